"""With one edge a row, no graph may ever be split."""

import itertools
import random

import pyarrow as pa
import pytest

import lrbatch
from lrbatch.inputs import regroup
from tests.support.graphs import K4, K5, classified, failure_of, random_graphs, stored, write


def edge_rows(graph_id, edges, **more):
    return [{"graph_id": graph_id, "src": u, "dst": v, **more} for u, v in edges or [(None, None)]]


def save(path, rows, **options):
    return write(path, pa.Table.from_pylist(rows), **options)


@pytest.fixture(params=["in memory", "out of core"])
def spools(request, monkeypatch):
    """Counts the scopes that DuckDB regroups. Out of core, all sizes are tiny."""
    calls = []
    spool = regroup.spool
    monkeypatch.setattr(regroup, "spool", lambda *given: calls.append(1) or spool(*given))
    if request.param == "out of core":
        monkeypatch.setattr("lrbatch.inputs.scopes.IN_MEMORY_WEIGHT", 0)
        monkeypatch.setattr("lrbatch.inputs.plan.MIN_TASK_WEIGHT", 1)
        monkeypatch.setattr("lrbatch.inputs.plan._FILE_WEIGHT", 0)
        monkeypatch.setattr("lrbatch.layouts.rows.BATCH_ROWS", 11)
    return calls if request.param == "out of core" else None


@pytest.mark.parametrize("ids", [int, "g{}".format])
@pytest.mark.parametrize("order", ["rising", "grouped", "one stray", "shuffled"])
@pytest.mark.parametrize("row_group_size", [5, 37])
def test_any_order_and_any_cuts_give_whole_graphs(order, ids, row_group_size, spools, data, out):
    rng = random.Random(12)
    graphs = {ids(g): graph for g, graph in enumerate([(3, []), *random_graphs(30, rng), (5, K5)])}
    groups = [edge_rows(g, edges, n=n, tag=f"{g}!") for g, (n, edges) in sorted(graphs.items())]
    if order == "grouped":
        rng.shuffle(groups)
    rows = list(itertools.chain(*groups))
    if order == "one stray":
        rows.insert(0, rows.pop(rows.index(edge_rows(ids(31), K5, n=5, tag=f"{ids(31)}!")[3])))
    if order == "shuffled":
        rng.shuffle(rows)
    cuts = [0, *sorted(rng.sample(range(1, len(rows)), 4)), len(rows)]
    files = {f"{i}.parquet": rows[a:b] for i, (a, b) in enumerate(itertools.pairwise(cuts))}
    for name, part in files.items():
        save(data / name, part, row_group_size=row_group_size)

    options = {"multigraph": True, "keep": ["tag"], "keep_graph": True}
    summary = lrbatch.run(data, out, **options)

    expected = []
    for g, (n, _) in graphs.items():
        edges = [[r["src"], r["dst"]] for r in rows if r["graph_id"] == g and r["src"] is not None]
        [row] = classified({"id": [g], "edges": [edges], "n": [n], "tag": [f"{g}!"]}, **options)
        first = next(name for name, part in files.items() if any(r["graph_id"] == g for r in part))
        expected.append(row | {"source_file": first})
    assert stored(out) == sorted(expected, key=lambda row: (row["source_file"], row["graph_id"]))
    if spools is not None:
        assert len(spools) == (order in ("one stray", "shuffled"))
        assert spools or summary.tasks_run > 5


def test_a_shuffle_larger_than_one_spool_file(data, out, monkeypatch):
    monkeypatch.setattr("lrbatch.inputs.scopes.IN_MEMORY_WEIGHT", 0)
    monkeypatch.setattr(regroup, "SPOOL_ROWS", 1)
    ends = {
        name: pa.array([edge[i] for edge in K5 for _ in range(70_000)])
        for i, name in enumerate("uv")
    }
    write(data / "a.parquet", {"graph_id": list(range(70_000)) * 10, **ends})
    summary = lrbatch.run(data, out)
    assert (summary.graphs, summary.nonplanar) == (70_000, 70_000)
    assert summary.tasks_run > 1


def test_ids_too_many_to_remember_are_regrouped(spools, data, out, monkeypatch):
    monkeypatch.setattr("lrbatch.inputs.seams.MAX_ID_BYTES", 64)
    rows = [row for g in range(30) for row in edge_rows(g, K5)]
    save(data / "a.parquet", [*rows[:200], *rows[201:], rows[200]])
    assert lrbatch.run(data, out).nonplanar == 30


@pytest.fixture
def split_k5(data):
    save(data / "p=1" / "a.parquet", edge_rows(5, []) + edge_rows(1, K4))
    save(data / "p=2" / "a.parquet", edge_rows(5, K5[:5]))
    save(data / "p=3" / "a.parquet", edge_rows(9, K4) + edge_rows(5, K5[5:]))
    return data


def test_an_id_in_two_partitions_needs_a_scope(split_k5, spools, out):
    error = failure_of(split_k5, out)
    assert error.exit_status == 2
    assert "graph id 5 occurs in both p=1 and p=3; give --id-scope" in str(error)
    lrbatch.run(split_k5, out, id_scope="partition")
    assert stored(out, "p", "graph_id", "num_edges") == [
        (1, 1, 6),
        (1, 5, 0),
        (2, 5, 5),
        (3, 5, 5),
        (3, 9, 6),
    ]
    lrbatch.run(split_k5, out, id_scope="dataset", force=True)
    assert stored(out, "p", "graph_id", "is_planar", "source_file") == [
        (1, 1, True, "p=1/a.parquet"),
        (2, 5, False, "p=2/a.parquet"),
        (3, 9, True, "p=3/a.parquet"),
    ]


def test_interleaved_ids_that_no_two_partitions_share_need_no_scope(data, out):
    for p in (0, 1):
        save(data / f"p={p}" / "a.parquet", edge_rows(p, K5) + edge_rows(p + 2, K4))
    assert lrbatch.run(data, out).nonplanar == 2


@pytest.mark.parametrize(
    ("per", "edges"), [("file", [3, 3, 4]), ("partition", [6, 4]), ("dataset", [10])]
)
def test_without_graph_id_the_grouping_must_be_given(per, edges, data, out):
    for name, part in {"p=1/a": K5[:3], "p=1/b": K5[3:6], "p=2/a": K5[6:]}.items():
        save(
            data / f"{name}.parquet", [{"id": 1, "u": u, "v": v} for u, v in part], row_group_size=2
        )
    assert "--id-column, or give --graph-per" in str(failure_of(data, out))
    lrbatch.run(data, out, graph_per=per)
    assert stored(out, "num_edges") == [(m,) for m in edges]


def test_only_a_single_file_of_two_columns_is_one_graph(data, out, tmp_path):
    rows = [{"u": u, "v": v} for u, v in K5]
    assert lrbatch.run(save(data / "a.parquet", rows), out).nonplanar == 1
    save(data / "b.parquet", rows)
    assert "--graph-per" in str(failure_of(data, tmp_path / "two"))


def test_graph_id_may_be_a_partition_key(spools, data, out):
    for name, part in {"a/0": K5[:5], "a/1": K5[5:], "b/0": K4}.items():
        save(data / f"graph_id={name}.parquet", [{"u": u, "v": v} for u, v in part])
    lrbatch.run(data, out)
    assert stored(out, "graph_id", "is_planar") == [("a", False), ("b", True)]


def test_a_bad_edge_spoils_its_graph_alone(spools, data, out):
    rows = [
        *edge_rows(1, [*K4, (0, None)], n=5),
        *edge_rows(2, [(0, 0.5), (0.5, 0.5)], n=5),
        *edge_rows(3, K4, n=4) + edge_rows(3, K4, n=5),
        *edge_rows(4, K4, n=None),
        *edge_rows(5, K4, n=-2),
        *edge_rows(6, K4, n=None) + edge_rows(6, [(float("nan"),) * 2], n=7),
    ]
    random.Random(1).shuffle(rows)
    lrbatch.run(save(data / "a.parquet", rows), out)
    causes = [error and error.partition(":")[0] for (error,) in stored(out, "error")]
    assert causes == [
        "null endpoint",
        "label is not an exact whole number",
        *["bad vertex count"] * 3,
        None,
    ]
    assert stored(out, "num_vertices", "num_edges")[-1] == (7, 6)


def test_an_edge_without_a_graph_fails_its_scope(spools, data, out):
    save(
        data / "p=1" / "a.parquet",
        edge_rows(2, K4) + edge_rows(1, K5[1:]) + edge_rows(None, K5[:1]),
    )
    save(data / "p=2" / "a.parquet", edge_rows(3, K4))
    assert "p=1/a.parquet: row 15: graph_id is null" in str(failure_of(data, out))
    assert stored(out, "graph_id") == [(3,)]


@pytest.mark.parametrize("damage", ["footer", "page"])
def test_a_damaged_file_fails_its_whole_scope(damage, spools, data, out):
    save(data / "p=1" / "a.parquet", edge_rows(0, K4) + edge_rows(1, K5[:5]), row_group_size=6)
    broken = save(
        data / "p=1" / "b.parquet", edge_rows(1, K5[5:]) + edge_rows(2, K4), row_group_size=5
    )
    save(data / "p=2" / "a.parquet", edge_rows(3, K4))
    good = broken.read_bytes()
    page = pa.parquet.read_metadata(broken).row_group(1).column(2).dictionary_page_offset
    broken.write_bytes(
        good[:-9] if damage == "footer" else good[:page] + bytes(9) + good[page + 9 :]
    )
    assert "p=1/b.parquet" in str(failure_of(data, out))
    assert stored(out, "graph_id") == [(3,)]
    broken.write_bytes(good)
    assert lrbatch.run(data, out).tasks_reused == 1
    assert stored(out, "graph_id", "is_planar") == [(0, True), (1, False), (2, True), (3, True)]


def test_scopes_are_reused_or_redone_whole(data, out):
    save(data / "p=1" / "a.parquet", edge_rows(1, K5[:5]))
    save(data / "p=2" / "a.parquet", edge_rows(2, K4))
    lrbatch.run(data, out)
    save(data / "p=1" / "b.parquet", edge_rows(1, K5[5:]))
    summary = lrbatch.run(data, out)
    assert (summary.tasks_run, summary.tasks_reused, summary.nonplanar) == (1, 1, 1)
    save(data / "p=3" / "a.parquet", edge_rows(2, K4))
    with pytest.raises(lrbatch.UsageError, match="graph id 2 occurs in both"):
        lrbatch.run(data, out)
    assert lrbatch.run(data, out, id_scope="partition").tasks_reused == 2


def test_classify_groups_a_table():
    rows = edge_rows("b", K5) + edge_rows("a", K4) + edge_rows("c", [])
    table = pa.Table.from_pylist(rows[::2] + rows[1::2])
    results = lrbatch.classify(table.to_pandas())
    assert results[["graph_id", "num_edges"]].values.tolist() == [["b", 10], ["a", 6], ["c", 0]]
