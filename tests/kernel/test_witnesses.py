import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrbatch
from tests.support.checker import check_witness
from tests.support.graphs import (
    K4,
    K5,
    K33,
    all_graphs,
    classified,
    complete,
    near_the_border,
    random_graphs,
    shuffled,
    table_of,
)


def check(table, **options):
    """Returns the types that occur."""
    rows = classified(table, witness=True, **options)
    for edges, row in zip(table["edges"].to_pylist(), rows, strict=True):
        if row["is_planar"]:
            assert row["witness"] is row["witness_type"] is None
        else:
            check_witness(edges, [(e["u"], e["v"]) for e in row["witness"]], row["witness_type"])
    return {row["witness_type"] for row in rows}


def subdivided(n, edges, length):
    paths = [[u, *range(n + i * length, n + (i + 1) * length), v] for i, (u, v) in enumerate(edges)]
    return n + len(edges) * length, [list(e) for path in paths for e in nx.utils.pairwise(path)]


def moebius_ladder(rungs):
    n = 2 * rungs
    return n, [[v, (v + 1) % n] for v in range(n)] + [[v, v + rungs] for v in range(rungs)]


@pytest.mark.parametrize("shuffle", [False, True])
def test_every_graph_on_seven_vertices(shuffle):
    assert check(all_graphs(7, shuffle)) == {None, "K5", "K3,3"}


@pytest.mark.parametrize("multigraph", [False, True])
def test_multigraphs(multigraph):
    assert "K3,3" in check(table_of(random_graphs(400, random.Random(1))), multigraph=multigraph)


@settings(max_examples=100)
@given(st.integers(5, 300), st.integers(1, 100), st.integers(1, 3), st.integers(0, 2**32))
def test_graphs_near_the_border(n, removed, added, seed):
    check(table_of([near_the_border(n, removed, added, random.Random(seed))]))


@pytest.mark.parametrize("n", [5, 6, 11, 63, 64, 65, 100])
def test_complete_graphs_which_eulers_bound_rejects(n):
    assert None not in check(table_of([(n, complete(n)), (n + 3, complete(n))]))


@pytest.mark.parametrize(("n", "edges", "kind"), [(5, K5, "K5"), (6, K33, "K3,3")])
def test_a_subdivision_is_its_own_witness(n, edges, kind):
    rng = random.Random(n)
    graphs = [subdivided(n, edges, length) for length in (0, 1, 2, 6, 40) for _ in range(8)]
    assert check(table_of([(n, shuffled(n, edges, rng)) for n, edges in graphs])) == {kind}


def test_ladders_whose_witnesses_are_long():
    rng = random.Random(3)
    ladders = [moebius_ladder(rungs) for rungs in (3, 4, 5, 31, 32, 33, 2000)]
    mixed = [(n, shuffled(n, edges, rng)) for n, edges in ladders]
    assert check(table_of(ladders + mixed)) == {"K3,3"}


def test_one_graph_gets_its_witness_in_its_own_labels():
    graph = nx.relabel_nodes(nx.petersen_graph(), lambda v: f"v{v}")
    witness = lrbatch.find_witness(graph)
    check_witness(graph.edges, witness.edges, witness.type)
    assert lrbatch.find_witness(K5).type == "K5"
    assert lrbatch.find_witness(K4) is lrbatch.find_witness([]) is None


@pytest.mark.parametrize("rotation", [False, True])
def test_labels_come_with_each_certificate_and_invalid_graphs_have_none(rotation):
    named = [[f"v{u}", f"v{v}"] for u, v in K5]
    columns = {"edges": [named, named[:1], None]}
    rows = classified(columns, witness=True, rotation=rotation)
    labels = [["v0", "v1", "v2", "v3", "v4"], ["v0", "v1"] if rotation else None, None]
    assert [row["vertex_labels"] for row in rows] == labels
    assert [row["witness_type"] for row in rows] == ["K5", None, None]
