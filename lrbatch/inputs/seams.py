"""Finding out from the ids alone whether edge rows are grouped by graph, and where to cut them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.files.storage_errors import reading
from lrbatch.formats.reading.source import Source, Span
from lrbatch.inputs.pieces import Context
from lrbatch.inputs.plan import Stretch
from lrbatch.layouts.edge_rows import edge_ids, run_starts

# So many bytes of ids at most are kept to look for a repeat. Beyond that, only ids that rise prove
# that the rows are grouped.
MAX_ID_BYTES = 64 << 20


class Seam(NamedTuple):
    """How a span of edge rows joins the span before it."""

    rows: int  # All the rows of the span.
    continuing: int  # The rows at its start that belong to the last graph of the span before.


def read_ids(source: Source, spans: Sequence[Span], context: Context) -> Iterator[pa.Array]:
    """Yield the graph id of each edge row in the spans, reading no other column if possible."""
    shape = source.shape
    if context.reader.is_columnar and shape.id_column in source.stored:
        source = source.with_only(str(shape.id_column))
    with reading(source.file.path):
        for rows in filter(len, context.rows(source, spans)):
            yield edge_ids(rows, shape, context.conventions)


def id_range(sources: Sequence[Source], context: Context) -> tuple[Any, Any] | None:
    """Return the least and the greatest graph id in the files, or None if they have no rows."""
    ends = [
        end
        for source in sources
        for ids in read_ids(source, source.spans, context)
        for end in pc.min_max(ids).as_py().values()
    ]
    return (min(ends), max(ends)) if ends else None


def find_seams(stretches: Sequence[Stretch], context: Context) -> list[Seam] | None:
    """Return a seam for each stretch, or None unless the rows are proved to be grouped by graph.

    They are grouped if each id forms a single run of rows. That is proved if the ids rise, or if no
    two runs have the same id.
    """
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
    """Follows the runs of equal ids in a sequence, to tell whether any id has two runs."""

    def __init__(self) -> None:
        self._last: pa.Array | None = None  # The id of the last run.
        self._heads: list[pa.Array] = []  # The id of each run, up to `MAX_ID_BYTES`.
        self._bytes = 0
        self._rising = True
        self.is_hopeless = False  # An id has two runs, or there are too many ids to tell.

    def add(self, ids: pa.Array) -> int:
        """Take the next ids, and return how many at their start continue the last run."""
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
        """Whether no two runs have the same id. Do not ask once `is_hopeless` is set."""
        if self._rising:
            return True
        heads = pa.chunked_array(self._heads)
        return len(heads.unique()) == len(heads)
