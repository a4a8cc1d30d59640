"""`--retain` keeps the results of files that have gone, whatever happens around them."""

import json
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.output.test_release_0_2_0 import unpack
from tests.support.graphs import K4, K5, K33, failure_of, rewrite, stored, write
from tests.support.nights import day, ids_in, record_of, visible


def verifies(out):
    return main(["verify", str(out)]) == 0


@pytest.fixture
def expired(data, out):
    """Three days have results, and the first has gone from the input."""
    for number in (1, 2, 3):
        day(data, number)
    lrbatch.run(data, out, retain=True)
    shutil.rmtree(data / "day=1")
    return data


def test_totals_cover_them_and_verify_says_what_it_could_not_compare(expired, out, capsys):
    assert verifies(out)  # Also before the next run.
    day(expired, 4)
    summary = lrbatch.run(expired, out, retain=True)
    assert (summary.graphs, summary.tasks_run, summary.changes["removed"]) == (8, 1, [])
    assert lrbatch.stats(out, "day")["graphs"].tolist() == [2] * 4
    assert record_of(out)["retained"] == ["day=1/a.parquet"]
    capsys.readouterr()
    assert verifies(out)
    printed, said = capsys.readouterr()
    assert "2 retained and not compared" in printed
    assert "day=1/a.parquet" in said


@pytest.mark.parametrize(
    "damage", [lambda rows: rows.pop(), lambda rows: rows[1].update(is_planar=True)]
)
def test_verify_still_counts_their_rows(damage, expired, out):
    rewrite(next(out.glob("graphs/day=1/*")), damage)
    assert not verifies(out)


def test_an_output_retains_until_it_is_told_not_to(expired, out, tmp_path, capsys):
    assert lrbatch.run(expired, out).graphs == lrbatch.run(expired, out, force=True).graphs == 6
    assert verifies(out)
    plan = lrbatch.run(expired, out, dry_run=True).plan
    assert plan["reasons"] == {"gone, and their results are retained": ["day=1/a.parquet"]}
    (tmp_path / "job.toml").write_text('input = "in"\noutput = "out"\nretain = false')
    assert main(["run", "--config", str(tmp_path / "job.toml")]) == 0
    assert "removed 2 results of 1 file: day=1/a.parquet" in capsys.readouterr().out
    shutil.rmtree(expired / "day=2")
    assert lrbatch.run(expired, out).graphs == 2


@pytest.mark.parametrize(("options", "graphs"), [({}, 4), ({"witness": True}, 2)])
def test_a_run_that_fails_counts_unless_it_was_wrong_usage(options, graphs, data, out):
    path = day(data, 1)
    lrbatch.run(data, out)
    path.unlink()
    day(data, 2).write_text("junk")
    with pytest.raises(lrbatch.LrbatchError):
        lrbatch.run(data, out, retain=True, **options)
    day(data, 2)
    assert lrbatch.run(data, out).graphs == graphs


def test_other_options_would_lose_them_and_are_refused(expired, out):
    before = visible(out)
    with pytest.raises(lrbatch.UsageError, match=r"day=1/a\.parquet.*witness.*--no-retain"):
        lrbatch.run(expired, out, force=True, witness=True)
    assert visible(out) == before
    assert main(["run", str(expired), str(out), "--force", "--witness", "--no-retain"]) == 0
    assert ids_in(out) == [200, 201, 300, 301]


@pytest.mark.parametrize("lost", ["graphs/day=1/*", ".lrbatch/ledger.json"])
def test_what_cannot_be_rebuilt_is_not_given_up_unasked(lost, expired, out):
    next(out.glob(lost)).unlink()
    before = visible(out)
    with pytest.raises(lrbatch.LrbatchError, match=r"missing or damaged.*--force"):
        lrbatch.run(expired, out)
    assert visible(out) == before
    assert lrbatch.run(expired, out, force=True).graphs == 4


def test_a_file_that_comes_back_is_not_counted_twice(expired, out):
    lrbatch.run(expired, out)
    day(expired, 1, [K5])
    assert lrbatch.run(expired, out).changes["redone"] == ["day=1/a.parquet"]
    assert (ids_in(out)[:2], record_of(out)["retained"]) == ([100, 200], [])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rows": "nonplanar", "connectivity": True},
        {"rows": "none", "crossing_number": 1},
        {"where": "num_edges > 6", "verify": True, "witness": True},
    ],
    ids=str,
)
def test_they_are_carried_over_when_a_neighbour_changes_and_when_types_widen(
    options, data, out, tmp_path
):
    def put(name, ids, edges, weights):
        for folder in (data, complete):
            write(folder / f"{name}.parquet", {"id": ids, "edges": edges, "w": weights})

    def check():
        summary = lrbatch.run(data, out, retain=True, **options)
        expected = lrbatch.run(complete, tmp_path / "expected", force=True, **options)
        assert stored(out) == stored(tmp_path / "expected")
        assert (summary.properties, summary.proved) == (expected.properties, expected.proved)
        assert sorted(map(str, summary.invalid_examples)) == [str(*expected.invalid_examples)]
        assert lrbatch.stats(out).equals(lrbatch.stats(tmp_path / "expected"))
        assert lrbatch.stats(out, timing=True)["graphs"][0] == summary.graphs - 1
        assert verifies(out)

    complete, options = tmp_path / "complete", options | {"keep": "w"}
    put("a", [1, 2], [K4, K5], pa.array([1, 2], pa.int8()))
    put("b", [3, 4, 5], [K33, None, K4], pa.array([3, 4, 5], pa.int8()))
    put("c", [6], [K5], pa.array([6], pa.int8()))
    assert lrbatch.run(data, out, **options).tasks_run == 1
    (data / "b.parquet").unlink()
    put("c", [6, 7], [K4, K33], pa.array([6, 7], pa.int8()))
    check()
    put("d", ["text"], [K5], [0.5])
    check()
    (data / "d.parquet").unlink()  # The types stay as wide as its results need.
    check()
    assert lrbatch.run(data, out, **options).tasks_run == 0


def test_they_get_a_partition_key_that_came_later_and_keep_one_that_has_gone(data, out):
    write(data / "kind=old" / "a.parquet", {"id": [1], "edges": [K4]})
    lrbatch.run(data, out, retain=True)
    shutil.rmtree(data / "kind=old")
    day(data, 2, [K5])
    lrbatch.run(data, out)
    rows = lrbatch.read_results(out).sort_values("graph_id")
    assert (rows["kind"].isna().tolist(), rows["day"].isna().tolist()) == ([0, 1], [1, 0])
    assert verifies(out)


def test_text_labels_that_have_gone_still_decide_the_columns(data, out):
    day(data, 1, [[["a", "b"]]])
    day(data, 2, [K4], num_vertices=[4])
    lrbatch.run(data, out, retain=True)
    shutil.rmtree(data / "day=1")
    lrbatch.run(data, out)
    assert stored(out, "vertex_labels") == [(["a", "b"],), (["0", "1", "2", "3"],)]
    assert verifies(out)


def test_a_new_file_that_they_do_not_fit_fails_alone(data, out):
    day(data, 1, t=pa.array([253402214400 * 10**6, 0], pa.timestamp("us")))
    day(data, 2, t=pa.array([0, 0], pa.timestamp("us")))
    lrbatch.run(data, out, keep="t", retain=True)
    shutil.rmtree(data / "day=1")
    day(data, 3, t=pa.array([1, 2], pa.timestamp("ns")))
    summary = failure_of(data, out, keep="t").summary
    assert ([f["name"] for f in summary.failed], summary.graphs) == (["day=3/a.parquet"], 4)


def test_the_only_file_left_must_have_ids_if_they_had(expired, out):
    for number in (2, 3):
        shutil.rmtree(expired / f"day={number}")
    day(expired, 4, graph_id=None)
    with pytest.raises(lrbatch.LrbatchError, match=r"day=4/a\.parquet: has no id column"):
        lrbatch.run(expired, out)
    assert len(ids_in(out)) == 6


def edge_rows(path, graph, edges):
    write(path, pa.Table.from_pylist([{"graph_id": graph, "u": u, "v": v} for u, v in edges]))


def test_an_id_scope_is_kept_whole_as_its_files_expire(data, out):
    edge_rows(data / "p=1" / "a.parquet", 1, K5[:5])
    edge_rows(data / "p=1" / "b.parquet", 1, K5[5:])
    edge_rows(data / "p=2" / "a.parquet", 2, K4)
    lrbatch.run(data, out, retain=True)
    (data / "p=1" / "a.parquet").unlink()
    assert lrbatch.run(data, out).tasks_run == 0
    assert verifies(out)
    edge_rows(data / "p=1" / "c.parquet", 3, K4)
    assert "p=1/a.parquet has gone from it" in str(failure_of(data, out))
    assert stored(out, "graph_id", "is_planar") == [(1, False), (2, True)]
    (data / "p=3").mkdir()
    (data / "p=1" / "c.parquet").rename(data / "p=3" / "c.parquet")
    shutil.rmtree(data / "p=1")
    assert lrbatch.run(data, out).graphs == 3
    assert record_of(out)["retained"] == ["p=1/a.parquet", "p=1/b.parquet"]
    assert verifies(out)


def test_an_id_scope_is_known_by_its_files_when_a_partition_key_comes(data, out, capsys):
    edge_rows(data / "monday.parquet", 1, K5)
    edge_rows(data / "tuesday.parquet", 2, K4)
    lrbatch.run(data, out, retain=True)
    assert "may lie in any input file" in capsys.readouterr().err
    (data / "monday.parquet").unlink()
    edge_rows(data / "day=3" / "a.parquet", 3, K4)
    lrbatch.run(data, out)
    assert ids_in(out) == [1, 2, 3]
    assert verifies(out)


@pytest.mark.parametrize(
    "options", [{}, {"force": True, "id_scope": "dataset"}, {"force": True, "graph_per": "file"}]
)
def test_and_so_is_one_that_fails_when_the_scopes_change(options, data, out):
    for number in (1, 2):
        edge_rows(data / f"day={number}" / "a.parquet", number, K5)
    lrbatch.run(data, out)
    (data / "day=2" / "a.parquet").write_text("junk")
    edge_rows(data / "day=3" / "hour=1" / "a.parquet", 3, K4)
    with pytest.raises(lrbatch.LrbatchError, match=r"day=2/a\.parquet"):
        lrbatch.run(data, out, **options)
    parts = (pq.ParquetFile(part).read() for part in out.rglob("part-*"))
    ids = sorted(g for part in parts for g in part["graph_id"].to_pylist())
    assert ids == ([1, 2] if options else [1, 2, 3])


def test_another_input_needs_a_choice(expired, out, tmp_path):
    moved = expired.rename(tmp_path / "moved")
    for force in (False, True):
        with pytest.raises(lrbatch.UsageError, match=r"--force --no-retain.*--force --retain"):
            lrbatch.run(moved, out, force=force)
    assert lrbatch.run(moved, out, force=True, retain=True).graphs == 6
    assert lrbatch.run(moved / "day=2", out, force=True, retain=False).graphs == 2


@pytest.mark.parametrize("is_folder_left", [True, False])
def test_verify_passes_when_every_file_has_expired(is_folder_left, expired, out, capsys):
    shutil.rmtree(expired)
    if is_folder_left:
        expired.mkdir()
    assert verifies(out)
    assert "6 retained and not compared" in capsys.readouterr().out


def test_results_that_a_failed_file_leaves_behind_get_a_warning(expired, out, capsys):
    (expired / "day=2" / "a.parquet").write_text("junk")
    failure_of(expired, out)
    shutil.rmtree(expired / "day=2")
    assert lrbatch.run(expired, out, quiet=True).graphs == 6
    assert "partial or out of date: day=2/a.parquet" in capsys.readouterr().err


def test_a_release_s_output_remembers_that_its_files_had_ids(tmp_path):
    source, output, options = unpack("small-files", tmp_path)
    shutil.rmtree(source)
    write(source / "new.parquet", {"renamed": ["x"], "edges": [K4]})
    with pytest.raises(lrbatch.LrbatchError, match="no id column"):
        lrbatch.run(source, output, retain=True, **options)


def test_a_release_s_files_without_rows_are_counted_apart_while_they_are_there(tmp_path):
    source, output, options = unpack("small-files-nonplanar", tmp_path)
    assert lrbatch.run(source, output, retain=True, **options).tasks_run == 1
    change_a_neighbour_and_lose_another(source)
    assert lrbatch.run(source, output, **options).invalid == 1
    assert verifies(output)


def test_shards_that_are_no_longer_listed(out):
    shards = [lrbatch.Shard(str(n), lambda: [b"D~{\n"], {"n": n}) for n in (1, 2)]
    lrbatch.run(shards[:1], out, retain=True)
    assert lrbatch.run(shards[1:], out).nonplanar == 2
    assert lrbatch.stats(out, "n")["n"].tolist() == [1, 2]


def test_a_retained_graph_is_drawn_from_its_row_or_says_why_not(expired, out, tmp_path, capsys):
    picture = str(tmp_path / "a.svg")
    assert main(["draw", str(out), "100", "--to", picture]) == 0
    assert main(["draw", str(out), "201", "--to", picture]) == 0
    assert main(["draw", str(out), "101", "--to", picture]) == 1
    assert "its file has gone from INPUT" in capsys.readouterr().err


def change_a_neighbour_and_lose_another(source):
    names = sorted(path.name for path in source.iterdir())
    (source / names[2]).unlink()
    write(source / names[0], {"id": ["new"], "edges": [K5]})
    return names


def test_files_that_a_release_counted_together_are_told_apart_by_their_rows(tmp_path):
    source, output, options = unpack("small-files", tmp_path)
    before = stored(output)
    names = change_a_neighbour_and_lose_another(source)
    summary = lrbatch.run(source, output, retain=True, **options)
    kept = [row for row in before if row["source_file"] != names[0]]
    assert stored(output)[1:] == kept
    assert (summary.graphs, summary.invalid, summary.changes["graphs"]) == (len(kept) + 1, 1, 1)
    assert verifies(output)
    assert json.loads((output / "run.json").read_text())["format_version"] == 2


def test_without_every_row_they_cannot_be_told_apart_and_nothing_is_touched(tmp_path):
    source, output, options = unpack("small-files-nonplanar", tmp_path)
    sorted(source.iterdir())[1].unlink()
    assert lrbatch.run(source, output, retain=True, **options).graphs == 7
    assert verifies(output)
    change_a_neighbour_and_lose_another(source)
    before = visible(output)
    with pytest.raises(lrbatch.UsageError, match=r"counted them together.*--no-retain"):
        lrbatch.run(source, output, **options)
    assert visible(output) == before
    assert lrbatch.run(source, output, retain=False, **options).changes["removed_files"] == 2


def test_the_scopes_of_a_release_know_their_files(tmp_path):
    source, output, options = unpack("edge-rows", tmp_path)
    before, gone = stored(output), sorted(source.rglob("*.*"))[0]
    gone.unlink()
    lrbatch.run(source, output, retain=True, **options)
    assert stored(output) == before
    assert record_of(output)["retained"] == [str(gone.relative_to(source))]
