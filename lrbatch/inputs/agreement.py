"""What only all the files of a run together can decide."""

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

_MOST_WEIGHTED = 8  # The files to look into for weights that are 0.


def reconcile(sources: list[Source], settings: Settings) -> list[Source]:
    """Return the sources as their format has them agree, and as their first rows correct them."""
    sources = reader_of(sources[0].reading.format).reconcile(sources, settings)
    try:
        shapes = doubts.checked_shapes([_unchecked(s, settings) for s in sources], settings)
        return _with_zero_weights_noted(list(map(_with_shape, sources, shapes)), settings)
    except (UsageError, PassingError):
        raise
    except LrbatchError:  # The task that reads the file will say what is wrong.
        return sources


def _unchecked(source: Source, settings: Settings) -> doubts.Unchecked:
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
    """Return the source with its checked shape, and with a note if that has lost its count."""
    if shape.count_column == source.shape.count_column:
        return source
    stamp = digest(source.stamp, "uncounted")
    noted = source.reading.noting("n differs within a graph, so it is no vertex count")
    return dataclasses.replace(source, reading=noted, shape=shape, stamp=stamp)


def _with_zero_weights_noted(sources: list[Source], settings: Settings) -> list[Source]:
    """Warn of the first file that may be a matrix in long form, with a row for every pair."""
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
