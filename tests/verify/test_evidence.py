"""The checker accepts all evidence as it is written, and none that was tampered with."""

import random

import networkx as nx
import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.support.graphs import (
    K4,
    K5,
    K33,
    complete,
    glued,
    random_graphs,
    rewrite,
    table_of,
    write,
)

FLAGS = "connectivity", "subdivisions", "outerplanar", "apex", "planar_subgraph", "quiet"
ASKED = dict.fromkeys(FLAGS, True) | {"skewness": 2, "crossing_number": 2}
FAN = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0], [0, 2]]
GRAPHS = [K4, K5, K33, FAN, [[0, 1], [1, 2]], complete(6), None]


@pytest.mark.parametrize("multigraph", [False, True])
def test_all_evidence_passes(data, out, multigraph, capsys):
    rng = random.Random(1)
    graphs = [
        (0, []),
        (1, []),
        *random_graphs(500, rng),
        *(glued(i % 25, rng) for i in range(2000)),
    ]
    write(data / "a.parquet", table_of(graphs))
    lrbatch.run(data, out, **ASKED, evidence=True, verify=True, multigraph=multigraph)
    assert main(["verify", str(out)]) == 0
    said = capsys.readouterr().err
    assert "is_apex being false; connectivity being at least 2 or 3" in said
    assert "crossing_number being no less: its evidence proves the upper bound only" in said


def edges(given):
    return [{"u": u, "v": v} for u, v in given]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evidence")
    write(folder / "a.parquet", {"edges": GRAPHS})
    lrbatch.run(folder / "a.parquet", folder / "out", **ASKED, evidence=True)
    part = next(folder.rglob("part-*"))
    return folder / "out", part, part.read_bytes()


@pytest.mark.parametrize(
    ("graph", "change", "failure"),
    [
        (3, {"separating_set": [0, 1]}, "separating_set does not disconnect"),
        (3, {"separating_set": [0, 0]}, "separating_set does not disconnect"),
        (3, {"separating_set": [0, 99]}, "separating_set does not disconnect"),
        (3, {"connectivity": 1}, "its size is not connectivity"),
        (3, {"connectivity": 3}, "evidence that contradicts"),
        (4, {"connectivity": 0, "separating_set": []}, "separating_set does not disconnect"),
        (4, {"separating_set": None}, "lacks the evidence"),
        (0, {"connectivity": 4}, "connectivity does not fit"),
        (0, {"k4_subdivision": edges(K4[1:])}, "not a subdivision of the stated"),
        (2, {"k4_subdivision": edges(K4)}, "not a subdivision of the stated"),
        (1, {"k4_subdivision": edges(K5)}, "not a subdivision of the stated"),
        (0, {"has_k23": True, "k23_subdivision": edges(K4[1:])}, "not a subdivision of the stated"),
        (5, {"k33_subdivision": edges(nx.circular_ladder_graph(3).edges)}, "not a subdivision"),
        (2, {"k33_subdivision": []}, "not a subdivision of the stated"),
        (2, {"has_k33": False}, "evidence that contradicts"),
        (1, {"has_k33": True}, "lacks the evidence"),
        (1, {"has_k4": False, "k4_subdivision": None}, "is_planar contradicts"),
        (1, {"apex_vertex": None}, "apex_rotation is no plane embedding"),
        (1, {"apex_vertex": 7}, "apex_rotation is no plane embedding"),
        (0, {"apex_rotation": [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]}, "no plane embedding"),
        (5, {"is_apex": True}, "lacks the evidence"),
        (3, {"outerplanar_order": [0, 2, 1, 3, 4]}, "two edges cross"),
        (3, {"outerplanar_order": [0, 1, 2, 3, 3]}, "lacks a vertex"),
        (3, {"is_outerplanar": False, "outerplanar_order": None}, "lacks the evidence"),
        (2, {"removed_edges": edges([[0, 1]])}, "does not embed the graph"),
        (1, {"removed_edges": edges([[0, 1]])}, "does not embed the graph"),
        (1, {"planar_subgraph_rotation": [[]] * 5}, "does not embed the graph"),
        (1, {"skewness": 0}, "their number is wrong"),
        (1, {"skewness": 2}, "their number is wrong"),
        (1, {"skewness": None}, "evidence that contradicts"),
        (1, {"skewness_edges": edges([[0, 9]])}, "does not embed the graph"),
        (5, {"skewness": 2}, "lacks the evidence"),
        (5, {"crossing_number": 4}, "is out of range"),
        (1, {"crossings": [[0, 1, 0, 1]]}, "does not embed the graph"),
        (1, {"crossings": [[0, 1]]}, "does not embed the graph"),
        (1, {"crossing_rotation": [[5], [5], [5], [5], [], [0, 1, 2, 3]]}, "does not embed"),
        (1, {"crossing_rotation": [[7]] * 6}, "does not embed the graph"),
        (0, {"outerplanar_obstruction": edges(K4[1:])}, "not a subdivision of the stated"),
    ],
)
def test_tampered_evidence_is_named(written, graph, change, failure, capsys):
    out, part, content = written
    part.write_bytes(content)
    rewrite(part, lambda rows: rows[graph].update(change))
    assert main(["verify", str(out)]) == 1
    [line] = [line for line in "".join(capsys.readouterr()).splitlines() if failure in line]
    assert f"graph {graph}: " in line


def test_claims_without_evidence_are_named(data, out, capsys):
    write(data / "a.parquet", {"edges": GRAPHS[:-1]})
    for arguments in (["run", data, out, "--subdivisions", "--verify"], ["verify", out]):
        assert main(list(map(str, arguments))) == 0
        note = "no certificate proves these results: has_k4, has_k23, has_k33; --evidence adds some"
        assert note in capsys.readouterr().err


@pytest.mark.parametrize("removed", [[], [[0, 1]], [[0, 3], [3, 0]]])
def test_removed_edges_are_checked_without_evidence_too(data, out, removed, capsys):
    write(data / "a.parquet", {"edges": [K33]})
    lrbatch.run(data, out, planar_subgraph=True, quiet=True)
    rewrite(next(out.rglob("part-*")), lambda rows: rows[0].update(removed_edges=edges(removed)))
    assert main(["verify", str(out)]) == 1
    assert "removed edges are not edges of the graph" in "".join(capsys.readouterr())
