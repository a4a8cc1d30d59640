"""The adjacency lists of the Edge Addition Planarity Suite."""

import networkx as nx
import pytest

from tests.support.many_graphs import EXPECTED, GRAPHS, edges_of, edges_read
from tests.support.readings import reading, save

PATH = "N=3\n1: 2 0\n2: 1 3 0\n3: 2 0\n"


def text_of(graph, base):
    lists = (" ".join(str(w + base) for w in [*graph[v], -1]) for v in sorted(graph))
    return f"N={len(graph)}\n" + "".join(f"{v}: {row}\n" for v, row in enumerate(lists, base))


@pytest.mark.parametrize("base", [0, 1])
def test_gives_the_graphs_of_networkx(base, data, out):
    source = save(data / "a.txt", "".join(text_of(graph, base) for graph in GRAPHS))
    assert reading(source, out) == EXPECTED
    assert edges_read(source, out, base) == edges_of(GRAPHS)


def test_a_folder_may_count_from_0_and_from_1(data, out):
    save(data / "a.txt", text_of(nx.DiGraph(nx.complete_graph(5).edges), 0).replace("-1", "-4"))
    save(data / "b.txt", PATH + "<DrawPlanar>\n1: 0 0 21\n2: 1 4 21\n</DrawPlanar>\n")
    save(data / "c.txt", f"# a path\n{PATH.replace('=', ' = ')}".replace("\n", "\r\n"))
    save(data / "d.txt", text_of(nx.path_graph(30_000), 1) + PATH)
    path = (3, 2, True)
    assert reading(data, out) == [(5, 10, False), path, path, (30_000, 29_999, True), path]


def test_lists_without_end_marks_below_a_title_are_ordinary_lists(data, out):
    text = "N = 3\n0: 1\n1: 2 0\n2: 1\n"
    assert reading(save(data / "a.txt", text), out) == [(3, 2, True)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3: 2 0\n", "", "line 3, '2: 1 3 0', ends a graph with fewer lists"),
        ("N=3", "N=50000000", "line 4, '3: 2 0', ends a graph with fewer lists"),
        ("N=3", "N=50000001", "line 1, 'N=50000001', is over the limit"),
        ("3: 2 0\n", "3: 2 0\n4: 0\n", "line 5, '4: 0', goes beyond"),
        ("3: 2 0", "3: 2", "line 4, '3: 2', does not end with 0"),
        ("3: 2 0", "3:", "line 4, '3:', does not end with 0"),
        ("2: 1", "3: 1", "line 3, '3: 1 3 0', is out of turn"),
        ("1 3 0", "1 0 3 0", "line 3, '2: 1 0 3 0', names a neighbour"),
        ("1 3 0", "1 4 0", "line 3, '2: 1 4 0', names a neighbour"),
        ("1 3 0", "x 0", "line 3, '2: x 0', is neither"),
    ],
)
def test_damage_spoils_only_its_graph(old, new, cause, data, out):
    first, second = reading(save(data / "a.txt", PATH.replace(old, new) + PATH), out)
    assert cause in first
    assert second == (3, 2, True)
