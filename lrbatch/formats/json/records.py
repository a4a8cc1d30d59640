"""JSON Lines, and JSON arrays of records.

Arrow parses a block of lines at once. Only a block that Arrow rejects is parsed line by line.
"""

import collections
import contextlib
import dataclasses
import functools
import json
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from lrbatch.arrays import is_number, is_text
from lrbatch.errors import NoGraphError, UsageError
from lrbatch.files.partitions import with_keys
from lrbatch.formats.json import keyed
from lrbatch.formats.json.kinds import sign_of
from lrbatch.formats.json.labels import Label, check_words, labels_in
from lrbatch.formats.json.parser import record_lines
from lrbatch.formats.json.types import MAX_DEPTH, fit, type_of, widen
from lrbatch.formats.reading.blocks import Blocks, to_utf8, whole_records
from lrbatch.formats.reading.lines import cut_by_bytes, numbered_lines, span_blocks, warm_up_lines
from lrbatch.formats.reading.reader import Evidence, Reader
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span, whole_file
from lrbatch.formats.reading.texts import Texts
from lrbatch.layouts.columns import WEIGHT, detect_shape, possible_counts, wanted_names
from lrbatch.layouts.faults import Faults
from lrbatch.layouts.rows import Rows
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Settings

_COUNT_AS_TEXT = re.compile(r" *[0-9]{1,18} *")
# Among the types that a survey finds, this one stands for a count that is written as a string.
_QUOTED_COUNT = pa.large_string()


@dataclasses.dataclass(frozen=True)
class _Records:
    """The steps of a reader of records, which are lines of a file or the items of an array."""

    is_array: bool

    def survey(
        self, file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings
    ) -> Contents:
        """Read all the records, and find the type of the values under each key."""
        spans = whole_file(file.size) if self.is_array else cut_by_bytes(file, settings, 1)
        survey = _Survey(settings)
        for lines, _ in numbered_lines(self._blocks(file, spans, settings), 0):
            survey.add(lines)
        if survey.lines and not survey.seen:
            raise NoGraphError(self._why_no_keys(file, spans, settings))
        shape = None
        with contextlib.suppress(UsageError):
            shape = detect_shape(with_keys(survey.schema(survey.seen), keys), settings)
        is_suspect = shape is None or len(survey.seen) > keyed.MANY_KEYS
        if is_suspect and survey.lines == 1:  # The sample may have had too little of that object.
            record = next(self._records(file, spans, settings))
            if record and (objection := keyed.objection_to(record[0], settings)):
                raise objection
        if shape and settings.labels != "names" and survey.may_mix_labels(shape):
            records = self._records(file, spans, settings)
            name = f"the labels in {' and '.join(shape.graph_columns)}"
            check_words(name, (_labels(batch, shape) for batch in records))
        # Only the column that is the vertex count turns from text into numbers.
        count = shape.count_column if shape else None
        reading = reading.revised(1, when=_QUOTED_COUNT in survey.seen.get(count or "", ()))
        return Contents(reading, survey.schema([count]), spans if survey.lines else [])

    def read(self, source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
        schema = pa.schema(map(source.shape.schema.field, source.needed))
        blocks, count = self._blocks(source.file, spans, settings), source.shape.count_column
        for lines, positions in numbered_lines(blocks, spans[0].first_row):
            faults: Faults = {}
            table = _parse_block(lines, schema) or _parse_lines(lines, schema, count, faults)
            yield Rows(table, positions, "record" if self.is_array else "line", faults)

    def warm_up(self) -> None:
        warm_up_lines()
        if self.is_array:
            list(record_lines([b"[]"]))

    def _blocks(self, file: InputFile, spans: Sequence[Span], settings: Settings) -> Blocks:
        """Return the text in blocks, with one record a line."""
        return array_lines(file, settings) if self.is_array else span_blocks(file, spans, settings)

    def _records(
        self, file: InputFile, spans: Sequence[Span], settings: Settings
    ) -> Iterator[list[dict[str, Any]]]:
        """Yield the objects of each block as Python parses them, which keeps each value's type."""
        for lines, positions in numbered_lines(self._blocks(file, spans, settings), 0):
            parsed = (parse_line(lines.at(row)) for row in range(len(positions)))
            yield [record for record in parsed if isinstance(record, dict)]

    def _why_no_keys(self, file: InputFile, spans: Sequence[Span], settings: Settings) -> str:
        """Return the message for a file in which no record is an object with a key."""
        head = next(self._blocks(file, spans, settings)).lstrip()
        if self.is_array:
            found = parse_line(head.partition(b"\n")[0])
            return f"record 1: {found if isinstance(found, str) else 'it has no key'}"
        advice = "; give --input-format json" if re.match(rb"(\[\s*)?\{\s*\"", head) else ""
        return f"no line is a JSON object with a key; JSON Lines has one object a line{advice}"


def _labels(records: list[dict[str, Any]], shape: Shape) -> list[Label]:
    """Return all the labels in the graph columns of these records."""
    values = [record.get(name) for record in records for name in shape.graph_columns]
    return list(labels_in(values, shape.endpoint_fields))


def _settle(sample: Sample) -> Reading:
    if objection := sample.once(keyed.objection):
        raise objection
    return Reading()


def _reader(name: str, records: _Records) -> Reader:
    return Reader(
        signs={Evidence.SIGNATURE: sign_of(name)},
        settle=_settle,
        survey=records.survey,
        read=records.read,
        warm_up=records.warm_up,
        is_table=True,
    )


LINES = _reader("jsonl", _Records(is_array=False))
ARRAY = _reader("json", _Records(is_array=True))


def array_lines(file: InputFile, settings: Settings) -> Blocks:
    """Return the records of a JSON document in blocks of text, with one record a line."""
    text = to_utf8(file.blocks(), settings.encoding)
    return whole_records(record_lines(text, may_stay_open=file.is_start))


class _Survey:
    """The types of the values under each key. Of a key that cannot matter, only its name."""

    def __init__(self, settings: Settings) -> None:
        self._wanted = {*wanted_names(settings), WEIGHT}
        self._counts = possible_counts(settings)
        # For each key, how many lines have a value of each type.
        self.seen: dict[str, collections.Counter[pa.DataType]] = {}
        self.lines = 0
        self._has_odd_block = False  # Arrow has rejected a block, as it does if types are mixed.

    def add(self, lines: Texts) -> None:
        """Note the types in a block of records."""
        self.lines += len(lines.starts)
        table = _parse_block(lines, None)
        if table is not None:
            for name, column in zip(table.schema.names, table.columns, strict=True):
                kind = column.type if name.lower() in self._wanted else pa.null()
                is_count = kind == pa.string() and name.lower() in self._counts
                self._note(name, kind, len(table), column.unique().to_pylist() if is_count else ())
            return
        self._has_odd_block = True
        for row in range(len(lines.starts)):
            record = parse_line(lines.at(row))
            if not isinstance(record, dict):
                continue
            for name, value in record.items():
                [field] = type_of({name: value if name.lower() in self._wanted else None})
                self._note(field.name, field.type, 1, [value])

    def may_mix_labels(self, shape: Shape) -> bool:
        """Whether some labels are strings, and the types do not prove that all are."""
        kinds = {kind for name in shape.graph_columns for kind in self.seen.get(name, ())}
        is_uniform = len(kinds) == len(set(shape.label_types)) == 1 and not self._has_odd_block
        return any(map(is_text, shape.label_types)) and not is_uniform

    def _note(self, name: str, kind: pa.DataType, lines: int, values: Iterable[Any]) -> None:
        """Note that so many lines have a value of this type under this key."""
        if name.lower() in self._counts and any(map(_is_quoted_count, values)):
            kind = _QUOTED_COUNT
        self.seen.setdefault(name, collections.Counter())[kind] += lines

    def schema(self, counts: Container[str | None]) -> pa.Schema:
        """Return a type for each key. Under the keys in `counts`, a quoted count is an integer.

        The commonest type comes first, so that one odd line spoils only itself.
        """
        fields = {}
        for name, lines in self.seen.items():
            quoted = pa.int64() if name in counts else pa.string()
            kinds = [quoted if kind == _QUOTED_COUNT else kind for kind, _ in lines.most_common()]
            if name.lower() in self._counts:
                kinds = list(filter(is_number, kinds)) or kinds
            fields[name] = functools.reduce(widen, kinds, pa.null())
        return pa.schema(fields)


def _is_quoted_count(value: Any) -> bool:
    """Whether a value is a count that is written as a string, such as "12"."""
    return isinstance(value, str) and bool(_COUNT_AS_TEXT.fullmatch(value))


def _parse_block(lines: Texts, schema: pa.Schema | None) -> pa.RecordBatch | None:
    """Parse lines with Arrow, or return None unless each is one object that fits the schema.

    Without a schema, Arrow infers the types. The lines are checked first, since Arrow can crash on
    anything but such objects.
    """
    data = lines.data
    if (data[lines.starts] != ord("{")).any() or (data[lines.ends - 1] != ord("}")).any():
        return None
    # Bit 5 turns `[` and `]` into `{` and `}`. The code of `|` lies between those two, so the
    # difference is 1 for an opening bracket and -1 for a closing one, and its sums are the depth.
    brackets = (data | 32)[np.isin(data | 32, (ord("{"), ord("}")))]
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
        if schema is None and any(_has_rounded(c.combine_chunks()) for c in table.columns):
            return None
    except (pa.ArrowException, UnicodeError):
        return None
    return table.combine_chunks().to_batches()[0] if len(table) == len(lines.starts) else None


def _has_rounded(values: pa.Array) -> bool:
    """Whether some float is so large that it may be a rounded integer.

    Arrow reads an integer beyond int64 as a float.
    """
    if pa.types.is_list(values.type):
        return _has_rounded(values.flatten())
    if pa.types.is_struct(values.type):
        return any(map(_has_rounded, values.flatten()))
    return values.type == pa.float64() and (pc.max(pc.abs(values)).as_py() or 0) >= 2.0**63


def parse_line(line: bytes) -> dict[str, Any] | str:
    """Return the JSON object on a line, or else a string that says why there is none."""
    try:
        record = json.loads(line.decode("utf-8-sig"))
    except UnicodeError:
        return "not UTF-8; name the code page with --encoding"
    except (ValueError, RecursionError) as error:
        return str(getattr(error, "msg", "too deep or too long"))
    return record if isinstance(record, dict) else "not an object"


def _parse_lines(
    lines: Texts, schema: pa.Schema, count: str | None, faults: Faults
) -> pa.RecordBatch:
    """Parse lines one by one in Python. A bad line gives nulls, and adds to `faults`.

    `count` is the key of the vertex count, which may be written as a string.
    """
    records: list[dict[str, Any]] = []
    for row in range(len(lines.starts)):
        records.append({})
        record = parse_line(lines.at(row))
        if isinstance(record, str):
            faults[row] = f"bad JSON: {record}"
            continue
        if count is not None and _is_quoted_count(record.get(count)):
            record[count] = int(record[count])
        for field in schema:
            try:
                records[-1][field.name] = fit(record.get(field.name), field.type)
            except TypeError:
                faults.setdefault(row, f"bad JSON: {field.name} does not fit {field.type}")
    return pa.RecordBatch.from_pylist(records, schema)
