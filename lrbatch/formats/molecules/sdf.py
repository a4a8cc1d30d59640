"""SD files. A record's title is the column `name`, and its data items are columns too."""

import re
from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import blank_rows
from lrbatch.errors import UsageError
from lrbatch.formats.reading.blocks import BLOCK_BYTES, Blocks, peek, text_blocks, whole_records
from lrbatch.formats.reading.lines import cut_by_bytes, span_blocks, to_strings
from lrbatch.formats.reading.reader import Evidence, Reader, always
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span
from lrbatch.layouts.columns import MOL_BLOCK, detect_shape
from lrbatch.layouts.faults import add_faults
from lrbatch.layouts.rows import Rows
from lrbatch.options.settings import Settings

_COUNTS = re.compile(rb"\d[ \d]{8,}V[23]000")
_END = b"\n$$$$"
_SEPARATOR = re.compile(rb"(?m)^\$\$\$\$.*\n")
_ITEM = re.compile(rb"(?m)^>[^<\n]*<([^>\n]+)>.*\n((?:[^\r\n].*\n)*)")


def _has_signature(sample: Sample) -> bool:
    """Whether a line of counts stands at the top, as the fourth line of a record does."""
    return not sample.is_named_table and any(map(_COUNTS.fullmatch, sample.first_lines[:6]))


def _has_mol_block(sample: Sample) -> bool:
    """Whether the top has a line that ends in V2000 or V3000, and then the end of a mol block."""
    return not sample.is_named_table and bool(re.search(rb"(?ms)V[23]000\s*$.*^M  END", sample.top))


def _schema(blocks: Blocks, keys: pa.Schema, settings: Settings) -> pa.Schema:
    """Return the columns of a file: the mol block, and the data items that an option names.

    The file is read until all those items have been seen, unless they are partition `keys`. An item
    of `--keep` that no record has gets the type null.
    """
    wanted = {name.lower() for name in settings.named_columns}
    head, blocks = peek(blocks, 4 * BLOCK_BYTES)
    found, known = {"name": "name"} | _tags(head), set(map(str.lower, keys.names))
    records = whole_records(blocks, end=_END)
    while not wanted <= {*found, *known} and (block := next(records, None)):
        found |= {key: tag for key, tag in _tags(block).items() if key not in found}
    columns = [(name, pa.string()) for key, name in found.items() if key in wanted]
    lacking = [(name, pa.null()) for name in settings.keep if name.lower() not in {*found, *known}]
    return pa.schema([(MOL_BLOCK, pa.large_binary()), *columns, *dict.fromkeys(lacking)])


def _tags(block: bytes) -> dict[str, str]:
    """Return the names of the data items in a block, keyed by their lower case."""
    tags = {tag.decode(errors="replace") for tag, _ in _ITEM.findall(block)}
    return {tag.lower(): tag for tag in sorted(tags)}


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    schema = _schema(text_blocks(file.blocks(), settings.encoding), keys, settings)
    spans = cut_by_bytes(file, settings, 1 / 100, end=_END, count=lambda b: len(_records(b)))
    return Contents(reading, schema, spans)


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    blocks = span_blocks(source.file, spans, settings)
    return _rows(blocks, spans[0].first_row, source.needed)


def _stream(
    blocks: Blocks, reading: Reading, settings: Settings
) -> tuple[Contents, Iterator[Rows]]:
    head, blocks = peek(text_blocks(blocks, settings.encoding), 4 * BLOCK_BYTES)
    seen = _schema(iter([head]), pa.schema([]), settings)
    lacking = [field.name for field in seen if field.type == pa.null()]
    schema = pa.schema(f.with_type(pa.string()) if f.name in lacking else f for f in seen)
    reading = reading.noting(*(f"no {name} in the first records" for name in lacking))
    return Contents(reading, schema, []), _rows(blocks, 0, detect_shape(schema, settings).columns)


def _refuse_absent_items(sources: list[Source], settings: Settings) -> list[Source]:
    """Return the sources as they are, or raise UsageError if all of them lack an item of `--keep`.

    Whole files may lack a kept item, but if all do, its name is wrong.
    """
    lacking = [{f.name for f in s.shape.schema if f.type == pa.null()} for s in sources]
    if everywhere := set.intersection(*lacking):
        raise UsageError(f"--keep {min(everywhere)}: no record of INPUT has such a data item")
    return sources


def _records(block: bytes) -> list[bytes]:
    """Return the records of a block. The last one may lack its `$$$$`."""
    *records, last = _SEPARATOR.split(block)
    return [*records, last] if last.strip() else records


def _rows(blocks: Iterable[bytes], position: int, names: list[str]) -> Iterator[Rows]:
    """Yield a row for each record. `names` are the columns to read, with the mol block first."""
    for block in whole_records(blocks, end=_END):
        records = _records(block)
        columns = {MOL_BLOCK: pa.array(records, pa.large_binary())}
        if names[1:]:
            items = list(map(_items, records))
            for name in names[1:]:
                values = [found.get(name.encode()) or None for found in items]
                columns[name] = to_strings(pa.array(values, pa.binary()), name)
        # RDKit would read only one of several mol blocks in a record, so such a record is blanked.
        joined = pc.count_substring(columns[MOL_BLOCK], "\nM  END").to_numpy() > 1
        columns[MOL_BLOCK] = blank_rows(columns[MOL_BLOCK], joined)
        rows = Rows.starting_at(position, pa.record_batch(columns), "record")
        add_faults(
            rows.faults, joined, "bad mol block: several molecules with no $$$$ line between them"
        )
        yield rows
        position += len(records)


def _items(record: bytes) -> dict[bytes, bytes]:
    """Return a record's data items by their names, with its title as `name`."""
    found = [(b"name", record.partition(b"\n")[0]), *_ITEM.findall(record)]
    return {tag: value.replace(b"\r", b"").strip() for tag, value in found}


READER = Reader(
    signs={Evidence.SIGNATURE: _has_signature, Evidence.STRUCTURE: _has_mol_block},
    settle=always(Reading()),
    survey=_survey,
    read=_read,
    stream=_stream,
    reconcile=_refuse_absent_items,
)
