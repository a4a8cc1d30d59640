"""Columns whose names promise one thing, where the first rows may show another."""

import dataclasses
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import is_number, is_text, plain
from lrbatch.errors import UsageError
from lrbatch.files.storage_errors import reading, retrying
from lrbatch.layouts.columns import WEIGHT
from lrbatch.layouts.rows import BATCH_ROWS, Rows
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Settings

_MOST_TABLES = 64  # The most tables that are searched for a count that varies.
_ZERO = r"(?i)^[+-]?0+([.,]0*)?(e.*)?$"


@dataclasses.dataclass(frozen=True)
class Unchecked:
    """A file or a table in memory, whose shape has been detected from its schema alone."""

    place: str  # What an error calls it.
    shape: Shape
    stored: Collection[str]  # Its own columns. The others in the shape are partition keys.
    rows: Callable[[], Iterator[Rows]] | None  # Reads it from the start. None if it has no rows.
    id_scope: object = None  # Tables with equal values here may share the edges of one graph.


def checked_shapes(tables: Sequence[Unchecked], settings: Settings) -> list[Shape]:
    """Return the shape of each table, once the first rows have confirmed or corrected it.

    A column `n` that proves to be no vertex count loses that role. Raises UsageError if the rows
    could be either whole graphs or single edges between labels that are tuples.
    """
    first = next((t for t in tables if t.rows and _may_have_tuple_labels(t.shape, settings)), None)
    if first is not None:
        _refuse_tuple_labels(first)
    doubtful = [table for table in tables if _has_doubtful_count(table, settings)]
    if not retrying(lambda: _count_varies(doubtful[:_MOST_TABLES])):
        return [table.shape for table in tables]
    return [
        dataclasses.replace(table.shape, count_column=None)
        if _has_doubtful_count(table, settings)
        else table.shape
        for table in tables
    ]


def _read(table: Unchecked) -> Iterator[Rows]:
    """Yield the rows of a table. An error names its place."""
    if table.rows is not None:
        with reading(table.place):
            yield from table.rows()


def _may_have_tuple_labels(shape: Shape, settings: Settings) -> bool:
    """Whether a table could be networkx's list of a grid's edges, with two lists in each row."""
    is_guessed = shape.layout == "lists" and settings.layout is None
    return is_guessed and shape.columns == ["source", "target"]


def _refuse_tuple_labels(table: Unchecked) -> None:
    """Raise UsageError if the first rows look like edges between pairs or triples."""
    rows = next(_read(table), None)
    if rows is None:
        return
    sources, targets = (rows.table[name][:100].to_pylist() for name in ("source", "target"))
    lengths = {len(labels or ()) for labels in sources + targets}
    pairs = set(map(repr, zip(sources, targets, strict=True)))
    # With fewer than nine rows, the other reading could not be non-planar either.
    if len(pairs) >= 9 and lengths in ({2}, {3}) and any(ends in targets for ends in sources):
        raise UsageError(
            f"{table.place}: each source and target is a list such as {sources[0]}; give --layout "
            "lists if each row is a graph, or make them strings if each is the label of one vertex"
        )


def _has_doubtful_count(table: Unchecked, settings: Settings) -> bool:
    """Whether a table's vertex count is a column `n` beside single edges.

    A column of that name may count anything.
    """
    is_guessed = table.shape.count_column == "n" and settings.vertices_column is None
    return is_guessed and table.shape.layout == "edge-rows" and "n" in table.stored


def _count_varies(tables: Iterable[Unchecked]) -> bool:
    """Whether `n` has two values within at least half of the first graphs.

    If it does so in fewer, it is a vertex count, and those graphs are invalid.
    """
    counts: dict[tuple[object, object], list[object]] = {}
    left = BATCH_ROWS
    parts = ((table, rows) for table in tables for rows in _read(table))
    for table, rows in parts:
        first, id_column = rows.table[:left], table.shape.id_column
        ids = plain(first[id_column]) if id_column in table.stored else pa.nulls(len(first))
        if pa.types.is_temporal(ids.type):  # Python's own types have no nanoseconds.
            ids = ids.cast(pa.string())
        for graph, n in zip(ids.to_pylist(), plain(first["n"]).to_pylist(), strict=True):
            if n is not None and n == n:  # NaN is not equal to itself.
                counts.setdefault((table.id_scope, graph), []).append(n)
        left -= len(first)
        if not left:
            break
    varies = [len(set(given)) > 1 for given in counts.values() if len(given) > 1]
    return 2 * sum(varies) >= len(varies) > 0


def weight_column(shape: Shape) -> str | None:
    """Return the column `weight` of a table with one edge a row, if it has one."""
    is_edge_rows = shape.layout == "edge-rows"
    return next((n for n in shape.schema.names if is_edge_rows and n.lower() == WEIGHT), None)


def zero_weights(parts: Iterable[pa.Array], name: str) -> str | None:
    """Return a warning if a tenth of the first weights are 0, which may stand for no edge."""
    rows = zeros = 0
    for weights in map(plain, parts):
        if is_number(weights.type) or is_text(weights.type):
            zeros += pc.match_substring_regex(weights.cast(pa.string()), _ZERO).true_count
        rows += len(weights)
        if rows >= BATCH_ROWS:
            break
    if zeros < 3 or 10 * zeros < rows:
        return None
    return (
        f"{name} is 0 in {zeros:,} of the first {rows:,} rows, and each of them is read as an "
        "edge; remove those rows if 0 stands for no edge"
    )
