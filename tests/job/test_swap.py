"""Old results stay until what replaces them is complete, and readers never see a mixture."""

import itertools
import json
import shutil

import duckdb
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.analysis import finished
from lrbatch.cli.main import main
from lrbatch.files.local import LocalPlace
from lrbatch.job import build
from lrbatch.output import reader
from tests.support.graphs import K4, K5, K33, failure_of, snapshot, stored, write
from tests.support.nights import day, ids_in, record_of, visible


@pytest.fixture
def days(data, out):
    for number in (1, 2, 3):
        day(data, number, name="a")
    lrbatch.run(data, out)
    return data


@pytest.fixture
def interrupt(monkeypatch):
    """Call it with a number of tasks: the next run gets Ctrl-C when it has stored so many."""

    def after(tasks):
        def stage_or_stop(*arguments):
            stage(*arguments)
            if next(counter) == tasks:
                raise KeyboardInterrupt

        counter = itertools.count(1)
        monkeypatch.setattr(build, "stage", stage_or_stop)

    stage = build.stage
    return after


@pytest.mark.parametrize("dry_run", [[], ["--dry-run"]])
@pytest.mark.parametrize(
    "where",
    ["day = 2026-01-02", "num_edges = 10 and day = 2026-01-02", "note = 7", "note::int > 1"],
)
def test_a_forgotten_quote_costs_nothing(where, dry_run, data, out, capsys):
    for date in ("2026-01-01", "2026-01-02"):
        write(data / f"day={date}" / "a.parquet", {"edges": [K4, K5], "note": ["x", "y"]})
    lrbatch.run(data, out, keep="note")
    before = snapshot(out)
    assert (
        main(["run", str(data), str(out), "--keep=note", "--force", "--where", where, *dry_run])
        == 2
    )
    assert "--where: " in capsys.readouterr().err
    assert snapshot(out) == before


@pytest.mark.parametrize("dry_run", [False, True])
def test_a_conversion_that_another_condition_guards_is_no_error(dry_run, data, out):
    for version in ("7", "latest"):
        write(data / f"v={version}" / "a.parquet", {"edges": [K4]})
    where = "case when v <> 'latest' then v::int = 7 end"
    assert lrbatch.run(data, out, where=where, dry_run=dry_run).exit_status == 0


def test_wrong_usage_that_only_a_result_shows_leaves_the_output_whole(days, out):
    day(days, 4, [K33])
    before = snapshot(out)
    with pytest.raises(lrbatch.UsageError, match="--where"):
        lrbatch.run(days, out, force=True, witness=True, where="day < 4 or witness_type::int = 1")
    assert snapshot(out) == before


def test_a_dry_run_finds_damage_bad_ids_and_a_wrong_count(data, out):
    path = day(data, 1, [K5] * 100)
    day(data, 2, graph_id=[1.0, 1.5])
    day(data, 3)
    content = path.read_bytes()
    path.write_bytes(content[:4] + bytes(40) + content[44:])
    summary = lrbatch.run(data, out, dry_run=True)
    assert [failure["name"] for failure in summary.failed] == ["day=1/a.parquet", "day=2/a.parquet"]
    (data / "a.g6").write_text("C~\n\nC~\n")
    summary = lrbatch.run(data / "a.g6", out, dry_run=True, expect_graphs=3)
    assert (summary.exit_status, summary.failed[0]["name"]) == (1, "--expect-graphs")
    assert not out.exists()


def test_a_dry_run_finds_an_output_that_cannot_be_made_and_an_unsteady_where(days, out, capsys):
    assert main(["run", str(days), str(out / "run.json" / "below"), "--dry-run"]) != 0
    assert main(["run", "-", str(out), "--force", "--dry-run", "--where", "random() < 1"]) == 2
    assert "one row alone" in capsys.readouterr().err
    for where, status in {"nosuch = 1": 2, "graph_id like 'a%'": 0, "graph6 = 'C~'": 0}.items():
        assert main(["run", "-", str(out), "--force", "--dry-run", "--where", where]) == status


def test_readers_see_the_old_results_for_as_long_as_tasks_run(days, out, monkeypatch):
    def look_and_stage(*arguments):
        count = duckdb.sql(f"select count(*) from '{out}/graphs/**/*.parquet'").fetchall()[0][0]
        seen.append((count, len(lrbatch.read_results(out)), visible(out) == before))
        stage(*arguments)

    seen, before, stage = [], visible(out), build.stage
    monkeypatch.setattr(build, "stage", look_and_stage)
    day(days, 4)
    assert lrbatch.run(days, out, force=True, witness=True).graphs == 8
    assert seen == [(6, 6, True)] * 4


def test_at_each_step_of_a_swap_a_reader_gets_one_state_or_is_told_to_try_again(
    days, out, monkeypatch
):
    def look():
        try:
            seen.append((tuple(ids_in(out)), int(lrbatch.stats(out, "")["graphs"][0])))
        except lrbatch.LrbatchError as error:
            seen.append("try again" if "try again" in str(error) else error)

    def watched(change):
        return lambda *arguments: (change(*arguments), look())[0]

    seen = []
    day(days, 2, [K5])
    shutil.rmtree(days / "day=3")
    for name in ("move_to", "remove"):
        monkeypatch.setattr(LocalPlace, name, watched(getattr(LocalPlace, name)))
    lrbatch.run(days, out, scheduler="sync")
    before, after = ((100, 101, 200, 201, 300, 301), 6), ((100, 101, 200), 3)
    assert [state for state, _ in itertools.groupby(seen)] == [before, "try again", after]


@pytest.mark.parametrize(
    ("module", "step", "read"),
    [
        (reader, "open_results", lrbatch.read_results),
        (finished, "read_table", lrbatch.stats),
        (finished, "open_results", lambda out: lrbatch.stats(out, "source_file")),
    ],
)
@pytest.mark.parametrize("changes", [True, False])
def test_a_whole_run_in_the_middle_of_a_read(module, step, read, changes, days, out, monkeypatch):
    def run_first(*arguments):
        if changes:
            day(days, 2, [K5, K5])
        lrbatch.run(days, out)
        return original(*arguments)

    original = getattr(module, step)
    monkeypatch.setattr(module, step, run_first)
    if changes:
        with pytest.raises(lrbatch.LrbatchError, match="while they were read; try again"):
            read(out)
    else:
        assert len(read(out))


@pytest.mark.parametrize("force_again", [True, False])
def test_a_forced_run_that_was_cut_off_goes_on_where_it_was(force_again, days, out, interrupt):
    before = visible(out)
    interrupt(2)
    with pytest.raises(KeyboardInterrupt):
        lrbatch.run(days, out, force=True, witness=True)
    assert visible(out) == before
    summary = lrbatch.run(days, out, force=force_again, witness=True)
    assert (summary.tasks_run, summary.tasks_reused) == (1, 2)
    assert summary.changes["redone_files"] == 3
    assert stored(out, "witness_type") == [(None,), ("K5",)] * 3
    assert [path.name for path in (out / ".lrbatch").iterdir()] == ["ledger.json"]


def test_a_forced_run_that_was_cut_off_can_be_given_up(days, out, interrupt):
    before = snapshot(out / "graphs")
    interrupt(2)
    with pytest.raises(KeyboardInterrupt):
        lrbatch.run(days, out, force=True, witness=True)
    assert lrbatch.run(days, out).tasks_run == 0
    assert snapshot(out / "graphs") == before
    with pytest.raises(lrbatch.UsageError, match="--no-witness, and this run has --witness"):
        lrbatch.run(days, out, witness=True)


def test_what_waits_is_not_used_beside_a_result_that_stands_again(days, out, interrupt):
    interrupt(2)
    with pytest.raises(KeyboardInterrupt):
        lrbatch.run(days, out, verify=True)
    assert lrbatch.run(days, out).graphs == 6


def test_what_waits_is_not_used_for_a_file_that_changed_again(days, out, interrupt):
    day(days, 2, [K5])
    interrupt(1)
    with pytest.raises(KeyboardInterrupt):
        lrbatch.run(days, out)
    day(days, 2, [K4, K4, K4])
    assert lrbatch.run(days, out).planar == 5


def test_other_options_wait_until_every_file_with_results_can_be_redone(days, out):
    (days / "day=2" / "a.parquet").write_text("junk")
    before = visible(out)
    with pytest.raises(lrbatch.LrbatchError, match=r"day=2/a\.parquet.*take it out of INPUT"):
        lrbatch.run(days, out, force=True, witness=True)
    assert visible(out) == before
    shutil.rmtree(days / "day=2")
    assert lrbatch.run(days, out, force=True, witness=True).graphs == 4


def test_another_input_replaces_nothing_unless_all_of_it_can_be_read(days, out, tmp_path):
    day(tmp_path / "other", 7)
    day(tmp_path / "other", 8).write_text("junk")
    before = visible(out)
    with pytest.raises(lrbatch.LrbatchError, match="left alone"):
        lrbatch.run(tmp_path / "other", out, force=True)
    assert visible(out) == before


def test_a_forced_run_redoes_a_failed_file_once_it_can(days, out, monkeypatch):
    def open_all_but_one(place, **options):
        if "in/day=2" in place.path:
            raise PermissionError(13, "Permission denied")
        return real(place, **options)

    real = LocalPlace.open
    with monkeypatch.context() as patch:
        patch.setattr(LocalPlace, "open", open_all_but_one)
        assert failure_of(days, out, force=True).summary.graphs == 6
    assert lrbatch.run(days, out).changes["redone"] == ["day=2/a.parquet"]


@pytest.mark.parametrize("name", ["a", "c"], ids=["changed", "new"])
def test_the_sound_parts_of_a_damaged_file_wait_for_the_rest(name, data, out, monkeypatch):
    monkeypatch.setattr("lrbatch.inputs.plan.MIN_TASK_WEIGHT", 100)
    path = data / f"{name}.parquet"
    write(data / "a.parquet", {"edges": [K4]})
    write(data / "b.parquet", {"edges": [K4]})
    lrbatch.run(data, out)
    write(path, {"edges": [K5] * 3000}, row_group_size=500, write_page_checksum=True)
    content, at = path.read_bytes(), pq.read_metadata(path).row_group(5).column(0).data_page_offset
    path.write_bytes(content[:at] + bytes(40) + content[at + 40 :])
    assert ("its earlier results stay" in str(failure_of(data, out))) == (name == "a")
    assert stored(out, "source_file", "is_planar") == [("a.parquet", True), ("b.parquet", True)]


def test_a_file_that_fails_late_is_blamed_if_its_old_results_no_longer_fit(data, out):
    day(data, 1), day(data, 2, graph_id=["x", "y"])
    lrbatch.run(data, out)
    before = visible(out)
    day(data, 2, graph_id=[1.0, 1.5])
    with pytest.raises(lrbatch.LrbatchError, match=r"day=2/a\.parquet.*take it out of INPUT"):
        lrbatch.run(data, out)
    assert visible(out) == before


def test_a_wrong_count_of_text_graphs_removes_nothing(data, out):
    (data / "a.g6").write_text("C~\nC~\n")
    lrbatch.run(data, out, expect_graphs=2)
    before = visible(out)
    (data / "a.g6").write_text("C~\n")
    for force in (False, True):
        with pytest.raises(lrbatch.LrbatchError, match=r"has 1 graph.*left alone"):
            lrbatch.run(data, out, expect_graphs=2, force=force)
    assert visible(out) == before


def test_a_damaged_part_that_has_to_be_carried_over_is_named(data, out):
    day(data, 1, name="a"), day(data, 1, name="b")
    lrbatch.run(data, out)
    [part] = out.glob("graphs/*/*")
    part.write_bytes(bytes(part.stat().st_size))
    day(data, 1, [K5], name="b")
    with pytest.raises(lrbatch.LrbatchError, match=rf"{part.name}.*restore or delete it"):
        lrbatch.run(data, out)
    part.unlink()
    assert lrbatch.run(data, out).graphs == 3


def test_failed_inputs_hide_no_other_results_from_who_asks(days, out, capsys):
    day(days, 4).write_text("junk")
    failure_of(days, out)
    with pytest.raises(lrbatch.LrbatchError, match="partial=True"):
        lrbatch.read_results(out)
    with pytest.warns(UserWarning, match=r"day=4/a\.parquet"):
        rows, table = lrbatch.read_results(out, partial=True), lrbatch.stats(out, "", partial=True)
    assert len(rows) == table["graphs"][0] == 6
    assert rows.attrs["failed"] == table.attrs["failed"] == record_of(out)["failed"]
    assert main(["stats", str(out)]) == 1
    capsys.readouterr()
    assert main(["stats", str(out), "--partial", "--by=day", "--format=json"]) == 0
    printed, said = capsys.readouterr()
    assert [row["day"] for row in json.loads(printed)] == [1, 2, 3]
    assert "day=4/a.parquet" in said


def test_a_first_run_that_was_cut_off_is_not_partial_but_unfinished(data, out, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    day(data, 1)
    monkeypatch.setattr("lrbatch.job.driver.finish", stop)
    with pytest.raises(KeyboardInterrupt):
        lrbatch.run(data, out)
    with pytest.raises(lrbatch.LrbatchError, match="unfinished"):
        lrbatch.read_results(out, partial=True)
