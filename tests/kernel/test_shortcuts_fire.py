"""Each shortcut takes the graphs that it is meant for. `test_sieve.py` shows that of the sieve.

The memory that a step leaves behind tells whether it ran.
"""

import random
from unittest import mock

import networkx as nx
import numpy as np
import pytest

from lrbatch.kernel.decomposition import facts
from lrbatch.kernel.kuratowski import witnesses
from lrbatch.kernel.scan import scan
from tests.kernel.test_shortcuts import mesh
from tests.support.graphs import K5, K33, complete, shuffled, triangulation
from tests.support.kernel import fresh_tester, graphs_of, scan_with

UNTOUCHED = 0xAB
RNG = random.Random(0)
LADDER = list(nx.circulant_graph(20, [1]).edges) + [(v, 19 - v) for v in range(1, 9)]
TREE = [(RNG.randrange(v), v) for v in range(1, 40)]
DODECAHEDRON = shuffled(20, list(nx.dodecahedral_graph().edges), RNG)


def marked(array):
    array.view(np.uint8)[:] = UNTOUCHED
    return array


def is_touched(array):
    return bool((array.view(np.uint8) != UNTOUCHED).any())


def steps_that_run(n, edges, rotation):
    tester = fresh_tester(n, edges)
    traces = {
        "masks": marked(tester.work.masks),
        "book": marked(tester.work.reach)[1:],
        "shelling": marked(tester.work.shells),
        "heights": marked(tester.heights.path),
        "five steps": marked(tester.work.vertices),
    }
    assert scan_with(tester, n, edges, rotation=rotation) == nx.is_planar(nx.Graph(edges))
    return {name for name, array in traces.items() if is_touched(array)}


@pytest.mark.parametrize(
    ("n", "edges", "rotation", "expected"),
    [
        pytest.param(10, [*complete(6), (6, 7), (8, 9)], True, set(), id="minors"),
        pytest.param(40, TREE, False, {"masks"}, id="cycle rank"),
        pytest.param(20, LADDER, False, {"masks", "book"}, id="book, verdict"),
        pytest.param(20, LADDER, True, {"masks", "book"}, id="book, rotation"),
        pytest.param(30, triangulation(30, RNG), True, {"masks", "shelling"}, id="shelling"),
        pytest.param(20, DODECAHEDRON, False, {"masks", "book", "heights"}, id="heights"),
        pytest.param(300, mesh(300, RNG), True, set(), id="discs"),
        pytest.param(300, mesh(300, RNG)[::2], True, {"five steps"}, id="none"),
    ],
)
def test_those_of_the_scan(n, edges, rotation, expected):
    assert steps_that_run(n, edges, rotation) == expected


@pytest.mark.parametrize(
    ("n", "repeats", "order"),
    [
        pytest.param(64, 1, [0, 2, 1, 3, 4], id="masks: by rising number"),
        pytest.param(65, 100, [0, 2, 4, 1, 3], id="adjacency: in input order"),
        pytest.param(65, 1, [0, 2, 3, 4, 1], id="rings: onward from the parent"),
    ],
)
def test_each_search_leaves_its_own_order(n, repeats, order):
    edges = [(2, 4), (2, 1), (0, 2), (2, 3)] * repeats + [[u + 5, v + 5] for u, v in K5]
    tester = fresh_tester(n, edges)
    assert not scan_with(tester, n, edges, rotation=True)
    assert tester.work.vertices["position"][1:6].tolist() == order


@pytest.mark.parametrize(("edges", "fires"), [(K33, True), (K5, False)])
def test_tripods(edges, fires):
    graphs, work = graphs_of(6, edges), fresh_tester(6, edges).work
    answers, vertices = scan(graphs, rotation=False), marked(work.vertices)
    with mock.patch.object(witnesses, "allocate", return_value=work):
        assert witnesses.find_witnesses(graphs, answers).offsets[1] == len(edges)
    assert is_touched(vertices) != fires


@pytest.mark.parametrize(("n", "fires"), [(64, True), (65, False)])
def test_structure(n, fires):
    graphs = graphs_of(n, triangulation(n, RNG))
    with mock.patch.object(facts, "_decompose", wraps=facts._decompose) as in_full:
        found = facts.decompose(graphs, scan(graphs, rotation=False))
    assert found.facts["connectivity"].tolist() == [3]
    assert in_full.call_args.args[1].tolist() == [not fires]  # The graphs that are still open.
