"""What only all the files of a run together can decide."""

import dataclasses
import itertools
from collections.abc import Iterator

from lrbatch.errors import LrbatchError, UsageError
from lrbatch.files.storage_errors import PassingError, reading, retrying
from lrbatch.formats.reading.reader import reader_of
from lrbatch.formats.reading.source import Source
from lrbatch.inputs.claims import digest
from lrbatch.layouts import doubts
from lrbatch.layouts.rows import Rows
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Settings

_MOST_FILES = 64  # To look into for a count that varies.
_MOST_WEIGHTED = 8  # To look into for weights that are 0.


def reconcile(sources: list[Source], settings: Settings) -> list[Source]:
    """Return the sources as their format has them agree, and without false vertex counts."""
    sources = reader_of(sources[0].reading.format).reconcile(sources, settings)
    first = [s for s in sources if s.spans and doubts.may_have_tuple_labels(s.shape, settings)][:1]
    try:
        for _, _, rows in itertools.islice(_first_rows(first, settings), 1):
            with reading(first[0].file.path):
                doubts.refuse_tuple_labels(rows)
        return _with_zero_weights_noted(_without_false_counts(sources, settings), settings)
    except (UsageError, PassingError):
        raise
    except LrbatchError:  # The task that reads the file will say what is wrong.
        return sources


def _without_false_counts(sources: list[Source], settings: Settings) -> list[Source]:
    doubtful = [
        s for s in sources if doubts.has_doubtful_count(s.shape, settings) and "n" in s.stored
    ]
    if not retrying(lambda: doubts.count_varies(_first_rows(doubtful, settings))):
        return sources
    names = {source.file.name for source in doubtful}
    return [_uncounted(s) if s.file.name in names else s for s in sources]


def _with_zero_weights_noted(sources: list[Source], settings: Settings) -> list[Source]:
    """Warn of the first file that may be a matrix in long form, with a row for every pair."""
    weighted = ((i, doubts.weight_column(s.shape)) for i, s in enumerate(sources) if s.spans)
    for i, name in itertools.islice(weighted, _MOST_WEIGHTED):
        if name is None or name not in sources[i].stored:
            continue
        parts = _first_rows([sources[i].with_only(name)], settings)
        if warning := doubts.zero_weights((rows.table[name] for _, _, rows in parts), name):
            warned = dataclasses.replace(sources[i], reading=sources[i].reading.warning(warning))
            return [*sources[:i], warned, *sources[i + 1 :]]
    return sources


def _first_rows(sources: list[Source], settings: Settings) -> Iterator[tuple[object, Shape, Rows]]:
    per = settings.graph_per or settings.id_scope or "partition"
    for source in (source for source in sources[:_MOST_FILES] if source.spans):
        file, shape = source.file, source.shape
        scope = {"file": file.name, "partition": file.partition, "dataset": None}[per]
        if shape.id_column is not None and shape.id_column not in source.stored:  # A partition key.
            scope, shape = file.partition, dataclasses.replace(shape, id_column=None)
        with reading(file.path):
            for rows in reader_of(source.reading.format).read(source, source.spans, settings):
                yield scope, shape, rows


def _uncounted(source: Source) -> Source:
    stamp = digest(source.stamp, "uncounted")
    noted = source.reading.noting("n differs within a graph, so it is no vertex count")
    shape = doubts.without_count(source.shape)
    return dataclasses.replace(source, reading=noted, shape=shape, stamp=stamp)
