"""Nothing is lost without a word: not rows on their way, and not finished results."""

import contextlib
import errno

import pyarrow as pa
import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.files.local import LocalPlace
from lrbatch.inputs import regroup
from lrbatch.job import task
from lrbatch.layouts import edge_rows
from tests.support.graphs import K4, K5, failure_of, snapshot, stored, write
from tests.support.readings import save


@pytest.fixture
def spread(data):
    """Two copies of K5, each with its edges in both partitions."""
    rows = [{"graph_id": g, "u": u, "v": v} for u, v in K5 for g in (1, 2)]
    for p in (0, 1):
        write(data / f"p={p}" / "a.parquet", pa.Table.from_pylist(rows[10 * p :][:10]))
    return data


def test_one_id_scope_over_several_partitions(spread, out):
    assert lrbatch.run(spread, out, id_scope="dataset").nonplanar == 2


@pytest.mark.parametrize("rest", ["limit 19", "limit 0"])
def test_rows_lost_in_the_sort_fail_the_run(rest, spread, out, monkeypatch):
    monkeypatch.setattr(regroup, "_MANY_PARTITIONS", f"{regroup._MANY_PARTITIONS} {rest}")
    assert "20 edge rows went into DuckDB" in str(failure_of(spread, out, id_scope="dataset"))


def test_ids_lost_in_the_search_for_a_shared_one_fail_the_run(spread, out, monkeypatch):
    query = regroup._SHARED_ID.replace("from given", "from (from given limit 1)")
    monkeypatch.setattr(regroup, "_SHARED_ID", query)
    assert "4 ids went into DuckDB, and 1 came out" in str(failure_of(spread, out))


def test_a_scratch_file_that_comes_back_short_fails_the_run(spread, out, monkeypatch):
    write_all = regroup._write
    monkeypatch.setattr(
        regroup, "_write", lambda place, schema, rows: write_all(place, schema, list(rows)[:-1])
    )
    assert "this scratch file, and 10 came" in str(failure_of(spread, out, id_scope="dataset"))


def test_rows_lost_in_grouping_fail_the_run_and_classify(spread, out, monkeypatch):
    monkeypatch.setattr(edge_rows, "_group_in_memory", lambda rows: (part[1:] for part in rows))
    assert "10 edge rows went into grouping" in str(failure_of(spread, out, id_scope="partition"))
    with pytest.raises(lrbatch.LrbatchError, match="and 1 came out"):
        lrbatch.classify(pa.table({"u": [0, 1], "v": [1, 2]}))


@pytest.mark.parametrize(
    ("name", "fake", "message"),
    [
        ("compute", lambda batch, settings: [], "2 graphs went into the test"),
        (
            "to_rows",
            lambda _, schema, *__: (pa.RecordBatch.from_pylist([], schema), None),
            "into writing",
        ),
    ],
)
def test_graphs_lost_in_a_task_fail_the_run(name, fake, message, data, out, monkeypatch):
    monkeypatch.setattr(task, name, fake)
    assert message in str(failure_of(write(data / "a.parquet", {"edges": [K4, K5]}), out))


def test_a_file_that_no_task_covers_fails_the_run(spread, out, monkeypatch):
    monkeypatch.setattr("lrbatch.inputs.dataset.plan_files", lambda *_: [])
    assert "no task covered all of it" in str(failure_of(spread, out, graph_per="file"))


@pytest.fixture
def outage(monkeypatch):
    """Files whose paths end with one of these cannot be opened."""
    endings, real = [], LocalPlace.open

    def open_unless_listed(place, **options):
        if place.path.endswith(tuple(endings)):
            raise OSError(errno.EIO, "Input/output error")
        return real(place, **options)

    monkeypatch.setattr("lrbatch.files.storage_errors.PAUSES_SECONDS", ())
    monkeypatch.setattr(LocalPlace, "open", open_unless_listed)
    return endings


@pytest.mark.parametrize("columns", [{"edges": [K5]}, {"graph_id": [1], "u": [0], "v": [1]}])
def test_a_passing_read_failure_keeps_finished_results(columns, outage, data, out):
    for name in ("p=1/a", "p=1/b", "p=2/c"):
        write(data / f"{name}.parquet", columns)
    lrbatch.run(data, out, id_scope="partition")
    before = snapshot(out / "graphs")
    outage.append("b.parquet")
    write(data / "p=3/d.parquet", columns)
    for _ in range(2):
        assert "b.parquet: cannot be read" in str(failure_of(data, out, id_scope="partition"))
        assert snapshot(out / "graphs").items() > before.items()
    outage.clear()
    assert lrbatch.run(data, out, id_scope="partition").tasks_run == 0
    assert main(["verify", str(out)]) == 0


@pytest.mark.parametrize("ids", [[2], ["text, which only this file has"]])
def test_nor_are_they_dropped_for_the_sake_of_another_file(ids, outage, data, out):
    write(data / "a.parquet", {"id": [1], "edges": [K5]})
    write(data / "b.parquet", {"id": ids, "edges": [K5]})
    lrbatch.run(data, out)
    before = stored(out)[1]
    outage.append("b.parquet")
    write(data / "a.parquet", {"id": [1], "edges": [K4]})
    for force in (False, True):
        assert "its earlier results stay" in str(failure_of(data, out, force=force))
        assert (stored(out)[0]["is_planar"], stored(out)[1]) == (True, before)


def test_a_changed_file_that_fails_keeps_its_results_until_it_is_read(outage, data, out):
    for p in (1, 2):
        write(data / f"p={p}" / f"{p}.parquet", {"edges": [K5]})
    lrbatch.run(data, out)
    write(data / "p=2" / "2.parquet", {"edges": [K4]})
    outage.append("2.parquet")
    assert "its earlier results stay" in str(failure_of(data, out))
    assert stored(out, "is_planar") == [(False,), (False,)]
    outage.clear()
    assert lrbatch.run(data, out).planar == 1


@pytest.mark.parametrize(
    ("suffix", "text"), [("g6", "D~{\n"), ("csv", "graph_id,u,v\n1,0,1\n"), ("parquet", None)]
)
def test_nor_when_a_file_beside_them_changes(suffix, text, outage, data, out):
    def add(name, copies=1):
        columns = {"graph_id": [1], "u": [0], "v": [1]}
        path = data / f"{name}.{suffix}"
        save(path, text + text.split("v\n")[-1] * copies) if text else write(path, columns)

    add("a"), add("b")
    lrbatch.run(data, out)
    before = stored(out)
    add("a", 2), add("c"), outage.append(f"b.{suffix}")
    with contextlib.suppress(lrbatch.LrbatchError):  # An unchanged text file need not be opened.
        lrbatch.run(data, out)
    assert before[-1] in stored(out)
    outage.clear()
    lrbatch.run(data, out)
    assert main(["verify", str(out)]) == 0
