import random

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrbatch
from tests.support.graphs import PAIRS, classified, random_graphs, stored, table_of, write


def only_row(edges, n=None, **options):
    return classified({"edges": [edges], **({} if n is None else {"n": [n]})}, **options)[0]


def test_integers_with_a_count_are_zero_based():
    row = only_row([[3, 1]], 5)
    assert row["rotation"] == [[], [3], [], [1], []]
    assert "vertex_labels" not in row


def test_without_a_count_numbered_vertices_go_up_to_the_largest_label():
    assert only_row([[3, 1]], labels="zero-based")["rotation"] == [[], [3], [], [1]]
    row = only_row([[3, 1]], labels="one-based")
    assert (row["rotation"], row["vertex_labels"]) == ([[2], [], [0]], [1, 2, 3])


def test_integers_without_a_count_are_names_in_numeric_order():
    row = only_row([[10**12, -7], [9, -7]])
    assert row["vertex_labels"] == [-7, 9, 10**12]
    assert list(map(sorted, row["rotation"])) == [[1, 2], [0], [0]]


def test_unnamed_isolated_vertices_follow_the_names():
    row = only_row([["b", "007"]], 4)
    assert (row["vertex_labels"], row["rotation"]) == (["007", "b", None, None], [[1], [0], [], []])


def test_labels_and_ids_beyond_int64_become_strings(data, out):
    edges = pa.array([[[2**64 - 1, 9], [9, 10]]], pa.list_(pa.list_(pa.uint64())))
    write(data / "a.parquet", {"id": pa.array([2**63], pa.uint64()), "edges": edges})
    write(data / "b.parquet", {"id": [-1], "edges": [[[-5, 10]]]})
    lrbatch.run(data, out)
    assert stored(out, "graph_id", "vertex_labels") == [
        (str(2**63), ["9", "10", str(2**64 - 1)]),
        ("-1", ["-5", "10"]),
    ]


@pytest.mark.parametrize(
    "kind", [pa.string(), pa.large_string(), pa.binary(), pa.dictionary(pa.int8(), pa.string())]
)
def test_string_labels_give_the_results_of_their_ranks(kind):
    edges = [edges for _, edges in random_graphs(50, random.Random(5))]
    words = [[[f"é{u:02}", f"é{v:02}"] for u, v in graph] for graph in edges]
    expected = classified({"edges": edges})
    for row in expected:
        row["vertex_labels"] = row["vertex_labels"] and [f"é{v:02}" for v in row["vertex_labels"]]
    assert classified({"edges": pa.array(words, pa.list_(pa.list_(kind)))}) == expected


LABELS = st.integers(-(2**63), 2**63 - 1) | st.integers(-3, 9)


@given(st.lists(st.lists(st.tuples(LABELS, LABELS), max_size=12), max_size=5))
def test_any_int64_labels_give_the_results_of_their_ranks(graphs):
    names = [sorted({end for edge in edges for end in edge}) for edges in graphs]
    ranked = [
        (len(labels), [[labels.index(end) for end in edge] for edge in edges])
        for labels, edges in zip(names, graphs, strict=True)
    ]
    assert classified({"edges": pa.array(graphs, PAIRS)}) == [
        row | {"vertex_labels": labels if row["is_planar"] else None}
        for row, labels in zip(classified(table_of(ranked)), names, strict=True)
    ]


def test_strings_cannot_be_numbered():
    with pytest.raises(lrbatch.UsageError, match="--labels must be names"):
        only_row([["a", "b"]], labels="one-based")


def test_one_rule_holds_for_all_files(data, out):
    write(data / "a.parquet", {"edges": [[[1, 2]]], "n": [4]})
    write(data / "b.parquet", {"edges": [[[1, 2]]]})
    with pytest.raises(lrbatch.UsageError, match=r"a.parquet as zero-based .* --labels"):
        lrbatch.run(data, out)
    lrbatch.run(data, out, labels="zero-based")
    assert stored(out, "num_vertices") == [(4,), (3,)]
