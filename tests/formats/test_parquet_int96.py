"""INT96 timestamps keep their values, or the file fails by name."""

import shutil
from datetime import datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.formats.parquet import int96, reader
from tests.support.graphs import DATA, failure_of, stored, write

SPARK, OLD_ARROW = DATA / "spark-int96.parquet", DATA / "arrow-19-int96.parquet"
LAST, EARLY = datetime(9999, 12, 31, 23, 59, 59, 999999), datetime(1960, 6, 1, 12, 0, 0, 1)
RECENT = datetime(2020, 1, 2, 3, 4, 5, 6)
NANOS = pa.array([1_600_000_000_123_456_789, None], pa.timestamp("ns"))


def write_int96(path, **columns):
    table = pa.table({"graph6": ["C~", "D~{"], **columns})
    return write(path, table, use_deprecated_int96_timestamps=True, row_group_size=1)


def kept(out, name):
    return pq.read_table(out / "graphs")[name].combine_chunks()


def run_as_released(source, out, **options):
    """Releases up to 0.2.0 read all INT96 in nanoseconds."""
    opened = reader._reader
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(int96, "int96_columns", lambda *_: [])
        patch.setattr(reader, "_reader", lambda stream, footer=None: opened(stream, footer, "ns"))
        lrbatch.run(source, out, **options)


def test_sparks_times_are_kept_at_any_depth_without_a_look_at_them(out, monkeypatch):
    monkeypatch.delattr(int96, "_needs")
    names = ["at", "history", "validity", "named"]
    lrbatch.run(SPARK, out, keep=names)
    assert stored(out, *names) == [
        (at, [at, None], {"until": at}, [("until", at)]) for at in (LAST, EARLY)
    ]
    assert kept(out, "at").type == pa.timestamp("us")
    assert main(["verify", str(out)]) == 0


def test_the_last_day_passes_through_the_other_commands(out, tmp_path, capsys):
    lrbatch.run(SPARK, out, keep=["at", "history"])
    results = lrbatch.read_results(out, filters=[("at", ">", RECENT)])
    assert results["at"].tolist() == [LAST]
    assert results["history"][0].tolist() == [LAST, None]
    assert main(["stats", str(out), "--by", "at"]) == 0
    assert "9999-12-31" in capsys.readouterr().out
    assert main(["convert", str(SPARK), str(tmp_path / "converted"), "--keep", "at"]) == 0
    assert pq.read_table(tmp_path / "converted")["at"].to_pylist() == [LAST, EARLY]


@pytest.mark.parametrize("writer", ["spark", "other"])
@pytest.mark.parametrize("options", [{"keep": ["at"]}, {"id_column": "at"}], ids=["kept", "id"])
def test_a_wrapped_time_fails_to_verify_and_is_redone(options, writer, data, out):
    source = SPARK if writer == "spark" else write_int96(data / "a.parquet", at=[LAST, RECENT])
    name = "at" if "keep" in options else "graph_id"
    run_as_released(source, out, **options)
    assert str(kept(out, name)[0]).startswith("1816")
    assert main(["verify", str(out)]) == 1
    assert lrbatch.run(source, out, **options).tasks_reused == 0
    assert str(kept(out, name)[0]) == str(LAST)
    assert main(["verify", str(out)]) == 0
    assert lrbatch.run(source, out, **options).tasks_run == 0


def test_what_was_read_rightly_verifies_and_is_reused(data, out):
    source = write_int96(data / "a.parquet", at=[RECENT, RECENT.replace(day=9)], exact=NANOS)
    jobs = [(SPARK, {}), (source, {"id_column": "at"}), (source, {"keep": ["at", "exact"]})]
    for file, options in jobs:
        run_as_released(file, out, force=True, **options)
        assert main(["verify", str(out)]) == 0
        assert lrbatch.run(file, out, **options).tasks_run == 0


def test_a_right_time_in_nanoseconds_still_verifies(data, out):
    write_int96(data / "a.parquet", at=[RECENT, None])
    run_as_released(data, out, keep=["at"])
    assert main(["verify", str(out)]) == 0


def test_files_of_other_writers_without_nanoseconds_join_sparks(data, out):
    write_int96(data / "a.parquet", at=[RECENT, None])
    write_int96(data / "b.parquet", at=[datetime(1, 1, 1), LAST], unused=NANOS)
    shutil.copy(SPARK, data / "c.parquet")
    lrbatch.run(data, out, keep=["at"])
    assert [at for (at,) in stored(out, "at")] == [
        RECENT,
        None,
        datetime(1, 1, 1),
        LAST,
        LAST,
        EARLY,
    ]


@pytest.mark.parametrize(
    "column",
    [
        NANOS,
        pa.ListArray.from_arrays([0, 0, 2], NANOS),
        pa.StructArray.from_arrays([pa.array([1, 2]), NANOS], ["n", "at"]),
        pa.MapArray.from_arrays([0, 0, 2], pa.array(["a", "b"]), NANOS),
    ],
    ids=["plain", "list", "struct", "map"],
)
def test_real_nanoseconds_are_kept_even_under_sparks_metadata(column, data, out):
    table = pa.table({"graph6": ["C~"] * 2, "at": column}, metadata=pq.read_schema(SPARK).metadata)
    write(data / "a.parquet", table, use_deprecated_int96_timestamps=True)
    lrbatch.run(data, out, keep=["at"])
    assert kept(out, "at").equals(column)


def test_nanoseconds_beside_a_far_date_fail_by_name(data, out):
    write_int96(data / "a.parquet", exact=NANOS, until=[RECENT, LAST])
    message = str(failure_of(data, out, keep=["exact", "until"]))
    assert "a.parquet: the INT96 timestamps of exact" in message
    assert "dates of until" in message


def test_nanoseconds_and_a_far_date_in_two_files_fail_the_second(data, out):
    write_int96(data / "a.parquet", at=NANOS)
    shutil.copy(SPARK, data / "b.parquet")
    assert "b.parquet" in str(failure_of(data, out, keep=["at"]))


def test_an_old_pyarrows_times_before_1970_are_right_or_refused(out, tmp_path):
    lrbatch.run(OLD_ARROW, out, keep=["born"])
    assert stored(out, "born") == [(datetime(1960, 6, 1, 12),), (datetime(2000, 1, 1),)]
    lrbatch.run(OLD_ARROW, out, keep=["exact"], force=True)
    assert kept(out, "exact").cast(pa.int64()).to_pylist() == [-616, -1]
    assert "dates of until" in str(failure_of(OLD_ARROW, tmp_path / "other", keep=["until"]))
