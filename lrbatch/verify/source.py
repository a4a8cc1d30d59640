"""The graphs behind a finished output, read again and cut as its receipts say.

The ledger only says where to look. What it claims is compared with the input as it is now.
"""

import dataclasses
import glob
import os
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from lrbatch.errors import LrbatchError, NoInputError, UsageError
from lrbatch.files.partitions import Partition
from lrbatch.files.place import Version
from lrbatch.formats.molecules.column import NEEDS_RDKIT, has_rdkit
from lrbatch.formats.reading.reader import reader_of
from lrbatch.inputs import stream
from lrbatch.inputs.base import Environment, Input
from lrbatch.inputs.claims import Claim
from lrbatch.inputs.dataset import Dataset
from lrbatch.inputs.history import History
from lrbatch.inputs.origin import SHARDS, Origin
from lrbatch.inputs.pieces import Piece, Task, window
from lrbatch.job.description import Job
from lrbatch.job.stored import EarlierRows, holdings_of, itemised
from lrbatch.output.folder import OutputFolder
from lrbatch.output.ledger import read_ledger
from lrbatch.output.receipts import Ledger, Receipt, claims_of, shares_of
from lrbatch.verify.molecule_names import with_names_beside
from lrbatch.verify.reopened import Reopened, RetainedPiece
from lrbatch.verify.without_input import all_retained, keeps_whole_graphs, kept_copies

_DIGEST = re.compile('"?([0-9a-f]{32})"?')  # An ETag that is a digest of the contents.
_IS_NEW = "its graphs have no rows; it is new since the run"
_READ_OTHERWISE = (
    "INPUT is not read the way that it was in the run: it has changed, or an older lrbatch "
    "misread it; run the job again"
)

# Gives the whole range of a claim as the input has it now, and its partition.
_Finder = Callable[[Claim], tuple[Partition, Piece] | None]


def had_no_files(record: Mapping[str, Any]) -> bool:
    """Whether an output's graphs came from a pipe or from shards."""
    return record["input"] in (stream.NAME, SHARDS)


def reopen(
    folder: OutputFolder,
    record: Mapping[str, Any],
    environment: Environment,
    source: str | None = None,
    *,
    prefer_kept: bool = False,
    with_names: bool = False,
    storage_options: Mapping[str, Any] | None = None,
) -> Reopened:
    """Find the graphs of each result file. `source` is where INPUT is now, if it has moved.

    `prefer_kept` takes the copies in the rows, which must be there. `with_names` reads the names
    and the CXSMILES parts of SMILES too, even if the run did not.
    """
    ledger = read_ledger(folder, record)
    receipts = ledger.receipts
    if not receipts and record["totals"]["graphs"]:
        raise LrbatchError(f"{folder.state}: is missing or damaged; copy OUTPUT with that folder")
    if prefer_kept or had_no_files(record):
        if source is not None:
            raise UsageError("--input is for an output that was made from files")
        if not (prefer_kept or keeps_whole_graphs(record)):
            raise UsageError(
                f"{folder.root}: its graphs came from a pipe or from shards and were not kept "
                "whole, so they cannot be read again; check such a job with lrbatch run --verify"
            )
        return kept_copies(folder, record, receipts, environment.settings)
    may_have_expired = record["settings"].get("retain") and source is None
    try:
        origin = Origin.of(source or _address(record, folder), storage_options or {})
    except NoInputError:
        if may_have_expired:
            return all_retained(ledger, environment.settings)
        raise
    if origin.listing is None:
        raise UsageError("--input must be a file, folder, glob or URL")
    if may_have_expired and {file.name for file in origin.listing.files} <= set(record["skipped"]):
        return all_retained(ledger, environment.settings)
    has_moved = source is not None
    return _from_files(
        folder, record, ledger, origin, environment, has_moved=has_moved, with_names=with_names
    )


def _from_files(
    folder: OutputFolder,
    record: Mapping[str, Any],
    ledger: Ledger,
    origin: Origin,
    environment: Environment,
    *,
    has_moved: bool,
    with_names: bool,
) -> Reopened:
    """Open INPUT as the run did, note how it has changed, and find the graphs of each receipt."""
    receipts, recorded = ledger.receipts, {file["name"]: file for file in record["inputs"]}
    filled = frozenset(name for name, file in recorded.items() if file["bytes"])
    history = History(
        holdings_of(ledger),
        accepted=dict.fromkeys(recorded),
        retains=bool(record["settings"].get("retain")),
        rows=EarlierRows(folder, record, ledger),
        type_checks=ledger.type_checks,
    )
    environment = dataclasses.replace(
        environment,
        history=history,
        inspections=ledger.inspections,
        known_files=filled,
        recorded_format=record["input_format"],
        is_checking=True,
    )
    # A stamp is a digest of a file's version and its footer. If it is made with the recorded
    # version, only a change of the footer can make it differ.
    is_columnar = reader_of(record["input_format"]).is_columnar
    has_footers = is_columnar and all(file["stamp"] for file in record["inputs"])
    versions = {n: Version(f["bytes"], f["stamp"]) for n, f in recorded.items() if has_footers}
    found = origin.open(dataclasses.replace(environment, recorded_versions=versions))
    now_read = found.context.format, found.context.conventions.labels
    if now_read != (record["input_format"], record["labels"]):
        return Reopened(found.context, [], [_READ_OTHERWISE])
    problems = [failure.error for failure in found.failures]
    now = {file["name"]: file for file in found.records()}
    resized = [n for n in now if n in recorded and _differ(now[n], recorded[n], not has_moved)]
    retained, done = set(history.retained(now)), claims_of(shares_of(receipts))
    claims = (c for name, own in done.items() if has_footers and name not in retained for c in own)
    rewritten = [c.name for c in claims if found.stamps.get(c.name, c.stamp) != c.stamp]
    changed = [*resized, *rewritten]
    uncovered = [n for n in found.stamps if n not in retained and not found.covers(n, done)]
    gone = [] if history.retains else [name for name in recorded if name not in now]
    problems += [_has_changed(name) for name in changed]
    problems += [f"{name}: has gone from INPUT" for name in gone]
    problems += [_is_new(name) for name in now if name not in recorded]
    problems += [_has_changed(name) if name in done else _is_new(name) for name in uncovered]
    if with_names and isinstance(found, Dataset):
        found.sources = {name: with_names_beside(own) for name, own in found.sources.items()}
    job = Job(found.context)
    insists = NEEDS_RDKIT not in record["invalid"]["by_cause"]
    if has_rdkit() and not insists:
        cause = "some molecules needed RDKit, which is installed now; run the job again"
        return Reopened(found.context, [], [cause])
    chemistry = dataclasses.replace(found.context.chemistry, insists=insists)
    context = dataclasses.replace(found.context, chemistry=chemistry)
    ledger.receipts = [
        itemised(folder, record, r) if any(s.names & retained for s in r.shares) else r
        for r in receipts
    ]
    tasks = [
        (task, job.part(task.partition, receipt.order) if receipt.part else None)
        for task, receipt in _follow_receipts(found, ledger, retained, problems)
    ]
    touched = sum(now[name] != recorded.get(name, now[name]) for name in now) - len(resized)
    outdated = _outdated(found, ledger, {*changed, *uncovered}, gone, retained)
    problems = list(dict.fromkeys(problems))
    return Reopened(context, tasks, problems, touched=touched, outdated=outdated)


def _outdated(
    found: Input, ledger: Ledger, changed: set[str], gone: list[str], retained: set[str]
) -> dict[str, str]:
    """Return the files whose graphs cannot be trusted, each with the cause.

    `changed` names both files and id scopes. With one edge a row, a change to any file of an id
    scope may concern each of its graphs.
    """
    causes: dict[str, str] = {}
    for scope, then in ledger.members.items():
        now = found.members.get(scope, {})
        culprits = (then.keys() ^ now.keys()) | (then.keys() & changed)
        if scope not in retained and (culprits or scope in changed):
            culprit = min(culprits, default=scope)
            cause = f"{culprit}, which may have some of its edges, is not as it was in the run"
            causes |= dict.fromkeys(then, f"{cause}; run the job again")
    causes |= dict.fromkeys(changed, "its file has changed since the run; run the job again")
    return causes | dict.fromkeys(gone, "INPUT no longer has a file of that name")


def _differ(now: Mapping[str, Any], then: Mapping[str, Any], is_same_place: bool) -> bool:
    """Whether two records of a file show other contents, by their sizes or by their ETags.

    ETags count only if they are digests and INPUT has not moved, since a copy may get another.
    """
    digests = {found[1] for file in (now, then) if (found := _DIGEST.fullmatch(file["stamp"]))}
    return now["bytes"] != then["bytes"] or (is_same_place and len(digests) == 2)


def _is_new(name: str) -> str:
    return f"{name}: {_IS_NEW}"


def is_about_new_file(problem: str) -> bool:
    """Whether a problem of a `Reopened` is only that a file is new, which concerns no row."""
    return problem.endswith(_IS_NEW)


def _has_changed(name: str) -> str:
    return f"{name}: has changed since the run"


def _address(record: Mapping[str, Any], folder: OutputFolder) -> str:
    """Return where INPUT is: at its recorded address, or else at the same path from OUTPUT.

    INPUT may have been moved or copied together with OUTPUT.
    """
    recorded: str = record["input"]
    if record["input_from_output"] is None or folder.root.filesystem is not None:
        return recorded
    beside = os.path.normpath(os.path.join(folder.root.path, record["input_from_output"]))
    found = (path for path in (recorded, beside) if os.path.exists(path) or glob.glob(path))
    if (address := next(found, None)) is None:
        raise NoInputError(f"{recorded}: INPUT has gone; say where it is with --input")
    return address


def _follow_receipts(
    found: Input, ledger: Ledger, retained: set[str], problems: list[str]
) -> Iterator[tuple[Task, Receipt]]:
    """Yield each receipt with a task that reads the graphs it claims.

    If some of those graphs are not there any more, add that to `problems` and skip the receipt.
    """
    whole_of = _files_of(found) if isinstance(found, Dataset) else _scopes_of(found, problems)
    for receipt in ledger.receipts:
        pieces: list[Piece] = []
        partition, is_there = found.context.partitioning.complete(receipt.partition), True
        for share in receipt.shares:
            if share.names & retained:
                pieces.append(RetainedPiece(share, ledger.files_of(share.names)))
                continue
            for claim in share.claims:
                if whole := whole_of(claim):
                    # The input says where the rows belong, and not the ledger.
                    partition, piece = whole
                    pieces.append(window(piece, claim.skip, claim.count))
                else:
                    problems.append(f"{claim.name}: no longer has the graphs of some rows")
                    is_there = False
        if is_there:
            yield Task(partition, tuple(pieces)), receipt


def _files_of(found: Dataset) -> _Finder:
    """Return the finder for claims to files that hold whole graphs."""

    def whole_of(claim: Claim) -> tuple[Partition, Piece] | None:
        if (piece := found.piece_of(claim.window(0, None))) is None:
            return None
        return found.context.partitioning.complete(found.sources[claim.name].file.partition), piece

    return whole_of


def _scopes_of(found: Input, problems: list[str]) -> _Finder:
    """Return the finder for claims to id scopes, which it gets by planning them again.

    The pieces of an id scope depend on its files alone, so they come out as they did in the run.
    """
    plan = found.plan({})
    problems += [failure.error for failure in plan.failures]
    pieces = {
        (piece.claim.name, piece.claim.start, piece.claim.tasks): (task.partition, piece)
        for task in plan.tasks
        for piece in task.pieces
    }
    return lambda claim: pieces.get((claim.name, claim.start, claim.tasks))
