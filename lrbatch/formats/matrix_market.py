"""Matrix Market files, parsed by scipy once their sizes and entries are checked and mended."""

import dataclasses
import io
import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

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
_MAX_EXTRA = 100  # The most numbers after an entry. Arrow's patterns cannot count without bound.

# Parts of an entry, for Arrow's regular expressions. Fortran writes 1D3, and 1.0-100 for 1.0E-100.
_EXPONENT = r"(?:[de][-+]?\d+|[-+]\d{3})?"
_NUMBER = rf"(?:\d+\.?\d*|\.\d+){_EXPONENT}"
_ZERO = rf"(?:0+\.?0*|\.0+){_EXPONENT}"
_NOT_ZERO = rf"(?:0*[1-9]\d*\.?\d*|0*\.0*[1-9]\d*){_EXPONENT}"
_SPACE = r"[ \t\r]"
# What `_tidy` removes: a sign `+`, and the `.0` of an index such as `2.0`, which scipy would take
# for the value.
_PLUS = re.compile(rb"\+(?<!\S\+)(?=[\d.])")
_REAL_INDICES = re.compile(rb"(?m)^([ \t]*+\d++)(?:\.0*+)?([ \t]++\d++)(?:\.0*+)?(?!\S)")


@dataclasses.dataclass(frozen=True)
class _Matrix:
    """A file, cut into its parts."""

    kind: bytes  # The banner's words in lower case, as in `matrix array real general`.
    sizes: list[int]
    line: int  # The number of the line of sizes.
    body: bytes  # The lines after that one, without their comments.

    @property
    def is_array(self) -> bool:
        return b"coordinate" not in self.kind

    @property
    def num_values(self) -> int:
        """How many numbers make up the value of one entry."""
        if b"complex" in self.kind:
            return 2
        return 0 if b"pattern" in self.kind and not self.is_array else 1

    @property
    def width(self) -> int:
        """How many numbers one entry has, with its indices."""
        return self.num_values + (0 if self.is_array else 2)


def _split(text: bytes) -> _Matrix:
    """Cut a file into its parts, with its banner mended and its sizes checked."""
    if not (banner := SIGN.search(text)):
        raise Malformed("it has no line `%%MatrixMarket matrix ...`")
    found = _SIZES.match(text, banner.end())
    if found and b"coordinate" in banner["kind"].lower() and len(found["sizes"].split()) == 2:
        found = _SIZES_IN_A_COMMENT.search(text, banner.end(), found.start("sizes"))
    if not found:
        raise Malformed(f"line {line_at(text, banner.start())}: no line of sizes follows it")
    sizes = [int(size.lstrip(b"0")[:19] or 0) for size in found["sizes"].split()]
    rows, columns, entries = [*sizes, sizes[0] * sizes[1] // 2][:3]
    place = f"line {line_at(text, found.start('sizes'))}"
    vertices = rows if rows == columns else rows + columns
    if vertices > MAX_VERTICES or entries > 2 * MAX_EDGES:
        raise Malformed(f"{place}: {OVER_THE_LIMIT}")
    if entries > len(text):
        raise Malformed(f"{place}: the file is too short for these sizes")
    kind = re.sub(rb"\S*integer", b"real", banner["kind"].lower())  # As integer, 0.5 would be 0.
    if rows != columns and b"general" not in kind:
        raise Malformed(f"{place}: the matrix is not square, and its banner lacks `general`")
    if b"coordinate" in kind and _first_width(text, found.end()) == 2:
        kind = kind.replace(b"real", b"pattern")
    body = re.sub(rb"%.*", b"", text[found.end() :])
    return _Matrix(b" ".join(kind.split()), sizes, line_at(text, found.end() - 1), body)


def _first_width(text: bytes, start: int = 0) -> int:
    """Count the numbers on the first line after `start` that has any."""
    first = _FIRST_ENTRY.match(text, start)
    return len(first[1].split()) if first else 0


def _line_pattern(matrix: _Matrix) -> str:
    """Make the pattern of a line that scipy reads rightly: a blank one, or one entry.

    scipy drops whatever follows an entry. Coordinate files in the wild have weights or times there.
    The pattern allows such numbers if they cannot be a second entry, and agree with the entry on
    whether there is an edge.
    """
    gap, values = f"{_SPACE}+", matrix.num_values
    if matrix.is_array:
        return f"{_SPACE}*(?:{gap.join([f'-?{_NUMBER}'] * values)}{_SPACE}*)?"
    # There is room for a second entry only if every line has it, so that the lines are a table.
    first = _first_width(matrix.body)
    least, most = (first, first) if first >= 2 * matrix.width else (0, 2 * matrix.width - 1)
    least, most = (min(max(count - matrix.width, 0), _MAX_EXTRA) for count in (least, most))
    number, zero, other = f"{gap}-?{_NUMBER}", f"{gap}-?{_ZERO}", f"{gap}[-+.0-9denaif]+"
    if values == 0:
        weight = f"{gap}[-+]?{_NOT_ZERO}(?:{other}){{{max(least - 1, 0)},{most - 1}}}"
        rest = weight if least else rf"(?:\.0*)?(?:{weight})?"
    else:
        not_zero = f"{gap}-?{_NOT_ZERO}"
        edge = not_zero if values == 1 else f"(?:{not_zero}{number}|{number}{not_zero})"
        no_edge = f"(?:{zero}){{{values + least},{values + most}}}"
        rest = f"(?:{edge}(?:{other}){{{least},{most}}}|{no_edge})"
    return rf"{_SPACE}*(?:\d+{gap}\d+{rest}{_SPACE}*)?"


def _has_good_lines(matrix: _Matrix) -> bool:
    """Whether every line fits `_line_pattern`."""
    body = pa.scalar(matrix.body, pa.large_binary())
    return pc.match_substring_regex(body, rf"(?i)^(?:{_line_pattern(matrix)}\n)*$").as_py()


def _line_fault(matrix: _Matrix) -> str:
    """Say which line is the first that does not fit `_line_pattern`, and why."""
    lines = pc.split_pattern(pa.array([matrix.body], pa.large_binary()), b"\n").flatten()
    fits = pc.match_substring_regex(lines, f"(?i)^{_line_pattern(matrix)}$")
    index = pc.index(fits, False).as_py()
    line = lines[index].as_py()
    words, first = line.split(), _first_width(matrix.body)
    shown, has = excerpt(line.strip()), f"has {len(words)} of the {matrix.width} numbers"
    if stray := _STRAY.search(line):
        cause = f"unexpected {excerpt(stray[0])}"
    elif re.search(rb"(?i)nan|inf", line):
        cause = NOT_FINITE.partition(": ")[2]
    elif not all(re.fullmatch(f"(?i)[-+]?(?>{_NUMBER})", word.decode()) for word in words):
        cause = f"{shown} has something that is no number"
    elif len(words) < matrix.width:
        cause = f"{shown} {has} that an entry needs"
    elif matrix.is_array:
        cause = f"{shown} is more than one entry; an array has one on each line"
    elif not (words[0].isdigit() and words[1].isdigit()):
        cause = f"{shown} does not start with the numbers of a row and a column"
    elif len(words) != first and max(len(words), first) >= 2 * matrix.width:
        cause = (
            f"it has {len(words)} numbers and the first entry has {first}, "
            "so one of these lines could hold two entries"
        )
    else:
        cause = f"{shown} has more numbers than the banner says, which could mean an edge or none"
    return f"line {matrix.line + 1 + index}: {cause}"


def _count_fault(matrix: _Matrix) -> str | None:
    """Say how an array with good lines has too few entries or too many, if it does."""
    if not matrix.is_array:
        return None  # scipy counts the entries of a coordinate file.
    rows, columns = matrix.sizes[:2]
    if b"general" in matrix.kind:
        needed = rows * columns
    else:
        needed = rows * (rows - 1 if b"skew" in matrix.kind else rows + 1) // 2
    # Count the numbers by their ends, where white space follows a filled byte.
    is_filled = np.frombuffer(matrix.body, np.uint8) > ord(" ")
    found = np.count_nonzero(is_filled[:-1] > is_filled[1:]) // matrix.width
    if found == needed:
        return None
    cause = "is cut short" if found < needed else "is too long"
    return f"line {matrix.line}: the array {cause}: it needs {needed} entries, and has {found}"


def _tidy(matrix: _Matrix) -> bytes:
    """Make a text that scipy reads rightly, in which every line keeps its number."""
    if not _has_good_lines(matrix):
        matrix = dataclasses.replace(matrix, body=_PLUS.sub(b"", matrix.body))
        if not (matrix.is_array or _has_good_lines(matrix)):
            matrix = dataclasses.replace(matrix, body=_REAL_INDICES.sub(rb"\1\2", matrix.body))
        if not _has_good_lines(matrix):
            raise Malformed(_line_fault(matrix))
    if fault := _count_fault(matrix):
        raise Malformed(fault)
    kind, sizes = matrix.kind, matrix.sizes
    if matrix.is_array and sizes[0] == 0:  # scipy would divide by zero, which kills the process.
        kind, sizes = kind.replace(b"array", b"coordinate"), [*sizes, 0]
    comments = b"%\n" * (matrix.line - 2)
    size_line = " ".join(map(str, sizes)).encode()
    return b"".join([b"%%MatrixMarket ", kind, b"\n", comments, size_line, b"\n", matrix.body])


def _was_misread(file: InputFile, settings: Settings) -> bool:
    """Whether release 0.2.0, which left the entries to scipy, may have read the file otherwise."""
    matrix = _split(whole_text(file, settings, _MAX_BYTES))
    if not _has_good_lines(matrix):
        return not _STRAY.search(matrix.body)  # Release 0.2.0 refused these characters too.
    return b"general" not in matrix.kind and _count_fault(matrix) is not None


def _parse(file: InputFile, settings: Settings) -> pa.RecordBatch:
    """Return the graph of a file. The rows and columns of an oblong matrix are its two sides."""
    import scipy.io
    import scipy.sparse

    parts = _split(whole_text(file, settings, _MAX_BYTES))
    text, place = _tidy(parts), f"line {parts.line}"
    del parts  # Its body can take gigabytes.
    try:
        matrix = scipy.sparse.coo_array(scipy.io.mmread(io.BytesIO(text), spmatrix=False))
    except (ValueError, OverflowError, RuntimeError) as error:
        message = re.sub("^Line", "line", str(error)).rstrip(".")
        raise Malformed(message if message.startswith("line") else f"{place}: {message}") from None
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
    was_misread=_was_misread,
    module="scipy",
    signs={Evidence.SIGNATURE: lambda sample: bool(SIGN.search(sample.top))},
    is_beside=_is_beside,
)
