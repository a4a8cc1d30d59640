"""Converting the ledger of format version 1, which releases 0.1.0 and 0.2.0 wrote.

Its receipts count all the files of a task together, and do not number the pieces of an id scope.
The other files of an output are the same in both versions.
"""

import collections
import re
from collections.abc import Iterable, Mapping
from typing import Any

import msgspec

from lrbatch.files.partitions import NULL_VALUE, Partition, parse_partition
from lrbatch.files.place import Version
from lrbatch.inputs.claims import Claim, StoredContents
from lrbatch.output.receipts import Ledger, Receipt, Share
from lrbatch.output.timings import Elapsed

_PHASES = "worker", "started", "read_ns", "compute_ns", "write_ns"


class OldReceipt(msgspec.Struct):
    """A receipt of version 1. It holds the fields of one `Share` itself."""

    task: int
    recipe: str
    partition: Partition
    claims: list[Claim]
    part: str | None
    size: int
    rows: int
    valid: list[tuple[int, int, bool, int]]
    invalid: dict[str, int]
    invalid_examples: list[dict[str, Any]]
    timing: dict[str, Any]
    properties: list[tuple[int, int, str, int]] = []
    proved: int | None = None
    warnings: list[str] = []
    exhausted_budget: int | None = None
    classes: list[tuple[int, int, int, str, int]] = []


class OldLedger(msgspec.Struct):
    """The ledger of version 1."""

    receipts: list[OldReceipt] = []
    inspections: dict[str, StoredContents] = {}


def migrated(old: OldLedger, record: Mapping[str, Any]) -> Ledger:
    """Return an old ledger in the current form. Its receipts must be sorted by task."""
    tasks = collections.Counter(claim for receipt in old.receipts for claim in receipt.claims)
    seen: collections.Counter[Claim] = collections.Counter()
    receipts = []
    for receipt in old.receipts:
        claims = receipt.claims
        if claims and (scope := claims[0]).tasks > 1:
            if tasks[scope] < scope.tasks:  # Nothing says which of its pieces are missing.
                continue
            claims = [msgspec.structs.replace(scope, start=seen[scope], stop=seen[scope] + 1)]
            seen[scope] += 1
        receipts.append(_migrated_receipt(receipt, claims))
    members = {} if record["input"] == "shards" else _members(old.receipts, record["inputs"])
    ids = re.findall("; ids from ([^;\n]*)", "\n".join(record["detected"]))
    has_ids = bool(ids) and "positions" not in ids
    return Ledger(receipts, old.inspections, members=members, has_ids=has_ids)


def has_molecules(record: Mapping[str, Any]) -> bool:
    """Whether the graphs were molecules, which version 1 records only in words."""
    return any(re.search("; hydrogens (kept|dropped)", line) for line in record["detected"])


def _migrated_receipt(old: OldReceipt, claims: list[Claim]) -> Receipt:
    """Return an old receipt in the current form, with one share that has these claims."""
    timing = old.timing
    buckets = zip(timing["elapsed_bucket_ns"], timing["elapsed_bucket_graphs"], strict=True)
    elapsed = Elapsed(timing["elapsed_sum_ns"], timing["elapsed_max_ns"], tuple(buckets))
    same = {name: getattr(old, name) for name in Share.__struct_fields__ if name != "elapsed"}
    share = msgspec.structs.replace(Share(**same), claims=claims, elapsed=elapsed)
    phases = {name: timing[name] for name in _PHASES}
    order = old.task, 0, 0
    return Receipt(old.task, order, old.recipe, old.partition, old.part, old.size, [share], phases)


def _members(
    receipts: Iterable[OldReceipt], inputs: Iterable[Mapping[str, Any]]
) -> dict[str, dict[str, Version]]:
    """Find the files of each id scope among the recorded inputs, by their partition folders."""
    names = {claim.name for receipt in receipts for claim in receipt.claims}
    scopes = [name for name in names if f"/{name}".endswith("/**")]
    if not scopes:
        return {}
    files = {file["name"]: Version(file["bytes"], file["stamp"]) for file in inputs}
    if scopes == ["**"]:
        return {"**": files}
    by_folder: dict[frozenset[tuple[str, str]], dict[str, Version]] = {}
    for name, version in files.items():
        by_folder.setdefault(_keys_in(name), {})[name] = version
    # A scope's name also has the keys of any folders above INPUT, and a file's name has not.
    keys = {key for folder in by_folder for key, _ in folder}
    return {
        scope: by_folder.get(frozenset(pair for pair in _keys_in(scope) if pair[0] in keys), {})
        for scope in scopes
    }


def _keys_in(name: str) -> frozenset[tuple[str, str]]:
    """Return the partition keys and values in the folders of a name, without the null ones."""
    partition = parse_partition(name.split("/")[:-1])
    return frozenset((key, value) for key, value in partition if value != NULL_VALUE)
