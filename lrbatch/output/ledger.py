"""Storing the receipts of the results that are in `graphs/`.

A task of a first run counts once its receipt is written, which comes after its part. Such loose
receipts are folded into one file when a run starts and when it ends.
"""

import contextlib
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import msgspec

from lrbatch.files.place import Place
from lrbatch.files.storage_errors import fetch
from lrbatch.output import version_1
from lrbatch.output.folder import OutputFolder, Writer, read_if_there
from lrbatch.output.parts import Draft
from lrbatch.output.receipts import Ledger, Receipt

Stored = TypeVar("Stored")


def read_ledger(folder: OutputFolder, record: Mapping[str, Any]) -> Ledger:
    """Return OUTPUT's ledger with any loose receipts added, whichever format version it has.

    A file that is damaged is passed over.
    """
    loose = folder.state / "receipts"
    text = read_if_there(folder.state / "ledger.json")
    texts = read_all(loose / name for name in fetch(loose, loose.files))
    # A run that is cut off may leave a ledger and a record of different versions.
    if texts and (receipts := decode_all(texts, version_1.OldReceipt)):
        [old] = decode_all([text], version_1.OldLedger) or [version_1.OldLedger()]
        if old.receipts or not any(ledger.receipts for ledger in decode_all([text], Ledger)):
            old.receipts = _by_task([*old.receipts, *receipts])
            return version_1.migrated(old, record)
    ledgers = decode_all([text], Ledger) or [
        version_1.migrated(old, record) for old in decode_all([text], version_1.OldLedger)
    ]
    [ledger] = ledgers or [Ledger()]
    ledger.receipts = _by_task([*decode_all(texts, Receipt), *ledger.receipts])
    return ledger


def read_all(places: Iterable[Place]) -> list[bytes]:
    """Return the contents of many small files."""
    with ThreadPoolExecutor(16) as pool:
        return list(pool.map(read_if_there, places))


def decode_all(texts: Iterable[bytes], kind: type[Stored]) -> list[Stored]:
    """Decode each text as JSON of this kind, and leave out those for which that fails."""
    found = []
    for text in texts:
        with contextlib.suppress(msgspec.MsgspecError):
            found.append(msgspec.json.decode(text, type=kind))
    return found


def _by_task(receipts: list[Any]) -> list[Any]:
    """Return the last receipt of each task, in the order of the tasks."""
    by_task = {receipt.task: receipt for receipt in receipts}
    return [by_task[task] for task in sorted(by_task)]


def publish(writer: Writer, receipt: Receipt, draft: Draft | None) -> None:
    """Put a task's part into `graphs/`, and then write its receipt."""
    if draft is not None and receipt.part is not None:
        writer.move(draft, writer.folder.graphs / receipt.part)
    place = writer.folder.state / "receipts" / f"{receipt.task}.json"
    writer.put(place, msgspec.json.encode(receipt))


def write_ledger(writer: Writer, ledger: Ledger) -> None:
    """Write the ledger, and then remove the loose receipts, which it replaces."""
    state = writer.folder.state
    writer.put(state / "ledger.json", msgspec.json.encode(ledger))
    writer.change(state, (state / "receipts").remove_tree)
