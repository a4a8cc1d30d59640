"""Thrift's compact protocol, in which Parquet stores page headers and footers.

Each Thrift type is one Python type here, so a struct that was read is written back unchanged.
A plain `int` is an i32.
"""

from typing import Any, NamedTuple

Struct = dict[int, Any]  # The fields by their numbers.

_TRUE, _FALSE, _I8, _I16, I32, _I64, _DOUBLE, BINARY, _LIST = range(1, 10)
STRUCT = 12
_MAX_DEPTH = 12


class I16(int):
    """An integer that is stored as an i16."""


class I64(int):
    """An integer that is stored as an i64."""


class List(NamedTuple):
    kind: int  # Of its items.
    items: list[Any]


class _Fixed(NamedTuple):
    """A byte or a double, which nothing here needs to understand."""

    kind: int
    data: bytes


_INTEGERS = {_I16: I16, I32: int, _I64: I64}
_KINDS = {I16: _I16, int: I32, I64: _I64, bytes: BINARY, List: _LIST, dict: STRUCT}


def read_struct(data: memoryview, at: int = 0, depth: int = 0) -> tuple[Struct, int]:
    """Return the struct that starts at `at`, and the index just after it.

    Raises IndexError if the data ends too soon, and ValueError for what Parquet never stores.
    """
    fields: Struct = {}
    number = 0
    while head := data[at]:
        at += 1
        kind = head & 15
        if head >> 4:
            number += head >> 4
        else:
            number, at = read_signed(data, at)
        if kind in (_TRUE, _FALSE):
            fields[number] = kind == _TRUE
        else:
            fields[number], at = _read_value(data, at, kind, depth)
    return fields, at + 1


def _read_value(data: memoryview, at: int, kind: int, depth: int) -> tuple[Any, int]:
    if kind in _INTEGERS:
        value, at = read_signed(data, at)
        return _INTEGERS[kind](value), at
    if kind == BINARY:
        size, at = read_unsigned(data, at)
        return bytes(data[at : at + size]), at + size
    if kind in (_I8, _DOUBLE):
        size = 1 if kind == _I8 else 8
        return _Fixed(kind, bytes(data[at : at + size])), at + size
    if kind == STRUCT and depth < _MAX_DEPTH:
        return read_struct(data, at, depth + 1)
    if kind == _LIST and depth < _MAX_DEPTH:
        return _read_list(data, at, depth + 1)
    raise ValueError(f"a Thrift field of type {kind}")


def _read_list(data: memoryview, at: int, depth: int) -> tuple[List, int]:
    size, found = data[at] >> 4, List(data[at] & 15, [])
    at += 1
    if size == 15:
        size, at = read_unsigned(data, at)
    if size > len(data) - at:
        raise IndexError("a Thrift list runs past the end")
    for _ in range(size):
        item, at = _read_value(data, at, found.kind, depth)
        found.items.append(item)
    return found, at


def read_signed(data: memoryview, at: int) -> tuple[int, int]:
    """Return a zigzag integer, and the index just after it."""
    value, at = read_unsigned(data, at)
    return (value >> 1) ^ -(value & 1), at


def read_unsigned(data: memoryview, at: int) -> tuple[int, int]:
    """Return an integer of seven bits a byte, and the index just after it."""
    value = 0
    for shift in range(0, 64, 7):
        byte = data[at]
        at += 1
        value |= (byte & 127) << shift
        if byte < 128:
            return value, at
    raise ValueError("a Thrift integer of more than 64 bits")


def write_struct(fields: Struct) -> bytearray:
    """Return the bytes of a struct."""
    out = bytearray()
    _write_value(out, fields)
    return out


def _write_value(out: bytearray, value: Any) -> None:
    if isinstance(value, int):
        _write_unsigned(out, (value << 1) ^ (value >> 63))
    elif isinstance(value, bytes):
        _write_unsigned(out, len(value))
        out += value
    elif isinstance(value, _Fixed):
        out += value.data
    elif isinstance(value, List):
        out.append(min(len(value.items), 15) << 4 | value.kind)
        if len(value.items) >= 15:
            _write_unsigned(out, len(value.items))
        for item in value.items:
            _write_value(out, item)
    else:
        _write_fields(out, value)


def _write_fields(out: bytearray, fields: Struct) -> None:
    before = 0
    for number, value in sorted(fields.items()):
        if isinstance(value, bool):
            kind = _TRUE if value else _FALSE
        else:
            kind = value.kind if isinstance(value, _Fixed) else _KINDS[type(value)]
        if number - before <= 15:
            out.append((number - before) << 4 | kind)
        else:
            out.append(kind)
            _write_value(out, number)
        if not isinstance(value, bool):
            _write_value(out, value)
        before = number
    out.append(0)


def _write_unsigned(out: bytearray, value: int) -> None:
    while value >= 128:
        out.append(value & 127 | 128)
        value >>= 7
    out.append(value)
