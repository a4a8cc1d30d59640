"""CSV, TSV and edge lists: the rows of a file whose dialect and types are known."""

from collections.abc import Iterable, Iterator, Sequence

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import nest
from lrbatch.errors import Offer
from lrbatch.formats.csv import cells as csv_cells
from lrbatch.formats.csv import konect, nodes, signs
from lrbatch.formats.csv.dialect import Dialect
from lrbatch.formats.csv.rows import CSV_BLOCK_BYTES, Syntax, read_cells
from lrbatch.formats.csv.separators import in_blocks
from lrbatch.formats.csv.survey import survey
from lrbatch.formats.csv.text_lists import parse_lists
from lrbatch.formats.reading.lines import span_blocks
from lrbatch.formats.reading.reader import Evidence, Reader
from lrbatch.formats.reading.source import Source, Span
from lrbatch.layouts.columns import BLOCK, STATED_COUNT
from lrbatch.layouts.faults import Faults
from lrbatch.layouts.rows import Rows
from lrbatch.options.settings import Settings

_SIDES = "left ", "right "  # Prefixes that keep the two sides of a bipartite KONECT graph apart.


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    dialect = source.reading.dialect_as(Dialect)
    if spans[0].start:
        dialect = msgspec.structs.replace(dialect, first_line=0)
    names = [name for name in source.needed if name not in (STATED_COUNT, BLOCK)]
    text = span_blocks(source.file, spans, settings, CSV_BLOCK_BYTES)
    syntax = Syntax(dialect, marks_gaps=bool(dialect.separator))
    batches = read_cells(text, syntax, names, may_be_cut=source.file.is_start)
    if dialect.separator:
        return _blocks(batches, source, dialect)
    return _single_rows(batches, source, dialect, spans[0].first_row)


def _single_rows(
    batches: Iterable[pa.RecordBatch], source: Source, dialect: Dialect, position: int
) -> Iterator[Rows]:
    """Yield the rows as they stand in the file, with the types of their columns."""
    for cells in batches:
        faults: Faults = {}
        table = _typed(cells, source, dialect, faults)
        if STATED_COUNT in source.needed:
            table[STATED_COUNT] = pa.repeat(dialect.konect.vertices, len(cells))
        positions = np.arange(position, position + len(cells))
        yield Rows(pa.record_batch(table), positions, "data row", faults)
        position += len(cells)


def _blocks(batches: Iterable[pa.RecordBatch], source: Source, dialect: Dialect) -> Iterator[Rows]:
    """Yield a row for each block. A kept column gives the value in the block's first row."""
    ends, position = source.shape.graph_columns, 0
    for cells, offsets in in_blocks(batches, ends, dialect.separator):
        firsts = pa.array(offsets[:-1], mask=np.diff(offsets) == 0)
        table = {
            name: nest(offsets, column) if name in ends else column.take(firsts)
            for name, column in _typed(cells, source, dialect, {}).items()
        }
        table[BLOCK] = pa.array(np.arange(position, position + len(firsts)))
        yield Rows.starting_at(position, pa.record_batch(table), "block")
        position += len(firsts)


def _typed(
    cells: pa.RecordBatch, source: Source, dialect: Dialect, faults: Faults
) -> dict[str, pa.Array]:
    """Return the columns in the types that the survey found. A bad list adds to `faults`."""
    table = {}
    for name in cells.schema.names:
        kind = source.shape.schema.field(name).type
        while pa.types.is_list(kind):
            kind = kind.value_type
        if depth := dialect.list_depths.get(name):
            table[name] = parse_lists(cells[name], depth, kind, faults)
        else:
            table[name] = csv_cells.convert(cells[name], kind)
    if dialect.konect.has_two_sides:
        for name, side in zip(source.shape.graph_columns, _SIDES, strict=False):
            table[name] = pc.binary_join_element_wise(side, table[name], "")
    return table


READER = Reader(
    signs={
        Evidence.HEADER: signs.has_known_header,
        Evidence.FIT: signs.has_rows,
        Evidence.HINT: signs.starts_with_numbers,
    },
    settle=signs.settle,
    survey=survey,
    read=_read,
    is_beside=konect.is_beside,
    lists_nodes=nodes.is_beside_edges,
    offer=Offer({"header": False}, "the first line is an edge"),
    is_table=True,
    is_unsigned=True,
    counts_rows=True,
)
