"""One Arrow type for JSON values that differ from line to line, and fitting a value to it."""

from typing import Any

import pyarrow as pa

_SCALARS = [pa.null(), pa.bool_(), pa.int64(), pa.float64(), pa.string()]  # From narrow to wide.
MAX_DEPTH = 32


def type_of(value: Any, depth: int = 0) -> pa.DataType:
    """Return the Arrow type of a parsed JSON value. An integer beyond int64 is a string."""
    if depth > MAX_DEPTH or value is None:
        return pa.null()
    if isinstance(value, dict):
        return pa.struct([(_text(key), type_of(item, depth + 1)) for key, item in value.items()])
    if isinstance(value, list):
        kind = pa.null()
        for item in value:
            kind = widen(kind, type_of(item, depth + 1))
        return pa.list_(kind)
    if isinstance(value, int) and not isinstance(value, bool):
        return pa.int64() if -(2**63) <= value < 2**63 else pa.string()
    return {bool: pa.bool_(), float: pa.float64()}.get(type(value), pa.string())


def widen(one: pa.DataType, other: pa.DataType) -> pa.DataType:
    """Return a type that holds the values of both types.

    Where no type holds both, `one` stands, and values of `other` will not fit.
    """
    if pa.types.is_list(one) and pa.types.is_list(other):
        return pa.list_(widen(one.value_type, other.value_type))
    if pa.types.is_struct(one) and pa.types.is_struct(other):
        fields = {field.name: field.type for field in one}
        for field in other:
            fields[field.name] = widen(fields.get(field.name, pa.null()), field.type)
        return pa.struct(fields)
    if pa.types.is_nested(one) or (pa.types.is_nested(other) and one != pa.null()):
        return one
    if pa.types.is_nested(other):
        return widen(pa.list_(pa.null()) if pa.types.is_list(other) else pa.struct([]), other)
    # Any other type counts as a string, the scalar at index 4: Arrow takes some for timestamps.
    return _SCALARS[max(_SCALARS.index(k) if k in _SCALARS else 4 for k in (one, other))]


def fit(value: Any, kind: pa.DataType) -> Any:
    """Return a parsed JSON value as Arrow takes it for this type. Raises TypeError if it cannot."""
    if value is None:
        return None
    if pa.types.is_list(kind) and isinstance(value, list):
        return [fit(item, kind.value_type) for item in value]
    if pa.types.is_struct(kind) and isinstance(value, dict):
        return {field.name: fit(value.get(field.name), field.type) for field in kind}
    if kind == pa.string() and type(value) in (str, int, float):
        return _text(int(value) if type(value) is float and value.is_integer() else value)
    if kind == pa.float64() and type(value) is int:
        return float(value)
    if not pa.types.is_nested(kind) and type_of(value, MAX_DEPTH) == kind:
        return value
    raise TypeError


def _text(value: object) -> str:
    """Return a value as a string that UTF-8 can encode.

    JSON can spell half a surrogate pair, which UTF-8 cannot, so such a half becomes an escape.
    """
    return str(value).encode(errors="backslashreplace").decode()
