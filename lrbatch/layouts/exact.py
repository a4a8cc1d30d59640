"""Whether a column keeps its values exactly when it is given another type."""

from collections.abc import Iterator

import pyarrow as pa

from lrbatch.arrays import is_list, is_number

_STRINGS = pa.string(), pa.large_string()


def always_holds(target: pa.DataType, kind: pa.DataType) -> bool:
    """Whether `target` holds every value of the type `kind`, so that none needs a look."""
    leaves = _leaves(pa.nulls(0, kind), target)
    return all(_holds_type(leaf_target, leaf.type) for leaf, leaf_target in leaves)


def holds(target: pa.DataType, values: pa.Array) -> bool:
    """Whether `target` holds each of these values exactly."""
    try:
        values.cast(target)
        leaves = _leaves(values, target)
        return all(_holds_values(leaf_target, leaf) for leaf, leaf_target in leaves)
    except pa.ArrowException:
        return False


def _leaves(values: pa.Array, target: pa.DataType) -> Iterator[tuple[pa.Array, pa.DataType]]:
    """Yield the plain columns within nested ones, each with the type that it would get."""
    kind = values.type
    if kind == target:
        return
    if pa.types.is_dictionary(kind):
        yield from _leaves(values.dictionary_decode(), target)
    elif pa.types.is_map(kind) and pa.types.is_map(target):
        entries = values.cast(pa.list_(pa.struct([kind.key_field, kind.item_field]))).flatten()
        yield from _leaves(entries.field(0), target.key_type)
        yield from _leaves(entries.field(1), target.item_type)
    elif is_list(kind) and is_list(target) and _length(target) in (None, _length(kind)):
        yield from _leaves(values.flatten(), target.value_type)
    elif pa.types.is_struct(kind) and pa.types.is_struct(target):
        targets = {field.name: field.type for field in target}
        for field, column in zip(kind, values.flatten(), strict=True):
            yield from _leaves(column, targets.get(field.name, pa.null()))
    else:
        yield values, target


def _length(kind: pa.DataType) -> int | None:
    return kind.list_size if pa.types.is_fixed_size_list(kind) else None


def _holds_type(target: pa.DataType, kind: pa.DataType) -> bool:
    """Whether `target` holds every value of `kind`, which is a type without nesting."""
    if pa.types.is_null(kind):
        return True
    if target in _STRINGS:
        return kind in _STRINGS or is_number(kind)
    is_wider = is_number(kind) and is_number(target) and target.bit_width > kind.bit_width
    if pa.types.is_integer(kind) and is_wider:
        return bool(pa.types.is_signed_integer(target) or pa.types.is_floating(target))
    return bool(is_wider and pa.types.is_floating(kind) and pa.types.is_floating(target))


def _holds_values(target: pa.DataType, values: pa.Array) -> bool:
    """Whether `target` holds each value of a column without nesting. A failed cast raises."""
    if _holds_type(target, values.type) or values.null_count == len(values):
        return True
    if values.type in _STRINGS and is_number(target):  # Text that looks like a number is text.
        return False
    converted = values.cast(target)
    if pa.types.is_decimal(values.type) or pa.types.is_decimal(target):
        # The way back would round the float nearest to 0.1 to 0.1 again. Python compares exactly.
        return bool(converted.to_pylist() == values.to_pylist())
    return bool(converted.cast(values.type).equals(values))
