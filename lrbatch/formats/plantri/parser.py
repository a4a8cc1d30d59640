"""Decoding and encoding plantri's `planar_code`.

A graph is its order n, then each vertex's neighbours, numbered from 1 and ended by a zero. Numbers
take one byte. A zero in place of n switches the graph to two bytes, and a second zero to four.
"""

import re
from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.formats.reading.texts import as_bytes
from lrbatch.kernel.workspace import Array, wide
from lrbatch.limits import MAX_VERTICES

HEADER = b">>planar_code<<"
ANY_HEADER = re.compile(rb">>planar_code(?: ([lb]e))?<<")

# Why decoding stops: the buffer has no further whole graph, the next graph is damaged, or its
# numbers have several bytes and the byte order is not known.
CUT_SHORT, DAMAGED, NEEDS_ORDER = -1, -2, -3


class Decoded(NamedTuple):
    """Graph `g` has the edges `offsets[g]:offsets[g + 1]`."""

    num_vertices: Array
    offsets: Array
    sources: Array  # From 1 up.
    targets: Array


class Progress(NamedTuple):
    """How far `decode` came in its buffer, and why it stopped."""

    used: int  # The bytes of the whole graphs at the start.
    tight: int  # The bytes before the first graph whose numbers are wider than it needs.
    stop: int  # CUT_SHORT, DAMAGED or NEEDS_ORDER.


def decode(buffer: memoryview, byte_order: bytes | None) -> tuple[Decoded, Progress]:
    """Decode the whole graphs at the start of a buffer, and say how far they reach.

    `byte_order` is `b"be"`, `b"le"` or None. With None, decoding stops at the first graph whose
    numbers take more than one byte.
    """
    room = len(buffer) + 1
    graphs = Decoded(
        *(np.empty(room, kind) for kind in (np.int32, np.int64, np.int32, np.int32)),
    )
    count, *progress = _decode(as_bytes(buffer), bool(byte_order), byte_order != b"le", graphs)
    edges = graphs.offsets[count]
    sizes = count, count + 1, edges, edges
    found = Decoded(*(a[:size].copy() for a, size in zip(graphs, sizes, strict=True)))
    return found, Progress(*progress)


@entry_point
def _decode(data: Array, has_order: bool, big: bool, graphs: Decoded) -> tuple[int, int, int, int]:
    """Fill `graphs`. Return how many there are, and then the fields of `Progress`."""
    count = at = tight = 0
    graphs.offsets[0] = 0
    while True:
        width, start = _width(data, at)
        if start + width > len(data):
            return count, at, tight, CUT_SHORT
        if width > 1 and not has_order:
            return count, at, tight, NEEDS_ORDER
        end = _read_graph(data, start, width, big, graphs, count)
        if end < 0:
            return count, at, tight, end
        if tight == at and width == _width_for(graphs.num_vertices[count]):
            tight = end
        count, at = count + 1, end


@step
def _width_for(n: int) -> int:
    """Return the bytes that each number needs in a graph of `n` vertices."""
    return 1 if 0 < n < 1 << 8 else 2 if 0 < n < 1 << 16 else 4


@step
def _width(data: Array, at: int) -> tuple[int, int]:
    """Return the bytes in each number of the graph at `at`, and the index of its first number."""
    if at >= len(data) or data[at]:
        return 1, at
    if at + 2 >= len(data) or data[at + 1] or data[at + 2]:
        return 2, at + 1
    return 4, at + 3


@step
def _read(data: Array, at: int, width: int, big: bool) -> int:
    """Return the number in the `width` bytes at `at`, which is big-endian if `big`."""
    value = 0
    for i in range(width):
        value = value << 8 | wide(data[at + i if big else at + width - 1 - i])
    return value


@step
def _read_graph(data: Array, at: int, width: int, big: bool, graphs: Decoded, g: int) -> int:
    """Store the graph at `at` as graph `g`. Return the index after it, CUT_SHORT or DAMAGED.

    Each edge is listed at both of its ends. Its hash is added at one and subtracted at the other,
    so the hashes of a sound graph cancel.
    """
    n = _read(data, at, width, big)
    if n > MAX_VERTICES:
        return DAMAGED
    m = graphs.offsets[g]
    balance = np.uint64(0)
    v, open_loop = 1, False  # A loop is listed twice at its vertex, and is open in between.
    while v <= n:
        at += width
        if at + width > len(data):
            return CUT_SHORT
        w = _read(data, at, width, big)
        if w > n or (w == 0 and open_loop):
            return DAMAGED
        open_loop ^= w == v
        if w > v or (w == v and open_loop):
            graphs.sources[m], graphs.targets[m] = v, w
            m += 1
        if w > v:
            balance += _hash(v, w)
        elif 0 < w < v:
            balance -= _hash(w, v)
        v += w == 0  # A zero ends the list of v.
    graphs.num_vertices[g], graphs.offsets[g + 1] = n, m
    return DAMAGED if balance else at + width


@step
def _hash(u: int, v: int) -> np.uint64:
    golden = np.uint64(0x9E3779B97F4A7C15)
    mixed = np.uint64(u << 32 | v) * golden
    return (mixed ^ (mixed >> np.uint64(32))) * golden


def encode(first_vertices: Array, num_vertices: Array, offsets: Array, neighbours: Array) -> Array:
    """Return embeddings as `planar_code` without a header, big-endian as nauty writes it.

    The vertices of graph `g` start at entry `first_vertices[g]` of `offsets`. The vertex at entry
    `v` has the rotation `neighbours[offsets[v]:offsets[v + 1]]`, numbered from 0.
    """
    out = np.zeros(4 * (2 * len(num_vertices) + len(offsets) + len(neighbours)), np.uint8)
    return out[: _encode(first_vertices, num_vertices, offsets, neighbours, out)]


@entry_point
def _encode(firsts: Array, counts: Array, offsets: Array, neighbours: Array, out: Array) -> int:
    """Write the graphs and return their size. `out` starts as zeros, so a zero is only skipped."""
    at = 0
    for g in range(len(counts)):
        n = wide(counts[g])
        width = _width_for(n)
        at = _write(out, at + width - 1, width, n)
        for v in range(firsts[g], firsts[g] + n):
            for i in range(offsets[v], offsets[v + 1]):
                at = _write(out, at, width, wide(neighbours[i]) + 1)
            at += width
    return at


@step
def _write(out: Array, at: int, width: int, value: int) -> int:
    """Write a big-endian number at `at`, and return the index after it."""
    for i in range(width):
        out[at + i] = value >> 8 * (width - 1 - i) & 0xFF
    return at + width
