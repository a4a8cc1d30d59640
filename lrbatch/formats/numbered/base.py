"""Whether the vertices are numbered from 0 or from 1, where only the labels show it."""

import dataclasses

import numpy as np

from lrbatch.formats.reading.source import Reading, Source
from lrbatch.layouts.adjacency import Numbered
from lrbatch.options.settings import Settings


def shown_base(graphs: Numbered) -> int | None:
    """0 or 1, by the first label that only one of the two numberings has."""
    is_last = np.maximum(*graphs[2:]) == graphs.num_vertices[graphs.owners]
    is_zero = np.minimum(*graphs[2:]) == 0
    telling = np.flatnonzero(is_last | is_zero)
    return int(not is_zero[telling[0]]) if len(telling) else None


def with_base(reading: Reading, base: int | None) -> Reading:
    """Return the reading with the rule for labels that `shown_base` has found."""
    return reading.but(labels="zero-based" if base == 0 else "one-based", fits_both=base is None)


def with_one_base(sources: list[Source], settings: Settings) -> list[Source]:
    """Number all files from 0 if some file starts there and none from 1, and else from 1."""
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
