"""The options, declared once. Flags, config keys and keywords all come from `Settings`."""

import dataclasses
import difflib
import numbers
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, TypedDict, get_args, get_origin

import msgspec

from lrbatch.errors import UsageError

PathLike = str | os.PathLike[str]

Rows = Literal["all", "planar", "nonplanar", "none"]
Layout = Literal["pairs", "lists", "edge-index"]
Labels = Literal["zero-based", "one-based", "names"]
Scheduler = Literal["threads", "sync"]
Count = Annotated[int, msgspec.Meta(ge=0)]
PositiveCount = Annotated[int, msgspec.Meta(ge=1)]


def _option(default: Any, group: str, text: str, metavar: str | None = None) -> Any:
    return dataclasses.field(
        default=default, metadata={"group": group, "help": text, "metavar": metavar}
    )


@dataclasses.dataclass(frozen=True)
class Settings:
    """Checked options. None stands for "detect it"."""

    rotation: bool = _option(True, "results", "write each planar graph's rotation system (default)")
    multigraph: bool = _option(False, "results", "keep and embed loops and repeated edges")
    keep: tuple[str, ...] = _option((), "results", "copy this input column; repeatable", "COLUMN")
    keep_graph: bool | None = _option(None, "results", "copy the graph itself")
    rows: Rows = _option("all", "results", "which graphs get a row; counts always cover all")

    layout: Layout | None = _option(None, "input", "how the columns hold a graph")
    id_column: str | None = _option(None, "input", "the graph's id", "COLUMN")
    edges_column: str | None = _option(None, "input", "the column that holds the graph", "COLUMN")
    source_column: str | None = _option(None, "input", "one end of each edge", "COLUMN")
    target_column: str | None = _option(None, "input", "the other end", "COLUMN")
    vertices_column: str | None = _option(None, "input", "the number of vertices", "COLUMN")
    labels: Labels | None = _option(None, "input", "how labels map to vertices")
    max_invalid: Count = _option(0, "input", "exit with status 3 above this many (default 0)", "N")

    workers: PositiveCount | None = _option(None, "execution", "default: one for each core", "N")
    scheduler: Scheduler = _option("threads", "execution", "sync runs on one thread, for debugging")
    json: bool = _option(False, "execution", "print the summary as one JSON object")
    quiet: bool = _option(False, "execution", "print no progress or notes")


class ClassifyOptions(TypedDict, total=False):
    """The keywords of `classify`, for type checkers."""

    rotation: bool
    no_rotation: bool
    multigraph: bool
    keep: str | Sequence[str]
    keep_graph: bool | None
    rows: Rows
    layout: Layout | None
    id_column: str | None
    edges_column: str | None
    source_column: str | None
    target_column: str | None
    vertices_column: str | None
    labels: Labels | None


class RunOptions(ClassifyOptions, total=False):
    """The keywords of `run`, for type checkers."""

    max_invalid: int
    workers: int | None
    scheduler: Scheduler
    json: bool
    quiet: bool


FIELDS = {field.name: field for field in dataclasses.fields(Settings)}


def check_options(options: Mapping[str, object], allowed: Collection[str]) -> dict[str, Any]:
    """The options as fields of `Settings`. Raises UsageError, naming the first wrong one."""
    checked: dict[str, Any] = {}
    for key, value in options.items():
        if key not in allowed:
            raise UsageError(f"unknown option {key!r}{suggestion(key, allowed)}")
        if key != "no_rotation":
            checked[key] = _check_value(key, value, FIELDS[key].type)
    if "no_rotation" in options:
        rotation = not _check_value("no_rotation", options["no_rotation"], bool)
        if checked.setdefault("rotation", rotation) != rotation:
            raise UsageError("rotation and no_rotation contradict each other")
    return checked


def _check_value(key: str, value: object, kind: Any) -> Any:
    if key == "keep" and isinstance(value, str):
        value = (value,)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        value = int(value)  # NumPy's integers.
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        allowed = choices(kind)
        cause = f"choose from {', '.join(allowed)}" if allowed else str(error).replace("`", "")
        raise UsageError(f"{key} cannot be {value!r}: {cause[0].lower()}{cause[1:]}") from None


def choices(kind: Any) -> tuple[str, ...]:
    """The words that an option of this type may be, if it is a choice."""
    if get_origin(kind) is Literal:
        return get_args(kind)
    return tuple(word for part in get_args(kind) for word in choices(part))


def suggestion(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, list(known), n=1)
    return f"; did you mean {close[0]!r}?" if close else ""
