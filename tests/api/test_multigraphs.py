"""Each form of a graph keeps its labels, isolated vertices, loops and parallel edges."""

import collections
import random

import networkx as nx
import pytest
from rdkit import Chem

import lrbatch
from lrbatch.api.objects import read_graph
from tests.support.graphs import K4, random_graphs


def edges_of(graph):
    sources, targets, labels = read_graph(graph)
    return [frozenset((labels[u], labels[v])) for u, v in zip(sources, targets, strict=True)]


def multigraphs(count):
    for n, edges in random_graphs(count, random.Random(5), max_vertices=7):
        graph = nx.empty_graph(n + 1, nx.MultiGraph)
        graph.add_edges_from(map(tuple, edges + edges[:2]))
        yield graph


def test_neighbours_give_the_edges_of_networkx_in_its_order():
    for graph in multigraphs(60):
        graph = nx.relabel_nodes(graph, lambda v: (v, "x") if v % 2 else str(v))
        lists = {u: [v for _, v in graph.edges(u)] for u in graph}
        for given in (graph.adj, lists):
            assert edges_of(given) == list(map(frozenset, graph.edges()))
            assert list(read_graph(given).labels) == list(graph)


def test_sparse6_keeps_loops_and_parallel_edges():
    for graph in multigraphs(60):
        text = nx.to_sparse6_bytes(graph)
        expected = map(frozenset, nx.from_sparse6_bytes(text.strip()).edges())
        assert collections.Counter(edges_of(text)) == collections.Counter(expected)


def test_an_embedding_gives_its_graph_and_a_dual_has_the_connectivity_of_networkx():
    planar = list(filter(nx.is_planar, multigraphs(60)))
    assert len(planar) > 30
    for graph in planar:
        graph = nx.relabel_nodes(graph, str)
        embedding = lrbatch.embed(graph, multigraph=True)
        assert edges_of(embedding) == list(map(frozenset, graph.edges()))
        simple = lrbatch.embed(lrbatch.embed(graph)).rotation
        assert {v: set(simple[v]) for v in simple} == {v: set(graph[v]) - {v} for v in graph}
        dual = embedding.dual()
        assert len(edges_of(dual)) == graph.size()
        theirs = nx.Graph(dual.rotation)
        theirs.remove_edges_from(list(nx.selfloop_edges(theirs)))
        assert lrbatch.connectivity(dual) == min(nx.node_connectivity(theirs), 3)
        assert lrbatch.classify([dual])["vertex_labels"][0] == list(dual.rotation)


@pytest.mark.parametrize(
    ("embedding", "message"),
    [
        (lrbatch.Embedding({0: [1], 1: []}), "between 0 and 1 exactly once at each end"),
        (lrbatch.Embedding({0: [1]}), "between 0 and 1"),
        (lrbatch.Embedding({0: [1], 1: [0]}, {0: [0], 1: [1]}), "between 0 and 1"),
        (lrbatch.Embedding({0: [1], 1: [0]}, {0: [0]}), "a number for each entry"),
        (lrbatch.Embedding({0: 1}), "a list of labels"),
    ],
)
def test_a_broken_embedding_is_refused(embedding, message):
    with pytest.raises(lrbatch.UsageError, match=message):
        lrbatch.is_planar(embedding)
    if message.startswith("between"):
        assert edges_of(embedding.rotation) == [{0, 1}]


@pytest.mark.parametrize(
    "smiles", ["", "[Na+].[Cl-]", "c1ccccc1O", "C123C45C16C24C356", "C1CC1" * 300], ids=len
)
def test_a_molecule_is_its_atoms_and_bonds(smiles):
    bare = Chem.MolFromSmiles(smiles)
    for molecule in (bare, Chem.AddHs(bare), Chem.RWMol(bare)):
        bonds = [(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in molecule.GetBonds()]
        assert edges_of(molecule) == list(map(frozenset, bonds))
        assert len(read_graph(molecule).labels) == molecule.GetNumAtoms()
        assert lrbatch.is_planar(molecule) == nx.is_planar(nx.Graph(bonds))


def test_one_list_may_mix_the_forms_and_each_bad_item_gets_its_own_error():
    molecule, unparsed = Chem.MolFromSmiles("CCO"), None
    graphs = ["D~{", "D~", molecule, unparsed, {"a": []}, [(0, 1, 2)], lrbatch.embed(K4), b"A_"]
    results = lrbatch.classify(iter(graphs))
    assert results["num_vertices"].dropna().to_dict() == {0: 5, 2: 3, 4: 1, 6: 4, 7: 2}
    errors = results["error"].dropna()
    assert errors.index.tolist() == results.index[results["is_planar"].isna()].tolist() == [1, 3, 5]
    for error, cause in zip(errors, ["too short", "NoneType", "triangles"], strict=True):
        assert cause in error
