"""NumPy's `.npy` and `.npz`: adjacency matrices, stacks of them, or edges as `(m, 2)` or `(2, m)`.

Arrays are read a part at a time, and nothing is ever unpickled.
"""

import contextlib
import dataclasses
import functools
import io
import math
import re
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, Any

import msgspec
import numpy as np
import pyarrow as pa

from lrbatch.arrays import nest
from lrbatch.errors import LrbatchError, NoGraphError, UsageError, require_extra
from lrbatch.formats.reading.blocks import BlockReader, compression_of
from lrbatch.formats.reading.reader import Evidence, Reader
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span, whole_file
from lrbatch.kernel.workspace import Array
from lrbatch.layouts import adjacency
from lrbatch.layouts.adjacency import NUMBERED, ProbabilityCheck, is_stack
from lrbatch.layouts.rows import Rows, rebatched
from lrbatch.limits import (
    MAX_EDGES,
    MAX_RECORD_BYTES,
    MAX_UNPACKING_RATIO,
    MAX_VERTICES,
    OVER_THE_LIMIT,
    most_unpacked_bytes,
)
from lrbatch.options.settings import Settings
from lrbatch.outcome import few

ZIP_MAGIC = b"PK\x03\x04"
_SIGN = re.compile(rb"(?s)\x93NUMPY|PK\x03\x04.{26}[^\0]*\.npy")
_MAX_LABEL_BYTES = 1024
_SPARSE = {"format", "shape", "data"}  # Arrays that `scipy.sparse.save_npz` always writes.
# The usual names of arrays that hold graphs, and of arrays that hold their features.
_GRAPHS = re.compile(r"(?i)(.*_)?(adj(s|acency|acencies)?|edges|edge_?(index|list))(_.*|\d*)")
_FEATURES = re.compile(
    r"(?i)(.*_)?([xy]|pos|positions|coords|coordinates|feat(ure)?s?|attrs?|labels?|masks?|"
    r"embeddings?|dist(ance)?s?|cell|lattice)"
)
_EDGE_TERMS = {
    "edges": "an edge in each row of an array",
    "edge-index": "an edge in each column of an array",
}
# What the libraries raise for a damaged file.
_DAMAGE = (
    *(ValueError, SyntaxError, TypeError, LookupError, EOFError, RuntimeError, tokenize.TokenError),
    *(AttributeError, ArithmeticError, zipfile.BadZipFile, zlib.error),
)


@dataclasses.dataclass(frozen=True)
class _Stored:
    """An array in a file, of which only the header has been read."""

    name: str
    shape: tuple[int, ...]
    is_fortran: bool
    dtype: np.dtype[Any]
    open: Callable[[], IO[bytes]]

    @classmethod
    def of(cls, name: str, opener: Callable[[], IO[bytes]], size: int | None) -> "_Stored":
        """Read and check an array's header. `size` is the bytes that are stored, if known."""
        with opener() as stream:
            stored = cls(name, *_read_header(stream), opener)
        if min(stored.shape, default=0) < 0:
            raise ValueError(f"the shape is {stored.shape}")
        if stored.is_square and stored.shape[-1] > MAX_VERTICES:
            raise LrbatchError(f"{stored}: {OVER_THE_LIMIT}")
        if stored.dtype.itemsize > _MAX_LABEL_BYTES:
            raise LrbatchError(f"{stored}: over the limit of {_MAX_LABEL_BYTES} bytes an entry")
        if size is not None and stored.size > size and not stored.dtype.hasobject:
            raise LrbatchError(f"{stored}: cut short, at {size} of its {stored.size} bytes")
        return stored

    def __str__(self) -> str:
        return f"{self.name or 'the array'} of shape {self.shape}"

    @property
    def size(self) -> int:
        """The size of the entries in bytes."""
        return math.prod(self.shape) * self.dtype.itemsize

    @property
    def is_square(self) -> bool:
        """Whether the array is a square matrix, or a stack of such matrices."""
        return is_stack(self.shape) or is_stack((1, *self.shape))

    def parts(self, sizes: Iterable[int]) -> Iterator[Array]:
        """Yield the entries in stored order, as flat arrays of these sizes. No more may follow."""
        with self.open() as stream:
            _read_header(stream)
            for wanted in (size * self.dtype.itemsize for size in sizes):
                if len(data := stream.read(wanted)) < wanted:
                    raise LrbatchError(f"{self}: cut short")
                yield np.frombuffer(data, self.dtype)
            if stream.read(1):
                raise LrbatchError(f"more follows {self}; save several arrays with numpy.savez")

    def whole(self) -> Array:
        """Read all of the array, and return it in its shape."""
        sizes = (min(left, 1 << 20) for left in range(math.prod(self.shape), 0, -1 << 20))
        values = np.concatenate([np.zeros(0, self.dtype), *self.parts(sizes)])
        return values.reshape(self.shape, order="F" if self.is_fortran else "C")


def _read_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Read the header of a `.npy`. Return the shape, whether in Fortran order, and the dtype."""
    npy: Any = np.lib.format
    is_first = npy.read_magic(stream) == (1, 0)
    size = stream.read(2 if is_first else 4)
    header = io.BytesIO(size + stream.read(min(int.from_bytes(size, "little"), 1 << 16)))
    with warnings.catch_warnings(action="ignore"):  # NumPy warns about files from Python 2.
        shape, *rest = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(
            header
        )
    return tuple(map(int, shape)), rest[0], rest[1]


@contextlib.contextmanager
def _arrays(file: InputFile) -> Iterator[list[_Stored]]:
    """Open a file and give its arrays. Damage met within the context raises LrbatchError."""
    try:
        with file.open(sequential=False) as stream:
            head = stream.read_at(min(file.size, 4), 0)
            if head == ZIP_MAGIC:
                yield _members(zipfile.ZipFile(stream), file.size)
            else:
                size = None if compression_of(head) else file.size
                yield [_Stored.of("", lambda: io.BufferedReader(BlockReader(file.blocks())), size)]
    except UsageError:
        raise
    except _DAMAGE as error:
        raise LrbatchError(f"damaged, or not NumPy's format: {error}") from None


def _members(archive: zipfile.ZipFile, size: int) -> list[_Stored]:
    """Return the arrays of a `.npz` of `size` bytes. Raises if it would unpack to too much."""
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > most_unpacked_bytes(size):
        raise LrbatchError(
            f"it unpacks to {unpacked} bytes, over the limit of {MAX_UNPACKING_RATIO} times its "
            "size; save it without compression"
        )
    return [
        _Stored.of(m.filename.removesuffix(".npy"), functools.partial(archive.open, m), m.file_size)
        for m in archive.infolist()
    ]


def _choose(arrays: list[_Stored]) -> tuple[str, list[_Stored]]:
    """Return what the file holds, decided once for all of it, and the arrays that hold that.

    The kind is "sparse", "matrices", "edges" or "edge-index".
    """
    if {array.name for array in arrays} >= _SPARSE:
        require_extra("formats", "a sparse matrix needs scipy", "scipy")
        return "sparse", arrays
    chosen = _without_features(arrays)
    kind = _kind_of(chosen)
    for array in chosen:
        if array.dtype.hasobject:
            raise NoGraphError(
                f"{array} holds Python objects, which are never unpickled; "
                "save one array a graph, with numpy.savez(path, *matrices)"
            )
        if array.dtype.kind not in ("biufc" if kind == "matrices" else "iufU"):
            raise NoGraphError(f"{array} holds {array.dtype}, and not numbers")
        if kind == "matrices" and not array.is_square:
            raise NoGraphError(
                f"{array} is no graph; a file holds adjacency matrices, of shape (n, n) or "
                "(k, n, n), or else edges, all of shape (m, 2) or all of shape (2, m)"
            )
        _check_size(array, kind)
        if kind == "edge-index":
            _check_edge_index(array)
    return kind, chosen


def _kind_of(arrays: list[_Stored]) -> str:
    """Return "edges", "edge-index" or "matrices", by the shapes of the arrays.

    A (2, 2) array has an edge in each row, unless the other arrays are (2, m).
    """
    if all(len(array.shape) == 2 for array in arrays):
        if all(array.shape[1] == 2 for array in arrays):
            return "edges"
        if all(array.shape[0] == 2 for array in arrays):
            return "edge-index"
    return "matrices"


def _check_edge_index(array: _Stored) -> None:
    """Raise if a (2, m) array looks like two rows of features or measurements, and not edges."""
    if _FEATURES.fullmatch(array.name) and not _GRAPHS.fullmatch(array.name):
        raise NoGraphError(f"{array} is no graph by its name; if it is one, call it edge_index")
    if array.dtype.kind == "f":
        values = array.whole()
        if not (np.isfinite(values) & (values == np.floor(values))).all():
            raise NoGraphError(f"{array} is no graph; an edge_index has only whole numbers")


def _without_features(arrays: list[_Stored]) -> list[_Stored]:
    """Return the arrays that are likeliest to be graphs, by their dimensions and their names.

    Each test narrows the choice, unless it would leave nothing.
    """
    tests: list[Callable[[_Stored], object]] = [
        lambda array: len(array.shape) > 1 or array.dtype.hasobject,
        lambda array: _GRAPHS.fullmatch(array.name),
        lambda array: not _FEATURES.fullmatch(array.name),
    ]
    for test in tests:
        arrays = list(filter(test, arrays)) or arrays
    return arrays


def _check_size(array: _Stored, kind: str) -> None:
    if kind != "matrices" and max(array.shape) > MAX_EDGES:
        raise LrbatchError(f"{array}: {OVER_THE_LIMIT}")
    if is_stack(array.shape) and array.is_fortran and array.size > MAX_RECORD_BYTES:
        raise LrbatchError(
            f"{array}: over the limit of {MAX_RECORD_BYTES} bytes for Fortran order; "
            "save numpy.ascontiguousarray of it"
        )


class _Choice(msgspec.Struct, frozen=True):
    """What a file holds, and the names of the arrays that are passed over."""

    kind: str
    passed_over: tuple[str, ...]

    def among(self, arrays: list[_Stored]) -> list[_Stored]:
        """Return the arrays that are not passed over."""
        passed_over = set(self.passed_over)
        return [array for array in arrays if array.name not in passed_over]


def _settle(sample: Sample) -> Reading:
    with _arrays(sample.file) as arrays:
        kind, chosen = _choose(arrays)
    used = {array.name for array in chosen}
    others = [array.name for array in arrays if array.name not in used]
    terms = _EDGE_TERMS.get(kind, "matrices, with an edge for each entry that is not zero")
    reading = Reading(dialect=_Choice(kind, tuple(others)), terms=terms)
    return reading.noting(f"passed over: {few(others)}" if others else "")


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    choice, schema = reading.dialect_as(_Choice), NUMBERED
    with _arrays(file) as arrays:
        chosen = choice.among(arrays)
        if choice.kind == "matrices":
            next(_matrices(chosen), None)  # Probabilities stop the run before any work.
    if choice.kind in _EDGE_TERMS:
        label = pa.string() if any(array.dtype.kind == "U" for array in chosen) else pa.int64()
        schema = pa.schema(dict.fromkeys(("src", "dst"), pa.list_(label)))
    spans = whole_file(sum(math.prod(array.shape) for array in chosen) // 8)
    return Contents(reading, schema.append(pa.field("name", pa.string())), spans)


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    choice = source.reading.dialect_as(_Choice)
    with _arrays(source.file) as arrays:
        chosen = choice.among(arrays)
        if choice.kind == "sparse":
            yield _named(_sparse(source.file, chosen), "")
        elif choice.kind in _EDGE_TERMS:
            label = source.shape.schema.field("src").type.value_type
            yield from rebatched(
                _edges(array, choice.kind, g, label) for g, array in enumerate(chosen)
            )
        else:
            yield from rebatched(_matrices(chosen))


def _named(rows: Rows, name: str) -> Rows:
    """Return the rows with a column `name`, which is null for an array without a name."""
    names = pa.repeat(pa.scalar(name or None, pa.string()), len(rows))
    return dataclasses.replace(rows, table=rows.table.append_column("name", names))


def _matrices(arrays: list[_Stored]) -> Iterator[Rows]:
    """Yield the graphs of these adjacency matrices and stacks of matrices."""
    position, weights = 0, ProbabilityCheck()
    for array in arrays:
        shape = (1, *array.shape)[-3:]
        # One matrix in Fortran order reads as its transpose, which has the same graph.
        is_scattered = array.is_fortran and shape[0] > 1
        parts = (
            adjacency.parts_of(array.whole())
            if is_scattered
            else array.parts(adjacency.part_sizes(shape))
        )
        yield from (
            _named(rows, array.name)
            for rows in adjacency.stack_rows(parts, shape, weights, position)
        )
        next(parts, None)  # Checks the end of the file.
        position += shape[0]


def _edges(array: _Stored, kind: str, position: int, label: pa.DataType) -> Rows:
    """Return the one graph of an array of edges, with labels of the type `label`."""
    edges = array.whole().T if kind == "edge-index" else array.whole()
    try:
        sides = [
            pa.array(side.astype(side.dtype.newbyteorder("="))).cast(label) for side in edges.T
        ]
    except pa.ArrowInvalid:
        raise LrbatchError(f"{array}: its labels are not whole numbers that fit 64 bits") from None
    table = pa.record_batch([nest(np.array([0, len(edges)]), s) for s in sides], ["src", "dst"])
    return _named(Rows.starting_at(position, table), array.name)


def _sparse(file: InputFile, arrays: list[_Stored]) -> Rows:
    """Return the one graph of a file that `scipy.sparse.save_npz` has written."""
    import scipy.sparse

    shape = next(array for array in arrays if array.name == "shape")
    if shape.dtype.kind not in "iu" or shape.whole().max(initial=0) > MAX_VERTICES:
        raise LrbatchError(OVER_THE_LIMIT)
    with file.open(sequential=False) as stream:
        matrix = scipy.sparse.load_npz(stream)
    if hasattr(matrix, "check_format"):  # scipy's compiled code trusts the indices.
        matrix.check_format(full_check=True)
    return Rows.starting_at(0, adjacency.sparse_graph(matrix).table())


READER = Reader(
    signs={Evidence.SIGNATURE: lambda sample: bool(_SIGN.match(sample.head))},
    settle=_settle,
    survey=_survey,
    read=_read,
    is_text=False,
)
