"""An input of files, looked at and reconciled before any work is done."""

import contextlib
import dataclasses
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from lrbatch.errors import Doubt, LrbatchError, NoGraphError, UsageError
from lrbatch.files.faults import fetch, reading
from lrbatch.files.partitions import Partitioning
from lrbatch.formats.reading.lost_streams import may_have_lost_streams
from lrbatch.formats.reading.reader import reader_of
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source
from lrbatch.inputs.agreement import reconcile
from lrbatch.inputs.arbiter import vetted
from lrbatch.inputs.base import Input, Means, Plan, make_context
from lrbatch.inputs.claims import (
    Claim,
    Done,
    Failure,
    Inspection,
    by_range,
    digest,
    fill_their_ranges,
    gaps,
)
from lrbatch.inputs.fitting import fit, shapes_of
from lrbatch.inputs.pieces import Context, FilePiece, GraphFilePiece, Piece, Task, window
from lrbatch.inputs.plan import MIN_TASK_WEIGHT, plan_files, weigh
from lrbatch.inputs.scopes import Scope, find_scopes, plan_scopes
from lrbatch.inputs.selection import Selection
from lrbatch.layouts.conventions import Shape
from lrbatch.layouts.edge_rows import require_grouping
from lrbatch.outcome import some

_REMOTE_THREADS = 32  # They only wait.
# How the stamps of release 0.2.0 spell the revision of a reading.
_RELEASED_REVISIONS: dict[int, list[object]] = {0: [], 1: ["corrected"]}
NO_GRAPHS = "it is empty, or has no graphs"
_TINY_BYTES = 1 << 12  # A larger file is not read in advance just to see whether it has graphs.
_LIGHT_BYTES = 1 << 16  # A look at a file of this size is nearly all Python.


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
        """Return what the claim covers in the file as it is now, whatever its stamp."""
        if claim.name not in self.sources or not self._fits(claim):
            return None
        source = self.sources[claim.name]
        kind = GraphFilePiece if self._has_edge_rows else FilePiece
        whole: Piece = kind(source, tuple(filter(claim.covers, source.spans)))
        return window(whole, claim.skip, claim.count)

    def _fits(self, claim: Claim) -> bool:
        starts, stops = self.sources[claim.name].bounds
        # Release 0.1.0 claims a compressed or CSV file whole, with no stop.
        return claim.start in starts and (
            claim.stop in stops or (claim.start, claim.stop) == (0, None)
        )

    @property
    def _has_edge_rows(self) -> bool:
        return self.shapes[0].columns.graph.layout == "edge-rows"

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
    means: Means

    def covers(self, name: str, done: Done) -> bool:
        claims = done.get(name, ())
        has_every_piece = {claim.tasks for claim in claims} == {len(by_range(claims))}
        return has_every_piece and fill_their_ranges(claims)

    def plan(self, done: Done) -> Plan:
        left = {name for name in self.stamps if not self.covers(name, done)}
        plan, tasks = plan_scopes(self.scopes, left, self.context, self.means), []
        for task in plan.tasks:
            [piece] = task.pieces
            own = [c for c in done.get(piece.claim.name, ()) if c.start == piece.claim.start]
            for gap in gaps(own) if own else [piece.claim]:
                tasks.append(Task(task.partition, (window(piece, gap.skip, gap.count),)))
        return Plan(tasks, failures=plan.failures)


def open_dataset(selection: Selection, means: Means) -> Input:
    """Look at the files. One that is unreadable or does not fit fails, unless no other is left."""
    present = {file.name for file in selection.files}
    partitions = [file.partition for file in selection.files]
    partitioning = Partitioning.of([*means.history.retained_partitions(present), *partitions])
    inspector = _Inspector(selection, partitioning, means)
    readable = reconcile(inspector.sources(), means.settings)
    unread = {failure.name for failure in inspector.failures}
    fitted = fit(readable, unread, present, partitioning, means)
    sources, shapes = fitted.sources, shapes_of(fitted.sources)
    filled = {source.file.name: source for source in sources if source.spans}
    is_big = sum(weigh(source, source.spans) for source in filled.values()) > 8 * MIN_TASK_WEIGHT
    context = make_context(
        selection.format.name, shapes, partitioning, means, is_big, fitted.conventions
    )
    failures = [*inspector.failures, *fitted.failures]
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
        inspections=inspector.inspections,
        type_checks=fitted.type_checks,
        unread={failure.name for failure in failures},
        sources=filled,
    )
    if len(selection.files) == 1 and selection.files[0].size < _TINY_BYTES and dataset.is_empty():
        dataset.title, dataset.readings = "1 file without graphs", []
        dataset.warnings.append(f"{selection.files[0].name}: {NO_GRAPHS}")
    if sources[0].shape.columns.graph.layout != "edge-rows" or means.settings.graph_per == "file":
        return dataset
    failed = [file for file in selection.files if file.name in dataset.unread]
    scopes, members = find_scopes(list(filled.values()), failed, context)
    shared = {field.name: getattr(dataset, field.name) for field in dataclasses.fields(Input)}
    shared |= {
        "stamps": {scope.name: scope.stamp for scope in scopes},
        "unread": members.keys() - {scope.name for scope in scopes},
        "members": members,
    }
    return EdgeDataset(**shared, scopes=scopes, means=means)


def _distinct_readings(sources: list[Source]) -> list[tuple[Shape, Reading]]:
    # Files that are alike mostly share one object, and a shape is slow to hash.
    firsts: dict[object, Source] = {}
    for source in sources:
        firsts.setdefault((id(source.shape), source.reading.terms, source.reading.notes), source)
    return [(source.shape, source.reading) for source in firsts.values()]


def _has_rows(source: Source, context: Context) -> bool:
    """Whether a file is not empty. A damaged one counts, and its task will say what is wrong."""
    if context.reader.counts_rows:
        return True
    with contextlib.suppress(LrbatchError), reading(source.file.path):
        return any(map(len, context.rows(source, source.spans)))
    return True


class _Inspector:
    def __init__(self, selection: Selection, partitioning: Partitioning, means: Means) -> None:
        self._files, self._means, self._keys = selection.files, means, partitioning.schema
        self._selection, self._reader = selection, reader_of(selection.format.name)
        self.failures: list[Failure] = []
        self.inspections: dict[str, Inspection] = {}

    def sources(self) -> list[Source]:
        """Raises if no file can be read."""
        found = list(zip(self._files, self._inspect_all(), strict=True))
        errors = {file.name: error for file, error in found if isinstance(error, LrbatchError)}
        sources = [source for _, source in found if isinstance(source, Source)]
        # If the options suit the files of the last run, then it is a new file that is wrong.
        is_established = self._means.history.is_established
        has_precedent = any(is_established(source.file) for source in sources)
        for file, error in found:
            if self._is_misuse(error) and (is_established(file) or not has_precedent):
                raise self._vetted(errors[file.name], file)
        if not sources:
            failed = (self._vetted(errors[f.name], f) for f in self._files if f.name in errors)
            raise next(failed, LrbatchError(f"{self._files[0].path}: is empty"))
        self.failures = [
            Failure(file.name, str(self._vetted(errors[file.name], file)))
            for file in self._files
            if file.name in errors
        ]
        return sources

    def _vetted(self, error: LrbatchError, file: InputFile) -> LrbatchError:
        if not isinstance(error, Doubt):
            return error
        return vetted(error, file, self._means.settings, self._selection.format.name)

    def _inspect_all(self) -> Iterator[Source | LrbatchError | None]:
        is_remote = self._files[0].path.filesystem is not None
        is_light = sum(file.size for file in self._files) < _LIGHT_BYTES * len(self._files)
        if not is_remote and (self._reader.is_columnar or self._means.threads == 1 or is_light):
            yield from map(self._inspect, self._files)  # Threads would only fight over the GIL.
            return
        pool = ThreadPoolExecutor(_REMOTE_THREADS if is_remote else self._means.threads, "reader")
        try:
            yield from pool.map(self._inspect, self._files)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _inspect(self, file: InputFile) -> Source | LrbatchError | None:
        try:
            contents = self._contents(file)
            return self._source(file, contents) if contents.schema.names else None
        except LrbatchError as error:
            if self._is_misuse(error) and not self._means.history.accepted:
                raise self._vetted(error, file) from None  # Without a look at the other files.
            return error

    def _is_misuse(self, found: object) -> bool:
        """Whether it is an error that other options could mend."""
        # Damage can leave a text file without its columns; a Parquet file has a footer.
        is_damage = isinstance(found, NoGraphError) and not self._reader.is_columnar
        return isinstance(found, UsageError) and not is_damage

    def _contents(self, file: InputFile) -> Contents:
        means = self._means

        def survey() -> Contents:
            if not file.size and file.name in means.known_files:
                raise LrbatchError("has become empty; restore it or delete it")
            chosen = self._selection.reading_of(file, means)
            was_misread = not self._reader.is_columnar and may_have_lost_streams(file)
            return self._survey(file, chosen.revised(2, when=was_misread))

        known = None if means.is_checking else means.stored_inspection(file)
        contents = known.contents() if known else None
        is_alike = known is not None and known.keys == self._keys.names
        if (
            contents is None
            or not is_alike
            or contents.reading.format != self._selection.format.name
        ):
            contents = fetch(file.path, survey)
        if not contents.footer:  # A footer is read each time, to see whether it has changed.
            stamp, keys = digest(file.versions), self._keys.names
            self.inspections[file.name] = Inspection.of(contents, stamp, means.terms, keys)
        return contents

    def _survey(self, file: InputFile, chosen: Reading) -> Contents:
        """Survey a file. A doubt that a release did not have leaves an accepted file as it was."""
        settings = self._means.settings
        try:
            return self._reader.survey(file, chosen, self._keys, settings)
        except Doubt as doubt:
            released = [offer for offer in doubt.offers if offer.is_as_released]
            if not (released and self._means.history.is_established(file)):
                raise
            others = [offer for offer in doubt.offers if not offer.is_as_released]
            chosen = chosen.warning(
                f"read as OUTPUT records, but {doubt.offering(others)}, with --force"
            )
            advised = dataclasses.replace(settings, **released[0].options)
            return self._reader.survey(file, chosen, self._keys, advised)

    def _source(self, file: InputFile, contents: Contents) -> Source:
        settings = self._means.settings
        with reading(file.path):
            source = Source.of(file, contents, self._keys, settings)
            require_grouping(source.shape, settings, alone=len(self._files) == 1)
        recorded = self._means.recorded_versions.get(file.name)
        versions = [recorded] if recorded else file.versions
        revision = _RELEASED_REVISIONS.get(source.reading.revision, [source.reading.revision])
        return dataclasses.replace(source, stamp=digest(versions, contents.footer, *revision))
