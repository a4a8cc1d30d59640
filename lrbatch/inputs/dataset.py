"""An input of files, looked at and reconciled before any work is done."""

import contextlib
import dataclasses

from lrbatch.errors import LrbatchError
from lrbatch.files.partitions import Partitioning
from lrbatch.files.storage_errors import reading
from lrbatch.formats.reading.source import Reading, Source
from lrbatch.inputs.agreement import reconcile
from lrbatch.inputs.base import Environment, Input, Plan, make_context
from lrbatch.inputs.claims import (
    Claim,
    Done,
    by_range,
    fill_their_ranges,
    gaps,
)
from lrbatch.inputs.fitting import Fitter, shapes_of
from lrbatch.inputs.pieces import Context, FilePiece, GraphFilePiece, Piece, Task, window
from lrbatch.inputs.plan import MIN_TASK_WEIGHT, plan_files, weigh
from lrbatch.inputs.scopes import Scope, find_scopes, plan_scopes
from lrbatch.inputs.selection import Selection
from lrbatch.inputs.surveyor import Surveyor
from lrbatch.layouts.shape import Shape
from lrbatch.outcome import some

NO_GRAPHS = "it is empty, or has no graphs"
TINY_BYTES = 1 << 12  # A larger file is not read in advance just to see whether it has graphs.


@dataclasses.dataclass(kw_only=True)
class Dataset(Input):
    """Files that each hold whole graphs."""

    sources: dict[str, Source]

    def accepts(self, claim: Claim) -> bool:
        return super().accepts(claim) and self._fits(claim)

    def covers(self, name: str, done: Done) -> bool:
        claims = done.get(name, ())
        ranges, spans = by_range(claims), self.sources[name].spans
        are_covered_once = all(sum(whole.covers(span) for whole in ranges) == 1 for span in spans)
        return are_covered_once and fill_their_ranges(claims)

    def piece_of(self, claim: Claim) -> Piece | None:
        """Return what the claim covers in the file as it stands, whatever the claim's stamp.

        Return None if the file has gone, or if its spans do not fit the claim's range.
        """
        if claim.name not in self.sources or not self._fits(claim):
            return None
        source = self.sources[claim.name]
        kind = GraphFilePiece if self._has_edge_rows else FilePiece
        whole: Piece = kind(source, tuple(filter(claim.covers, source.spans)))
        return window(whole, claim.skip, claim.count)

    def _fits(self, claim: Claim) -> bool:
        """Whether the claim starts and stops where spans of its file do."""
        starts, stops = self.sources[claim.name].bounds
        # Release 0.1.0 claims a compressed or CSV file whole, with no stop.
        return claim.start in starts and (
            claim.stop in stops or (claim.start, claim.stop) == (0, None)
        )

    @property
    def _has_edge_rows(self) -> bool:
        """Whether the files have one edge a row, in which case each file is one graph."""
        return self.shapes[0].layout == "edge-rows"

    def plan(self, done: Done) -> Plan:
        partitioning = self.context.partitioning
        if self._has_edge_rows:
            whole = [(s, s.spans) for name, s in self.sources.items() if name not in done]
            return Plan(plan_files(whole, partitioning, GraphFilePiece), len(whole))
        left = [
            (source, (span,))
            for name, source in self.sources.items()
            for span in source.spans
            if not any(claim.covers(span) for claim in done.get(name, ()))
        ]
        tasks = plan_files(left, partitioning, FilePiece)
        for name, source in self.sources.items():
            for piece in filter(None, map(self.piece_of, gaps(done.get(name, ())))):
                tasks.append(Task(partitioning.complete(source.file.partition), (piece,)))
        counts = [piece.graphs for task in tasks for piece in task.pieces]
        return Plan(tasks, None if None in counts else sum(filter(None, counts)))


@dataclasses.dataclass(kw_only=True)
class EdgeDataset(Input):
    """Files with one edge a row, over which a graph may be spread."""

    scopes: list[Scope]
    environment: Environment

    def covers(self, name: str, done: Done) -> bool:
        claims = done.get(name, ())
        has_every_piece = {claim.tasks for claim in claims} == {len(by_range(claims))}
        return has_every_piece and fill_their_ranges(claims)

    def plan(self, done: Done) -> Plan:
        left = {name for name in self.stamps if not self.covers(name, done)}
        plan, tasks = plan_scopes(self.scopes, left, self.context, self.environment), []
        for task in plan.tasks:
            [piece] = task.pieces
            own = [c for c in done.get(piece.claim.name, ()) if c.start == piece.claim.start]
            for gap in gaps(own) if own else [piece.claim]:
                tasks.append(Task(task.partition, (window(piece, gap.skip, gap.count),)))
        return Plan(tasks, failures=plan.failures)


def open_dataset(selection: Selection, environment: Environment) -> Input:
    """Survey the selected files, make them agree, and return them as an input.

    A file that is unreadable or does not fit the others is noted as a failure. The error is raised
    only if no other file is left.
    """
    present = {file.name for file in selection.files}
    partitions = [file.partition for file in selection.files]
    partitioning = Partitioning.of([*environment.history.retained_partitions(present), *partitions])
    surveyor = Surveyor(selection, partitioning, environment)
    readable = reconcile(surveyor.sources(), environment.settings)
    unread = {failure.name for failure in surveyor.failures}
    fitter = Fitter(partitioning, environment)
    sources, conventions = fitter.fit(readable, unread, present)
    shapes = shapes_of(sources)
    filled = {source.file.name: source for source in sources if source.spans}
    is_big = sum(weigh(source, source.spans) for source in filled.values()) > 8 * MIN_TASK_WEIGHT
    context = make_context(
        selection.format.name, shapes, partitioning, environment, is_big, conventions
    )
    failures = [*surveyor.failures, *fitter.failures]
    dataset = Dataset(
        title=some(len(selection.files), f"{selection.format.title} file"),
        context=context,
        shapes=list(shapes),
        stamps={name: source.stamp for name, source in filled.items()},
        first_partition=partitioning.complete(sources[0].file.partition),
        is_empty=lambda: not any(_has_rows(source, context) for source in filled.values()),
        files=selection.files,
        skipped=[file.name for file in selection.skipped],
        readings=_distinct_readings(sources),
        warnings=[
            *(f"{s.file.name}: {text}" for s in sources for text in s.reading.warnings),
            *selection.warnings,
        ],
        failures=failures,
        inspections=surveyor.inspections,
        type_checks=fitter.type_checks,
        unread={failure.name for failure in failures},
        sources=filled,
    )
    if len(selection.files) == 1 and selection.files[0].size < TINY_BYTES and dataset.is_empty():
        dataset.title, dataset.readings = "1 file without graphs", []
        dataset.warnings.append(f"{selection.files[0].name}: {NO_GRAPHS}")
    if sources[0].shape.layout != "edge-rows" or environment.settings.graph_per == "file":
        return dataset
    failed = [file for file in selection.files if file.name in dataset.unread]
    scopes, members = find_scopes(list(filled.values()), failed, context)
    shared = {field.name: getattr(dataset, field.name) for field in dataclasses.fields(Input)}
    shared |= {
        "stamps": {scope.name: scope.stamp for scope in scopes},
        "unread": members.keys() - {scope.name for scope in scopes},
        "members": members,
    }
    return EdgeDataset(**shared, scopes=scopes, environment=environment)


def _distinct_readings(sources: list[Source]) -> list[tuple[Shape, Reading]]:
    """Return a shape and a reading for each different way in which the files are read."""
    # Files that are alike mostly share one object, and a shape is slow to hash.
    firsts: dict[object, Source] = {}
    for source in sources:
        firsts.setdefault((id(source.shape), source.reading.terms, source.reading.notes), source)
    return [(source.shape, source.reading) for source in firsts.values()]


def _has_rows(source: Source, context: Context) -> bool:
    """Whether a file has any row. A damaged file counts too, so that its task reports it."""
    if context.reader.counts_rows:
        return True
    with contextlib.suppress(LrbatchError), reading(source.file.path):
        return any(map(len, context.rows(source, source.spans)))
    return True
