"""A run says what it has changed, and can base its status on that."""

import json
import shutil

import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.job import changes
from tests.support.graphs import K4, K5, write
from tests.support.nights import day, record_of


def test_added_redone_and_removed_files_with_their_counts(data, out, capsys):
    for name in "abc":
        day(data, 1, name=name)
    assert lrbatch.run(data, out).changes["added_files"] == 3
    day(data, 1, [K5, None], name="a")
    (data / "day=1" / "b.parquet").unlink()
    day(data, 2, [K4])
    assert main(["run", str(data), str(out), "--json"]) == 3
    printed, said = capsys.readouterr()
    assert "without --retain their results go too: day=1/b.parquet" in said
    expected = {
        "added": ["day=2/a.parquet"],
        "redone": ["day=1/a.parquet"],  # And not `c`, which shared its task.
        "removed": ["day=1/b.parquet"],
        "added_files": 1,
        "redone_files": 1,
        "removed_files": 1,
        "removed_graphs": 2,
        "graphs": 3,
        "planar": 1,
        "nonplanar": 1,
        "invalid": 1,
    }
    assert json.loads(printed)["changes"] == record_of(out)["changes"] == expected
    assert not any(lrbatch.run(data, out).changes.values())


def test_the_summary_in_words_and_with_bounded_names(data, out, monkeypatch):
    monkeypatch.setattr(changes, "MAX_NAMES", 6)
    day(data, 1), day(data, 2)
    assert len(lrbatch.run(data, out).lines()) == 2
    shutil.rmtree(data / "day=1")
    for name in "abcdefgh":
        day(data, 3, [K4], name=name)
    summary = lrbatch.run(data, out)
    assert (len(summary.changes["added"]), summary.changes["added_files"]) == (6, 8)
    assert summary.lines()[1].endswith("day=3/e.parquet and 3 more")
    assert summary.lines()[2:4] == [
        "in those, 8 graphs: 8 planar, 0 non-planar, 0 invalid",
        "removed 2 results of 1 file: day=1/a.parquet",
    ]


def test_an_id_scope_is_told_by_its_files(data, out):
    rows = {"graph_id": [1], "u": [0], "v": [1]}
    write(data / "p=1" / "a.parquet", rows), write(data / "p=1" / "b.parquet", rows)
    lrbatch.run(data, out)
    (data / "p=1" / "b.parquet").rename(data / "p=1" / "c.parquet")
    found = lrbatch.run(data, out).changes
    names = [found[kind] for kind in ("added", "redone", "removed")]
    assert names == [["p=1/c.parquet"], ["p=1/a.parquet"], ["p=1/b.parquet"]]
    assert found["removed_graphs"] is None  # Its edges may have belonged to any graph.


@pytest.mark.parametrize(
    ("limits", "statuses"),
    [
        ({}, [3, 3, 3]),
        ({"max_new_invalid": 0}, [3, 0, 3]),
        ({"max_new_invalid": 1}, [3, 0, 0]),
        ({"max_new_invalid": 25, "max_invalid": 25}, [0, 0, 3]),
        ({"max_new_invalid": 0, "max_invalid": 99}, [3, 0, 3]),
    ],
    ids=str,
)
def test_one_bad_night_need_not_spoil_the_later_ones(limits, statuses, data, out):
    found = []
    for number, edges in enumerate([[K4, *[None] * 25], [K4], [K4, None]], 1):
        day(data, number, edges)
        found.append(lrbatch.run(data, out, **limits))
    assert [summary.exit_status for summary in found] == statuses
    assert found[-1].invalid_examples[0]["graph_id"] == 301
    assert record_of(out)["invalid"]["examples"][0]["graph_id"] == 301


def test_the_command_names_the_limit(data, out, capsys):
    day(data, 1, [K4, None])
    assert main(["run", str(data), str(out), "--max-new-invalid=0", "--quiet"]) == 3
    assert "new invalid graphs: 1, and --max-new-invalid is 0" in capsys.readouterr().err


@pytest.mark.parametrize("is_first", [True, False])
def test_what_a_run_could_not_report_is_reported_by_the_next(is_first, data, out, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    if not is_first:
        day(data, 1), day(data, 2)
        lrbatch.run(data, out)
        shutil.rmtree(data / "day=2")
    day(data, 3, [K4, None])
    with monkeypatch.context() as patch:
        patch.setattr("lrbatch.job.finish.end_swap", stop)
        with pytest.raises(KeyboardInterrupt):
            lrbatch.run(data, out)
    assert lrbatch.run(data, out, dry_run=True).plan["tasks"] == 0
    summary = lrbatch.run(data, out, max_new_invalid=0)
    assert (summary.tasks_run, summary.exit_status) == (0, 3)
    assert summary.changes["added"] == ["day=3/a.parquet"]
    assert summary.changes["removed_graphs"] == (0 if is_first else 2)
