"""Tests and conversions of Arrow types and arrays, which are right for slices and nulls too."""

import contextlib
import functools

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.kernel.workspace import Array

_UUID = pa.binary(16)
_LIST_VIEWS = pa.ListViewType, pa.LargeListViewType
_LIST_TYPES = pa.ListType, pa.LargeListType, pa.FixedSizeListType, *_LIST_VIEWS


def is_list(kind: pa.DataType) -> bool:
    return type(kind) in _LIST_TYPES


def is_text(kind: pa.DataType) -> bool:
    """Whether a type is one of Arrow's strings or bytes of any length."""
    return kind in _TEXT_TYPES


def is_bytes(kind: pa.DataType) -> bool:
    """Whether a type holds bytes of any length, even within a dictionary or an extension type."""
    return plain_type(kind) in _BYTES_TYPES


_BYTES_TYPES = {pa.binary(), pa.large_binary(), pa.binary_view()}
_TEXT_TYPES = {pa.string(), pa.large_string(), pa.string_view(), *_BYTES_TYPES}


def is_number(kind: pa.DataType) -> bool:
    return bool(
        pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    )


def plain_type(kind: pa.DataType) -> pa.DataType:
    """Return the type of the values, without dictionary encoding or an extension's wrapping.

    Values of 16 bytes are taken for UUIDs, and count as strings.
    """
    if isinstance(kind, pa.BaseExtensionType):
        return plain_type(kind.storage_type)
    if kind == _UUID:
        return pa.string()
    return plain_type(kind.value_type) if pa.types.is_dictionary(kind) else kind


def plain(array: pa.Array) -> pa.Array:
    """Return the array with its values in their `plain_type`."""
    if isinstance(array, pa.ExtensionArray):
        return plain(array.storage)
    if array.type == _UUID:
        return _uuid_strings(array)
    return plain(array.dictionary_decode()) if pa.types.is_dictionary(array.type) else array


def type_without_views(kind: pa.DataType) -> pa.DataType:
    """Return the type with plain texts in place of views of texts, at any depth.

    Arrow can neither filter nor take from such views.
    """
    if isinstance(kind, pa.BaseExtensionType):
        storage = type_without_views(kind.storage_type)
        return kind if storage == kind.storage_type else storage
    fields = [kind.field(i) for i in range(kind.num_fields)]
    changed = [field.with_type(type_without_views(field.type)) for field in fields]
    if changed == fields:
        return {pa.string_view(): pa.string(), pa.binary_view(): pa.binary()}.get(kind, kind)
    if pa.types.is_map(kind):
        return pa.map_(*changed[0].type)
    return pa.struct(changed) if pa.types.is_struct(kind) else pa.list_(changed[0])


@functools.lru_cache(maxsize=8)
def _schema_without_views(schema: pa.Schema) -> pa.Schema:
    return pa.schema(field.with_type(type_without_views(field.type)) for field in schema)


def without_views(rows: pa.RecordBatch) -> pa.RecordBatch:
    """Return the rows with each column in its `type_without_views`."""
    schema = _schema_without_views(rows.schema)
    return rows if schema == rows.schema else rows.cast(schema)


def filtered(rows: pa.RecordBatch, mask: Array) -> pa.RecordBatch:
    """Return the rows where the mask is set, whatever the types of their columns."""
    chosen = without_views(rows).filter(mask)
    return chosen if chosen.schema == rows.schema else chosen.cast(rows.schema)


def _uuid_strings(array: pa.Array) -> pa.Array:
    """Return values of 16 bytes as UUIDs in their usual spelling, with hyphens."""
    data = array.buffers()[1].to_pybytes()[16 * array.offset :][: 16 * len(array)]
    digits = np.frombuffer(data.hex().encode(), np.uint8).reshape(-1, 32)
    texts = np.insert(digits, [8, 12, 16, 20], ord("-"), axis=1).ravel().view("S36")
    return pa.array(texts, pa.binary(), mask=null_mask(array)).cast(pa.string())


def as_strings(array: pa.Array) -> pa.Array:
    """Return the values as strings, with replacement characters for bytes that are not UTF-8.

    That loses information, so it is for text that is only shown.
    """
    try:
        return plain(array).cast(pa.string())
    except pa.ArrowInvalid:
        texts = plain(array).to_pylist()
        return pa.array([text and text.decode(errors="replace") for text in texts], pa.string())


def null_mask(array: pa.Array, *, nan_too: bool = False) -> Array:
    """Return which entries are null. `nan_too` adds NaN, which is pandas' missing integer."""
    return bits_of(array.is_null(nan_is_null=nan_too))


def bits_of(array: pa.Array) -> Array:
    """Return booleans as a mask. What stands under a null is arbitrary."""
    # Arrow's own `to_numpy` takes the bits one at a time.
    bits = np.unpackbits(np.frombuffer(array.buffers()[1] or b"", np.uint8), bitorder="little")
    return bits[array.offset :][: len(array)].view(np.bool_)


def unnest(lists: pa.Array) -> tuple[Array, pa.Array]:
    """Return the length of each list, with 0 for a null, and the items of all the lists."""
    offsets, items = _unnest(lists)
    return np.diff(offsets), items


def unnest_at(lists: pa.Array) -> tuple[Array, pa.Array]:
    """Return the offsets of the lists, starting from 0, and the items of all the lists."""
    offsets, items = _unnest(lists)
    return np.subtract(offsets, offsets[0], dtype=np.int64), items


def _unnest(lists: pa.Array) -> tuple[Array, pa.Array]:
    """Return offsets of the lists, which may start anywhere, and their items."""
    lists = plain(lists)
    if pa.types.is_null(lists.type):
        return np.zeros(len(lists) + 1, np.int32), pa.nulls(0)
    if isinstance(lists, pa.ListArray | pa.LargeListArray) and len(lists) and not lists.null_count:
        offsets = lists.offsets.to_numpy()
    else:
        offsets = offsets_of(pc.list_value_length(lists).fill_null(0).to_numpy())
    return offsets, plain(lists.flatten())


def offsets_of(lengths: Array) -> Array:
    """Return where each list with these lengths starts, and then where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def bitmap(mask: Array) -> pa.Buffer:
    """Return a mask as Arrow stores it. `pa.array` takes ten times as long for that."""
    return pa.py_buffer(np.packbits(mask, bitorder="little"))


def flags(values: Array, null: Array | None) -> pa.Array:
    """Return an array of booleans, with nulls where `null` is set."""
    validity = None if null is None else bitmap(~null)
    return pa.Array.from_buffers(pa.bool_(), len(values), [validity, bitmap(values)])


def repeated(text: str, count: int) -> pa.Array:
    """Return a string array that has one text in every row. `pa.repeat` copies it row by row."""
    data = text.encode()
    if len(data) * count >= 2**31:
        return pa.repeat(text, count)
    offsets = np.arange(count + 1, dtype=np.int32) * len(data)
    return pa.StringArray.from_buffers(count, pa.py_buffer(offsets), pa.py_buffer(data * count))


def nest(
    offsets: Array, items: pa.Array, present: Array | None = None, kind: pa.DataType | None = None
) -> pa.Array:
    """Return `items` cut into lists at `offsets`, with a null for each list not `present`.

    A null's range of offsets must be empty. `kind` is the type of the result, if that is not a
    plain list.
    """
    kind = pa.list_(items.type) if kind is None else kind
    offsets = offsets.astype(np.int64 if pa.types.is_large_list(kind) else np.int32, copy=False)
    buffers = [None if present is None else bitmap(present), pa.py_buffer(offsets)]
    return pa.Array.from_buffers(kind, len(offsets) - 1, buffers, children=[items])


def blank_rows(array: pa.Array, blank: Array) -> pa.Array:
    """Return a copy of the array with nulls where `blank` is set."""
    return array.take(pa.array(np.arange(len(array)), mask=blank))


def view_of_integers(array: pa.Array) -> Array:
    """Return the array's own buffer as numbers. What stands under a null is arbitrary."""
    kind, data = np.dtype(str(array.type)), array.buffers()[1] or b""
    start = array.offset * kind.itemsize if len(array) else 0
    return np.frombuffer(data, kind, len(array), start)


def _integers(array: pa.Array, kind: type[np.integer]) -> Array:
    """Return the integers as a NumPy array of this type, which the caller must never write to.

    The result may share memory with the input. It is flagged as writable all the same, since Numba
    would compile its functions again for a read-only array.
    """
    return np.require(view_of_integers(array), kind, ["ALIGNED", "WRITEABLE"])


def as_uint32(array: pa.Array) -> Array | None:
    """Return integers of up to 32 bits as uint32, or None for another type or if any is null.

    A negative number becomes larger than any vertex.
    """
    if array.null_count or not pa.types.is_integer(array.type) or array.type.bit_width > 32:
        return None
    return _integers(array, np.int32).view(np.uint32)


def whole_numbers(array: pa.Array) -> tuple[Array, Array | None]:
    """Return a numeric array as int64, and a mask of the entries that are null or do not fit.

    The mask is None if there is no such entry.
    """
    if pa.types.is_decimal(array.type):
        with contextlib.suppress(pa.ArrowInvalid):  # Exact, unless some value does not fit.
            array = array.cast(pa.int64())
    kind = array.type
    if pa.types.is_integer(kind) and kind != pa.uint64():
        bad = null_mask(array) if array.null_count else None
        return _integers(array if bad is None else array.fill_null(0), np.int64), bad
    if kind == pa.uint64():
        values = array.fill_null(0).to_numpy().astype(np.int64)
        bad = null_mask(array) | (values < 0)
    else:
        real = array.cast(pa.float64()).to_numpy(zero_copy_only=False)
        # From this size up, neighbouring whole numbers share a float, so two labels may have
        # merged.
        exact = 2.0 ** {pa.float16(): 11, pa.float32(): 24}.get(kind, 53)
        bad = ~((np.abs(real) < exact) & (real == np.floor(real)))
        values = np.where(bad, 0, real).astype(np.int64)
    return values, bad if bad.any() else None


def holds_uint64(kind: pa.DataType) -> bool:
    """Whether a type is uint64, or has uint64 within it at any depth."""
    kind = plain_type(kind)
    return kind == pa.uint64() or any(
        holds_uint64(kind.field(i).type) for i in range(kind.num_fields)
    )


def beyond_int64(array: pa.Array) -> bool:
    """Whether any value in the array, at any depth, is a uint64 of 2**63 or more."""
    array = plain(array)
    if is_list(array.type):
        return beyond_int64(array.flatten())
    if pa.types.is_struct(array.type):
        return any(map(beyond_int64, array.flatten()))
    return array.type == pa.uint64() and (pc.max(array).as_py() or 0) >= 2**63
