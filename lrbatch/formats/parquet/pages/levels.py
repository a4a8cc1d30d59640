"""From the levels of a page to the rows of a column of lists, and back.

A page has two levels for each value, and also for each list that is null or empty. The repetition
level is 0 where a row starts, 1 where a further item of the row's list starts, and 2 within an item
that is a list itself. The definition level is highest for a value. A lower one says at which depth
the nesting ends with a null or an empty list.
"""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.instructions import trailing_zeros
from lrbatch.compiling.jit import entry_point, step
from lrbatch.formats.parquet.pages.runs import (
    BLOCK,
    CURSOR,
    PACKED,
    WORD_BITS,
    bits_from,
    expand_runs,
    open_run,
    take_from_run,
    write_runs,
)
from lrbatch.kernel.workspace import Array, wide

NOT_PLAIN = -1  # In place of a number of rows: the levels are damaged, or the lists are not plain.
_ONE_BY_ONE = 128  # This many levels are looked at singly, from a null or empty row on.
_EVEN_BITS, _EVERY_FOURTH_BIT = 0x5555555555555555, 0x1111111111111111
_LEVEL_PADDING = 40  # What `write_runs` reads beyond the last level.


_Scratch = tuple[Array, Array, Array]  # A block of each kind of level, and their two cursors.


class Nesting(NamedTuple):
    """What the levels of one leaf mean."""

    depth: int  # 1 for a list of integers or of structs, and 2 for a list of lists.
    empty: int  # The definition level of an empty row. Below it, the row is null.
    present: int  # The definition level of a value.


class PageRows(NamedTuple):
    """The rows that start in a page."""

    starts: Array  # int64; the number of values of the column chunk before each
    is_null: Array
    values: int  # The number of values of the column chunk up to the end of the page.
    ends_blank: bool  # The last level is a null or empty row, so the next must start a row.


NO_ROWS = PageRows(np.zeros(0, np.int64), np.zeros(0, np.bool_), 0, True)


def _allocate_scratch() -> _Scratch:
    return np.empty(BLOCK, np.uint32), np.empty(BLOCK, np.uint32), np.zeros(2, CURSOR)


def find_rows(
    levels: tuple[Array, Array], count: int, nesting: Nesting, before: PageRows, most: int
) -> PageRows | None:
    """Return the rows of a page of `count` levels, of which there may be at most `most`.

    Returns None unless the levels are sound and the lists are plain: nothing inside a row is null,
    and in a list of lists every item is a pair. `before` is the result for the page before.
    """
    room = min(count, most) + _ONE_BY_ONE + 1
    starts, is_null = np.empty(room, np.int64), np.zeros(room, np.bool_)
    scratch = _allocate_scratch()
    widths = nesting.depth.bit_length(), nesting.present.bit_length()
    rows, values, ends_blank = _find_rows(
        levels, widths, count, nesting, before.values, before.ends_blank, starts, is_null, scratch
    )
    has_spare_runs = any(scratch[2]["end"] < list(map(len, levels)))
    if has_spare_runs or not 0 <= rows <= most:
        return None
    return PageRows(starts[:rows], is_null[:rows], values, ends_blank)


@entry_point
def _find_rows(
    levels: tuple[Array, Array],
    widths: tuple[int, int],
    count: int,
    nesting: Nesting,
    values: int,
    is_blank: bool,
    starts: Array,
    is_null: Array,
    scratch: _Scratch,
) -> tuple[int, int, bool]:
    """Fill `starts` and `is_null` from the levels of a page.

    Return the number of rows or NOT_PLAIN, and then the fields `values` and `ends_blank` of
    `PageRows`. The arguments `values` and `is_blank` are those fields for the page before.
    """
    rows, cursors = 0, scratch[2]
    while count and rows != NOT_PLAIN:
        left, _, repeated = open_run(levels[1], widths[1], cursors[1])
        if left and repeated == nesting.present and not is_blank:
            taken = min(left, count)
            take_from_run(cursors[1], taken, left)
            span = values, values + taken
            rows = _find_starts(levels[0], nesting.depth, cursors[0], span, starts, rows)
            values += taken
        else:
            taken = min(count, _ONE_BY_ONE)
            repetition, definition = scratch[0][:taken], scratch[1][:taken]
            if not (
                rows + _ONE_BY_ONE < len(starts)
                and expand_runs(levels[0], widths[0], cursors[0], repetition)
                and expand_runs(levels[1], widths[1], cursors[1], definition)
            ):
                return NOT_PLAIN, 0, False
            rows, values, is_blank = _follow_levels(
                repetition, definition, nesting, (rows, values, is_blank), starts, is_null
            )
        count -= taken
    return rows, values, is_blank


@step
def _follow_levels(
    repetition: Array,
    definition: Array,
    nesting: Nesting,
    so_far: tuple[int, int, bool],
    starts: Array,
    is_null: Array,
) -> tuple[int, int, bool]:
    """Go through some levels one by one, and return `so_far` as it stands after them.

    `so_far` is the result of `_find_rows` up to these levels.
    """
    (rows, values, is_blank), is_paired, is_flawed = so_far, nesting.depth == 2, False
    for i in range(len(repetition)):
        level, starts_row = wide(definition[i]), repetition[i] == 0
        was_blank, is_blank = is_blank, level != nesting.present
        is_flawed |= (is_blank | was_blank) & (not starts_row)
        is_flawed |= is_blank & (level > nesting.empty)
        is_flawed |= _is_out_of_step(repetition[i], values & is_paired)
        # Every level writes an entry, without a branch. Only the start of a row keeps it.
        starts[np.uint64(rows)], is_null[np.uint64(rows)] = values, level < nesting.empty
        rows += starts_row
        values += not is_blank
    return NOT_PLAIN if is_flawed else rows, values, is_blank


@step
def _is_out_of_step(repetition: Any, ends_pair: Any) -> Any:
    """Whether a repetition level is wrong: it must be 2 where a pair ends, and else below 2."""
    return (repetition >> 1 != ends_pair) | (repetition == 3)


@step
def _find_starts(
    data: Array, depth: int, cursor: Any, span: tuple[int, int], starts: Array, rows: int
) -> int:
    """Note the rows that start among a span of values, and return the rows so far, or NOT_PLAIN.

    It takes the repetition levels a word at a time. Each has as many bits as the lists have depth.
    """
    value, stop = span
    most, lowest_bits = (WORD_BITS, -1) if depth == 1 else (WORD_BITS // 2, _EVEN_BITS)
    while value < stop:
        left, bit, repeated = open_run(data, depth, cursor)
        if not left or rows + WORD_BITS >= len(starts):
            return NOT_PLAIN
        count = min(left, stop - value)
        if (depth, repeated) != (1, 1):  # In a flat list, a run of 1s starts no row.
            count = min(count, most)
            # `word` has the next levels, and `wanted` marks the lowest bit of each of them.
            word = bits_from(data, bit) if repeated == PACKED else repeated * lowest_bits
            wanted = lowest_bits & ((1 << count * depth) - 1)
            if depth == 2:
                # The level must be 2 at every second value, which ends a pair, and else below 2.
                ends_pair = wanted & (_EVERY_FOURTH_BIT << (0 if value & 1 else 2))
                if (word >> 1) & wanted != ends_pair or word & ends_pair:
                    return NOT_PLAIN
                wanted ^= ends_pair
            zeros = wanted & ~word  # One bit for each level 0, which starts a row.
            while zeros:
                starts[np.uint64(rows)] = value + (trailing_zeros(zeros) >> depth - 1)
                rows, zeros = rows + 1, zeros & (zeros - 1)
        take_from_run(cursor, count, left)
        value += count
    return rows


def levels_room(most: int) -> int:
    """Return a bound on the bytes that `write_levels` writes for up to `most` levels."""
    return most + 64


def write_levels(
    rows: Array, is_null: Array, items: Array | None, most: int, out: Array
) -> tuple[int, int]:
    """Write the levels of a version 1 page, and return their number and their bytes.

    `rows` holds the offsets of the rows' lists. If the items are lists too, `items` holds theirs.
    Every list and value is optional in the schema, but only a row may be null. `most` is a bound
    on the number of levels.
    """
    depth = 1 if items is None else 2
    repetition = np.full(most + _LEVEL_PADDING, depth, np.uint8)
    definition = np.full(most + _LEVEL_PADDING, 2 * depth + 1, np.uint8)
    return _write_levels(
        rows, is_null, rows if items is None else items, depth, repetition, definition, out
    )


@entry_point
def _write_levels(
    rows: Array,
    is_null: Array,
    items: Array,
    depth: int,
    repetition: Array,
    definition: Array,
    out: Array,
) -> tuple[int, int]:
    """Fill in both kinds of level and write them. They start out as those of a value in a list."""
    count = 0
    for row in range(len(is_null)):
        first, last, start = rows[row], rows[row + 1], np.uint64(count)
        if first == last:
            definition[start] = not is_null[row]  # 0 for a null row, and 1 for an empty one.
            count += 1
        elif depth == 1:
            count += last - first
        else:
            for item in range(np.uint32(first), np.uint32(last)):
                size = wide(items[item + 1]) - items[item]
                repetition[np.uint64(count)] = 1
                if size == 0:  # An empty inner list takes one level, with the definition 3.
                    definition[np.uint64(count)], size = 3, 1
                count += size
        repetition[start] = 0
    at = 0
    for levels, width in ((repetition, depth), (definition, depth + 1)):
        end = write_runs(levels, count, width, out, at + 4)
        for i in range(4):
            out[at + i] = (end - at - 4) >> (8 * i) & 255
        at = end
    return count, at


def count_row_starts(data: Array, highest: int, count: int) -> Array | None:
    """Return how many levels are 0 in each block, or None unless there are just `count` levels.

    Among repetition levels, each 0 starts a row. `highest` is the highest level of the column.
    """
    zeros, (levels, _, cursors) = np.zeros(-(-count // BLOCK), np.int64), _allocate_scratch()
    is_sound = _count_zeros(data, highest.bit_length(), count, levels, cursors, zeros)
    return zeros if is_sound and cursors["end"][0] >= len(data) else None


@entry_point
def _count_zeros(
    data: Array, width: int, count: int, scratch: Array, cursors: Array, zeros: Array
) -> bool:
    for block in range(len(zeros)):
        levels = scratch[: count - block * BLOCK]
        if not expand_runs(data, width, cursors[0], levels):
            return False
        found = 0
        for i in range(len(levels)):
            found += levels[i] == 0
        zeros[block] = found
    return True
