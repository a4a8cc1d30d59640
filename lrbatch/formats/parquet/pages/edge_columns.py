"""The edge columns of a row group, as the same Arrow arrays that pyarrow would give.

A column may hold lists of integers, of structs of integers, or of pairs of integers.
"""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.arrays import nest
from lrbatch.formats.parquet.pages.chunks import PageError, read_pages
from lrbatch.formats.parquet.pages.leaves import Leaf, RowFinder
from lrbatch.formats.parquet.pages.levels import Nesting
from lrbatch.kernel.workspace import Array

_STORED_AS = {"INT32": np.int32, "INT64": np.int64}


def _is_list(kind: pa.DataType) -> bool:
    return bool(pa.types.is_list(kind) or pa.types.is_large_list(kind))


def _may_hold_pairs(kind: pa.DataType) -> bool:
    return _is_list(kind) or (pa.types.is_fixed_size_list(kind) and kind.list_size == 2)


def _leaf_types(kind: pa.DataType) -> list[pa.DataType]:
    """Return the types of the leaves of a column of lists, if its items are not nested further."""
    item = kind.value_type
    if pa.types.is_struct(item):
        return [field.type for field in item]
    return [item.value_type if _may_hold_pairs(item) else item]


def is_decodable(kind: pa.DataType) -> bool:
    """Say whether `EdgeColumns` takes a column of this type."""
    return _is_list(kind) and all(map(pa.types.is_integer, _leaf_types(kind)))


class EdgeColumns:
    """Reads the edge columns of one row group. `columns` has the indices of each one's leaves.

    Any method raises `PageError` if a page is damaged or unusual. The rows so far are still right.
    """

    def __init__(
        self,
        stream: pa.NativeFile,
        footer: pq.FileMetaData,
        index: int,
        columns: Mapping[pa.Field, list[int]],
    ) -> None:
        group, finder = footer.row_group(index), RowFinder()
        self._columns: dict[pa.Field, list[Leaf]] = {field: [] for field in columns}
        for field, indices in columns.items():
            depth = 2 if _may_hold_pairs(field.type.value_type) else 1
            for leaf, kind in zip(indices, _leaf_types(field.type), strict=True):
                chunk, column = group.column(leaf), footer.schema.column(leaf)
                stored_as = "INT64" if kind.bit_width == 64 else "INT32"
                is_usual = (column.max_repetition_level, column.physical_type) == (depth, stored_as)
                if not is_usual or chunk.file_path:
                    raise PageError(f"{column.path} is stored in an unusual way")
                nesting = Nesting(depth, int(field.nullable), column.max_definition_level)
                pages = read_pages(stream, chunk, column)
                reader = Leaf(pages, group.num_rows, nesting, _STORED_AS[stored_as], finder)
                self._columns[field].append(reader)
        self._leaves = [leaf for leaves in self._columns.values() for leaf in leaves]

    def batch_rows(self, most_rows: int, most_bytes: int) -> int:
        """Return how many rows the next batch should have. It is 0 only when none is left."""
        share = most_bytes // len(self._leaves)

        def is_short(leaf: Leaf) -> bool:
            rows = leaf.whole_rows
            return not leaf.is_exhausted and rows < most_rows and leaf.rows_within(share) == rows

        # The leaves take turns, so that pages with the same levels are opened one after the other.
        while short := list(filter(is_short, self._leaves)):
            min(short, key=lambda leaf: leaf.whole_rows).open_page()
        if not any(leaf.whole_rows for leaf in self._leaves):
            return 0
        return max(1, min(most_rows, *(leaf.rows_within(share) for leaf in self._leaves)))

    def take(self, rows: int) -> dict[pa.Field, pa.Array]:
        """Return the next rows of each column. They may be no more than `batch_rows` allowed."""
        if any(leaf.whole_rows < rows for leaf in self._leaves):
            raise PageError("the columns differ in their rows")
        return {
            field: _lists(field.type, [leaf.take(rows) for leaf in leaves])
            for field, leaves in self._columns.items()
        }


def _lists(kind: pa.DataType, leaves: list[tuple[Array, Array, Array]]) -> pa.Array:
    """Return a column of this type, from the offsets, nulls and values of each of its leaves."""
    offsets, is_null, _ = leaves[0]
    for other_offsets, other_nulls, _ in leaves[1:]:
        if not (np.array_equal(offsets, other_offsets) and np.array_equal(is_null, other_nulls)):
            raise PageError("the fields of a struct differ in their lists")
    sides = [
        _integers(values, leaf_type)
        for (_, _, values), leaf_type in zip(leaves, _leaf_types(kind), strict=True)
    ]
    item, count = kind.value_type, len(sides[0])
    if pa.types.is_struct(item):
        items = pa.Array.from_buffers(item, count, [None], children=sides)
    elif pa.types.is_fixed_size_list(item):
        items = pa.Array.from_buffers(item, count // 2, [None], children=sides)
    elif _is_list(item):
        items = nest(np.arange(0, count + 1, 2, dtype=np.int32), sides[0], kind=item)
    else:
        items = sides[0]
    if _may_hold_pairs(item):
        offsets = offsets >> 1
    return nest(offsets, items, ~is_null if is_null.any() else None, kind)


def _integers(values: Array, kind: pa.DataType) -> pa.Array:
    """Return stored values as an Arrow array of the integer type `kind`.

    Parquet stores narrow and unsigned integers in the bits of an int32 or an int64.
    """
    own = values.astype(str(kind)) if kind.bit_width < 32 else values
    return pa.Array.from_buffers(kind, len(own), [None, pa.py_buffer(own)])
