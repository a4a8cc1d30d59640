"""Rows and their graphs as the bytes of each format that `export` writes."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from lrbatch.analysis.escaping import csv_column, csv_heading
from lrbatch.analysis.fetch import name_of
from lrbatch.analysis.finished import Finished
from lrbatch.arrays import as_strings, is_bytes, is_text, plain
from lrbatch.errors import LrbatchError
from lrbatch.formats.graph6 import sparse6, writer
from lrbatch.formats.plantri import parser as planar_code
from lrbatch.formats.reading.texts import Texts, from_column, pack
from lrbatch.kernel.graphs import Graphs
from lrbatch.kernel.scan import scan
from lrbatch.kernel.structure.dual import Rotations
from lrbatch.kernel.workspace import Array

_BLOCK_BYTES = 1 << 24


def refuse(rows: pa.RecordBatch, is_wrong: Array, cause: str) -> None:
    """Raise an error that names the first row for which `is_wrong` is true, if there is one."""
    if is_wrong.any():
        raise LrbatchError(f"{name_of(rows, int(is_wrong.argmax()))}: {cause}")


def to_graph6(rows: pa.RecordBatch, graphs: Graphs, subject: str) -> Iterator[bytes]:
    """Yield the graphs as blocks of graph6 lines, which may be far longer than lists of edges.

    `subject` is what a message calls one of the graphs.
    """
    advice = "which graph6 cannot hold; use sparse6, with a name in .s6 or --format sparse6"
    is_multigraph = scan(graphs, rotation=False).num_edges != np.diff(graphs.offsets)
    refuse(rows, is_multigraph, f"{subject} has loops or parallel edges, {advice}")
    is_large = graphs.num_vertices > writer.MAX_GRAPH6_VERTICES
    refuse(rows, is_large, f"{subject} has over {writer.MAX_GRAPH6_VERTICES:,} vertices, {advice}")
    blocks = writer.line_lengths(graphs.num_vertices).cumsum() // _BLOCK_BYTES
    starts = np.unique(blocks, return_index=True)[1].tolist()
    for start, stop in zip(starts, [*starts[1:], len(blocks)], strict=True):
        counts, offsets = graphs.num_vertices[start:stop], graphs.offsets[start : stop + 1]
        yield _lines(writer.encode(graphs._replace(num_vertices=counts, offsets=offsets)))


def to_sparse6(graphs: Graphs) -> bytes:
    return _lines(sparse6.encode(graphs))


def to_planar_code(rotations: Rotations) -> bytes:
    firsts, counts = rotations.graph_offsets[:-1].copy(), np.diff(rotations.graph_offsets)
    code = planar_code.encode(firsts, counts, rotations.vertex_offsets, rotations.neighbours)
    return code.tobytes()


def to_smiles(rows: pa.RecordBatch, texts: pa.RecordBatch) -> bytes:
    """Return a line for each SMILES in the first column, with its other texts after spaces."""
    smiles, *beside = texts.columns
    fields = pc.ascii_trim_whitespace(as_strings(smiles)), *map(_as_text, beside)
    lines = pc.binary_join_element_wise(*fields, " ", null_handling="skip")
    has_break = pc.match_substring_regex(lines, r"[\r\n]").to_numpy(zero_copy_only=False)
    cause = "its SMILES or name has a line break; keep those columns in the run, and use CSV"
    refuse(rows, has_break, cause)
    return _lines(from_column(lines))


def csv_header(names: list[str]) -> bytes:
    return f"{','.join(map(csv_heading, names))}\n".encode()


def to_csv(output: Finished, rows: pa.RecordBatch) -> bytes:
    """Return a line for each row. Text is quoted, and cannot be taken for a formula."""
    columns = [_csv_cells(plain(output.flat_column(rows, name))) for name in rows.schema.names]
    sink = pa.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(include_header=False)
    pyarrow.csv.write_csv(pa.table(columns, names=rows.schema.names), sink, options)
    return bytes(sink.getvalue())


def _csv_cells(column: pa.Array) -> pa.Array:
    is_textual = is_text(column.type) or pa.types.is_fixed_size_binary(column.type)
    return csv_column(_as_text(column)) if is_textual else column


def _as_text(column: pa.Array) -> pa.Array:
    """Return any values as strings, with bytes that are not UTF-8 written as in `\\xff`."""
    column = plain(column)
    if pa.types.is_fixed_size_binary(column.type):
        column = column.cast(pa.binary())
    try:
        return column.cast(pa.string())
    except pa.ArrowInvalid:
        assert is_bytes(column.type)
        texts = (value and value.decode(errors="backslashreplace") for value in column.to_pylist())
        return pa.array(texts, pa.string())


def _lines(texts: Texts) -> bytes:
    return pack(texts, as_lines=True)[0].tobytes()
