"""A JSON array of pairs, `[[0, 1], [0, 4]]`, as the edges of one graph."""

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence

import msgspec
import numpy as np
import pyarrow as pa

from lrbatch.arrays import nest
from lrbatch.errors import Doubt, Offer
from lrbatch.formats.json.labels import Label, as_texts, check_words
from lrbatch.formats.reading.documents import Malformed, line_at, whole_text
from lrbatch.formats.reading.reader import Evidence, Reader, always
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span, whole_file
from lrbatch.layouts.columns import ENDPOINT_NAMES
from lrbatch.layouts.rows import Rows
from lrbatch.options.settings import Settings

_STRING = rb'"(?:[^"\\]++|\\.)*+'  # Without its closing quote.
_LABEL = rb'\s*+(?:-?\d++(?:\.0++)?|%s")\s*+' % _STRING  # Fractions would be coordinates.
_PAIR = rb"\s*+\[%s,%s\]" % (_LABEL, _LABEL)
_PAIRS = re.compile(rb"\s*+\[%s(?:\s*+,%s)*+" % (_PAIR, _PAIR))
# What may follow the whole pairs: the last bracket, or the start of a pair where the text is cut.
_REST = re.compile(
    rb'\s*+(?:\]|,\s*+(?:\[(?:%s,)?\s*+(?:[-\d.]++|%s["\\]?)?)?)?\s*+' % (_LABEL, _STRING)
)


def _has_signature(sample: Sample) -> bool:
    """Whether the sample is an array of pairs of labels, which may be cut short anywhere."""
    pairs = _PAIRS.match(sample.top)
    return bool(pairs and _REST.fullmatch(sample.top.rstrip(), pairs.end()))


def _labels(file: InputFile, settings: Settings) -> list[Label]:
    """Return both ends of each edge in turn."""
    text = whole_text(file, settings)
    if file.is_start and (pairs := _PAIRS.match(text)):
        text = pairs[0] + b"]"
    try:
        edges = msgspec.json.decode(text, type=list[tuple[Label, Label]])
    except UnicodeError:
        raise Malformed("it is not UTF-8; name the code page with --encoding") from None
    except msgspec.DecodeError as error:
        pairs = _PAIRS.match(text)
        raise Malformed(f"line {line_at(text, pairs.end() if pairs else 0)}: {error}") from None
    return list(itertools.chain.from_iterable(edges))


def _as_numbers(labels: list[Label]) -> pa.Array | None:
    """Return the labels as int64, or as floats if any is one, or None if neither type fits."""
    with contextlib.suppress(pa.ArrowException, OverflowError):
        numbers = pa.array(labels, None if labels else pa.int64())
        if numbers.type in (pa.int64(), pa.float64()):
            return numbers
    return None


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    labels: list[Label] = []
    with contextlib.suppress(Malformed):  # The file will be an invalid graph.
        labels = _labels(file, settings)
    numbers = _as_numbers(labels)
    if numbers is None and settings.labels != "names":
        _check_first_pair(labels)
        check_words("the pairs", [labels])
    ends = pa.list_(pa.string() if numbers is None else numbers.type)
    return Contents(reading, pa.schema({"src": ends, "dst": ends}), whole_file(file.size))


def _check_first_pair(labels: list[Label]) -> None:
    """Raise Doubt if the first pair may be the header of a table, and no edge."""
    source, target, *rest = labels
    names = str(source).lower(), str(target).lower()
    if names in ENDPOINT_NAMES and rest and source not in rest and target not in rest:
        raise Doubt(
            f"the first pair, {source} and {target}, could name the columns; if so, remove it",
            Offer({"labels": "names"}, "it is an edge"),
        )


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    try:
        labels = _labels(source.file, settings)
    except Malformed as error:
        yield Rows.invalid(0, source.shape.schema, f"bad JSON array of pairs: {error}")
        return
    numbers = _as_numbers(labels)
    ends = as_texts(labels) if numbers is None else numbers
    offsets = np.array([0, len(labels) // 2])
    sides = [nest(offsets, ends.take(np.arange(side, len(labels), 2))) for side in (0, 1)]
    yield Rows.starting_at(0, pa.record_batch(sides, ["src", "dst"]))


READER = Reader(
    signs={Evidence.SIGNATURE: _has_signature},
    settle=always(Reading(terms="an edge in each pair")),
    survey=_survey,
    read=_read,
)
