"""Words among numeric labels, and objects whose keys are no columns."""

import json

import networkx as nx
import pytest

from tests.support.graphs import K4, K5, K33
from tests.support.readings import offers, reading, save

SLIP = [["n/a", 1], *K5[1:]]
LAYOUTS = {
    "pairs": lambda edges: [{"edges": edges}],
    "structs": lambda edges: [{"edges": [{"u": u, "v": v, "kind": "x"} for u, v in edges]}],
    "lists": lambda edges: [dict(zip(("src", "dst"), zip(*edges, strict=True), strict=True))],
    "edge-index": lambda edges: [{"edge_index": list(zip(*edges, strict=True))}],
    "edge-rows": lambda edges: [{"graph_id": 1, "u": u, "v": v} for u, v in edges],
}


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_word_among_numbers_is_a_doubt(layout, data, out):
    for name, write in (("a.jsonl", lines), ("a.json", json.dumps)):
        stop = reading(save(data / name, write(LAYOUTS[layout](SLIP))), out)
        assert (stop.exit_status, offers(stop)) == (2, ["--labels names"])
        assert "'n/a' among numbers" in str(stop)
    assert reading(data / name, out, "--labels names") == [(6, 10, True)]


@pytest.mark.parametrize(
    ("edges", "graph"),
    [
        ([[str(u), str(v)] for u, v in SLIP], (6, 10, True)),
        ([[u, str(v)] for u, v in K5], (5, 10, False)),
        ([[u, f"item {v}"] for u, v in K33], (6, 9, False)),
    ],
)
def test_strings_that_are_no_slips_are_labels(edges, graph, data, out):
    assert reading(save(data / "a.jsonl", lines([{"edges": edges}])), out) == [graph]


PETERSEN, LONG = nx.petersen_graph(), nx.path_graph(5000)
NEIGHBOURS = [
    nx.to_dict_of_lists(PETERSEN),
    nx.to_dict_of_dicts(PETERSEN),
    nx.to_dict_of_lists(LONG),
    nx.to_dict_of_lists(nx.complete_graph("uvwxy")),
    nx.to_dict_of_lists(nx.relabel_nodes(LONG, {0: "from", 1: "to"})),
    {"name": "g", "adjacency": nx.to_dict_of_lists(LONG)},
    {side: ["x", "y", "z"] for side in "abc"},
    {"a": [["b", 0.5]], "b": [["a", 0.5]]},
]
BY_ID = [
    {"0": K5, "1": K4},
    dict.fromkeys(range(3000), K5),
    {"long": list(LONG.edges), "short": K4},
    {"graphs": {"a": K5, "b": K4}},
    {"a": {"edges": K5}, "b": {"edges": K4}},
    {"a": NEIGHBOURS[0], "b": NEIGHBOURS[0]},
    {g: [{"source": u, "target": v} for u, v in K4] for g in "ab"},
]
KEYED = [(d, "neighbours of each vertex") for d in NEIGHBOURS] + [(d, "each id") for d in BY_ID]
KEYED.append(({side: {"x": 1, "y": 1} for side in "abc"}, "object of objects"))


@pytest.mark.parametrize(("document", "kind"), KEYED, ids=range(len(KEYED)))
def test_keys_that_are_data_stop_the_run_without_an_option(document, kind, data, out):
    for name, indent in (("a.jsonl", None), ("a.json", 1)):
        stop = reading(save(data / name, json.dumps(document, indent=indent)), out)
        assert (stop.exit_status, kind in str(stop)) == (2, True)
        assert " --" not in str(stop)


@pytest.mark.parametrize(
    ("records", "flags"),
    [
        ([{"bonds": K5, "atoms": list("CCCCC")}], "--edges-column bonds"),
        ([{"bonds": K5, "pos": [[0.5, 1.5]] * 5}], "--edges-column bonds"),
        ([{"bonds": K5, "angles": K4}] * 2, "--edges-column bonds"),
        (
            [dict(zip("ab", zip(*K5, strict=True), strict=True))],
            "--source-column a --target-column b",
        ),
    ],
)
def test_columns_of_other_names_are_still_advised(records, flags, data, out):
    assert flags.split()[0] in str(reading(save(data / "a.jsonl", lines(records)), out))
    assert reading(data / "a.jsonl", out, flags) == [(5, 10, False)] * len(records)


def test_edges_may_follow_long_lists_of_features(data, out):
    record = {"x1": [1], "x2": [1, 2], "x3": [1] * 30_000, "edges": K5}
    assert reading(save(data / "a.jsonl", lines([record])), out) == [(5, 10, False)]
