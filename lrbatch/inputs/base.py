"""`Input`: what a job needs to know of files, standard input and shards alike."""

import abc
import dataclasses
import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pyarrow as pa

from lrbatch.errors import UsageError
from lrbatch.files.partitions import Partition, Partitioning
from lrbatch.files.place import Place, Version
from lrbatch.formats.molecules.column import Chemistry, require_rdkit
from lrbatch.formats.reading.source import InputFile, Reading
from lrbatch.inputs.claims import Claim, Done, Failure, StoredContents, digest
from lrbatch.inputs.history import History
from lrbatch.inputs.pieces import Context, Task
from lrbatch.layouts.conventions import Conventions, agree
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Settings

_READERS = 4  # Raise this when readers learn more from a file, so that they look again.


@dataclasses.dataclass(frozen=True)
class Environment:
    """What an input may use while it is opened and planned."""

    settings: Settings
    threads: int  # How many may run on this machine.
    scratch: Place  # A folder for temporary files, which workers can read too.
    history: History = dataclasses.field(default_factory=History)
    # What the surveys of an earlier run found, by the name of the file.
    inspections: Mapping[str, StoredContents] = dataclasses.field(default_factory=dict)
    known_files: frozenset[str] = frozenset()  # The files that an earlier run took for data.
    recorded_format: str | None = None  # The format in which an earlier run read its files.
    # Set by `inspect`: only the start of some files is looked at, and the rest are taken to be
    # alike.
    is_hasty: bool = False
    # Set to check an output: each file keeps the reading that it had, but is surveyed again.
    is_checking: bool = False
    # Set to check an output: the versions that its files had, which a copy or a move changes.
    recorded_versions: Mapping[str, Version] = dataclasses.field(default_factory=dict)

    @functools.cached_property
    def terms(self) -> str:
        """A digest of all that a reading depends on, apart from the file."""
        return digest(_READERS, self.settings.result_settings())

    def stored_contents(self, file: InputFile) -> StoredContents | None:
        """Return what an earlier run found in a file, if that still holds."""
        known = self.inspections.get(file.name)
        if known is None or known.terms != self.terms:
            return None
        return known if self.is_checking or known.stamp == digest(file.versions) else None

    def stored_reading(self, file: InputFile) -> Reading | None:
        """Return how an earlier run read a file, if that still holds."""
        known = self.stored_contents(file)
        return known.reading if known else None


@dataclasses.dataclass(frozen=True)
class Plan:
    """The tasks that are left to run, and the inputs for which none could be planned."""

    tasks: Iterable[Task]  # A list, unless they come from a stream.
    graphs: int | None = None  # About how many graphs the tasks hold, if that is known.
    failures: list[Failure] = dataclasses.field(default_factory=list)


@dataclasses.dataclass(kw_only=True)
class Input(abc.ABC):
    """An INPUT that has been opened, so that its tasks can be planned.

    Tasks claim their graphs under names. A name is that of a file, of an id scope or of a shard.
    """

    title: str  # For messages, such as "8 Parquet files".
    context: Context
    shapes: list[Shape]
    stamps: dict[str, str]  # The stamp of each name that a task can claim.
    first_partition: Partition = ()  # Where an empty file goes if there are no rows to write.
    is_empty: Callable[[], bool] = lambda: False  # A function, since it may have to read files.
    files: list[InputFile] = dataclasses.field(default_factory=list)
    skipped: list[str] = dataclasses.field(default_factory=list)  # Files that are not read.
    # Each different way in which the files are read.
    readings: list[tuple[Shape, Reading]]
    warnings: list[str] = dataclasses.field(default_factory=list)
    failures: list[Failure] = dataclasses.field(default_factory=list)
    # What the surveys of this run found, for the ledger to store.
    inspections: dict[str, StoredContents] = dataclasses.field(default_factory=dict)
    type_checks: dict[str, bool] = dataclasses.field(default_factory=dict)  # As in `History`.
    # The names that have no stamp because some of their files failed.
    unread: set[str] = dataclasses.field(default_factory=set)
    # The files of each id scope. Every other name stands for itself.
    members: dict[str, dict[str, Version]] = dataclasses.field(default_factory=dict)

    @property
    def present(self) -> set[str]:
        """The names of the files or shards that are there, readable or not."""
        return {record["name"] for record in self.records()}

    @property
    def has_ids(self) -> bool:
        """Whether all the graphs get their ids from a column."""
        return all(shape.id_column is not None for shape in self.shapes)

    @property
    def has_footers(self) -> bool:
        """Whether the files state exactly how many rows they have."""
        return bool(self.files) and self.context.reader.is_columnar

    def owners(self) -> dict[str, str]:
        """Return the name under which each file is claimed: that of its id scope, or its own."""
        in_scopes = {file: name for name, files in self.members.items() for file in files}
        return {name: name for name in (*self.stamps, *self.unread)} | in_scopes

    def accepts(self, claim: Claim) -> bool:
        """Whether results for this claim are still right."""
        return self.stamps.get(claim.name) == claim.stamp

    def left_out(self, done: Done) -> list[Failure]:
        """Return a failure for each name whose graphs the claims in `done` do not all cover.

        This is a check on lrbatch itself: after a run in which nothing failed, there must be none.
        """
        cause = "no task covered all of it; this is a fault of lrbatch or of a library"
        return [Failure(n, f"{n}: {cause}") for n in self.stamps if not self.covers(n, done)]

    def covers(self, name: str, done: Done) -> bool:
        """Whether the claims in `done` cover all the graphs under this name."""
        return name in done

    def records(self) -> list[dict[str, Any]]:
        """Return the entry of each file or shard for the `inputs` of `run.json`."""
        files = (part for file in self.files for part in (file, *file.companions))
        return [{"name": f.name, "bytes": f.size, "stamp": f.version.stamp} for f in files]

    @abc.abstractmethod
    def plan(self, done: Done) -> Plan:
        """Return tasks for all the graphs that the claims in `done` do not cover."""


def make_context(
    format: str,
    shapes: dict[Shape, str],
    partitioning: Partitioning,
    environment: Environment,
    is_big: bool,
    conventions: Conventions | None = None,
) -> Context:
    """Return the context that all the pieces of an input share.

    `shapes` gives each shape with the name of something that has it, for messages. The conventions
    follow from the shapes, unless they are given. `is_big` says that the input is large enough to
    be worth helper processes for RDKit.
    """
    settings = environment.settings
    for shape in shapes:
        if shape.layout == "mol-block":
            require_rdkit()
    # Helper processes take half a second to start, and a cluster's workers are processes already.
    helpers = environment.threads if is_big and settings.scheduler == "threads" else 0
    chemistry = Chemistry(settings.hydrogens == "keep", helpers)
    conventions = conventions or conventions_of(shapes, partitioning, settings)
    return Context(format, settings, conventions, partitioning, chemistry)


def conventions_of(
    shapes: dict[Shape, str], partitioning: Partitioning, settings: Settings
) -> Conventions:
    """Return the conventions that suit all the shapes, without partition keys as kept columns.

    A partition key is in the output's folder names already, and readers reject a second copy.
    """
    conventions = agree(shapes, settings)
    keys = {name.lower() for name in partitioning.schema.names}
    kept = pa.schema(field for field in conventions.kept if field.name.lower() not in keys)
    for field in kept:
        if _has_empty_struct(field.type):
            raise UsageError(
                f"cannot --keep {field.name}: it has an object that is {{}} in every record, and "
                "Parquet cannot store that; leave it out of --keep, or write null there"
            )
    return dataclasses.replace(conventions, kept=kept)


def _has_empty_struct(kind: pa.DataType) -> bool:
    """Whether a type is a struct without fields, or holds one at any depth."""
    inner = [kind.field(i).type for i in range(kind.num_fields)]
    return any(map(_has_empty_struct, inner)) if inner else bool(pa.types.is_struct(kind))
