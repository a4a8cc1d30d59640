"""A Parquet file in which we encode the lists of int32, and pyarrow all the other columns.

pyarrow cannot be handed finished pages. So it writes the other columns of each row group as a small
file in memory, and their chunks are copied from there. The footer is pyarrow's too, from a file
without rows, and only the list of row groups is filled in.
"""

from collections.abc import Callable

import pyarrow as pa

from lrbatch.formats.parquet.pages import thrift
from lrbatch.formats.parquet.pages.chunks import MAGIC, footer_bytes
from lrbatch.formats.parquet.pages.fields import ColumnChunk, Footer, Metadata, RowGroup
from lrbatch.formats.parquet.pages.list_chunks import Chunk, encode_lists
from lrbatch.formats.parquet.pages.thrift import I64, List, Struct

# A function that writes a table through pyarrow, as a whole file of at most one row group.
WriteFile = Callable[[pa.Table, pa.NativeFile], None]


class ListWriter:
    """Writes tables as row groups. Like pyarrow's, the file is whole only after `close`."""

    def __init__(self, sink: pa.NativeFile, schema: pa.Schema, write_file: WriteFile) -> None:
        self._sink, self._schema, self._write_file = sink, schema, write_file
        self._groups: list[Struct] = []
        self._sink.write(MAGIC)

    def write_table(self, table: pa.Table) -> None:
        """Add the table, which must have rows, as one row group."""
        chunks: dict[str, list[Chunk]] = {}
        for field in self._schema:
            if chunk := encode_lists(field, table[field.name]):
                chunks[field.name] = [chunk]
        chunks |= self._by_pyarrow(table.drop_columns(list(chunks)))
        start = self._sink.tell()
        entries = [self._append(chunk) for name in self._schema.names for chunk in chunks[name]]
        unpacked_bytes = sum(entry[ColumnChunk.METADATA][Metadata.BYTES] for entry in entries)
        self._groups.append(
            {
                RowGroup.CHUNKS: List(thrift.STRUCT, entries),
                RowGroup.BYTES: I64(unpacked_bytes),
                RowGroup.ROWS: I64(len(table)),
                RowGroup.OFFSET: I64(start),
                RowGroup.STORED_BYTES: I64(self._sink.tell() - start),
            }
        )

    def close(self) -> None:
        """Write the footer."""
        _, footer = self._small_file(pa.Table.from_batches([], self._schema))
        footer[Footer.ROWS] = I64(sum(group[RowGroup.ROWS] for group in self._groups))
        footer[Footer.ROW_GROUPS] = List(thrift.STRUCT, self._groups)
        data = thrift.write_struct(footer)
        self._sink.write(data + len(data).to_bytes(4, "little") + MAGIC)

    def _by_pyarrow(self, table: pa.Table) -> dict[str, list[Chunk]]:
        """Return the chunks of each of the table's columns."""
        file, footer = self._small_file(table)
        [group] = footer[Footer.ROW_GROUPS].items
        chunks: dict[str, list[Chunk]] = {}
        for entry in group[RowGroup.CHUNKS].items:
            metadata = entry[ColumnChunk.METADATA]
            start = metadata.get(Metadata.DICTIONARY_OFFSET) or metadata[Metadata.DATA_OFFSET]
            _move(metadata, -start)
            chunk = Chunk([file.slice(start, metadata[Metadata.STORED_BYTES])], entry)
            chunks.setdefault(metadata[Metadata.PATH].items[0].decode(), []).append(chunk)
        return chunks

    def _small_file(self, table: pa.Table) -> tuple[pa.Buffer, Struct]:
        """Return the file that pyarrow makes of the table, and its footer."""
        sink = pa.BufferOutputStream()
        self._write_file(table, sink)
        file = sink.getvalue()
        data = memoryview(file).cast("B")
        footer, _ = thrift.read_struct(data[-footer_bytes(data) :])
        return file, footer

    def _append(self, chunk: Chunk) -> Struct:
        """Write the chunk, and return its entry in the footer."""
        _move(chunk.entry[ColumnChunk.METADATA], self._sink.tell())
        for piece in chunk.pieces:
            self._sink.write(piece)
        return chunk.entry


def _move(metadata: Struct, distance: int) -> None:
    """Add to the offsets of a chunk's pages."""
    for field in metadata.keys() & {Metadata.DATA_OFFSET, Metadata.DICTIONARY_OFFSET}:
        metadata[field] = I64(metadata[field] + distance)
