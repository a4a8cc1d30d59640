import json

import networkx as nx
import numpy as np
import pytest

import lrbatch
from tests.support.checker import check_rotation
from tests.support.graphs import DATA, K5, K33, classified, table_of, table_of_arrays

CASES = [json.loads(line) for line in (DATA / "cases.jsonl").read_text().splitlines()]
MILLION = 10**6


@pytest.mark.parametrize("multigraph", [False, True])
def test_graphs_that_trip_other_tools(multigraph):
    rows = classified({"edges": [case["edges"] for case in CASES]}, multigraph=multigraph)
    assert [row["is_planar"] for row in rows] == [case["expect_planar"] for case in CASES]
    for case, row in zip(CASES, rows, strict=True):
        if row["is_planar"]:
            edges = [[row["vertex_labels"].index(end) for end in edge] for edge in case["edges"]]
            check_rotation(row["num_vertices"], edges, row["rotation"], row.get("rotation_edges"))


def test_graphs_without_edges_have_an_empty_list_for_each_vertex():
    rows = classified(table_of([(0, []), (1, []), (3, []), (2, [[1, 1]])]))
    assert [row["rotation"] for row in rows] == [[], [[]], [[], [], []], [[], []]]


@pytest.mark.parametrize("edges", [K5, K33], ids=["K5", "K3,3"])
def test_kuratowski_graphs_are_minimal(edges):
    subdivided = [half for i, (u, v) in enumerate(edges) for half in ([u, 10 + i], [10 + i, v])]
    for graph in (edges, subdivided):
        assert not lrbatch.is_planar(graph)
        assert all(lrbatch.is_planar(graph[:i] + graph[i + 1 :]) for i in range(len(graph)))


@pytest.mark.parametrize("shape", ["path", "star"])
def test_a_tree_with_a_million_vertices(shape):
    leaves = np.arange(1, MILLION)
    ends = np.column_stack([leaves - 1 if shape == "path" else 0 * leaves, leaves])
    rotation = lrbatch.classify(table_of_arrays(MILLION, [len(ends)], ends))["rotation"][0].values
    # Any rotation of a tree is plane, so it need only have the right edges.
    vertices = np.repeat(np.arange(MILLION), rotation.value_lengths())
    darts = vertices * MILLION + rotation.flatten().to_numpy()
    expected = np.concatenate([ends @ [MILLION, 1], ends @ [1, MILLION]])
    assert np.array_equal(np.sort(darts), np.sort(expected))


def test_a_ladder_with_a_million_vertices_is_planar_unless_twisted():
    half = MILLION // 2
    side = np.column_stack([np.arange(half - 1), np.arange(1, half)])
    ladder = np.concatenate([side, side + half, np.arange(MILLION).reshape(2, -1).T])
    assert lrbatch.is_planar(np.concatenate([ladder, [[half - 1, 0], [MILLION - 1, half]]]))
    assert not lrbatch.is_planar(np.concatenate([ladder, [[half - 1, half], [MILLION - 1, 0]]]))


def test_a_large_grid_is_embedded():
    edges = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(150, 150)).edges)
    check_rotation(150**2, edges, classified(table_of([(150**2, edges)]))[0]["rotation"])
