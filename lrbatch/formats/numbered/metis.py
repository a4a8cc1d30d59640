"""METIS graphs: `n m`, and then a line with the neighbours of each vertex."""

from collections.abc import Iterator

import numpy as np

from lrbatch.errors import Offer
from lrbatch.formats.numbered import walks
from lrbatch.formats.numbered.counted import fits_counts
from lrbatch.formats.numbered.matrices import is_matrix
from lrbatch.formats.numbered.reader import BadLastGraph, Walk, adds_up, numbers_reader, warming_up
from lrbatch.formats.reading.blocks import Blocks
from lrbatch.formats.reading.reader import Evidence, always
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Reading
from lrbatch.layouts.adjacency import Numbered, without_mirrors

_EXTENSIONS = "graph", "metis", "mgraph", "chaco"


def _graphs(blocks: Blocks) -> Iterator[Numbered]:
    """Yield the one graph of a METIS file, or raise BadLastGraph if it does not add up.

    The lines of the last vertices may be missing as long as the edges add up, since an editor may
    have trimmed empty lines.
    """
    walk = Walk(walks.walk_metis, "vertices")
    list(walk.graphs(blocks))
    if not walk.state["is_open"]:
        raise BadLastGraph("it has no line `n m`")
    arcs, stated = walk.last(), int(walk.state["size"])
    graph = without_mirrors(arcs)
    up, down = int(np.sum(arcs.sources < arcs.targets)), int(np.sum(arcs.sources > arcs.targets))
    if len(arcs.sources) < stated and walk.state["seen"] < walk.state["wanted"]:
        raise walk.cut_short()
    if up != down or len(graph.sources) + down != len(arcs.sources):
        raise BadLastGraph("an edge is in the list of only one of its ends")
    # Some writers count both directions of each edge.
    if stated not in (up, len(graph.sources), len(arcs.sources)):
        raise BadLastGraph(f"it has {up} edges, and its first line says {stated}")
    yield graph


def fits_metis(sample: Sample) -> bool:
    """Whether the whole file adds up as a METIS graph."""
    return adds_up(_graphs, sample)


def _has_extension_and_fits(sample: Sample) -> bool:
    """Whether the file has a METIS extension, and either adds up or could be nothing else."""
    rows = sample.numbers
    if sample.extension not in _EXTENSIONS or not rows or not all(map(str.isdecimal, rows[0])):
        return False
    is_table = len(set(map(len, rows))) == 1 and len(rows[0]) > 1
    # METIS starts its comments with `%`, so a `#` speaks for another format.
    is_other = is_table or sample.top.startswith(b"#") or sample.once(fits_counts)
    return not is_matrix(sample) and (sample.once(fits_metis) or not is_other)


READER = numbers_reader(
    "METIS graph",
    lambda blocks, reading: _graphs(blocks),
    signs={
        Evidence.STRUCTURE: _has_extension_and_fits,
        Evidence.FIT: lambda sample: sample.once(fits_metis),
    },
    settle=always(
        Reading(labels="one-based", terms="`n m`, then each vertex's neighbours on a line")
    ),
    offer=Offer({"input_format": "metis"}, "`n m` is followed by each vertex's neighbours"),
    warm_up=warming_up(walks.walk_metis),
)
