"""Cutting a dataset into tasks of similar size. The number of workers plays no part."""

import dataclasses
import itertools
from collections.abc import Iterator

from lrbatch.formats.dataset import Dataset
from lrbatch.formats.partitions import Partition
from lrbatch.formats.source import Source, Span

# In values to decode. The floor keeps output files from being tiny; the ceiling, about a second of
# work, keeps workers evenly loaded. Between them a dataset is cut into `_TASKS_WANTED`.
MIN_TASK_WEIGHT = 1 << 20
MAX_TASK_WEIGHT = 1 << 25
_TASKS_WANTED = 64
_FILE_WEIGHT = 1 << 14  # Opening a file costs about as much as decoding this many values.


@dataclasses.dataclass(frozen=True)
class Piece:
    """Consecutive spans of one file."""

    source: Source
    spans: tuple[Span, ...]


@dataclasses.dataclass(frozen=True)
class Task:
    """Pieces of one partition, which become one file of results."""

    index: int
    partition: Partition
    pieces: tuple[Piece, ...]


_Item = tuple[Source, Span, int]


def plan_tasks(dataset: Dataset) -> list[Task]:
    by_partition: dict[Partition, list[_Item]] = {}
    for source in dataset.sources:
        items = by_partition.setdefault(dataset.partitioning.complete(source.file.partition), [])
        for i, span in enumerate(source.spans):
            items.append((source, span, span.weight + (0 if i else _FILE_WEIGHT)))
    total = sum(weight for items in by_partition.values() for _, _, weight in items)
    target = min(max(total // _TASKS_WANTED, MIN_TASK_WEIGHT), MAX_TASK_WEIGHT)
    tasks: list[Task] = []
    for partition, items in by_partition.items():
        for group in _cut(items, target):
            tasks.append(Task(len(tasks), partition, tuple(_pieces(group))))
    return tasks


def _cut(items: list[_Item], target: int) -> Iterator[list[_Item]]:
    """Equal shares of about `target`. An item goes to the share in which its middle falls."""
    total = sum(weight for _, _, weight in items)
    shares = max(1, round(total / target))
    groups: dict[int, list[_Item]] = {}
    before = 0
    for item in items:
        weight = item[2]
        groups.setdefault((before + weight // 2) * shares // total, []).append(item)
        before += weight
    return iter(groups.values())


def _pieces(items: list[_Item]) -> Iterator[Piece]:
    for _, run in itertools.groupby(items, key=lambda item: id(item[0])):
        sources, spans, _ = zip(*run, strict=True)
        yield Piece(sources[0], spans)
