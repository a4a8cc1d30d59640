"""Writing sparse6, and rewriting its incremental lines as whole graphs.

An incremental line starts with `;`, and lists the edges in which its graph differs from that of the
line before. Edges are held as the *keys* of `kernel/strings.py`.
"""

from collections.abc import Iterator

import numpy as np

from lrbatch.compiling.jit import allocating_entry_point
from lrbatch.formats.graph6 import parser
from lrbatch.formats.graph6.parser import DIRECTED, INCREMENTAL
from lrbatch.formats.reading.texts import Texts, as_bytes, between_offsets
from lrbatch.kernel.graphs import Graphs
from lrbatch.kernel.strings import max_sparse6_length, vertex_bits, write_sparse6
from lrbatch.kernel.workspace import Array, wide

# The bytes in a portion of expanded lines. A few bytes of changes can stand for a huge graph.
_BUDGET = 1 << 20
_NO_GRAPH = -1  # In place of a vertex count: the next line has no graph to build on.


def starts_incremental(texts: Texts) -> Array:
    """Return a mask of the texts that are incremental lines."""
    if not len(texts.data):
        return np.zeros(len(texts.starts), np.bool_)
    first = texts.data.take(texts.starts, mode="clip")
    mask: Array = (first == INCREMENTAL) & (texts.starts < texts.ends)
    return mask


class Chain:
    """Expands the incremental lines among consecutive lines, which may come in several batches.

    A line that cannot be expanded stays as it is, and the parser then finds it invalid.
    """

    def __init__(self) -> None:
        self._last = b""

    def expand(self, texts: Texts) -> Iterator[Texts]:
        """Yield all the texts in order, in one or more portions, with each line a whole graph.

        If no line is incremental, the only portion is the object `texts` itself.
        """
        if not starts_incremental(texts).any():
            self._last = texts.at(-1) if len(texts.starts) else self._last
            yield texts
            return
        while len(texts.starts):
            chained = _prepend(self._last, texts)
            data, offsets = _expand(chained, parser.decode(chained)[0], _BUDGET)
            portion = between_offsets(data, offsets)
            self._last = portion.at(-1)
            texts = texts.select(slice(len(portion.starts), None))
            yield portion


def _prepend(first: bytes, texts: Texts) -> Texts:
    """Return the texts with `first` put before them."""
    shift = len(first)
    return Texts(
        as_bytes(first + texts.data.tobytes()),
        np.concatenate([[0], texts.starts + shift]),
        np.concatenate([[shift], texts.ends + shift]),
    )


@allocating_entry_point
def _expand(texts: Texts, graphs: Graphs, budget: int) -> tuple[Array, Array]:
    """Return the bytes and offsets of the expanded texts, until they reach `budget` bytes.

    The first text is left out: it only gives the graph on which the second may build. `graphs`
    holds the decoded graphs of the texts that are not incremental.
    """
    data, offsets = np.empty(budget, np.uint8), np.zeros(len(texts.starts), np.int64)
    n, keys = _NO_GRAPH, np.empty(0, np.int64)
    for i in range(len(texts.starts)):
        text = texts.data[texts.starts[i] : texts.ends[i]]
        if len(text) == 0 or text[0] != INCREMENTAL:
            n = graphs.num_vertices[i] if len(text) and text[0] != DIRECTED else _NO_GRAPH
            edges = slice(graphs.offsets[i], graphs.offsets[i + 1])
            keys = _distinct_keys(graphs.sources[edges], graphs.targets[edges])
        elif n >= 0:
            n, keys = _apply_changes(text[1:], n, keys)
        if i == 0:
            continue
        rewrite = n >= 0 and text[0] == INCREMENTAL
        start = offsets[i - 1]
        room = start + (max_sparse6_length(len(keys)) if rewrite else len(text))
        if room > len(data):
            data = np.concatenate((data, np.empty(room, np.uint8)))
        if rewrite:
            offsets[i] = start + write_sparse6(n, keys, data[start:])
        else:
            for j in range(len(text)):
                data[start + j] = text[j]
            offsets[i] = room
        if offsets[i] >= budget:
            return data, offsets[: i + 1]
    return data, offsets


@allocating_entry_point
def _sorted_keys(sources: Array, targets: Array) -> Array:
    keys = np.empty(len(sources), np.int64)
    in_order = True
    for i in range(len(keys)):
        u, v = wide(sources[i]), wide(targets[i])
        keys[i] = max(u, v) << 32 | min(u, v)
        in_order &= i == 0 or keys[i - 1] <= keys[i]
    if not in_order:
        keys.sort()
    return keys


@allocating_entry_point
def _distinct_keys(sources: Array, targets: Array) -> Array:
    keys = _sorted_keys(sources, targets)
    distinct = min(1, len(keys))
    for key in keys:
        if key != keys[distinct - 1]:
            keys[distinct] = key
            distinct += 1
    return keys[:distinct]


@allocating_entry_point
def _apply_changes(body: Array, n: int, keys: Array) -> tuple[int, Array]:
    """Return the vertex count and the keys of a graph after the changes of an incremental line.

    The new keys are the symmetric difference of the old ones and the line's, found by merging the
    two sorted lists. The count is _NO_GRAPH if the line is damaged.
    """
    room = 6 * len(body) // (vertex_bits(n) + 1)
    sources, targets = np.empty(room, np.uint32), np.empty(room, np.uint32)
    m = parser.read_sparse_edges(body, n, sources, targets) if parser.is_printable(body) else -1
    if m < 0:
        return _NO_GRAPH, keys
    changes = _distinct_keys(sources[:m], targets[:m])
    merged = np.empty(len(keys) + len(changes), np.int64)
    i = j = size = 0
    while i < len(keys) or j < len(changes):
        kept = j == len(changes) or (i < len(keys) and keys[i] <= changes[j])
        changed = i == len(keys) or (j < len(changes) and changes[j] <= keys[i])
        # A key that is in both lists is written too, but `size` does not move past it.
        merged[size] = keys[i] if kept else changes[j]
        i, j, size = i + kept, j + changed, size + (kept != changed)
    return n, merged[:size]


def encode(graphs: Graphs) -> Texts:
    """Return the sparse6 of graphs, with any loops and repeats. An INVALID graph is empty."""
    return between_offsets(*_encode(graphs))


@allocating_entry_point
def _encode(graphs: Graphs) -> tuple[Array, Array]:
    count = len(graphs.num_vertices)
    data = np.empty(max_sparse6_length(count + graphs.offsets[-1]), np.uint8)
    offsets = np.zeros(count + 1, np.int64)
    for g in range(count):
        n, edges = wide(graphs.num_vertices[g]), slice(graphs.offsets[g], graphs.offsets[g + 1])
        keys = _sorted_keys(graphs.sources[edges], graphs.targets[edges])
        offsets[g + 1] = offsets[g] + (write_sparse6(n, keys, data[offsets[g] :]) if n >= 0 else 0)
    return data, offsets
