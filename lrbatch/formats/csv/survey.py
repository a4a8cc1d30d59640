"""The first pass over a whole text table, which fixes the type of each column."""

import codecs
import dataclasses
import re

import msgspec
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.errors import Doubt, LrbatchError, Offer, UsageError
from lrbatch.files.partitions import with_keys
from lrbatch.formats.csv import cells as csv_cells
from lrbatch.formats.csv import konect, separators, text_lists
from lrbatch.formats.csv.dialect import Dialect, is_word
from lrbatch.formats.csv.rows import BLANK, CSV_BLOCK_BYTES, Syntax, read_cells
from lrbatch.formats.graph6.column import bare_texts
from lrbatch.formats.graph6.sparse6 import starts_incremental
from lrbatch.formats.reading.blocks import BLOCK_BYTES, is_plain, text_blocks
from lrbatch.formats.reading.lines import spans_between
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Span, whole_file
from lrbatch.layouts.columns import (
    BLOCK,
    EDGE_DATA_NAMES,
    ID_NAMES,
    STATED_COUNT,
    detect_shape,
    possible_counts,
)
from lrbatch.layouts.faults import excerpt
from lrbatch.layouts.rows import Counted
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Settings
from lrbatch.outcome import some

_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum):?")
_MOST_GAPS = 1000  # Marking blank lines is slow, and this many are enough to judge them.


def survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    """Read all the rows. Raises if some of them leave the reading in doubt."""
    dialect = reading.dialect_as(Dialect)
    if not dialect.names:
        return Contents(reading, pa.schema([]), [])
    schema = _untyped_schema(dialect, settings)
    shape = _detect(with_keys(schema, keys), dialect, settings)
    found = _Pass(file, dialect, shape, settings)
    found.read([name for name in shape.columns if name in schema.names])
    types = _types(found, shape, settings)
    schema = pa.schema(field.with_type(types.get(field.name, field.type)) for field in schema)
    if dialect.konect.vertices is not None and shape.count_column is None:
        schema = schema.append(pa.field(STATED_COUNT, pa.int64()))
    reading = found.judge(reading)
    if found.separators and settings.graph_per == "block":
        return _as_blocks(found, reading, schema, found.separators.separator())
    return Contents(reading, schema, found.spans())


class _Pass:
    """One pass over all the rows of a file, and what they show."""

    def __init__(self, file: InputFile, dialect: Dialect, shape: Shape, settings: Settings) -> None:
        self.file, self.dialect, self.shape, self.settings = file, dialect, shape, settings
        self.rows = self.weight = 0
        self.kinds: dict[str, csv_cells.Kinds] = {}
        self.lists_have_names = False
        self._cuts = [(0, 0)]  # Each is an offset in the text, and the rows before that offset.
        self._last_ids: list[str | None] = []  # The ids of the last two rows.
        self._removes_edges = False
        ends, has_edge_rows = shape.graph_columns, shape.layout == "edge-rows"
        self._is_header_doubtful = has_edge_rows and _may_be_edge(dialect, shape, settings)
        self.separators = None
        if has_edge_rows and shape.id_column is None and set(ends) <= set(dialect.names):
            has_heading = dialect.starts_with_heading
            self.separators = separators.Separators(ends, starts_with_heading=has_heading)
        self._syntax = Syntax(dialect, marks_gaps=self.separators is not None)

    def read(self, names: list[str]) -> None:
        """Go through the file once, and note what these columns show."""
        shape = self.shape
        changes = konect.change_column(self.dialect.konect, self.dialect.names)
        untyped = shape.graph_columns if shape.is_text else self.dialect.list_depths
        self.kinds = {name: csv_cells.Kinds() for name in names if name not in untyped}
        wanted = list(dict.fromkeys([*names, changes] if changes else names))
        blocks = Counted(text_blocks(self.file.blocks(CSV_BLOCK_BYTES), self.settings.encoding))
        for cells in read_cells(blocks, self._syntax, wanted, may_be_cut=self.file.is_start):
            if self.separators:
                cells = self.separators.add(cells)
                is_judged = self.separators.counts.total() > _MOST_GAPS
                self._syntax.marks_gaps = self.settings.graph_per == "block" or not is_judged
            if self._cuts[1:] and (not len(cells) or _continues_a_chain(cells, shape)):
                self._cuts.pop()
            self.rows, self.weight = self.rows + len(cells), self.weight + cells.nbytes // 4
            self._cuts.append((blocks.rows, self.rows))
            self._add(cells)
            if changes:
                self._removes_edges |= pc.starts_with(cells[changes], "-").true_count > 0

    def _add(self, cells: pa.RecordBatch) -> None:
        """Note what a batch shows of the types of the columns, the last ids and the header."""
        shape = self.shape
        for name, kinds in self.kinds.items():
            if not (shape.is_text and "text" in kinds.examples):  # One text settles the type.
                kinds.add(cells[name])
        for name, depth in self.dialect.list_depths.items():
            self.lists_have_names = self.lists_have_names or text_lists.has_names(
                cells[name], depth
            )
        if self.shape.id_column in self.kinds and shape.layout == "edge-rows":
            self._last_ids = [*self._last_ids, *cells[self.shape.id_column][-2:].to_pylist()][-2:]
        if self._is_header_doubtful:
            _refuse_names_as_labels(cells, shape.graph_columns, self.dialect)

    def judge(self, reading: Reading) -> Reading:
        """Return the reading with the notes and warnings of this pass, or raise its doubt."""
        stated, syntax = self.dialect.konect.edges, self._syntax
        if len(set(self._last_ids)) == 2 and _TOTAL.fullmatch(last := self._last_ids[1] or ""):
            raise UsageError(
                f"the last row, {last!r}, could be an edge or a sum; remove or rename it"
            )
        if self.rows < stated and not self.file.is_start:
            raise LrbatchError(
                f"it has {self.rows} of the {stated} edges that its first lines state"
            )
        if self._removes_edges:
            if not self.settings.source_column:
                raise Doubt(f"{konect.REMOVES_EDGES}; write the edges that remain")
            reading = reading.warning(f"{konect.REMOVES_EDGES}, and such a row is read as an edge")
        if self.separators and self.settings.graph_per != "block":
            reading = self.separators.judge(reading, self.settings)
        if count := syntax.marked_rows:
            reading = reading.noting(
                f"{some(count, 'line')} with the start of a comment but all the cells of a row, "
                "read as data"
            )
        if count := syntax.rows_in_comments:
            reading = reading.noting(f"{some(count, 'row')} commented out")
        return reading.revised(1, when=syntax.marked_rows > 0)

    def spans(self) -> list[Span]:
        """Return the spans into which the file is cut.

        A file with one edge a row stays whole, since stored outputs depend on how scopes are cut.
        """
        if not self.rows:
            return []
        if len(self._cuts) < 3 or self.shape.layout == "edge-rows":
            return whole_file(self.weight, self.rows)
        with self.file.open() as stream:
            head = stream.read(BLOCK_BYTES)
        is_decoded = not is_plain(head, self.settings.encoding)
        mark = 0 if is_decoded else len(head) - len(head.removeprefix(codecs.BOM_UTF8))
        cuts = [(size and size + mark, rows) for size, rows in self._cuts]
        return spans_between(cuts, self.weight / 2 / cuts[-1][0], is_decoded=is_decoded)


def _may_be_edge(dialect: Dialect, shape: Shape, settings: Settings) -> bool:
    """Whether the header may be an edge: it was a guess, and its other cells fit the rows."""
    if not dialect.has_header or dialect.marks_comments or settings.describes_table:
        return False
    named = zip(dialect.names, dialect.numeric, strict=True)
    return all(
        is_word(name) != is_numeric and name.lower() not in ("", *ID_NAMES, *EDGE_DATA_NAMES)
        for name, is_numeric in named
        if name not in shape.graph_columns
    )


def _refuse_names_as_labels(cells: pa.RecordBatch, ends: tuple[str, ...], dialect: Dialect) -> None:
    """Raise Doubt if the name of an end's column comes again as a label."""
    for name in ends:
        if len(again := cells[name].filter(pc.is_in(cells[name], pa.array(ends)))):
            raise Doubt(
                f"line {dialect.first_line} could be a header or an edge, since "
                f"{excerpt(again[0].as_py())} comes again as a label",
                Offer({"header": True}, "it names the columns", is_as_released=True),
                Offer({"header": False}, "it is an edge"),
            )


def _continues_a_chain(cells: pa.RecordBatch, shape: Shape) -> bool:
    """Whether the first row is incremental sparse6, which needs the graph in the row before."""
    return (
        shape.layout == "graph6"
        and starts_incremental(bare_texts(cells[shape.graph_columns[0]][:1]))[0]
    )


def _untyped_schema(dialect: Dialect, settings: Settings) -> pa.Schema:
    """Return the schema before the rows are seen: strings, but int64 for possible counts."""
    counts = possible_counts(settings)
    names = (name for name in dialect.names if name not in ("", konect.CHANGE))
    types = ((name, pa.int64() if name.lower() in counts else pa.string()) for name in names)
    return pa.schema((n, _nested(kind, dialect.list_depths.get(n, 0))) for n, kind in types)


def _nested(kind: pa.DataType, depth: int) -> pa.DataType:
    """Return the type within `depth` levels of lists."""
    return pa.list_(_nested(kind, depth - 1)) if depth else kind


def _detect(schema: pa.Schema, dialect: Dialect, settings: Settings) -> Shape:
    """Return the roles of the columns, as `detect_shape` finds them for the file's own rows."""
    if settings.graph_per == "block":  # The rows are single edges until `_as_blocks` groups them.
        settings = dataclasses.replace(settings, graph_per="file")
    try:
        return detect_shape(schema, settings)
    except UsageError as error:
        if dialect.has_header:
            raise
        raise type(error)(f"{error}; there is no header, so the columns go by number") from None


def _types(found: _Pass, shape: Shape, settings: Settings) -> dict[str, pa.DataType]:
    """Return the type of each column that has a role, from the kinds of its cells."""
    kinds, types = found.kinds, dict.fromkeys(shape.graph_columns, pa.string())
    if depths := found.dialect.list_depths:
        label = pa.string() if found.lists_have_names else pa.int64()
        types = {name: _nested(label, depth) for name, depth in depths.items()}
    elif not shape.is_text:
        both = sum((kinds[name] for name in types if name in kinds), csv_cells.Kinds())
        label = csv_cells.label_type(
            " and ".join(types), both, are_names=settings.labels == "names"
        )
        types = dict.fromkeys(types, pa.string() if found.dialect.konect.has_two_sides else label)
    is_grouped = shape.layout == "edge-rows"
    id_type = csv_cells.group_id_type if is_grouped else csv_cells.id_type
    by_role = {shape.count_column: csv_cells.count_type, shape.id_column: id_type}
    for name in kinds.keys() - types:
        types[name] = by_role.get(name, csv_cells.kept_type)(name, kinds[name])
    return types


def _as_blocks(
    found: _Pass, reading: Reading, schema: pa.Schema, separator: str | None
) -> Contents:
    """Return the contents under `--graph-per block`: a row for each block, with lists of ends."""
    dialect = msgspec.structs.replace(found.dialect, separator=separator or BLANK)
    ends, settings = found.shape.graph_columns, found.settings
    # Beside single edges, a column `n` may count anything.
    names = [n for n in found.shape.columns if n != "n" or n in settings.named_columns]
    fields = (schema.field(name) for name in names if name in schema.names)
    schema = pa.schema(f.with_type(pa.list_(f.type)) if f.name in ends else f for f in fields)
    text = text_blocks(found.file.blocks(CSV_BLOCK_BYTES), settings.encoding)
    rows = read_cells(text, Syntax(dialect, marks_gaps=True), ends, may_be_cut=found.file.is_start)
    graphs = sum(
        len(offsets) - 1 for _, offsets in separators.in_blocks(rows, ends, dialect.separator)
    )
    return Contents(
        separators.describe(separator, reading.but(dialect=dialect)),
        schema.append(pa.field(BLOCK, pa.int64())),
        whole_file(found.weight, graphs) if graphs else [],
    )
