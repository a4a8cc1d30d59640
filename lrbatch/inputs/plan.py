"""Cutting the input into tasks of similar size. A run cuts again those that prove slow."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from lrbatch.files.partitions import Partition, Partitioning
from lrbatch.formats.reading.source import Source, Span
from lrbatch.inputs.pieces import Piece, Task
from lrbatch.layouts.shape import Shape

Item = TypeVar("Item")

# A weight is an amount of work, in values to decode. The floor keeps output files from being tiny.
# The ceiling, about a second of work, keeps workers evenly loaded. Within those bounds, a dataset
# is cut into `_TASKS_WANTED` tasks.
MIN_TASK_WEIGHT = 1 << 20
MAX_TASK_WEIGHT = 1 << 25
_TASKS_WANTED = 64
_FILE_WEIGHT = 1 << 14  # Opening a file costs about as much as decoding this many values.

# Some consecutive spans of one file.
Stretch = tuple[Source, tuple[Span, ...]]


def cost_of(shape: Shape) -> int:
    """Return the work of decoding one stored value, where the end of an edge costs 1."""
    return {"mol-block": 400, "smiles": 16, "graph6": 6}.get(shape.layout, 1)


def weigh(source: Source, spans: Sequence[Span]) -> int:
    """Return the work in some spans of a file. The first span bears the cost of opening it."""
    opening = _FILE_WEIGHT if spans[0] is source.spans[0] else 0
    return opening + cost_of(source.shape) * sum(span.weight for span in spans)


def task_weight(total: int) -> int:
    """Return the weight to aim at for each task, given that of all the work."""
    return min(max(total // _TASKS_WANTED, MIN_TASK_WEIGHT), MAX_TASK_WEIGHT)


def cut(items: Sequence[Item], weights: Sequence[int], target: int) -> list[list[Item]]:
    """Cut the items into consecutive groups that each weigh about `target`.

    The total weight is divided evenly, and an item goes to the group in which its middle falls.
    """
    total = sum(weights)
    shares = max(1, round(total / target))
    groups: dict[int, list[Item]] = {}
    before = 0
    for item, weight in zip(items, weights, strict=True):
        groups.setdefault((before + weight // 2) * shares // max(total, 1), []).append(item)
        before += weight
    return list(groups.values())


def plan_files(
    stretches: Sequence[Stretch],
    partitioning: Partitioning,
    to_piece: Callable[[Source, tuple[Span, ...]], Piece],
) -> list[Task]:
    """Group the stretches of each partition into tasks of similar weight.

    No stretch is cut. Stretches of one task that adjoin in a file become one piece.
    """
    by_partition: dict[Partition, list[Stretch]] = {}
    for stretch in stretches:
        partition = partitioning.complete(stretch[0].file.partition)
        by_partition.setdefault(partition, []).append(stretch)
    target = task_weight(sum(itertools.starmap(weigh, stretches)))
    tasks = []
    for partition, items in by_partition.items():
        for group in cut(items, list(itertools.starmap(weigh, items)), target):
            pieces = tuple(itertools.starmap(to_piece, join(group)))
            tasks.append(Task(partition, pieces, sum(itertools.starmap(weigh, group))))
    return tasks


def join(stretches: Sequence[Stretch]) -> Iterator[Stretch]:
    """Yield one or more stretches in order, with those that adjoin in one file merged."""
    source, spans = stretches[0][0], list(stretches[0][1])
    for other, more in stretches[1:]:
        if other is not source or more[0].start != spans[-1].stop:
            yield source, tuple(spans)
            source, spans = other, []
        spans += more
    yield source, tuple(spans)
