"""The options, declared once. Flags, config keys and keywords all come from `Settings`."""

import dataclasses
import difflib
import numbers
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypedDict, get_args, get_origin

import msgspec

from lrbatch.errors import UsageError
from lrbatch.limits import DEFAULT_BUDGET
from lrbatch.options.formats import BY_NAME
from lrbatch.properties import PROPERTIES, asked_in
from lrbatch.properties.declaration import Property

PathLike = str | os.PathLike[str]

RowChoice = Literal["all", "planar", "nonplanar", "none"]
if TYPE_CHECKING:
    InputFormat = str
else:
    InputFormat = Literal[tuple(BY_NAME)]
Layout = Literal["pairs", "lists", "edge-index", "graph6", "smiles", "edge-rows"]
IdScope = Literal["partition", "dataset"]
GraphPer = Literal["file", "partition", "dataset", "block"]
Hydrogens = Literal["drop", "keep"]
Labels = Literal["zero-based", "one-based", "names"]
NonNegative = Annotated[int, msgspec.Meta(ge=0)]
PositiveCount = Annotated[int, msgspec.Meta(ge=1)]
Steps = Annotated[int, msgspec.Meta(ge=1, le=10**18)]

_SCHEDULER = re.compile(r"threads|processes|sync|\w+://\S+|\S+:[0-9]+")


def _option(default: Any, group: str, text: str, metavar: str | None = None) -> Any:
    return dataclasses.field(
        default=default, metadata={"group": group, "help": text, "metavar": metavar}
    )


def _up_to(limit: int) -> Any:
    return Annotated[int, msgspec.Meta(ge=0, le=limit)]


@dataclasses.dataclass(frozen=True)
class _Embedding:
    rotation: bool = _option(True, "results", "write each planar graph's rotation system (default)")
    multigraph: bool = _option(False, "results", "keep and embed loops and repeated edges")


if TYPE_CHECKING:
    _Properties = _Embedding
else:
    _FLAGS = [
        (p.name, bool, _option(False, "results", p.help))
        if p.limit is None
        else (p.name, _up_to(p.limit) | None, _option(None, "results", p.help, "K"))
        for p in PROPERTIES
    ]
    _Properties = dataclasses.make_dataclass("Properties", _FLAGS, bases=(_Embedding,), frozen=True)


@dataclasses.dataclass(frozen=True)
class Settings(_Properties):
    """Checked options. None stands for "detect it". Stored digests depend on their order."""

    evidence: bool = _option(False, "results", "add the columns that prove each optional result")
    budget: Steps = _option(
        DEFAULT_BUDGET, "results", f"steps for each exact search ({DEFAULT_BUDGET:,})", "N"
    )
    keep: tuple[str, ...] = _option((), "results", "copy this input column; repeatable", "COLUMN")
    keep_graph: bool | None = _option(None, "results", "copy the graph itself")
    rows: RowChoice = _option("all", "results", "which graphs get a row; counts always cover all")
    where: str | None = _option(
        None, "results", "only graphs for which it is true get a row", "EXPR"
    )

    input_format: InputFormat | None = _option(None, "input", "one of %(choices)s", "FORMAT")
    encoding: str | None = _option(None, "input", "of text that is not Unicode: cp1252", "NAME")
    header: bool | None = _option(None, "input", "whether a text table starts with column names")
    layout: Layout | None = _option(None, "input", "how the columns hold a graph")
    id_column: str | None = _option(None, "input", "the graph's id", "COLUMN")
    edges_column: str | None = _option(None, "input", "the column that holds the graph", "COLUMN")
    source_column: str | None = _option(None, "input", "one end of each edge", "COLUMN")
    target_column: str | None = _option(None, "input", "the other end", "COLUMN")
    vertices_column: str | None = _option(None, "input", "the number of vertices", "COLUMN")
    labels: Labels | None = _option(None, "input", "how labels map to vertices")
    id_scope: IdScope | None = _option(None, "input", "one edge a row: where an id is one graph")
    graph_per: GraphPer | None = _option(None, "input", "one edge a row: group without an id")
    hydrogens: Hydrogens = _option("drop", "input", "keep those that a molecule spells out")
    expect_graphs: NonNegative | None = _option(
        None, "input", "fail on any other number of graphs", "N"
    )
    max_invalid: NonNegative | None = _option(
        None, "input", "exit with status 3 above this many (default 0)", "N"
    )

    retain: bool | None = _option(
        None, "repeated runs", "keep the results of files that have gone, until --no-retain"
    )
    max_new_invalid: NonNegative | None = _option(
        None, "repeated runs", "exit with status 3 above this many in added and redone files", "N"
    )

    workers: PositiveCount | None = _option(None, "execution", "default: one for each core", "N")
    scheduler: str = _option(
        "threads", "execution", "threads (default), processes, sync, or a cluster's address", "NAME"
    )
    verify: bool = _option(False, "execution", "check each answer's certificate as it is found")
    dry_run: bool = _option(False, "execution", "say what would be done and why; write nothing")
    force: bool = _option(False, "execution", "redo all, and replace any earlier results")
    json: bool = _option(False, "execution", "print the summary as one JSON object")
    quiet: bool = _option(False, "execution", "print no progress or notes")

    def result_settings(self) -> dict[str, Any]:
        """Those that can change a row, in the form in which `run.json` holds them."""
        unrelated = "expect_graphs", "max_invalid", "budget"  # A receipt holds its own budget.
        chosen = {
            name: getattr(self, name)
            for name, field in FIELDS.items()
            if field.metadata["group"] in ("results", "input") and name not in unrelated
        }
        return chosen | {"keep": list(self.keep), "id_scope": self.id_scope or "partition"}

    def exceeded_limits(self, invalid: int, new_invalid: int = 0) -> list[str]:
        """Return a sentence for each limit on invalid graphs that these numbers exceed."""
        limit, new_limit, found = self.max_invalid, self.max_new_invalid, []
        if limit is None and new_limit is None:
            limit = 0
        if limit is not None and invalid > limit:
            found.append(f"invalid graphs: {invalid:,}, and --max-invalid is {limit}")
        if new_limit is not None and new_invalid > new_limit:
            found.append(
                f"new invalid graphs: {new_invalid:,}, and --max-new-invalid is {new_limit}"
            )
        return found

    @property
    def properties(self) -> list[Property]:
        return asked_in(vars(self))

    @property
    def reading_options(self) -> dict[str, Any]:
        """Those of READING_OPTIONS that have been given."""
        values = {name: getattr(self, name) for name in READING_OPTIONS}
        return {name: value for name, value in values.items() if value != FIELDS[name].default}

    @property
    def describes_table(self) -> bool:
        """Whether they name a table's columns, or say whether it has a header."""
        return bool(self.edges_column or self.source_column) or self.header is not None

    @property
    def has_one_scope(self) -> bool:
        """Whether a graph with one edge a row may be spread over the whole dataset."""
        return (self.graph_per or self.id_scope) == "dataset"

    @property
    def has_every_row(self) -> bool:
        return self.rows == "all" and self.where is None

    @property
    def embeds(self) -> bool:
        return self.rotation or any(declared.needs_embedding for declared in self.properties)

    @property
    def names_vertices(self) -> set[str]:
        """The verdicts whose rows speak of vertices."""
        if self.evidence and any(declared.evidence for declared in self.properties):
            return {"planar", "nonplanar"}
        verdicts = {declared.names_vertices for declared in self.properties}
        return {verdict for verdict in (*verdicts, "planar" * self.rotation) if verdict}

    @property
    def named_columns(self) -> list[str]:
        graph = self.edges_column, self.source_column, self.target_column
        names = *graph, self.id_column, self.vertices_column, *self.keep
        return [name for name in names if name is not None]


class ClassifyOptions(TypedDict, total=False):
    """The keywords of `classify`, for type checkers."""

    rotation: bool
    no_rotation: bool
    multigraph: bool
    witness: bool
    outerplanar: bool
    apex: bool
    faces: bool
    connectivity: bool
    subdivisions: bool
    planar_subgraph: bool
    skewness: int | None
    crossing_number: int | None
    invariants: bool
    face_sizes: bool
    evidence: bool
    budget: int
    keep: str | Sequence[str]
    keep_graph: bool | None
    rows: RowChoice
    where: str | None
    layout: Layout | None
    id_column: str | None
    edges_column: str | None
    source_column: str | None
    target_column: str | None
    vertices_column: str | None
    labels: Labels | None
    graph_per: GraphPer | None
    hydrogens: Hydrogens


class RunOptions(ClassifyOptions, total=False):
    """The keywords of `run`, for type checkers."""

    input_format: InputFormat | None
    encoding: str | None
    header: bool | None
    id_scope: IdScope | None
    expect_graphs: int | None
    max_invalid: int | None
    retain: bool | None
    max_new_invalid: int | None
    workers: int | None
    scheduler: str
    verify: bool
    dry_run: bool
    force: bool
    json: bool
    quiet: bool


FIELDS = {field.name: field for field in dataclasses.fields(Settings)}
# Those that say how INPUT is read.
READING_OPTIONS = [
    name
    for name, field in FIELDS.items()
    if field.metadata["group"] == "input" and name not in ("expect_graphs", "max_invalid")
]
RUN_KEYWORDS = [*FIELDS, "no_rotation"]
CLASSIFY_KEYWORDS = {*ClassifyOptions.__annotations__, *(declared.name for declared in PROPERTIES)}


def check_options(options: Mapping[str, object], allowed: Collection[str]) -> dict[str, Any]:
    """The options as fields of `Settings`. Raises UsageError, naming the first wrong one."""
    checked: dict[str, Any] = {}
    for key, value in options.items():
        if key not in allowed:
            raise UsageError(f"unknown option {key!r}{suggestion(key, allowed)}")
        if key != "no_rotation":
            checked[key] = _check_value(key, value, FIELDS[key].type)
    if not _SCHEDULER.fullmatch(checked.get("scheduler", "sync")):
        raise UsageError(
            f"scheduler cannot be {checked['scheduler']!r}: choose from threads, processes, sync, "
            "or give an address such as tcp://HOST:8786"
        )
    if checked.get("encoding") is not None:
        _check_encoding(checked["encoding"])
    if checked.get("where") is not None and not checked["where"].strip():
        raise UsageError("where cannot be empty: give an expression such as 'is_planar'")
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


def _check_encoding(name: str) -> None:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        raise UsageError(f"encoding cannot be {name!r}: no text encoding has that name") from None


def choices(kind: Any) -> tuple[str, ...]:
    """The words that an option of this type may be, if it is a choice."""
    if get_origin(kind) is Literal:
        return get_args(kind)
    return tuple(word for part in get_args(kind) for word in choices(part))


def suggestion(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, list(known), n=1)
    return f"; did you mean {close[0]!r}?" if close else ""
