"""The text of the DGCNN and GIN benchmark sets."""

import networkx as nx
import pytest

import lrbatch
from tests.support.graphs import run_on
from tests.support.many_graphs import EXPECTED, GRAPHS, edges_of, edges_read
from tests.support.readings import inspected, reading, save

PATH = "3 1\n0 1 1\n0 2 0 2\n0 1 1\n"


def text_of(graphs, attributes=(), label=lambda g: g % 3 - 1):
    lines = [len(graphs)]
    for g, graph in enumerate(graphs):
        lines.append(f"{len(graph)} {label(g)}")
        lines += (" ".join(map(str, (7, len(graph[v]), *graph[v], *attributes))) for v in graph)
    return "".join(f"{line}\n" for line in lines)


@pytest.mark.parametrize("attributes", [(), (0.5, -1e-3, 2)])
def test_gives_the_graphs_of_networkx(attributes, data, out):
    source = save(data / "SET.txt", text_of(GRAPHS, attributes))
    assert reading(source, out) == EXPECTED
    assert edges_read(source, out) == edges_of(GRAPHS)


@pytest.mark.parametrize("labels", [[-1, 1], [2.0, 0.5]])
def test_the_label_can_be_kept(labels, data, out):
    text = text_of(GRAPHS[:2], label=labels.__getitem__)
    kept = run_on(data / "a.txt", text, out, "graph_label", keep="graph_label")
    assert str(kept) == str([(label,) for label in labels])


def test_a_download_with_its_folds(data, out):
    save(data / "SET.txt", text_of(GRAPHS).replace("\n", " \r\n\r\n").encode("utf-16"))
    save(data / "10fold_idx/test_idx-1.txt", "3\n1\n")
    assert reading(data, out) == EXPECTED


def test_graphs_may_straddle_blocks_and_the_start_can_be_previewed(data, out, monkeypatch):
    source = save(data / "a.txt", text_of([*GRAPHS, nx.path_graph(40_000), *GRAPHS]))
    assert reading(source, out) == [*EXPECTED, (40_000, 39_999, True), *EXPECTED]
    monkeypatch.setattr("lrbatch.job.overview.MOST_BYTES", 2000)
    assert [graph.error for graph in inspected(source).graphs] == [None] * 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3\n" + PATH * 2, "ends after 2 of the 3 graphs"),
        ("1\n" + PATH * 2, "line 6 goes beyond the 1 graphs"),
        ("2\n" + PATH + PATH[:-6], "within the graph that starts in line 6"),
        ("2\n" + PATH + PATH[:-3], "line 9 should be a tag, a degree"),
        ("2\n" + PATH + PATH.replace("0 2 0", "0 1 0"), "line 8 has 1 numbers after"),
        ("2\n" + PATH + PATH.replace("0 2 0", "0 2 x"), "line 8 should be a tag"),
        ("2\n" + PATH + "0 1 1\n" + PATH, "line 6 should be `n label`"),
        ("2\n" + PATH + "50000001 0\n", "line 6: over the limit"),
        ("2\n" + PATH + "1 0\n0 1e30 0\n", "line 7 should be a tag"),
    ],
    ids=range(9),
)
def test_counts_that_do_not_add_up_fail_the_file(text, cause, data, out):
    found = reading(save(data / "a.txt", text), out)
    assert isinstance(found, lrbatch.LrbatchError)
    assert cause in str(found)


def test_a_bad_neighbour_spoils_only_its_graph(data, out):
    text = "3\n" + PATH + PATH.replace("0 2\n", "0 3\n") + text_of(GRAPHS[-1:])[2:]
    first, second, third = reading(save(data / "a.txt", text), out)
    assert (first, third) == ((3, 2, True), EXPECTED[-1])
    assert "line 8 has the neighbour 3, and the vertices are 0..2" in second


def test_a_cut_within_the_last_number_is_seen(data, out):
    [found] = reading(save(data / "a.txt", text_of([nx.path_graph(14)])[:-2]), out)
    assert "line 16 is cut short" in found


def test_an_edge_needs_only_one_list(data, out):
    text = text_of([nx.DiGraph(nx.complete_graph(5).edges)])
    assert reading(save(data / "a.txt", text), out) == [(5, 10, False)]
    assert reading(save(data / "a.adjlist", "1\n2 3\n4 1 1\n5 1 0\n"), out) == [(6, 4, True)]
