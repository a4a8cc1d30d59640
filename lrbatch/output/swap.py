"""The swap: the short step in which finished results take the place of the old ones.

Its whole plan is written down first, and each of its steps can be repeated. So the next run
finishes a swap that was cut short. Old parts go before new ones come, so no graph is there twice.
"""

import json
from typing import Any

import msgspec

from lrbatch.files.storage_errors import fetch
from lrbatch.output.folder import OutputFolder, Writer, read_if_there
from lrbatch.output.ledger import decode_all, write_ledger
from lrbatch.output.receipts import Ledger, Unreported
from lrbatch.output.staging import discard_staged


class Swap(msgspec.Struct):
    """The state that OUTPUT is to have, and the way there."""

    ledger: Ledger
    record: str  # The text of `run.json`.
    removals: list[str]  # The parts to remove, by their names within `graphs/`.
    moves: dict[str, str]  # From a name among the staged files to one within OUTPUT.
    # If False, `_SUCCESS` and the results stay as they are, and readers are not disturbed.
    changes_results: bool


def interrupted_swap(folder: OutputFolder) -> Swap | None:
    """Return the swap that was cut short, if there is one."""
    return next(iter(decode_all([read_if_there(folder.swap)], Swap)), None)


def finish_interrupted_swap(writer: Writer) -> None:
    """Complete the swap of a run that was killed in it, if there is one."""
    if swap := interrupted_swap(writer.folder):
        _exchange(writer, swap)
        _close(writer, swap.ledger, json.loads(swap.record))


def begin_swap(writer: Writer, swap: Swap) -> None:
    """Write down the plan, and exchange the files.

    If the results change, the output is unfinished from here until `end_swap`.
    """
    folder = writer.folder
    if swap.changes_results:
        writer.change(folder.state, folder.state.sync_folders)
        writer.put(folder.swap, msgspec.json.encode(swap))
        writer.change(folder.state, folder.state.sync_folders)
    _exchange(writer, swap)


def end_swap(writer: Writer, swap: Swap, record: dict[str, Any]) -> None:
    """Write the ledger, the record and `_SUCCESS`.

    The ledger's `unreported` is cleared, since this run has lived to report its own changes.
    """
    _close(writer, msgspec.structs.replace(swap.ledger, unreported=Unreported()), record)


def _exchange(writer: Writer, swap: Swap) -> None:
    """Remove the old parts, and move the staged files into their places."""
    folder = writer.folder
    if swap.changes_results:
        writer.mark_unfinished(json.loads(swap.record))
    folder.root.for_each(writer.remove, (folder.graphs / name for name in swap.removals))
    # A file that is not staged any more was moved before the run was killed.
    waiting = fetch(folder.staged, folder.staged.files)
    folder.root.for_each(
        lambda name: writer.move(folder.staged / name, folder.root / swap.moves[name]),
        (name for name in swap.moves if name in waiting),
    )
    writer.change(folder.graphs, folder.graphs.prune)


def _close(writer: Writer, ledger: Ledger, record: dict[str, Any]) -> None:
    """Write the ledger and the record, and `_SUCCESS` unless an input failed. Then clean up."""
    write_ledger(writer, ledger)
    writer.write_record(record)
    if not record["failed"]:
        writer.mark_finished()
    discard_staged(writer)
    writer.remove(writer.folder.swap)
