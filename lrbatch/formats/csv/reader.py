"""CSV, TSV and edge lists. A first pass over the whole file fixes the type of each column."""

import codecs
import dataclasses
import re
from collections.abc import Iterator, Sequence

import msgspec
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.errors import LrbatchError, Offer, UsageError
from lrbatch.files.partitions import with_keys
from lrbatch.formats.csv import cells as csv_cells
from lrbatch.formats.csv import signs
from lrbatch.formats.csv.dialect import Dialect
from lrbatch.formats.csv.konect import is_beside
from lrbatch.formats.csv.rows import Syntax, read_cells
from lrbatch.formats.graph6.column import bare_texts
from lrbatch.formats.graph6.sparse6 import starts_incremental
from lrbatch.formats.reading.blocks import BLOCK_BYTES, is_plain, text_blocks
from lrbatch.formats.reading.lines import span_blocks, spans_between
from lrbatch.formats.reading.reader import Evidence, Reader
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span, whole_file
from lrbatch.layouts.columns import (
    STATED_COUNT,
    Columns,
    GraphColumns,
    detect_columns,
    possible_counts,
)
from lrbatch.layouts.rows import Counted, Rows
from lrbatch.options.settings import Settings
from lrbatch.outcome import some

_BLOCK_BYTES = 1 << 21
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum):?")
_SIDES = "left ", "right "


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    dialect = reading.dialect_as(Dialect)
    if not dialect.names:
        return Contents(reading, pa.schema([]), [])
    schema, konect = _untyped_schema(dialect, settings), dialect.konect
    columns = _detect(with_keys(schema, keys), dialect, settings)
    survey = _Survey(Syntax(dialect), columns, [n for n in columns.names if n in schema.names])
    survey.read(file, settings)
    if survey.rows < konect.edges and not file.is_start:
        raise LrbatchError(f"it has {survey.rows} of the {konect.edges} edges that its top states")
    types = _types(survey.kinds, columns, settings)
    if konect.has_two_sides:
        types |= dict.fromkeys(columns.graph.names, pa.string())
    schema = pa.schema(field.with_type(types.get(field.name, field.type)) for field in schema)
    if konect.vertices is not None and columns.count is None:
        schema = schema.append(pa.field(STATED_COUNT, pa.int64()))
    reading = reading.noting(*survey.notes()).revised(1, when=survey.syntax.marked_rows > 0)
    return Contents(reading, schema, survey.spans(file, settings) if survey.rows else [])


@dataclasses.dataclass
class _Survey:
    syntax: Syntax
    columns: Columns
    names: list[str]
    rows: int = 0
    weight: int = 0

    def read(self, file: InputFile, settings: Settings) -> None:
        graph, last_ids = self.columns.graph, list[str | None]()
        self.kinds = {name: csv_cells.Kinds() for name in self.names}
        self._cuts = [(0, 0)]  # Bytes of the text, and the rows before.
        blocks = Counted(text_blocks(file.blocks(_BLOCK_BYTES), settings.encoding))
        for cells in read_cells(blocks, self.syntax, self.names):
            if self._cuts[1:] and (not len(cells) or _continues_a_chain(cells, graph)):
                self._cuts.pop()
            self._cuts.append((blocks.rows, self.rows + len(cells)))
            self.rows, self.weight = self.rows + len(cells), self.weight + cells.nbytes // 4
            for name in self.kinds.keys() - (graph.names if graph.is_text else set()):
                if not (graph.is_text and "text" in self.kinds[name].examples):  # That settles it.
                    self.kinds[name].add(cells[name])
            if self.columns.id in self.kinds and graph.layout == "edge-rows":
                last_ids = [*last_ids, *cells[self.columns.id][-2:].to_pylist()][-2:]
        if len(set(last_ids)) == 2 and _TOTAL.fullmatch(last_ids[1] or ""):
            raise UsageError(
                f"the last row, {last_ids[1]!r}, could be an edge or a sum; remove or rename it"
            )

    def spans(self, file: InputFile, settings: Settings) -> list[Span]:
        """With one edge a row it stays whole, since stored outputs depend on how scopes are cut."""
        if len(self._cuts) < 3 or not self.columns.graph.is_text:
            return whole_file(self.weight, self.rows)
        with file.open() as stream:
            head = stream.read(BLOCK_BYTES)
        is_decoded = not is_plain(head, settings.encoding)
        mark = 0 if is_decoded else len(head) - len(head.removeprefix(codecs.BOM_UTF8))
        cuts = [(size and size + mark, rows) for size, rows in self._cuts]
        return spans_between(cuts, self.weight / 2 / cuts[-1][0], is_decoded=is_decoded)

    def notes(self) -> Iterator[str]:
        if count := self.syntax.marked_rows:
            yield f"{some(count, 'full row')} with a comment's mark, read as data"
        if count := self.syntax.rows_in_comments:
            yield f"{some(count, 'row')} commented out"


def _continues_a_chain(cells: pa.RecordBatch, graph: GraphColumns) -> bool:
    return graph.layout == "graph6" and starts_incremental(bare_texts(cells[graph.names[0]][:1]))[0]


def _untyped_schema(dialect: Dialect, settings: Settings) -> pa.Schema:
    counts = possible_counts(settings)
    names = filter(None, dialect.names)
    return pa.schema((n, pa.int64() if n.lower() in counts else pa.string()) for n in names)


def _detect(schema: pa.Schema, dialect: Dialect, settings: Settings) -> Columns:
    try:
        return detect_columns(schema, settings)
    except UsageError as error:
        if dialect.has_header:
            raise
        raise type(error)(f"{error}; there is no header, so the columns go by number") from None


def _types(
    kinds: dict[str, csv_cells.Kinds], columns: Columns, settings: Settings
) -> dict[str, pa.DataType]:
    types = dict.fromkeys(columns.graph.names, pa.string())
    if not columns.graph.is_text:
        both = sum((kinds[name] for name in types if name in kinds), csv_cells.Kinds())
        are_names = settings.labels == "names"
        types = dict.fromkeys(
            types, csv_cells.label_type(" and ".join(types), both, are_names=are_names)
        )
    is_grouped = columns.graph.layout == "edge-rows"
    id_type = csv_cells.group_id_type if is_grouped else csv_cells.id_type
    by_role = {columns.count: csv_cells.count_type, columns.id: id_type}
    for name in kinds.keys() - types:
        types[name] = by_role.get(name, csv_cells.kept_type)(name, kinds[name])
    return types


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    dialect = source.reading.dialect_as(Dialect)
    konect = dialect.konect
    names = [name for name in source.needed if name != STATED_COUNT]
    position, blocks = spans[0].first_row, span_blocks(source.file, spans, settings, _BLOCK_BYTES)
    below_the_top = msgspec.structs.replace(dialect, first_line=0) if spans[0].start else dialect
    for cells in read_cells(blocks, Syntax(below_the_top), names):
        table = {n: csv_cells.convert(cells[n], source.shape.schema.field(n).type) for n in names}
        if konect.has_two_sides:
            for name, side in zip(source.shape.columns.graph.names, _SIDES, strict=False):
                table[name] = pc.binary_join_element_wise(side, table[name], "")
        if STATED_COUNT in source.needed:
            table[STATED_COUNT] = pa.repeat(konect.vertices, len(cells))
        yield Rows.starting_at(position, pa.record_batch(table), "data row")
        position += len(cells)


READER = Reader(
    signs={
        Evidence.HEADER: signs.has_known_header,
        Evidence.FIT: signs.has_rows,
        Evidence.HINT: signs.starts_with_numbers,
    },
    settle=signs.settle,
    survey=_survey,
    read=_read,
    is_beside=is_beside,
    offer=Offer({"header": False}, "the first line is an edge"),
    is_table=True,
    is_unsigned=True,
    counts_rows=True,
)
