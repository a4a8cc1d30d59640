"""gSpan's input and output."""

import networkx as nx
import pytest

import lrbatch
from tests.support.graphs import run_on, stored
from tests.support.many_graphs import EXPECTED, GRAPHS, edges_of, edges_read
from tests.support.readings import reading, save

EDGE = "v 0 C\nv 1 N\ne 0 1 2\n"


def text_of(graphs, base=0, title="t # {}", after=""):
    lines = []
    for g, graph in enumerate(graphs):
        lines += [title.format(g), *(f"v {v + base} C" for v in graph)]
        lines += [*(f"e {u + base} {v + base} 1" for u, v in graph.edges), after]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("base", "title", "after", "end"),
    [
        (0, "t # {}", "", "t # -1\n"),
        (1, "t\t#\t{} * 12", "x: 0 4 7\n", ""),
        (-5, "t # {}", "\nSupport: 2\nwhere: [0, 1]\n\n-----------------\n", "Total:\t0.1 s\n"),
    ],
)
def test_gives_the_graphs_of_networkx(base, title, after, end, data, out):
    source = save(data / "a.data", text_of(GRAPHS, base, title, after) + end)
    assert reading(source, out) == EXPECTED
    assert edges_read(source, out, base) == edges_of(GRAPHS)


def test_an_edge_in_both_directions_is_one_edge(data, out):
    source = save(data / "a.txt", text_of([graph.to_directed() for graph in GRAPHS]))
    assert edges_read(source, out) == edges_of(GRAPHS)


def test_ids_and_supports(data, out):
    text = f"t # 7 * 3\n{EDGE}t # -1\nt # 2\n{EDGE}"
    rows = run_on(data / "a.txt", text, out, "graph_id", "support", keep="support")
    assert rows == [(2, None), (7, 3)]
    assert run_on(data / "a.txt", text + f"t # m1\n{EDGE}", out, "graph_id")[-1] == ("m1",)


def test_a_large_file_is_split_between_graphs(data, out):
    text = text_of([*GRAPHS * 60, nx.path_graph(20_000), *GRAPHS]) + "t # 9999\ne 0 1\n"
    lrbatch.run(save(data / "a.txt", text), out, verify=True, quiet=True)
    *rows, last = stored(out, "num_vertices", "num_edges", "is_planar", "error")
    assert [row[:3] for row in rows] == [*EXPECTED * 60, (20_000, 19_999, True), *EXPECTED]
    assert f"line {text.count(chr(10))}, 'e 0 1'" in last[3]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("e 0 2 1", "names a vertex that has no line `v`"),
        ("v 1 C", "repeats a vertex"),
        ("e 0", "is none of"),
        ("e 0 " + "9" * 19 + " 1", "is none of"),
        ("d 0 1 1", "is none of"),
        ("e 1 0", "lacks the label"),
    ],
)
def test_a_bad_line_spoils_only_its_graph(damage, cause, data, out):
    text = f"t # 0\n{EDGE}{damage}\nt # 1\nv 2 C\n{EDGE}"
    first, second = reading(save(data / "a.txt", text), out)
    assert first.startswith(f"bad gSpan graph: line 5, '{damage}', {cause}")
    assert second == (3, 1, True)


@pytest.mark.parametrize("end", ["t # 1", "t # -", "t #"])
def test_a_last_title_without_vertices_is_invalid(end, data, out):
    first, last = reading(save(data / "a.txt", f"t # 0\n{EDGE}{end}"), out)
    assert (first, "ends the file before any vertex" in last) == ((2, 1, True), True)


@pytest.mark.parametrize("end", ["", "t # -1\n\n"])
def test_the_run_says_if_a_cut_could_not_be_seen(end, data, out, capsys):
    lrbatch.run(save(data / "a.txt", f"t # 0\n{EDGE}{end}"), out)
    assert ("no closing `t # -1`" in capsys.readouterr().err) == (not end)


def test_lines_outside_all_graphs_fail_the_file(data, out):
    found = reading(save(data / "a.txt", f"t # 0\n{EDGE}t # -1\n{EDGE}"), out)
    assert found.exit_status == 1
    assert "line 6, 'v 0 C', belongs to no graph" in str(found)
