import doctest
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lrbatch
from lrbatch.analysis.drawing import pictures
from lrbatch.analysis.export import export
from lrbatch.analysis.tables import stats
from lrbatch.api import in_memory, one_graph, searches
from tests.support.graphs import K4, K5, random_graphs


@pytest.mark.parametrize(
    "form",
    [
        list,
        iter,
        np.array,
        nx.Graph,
        nx.DiGraph,
        nx.MultiGraph,
        pd.DataFrame,
        lambda edges: np.array(edges, np.uint8),
        lambda edges: np.array(edges).astype(str),
        lambda edges: {((u, "x"), (v, "x")) for u, v in edges},
    ],
)
def test_takes_every_form_of_graph(form):
    assert lrbatch.is_planar(form(K5[1:])) is True
    assert lrbatch.is_planar(form(K5)) is False
    assert lrbatch.embed(form(K5)) is None
    assert len(lrbatch.embed(form(K5[1:])).faces()) == 6


def test_the_rotation_is_in_the_callers_labels():
    graph = nx.Graph([("a", (1, 2)), ((1, 2), 3.5)])
    graph.add_node("alone")
    rotation = lrbatch.embed(graph).rotation
    assert {v: set(around) for v, around in rotation.items()} == {v: set(graph[v]) for v in graph}


@pytest.mark.parametrize("graph", [[], np.empty((0, 2), int), nx.Graph()])
def test_the_empty_graph_is_planar(graph):
    assert lrbatch.is_planar(graph)
    assert lrbatch.embed(graph).rotation == {}


def test_networkx_accepts_the_embedding_and_finds_the_same_faces():
    embedding = lrbatch.embed(nx.dodecahedral_graph())
    theirs = embedding.to_networkx()
    theirs.check_structure()
    assert len(embedding.faces()) == 12
    for walk in embedding.faces():
        assert theirs.traverse_face(walk[0], walk[1]) == walk


def test_faces_of_multigraphs_satisfy_eulers_formula():
    embedded = 0
    for _, edges in random_graphs(200, random.Random(3), max_vertices=7):
        if embedding := lrbatch.embed(edges, multigraph=True):
            graph = nx.MultiGraph(edges)
            walks = 2 * nx.number_connected_components(graph) - len(graph) + len(edges)
            assert len(embedding.faces()) == walks
            embedding.to_networkx().check_structure()
            embedded += 1
    assert embedded > 100


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ([*K4, (1, 2, 3)], "edge 6 is not a pair"),
        ([(0, None)], "edge 0 is not a pair"),
        (np.array([[0, np.nan]]), "edge 0 is not a pair"),
        (["ab"], "edge 0 is not a pair"),
        ([([0], 1)], "edge 0 is not a pair"),
        (np.zeros((4, 5), int), r"shape \(m, 2\)"),
        ("D~", "too short for its vertex count"),
        (None, "a graph is pairs"),
    ],
)
def test_what_is_not_a_graph_is_an_error_and_no_verdict(graph, message):
    for function in (lrbatch.is_planar, lrbatch.embed):
        with pytest.raises(lrbatch.UsageError, match=message):
            function(graph)


@pytest.mark.parametrize(
    ("module", "least"),
    [(one_graph, 8), (searches, 3), (in_memory, 1), (pictures, 4), (export, 2), (stats, 2)],
)
def test_the_examples_in_docstrings_hold(module, least):
    failed, attempted = doctest.testmod(module)
    assert failed == 0
    assert attempted >= least
