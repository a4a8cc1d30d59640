"""A finished output, as the analyses see it."""

import contextlib
import dataclasses
import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.dataset as ds

from lrbatch.arrays import plain_type
from lrbatch.errors import UsageError
from lrbatch.files.locate import locate
from lrbatch.options.settings import PathLike, suggestion
from lrbatch.output import version_1
from lrbatch.output.folder import OutputFolder
from lrbatch.output.reader import one_state, open_results, read_table


@dataclasses.dataclass(frozen=True)
class Finished:
    """Its rows are opened only if they are needed."""

    folder: OutputFolder
    record: dict[str, Any]

    @classmethod
    @contextlib.contextmanager
    def at(
        cls,
        output: PathLike,
        storage_options: Mapping[str, Any] | None = None,
        *,
        partial: bool = False,
    ) -> Iterator["Finished"]:
        """Open the output for a block, which raises at its end if a run has changed the results."""
        folder = OutputFolder(locate(output, storage_options))
        with one_state(folder, partial=partial) as record:
            yield cls(folder, record)

    @functools.cached_property
    def rows(self) -> ds.Dataset:
        return open_results(self.folder, self.record)

    @functools.cached_property
    def summary(self) -> pa.Table:
        return read_table(self.folder.summary)

    @functools.cached_property
    def timings(self) -> pa.Table:
        return read_table(self.folder.timings)

    @property
    def has_molecules(self) -> bool:
        is_recorded = "has_molecules" in self.record
        return self.record["has_molecules"] if is_recorded else version_1.has_molecules(self.record)

    @property
    def selection(self) -> str:
        """The options that leave some graphs without a row."""
        rows, where = self.record["settings"]["rows"], self.record["settings"].get("where")
        return " and ".join([f"--rows {rows}"] * (rows != "all") + ["--where"] * bool(where))

    @property
    def has_every_row(self) -> bool:
        return not self.selection

    @property
    def keys(self) -> list[str]:
        return [key["name"] for key in self.record["partitions"]]

    @property
    def columns(self) -> list[str]:
        return [*self.keys, *(field["name"] for field in self.record["schema"])]

    def resolve(self, by: Sequence[str]) -> list[str]:
        """The columns as `graphs/` spells them."""
        known = {name.lower(): name for name in self.columns} | {n: n for n in self.columns}
        found = []
        for name in by:
            spellings = (name, name.lower(), f"input_{name.lower()}", name.removeprefix("input_"))
            if (column := next(filter(None, map(known.get, spellings)), None)) is None:
                raise UsageError(
                    f"cannot group by {name!r}: it is no partition key, size or --keep column"
                    f"{suggestion(name, self.columns)}"
                )
            found.append(column)
        return list(dict.fromkeys(found))

    def require_rows(self, by: Sequence[str]) -> None:
        if not self.has_every_row:
            raise UsageError(
                f"grouping by {', '.join(by)} needs a row for every graph, "
                f"and this run had {self.selection}"
            )
        for name in by:
            if pa.types.is_nested(plain_type(self.rows.schema.field(name).type)):
                raise UsageError(f"cannot group by {name!r}: it holds lists or structs")
