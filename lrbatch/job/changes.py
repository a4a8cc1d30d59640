"""What a run has changed: the difference between the ledgers before and after it."""

from typing import Any

from lrbatch.job.assembly import Assembly
from lrbatch.output.receipts import Ledger, Share, Unreported, claims_of, counts_of, shares_of

MAX_NAMES = 100


def changed_files(before: Ledger, after: Ledger, assembly: Assembly) -> Unreported:
    """Return the files that this run adds, redoes and removes.

    The changes of earlier runs that were cut off before they could report them are included.
    """
    earlier = before.unreported
    then, now = files_in(before), files_in(after)
    known = then - set(earlier.added)
    touched = {*after.files_of(assembly.new_names), *earlier.added, *earlier.redone} & now
    removed = (then | set(earlier.removed)) - now
    lost, lost_before = _graphs_of(removed, before, assembly.dropped), earlier.removed_graphs
    return Unreported(
        added=sorted(touched - known),
        redone=sorted(touched & known),
        removed=sorted(removed),
        removed_graphs=None if lost is None or lost_before is None else lost + lost_before,
    )


def files_in(ledger: Ledger) -> set[str]:
    """Return the files that have results."""
    return ledger.files_of(claims_of(shares_of(ledger.receipts)))


def _graphs_of(removed: set[str], ledger: Ledger, dropped: list[Share]) -> int | None:
    """Count the graphs of the removed files. Returns None if they were counted with others."""
    total = 0
    for share in dropped if removed else ():
        files = ledger.files_of(share.names)
        if files <= removed:
            total += share.graphs
        elif files & removed:
            return None
    return total


def new_shares(ledger: Ledger) -> list[Share]:
    """Return the results of the added and redone files."""
    touched = {*ledger.unreported.added, *ledger.unreported.redone}
    shares = shares_of(ledger.receipts)
    names = {name for name in claims_of(shares) if not touched.isdisjoint(ledger.files_of([name]))}
    return [share for share in shares if share.names & names]


def describe_changes(ledger: Ledger) -> dict[str, Any]:
    """Return `changes`, as the summary and `run.json` have it."""
    changed = ledger.unreported
    names = {"added": changed.added, "redone": changed.redone, "removed": changed.removed}
    return {
        **{kind: files[:MAX_NAMES] for kind, files in names.items()},
        **{f"{kind}_files": len(files) for kind, files in names.items()},
        "removed_graphs": changed.removed_graphs,
        **counts_of(new_shares(ledger)).totals(),
    }
