"""The decisions that need all the files of a run together, such as whether `n` is a count."""

import dataclasses
import functools
import itertools
from collections.abc import Iterator

from lrbatch.errors import LrbatchError, UsageError
from lrbatch.files.storage_errors import PassingError, reading
from lrbatch.formats.reading.reader import reader_of
from lrbatch.formats.reading.source import Source
from lrbatch.inputs.claims import digest
from lrbatch.layouts import doubts
from lrbatch.layouts.rows import Rows
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Settings

_MOST_WEIGHTED = 8  # So many files at most are searched for weights that are 0.


def reconcile(sources: list[Source], settings: Settings) -> list[Source]:
    """Return the sources, adjusted so that all the files of a run are read alike.

    First the format's own reader makes them agree. Then the doubtful columns of each shape are
    checked against the first rows.
    """
    sources = reader_of(sources[0].reading.format).reconcile(sources, settings)
    try:
        shapes = doubts.checked_shapes([_unchecked(s, settings) for s in sources], settings)
        return _with_zero_weights_noted(list(map(_with_shape, sources, shapes)), settings)
    except (UsageError, PassingError):
        raise
    except LrbatchError:  # The task that reads the file will say what is wrong.
        return sources


def _unchecked(source: Source, settings: Settings) -> doubts.Unchecked:
    """Describe a source for `doubts.checked_shapes`, with the scope in which its ids hold."""
    file, id_column = source.file, source.shape.id_column
    per = settings.graph_per or settings.id_scope or "partition"
    if id_column is not None and id_column not in source.stored:  # The id is a partition key.
        per = "partition"
    scope = {"dataset": None, "partition": file.partition}.get(per, file.name)
    rows = functools.partial(_rows, source, settings) if source.spans else None
    return doubts.Unchecked(str(file.path), source.shape, source.stored, rows, scope)


def _rows(source: Source, settings: Settings) -> Iterator[Rows]:
    return reader_of(source.reading.format).read(source, source.spans, settings)


def _with_shape(source: Source, shape: Shape) -> Source:
    """Return the source with its checked shape, and a note if that has no count column any more."""
    if shape.count_column == source.shape.count_column:
        return source
    stamp = digest(source.stamp, "uncounted")
    noted = source.reading.noting("the column n varies within a graph, so it is no vertex count")
    return dataclasses.replace(source, reading=noted, shape=shape, stamp=stamp)


def _with_zero_weights_noted(sources: list[Source], settings: Settings) -> list[Source]:
    """Return the sources, with a warning on the first file in which many weights are 0.

    Such a file may be a matrix in long form, which has a row for every pair of vertices.
    """
    weighted = ((i, doubts.weight_column(s.shape)) for i, s in enumerate(sources) if s.spans)
    for i, name in itertools.islice(weighted, _MOST_WEIGHTED):
        if name is None or name not in sources[i].stored:
            continue
        with reading(sources[i].file.path):
            parts = _rows(sources[i].with_only(name), settings)
            warning = doubts.zero_weights((rows.table[name] for rows in parts), name)
        if warning:
            warned = dataclasses.replace(sources[i], reading=sources[i].reading.warning(warning))
            return [*sources[:i], warned, *sources[i + 1 :]]
    return sources
