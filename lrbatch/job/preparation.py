"""The plan of a run. Making it touches nothing, and every check of options and types is here."""

import dataclasses
from typing import Any

from lrbatch.files.place import Place
from lrbatch.inputs.base import Environment, Input, Plan
from lrbatch.inputs.claims import Failure
from lrbatch.inputs.origin import Origin
from lrbatch.job.assembly import Assembly, assemble
from lrbatch.job.description import Job
from lrbatch.job.progress import Reporter
from lrbatch.job.proof import unproved
from lrbatch.job.resume import Earlier, wrong_count
from lrbatch.job.reuse import FORCED, Reuse
from lrbatch.job.schedulers.local import local_threads
from lrbatch.job.where_trial import try_on_partitions
from lrbatch.options.settings import Settings
from lrbatch.output.folder import OutputFolder
from lrbatch.output.receipts import Receipt
from lrbatch.output.staging import StagedJob
from lrbatch.output.where import check_where


@dataclasses.dataclass(frozen=True)
class Prepared:
    """What a run is going to do."""

    address: str  # The address of INPUT.
    reuse: Reuse
    plan: Plan

    @property
    def earlier(self) -> Earlier:
        return self.reuse.earlier

    @property
    def input(self) -> Input:
        return self.reuse.found

    @property
    def job(self) -> Job:
        return self.reuse.job

    @property
    def settings(self) -> Settings:
        return self.job.context.settings

    @property
    def failures(self) -> list[Failure]:
        """The failures that are known before any task runs."""
        return [*self.input.failures, *self.reuse.refused, *self.plan.failures]

    @property
    def begins_output(self) -> bool:
        """Whether no run has ended here, and no result that is there is out of date."""
        shares = sum(len(receipt.shares) for receipt in self.reuse.receipts)
        return not self.earlier.has_ended and len(self.reuse.standing) == shares

    @property
    def is_staged(self) -> bool:
        """Whether new results wait for the swap. If not, each goes into `graphs/` when done.

        Under `--retain` they always wait, so that `graphs/` never holds only a part of a file that
        may go.
        """
        return not self.begins_output or bool(self.settings.retain or self.reuse.waiting)

    @property
    def staged_job(self) -> StagedJob:
        """What is stored with the waiting results, so that a later run can recognise this job."""
        settings, is_forced = self.settings, self.reuse.redo_all == FORCED
        return StagedJob(self.address, settings.result_settings(), is_forced)

    def refuse_count(self, graphs: int) -> None:
        """Raise if `graphs` is not the expected number, and earlier results would be lost."""
        is_wrong = self.settings.expect_graphs not in (None, graphs)
        if is_wrong and self.earlier.has_results:
            advice = "mend INPUT, or correct --expect-graphs"
            raise self.earlier.left_alone(wrong_count(graphs, self.settings), advice)

    def assemble(self, receipts: list[Receipt], failures: list[Failure]) -> Assembly:
        """Choose the results that OUTPUT is to hold, given the outcome of this run's tasks."""
        new, failed = [*self.reuse.waiting, *receipts], [*self.failures, *failures]
        return assemble(self.reuse, new, failed, self.address, self.is_staged)


def prepare(
    origin: Origin, folder: OutputFolder, given: Settings, scratch: Place, reporter: Reporter
) -> Prepared:
    """Look at INPUT and OUTPUT, and plan the run. Raises if it must not take place."""
    earlier = Earlier.of(folder)
    settings = with_earlier_options(earlier, origin, given, reporter)
    earlier.refuse_other_job(origin.address, settings)
    environment = Environment(
        settings, local_threads(settings), scratch, earlier.history(origin.address, settings)
    )
    if not settings.force:
        environment = dataclasses.replace(
            environment,
            inspections=earlier.ledger.inspections,
            known_files=earlier.file_names if earlier.has_results else frozenset(),
            recorded_format=earlier.recorded_format(origin.address),
        )
    found = origin.open(environment)
    earlier.refuse_other_reading(found, settings)
    if not given.force:  # A `--force` remembered from an earlier run excuses no new accident.
        earlier.refuse_loss(found, settings)
    job = Job(found.context)
    if settings.where:
        check_where(settings.where, job.schema, job.key_schema)
    if settings.verify:
        for note in unproved(settings):
            reporter.say(note)
    redo_all = FORCED if settings.force else "never reused" if origin.is_stream else None
    may_resume = not origin.is_stream and (
        not settings.force or earlier.is_forced_again(origin.address, settings)
    )
    earlier = earlier.with_scopes_named_as_in(found)
    reuse = Reuse(earlier, found, job, redo_all, may_resume)
    prepared = Prepared(origin.address, reuse, reuse.to_do.plan(reuse.done))
    if isinstance(prepared.plan.tasks, list):
        try_on_partitions(job, {task.partition for task in prepared.plan.tasks})
    return prepared


def with_earlier_options(
    earlier: Earlier, origin: Origin, settings: Settings, reporter: Reporter
) -> Settings:
    """Return the settings, with what OUTPUT remembers in place of options that are not given.

    OUTPUT remembers `--retain`, the `--force` of a run that did not end, and how INPUT was read.
    """
    remembered: dict[str, Any] = {}
    if settings.retain is None:
        earlier.refuse_to_guess_retention(origin.address)
        remembered["retain"] = earlier.retains
    if not settings.force and earlier.is_forced_again(origin.address, settings):
        remembered["force"] = True
        reporter.say("going on with the run that had --force and did not end")
    elif reading := earlier.recorded_reading(origin, settings):
        remembered |= reading
        options = ", ".join(f"{name} = {value!r}" for name, value in reading.items())
        reporter.say(f"read as in the earlier run, with {options}")
    return dataclasses.replace(settings, **remembered)
