"""Matrix Market. scipy parses; this checks the sizes first, and mends slips in the banner."""

import io
import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from lrbatch.formats.reading.documents import (
    Malformed,
    document_reader,
    line_at,
    whole_text,
)
from lrbatch.formats.reading.reader import Evidence
from lrbatch.formats.reading.source import InputFile, Reading
from lrbatch.layouts.adjacency import NOT_FINITE, NUMBERED, Numbered, without_mirrors
from lrbatch.layouts.faults import excerpt
from lrbatch.limits import MAX_EDGES, MAX_RECORD_BYTES, MAX_VERTICES, OVER_THE_LIMIT
from lrbatch.options.settings import Settings

SIGN = re.compile(rb"(?im)^[ \t]*+%++[ \t]*+MatrixMarket[ \t]++(?P<kind>(?:matrix|vector)\b.*)")
_GAP = rb"(?:\s++|%.*+)*+"
_SIZES = re.compile(_GAP + rb"(?P<sizes>\d++(?:[ \t]++\d++){1,2})[ \t\r]*+\n")
_SIZES_IN_A_COMMENT = re.compile(rb"%[ \t]*+(?P<sizes>\d++(?:[ \t]++\d++){2})\s*\Z")
_FIRST_ENTRY = re.compile(_GAP + rb"(.*)")
_STRAY = re.compile(rb"(?i)[^-+.0-9 \t\r\ndenaif].*")
_MAX_BYTES = 16 * MAX_RECORD_BYTES


def _tidy(text: bytes) -> bytes:
    """Every line keeps its number."""
    if not (banner := SIGN.search(text)):
        raise Malformed("it has no line `%%MatrixMarket matrix ...`")
    found = _SIZES.match(text, banner.end())
    if found and b"coordinate" in banner["kind"].lower() and len(found["sizes"].split()) == 2:
        found = _SIZES_IN_A_COMMENT.search(text, banner.end(), found.start("sizes"))
    if not found:
        raise Malformed(f"line {line_at(text, banner.start())}: no line of sizes follows it")
    sizes = [int(size[:19]) for size in found["sizes"].split()]
    rows, columns, entries = [*sizes, sizes[0] * sizes[1] // 2][:3]
    place = f"line {line_at(text, found.start('sizes'))}"
    if rows + columns * (rows != columns) > MAX_VERTICES or entries > 2 * MAX_EDGES:
        raise Malformed(f"{place}: {OVER_THE_LIMIT}")
    if entries > len(text):
        raise Malformed(f"{place}: the file is too short for these sizes")
    kind = re.sub(rb"\S*integer", b"real", banner["kind"].lower())  # Or 0.5 would become 0.
    if rows != columns and b"general" not in kind:
        raise Malformed(f"{place}: the matrix is not square, and its banner lacks `general`")
    first = _FIRST_ENTRY.match(text, found.end())
    if b"coordinate" in kind and first and len(first[1].split()) == 2:
        kind = kind.replace(b"real", b"pattern")
    comments = b"%\n" * (line_at(text, found.start("sizes")) - 2)
    body = re.sub(rb"%.*", b"", text[found.start("sizes") :])
    text = b"%%MatrixMarket " + b" ".join(kind.split()) + b"\n" + comments
    if stray := _STRAY.search(body):  # scipy would read 0,5 as 0, and crashes on a zero byte.
        line = text.count(b"\n") + line_at(body, stray.start())
        raise Malformed(f"line {line}: unexpected {excerpt(stray[0])}")
    return text + body


def _parse(file: InputFile, settings: Settings) -> pa.RecordBatch:
    import scipy.io
    import scipy.sparse

    text = _tidy(whole_text(file, settings, _MAX_BYTES))
    try:
        matrix = scipy.sparse.coo_array(scipy.io.mmread(io.BytesIO(text), spmatrix=False))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise Malformed(re.sub("^Line", "line", str(error)).rstrip(".")) from None
    if not np.isfinite(matrix.data).all():
        raise Malformed(NOT_FINITE.partition(": ")[2])
    rows, columns = matrix.shape
    sources, targets = (side[matrix.data != 0] + 1 for side in matrix.coords)
    if rows != columns:
        return Numbered.one(rows + columns, sources, targets + rows).table()
    return without_mirrors(Numbered.one(rows, sources, targets)).table()


def _is_beside(name: str, others: Collection[str]) -> bool:
    """Whether a file holds what SuiteSparse adds to its `NAME.mtx`, such as coordinates."""
    found = re.match(r"(.*)_(coord|nodename|nodevalue|b|x)\.(mtx|txt)", name)
    return found is not None and f"{found[1]}.mtx" in others


_TERMS = "an edge for each entry that is not zero; rows and columns are two sides unless square"
READER = document_reader(
    "Matrix Market",
    Reading(labels="one-based", terms=_TERMS),
    NUMBERED,
    _parse,
    module="scipy",
    signs={Evidence.SIGNATURE: lambda sample: bool(SIGN.search(sample.top))},
    is_beside=_is_beside,
)
