"""A look inside the kernel."""

from unittest import mock

import numpy as np

from lrbatch.kernel.graphs import Graphs
from lrbatch.kernel.scan import scan
from lrbatch.kernel.workspace import allocate


def workspace_after(n, edges):
    """As the embedding of one planar graph leaves it."""
    work = allocate(n, len(edges))
    sources, targets = np.array(edges, np.uint32).reshape(-1, 2).T.copy()
    graphs = Graphs(np.int32([n]), np.int64([0, len(edges)]), sources, targets)
    with mock.patch("lrbatch.kernel.scan.allocate", return_value=work):
        assert scan(graphs, rotation=True).planar[0]
    return work
