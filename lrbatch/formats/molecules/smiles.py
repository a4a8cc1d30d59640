"""SMILES files: on each line a SMILES and perhaps a name, or an id and a SMILES.

The fields are separated by white space, or else by commas or semicolons.
"""

import collections
import re
from collections.abc import Iterable, Iterator, Sequence

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import blank_rows
from lrbatch.errors import Doubt, Offer
from lrbatch.formats.molecules.delimited import Cells
from lrbatch.formats.molecules.fields import split_fields, whole_numbers
from lrbatch.formats.reading.blocks import Blocks, text_blocks
from lrbatch.formats.reading.lines import (
    cut_by_bytes,
    numbered_lines,
    span_blocks,
    to_strings,
    warm_up_lines,
)
from lrbatch.formats.reading.reader import Caveat, Evidence, Reader
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span
from lrbatch.formats.reading.texts import Texts, split_lines, to_column, trim
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.columns import CXSMILES_PART, detect_shape
from lrbatch.layouts.faults import Faults, add_faults
from lrbatch.layouts.rows import Rows
from lrbatch.options.settings import Settings

_BLOCK_BYTES = 1 << 20  # A batch has a fixed cost, for which it holds the GIL.
_HEADING = r"(?i)(canonical_?|iso(meric)?_?)?smiles?"
# Header lines in which the SMILES is the first field, and the second. `[4:]` drops the `(?i)`.
_HEADER = re.compile(rb"(?im)^[ \t#]*(?:%s)[ \t]+(?P<names>\S.*)" % _HEADING[4:].encode())
_ID_HEADER = re.compile(rb"(?i)[ \t#]*[^#\s]\S*[ \t]+(?:%s)(?=\s).*" % _HEADING[4:].encode())
_DELIMITERS = {",": "commas", ";": "semicolons"}
_MOST_CELLS, _MOST_TITLES = 2000, 5
_WHOLE_NUMBER = r"^(0|[1-9][0-9]{0,17})$"
_BAD_ID = (
    "bad id: not a whole number, unlike the first ids; "
    "give --id-column name to read all ids as text"
)
_ATOM = r"\[[^\[\]\s]++\]|Cl|Br|[BCNOPSFIbcnops*]"
_SMILES = re.compile(rf"(?:{_ATOM})(?:{_ATOM}|[-=#$:/\\().%0-9~<>])*+")


def is_smiles(text: str) -> bool:
    """Whether a text looks like a SMILES: atoms and bonds, with each branch and ring closed."""
    if not _SMILES.fullmatch(text):
        return False
    rings = collections.Counter(re.findall(r"%\d\d|\d", re.sub(r"\[.*?\]", "", text)))
    is_closed = text.count("(") == text.count(")") and not any(n % 2 for n in rings.values())
    return is_closed and not (rings and len(re.findall(_ATOM, text)) < 3)


def smiles_column(head: bytes) -> int | None:
    """Return which of the first two fields holds the SMILES, 0 or 1, or None if that is unclear.

    The field must be a SMILES in most of the first lines, and far more often than the other field.
    None of its SMILES may stand in the other field too, as the vertices of an edge list would.
    """
    lines = [line for line in head.decode(errors="replace").split("\n")[:200] if line.strip()]
    rows = [line.split("\t" if "\t" in line.strip() else None) for line in lines if line[0] != "#"]
    fields = [[row[i].strip().partition(" ")[0] if row[i:] else "" for row in rows] for i in (0, 1)]
    found = [[text for text in column if is_smiles(text)] for column in fields]
    for column, (own, other) in enumerate((found, found[::-1])):
        is_apart = set(own).isdisjoint(fields[1 - column]) and 2 * len(other) < len(own)
        if is_apart and len(own) > 0.6 * len(rows) and max(map(len, own)) > 2:
            return column
    return None


def _has_molecules(sample: Sample) -> bool | Caveat | Doubt:
    """Whether the sample has a field of SMILES. A lone line that starts with one is a Doubt."""
    column = smiles_column(sample.lines)
    if column is None:
        return False
    if len(sample.data) > 1 or column:
        return sample.is_named_table or Caveat.ONLY_ALONE
    return Doubt("cannot tell its format", Offer({"input_format": "smi"}, "it is a SMILES"))


class _Fields(msgspec.Struct, frozen=True, omit_defaults=True):
    """The fields of a file's lines, which are the dialect of its reading.

    A header line names them. Without one, the text beside a SMILES is its `name`.
    """

    names: list[str]  # The columns of the text beside the SMILES.
    has_id: bool = False  # An id comes first. Without a delimiter, all `names` stand for it.
    has_whole_ids: bool = False  # The ids are whole numbers.
    after: tuple[str, ...] = ()  # The fields after the SMILES, in a line that starts with an id.
    delimiter: str = ""  # Empty for white space.
    cells: tuple[int, ...] = ()  # With a delimiter: the cell of the SMILES, then those of `names`.

    @classmethod
    def of(cls, head: bytes) -> "_Fields":
        """Return the fields of a file that starts with `head` and has white space between them."""
        head = head.lstrip()
        if header := _HEADER.match(head):
            return cls(header["names"].decode(errors="replace").split())
        header, below = _ID_HEADER.match(head), head.partition(b"\n")[2][:9999]
        header = header if header and _starts_with_an_id(below) else None
        if not header and smiles_column(head) != 1:
            return cls(["name"])
        ids = re.findall(
            r"(?m)^[^#\s]\S*", (below if header else head[:9999]).decode(errors="replace")
        )
        are_numbers = all(re.match(_WHOLE_NUMBER, text) for text in ids[:-1] or ids)
        first, _, *after = (
            header[0].decode(errors="replace").strip("# \t").split() if header else ("id", "")
        )
        names = {name.lower(): name for name in (first, "id", "name")}
        own = ["id", *(n for key, n in names.items() if key not in ("id", *map(str.lower, after)))]
        return cls(own, True, are_numbers, tuple(after))

    @property
    def schema(self) -> pa.Schema:
        texts = ((name, pa.string()) for name in (*self.names, *self.after))
        schema = pa.schema([("smiles", pa.large_binary()), *texts])
        return schema.set(1, pa.field("id", pa.int64())) if self.has_whole_ids else schema


def _delimited_fields(head: bytes, delimiter: str) -> _Fields | None:
    """Return the fields of a file that has this delimiter between them, or None if it has not.

    The delimiter must find a SMILES in more lines than white space does, or in as many below a
    header.
    """
    start = (line.decode(errors="replace").strip() for line in head.split(b"\n", 200)[:200])
    lines = [line for line in start if line.strip(" \t,;")]
    data = [line for line in lines if not line.startswith("#")]
    if 2 * sum(delimiter in line for line in data) <= len(data):
        return None
    header, columns = _header_and_columns(lines, delimiter)
    named = [i for i, name in enumerate(header) if re.fullmatch(_HEADING, name)]
    found = {
        i: [cell for cell in columns[i] if is_smiles(cell.partition(" ")[0])]
        for i in named or range(len(columns))
    }
    # Ids such as `C` and `N` are SMILES too, but short ones.
    best = max(found, key=lambda i: (len(found[i]), len("".join(found[i]))))
    spaced = sum(any(map(is_smiles, line.split()[:2] + line.split("\t")[1:2])) for line in data)
    # A CXSMILES part puts a space after the SMILES, and then only a header can tell.
    is_headed = sum(map(bool, header)) > 1 and len(found[best]) == spaced > 0
    if len(found[best]) <= spaced and not is_headed:
        return None
    places = _cell_indices(header, best)
    has_id = best > 0 and places["id"] == 0
    are_numbers = has_id and all(re.match(_WHOLE_NUMBER, text) for text in columns[0] if text)
    cells = best, *places.values()
    return _Fields(list(places), has_id, are_numbers, delimiter=delimiter, cells=cells)


def _header_and_columns(lines: list[str], delimiter: str) -> tuple[list[str], list[list[str]]]:
    """Return the header, if one of the first lines names the SMILES, and the columns below it."""
    cells = Cells(split_lines("".join(f"{s.lstrip('#')}\n" for s in lines).encode()), delimiter)
    width = min(max(line.count(delimiter) for line in lines) + 1, _MOST_CELLS)
    columns = [to_column(cells.column(i)).cast(pa.string()).to_pylist() for i in range(width)]
    rows = list(zip(*columns, strict=True))
    is_heading = re.compile(_HEADING).fullmatch
    top = next((i for i, row in enumerate(rows[:_MOST_TITLES]) if any(map(is_heading, row))), -1)
    below = [i for i in range(top + 1, len(rows)) if not lines[i].startswith("#")]
    return list(rows[top]) if top >= 0 else [], [[column[i] for i in below] for column in columns]


def _cell_indices(header: list[str], smiles: int) -> dict[str, int]:
    """Return the index of the cell for each column but the SMILES, whose cell is `smiles`.

    If any cell stands before the SMILES, the first is the id, as in a file with white space between
    its fields. The column `id` then comes first in the result.
    """
    if not (header or smiles):
        return {"name": 1}
    places = {"id": 0, "name": 0} if smiles else {}
    seen = {"", "smiles"}
    for i, name in enumerate(header):
        if i != smiles and name.lower() not in seen:
            places[name.lower() if name.lower() in places else name] = i
            seen.add(name.lower())
    return places


def _starts_with_an_id(text: bytes) -> bool:
    """Whether more of the first lines have a SMILES as their second field than as their first.

    If not, a line such as `# PubChem SMILES` above them is a title, and not a header.
    """
    rows = [line.split() for line in text.decode(errors="replace").split("\n")[:50]]
    rows = [row for row in rows if row and not row[0].startswith("#")]
    firsts, seconds = (sum(any(map(is_smiles, row[i : i + 1])) for row in rows) for i in (0, 1))
    return seconds > firsts


def _settle(sample: Sample) -> Reading:
    for delimiter, plural in _DELIMITERS.items():
        if fields := _delimited_fields(sample.lines, delimiter):
            terms = f"cells between {plural}, with a SMILES in cell {fields.cells[0] + 1}"
            return Reading(dialect=fields, terms=terms).revised(2)
    fields = _Fields.of(sample.lines)
    if fields.has_id:
        return Reading(dialect=fields, terms="an id and a SMILES on each line", revision=1)
    return Reading(dialect=fields, terms="a SMILES on each line")


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    schema = reading.dialect_as(_Fields).schema
    return Contents(reading, schema, cut_by_bytes(file, settings, 1 / 8))


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    fields = source.reading.dialect_as(_Fields)
    blocks = span_blocks(source.file, spans, settings, _BLOCK_BYTES)
    return _rows(blocks, spans[0].first_row, fields, source.shape.columns)


def _stream(
    blocks: Blocks, reading: Reading, settings: Settings
) -> tuple[Contents, Iterator[Rows]]:
    fields = reading.dialect_as(_Fields)
    wanted = detect_shape(fields.schema, settings).columns
    rows = _rows(text_blocks(blocks, settings.encoding), 0, fields, wanted)
    return Contents(reading, fields.schema, []), rows


def _warm_up() -> None:
    warm_up_lines()
    whole_numbers(split_fields(split_lines(b"\n"), id_first=True)[1])


def _rows(
    blocks: Iterable[bytes], first_line: int, fields: _Fields, wanted: list[str]
) -> Iterator[Rows]:
    """Yield a row for each line that holds a molecule, with the `wanted` columns."""
    split = _between_delimiters if fields.delimiter else _between_spaces
    has_whole_ids = fields.has_whole_ids and "id" in wanted
    texts = [name for name in wanted if not (has_whole_ids and name == "id")]
    for lines, positions in numbered_lines(blocks, first_line):
        is_data, beside, columns = split(lines, fields, texts)
        faults = Faults()
        if has_whole_ids:
            ids = whole_numbers(beside)
            add_faults(faults, ids < 0, _BAD_ID)
            columns["id"] = pa.array(ids)
            if faults:
                columns = {name: blank_rows(column, ids < 0) for name, column in columns.items()}
        yield Rows(pa.record_batch(columns), positions[is_data], "line", faults)


# The result of splitting lines: a mask of the lines that hold molecules, the ids of those lines if
# ids come first, and their columns of text.
_Split = tuple[Array, Texts, dict[str, pa.Array]]


def _between_spaces(lines: Texts, fields: _Fields, wanted: list[str]) -> _Split:
    """Split lines whose fields are separated by white space."""
    smiles, beside = split_fields(lines, id_first=fields.has_id)
    if not (is_data := ~_are_comments_or_headings(lines, smiles)).all():
        smiles, beside = smiles.select(is_data), beside.select(is_data)
    columns = {"smiles": to_column(smiles)}
    if CXSMILES_PART in wanted:
        columns[CXSMILES_PART] = _cxsmiles_parts(smiles, lines.ends[is_data])
    for i, name in enumerate(fields.names):
        if name in wanted:
            text = to_column(beside)
            text = text if fields.has_id else _field(text, i, len(fields.names))
            columns[name] = to_strings(text, name)
    for i, name in enumerate(fields.after):
        if name in wanted:
            trim(rest := Texts(lines.data, smiles.ends.copy(), lines.ends[is_data]))
            columns[name] = to_strings(_field(to_column(rest), i, len(fields.after)), name)
    return is_data, beside, columns


def _between_delimiters(lines: Texts, fields: _Fields, wanted: list[str]) -> _Split:
    """Split lines whose fields are separated by commas or semicolons."""
    cells = Cells(lines, fields.delimiter)
    smiles_cells = cells.column(fields.cells[0])
    smiles = split_fields(smiles_cells, id_first=False)[0]
    is_data = ~_are_comments_or_headings(lines, smiles)
    for row in np.flatnonzero(is_data & (smiles.starts == smiles.ends)).tolist():
        is_data[row] = bool(lines.at(row).strip(b' \t,;"'))  # Skip a spreadsheet's empty row.
    columns = {"smiles": _or_null(smiles.select(is_data))}
    if CXSMILES_PART in wanted:
        columns[CXSMILES_PART] = _cxsmiles_parts(smiles, smiles_cells.ends).filter(is_data)
    for name, index in zip(fields.names, fields.cells[1:], strict=True):
        if name in wanted:
            text = _or_null(cells.column(index).select(is_data))
            columns[name] = to_strings(pc.replace_substring(text, '""', '"'), name)
    return is_data, cells.column(0).select(is_data), columns


def _cxsmiles_parts(smiles: Texts, ends: Array) -> pa.Array:
    """Return the part in bars that follows each SMILES before its end in `ends`, or null."""
    rest = to_column(Texts(smiles.data, smiles.ends, ends))
    return pc.extract_regex(rest, r"^[ \t]+(?P<part>\|[^|]*\|)").flatten()[0]


def _or_null(texts: Texts) -> pa.Array:
    """Return the texts as a column, with null for an empty one."""
    is_empty = texts.starts == texts.ends
    return blank_rows(to_column(texts), is_empty) if is_empty.any() else to_column(texts)


def _are_comments_or_headings(lines: Texts, smiles: Texts) -> Array:
    """Return a mask of the lines that are comments or headers.

    A header may stand anywhere, since files that were joined repeat theirs.
    """
    data, is_short = lines.data, smiles.ends - smiles.starts < 20
    found: Array = data[lines.starts] == ord("#")
    # Few SMILES have an i where `smiles` or `smile` does, so few need the slow match below.
    is_i = [data[np.maximum(smiles.ends - back, 0)] | 32 == ord("i") for back in (3, 4)]
    for row in np.flatnonzero(is_short & (is_i[0] | is_i[1])).tolist():
        found[row] |= bool(re.fullmatch(_HEADING.encode(), smiles.at(row)))
    return found


def _field(rest: pa.Array, index: int, fields: int) -> pa.Array:
    """Return field `index` of each text, which has `fields` of them, or null if it is empty.

    Tabs separate the fields if a text has any, and else spaces do. The last field takes the rest.
    """
    if fields == 1:
        return blank_rows(rest, pc.binary_length(rest).to_numpy() == 0)
    found = []
    for gap in (r"\t", " "):
        value = ".*" if index == fields - 1 else f"[^{gap}]*"
        pattern = f"^(?:[^{gap}]*{gap} *){{{index}}}(?P<value>{value})"
        found.append(pc.extract_regex(rest, pattern).flatten()[0])
    values = pc.if_else(pc.match_substring(rest, "\t"), *found)
    return pc.if_else(pc.equal(pc.binary_length(values), 0), None, values)


READER = Reader(
    signs={Evidence.STRUCTURE: _has_molecules},
    settle=_settle,
    survey=_survey,
    read=_read,
    stream=_stream,
    warm_up=_warm_up,
)
