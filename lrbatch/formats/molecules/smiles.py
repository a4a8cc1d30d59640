"""SMILES files: on each line a SMILES and perhaps a name, or an id and a SMILES."""

import collections
import re
from collections.abc import Iterable, Iterator, Sequence

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import blank_rows
from lrbatch.errors import Doubt, Offer
from lrbatch.formats.molecules.fields import split_fields, whole_numbers
from lrbatch.formats.reading.blocks import Blocks, text_blocks
from lrbatch.formats.reading.lines import (
    cut_by_bytes,
    numbered_lines,
    span_blocks,
    to_strings,
    warm_up_lines,
)
from lrbatch.formats.reading.reader import Claim, Evidence, Reader
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span
from lrbatch.formats.reading.texts import Texts, split_lines, to_column, trim
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.columns import detect_columns
from lrbatch.layouts.faults import Faults, add_faults
from lrbatch.layouts.rows import Rows
from lrbatch.options.settings import Settings

_BLOCK_BYTES = 1 << 20  # A batch has a fixed cost, for which it holds the GIL.
_HEADING = r"(?i)(canonical_?|iso(meric)?_?)?smiles?"
_HEADER = re.compile(rb"(?im)^[ \t#]*(?:%s)[ \t]+(?P<names>\S.*)" % _HEADING[4:].encode())
_ID_HEADER = re.compile(rb"(?i)[ \t#]*[^#\s]\S*[ \t]+(?:%s)(?=\s).*" % _HEADING[4:].encode())
_WHOLE_NUMBER = r"^(0|[1-9][0-9]{0,17})$"
_BAD_ID = "bad id: not a whole number as the first are; --id-column name takes ids as typed"
_ATOM = r"\[[^\[\]\s]++\]|Cl|Br|[BCNOPSFIbcnops*]"
_SMILES = re.compile(rf"(?:{_ATOM})(?:{_ATOM}|[-=#$:/\\().%0-9~<>])*+")


def is_smiles(text: str) -> bool:
    """By its look: atoms and bonds, with each branch and ring closed."""
    if not _SMILES.fullmatch(text):
        return False
    rings = collections.Counter(re.findall(r"%\d\d|\d", re.sub(r"\[.*?\]", "", text)))
    is_closed = text.count("(") == text.count(")") and not any(n % 2 for n in rings.values())
    return is_closed and not (rings and len(re.findall(_ATOM, text)) < 3)


def smiles_column(head: bytes) -> int | None:
    """0 or 1, if just one of the first two fields is a SMILES in nearly all of the first lines."""
    lines = [line for line in head.decode(errors="replace").split("\n")[:200] if line.strip()]
    rows = [line.split("\t" if "\t" in line.strip() else None) for line in lines if line[0] != "#"]
    fields = [[row[i].strip().partition(" ")[0] if row[i:] else "" for row in rows] for i in (0, 1)]
    found = [[text for text in column if is_smiles(text)] for column in fields]
    for column, (own, other) in enumerate((found, found[::-1])):
        is_apart = set(own).isdisjoint(fields[1 - column]) and 2 * len(other) < len(own)
        if is_apart and len(own) > 0.6 * len(rows) and max(map(len, own)) > 2:
            return column
    return None


def _has_molecules(sample: Sample) -> bool | Claim | Doubt:
    column = smiles_column(sample.lines)
    if column is None:
        return False
    if len(sample.data) > 1 or column:
        return sample.is_named_table or Claim.SLIGHT
    return Doubt("cannot tell its format", Offer({"input_format": "smi"}, "it is a SMILES"))


class _Fields(msgspec.Struct, frozen=True, omit_defaults=True):
    """A header line names them. Without one, the text beside a SMILES is its `name`."""

    names: list[str]
    has_id: bool = False  # An id comes first, and then `names` all mean it.
    has_whole_ids: bool = False  # They are whole numbers.
    after: tuple[str, ...] = ()  # Further fields, after the SMILES of such a line.

    @classmethod
    def of(cls, head: bytes) -> "_Fields":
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


def _starts_with_an_id(text: bytes) -> bool:
    """Else a first line such as `# PubChem SMILES` is a title."""
    rows = [line.split() for line in text.decode(errors="replace").split("\n")[:50]]
    rows = [row for row in rows if row and not row[0].startswith("#")]
    firsts, seconds = (sum(any(map(is_smiles, row[i : i + 1])) for row in rows) for i in (0, 1))
    return seconds > firsts


def _settle(sample: Sample) -> Reading:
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
    return _rows(blocks, spans[0].first_row, fields, source.shape.columns.names)


def _stream(
    blocks: Blocks, reading: Reading, settings: Settings
) -> tuple[Contents, Iterator[Rows]]:
    fields = reading.dialect_as(_Fields)
    wanted = detect_columns(fields.schema, settings).names
    rows = _rows(text_blocks(blocks, settings.encoding), 0, fields, wanted)
    return Contents(reading, fields.schema, []), rows


def _warm_up() -> None:
    warm_up_lines()
    whole_numbers(split_fields(split_lines(b"\n"), id_first=True)[1])


def _rows(
    blocks: Iterable[bytes], first_line: int, fields: _Fields, wanted: list[str]
) -> Iterator[Rows]:
    for lines, positions in numbered_lines(blocks, first_line):
        smiles, beside = split_fields(lines, id_first=fields.has_id)
        if (is_other := _are_comments_or_headings(lines, smiles)).any():
            smiles, beside = smiles.select(~is_other), beside.select(~is_other)
            positions = positions[~is_other]
        columns, faults = {"smiles": to_column(smiles)}, Faults()
        for i, name in enumerate(fields.names):
            if name == "id" and fields.has_whole_ids and name in wanted:
                ids = whole_numbers(beside)
                add_faults(faults, ids < 0, _BAD_ID)
                columns[name] = pa.array(ids, mask=ids < 0 if faults else None)
            elif name in wanted:
                text = to_column(beside)
                text = text if fields.has_id else _field(text, i, len(fields.names))
                columns[name] = to_strings(text, name)
        for i, name in enumerate(fields.after):
            if name in wanted:
                trim(rest := Texts(lines.data, smiles.ends.copy(), lines.ends[~is_other]))
                columns[name] = to_strings(_field(to_column(rest), i, len(fields.after)), name)
        if faults:
            columns = {name: blank_rows(column, ids < 0) for name, column in columns.items()}
        yield Rows(pa.record_batch(columns), positions, "line", faults)


def _are_comments_or_headings(lines: Texts, smiles: Texts) -> Array:
    """Files that were joined repeat their header. Few SMILES have an i where `smiles` does."""
    data, is_short = lines.data, smiles.ends - smiles.starts < 20
    found: Array = data[lines.starts] == ord("#")
    is_i = [data[np.maximum(smiles.ends - back, 0)] | 32 == ord("i") for back in (3, 4)]
    for row in np.flatnonzero(is_short & (is_i[0] | is_i[1])).tolist():
        found[row] |= bool(re.fullmatch(_HEADING.encode(), smiles.at(row)))
    return found


def _field(rest: pa.Array, index: int, fields: int) -> pa.Array:
    """Tabs part the fields if a line has any, else spaces. The last field takes the rest."""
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
