"""Graphs as other libraries hold them are read rightly, or refused."""

import collections
import subprocess
import sys
import types

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import rustworkx
import scipy.sparse

import lrbatch
from tests.formats.test_round_trips import border_graphs
from tests.support.graphs import K4, K5


class Tensor:
    """As PyTorch's: its items are tensors too, and it hashes by identity."""

    def __init__(self, values):
        self._values = np.asarray(values)
        self.shape = self._values.shape

    def __iter__(self):
        return map(Tensor, self._values)

    def __array__(self, dtype=None, copy=None):
        return self._values

    def tolist(self):
        return self._values.tolist()


class SageGraph:
    """It iterates over its vertices."""

    def __init__(self, graph):
        self._graph = nx.relabel_nodes(graph, lambda v: divmod(v, 3))
        self.vertex_iterator = self._graph.__iter__

    def __iter__(self):
        return iter(self._graph)

    def edge_iterator(self):
        return ((u, v, None) for u, v in self._graph.edges)


def with_a_hole(graph):
    theirs = rustworkx.PyDiGraph()
    theirs.add_nodes_from(range(len(graph) + 1))
    theirs.remove_node(0)
    theirs.add_edges_from_no_data([(u + 1, v + 1) for u, v in graph.edges])
    return theirs


def sparse(kind):
    return lambda graph: getattr(scipy.sparse, kind)(nx.to_numpy_array(graph))


def edge_index(graph):
    return Tensor(np.array(graph.to_directed().edges).T)


FORMS = {
    **{
        f"{form}_{kind}": sparse(f"{form}_{kind}")
        for form in ("csr", "csc", "coo", "bsr", "dia", "dok", "lil")
        for kind in ("array", "matrix")
    },
    "dense": nx.to_numpy_array,
    "one triangle": lambda graph: np.tril(nx.to_numpy_array(graph)) * 0.3,
    "nested lists": lambda graph: nx.to_numpy_array(graph, dtype=int).tolist(),
    "np.matrix": lambda graph: scipy.sparse.csr_matrix(nx.to_numpy_array(graph)).todense(),
    "tensor": lambda graph: Tensor(nx.to_numpy_array(graph, dtype=bool)),
    "labelled matrix": lambda graph: nx.to_pandas_adjacency(graph).iloc[::-1],
    "igraph": igraph.Graph.from_networkx,
    "rustworkx": with_a_hole,
    "PyG": lambda graph: types.SimpleNamespace(edge_index=edge_index(graph), num_nodes=len(graph)),
    "OGB": lambda graph: {"edge_index": edge_index(graph), "num_nodes": len(graph)},
    "Sage": SageGraph,
    "networkx": nx.MultiDiGraph,
    "networkx, with tensors as nodes": lambda graph: nx.relabel_nodes(graph, lambda _: Tensor(0)),
    "igraph's matrix": lambda graph: igraph.Graph.from_networkx(graph).get_adjacency(),
    "dict of lists": nx.to_dict_of_lists,
    "dict of dicts": nx.to_dict_of_dicts,
    "dict of sets": lambda graph: {v: set(graph[v]) for v in graph},
    "dict of tensors": lambda graph: {v: Tensor(list(graph[v])) for v in graph},
    "dict, from one end": lambda graph: {u: [v for v in graph[u] if u < v] for u in graph},
    "another mapping": lambda graph: types.MappingProxyType(nx.to_dict_of_lists(graph)),
    "adj": lambda graph: graph.adj,
    "adj of a subgraph": lambda graph: graph.subgraph(graph).adj,
    "pred of a multigraph": lambda graph: nx.MultiDiGraph(graph).pred,
    "graph6": nx.to_graph6_bytes,
    "bare graph6": lambda graph: nx.to_graph6_bytes(graph, header=False).decode().strip(),
    "sparse6": lambda graph: nx.to_sparse6_bytes(graph).decode().replace("\n", "\r\n"),
    "bare sparse6": lambda graph: nx.to_sparse6_bytes(graph, header=False).strip(),
    "rows of a matrix": lambda graph: list(nx.to_numpy_array(graph)),
    "matrix in Polars": lambda graph: pl.DataFrame(nx.to_numpy_array(graph)),
    "matrix of objects": lambda graph: nx.to_pandas_adjacency(graph).convert_dtypes(),
}
WITHOUT_ISOLATED = {
    "pairs of scalars": lambda graph: list(zip(*edge_index(graph), strict=True)),
    "rows of a tensor": lambda graph: list(Tensor(graph.edges)),
    "weighted frame": lambda graph: nx.to_pandas_edgelist(graph).assign(weight=2),
    "in the index": lambda g: (
        nx.to_pandas_edgelist(g).set_index(["source", "target"]).assign(weight=1, length=2)
    ),
    "Polars": lambda graph: pl.DataFrame(list(graph.edges), orient="row"),
    "Arrow": lambda graph: pa.Table.from_pandas(nx.to_pandas_edgelist(graph).assign(weight=2)),
    "two integer types": lambda g: (nx.to_pandas_edgelist(g) + 2**60).astype({"target": "u8"}),
    "also in the index": lambda g: nx.to_pandas_edgelist(g).set_index("source", drop=False),
    "a view": lambda graph: graph.edges,
    "with data": lambda graph: graph.edges(data=True),
    "with weights": lambda graph: graph.edges(data="weight", default=1),
    "with keys": lambda graph: nx.MultiGraph(graph).edges,
    "with keys and data": lambda graph: nx.MultiDiGraph(graph).in_edges(keys=True, data=True),
    "a list with data": lambda graph: list(graph.edges(data=True)),
    "a list without weights": lambda graph: list(graph.edges(data="weight")),
    "a list with keys and data": lambda g: list(nx.MultiGraph(g).edges(keys=True, data=True)),
    "names with weights": lambda graph: {(str(u), str(v), 0.5) for u, v in graph.edges},
    "objects with weights": lambda g: np.array([(str(u), str(v), 2) for u, v in g.edges], object),
    "named tuples": lambda g: list(nx.to_pandas_edgelist(g).assign(weight=2).itertuples(False)),
    "rustworkx's triples": lambda graph: with_a_hole(graph).weighted_edge_list(),
    "two rows": lambda graph: np.array(graph.edges).T,
    "two rows of names": lambda graph: np.array(graph.edges).T.astype(str),
    "two rows of floats": lambda graph: np.array(graph.edges, float).T,
    "two rows of a tensor": edge_index,
}
GRAPHS = border_graphs("objects")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", FORMS | WITHOUT_ISOLATED)
def test_every_form_gives_the_same_graph(name):
    given = list(map((FORMS | WITHOUT_ISOLATED)[name], GRAPHS))
    graphs = GRAPHS if name in FORMS else [graph.edge_subgraph(graph.edges) for graph in GRAPHS]
    assert list(map(lrbatch.is_planar, given)) == [False, True, False, True]
    assert nx.is_isomorphic(nx.Graph(lrbatch.embed(given[1]).rotation), graphs[1])
    results = lrbatch.classify(given)
    assert results["num_vertices"].tolist() == list(map(len, graphs))
    assert results["num_edges"].tolist() == [graph.size() for graph in graphs]


def test_two_rows_of_two_are_edges_and_stored_zeros_are_none():
    assert sorted(lrbatch.embed(np.array([[0, 1], [2, 3]])).rotation) == [0, 1, 2, 3]
    matrix = scipy.sparse.coo_array((np.arange(10), np.transpose(K5)), (5, 5))
    assert lrbatch.is_planar(matrix)
    assert matrix.nnz == 10


Row = collections.namedtuple("Row", ["graph_id", "graph6"])
GRID = nx.grid_2d_graph(3, 3)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (pd.DataFrame([Row(0, "D~{")]), "give a table of graphs to classify"),
        (pl.DataFrame([Row(0, "D~{")]), "give a table of graphs to classify"),
        (pd.DataFrame({"g": [0, 1, 2], "u": [0, 0, 0], "v": [1, 1, 1]}), "is not one graph"),
        (pd.DataFrame(K5, pd.Index(range(10), name="graph_id")), "is not one graph"),
        ([Row(0, "D~{")], "edge 0 is not a pair"),
        ([Row(0, "D~{")._asdict()], "edge 0 is not a pair"),
        ([(0, 1, 5), (1, 2, 3), (2, 0, 4)], "edge 0 is not a pair"),
        (pd.DataFrame({"weight": [1, 2], "capacity": [3, 4]}), "is not one graph"),
        (GRID.adj[0, 0], "iterates over edges"),
        (types.SimpleNamespace(edge_index=[[0], [0]], x_s=0, x_t=0), "number different sets"),
        ({"edge_index": [[0], [1]], "num_nodes": [2, 2]}, "num_nodes is"),
        (np.broadcast_to([0, 1], (10**9, 2)), "over the limit"),
        (scipy.sparse.csr_array(np.random.default_rng(0).random((6, 6))), "probabilities"),
        (nx.Graph, "is a class"),
        (types.SimpleNamespace(edge_index=[[0], [1]], num_graphs=2), "holds many graphs"),
        (GRID.nodes, "iterates over edges"),
        (GRID.degree, "iterates over edges"),
        (type("G", (), {"vertices": (), "__iter__": lambda _: iter(GRID)})(), "iterates"),
        (scipy.sparse.csr_array((3, 2)), "must be square"),
        (scipy.sparse.coo_array((10**10, 10**10)), "over the limit"),
        (np.full((3, 3), np.nan), "NaN"),
        (np.full((3, 3), "0"), "must hold numbers"),
        (np.ma.masked_equal(K5, 4), "masked"),
        (np.random.default_rng(0).random((6, 6)), "probabilities"),
        (np.zeros((2, 5, 5)), r"shape \(m, 2\)"),
        (types.SimpleNamespace(edge_index=np.array(K5)), r"shape \(2, m\)"),
        (types.SimpleNamespace(edge_index=None), r"shape \(2, m\)"),
        (types.SimpleNamespace(edge_index=np.transpose(K5), num_nodes=4), "num_nodes is 4"),
        (types.SimpleNamespace(edge_index=[[0], [10**10]]), "over the limit"),
    ],
    ids=lambda value: "",
)
def test_what_is_not_one_graph_is_refused(graph, message):
    with pytest.raises(lrbatch.UsageError, match=message):
        lrbatch.is_planar(graph)


def test_a_list_gives_a_frame_in_the_callers_labels():
    results = lrbatch.classify([GRID, [(0, None)], K5, [("a", 1)]])
    assert results["is_planar"].tolist() == [True, pd.NA, False, True]
    assert results["vertex_labels"].tolist() == [list(GRID), None, None, ["a", 1]]
    assert results["error"][1].startswith("bad graph: edge 0 is not a pair")
    assert lrbatch.classify(iter([K4, K5]), rows="nonplanar").index.tolist() == [1]
    assert len(lrbatch.classify([])) == 0


def test_a_stack_gives_a_frame():
    stack = np.zeros((70_000, 5, 5), np.float32)
    stack[1::2], stack[2, 0, 1] = 1, np.inf
    results = lrbatch.classify(stack, rotation=False)
    assert results["is_planar"][:4].tolist() == [True, False, pd.NA, False]
    assert (results["is_planar"].sum(), results["graph_id"].iloc[-1]) == (34_999, 69_999)
    assert lrbatch.classify(Tensor(stack[:2].transpose(0, 2, 1)))["num_edges"].tolist() == [0, 10]


@pytest.mark.parametrize(
    ("graphs", "options", "message"),
    [
        (K4, {}, "nothing in the list is a graph"),
        (np.array(K4), {}, r"for one graph, pass \[graph\]"),
        (np.full((2, 6, 6), 0.5), {}, "probabilities"),
        (GRID, {}, "classify takes"),
        (pl.LazyFrame({"edges": [K4]}), {}, "classify takes"),
        ([K4], {"labels": "one-based"}, "labels is for tables"),
    ],
    ids=range(6),
)
def test_what_classify_refuses(graphs, options, message):
    with pytest.raises(lrbatch.UsageError, match=message):
        lrbatch.classify(graphs, **options)


def test_polars_gives_polars():
    rows = [(g, str(u), str(v)) for g, edges in [("a", K4), ("b", K5)] for u, v in edges]
    for frame in (
        pl.DataFrame({"edges": [K4, K5]}),
        pl.DataFrame({"graph6": ["C~", "D~{"]}),
        pl.DataFrame(rows, ["graph_id", "u", "v"], orient="row").cast({"graph_id": pl.Categorical}),
    ):
        assert lrbatch.classify(frame)["is_planar"].to_list() == [True, False]


@pytest.mark.parametrize("index", [["u", "v"], ["graph_id", "u", "v"], ["graph_id"]])
def test_a_frames_index_may_hold_the_endpoints_or_the_id(index):
    rows = [(g, u, v) for g, edges in enumerate([K4, K5]) for u, v in edges]
    frame = pd.DataFrame(rows, columns=["graph_id", "u", "v"]).set_index(index)
    assert lrbatch.classify(frame)["is_planar"].tolist() == [True, False]


@pytest.mark.parametrize("name", ["id", "n", "smiles", "u"])
def test_an_index_plays_no_part_where_the_columns_hold_one_graph(name):
    frame = pd.DataFrame(K5, columns=["src", "dst"]).rename_axis(name)
    assert lrbatch.classify(frame)["num_edges"].tolist() == [10]
    assert not lrbatch.is_planar(frame)


def test_no_graph_library_is_imported():
    script = """
import sys, numpy, lrbatch
lrbatch.is_planar(numpy.eye(3)), lrbatch.classify([[(0, 1)], {0: [1]}, "C~", "CCO", None])
libraries = {"igraph", "networkx", "polars", "rdkit", "rustworkx", "scipy.sparse"}
print(sorted(libraries & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
