"""The same graphs give the same results in every layout."""

import random

import pyarrow as pa
import pytest

import lrbatch
from tests.support.graphs import K4, K5, classified, random_graphs, stored, table_of, write

GRAPHS = random_graphs(60, random.Random(4))
COUNTS = [n for n, _ in GRAPHS]
EDGES = [edges for _, edges in GRAPHS]
SOURCES, TARGETS = ([[edge[side] for edge in edges] for edges in EDGES] for side in (0, 1))


def structs(*names):
    return [[dict(zip(names, (*edge, 0.5), strict=False)) for edge in edges] for edges in EDGES]


LAYOUTS = {
    "pairs": {"edges": EDGES},
    "large pairs": {"edges": pa.array(EDGES, pa.large_list(pa.large_list(pa.uint16())))},
    "fixed-size pairs": {"edges": pa.array(EDGES, pa.list_(pa.list_(pa.int8(), 2)))},
    "uint64 pairs": {"edges": pa.array(EDGES, pa.list_(pa.list_(pa.uint64())))},
    "float pairs": {"edges": pa.array(EDGES, pa.list_(pa.list_(pa.float32())))},
    "decimal pairs": {"edges": pa.array(EDGES, pa.list_(pa.list_(pa.decimal128(10, 1))))},
    "structs of two": {"Edges": structs("_1", "_2")},
    "weighted structs": {"edges": structs("src", "dst", "weight")},
    "src and dst": {"src": SOURCES, "dst": TARGETS},
    "source and target": {"Target": TARGETS, "SOURCE": SOURCES},
    "source and destination": {"source": SOURCES, "destination": TARGETS},
    "u and v": {"u": pa.array(SOURCES, pa.list_(pa.int8())), "v": TARGETS},
    "from and to": {"from": SOURCES, "to": TARGETS},
    "edge_index": {"edge_index": [list(sides) for sides in zip(SOURCES, TARGETS, strict=True)]},
}


@pytest.fixture(params=LAYOUTS)
def table(request):
    return pa.table({**LAYOUTS[request.param], "num_nodes": COUNTS})


def test_in_memory(table):
    expected = classified(table_of(GRAPHS), multigraph=True)
    assert classified(table, multigraph=True) == expected


def test_sliced_and_chunked(table):
    pieces = pa.concat_tables([table.slice(7, 20), table.slice(0, 0), table.slice(40)])
    assert classified(pieces) == classified(table_of(GRAPHS[7:27] + GRAPHS[40:]))
    assert classified(table.slice(7, 20)) == classified(table_of(GRAPHS[7:27]))
    assert classified(table.slice(0, 0)) == []


def test_from_parquet(table, data, out):
    lrbatch.run(write(data / "a.parquet", table, row_group_size=17), out)
    assert stored(out) == [row | {"source_file": "a.parquet"} for row in classified(table)]


def test_a_kept_graph_gives_the_same_results_again(table):
    kept = lrbatch.classify(table, keep_graph=True).select(["edges", "num_vertices"])
    assert classified(kept, multigraph=True) == classified(table, multigraph=True)


def test_columns_can_be_named():
    expected = classified({"graph_id": ["a"], "edges": [K4], "n": [6]})
    common = {"name": ["a"], "atoms": [6]}
    names = {"id_column": "name", "vertices_column": "atoms"}
    sources, targets = map(list, zip(*K4, strict=True))
    assert classified({**common, "bonds": [K4]}, edges_column="bonds", **names) == expected
    index = {**common, "bonds": [[sources, targets]]}
    assert classified(index, edges_column="bonds", layout="edge-index", **names) == expected
    lists = {**common, "a": [sources], "b": [targets]}
    assert classified(lists, source_column="a", target_column="b", **names) == expected


def test_only_a_lower_case_n_is_a_vertex_count():
    assert classified({"edges": [K4], "n": [9]})[0]["num_vertices"] == 9
    assert classified({"edges": [K4], "N": [9]})[0]["num_vertices"] == 4


def test_the_layout_settles_a_table_with_two_readings():
    both = {"edges": [K5], "src": [[0]], "dst": [[1]]}
    with pytest.raises(lrbatch.UsageError, match="choose with --layout"):
        classified(both)
    assert classified(both, layout="pairs")[0]["is_planar"] is False
    assert classified(both, layout="lists")[0]["is_planar"] is True


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"id": [1], "bonds": [K4]}, {}, "no edge column among id, bonds; name it with --edges-"),
        ({"edges": [3]}, {}, r"edges \(int64\) cannot hold edges"),
        ({"edges": [[[True, False]]]}, {}, "cannot hold edges"),
        ({"edges": [K4]}, {"edges_column": "bonds"}, "no column 'bonds' among edges"),
        ({"edges": [K4]}, {"keep": ["name"]}, "--keep: no column 'name'"),
        ({"edges": [K4]}, {"source_column": "a"}, "both --source-column and --target-column"),
        ({"edges": [K4], "EDGES": [K5]}, {}, "choose with --edges-column"),
        ({"edges": [K4], "num_nodes": [4], "num_vertices": [5]}, {}, "--vertices-column"),
        ({"edges": [K4], "num_nodes": [[4]]}, {}, "which --vertices-column cannot use"),
    ],
)
def test_a_table_without_one_clear_reading_is_refused(columns, options, message):
    with pytest.raises(lrbatch.UsageError, match=message):
        classified(columns, **options)
