"""One task: reading graphs, testing them and writing their rows, a batch at a time.

The rows go into a draft, which the driver puts in its place. In this module, the "place" of a piece
is its index in the task.
"""

import collections
import contextlib
import dataclasses
import time
import uuid
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

import pyarrow as pa

from lrbatch.compiling.heartbeat import listening
from lrbatch.errors import OUT_OF_MEMORY, require_all
from lrbatch.files.place import Place
from lrbatch.inputs.claims import Failure
from lrbatch.inputs.pieces import window
from lrbatch.job.description import Job
from lrbatch.job.progress import Advance
from lrbatch.job.proof import prove
from lrbatch.job.sharing import Assignment, Left, Pace, Rest
from lrbatch.job.tally import Tally
from lrbatch.job.unreadable import Pieces, Read, piece_error, read_pieces, with_readable
from lrbatch.kernel.shortcuts.sieve import sieve
from lrbatch.layouts.batch import GraphBatch
from lrbatch.output.parts import Draft, write_part
from lrbatch.output.receipts import Receipt, Share
from lrbatch.output.results import Results, all_rows, compute, to_rows

Item = TypeVar("Item", bound=Sized)

_LARGE_GRAPH = 1 << 21  # In vertices and edges. Such a graph needs some hundreds of megabytes.


@dataclasses.dataclass(frozen=True)
class TaskResult:
    """What a worker sends back to the driver."""

    number: int  # The number of the task's assignment.
    receipt: Receipt | None = None  # None if every piece failed.
    draft: Draft | None = None
    rest: Rest | None = None  # What is left, if the task ended early.
    failures: list[Failure] = dataclasses.field(default_factory=list)

    @property
    def graphs(self) -> int:
        return 0 if self.receipt is None else self.receipt.graphs


def run_task(
    job: Job, scratch: Place, assignment: Assignment, advance: Advance, worker: str
) -> TaskResult:
    """Do the task, or as much of it as takes a short time, without the pieces that fail."""

    def attempt(pieces: Pieces) -> TaskResult:
        return _Attempt(job, scratch, assignment, pieces, advance).run(worker)

    pieces = dict(enumerate(assignment.task.pieces))
    result, failures = with_readable(pieces, attempt, job.context, advance)
    return dataclasses.replace(result or TaskResult(assignment.number), failures=failures)


def large_graph_note(scratch: Place, assignment: Assignment) -> Place:
    """Return the file that names a large graph while a task works on it, in case it dies there."""
    return scratch / f"{assignment.number}.large"


class _Stopwatch:
    """Adds up the time spent waiting for batches, and the graphs in them."""

    def __init__(self) -> None:
        self.ns = self.last_ns = self.graphs = 0

    def time(self, items: Iterable[Item]) -> Iterator[Item]:
        """Pass the batches on, adding up their sizes and the time that they take to come."""
        started = time.perf_counter_ns()
        for item in items:
            self.last_ns = time.perf_counter_ns() - started
            self.ns += self.last_ns
            self.graphs += len(item)
            yield item
            started = time.perf_counter_ns()
        self.ns += time.perf_counter_ns() - started


class _Attempt:
    """One pass over some pieces of a task."""

    def __init__(
        self, job: Job, scratch: Place, assignment: Assignment, pieces: Pieces, advance: Advance
    ) -> None:
        self._job, self._settings = job, job.context.settings
        self._scratch, self._assignment = scratch, assignment
        self._pieces, self._advance = pieces, advance
        self._keys = job.keys_of(assignment.task.partition)
        self._tallies = {place: Tally(self._settings) for place in pieces}
        self._reading, self._pace = _Stopwatch(), Pace(assignment.expected_seconds)
        self._done = 0
        self._return_ns: collections.Counter[int] = collections.Counter()  # By place.
        # The batch that is being tested, the start of its current slice, and that slice.
        self._in_hand: tuple[Read, int, GraphBatch] | None = None
        self._rest: Rest | None = None

    def run(self, worker: str) -> TaskResult:
        """Write the rows to a draft, and return it with its receipt."""
        assignment, reading, producing = self._assignment, self._reading, _Stopwatch()
        draft = Draft(self._scratch / f"{uuid.uuid4().hex}.draft")
        started_us, started_ns = time.time_ns() // 1000, time.perf_counter_ns()
        with listening(lambda: self._advance(0)), self._blaming_for_memory():
            rows, size = write_part(draft, producing.time(self._rows()))
        partition = assignment.task.partition
        receipt = Receipt(
            task=assignment.number,
            order=assignment.order,
            recipe=self._job.recipe,
            partition=partition,
            part=self._job.part(partition, assignment.order) if rows else None,
            size=size,
            shares=self._shares(),
            timing={
                "worker": worker,
                "started": started_us,
                "read_ns": reading.ns,
                "compute_ns": producing.ns - reading.ns,
                "write_ns": time.perf_counter_ns() - started_ns - producing.ns,
            },
        )
        require_all(reading.graphs, receipt.graphs, "graphs", "the test")
        require_all(receipt.rows, rows, "rows", "writing")
        return TaskResult(assignment.number, receipt, draft, self._rest)

    def _rows(self) -> Iterator[pa.RecordBatch]:
        """Yield the rows of all the graphs, or of the first ones if the task ends early."""
        sifting = self._count_refuted if self._job.may_sieve else None
        context = dataclasses.replace(self._job.context, sieve=sifting)
        for read in self._reading.time(read_pieces(self._pieces, context)):
            self._note_cost_of_return(read)
            if self._ends_before(read, 0):
                return
            start = 0
            for part in read.batch.split():
                self._in_hand = read, start, part
                with self._noting_if_large(part):
                    for results in compute(part, self._settings):
                        yield self._tallied_rows(results, read, start)
                        self._advance(len(results.batch))
                        start += len(results.batch)
                        if start < len(read) and self._ends_before(read, start):
                            return

    def _tallied_rows(self, results: Results, read: Read, start: int) -> pa.RecordBatch:
        """Return the selected rows of the graphs from `start` on, and count each for its piece."""
        settings, schema, count = self._settings, self._job.schema, len(results.batch)
        rows, selected = to_rows(results, schema, settings, self._keys)
        proved = None
        if settings.verify:
            proved = prove(results.batch, all_rows(results, schema), settings)
        runs = [
            (self._tallies[place], first - start, stop - start)
            for place, first, stop in read.runs(start, start + count)
        ]
        Tally.add_all(results, runs)
        for tally, first, stop in runs:
            tally.rows += stop - first if selected is None else int(selected[first:stop].sum())
            tally.proved += 0 if proved is None else int(proved[first:stop].sum())
        self._done += count
        return rows

    def _count_refuted(self, lines: bytes) -> bytes:
        """Count the lines that the sieve proves non-planar, and return the text without them."""
        rest, refuted = sieve(lines)
        [tally] = self._tallies.values()  # A shard is a task of its own.
        tally.add_refuted(refuted)
        self._reading.graphs += len(refuted.elapsed_ns)
        self._reading.ns -= int(refuted.elapsed_ns.sum())  # The sieve runs during reading.
        self._advance(len(refuted.elapsed_ns))
        return rest

    def _note_cost_of_return(self, read: Read) -> None:
        """Keep track of how long another task would need to get as far in the piece.

        Counted rows are passed over without being decoded, which takes about as long as this task
        waited for its first batch. All else is read again in full.
        """
        place = read.place_of(0)
        if place not in self._return_ns or self._pieces[place].graphs is None:
            self._return_ns[place] += self._reading.last_ns

    def _ends_before(self, read: Read, graph: int) -> bool:
        """Whether the task ends before this graph of the batch. If so, record what is left."""
        if not (self._assignment.task.is_divisible and self._pace.is_due(self._done)):
            return False
        left = self._left(read, graph)
        graphs = sum(part.graphs for part in left)
        if not self._pace.should_end(graphs, self._return_ns[left[0].place] / 1e9):
            return False
        is_quickly_reached = self._reading.ns / 1e9 < self._pace.seconds / 10
        self._rest = Rest(left, self._pace.seconds_for(graphs), is_quickly_reached)
        self._reading.graphs -= len(read) - graph
        return True

    def _left(self, read: Read, graph: int) -> list[Left]:
        """Return what is left of each piece, from this graph of the batch on.

        A later piece whose number of graphs is unknown is taken to be like the pieces before it.
        """
        in_hand = {place: stop - start for place, start, stop in read.runs(graph, len(read))}
        first = min(in_hand)
        usual = self._reading.graphs // sum(place <= max(in_hand) for place in self._pieces)
        left = []
        for place, piece in self._pieces.items():
            if place >= first:
                done = self._tallies[place].graphs
                graphs = in_hand.get(place, usual) if piece.graphs is None else piece.graphs - done
                left.append(Left(place, done, max(graphs, 1)))
        return left

    def _shares(self) -> list[Share]:
        """Return a share for each piece that is done, and for the start of one that is not."""
        unfinished = {part.place for part in self._rest.pieces} if self._rest else ()
        shares = []
        for place, piece in self._pieces.items():
            tally = self._tallies[place]
            if place not in unfinished:
                shares.append(tally.share(piece.claim))
            elif tally.graphs:
                shares.append(tally.share(window(piece, 0, tally.graphs).claim))
        return shares

    @contextlib.contextmanager
    def _blaming_for_memory(self) -> Iterator[None]:
        """Turn a lack of memory into a failure of the piece with the largest graph in hand."""
        try:
            yield
        except MemoryError:
            if self._in_hand is None:
                raise
            read, start, part = self._in_hand
            largest = int(part.sizes.argmax())
            # Small graphs are not to blame: another thread may have taken the memory for a while.
            may_pass = part.sizes[largest] < _LARGE_GRAPH
            message = f"{part.name(largest)}: {OUT_OF_MEMORY}"
            raise piece_error(read.place_of(start + largest), message, may_pass=may_pass) from None

    @contextlib.contextmanager
    def _noting_if_large(self, part: GraphBatch) -> Iterator[None]:
        """Keep the name of a large graph in a file while it is tested; see `large_graph_note`."""
        if len(part) > 1 or part.sizes[0] < _LARGE_GRAPH:
            yield
            return
        note = large_graph_note(self._scratch, self._assignment)
        with contextlib.suppress(OSError):
            note.put(part.name(0).encode(), self._scratch)
        yield
        with contextlib.suppress(OSError):
            note.remove()
