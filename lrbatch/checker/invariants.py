"""Checks of results that need no evidence: degrees, two-colourings, and the sizes of faces.

Arguments and results are as in `evidence`.
"""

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
    link_edges,
    mark_neighbours,
    scratch_for,
    whole,
)
from lrbatch.compiling.jit import entry_point, step

_FACTS = np.dtype(
    [
        ("min_degree", np.int64),
        ("max_degree", np.int64),
        ("is_bipartite", np.int64),
        ("simple_edges", np.int64),
        ("components", np.int64),
        ("isolated", np.int64),  # Vertices without a neighbour other than themselves.
        ("bare", np.int64),  # Those of them that have no loop either.
    ]
)


def check_invariants(given: Given, which: Array, rows: pa.RecordBatch) -> Array:
    """Check the degrees and `is_bipartite`, and that the graph could have a cycle of its girth."""
    facts, n, girth = (
        _facts(given, which),
        given.num_vertices[which],
        flat_results.numbers(rows["girth"]),
    )
    has_cycle = facts["simple_edges"] - n + facts["components"] > 0
    is_possible = (girth >= 3) & (girth <= n) & ((girth % 2 == 0) | (facts["is_bipartite"] == 0))
    is_right = np.where(has_cycle, is_possible, girth == 0)
    for name in ("min_degree", "max_degree", "is_bipartite"):
        is_right &= flat_results.numbers(rows[name]) == facts[name]
    return np.where(is_right, 0, findings.WRONG_INVARIANT)


def check_face_sizes(given: Given, which: Array, rows: pa.RecordBatch, multigraph: bool) -> Array:
    """Check that `face_sizes` are sorted, give each edge two sides, and satisfy Euler's formula."""
    facts, n = _facts(given, which), given.num_vertices[which]
    m = np.diff(given.offsets)[which] if multigraph else facts["simple_edges"]
    walks = m - n + 2 * facts["components"] - facts["bare" if multigraph else "isolated"]
    lists, items = flat_results.lists(rows, "face_sizes", pa.int64())
    sizes, counts = flat_results.numbers(items), np.diff(lists.offsets)
    owners = np.repeat(np.arange(len(which)), counts)
    is_right = (counts == walks) & (np.bincount(owners, sizes, len(which)) == 2 * m)
    is_right[owners[sizes < 1]] = False
    is_right[owners[1:][(np.diff(sizes) < 0) & (np.diff(owners) == 0)]] = False
    is_planar = flat_results.numbers(rows["is_planar"])
    faults = [lists.present != is_planar, (is_planar == 1) & ~is_right]
    return np.select(faults, [findings.CONTRADICTED, findings.WRONG_FACE_SIZES])


def _facts(given: Given, which: Array) -> Array:
    """Return a record of `_FACTS` for each of the graphs `which`, computed from the input alone."""
    facts = np.zeros(len(which), _FACTS)
    _find_facts(given, which, scratch_for(given), facts)
    return facts


@entry_point
def _find_facts(given: Given, which: Array, scratch: Scratch, facts: Array) -> None:
    for row, g in enumerate(which):
        n, own = whole(given.num_vertices[g]), facts[row]
        edges = slice(given.offsets[g], given.offsets[g + 1])
        link_edges(scratch.graph, n, given.sources[edges], given.targets[edges])
        fill(scratch.mark, n)
        own.min_degree, ends = n, 0
        for v in range(n):
            degree = mark_neighbours(scratch, v)
            own.min_degree = min(own.min_degree, degree)
            own.max_degree = max(own.max_degree, degree)
            own.isolated += degree == 0
            own.bare += scratch.graph.first[v] == NONE
            ends += degree
        own.simple_edges = ends // 2
        own.components = count_components(scratch, n)
        own.is_bipartite = _has_two_colours(scratch, n)


@step
def _has_two_colours(scratch: Scratch, n: int) -> bool:
    """Whether the vertices can have two colours so that the ends of each edge but a loop differ."""
    graph, colour, stack = scratch.graph, scratch.mark, scratch.queue
    fill(colour, n)
    for root in range(n):
        size = 0
        if colour[root] == NONE:
            colour[root], stack[0], size = 0, root, 1
        while size:
            size -= 1
            v = stack[size]
            end = graph.first[v]
            while end != NONE:
                w = graph.far_vertex[end]
                if colour[w] == NONE:
                    colour[w], stack[size] = 1 - colour[v], w
                    size += 1
                elif colour[w] == colour[v] and w != v:
                    return False
                end = graph.following[end]
    return True
