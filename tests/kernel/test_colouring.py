"""The kernel's colouring against the definition of a strong F-colouring."""

import itertools

import networkx as nx
import pytest

from tests.support.kernel import workspace_after
from tests.support.programs import nauty


def is_strong_f_colouring(parent, colour):
    """`colour` is by back-edge. A vertex's number is above those of its ancestors."""

    def is_above(x, v):
        return x == v or (x in parent and is_above(parent[x], v))

    def above(e):
        return [e] if e in colour else [f for f in colour if is_above(f[0], e[1])]

    def low(e):
        return min([e[0], *(f[1] for f in above(e))])

    def interlaced(e, other):
        return {colour[f] for f in above(e) if low(other) < f[1] < e[0]}

    for v in {1, *parent}:
        out = [(v, w) for w in parent if parent[w] == v] + [f for f in colour if f[0] == v]
        for e, other in itertools.permutations(out, 2):
            if len(interlaced(e, other)) > 1 or interlaced(e, other) & interlaced(other, e):
                return False
        lowest = min(map(low, out), default=v)
        if lowest < v and len({colour[f] for e in out for f in above(e) if f[1] == lowest}) > 1:
            return False
    return True


def colouring_of(graph):
    n, m = len(graph), graph.number_of_edges()
    work = workspace_after(n, list(graph.edges))
    back_edges = work.edges[["source", "target", "colour"]][n + 1 : m + 2].tolist()
    parent = dict(enumerate(work.vertices["parent"][2 : n + 1].tolist(), 2))
    return parent, {(v, w): colour for v, w, colour in back_edges}


@pytest.mark.parametrize(("n", "count"), [*enumerate([1, 1, 2, 6, 20, 99, 646], 1)])
def test_every_connected_planar_graph_gets_one(n, count):
    graphs = list(filter(nx.is_planar, map(nx.from_graph6_bytes, nauty("geng", "-qc", n).split())))
    assert len(graphs) == count
    for graph in graphs:
        parent, colour = colouring_of(graph)
        assert set(colour.values()) <= {-1, 1}
        assert is_strong_f_colouring(parent, colour)


def test_the_definition_rejects_each_change_of_one_colour_but_the_free_one():
    parent, colour = colouring_of(nx.octahedral_graph())
    rejected = [not is_strong_f_colouring(parent, colour | {f: -c}) for f, c in colour.items()]
    assert sum(rejected) >= len(colour) - 1
