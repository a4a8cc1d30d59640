"""What could be read in two ways is refused, and each piece of advice gives the right graph."""

import collections
import itertools
import json
import types

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
from rdkit import Chem

import lrbatch
from tests.kernel.test_planar_subgraph import correlations, pmfg
from tests.support.graphs import K4

WHEEL = nx.wheel_graph(6)
EDGES = list(WHEEL.edges)
SOURCES, TARGETS = map(list, zip(*EDGES, strict=True))
WEIGHTED = [(u, v, u + v) for u, v in EDGES]
TRIANGLES = [(0, v, v % 5 + 1) for v in range(1, 6)]
AS_PAIRS = "[(u, v) for u in d for v in d[u]]"
FIRST_TWO = "[e[:2] for e in items]"
SIDES = "[(t[i - 1], t[i]) for t in items for i in range(3)]"


def graph_of(given):
    return nx.Graph(lrbatch.embed(given).rotation)


def refusal(function, *arguments):
    with pytest.raises(lrbatch.UsageError) as caught:
        function(*arguments)
    return str(caught.value)


def follow(advice, message, given):
    """Evaluate a piece of advice, which the message must hold, on what was refused."""
    assert advice in message
    names = dict.fromkeys(["d", "items", "array", "matrix", "frame", "text", "texts"], given)
    libraries = {
        "numpy": np,
        "pandas": pd,
        "Chem": Chem,
        "planar_subgraph": lrbatch.planar_subgraph,
    }
    return eval(
        advice, names | libraries | {"lines": given, "sources": SOURCES, "targets": TARGETS}
    )


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        (WEIGHTED, FIRST_TWO),
        ([(u, v, 0.5) for u, v in EDGES], FIRST_TWO),
        (list(nx.MultiGraph(WHEEL).edges), FIRST_TWO),
        ([(u, v, 0, 0.5) for u, v in EDGES], FIRST_TWO),
        (np.array(WEIGHTED), FIRST_TWO),
        (np.array(WEIGHTED, object), FIRST_TWO),
        (list(np.array(WEIGHTED, float)), FIRST_TWO),
        (TRIANGLES, SIDES),
        (np.array(TRIANGLES).astype(str), SIDES),
        ([SOURCES, TARGETS], "zip(*items)"),
        (nx.to_numpy_array(WHEEL).nonzero(), "zip(*items)"),
        (np.triu(nx.to_numpy_array(WHEEL) * 2).tolist(), "numpy.array(items)"),
        (np.array(EDGES).T + 0.5, "array.T"),
        (pl.DataFrame(nx.to_numpy_array(WHEEL), list("abcdef")), "numpy.asarray(frame)"),
        ({"src": SOURCES, "dst": TARGETS}, "zip(sources, targets)"),
        ({"u": SOURCES, "v": TARGETS[1:]}, "zip(sources, targets)"),
        ({"a": SOURCES, "b": TARGETS, "w": [0.5] * 10}, "zip(sources, targets)"),
        (pd.DataFrame(EDGES).to_dict("list"), "zip(sources, targets)"),
        (nx.to_pandas_edgelist(WHEEL).to_dict(), "pandas.DataFrame(d)"),
        (dict.fromkeys(EDGES, 0.5), "list(d)"),
        (dict(enumerate(EDGES)), "list(d.values())"),
        (dict(enumerate(nx.to_numpy_array(WHEEL))), "numpy.array(list(d.values()))"),
        (
            nx.to_pandas_adjacency(WHEEL).to_dict(),
            "{u: [v for v in d[u] if d[u][v] != 0] for u in d}",
        ),
        ({u: [(v, 2) for v in WHEEL[u]] for u in WHEEL}, "{u: [v for v, _ in d[u]] for u in d}"),
        (
            json.loads(json.dumps(nx.to_dict_of_lists(WHEEL))),
            "{str(u): [str(v) for v in d[u]] for u in d}",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_advice_gives_the_graph_that_was_meant(given, advice):
    message = refusal(lrbatch.is_planar, given)
    assert nx.is_isomorphic(graph_of(follow(advice, message, given)), WHEEL)
    assert message in lrbatch.classify([K4, given])["error"][1]


@pytest.mark.parametrize(
    "given",
    [
        {"a": ["x", "y"], "b": ["y", "z"]},
        {"u": ["v", "w"], "v": ["u", "w"]},
        {1: (2, 3), 2: (4, 5)},
        {"a": {"x": 1}, "b": {"y": 2}},
        {0: [0.5, 1.5]},
        {"edges": ["faces"]},
    ],
)
def test_neighbours_that_look_like_something_else_can_be_given_as_pairs(given):
    pairs = follow(AS_PAIRS, refusal(lrbatch.is_planar, given), given)
    assert nx.utils.graphs_equal(graph_of(pairs), nx.from_dict_of_lists(given))


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"alone": []},
        {0: [3, 4, 5], 1: [3, 4, 5], 2: [3, 4]},
        {"u": ["x", "y", "z"], "v": ["x", "y", "z"]},
        {"u": ["v", "w", "x"], "v": ["w", "x"], "w": ["x"]},
        {"source": ["a"], "target": ["a"], "a": ["source", "target"], "edges": []},
        {0: (1, 2), 1: (0, 2), 2: (0, 1)},
        {(0, 0): [(0, 1), (1, 0)], (1, 1): [(0, 1)]},
        {"a": {"b": 0, "c": 2}, "b": {"d": 1}},
    ],
)
def test_these_dicts_are_neighbours(given):
    assert nx.utils.graphs_equal(graph_of(given), nx.from_dict_of_lists(given))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"edges": EDGES}, "a record or a table"),
        ({"edges": []}, "a record or a table"),
        ({"id": 1, "graph6": "D~{"}, "a record or a table"),
        (nx.node_link_data(WHEEL, edges="links"), "a record or a table"),
        ({"src": [], "dst": []}, "the columns of a table"),
        ({"source": 0, "target": 1}, "the entry 'source': 0 is not a vertex with"),
        ({0: [1], 1: [None]}, "the entry 1: [None]"),
        ({0: [1], np.nan: [0]}, "the entry nan"),
        ({"a": "bc"}, "the entry 'a': 'bc'"),
        ({"one": WHEEL, "other": WHEEL}, "give classify list(d.values())"),
        ({"one": EDGES, "other": EDGES}, "give classify list(d.values())"),
        ({0: {"colour": "red"}, 1: {"colour": "blue"}}, "attributes"),
        (nx.MultiGraph(WHEEL).adj[0], "pass the whole graph"),
        ([(0, 1, {}), (1, None, {})], "edge 1 is not a pair"),
        ([(0, 1, {}), (1, 2, 3)], "edge 1 is not a pair"),
        ([("a", "b", 1), ("b", 1, 2)], "triangles"),
        ([collections.namedtuple("Row", "Index u v")(0, 1, "x")], "just the two fields"),
        (np.ones((2, 5), bool), "whole numbers or names"),
        (np.array([[0, 1, 2, 3], [1, 2, 3, np.nan]]), "edge 3 is not a pair"),
        ("", "it ends before its vertex count"),
        ("D~\ud800", "a character outside"),
        ("graphs.g6", "give it to lrbatch.run"),
    ],
    ids=lambda value: "",
)
def test_what_is_no_graph_is_refused_with_its_cause(given, cause):
    assert cause in refusal(lrbatch.is_planar, given)
    message = refusal(lrbatch.classify, [given])
    assert "nothing in the list is a graph; item 0" in message
    assert cause in message


def test_small_arrays_and_views_each_have_one_reading():
    path = [(0, 1, 2), (1, 2, 3), (2, 3, 4)]  # These rows are also a symmetric matrix.
    graph = nx.Graph()
    graph.add_weighted_edges_from(path)
    assert nx.is_isomorphic(graph_of(graph.edges(data="weight")), nx.path_graph(4))
    assert nx.is_isomorphic(graph_of(path), nx.complete_graph(3))
    assert list(graph_of(np.array([[0, 1], [2, 3]])).edges) == [(0, 1), (2, 3)]
    assert list(graph_of(np.array([[5], [7]])).edges) == [(5, 7)]
    assert len(graph_of(np.zeros((2, 0), int))) == 0
    assert list(graph_of(types.MappingProxyType({(0, 1): 0.5})).edges) == [(0, 1)]
    triangle = np.array([[0, 1, 2], [1, 2, 0]])
    edges = follow("items.T", refusal(lrbatch.is_planar, triangle), triangle)
    assert nx.is_isomorphic(graph_of(edges), nx.complete_graph(3))


def test_the_advice_on_strings_works():
    text, chain = "D~{\nC~\n", [":An", ";n"]
    graphs = follow("text.split()", refusal(lrbatch.is_planar, text), text)
    assert lrbatch.classify(graphs)["is_planar"].tolist() == [False, True]
    table = follow(
        'pandas.DataFrame({"sparse6": lines})', lrbatch.classify(chain)["error"][1], chain
    )
    assert lrbatch.classify(table)["num_edges"].tolist() == [1, 0]
    molecule = follow("Chem.MolFromSmiles(text)", refusal(lrbatch.is_planar, "CCO"), "CCO")
    assert len(graph_of(molecule)) == 3


def test_a_smiles_that_is_also_graph6_goes_by_its_company():
    smiles = ["CC", "c1ccccc1", "CO"]
    message = refusal(lrbatch.classify, smiles)
    table = follow('pandas.DataFrame({"smiles": texts})', message, smiles)
    assert lrbatch.classify(table)["num_vertices"].tolist() == [2, 6, 2]
    assert lrbatch.classify(["CC", "C~", "C"])["num_vertices"].tolist() == [4, 4, pd.NA]
    assert len(graph_of("CC")) == 4


CORRELATIONS = correlations(12, 3)
SYMMETRIC = (CORRELATIONS + CORRELATIONS.T) / 2


@pytest.mark.parametrize(
    "matrix",
    [
        CORRELATIONS,
        CORRELATIONS.tolist(),
        SYMMETRIC.tolist(),
        pd.DataFrame(CORRELATIONS),
        scipy.sparse.csr_array(CORRELATIONS),
        pl.DataFrame(CORRELATIONS, list(map(str, range(12)))),
    ],
    ids=type,
)
def test_planar_subgraph_advises_what_gives_the_pmfg(matrix):
    message = refusal(lrbatch.planar_subgraph, matrix)
    assert "give weight=True" in message
    assert "!= 0" not in message
    kept = lrbatch.planar_subgraph(matrix, weight=True)
    assert [(int(u), int(v)) for u, v in kept] == pmfg(CORRELATIONS)


@pytest.mark.parametrize(
    "form", [np.array, pd.DataFrame, scipy.sparse.csr_array, np.ndarray.tolist]
)
def test_the_other_functions_advise_choosing_the_edges(form):
    given = form(SYMMETRIC)
    message = refusal(lrbatch.connectivity, given)
    matrix = "numpy.array(matrix)" if isinstance(given, list) else "matrix"
    chosen = [follow(f"{matrix} {test}", message, given) for test in ("> 0.5", "!= 0")]
    strong = int(np.triu(SYMMETRIC > 0.5, 1).sum())
    assert lrbatch.classify(chosen)["num_edges"].tolist() == [strong, 66]
    assert follow("planar_subgraph(matrix, weight=True)", message, given) == pmfg(SYMMETRIC)


def test_other_forms_of_correlations_are_led_to_that_advice():
    frame = pd.DataFrame(SYMMETRIC)
    assert "> 0.5" in refusal(
        lrbatch.classify, follow("[frame]", refusal(lrbatch.classify, frame), frame)
    )
    message = refusal(lrbatch.planar_subgraph, frame.to_dict())
    advice = "planar_subgraph(pandas.DataFrame(d), weight=True)"
    assert follow(advice, message, frame.to_dict()) == pmfg(SYMMETRIC)
    assert "give weight=True" not in refusal(lrbatch.planar_subgraph, np.triu(SYMMETRIC))


def test_weights_go_with_each_form_that_has_them():
    edges = list(itertools.combinations(range(12), 2))
    weights = [SYMMETRIC[edge] for edge in edges]
    graph = nx.Graph([(*edge, {"w": w}) for edge, w in zip(edges, weights, strict=True)])
    multigraph = nx.MultiGraph(graph)
    for given, weight in [
        *((view, "w") for view in (graph.edges, graph.edges(data=True), graph.edges(data="w"))),
        *((lists, "w") for lists in (graph.adj, nx.to_dict_of_dicts(graph), multigraph.adj)),
        (multigraph.edges, "w"),
        (iter(multigraph.edges(keys=True, data=True)), "w"),
        (np.array(edges).T, weights),
        (nx.to_dict_of_lists(graph), weights),
    ]:
        assert lrbatch.planar_subgraph(given, weight) == pmfg(SYMMETRIC)
    for given in (graph.edges(data="w"), graph.adj, nx.to_dict_of_lists(graph), "C~"):
        assert "not every edge has the attribute" in refusal(lrbatch.planar_subgraph, given, "x")
