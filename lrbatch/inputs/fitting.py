"""Which files fit together, and the types that hold all their values.

A file that does not fit the others fails alone. Files that an earlier run accepted have the first
say, and then those of the most common shape.
"""

import contextlib
import dataclasses
from collections.abc import Collection, Iterator, Mapping, Sequence

import pyarrow as pa

from lrbatch.errors import LrbatchError, UsageError
from lrbatch.files.partitions import Partitioning
from lrbatch.files.storage_errors import reading
from lrbatch.formats.reading.reader import reader_of
from lrbatch.formats.reading.source import Source
from lrbatch.inputs.base import Environment, conventions_of
from lrbatch.inputs.claims import Failure, digest
from lrbatch.layouts import exact
from lrbatch.layouts.conventions import Conventions, common_type
from lrbatch.layouts.shape import Shape

_STORED = "the results that OUTPUT keeps"


class _MisfitError(LrbatchError):
    """The files agree in form, but not in what they hold."""


def shapes_of(sources: Sequence[Source]) -> dict[Shape, str]:
    """Return each shape that occurs, with the first file that has it."""
    # Files that are alike mostly share one object, and a shape is slow to hash.
    firsts: dict[int, Source] = {}
    for source in sources:
        firsts.setdefault(id(source.shape), source)
    shapes: dict[Shape, str] = {}
    for source in firsts.values():
        shapes.setdefault(source.shape, str(source.file.path))
    return shapes


class Fitter:
    """Chooses the files to run, and notes why the others do not fit."""

    def __init__(self, partitioning: Partitioning, environment: Environment) -> None:
        self._partitioning = partitioning
        self._settings, self._history = environment.settings, environment.history
        self._staying: Collection[str] = ()  # The holdings whose stored rows must fit as well.
        self.failures: list[Failure] = []
        self.type_checks: dict[str, bool] = {}  # As in `History`.

    def fit(
        self, sources: list[Source], unread: Collection[str], present: Collection[str]
    ) -> tuple[list[Source], Conventions]:
        """Return the sources that fit together, in their own order, and their conventions.

        `present` names all the files of INPUT, and `unread` those that have failed already. The
        earlier results of a file that fails or is retained stay in OUTPUT, so the types must hold
        those results too.
        """
        history = self._history
        while True:
            failed = {*unread, *(failure.name for failure in self.failures)}
            staying = {*history.retained(present), *history.holdings_of(failed)}
            self._staying = staying if history.rows else set()
            sources, misfits = self._admit(sources)
            self.failures += misfits
            if not sources:
                raise LrbatchError(self.failures[0].error)
            # The earlier results of a misfit stay too, and then the others must be fitted again.
            if not history.holdings_of({failure.name for failure in misfits}):
                return sources, self._agree(sources)

    def _admit(self, sources: list[Source]) -> tuple[list[Source], list[Failure]]:
        """Return the sources that fit together, and a failure for each of the others."""
        groups = self._by_precedence(sources)
        errors = {
            source.file.name: f"{source.file.path}: has no id column, unlike the other files; "
            "give it theirs, or if no file is to have one any more, run with --force"
            for source in self._without_ids(groups)
        }
        groups = [group for group in groups if group[0].file.name not in errors]
        if not self._fit_together([source for group in groups for source in group]):
            errors |= self._misfits(groups)
        failures = [Failure(name, error) for name, error in errors.items()]
        return [source for source in sources if source.file.name not in errors], failures

    def _by_precedence(self, sources: list[Source]) -> list[list[Source]]:
        """Group files by shape, with the established and then the larger groups first."""
        groups: dict[tuple[bool, Shape], list[Source]] = {}
        for source in sources:
            groups.setdefault((self._is_new(source), source.shape), []).append(source)
        return sorted(groups.values(), key=lambda group: (self._is_new(group[0]), -len(group)))

    def _is_new(self, source: Source) -> bool:
        return not self._history.is_established(source.file)

    def _without_ids(self, groups: list[list[Source]]) -> list[Source]:
        """Return the new tables whose graphs would be numbered, among others that have ids."""
        tables = [group for group in groups if group[0].spans and not group[0].reading.terms]
        leading = [group for group in tables if not self._is_new(group[0])] or tables[:1]
        have_ids = all(group[0].shape.id_column is not None for group in leading)
        if not (have_ids or self._history.has_ids) or self._settings.graph_per:
            return []
        lacking = (group for group in tables if group[0].shape.id_column is None)
        return [source for group in lacking for source in group if self._is_new(source)]

    def _fit_together(self, sources: list[Source]) -> bool:
        """Whether some conventions hold all of these sources."""
        with contextlib.suppress(_MisfitError, UsageError):
            if sources:
                self._agree(sources)
            return True
        return False

    def _misfits(self, groups: list[list[Source]]) -> dict[str, str]:
        """Add one group after the other, and return an error for each file that cannot join."""
        has_precedent = bool(self._staying) or not self._is_new(groups[0][0])
        accepted: list[Source] = []
        errors = {}
        for group in groups:
            try:
                self._agree([*accepted, *group])
                accepted += group
                continue
            except UsageError as error:
                # Where nothing says which files are the odd ones, it is the options that are wrong.
                if not (has_precedent and self._is_new(group[0])):
                    raise
                cause, fitting = str(error), []
            except _MisfitError as error:
                cause, fitting = str(error), self._fitting_as_it_is(group, accepted)
            accepted += fitting
            fine = {source.file.name for source in fitting}
            for source in (source for source in group if source.file.name not in fine):
                own = cause.removeprefix(f"{group[0].file.path}: ")
                errors[source.file.name] = f"{source.file.path}: does not fit the others: {own}"
        return errors

    def _fitting_as_it_is(self, group: list[Source], accepted: list[Source]) -> list[Source]:
        """Return the files of a group whose kept columns fit the accepted files' types unchanged.

        If no file has been accepted yet, return just the first that fits on its own.
        """
        if not accepted:
            return [source for source in group if self._fit_together([source])][:1]
        kept = self._agree(accepted).kept
        fitting = [s for s in group if all(self._holds(f.type, s, f.name) for f in kept)]
        return fitting if self._fit_together([*accepted, *fitting]) else []

    def _agree(self, sources: list[Source]) -> Conventions:
        """Return conventions that hold all the sources, and the stored rows that stay."""
        settings, rows = self._settings, self._history.rows if self._staying else None
        if rows is not None and rows.labels == "names":
            settings = dataclasses.replace(settings, labels="names")
        conventions = conventions_of(shapes_of(sources), self._partitioning, settings)
        stored = None if rows is None else rows.conventions(conventions)
        if stored is not None:
            conventions = _widened(conventions, stored)
        count = len(conventions.kept)
        kept = [
            field.with_type(self._kept_type(field, sources, stored, i - count))
            for i, field in enumerate(conventions.kept)
        ]
        return dataclasses.replace(conventions, kept=pa.schema(kept))

    def _kept_type(
        self, field: pa.Field, sources: list[Source], stored: Conventions | None, place: int
    ) -> pa.DataType:
        """Choose a type for a `--keep` column, whose `place` counts back from the last one.

        The first choice is the type that the stored rows have. The next is Arrow's common type, and
        the last is the type of some file: microseconds may hold what nanoseconds cannot.
        """
        kinds = {_column_type(shape, field.name) for shape in shapes_of(sources)}
        candidates = [field.type, *sorted(kinds, key=str)]
        if stored is not None:
            own = stored.kept.field(field.name).type
            if (common := common_type([own, field.type])) is None:
                raise _MisfitError(f"{field.name} is {field.type} here, and {own} in {_STORED}")
            candidates = [own, common, *candidates]
            kinds.add(own)
        for kind in dict.fromkeys(candidates):
            holds_files = len(kinds) == 1 or all(self._holds(kind, s, field.name) for s in sources)
            if holds_files and (stored is None or self._holds_stored(kind, own, place)):
                return kind
        newest = _column_type(sources[-1].shape, field.name)
        others = " and ".join(sorted(map(str, kinds - {newest})))
        raise _MisfitError(
            f"{field.name} is {newest} here and {others} elsewhere, and no type holds all its "
            "values exactly; store it with the others' type"
        )

    def _holds(self, target: pa.DataType, source: Source, name: str) -> bool:
        """Whether a type holds all values in a column of a file.

        The answer is kept in `type_checks`, so that the file is read only once for it.
        """
        if exact.always_holds(target, _column_type(source.shape, name)):
            return True
        key = digest(source.file.name, source.stamp, name.lower(), str(target))
        verdict = self.type_checks.get(key, self._history.type_checks.get(key))
        if verdict is None:
            try:
                verdict = all(exact.holds(target, part) for part in self._values(source, name))
            except LrbatchError:  # The task that reads the file will say what is wrong.
                return True
        self.type_checks[key] = verdict
        return verdict

    def _values(self, source: Source, name: str) -> Iterator[pa.Array]:
        """Yield the values in a kept column of a file."""
        name, reader = _spellings(source.shape)[name.lower()], reader_of(source.reading.format)
        if reader.is_columnar:
            source = source.with_only(name)
        if source.spans:
            with reading(source.file.path):
                for rows in reader.read(source, source.spans, self._settings):
                    yield rows.table.column(name)

    def _holds_stored(self, target: pa.DataType, kind: pa.DataType, place: int) -> bool:
        """Whether `target` holds a column of the stored rows that stay, whose type is `kind`."""
        assert self._history.rows is not None
        values = self._history.rows.values(place, self._staying)
        return exact.always_holds(target, kind) or all(exact.holds(target, v) for v in values)


def _spellings(shape: Shape) -> Mapping[str, str]:
    """Return the names of the kept columns as the file spells them, by their lower case."""
    return {name.lower(): name for name in shape.kept_columns}


def _column_type(shape: Shape, name: str) -> pa.DataType:
    kind = shape.schema.field(_spellings(shape)[name.lower()]).type
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _widened(conventions: Conventions, stored: Conventions) -> Conventions:
    """Return the conventions with ids, labels and a kept graph that hold the stored ones too."""
    if conventions.labels != stored.labels:
        raise _MisfitError(f"its labels are {conventions.labels}, and {stored.labels} in {_STORED}")
    id_type = pa.string() if stored.id_type == pa.string() else conventions.id_type
    label_type = pa.string() if stored.label_type == pa.string() else conventions.label_type
    graph = conventions.graph
    if graph is not None and stored.graph is not None and graph != stored.graph:
        graph = pa.field("edges", pa.list_(pa.list_(label_type)))
        if not exact.always_holds(graph.type, stored.graph.type):
            raise _MisfitError(f"--keep-graph would store it in another form than {_STORED}")
    return dataclasses.replace(conventions, id_type=id_type, label_type=label_type, graph=graph)
