"""Checks of the optional results against their evidence.

A check takes the input's graphs `given`, the indices `which` of some valid ones, and `rows` with
one row for each index. It returns a code of `findings` for each row, which is 0 if it found no
fault.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from lrbatch.checker import findings, flat_results
from lrbatch.checker.graph import (
    NONE,
    Array,
    Given,
    Scratch,
    count_components,
    fill,
    link_end,
    scratch_for,
    whole,
)
from lrbatch.checker.rotation import pair_simple_darts, satisfies_euler
from lrbatch.checker.witness import is_subdivision, is_subgraph
from lrbatch.compiling.jit import entry_point, step

K23, K4, K33 = 2, 4, 6  # Each is named by its number of branch vertices.


def check_implied(rows: pa.RecordBatch, name: str, planar: bool, value: bool) -> Array:
    """Check that the flag `name` is never null, and is `value` wherever `is_planar` is `planar`."""
    flags, verdicts = flat_results.numbers(rows[name]), flat_results.numbers(rows["is_planar"])
    faults = [flags == NONE, (verdicts == planar) & (flags != value)]
    return np.select(faults, [findings.NO_VERDICT, findings.CONTRADICTED])


def check_connectivity(given: Given, which: Array, rows: pa.RecordBatch) -> Array:
    """Check that `connectivity` is within its range, and is 0 just where it must be.

    It must be 0 for a graph that is not connected or has one vertex. That needs no evidence, since
    the checker counts the components itself.
    """
    stated, n = flat_results.numbers(rows["connectivity"]), given.num_vertices[which]
    nothing = np.zeros(len(which) + 1, np.int64), np.zeros(0, np.int64)
    is_connected = (each(_count_parts, given, which, *nothing) == 1) & (n > 1)
    is_wrong = (stated < 0) | (stated > np.clip(n - 1, 0, 3)) | ((stated > 0) != is_connected)
    return np.select([stated == NONE, is_wrong], [findings.NO_VERDICT, findings.WRONG_CONNECTIVITY])


def check_separating_sets(given: Given, which: Array, rows: pa.RecordBatch) -> Array:
    """Check that `separating_set` has `connectivity` vertices, and that removing them disconnects.

    A row needs no set if its connectivity is 3, or is n - 1: no set separates a complete graph.
    """
    stated = flat_results.numbers(rows["connectivity"])
    sets, vertices = flat_results.lists(rows, "separating_set", pa.int64())
    parts = each(_count_parts, given, which, sets.offsets, flat_results.numbers(vertices))
    is_right = (parts > 1) & (np.diff(sets.offsets) == stated)
    is_needed = stated < np.minimum(given.num_vertices[which] - 1, 3)
    return judged(is_needed, sets, is_right, findings.NOT_SEPARATING)


def check_subdivisions(
    given: Given, which: Array, rows: pa.RecordBatch, name: str, is_needed: Array, kinds: list[int]
) -> Array:
    """Check that the column `name` has a subdivision of one of `kinds` just where `is_needed`."""
    found, pairs = flat_results.lists(rows, name, flat_results.EDGE)
    edges = found.offsets, *map(flat_results.numbers, pairs.flatten())
    fits = [each(_check_subdivision, given, which, *edges, kind) for kind in kinds]
    return judged(is_needed, found, np.any(fits, axis=0), findings.WRONG_SUBDIVISION)


def check_apices(given: Given, which: Array, rows: pa.RecordBatch) -> Array:
    """Check that `apex_rotation` embeds each apex graph without the edges at its `apex_vertex`.

    A planar graph needs no vertex removed.
    """
    apices = flat_results.numbers(rows["apex_vertex"])
    rotations, *lists = flat_results.nested(rows, "apex_rotation")
    is_right = each(_check_apex_rotation, given, which, apices, rotations.offsets, *lists)
    return judged(
        flat_results.numbers(rows["is_apex"]) == 1, rotations, is_right, findings.WRONG_APEX
    )


def check_outerplanar(given: Given, which: Array, rows: pa.RecordBatch) -> Array:
    """Check the order of each outerplanar graph, and the K4 or K2,3 in each other graph."""
    flags = flat_results.numbers(rows["is_outerplanar"])
    orders, vertices = flat_results.lists(rows, "outerplanar_order", pa.int64())
    is_right = each(_check_order, given, which, orders.offsets, flat_results.numbers(vertices))
    against = check_subdivisions(
        given, which, rows, "outerplanar_obstruction", flags == 0, [K4, K23]
    )
    found: Array = np.maximum(judged(flags == 1, orders, is_right, findings.WRONG_ORDER), against)
    return found


def judged(is_needed: Array, evidence: flat_results.Lists, is_right: Array, fault: int) -> Array:
    """Return the finding for each row's evidence, which must be there just where it is needed.

    Evidence that is needed and there, but not right, gets the finding `fault`.
    """
    is_there = evidence.present == 1
    faults = [is_needed & ~is_there, is_there & ~is_needed, is_there & (is_right == 0)]
    return np.select(faults, [findings.LACKS_EVIDENCE, findings.NEEDLESS_EVIDENCE, fault])


def each(check: Callable[..., None], given: Given, which: Array, *evidence: Any) -> Array:
    """Run a compiled check on the graphs `which`, and return the number that it finds for each."""
    found = np.zeros(len(which), np.int64)
    check(given, which, scratch_for(given), found, *evidence)
    return found


@step
def link_without(scratch: Scratch, given: Given, g: int, removed: Array) -> int:
    """Link graph `g` into `scratch.graph`, without the edges at the vertices in `removed`.

    Return its number of vertices, or NONE unless `removed` lists distinct vertices of the graph.
    """
    n, is_removed = whole(given.num_vertices[g]), scratch.mark
    fill(scratch.graph.first, n)
    fill(is_removed, n)
    for v in removed:
        if not 0 <= v < n or is_removed[v] == 1:
            return NONE
        is_removed[v] = 1
    for i in range(given.offsets[g], given.offsets[g + 1]):
        u, v, end = whole(given.sources[i]), whole(given.targets[i]), 2 * (i - given.offsets[g])
        if is_removed[u] != 1 and is_removed[v] != 1:
            link_end(scratch.graph, end, u, v)
            link_end(scratch.graph, end + 1, v, u)
    return int(n)


@entry_point
def _count_parts(
    given: Given, which: Array, scratch: Scratch, found: Array, offsets: Array, vertices: Array
) -> None:
    """Set `found[row]` to the number of components once the row's `vertices` are removed.

    The number is 0 if those are not distinct vertices of the graph.
    """
    for row, g in enumerate(which):
        removed = vertices[offsets[row] : offsets[row + 1]]
        n = link_without(scratch, given, g, removed)
        found[row] = count_components(scratch, n) - len(removed) if n != NONE else 0


@entry_point
def _check_subdivision(
    given: Given,
    which: Array,
    scratch: Scratch,
    found: Array,
    offsets: Array,
    us: Array,
    vs: Array,
    kind: int,
) -> None:
    """Set `found[row]` to whether the row's edges are a subgraph that subdivides `kind`."""
    for row, g in enumerate(which):
        own, m = slice(offsets[row], offsets[row + 1]), given.offsets[g + 1] - given.offsets[g]
        if own.stop > own.start:
            n = link_without(scratch, given, g, us[:0])
            is_in = is_subgraph(scratch, n, m, us[own], vs[own])
            found[row] = is_in and is_subdivision(scratch, n, own.stop - own.start, kind)


@entry_point
def _check_apex_rotation(
    given: Given,
    which: Array,
    scratch: Scratch,
    found: Array,
    apices: Array,
    firsts: Array,
    offsets: Array,
    neighbours: Array,
) -> None:
    """Set `found[row]` to whether the row's rotation embeds its graph without the apex's edges."""
    for row, g in enumerate(which):
        n = link_without(scratch, given, g, apices[row : row + (apices[row] != NONE)])
        own = offsets[firsts[row] : firsts[row + 1] + 1]
        is_whole = len(own) - 1 == n and pair_simple_darts(scratch, own, neighbours)
        found[row] = is_whole and satisfies_euler(scratch, own)


@entry_point
def _check_order(
    given: Given, which: Array, scratch: Scratch, found: Array, offsets: Array, vertices: Array
) -> None:
    """Set `found[row]` to whether the row's order has each vertex once, and no crossing."""
    for row, g in enumerate(which):
        order = vertices[offsets[row] : offsets[row + 1]]
        if len(order) == link_without(scratch, given, g, order):
            link_without(scratch, given, g, order[:0])
            found[row] = _has_no_crossing(scratch, order)


@step
def _has_no_crossing(scratch: Scratch, order: Array) -> bool:
    """Whether no two edges cross when the vertices lie on a circle in this order.

    An edge covers the vertices between its ends, and no later vertex may have an edge to those.
    """
    places, uncovered, is_covered, depth = scratch.mark, scratch.queue, scratch.other.first, 0
    for place, v in enumerate(order):
        places[v], is_covered[place] = place, False
    for place, v in enumerate(order):
        lowest, end = place, scratch.graph.first[v]
        while end != NONE:
            other, end = places[scratch.graph.far_vertex[end]], scratch.graph.following[end]
            if is_covered[other]:
                return False
            lowest = min(lowest, whole(other))
        while depth and uncovered[depth - 1] > lowest:
            is_covered[uncovered[depth - 1]], depth = True, depth - 1
        uncovered[depth], depth = place, depth + 1
    return True
