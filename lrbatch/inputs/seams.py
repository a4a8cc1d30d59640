"""What the ids alone prove about edge rows."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.files.storage_errors import reading
from lrbatch.formats.reading.source import Source, Span
from lrbatch.inputs.pieces import Context
from lrbatch.inputs.plan import Stretch
from lrbatch.layouts.edge_rows import edge_ids, run_starts

MAX_ID_BYTES = 64 << 20  # With more ids than this, only rising ones prove a grouping.


class Seam(NamedTuple):
    rows: int  # In a span.
    continuing: int  # Those at its start that belong to the graph before.


def read_ids(source: Source, spans: Sequence[Span], context: Context) -> Iterator[pa.Array]:
    shape = source.shape
    if context.reader.is_columnar and shape.id_column in source.stored:
        source = source.with_only(str(shape.id_column))
    with reading(source.file.path):
        for rows in filter(len, context.rows(source, spans)):
            yield edge_ids(rows, shape, context.conventions)


def id_range(sources: Sequence[Source], context: Context) -> tuple[Any, Any] | None:
    ends = [
        end
        for source in sources
        for ids in read_ids(source, source.spans, context)
        for end in pc.min_max(ids).as_py().values()
    ]
    return (min(ends), max(ends)) if ends else None


def find_seams(stretches: Sequence[Stretch], context: Context) -> list[Seam] | None:
    """None unless each id is proved to form one run: they rise, or no two runs have the same."""
    runs = _Runs()
    seams = []
    for source, spans in stretches:
        rows = continuing = 0
        for ids in read_ids(source, spans, context):
            leading = runs.add(ids)
            if runs.is_hopeless:
                return None
            continuing += leading if continuing == rows else 0
            rows += len(ids)
        seams.append(Seam(rows, continuing))
    return seams if runs.are_distinct() else None


class _Runs:
    def __init__(self) -> None:
        self._last: pa.Array | None = None
        self._heads: list[pa.Array] = []
        self._bytes = 0
        self._rising = True
        self.is_hopeless = False

    def add(self, ids: pa.Array) -> int:
        """Returns how many of the ids go on with the last run."""
        starts = run_starts(ids)
        if self._last is not None and self._last[0] == ids[0]:
            starts = starts[1:]
        heads = ids.take(starts)
        joined = heads if self._last is None else pa.concat_arrays([self._last, heads])
        self._rising &= not pc.less(joined[:-1], joined[1:]).false_count
        self._last = joined[-1:]
        self._bytes += heads.nbytes
        if self._bytes <= MAX_ID_BYTES:
            self._heads.append(heads)
        if not self._rising:
            self.is_hopeless = self._bytes > MAX_ID_BYTES or len(heads.unique()) < len(heads)
        return int(starts[0]) if len(starts) else len(ids)

    def are_distinct(self) -> bool:
        if self._rising:
            return True
        heads = pa.chunked_array(self._heads)
        return len(heads.unique()) == len(heads)
