"""INPUT as the user gave it: found, checked against OUTPUT, and opened."""

import contextlib
import dataclasses
import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from lrbatch.errors import Doubt, UsageError, as_flags
from lrbatch.files.locate import locate
from lrbatch.files.place import Place
from lrbatch.formats.reading.blocks import extension
from lrbatch.inputs import stream
from lrbatch.inputs.archives.folders import select_with_archives, with_archive_as_folder
from lrbatch.inputs.base import Environment, Input
from lrbatch.inputs.dataset import open_dataset
from lrbatch.inputs.discovery import Listing, list_input
from lrbatch.inputs.shards import check_shards, open_shards
from lrbatch.options.formats import BY_EXTENSION
from lrbatch.options.settings import PathLike, Settings
from lrbatch.shard import Shard

SHARDS = "shards"


@dataclasses.dataclass(frozen=True)
class Origin:
    """Where the graphs come from: listed files, standard input or shards."""

    address: str  # An absolute path, a URL, `-` or SHARDS.
    listing: Listing | None = None
    shards: Sequence[Shard] = ()

    @classmethod
    def of(cls, given: PathLike | Sequence[Shard], storage_options: Mapping[str, Any]) -> "Origin":
        """Return the origin for INPUT as it was given. Files are listed, and shards checked."""
        if not isinstance(given, str | os.PathLike):
            return cls(SHARDS, shards=check_shards(given))
        if given == stream.NAME:
            return cls(stream.NAME)
        listing = with_archive_as_folder(list_input(locate(given, storage_options)))
        return cls(listing.source.address(), listing)

    @property
    def is_stream(self) -> bool:
        return self.address == stream.NAME

    def refuse_overlap(self, output: Place) -> None:
        """Raise UsageError if INPUT is inside OUTPUT, or if INPUT would take in OUTPUT's files."""
        if self.listing is None:
            return
        real = output.address(resolved=True)
        for place in (file.path for file in self.listing.files):
            if f"{place.address(resolved=True)}/".startswith(f"{real}/"):
                raise UsageError(f"{place}: INPUT is inside OUTPUT; choose another OUTPUT")
        parts = "", "graphs/", "graphs/key=value/", "key=value/"
        if self.listing.would_read([f"{real}/{part}part-000000.parquet" for part in parts]):
            raise UsageError(f"{output}: OUTPUT is inside INPUT, so a later run would read it")

    def open(self, environment: Environment) -> Input:
        """Decide how the graphs are read, and return the input from which tasks are planned."""
        if self.listing is not None:
            with _pointing_to_inspect(self.listing.source, environment.settings):
                return open_dataset(select_with_archives(self.listing, environment), environment)
        return (
            stream.open_stream(environment)
            if self.is_stream
            else open_shards(self.shards, environment)
        )


def named_like_a_file(folder: Place) -> str | None:
    """Return a warning if a new local folder for Parquet has the name of another format's file."""
    form = BY_EXTENSION.get(extension(folder.name))
    if form is None or form.name == "parquet" or folder.filesystem is not None or folder.exists():
        return None
    return (
        f"{folder} will be a folder of Parquet files, and no {form.title} file; to write graph6, "
        "sparse6, planar_code, SMILES or CSV, use lrbatch run and then lrbatch export"
    )


@contextlib.contextmanager
def _pointing_to_inspect(source: Place, settings: Settings) -> Iterator[None]:
    """Add the `lrbatch inspect` command for trying its offers to any Doubt from the block."""
    try:
        yield
    except Doubt as doubt:
        if doubt.offers:
            command = (
                f"lrbatch inspect {shlex.quote(str(source))} {as_flags(settings.reading_options)}"
            )
            doubt.closing += f"; `{command.strip()}` shows what that gives"
        raise
