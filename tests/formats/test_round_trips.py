"""Whatever a library writes comes back with the same size and verdict, or is refused."""

import json
import pickle
import random
import subprocess
import sysconfig
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from tests.support.graphs import near_the_border
from tests.support.programs import nauty
from tests.support.readings import has_verdict, offers, reading, save, size_and_verdict

PLANTRI = Path(sysconfig.get_path("purelib")) / "sage_wheels" / "bin" / "plantri"
LABELS = {
    "numbers": int,
    "from 1": lambda v: v + 1,
    "words": "v{}é".format,
    "spaces": "node {}".format,
    "tuples": lambda v: divmod(v, 3),
}


def border_graphs(seed, count=4):
    """Planar and not in turn. They have an isolated vertex, which some writers lose."""
    rng, graphs = random.Random(seed), []
    while len(graphs) < count:
        n, edges = near_the_border(rng.randint(6, 30), rng.randint(1, 6), 1, rng)
        graph = nx.empty_graph(n + 1)
        graph.add_edges_from((u, v) for u, v in edges if u != v)
        if nx.is_planar(graph) == len(graphs) % 2:
            graphs.append(graph)
    return graphs


def weighted(graph, weight):
    graph = graph.copy()
    nx.set_edge_attributes(graph, {edge: weight(i) for i, edge in enumerate(graph.edges)}, "weight")
    return graph


def as_json(function, **options):
    return lambda graph, path: path.write_text(json.dumps(function(graph), **options))


def edges_by(method, **options):
    return lambda graph, path: getattr(nx.to_pandas_edgelist(graph), method)(path, **options)


def bare_edges(**options):
    return lambda graph, path: pd.DataFrame(list(graph.edges)).to_csv(path, **options)


def matrix_by(write, **options):
    def writer(graph, path):
        with path.open("wb") as file:
            write(file, nx.to_numpy_array(graph), **options)

    return writer


def sparse_by(write, form, **options):
    def writer(graph, path):
        with path.open("wb") as file:
            write(file, nx.to_scipy_sparse_array(graph, format=form, dtype=float), **options)

    return writer


def by_igraph(form):
    return lambda graph, path: igraph.Graph.from_networkx(graph).write(str(path), form)


def with_options(write, **options):
    return lambda graph, path: write(graph, path, **options)


def of(change, write):
    return lambda graph, path: write(change(graph), path)


def whole(graph):
    return weighted(graph, lambda i: 1 + i % 3)


def real(graph):
    return weighted(graph, lambda i: 0.5 + i % 3)


# Each with what must happen under its own extension, given numbers for labels: it is read with
# all vertices, read without isolated ones, read by following an offer, or refused.
ALL, EDGES, OFFERED, REFUSED = "all", "edges", "offered", "refused"
WRITERS = {
    "adjlist": ("adjlist", ALL, nx.write_adjlist),
    "adjlist, commas": ("adjlist", ALL, with_options(nx.write_adjlist, delimiter=",")),
    "adjlist, tabs": ("adjlist", ALL, with_options(nx.write_adjlist, delimiter="\t")),
    "adjlist, directed": ("adjlist", ALL, of(nx.DiGraph, nx.write_adjlist)),
    "multiline": ("adjlist", ALL, nx.write_multiline_adjlist),
    "multiline, weights": ("adjlist", ALL, of(real, nx.write_multiline_adjlist)),
    "edgelist": ("edgelist", EDGES, nx.write_edgelist),
    "edgelist, data": ("edgelist", EDGES, of(real, nx.write_edgelist)),
    "edgelist, bare": ("edgelist", EDGES, with_options(nx.write_edgelist, data=False)),
    "edgelist, commas": ("csv", EDGES, of(real, with_options(nx.write_edgelist, delimiter=","))),
    "edgelist, tabs": ("tsv", EDGES, with_options(nx.write_edgelist, delimiter="\t", data=False)),
    "whole weights": ("edgelist", EDGES, of(whole, nx.write_weighted_edgelist)),
    "real weights": ("txt", EDGES, of(real, nx.write_weighted_edgelist)),
    "gexf": ("gexf", ALL, nx.write_gexf),
    "gexf 1.1": ("gexf", ALL, with_options(nx.write_gexf, version="1.1draft")),
    "gml": ("gml", ALL, of(real, with_options(nx.write_gml, stringizer=str))),
    "graphml": ("graphml", ALL, nx.write_graphml_xml),
    "graph6": ("g6", ALL, nx.write_graph6),
    "sparse6": ("s6", ALL, nx.write_sparse6),
    "pajek": ("net", ALL, nx.write_pajek),
    "pajek, directed": ("net", ALL, of(nx.DiGraph, nx.write_pajek)),
    "dot": ("dot", ALL, nx.nx_agraph.write_dot),
    "node-link": ("json", ALL, as_json(nx.node_link_data)),
    "node-link, indented": ("json", ALL, as_json(nx.node_link_data, indent=1)),
    "node-link, links": ("json", ALL, as_json(lambda g: nx.node_link_data(g, edges="links"))),
    "adjacency JSON": ("json", REFUSED, as_json(nx.adjacency_data)),
    "cytoscape": ("cyjs", REFUSED, as_json(nx.cytoscape_data)),
    "tree JSON": ("json", REFUSED, as_json(lambda g: nx.tree_data(nx.bfs_tree(g, min(g)), min(g)))),
    "dict of lists": ("json", REFUSED, as_json(lambda g: {str(v): list(g[v]) for v in g})),
    "list of edges": ("json", EDGES, as_json(lambda g: list(g.edges))),
    "latex": ("tex", REFUSED, lambda graph, path: nx.write_latex(graph, str(path))),
    "network text": ("txt", REFUSED, lambda graph, path: nx.write_network_text(graph, str(path))),
    "pickle": ("pkl", REFUSED, lambda graph, path: path.write_bytes(pickle.dumps(graph))),
    "mmwrite": ("mtx", ALL, sparse_by(scipy.io.mmwrite, "coo")),
    "mmwrite, general": ("mtx", ALL, sparse_by(scipy.io.mmwrite, "csr", symmetry="general")),
    "mmwrite, pattern": ("mtx", ALL, sparse_by(scipy.io.mmwrite, "coo", field="pattern")),
    "mmwrite, dense": ("mtx", ALL, matrix_by(scipy.io.mmwrite)),
    **{
        f"save_npz, {form}": ("npz", ALL, sparse_by(scipy.sparse.save_npz, form))
        for form in ("csr", "csc", "coo", "bsr", "dia")
    },
    "hb_write": (
        "hb",
        REFUSED,
        lambda g, path: scipy.io.hb_write(str(path), nx.to_scipy_sparse_array(g, format="csc")),
    ),
    "savemat": ("mat", REFUSED, matrix_by(lambda file, a: scipy.io.savemat(file, {"A": a}))),
    "save": ("npy", ALL, matrix_by(np.save)),
    "save, one triangle": ("npy", ALL, matrix_by(lambda f, a: np.save(f, np.tril(a) > 0))),
    "save, edges": ("npy", EDGES, matrix_by(lambda f, a: np.save(f, np.argwhere(a)))),
    "save, edge_index": ("npy", EDGES, matrix_by(lambda f, a: np.save(f, np.argwhere(a).T))),
    "savez": ("npz", ALL, matrix_by(np.savez)),
    "savez_compressed": ("npz", ALL, matrix_by(np.savez_compressed)),
    "savetxt": ("txt", ALL, of(real, matrix_by(np.savetxt))),
    "savetxt, commas": ("csv", ALL, matrix_by(np.savetxt, fmt="%d", delimiter=",", header="A")),
    "savetxt, edges": ("txt", EDGES, matrix_by(lambda f, a: np.savetxt(f, np.argwhere(a)))),
    "savetxt, edge_index": (
        "txt",
        REFUSED,
        matrix_by(lambda file, a: np.savetxt(file, np.argwhere(a).T, "%d")),
    ),
    "tofile": ("bin", REFUSED, matrix_by(lambda file, a: a.tofile(file))),
    "to_csv": ("csv", EDGES, edges_by("to_csv")),
    "to_csv, weights": ("csv", EDGES, of(whole, edges_by("to_csv", index=False))),
    "to_csv, no header": ("csv", EDGES, edges_by("to_csv", index=False, header=False)),
    "to_csv, only the index": ("csv", OFFERED, edges_by("to_csv", header=False)),
    "to_csv, only the index, weights": ("csv", OFFERED, of(real, edges_by("to_csv", header=False))),
    "to_csv, default names": ("csv", EDGES, bare_edges()),
    "to_csv, adjacency": ("csv", ALL, lambda g, path: nx.to_pandas_adjacency(g).to_csv(path)),
    "to_csv, adjacency without index": (
        "csv",
        ALL,
        lambda graph, path: nx.to_pandas_adjacency(graph, dtype=int).to_csv(path, index=False),
    ),
    "to_parquet": ("parquet", EDGES, edges_by("to_parquet")),
    "to_json, records": ("json", EDGES, edges_by("to_json", orient="records")),
    "to_json, lines": ("json", EDGES, edges_by("to_json", orient="records", lines=True)),
    **{
        f"to_json, {orient}": ("json", REFUSED, edges_by("to_json", orient=orient))
        for orient in ("columns", "index", "split", "table")
    },
    "to_json, values": ("json", EDGES, edges_by("to_json", orient="values")),
    "to_string": ("txt", REFUSED, edges_by("to_string")),
    "to_html": ("html", REFUSED, edges_by("to_html")),
    "to_xml": ("xml", REFUSED, edges_by("to_xml", parser="etree")),
    "to_latex": ("tex", REFUSED, edges_by("to_latex")),
    "to_feather": ("feather", REFUSED, edges_by("to_feather")),
    "to_orc": ("orc", REFUSED, edges_by("to_orc")),
    "to_stata": ("dta", REFUSED, edges_by("to_stata")),
    "to_pickle": ("pkl", REFUSED, edges_by("to_pickle")),
    "igraph, adjacency": ("txt", ALL, by_igraph("adjacency")),
    "igraph, dot": ("dot", ALL, by_igraph("dot")),
    "igraph, edgelist": ("txt", EDGES, by_igraph("edgelist")),
    "igraph, gml": ("gml", ALL, by_igraph("gml")),
    "igraph, leda": ("gw", REFUSED, by_igraph("leda")),
    "igraph, lgl": ("lgl", REFUSED, by_igraph("lgl")),
    "igraph, lgl with weights": ("lgl", REFUSED, of(whole, by_igraph("lgl"))),
    "igraph, ncol": ("ncol", EDGES, of(whole, by_igraph("ncol"))),
    "igraph, pajek": ("net", ALL, by_igraph("pajek")),
}


def test_every_writer_of_networkx_is_covered():
    source = Path(__file__).read_text()
    writers = {name for name in dir(nx) if name.startswith("write_") or name.endswith("_data")}
    assert {name for name in writers if f"nx.{name}" not in source} == {"write_graphml_lxml"}


def fate(path, out, graph):
    """Fails on any verdict for another graph."""
    right = {ALL: graph, EDGES: graph.edge_subgraph(graph.edges)}
    right = {name: [size_and_verdict(version)] for name, version in right.items()}
    found = reading(path, out)
    if has_verdict(found):
        assert found in right.values(), path.read_bytes()[:300]
        return ALL if found == right[ALL] else EDGES
    followed = [reading(path, out, flags) for flags in offers(found)]
    assert not followed or any(found in right.values() for found in followed), found
    return OFFERED if followed else REFUSED


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", WRITERS)
def test_one_graph_a_file(name, data, out):
    extension, expected, write = WRITERS[name]
    for graph in border_graphs(name, 2):
        write(graph, path := data / f"a.{extension}")
        assert fate(path, out, graph) == expected
        fate(path.rename(data / "a.dat"), out, graph)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [name for name in WRITERS if WRITERS[name][1] != REFUSED])
def test_other_labels(name, data, out):
    extension, _, write = WRITERS[name]
    fates = []
    for graph, label in zip(border_graphs(name), list(LABELS.values())[1:], strict=True):
        try:
            write(nx.relabel_nodes(graph, label), path := data / f"a.{extension}")
        except (TypeError, ValueError, nx.NetworkXError):  # The writer takes no such labels.
            continue
        if label is LABELS["tuples"] and name.startswith(("to_json", "to_parquet")):
            cause = "array of arrays" if name == "to_json, values" else "or make them strings"
            assert cause in str(reading(path, out))
            continue
        fates.append(fate(path, out, graph))
    assert REFUSED not in fates[:2]


GRAPHS = border_graphs("nauty", 6)
GRAPH6 = b"".join(nx.to_graph6_bytes(graph, header=False) for graph in GRAPHS)
EXPECTED = list(map(size_and_verdict, GRAPHS))


@pytest.mark.parametrize(
    "command",
    [
        *("showg", "showg -q", "showg -t", "showg -l20", "showg -l20 -q", "showg -F", "showg -o1"),
        *("showg -a", "showg -aq", "showg -A", "showg -Aq"),
        *("showg -e", "showg -eq", "showg -e -o1", "showg -el0", "showg -e -l9"),
        *("copyg -s", "copyg -i", "copyg -z", "copyg -gh"),
    ],
)
def test_what_nauty_writes(command, data, out):
    text = nauty(*command.split(), input=GRAPH6)
    assert reading(save(data / "a.txt", text), out) == EXPECTED


@pytest.mark.parametrize("flag", ["-at", "-Atq", "-b", "-c", "-d", "-G", "-H", "-M", "-s", "-W"])
def test_what_nauty_writes_and_lrbatch_does_not_read(flag, data, out):
    found = reading(save(data / "a.txt", nauty("listg", flag, input=GRAPH6)), out)
    assert not has_verdict(found)
    assert "--input-format" not in str(found)


def test_nautys_dot_and_one_line_forms(data, out):
    found = reading(save(data / "a.txt", nauty("listg", "-y", input=GRAPH6)), out)
    assert found == [size_and_verdict(graph.edge_subgraph(graph.edges)) for graph in GRAPHS]
    small = nauty("geng", "-q", 4, "4:4")
    lines = nauty("directg", "-qT", input=small)
    assert set(reading(save(data / "a.txt", lines), out)) == {(4, 4, True)}
    for command in ("multig", "-qT", "-e5"), ("vcolg", "-qT"):
        assert not has_verdict(reading(save(data / "a.txt", nauty(*command, input=small)), out))


@pytest.mark.parametrize("kind", [["8"], ["-p", "-c1", "-m1", "5"], ["-m5", "-d", "20"]])
def test_what_plantri_writes(kind, data, out):
    def written(*flags):
        text = subprocess.run([PLANTRI, *flags, *kind], capture_output=True, check=True).stdout
        return reading(save(data / "a", text), out)

    expected = written("-g")
    assert len(expected) > 3
    assert written() == written("-a") == written("-s") == expected
    assert "edge_code" in str(written("-E"))
    assert not has_verdict(written("-T"))


def test_stacks_of_every_type_and_order(data, out):
    stack = np.zeros((len(GRAPHS), 31, 31))
    for matrix, graph in zip(stack, GRAPHS, strict=True):
        matrix[: len(graph), : len(graph)] = nx.to_numpy_array(real(graph))
    padded = [(31, m, planar) for _, m, planar in EXPECTED]
    for array in [stack, stack != 0, np.asfortranarray(stack), stack.astype(">f2"), stack * 1j]:
        np.save(data / "a.npy", array)
        assert reading(data / "a.npy", out) == padded
    np.savez(data / "a.npz", adjacency=stack, y=np.arange(6), features=np.ones((6, 31, 3)))
    assert reading(data / "a.npz", out) == padded
    np.savez_compressed(data / "a.npz", *map(nx.to_numpy_array, GRAPHS), np.zeros((2, 2)))
    assert reading(data / "a.npz", out) == [*EXPECTED, (2, 0, True)]
