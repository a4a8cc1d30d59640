"""Seeded random graphs, with networkx as the oracle."""

import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.checker import check_rotation
from tests.support.graphs import classified, near_the_border, random_graphs, shuffled, table_of


def check(graphs):
    """Classify as one batch, so that each graph meets the workspace that the last one left."""
    table = table_of(graphs)
    runs = classified(table), classified(table, multigraph=True), classified(table, rotation=False)
    for (n, edges), simple, multi, flag in zip(graphs, *runs, strict=True):
        oracle = nx.Graph([edge for edge in edges if edge[0] != edge[1]])
        planar = nx.is_planar(oracle)
        assert simple["is_planar"] is multi["is_planar"] is flag["is_planar"] is planar
        assert simple["num_edges"] == flag["num_edges"] == oracle.number_of_edges()
        assert multi["num_edges"] == len(edges)
        if planar:
            check_rotation(n, edges, simple["rotation"])
            check_rotation(n, edges, multi["rotation"], multi["rotation_edges"])
        else:
            assert simple["rotation"] is multi["rotation"] is multi["rotation_edges"] is None
    return [row["is_planar"] for row in runs[0]]


@st.composite
def multigraphs(draw):
    n = draw(st.integers(5, 14))
    vertex = st.integers(0, n - 1)
    size = draw(st.integers(0, 5 * n))
    return n, draw(st.lists(st.tuples(vertex, vertex), min_size=size, max_size=size))


@given(st.lists(multigraphs(), max_size=4))
def test_multigraphs(graphs):
    check(graphs)


@settings(max_examples=150)
@given(st.integers(5, 300), st.integers(1, 6), st.integers(0, 3), st.integers(0, 2**32))
def test_a_triangulation_with_a_few_edges_moved(n, removed, added, seed):
    check([near_the_border(n, removed, added, random.Random(seed))])


def test_thinned_triangulations_fall_on_both_sides_of_the_border():
    rng = random.Random(1)
    sizes = rng.choices(range(5, 70), k=1000)
    verdicts = check([near_the_border(n, rng.randint(2, 2 * n), 2, rng) for n in sizes])
    assert 250 < sum(verdicts) < 750


def test_a_long_batch_of_mixed_sizes():
    verdicts = check(random_graphs(2000, random.Random(2)))
    assert 500 < sum(verdicts) < 1500


@pytest.mark.parametrize("n", [63, 64, 65])
def test_sizes_at_which_the_search_changes_from_masks_to_lists(n):
    rng = random.Random(n)
    scattered = [(n, shuffled(n, edges, rng)) for _, edges in random_graphs(300, rng)]
    spanning = [near_the_border(n, rng.randint(2, n), 2, rng) for _ in range(100)]
    assert set(check(scattered)) == set(check(spanning)) == {True, False}
