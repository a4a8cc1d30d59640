"""Choosing which results, old and new, OUTPUT holds after a run.

No old result goes before its replacement is complete. A "name" here is that of a claim: it stands
for a file, an id scope or a shard. A share is the results of one claim, and a receipt lists the
shares of one task.
"""

import dataclasses
import functools
from collections.abc import Sequence

import msgspec

from lrbatch.errors import LrbatchError, UsageError, other_value
from lrbatch.files.place import Place
from lrbatch.inputs.claims import Failure
from lrbatch.job.carry import Carry
from lrbatch.job.reuse import FORCED, Reuse
from lrbatch.job.stored import column_that_would_change
from lrbatch.outcome import few
from lrbatch.output.receipts import Receipt, Share, shares_of
from lrbatch.output.staging import staged_name

_MEND = "mend it or take it out of INPUT, and run again"


@dataclasses.dataclass
class Assembly:
    """The results that OUTPUT is to hold, and those that go."""

    # The receipts, old and new, whose parts stay as they are.
    whole: list[Receipt] = dataclasses.field(default_factory=list)
    # The shares that stay, but have to be copied into new parts.
    carries: list[Carry] = dataclasses.field(default_factory=list)
    new_names: set[str] = dataclasses.field(default_factory=set)  # Names with new results.
    dropped: list[Share] = dataclasses.field(default_factory=list)  # The old shares that go.
    # The names that failed, and whose earlier results stay in the place of new ones.
    stale_names: set[str] = dataclasses.field(default_factory=set)

    @property
    def shares(self) -> list[Share]:
        """All the shares that OUTPUT is to hold, whether their receipt is whole or carried."""
        carried = (share for carry in self.carries for share in carry.shares.values())
        return [*(share for receipt in self.whole for share in receipt.shares), *carried]

    @property
    def graphs(self) -> int:
        return sum(share.graphs for share in self.shares)


def assemble(
    reuse: Reuse, new: Sequence[Receipt], failures: Sequence[Failure], address: str, is_staged: bool
) -> Assembly:
    """Choose which of the old results and of the `new` ones OUTPUT is to hold.

    `address` is that of INPUT. `is_staged` says that the new results wait for the swap, and are not
    yet in `graphs/`.

    Raises if results that have to stay cannot stand beside the new ones. Then nothing in OUTPUT may
    change.
    """
    assembler = _Assembler(reuse, failures)
    assembler.refuse_to_replace_all(address)
    assembler.refuse_regrouping()
    for receipt in reuse.receipts:
        assembler.add_old(receipt)
    for receipt in new:
        assembler.add_new(receipt, is_staged)
    return assembler.assembly


class _Assembler:
    """Fills an `Assembly`, one receipt at a time."""

    def __init__(self, reuse: Reuse, failures: Sequence[Failure]) -> None:
        self._reuse, self._earlier, self._failures = reuse, reuse.earlier, failures
        self._settings = reuse.job.context.settings
        self._failed = {failure.name for failure in failures} | reuse.found.unread
        self._held = self._failed | reuse.held
        self.assembly = Assembly()

    def refuse_to_replace_all(self, address: str) -> None:
        """Raise if a file has failed, and there is no telling which old results are its own.

        That is so if the old results are of another INPUT, or have lost their ledger. Then all of
        them stay.
        """
        earlier = self._earlier
        is_other_input = earlier.has_results and not earlier.has_input(address)
        if self._failures and (is_other_input or earlier.has_lost_its_ledger):
            raise earlier.left_alone(self._failures[0].error, _MEND)

    def refuse_regrouping(self) -> None:
        """Raise if old results have to stay, but their files have moved to other id scopes.

        The old results could not stand beside the new results of those scopes.
        """
        ledger, found = self._earlier.ledger, self._reuse.found
        if not (self._held and (ledger.members or found.members)):
            return
        owners = found.owners()
        for share in shares_of(ledger.receipts):
            # The names under which this run claims the files of the share.
            heirs = {owners[file] for file in ledger.files_of(share.names) if file in owners}
            if not heirs <= share.names and (heirs & self._failed or share.names & self._held):
                raise self._refusal(
                    share, "the files that may share a graph are now grouped differently"
                )

    def add_old(self, receipt: Receipt) -> None:
        """Keep or drop each share of an earlier run's receipt.

        A share stays if it is up to date, or if it is outdated but this run cannot replace it.
        """
        reuse, shares = self._reuse, {}
        if any(self._is_torn(receipt, share) for share in receipt.shares):
            receipt = reuse.itemised(receipt)
        for i, share in enumerate(receipt.shares):
            held = share.names & self._held
            if reuse.fault_of(receipt, share) is None:
                shares[i] = share
                self.assembly.stale_names |= share.names & reuse.found.unread
            elif held and self._can_stay(receipt, i):
                shares[i] = self._outdated(receipt, share)
                self.assembly.stale_names |= held & self._failed
            else:
                self.assembly.dropped.append(share)
        self._add(receipt, self._earlier.folder.graphs / (receipt.part or ""), shares)

    def add_new(self, receipt: Receipt, is_staged: bool) -> None:
        """Add a receipt of this run, without the shares of any name that has failed.

        Such shares do stay if a first run has published them already, unless they are of an id
        scope, in which any graph may lack edges.
        """
        folder, scopes = self._earlier.folder, self._reuse.found.members
        barred = self._failed if is_staged else self._failed & scopes.keys()
        shares = {i: s for i, s in enumerate(receipt.shares) if not s.names & barred}
        self.assembly.new_names.update(name for share in shares.values() for name in share.names)
        staged, published = (
            folder.staged / staged_name(receipt),
            folder.graphs / (receipt.part or ""),
        )
        self._add(receipt, staged if is_staged else published, shares)

    def _add(self, receipt: Receipt, part: Place, shares: dict[int, Share]) -> None:
        """Keep these shares of a receipt. They are carried, unless its part can stay as it is."""
        if len(shares) == len(receipt.shares) and receipt.recipe == self._reuse.job.recipe:
            self.assembly.whole.append(msgspec.structs.replace(receipt, shares=[*shares.values()]))
        elif shares:
            self.assembly.carries.append(Carry(receipt, part if receipt.part else None, shares))

    def _is_torn(self, receipt: Receipt, share: Share) -> bool:
        """Whether some files of the share need their old results, and others must lose them."""
        is_mixed = 0 < len(share.names & self._held) < len(share.names)
        return is_mixed and self._reuse.fault_of(receipt, share) is not None

    def _can_stay(self, receipt: Receipt, index: int) -> bool:
        """Whether a share that cannot be replaced is still there. Raises if it cannot be kept."""
        share, job = receipt.shares[index], self._reuse.job
        earlier, retained = self._earlier, sorted(share.names & self._reuse.retained)
        if not self._reuse.has_part(receipt):
            if retained and self._reuse.redo_all != FORCED:
                raise earlier.left_alone(
                    f"{earlier.folder.graphs / (receipt.part or '')} is missing or damaged, and "
                    f"holds the retained results of {few(retained)}",
                    "restore it, or give those up with --force",
                )
            return False
        if self._is_torn(receipt, share):
            cause = "an older lrbatch counted them together with files that have changed"
            raise self._refusal(share, cause)
        if receipt.recipe != job.recipe:
            if self._difference:
                raise self._refusal(share, f"they have {self._difference}")
            if column := column_that_would_change(earlier.folder, receipt, index, job.schema):
                raise self._refusal(share, f"{column} would get a type that cannot hold them")
        return True

    def _refusal(self, share: Share, cause: str) -> LrbatchError:
        """Return the error for an old share that has to stay, but cannot because of `cause`."""
        if retained := sorted(share.names & self._reuse.retained):
            return UsageError(
                f"{self._earlier.folder.root}: the retained results of {few(retained)} cannot be "
                f"kept, since {cause}; choose another OUTPUT, or give them up with --no-retain"
            )
        names = share.names | self._earlier.ledger.files_of(share.names)
        errors = (failure.error for failure in self._failures if failure.name in names)
        return self._earlier.left_alone(next(errors, self._failures[0].error), _MEND)

    @functools.cached_property
    def _difference(self) -> str | None:
        """Why the old rows cannot stand beside the new ones even with wider types, or None."""
        record, job = self._earlier.record, self._reuse.job
        assert record is not None
        if option := self._earlier.other_option(self._settings):
            return option
        if (labels := job.context.conventions.labels) != record["labels"]:
            return other_value("labels", record["labels"], labels)
        names = [field["name"].lower() for field in record["schema"]]
        return None if names == [name.lower() for name in job.schema.names] else "other columns"

    def _outdated(self, receipt: Receipt, share: Share) -> Share:
        """Return the share marked so that a later run redoes it, if nothing else would tell."""
        if receipt.recipe == self._reuse.job.recipe and not self._reuse.redo_all:
            return share
        claims = [msgspec.structs.replace(claim, stamp="") for claim in share.claims]
        return msgspec.structs.replace(share, claims=claims)
