"""Counting the classes of an output, and finding the first graph of each among its rows."""

import collections
import contextlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.analysis.distinct import classes
from lrbatch.analysis.distinct.buckets import Buckets
from lrbatch.analysis.distinct.forms import FormReader, most_bytes
from lrbatch.analysis.distinct.summary import DistinctSummary
from lrbatch.errors import require_all
from lrbatch.kernel.workspace import Array

MOST_REPEATED = 10
NUMBERS_A_BUCKET = 1 << 22  # The numbers of rows are sorted in ranges of this length.
_NOVELTY = "novel", "novel_graphs", "maybe_novel", "maybe_novel_graphs"
_DESCRIPTION = ["canonical", "source_file", "graph_id", "num_vertices", "num_edges"]


def count_classes(
    own: FormReader, other: FormReader | None, firsts: Buckets | None
) -> DistinctSummary:
    """Read the forms of OUTPUT and of any OTHER, and count the classes.

    `firsts` gets the number of the first row of each class, or with OTHER, of each novel class.
    """
    size = sum(most_bytes(reader.output) for reader in (own, other) if reader)
    totals: collections.Counter[str] = collections.Counter()
    largest: list[tuple[int, int]] = []  # Minus the count of a class, and its first row.
    with contextlib.closing(classes.find_classes(_graphs(own, other), size)) as tables:
        for table in tables:
            graphs, first, is_known, may_be_known = (c.to_numpy() for c in table.columns)
            is_novel, is_open = ~is_known & ~may_be_known, ~is_known & may_be_known
            totals.update(distinct=len(table), grouped=int(graphs.sum()))
            totals.update(novel=int(is_novel.sum()), novel_graphs=int(graphs[is_novel].sum()))
            totals.update(
                maybe_novel=int(is_open.sum()), maybe_novel_graphs=int(graphs[is_open].sum())
            )
            largest = sorted(largest + _largest(graphs, first))[:MOST_REPEATED]
            if firsts is not None:
                chosen = first[is_novel]
                firsts.add(pa.table({"first": chosen}), chosen // NUMBERS_A_BUCKET)
    require_all(own.graphs - own.invalid - own.undecided, totals["grouped"], "graphs", "DuckDB")
    return DistinctSummary(
        graphs=own.graphs,
        distinct=totals["distinct"],
        undecided=own.undecided,
        invalid=own.invalid,
        most_repeated=_described(own, {first: -count for count, first in largest}),
        **{name: totals[name] for name in _NOVELTY if other},
    )


def _graphs(own: FormReader, other: FormReader | None) -> Iterator[pa.RecordBatch]:
    """Yield the graphs of both outputs. Those of OTHER go first, to learn its undecided sizes."""
    for forms, _, _ in other.read() if other else ():
        yield classes.graphs_of_other(forms)
    undecided_sizes = np.fromiter(other.undecided_sizes if other else (), np.int64)
    for forms, numbers, sizes in own.read():
        yield classes.graphs_of_output(forms, numbers, np.isin(sizes, undecided_sizes))


def _largest(graphs: Array, first: Array) -> list[tuple[int, int]]:
    """Return the most repeated of some classes. Of two as large, the earlier one wins."""
    counts, first = -graphs[graphs > 1], first[graphs > 1]
    if len(counts) > MOST_REPEATED:  # Sorting only what can win is many times quicker.
        keys = pa.table({"count": counts, "first": first})
        best = pc.bottom_k_unstable(keys, MOST_REPEATED, keys.column_names).to_numpy()
        counts, first = counts[best], first[best]
    return list(zip(counts.tolist(), first.tolist(), strict=True))


def _described(own: FormReader, counts: dict[int, int]) -> list[dict[str, Any]]:
    """Return the entries of `most_repeated`, given the count of each class by its first row."""
    numbers = sorted(counts)
    found = with_numbers(own.output.scan(_DESCRIPTION, own.where), [np.array(numbers, np.int64)])
    rows = dict(zip(numbers, (row for batch in found for row in batch.to_pylist()), strict=True))
    return [{"count": count, **rows[first]} for first, count in counts.items()]


def sorted_numbers(firsts: Buckets) -> Iterator[Array]:
    """Yield the numbers that `count_classes` has put into `firsts`, in rising order."""
    for table in firsts.drain():
        yield np.sort(table["first"].to_numpy())


def with_numbers(
    batches: Iterator[pa.RecordBatch], numbers: Iterable[Array]
) -> Iterator[pa.RecordBatch]:
    """Yield the rows with these rising numbers, and read no batch after the last of them."""
    start = stop = 0  # The batch in hand has the rows from `start` up to `stop`.
    for wanted in numbers:
        while len(wanted):
            while wanted[0] >= stop:
                rows = next(batches)
                start, stop = stop, stop + len(rows)
            here = int(np.searchsorted(wanted, stop))
            yield rows.take(wanted[:here] - start)
            wanted = wanted[here:]
