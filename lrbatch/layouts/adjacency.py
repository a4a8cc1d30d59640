"""Graphs on numbered vertices, and how adjacency matrices and lists turn into them.

An *arc* is an edge as one of its ends lists it, and its *mirror* is the arc in the other direction.
A *stack* is an array of k matrices, with the shape (k, n, n).
"""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from lrbatch.arrays import nest, offsets_of, unnest
from lrbatch.errors import LrbatchError, UsageError
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.rows import BATCH_ROWS, BATCH_VALUES, Rows
from lrbatch.limits import MAX_EDGES, MAX_VERTICES, OVER_THE_LIMIT

_ENDS = pa.list_(pa.int32())
NUMBERED = pa.schema({"num_vertices": pa.int32(), "src": _ENDS, "dst": _ENDS})


class Numbered(NamedTuple):
    """Some graphs whose vertices are numbers, as a reader finds them. No label has been checked.

    Graph `g` has the edges `offsets[g]:offsets[g + 1]`.
    """

    num_vertices: Array
    offsets: Array
    sources: Array
    targets: Array

    @classmethod
    def one(cls, n: int, sources: Array, targets: Array) -> "Numbered":
        """Return a single graph with `n` vertices."""
        return cls(np.array([n]), np.array([0, len(sources)]), sources, targets)

    @property
    def owners(self) -> Array:
        """The graph of each edge."""
        return np.repeat(np.arange(len(self.num_vertices)), np.diff(self.offsets))

    def only(self, edges: Array) -> "Numbered":
        """Return the same graphs with only the edges in the mask `edges`."""
        offsets = offsets_of(edges)[self.offsets]
        return Numbered(self.num_vertices, offsets, self.sources[edges], self.targets[edges])

    def table(self) -> pa.RecordBatch:
        """Return a table with one row for each graph, and the schema NUMBERED."""
        sides = (side.astype(np.int32, copy=False) for side in (self.sources, self.targets))
        ends = (nest(self.offsets, pa.array(side)) for side in sides)
        return pa.record_batch([self.num_vertices.astype(np.int32), *ends], schema=NUMBERED)


def shifted(table: pa.RecordBatch, shift: int) -> pa.RecordBatch:
    """Return the table with `shift` added to every label in its lists `src` and `dst`."""
    for name in ("src", "dst"):
        lengths, labels = unnest(table[name])
        raised = pa.array(labels.to_numpy().astype(np.int64) + shift)
        table = table.drop_columns(name).append_column(name, nest(offsets_of(lengths), raised))
    return table


def without_mirrors(arcs: Numbered) -> Numbered:
    """Return the graphs with one edge where both of its ends list it.

    The sources must be vertices, numbered from 0 or from 1. The targets may be out of range.
    """
    # An arc and its mirror get the same key. Each graph has room for the labels -1 to n + 1, and a
    # target beyond those is clipped, so that its key cannot be one of another graph.
    owners, room = arcs.owners, arcs.num_vertices.astype(np.int64) + 3
    sources, firsts = arcs.sources.astype(np.int64) + 1, offsets_of(room)[owners]
    targets = np.clip(arcs.targets.astype(np.int64) + 1, 0, room[owners] - 1)
    keys = (firsts + np.minimum(sources, targets)) * room.max(initial=0)
    keys += np.maximum(sources, targets)
    keep = sources <= targets
    keep[~keep] = ~np.isin(keys[~keep], keys[keep])
    return arcs.only(keep)


class DenseMatrixError(UsageError):
    """A matrix has a value for nearly every pair, so it does not say which pairs are edges."""


@dataclasses.dataclass
class ProbabilityCheck:
    """Tells weights from a model's probabilities or logits, which are hardly ever zero.

    One check follows all the matrices of a stack or a file, and judges by all that it has seen.
    """

    _dense: int = 0  # The matrices with a value for at least nine in ten pairs.
    _dense_edges: int = 0  # The edges of those matrices.
    _sparse: int = 0  # The matrices with a value for fewer pairs.
    _has_loops: bool = False
    _least: float = np.inf
    _most: float = -np.inf

    def check(self, graphs: Numbered, entries: Array) -> None:
        """Take in the next graphs, and raise DenseMatrixError if the values seem to be no weights.

        `entries` are the entries of their matrices that are not zero.
        """
        # Whole numbers are always weights. `entries == entries` leaves out NaN.
        if entries.dtype.kind != "f" or (entries == np.floor(entries))[entries == entries].all():
            return
        self._count(graphs)
        entries = entries[np.isfinite(entries)]
        self._least = min(self._least, float(entries.min()))
        self._most = max(self._most, float(entries.max()))
        is_one_weight = self._least == self._most and not self._has_loops
        is_dense = self._dense > self._sparse and self._dense_edges >= 10
        if is_dense and not is_one_weight and (self._most < 1.001 or self._least < 0):
            raise DenseMatrixError(
                f"nearly every pair has a value, from {self._least:.3g} to {self._most:.3g}, as "
                "with probabilities; choose the edges first, as in `matrices > 0.5`, or "
                "`matrices != 0` if these are weights"
            )

    def _count(self, graphs: Numbered) -> None:
        """Add these graphs to the counts of dense and of sparse matrices."""
        proper, n = graphs.only(graphs.sources != graphs.targets), graphs.num_vertices
        firsts, owners, edges = offsets_of(n), proper.owners, np.diff(proper.offsets)
        used = np.zeros(firsts[-1], np.bool_)
        used[firsts[owners] + proper.sources] = used[firsts[owners] + proper.targets] = True
        sizes = np.diff(offsets_of(used)[firsts])  # Without the rows that only pad a matrix.
        is_full = edges >= 0.9 * (sizes * (sizes - 1) // 2)
        is_dense = is_full & ((sizes >= 5) | (sizes == n))  # A few edges are full by chance.
        self._dense += int(is_dense.sum())
        self._dense_edges += int(edges[is_dense].sum())
        self._sparse += int((~is_full).sum())
        self._has_loops |= len(proper.sources) < len(graphs.sources)


NOT_FINITE = "bad matrix: an entry is NaN or infinite, which could mean an edge or none"


def sparse_graph(matrix: Any) -> Numbered:
    """Return the graph of one of scipy's sparse arrays or matrices."""
    _check_square(matrix.shape, matrix.nnz)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    return entries_graph(matrix.shape, (entries.row, entries.col), entries.data)


def entries_graph(shape: tuple[int, ...], places: Any, entries: Array) -> Numbered:
    """Return the graph of a sparse matrix, given the rows and columns (`places`) of its entries.

    A stored zero is no edge.
    """
    _check_square(shape, len(entries))
    if not np.isfinite(entries).all():
        raise UsageError(NOT_FINITE)
    graph = without_mirrors(Numbered.one(shape[0], *(side[entries != 0] for side in places)))
    ProbabilityCheck().check(graph, entries[entries != 0])
    return graph


def _check_square(shape: tuple[int, ...], entries: int) -> None:
    """Raise UsageError unless a matrix is square and within the limits of size."""
    if not is_stack((1, *shape)):
        raise UsageError(f"an adjacency matrix must be square, not of shape {shape}")
    if shape[0] > MAX_VERTICES or entries > 2 * MAX_EDGES:
        raise UsageError(f"the graph is {OVER_THE_LIMIT}")


def matrix_graph(matrix: Array) -> Numbered:
    """Return the graph of a square NumPy array."""
    require_numbers(matrix.dtype)
    _check_square(matrix.shape, 0)
    [(graph, bad)] = _stack_graphs(parts_of(matrix[None]), (1, *matrix.shape), ProbabilityCheck())
    if len(bad):
        raise UsageError(NOT_FINITE)
    return graph


def require_numbers(kind: np.dtype[Any]) -> None:
    if kind.kind not in "biufc":
        raise UsageError(f"an adjacency matrix must hold numbers, not {kind}")


def is_stack(shape: tuple[int, ...]) -> bool:
    """Whether an array of this shape is a stack of square matrices."""
    return len(shape) == 3 and shape[1] == shape[2]


def stack_rows(
    parts: Iterable[Array], shape: tuple[int, ...], weights: ProbabilityCheck, first: int = 0
) -> Iterator[Rows]:
    """Yield a row for each matrix of a stack. `first` is the position of the first row.

    `parts` holds the stack's entries, as flat arrays with the lengths that `part_sizes` gives.
    """
    for graphs, bad in _stack_graphs(iter(parts), shape, weights):
        rows = Rows.starting_at(first, graphs.table())
        yield dataclasses.replace(rows, faults=dict.fromkeys(bad.tolist(), NOT_FINITE))
        first += len(rows)


def _stack_graphs(
    parts: Iterator[Array], shape: tuple[int, ...], weights: ProbabilityCheck
) -> Iterator[tuple[Numbered, Array]]:
    """Yield some graphs at a time, with the indices of those that have a NaN or infinite entry."""
    k, n, _ = shape
    if n > MAX_VERTICES or (n == 0 and k > BATCH_ROWS):
        raise LrbatchError(OVER_THE_LIMIT if n else f"it has {k} matrices without any entry")
    for matrices, rows in _cuts(shape):
        if rows.start == 0:
            count = len(range(k)[matrices])
            is_small = rows.stop >= n
            found = _small_matrices(next(parts), count, n) if is_small else _large_matrix(parts, n)
            graphs, entries, not_finite = found
            weights.check(graphs, entries)
            yield graphs, not_finite


def _cuts(shape: tuple[int, ...]) -> Iterator[tuple[slice, slice]]:
    """Yield the matrices and the rows in each part of a stack.

    A part has several whole matrices, or else several rows of one.
    """
    k, n, _ = shape
    matrices = min(max(BATCH_VALUES // max(n * n, 1), 1), BATCH_ROWS)
    rows = max(BATCH_VALUES // max(n, 1), 1)
    for g in range(0, k, matrices):
        yield from ((slice(g, g + matrices), slice(i, i + rows)) for i in range(0, n or 1, rows))


def part_sizes(shape: tuple[int, ...]) -> Iterator[int]:
    """Yield the number of entries in each of the parts in which a stack is read."""
    k, n, _ = shape
    return (len(range(k)[matrices]) * len(range(n)[rows]) * n for matrices, rows in _cuts(shape))


def parts_of(stack: Array) -> Iterator[Array]:
    """Yield the parts of a stack in memory as flat arrays, however it is laid out."""
    return (stack[cut].ravel() for cut in _cuts(stack.shape))


def _small_matrices(values: Array, count: int, n: int) -> tuple[Numbered, Array, Array]:
    """Return the graphs of `count` whole matrices, whose entries are `values`.

    Also return the entries that are not zero, and the indices of the graphs with an entry that is
    not finite.
    """
    filled = values if values.dtype == np.bool_ else values != 0
    places = np.flatnonzero(filled).astype(np.int32)
    rows, columns = np.divmod(places, np.int32(max(n, 1)))
    graphs, rows = np.divmod(rows, np.int32(max(n, 1)))
    is_mirror = (rows > columns) & filled[places + (columns - rows) * (n - 1)]
    entries, kept = values[places], np.flatnonzero(~is_mirror)
    offsets = np.searchsorted(places[kept], np.arange(count + 1) * n * n)
    found = Numbered(np.full(count, n), offsets, rows[kept], columns[kept])
    return found, entries, np.unique(graphs[~np.isfinite(entries)])


def _large_matrix(parts: Iterator[Array], n: int) -> tuple[Numbered, Array, Array]:
    """Return what `_small_matrices` does, for one matrix that takes several of the `parts`."""
    places, entries = [], []
    done = arcs = 0
    while done < n * n:
        values = next(parts)
        places.append(np.flatnonzero(values) + done)
        entries.append(values[places[-1] - done])
        done, arcs = done + len(values), arcs + len(places[-1])
        if arcs > 2 * MAX_EDGES:
            raise LrbatchError(OVER_THE_LIMIT)
    graph = without_mirrors(Numbered.one(n, *np.divmod(np.concatenate(places), n)))
    values = np.concatenate(entries)
    return graph, values, np.flatnonzero([not np.isfinite(values).all()])
