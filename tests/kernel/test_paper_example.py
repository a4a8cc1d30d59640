"""The worked example of the paper, in its own vertex numbers."""

import lrbatch
from tests.support.checker import check_rotation
from tests.support.kernel import workspace_after

TREE_EDGES = [(1, 2), (2, 3), (3, 4), (4, 5), (4, 6), (6, 7), (7, 8), (8, 9), (8, 10)]
BACK_EDGES = [(5, 1), (5, 2), (6, 3), (7, 3), (9, 6), (9, 7), (10, 6), (10, 7)]
EDGES = TREE_EDGES + BACK_EDGES  # In this order, the search finds the paper's tree.


def workspace_after_the_example():
    work = workspace_after(10, [(u - 1, v - 1) for u, v in EDGES])
    back_edges = work.edges[11 : len(EDGES) + 2][["source", "target"]].tolist()
    return work, dict(enumerate(back_edges, 11))


def test_is_embedded():
    rotation = lrbatch.embed(EDGES).rotation
    positions = [[w - 1 for w in rotation[v]] for v in range(1, 11)]
    check_rotation(10, [(u - 1, v - 1) for u, v in EDGES], positions)


def test_has_the_papers_tree_and_lows():
    work, back_edges = workspace_after_the_example()
    vertices = dict(enumerate(work.vertices[2:11], 2))
    assert [(vertex["parent"], v) for v, vertex in vertices.items()] == TREE_EDGES
    assert sorted(back_edges.values()) == BACK_EDGES
    lows = [vertex["first_key"] >> 33 for vertex in vertices.values()]
    assert lows == [1, 1, 1, 1, 3, 3, 6, 6, 6]
    thick = [(x["parent"], v) for v, x in vertices.items() if x["second_low"] < x["parent"]]
    assert thick == [(3, 4), (4, 5), (8, 9), (8, 10)]


def test_orders_and_colours_edges_as_the_paper_does():
    work, back_edges = workspace_after_the_example()
    assert back_edges[work.vertices["first_key"][7] % 2**32] == (7, 3)  # It precedes (7, 8).
    colour = {ends: work.edges["colour"][f] for f, ends in back_edges.items()}
    assert colour[9, 7] == -colour[10, 7]
    assert colour[9, 6] == colour[10, 6]
    assert colour[7, 3] == colour[6, 3]
