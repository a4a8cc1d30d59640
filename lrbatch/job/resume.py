"""What earlier runs have left in OUTPUT, and whether this one may replace it."""

import collections
import dataclasses
import functools
import glob
import json
import os
import re
from typing import Any

from lrbatch.errors import LrbatchError, UsageError, other_value
from lrbatch.files.place import Version
from lrbatch.files.storage_errors import fetch
from lrbatch.inputs.base import Input
from lrbatch.inputs.history import History
from lrbatch.inputs.origin import SHARDS, Origin
from lrbatch.job.stored import EarlierRows, holdings_of
from lrbatch.options.settings import Settings
from lrbatch.outcome import some
from lrbatch.output.folder import EMPTY_PART, OutputFolder
from lrbatch.output.ledger import read_ledger
from lrbatch.output.receipts import Ledger, Receipt
from lrbatch.output.staging import StagedJob, read_staged
from lrbatch.output.swap import interrupted_swap


@dataclasses.dataclass(frozen=True)
class Earlier:
    """The results in `graphs/`, and those that a run which was cut off has left waiting."""

    folder: OutputFolder
    record: dict[str, Any] | None  # The contents of `run.json`, if there is one.
    ledger: Ledger
    parts: dict[str, int]  # The size of each file in `graphs/`.
    staged_job: StagedJob | None = None
    staged: list[Receipt] = dataclasses.field(default_factory=list)

    @classmethod
    def of(cls, folder: OutputFolder) -> "Earlier":
        """Look at OUTPUT. A swap that was cut short counts as finished, as a run would leave it."""
        if swap := interrupted_swap(folder):
            parts = {r.part: r.size for r in swap.ledger.receipts if r.part}
            return cls(folder, json.loads(swap.record), swap.ledger, parts)
        record = folder.read_record()
        if record is None:
            return cls(folder, None, Ledger(), {}, *read_staged(folder))
        ledger = read_ledger(folder, record)
        return cls(folder, record, ledger, folder.parts(), *read_staged(folder))

    @property
    def has_results(self) -> bool:
        """Whether OUTPUT holds a row or a count of any graph."""
        has_rows = any(not name.endswith(EMPTY_PART) for name in self.parts)
        return has_rows or any(receipt.graphs for receipt in self.ledger.receipts)

    @property
    def has_ended(self) -> bool:
        """Whether a run has come to its end here, so that readers may rely on the results."""
        return self.record is not None and self.record["totals"] is not None

    @property
    def has_lost_its_ledger(self) -> bool:
        """Whether `run.json` counts some graphs, but there is no receipt for any of them."""
        graphs = self.record["totals"]["graphs"] if self.record and self.has_ended else 0
        return bool(graphs) and not self.ledger.receipts

    @functools.cached_property
    def retains(self) -> bool:
        """Whether the last run had `--retain`, or one that has failed or was cut off since."""
        is_recorded = self.record is not None and self.record["settings"].get("retain")
        return bool(is_recorded or fetch(self.folder.root, self.folder.retain_note.exists))

    @property
    def unfinished_files(self) -> set[str]:
        """The files that failed in the last run, or all of its files if it did not end."""
        if self.record is None or not self.has_ended:
            return set(self.file_names)
        return self.ledger.files_of(failure["name"] for failure in self.record["failed"])

    @property
    def last_number(self) -> int:
        """The highest number that a task or a part has in `graphs/`, or -1."""
        found = (re.search(r"part-([0-9]+)[^/]*$", name) for name in self.parts)
        numbers = [int(match[1]) for match in found if match]
        return max([-1, *numbers, *(receipt.task for receipt in self.ledger.receipts)])

    @property
    def file_names(self) -> frozenset[str]:
        """The names of the input files that `run.json` lists."""
        return frozenset(file["name"] for file in self._inputs)

    @property
    def _inputs(self) -> list[dict[str, Any]]:
        return list((self.record or {}).get("inputs", ()))

    @functools.cached_property
    def _versions(self) -> dict[str, Version]:
        return {f["name"]: Version(f["bytes"], f["stamp"]) for f in self._inputs if f.get("stamp")}

    def history(self, address: str, settings: Settings) -> History:
        """Return what the earlier results mean for the reading of INPUT with these settings."""
        if self.record is None or not self.has_results:
            return History(retains=bool(settings.retain))
        failed = {failure["name"] for failure in self.record["failed"]}
        accepted = {name: version for name, version in self._versions.items() if name not in failed}
        is_alike = self.other_option(settings) is None
        return History(
            holdings=holdings_of(self.ledger),
            accepted=accepted if self.has_input(address) else {},
            retains=bool(settings.retain),
            has_ids=self.ledger.has_ids and not settings.force,
            rows=EarlierRows(self.folder, self.record, self.ledger) if is_alike else None,
            type_checks={} if settings.force else self.ledger.type_checks,
        )

    def with_scopes_named_as_in(self, found: Input) -> "Earlier":
        """Return a copy in which the id scopes have the names that `found` gives them.

        A scope's name spells all the partition keys, so it changes when a key comes or goes.
        """
        owners, members = found.owners(), self.ledger.members
        # A scope is renamed only if it has one successor, which is new and succeeds no other.
        heirs = {old: {owners[f] for f in files if f in owners} for old, files in members.items()}
        claimed = collections.Counter(name for names in heirs.values() for name in names)
        unknown = found.members.keys() - members.keys()
        only = {old: min(own) for old, own in heirs.items() if len(own) == 1}
        names = {old: new for old, new in only.items() if claimed[new] == 1 and new in unknown}
        return dataclasses.replace(self, ledger=self.ledger.renamed(names)) if names else self

    def is_forced_again(self, address: str, settings: Settings) -> bool:
        """Whether this run goes on with one that had `--force` and was cut off."""
        job = self.staged_job
        if job is None or not job.is_forced:
            return False
        return (job.input, job.settings) == (address, settings.result_settings())

    def recorded_format(self, address: str) -> str | None:
        """Return the format that an earlier run used for this INPUT, if any.

        That format is reused where more than one would fit.
        """
        if self.record is None or not self.has_results or not self.has_input(address):
            return None
        return str(self.record["input_format"])

    def recorded_reading(self, origin: Origin, settings: Settings) -> dict[str, Any]:
        """Return the `input_format` and `header` that an earlier run was given for this INPUT.

        The result is empty if this run gives either option, has `--force`, or reads a stream.
        """
        names_format = settings.input_format or settings.header is not None
        is_new = settings.force or origin.is_stream or not self.recorded_format(origin.address)
        if names_format or is_new:
            return {}
        recorded = (self.record or {})["settings"]
        return {n: recorded[n] for n in ("input_format", "header") if recorded.get(n) is not None}

    def other_option(self, settings: Settings) -> str | None:
        """Describe the first option in which this run differs from the results, or return None.

        `labels` is left out, since its effect is known only after a look at the input.
        """
        assert self.record is not None
        now = settings.result_settings()
        recorded = {name: value for name, value in self.record["settings"].items() if name in now}
        before = dataclasses.replace(Settings(), **recorded).result_settings()
        differing = (name for name in now if now[name] != before[name] and name != "labels")
        name = next(differing, None)
        return None if name is None else other_value(name, before[name], now[name])

    def refuse_other_job(self, address: str, settings: Settings) -> None:
        """Raise UsageError if the results are of another INPUT or other options, unless forced."""
        if self.record is None or settings.force or not self.has_results:
            return
        if not self.has_input(address):
            raise self._refusal(f"the results of another INPUT, {self.record['input']}")
        if option := self.other_option(settings):
            raise self._refusal(f"results with {option}")

    def refuse_to_guess_retention(self, address: str) -> None:
        """Raise UsageError if OUTPUT retains the results of another INPUT.

        The new INPUT may be the old one in a new place, or one that is to replace it. The user has
        to say which.
        """
        if self.record and self.retains and self.has_results and not self.has_input(address):
            raise UsageError(
                f"{self.folder.root}: retains the results of another INPUT, "
                f"{self.record['input']}; choose another OUTPUT, replace them with --force "
                "--no-retain, or if INPUT has only moved and its files have their old names, "
                "give --force --retain"
            )

    def refuse_other_reading(self, found: Input, settings: Settings) -> None:
        """Raise UsageError if the results have another rule for labels, or are of other shards.

        Unlike the checks of `refuse_other_job`, these need a look at the input.
        """
        if self.record is None or settings.force or not self.has_results:
            return
        labels, before = found.context.conventions.labels, self.record["labels"]
        if labels != before and settings.labels != self.record["settings"]["labels"]:
            raise self._refusal(f"results with {other_value('labels', before, labels)}")
        is_other = self.record["input"] == SHARDS and self.file_names.isdisjoint(found.stamps)
        if is_other and not settings.retain:
            raise self._refusal("the results of other shards")

    def refuse_loss(self, found: Input, settings: Settings) -> None:
        """Stop a run whose input looks like an accident, such as a disk that is not mounted."""
        if not self.has_results:
            return
        if found.is_empty():
            raise self.left_alone("INPUT has no graphs now")
        for file in found.files:
            is_unreachable = not file.version.stamp and file.path.filesystem is None
            if is_unreachable and any(f"{n}/".startswith(f"{file.name}/") for n in self._versions):
                raise self.left_alone(f"{file.path} cannot be reached")
        if settings.retain and self.has_lost_its_ledger:
            raise self.left_alone(
                f"{self.folder.state} is missing or damaged, and --retain needs it from a backup"
            )

    def left_alone(self, cause: str, advice: str = "--force overrides that") -> LrbatchError:
        """Return the error of a run that stops so as not to harm the earlier results."""
        return LrbatchError(
            f"{cause}, so the results in {self.folder.root} are left alone; {advice}"
        )

    def has_input(self, address: str) -> bool:
        """Whether the earlier run had the INPUT at this address.

        INPUT may have been spelled otherwise, or moved together with OUTPUT.
        """
        assert self.record is not None
        recorded, relative = self.record["input"], self.record["input_from_output"]
        if recorded == address or not (os.path.isabs(recorded) and os.path.isabs(address)):
            return bool(recorded == address)
        moved: bool = relative == relative_input(address, self.folder) and not glob.glob(recorded)
        return moved or os.path.realpath(recorded) == os.path.realpath(address)

    def _refusal(self, what: str) -> UsageError:
        return UsageError(
            f"{self.folder.root}: holds {what}; choose another OUTPUT, or replace them with --force"
        )


def wrong_count(graphs: int, settings: Settings) -> str:
    """Return the message for a number of graphs that differs from `--expect-graphs`."""
    holder = "INPUT with the retained results" if settings.retain else "INPUT"
    expected = settings.expect_graphs
    return f"{holder} has {some(graphs, 'graph')}, and --expect-graphs is {expected:,}"


def relative_input(address: str, folder: OutputFolder) -> str | None:
    """Return the path from OUTPUT to INPUT, or None unless both are local."""
    are_local = os.path.isabs(address) and folder.root.filesystem is None
    return os.path.relpath(address, folder.root.path) if are_local else None
