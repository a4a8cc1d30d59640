"""The type of a CSV column, from all of its cells. What is not plainly a number stays as typed."""

import collections
import contextlib
import dataclasses
import re

import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.errors import Doubt, Offer, UsageError
from lrbatch.layouts.faults import excerpt

_DIGITS = r"(0|[1-9][0-9]*)"  # `007` is a name.
MISSING = r"(?i)^(na|nan|null|none|n/a|#n/a|<na>|\\N)$"
_HEADING_WORD = r"(?i)(graph|case|test|instance|network|molecule|end):?"
_ZERO_FRACTION = r"(\.0*|,00?)$"
# A cell's kind is the first whose pattern matches. For example, `1.000` is a "thousand", since it
# could be 1 or 1000; `3.0` is "whole"; `007` is a "code"; and `1 2 3` is "numbers".
_KINDS = {
    "integer": rf"^-?{_DIGITS}$",
    "thousand": r"^-?[1-9][0-9]{0,2}\.000$",
    "whole": rf"^-?{_DIGITS}{_ZERO_FRACTION}",
    "exponent": r"^[0-9](\.[0-9]+)?[eE]\+[0-9]+$",
    "real": rf"^[+-]?({_DIGITS}(\.[0-9]*)?|\.[0-9]+)([eE][+-][0-9]+)?$",
    "code": r"^[0-9]+$",
    "missing": MISSING,
    "list": r"^\[([0-9]*|.*[, ].*)\]$",
    "numbers": r"^[0-9]+([ ,;|]+[0-9]+)+,?$",
    "text": "",
}
_WHOLE = {"integer", "thousand", "whole"}
_NUMBERS = {*_WHOLE, "exponent", "real"}


@dataclasses.dataclass
class Kinds:
    """For each kind of cell in a column, an example and how many there are."""

    examples: dict[str, str] = dataclasses.field(default_factory=dict)
    counts: collections.Counter[str] = dataclasses.field(default_factory=collections.Counter)

    def add(self, cells: pa.Array) -> None:
        """Count these cells by their kinds. A whole number beyond int64 counts as a code."""
        rest = pc.value_counts(cells.drop_null())
        for kind, pattern in _KINDS.items():
            matches = pc.match_substring_regex(rest.field("values"), pattern)
            values, counts = rest.filter(matches).flatten()
            rest = rest.filter(pc.invert(matches))
            if len(values):
                found = "code" if kind in _WHOLE and _exceed_int64(values) else kind
                self.examples.setdefault(found, str(values[0]))
                self.counts[found] += pc.sum(counts).as_py()

    def __add__(self, other: "Kinds") -> "Kinds":
        return Kinds(other.examples | self.examples, self.counts + other.counts)


def _exceed_int64(cells: pa.Array) -> bool:
    """Whether some of these whole numbers do not fit int64."""
    try:
        convert(cells, pa.int64())
    except pa.ArrowInvalid:
        return True
    return False


def id_type(name: str, kinds: Kinds) -> pa.DataType:
    """Return the type of a column of ids: a number if all are whole numbers, and else a string."""
    seen = kinds.examples
    if not seen.keys() <= _WHOLE:
        return pa.string()
    if {"integer", "thousand"} <= seen.keys():
        raise UsageError(
            f"in {name}, both {seen['integer']} and {seen['thousand']} occur, and the point could "
            "mark thousands or decimals; save whole numbers without a point"
        )
    if seen.keys() - {"integer"}:
        return pa.decimal128(19)  # As a number, but not as text, `3.0` equals `3`.
    return pa.int64() if seen else pa.null()


def group_id_type(name: str, kinds: Kinds) -> pa.DataType:
    """Return `id_type` for a table with one edge a row.

    Raises if a column of strings spells whole numbers in two ways, since two spellings of one id
    would split its graph.
    """
    seen, kind = kinds.examples, id_type(name, kinds)
    other = next((seen[k] for k in ("whole", "thousand", "exponent") if k in seen), None)
    if kind == pa.string() and other and "integer" in seen:
        raise UsageError(
            f"in {name}, both {seen['integer']} and {other} occur, so one graph could have two "
            "spellings; write whole numbers in plain digits"
        )
    return kind


def kept_type(name: str, kinds: Kinds) -> pa.DataType:
    """Return the type of a column that is only copied into the results."""
    seen = kinds.examples.keys()
    if not seen <= _NUMBERS or {"integer", "thousand"} <= seen:
        return pa.string()
    return pa.float64() if seen - {"integer"} else id_type(name, kinds)


def _number_type(name: str, kinds: Kinds) -> pa.DataType:
    """Return float64 if all cells are numbers and some are not whole, and else `id_type`."""
    is_real = kinds.examples.keys() - _WHOLE and kinds.examples.keys() <= _NUMBERS
    return pa.float64() if is_real else id_type(name, kinds)


def count_type(name: str, kinds: Kinds) -> pa.DataType:
    """Return the type of a column of vertex counts. Cells such as `NA` do not affect it."""
    return _number_type(
        name, Kinds({k: cell for k, cell in kinds.examples.items() if k != "missing"})
    )


def label_type(name: str, kinds: Kinds, *, are_names: bool) -> pa.DataType:
    """Return the type of the labels, or raise if some cells may be slips among numbers.

    `kinds` covers both endpoint columns together, since `3` in one must be `3.0` in the other. A
    damaged number that passed for a name would move an edge, and so could change a verdict.
    """
    if are_names:
        return id_type(name, kinds)
    seen = kinds.examples
    mostly_numbers = sum(kinds.counts[kind] for kind in _NUMBERS) > 0.8 * kinds.counts.total()
    if {"numbers", "integer"} <= seen.keys() and "text" not in seen:
        raise UsageError(
            f"{name} have {excerpt(seen['numbers'])} among single numbers, as an adjacency list "
            "has; write one edge a row, or the lists with spaces alone, in a file *.adjlist"
        )
    if "list" in seen:
        doubt = f"{excerpt(seen['list'])}, a list saved as text, among single labels"
    elif "missing" in seen and not seen.keys() & {"text", "code", "numbers"}:
        doubt = f"{seen['missing']!r} among numbers, which could be a label or a missing value"
    elif "text" in seen and (mostly_numbers or {"integer", "whole"} <= seen.keys()):
        doubt = f"{seen['text']!r} among numbers, which could be a label or a slip"
    else:
        return _number_type(name, kinds)
    if re.fullmatch(_HEADING_WORD, seen.get("text", "")):
        raise Doubt(f"{name} have {doubt}; if it heads a graph, start each such line with #")
    as_typed = Offer({"labels": "names"}, "all are labels as typed")
    raise Doubt(f"{name} have {doubt}; mend or empty such cells", as_typed)


def convert(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    """Cast strings to the type that the survey found.

    In a column of numbers, a cell such as `NA` becomes null, and `3.0` counts as a whole number.
    """
    if kind == pa.null():
        return pa.nulls(len(cells))
    with contextlib.suppress(pa.ArrowInvalid):
        return cells.cast(kind)
    cells = pc.if_else(pc.match_substring_regex(cells, MISSING), None, cells)
    return pc.replace_substring_regex(cells, _ZERO_FRACTION, "").cast(kind)
