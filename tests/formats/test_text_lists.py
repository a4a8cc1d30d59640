"""Lists that pandas saved as text in CSV cells come back as the objects that they were."""

import io
import json
import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from lrbatch.formats.csv import text_lists
from lrbatch.formats.csv.list_syntax import BadList, Shortened, parse_cell
from lrbatch.formats.csv.text_lists import has_names, parse_lists

NAMES = [
    "a",
    "it's",
    '"',
    "'\"",
    "\\",
    "é\n😀",
    "\x00\x85\U000e0001",
    "...",
    "], [",
    "",
    "7",
    "nan",
]
WRITERS = {
    "tuples": lambda pairs: [tuple(pair) for pair in pairs],
    "lists": lambda pairs: pairs,
    "tuple": lambda pairs: tuple(map(tuple, pairs)),
    "set": lambda pairs: set(map(tuple, pairs)),
    "json": json.dumps,
    "array": lambda pairs: np.array(pairs, object),
    "arrays": lambda pairs: [np.array(pair, object) for pair in pairs],
    "data": lambda pairs: [(*pair, {"w": [0.5, {"}": ...}], "b": b")"}) for pair in pairs],
}
NUMBER_WRITERS = {
    "int32": lambda pairs: np.array(pairs, np.int32),
    "scalars": lambda pairs: [tuple(map(np.int64, pair)) for pair in pairs],
    "floats": lambda pairs: [list(map(float, pair)) for pair in pairs],
    "float array": lambda pairs: np.array(pairs, float),
    "after Parquet": lambda pairs: pa.array([pairs], pa.list_(pa.list_(pa.int32()))).to_pandas()[0],
}


def through_csv(objects):
    text = pd.DataFrame({"id": 0, "edges": pd.Series(objects, dtype=object)}).to_csv()
    cells = pd.read_csv(io.StringIO(text), dtype=str)["edges"]
    return pa.array([cell if isinstance(cell, str) else None for cell in cells], pa.string())


def looks_like_lists(cell, depth):
    """Whether the cell is a list of this depth, or was one until NumPy shortened it."""
    try:
        parse_cell(cell, depth)
    except BadList as error:
        return isinstance(error, Shortened)
    return True


def parsed(cells, depth=2):
    cells, faults = pa.array(cells, pa.string()), {}
    label_type = pa.string() if has_names(cells, depth) else pa.int64()
    lists = parse_lists(cells, depth, label_type, faults)
    lists.validate(full=True)
    assert lists.type == pa.list_(label_type if depth == 1 else pa.list_(label_type))
    return lists.to_pylist(), faults


@pytest.mark.parametrize(
    ("writer", "labels"),
    [(writer, range(-20, 3000)) for writer in WRITERS | NUMBER_WRITERS]
    + [(writer, NAMES) for writer in WRITERS],
)
def test_what_pandas_saved_comes_back(writer, labels):
    chance, write = random.Random(1), (WRITERS | NUMBER_WRITERS)[writer]
    graphs = [[chance.choices(labels, k=2) for _ in range(m % 12)] for m in range(30)]
    objects = [write(pairs) for pairs in graphs]
    if writer == "set":
        graphs = [list(map(list, pairs)) for pairs in objects]
    assert parsed(through_csv([None, *objects])) == ([None, *graphs], {})


@pytest.mark.parametrize("write", [list, tuple, np.array, json.dumps])
def test_lists_of_endpoints_come_back(write):
    lists = [list(range(-1, m)) for m in (-1, 0, 5, 200)]
    assert parsed(through_csv([write(ends) for ends in lists]), 1) == (lists, {})


@pytest.mark.parametrize(
    ("cell", "lists"),
    [
        ("[[0, 1, 2], [1, 2, 0]]", [[0, 1, 2], [1, 2, 0]]),
        ("tensor([[0, 1],\n [1, 0]], device='cuda:0')", [[0, 1], [1, 0]]),
        ("array([], shape=(0, 2), dtype=int64)", []),
        ("[list([0, 1]) list([2])]", [[0, 1], [2]]),
        ("{frozenset({0, 1})}", [[0, 1]]),
        ("[(), (1,), None, (None, nan)]", [[], [1], None, [None, None]]),
        (f"[({2**63 - 1}, {-(2**63)})]", [[2**63 - 1, -(2**63)]]),
        (f"[({2**63}, 3.0)]", [[str(2**63), "3"]]),
        ("[(np.str_('a'), np.float64(1.0))]", [["a", "1"]]),
    ],
)
def test_other_cells_that_are_read(cell, lists):
    assert parsed([cell]) == ([lists], {})
    assert looks_like_lists(cell, 2)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (str(np.zeros((600, 2), int)), "shortened"),
        (str(np.zeros((2, 600), int)), "shortened"),
        ("[(0, 1), (1, 2", "found the end of the cell"),
        ("[(0, 1)] [(1, 2)]", "expected the end of the cell"),
        ("[(0, 1]]", "expected ','"),
        ("[(0, 1 2)]", "expected ','"),
        ("[(0 1, 2)]", "found ','"),
        ("[(0, 1-2)]", "found '1-2'"),
        ("[(0, 007)]", "found '007'"),
        ("[('a''b')]", "expected a label"),
        ("[0, 1]", "expected a list"),
        ("{0: [1]}", "expected a list"),
        ("[(0, 1, {2, 3})]", "found a set"),
        ("[(0, 0.5)]", "no whole number"),
        ("[[1.23456789e+09 0.]]", "rounded"),
        ("[(1, '1')]", "both a number and a string"),
        ("[('a', '\\ud800')]", "escape that is no character"),
        ("[(0, len('a'))]", "found 'len'"),
        ("[" * 50_000, "expected a label"),
        ("array(" * 50_000, "expected a list"),
        ("[(0, 1, " + "{" * 50_000, "found the end of the cell"),
        ("[(" + "'\\" * 50_000, "expected a label"),
    ],
    ids=lambda value: value[:16],
)
def test_a_bad_cell_is_null_with_its_cause(cell, cause):
    lists, faults = parsed(["[(0, 1)]", cell, None, "[(2.0, 3)]"])
    assert lists == [[[0, 1]], None, None, [[2, 3]]]
    assert list(faults) == [1]
    assert faults[1].startswith("bad edge list: ")
    assert cause in faults[1]
    assert looks_like_lists(cell, 2) == (cause == "shortened")


def test_a_name_among_integer_labels_is_a_fault_and_an_earlier_fault_stands():
    faults = {1: "earlier"}
    lists = parse_lists(pa.array(["['a']", "?"]), 1, pa.int64(), faults)
    assert lists.to_pylist() == [None, None]
    assert faults == {0: "bad edge list: the label 'a' is no 64-bit integer", 1: "earlier"}


def test_plain_integers_take_the_quick_path(monkeypatch):
    monkeypatch.delattr(text_lists, "parse_cell")
    cells = pa.array(["?", "[(0, -1)]", None, "[]", "[[ 0  1]\n [10 11]]", "{(2, 3)}"])
    assert parsed(cells[1:]) == ([[[0, -1]], None, [], [[0, 1], [10, 11]], [[2, 3]]], {})
    assert parsed(cells[:0]) == ([], {})


@pytest.mark.parametrize("depth", [1, 2])
def test_both_paths_agree_on_damaged_cells(depth, monkeypatch):
    chance, cells = random.Random(depth), []
    starts = ["[(0, 1), (12, -3)]", "[[0 1]\n [2 3]]", "[0, 1, 23]", "(4 5)", "[array([0, 1])]"]
    pieces = [*"[](){},-.0 '\"\\:=é", "", "", "...", "None", "set(", "9" * 19]
    for cell in chance.choices(starts, k=3000):
        for at in chance.choices(range(len(cell)), k=chance.randint(1, 2)):
            cell = cell[:at] + chance.choice(pieces) + cell[at + chance.randrange(3) :]
        cells.append(cell)
    found = parsed(cells, depth)
    monkeypatch.setattr(text_lists, "_are_plain", lambda cells, _: np.zeros(len(cells), bool))
    assert parsed(cells, depth) == found
