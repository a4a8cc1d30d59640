"""`classify` on a list of graphs, or on a stack of adjacency matrices."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from lrbatch.api.labelled import Labelled, as_array
from lrbatch.api.objects import read_graph
from lrbatch.api.strings import read_strings
from lrbatch.arrays import offsets_of
from lrbatch.errors import LrbatchError, UsageError
from lrbatch.layouts import adjacency
from lrbatch.layouts.faults import Faults
from lrbatch.layouts.rows import BATCH_ROWS, BATCH_TEXT, BATCH_VALUES, Rows

_NO_GRAPH = Labelled(np.zeros(0, np.int32), np.zeros(0, np.int32), ())


def rows_of_stack(given: Any) -> Iterator[Rows]:
    """Yield the graphs of a (k, n, n) array in batches. Raises UsageError for any other array."""
    stack = as_array(given)
    if not adjacency.is_stack(stack.shape):
        raise UsageError(
            f"an array of graphs must have the shape (k, n, n), not {stack.shape}; "
            "for one graph, pass [graph]"
        )
    adjacency.require_numbers(stack.dtype)
    try:
        yield from adjacency.stack_rows(
            adjacency.parts_of(stack), stack.shape, adjacency.ProbabilityCheck()
        )
    except LrbatchError as error:
        raise UsageError(str(error)) from None


def rows_of_list(
    graphs: Iterable[Any], labels: list[Sequence[Any]], *, canonical: bool
) -> Iterator[Rows]:
    """Read the graphs in batches, and add the labels of each to `labels`.

    An item that is no graph gets a fault. Raises UsageError if no item is a graph. `canonical` is
    as for `read_graph`.
    """
    waiting: list[Labelled] = []
    faults: Faults = {}
    size, first_error, has_graph = 0, None, False
    for found in _read_each(graphs, canonical):
        if isinstance(found, UsageError):
            faults[len(waiting)] = f"bad graph: {found}"
            waiting.append(_NO_GRAPH)
            first_error = first_error or found
        else:
            waiting.append(found)
            has_graph = True
        labels.append(waiting[-1].labels)
        size += len(waiting[-1].sources)
        if size > BATCH_VALUES or len(waiting) == BATCH_ROWS:
            yield _rows(waiting, len(labels), faults)
            waiting, faults, size = [], {}, 0
    if first_error and not has_graph:
        raise UsageError(f"nothing in the list is a graph; item 0: {first_error}")
    if waiting:
        yield _rows(waiting, len(labels), faults)


def _read_each(graphs: Iterable[Any], canonical: bool) -> Iterator[Labelled | UsageError]:
    """Yield the graph of each item, or the error that says why it is none.

    Consecutive strings are read together.
    """
    texts: list[str | bytes] = []
    size = 0
    for graph in graphs:
        is_text = isinstance(graph, str | bytes)
        if texts and (not is_text or size > BATCH_TEXT):
            yield from read_strings(texts)
            texts, size = [], 0
        if is_text:
            texts.append(graph)
            size += len(graph) + 1
            continue
        try:
            yield read_graph(graph, canonical=canonical)
        except UsageError as error:
            yield error
    if texts:
        yield from read_strings(texts)


def _rows(graphs: list[Labelled], stop: int, faults: Faults) -> Rows:
    """Return the graphs as one batch. `stop` is the position in the list after the last one."""
    sources, targets, labels = zip(*graphs, strict=True)
    counts, sizes = (np.fromiter(map(len, lists), np.int64) for lists in (labels, sources))
    ends = (np.concatenate(side, dtype=np.int32, casting="unsafe") for side in (sources, targets))
    table = adjacency.Numbered(counts, offsets_of(sizes), *ends).table()
    return Rows(table, np.arange(stop - len(graphs), stop), None, faults)
