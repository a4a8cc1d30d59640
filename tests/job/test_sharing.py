"""Tasks that end early and are shared out give the same rows, and resume where they were cut."""

import gzip
import io
import itertools
import json
import random
import resource
import sys

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.inputs import decode
from lrbatch.inputs.claims import Claim, fill_their_ranges, gaps
from lrbatch.job import build, sharing
from tests.support.cutting import cut_often
from tests.support.graphs import K4, K5, failure_of, random_graphs, simple_graph, table_of, write
from tests.support.programs import command

GRAPHS = random_graphs(90, random.Random(19), max_vertices=9)
SIMPLE = [simple_graph(n, edges) for n, edges in GRAPHS]
GRAPH6 = b"".join(nx.to_graph6_bytes(graph, header=False) for graph in SIMPLE)
EDGE_ROWS = [
    {"graph_id": g, "u": u, "v": v} for g, (_, edges) in enumerate(GRAPHS) for u, v in edges
]


def small_files(data):
    for i in range(9):
        write(data / f"{i}.parquet", table_of([*GRAPHS[10 * i :][:10], (3, None)]))


def edge_rows(data):
    for p, rows in enumerate((EDGE_ROWS[::2], EDGE_ROWS[1::2])):
        write(data / f"p={p}" / "a.parquet", pa.Table.from_pylist(rows))


INPUTS = {
    "one row group": lambda data: write(data / "a.parquet", table_of(GRAPHS)),
    "row groups": lambda data: write(data / "a.parquet", table_of(GRAPHS), row_group_size=25),
    "small files": small_files,
    "blank lines": lambda data: (data / "a.g6").write_bytes(GRAPH6.replace(b"\n", b"\n\n")),
    "uncounted": lambda data: (data / "a.g6.gz").write_bytes(gzip.compress(GRAPH6)),
    "a chain of sparse6": lambda data: (data / "a.s6").write_bytes(b":Fa@x^\n" + b";o?\n" * 99),
    "molecules": lambda data: (data / "a.smi").write_text("c1ccccc1C x\nC1CC1 y\n" * 100),
    "edge rows": edge_rows,
}
SEARCHES = {"skewness": 1, "crossing_number": 2, "evidence": True, "faces": True, "verify": True}


def results(out):
    """Return the rows in the order in which they are read, and the summary."""
    rows = pa.Table.from_pandas(lrbatch.read_results(out).drop(columns="elapsed_ns"))
    return rows.to_pylist(), pq.read_table(out / "summary.parquet").to_pylist()


@pytest.mark.parametrize("options", [{}, SEARCHES, {"rows": "nonplanar"}], ids=["", "all", "rows"])
@pytest.mark.parametrize("kind", INPUTS)
def test_no_row_depends_on_the_cuts(kind, options, data, out, tmp_path, monkeypatch):
    INPUTS[kind](data)
    options = options | ({"id_scope": "dataset"} if kind == "edge rows" else {})
    whole = lrbatch.run(data, tmp_path / "whole", **options)
    with monkeypatch.context() as patch:
        cut_often(patch.setattr)
        cut = lrbatch.run(data, out, workers=2, **options)
    assert cut.tasks_run > whole.tasks_run + 2
    assert results(out) == results(tmp_path / "whole")
    assert (cut.invalid_examples, cut.proved) == (whole.invalid_examples, whole.proved)
    assert main(["verify", str(out)]) == 0
    assert lrbatch.run(data, out, **options).tasks_run == 0


@pytest.mark.parametrize("is_first_run", [True, False])
@pytest.mark.parametrize("kind", ["one row group", "uncounted", "small files", "edge rows"])
def test_a_run_resumes_at_the_graph_where_it_was_cut(
    kind, is_first_run, data, out, tmp_path, monkeypatch
):
    def store_or_stop(writer, receipt, draft):
        store(writer, receipt, draft)
        done.append(receipt.graphs)
        if len(done) == 3:
            raise KeyboardInterrupt

    INPUTS[kind](data)
    options = {"id_scope": "dataset"} if kind == "edge rows" else {}
    lrbatch.run(data, tmp_path / "whole", **options)
    if not is_first_run:
        lrbatch.run(data, out, rotation=False, **options)
    name, done = "publish" if is_first_run else "stage", []
    store = getattr(build, name)
    with monkeypatch.context() as patch:
        cut_often(patch.setattr)
        patch.setattr(build, name, store_or_stop)
        with pytest.raises(KeyboardInterrupt):
            lrbatch.run(data, out, workers=2, force=True, **options)
    assert lrbatch.run(data, out, **options).tasks_reused == 3
    found, expected = (results(folder) for folder in (out, tmp_path / "whole"))
    assert [sorted(map(str, part)) for part in found] == [sorted(map(str, p)) for p in expected]
    assert main(["verify", str(out)]) == 0


def test_other_readers_get_the_order_of_the_input_and_draw_finds_a_graph(
    data, out, tmp_path, monkeypatch
):
    INPUTS["one row group"](data)
    cut_often(monkeypatch.setattr)
    lrbatch.run(data, out, workers=2, rotation=False)
    assert pq.read_table(out / "graphs")["graph_id"].to_pylist() == list(range(90))
    assert main(["draw", str(out), "77", "--to", str(tmp_path / "a.svg")]) == 0


def test_standard_input_is_shared_out_and_a_shard_is_not(out, tmp_path, monkeypatch):
    cut_often(monkeypatch.setattr)
    assert lrbatch.run([lrbatch.Shard("a", lambda: [GRAPH6])], tmp_path / "shard").tasks_run == 1
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(GRAPH6))))
    assert lrbatch.run("-", out, workers=2).tasks_run > 3
    assert lrbatch.read_results(out)["graph_id"].tolist() == list(range(90))
    assert main(["verify", str(out)]) == 0


@pytest.mark.parametrize(("workers", "graphs"), [(1, [90]), (2, [47, 43]), (3, [33, 29, 28])])
def test_a_huge_row_group_is_shared_from_the_start(workers, graphs, data, out, monkeypatch):
    monkeypatch.setattr(sharing, "_LIGHTEST_SHARE", 100)
    INPUTS["one row group"](data)
    lrbatch.run(data, out, workers=workers)
    assert pq.read_table(out / "timings.parquet")["graphs"].to_pylist() == graphs


@pytest.mark.parametrize(
    ("seconds_a_graph", "expected", "to_return", "ends_after"),
    [
        ([1], 0.1, 0, 2),  # It is far slower than planned.
        ([1], 500, 0, 20),  # It is as slow as planned, and must not lose much in a kill.
        ([1], 0.1, 8, 32),  # Getting back to its place would cost more than was gained.
        ([15, 0.001], 0.1, 0, None),  # It has only waited for the compiler.
    ],
)
def test_when_a_task_ends(seconds_a_graph, expected, to_return, ends_after, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(sharing, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    pace, ended = sharing.Pace(expected), None
    costs = itertools.chain(seconds_a_graph, itertools.repeat(seconds_a_graph[-1]))
    for done in range(1, 1000):
        clock[0] += next(costs)
        if ended is None and pace.is_due(done) and pace.should_end(1000 - done, to_return):
            ended = done
    assert ended == ends_after


@pytest.mark.parametrize("seed", range(20))
def test_the_gaps_are_just_what_some_claims_leave_out(seed):
    rng, whole = random.Random(seed), Claim("a", "stamp", 2, 5)
    cuts = [0, *sorted(rng.sample(range(1, 50), 6))]
    claims = [whole.window(a, b and b - a) for a, b in itertools.zip_longest(cuts, cuts[1:])]
    some = rng.sample(claims, rng.randint(1, 6))
    assert fill_their_ranges(claims)
    assert fill_their_ranges([*some, *gaps(some)])
    assert not fill_their_ranges(some)
    assert not fill_their_ranges([*claims, some[0]])


def test_a_graph_that_runs_out_of_memory_is_named_and_other_files_run(data, out):
    def restrict():
        resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))

    write(data / "a.parquet", {"id": [1], "n": [5], "edges": [K5]})
    write(data / "b.parquet", {"id": [2, 3, 4], "n": [4, 50_000_000, 4], "edges": [K4, K5, K4]})
    write(data / "c.parquet", {"id": [5], "n": [4], "edges": [K4]})
    done = command("run", data, out, "--workers=2", "--json", preexec_fn=restrict)
    assert done.returncode == 1
    assert "b.parquet: graph 3: out of memory" in done.stderr
    assert json.loads(done.stdout)["graphs"] == 2


def test_so_is_one_that_does_so_while_it_is_decoded(data, out, monkeypatch):
    def decode_small(rows, *more):
        if 3 in rows.table.to_pydict().get("id", ()):
            raise MemoryError
        return real(rows, *more)

    real = decode._decode
    monkeypatch.setattr(decode, "_decode", decode_small)
    write(data / "a.parquet", {"id": [1], "edges": [K5]})
    write(data / "b.parquet", {"id": [2, 3, 4], "edges": [K4, K5, K4]})
    error = failure_of(data, out)
    assert "b.parquet: graph 3: out of memory" in str(error)
    assert error.summary.graphs == 1
