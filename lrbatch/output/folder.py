"""The files of an output folder, and who may write them."""

import contextlib
import dataclasses
import json
import os
import re
import uuid
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.errors import UsageError
from lrbatch.files.lock import Check, locked
from lrbatch.files.place import Place
from lrbatch.files.storage_errors import fetch, retrying, writing
from lrbatch.output.parts import Draft

FORMAT_VERSION = 2
# A part with the schema and no rows, for an output without rows. Readers fail on an empty folder.
EMPTY_PART = "part-empty.parquet"

_PART = re.compile(r"part-([0-9]{6,}(_[0-9]{4,}_[0-9]{12,})?|empty)\.parquet")
_STATE = ".lrbatch"


def part_name(folders: str, order: tuple[int, int, int] | None) -> str:
    """Return the name of a part within `graphs/`, or that of the empty part if `order` is None.

    `order` holds the number of a planned task, and the piece and the graph within that task at
    which the part starts. So the names of one run sort as the input does, wherever its tasks were
    cut.
    """
    if order is None:
        name = EMPTY_PART
    else:
        task, piece, graph = order
        within = f"_{piece:04d}_{graph:012d}" if piece or graph else ""
        name = f"part-{task:06d}{within}.parquet"
    return f"{folders}/{name}" if folders else name


def part_order(name: str) -> list[int]:
    """Return the key by which parts sort."""
    return [int(number) for number in re.findall("[0-9]+", _base(name))]


def _base(name: str) -> str:
    return name.rpartition("/")[2]


class OutputFolder:
    """The places within OUTPUT. Changes go through the `Writer` that `claimed` gives."""

    def __init__(self, root: Place) -> None:
        self.root, self.graphs = root, root / "graphs"
        self.summary, self.timings = root / "summary.parquet", root / "timings.parquet"
        self.record, self.success = root / "run.json", root / "_SUCCESS"
        # This folder holds the lock, the ledger and the drafts. They stay out of `graphs/`, where
        # DuckDB and Polars would read them.
        self.state = root / _STATE
        self.staged, self.swap = self.state / "staged", self.state / "swap.json"
        # This file exists if a run had `--retain`, and has not ended.
        self.retain_note = self.staged / "retain"

    def is_finished(self) -> bool:
        return fetch(self.success, self.success.exists)

    def read_record(self) -> dict[str, Any] | None:
        """Return the contents of `run.json`, or None if lrbatch did not write one here."""
        try:
            record: dict[str, Any] = json.loads(read_if_there(self.record))
            ours = "lrbatch" in record["software"]
            newer = record["format_version"] > FORMAT_VERSION
        except (ValueError, KeyError, TypeError):
            return None
        if ours and newer:
            raise UsageError(
                f"{self.root}: has format version {record['format_version']}, and this lrbatch "
                f"knows only those up to {FORMAT_VERSION}; upgrade lrbatch"
            )
        return record if ours else None

    def parts(self) -> dict[str, int]:
        """Return the size of each data file that lrbatch wrote, by its name within `graphs/`."""
        files = fetch(self.graphs, self.graphs.files)
        return {name: found.size for name, found in files.items() if _PART.fullmatch(_base(name))}

    def refuse_own_place(self, place: Place) -> None:
        """Raise UsageError if a file at this place would be among the output's own files."""
        own = self.graphs, self.state, self.summary, self.timings, self.record, self.success
        real = f"{place.address(resolved=True)}/"
        if any(real.startswith(f"{part.address(resolved=True)}/") for part in own):
            raise UsageError(f"{place}: that place belongs to the run's results; choose another")

    def check_usable(self) -> None:
        """Refuse a folder in which a run would touch or mix with anything that is not its own."""
        if self.read_record() is None:
            if set(fetch(self.root, self._children)) - {_STATE, "lost+found"}:
                raise UsageError(
                    f"{self.root}: is not empty and is not an lrbatch output; "
                    "choose a new or empty folder"
                )
            return
        for name in fetch(self.graphs, self.graphs.files):
            if not _PART.fullmatch(_base(name)) and not _base(name).startswith("."):
                raise UsageError(
                    f"{self.graphs / name}: lrbatch did not write this; move it out of graphs/"
                )

    def _children(self) -> list[str]:
        try:
            return self.root.children() if self.root.exists() else []
        except NotADirectoryError:
            raise UsageError("is a file, and OUTPUT must be a folder") from None

    @contextlib.contextmanager
    def claimed(self) -> Iterator["Writer"]:
        """Lock the folder, and give its writer. If nothing gets written, leave no trace."""
        is_new = not fetch(self.root, self.root.exists)
        # A new name for each run keeps the tasks of a dead one from writing here.
        drafts = self.state / "scratch"
        scratch = drafts / uuid.uuid4().hex
        with contextlib.ExitStack() as stack:
            stack.callback(self._prune, is_new)
            with writing(self.root):
                check = stack.enter_context(locked(self.state, self.root))
                stack.callback(_discard, scratch)
                _discard(drafts)
                scratch.make_folder()
            yield Writer(self, scratch, check)

    def _prune(self, is_new: bool) -> None:
        """Remove the local state folders if they are empty, and OUTPUT too if it `is_new`.

        No other run can be using an empty folder, since it would have a file there.
        """
        if self.root.filesystem is None:
            for folder in [self.state / "scratch", self.state, *([self.root] if is_new else [])]:
                with contextlib.suppress(OSError):
                    os.rmdir(folder.path)


def _discard(folder: Place) -> None:
    with contextlib.suppress(OSError):
        folder.remove_tree()


def read_if_there(place: Place) -> bytes:
    """Return the contents of a file, or no bytes if it does not exist."""

    def read() -> bytes:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            return place.read_bytes()
        return b""

    return fetch(place, read)


@dataclasses.dataclass(frozen=True)
class Writer:
    """Makes the changes to a locked output folder.

    Only the driver, which holds the lock, changes anything outside `scratch`.
    """

    folder: OutputFolder
    scratch: Place  # This run's folder for drafts and temporary files.
    check_lock: Check

    def change(self, place: Place, action: Callable[[], object]) -> None:
        """Do `action` if the lock is still held, with retries. An error names `place`."""

        @writing(place)
        def attempt() -> None:
            self.check_lock()
            action()

        retrying(attempt)

    def put(self, place: Place, data: bytes) -> None:
        self.change(place, lambda: place.put(data, self.scratch))

    def remove(self, place: Place) -> None:
        self.change(place, place.remove)

    def move(self, source: Draft | Place, target: Place) -> None:
        self.change(target, lambda: source.move_to(target))

    def write_record(self, record: Mapping[str, Any]) -> None:
        self.put(self.folder.record, json.dumps(record, indent=2).encode() + b"\n")

    def write_table(self, place: Place, table: pa.Table) -> None:
        sink = pa.BufferOutputStream()
        pq.write_table(table, sink)
        self.put(place, sink.getvalue().to_pybytes())

    def mark_unfinished(self, record: Mapping[str, Any]) -> None:
        """Tell readers that `graphs/` is about to change: remove `_SUCCESS`, and the totals."""
        folder = self.folder
        self.remove(folder.success)
        self.write_record({**record, "finished": None, "totals": None})
        self.change(folder.root, folder.root.sync_folders)

    def mark_finished(self) -> None:
        """Write `_SUCCESS`, once the renames that it vouches for have reached the disk."""
        self.change(self.folder.root, self.folder.root.sync_folders)
        self.put(self.folder.success, b"")
