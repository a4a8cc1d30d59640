"""What a finished task leaves on record: which graphs it covered, and what they came to."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

import msgspec

from lrbatch.files.partitions import Partition
from lrbatch.files.place import Version
from lrbatch.inputs.claims import Claim, Done, StoredContents
from lrbatch.output.counts import Counts
from lrbatch.output.timings import Elapsed


class Share(msgspec.Struct, omit_defaults=True):
    """The results of one piece of the input. Its rows lie together in its task's part.

    A later run keeps or replaces a share as a whole, whatever happens to the others of its task.
    """

    claims: list[Claim]  # Only format version 1 has several in one share.
    rows: int = 0
    valid: list[tuple[int, int, bool, int]] = []  # Vertices, edges, is planar, graphs.
    invalid: dict[str, int] = {}  # By cause.
    invalid_examples: list[dict[str, Any]] = []
    properties: list[tuple[int, int, str, int]] = []  # Vertices, edges, property, count.
    classes: list[tuple[int, int, int, str, int]] = []  # The keys and values of `Counts.classes`.
    # The graphs whose certificates were checked. None without `--verify`.
    proved: int | None = None
    warnings: list[str] = []
    exhausted_budget: int | None = None  # The `--budget`, if it left some graph undecided.
    elapsed: Elapsed = Elapsed()

    @property
    def names(self) -> set[str]:
        """The files, id scopes or shards that it claims."""
        return {claim.name for claim in self.claims}

    @property
    def graphs(self) -> int:
        return sum(graphs for *_, graphs in self.valid) + sum(self.invalid.values())


class Receipt(msgspec.Struct):
    """One task's results, which are at most one file of `graphs/`."""

    task: int  # Its number, which is above that of every task whose results were there before.
    order: tuple[int, int, int]  # See `part_name`.
    recipe: str  # A digest of all that decides the rows, apart from the input.
    partition: Partition
    part: str | None  # The name of its file within `graphs/`. None if the task has no rows.
    size: int  # Of the part, in bytes.
    shares: list[Share]  # In the order of their rows.
    timing: dict[str, Any]  # The worker, the start, and the time of each phase.

    @property
    def rows(self) -> int:
        return sum(share.rows for share in self.shares)

    @property
    def graphs(self) -> int:
        return sum(share.graphs for share in self.shares)

    def timing_row(self) -> dict[str, Any]:
        """Return its row of `timings.parquet`."""
        valid = [entry for share in self.shares for entry in share.valid]
        return {
            "task": self.task,
            "graphs": self.graphs,
            "vertices": sum(n * graphs for n, _, _, graphs in valid),
            "edges": sum(m * graphs for _, m, _, graphs in valid),
            **self.timing,
            **Elapsed.merged(share.elapsed for share in self.shares).columns(),
        }


class Unreported(msgspec.Struct, frozen=True):
    """The input files whose results a run has changed, kept until a run has reported them.

    If the run is cut off before it can report them, the next one does.
    """

    added: list[str] = []
    redone: list[str] = []
    removed: list[str] = []
    removed_graphs: int | None = 0


class Ledger(msgspec.Struct):
    """All that a later run needs to know of the results in `graphs/`."""

    receipts: list[Receipt] = []
    inspections: dict[str, StoredContents] = {}
    type_checks: dict[str, bool] = {}  # As in `History`.
    members: dict[str, dict[str, Version]] = {}  # The files of each id scope that has results.
    has_ids: bool = False  # Every file had an id column.
    unreported: Unreported = Unreported()

    def files_of(self, names: Iterable[str]) -> set[str]:
        """Return the files behind these names of claims, as `source_file` spells them."""
        return {file for name in names for file in self.members.get(name, (name,))}

    def renamed(self, names: Mapping[str, str]) -> "Ledger":
        """Return a copy in which some id scopes have new names."""
        ledger = copy.deepcopy(self)
        ledger.members = {names.get(name, name): files for name, files in self.members.items()}
        for share in shares_of(ledger.receipts):
            share.claims = [
                msgspec.structs.replace(claim, name=names.get(claim.name, claim.name))
                for claim in share.claims
            ]
        return ledger


def shares_of(receipts: Iterable[Receipt]) -> list[Share]:
    """Return the shares of all the receipts, in order."""
    return [share for receipt in receipts for share in receipt.shares]


def claims_of(shares: Iterable[Share]) -> Done:
    """Return the claims of the shares, by the name of their file, id scope or shard."""
    done: dict[str, list[Claim]] = {}
    for claim in (claim for share in shares for claim in share.claims):
        done.setdefault(claim.name, []).append(claim)
    return done


def counts_of(shares: Iterable[Share]) -> Counts:
    """Return the sum of the shares' counts."""
    counts = Counts()
    for share in shares:
        for n, m, is_planar, graphs in share.valid:
            counts.valid[n, m, is_planar] += graphs
        for n, m, name, count in share.properties:
            counts.properties[n, m, name] += count
        for n, m, code, name, count in share.classes:
            counts.classes[n, m, code, name] += count
        counts.invalid.update(share.invalid)
    return counts
