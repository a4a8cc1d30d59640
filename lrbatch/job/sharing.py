"""Cutting slow tasks up while they run, so that all workers stay busy.

The plan cuts the input by size, but the same rows may cost a million times more with other options.
So a task that proves slow ends early, and the driver shares its rest out among the workers. The
receipts say where the cuts fell, and no row depends on that.

A "share" here is one of the smaller tasks that result. A "place" is the index of a piece in its
task.
"""

import bisect
import collections
import dataclasses
import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from lrbatch.inputs.pieces import Piece, Task, window
from lrbatch.inputs.plan import MAX_TASK_WEIGHT

LONGEST_TASK_SECONDS = 20.0  # About as much of a worker's time as a kill can lose.
SHARE_SECONDS = 3.0  # Less work than this is not worth sharing out.
LOOK_SECONDS = 0.4  # A task measures its pace this often.
_SURPRISE = 3  # A task is slow if it needs this many times what was expected.
_MOST_SHARES_A_WORKER = 4
_LIGHTEST_SHARE = MAX_TASK_WEIGHT // 4
# The rest of a piece is reached by reading its start again. A task goes on until it has worked
# this many times as long as that will take.
_WORK_FOR_EACH_RETURN = 4
_COST_OF_PASSING = 0.08  # Roughly the cost of passing over a row, as a part of all the work on it.


@dataclasses.dataclass(frozen=True)
class Assignment:
    """A planned task, or a share of one, as a worker gets it."""

    number: int
    task: Task
    origin: int  # The number of the planned task.
    places: Sequence[int]  # Where its pieces stood in that task.
    expected_seconds: float

    @property
    def order(self) -> tuple[int, int, int]:
        """Where its first graph stands in the input. See `part_name`."""
        return self.origin, self.places[0], self.task.pieces[0].claim.skip


class Left(NamedTuple):
    """What is left of one piece of a task."""

    place: int
    done: int  # How many of its graphs are done.
    graphs: int  # About how many remain.


@dataclasses.dataclass(frozen=True)
class Rest:
    """The work that a task hands back when it ends early."""

    pieces: list[Left]
    seconds: float  # About how long they will take.
    is_quickly_reached: bool  # Reading is a small part of the work.


class Pace:
    """Tells a running task when to end early."""

    def __init__(self, expected_seconds: float) -> None:
        self._expected = expected_seconds
        self._started = self._looked = time.monotonic()
        self._done_then = 0
        # The last two measurements. The quicker counts, since one may have waited for the compiler.
        self._seconds_a_graph = collections.deque([0.0], maxlen=2)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def is_due(self, done: int) -> bool:
        """Whether it is time to measure the pace again, after `done` graphs. If so, measure it."""
        now = time.monotonic()
        if now - self._looked < LOOK_SECONDS or done == self._done_then:
            return False
        self._seconds_a_graph.append((now - self._looked) / (done - self._done_then))
        self._looked, self._done_then = now, done
        return True

    def seconds_for(self, graphs: int) -> float:
        """Estimate how long so many more graphs will take."""
        return graphs * (min(self._seconds_a_graph) or self._seconds_a_graph[-1])

    def should_end(self, graphs_left: int, seconds_to_return: float) -> bool:
        """Whether the task has run long, or is going to and was not expected to.

        `seconds_to_return` is how long another task would need to read up to this point.
        """
        bearable = max(SHARE_SECONDS, _SURPRISE * self._expected)
        is_slow = graphs_left * min(self._seconds_a_graph) > bearable
        is_worthwhile = self.seconds >= _WORK_FOR_EACH_RETURN * seconds_to_return
        return is_worthwhile and (is_slow or self.seconds >= LONGEST_TASK_SECONDS)


class Dispatcher:
    """Numbers the tasks of a run, and shares out those that are too much for one worker."""

    def __init__(self, first_number: int, count_workers: Callable[[], int]) -> None:
        self._numbers = itertools.count(first_number)
        self._count_workers = count_workers
        self._unfinished: dict[int, Assignment] = {}
        self.handed_back: collections.deque[Assignment] = collections.deque()

    def assign(self, tasks: Iterable[Task]) -> Iterable[Assignment]:
        """Return the assignments for a plan: a list for a list, and else one at a time."""
        if not isinstance(tasks, list):
            return (assignment for task in tasks for assignment in self._assign(task, 1))
        fair_weight = max(sum(task.weight for task in tasks) / self._workers, _LIGHTEST_SHARE)
        return [a for task in tasks for a in self._assign(task, round(task.weight / fair_weight))]

    def finished(self, number: int, rest: Rest | None) -> None:
        """Note the end of a task, and add the shares of its rest to `handed_back`."""
        assignment = self._unfinished.pop(number)
        if rest is not None:
            self.handed_back += self._share_out(assignment, rest, self._shares_for(rest))

    def retry_apart(self, assignment: Assignment) -> None:
        """Hand back each piece of a task as a task of its own."""
        for place in range(len(assignment.places)):
            rest = Rest([Left(place, 0, 1)], 0, is_quickly_reached=True)
            self.handed_back += self._share_out(assignment, rest, 1)

    @property
    def _workers(self) -> int:
        return max(self._count_workers(), 1)

    def _assign(self, task: Task, shares: int) -> Iterator[Assignment]:
        """Yield the task whole, or in shares if it has a huge span, as one row group can be."""
        seconds, counts = task.weight / MAX_TASK_WEIGHT, [piece.graphs for piece in task.pieces]
        number = next(self._numbers)
        whole = Assignment(number, task, number, range(len(counts)), seconds)
        if shares < 2 or None in counts:
            self._unfinished[number] = whole
            yield whole
        else:
            pieces = [Left(place, 0, count or 0) for place, count in enumerate(counts)]
            yield from self._share_out(whole, Rest(pieces, seconds, False), shares)

    def _shares_for(self, rest: Rest) -> int:
        """Return into how many shares to cut the rest of a task.

        That is 1 while there is other work, and else as many as keep all workers busy.
        """
        workers = self._workers
        if workers == 1 or len(self._unfinished) >= 2 * workers or rest.seconds < SHARE_SECONDS:
            return 1
        rounds = math.ceil(rest.seconds / SHARE_SECONDS / workers)
        shares = workers * min(rounds, _MOST_SHARES_A_WORKER if rest.is_quickly_reached else 1)
        return min(shares, math.ceil(rest.seconds / LOOK_SECONDS))

    def _share_out(self, assignment: Assignment, rest: Rest, shares: int) -> list[Assignment]:
        """Cut the rest of a task into at most `shares` new assignments, and return them."""
        groups = _equal_shares(assignment.task.pieces, rest, shares)
        assignments = [
            Assignment(
                next(self._numbers),
                Task(assignment.task.partition, tuple(group.values())),
                assignment.origin,
                [assignment.places[place] for place in group],
                rest.seconds / len(groups),
            )
            for group in groups
        ]
        self._unfinished |= {share.number: share for share in assignments}
        return assignments


def _equal_shares(pieces: Sequence[Piece], rest: Rest, shares: int) -> list[dict[int, Piece]]:
    """Cut the rest into runs of graphs with about equal work, each with its pieces by place.

    The last window of a piece runs to its end, so a wrong estimate can lose no graph.
    """
    # Within one piece, a later share has more to pass over, and so gets fewer graphs.
    passing = 0 if rest.is_quickly_reached or len(rest.pieces) > 1 else _COST_OF_PASSING
    ends = list(itertools.accumulate((1 - passing) ** share for share in range(shares)))
    total = sum(part.graphs for part in rest.pieces)
    bounds = sorted({round(total * end / ends[-1]) for end in ends[:-1]})
    groups: dict[int, dict[int, Piece]] = {}
    before = 0
    for place, done, graphs in rest.pieces:
        starts = [0, *(bound - before for bound in bounds if before < bound < before + graphs)]
        for start, stop in itertools.zip_longest(starts, starts[1:]):
            piece = window(pieces[place], done + start, None if stop is None else stop - start)
            groups.setdefault(bisect.bisect_right(bounds, before + start), {})[place] = piece
        before += graphs
    return list(groups.values())
