"""From the lines of a CSV file to columns of trimmed cells. Arrow parses them once tidied."""

import codecs
import re
from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from lrbatch.errors import Doubt, LrbatchError, Offer, UsageError
from lrbatch.formats.csv.cells import MISSING
from lrbatch.formats.csv.dialect import BRACES, HEADING_LINE, NUMBER, Dialect, split_cells
from lrbatch.formats.reading.blocks import count_lines
from lrbatch.formats.reading.lines import to_strings
from lrbatch.layouts.columns import TEXT_NAMES
from lrbatch.layouts.faults import excerpt
from lrbatch.limits import MAX_RECORD_BYTES

CSV_BLOCK_BYTES = 1 << 21
# What every cell holds in a row that stands for a blank line, a heading or another comment.
# Unicode reserves the first character for a program's own use.
GAPS = BLANK, HEADING, COMMENT = "\ufdd0blank", "\ufdd0heading", "\ufdd0comment"
_ROW_IN_A_COMMENT = re.compile(rb"[\s#%/]*+\d++[\s,;|]++\d")


class Syntax:
    """Tidies the lines of a dialect, and counts those that start like a comment but are rows."""

    def __init__(self, dialect: Dialect, *, marks_gaps: bool = False) -> None:
        self.dialect = dialect
        self.marks_gaps = marks_gaps  # Whether blank lines and comments become rows of GAPS.
        # Lines with a comment's mark that are read as data, and rows that are commented out.
        self.marked_rows = self.rows_in_comments = 0
        self._braces = re.compile(b"(?m)" + BRACES.format(re.escape(dialect.delimiter)).encode())
        gap = rb" \t" if dialect.delimiter == " " else re.escape(dialect.delimiter.encode())
        quoted = rb'(?<![^%s\n])[ ]*+"(?:[^"]++|"")*+"' % gap
        comment = rb"^[ \t]*+(?:[#%]|//)[^\n]*+"
        empty_row = rb'^(?:""|[%s \t\r])++$' % gap
        plain = rb'(?![ ]*+")[^%s\n]++|[%s\n]' % (gap, gap)
        # Matches a text as far as a quote that opens and does not close.
        self.closed = re.compile(rb"(?m)(?:%s|%s|%s)*+" % (comment, quoted, plain))
        self._noise = re.compile(rb"(?m)(%s)|(%s)|%s" % (comment, empty_row, quoted))
        blank = rb'^(?:""|[%s \t\r])*+(?=\n)' % gap
        self._gaps = re.compile(rb"(?m)(%s)|(%s)|%s|%s" % (blank, HEADING_LINE, comment, quoted))
        self._gap_signs = re.compile(rb'\n[%s \t\r"]*+[\n#%%]' % gap)
        self._padded_quote = re.compile(rb'(?<![^%s\n]) +(?=")' % gap)
        self._signs = re.compile(rb'\n(?:[#%%/ \t%s]|"")' % gap)

    def tidy(self, block: bytes, first_line: int) -> bytes:
        """Return a block as Arrow can parse it. Every line keeps its number.

        Comments and rows without a value are emptied, or under `marks_gaps` become rows of GAPS.
        """

        def replace(match: re.Match[bytes]) -> bytes:
            is_row = match[1] and self._is_row(match[1].decode(errors="replace"))
            if match[1] and is_row is None:
                line = first_line + block.count(b"\n", 0, match.start()) + 1
                raise UsageError(
                    f"line {line}, {excerpt(match[1])}, could be a comment or a row; remove it if "
                    "it is a comment, or put its first cell in quotes if not"
                )
            if (
                match[1]
                and not is_row
                and self.marks_gaps
                and not _ROW_IN_A_COMMENT.match(match[1])
            ):
                return self._row_of(COMMENT)
            return b"" if match.lastindex and not is_row else match[0]

        block = block.replace(codecs.BOM_UTF8, b"")  # Files joined end to end have several.
        if self.dialect.has_braces:
            block = self._braces.sub(b"", block)
        if self.marks_gaps and self._gap_signs.search(b"\n" + block):
            block = self._gaps.sub(self._mark, block)
        if self._signs.search(b"\n" + block):
            block = self._noise.sub(replace, block)
        if self.dialect.delimiter == " ":
            return _single_spaces(block)
        return self._padded_quote.sub(b"", block) if b' "' in block else block

    def _mark(self, gap: re.Match[bytes]) -> bytes:
        """Return the row that stands for a blank line or a heading. Other matches stay."""
        if gap.lastindex is None:
            return gap[0]
        return self._row_of(BLANK if gap.lastindex == 1 else HEADING)

    def _row_of(self, cell: str) -> bytes:
        """Return a row that has this text in every cell."""
        return self.dialect.delimiter.join([cell] * len(self.dialect.names)).encode()

    def _is_row(self, line: str) -> bool | None:
        """Whether a line that starts like a comment is a row, or None if it could be either.

        It also counts the line in `marked_rows` or `rows_in_comments`, if it is one of those.
        """
        dialect = self.dialect
        first, *others = split_cells(line, dialect.delimiter)
        text = first.lstrip("#%/")
        if len(others) + 1 != len(dialect.names) or not any(others) or not text:
            return False
        if dialect.names[0].lower() in TEXT_NAMES or any(
            is_numeric and not (NUMBER.fullmatch(cell or "0") or re.match(MISSING, cell))
            for cell, is_numeric in zip(others, dialect.numeric[1:], strict=True)
        ):
            return False
        if NUMBER.fullmatch(text):
            return None
        if dialect.numeric[0] and NUMBER.fullmatch(text.strip()):
            self.rows_in_comments += 1
            return False
        if dialect.numeric[0] or not dialect.has_header or dialect.marks_comments:
            return None
        self.marked_rows += 1
        return True


def _single_spaces(block: bytes) -> bytes:
    """Return the block with one space between its cells, and none at the ends of its lines."""
    block = b"\n" + block.replace(b"\t", b" ").replace(b"\r", b"")
    while b"  " in block:
        block = block.replace(b"  ", b" ")
    return block.replace(b"\n ", b"\n").replace(b" \n", b"\n")[1:]


def read_cells(
    blocks: Iterable[bytes], syntax: Syntax, names: Sequence[str], *, may_be_cut: bool = False
) -> Iterator[pa.RecordBatch]:
    """Yield the named columns as strings, with null for an empty cell.

    With `may_be_cut`, the text may end within a quoted cell, whose row is then left out.
    """
    dialect = syntax.dialect
    for block, line in _whole_rows(blocks, syntax, may_be_cut):
        block = syntax.tidy(block, line)
        if block.strip():
            table = _parse(block, line, dialect, names)
            cells = [_trimmed(table[i].combine_chunks(), name) for i, name in enumerate(names)]
            yield _without_headers(pa.record_batch(cells, names=list(names)), dialect)


def _whole_rows(
    blocks: Iterable[bytes], syntax: Syntax, may_be_cut: bool
) -> Iterator[tuple[bytes, int]]:
    """Yield the text below the header in blocks that do not end within quotes.

    Each block comes with the number of its first line, from 0.
    """
    line, waiting, closed = 0, b"", None
    for block in blocks:
        if above := min(max(syntax.dialect.first_line - line, 0), count_lines(block)):
            block, line = block.split(b"\n", above)[-1], line + above
        block = waiting + block
        closed = syntax.closed.match(block) if b'"' in block else None
        waiting = block if closed and closed.end() < len(block) else b""
        if len(waiting) > MAX_RECORD_BYTES // 16:
            break
        if not waiting:
            yield block, line
            line += count_lines(block)
    if waiting and closed and may_be_cut:
        yield waiting[: waiting.rfind(b"\n", 0, closed.end()) + 1], line
    elif waiting and closed:
        line += waiting.count(b"\n", 0, closed.end())
        raise LrbatchError(f"line {line + 1}: a quote opens and never closes")


def _parse(block: bytes, line: int, dialect: Dialect, names: Sequence[str]) -> pa.Table:
    """Parse the named columns of a tidied block as bytes. `line` is its first line, from 0."""
    wanted = [str(dialect.names.index(name)) for name in names]
    numbers = list(map(str, range(len(dialect.names))))
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=len(block) + 1, column_names=numbers
            ),
            pyarrow.csv.ParseOptions(delimiter=dialect.delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.binary()), include_columns=wanted
            ),
        )
    except pa.ArrowInvalid as error:
        found = re.search(r"Expected (\d+) columns, got (\d+): ([^\r\n]{0,40})", str(error))
        if found is None:
            raise
        for i, text in enumerate(block.decode(errors="replace").split("\n")):
            if text.startswith(found[3]) and len(split_cells(text, dialect.delimiter)) != len(
                numbers
            ):
                line += i
                break
        raise LrbatchError(
            f"line {line + 1}, {found[3]!r}, has {found[2]} cells, and the first row has {found[1]}"
        ) from None


def _trimmed(column: pa.Array, name: str) -> pa.Array:
    """Return a column as strings without padding, and with null for an empty cell."""
    cells = pc.utf8_trim_whitespace(to_strings(column, name))
    empty = pc.equal(pc.binary_length(cells), 0)
    return pc.if_else(empty, None, cells) if empty.true_count else cells


def _without_headers(cells: pa.RecordBatch, dialect: Dialect) -> pa.RecordBatch:
    """Return the rows without repeats of the header, which files joined end to end have.

    Raises if such a row has the names in another order, or could be an edge.
    """
    names = cells.schema.names
    if not dialect.has_header or any(name.isdecimal() for name in names):
        return cells
    known = pa.array([name.lower() for name in dialect.names if name])
    is_header = pc.is_in(pc.utf8_lower(cells[names[0]]), known)
    if not is_header.true_count:  # As in nearly all batches, which need no look at other columns.
        return cells
    for name in names[1:]:
        is_header = pc.and_(is_header, pc.is_in(pc.utf8_lower(cells[name]), known))
    if not is_header.true_count:
        return cells
    for row in cells.filter(is_header).to_pylist():
        if any(cell.lower() != name.lower() for name, cell in row.items()):
            raise UsageError(
                f"a row reads {', '.join(row.values())}, like a second header with other columns; "
                "keep such tables in files of their own"
            )
    if len(names) == 2 and not any(name.lower() in TEXT_NAMES for name in names):
        raise Doubt(
            f"a row reads {' and '.join(names)}, which could be an edge or a second header; "
            "remove it, or name the columns otherwise",
            Offer({"header": False}, "the first line is an edge too"),
        )
    return cells.filter(pc.invert(is_header))
