"""Running the tasks of a plan, and putting each result in its place as it comes."""

import contextlib
import dataclasses
import functools
from collections.abc import Iterable, Iterator, Sequence

import msgspec

from lrbatch.errors import LrbatchError
from lrbatch.files.requests import Requests
from lrbatch.inputs.claims import Failure
from lrbatch.job.carry import Carry, run_carry
from lrbatch.job.preparation import Prepared
from lrbatch.job.progress import Reporter
from lrbatch.job.schedulers.local import Scheduler
from lrbatch.job.sharing import Assignment, Dispatcher
from lrbatch.job.task import TaskResult, large_graph_note, run_task
from lrbatch.outcome import some
from lrbatch.output.folder import Writer, read_if_there
from lrbatch.output.ledger import publish
from lrbatch.output.receipts import Receipt
from lrbatch.output.staging import stage, stage_part


@dataclasses.dataclass
class Builder:
    """Makes the new results of a run."""

    prepared: Prepared
    writer: Writer
    scheduler: Scheduler
    reporter: Reporter
    receipts: list[Receipt] = dataclasses.field(default_factory=list)
    failures: list[Failure] = dataclasses.field(default_factory=list)

    @property
    def _next_number(self) -> int:
        """The first task number above that of every old, waiting and new result."""
        receipts = [*self.prepared.reuse.waiting, *self.receipts]
        return 1 + max([self.prepared.earlier.last_number, *(r.task for r in receipts)])

    def run_tasks(self) -> None:
        """Test the graphs of the plan. The outcome is in `receipts` and `failures`."""
        prepared, writer = self.prepared, self.writer
        dispatcher = Dispatcher(self._next_number, lambda: self.scheduler.workers)
        work = functools.partial(run_task, prepared.job, writer.scratch)
        store = stage if prepared.is_staged else publish
        with (
            Requests(writer.folder.root.requests_at_once) as requests,
            self.reporter.progress(prepared.plan.graphs) as advance,
            contextlib.closing(
                self.scheduler.run(
                    work,
                    dispatcher.assign(prepared.plan.tasks),
                    advance,
                    more=dispatcher.handed_back,
                    if_fatal=functools.partial(self._after_death, dispatcher),
                )
            ) as results,
        ):
            for result in results:
                dispatcher.finished(result.number, result.rest)
                self.failures += result.failures
                if result.receipt is not None:
                    requests.add(functools.partial(store, writer, result.receipt, result.draft))
                    self.receipts.append(result.receipt)
        self.failures.sort(key=msgspec.structs.astuple)

    def _after_death(self, dispatcher: Dispatcher, assignment: Assignment) -> TaskResult:
        """Return the result of a task that keeps killing its workers: a failure of its file.

        If the task has several pieces, nothing fails yet. Each piece is handed back to be tried
        alone.
        """
        [piece, *others] = assignment.task.pieces
        if others:
            dispatcher.retry_apart(assignment)
            return TaskResult(assignment.number)
        graph = read_if_there(large_graph_note(self.writer.scratch, assignment)).decode()
        name = piece.claim.name
        error = f"{graph or name}: its task keeps killing its workers; they may be out of memory"
        return TaskResult(assignment.number, failures=[Failure(name, error)])

    def carry_over(self, carries: Sequence[Carry]) -> list[Receipt]:
        """Write the results that stay into new parts that wait for the swap; return receipts."""
        writer, receipts = self.writer, []
        with (
            self.reporter.phase(f"carrying over the results of {some(len(carries), 'task')}"),
            Requests(writer.folder.root.requests_at_once) as requests,
        ):
            for result in self._carried(list(enumerate(carries, self._next_number))):
                assert result.receipt is not None
                requests.add(functools.partial(stage_part, writer, result.receipt, result.draft))
                receipts.append(result.receipt)
        return receipts

    def _carried(self, numbered: Iterable[tuple[int, Carry]]) -> Iterator[TaskResult]:
        """Run the carries on the scheduler, and yield the result of each."""
        work = functools.partial(run_carry, self.prepared.job, self.writer.scratch)
        try:
            with contextlib.closing(self.scheduler.run(work, numbered, lambda _: None)) as results:
                yield from results
        except LrbatchError as error:
            advice = "if a result file is damaged, restore or delete it, and run again"
            raise self.prepared.earlier.left_alone(str(error), advice) from None
