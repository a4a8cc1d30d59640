"""Which earlier results still stand, and why the others do not.

A "name" here is that of a claim: it stands for a file, an id scope or a shard. A share is the
results of one claim, and it "stands" if it need not be computed again.
"""

import dataclasses
import functools
from collections.abc import Collection, Iterator

from lrbatch.files.place import Version
from lrbatch.formats.molecules.column import NEEDS_RDKIT, has_rdkit
from lrbatch.inputs.base import Input
from lrbatch.inputs.claims import Claim, Done, Failure
from lrbatch.job.description import Job
from lrbatch.job.resume import Earlier
from lrbatch.job.stored import itemised
from lrbatch.outcome import few
from lrbatch.output.receipts import Receipt, Share, claims_of, shares_of

GONE = "gone, so their results are removed"
RETAINED = "gone, and their results are retained"
FORCED = "--force"
_MISSING = "their result file is missing or damaged"


@dataclasses.dataclass(frozen=True)
class Reuse:
    """The earlier results, as they compare with the input and the job of this run."""

    earlier: Earlier
    found: Input
    job: Job
    redo_all: str | None  # A reason to reuse nothing that is in `graphs/`.
    may_resume: bool  # Results that wait in `.lrbatch` may be used.

    @functools.cached_property
    def _with_gone_files(self) -> set[str]:
        """Under `--retain`, the names that have results and have lost some or all their files."""
        if not self.job.context.settings.retain:
            return set()
        ledger, present = self.earlier.ledger, self.found.present
        names = claims_of(shares_of(ledger.receipts))
        return {name for name in names if not ledger.files_of([name]) <= present}

    @functools.cached_property
    def refused(self) -> list[Failure]:
        """A failure for each id scope that has changed, and has also lost a retained file.

        Such a scope would have to be computed again without that file.
        """
        failures = []
        for name in sorted(self._with_gone_files & self.found.members.keys() - self.found.unread):
            before, now = self.earlier.ledger.members[name], self.found.members[name]
            if not now.items() <= before.items():
                advice = "put new files in a key=value folder of their own, or give --no-retain"
                if self.job.context.settings.has_one_scope:
                    advice = "give --no-retain, or choose another OUTPUT and a scope of partition"
                error = (
                    f"{name}: has new or changed files, and {few(sorted(before.keys() - now))} "
                    "has gone from it; a graph may lie in any of these, so --retain cannot tell "
                    f"which results to keep; {advice}"
                )
                failures.append(Failure(name, error))
        return failures

    @functools.cached_property
    def retained(self) -> set[str]:
        """The names whose results stay although they cannot be computed again."""
        return self._with_gone_files - self.found.unread - {f.name for f in self.refused}

    @functools.cached_property
    def held(self) -> set[str]:
        """The names for which this run computes nothing, and whose earlier results stay."""
        return self._with_gone_files | self.found.unread

    def members(self, failed: Collection[str] = ()) -> dict[str, dict[str, Version]]:
        """Return the files of each id scope. One that is held or has failed keeps its old ones."""
        before, as_before = self.earlier.ledger.members, {*self.held, *failed}
        return before | {n: files for n, files in self.found.members.items() if n not in as_before}

    @functools.cached_property
    def receipts(self) -> list[Receipt]:
        """The receipts of `graphs/`. A share is split by file if its files' fates differ."""
        receipts = []
        for receipt in self.earlier.ledger.receipts:
            claims = receipt.shares[0].claims if receipt.shares else ()
            if len({(self._fault_in(c), c.name in self.held) for c in claims}) > 1:
                receipt = self.itemised(receipt)
            receipts.append(receipt)
        return receipts

    def itemised(self, receipt: Receipt) -> Receipt:
        """Return the receipt with a share for each file, if its part allows that."""
        if self.earlier.record is None or not self.has_part(receipt):
            return receipt
        return itemised(self.earlier.folder, self.earlier.record, receipt)

    def has_part(self, receipt: Receipt) -> bool:
        """Whether the receipt's part is in `graphs/` with the right size, or it needs no part."""
        return receipt.part is None or self.earlier.parts.get(receipt.part) == receipt.size

    def fault_of(self, receipt: Receipt, share: Share) -> str | None:
        """Return why a share in `graphs/` is out of date, or None if it stands."""
        reason = self.redo_all or self._fault_in_making(receipt, share)
        if reason is None and not self.has_part(receipt):
            reason = _MISSING
        if reason is None and self._needs_counts_apart(share):
            reason = "an older lrbatch counted them together, and --retain needs them apart"
        if reason is None and any(map(self._fault_in, share.claims)):
            reason = "in one task with an input that changed or has gone"
        return reason

    def _needs_counts_apart(self, share: Share) -> bool:
        """Whether `--retain` needs a share of several files redone while they are all there.

        Some of its graphs have no row, so its counts could not be split once a file has gone.
        """
        is_joint = len(share.claims) > 1 and share.rows < share.graphs
        return is_joint and bool(self.job.context.settings.retain) and not share.names & self.held

    def _fault_in(self, claim: Claim) -> str | None:
        """Return why the input no longer fits a claim, or None if it fits or the name is held."""
        if claim.name in self.held or self.found.accepts(claim):
            return None
        return "changed" if claim.name in self.found.stamps else GONE

    def _fault_in_making(self, receipt: Receipt, share: Share) -> str | None:
        """Return why a share must be redone even if its input is unchanged, or None."""
        settings = self.job.context.settings
        if receipt.recipe != self.job.recipe:
            return "the types or columns of the results, or the kernel, changed"
        is_local = settings.scheduler in ("threads", "processes", "sync")
        if NEEDS_RDKIT in share.invalid and (has_rdkit() or not is_local):
            return "some of their molecules needed RDKit"
        if settings.budget > (share.exhausted_budget or settings.budget):
            return "some of their graphs were undecided within a smaller --budget"
        if settings.verify and share.proved is None:
            return "they were computed without --verify"
        return None

    @functools.cached_property
    def standing(self) -> list[Share]:
        """The shares in `graphs/` that need not be computed again."""
        return [s for r in self.receipts for s in r.shares if self.fault_of(r, s) is None]

    @functools.cached_property
    def waiting(self) -> list[Receipt]:
        """The receipts that a run which was cut off has left, and that this one can use."""
        standing, last_number = claims_of(self.standing), self.earlier.last_number

        def is_wanted(claim: Claim) -> bool:
            is_right = claim.name not in self.held and self.found.accepts(claim)
            return is_right and not any(map(claim.overlaps, standing.get(claim.name, ())))

        return [
            receipt
            for receipt in self.earlier.staged
            if self.may_resume
            and receipt.task > last_number
            and not any(self._fault_in_making(receipt, share) for share in receipt.shares)
            and all(is_wanted(claim) for share in receipt.shares for claim in share.claims)
        ]

    @functools.cached_property
    def done(self) -> Done:
        """The claims that need no task, by name: those of the standing and the waiting results."""
        return claims_of([*self.standing, *shares_of(self.waiting)])

    @functools.cached_property
    def to_do(self) -> Input:
        """The input without the id scopes that are held."""
        stamps = {name: s for name, s in self.found.stamps.items() if name not in self.held}
        return dataclasses.replace(self.found, stamps=stamps)

    def reasons(self) -> dict[str, list[str]]:
        """Return, for each reason to act, the files, scopes or shards that it applies to."""
        why = dict(self._reasons_for_earlier_results())
        for name in self.to_do.stamps:
            if not self.found.covers(name, self.done):
                why.setdefault(name, self.redo_all or "new, or not finished before")
        why |= {failure.name: "cannot be read" for failure in self.found.failures}
        reasons: dict[str, list[str]] = {}
        for name, reason in why.items():
            reasons.setdefault(reason, []).append(name)
        return reasons

    def _reasons_for_earlier_results(self) -> Iterator[tuple[str, str]]:
        """Yield each name whose earlier results are retained or out of date, with the reason."""
        for receipt in self.receipts:
            for share in receipt.shares:
                shared = self.fault_of(receipt, share)
                for claim in share.claims:
                    if claim.name in self.retained:
                        yield claim.name, RETAINED
                    elif shared is not None and claim.name not in self.held:
                        yield claim.name, self._fault_in(claim) or shared
