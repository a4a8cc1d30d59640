"""Matching the graphs of a batch with their rows, in order, and checking each pair."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from lrbatch.checker import findings, graph, rotation
from lrbatch.checker.flat_results import NOT_ASKED, FlatResults, flatten
from lrbatch.checker.graph import NONE, Array, Given, Scratch, whole
from lrbatch.checker.witness import is_subdivision, is_subgraph
from lrbatch.compiling.jit import entry_point, step


class Checked(NamedTuple):
    """The outcome of `check_rows`, with one entry for each graph."""

    finding: Array  # A code of `findings`.
    row: Array  # The index of the graph's row, or NONE if it has none.
    num_edges: Array


class _Terms(NamedTuple):
    """What the run's options say about its rows."""

    multigraph: bool
    verdict: int  # The verdict that every row must have, or NONE if both may occur.
    is_partial: bool  # Not every graph has a row.


def check_rows(
    given: Given,
    keys: tuple[Array, Array],
    rows: pa.RecordBatch,
    *,
    multigraph: bool,
    only: bool | None = None,
    is_partial: bool = False,
) -> Checked:
    """Match each graph with its row, and check the row's verdict, sizes and certificate.

    `keys` has a key for each graph and a key for each row, and the rows are in the order of the
    graphs. With `only`, just the graphs of that verdict have a row. With `is_partial`, any graph
    may lack one.

    Keys may repeat. So if not all graphs have a row, a row that fails is not used up, but waits for
    a later graph with its key.
    """
    scratch = graph.scratch_for(given)
    checked = Checked(*(np.full(len(given.num_vertices), NONE) for _ in Checked._fields))
    terms = _Terms(multigraph, NONE if only is None else int(only), is_partial or only is not None)
    _check_all(given, keys, flatten(rows), terms, scratch, checked)
    return checked


@entry_point
def _check_all(
    given: Given,
    keys: tuple[Array, Array],
    stated: FlatResults,
    terms: _Terms,
    scratch: Scratch,
    checked: Checked,
) -> None:
    row = 0
    for g in range(len(given.num_vertices)):
        n, m = whole(given.num_vertices[g]), 0
        edges = slice(given.offsets[g], given.offsets[g + 1])
        if n >= 0 and graph.link_edges(
            scratch.graph, n, given.sources[edges], given.targets[edges]
        ):
            m = (
                edges.stop - edges.start
                if terms.multigraph
                else graph.count_simple_edges(scratch, n)
            )
        else:
            n = NONE
        finding = findings.NO_ROW
        if row < len(keys[1]) and keys[0][g] == keys[1][row]:
            finding = _check_row(scratch, n, m, stated, row, terms)
            if not terms.is_partial or finding <= findings.INVALID:
                checked.row[g] = row
                row += 1
        checked.finding[g] = finding
        checked.num_edges[g] = m


@step
def _check_row(
    scratch: Scratch, n: int, m: int, stated: FlatResults, row: int, terms: _Terms
) -> int:
    """Return the finding for a row and the graph in `scratch`. `n` is NONE if that is invalid."""
    verdict, has_error = stated.is_planar[row], stated.has_error[row]
    if terms.verdict not in (NONE, verdict):
        return findings.NOT_SELECTED
    if n == NONE:
        return findings.INVALID if has_error and verdict == NONE else findings.VERDICT_ON_INVALID
    if has_error or verdict == NONE:
        return findings.NO_VERDICT
    if stated.num_vertices[row] != n or stated.num_edges[row] != m:
        return findings.WRONG_SIZE
    if _is_contradicted(stated, row):
        return findings.CONTRADICTED
    if stated.num_components[row] != NOT_ASKED:
        components = graph.count_components(scratch, n)
        faces = m - n + components + 1 if verdict else NONE
        if stated.num_components[row] != components or stated.num_faces[row] != faces:
            return findings.WRONG_FACE_COUNT
    present = stated.rotations.present[row] if verdict else stated.witnesses.present[row]
    if present != 1:
        return findings.UNCERTIFIED if present == NOT_ASKED else findings.LACKS_CERTIFICATE
    if verdict:
        return _check_rotation(scratch, n, m, stated, row, terms.multigraph)
    return _check_witness(scratch, n, m, stated, row)


@step
def _is_contradicted(stated: FlatResults, row: int) -> bool:
    """Whether the row has a certificate of the opposite verdict, or faces that do not fit.

    If faces were asked for, they must be there just for a planar graph.
    """
    if stated.faces.present[row] not in (NOT_ASKED, stated.is_planar[row]):
        return True
    if stated.is_planar[row]:
        return bool(stated.witnesses.present[row] == 1 or stated.branch_vertices[row] != NONE)
    return bool(stated.rotations.present[row] == 1)


@step
def _check_rotation(
    scratch: Scratch, n: int, m: int, stated: FlatResults, row: int, multigraph: bool
) -> int:
    """Return the finding for the row's rotation, and for its faces if it has any."""
    first, last = stated.rotations.offsets[row], stated.rotations.offsets[row + 1]
    offsets = stated.vertex_offsets[first : last + 1]
    if last - first != n:
        paired = False
    elif multigraph:
        is_numbered = len(stated.edges) == len(stated.neighbours)
        paired = is_numbered and rotation.pair_numbered_darts(
            scratch, m, offsets, stated.neighbours, stated.edges
        )
    else:
        paired = rotation.pair_simple_darts(scratch, offsets, stated.neighbours)
    if not paired:
        return findings.WRONG_NEIGHBOURS
    walks = stated.walk_offsets[stated.faces.offsets[row] : stated.faces.offsets[row + 1] + 1]
    heads = stated.neighbours[offsets[0] : offsets[-1]]
    has_its_walks = stated.faces.present[row] == NOT_ASKED or rotation.are_its_walks(
        scratch, heads, walks, stated.walk_vertices
    )
    if not rotation.satisfies_euler(scratch, offsets):
        return findings.NOT_PLANE
    return findings.PROVED if has_its_walks else findings.WRONG_WALKS


@step
def _check_witness(scratch: Scratch, n: int, m: int, stated: FlatResults, row: int) -> int:
    """Return the finding for the row's witness."""
    first, last = stated.witnesses.offsets[row], stated.witnesses.offsets[row + 1]
    if not is_subgraph(scratch, n, m, stated.witness_us[first:last], stated.witness_vs[first:last]):
        return findings.NOT_SUBGRAPH
    if not is_subdivision(scratch, n, last - first, stated.branch_vertices[row]):
        return findings.NOT_SUBDIVISION
    return findings.PROVED
