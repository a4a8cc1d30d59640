"""Columns whose names promise one thing, where the first rows may show another."""

import dataclasses
from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import is_number, is_text, plain
from lrbatch.errors import UsageError
from lrbatch.layouts.columns import WEIGHT
from lrbatch.layouts.rows import BATCH_ROWS, Rows
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Settings

_ZERO = r"(?i)^[+-]?0+([.,]0*)?(e.*)?$"


def may_have_tuple_labels(shape: Shape, settings: Settings) -> bool:
    """In networkx's table of a grid's edges, each row has two lists, as if it were a graph."""
    is_guessed = shape.layout == "lists" and settings.layout is None
    return is_guessed and shape.columns == ["source", "target"]


def refuse_tuple_labels(rows: Rows) -> None:
    """Given the first rows. Too few of them could not be non-planar as one graph either."""
    sources, targets = (rows.table[name][:100].to_pylist() for name in ("source", "target"))
    lengths = {len(labels or ()) for labels in sources + targets}
    pairs = set(map(repr, zip(sources, targets, strict=True)))
    if len(pairs) >= 9 and lengths in ({2}, {3}) and any(ends in targets for ends in sources):
        raise UsageError(
            f"each source and target is a list such as {sources[0]}; give --layout lists if each "
            "row is a graph, or make them strings if each is the label of one vertex"
        )


def has_doubtful_count(shape: Shape, settings: Settings) -> bool:
    """A column `n` beside edges may count anything, such as the times that each was seen."""
    is_guessed = shape.count_column == "n" and settings.vertices_column is None
    return is_guessed and shape.layout == "edge-rows"


def count_varies(parts: Iterable[tuple[object, Shape, Rows]]) -> bool:
    """Whether half of the first graphs have two counts. Each part comes with its id scope.

    If fewer do, it is a count, and those graphs are invalid.
    """
    counts: dict[tuple[object, object], list[object]] = {}
    left = BATCH_ROWS
    for scope, shape, rows in parts:
        table = rows.table[:left]
        ids = plain(table[shape.id_column]) if shape.id_column else pa.nulls(len(table))
        if pa.types.is_temporal(ids.type):  # Python's own types have no nanoseconds.
            ids = ids.cast(pa.string())
        for graph, n in zip(ids.to_pylist(), plain(table["n"]).to_pylist(), strict=True):
            if n is not None and n == n:
                counts.setdefault((scope, graph), []).append(n)
        if not (left := left - len(table)):
            break
    varies = [len(set(given)) > 1 for given in counts.values() if len(given) > 1]
    return 2 * sum(varies) >= len(varies) > 0


def without_count(shape: Shape) -> Shape:
    return dataclasses.replace(shape, count_column=None)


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
