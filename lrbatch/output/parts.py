"""Writing one data file of `graphs/`."""

import contextlib
import inspect
import itertools
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.arrays import repeated
from lrbatch.files.place import Place
from lrbatch.files.storage_errors import writing
from lrbatch.formats.parquet.pages import list_chunks
from lrbatch.formats.parquet.pages.writer import ListWriter

_ROW_GROUP_BYTES = 16 << 20
_HELD_BYTES = 1 << 18  # A draft for a store stays in memory up to this size.
_VALUES_AT_ONCE = 1 << 16
# The columns that get the delta encoding in place of a dictionary, if they hold integers.
_DELTA_COLUMNS = "graph_id", "num_edges", "elapsed_ns"
# A row group has so many graphs only if they are small. Their times then repeat, so a dictionary
# pays for `elapsed_ns`.
_MANY_GRAPHS = 1 << 17
# Those versions of pyarrow that have this option end each page after 20,000 rows by default.
_HAS_ROW_LIMIT = "max_rows_per_page" in inspect.signature(pq.ParquetWriter).parameters
_LARGE_PAGES = {"max_rows_per_page": 1 << 20} if _HAS_ROW_LIMIT else {}


class Draft:
    """A part that no reader sees yet.

    If OUTPUT is in an object store, a small draft stays in memory. The driver then needs one
    request to put it in its place, and not four.
    """

    closed = False  # Arrow reads this attribute of any file that it writes to.

    def __init__(self, place: Place) -> None:
        self.place = place
        self.held: bytearray | None = None if place.filesystem is None else bytearray()
        self._sink: pa.NativeFile | None = None

    def __str__(self) -> str:
        return str(self.place)

    @contextlib.contextmanager
    def create(self) -> Iterator[pa.NativeFile]:
        """Give a file to which the part is written."""
        with contextlib.ExitStack() as self._stack:
            is_held = self.held is not None
            yield pa.PythonFile(self, "w") if is_held else self._open()
        del self._stack
        self._sink = None

    def _open(self) -> pa.NativeFile:
        self._sink = self._sink or self._stack.enter_context(self.place.create())
        return self._sink

    def write(self, data: bytes) -> None:
        """Add bytes to the draft. Once it outgrows memory, all of it goes to its place."""
        if self.held is not None:
            self.held += data
            if len(self.held) <= _HELD_BYTES:
                return
            data, self.held = bytes(self.held), None
        self._open().write(data)

    def close(self) -> None:
        """Do nothing. Arrow calls this, but `create` does the closing."""

    def move_to(self, target: Place) -> None:
        """Make the finished draft appear at `target`, in one step."""
        if self.held is None:
            self.place.move_to(target)
        else:
            target.put(bytes(self.held), self.place.up(1))


def write_part(draft: Draft | Place, batches: Iterable[pa.RecordBatch]) -> tuple[int, int]:
    """Stream the batches to a file, and return its numbers of rows and of bytes.

    If there are no rows, no file is made.
    """
    groups = _row_groups(batches)
    group = next(groups, None)
    if group is None:
        return 0, 0
    rows = 0
    with writing(draft), draft.create() as sink:
        if group.get_total_buffer_size() < list_chunks.LEAST_ENCODED_BYTES:
            # Batches that share buffers can make a group look small that is not the last.
            following = next(groups, None)
            # No column is large enough for our encoder, so pyarrow writes the whole file.
            if following is None:
                _write_by_pyarrow(group, sink)
                return len(group), sink.tell()
            groups = itertools.chain([following], groups)
        writer = ListWriter(sink, group.schema, _write_by_pyarrow)
        while group is not None:
            writer.write_table(_with_one_source(group))
            rows += len(group)
            del group  # Free it before the next one is gathered.
            group = next(groups, None)
        writer.close()
        return rows, sink.tell()


def _row_groups(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    """Yield the batches gathered into tables of about `_ROW_GROUP_BYTES`."""
    waiting: list[pa.RecordBatch] = []
    size = 0
    for batch in batches:
        if len(batch):
            waiting.append(batch)
            size += batch.get_total_buffer_size()
        if size >= _ROW_GROUP_BYTES:
            yield pa.Table.from_batches(waiting)
            waiting, size = [], 0
    if waiting:
        yield pa.Table.from_batches(waiting)


def _with_one_source(group: pa.Table) -> pa.Table:
    """Return the rows with `source_file` as a dictionary, if they all come from one file.

    That spares pyarrow from hashing the name once for each row.
    """
    index = group.schema.get_field_index("source_file")
    names = group.column(index)
    name = names[0].as_py()
    if name is None or not all(chunk.equals(repeated(name, len(chunk))) for chunk in names.chunks):
        return group
    column = pa.DictionaryArray.from_arrays(np.zeros(len(group), np.int8), [name], safe=False)
    return group.set_column(index, "source_file", column)


def _write_by_pyarrow(table: pa.Table, sink: pa.NativeFile) -> None:
    """Write a whole file, which has one row group if the table has rows."""
    schema = table.schema
    # Statistics let readers skip row groups, but on lists they only cost time.
    flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
    delta = [n for n in _DELTA_COLUMNS if n in flat and pa.types.is_integer(schema.field(n).type)]
    if len(table) >= _MANY_GRAPHS:
        delta = [name for name in delta if name != "elapsed_ns"]
    vertices = [path for field in schema for path in _vertex_leaves(field.name, field.type)]
    writer = pq.ParquetWriter(
        sink,
        schema,
        compression="zstd",
        compression_level=1,
        # Version 1 compresses the levels too, and is quicker with booleans.
        data_page_version="1.0",
        write_statistics=flat,
        use_dictionary=[name for name in flat if name not in delta],
        # DuckDB 1.5 cannot read BYTE_STREAM_SPLIT, which would be a little faster.
        column_encoding=dict.fromkeys([*delta, *vertices], "DELTA_BINARY_PACKED"),
        write_batch_size=_VALUES_AT_ONCE,
        write_page_checksum=True,
        **_LARGE_PAGES,
    )
    with writer:
        if len(table):
            writer.write_table(table, row_group_size=len(table))


def _vertex_leaves(path: str, kind: pa.DataType) -> Iterator[str]:
    """Yield the path of a column's Parquet leaf if it holds lists of int32, at any depth."""
    if pa.types.is_list(kind):
        path = f"{path}.list.element"
        yield from (
            [path] if kind.value_type == pa.int32() else _vertex_leaves(path, kind.value_type)
        )
