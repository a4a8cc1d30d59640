"""The pairs, two-lists and `edge_index` layouts, flattened to one form."""

import dataclasses

import numpy as np
import pyarrow as pa

from lrbatch.arrays import blank_rows, null_mask, offsets_of, plain, unnest, unnest_at
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.faults import Faults, add_faults, first_in_each_row
from lrbatch.layouts.shape import Shape


@dataclasses.dataclass(frozen=True)
class EdgeLists:
    """The edges of some rows, in flat arrays. Their endpoints are labels, and may be null.

    Row `g` has the edges `offsets[g]:offsets[g + 1]`.
    """

    offsets: Array
    sources: pa.Array
    targets: pa.Array
    unpaired: list[int]  # Rows that are null, or whose labels do not pair up. They have no edges.


def flatten_edges(table: pa.RecordBatch, shape: Shape, faults: Faults) -> EdgeLists:
    """Return the edges of a table with one graph a row, and add its malformed rows to `faults`."""
    arrays = [plain(table.column(name)) for name in shape.graph_columns]
    found: Faults = {}
    for array in arrays:
        if array.null_count:
            add_faults(found, null_mask(array), "null edge list")
    if shape.layout == "lists":
        parts = _from_two_lists(arrays[0], arrays[1], found)
    elif shape.layout == "edge-index":
        parts = _from_edge_index(arrays[0], found)
    elif shape.endpoint_fields:
        parts = _from_structs(arrays[0], shape.endpoint_fields)
    else:
        parts = _from_pairs(arrays[0], found)
    for row, message in found.items():
        faults.setdefault(row, message)
    return EdgeLists(*parts, unpaired=list(found))


_Parts = tuple[Array, pa.Array, pa.Array]  # The offsets, sources and targets of `EdgeLists`.


def _from_structs(column: pa.Array, fields: tuple[str, ...]) -> _Parts:
    """Flatten lists of structs, in which `fields` are the source and the target."""
    offsets, pairs = unnest_at(column)
    children = pairs.flatten()  # Unlike `field`, this carries a null struct down to its fields.
    source, target = (plain(children[pairs.type.get_field_index(name)]) for name in fields)
    return offsets, source, target


def _from_pairs(column: pa.Array, faults: Faults) -> _Parts:
    """Flatten lists of pairs. A row with anything but pairs gets a fault, and no edges."""
    offsets, pairs = unnest_at(column)
    sizes, labels = unnest(pairs)
    wrong = sizes != 2
    if not wrong.any():
        return offsets, _every_other(labels, 0), _every_other(labels, 1)
    blank = np.zeros(len(column), np.bool_)
    for row, edge, index in first_in_each_row(offsets, wrong):
        blank[row] = True
        if not pairs[index].is_valid:
            faults[row] = f"null edge: edge {edge}"
            continue
        faults[row] = f"not a pair: edge {edge} has {sizes[index]} labels"
        if offsets[row + 1] - offsets[row] == 2 and sizes[offsets[row]] == sizes[offsets[row] + 1]:
            faults[row] += "; for two parallel lists use --layout edge-index"
    return _from_pairs(blank_rows(column, blank), faults)


def _every_other(labels: pa.Array, start: int) -> pa.Array:
    if pa.types.is_integer(labels.type) and not labels.null_count:
        return pa.array(np.ascontiguousarray(labels.to_numpy()[start::2]))
    if pa.types.is_string_view(labels.type) or pa.types.is_binary_view(labels.type):
        labels = labels.cast(pa.large_binary())  # Arrow cannot `take` from views.
    return labels.take(np.arange(start, len(labels), 2))


def _from_two_lists(sources: pa.Array, targets: pa.Array, faults: Faults) -> _Parts:
    """Flatten parallel lists. A row whose two lists differ in length gets a fault, and no edges."""
    source_offsets, source_labels = unnest_at(sources)
    target_offsets, target_labels = unnest_at(targets)
    if np.array_equal(source_offsets, target_offsets):
        return source_offsets, source_labels, target_labels
    source_lengths, target_lengths = np.diff(source_offsets), np.diff(target_offsets)
    unequal = source_lengths != target_lengths
    for row in np.flatnonzero(unequal).tolist():
        lengths = f"{source_lengths[row]} sources and {target_lengths[row]} targets"
        faults.setdefault(row, f"lists of unequal length: {lengths}")
    return _from_two_lists(blank_rows(sources, unequal), blank_rows(targets, unequal), faults)


def _from_edge_index(column: pa.Array, faults: Faults) -> _Parts:
    """Flatten rows that each hold a list of sources and a list of targets."""
    lengths, lists = unnest(column)
    two = lengths == 2
    for row in np.flatnonzero(~two & (lengths != 0)).tolist():  # `[]` is a graph without edges.
        faults[row] = f"not two lists: there are {lengths[row]}; for pairs use --layout pairs"
    starts = offsets_of(lengths)[:-1]
    sources, targets = (lists.take(pa.array(starts + side, mask=~two)) for side in range(2))
    add_faults(faults, two & (null_mask(sources) | null_mask(targets)), "null edge list")
    return _from_two_lists(sources, targets, faults)
