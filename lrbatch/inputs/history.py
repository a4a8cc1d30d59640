"""What the results of earlier runs mean for the reading of the input."""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Protocol

import pyarrow as pa

from lrbatch.files.partitions import Partition
from lrbatch.files.place import Version
from lrbatch.formats.reading.source import InputFile
from lrbatch.layouts.conventions import Conventions


@dataclasses.dataclass(frozen=True)
class Holding:
    """The results that OUTPUT has for one file, id scope or shard."""

    files: Collection[str]  # The names that occur in its `source_file`.
    partitions: Collection[Partition]


class StoredRows(Protocol):
    """The rows of earlier results.

    Some may have to stay in OUTPUT though they cannot be computed again, so the types that a run
    chooses must hold their values too.
    """

    labels: str  # The rule for labels with which the rows were made.

    def conventions(self, like: Conventions) -> Conventions | None:
        """Return `like` with the types that the rows have, or None if no part can be opened."""

    def values(self, kept: int, names: Collection[str]) -> Iterator[pa.Array]:
        """Yield the values of a `--keep` column in the holdings with these names.

        `kept` is the column's position from the end, so -1 is the last column.
        """


@dataclasses.dataclass(frozen=True)
class History:
    """What earlier runs have left in OUTPUT. The defaults are those of a first run."""

    holdings: Mapping[str, Holding] = dataclasses.field(default_factory=dict)
    # The files that the last run accepted. A version of None stands for any.
    accepted: Mapping[str, Version | None] = dataclasses.field(default_factory=dict)
    retains: bool = False  # The results of files that have gone stay.
    has_ids: bool = False  # Every file had an id column.
    rows: StoredRows | None = None  # None unless the rows were made with the same options.
    # Whether a type holds all values of a column of a file, by a digest of file, column and type.
    type_checks: Mapping[str, bool] = dataclasses.field(default_factory=dict)

    def is_established(self, file: InputFile) -> bool:
        """Whether the file is as it was when a run accepted it."""
        return file.name in self.accepted and self.accepted[file.name] in (None, file.version)

    def retained(self, present: Collection[str]) -> list[str]:
        """Return the holdings whose results stay although some of their files have gone."""
        return self._with_file(lambda name: self.retains and name not in present)

    def holdings_of(self, files: Collection[str]) -> list[str]:
        """Return the holdings to which any of these files belongs."""
        return self._with_file(lambda name: name in files)

    def retained_partitions(self, present: Collection[str]) -> Sequence[Partition]:
        """Return the partitions that have retained results."""
        retained = (self.holdings[name] for name in self.retained(present))
        return [partition for holding in retained for partition in holding.partitions]

    def _with_file(self, is_wanted: Callable[[str], bool]) -> list[str]:
        holdings = self.holdings.items()
        return [name for name, holding in holdings if any(map(is_wanted, holding.files))]
