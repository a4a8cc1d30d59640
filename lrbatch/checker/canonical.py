"""Checks of `--canonical`, with a decoder of graph6 and sparse6 of their own.

A labelling proves that a graph is isomorphic to its string, and so that two graphs with one string
are isomorphic. Nothing here can show that two graphs with different strings are different.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.checker import findings, flat_results
from lrbatch.checker.evidence import each, judged
from lrbatch.checker.graph import (
    NONE,
    Array,
    Given,
    Incidence,
    Scratch,
    fill,
    link_end,
    mark_neighbours,
    whole,
)
from lrbatch.compiling.jit import entry_point, routine, step

_COLON, _LEAST_BYTE, _GREATEST_BYTE = b":?~"


def check_forms(given: Given, which: Array, rows: pa.RecordBatch) -> Array:
    """Check that `canonical` is a simple graph with the right degrees, or null with its group."""
    is_decided = flat_results.numbers(rows["canonical"].is_valid()) == 1
    has_size = flat_results.numbers(rows["automorphisms"].is_valid()) == 1
    sizes = rows["automorphisms"].fill_null(1).to_numpy()
    is_count = (sizes >= 1) & (np.floor(sizes) == sizes)
    has_degrees = each(_check_degrees, given, which, *_texts(rows)) == 1
    is_wrong = (is_decided != has_size) | ~is_count | (is_decided & ~has_degrees)
    return np.where(is_wrong, findings.WRONG_FORM, 0)


def check_labellings(given: Given, which: Array, rows: pa.RecordBatch) -> Array:
    """Check that `canonical_labelling` turns each graph into the one that `canonical` holds."""
    lists, labels = flat_results.lists(rows, "canonical_labelling", pa.int64())
    evidence = *_texts(rows), lists.offsets, flat_results.numbers(labels)
    is_right = each(_check_labelling, given, which, *evidence)
    is_decided = flat_results.numbers(rows["canonical"].is_valid()) == 1
    return judged(is_decided, lists, is_right, findings.WRONG_LABELLING)


def _texts(rows: pa.RecordBatch) -> tuple[Array, Array]:
    """Return the offsets and the bytes of the forms. A null counts as empty."""
    forms = rows["canonical"].cast(pa.binary()).fill_null(b"")
    lengths = pc.binary_length(forms).to_numpy()
    offsets = np.concatenate([[0], lengths.cumsum(dtype=np.int64)])
    joined = pc.binary_join(pa.ListArray.from_arrays([0, len(forms)], forms), b"")[0].as_py()
    return offsets, np.frombuffer(joined, np.uint8)


@entry_point
def _check_degrees(
    given: Given, which: Array, scratch: Scratch, found: Array, offsets: Array, text: Array
) -> None:
    """Set `found[row]` to whether the row's form has the degrees of its graph."""
    surplus = scratch.queue  # By degree: how many more vertices the graph has than its form.
    for row, g in enumerate(which):
        n = whole(given.num_vertices[g])
        if not _link_form(scratch, n, text[offsets[row] : offsets[row + 1]]):
            continue
        for v in range(n):
            surplus[v] = v  # For now it is a labelling that changes nothing.
        _link_relabelled(scratch, given, g, surplus[:n])
        for degree in range(n):
            surplus[degree] = 0
        for v in range(n):
            surplus[mark_neighbours(scratch, v)] += 1
        for v in range(n):
            surplus[_count_ends(scratch.other, v)] -= 1
        is_right = True
        for degree in range(n):
            is_right &= surplus[degree] == 0
        found[row] = is_right


@entry_point
def _check_labelling(
    given: Given,
    which: Array,
    scratch: Scratch,
    found: Array,
    offsets: Array,
    text: Array,
    label_offsets: Array,
    labels: Array,
) -> None:
    """Set `found[row]` to whether the row's labels map its graph onto its form."""
    for row, g in enumerate(which):
        n, own = whole(given.num_vertices[g]), labels[label_offsets[row] : label_offsets[row + 1]]
        is_linked = _link_form(scratch, n, text[offsets[row] : offsets[row + 1]])
        if is_linked and len(own) == n and _is_permutation(own, scratch.mark):
            _link_relabelled(scratch, given, g, own)
            found[row] = _have_the_same_edges(scratch, n)


@step
def _is_permutation(labels: Array, is_taken: Array) -> bool:
    fill(is_taken, len(labels))
    for label in labels:
        if not 0 <= label < len(labels) or is_taken[label] == 1:
            return False
        is_taken[label] = 1
    return True


@step
def _link_relabelled(scratch: Scratch, given: Given, g: int, labels: Array) -> None:
    """Link graph `g` into `scratch.graph` with vertex `v` as `labels[v]`, and clear the marks."""
    fill(scratch.graph.first, len(labels))
    fill(scratch.mark, len(labels))
    for i in range(given.offsets[g], given.offsets[g + 1]):
        u, v = whole(labels[given.sources[i]]), whole(labels[given.targets[i]])
        link_end(scratch.graph, 2 * (i - given.offsets[g]), u, v)
        link_end(scratch.graph, 2 * (i - given.offsets[g]) + 1, v, u)


@step
def _count_ends(incidence: Incidence, v: int) -> int:
    count, end = 0, incidence.first[v]
    while end != NONE:
        count, end = count + 1, incidence.following[end]
    return count


@step
def _have_the_same_edges(scratch: Scratch, n: int) -> bool:
    """Whether the simple graph `scratch.other` has just the edges of `scratch.graph`."""
    for v in range(n):
        if mark_neighbours(scratch, v) != _count_ends(scratch.other, v):
            return False
        end = scratch.other.first[v]
        while end != NONE:
            w, end = scratch.other.far_vertex[end], scratch.other.following[end]
            if scratch.mark[w] != v:
                return False
    return True


@routine
def _link_form(scratch: Scratch, n: int, text: Array) -> bool:
    """Link a string into `scratch.other`, and return whether it is a simple graph on `n` vertices.

    It is False too if the string has more edges than there is room for.
    """
    start = whole(len(text) > 0 and text[0] == _COLON)
    for byte in text[start:]:
        if not _LEAST_BYTE <= byte <= _GREATEST_BYTE:
            return False
    # The vertex count has 6, 18 or 36 bits, after no, one or two bytes that are all ones.
    marks = whole(n > 62) + whole(n > 258_047)
    body = start + marks + max(1, 3 * marks)
    if len(text) < body or _bits(text[start:], 0, 6 * marks) != (1 << 6 * marks) - 1:
        return False
    if _bits(text[start + marks :], 0, max(6, 18 * marks)) != n:
        return False
    fill(scratch.other.first, n)
    if start == 1:
        return _link_sparse6(scratch.other, n, text[body:]) and _has_no_repeat(scratch, n)
    return _link_graph6(scratch.other, n, text[body:])


@step
def _has_no_repeat(scratch: Scratch, n: int) -> bool:
    """Whether `scratch.other` has no edge twice."""
    fill(scratch.mark, n)
    for v in range(n):
        end = scratch.other.first[v]
        while end != NONE:
            w, end = scratch.other.far_vertex[end], scratch.other.following[end]
            if scratch.mark[w] == v:
                return False
            scratch.mark[w] = v
    return True


@step
def _link_graph6(incidence: Incidence, n: int, body: Array) -> bool:
    """Link the edges of graph6, which has a bit for each pair of vertices and then zeros."""
    pairs = n * (n - 1) // 2
    if len(body) != (pairs + 5) // 6 or _bits(body, pairs, 6 * len(body) - pairs) != 0:
        return False
    at = edges = 0
    for v in range(n):
        for u in range(v):
            if _bits(body, at, 1) == 1:
                if not _link_edge(incidence, edges, u, v):
                    return False
                edges += 1
            at += 1
    return True


@step
def _link_sparse6(incidence: Incidence, n: int, body: Array) -> bool:
    """Link the edges of sparse6, whose items each have a bit that advances `v`, and a vertex."""
    width = v = edges = 0
    while 1 << width < n:
        width += 1
    for at in range(0, 6 * len(body) - width, 1 + width):
        v += _bits(body, at, 1)
        u = _bits(body, at + 1, width)
        if u >= n or v >= n:  # That is the padding, which must lie in the last byte.
            return at > 6 * (len(body) - 1)
        if u > v:
            v = u
        elif _link_edge(incidence, edges, u, v):
            edges += 1
        else:
            return False
    return True


@step
def _link_edge(incidence: Incidence, edge: int, u: int, v: int) -> bool:
    """Link an edge, and return False if it is a loop or there is no room for it."""
    if u == v or 2 * edge >= len(incidence.following):
        return False
    link_end(incidence, 2 * edge, u, v)
    link_end(incidence, 2 * edge + 1, v, u)
    return True


@step
def _bits(text: Array, start: int, count: int) -> int:
    """Return the number in `count` bits from bit `start` on, where each byte holds six."""
    number = 0
    for at in range(start, start + count):
        number = number << 1 | (whole(text[at // 6]) - _LEAST_BYTE) >> (5 - at % 6) & 1
    return number
