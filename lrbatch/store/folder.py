"""The files of an output folder, and the order in which they appear and go."""

import contextlib
import dataclasses
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.errors import LrbatchError, UsageError

FORMAT_VERSION = 1

_PART = re.compile(r"part-[0-9]{6,}\.parquet")


@dataclasses.dataclass(frozen=True)
class OutputFolder:
    root: Path

    @property
    def graphs(self) -> Path:
        return self.root / "graphs"

    @property
    def summary(self) -> Path:
        return self.root / "summary.parquet"

    @property
    def timings(self) -> Path:
        return self.root / "timings.parquet"

    @property
    def record(self) -> Path:
        return self.root / "run.json"

    @property
    def success(self) -> Path:
        return self.root / "_SUCCESS"

    @property
    def scratch(self) -> Path:
        """Unfinished files. Not in `graphs/`, where DuckDB and Polars would read them."""
        return self.root / ".lrbatch-scratch"

    def part(self, folders: str, task: int) -> Path:
        return self.graphs / folders / f"part-{task:06d}.parquet"

    def read_record(self) -> dict[str, Any] | None:
        """The contents of `run.json`, or None if lrbatch did not write one here."""
        try:
            record: dict[str, Any] = json.loads(self.record.read_bytes())
            ours = "lrbatch" in record["software"]
            newer = record["format_version"] > FORMAT_VERSION
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            return None
        except OSError as error:
            raise LrbatchError(f"{self.record}: cannot be read: {error.strerror}") from error
        if ours and newer:
            raise UsageError(
                f"{self.root}: has format version {record['format_version']}, and this lrbatch "
                f"knows only version {FORMAT_VERSION}; upgrade lrbatch"
            )
        return record if ours else None

    def check_usable(self) -> None:
        """Refuse a folder in which a run would touch or mix with anything that is not its own."""
        with writing(self.root):
            if not self.root.exists():
                return
            if not self.root.is_dir():
                raise UsageError(f"{self.root}: is a file, and OUTPUT must be a folder")
            if self.read_record() is None:
                if any(path != self.scratch for path in self.root.iterdir()):
                    raise UsageError(
                        f"{self.root}: is not empty and is not an lrbatch output; "
                        "choose a new or empty folder"
                    )
                return
            for path in self._files_in_graphs():
                if not _PART.fullmatch(path.name) and not path.name.startswith("."):
                    raise UsageError(f"{path}: lrbatch did not write this; move it out of graphs/")

    def _files_in_graphs(self) -> list[Path]:
        return [path for path in self.graphs.rglob("*") if path.is_symlink() or not path.is_dir()]

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Provide an empty scratch folder. If nothing else gets written, leave no trace."""
        is_new = not self.root.exists()
        with writing(self.root):
            shutil.rmtree(self.scratch, ignore_errors=True)
            self.scratch.mkdir(parents=True, exist_ok=True)
        try:
            yield
        finally:
            shutil.rmtree(self.scratch, ignore_errors=True)
            if is_new:
                with contextlib.suppress(OSError):
                    self.root.rmdir()

    def begin(self, record: Mapping[str, Any]) -> None:
        """Mark the folder as ours and unfinished, then remove the results of an earlier run."""
        with writing(self.root):
            self.success.unlink(missing_ok=True)
            self.write_record(record)
            self.summary.unlink(missing_ok=True)
            self.timings.unlink(missing_ok=True)
            for path in self._files_in_graphs():
                if _PART.fullmatch(path.name):
                    path.unlink()
            for folder, _, _ in os.walk(self.graphs, topdown=False):
                with contextlib.suppress(OSError):
                    os.rmdir(folder)

    def finish(self, record: Mapping[str, Any]) -> None:
        self.write_record(record)
        with writing(self.root):
            # The renames must reach the disk before the marker that vouches for them.
            for folder in [str(self.root), *(folder for folder, _, _ in os.walk(self.graphs))]:
                with contextlib.suppress(OSError):  # Some file systems cannot sync a folder.
                    _sync(Path(folder))
        with self.publishing(self.success) as draft:
            draft.touch()

    def write_record(self, record: Mapping[str, Any]) -> None:
        with self.publishing(self.record) as draft:
            draft.write_text(json.dumps(record, indent=2) + "\n")

    def write_table(self, path: Path, table: pa.Table) -> None:
        with self.publishing(path) as draft, pa.OSFile(str(draft), "wb") as sink:
            pq.write_table(table, sink)

    @contextlib.contextmanager
    def publishing(self, path: Path) -> Iterator[Path]:
        """Give a path to write to, which becomes `path` only if the block ends normally."""
        draft = self.scratch / f"{uuid.uuid4().hex}.draft"
        try:
            with writing(path):
                yield draft
                _sync(draft)
                path.parent.mkdir(parents=True, exist_ok=True)
                os.replace(draft, path)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException) as error:
        number = getattr(error, "errno", None)
        cause = os.strerror(number) if number else error
        raise LrbatchError(f"{path}: cannot be written: {cause}") from error
