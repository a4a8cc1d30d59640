import pyarrow as pa
import pytest

import lrbatch
from lrbatch import Shard
from tests.support.graphs import K4, K5, failure_of, stored


def test_graph6_in_chunks_that_end_anywhere(out):
    shards = [
        Shard("none", list, {"kind": "a/b"}),
        Shard("two", lambda: [b"C", b"~\nD~", b"{"], {"kind": "a/b"}),
        Shard("one", lambda: b"@\n", {"kind": None}),
    ]
    lrbatch.run(shards, out)
    results = lrbatch.read_results(out).fillna({"kind": "null"})
    assert results[["source_file", "graph_id", "graph6", "is_planar", "kind"]].values.tolist() == [
        ["two", 0, "C~", True, "a/b"],
        ["two", 1, "D~{", False, "a/b"],
        ["one", 0, "@", True, "null"],
    ]


def test_tables_with_positions_that_run_on(out):
    def read():
        yield pa.table({"edges": [K4, K5]})
        yield pa.record_batch({"edges": pa.array([K4], pa.list_(pa.list_(pa.int8())))})

    lrbatch.run([Shard("a", read, {"n": 6})], out)
    assert stored(out, "graph_id", "num_vertices", "edges") == [(0, 6, K4), (1, 6, K5), (2, 6, K4)]


def test_each_is_read_once_and_then_reused_by_name(out):
    calls = []

    def shards(names):
        return [Shard(name, lambda name=name: calls.append(name) or [b"C~\n"]) for name in names]

    lrbatch.run(shards("ab"), out)
    summary = lrbatch.run(shards("bc"), out)
    assert (sorted(calls), summary.tasks_reused) == (["a", "b", "c"], 1)
    assert stored(out, "source_file") == [("b",), ("c",)]
    with pytest.raises(lrbatch.UsageError, match="other shards"):
        lrbatch.run(shards("xy"), out)


def dies_late():
    yield b"C~\n" * 200_000
    raise RuntimeError("died")


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (dies_late, "shard bad: RuntimeError: died"),
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: ["C~"], "must yield pyarrow tables or bytes"),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_one_that_fails_leaves_no_rows_and_stops_no_other(read, message, step, out):
    error = failure_of([Shard("bad", read), Shard("good", lambda: [b"D~{\n"])][::step], out)
    assert message in str(error)
    assert [failure["name"] for failure in error.summary.failed] == ["bad"]
    assert stored(out, "source_file") == [("good",)]


def test_one_of_another_shape_fails(out):
    tables = [pa.table({"id": [graph_id], "edges": [K4]}) for graph_id in (1, "x")]
    shards = [Shard(str(i), lambda table=table: [table]) for i, table in enumerate(tables)]
    assert "shard 1: its ids, labels or kept columns differ" in str(failure_of(shards, out))


@pytest.mark.parametrize("shards", [[], ["a.parquet"], [Shard("a", list)] * 2])
def test_a_wrong_list_is_refused(shards, out):
    assert failure_of(shards, out).exit_status == 2


def test_empty_shards_fix_no_types(out):
    lrbatch.run([Shard("a", list)], out)
    assert (
        lrbatch.run([Shard("a", list), Shard("b", lambda: [pa.table({"edges": [K5]})])], out).graphs
        == 1
    )
