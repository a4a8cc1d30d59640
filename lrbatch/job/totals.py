"""Adding up the receipts that OUTPUT is to hold."""

import dataclasses
import functools
import itertools
import time
from collections.abc import Sequence
from typing import Any

import msgspec

from lrbatch.files.partitions import Partition
from lrbatch.inputs.claims import Failure
from lrbatch.job.assembly import Assembly
from lrbatch.job.changes import changed_files, describe_changes, new_shares
from lrbatch.job.preparation import Prepared
from lrbatch.job.resume import wrong_count
from lrbatch.job.tally import MAX_EXAMPLES, MAX_WARNINGS
from lrbatch.options.settings import Settings
from lrbatch.outcome import RunSummary
from lrbatch.output.counts import Counts
from lrbatch.output.folder import OutputFolder
from lrbatch.output.receipts import Ledger, Receipt, Share, claims_of, counts_of, shares_of

FAILED = 1
TOO_MANY_INVALID = 3


@dataclasses.dataclass(frozen=True)
class Totals:
    """The sums over the results in a ledger, and the failures of the run."""

    ledger: Ledger
    tasks_run: int
    failures: list[Failure]
    properties: Sequence[str] = ()
    doubts: Sequence[str] = ()  # Warnings about how the files were read.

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
        return list(itertools.islice(itertools.chain(self.doubts, found), MAX_WARNINGS))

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
        """Return the totals as the summary of a run that began at this `time.perf_counter`."""
        counts, changes = self.counts.totals(), describe_changes(self.ledger)
        failures = list({failure.name: failure for failure in self.failures}.values())
        exceeded = settings.exceeded_limits(counts["invalid"], changes["invalid"])
        proved = sum(share.proved or 0 for share in self.shares)
        uncertified = counts["graphs"] - counts["invalid"] - proved
        rows = sum(share.rows for share in self.shares)
        is_queried = settings.where is not None and settings.rows != "none"
        return RunSummary(
            graphs=counts["graphs"],
            planar=counts["planar"],
            nonplanar=counts["nonplanar"],
            invalid=counts["invalid"],
            properties={name: self.counts.total_of(name) for name in self.properties},
            proved=proved if settings.verify else None,
            uncertified=uncertified if settings.verify else None,
            matched=rows if is_queried else None,
            queried=counts.get(settings.rows, counts["graphs"]) if is_queried else None,
            rows=rows,
            tasks_run=self.tasks_run,
            tasks_reused=len(self.ledger.receipts) - self.tasks_run,
            wall_seconds=seconds_since(started),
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
    members = prepared.reuse.members(assembly.stale_names)
    ledger = Ledger(
        receipts,
        found.inspections,
        found.type_checks,
        {name: members[name] for name in claims_of(assembly.shares) if name in members},
        found.has_ids,
    )
    ledger.unreported = changed_files(before, ledger, assembly)
    stale = assembly.stale_names | before.files_of(assembly.stale_names)
    failures = [_with_remark_on_old_results(failure, stale) for failure in failures]
    graphs = sum(receipt.graphs for receipt in receipts)
    if not failures and settings.expect_graphs not in (None, graphs):
        failures = [Failure("--expect-graphs", wrong_count(graphs, settings))]
    new = {receipt.task for receipt in (*computed, *carried)}
    tasks_run = sum(receipt.task in new for receipt in receipts)
    return Totals(ledger, tasks_run, failures, prepared.job.properties, found.warnings)


def _with_remark_on_old_results(failure: Failure, stale: set[str]) -> Failure:
    """Return the failure, with a remark in its message if the earlier results stay."""
    if failure.name not in stale:
        return failure
    return Failure(failure.name, f"{failure.error}; its earlier results stay")


def seconds_since(started: float) -> float:
    return round(time.perf_counter() - started, 3)
