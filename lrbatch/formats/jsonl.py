"""JSON Lines. Arrow parses a block; only one that it rejects is taken line by line."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.json

from lrbatch.errors import UsageError
from lrbatch.formats.json_types import MAX_DEPTH, fit, type_of, widen
from lrbatch.formats.lines import cut_by_bytes, numbered_lines, span_blocks
from lrbatch.formats.source import Contents, InputFile, Source, Span
from lrbatch.layouts.columns import wanted_names
from lrbatch.layouts.faults import Faults
from lrbatch.layouts.rows import Rows
from lrbatch.parsers.texts import Texts
from lrbatch.settings import Settings


def inspect(file: InputFile, keys: pa.Schema, settings: Settings) -> Contents:
    spans = cut_by_bytes(file, settings, 1)
    wanted = wanted_names(settings)
    record, lines_seen = pa.struct([]), False
    for lines, _ in numbered_lines(span_blocks(file, spans, settings), 0):
        lines_seen = True
        for found in _record_types(lines, wanted):
            record = widen(record, found)
    if lines_seen and not record.num_fields:
        raise UsageError("no line is a JSON object with a key; JSON Lines has one object a line")
    return Contents(pa.schema(record), spans if lines_seen else [])


def _record_types(lines: Texts, wanted: set[str]) -> Iterator[pa.DataType]:
    """Keys that cannot matter keep only their names."""
    table = _parse_block(lines, None)
    if table is not None:
        yield pa.struct(
            f if f.name.lower() in wanted else (f.name, pa.null()) for f in table.schema
        )
        return
    for row in range(len(lines.starts)):
        record = _parse_line(lines.at(row))
        if isinstance(record, dict):
            yield type_of({k: v if k.lower() in wanted else None for k, v in record.items()})


def read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    schema = pa.schema(map(source.shape.schema.field, source.needed))
    blocks = span_blocks(source.file, spans, settings)
    for lines, positions in numbered_lines(blocks, spans[0].first_row):
        faults: Faults = {}
        table = _parse_block(lines, schema) or _parse_lines(lines, schema, faults)
        yield Rows(table, positions, "line", faults)


def _parse_block(lines: Texts, schema: pa.Schema | None) -> pa.RecordBatch | None:
    """None unless each line is one object that fits. Arrow can crash on anything else."""
    data = lines.data
    if (data[lines.starts] != ord("{")).any() or (data[lines.ends - 1] != ord("}")).any():
        return None
    brackets = (data | 32)[np.isin(data | 32, (ord("{"), ord("}")))]  # Also [ and ].
    if np.cumsum(ord("|") - brackets.astype(np.int32)).max() > MAX_DEPTH:
        return None
    unexpected = "infer" if schema is None else "ignore"
    try:
        table = pyarrow.json.read_json(
            pa.BufferReader(pa.py_buffer(data)),
            pyarrow.json.ReadOptions(use_threads=False, block_size=len(data) + 1),
            pyarrow.json.ParseOptions(schema, unexpected_field_behavior=unexpected),
        )
        table.validate(full=True)
        if schema is None and _has_rounded(table):
            return None
    except (pa.ArrowException, UnicodeError):
        return None
    return table.combine_chunks().to_batches()[0] if len(table) == len(lines.starts) else None


def _has_rounded(table: pa.Table) -> bool:
    """Arrow reads an id beyond int64 as a float."""
    floats = (column.to_numpy() for column in table.columns if column.type == pa.float64())
    return any((np.abs(values) >= 2.0**63).any() for values in floats)


def _parse_line(line: bytes) -> dict[str, Any] | str:
    """The object, or why there is none."""
    try:
        record = json.loads(line.decode("utf-8-sig"))
    except UnicodeError:
        return "not UTF-8; name the code page with --encoding"
    except (ValueError, RecursionError) as error:
        return str(getattr(error, "msg", "too deep or too long"))
    return record if isinstance(record, dict) else "not an object"


def _parse_lines(lines: Texts, schema: pa.Schema, faults: Faults) -> pa.RecordBatch:
    records: list[dict[str, Any]] = []
    for row in range(len(lines.starts)):
        records.append({})
        record = _parse_line(lines.at(row))
        if isinstance(record, str):
            faults[row] = f"bad JSON: {record}"
            continue
        for field in schema:
            try:
                records[-1][field.name] = fit(record.get(field.name), field.type)
            except TypeError:
                faults.setdefault(row, f"bad JSON: {field.name} is not a {field.type}")
    return pa.RecordBatch.from_pylist(records, schema)
