"""`--invariants` and `--face-sizes`, against nauty's `countg` and networkx."""

import collections
import random
import re

import networkx as nx
import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.support.graphs import (
    K4,
    K33,
    classified,
    random_graphs,
    rewrite,
    simple_graph,
    table_of,
    write,
)
from tests.support.programs import nauty

NAMES = ["min_degree", "max_degree", "girth", "is_bipartite"]


def test_the_census_is_that_of_countg_even_without_rows(data, out):
    lines = nauty("geng", "-q", 8) + nauty("genrang", "-qS1", "-e45", 40, 300)
    (data / "a.g6").write_bytes(lines)
    lrbatch.run(data, out, invariants=True, rows="none", verify=True)
    counted = nauty("countg", "-q", "--dDgb", input=lines).decode()
    pattern = r"(\d+) graphs? : mindeg=(\d+); maxdeg=(\d+); girth=(\d+); (not )?bipartite"
    expected = [
        [int(least), int(most), int(girth), not negated, int(graphs)]
        for graphs, least, most, girth, negated in re.findall(pattern, counted)
    ]
    assert lrbatch.stats(out, NAMES, columns="graphs").values.tolist() == sorted(expected)


def test_graphs_of_any_size_with_loops_and_repeats():
    rng = random.Random(5)
    graphs = [(0, []), (3, []), *random_graphs(200, rng)]
    for n in (20, 63, 64, 65, 300):
        cycle = list(nx.cycle_graph(n).edges)
        graphs += [(n, cycle), (n + 1, cycle[1:]), (n, [*cycle, (0, n // 3), (1, 1), (1, 0)])]
        graphs += [(n, list(nx.gnm_random_graph(n, m, rng).edges)) for m in (n - 5, n, 2 * n)]
    rows = classified(table_of(graphs), invariants=True)
    for (n, edges), row in zip(graphs, rows, strict=True):
        graph = simple_graph(n, edges)
        degrees = [degree for _, degree in graph.degree] or [0]
        girth = 0 if nx.girth(graph) > n else nx.girth(graph)
        assert [row[name] for name in NAMES] == [
            min(degrees),
            max(degrees),
            girth,
            nx.is_bipartite(graph),
        ]


@pytest.mark.parametrize("multigraph", [False, True])
def test_face_sizes_are_the_sorted_lengths_of_the_walks(multigraph):
    table = table_of([(1, None), *random_graphs(300, random.Random(6))])
    walks = [row["faces"] for row in classified(table, faces=True, multigraph=multigraph)]
    rows = classified(table, face_sizes=True, rotation=False, multigraph=multigraph)
    expected = [None if faces is None else sorted(map(len, faces)) for faces in walks]
    assert [row["face_sizes"] for row in rows] == expected


def test_counts_by_face_sizes(data, out):
    cube = list(map(list, nx.cubical_graph().edges))
    write(data / "a.parquet", {"edges": [K4, cube, K4, K33]})
    lrbatch.run(data, out, face_sizes=True)
    counts = lrbatch.stats(out, "face_sizes", where="is_planar", columns="graphs")
    assert collections.Counter(dict(counts.values)) == {"3 3 3 3": 2, "4 4 4 4 4 4": 1}


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("min_degree", 2),
        ("max_degree", 4),
        ("girth", 0),
        ("is_bipartite", True),
        ("face_sizes", [3, 3, 3]),
    ],
)
def test_verify_sees_a_wrong_value(data, out, capsys, name, wrong):
    write(data / "a.parquet", {"edges": [K4]})
    lrbatch.run(data, out, invariants=True, face_sizes=True)
    assert main(["verify", str(out)]) == 0
    rewrite(next((out / "graphs").iterdir()), lambda rows: rows[0].update({name: wrong}))
    assert main(["verify", str(out)]) == 1
    assert "a.parquet: graph 0: " in "".join(capsys.readouterr())
