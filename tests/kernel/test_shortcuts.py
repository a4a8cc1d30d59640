"""The shortcuts against the plain Left-Right test."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import Delaunay

from lrbatch.kernel.graphs import Graphs
from lrbatch.kernel.scan import scan
from lrbatch.kernel.shortcuts import minors
from tests.support.checker import check_rotation
from tests.support.graphs import (
    K5,
    K33,
    all_graphs,
    near_the_border,
    shuffled,
    subdivided_to,
    triangulation,
)


def compare(counts, lengths, ends):
    """Returns the share of planar graphs."""
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    graphs = Graphs(np.int32(counts), offsets, *np.array(ends, np.uint32).T.copy())
    for rotation in (False, True):
        quick, plain = (scan(graphs, rotation=rotation, shortcuts=on) for on in (True, False))
        for name in set(plain._fields) - {"elapsed_ns", "neighbours"}:
            assert np.array_equal(getattr(quick, name), getattr(plain, name))
    for g in np.flatnonzero(quick.planar)[:: 1 + len(counts) // 2000]:
        starts = quick.vertex_offsets[quick.graph_offsets[g] :][: counts[g] + 1]
        rotation = [quick.neighbours[a:b].tolist() for a, b in itertools.pairwise(starts)]
        check_rotation(counts[g], np.array(ends[offsets[g] : offsets[g + 1]]).tolist(), rotation)
    return plain.planar.mean()


@pytest.mark.parametrize(
    "n", [9, minors.MAX_SCREENED_VERTICES, minors.MAX_SCREENED_VERTICES + 1, 63, 64, 65]
)
def test_every_graph_on_eight_vertices_among_more(n):
    edges = all_graphs(8, shuffle=True)["edges"].chunk(0)
    ends = n - 1 - edges.flatten().flatten().to_numpy().reshape(-1, 2)
    assert compare([n] * len(edges), np.diff(edges.offsets), ends) == 6966 / 12346


@pytest.mark.parametrize("n", [6, 12, 15, 16, 17, 40, 63, 64, 65])
def test_random_multigraphs_subdivisions_and_graphs_near_the_border(n):
    rng = random.Random(n)
    graphs = [
        *([rng.choices(range(n), k=2) for _ in range(rng.randint(0, 4 * n))] for _ in range(600)),
        *(near_the_border(n, rng.randint(1, 2 * n), rng.randint(0, 2), rng)[1] for _ in range(60)),
        *(
            subdivided_to(n, *base, rng)
            for base in [(5, K5), (5, K5[1:]), (6, K33), (6, K33[1:])] * 20
        ),
    ]
    rng.shuffle(graphs)  # A long run of misses would switch the shortcuts off.
    ends = [edge for edges in graphs for edge in edges]
    assert 0.2 < compare([n] * len(graphs), list(map(len, graphs)), ends) < 0.99


@pytest.mark.parametrize("n", [4, 5, 9, 17, 40, 63, 64])
def test_triangulations_with_an_edge_moved_and_graphs_on_two_pages(n):
    rng = random.Random(n)

    def page(first, last):
        middle = rng.randint(first + 1, max(first + 1, last - 1))
        inner = page(first, middle) + page(middle, last) if last - first > 1 else []
        return inner + [[first, last]] * (rng.random() < 0.5)

    graphs = [shuffled(n, [*triangulation(n, rng), [1, 1]], rng) for _ in range(30)]
    graphs += [near_the_border(n, moved, moved, rng)[1] for moved in [1, 2, 5] * 30]
    graphs += [
        page(0, n - 1) + page(0, n - 1)[: 2 * i] + page(0, n - 1)[: i % 3] for i in range(60)
    ]
    ends = [edge for edges in graphs for edge in edges]
    assert compare([n] * len(graphs), list(map(len, graphs)), ends) > 0.3


@pytest.mark.parametrize("n", [65, 200])
def test_the_search_by_adjacency_on_graphs_with_many_repeats(n):
    rng = random.Random(n)
    graphs = [
        near_the_border(n, rng.randint(1, 2 * n), rng.randint(0, 2), rng)[1] for _ in range(60)
    ]
    once = compare([n] * 60, list(map(len, graphs)), list(itertools.chain(*graphs)))
    graphs = [edges + rng.choices([*edges, [0, 0]], k=4 * n) for edges in graphs]
    again = compare([n] * 60, list(map(len, graphs)), list(itertools.chain(*graphs)))
    assert 0.2 < once == again < 0.95


def mesh(n, rng):
    starts, around = Delaunay(
        [[rng.random(), rng.random()] for _ in range(n)]
    ).vertex_neighbor_vertices
    return [[v, int(w)] for v in range(n) for w in around[starts[v] : starts[v + 1]] if v < w]


@pytest.mark.parametrize("n", [65, 90, 300])
def test_meshes_whole_and_with_an_edge_more_fewer_or_moved(n):
    rng, graphs = random.Random(n), []
    for make, removed, added in itertools.product([mesh, triangulation], range(3), range(3)):
        for kind in range(8):
            edges = shuffled(n, make(n, rng), rng)[removed:]
            near = list(nx.power(nx.Graph(edges), 2).edges) if kind == 7 else edges
            extra = [rng.choices(range(n), k=2), [edges[0][0]] * 2, list(rng.choice(near))]
            graphs.append(edges + [extra[min(kind % 4, 2)]] * added)
    ends = [edge for edges in graphs for edge in edges]
    assert 0.5 < compare([n] * len(graphs), list(map(len, graphs)), ends) < 0.95
