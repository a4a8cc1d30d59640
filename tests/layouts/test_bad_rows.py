"""A bad row gets an error and no verdict, and its neighbours are unharmed."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrbatch
from tests.support.checker import check_rotation
from tests.support.graphs import K4, K5, PAIRS, classified, stored, write

LAYOUTS = {
    "pairs": lambda edges: {"edges": edges},
    "structs": lambda edges: {"edges": [{"u": u, "v": v} for u, v in edges]},
    "lists": lambda edges: {"src": [u for u, _ in edges], "dst": [v for _, v in edges]},
    "index": lambda edges: {"edge_index": [[u for u, _ in edges], [v for _, v in edges]]},
    "words": lambda edges: {"edges": [[str(u), str(v)] for u, v in edges]},
}

BAD_ROWS = [
    ("pairs", {"edges": None}, "null edge list"),
    ("pairs", {"edges": [*K5, None]}, "null edge: edge 10"),
    ("pairs", {"edges": [*K5, [0, None]]}, "null endpoint: edge 10"),
    ("pairs", {"edges": [[0, 1, 2], [3]]}, "not a pair: edge 0 has 3 labels"),
    ("pairs", {"edges": [[0, 1], []]}, "not a pair: edge 1 has 0 labels"),
    ("pairs", {"edges": [[0, 1, 2], [1, 2, 0]]}, "use --layout edge-index"),
    ("pairs", {"edges": [[0, 5]]}, "label out of range: edge 0 has 5, outside 0..4; see --labels"),
    ("pairs", {"edges": [[-1, 0]]}, "label out of range: edge 0 has -1"),
    ("pairs", {"edges": [[0, 2**32]]}, "label out of range"),
    ("pairs", {"edges": [[0, 1.5]]}, "label is not an exact whole number: edge 0 has 1.5"),
    ("pairs", {"edges": [[0, float("nan")]]}, "label is not an exact whole number"),
    ("pairs", {"n": 0}, "but there are no vertices"),
    ("pairs", {"n": -1}, "bad vertex count: -1"),
    ("pairs", {"n": -2}, "bad vertex count: -2"),
    ("pairs", {"n": 2**32 + 5}, "bad vertex count: 4294967301"),
    ("pairs", {"n": 5.5}, "bad vertex count: 5.5"),
    ("pairs", {"n": None}, "bad vertex count: null"),
    ("structs", {"edges": None}, "null edge list"),
    ("structs", {"edges": [None]}, "null endpoint: edge 0"),
    ("structs", {"edges": [{"u": None, "v": 1}]}, "null endpoint: edge 0"),
    ("lists", {"dst": None}, "null edge list"),
    ("lists", {"src": [0, 1], "dst": [1]}, "unequal length: 2 sources and 1 targets"),
    ("lists", {"src": [0], "dst": [None]}, "null endpoint"),
    ("index", {"edge_index": None}, "null edge list"),
    ("index", {"edge_index": [[0], None]}, "null edge list"),
    ("index", {"edge_index": [[0], [1, 2]]}, "unequal length"),
    ("index", {"edge_index": K4}, "not two lists: there are 6; for pairs use --layout pairs"),
    ("words", {"edges": [["a", None]]}, "null endpoint"),
    ("words", {"n": 3}, "more labels than vertices: 5 labels and a count of 3"),
]


@pytest.mark.parametrize(("layout", "damage", "message"), BAD_ROWS)
def test_a_bad_row_between_good_ones(layout, damage, message, data, out):
    good = [{**LAYOUTS[layout](edges), "n": 5} for edges in (K4, K5, K5, K4)]
    table = pa.Table.from_pylist([good[0], good[1] | damage, *good[2:]])
    summary = lrbatch.run(write(data / "a.parquet", table), out, keep_graph=True)
    assert (summary.planar, summary.nonplanar, summary.invalid) == (2, 1, 1)
    assert summary.exit_status == 3
    expected = classified(pa.Table.from_pylist(good))
    for rows in (classified(table), stored(out)):
        assert message in rows[1]["error"]
        assert [rows[1][name] for name in ("is_planar", "rotation", "num_edges")] == [None] * 3
        for i in (0, 2, 3):
            assert expected[i].items() <= rows[i].items()


def test_a_huge_label_is_refused_without_being_allocated():
    [row] = classified({"edges": [[[0, 10**12]]]}, labels="zero-based")
    assert row["error"].startswith("label out of range")


def test_columns_of_nothing_but_nulls():
    assert classified({"edges": [None]})[0]["error"] == "null edge list"
    assert classified({"edges": [[]]})[0]["is_planar"] is True
    assert classified({"edges": [[[None, None]]]})[0]["error"] == "null endpoint: edge 0"
    assert classified({"edges": [K4], "n": [None]})[0]["error"].startswith("bad vertex count")


NUMBER = st.sampled_from([*range(6)] * 8 + [None, -1, -2, 2**31, 2**32, 2**63 - 1, -(2**63)])
PAIR = st.one_of(*[st.lists(NUMBER, min_size=2, max_size=2)] * 3, st.none() | st.lists(NUMBER))
ROW = st.tuples(st.just(6) | NUMBER, st.lists(PAIR, max_size=4) | st.none())


@settings(max_examples=200)
@given(st.lists(ROW, max_size=6))
def test_any_row_is_embedded_or_refused(rows):
    counts, edges = [n for n, _ in rows], [edges for _, edges in rows]
    table = pa.table({"n": pa.array(counts, pa.int64()), "edges": pa.array(edges, PAIRS)})
    for (n, pairs), row in zip(rows, classified(table, multigraph=True), strict=True):
        if n in range(7) and pairs is not None and all(_is_edge(pair, n) for pair in pairs):
            check_rotation(n, pairs, row["rotation"], row["rotation_edges"])
        else:
            assert row["error"]
            assert row["is_planar"] is None
    for labels in ("names", "one-based"):
        for row in classified(table.drop_columns("n"), labels=labels):
            assert (row["error"] is None) == (row["is_planar"] is not None)


def _is_edge(pair, n):
    return pair is not None and len(pair) == 2 and all(end in list(range(n)) for end in pair)


@pytest.mark.parametrize("kind", ["int8", "uint16", "int32", "uint32"])
@pytest.mark.parametrize("bad", [None, 4, 5, "least", "most"])
def test_narrow_labels_which_are_not_copied_give_the_rows_of_wide_ones(kind, bad):
    limits = np.iinfo(kind)
    label = {"least": limits.min, "most": limits.max, None: 3}.get(bad, bad)
    columns = {
        "n": [1, 9, 4, 0],
        "src": [[9], [8, 0], [1, 2], []],
        "dst": [[9], [1, 5], [2, label], []],
    }

    def table(kind):
        lists = pa.list_(pa.type_for_alias(kind))
        return pa.table(columns, pa.schema({"n": pa.int32(), "src": lists, "dst": lists}))[1:]

    narrow = table(kind)
    rows = classified(narrow)
    assert rows == classified(table("int64"))
    assert [row["is_planar"] for row in rows] == [True, True if 0 <= label < 4 else None, True]
    assert narrow == table(kind)
