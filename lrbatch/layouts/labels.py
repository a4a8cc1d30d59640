"""From labelled edge lists and vertex counts to graphs on 0..n-1, by the rule of `--labels`."""

import dataclasses

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch import arrays
from lrbatch.arrays import is_text, nest, offsets_of, plain
from lrbatch.kernel import numbering
from lrbatch.kernel.graphs import INVALID, Graphs
from lrbatch.kernel.numbering import UNCOUNTED, Ends
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.conventions import Conventions
from lrbatch.layouts.edge_lists import EdgeLists
from lrbatch.layouts.faults import Faults, first_in_each_row
from lrbatch.limits import MAX_EDGES, MAX_VERTICES


@dataclasses.dataclass(frozen=True)
class VertexNames:
    """The labels of the vertices of some graphs, under `--labels names`.

    Graph `g` has the labels `offsets[g]:offsets[g + 1]`. Any further vertices of it have no name.
    """

    offsets: Array
    labels: pa.Array
    # For each graph with two labels that look the same: those labels.
    lookalikes: dict[int, tuple[str, str]] = dataclasses.field(default_factory=dict)

    def slice(self, start: int, stop: int) -> "VertexNames":
        lookalikes = {g - start: two for g, two in self.lookalikes.items() if start <= g < stop}
        return VertexNames(self.offsets[start : stop + 1], self.labels, lookalikes)

    def column(self, num_vertices: Array, wanted: Array) -> pa.Array:
        """Return a list of the vertices' labels for each `wanted` graph, and null for the others.

        A vertex without a name has a null in its list.
        """
        sizes = np.where(wanted, num_vertices, 0)
        offsets = offsets_of(sizes)
        if np.array_equal(offsets, self.offsets):
            return nest(offsets, self.labels.slice(0, offsets[-1]), wanted)
        indices = np.arange(offsets[-1]) + np.repeat(self.offsets[:-1] - offsets[:-1], sizes)
        unnamed = indices >= np.repeat(self.offsets[1:], sizes)
        return nest(offsets, self.labels.take(pa.array(indices, mask=unnamed)), wanted)


def read_counts(column: pa.Array, faults: Faults) -> Array:
    """Return a column of vertex counts as int32, and add a fault for each that is unusable."""
    column = given = plain(column)
    if is_text(column.type):
        digits = pc.extract_regex(arrays.as_strings(column), "^ *(?P<n>[0-9]{1,18}) *$")
        column = digits.flatten()[0].cast(pa.int64())
    narrow = arrays.as_uint32(column)
    if narrow is not None and narrow.max(initial=0) <= MAX_VERTICES:
        return narrow.astype(np.int32)
    counts, unusable = arrays.whole_numbers(column)
    bad = (counts < 0) | (counts > MAX_VERTICES)
    if unusable is not None:
        bad |= unusable
    for row in np.flatnonzero(bad).tolist():
        value = given[row].as_py()
        shown = "null" if value is None else value
        faults.setdefault(row, f"bad vertex count: {shown} is not in 0..{MAX_VERTICES}")
    return counts.astype(np.int32)


def number_vertices(
    edges: EdgeLists,
    counts: Array | None,
    conventions: Conventions,
    faults: Faults,
    listed: pa.Array | None = None,
) -> tuple[Graphs, VertexNames | None]:
    """Return the graphs on the vertices 0..n-1, and their names under `--labels names`.

    A row with a bad label or too many edges is added to `faults`, and exactly the rows of `faults`
    are INVALID. `counts` has the vertex counts, if the input gives any. `listed` holds lists of
    labels that are vertices even if no edge has them.
    """
    if listed is not None and conventions.labels == "names":
        looped, real = _with_loops(edges, listed)
        graphs, names = number_vertices(looped, counts, conventions, faults)
        ends = graphs.sources[real], graphs.targets[real]
        return Graphs(graphs.num_vertices, edges.offsets, *ends), names
    sizes = np.diff(edges.offsets)
    for row in np.flatnonzero(sizes > MAX_EDGES).tolist():
        faults.setdefault(row, f"too many edges: {sizes[row]} is over the limit of {MAX_EDGES}")
    if counts is not None and conventions.labels == "zero-based" and not faults:
        sources, targets = arrays.as_uint32(edges.sources), arrays.as_uint32(edges.targets)
        if sources is not None and targets is not None:
            graphs = Graphs(counts, edges.offsets, sources, targets)
            if numbering.are_numbered(graphs):
                return graphs, None
    if counts is None:
        counts = np.full(len(sizes), UNCOUNTED, np.int32)
    by_name = conventions.labels == "names"
    if by_name and conventions.label_type == pa.string():
        sources, targets, dictionary = _ranks(edges, conventions, faults)
    else:
        sources, targets = (_integers(a, edges, faults) for a in (edges.sources, edges.targets))
        dictionary = None
    counts[list(faults)] = INVALID
    if by_name:
        return _number_by_name(counts, edges.offsets, (sources, targets), dictionary, faults)
    base = 1 if conventions.labels == "one-based" else 0
    return _number_from(base, counts, edges.offsets, (sources, targets), faults), None


def _with_loops(edges: EdgeLists, listed: pa.Array) -> tuple[EdgeLists, Array]:
    """Return each graph's edges followed by a loop at each listed vertex.

    Also return a mask of the real edges. The loops make sure that isolated vertices get a number.
    """
    lengths, labels = arrays.unnest(listed)
    runs = np.column_stack([np.diff(edges.offsets), lengths]).ravel()
    real = np.repeat(np.tile([True, False], len(lengths)), runs)
    order = np.where(real, real.cumsum(), len(edges.sources) + (~real).cumsum()) - 1
    sources, targets = (
        pa.concat_arrays([side, labels.cast(side.type)]).take(order)
        for side in (edges.sources, edges.targets)
    )
    return EdgeLists(edges.offsets + offsets_of(lengths), sources, targets, edges.unpaired), real


def _integers(labels: pa.Array, edges: EdgeLists, faults: Faults) -> Array:
    """Return the labels as int64, and add a fault for each row with one that is unusable."""
    values, bad = arrays.whole_numbers(labels)
    if bad is not None:
        _blame_endpoints(labels, bad, edges, faults)
    return values


def _blame_endpoints(labels: pa.Array, bad: Array, edges: EdgeLists, faults: Faults) -> None:
    for row, edge, index in first_in_each_row(edges.offsets, bad):
        faults.setdefault(row, unusable_label(labels[index].as_py(), f"edge {edge}"))


def unusable_label(label: object, place: str) -> str:
    """Return the fault for a label that is null, too large or not an exact whole number."""
    if label is None:
        return f"null endpoint: {place}"
    if isinstance(label, int):
        return f"label out of range: {place} has {label}; see --labels"
    return f"label is not an exact whole number: {place} has {label}"


def _ranks(
    edges: EdgeLists, conventions: Conventions, faults: Faults
) -> tuple[Array, Array, pa.Array]:
    """Return the ranks of the sources and of the targets among all the labels of the batch.

    Also return those labels in order, as strings.
    """
    # 20 digits hold both int64 and uint64.
    common = pa.decimal128(20) if conventions.numeric_labels else pa.large_string()
    sides = []
    for labels in (edges.sources, edges.targets):
        if not (is_text(labels.type) or pa.types.is_integer(labels.type)):
            labels = pa.array(_integers(labels, edges, faults))
        elif labels.null_count:
            _blame_endpoints(labels, arrays.null_mask(labels), edges, faults)
        sides.append(labels.cast(common))
    encoded = pa.concat_arrays(sides).dictionary_encode()
    order = pc.sort_indices(encoded.dictionary).to_numpy()
    rank = np.zeros(len(order) + 1, np.int64)
    rank[order] = np.arange(len(order))
    ranks = rank[encoded.indices.fill_null(len(order)).to_numpy()]
    half = len(edges.sources)
    return ranks[:half], ranks[half:], encoded.dictionary.take(order).cast(pa.string())


def _number_from(base: int, counts: Array, offsets: Array, ends: Ends, faults: Faults) -> Graphs:
    """Return the graphs whose labels count from `base`. A label out of range gives a fault."""
    graphs = numbering.number_from(base, counts, offsets, ends)
    for row in _newly_invalid(counts, graphs):
        count = int(counts[row])
        last = base + (MAX_VERTICES if count == UNCOUNTED else count) - 1
        labels = _endpoints(offsets, ends, row)
        place = int(np.argmax((labels < base) | (labels > last)))
        allowed = f"outside {base}..{last}" if count else "but there are no vertices"
        faults[row] = (
            f"label out of range: edge {place // 2} has {labels[place]}, {allowed}; see --labels"
        )
    return graphs


def _number_by_name(
    counts: Array, offsets: Array, ends: Ends, dictionary: pa.Array | None, faults: Faults
) -> tuple[Graphs, VertexNames]:
    """Return the graphs with their vertices in the order of their labels, and those labels.

    With a `dictionary`, the ends are indices into it. A graph with more labels than vertices gets a
    fault.
    """
    graphs, label_offsets, labels = numbering.number_by_name(counts, offsets, ends)
    for row in _newly_invalid(counts, graphs):
        count = int(counts[row])
        distinct = len(np.unique(_endpoints(offsets, ends, row)))
        limit = f"a limit of {MAX_VERTICES}" if count == UNCOUNTED else f"a count of {count}"
        faults[row] = f"more labels than vertices: {distinct} labels and {limit}"
    if dictionary is None:
        return graphs, VertexNames(label_offsets, pa.array(labels))
    lookalikes = _lookalikes(dictionary, labels, label_offsets)
    return graphs, VertexNames(label_offsets, dictionary.take(labels), lookalikes)


def _lookalikes(dictionary: pa.Array, ranks: Array, offsets: Array) -> dict[int, tuple[str, str]]:
    """Return two labels that look the same, for each graph that has such.

    They differ only in Unicode normalisation, or in kinds of space.
    """
    if not pc.string_is_ascii(dictionary).false_count:
        return {}
    forms = pc.utf8_normalize(dictionary, "NFKD").dictionary_encode().indices.to_numpy()
    suspects = np.flatnonzero((np.bincount(forms)[forms] > 1)[ranks[: offsets[-1]]])
    owners = np.searchsorted(offsets, suspects, "right") - 1
    seen: dict[tuple[int, int], int] = {}
    found: dict[int, tuple[str, str]] = {}
    for g, rank in zip(owners.tolist(), ranks[suspects].tolist(), strict=True):
        if (other := seen.setdefault((g, forms[rank]), rank)) != rank:
            found.setdefault(g, (dictionary[other].as_py(), dictionary[rank].as_py()))
    return found


def _newly_invalid(counts: Array, graphs: Graphs) -> list[int]:
    """Return the rows that numbering has made INVALID, and that were not so in `counts`."""
    rows = np.flatnonzero((graphs.num_vertices == INVALID) & (counts != INVALID))
    return list(rows.tolist())


def _endpoints(offsets: Array, ends: Ends, row: int) -> Array:
    """Return the labels of one graph's edges, with each source before its target."""
    return np.column_stack([side[offsets[row] : offsets[row + 1]] for side in ends]).ravel()
