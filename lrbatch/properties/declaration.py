"""What the module of an optional result declares.

`lrbatch --help` loads these modules, so they import Arrow, the kernel and the checker late.
"""

import dataclasses
import functools
import importlib
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from lrbatch.kernel.decomposition.facts import Decomposition
    from lrbatch.kernel.graphs import Graphs
    from lrbatch.kernel.scan import Answers
    from lrbatch.kernel.structure.faces import Faces

Verdict = Literal["planar", "nonplanar"]
# Takes the checker's graphs, the indices of some, a row for each, and the options.
# Gives a finding for each.
Check = Callable[[Any, Any, Any, Mapping[str, Any]], Any]
NULL = "null"  # As the value of a count.


@dataclasses.dataclass
class Tested:
    """A batch of graphs after the planarity test, and the work that several results share."""

    graphs: "Graphs"
    simple: "Answers"  # For the graphs without their loops and repeated edges.
    answers: "Answers"  # With them, if they are kept.
    rotation_edges: Any
    invalid: Any  # A mask, or None if no graph is.
    options: Mapping[str, Any]
    reached: int  # A slow result may lower this. Only so many graphs then have all their results.
    _found: dict[object, Any] = dataclasses.field(default_factory=dict)

    def once(self, find: Callable[..., Any], *more: Any, key: object = None) -> Any:
        if (find, key) not in self._found:
            self._found[find, key] = find(self.graphs, self.simple, *more)
        return self._found[find, key]

    @functools.cached_property
    def decomposition(self) -> "Decomposition":
        from lrbatch.kernel.decomposition.facts import decompose

        wanted = {name: self.options[name] for name in ("connectivity", "subdivisions")}
        return decompose(self.graphs, self.simple, **wanted, in_full=self.options["evidence"])

    @functools.cached_property
    def faces(self) -> "Faces":
        from lrbatch.kernel.structure.faces import find_faces

        return find_faces(self.graphs, self.answers, self.rotation_edges)

    def subdivisions(self, kind: str) -> Any:
        from lrbatch.kernel.decomposition.subdivisions import find_subdivisions

        found = self.once(find_subdivisions, self.decomposition, kind, key=kind)
        return edge_lists(found, found.kinds != 0)


def edge_lists(found: Any, present: Any) -> Any:
    import pyarrow as pa

    from lrbatch.arrays import nest

    ends = [pa.array(side.view("int32")) for side in (found.sources, found.targets)]
    return nest(found.offsets, pa.StructArray.from_arrays(ends, ["u", "v"]), present)


def rotations(embedded: "Answers") -> Any:
    import pyarrow as pa

    from lrbatch.arrays import nest

    lists = nest(embedded.vertex_offsets, pa.array(embedded.neighbours))
    return nest(embedded.graph_offsets, lists, embedded.planar)


class Count(NamedTuple):
    """A column of the summary: the sum of a result column, or how often it has some value."""

    name: str
    column: str
    value: object = None  # Or a tuple of them.
    among: Verdict | None = None  # Only graphs with this verdict add to it.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Property:
    name: str = "evidence"  # Of its flag, config key and keyword.
    help: str = ""
    limit: int | None = None  # The option is a number up to this, and not a flag.
    columns: dict[str, str]  # Each one's type: Arrow's name, or numbers, lists or edges.
    counts: tuple[Count, ...] = ()
    classes: tuple[str, ...] = ()  # Flags and counting numbers, by which the summary is split.
    # What each of those numbers means, as a sentence for the report.
    meanings: Mapping[str, str] = dataclasses.field(default_factory=dict)
    # Given the options: the value that also stands for any more, in the column with its name.
    cap: Callable[[Mapping[str, Any]], int] | None = None
    compute: Callable[[Tested], list[Any]]  # An Arrow array for each column.
    check: Check | None  # None if the checker follows its certificate with the verdict's.
    unproved: str = ""  # The claims that have no certificate.
    evidence: "Property | None" = None  # What `--evidence` adds. It speaks of vertices.
    needs_nonplanar: bool = True  # Else a non-planar graph adds nothing to its counts.
    needs_embedding: bool = False  # It is read off the rotation system that lrbatch finds.
    names_vertices: Verdict | None = None  # In the rows with this verdict.
    # Release 0.1.0 has it. So its names are reserved in every run, and alone it splits no summary.
    is_released: bool = False


def checked_by(function: str, module: str = "evidence") -> Check:
    """A function of a module of `checker/`."""
    return lambda *given: getattr(_checker(module), function)(*given[:-1])


def implied(column: str, *, planar: bool, value: bool) -> Check:
    """For a flag that has `value` wherever `is_planar` equals `planar`."""
    return lambda _, __, rows, ___: _checker("evidence").check_implied(rows, column, planar, value)


def _checker(module: str) -> Any:
    return importlib.import_module(f"lrbatch.checker.{module}")
