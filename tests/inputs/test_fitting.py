"""A file that does not fit the others fails alone, and no kept value is ever rounded."""

import datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.inputs import fitting
from tests.support.graphs import K4, K5, failure_of, snapshot, write
from tests.support.nights import day, ids_in

FAR = pa.array([datetime.datetime(9999, 12, 31), None], pa.timestamp("us"))
NEAR = pa.array([0, 1], pa.timestamp("us"))
FINE = pa.array([1, 2], pa.timestamp("ns"))
CENTS = pa.array([Decimal("0.10"), Decimal("12345678901234567.89")], pa.decimal128(20, 2))


def listed(values):
    return pa.ListArray.from_arrays([0, 1, 2], pa.StructArray.from_arrays([values], ["x"]))


def mapped(values):
    return pa.MapArray.from_arrays([0, 1, 2], ["x", "y"], values)


def fixed(values):
    return pa.FixedSizeListArray.from_arrays(values, 1)


def kept_values(out):
    table = pq.read_table(out / "graphs").sort_by("graph_id")
    return table["value"].combine_chunks()


@pytest.mark.parametrize("is_first_run", [False, True])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        (FAR, FINE),
        (FINE, FAR),
        (CENTS, pa.array([0.1, 0.5])),
        (pa.array([0.1, 0.5]), CENTS),
        (pa.array([2**53 + 1, 0]), pa.array([0.5, 1.0])),
        (pa.array([-1, 0]), pa.array([2**63, 0], pa.uint64())),
        (listed(FAR), listed(FINE)),
        (mapped(CENTS), mapped(pa.array([0.3, 0.5]))),
        (fixed(CENTS), fixed(pa.array([0.3, 0.5]))),
    ],
    ids=lambda values: str(values.type),
)
def test_no_type_holds_both(old, new, is_first_run, data, out):
    for number in (1, 2, 3):
        day(data, number, value=old)
    if not is_first_run:
        lrbatch.run(data, out, keep="value")
    day(data, 0, value=new)
    day(data, 5, value=old)
    assert lrbatch.run(data, out, keep="value", dry_run=True).failed[0]["name"] == "day=0/a.parquet"
    error = failure_of(data, out, keep="value")
    assert "day=0/a.parquet: does not fit the others: value is" in str(error)
    assert (len(error.summary.failed), error.summary.tasks_run) == (1, 4 if is_first_run else 1)
    assert kept_values(out).equals(pa.concat_arrays([old] * 4))
    day(data, 0, value=old)
    assert lrbatch.run(data, out, keep="value").tasks_run == 1


@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        (NEAR, FINE, "timestamp[ns]"),
        (FAR, pa.array([1000, 2000], pa.timestamp("ns")), "timestamp[us]"),
        (pa.array([1, 2]), pa.array([0.5, None]), "double"),
        (pa.array([2**53 + 1, 0]), pa.array([3.0, None]), "int64"),
        (CENTS, pa.array([0.25, 7.0]), "decimal128(20, 2)"),
        (pa.array([1, 2], pa.int8()), pa.array([2**40, 0]), "int64"),
        (pa.nulls(2), FAR, "timestamp[us]"),
    ],
    ids=lambda values: str(getattr(values, "type", "")),
)
def test_some_type_holds_both(old, new, kind, data, out, monkeypatch):
    day(data, 1, value=old)
    lrbatch.run(data, out, keep="value")
    day(data, 2, value=new)
    lrbatch.run(data, out, keep="value")
    values = kept_values(out)
    assert str(values.type) == kind
    assert values.equals(pa.concat_arrays([old.cast(values.type), new.cast(values.type)]))
    assert main(["verify", str(out)]) == 0
    monkeypatch.setattr(fitting.Fitter, "_values", None)  # No file is read for it again.
    assert lrbatch.run(data, out, keep="value").tasks_run == 0


@pytest.mark.parametrize("nest", [listed, mapped, fixed])
def test_floats_widen_with_their_nans(nest, data, out):
    day(data, 1, value=nest(pa.array([float("nan"), 1], pa.float32())))
    day(data, 2, value=nest(pa.array([0.1, 1])))
    assert lrbatch.run(data, out, keep="value").graphs == 4


def test_established_files_prevail_over_more_new_ones_and_each_of_those_is_judged(data, out):
    day(data, 1, value=FAR)
    lrbatch.run(data, out, keep="value")
    day(data, 2, value=FINE), day(data, 3, value=FINE)
    day(data, 4, value=pa.array([1000, 0], pa.timestamp("ns")))
    summary = failure_of(data, out, keep="value").summary
    assert [failure["name"] for failure in summary.failed] == ["day=2/a.parquet", "day=3/a.parquet"]
    assert summary.graphs == 4


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"graph_id": None, "gid": [7, 8]}, {}, "has no id column"),
        ({"graph_id": None}, {"id_column": "graph_id"}, "graph_id"),
        ({"value": None}, {"keep": "value"}, "--keep"),
        ({"value": [[1], [2]]}, {"keep": "value"}, "cannot --keep value"),
        ({"num_vertices": [4, 5]}, {}, "vertex counts"),
    ],
)
@pytest.mark.parametrize("number", [2, 3], ids=["changed", "new"])
def test_a_file_whose_columns_have_drifted(columns, options, cause, number, data, out):
    day(data, 1, value=[1, 2]), day(data, 2, value=[1, 2])
    lrbatch.run(data, out, **options)
    before = snapshot(out / "graphs")
    day(data, number, **{"value": [1, 2]} | columns)
    day(data, 4, value=[1, 2])
    [failure] = failure_of(data, out, **options).summary.failed
    assert failure["name"] == f"day={number}/a.parquet"
    assert cause in failure["error"]
    assert before.items() < snapshot(out / "graphs").items()
    with pytest.warns(UserWarning, match="failed"):
        assert ids_in(out, partial=True) == [100, 101, 200, 201, 400, 401]


def test_a_renamed_id_is_caught_in_a_first_run_and_in_edge_rows(data, out, tmp_path):
    day(data, 1), day(data, 2, graph_id=None, gid=[7, 8])
    assert failure_of(data, out).summary.failed[0]["name"] == "day=2/a.parquet"
    rows, other = tmp_path / "rows", tmp_path / "other"
    write(rows / "p=1" / "a.parquet", {"graph_id": [1], "u": [0], "v": [1]})
    lrbatch.run(rows, other)
    write(rows / "p=2" / "a.parquet", {"renamed": [1], "u": [0], "v": [1]})
    error = failure_of(rows, other)
    assert (error.exit_status, error.summary.failed[0]["name"]) == (1, "p=2/a.parquet")


def test_files_that_never_had_ids_go_on_without(data, out):
    write(data / "a.parquet", {"edges": [K4]})
    lrbatch.run(data, out)
    write(data / "b.parquet", {"edges": [K5]})
    assert lrbatch.run(data, out).graphs == 2


def test_an_input_may_lose_all_its_ids_with_force(data, out):
    day(data, 1)
    lrbatch.run(data, out)
    day(data, 1, graph_id=None)
    with pytest.raises(lrbatch.LrbatchError, match=r"no id column.*--force"):
        lrbatch.run(data, out)
    lrbatch.run(data, out, force=True)
    assert ids_in(out) == [0, 1]


def test_a_wrong_option_is_still_wrong_usage(data, out):
    day(data, 1), day(data, 2)
    lrbatch.run(data, out)
    day(data, 3, value=[1, 2])
    with pytest.raises(lrbatch.UsageError, match="--keep"):
        lrbatch.run(data, out, keep="value", force=True)
    assert len(ids_in(out)) == 4
