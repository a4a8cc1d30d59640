"""Ending a run: writing its tables and its record, and handing all to the swap."""

import dataclasses
import json
import uuid
from collections.abc import Sequence
from typing import Any

from lrbatch.job.preparation import Prepared
from lrbatch.job.provenance import timestamp
from lrbatch.job.resume import Earlier
from lrbatch.job.totals import Totals, seconds_since
from lrbatch.outcome import RunSummary
from lrbatch.output.counts import summary_table
from lrbatch.output.folder import Writer
from lrbatch.output.receipts import Ledger, Receipt, claims_of, shares_of
from lrbatch.output.staging import staged_name
from lrbatch.output.swap import Swap, begin_swap, end_swap
from lrbatch.output.timings import timings_table

_FIGURES = (
    *("graphs", "planar", "nonplanar", "invalid", "properties", "proved", "uncertified"),
    *("matched", "queried", "rows", "tasks_run", "tasks_reused", "wall_seconds"),
)


def finish(
    writer: Writer,
    prepared: Prepared,
    opening: dict[str, Any],
    totals: Totals,
    waiting: Sequence[Receipt],
    started: float,
) -> RunSummary:
    """Swap the results of `totals` into OUTPUT, and return the run's summary.

    `opening` is the record for `run.json` so far, and `waiting` has the receipts whose parts are
    staged. `started` is the `time.perf_counter` of the run's start.
    """
    folder, earlier, ledger = writer.folder, prepared.earlier, totals.ledger
    summary = totals.summary(folder, prepared.settings, started)
    staying = {receipt.part for receipt in ledger.receipts}
    moves = {staged_name(r): f"graphs/{r.part}" for r in waiting if r.part and r.part in staying}
    moves |= _stage_tables(writer, prepared, totals)
    staying |= {target.removeprefix("graphs/") for target in moves.values()}
    removals = [name for name in folder.parts() if name not in staying]
    changes_results = bool(removals) or not _is_as_before(earlier, ledger, summary)
    results_id = uuid.uuid4().hex if changes_results else (earlier.record or {}).get("results_id")
    record: dict[str, Any] = opening | {
        "finished": None if summary.failed else timestamp(),
        "results_id": results_id,
        "totals": {name: getattr(summary, name) for name in _FIGURES},
        "changes": summary.changes,
        "invalid": {
            "by_cause": dict(totals.counts.invalid.most_common()),
            "examples": summary.invalid_examples,
        },
        "warnings": totals.warnings,
        "failed": summary.failed,
        "retained": _retained_files(prepared, ledger),
    }
    swap = Swap(ledger, json.dumps(record), removals, moves, changes_results)
    begin_swap(writer, swap)
    record["totals"]["wall_seconds"] = seconds = seconds_since(started)
    end_swap(writer, swap, record)
    return dataclasses.replace(summary, wall_seconds=seconds)


def _is_as_before(earlier: Earlier, ledger: Ledger, summary: RunSummary) -> bool:
    """Whether the last run ended with the same receipts, and as finished or unfinished as this."""
    if earlier.record is None or not earlier.has_ended:
        return False
    tasks, earlier_tasks = ({r.task for r in own.receipts} for own in (ledger, earlier.ledger))
    return tasks == earlier_tasks and bool(earlier.record["failed"]) == bool(summary.failed)


def _stage_tables(writer: Writer, prepared: Prepared, totals: Totals) -> dict[str, str]:
    """Write the files that sum up the results. Returns where the swap has to move each."""
    folder, job, receipts = writer.folder, prepared.job, totals.ledger.receipts
    partitioning, asked = job.context.partitioning, prepared.settings.properties
    tables = {
        folder.summary.name: summary_table(totals.by_partition, partitioning, job.key_names, asked),
        folder.timings.name: timings_table(receipt.timing_row() for receipt in receipts),
    }
    if not any(receipt.part for receipt in receipts):
        empty = job.part(prepared.input.first_partition, None)
        tables[f"graphs/{empty}"] = job.schema.empty_table()
    moves = {f"{i}.table": name for i, name in enumerate(tables)}
    for staged, name in moves.items():
        writer.write_table(folder.staged / staged, tables[name])
    return moves


def _retained_files(prepared: Prepared, ledger: Ledger) -> list[str]:
    """Return the files that have gone from INPUT, but whose results stay."""
    with_results = prepared.reuse.held & claims_of(shares_of(ledger.receipts)).keys()
    return sorted(ledger.files_of(with_results) - prepared.input.present)
