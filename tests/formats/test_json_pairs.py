"""A JSON array of pairs is one graph, and other arrays of arrays are refused."""

import json

import networkx as nx
import pytest

from tests.support.graphs import K5
from tests.support.readings import offers, reading, save, size_and_verdict

PETERSEN = nx.petersen_graph()


@pytest.mark.parametrize("label", [int, float, 'v "{}"]'.format, lambda v: 2**64 + v])
@pytest.mark.parametrize("indent", [None, 2])
def test_gives_the_graph_of_networkx(label, indent, data, out):
    text = json.dumps([[label(u), label(v)] for u, v in PETERSEN.edges], indent=indent)
    assert reading(save(data / "a.json", text), out) == [size_and_verdict(PETERSEN)]


def test_two_pairs_are_edges_and_a_large_array_is_read(data, out):
    save(data / "a.json", "[[0, 1], [1, 0]]")
    save(data / "b.json", json.dumps([[v, v + 1] for v in range(30_000)]).encode("utf-16"))
    assert reading(data, out) == [(2, 1, True), (30_001, 30_000, True)]


@pytest.mark.parametrize(
    "text",
    [
        "[[0, 1, 5], [1, 2, 5]]",
        "[[0, 1], [1, 2, 5]]",
        "[[0, 1, 1], [1, 0, 1], [1, 1, 0]]",
        "[[[0, 1], [1, 2]], [[0, 1], [0, 2]]]",
        "[[0.5, 1.5], [2.5, 0.5]]",
        "[[0, 1], [1, 2]]\n[[0, 1]]\n",
        "[[0, null]]",
        "[[]]",
    ],
)
def test_other_arrays_of_arrays_are_named_and_refused(text, data, out):
    stop = reading(save(data / "a.json", text), out)
    assert (stop.exit_status, "a JSON array of arrays" in str(stop)) == (2, True)


@pytest.mark.parametrize("end", ["", ",", ",\n[0", ",\n[0, 1, 2]]", "]\n[[0, 1]]"])
def test_an_array_that_is_cut_or_goes_on_otherwise_is_invalid(end, data, out):
    text = "[" + ",\n".join(["[1000000, 1000001]"] * 4000) + end
    [found] = reading(save(data / "a.json", text), out)
    assert found.startswith("bad JSON array of pairs: line 4000: ")


@pytest.mark.parametrize(
    ("first", "cause", "graph"),
    [
        (["source", "target"], "could name the columns", (7, 11, False)),
        (["n/a", 0], "'n/a' among numbers", (6, 11, False)),
    ],
)
def test_a_header_or_a_word_among_numbers_is_a_doubt(first, cause, graph, data, out):
    stop = reading(save(data / "a.json", json.dumps([first, *K5])), out)
    assert cause in str(stop)
    assert [reading(data / "a.json", out, flags) for flags in offers(stop)] == [[graph]]
