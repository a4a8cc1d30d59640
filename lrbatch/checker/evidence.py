"""The evidence for optional results. Each check takes graphs `which` and a row for each."""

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

K23, K4, K33 = 2, 4, 6  # By their branch vertices.


def check_implied(rows: pa.RecordBatch, name: str, planar: bool, value: bool) -> Array:
    flags, verdicts = flat_results.numbers(rows[name]), flat_results.numbers(rows["is_planar"])
    faults = [flags == NONE, (verdicts == planar) & (flags != value)]
    return np.select(faults, [findings.NO_VERDICT, findings.CONTRADICTED])


def check_connectivity(given: Given, which: Array, rows: pa.RecordBatch) -> Array:
    """A connectivity of 0 needs no evidence, so the others must be connected."""
    stated, n = flat_results.numbers(rows["connectivity"]), given.num_vertices[which]
    nothing = np.zeros(len(which) + 1, np.int64), np.zeros(0, np.int64)
    is_connected = (each(_count_parts, given, which, *nothing) == 1) & (n > 1)
    is_wrong = (stated < 0) | (stated > np.clip(n - 1, 0, 3)) | ((stated > 0) != is_connected)
    return np.select([stated == NONE, is_wrong], [findings.NO_VERDICT, findings.WRONG_CONNECTIVITY])


def check_separating_sets(given: Given, which: Array, rows: pa.RecordBatch) -> Array:
    """No set separates a complete graph, whose connectivity is n - 1."""
    stated = flat_results.numbers(rows["connectivity"])
    sets, vertices = flat_results.lists(rows, "separating_set", pa.int64())
    parts = each(_count_parts, given, which, sets.offsets, flat_results.numbers(vertices))
    is_right = (parts > 1) & (np.diff(sets.offsets) == stated)
    is_needed = stated < np.minimum(given.num_vertices[which] - 1, 3)
    return judged(is_needed, sets, is_right, findings.NOT_SEPARATING)


def check_subdivisions(
    given: Given, which: Array, rows: pa.RecordBatch, name: str, is_needed: Array, kinds: list[int]
) -> Array:
    """Each must be of one of the kinds."""
    found, pairs = flat_results.lists(rows, name, flat_results.EDGE)
    edges = found.offsets, *map(flat_results.numbers, pairs.flatten())
    fits = [each(_check_subdivision, given, which, *edges, kind) for kind in kinds]
    return judged(is_needed, found, np.any(fits, axis=0), findings.WRONG_SUBDIVISION)


def check_apices(given: Given, which: Array, rows: pa.RecordBatch) -> Array:
    """A planar graph needs no vertex removed."""
    apices = flat_results.numbers(rows["apex_vertex"])
    rotations, *lists = flat_results.nested(rows, "apex_rotation")
    is_right = each(_check_rest, given, which, apices, rotations.offsets, *lists)
    return judged(
        flat_results.numbers(rows["is_apex"]) == 1, rotations, is_right, findings.WRONG_APEX
    )


def check_outerplanar(given: Given, which: Array, rows: pa.RecordBatch) -> Array:
    flags = flat_results.numbers(rows["is_outerplanar"])
    orders, vertices = flat_results.lists(rows, "outerplanar_order", pa.int64())
    is_right = each(_check_order, given, which, orders.offsets, flat_results.numbers(vertices))
    against = check_subdivisions(
        given, which, rows, "outerplanar_obstruction", flags == 0, [K4, K23]
    )
    found: Array = np.maximum(judged(flags == 1, orders, is_right, findings.WRONG_ORDER), against)
    return found


def judged(is_needed: Array, evidence: flat_results.Lists, is_right: Array, fault: int) -> Array:
    is_there = evidence.present == 1
    faults = [is_needed & ~is_there, is_there & ~is_needed, is_there & (is_right == 0)]
    return np.select(faults, [findings.LACKS_EVIDENCE, findings.NEEDLESS_EVIDENCE, fault])


def each(check: Callable[..., None], given: Given, which: Array, *evidence: Any) -> Array:
    found = np.zeros(len(which), np.int64)
    check(given, which, scratch_for(given), found, *evidence)
    return found


@step
def link_without(scratch: Scratch, given: Given, g: int, removed: Array) -> int:
    """Gives the number of vertices; NONE unless `removed` lists some of them, each once."""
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
    for row, g in enumerate(which):
        own, m = slice(offsets[row], offsets[row + 1]), given.offsets[g + 1] - given.offsets[g]
        if own.stop > own.start:
            n = link_without(scratch, given, g, us[:0])
            is_in = is_subgraph(scratch, n, m, us[own], vs[own])
            found[row] = is_in and is_subdivision(scratch, n, own.stop - own.start, kind)


@entry_point
def _check_rest(
    given: Given,
    which: Array,
    scratch: Scratch,
    found: Array,
    apices: Array,
    firsts: Array,
    offsets: Array,
    neighbours: Array,
) -> None:
    for row, g in enumerate(which):
        n = link_without(scratch, given, g, apices[row : row + (apices[row] != NONE)])
        own = offsets[firsts[row] : firsts[row + 1] + 1]
        is_whole = len(own) - 1 == n and pair_simple_darts(scratch, own, neighbours)
        found[row] = is_whole and satisfies_euler(scratch, own)


@entry_point
def _check_order(
    given: Given, which: Array, scratch: Scratch, found: Array, offsets: Array, vertices: Array
) -> None:
    for row, g in enumerate(which):
        order = vertices[offsets[row] : offsets[row + 1]]
        if len(order) == link_without(scratch, given, g, order):
            link_without(scratch, given, g, order[:0])
            found[row] = _has_no_crossing(scratch, order)


@step
def _has_no_crossing(scratch: Scratch, order: Array) -> bool:
    """With the vertices on a circle. An edge covers those between its ends from all later ones."""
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
