"""The type of a CSV column, from all of its cells. What is not plainly a number stays as typed."""

import contextlib

import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.errors import UsageError

_DIGITS = r"(0|[1-9][0-9]*)"  # `007` is a name.
_MISSING = r"(?i)^(na|nan|null|none|n/a|#n/a|<na>|\\N)$"
_ZERO_FRACTION = r"(\.0*|,00?)$"
# The first that matches is a cell's kind.
_KINDS = {
    "integer": rf"^-?{_DIGITS}$",
    "thousand": r"^-?[1-9][0-9]{0,2}\.000$",
    "whole": rf"^-?{_DIGITS}{_ZERO_FRACTION}",
    "real": rf"^[+-]?({_DIGITS}(\.[0-9]*)?|\.[0-9]+)([eE][+-][0-9]+)?$",
    "missing": _MISSING,
    "text": "",
}
_WHOLE = {"integer", "thousand", "whole"}
_NUMBERS = {*_WHOLE, "real"}

# For each kind of cell in a column, an example.
Kinds = dict[str, str]


def add_kinds(kinds: Kinds, cells: pa.Array) -> None:
    rest = pc.unique(cells).drop_null()
    for kind, pattern in _KINDS.items():
        matches = pc.match_substring_regex(rest, pattern)
        found, rest = rest.filter(matches), rest.filter(pc.invert(matches))
        if len(found):
            kinds.setdefault("text" if kind in _WHOLE and _overflow(found) else kind, str(found[0]))


def _overflow(cells: pa.Array) -> bool:
    try:
        convert(cells, pa.int64())
    except pa.ArrowInvalid:
        return True
    return False


def id_type(name: str, kinds: Kinds) -> pa.DataType:
    if not kinds.keys() <= _WHOLE:
        return pa.string()
    if {"integer", "thousand"} <= kinds.keys():
        raise UsageError(
            f"{name} has both {kinds['integer']} and {kinds['thousand']}, whose point could mark "
            "thousands or decimals; save whole numbers without a point"
        )
    return pa.int64() if kinds else pa.null()


def value_type(name: str, kinds: Kinds) -> pa.DataType:
    return pa.float64() if "real" in kinds and kinds.keys() <= _NUMBERS else id_type(name, kinds)


def count_type(name: str, kinds: Kinds) -> pa.DataType:
    return value_type(name, {kind: cell for kind, cell in kinds.items() if kind != "missing"})


def label_type(name: str, kinds: Kinds, *, are_names: bool) -> pa.DataType:
    """For both endpoint columns together, since `3` in one must be `3.0` in the other."""
    if are_names:
        return id_type(name, kinds)
    if "missing" in kinds and "text" not in kinds:
        doubt = f"{kinds['missing']!r} among numbers, which could be a label or a missing value"
    elif {"integer", "whole", "text"} <= kinds.keys():
        examples = ", ".join(repr(kinds[kind]) for kind in ("integer", "whole", "text"))
        doubt = f"{examples}, which could be numbers or names"
    else:
        return value_type(name, kinds)
    raise UsageError(
        f"{name} have {doubt}; mend or empty such cells, or take all as typed with --labels names"
    )


def convert(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    if kind == pa.null():
        return pa.nulls(len(cells))
    with contextlib.suppress(pa.ArrowInvalid):
        return cells.cast(kind)
    cells = pc.if_else(pc.match_substring_regex(cells, _MISSING), None, cells)
    return pc.replace_substring_regex(cells, _ZERO_FRACTION, "").cast(kind)
