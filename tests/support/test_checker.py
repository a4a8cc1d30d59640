"""The tests' own checker must reject what is not an embedding."""

import itertools

import pytest

from tests.support.checker import NotAnEmbedding, check_rotation
from tests.support.graphs import K4, K33

PLANE_K4 = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]


def accepts(*arguments):
    try:
        check_rotation(*arguments)
    except NotAnEmbedding:
        return False
    return True


@pytest.mark.parametrize(("n", "edges", "plane"), [(4, K4, 2), (6, K33, 0)])
def test_accepts_just_the_plane_rotations_of_a_cubic_graph(n, edges, plane):
    around = [[u + w - v for u, w in edges if v in (u, w)] for v in range(n)]
    rotations = itertools.product(*[(order, order[::-1]) for order in around])
    assert sum(accepts(n, edges, rotation) for rotation in rotations) == plane


@pytest.mark.parametrize(
    "rotation",
    [
        None,
        PLANE_K4[:3],
        [[1, 2], [0, 3, 2], [0, 1, 3], [2, 1]],
        [[1, 2, 2], *PLANE_K4[1:]],
        [[2, 1, 3], *PLANE_K4[1:]],
    ],
)
def test_rejects_a_damaged_rotation(rotation):
    assert accepts(4, K4, PLANE_K4)
    assert not accepts(4, K4, rotation)


def test_a_good_component_does_not_hide_a_bad_one():
    edges = K4 + [[u + 4, v + 4] for u, v in K4]
    second = [[w + 4 for w in around] for around in PLANE_K4]
    assert accepts(9, edges, [*PLANE_K4, *second, []])
    assert not accepts(9, edges, [*PLANE_K4, second[0][::-1], *second[1:], []])


def test_rejects_crossing_copies_and_loops():
    copies, rotation = [[0, 1]] * 3, [[1] * 3, [0] * 3]
    assert accepts(2, copies, rotation, [[0, 1, 2], [2, 1, 0]])
    assert not accepts(2, copies, rotation, [[0, 1, 2], [0, 1, 2]])
    assert accepts(1, [[0, 0]] * 2, [[0] * 4], [[0, 0, 1, 1]])
    assert not accepts(1, [[0, 0]] * 2, [[0] * 4], [[0, 1, 0, 1]])
