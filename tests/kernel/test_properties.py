"""Outerplanarity, apex graphs and faces."""

import csv
import itertools
import random
from collections import Counter

import networkx as nx
import pytest

import lrbatch
from tests.support.checker import check_rotation
from tests.support.graphs import (
    DATA,
    K4,
    K5,
    TRIANGLE,
    all_graphs,
    classified,
    complete,
    near_the_border,
    random_graphs,
    table_of,
)


@pytest.mark.parametrize("n", range(5, 10))
def test_outerplanar_counts_are_the_published_ones(n):
    results = lrbatch.classify(all_graphs(n, shuffle=True), outerplanar=True, rotation=False)
    with (DATA / "census.csv").open() as lines:
        rows = [row for row in csv.DictReader(lines) if int(row["num_vertices"]) == n]
    published = Counter({int(row["num_edges"]): int(row["outerplanar"]) for row in rows})
    assert Counter(results["num_edges"].filter(results["is_outerplanar"]).to_pylist()) == published


@pytest.mark.parametrize("n", [63, 64, 65])
def test_outerplanar_where_the_added_vertex_changes_the_search(n):
    cycle = [[v, (v + 1) % n] for v in range(n)]
    assert lrbatch.is_outerplanar([*cycle, [0, 9], [0, 9], [9, 20], [3, 3]])
    assert not lrbatch.is_outerplanar([*cycle, [0, 9], [5, 20]])


def test_apex_graphs_against_trying_every_vertex():
    rng = random.Random(4)
    graphs = random_graphs(300, rng) + [
        near_the_border(n, rng.randint(2, n), rng.randint(2, 5), rng)
        for n in [*rng.choices(range(6, 30), k=200), *[63, 64, 65] * 10]
    ]
    without = [(n, [e for e in edges if v not in e]) for n, edges in graphs for v in range(n)]
    verdicts = iter(lrbatch.classify(table_of(without), rotation=False)["is_planar"].to_pylist())
    expected = [any(list(itertools.islice(verdicts, n))) for n, _ in graphs]
    rows = classified(table_of(graphs), apex=True, multigraph=True)
    assert [row["is_apex"] for row in rows] == expected
    assert min(Counter((row["is_planar"], row["is_apex"]) for row in rows).values()) > 30


def test_known_apex_graphs():
    two_k5 = K5 + [[u + 5, v + 5] for u, v in K5]
    assert all(map(lrbatch.is_apex, [[], K4, K5, nx.complete_bipartite_graph(3, 30)]))
    assert not any(map(lrbatch.is_apex, [complete(6), two_k5, nx.petersen_graph()]))


@pytest.mark.parametrize("multigraph", [False, True])
def test_faces_follow_the_rotation_and_eulers_formula(multigraph):
    graphs = [(0, []), (3, []), (1, [[0, 0]]), *random_graphs(400, random.Random(5))]
    rows = classified(table_of(graphs), faces=True, multigraph=multigraph)
    for (n, edges), row in zip(graphs, rows, strict=True):
        graph = nx.empty_graph(n)
        graph.add_edges_from(edges)
        components = nx.number_connected_components(graph)
        assert row["num_components"] == components
        if not row["is_planar"]:
            assert row["num_faces"] is row["faces"] is None
            continue
        numbers = dict(enumerate(row["rotation_edges"])) if multigraph else None
        embedding = lrbatch.Embedding(dict(enumerate(row["rotation"])), numbers)
        assert row["faces"] == embedding.faces()
        with_edges = components - row["rotation"].count([])
        assert row["num_faces"] == row["num_edges"] - n + components + 1
        assert row["num_faces"] == len(row["faces"]) - with_edges + 1


def test_faces_of_a_bridge_a_loop_and_parallel_edges():
    graphs = table_of([(4, [*TRIANGLE, [2, 3]]), (1, [[0, 0]]), (2, [[0, 1]] * 3)])
    rows = classified(graphs, faces=True, multigraph=True, rotation=False)
    assert [sorted(map(len, row["faces"])) for row in rows] == [[3, 5], [1, 1], [2, 2, 2]]


def test_an_invalid_graph_has_no_property():
    [row] = classified({"edges": [None]}, outerplanar=True, apex=True, faces=True, witness=True)
    assert {name for name, value in row.items() if value is not None} == {"graph_id", "error"}


def edges_of(dual):
    darts = (zip(dual.rotation_edges[v], ws, strict=True) for v, ws in dual.rotation.items())
    ends = {e: (v, w) for v, pairs in zip(dual.rotation, darts, strict=True) for e, w in pairs}
    return [ends[e] for e in range(len(ends))]


def test_the_dual_of_a_cube_is_an_octahedron_and_back():
    dual = lrbatch.embed(nx.cubical_graph()).dual()
    assert nx.is_isomorphic(nx.Graph(edges_of(dual)), nx.octahedral_graph())
    assert nx.is_isomorphic(nx.Graph(edges_of(dual.dual())), nx.cubical_graph())


@pytest.mark.parametrize("multigraph", [False, True])
def test_a_dual_is_plane_and_connected_with_a_vertex_for_each_face(multigraph):
    graphs = [(n, edges[:n]) for n, edges in random_graphs(200, random.Random(6))]
    rows = classified(table_of(graphs), faces=True, multigraph=multigraph)
    for (_, edges), row in zip(graphs, rows, strict=True):
        dual = lrbatch.embed(edges, multigraph=multigraph).dual()
        place = {face: i for i, face in enumerate(dual.rotation)}
        crossing = [(place[u], place[v]) for u, v in edges_of(dual)]
        assert (len(place), len(crossing)) == (row["num_faces"], row["num_edges"])
        rotation = [[place[face] for face in around] for around in dual.rotation.values()]
        check_rotation(len(place), crossing, rotation, list(dual.rotation_edges.values()))
        assert not crossing or nx.is_connected(nx.MultiGraph(crossing))


@pytest.mark.parametrize(("chords", "expected"), [(1, True), (2, False)])
def test_a_large_grid_is_apex_with_one_far_chord_and_not_with_two(chords, expected):
    grid = nx.grid_2d_graph(40, 40)
    grid.add_edges_from([((5, 5), (30, 33)), ((6, 31), (32, 7))][:chords])
    assert lrbatch.is_apex(grid) is expected
