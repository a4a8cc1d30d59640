"""The checker accepts canonical forms as they are written, and names any that was changed."""

import random

import networkx as nx
import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.support.families import as_edges
from tests.support.graphs import K33, glued, random_graphs, rewrite, table_of, write

PRISM = "E{Sw"  # It has the degrees of K3,3.
HEXAGON_AND_MORE = as_edges(nx.disjoint_union(nx.cycle_graph(6), nx.empty_graph(14)))
GRAPHS = [(6, K33), HEXAGON_AND_MORE, (4, [[0, 1], [1, 2], [2, 3]])]


def sparse6(n, edges):
    graph = nx.MultiGraph(nx.empty_graph(n))
    graph.add_edges_from(edges)
    return nx.to_sparse6_bytes(graph, header=False).decode().strip()


@pytest.mark.parametrize("multigraph", [False, True])
def test_all_forms_pass_and_verify_says_what_that_proves(data, out, multigraph, capsys):
    rng = random.Random(1)
    graphs = [(0, []), (1, []), (300_000, [[0, 299_999]]), (2, [[0, 5]])]
    graphs += [*random_graphs(500, rng, 70), *(glued(i % 25, rng) for i in range(300))]
    graphs += [as_edges(nx.gnm_random_graph(n, m, m)) for n in (2, 4, 8, 16) for m in range(n)]
    write(data / "a.parquet", table_of(graphs))
    options = {"evidence": True, "verify": True, "multigraph": multigraph}
    assert lrbatch.run(data, out, canonical=True, **options).invalid == 1
    assert main(["verify", str(out)]) == 0
    assert "proves only that equal forms mean isomorphic graphs" in capsys.readouterr().err


def test_the_labelling_gives_each_vertex_its_number_in_the_form():
    graph = nx.relabel_nodes(nx.frucht_graph(), dict(enumerate("lkjihgfedcba")))
    [row] = lrbatch.classify([graph], canonical=True, evidence=True).to_dict("records")
    numbers = dict(zip(row["vertex_labels"], row["canonical_labelling"], strict=True))
    form = nx.from_graph6_bytes(row["canonical"].encode())
    assert nx.utils.edges_equal(nx.relabel_nodes(graph, numbers).edges, form.edges)


def test_an_undecided_graph_needs_no_evidence(data, out):
    write(data / "a.parquet", table_of([*GRAPHS, as_edges(nx.hypercube_graph(6))]))
    summary = lrbatch.run(data, out, canonical=True, evidence=True, verify=True, budget=1000)
    assert summary.properties == {"canonical_undecided": 1}
    assert main(["verify", str(out)]) == 0


@pytest.mark.parametrize(
    ("evidence", "graph", "change", "failure"),
    [
        (True, 0, {"canonical": PRISM}, "does not turn it into the graph in canonical"),
        (True, 2, {"canonical_labelling": [0, 1, 2, 3]}, "does not turn it into"),
        (True, 2, {"canonical_labelling": [0, 0, 0, 0]}, "does not turn it into"),
        (True, 2, {"canonical_labelling": [0, 1, 2, 9]}, "does not turn it into"),
        (True, 2, {"canonical_labelling": [0, 1, 2]}, "does not turn it into"),
        (True, 2, {"canonical_labelling": None}, "lacks the evidence"),
        (True, 2, {"canonical": None, "automorphisms": None}, "evidence that contradicts"),
        (False, 2, {"canonical": "CF"}, "no graph with its degrees"),  # A star.
        (False, 2, {"canonical": "C~"}, "no graph with its degrees"),
        (False, 2, {"canonical": "Dp?"}, "no graph with its degrees"),  # One vertex more.
        (False, 2, {"canonical": "Cp?"}, "no graph with its degrees"),
        (False, 2, {"canonical": "C"}, "no graph with its degrees"),
        (False, 2, {"canonical": ""}, "no graph with its degrees"),
        (False, 2, {"canonical": "Cé"}, "no graph with its degrees"),
        (False, 0, {"canonical": "EFz`"}, "no graph with its degrees"),  # A bit in the padding.
        (False, 1, {"canonical": sparse6(20, [(v, v) for v in range(6)])}, "no graph with its"),
        (False, 1, {"canonical": sparse6(20, [(0, 1), (2, 3), (4, 5)] * 2)}, "no graph with its"),
        (False, 2, {"canonical": None}, "its automorphisms is no count"),
        (False, 2, {"automorphisms": None}, "its automorphisms is no count"),
        (False, 2, {"automorphisms": 0.0}, "its automorphisms is no count"),
        (False, 2, {"automorphisms": 1.5}, "its automorphisms is no count"),
        (False, 2, {"automorphisms": float("nan")}, "its automorphisms is no count"),
    ],
)
def test_a_changed_result_is_named(evidence, graph, change, failure, data, out, capsys):
    write(data / "a.parquet", table_of(GRAPHS))
    lrbatch.run(data, out, canonical=True, evidence=evidence, quiet=True)
    rewrite(next(out.rglob("part-*")), lambda rows: rows[graph].update(change))
    assert main(["verify", str(out)]) == 1
    [line] = [line for line in "".join(capsys.readouterr()).splitlines() if failure in line]
    assert f"graph {graph}: " in line
