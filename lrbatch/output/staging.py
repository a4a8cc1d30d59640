"""Results that wait in `.lrbatch/staged` until all that a run has to build is complete.

Each has a receipt beside it, so that the next run goes on from there if this one is killed.
"""

import contextlib
import dataclasses
import json
from collections.abc import Iterable
from typing import Any

import msgspec

from lrbatch.files.storage_errors import fetch
from lrbatch.output.folder import OutputFolder, Writer, read_if_there
from lrbatch.output.ledger import decode_all, read_all
from lrbatch.output.parts import Draft
from lrbatch.output.receipts import Receipt

_JOB = "job"  # The name of the file that holds the `StagedJob`.


@dataclasses.dataclass(frozen=True)
class StagedJob:
    """The run for which the results wait."""

    input: str
    settings: dict[str, Any]  # The settings that can change a row.
    is_forced: bool


def staged_name(receipt: Receipt) -> str:
    """Return the name under which a receipt's part waits. No reader's glob takes it for data."""
    return f"{receipt.task}.part"


def read_staged(folder: OutputFolder) -> tuple[StagedJob | None, list[Receipt]]:
    """Return the job that was cut off, if any, and the receipts whose parts wait whole."""
    files = fetch(folder.staged, folder.staged.files)
    if _JOB in files:
        with contextlib.suppress(ValueError, TypeError):
            job = StagedJob(**json.loads(read_if_there(folder.staged / _JOB)))
            texts = read_all(folder.staged / name for name in files if name.endswith(".json"))
            sizes = {name: version.size for name, version in files.items()}
            receipts = sorted(decode_all(texts, Receipt), key=lambda receipt: receipt.task)
            return job, [r for r in receipts if not r.part or sizes.get(staged_name(r)) == r.size]
    return None, []


def begin_staging(writer: Writer, job: StagedJob, kept: Iterable[Receipt]) -> None:
    """Record the job, and remove all that is staged except the results of the `kept` receipts."""
    names = {name for r in kept for name in (staged_name(r), f"{r.task}.json")}
    _remove_all_but({_JOB, *names}, writer)
    writer.put(writer.folder.staged / _JOB, json.dumps(dataclasses.asdict(job)).encode())


def abandon_job(writer: Writer) -> None:
    """Remove the job and its results, so that no later run goes on with it."""
    writer.remove(writer.folder.staged / _JOB)
    _remove_all_but(set(), writer)


def _remove_all_but(names: set[str], writer: Writer) -> None:
    """Remove the staged files other than those with these names and the note of `--retain`."""
    folder = writer.folder
    others = fetch(folder.staged, folder.staged.files).keys() - names - {folder.retain_note.name}
    folder.root.for_each(writer.remove, (folder.staged / name for name in others))


def stage_part(writer: Writer, receipt: Receipt, draft: Draft | None) -> None:
    """Stage a part for this run's swap. It gets no receipt, so no later run will use it."""
    if draft is not None and receipt.part is not None:
        writer.move(draft, writer.folder.staged / staged_name(receipt))


def stage(writer: Writer, receipt: Receipt, draft: Draft | None) -> None:
    """Stage a task's part, and then its receipt, so that a later run can use it too."""
    stage_part(writer, receipt, draft)
    writer.put(writer.folder.staged / f"{receipt.task}.json", msgspec.json.encode(receipt))


def discard_staged(writer: Writer) -> None:
    """Remove all that is staged. The job goes first, since the receipts count only with it."""
    staged = writer.folder.staged
    writer.remove(staged / _JOB)
    writer.change(staged, staged.remove_tree)
