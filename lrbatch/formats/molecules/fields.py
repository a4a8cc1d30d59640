"""The lines of a SMILES file, cut into the SMILES and the text beside it."""

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.formats.reading.texts import Texts, trim
from lrbatch.kernel.workspace import Array, wide

_SPACE, _TAB, _BAR, _ZERO = b" \t|0"
_MOST_DIGITS = 18


def split_fields(lines: Texts, *, id_first: bool) -> tuple[Texts, Texts]:
    """Return the SMILES of each line, and the text beside it.

    With `id_first`, that text is the id before the SMILES. Otherwise it is the rest of the line.
    """
    smiles, beside = (Texts(lines.data, lines.starts.copy(), lines.ends.copy()) for _ in range(2))
    _split(smiles, beside, id_first)
    trim(beside)
    return smiles, beside


@entry_point
def _split(smiles: Texts, beside: Texts, id_first: bool) -> None:
    """Narrow `smiles` and `beside`, which both start out as the whole lines, to their fields.

    An id ends at a tab, or at a space if the line has no tab. A CXSMILES part, in bars, belongs to
    neither field.
    """
    data = smiles.data
    for row in range(len(smiles.starts)):
        start, end = smiles.starts[row], smiles.ends[row]
        if id_first:
            gap = _find(data, start, end, _TAB, _TAB)
            beside.ends[row] = gap if gap < end else _find(data, start, end, _SPACE, _SPACE)
            smiles.starts[row] = start = _after_gap(data, beside.ends[row], end)
        smiles.ends[row] = _find(data, start, end, _SPACE, _TAB)
        if not id_first:
            name = _after_gap(data, smiles.ends[row], end)
            bar = (
                _find(data, name + 1, end, _BAR, _BAR) if name < end and data[name] == _BAR else end
            )
            beside.starts[row] = bar + 1 if bar < end else name


@step
def _find(data: Array, i: int, end: int, one: int, other: int) -> int:
    """Return the index of the first byte from `i` on that is `one` or `other`, or else `end`."""
    while i < end and data[i] != one and data[i] != other:
        i += 1
    return i


@step
def _after_gap(data: Array, i: int, end: int) -> int:
    while i < end and data[i] in (_SPACE, _TAB):
        i += 1
    return i


def whole_numbers(texts: Texts) -> Array:
    """Return the value of each text that is a plain whole number, and -1 for any other.

    A number with a leading zero, such as `007`, or with more than 18 digits is not plain.
    """
    values = np.empty(len(texts.starts), np.int64)
    _read_numbers(texts, values)
    return values


@entry_point
def _read_numbers(texts: Texts, values: Array) -> None:
    for row in range(len(values)):
        text, value = texts.data[texts.starts[row] : texts.ends[row]], 0
        is_whole = len(text) == 1 or (1 < len(text) <= _MOST_DIGITS and text[0] != _ZERO)
        for byte in text:
            is_whole &= 0 <= wide(byte) - _ZERO <= 9
            value = 10 * value + wide(byte) - _ZERO
        values[row] = value if is_whole else -1
