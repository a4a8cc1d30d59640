"""What the formats with one graph a file share. A file that does not parse is an invalid graph."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa

from lrbatch.errors import require_extra
from lrbatch.formats.reading.blocks import text_blocks
from lrbatch.formats.reading.reader import Reader, always
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span, whole_file
from lrbatch.layouts.rows import Rows
from lrbatch.limits import MAX_RECORD_BYTES
from lrbatch.options.settings import Settings

_LABELS = pa.list_(pa.string())
# The columns of graphs whose vertices have names. `vertex_labels` has the isolated ones too.
NAMED = pa.schema({"src": _LABELS, "dst": _LABELS, "vertex_labels": _LABELS})


class Malformed(Exception):
    """A file does not parse. The message says where and why."""


def document_reader(
    title: str,
    reading: Reading,
    schema: pa.Schema,
    parse: Callable[[InputFile, Settings], pa.RecordBatch],
    *,
    module: str | None = None,
    was_misread: Callable[[InputFile, Settings], bool] = lambda file, settings: False,
    **traits: Any,
) -> Reader:
    """Return the reader of a format whose files are parsed whole.

    `module` is the library that `parse` needs from the extra `formats`. `was_misread` says whether
    release 0.2.0 may have read a file otherwise than `parse` does. `traits` are further fields of
    `Reader`.
    """

    def require_module() -> None:
        if module is not None:
            require_extra("formats", f"{title} needs {module}", module)

    def survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
        require_module()
        with contextlib.suppress(Malformed):  # Release 0.2.0 refused such a file too.
            reading = reading.revised(2, when=was_misread(file, settings))
        return Contents(reading, schema, whole_file(file.size))

    def read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
        require_module()
        try:
            yield Rows.starting_at(0, parse(source.file, settings))
        except Malformed as error:
            yield Rows.invalid(0, schema, f"bad {title}: {error}")

    reader = Reader(settle=always(reading), survey=survey, read=read)
    return dataclasses.replace(reader, names_vertices=schema is NAMED, **traits)


def whole_text(file: InputFile, settings: Settings, limit: int = MAX_RECORD_BYTES) -> bytes:
    """Return all of a file as UTF-8. Raises Malformed if it has more than `limit` bytes."""
    text = bytearray()
    if file.size <= limit:
        for block in text_blocks(file.blocks(), settings.encoding):
            text += block
            if len(text) > limit:
                break
    if max(len(text), file.size) > limit:
        raise Malformed(f"over the limit of {limit} bytes")
    return bytes(text)


def decoded(text: bytes) -> str:
    """Decode UTF-8. Other bytes become escapes, so labels in an unknown code page stay distinct."""
    return text.decode(errors="backslashreplace")


def line_at(text: Any, position: int) -> int:
    """Return the number, from 1, of the line at this position of a `str` or `bytes`."""
    count: int = text.count("\n" if isinstance(text, str) else b"\n", 0, position)
    return count + 1


def named_graph(vertices: Iterable[str], edges: Iterable[Sequence[str]]) -> dict[str, list[str]]:
    """Return a row of `NAMED`, given the labels of the vertices and of the ends of each edge."""
    pairs = list(edges)
    sources, targets = ([pair[side] for pair in pairs] for side in (0, 1))
    return {"src": sources, "dst": targets, "vertex_labels": list(vertices)}


def named_table(graphs: list[dict[str, list[str]]]) -> pa.RecordBatch:
    """Return the table of these rows of `NAMED`."""
    return pa.RecordBatch.from_pylist(graphs, NAMED)
