"""The worked example of the paper, in its own vertex numbers."""

import lrbatch
from tests.support.checker import check_rotation
from tests.support.kernel import workspace_after

TREE_EDGES = [(1, 2), (2, 3), (3, 4), (4, 5), (4, 6), (6, 7), (7, 8), (8, 9), (8, 10)]
BACK_EDGES = [(5, 1), (5, 2), (6, 3), (7, 3), (9, 6), (9, 7), (10, 6), (10, 7)]
EDGES = sorted(tuple(sorted(edge)) for edge in TREE_EDGES + BACK_EDGES)


def workspace_after_the_example():
    work = workspace_after(10, [(u - 1, v - 1) for u, v in EDGES])
    edges = work.edges[: len(EDGES) + 2]
    return work, [(int(edge["source"]), int(edge["target"])) for edge in edges]


def test_is_embedded():
    rotation = lrbatch.embed(EDGES).rotation
    positions = [[w - 1 for w in rotation[v]] for v in range(1, 11)]
    check_rotation(10, [(u - 1, v - 1) for u, v in EDGES], positions)


def test_has_the_papers_tree_and_lows():
    work, ends = workspace_after_the_example()
    assert sorted(ends[2:11]) == TREE_EDGES
    assert sorted(ends[11:]) == BACK_EDGES
    assert work.edges["low"][2:11].tolist() == [1, 1, 1, 1, 3, 3, 6, 6, 6]
    thick = [ends[e] for e in range(2, 11) if work.edges["second_low"][e] < ends[e][0]]
    assert thick == [(3, 4), (4, 5), (8, 9), (8, 10)]


def test_orders_and_colours_edges_as_the_paper_does():
    work, ends = workspace_after_the_example()
    falling = work.outgoing[slice(*work.vertices["first_out"][7:9])]
    assert [ends[e] for e in falling[::-1]] == [(7, 3), (7, 8)]
    colour = dict(zip(ends, work.edges["colour"], strict=False))
    assert colour[9, 7] == -colour[10, 7]
    assert colour[9, 6] == colour[10, 6]
    assert colour[7, 3] == colour[6, 3]
