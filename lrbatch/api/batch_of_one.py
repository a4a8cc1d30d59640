"""One graph in any form, as a batch for the kernel."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lrbatch.api.labelled import Labelled
from lrbatch.api.objects import read_graph
from lrbatch.kernel.graphs import Graphs

GraphLike = Any  # See `is_planar`.


def batch_of(graph: GraphLike) -> tuple[Graphs, Sequence[Any]]:
    """Return a graph in any form as a batch of one, and the label of each of its vertices."""
    return as_batch(read_graph(graph))


def as_batch(graph: Labelled) -> tuple[Graphs, Sequence[Any]]:
    """Do the same for a graph that has been read already."""
    sources, targets, labels = graph
    graphs = Graphs(
        num_vertices=np.array([len(labels)], np.int32),
        offsets=np.array([0, len(sources)], np.int64),
        sources=sources.astype(np.uint32),
        targets=targets.astype(np.uint32),
    )
    return graphs, labels
