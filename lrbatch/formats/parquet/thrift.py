"""Thrift's compact protocol, as far as Parquet's page headers need it."""

from typing import Any

Struct = dict[int, Any]  # The fields by their numbers.

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY = range(1, 9)
_STRUCT = 12
_MAX_DEPTH = 8


def read_struct(data: memoryview, at: int = 0, depth: int = 0) -> tuple[Struct, int]:
    """The struct that starts at `at`, and the index just after it.

    It holds the booleans, integers and structs; other fields are passed over. Raises IndexError
    if the data ends too soon, and ValueError for what no page header has, such as a list.
    """
    fields: Struct = {}
    number = 0
    while head := data[at]:
        at += 1
        kind = head & 15
        if head >> 4:
            number += head >> 4
        else:
            number, at = _read_signed(data, at)
        if kind in (_I16, _I32, _I64):
            fields[number], at = _read_signed(data, at)
        elif kind in (_TRUE, _FALSE):
            fields[number] = kind == _TRUE
        elif kind == _STRUCT and depth < _MAX_DEPTH:
            fields[number], at = read_struct(data, at, depth + 1)
        elif kind == _BINARY:
            length, at = _read_unsigned(data, at)
            at += length
        elif kind in (_BYTE, _DOUBLE):
            at += 1 if kind == _BYTE else 8
        else:
            raise ValueError(f"a Thrift field of type {kind}")
    return fields, at + 1


def _read_signed(data: memoryview, at: int) -> tuple[int, int]:
    """A zigzag integer, and the index just after it."""
    value, at = _read_unsigned(data, at)
    return (value >> 1) ^ -(value & 1), at


def _read_unsigned(data: memoryview, at: int) -> tuple[int, int]:
    """An integer of seven bits a byte, and the index just after it."""
    value = 0
    for shift in range(0, 64, 7):
        byte = data[at]
        at += 1
        value |= (byte & 127) << shift
        if byte < 128:
            return value, at
    raise ValueError("a Thrift integer of more than 64 bits")
