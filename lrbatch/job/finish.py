"""Adding up the receipts, and swapping the results, the tables and the record into OUTPUT."""

import dataclasses
import functools
import itertools
import json
import time
import uuid
from collections.abc import Sequence
from typing import Any

import msgspec

from lrbatch.files.partitions import Partition
from lrbatch.inputs.claims import Failure
from lrbatch.job.assembly import Assembly
from lrbatch.job.changes import changed_files, describe_changes, new_shares
from lrbatch.job.preparation import Prepared
from lrbatch.job.provenance import timestamp
from lrbatch.job.resume import wrong_count
from lrbatch.job.tally import MAX_EXAMPLES, MAX_WARNINGS
from lrbatch.options.settings import Settings
from lrbatch.outcome import RunSummary
from lrbatch.output.counts import Counts, summary_table
from lrbatch.output.folder import OutputFolder, Writer
from lrbatch.output.receipts import Ledger, Receipt, Share, claims_of, counts_of, shares_of
from lrbatch.output.staging import staged_name
from lrbatch.output.swap import Swap, begin_swap, end_swap
from lrbatch.output.timings import timings_table

FAILED = 1
TOO_MANY_INVALID = 3
_FIGURES = (
    *("graphs", "planar", "nonplanar", "invalid", "properties", "proved", "uncertified"),
    *("rows", "tasks_run", "tasks_reused", "wall_seconds"),
)


@dataclasses.dataclass(frozen=True)
class Totals:
    """What the results in a ledger come to."""

    ledger: Ledger
    tasks_run: int
    failures: list[Failure]
    properties: Sequence[str] = ()

    @functools.cached_property
    def shares(self) -> list[Share]:
        return shares_of(self.ledger.receipts)

    @functools.cached_property
    def by_partition(self) -> dict[Partition, Counts]:
        shares: dict[Partition, list[Share]] = {}
        for receipt in self.ledger.receipts:
            shares.setdefault(receipt.partition, []).extend(receipt.shares)
        return {partition: counts_of(own) for partition, own in shares.items()}

    @functools.cached_property
    def counts(self) -> Counts:
        total = Counts()
        for counts in self.by_partition.values():
            total.add(counts)
        return total

    @property
    def warnings(self) -> list[str]:
        found = (warning for share in self.shares for warning in share.warnings)
        return list(itertools.islice(found, MAX_WARNINGS))

    @property
    def examples(self) -> list[dict[str, Any]]:
        """The first invalid graphs, with those of added and redone files before the others."""
        if not self.counts.invalid:
            return []
        new = {id(share) for share in new_shares(self.ledger)}
        shares = sorted(self.shares, key=lambda share: id(share) not in new)
        found = (example for share in shares for example in share.invalid_examples)
        return list(itertools.islice(found, MAX_EXAMPLES))

    def summary(self, folder: OutputFolder, settings: Settings, started: float) -> RunSummary:
        counts, changes = self.counts.totals(), describe_changes(self.ledger)
        failures = list({failure.name: failure for failure in self.failures}.values())
        exceeded = settings.exceeded_limits(counts["invalid"], changes["invalid"])
        proved = sum(share.proved or 0 for share in self.shares)
        uncertified = counts["graphs"] - counts["invalid"] - proved
        return RunSummary(
            graphs=counts["graphs"],
            planar=counts["planar"],
            nonplanar=counts["nonplanar"],
            invalid=counts["invalid"],
            properties={name: self.counts.total_of(name) for name in self.properties},
            proved=proved if settings.verify else None,
            uncertified=uncertified if settings.verify else None,
            rows=sum(share.rows for share in self.shares),
            tasks_run=self.tasks_run,
            tasks_reused=len(self.ledger.receipts) - self.tasks_run,
            wall_seconds=_seconds_since(started),
            output=str(folder.root),
            exit_status=FAILED if failures else TOO_MANY_INVALID if exceeded else 0,
            invalid_examples=self.examples,
            failed=msgspec.to_builtins(failures),
            changes=changes,
        )


def add_up(
    prepared: Prepared,
    assembly: Assembly,
    carried: list[Receipt],
    computed: list[Receipt],
    failures: list[Failure],
) -> Totals:
    """Return the totals after a run that has `computed` some receipts and `carried` others."""
    found, before, settings = prepared.input, prepared.earlier.ledger, prepared.settings
    receipts = sorted([*assembly.whole, *carried], key=lambda receipt: receipt.order)
    # A scope that is held still has the results of the files that it had then.
    held = prepared.reuse.held | assembly.stale_names
    members = before.members | {n: files for n, files in found.members.items() if n not in held}
    ledger = Ledger(
        receipts,
        found.inspections,
        found.type_checks,
        {name: members[name] for name in claims_of(assembly.shares) if name in members},
        found.has_ids,
    )
    ledger.unreported = changed_files(before, ledger, assembly)
    failures = [_telling_of_old_results(failure, assembly) for failure in failures]
    graphs = sum(receipt.graphs for receipt in receipts)
    if not failures and settings.expect_graphs not in (None, graphs):
        failures = [Failure("--expect-graphs", wrong_count(graphs, settings))]
    new = {receipt.task for receipt in (*computed, *carried)}
    tasks_run = sum(receipt.task in new for receipt in receipts)
    return Totals(ledger, tasks_run, failures, prepared.job.properties)


def _telling_of_old_results(failure: Failure, assembly: Assembly) -> Failure:
    if failure.name not in assembly.stale_names:
        return failure
    return Failure(failure.name, f"{failure.error}; its earlier results stay")


def finish(
    writer: Writer,
    prepared: Prepared,
    opening: dict[str, Any],
    totals: Totals,
    waiting: Sequence[Receipt],
    started: float,
) -> RunSummary:
    """Swap in the results of `totals`, of which those with the `waiting` receipts are staged."""
    folder, earlier, ledger = writer.folder, prepared.earlier, totals.ledger
    summary = totals.summary(folder, prepared.settings, started)
    staying = {receipt.part for receipt in ledger.receipts}
    moves = {staged_name(r): f"graphs/{r.part}" for r in waiting if r.part and r.part in staying}
    moves |= _stage_tables(writer, prepared, totals)
    staying |= {target.removeprefix("graphs/") for target in moves.values()}
    removals = [name for name in folder.parts() if name not in staying]
    tasks, earlier_tasks = ({r.task for r in own.receipts} for own in (ledger, earlier.ledger))
    changes_results = bool(removals) or tasks != earlier_tasks or not earlier.has_ended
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
    record["totals"]["wall_seconds"] = seconds = _seconds_since(started)
    end_swap(writer, swap, record)
    return dataclasses.replace(summary, wall_seconds=seconds)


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
    with_results = prepared.reuse.held & claims_of(shares_of(ledger.receipts)).keys()
    return sorted(ledger.files_of(with_results) - prepared.input.present)


def _seconds_since(started: float) -> float:
    return round(time.perf_counter() - started, 3)
