"""Whether the vertices are numbered from 0 or from 1, where only the labels show it."""

import dataclasses

import numpy as np

from lrbatch.formats.reading.source import Reading, Source
from lrbatch.layouts.adjacency import Numbered
from lrbatch.options.settings import Settings


def shown_base(graphs: Numbered) -> int | None:
    """Return the number of the first vertex, 0 or 1, or None if the labels fit both.

    The first edge with a telling label decides: only a numbering from 0 has the label 0, and only
    one from 1 has a label equal to the vertex count.
    """
    is_last = np.maximum(graphs.sources, graphs.targets) == graphs.num_vertices[graphs.owners]
    is_zero = np.minimum(graphs.sources, graphs.targets) == 0
    telling = np.flatnonzero(is_last | is_zero)
    if not len(telling):
        return None
    return 0 if is_zero[telling[0]] else 1


def with_base(reading: Reading, base: int | None) -> Reading:
    """Return the reading with the rule for labels that `shown_base` has found."""
    return reading.but(labels="zero-based" if base == 0 else "one-based", fits_both=base is None)


def with_one_base(sources: list[Source], settings: Settings) -> list[Source]:
    """Return the sources with one numbering for all, unless `--labels` is given.

    That is from 0 if some file starts there and none at 1. Otherwise it is from 1, and the labels
    of a file that starts at 0 are raised.
    """
    if settings.labels is not None:
        return sources
    shown = {source.reading.labels for source in sources if not source.reading.fits_both}
    rule = "zero-based" if shown == {"zero-based"} else "one-based"
    agreed = []
    for source in sources:
        reading, shape = source.reading, dataclasses.replace(source.shape, labels=rule)
        shift = int(reading.labels == "zero-based" and rule == "one-based")
        if shift:
            reading = reading.noting("labels from 0 are raised by 1, as other files start at 1")
        agreed.append(dataclasses.replace(source, reading=reading, shape=shape, shift=shift))
    return agreed
