"""Skewness and crossing numbers."""

import itertools
import random
import signal
from collections import Counter

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

import lrbatch
from tests.support.checker import check_rotation
from tests.support.graphs import (
    K4,
    K5,
    K33,
    all_graphs,
    classified,
    complete,
    glued,
    near_the_border,
    pairs,
    simple_graph,
    subdivided_to,
    table_of,
    table_of_arrays,
)
from tests.support.programs import exhaustive, nauty

BOTH = {"skewness": 3, "crossing_number": 3, "rotation": False}
# Crossing number 1 by OEIS A307071; skewness 1 and 2 by exhaustive search.
PUBLISHED = {5: [1, 1, 0], 6: [12, 12, 1], 7: [162, 169, 39], 8: [3183, 3580, 1241], 9: [74_696]}
bipartite = nx.complete_bipartite_graph


@pytest.mark.parametrize("n", [5, 6, 7, 8, *exhaustive(9)])
def test_counts_are_the_published_ones_and_the_default_budget_decides_all(n):
    table = all_graphs(n, shuffle=True)
    found, ones = (lrbatch.classify(table, skewness=k, crossing_number=k) for k in (3, 1))
    crossings, skewness = (
        Counter(found[name].to_pylist()) for name in ("crossing_number", "skewness")
    )
    assert [crossings[1], skewness[1], skewness[2]][: len(PUBLISHED[n])] == PUBLISHED[n]
    assert crossings[None] == skewness[None] == 0
    for name in ("crossing_number", "skewness"):
        assert np.array_equal(np.minimum(found[name], 2), ones[name])


@pytest.mark.exhaustive
def test_two_cubic_graphs_of_16_vertices_need_four_crossings_and_none_is_undecided():
    lines = b"".join(nauty("geng", "-q", "-d3", "-D3", n) for n in range(4, 17, 2))
    found = lrbatch.classify(pa.table({"graph6": lines.decode().split()}), **BOTH)
    assert found["skewness"].null_count == found["crossing_number"].null_count == 0
    assert found["crossing_number"].to_pylist().count(4) == 2


@pytest.mark.parametrize(
    ("graph", "skewness", "crossings"),
    [
        ([], 0, 0),
        (K4, 0, 0),
        (K5, 1, 1),
        (complete(6), 3, 3),
        (complete(7), 6, 9),
        (complete(8), 10, 18),
        (K33, 1, 1),
        (bipartite(3, 4), 2, 2),
        (bipartite(3, 5), 3, 4),
        (bipartite(4, 4), 4, 4),
        (bipartite(5, 5), 9, 16),
        (nx.petersen_graph(), 2, 2),
        (nx.heawood_graph(), 3, 3),
        (nx.disjoint_union(nx.petersen_graph(), nx.complete_graph(6)), 5, 5),
        (nx.circulant_graph(200, [1, 100]), 1, 1),
        (subdivided_to(20_000, 6, complete(6), random.Random(1)), 3, 3),
    ],
    ids=lambda value: value if isinstance(value, int) else "",
)
def test_known_values(graph, skewness, crossings):
    assert lrbatch.skewness(graph, 10) == skewness
    for at_most in range(6):
        assert lrbatch.skewness(graph, at_most) == min(skewness, at_most + 1)
        assert lrbatch.crossing_number(graph, at_most) == min(crossings, at_most + 1)


def any_is_planar(n, graphs):
    table = table_of_arrays(n, list(map(len, graphs)), np.array(graphs).reshape(-1, 2))
    return any(lrbatch.classify(table, rotation=False)["is_planar"].to_pylist())


def with_a_crossing(graphs, x):
    """In every way."""
    for edges in graphs:
        for e, f in itertools.combinations(edges, 2):
            if len({*e, *f}) == 4:
                yield [*(g for g in edges if g not in (e, f)), *((v, x) for v in (*e, *f))]


@pytest.mark.parametrize("seed", [0, *exhaustive(1, 2)])
def test_against_exhaustive_search(seed):
    rng = random.Random(seed)
    graphs = [
        near_the_border(n, n - rng.randint(1, 4), rng.randint(2, 5), rng) for n in [7, 8, 9] * 12
    ]
    graphs += [glued(3, rng) for _ in range(20)]
    graphs = [(n, edges) for n, edges in graphs if len(edges) <= 21]
    rows = classified(table_of(graphs), skewness=2, crossing_number=2)
    for (n, edges), row in zip(graphs, rows, strict=True):
        drawn = [edges := list(simple_graph(n, edges).edges)]
        for k in range(min(row["crossing_number"], 2) + 1):
            drawn = list(with_a_crossing(drawn, n + k - 1)) if k else drawn
            assert any_is_planar(n + k, drawn) == (k == row["crossing_number"])
        for k in range(min(row["skewness"], 2) + 1):
            rests = list(itertools.combinations(edges, len(edges) - k))
            assert any_is_planar(n, rests) == (k == row["skewness"])
    assert {row["crossing_number"] for row in rows} >= {0, 1, 2}


def test_paths_and_planar_pieces_change_nothing_and_the_evidence_holds():
    rng = random.Random(3)
    small = [near_the_border(n, 5, rng.randint(1, 6), rng) for n in [8, 12] * 25]
    small = [(n, list(map(list, simple_graph(n, edges).edges))) for n, edges in small]
    large = []
    for (n, edges), size in zip(small, itertools.cycle([16, 17, 63, 64, 65])):
        edges = subdivided_to(size - 3, n, edges, rng)
        large.append((size, edges + [[size - 1 - u, size - 1 - v] for u, v in K4] + edges[:2]))
    rows = classified(table_of(small + large), **BOTH, evidence=True)
    values = [(row["skewness"], row["crossing_number"]) for row in rows]
    assert values[: len(small)] == values[len(small) :]
    for (n, edges), row in zip(small + large, rows, strict=True):
        if row["skewness"] <= 3:
            gone = set(map(frozenset, pairs(row["skewness_edges"])))
            assert len(gone) == row["skewness"]
            check_rotation(
                n, [e for e in edges if frozenset(e) not in gone], row["skewness_rotation"]
            )
        if row["crossing_number"] <= 3:
            assert (
                len(row["crossing_rotation"]) - n == len(row["crossings"]) == row["crossing_number"]
            )


def test_a_spent_budget_gives_no_guess():
    answers = [lrbatch.crossing_number(nx.heawood_graph(), 3, budget=4**i) for i in range(12)]
    assert [value for value, _ in itertools.groupby(answers)] == [None, 3]


def test_the_default_budget_decides_a_large_grid_as_in_release_0_2_0():
    vertex = np.arange(32 * 32).reshape(32, 32)
    across, down = (vertex[:, :-1], vertex[:, 1:]), (vertex[:-1], vertex[1:])
    grid = [np.stack(ends, -1).reshape(-1, 2) for ends in (across, down)]
    two_diagonals = [(429, 495), (456, 522)]
    assert lrbatch.crossing_number(np.concatenate([*grid, two_diagonals]), 3) == 4


@pytest.mark.parametrize("at_most", [-1, 11, 10**30, 1.0, True, None, "2"])
def test_a_wrong_limit_is_refused(at_most):
    with pytest.raises(lrbatch.UsageError, match="give an integer from 0 to 10"):
        lrbatch.skewness(K5, at_most)
    with pytest.raises(lrbatch.UsageError, match="crossing_number cannot be"):
        lrbatch.classify([K5], crossing_number=False if at_most is None else at_most)


def test_a_signal_stops_an_endless_search():
    def ring(*_):
        raise TimeoutError

    lrbatch.crossing_number(K5, 1)
    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(TimeoutError):
            lrbatch.crossing_number(bipartite(5, 5), 10, budget=10**18)
    finally:
        signal.signal(signal.SIGALRM, before)
