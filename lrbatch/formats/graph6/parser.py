"""Decoding graph6, digraph6 and sparse6, as nauty's `formats.txt` defines them."""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.instructions import copy_eight, count_bits
from lrbatch.compiling.jit import entry_point, step
from lrbatch.formats.reading.texts import Texts, as_bytes
from lrbatch.kernel.graphs import INVALID, Graphs
from lrbatch.kernel.strings import BIAS, LONG_SIZE, SPARSE, vertex_bits
from lrbatch.kernel.workspace import Array, wide
from lrbatch.limits import MAX_EDGES, MAX_VERTICES

HEADERS = (b">>graph6<<", b">>sparse6<<", b">>digraph6<<")
INCREMENTAL, DIRECTED = b";&"

_HEADER_BYTES = tuple(map(as_bytes, HEADERS))
_HEADER_START = HEADERS[0][0]

_TABLED_VERTICES = 32
_SPARE_EDGES = 8  # Decoding writes past the last edge.

(
    _VALID,
    _NO_SIZE,
    _BAD_CHARACTER,
    _TOO_SHORT,
    _TOO_LONG,
    _BAD_PADDING,
    _BAD_VERTEX,
    _UNEXPANDED,
    _TOO_MANY_VERTICES,
    _TOO_MANY_EDGES,
) = range(10)

_MESSAGES = {
    _NO_SIZE: "bad graph6: it ends before its vertex count",
    _BAD_CHARACTER: "bad graph6: it has a character outside ? to ~",
    _TOO_SHORT: "bad graph6: too short for its vertex count",
    _TOO_LONG: "bad graph6: too long for its vertex count",
    _BAD_PADDING: "bad graph6: its padding bits are not zero",
    _BAD_VERTEX: "bad graph6: it names a vertex beyond its vertex count",
    _UNEXPANDED: "broken sparse6 chain: this line is damaged, or follows no valid graph",
    _TOO_MANY_VERTICES: f"bad vertex count: over the limit of {MAX_VERTICES}",
    _TOO_MANY_EDGES: f"too many edges: over the limit of {MAX_EDGES}",
}


def _tabulate_ends() -> tuple[Array, ...]:
    """Return tables of the lower and the higher ends of the edges that a graph6 byte stands for.

    Row `64 * place + value` is for the byte at `place` in the body whose six bits are `value`. Its
    edges come first in the row, which has eight entries. A bit means the same edge whatever the
    vertex count, so one table serves all graphs of up to `_TABLED_VERTICES` vertices.
    """
    higher, lower = np.tril_indices(_TABLED_VERTICES + 1, -1)
    bits = np.arange(64)[:, None] >> np.arange(5, -1, -1) & 1
    set_bits_first = np.pad(np.argsort(-bits, axis=1, kind="stable"), ((0, 0), (0, 2)))
    slots = (6 * np.arange(len(lower) // 6)[:, None, None] + set_bits_first).reshape(-1, 8)
    return lower[slots].astype(np.uint8), higher[slots].astype(np.uint8)


_LOWER_ENDS, _HIGHER_ENDS = _tabulate_ends()


class _Measures(NamedTuple):
    """What `_measure` finds out about each text before any is decoded."""

    status: Array  # _VALID, or a key of _MESSAGES.
    num_vertices: Array
    body: Array  # Where the edges start in the text.


def decode(texts: Texts) -> tuple[Graphs, dict[int, str]]:
    """Return the graphs of the texts, and by row the reason why each INVALID one is so.

    Incremental lines must have been expanded; any that is left is invalid.
    """
    count = len(texts.starts)
    measures = _Measures(*(np.zeros(count, kind) for kind in (np.int8, np.int32, np.int8)))
    room = _measure(texts, measures) + _SPARE_EDGES
    ends = np.empty(room, np.uint32), np.empty(room, np.uint32)
    graphs = Graphs(measures.num_vertices, np.zeros(count + 1, np.int64), *ends)
    _fill(texts, measures, graphs)
    bad = np.flatnonzero(measures.status)
    graphs.num_vertices[bad] = INVALID
    messages = map(_MESSAGES.__getitem__, measures.status[bad].tolist())
    return graphs, dict(zip(bad.tolist(), messages, strict=True))


def strip_headers(texts: Texts) -> None:
    """Move the start of each text past a header such as `>>graph6<<`, in place.

    Any text may have one, since files get concatenated and networkx puts one on every graph.
    """
    _strip_headers(texts, _HEADER_BYTES)


@entry_point
def _strip_headers(texts: Texts, headers: tuple[Array, ...]) -> None:
    for i in range(len(texts.starts)):
        text = texts.data[texts.starts[i] : texts.ends[i]]
        if len(text) == 0 or text[0] != _HEADER_START:
            continue
        for header in headers:
            same = 0
            while same < min(len(text), len(header)) and text[same] == header[same]:
                same += 1
            if same == len(header):
                texts.starts[i] += same


@entry_point
def _measure(texts: Texts, measures: _Measures) -> int:
    """Fill `measures`, and return a bound on the number of edges in all the texts.

    This checks all that can be checked without decoding the edges.
    """
    first, last = len(texts.data), 0
    for i in range(len(texts.starts)):
        first, last = min(first, texts.starts[i]), max(last, texts.ends[i])
    # One look at a whole column of graph6 is far quicker than one at each of its short texts.
    total, all_printable = 0, is_printable(texts.data[first:last])
    for i in range(len(texts.starts)):
        text = texts.data[texts.starts[i] : texts.ends[i]]
        status, n, body, edges = _measure_one(text, all_printable)
        if status == _VALID and edges > MAX_EDGES:
            status = _TOO_MANY_EDGES
        measures.status[i] = status
        if status == _VALID:
            measures.num_vertices[i] = n
            measures.body[i] = body
            total += edges
    return total


@step
def _measure_one(text: Array, is_known_printable: bool) -> tuple[int, int, int, int]:
    """Return a text's status, its vertex count, where its edges start, and a bound on them."""
    kind = text[0] if len(text) else 0
    start = wide(kind in (SPARSE, INCREMENTAL, DIRECTED))
    if not (is_known_printable or is_printable(text[start:])):
        return _BAD_CHARACTER, 0, 0, 0
    if kind == INCREMENTAL:
        return _UNEXPANDED, 0, 0, 0
    n, body = _read_size(text, start)
    if n < 0 or n > MAX_VERTICES:
        return _NO_SIZE if n < 0 else _TOO_MANY_VERTICES, 0, 0, 0
    bits = 6 * (len(text) - body)
    if kind == SPARSE:
        return _VALID, n, body, bits // (vertex_bits(n) + 1)
    padding = bits - (n * n if kind == DIRECTED else n * (n - 1) // 2)
    if padding < 0 or padding >= 6:
        return _TOO_SHORT if padding < 0 else _TOO_LONG, 0, 0, 0
    if (text[-1] - BIAS) & ((1 << padding) - 1):
        return _BAD_PADDING, 0, 0, 0
    # The number of bits bounds the edges. For a large matrix that wastes room, so they are counted.
    return _VALID, n, body, bits if bits < 1 << 16 else _count_ones(text[body:])


@step
def is_printable(text: Array) -> bool:
    """Whether every byte lies in `?` to `~`, the alphabet of these formats."""
    outside = 0
    for byte in text:
        outside |= (wide(byte) - BIAS) >> 6  # 0 only if the difference is in 0..63.
    return outside == 0


@step
def _read_size(text: Array, start: int) -> tuple[int, int]:
    """Return the vertex count at `start`, or -1 if it is cut short, and the index after it.

    nauty calls this field N(n). It takes one byte, or four or eight of which the first one or two
    are LONG_SIZE.
    """
    if start < len(text) and text[start] != LONG_SIZE:
        return wide(text[start]) - BIAS, start + 1
    marks = 0
    while marks < 2 and start + marks < len(text) and text[start + marks] == LONG_SIZE:
        marks += 1
    end = start + max(1, 4 * marks)
    if end > len(text):
        return -1, end
    n = 0
    for byte in text[start + marks : end]:
        n = n << 6 | (wide(byte) - BIAS)
    return n, end


@step
def _count_ones(body: Array) -> int:
    ones = 0
    for byte in body:
        for shift in range(6):
            ones += (wide(byte) - BIAS) >> shift & 1
    return ones


@entry_point
def _fill(texts: Texts, measures: _Measures, graphs: Graphs) -> None:
    """Decode the edges of the valid texts into `graphs`, and note any vertex out of range."""
    for i in range(len(texts.starts)):
        first, m = graphs.offsets[i], 0
        if measures.status[i] == _VALID:
            kind, n = texts.data[texts.starts[i]], wide(measures.num_vertices[i])
            body = texts.data[texts.starts[i] + measures.body[i] : texts.ends[i]]
            sources, targets = graphs.sources[first:], graphs.targets[first:]
            if kind == SPARSE:
                m = read_sparse_edges(body, n, sources, targets)
            elif kind != DIRECTED and n <= _TABLED_VERTICES:
                m = _read_by_table(body, sources, targets)
            else:
                m = _read_matrix(body, n, kind == DIRECTED, sources, targets)
            if m < 0:
                measures.status[i], m = _BAD_VERTEX, 0
        graphs.offsets[i + 1] = first + m


@step
def _read_by_table(body: Array, sources: Array, targets: Array) -> int:
    """Write the edges of a small graph6 body, a byte at a time, and return their number.

    Each copy writes eight entries. Only those of the set bits count, and the next copy overwrites
    the others.
    """
    m = 0
    for place in range(len(body)):
        value = wide(body[place]) - BIAS
        copy_eight(sources, m, _LOWER_ENDS, 64 * place + value)
        copy_eight(targets, m, _HIGHER_ENDS, 64 * place + value)
        m += count_bits(np.uint64(value))
    return m


@step
def _read_matrix(body: Array, n: int, directed: bool, sources: Array, targets: Array) -> int:
    """Write an edge for each set bit of an adjacency matrix, and return their number.

    digraph6 has the whole matrix by rows; graph6 has its upper triangle by columns.
    """
    m = np.uint64(0)
    line, place = wide(not directed), 0
    for byte in body:
        for shift in range(5, -1, -1):
            # Write every pair and keep those whose bit is set: a branch would be unpredictable.
            sources[m] = line if directed else place
            targets[m] = place if directed else line
            m += np.uint64((wide(byte) - BIAS) >> shift & 1)
            place += 1
            if place == (n if directed else line):
                line, place = line + 1, 0
    return int(wide(m))


@step
def read_sparse_edges(body: Array, n: int, sources: Array, targets: Array) -> int:
    """Write the edges of a sparse6 body, and return their number.

    Return -1 if a vertex is out of range before the padding. `k`, `v` and `x` are named as in
    nauty's `formats.txt`.
    """
    k, m = vertex_bits(n), np.uint64(0)
    v = waiting = bits = 0
    for i in range(len(body)):
        waiting = waiting << 6 | (wide(body[i]) - BIAS)
        bits += 6
        while bits > k:
            bits -= k + 1
            x = waiting >> bits & ((1 << k) - 1)
            v += waiting >> (bits + k) & 1
            if max(x, v) >= n:
                is_padding = i == len(body) - 1 and bits + k + 1 < 6
                return int(wide(m)) if is_padding else -1
            sources[m], targets[m] = x, v  # Kept without a branch, as in `_read_matrix`.
            m, v = m + np.uint64(x <= v), max(x, v)
    return int(wide(m))
