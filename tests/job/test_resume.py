import errno
import gzip
import json
import os
import shutil

import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.files.local import LocalPlace
from tests.support.graphs import K4, K5, failure_of, snapshot, stored, write


@pytest.fixture
def finished(data, out):
    for p in range(4):
        write(data / f"p={p}" / "a.parquet", {"edges": [K4, K5] * (p + 1)})
    lrbatch.run(data, out)
    return data


def rerun(data, out, **options):
    """Tasks run and reused. The output must equal that of a first run."""
    summary = lrbatch.run(data, out, **options)
    fresh = out.with_name("fresh")
    expected = lrbatch.run(data, fresh, **{**options, "force": True})
    assert stored(out) == stored(fresh)
    assert (summary.graphs, summary.planar) == (expected.graphs, expected.planar)
    tables = (pq.read_table(folder / "summary.parquet").to_pylist() for folder in (out, fresh))
    assert sorted(map(str, next(tables))) == sorted(map(str, next(tables)))
    assert sum(pq.read_table(out / "timings.parquet")["graphs"].to_pylist()) == summary.graphs
    return summary.tasks_run, summary.tasks_reused


def test_nothing_is_redone_for_other_workers_or_limits(finished, out):
    before = snapshot(out / "graphs")
    assert rerun(finished, out, workers=7, max_invalid=3) == (0, 4)
    assert rerun(finished, out, scheduler="sync", labels="names") == (0, 4)
    assert snapshot(out / "graphs") == before
    assert rerun(finished, out, force=True) == (4, 0)


def test_new_changed_and_gone_inputs(finished, out):
    write(finished / "p=0" / "b.parquet", {"edges": [K5]})
    write(finished / "p=1" / "a.parquet", {"edges": [K5]})
    shutil.rmtree(finished / "p=2")
    assert rerun(finished, out) == (2, 2)
    assert not (out / "graphs" / "p=2").exists()


def test_a_change_that_only_the_footer_shows(data, out):
    path = write(data / "a.parquet", {"edges": [K5]}, compression="none")
    before = path.stat()
    lrbatch.run(data, out)
    write(path, {"edges": [[[u + 1, v + 1] for u, v in K5]]}, compression="none")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    assert rerun(data, out) == (1, 0)


@pytest.mark.parametrize("damage", [os.unlink, lambda path: os.truncate(path, 50)])
@pytest.mark.parametrize(
    ("victim", "tasks"),
    [("graphs/p=1/*", (1, 3)), ("summary.*", (0, 4)), (".lrbatch/ledger.json", (4, 0))],
)
def test_a_lost_or_truncated_file_is_rebuilt(damage, victim, tasks, finished, out):
    damage(next(out.glob(victim)))
    assert rerun(finished, out) == tasks


def test_one_file_among_a_thousand_shifts_no_task(data, out):
    content = write(data / "1.parquet", {"edges": [K4]}).read_bytes()
    for i in range(2, 1001):
        (data / f"{i}.parquet").write_bytes(content)
    tasks = lrbatch.run(data, out).tasks_run
    (data / "0.parquet").write_bytes(content)
    assert rerun(data, out) == (1, tasks)
    (data / "500.parquet").unlink()
    assert rerun(data, out) == (1, tasks)


def test_only_the_missing_part_of_a_large_file_is_redone(data, out):
    (data / "a.g6").write_bytes(b"C~\nD~{\n" * 150_000)
    tasks = lrbatch.run(data, out, rows="nonplanar", rotation=False).tasks_run
    (out / "graphs" / "part-000001.parquet").unlink()
    assert rerun(data, out, rows="nonplanar", rotation=False) == (1, tasks - 1)


def test_an_unchanged_text_file_is_not_opened(data, out, monkeypatch):
    (data / "a.csv").write_text("graph6\nC~\n")
    lrbatch.run(data, out)
    monkeypatch.setattr("lrbatch.formats.reading.source.InputFile.open", None)
    assert lrbatch.run(data, out).tasks_reused == 1


def test_counts_alone_are_reused_and_rows_may_come_and_go(data, out):
    write(data / "a.parquet", {"edges": [K4]})
    assert rerun(data, out, rows="nonplanar") == (1, 0)
    assert rerun(data, out, rows="nonplanar") == (0, 1)
    write(data / "b.parquet", {"edges": [K5]})
    assert rerun(data, out, rows="nonplanar") == (1, 1)
    assert len(snapshot(out / "graphs")) == 1


def test_a_new_schema_or_kernel_redoes_all(finished, out, monkeypatch):
    write(finished / "p=9" / "a.parquet", {"id": ["text"], "edges": [K4]})
    assert rerun(finished, out) == (5, 0)
    monkeypatch.setattr("lrbatch.kernel.REVISION", -1)
    assert rerun(finished, out) == (5, 0)


def test_input_and_output_may_move_together(finished, out, tmp_path_factory):
    moved = tmp_path_factory.mktemp("moved")
    assert rerun(finished.rename(moved / "in"), out.rename(moved / "out")) == (0, 4)


def test_a_dry_run_says_what_and_why_and_writes_nothing(finished, out, tmp_path, capsys):
    write(finished / "p=0" / "b.parquet", {"edges": [K5]})
    write(finished / "p=1" / "a.parquet", {"edges": [K5]})
    shutil.rmtree(finished / "p=2")
    shutil.rmtree(out / "graphs" / "p=3")
    before = snapshot(tmp_path)
    assert main(["run", str(finished), str(out), "--dry-run"]) == 0
    assert capsys.readouterr().out.splitlines() == [
        "dry run: would run 3 tasks and reuse 1",
        "changed: p=1/a.parquet",
        "gone, so their results are removed: p=2/a.parquet",
        "their result file is missing or damaged: p=3/a.parquet",
        "new, or not finished before: p=0/b.parquet",
    ]
    assert lrbatch.run(finished, tmp_path / "new", dry_run=True).plan["tasks"] == 3
    assert snapshot(tmp_path) == before
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("below", "options", "message"),
    [
        ("p=1", {}, "another INPUT"),
        ("", {"rotation": False}, "--rotation, and this run has --no-rotation"),
        ("", {"rows": "none"}, "--rows all, and this run has --rows none"),
        ("", {"labels": "zero-based"}, "--labels names, and this run has --labels zero-based"),
    ],
)
def test_a_slip_loses_nothing(below, options, message, finished, out):
    before = snapshot(out)
    with pytest.raises(lrbatch.UsageError, match=f"{message}.*--force"):
        lrbatch.run(finished / below, out, **options)
    assert snapshot(out) == before
    assert rerun(finished / below, out, **options, force=True)[1] == 0


@pytest.mark.parametrize("left", ["nothing", "a folder", "no bytes", "no rows", "junk"])
def test_an_input_that_has_vanished_removes_nothing(left, finished, out):
    before = snapshot(out)
    shutil.rmtree(finished)
    if left != "nothing":
        finished.mkdir()
    if left in ("no bytes", "junk"):
        (finished / "a.parquet").write_text("junk" * (left == "junk"))
    if left == "no rows":
        write(finished / "a.parquet", {"edges": []})
    with pytest.raises(lrbatch.LrbatchError) as caught:
        lrbatch.run(finished, out)
    assert caught.value.exit_status == 1
    assert snapshot(out) == before


@pytest.mark.parametrize("damage", ["footer", "page", "dangling link"])
def test_corrupt_files_stop_no_others_and_are_retried_alone(damage, data, out, capsys):
    paths = [write(data / f"{i}.parquet", {"edges": [K5] * 100}) for i in range(6)]
    good = paths[0].read_bytes()
    for path in paths[1::3]:
        path.write_bytes(good[:-9] if damage == "footer" else good[:4] + bytes(40) + good[44:])
        if damage == "dangling link":
            path.unlink()
            path.symlink_to(data.with_name("elsewhere"))
    assert main(["run", str(data), str(out)]) == 1
    assert "failed: 1.parquet, 4.parquet" in capsys.readouterr().out
    record = json.loads((out / "run.json").read_text())
    assert [failure["name"] for failure in record["failed"]] == ["1.parquet", "4.parquet"]
    assert record["totals"]["graphs"] == len(stored(out)) == 400
    with pytest.raises(lrbatch.LrbatchError, match=r"unfinished: .*1\.parquet"):
        lrbatch.read_results(out)
    assert failure_of(data, out).summary.tasks_reused == 1
    for path in paths[1::3]:
        path.write_bytes(good)
    assert rerun(data, out) == (1, 1)


@pytest.mark.parametrize("method", ["open", "create", "move_to", "files"])
def test_passing_faults_are_retried(method, finished, out, monkeypatch):
    monkeypatch.setattr("lrbatch.files.storage_errors.PAUSES_SECONDS", (0, 0, 0))
    original, calls = getattr(LocalPlace, method), []

    def flaky(place, *arguments, **options):
        calls.append(place)
        if len(calls) % 7 == 1 and place.name != "scratch":
            raise OSError(errno.ESTALE, "Stale file handle")
        return original(place, *arguments, **options)

    monkeypatch.setattr(LocalPlace, method, flaky)
    assert rerun(finished, out, force=True, scheduler="sync") == (4, 0)
    assert len(calls) > 7


@pytest.mark.parametrize("content", [gzip.compress(b""), b"\n", b">>graph6<<", b""], ids=range(4))
def test_a_text_file_without_graphs_removes_nothing(content, data, out):
    (data / "a.g6").write_text("C~\n")
    lrbatch.run(data / "a.g6", out)
    before = snapshot(out)
    (data / "a.g6").write_bytes(content)
    with pytest.raises(lrbatch.LrbatchError, match=r"no graphs now|has become empty"):
        lrbatch.run(data / "a.g6", out)
    assert snapshot(out) == before


def test_a_file_cut_to_nothing_fails_its_scope_until_it_is_deleted(data, out):
    for name, edges in {"p=1/a": K5[:5], "p=1/b": K5[5:], "p=2/a": K4}.items():
        write(data / f"{name}.parquet", dict(zip("uv", zip(*edges, strict=True), strict=True)))
    lrbatch.run(data, out, graph_per="partition")
    (data / "p=1" / "b.parquet").write_bytes(b"")
    for _ in range(2):
        assert "b.parquet: has become empty" in str(failure_of(data, out, graph_per="partition"))
        assert stored(out, "p", "is_planar") == [(1, False), (2, True)]
    (data / "p=1" / "b.parquet").unlink()
    assert rerun(data, out, graph_per="partition") == (1, 1)


def test_an_unmounted_partition_and_a_wrong_count_remove_nothing(finished, out, tmp_path):
    (finished / "p=2").rename(tmp_path / "disk")
    before = snapshot(out)
    with pytest.raises(lrbatch.LrbatchError, match="14 graphs, and --expect-graphs is 20"):
        lrbatch.run(finished, out, expect_graphs=20)
    (finished / "p=2").symlink_to(tmp_path / "unmounted")
    with pytest.raises(lrbatch.LrbatchError, match="p=2 cannot be reached"):
        lrbatch.run(finished, out)
    assert snapshot(out) == before


def test_a_link_to_another_jobs_output_is_no_move(finished, out, tmp_path):
    write(tmp_path / "other" / "in" / "a.parquet", {"edges": [K4]})
    (tmp_path / "other" / "out").symlink_to(out)
    with pytest.raises(lrbatch.UsageError, match="another INPUT"):
        lrbatch.run(tmp_path / "other" / "in", tmp_path / "other" / "out")


@pytest.mark.parametrize(
    ("suffix", "good", "bad"),
    [
        ("csv", "graph6\nC~", "<html>"),
        ("csv", "graph6\nC~", "\0" * 99),
        ("jsonl", '{"edges": []}', '{"ed'),
    ],
)
def test_a_text_file_that_lost_its_columns_stops_no_other(suffix, good, bad, data, out):
    (data / f"a.{suffix}").write_text(bad)
    (data / f"b.{suffix}").write_text(good)
    error = failure_of(data, out)
    assert (error.exit_status, error.summary.graphs) == (1, 1)
