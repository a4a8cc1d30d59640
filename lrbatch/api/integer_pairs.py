"""`is_planar` on a list of pairs of integers, in microseconds.

`marshal` turns such a list into bytes faster than any loop in Python could read it, and compiled
code reads those bytes. For any other object the bytes fail the checks here, and the caller takes
the usual way.
"""

import functools
import marshal
import threading
from typing import Any, NamedTuple

import numba
import numpy as np

from lrbatch.compiling.jit import entry_point, require_compiler, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel import verdict
from lrbatch.kernel.workspace import INDEX, NONPLANAR, PLANAR, UNDECIDED, Array, records, wide
from lrbatch.limits import MAX_VERTICES

_VERSION = 2  # The last version of `marshal` that writes each object out in full.
_ITEM_BYTES = 5  # A tag, and a length or an integer.
_LIST, _TUPLE, _INTEGER = b"[(i"


class _Room(NamedTuple):
    """The scratch arrays for one test."""

    sources: Array
    targets: Array
    table: Array  # A hash table of the labels. A vertex of 0 marks a free slot.
    tester: verdict.Tester


def _allocate(edges: int) -> _Room:
    ends = np.empty(edges, INDEX), np.empty(edges, INDEX)
    table = np.empty(4 * edges, records("label", "vertex"))
    return pinned(_Room(*ends, table, verdict.allocate_tester(2 * edges, edges)))


class _Kept(threading.local):
    """Each thread's room for small graphs, which is kept from one call to the next."""

    def __init__(self) -> None:
        self.room = _allocate(verdict.KEPT_EDGES)


_kept = _Kept()


def decide_pairs(pairs: list[Any] | tuple[Any, ...]) -> int:
    """Return PLANAR or NONPLANAR, or UNDECIDED unless the items are pairs of 32-bit integers."""
    if len(pairs) > MAX_VERTICES // 2:
        return UNDECIDED
    try:
        written = marshal.dumps(pairs, _VERSION)
    except ValueError:
        return UNDECIDED
    if len(written) != _ITEM_BYTES * (1 + 3 * len(pairs)):
        return UNDECIDED
    room = _kept.room if len(pairs) <= verdict.KEPT_EDGES else _allocate(len(pairs))
    return _compiled()(written, room)


@functools.cache
def _compiled() -> Any:
    """Return the machine code of `_decide`, to be called directly.

    That skips Numba's look at the types of the arguments, which takes longer than the test.
    """
    require_compiler()
    dispatcher: Any = _decide
    return dispatcher.compile((numba.typeof(b""), numba.typeof(_kept.room)))


@entry_point
def _decide(written: bytes, room: _Room) -> int:
    """Test the graph in the bytes from `marshal`, or return UNDECIDED if they hold other things."""
    m, n = len(written) // (3 * _ITEM_BYTES), 0
    table = room.table[: 4 * m]
    for slot in table:
        slot.vertex = 0
    for i in range(m):
        pair = _ITEM_BYTES * (1 + 3 * i)
        one, other = pair + _ITEM_BYTES, pair + 2 * _ITEM_BYTES
        is_pair = written[pair] in (_LIST, _TUPLE) and _number_at(written, pair) == 2
        if not (is_pair and written[one] == _INTEGER and written[other] == _INTEGER):
            return UNDECIDED
        room.sources[i], n = _vertex(table, _number_at(written, one), n)
        room.targets[i], n = _vertex(table, _number_at(written, other), n)
    return (
        PLANAR
        if verdict.is_planar(room.tester, n, room.sources[:m], room.targets[:m])
        else NONPLANAR
    )


@step
def _number_at(written: bytes, item: int) -> Any:
    """Return the little-endian int32 that follows the tag at the offset `item`."""
    number = 0
    for i in range(_ITEM_BYTES - 1):
        number |= wide(written[INDEX(item + 1 + i)]) << 8 * i
    return np.int32(number)


@step
def _vertex(table: Array, label: Any, n: int) -> tuple[int, int]:
    """Return the vertex of a label, and the new number of vertices, of which there were `n`."""
    # A multiplicative hash of 32 bits, scaled to the table's length. Then linear probing.
    place = (wide(label) * 0x9E3779B1 & 0xFFFFFFFF) * len(table) >> 32
    while table[INDEX(place)].vertex and table[INDEX(place)].label != label:
        place = place + 1 if place + 1 < len(table) else 0
    slot = table[INDEX(place)]
    # A slot holds its vertex plus one. A free slot gets the next vertex, without a branch.
    n += slot.vertex == 0
    slot.label, slot.vertex = label, slot.vertex or n
    return slot.vertex - 1, n
