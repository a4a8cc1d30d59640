"""Columns whose cells hold lists as text, as pandas writes them. Nothing is ever evaluated.

A depth of 1 means a list of labels, and a depth of 2 means a list of such lists. Cells of plain
integers are read all at once, and the others one by one in `list_syntax`.
"""

import contextlib
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import nest, offsets_of
from lrbatch.formats.csv.list_syntax import BadList, parse_cell
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.faults import Faults, excerpt

# An integer that fits in an int64 and has only one spelling, so that its text can serve as a name.
_INTEGER = r"(?:0|-?[1-9][0-9]{0,17})"


def _list_of(item: str, *brackets: str) -> str:
    """Make the pattern of a list whose items are parted all by commas or all by spaces."""
    items = rf"\s*(?:{item}(?:(?:\s*,\s*{item})*\s*,?|(?:\s+{item})*)\s*)?"
    return "(?:" + "|".join(rf"\{pair[0]}{items}\{pair[1]}" for pair in brackets) + ")"


# For each depth, the pattern of a cell of plain integers. The patterns are for Arrow, whose
# matching takes linear time whatever the pattern.
_PLAIN = {
    1: _list_of(_INTEGER, "[]", "()"),
    2: _list_of(_list_of(_INTEGER, "[]", "()"), "[]", "()", "{}"),
}


def has_names(cells: pa.Array, depth: int) -> bool:
    """Whether some well-formed cell has a label that is no int64."""
    for _, cell in _other_cells(cells, _are_plain(cells, depth)):
        with contextlib.suppress(BadList):
            if parse_cell(cell, depth).names:
                return True
    return False


def parse_lists(cells: pa.Array, depth: int, label_type: pa.DataType, faults: Faults) -> pa.Array:
    """Parse cells into lists of int64 or string labels. A bad cell gives a null and a fault."""
    are_plain = _are_plain(cells, depth)
    plain = _plain_lists(cells.filter(pa.array(are_plain)), depth, label_type)
    if are_plain.all():
        return plain
    rows, lists = np.flatnonzero(are_plain).tolist(), []
    for row, cell in _other_cells(cells, are_plain):
        try:
            parsed = parse_cell(cell, depth)
            if parsed.names and label_type == pa.int64():
                raise BadList(f"the label {excerpt(min(parsed.names))} is no 64-bit integer")
        except BadList as error:
            faults.setdefault(row, f"bad edge list: {error}")
        else:
            rows.append(row)
            lists.append(parsed.items)
    texts = pa.list_(pa.string()) if depth == 1 else pa.list_(pa.list_(pa.string()))
    both = pa.concat_arrays([plain, pa.array(lists, texts).cast(plain.type)])
    places = np.full(len(cells), -1)
    places[rows] = np.arange(len(rows))
    return both.take(pa.array(places, mask=places < 0))


def _are_plain(cells: pa.Array, depth: int) -> Array:
    """Mark the cells that hold only brackets, separators and integers, in a valid order."""
    matches = pc.match_substring_regex(cells, rf"^\s*{_PLAIN[depth]}\s*$")
    return np.asarray(matches.fill_null(False))


def _other_cells(cells: pa.Array, are_plain: Array) -> Iterator[tuple[int, str]]:
    """Yield the row and the text of each cell that is neither plain nor null."""
    rows = np.flatnonzero(~are_plain & np.asarray(cells.is_valid()))
    return zip(rows.tolist(), cells.take(rows).to_pylist(), strict=True)


def _plain_lists(cells: pa.Array, depth: int, label_type: pa.DataType) -> pa.Array:
    """Read plain cells from the places of their integers and opening brackets."""
    text = np.frombuffer("".join(cells.to_pylist()).encode(), np.uint8)
    cell_starts = offsets_of(np.asarray(pc.binary_length(cells)))
    in_integer = ((text >= ord("0")) & (text <= ord("9"))) | (text == ord("-"))
    # A cell neither starts nor ends in an integer, so starts and ends alternate.
    starts, ends = (np.flatnonzero(in_integer[1:] != in_integer[:-1]) + 1).reshape(-1, 2).T
    buffers = [None, pa.py_buffer(offsets_of(ends - starts)), pa.py_buffer(text[in_integer])]
    labels = pa.Array.from_buffers(pa.large_string(), len(starts), buffers).cast(label_type)
    if depth == 1:
        return nest(np.searchsorted(starts, cell_starts), labels)
    brackets = np.flatnonzero((text == ord("[")) | (text == ord("(")) | (text == ord("{")))
    outer = np.searchsorted(brackets, cell_starts)  # A cell's first bracket is its own.
    inner_starts = np.append(np.delete(brackets, outer[:-1]), len(text))
    inner_lists = nest(np.searchsorted(starts, inner_starts), labels)
    return nest(outer - np.arange(len(outer)), inner_lists)
