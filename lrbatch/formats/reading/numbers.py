"""Lines of text as rows of numbers, for the formats that hold little else."""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.formats.reading.texts import as_bytes
from lrbatch.kernel.workspace import Array

# The kinds of line. A HEADED one starts `3:`. A TITLE is showg's `Graph 1, order 5.`, and its one
# number is the order. A line with anything else that is not a number has WORDS, and no numbers.
BLANK, COMMENT, PLAIN, HEADED, TITLE, WORDS = range(6)

_LF, _HASH, _PERCENT, _COLON, _SEMICOLON, _POINT, _PLUS, _MINUS, _ZERO, _E = b"\n#%:;.+-0e"
_GAPS = tuple(b' \t\r\f,;|"[]')
_GRAPH, _ORDER = tuple(b"Graph "), tuple(b", order ")
_NO_NUMBER = -1


class Numbers(NamedTuple):
    """The numbers of some lines. Line `i` has `values[firsts[i]:firsts[i + 1]]`."""

    kinds: Array  # uint8
    has_semicolon: Array  # bool, for each line
    firsts: Array  # int64
    values: Array  # float64. Exact for whole numbers below 2**53, and zero only for a zero.


def read_numbers(block: bytes, *, as_digits: bool = False) -> Numbers:
    """Return the kind and the numbers of each line of a block that ends with a line feed.

    With `as_digits`, each digit is a number of its own, so `011` is three numbers.
    """
    assert block.endswith(b"\n")
    lines = block.count(b"\n")
    numbers = Numbers(
        np.empty(lines, np.uint8),
        np.zeros(lines, np.bool_),
        np.zeros(lines + 1, np.int64),
        np.empty(len(block) if as_digits else len(block) // 2 + 1, np.float64),
    )
    _read_lines(as_bytes(block), as_digits, numbers)
    return numbers._replace(values=numbers.values[: numbers.firsts[-1]])


@entry_point
def _read_lines(text: Array, as_digits: bool, numbers: Numbers) -> None:
    at = 0
    for line in range(len(numbers.kinds)):
        numbers.firsts[line + 1] = numbers.firsts[line]
        kind = _read_title(text, at, numbers, line)
        if kind != TITLE:
            kind = _read_line(text, at, as_digits, numbers, line)
        if kind == WORDS:
            numbers.firsts[line + 1] = numbers.firsts[line]
        numbers.kinds[line] = kind
        while text[at] != _LF:
            at += 1
        at += 1


@step
def _read_line(text: Array, at: int, as_digits: bool, numbers: Numbers, line: int) -> int:
    """Append the numbers of the line that starts at `at`, and return the kind of that line."""
    kind = BLANK
    while text[at] != _LF:
        byte = text[at]
        if byte in (_HASH, _PERCENT):
            return COMMENT if kind == BLANK else kind
        if byte in _GAPS:
            numbers.has_semicolon[line] |= byte == _SEMICOLON
            at += 1
        elif byte == _COLON and kind == PLAIN and len(line_of(numbers, line)[1]) == 1:
            kind, at = HEADED, at + 1
        else:
            value, at = _read_digit(text, at) if as_digits else _read_number(text, at)
            if at == _NO_NUMBER:
                return WORDS
            _append(numbers, line, value)
            kind = max(kind, PLAIN)
    return kind


@step
def _read_title(text: Array, at: int, numbers: Numbers, line: int) -> int:
    """If the line at `at` is a title, append its order and return TITLE. Else return WORDS."""
    for byte in _GRAPH:
        if text[at] != byte:
            return WORDS
        at += 1
    _, at = _read_digits(text, at)
    for byte in _ORDER:
        if text[at] != byte:
            return WORDS
        at += 1
    _append(numbers, line, _read_digits(text, at)[0])
    return TITLE


@step
def _read_digit(text: Array, at: int) -> tuple[float, int]:
    """Return the digit at `at` and the index after it. The index is _NO_NUMBER for no digit."""
    return float(text[at] - _ZERO), at + 1 if _is_digit(text[at]) else _NO_NUMBER


@step
def _read_number(text: Array, at: int) -> tuple[float, int]:
    """Return the number at `at` and the index after it. The index is _NO_NUMBER for no number."""
    sign, start = _read_sign(text, at)
    value, at = _read_digits(text, start)
    is_sound, exponent = at > start, 0.0
    if text[at] == _POINT:
        start = at + 1
        _, at = _read_digits(text, start)
        is_sound |= at > start
        for i in range(start, at):  # Zeros at the end are never multiplied in.
            if text[i] != _ZERO:
                value = value * 10.0 ** (i - start + 1 + exponent) + (text[i] - _ZERO)
                exponent = float(start - i - 1)
    if text[at] | 32 == _E:  # `e` or `E`: bit 5 is the case of a letter.
        direction, start = _read_sign(text, at + 1)
        shift, at = _read_digits(text, start)
        is_sound &= at > start
        exponent += direction * shift
    if value and exponent:
        scale = 10.0 ** min(abs(exponent), 300.0)
        value = value * scale if exponent > 0 else value / scale
    is_ended = text[at] in _GAPS or text[at] in (_LF, _COLON, _HASH, _PERCENT)
    return sign * value, at if is_sound and is_ended else _NO_NUMBER


@step
def _read_sign(text: Array, at: int) -> tuple[float, int]:
    """Return 1 or -1 for the optional sign at `at`, and the index after any sign."""
    return -1.0 if text[at] == _MINUS else 1.0, at + (text[at] in (_PLUS, _MINUS))


@step
def _read_digits(text: Array, at: int) -> tuple[float, int]:
    """Return the value of the digits at `at`, which may be none, and the index after them."""
    value = 0.0
    while _is_digit(text[at]):
        value = 10 * value + (text[at] - _ZERO)
        at += 1
    return value, at


@step
def _is_digit(byte: int) -> bool:
    return _ZERO <= byte <= _ZERO + 9


@step
def _append(numbers: Numbers, line: int, value: float) -> None:
    numbers.values[numbers.firsts[line + 1]] = value
    numbers.firsts[line + 1] += 1


@step
def line_of(numbers: Numbers, line: int) -> tuple[int, Array]:
    """Return the kind of a line, and its numbers."""
    return numbers.kinds[line], numbers.values[numbers.firsts[line] : numbers.firsts[line + 1]]
