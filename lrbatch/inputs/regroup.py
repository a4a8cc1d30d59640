"""Edge rows in any order, regrouped out of core by DuckDB."""

import collections
import contextlib
import dataclasses
import itertools
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from lrbatch.errors import LrbatchError, require_all, restore_interrupt
from lrbatch.files.partitions import Partition
from lrbatch.files.place import Place
from lrbatch.files.storage_errors import reading, writing
from lrbatch.formats.reading.source import Source
from lrbatch.inputs.base import Environment
from lrbatch.inputs.claims import Claim
from lrbatch.inputs.pieces import Context, Task, uniform_rows
from lrbatch.inputs.seams import read_ids
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.edge_rows import decode_edge_rows, run_starts, uniform_schema, whole_graphs
from lrbatch.layouts.rows import Counted

SPOOL_ROWS = 1 << 22  # About so many edge rows go into one scratch file, and so into one task.
_MEGABYTES_A_THREAD = 256
_MAX_THREADS = 4

# Both queries sort the rows by graph, and add `home`: the file whose partition gets the result.
_ONE_PARTITION = "select * exclude (position), 0 as home from given order by graph_id, position"
# A graph's result goes to the partition of the first file that has one of its edges.
# DuckDB may scan a table twice for a window, and a stream can be read only once.
_MANY_PARTITIONS = """
    create table edges as from given;
    select * exclude (position), coalesce(
        min(file) filter (src is not null or dst is not null) over graph, min(file) over graph
    ) as home
    from edges window graph as (partition by graph_id) order by home, graph_id, position
"""
# Finds the least id that is in two scopes. It also counts the ids, to show that none was lost.
_SHARED_ID = """
    select sum(ids)::bigint as ids, min(id) filter (one < other) as id,
        arg_min([one, other], id) filter (one < other) as scopes
    from (
        select graph_id as id, count(*) as ids, min(scope) as one, max(scope) as other
        from given group by graph_id
    )
"""


@dataclasses.dataclass(frozen=True)
class SpoolPiece:
    """Edge rows with the `uniform_schema` in a scratch file. Each batch holds whole graphs."""

    claim: Claim
    place: Place
    files: pa.Array  # The names that the column `file` indexes.
    rows: int  # How many were written.
    graphs = None

    def batches(self, context: Context) -> Iterator[GraphBatch]:
        with reading(self.place), self.place.open()[0] as stream:
            for rows in (got := Counted(pa.ipc.open_stream(stream))):
                yield decode_edge_rows(rows, context.conventions, self.files)
            require_all(self.rows, got.rows, "edge rows", "this scratch file")


def find_shared_id(
    scopes: Sequence[Sequence[Source]], context: Context, environment: Environment
) -> tuple[Any, int, int] | None:
    """Return an id that two of the scopes have, with their indices, or None if there is none."""
    schema = pa.schema({"graph_id": context.conventions.id_type, "scope": pa.int64()})

    def ids() -> Iterator[pa.RecordBatch]:
        for scope, sources in enumerate(scopes):
            for source in sources:
                for distinct in map(pa.Array.unique, read_ids(source, source.spans, context)):
                    yield pa.record_batch([distinct, np.full(len(distinct), scope)], schema=schema)

    feed = _Feed(schema, ids())
    with _query(_SHARED_ID, feed, environment) as batches:
        [found] = [row for batch in batches for row in batch.to_pylist()]
    require_all(feed.rows(), found["ids"] or 0, "ids", "DuckDB")
    return (found["id"], *found["scopes"]) if found["scopes"] else None


def spool(
    sources: Sequence[Source], claim: Claim, context: Context, environment: Environment
) -> list[Task]:
    """Sort the edge rows of the sources by graph into scratch files, and return a task for each."""
    files = pa.array([source.file.name for source in sources], pa.string())
    partitions = [context.partitioning.complete(source.file.partition) for source in sources]
    schema = uniform_schema(context.conventions)
    numbered = _numbered(uniform_rows([(s, s.spans) for s in sources], context))
    query = _MANY_PARTITIONS if len(set(partitions)) > 1 else _ONE_PARTITION
    feed, tasks, spooled = _Feed(schema.append(pa.field("position", pa.int64())), numbered), [], 0
    with _query(query, feed, environment) as rows:
        pieces = _by_spool(whole_graphs(rows), partitions)
        for (partition, _), group in itertools.groupby(pieces, key=lambda piece: piece[0]):
            place = environment.scratch / f"{uuid.uuid4().hex}.arrows"
            batches = Counted(batch.drop_columns("home").cast(schema) for _, batch in group)
            _write(place, schema, batches)
            tasks.append(Task(partition, (SpoolPiece(claim, place, files, batches.rows),)))
            spooled += batches.rows
    require_all(feed.rows(), spooled, "edge rows", "DuckDB")
    return tasks


def _numbered(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Yield the batches with a column `position`, so that sorting can keep the order of edges."""
    position = 0
    for batch in batches:
        yield batch.append_column("position", pa.array(np.arange(position, position + len(batch))))
        position += len(batch)


def _by_spool(
    batches: Iterator[pa.RecordBatch], partitions: list[Partition]
) -> Iterator[tuple[tuple[Partition, int], pa.RecordBatch]]:
    """Yield the rows in slices, each with the key of the scratch file to which it goes.

    The key changes with the partition, and after about `SPOOL_ROWS` rows.
    """
    rows = 0
    for batch in batches:
        for start, stop in itertools.pairwise([*run_starts(batch["home"]), len(batch)]):
            yield (partitions[batch["home"][start].as_py()], rows // SPOOL_ROWS), batch[start:stop]
            rows += stop - start


def _write(place: Place, schema: pa.Schema, batches: Counted) -> None:
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    with (
        writing(place),
        place.create() as sink,
        pa.ipc.new_stream(sink, schema, options=options) as writer,
    ):
        for batch in batches:
            writer.write_batch(batch)


class _Feed:
    """The batches for DuckDB to read, as a bare Arrow stream that counts its rows.

    If DuckDB were given a `RecordBatchReader`, it would read ahead without bound. An error in
    making a batch is kept in `error`, so that it can be raised in place of DuckDB's own.
    """

    def __init__(self, schema: pa.Schema, batches: Iterator[pa.RecordBatch]) -> None:
        self._schema, self._counted = schema, Counted(batches)
        self._batches = iter(self._counted)
        self.error: BaseException | None = None

    def rows(self) -> int:
        """Return the number of rows in the feed, including any that DuckDB has left unread."""
        collections.deque(self._batches, 0)
        return self._counted.rows

    def __arrow_c_schema__(self) -> Any:
        return self._schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return pa.RecordBatchReader.from_batches(self._schema, self._watched()).__arrow_c_stream__()

    def _watched(self) -> Iterator[pa.RecordBatch]:
        try:
            while (batch := next(self._batches, None)) is not None:
                yield batch
        except (Exception, KeyboardInterrupt) as error:
            self.error = error
            raise


@contextlib.contextmanager
def _query(sql: str, feed: _Feed, environment: Environment) -> Iterator[Iterator[pa.RecordBatch]]:
    """Run `sql` in bounded memory, with the feed as the table `given`, and give its batches."""
    import duckdb

    scratch = environment.scratch
    near = scratch.path if scratch.filesystem is None else None
    threads = min(environment.threads, _MAX_THREADS)
    with tempfile.TemporaryDirectory(prefix="lrbatch-", dir=near) as spill:
        config: dict[str, Any] = {
            "memory_limit": f"{_MEGABYTES_A_THREAD * (threads + 1)}MB",
            "threads": threads,
            "temp_directory": spill,
            "autoinstall_known_extensions": False,
        }
        try:
            with duckdb.connect(config=config) as connection:
                connection.execute("set enable_progress_bar = false")
                connection.register("given", feed)
                reader: Any = connection.sql(sql).to_arrow_reader(1 << 18)
                yield iter(reader)
        except (duckdb.Error, OSError, RuntimeError, pa.ArrowException) as error:
            restore_interrupt(error)
            cause = str(error).partition("\n")[0]
            raise feed.error or LrbatchError(
                f"the edge rows cannot be regrouped: {cause}"
            ) from None
