"""The greedy planar subgraph and the PMFG, against the plain loop."""

import itertools
import random

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import rustworkx as rx
import scipy.sparse

import lrbatch
from lrbatch.kernel.distance import greedy
from tests.support.graphs import (
    K5,
    classified,
    complete,
    glued,
    near_the_border,
    pairs,
    random_graphs,
    table_of,
)
from tests.support.programs import exhaustive


def plain_loop(n, edges):
    """The kept edges and the removed ones."""
    graph, kept, removed, seen = rx.PyGraph(), [], [], set()
    graph.add_nodes_from(range(n))
    for u, v in edges:
        if u != v and frozenset((u, v)) not in seen:
            seen.add(frozenset((u, v)))
            edge = graph.add_edge(u, v, None)
            if rx.is_planar(graph):
                kept.append((u, v))
            else:
                graph.remove_edge_from_index(edge)
                removed.append((u, v))
    return kept, removed


@pytest.mark.parametrize("seed", [0, *exhaustive(1, 2, 3)])
def test_removed_edges_are_those_of_the_plain_loop(seed):
    rng = random.Random(seed)
    graphs = [(0, []), *random_graphs(200, rng), *random_graphs(25, rng, 200)]
    graphs += [near_the_border(n, 40, 60, rng) for n in (63, 64, 65, 150)]
    graphs += [(200, [(a, b) for b in range(3, 200) for a in range(3)])]
    for n, edges in (glued(rng.randint(25, 60), rng) for _ in range(20)):
        nearby = list(nx.power(nx.Graph(edges), 3).edges)
        graphs.append((n, edges + rng.sample(nearby, min(len(nearby), 400))))
    rows = classified(table_of(graphs), planar_subgraph=True)
    assert [pairs(row["removed_edges"]) for row in rows] == [plain_loop(*g)[1] for g in graphs]
    assert lrbatch.planar_subgraph(graphs[-1][1]) == plain_loop(*graphs[-1])[0]


def chain(parts, size, shared):
    """Complete graphs in a row, each with `shared` vertices of the one before."""
    firsts = range(0, parts * (size - shared), size - shared)
    pairs = (itertools.combinations(range(first, first + size), 2) for first in firsts)
    return list(dict.fromkeys(itertools.chain(*pairs)))


MANY_OBSTRUCTIONS = {
    "K5s at vertices": lambda k: chain(k, 5, 1),
    "K5s at edges": lambda k: chain(k, 5, 2),
    "K7s": lambda k: chain(k // 2, 7, 1),
    "K3,n": lambda k: [(a, b) for b in range(3, 3 * k) for a in range(3)],
    "K5,n": lambda k: [(a, b) for b in range(5, 2 * k) for a in range(5)],
}


def with_many_obstructions(kind, size, is_shuffled):
    edges = MANY_OBSTRUCTIONS[kind](size)
    if is_shuffled:
        random.Random(size).shuffle(edges)
    return max(map(max, edges)) + 1, edges


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_many_small_obstructions_lose_the_edges_of_the_plain_loop(is_shuffled):
    graphs = [with_many_obstructions(kind, 100, is_shuffled) for kind in MANY_OBSTRUCTIONS]
    graphs += [(203, chain(100, 5, 3)), glued(200, random.Random(1))]
    rows = classified(table_of(graphs), planar_subgraph=True)
    assert [pairs(row["removed_edges"]) for row in rows] == [plain_loop(*g)[1] for g in graphs]


@pytest.mark.parametrize("is_shuffled", [False, True])
@pytest.mark.parametrize("kind", MANY_OBSTRUCTIONS)
def test_their_steps_grow_about_as_their_size(kind, is_shuffled, monkeypatch):
    def steps(size):
        budget = greedy.allocate_budget()
        with monkeypatch.context() as patch:
            patch.setattr(greedy, "allocate_budget", lambda: budget)
            lrbatch.planar_subgraph(with_many_obstructions(kind, size, is_shuffled)[1])
        return -budget["left"][0]

    assert 5 < steps(4000) / steps(400) < 30  # A test of the whole for each obstruction gives 100.


def correlations(n, sectors, seed=0):
    rng = np.random.default_rng(seed)
    shared = rng.normal(size=(200, sectors))[:, rng.integers(0, sectors, n)] * (0.3 + rng.random(n))
    return np.corrcoef((rng.normal(size=(200, n)) + shared).T)


def pmfg(matrix):
    edges = [edge for edge in itertools.combinations(range(len(matrix)), 2) if matrix[edge]]
    return plain_loop(len(matrix), sorted(edges, key=lambda edge: -matrix[edge]))[0]


@pytest.mark.parametrize("n", [3, 70, 110, *exhaustive(220)])
@pytest.mark.parametrize("sectors", [1, 4, 15])
def test_the_pmfg_is_that_of_the_plain_loop(n, sectors):
    matrix = correlations(n, sectors)
    with_hubs, with_ties = np.outer(matrix[0], matrix[0]), np.round((matrix + matrix.T) / 2, 1)
    for weights in (matrix, with_hubs, with_ties):
        assert lrbatch.planar_subgraph(weights, weight=True) == pmfg(weights)


def test_every_way_to_give_the_weights():
    matrix, names = correlations(9, 2), list("abcdefghi")
    edges = list(map(tuple, complete(9)))
    weights, expected = [matrix[edge] for edge in edges], pmfg(matrix)
    graph = nx.Graph([(*edge, {"w": w}) for edge, w in zip(edges, weights, strict=True)])
    table = nx.to_pandas_edgelist(graph)
    for given, weight in [
        *((edges, w) for w in (weights, np.array(weights), iter(weights), pd.Series(weights))),
        *((g, "w") for g in (graph, table, pl.from_pandas(table), list(graph.edges(data=True)))),
        (igraph.Graph.from_networkx(graph), "w"),
        (rx.networkx_converter(graph), "w"),
        ({"edge_index": np.array(edges).T, "w": weights}, "w"),
        *((m, True) for m in (matrix.tolist(), scipy.sparse.csc_array(matrix), np.float32(matrix))),
        (matrix + np.tril(matrix) * 1e-13, True),
    ]:
        assert lrbatch.planar_subgraph(given, weight) == expected
    frame = pd.DataFrame(matrix, names, names)
    for given in (frame, frame[::-1], pl.from_pandas(frame)):
        assert lrbatch.planar_subgraph(given, True) == [(names[u], names[v]) for u, v in expected]
    assert lrbatch.planar_subgraph(np.ones((2, 2)), True) == [(0, 1)]
    assert lrbatch.planar_subgraph(np.eye(3), True) == lrbatch.planar_subgraph([], []) == []
    assert lrbatch.planar_subgraph(table, table["w"]) == expected
    for base in (2**62, 2**63, 10**30):
        assert lrbatch.planar_subgraph(K5, [1, *range(base, base + 9)])[0] == (3, 4)


@pytest.mark.parametrize(
    ("graph", "weight", "message"),
    [
        (K5, [1] * 9 + [np.nan], "the weight of edge 9 is NaN"),
        (K5, [1] * 9 + [None], "must be a real number"),
        (K5, list("abcdefghij"), "must be a real number"),
        (K5, [1] * 9, "10 edges need a weight each"),
        (K5, 3, "give a name, a sequence or True"),
        (K5, True, "is for a square matrix"),
        (nx.complete_graph(3), True, "is for a square matrix"),
        (nx.complete_graph(3), "w", "not every edge has the attribute 'w'"),
        (pl.DataFrame({"u": [0], "v": [1]}), "w", "not every edge has the attribute 'w'"),
        (np.ones((4, 4)), list(range(10)), "give weight=True"),
        (np.triu(np.ones((3, 3))), True, "not symmetric: for 0 and 1 it has 1.0 and 0.0"),
        (np.ones((3, 3)) + np.tri(3) * 1e-4, True, "not symmetric"),
        (pd.DataFrame({"a": [1, 2, 4], "b": 1}).corr(), True, "for 'a' and 'b' is NaN"),
        (pd.DataFrame(np.ones((2, 2)), ["x", "y"], ["a", "b"]), True, "same labels on both axes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_weights_are_refused(graph, weight, message):
    with pytest.raises(lrbatch.UsageError, match=message):
        lrbatch.planar_subgraph(graph, weight)
