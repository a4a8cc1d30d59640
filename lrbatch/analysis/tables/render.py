"""A table as text. CSV and JSON are for programs; the other formats round for people."""

import decimal
import json
import math
import types
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa
from rich.cells import cell_len

from lrbatch.analysis.escaping import csv_heading, csv_text, latex_text, markdown_text
from lrbatch.arrays import is_number
from lrbatch.errors import printable
from lrbatch.properties import capped_in_words

_TITLES = {
    "num_vertices": "Vertices",
    "num_edges": "Edges",
    "nonplanar": "Non-planar",
    "k5": "K5",
    "k33": "K3,3",
    "removed": "Removed edges",
    "with_k4": "With K4",
    "with_k23": "With K2,3",
    "with_k33": "With K3,3",
    "planar_share_low": "Low",
    "planar_share_high": "High",
    "p90_ns": "p90 (ns)",
    "p99_ns": "p99 (ns)",
    "ns_per_edge": "ns per edge",
}


def to_csv(table: pa.Table) -> str:
    def cell(value: Any) -> str:
        value = _plain(value)
        if value is None:
            return ""
        return csv_text(value) if isinstance(value, str) else json.dumps(value)

    head = map(csv_heading, table.column_names)
    return "".join(f"{','.join(row)}\n" for row in [head, *(map(cell, r) for r in _rows(table))])


def to_json(table: pa.Table) -> str:
    objects = (dict(zip(table.column_names, map(_plain, r), strict=True)) for r in _rows(table))
    return "[" + ",\n ".join(map(json.dumps, objects)) + "]\n"


def _rows(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    """Return the rows as tuples. Arrow turns times into text, as its range exceeds Python's."""
    columns = (c.cast(pa.string()) if pa.types.is_temporal(c.type) else c for c in table.columns)
    return zip(*(column.to_pylist() for column in columns), strict=True)


def _plain(value: Any) -> Any:
    """Return a value that JSON can hold: None, a boolean, a finite number or else a string."""
    if isinstance(value, decimal.Decimal) and decimal.Decimal(str(float(value))) == value:
        return float(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    is_native = isinstance(value, int | None) or (isinstance(value, float) and math.isfinite(value))
    return value if is_native else str(value)


def percent(share: float) -> str:
    """Return a share as a percentage, with enough digits that only 0 and 1 read as 0% and 100%."""
    for digits in range(2, 16):
        text = f"{100 * share:.{digits}f}"
        if share in (0, 1) or 0 < float(text) < 100:
            break
    return f"{text}%"


class Sheet:
    """A table whose titles and cells are text for people to read."""

    def __init__(
        self,
        table: pa.Table,
        keys: int,
        pivoted: str | None = None,
        caps: Mapping[str, int] = types.MappingProxyType({}),
    ) -> None:
        """Put a table into words. Its first `keys` columns hold the user's values.

        `pivoted` is the name of what the other columns hold, if they all hold the same. `caps` has
        the cap of each capped key. In such a key, the cap plus one must stand for an undecided
        value.
        """
        names = table.column_names
        self.head = [_title(n) if n.startswith("num_") else n for n in names[:keys]]
        self.head += map(_title, names[keys:])
        self.span: str | None = None  # A title over all columns but the first.
        if pivoted and names[1:]:
            across = table.schema.metadata[b"across"].decode()
            self.span = f"{_title(pivoted)}, by {_TITLES.get(across, across).lower()}"
            heads = (name.removeprefix(f"{across}=") for name in names[1:])
            self.head[1:] = [_in_words(head, caps.get(across)) for head in heads]
        self.is_right = [is_number(field.type) for field in table.schema]
        self.rows = [
            [
                _in_words(_key(value), caps.get(name))
                if i < keys
                else _figure(value, pivoted or name)
                for i, (name, value) in enumerate(zip(names, row, strict=True))
            ]
            for row in _rows(table)
        ]

    def upright(self) -> "Sheet":
        """Turn the sheet's one row into a column, in place, and return the sheet."""
        self.rows = [list(pair) for pair in zip(self.head, self.rows[0], strict=True)]
        self.head, self.is_right = ["Measure", "Value"], [False, True]
        return self

    def aligned(self, escape: Callable[[str], str]) -> list[list[str]]:
        """Return the head and the rows, with each cell escaped and padded to its column's width."""
        cells = [[escape(cell) for cell in row] for row in [self.head, *self.rows]]
        widths = [max(3, *map(cell_len, column)) for column in zip(*cells, strict=True)]
        return [list(map(_pad, row, widths, self.is_right)) for row in cells]


def _title(name: str) -> str:
    return _TITLES.get(name) or name.replace("_ns", " (ns)").replace("_", " ").capitalize()


def _key(value: Any) -> str:
    return "(none)" if value is None else str(_plain(value))


def _in_words(key: str, cap: int | None) -> str:
    """Return a key as people should read it, if its column is capped."""
    if cap is None:
        return key
    return capped_in_words(int(key), cap) if key.isdigit() else _key(None)


def _figure(value: float | None, name: str) -> str:
    if value is None:
        return ""
    if name.startswith("planar_share"):
        return percent(value)
    return f"{value:,.1f}" if isinstance(value, float) else f"{value:,}"


def _pad(text: str, width: int, is_right: bool) -> str:
    space = " " * (width - cell_len(text))
    return space + text if is_right else text + space


def to_terminal(sheet: Sheet, notes: Sequence[str]) -> str:
    head, *rows = sheet.aligned(printable)
    rule = ["-" * cell_len(cell) for cell in head]
    lines = ["  ".join(row).rstrip() for row in [head, rule, *rows]]
    above = [" " * (len(rule[0]) + 2) + printable(sheet.span)] if sheet.span else []
    return "\n".join([*above, *lines, *notes, ""])


def to_markdown(sheet: Sheet, notes: Sequence[str]) -> str:
    head, *rows = sheet.aligned(markdown_text)
    rule = [
        "-" * (cell_len(cell) - 1) + (":" if is_right else "-")
        for cell, is_right in zip(head, sheet.is_right, strict=True)
    ]
    lines = [f"| {' | '.join(row)} |" for row in [head, rule, *rows]]
    above = [markdown_text(sheet.span), ""] if sheet.span else []
    return "\n".join([*above, *lines, *(f"\n{note}" for note in notes), ""])


def to_latex(sheet: Sheet, notes: Sequence[str]) -> str:
    head, *rows = (f"{' & '.join(row)} \\\\" for row in sheet.aligned(latex_text))
    width, above = len(sheet.head), []
    if sheet.span:
        title = f"\\multicolumn{{{width - 1}}}{{c}}{{{latex_text(sheet.span)}}}"
        above = [f" & {title} \\\\", f"\\cmidrule(l){{2-{width}}}"]
    lines = [
        *(f"% {note}" for note in ["Needs \\usepackage{booktabs}.", *notes]),
        f"\\begin{{tabular}}{{{''.join('r' if right else 'l' for right in sheet.is_right)}}}",
        *("\\toprule", *above, head, "\\midrule", *rows, "\\bottomrule"),
        "\\end{tabular}\n",
    ]
    return "\n".join(lines)


FOR_PROGRAMS = {"csv": to_csv, "json": to_json}
FOR_PEOPLE = {"table": to_terminal, "markdown": to_markdown, "latex": to_latex}
