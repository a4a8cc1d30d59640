"""An input of `Shard`s. The first one that yields anything fixes the columns of the results."""

import collections
import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any
from urllib.parse import quote

import pyarrow as pa

from lrbatch.errors import LrbatchError, UsageError
from lrbatch.files.partitions import NULL_VALUE, Partition, Partitioning, with_keys
from lrbatch.files.storage_errors import reading
from lrbatch.formats.graph6 import reader as graph6
from lrbatch.formats.reading.blocks import BLOCK_BYTES, whole_records
from lrbatch.formats.reading.source import Contents, Reading
from lrbatch.inputs.base import Environment, Input, Plan, conventions_of, make_context
from lrbatch.inputs.claims import Claim, Done, Failure, StoredContents, digest
from lrbatch.inputs.pieces import Context, Task
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.columns import detect_shape
from lrbatch.layouts.rows import Rows, table_rows
from lrbatch.layouts.shape import Shape
from lrbatch.outcome import some
from lrbatch.shard import Shard

Item = Any  # Bytes, or a pyarrow Table.


@dataclasses.dataclass(frozen=True)
class ShardPiece:
    """All the graphs of one shard."""

    claim: Claim
    read: Callable[[], Iterable[Any]]
    partition: Partition
    first_shape: Shape  # That of the first shard, with which this one must agree.
    graphs = None

    def batches(self, context: Context) -> Iterator[GraphBatch]:
        with reading(f"shard {self.claim.name}"):
            position = 0

            def placed(parts: Iterator[Rows], shape: Shape) -> Iterator[Rows]:
                nonlocal position
                for part in parts:
                    position = int(part.positions[-1]) + 1
                    yield context.with_keys(part, shape, self.partition)

            for schema, items in itertools.groupby(_items(self.read), _schema_of):
                shape = self._checked_shape(schema, context)
                rows = placed(_rows(items, schema, position, context), shape)
                yield from context.decode(rows, shape, self.claim.name)

    def _checked_shape(self, schema: pa.Schema, context: Context) -> Shape:
        """Return the shape of a schema, and raise unless it agrees with the first shard's."""
        shape = detect_shape(with_keys(schema, context.partitioning.schema), context.settings)
        both = {self.first_shape: "the first shard", shape: "this one"}
        if conventions_of(both, context.partitioning, context.settings) != context.conventions:
            raise LrbatchError(
                "its ids, labels or kept columns differ in type from the first one's"
            )
        return shape


def _items(read: Callable[[], Any]) -> Iterator[Item]:
    """Call a shard's `read`, and yield those of its tables and bytes that are not empty.

    `read` is the user's code, so any error but an OSError is turned into an LrbatchError.
    """
    try:
        items = read()
        for item in [items] if isinstance(items, bytes | pa.Table | pa.RecordBatch) else items:
            if isinstance(item, pa.RecordBatch):
                item = pa.Table.from_batches([item])
            if not isinstance(item, bytes | pa.Table):
                raise TypeError(f"read() must yield pyarrow tables or bytes, not {type(item)}")
            if len(item):
                yield item
    except (OSError, LrbatchError):
        raise
    except Exception as error:
        raise LrbatchError(f"{type(error).__name__}: {error}") from error


def _schema_of(item: Item) -> pa.Schema:
    return graph6.SCHEMA if isinstance(item, bytes) else item.schema


def _rows(
    items: Iterator[Item], schema: pa.Schema, position: int, context: Context
) -> Iterator[Rows]:
    """Yield the rows of items that have one schema, numbered from `position`."""
    if schema is graph6.SCHEMA:
        blocks = whole_records(_in_blocks(items))
        if context.sieve is not None:
            blocks = whole_records(_in_blocks(map(context.sieve, blocks)))
        yield from graph6.line_rows(blocks, position)
        return
    for table in items:
        yield from table_rows(table, position)
        position += len(table)


def _in_blocks(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the bytes in blocks of one size. A shard may give a line at a time, or all at once."""
    waiting = bytearray()
    for chunk in chunks:
        waiting += chunk
        while len(waiting) >= BLOCK_BYTES:
            yield bytes(waiting[:BLOCK_BYTES])
            del waiting[:BLOCK_BYTES]
    yield bytes(waiting)


class _Begun:
    """A shard's `read` that has been started, to see its first item.

    The next call in this process carries on with that start. Any later call, and any call on a
    pickled copy, reads the shard afresh.
    """

    def __init__(self, read: Callable[[], Iterable[Any]]) -> None:
        self._read = read
        items = _items(read)
        self.first = next(items, None)
        self._unused = [itertools.chain([] if self.first is None else [self.first], items)]

    def __call__(self) -> Iterable[Any]:
        return self._unused.pop() if self._unused else self._read()

    def __getstate__(self) -> dict[str, Any]:
        return {"_read": self._read, "_unused": []}


@dataclasses.dataclass(kw_only=True)
class Shards(Input):
    """An input of shards, each of which is one task."""

    pieces: list[ShardPiece]

    def records(self) -> list[dict[str, Any]]:
        return [{"name": name} for name in [*self.stamps, *self.unread]]

    def plan(self, done: Done) -> Plan:
        left = (piece for piece in self.pieces if piece.claim.name not in done)
        return Plan([Task(piece.partition, (piece,), is_divisible=False) for piece in left])


def check_shards(shards: Sequence[object]) -> list[Shard]:
    """Return the shards, and raise UsageError unless all are `Shard`s with distinct names."""
    checked = [s for s in shards if isinstance(s, Shard) and isinstance(s.name, str) and s.name]
    if not shards or len(checked) < len(shards):
        raise UsageError("INPUT must be a path, or a list of one or more named Shards")
    [(name, count)] = collections.Counter(shard.name for shard in checked).most_common(1)
    if count > 1:
        raise UsageError(f"{count} shards are named {name!r}; give each its own name")
    return checked


def open_shards(shards: Sequence[Shard], environment: Environment) -> Input:
    """Return the shards as an input, whose columns are those of the first that yields anything."""
    reads = {shard.name: shard.read for shard in shards}
    retained = environment.history.retained_partitions(reads)
    partitioning = Partitioning.of([*retained, *map(_partition, shards)])
    failures: list[Failure] = []
    # The stored schema spares a run with nothing to do from starting any shard.
    known = environment.inspections.get("")
    seen = known.contents().schema if known else _first_schema(reads, failures)
    schema = graph6.SCHEMA if seen is None else seen
    with reading("shards"):
        shape = detect_shape(with_keys(schema, partitioning.schema), environment.settings)
        if shape.layout == "edge-rows":
            raise UsageError("their tables must have one graph a row")
    pieces = []
    for shard in shards:
        partition = partitioning.complete(_partition(shard))
        if shard.name in reads:
            claim = Claim(shard.name, digest(partition))
            pieces.append(ShardPiece(claim, reads[shard.name], partition, shape))
    return Shards(
        title=some(len(shards), "shard"),
        context=make_context("shards", {shape: "shards"}, partitioning, environment, is_big=True),
        shapes=[shape],
        readings=[(shape, graph6.READING if schema == graph6.SCHEMA else Reading())],
        stamps={piece.claim.name: piece.claim.stamp for piece in pieces},
        first_partition=pieces[0].partition,
        failures=failures,
        unread={failure.name for failure in failures},
        inspections={} if seen is None else {"": StoredContents.of(Contents(Reading(), seen, []))},
        pieces=pieces,
    )


def _first_schema(reads: dict[str, Any], failures: list[Failure]) -> pa.Schema | None:
    """Start the shards in turn until one yields an item, and return that item's schema.

    `reads` is changed: a shard that was started gets a `_Begun`, and one that fails is moved to
    `failures`. If no shard yields anything, raise the first failure, or else return None.
    """
    for name in list(reads):
        try:
            with reading(f"shard {name}"):
                reads[name] = begun = _Begun(reads[name])
        except LrbatchError as error:
            failures.append(Failure(name, str(error)))
            del reads[name]
            continue
        if begun.first is not None:
            return _schema_of(begun.first)
    if failures:
        raise LrbatchError(failures[0].error)
    return None


def _partition(shard: Shard) -> Partition:
    """Return a shard's partition, with keys and values escaped as in folder names."""
    return tuple(
        (quote(str(key), safe=""), NULL_VALUE if value is None else quote(str(value), safe=""))
        for key, value in shard.partition.items()
    )
