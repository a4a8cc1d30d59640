"""A look inside the kernel."""

from unittest import mock

import numpy as np

from lrbatch.kernel.graphs import Graphs
from lrbatch.kernel.scan import scan
from lrbatch.kernel.verdict import KEPT_EDGES, allocate_tester


def graphs_of(n, edges):
    """A batch of one graph."""
    sources, targets = np.array(edges, np.uint32).reshape(-1, 2).T.copy()
    return Graphs(np.int32([n]), np.int64([0, len(edges)]), sources, targets)


def fresh_tester(n, edges):
    """Room for the graph, and not the tester that each thread keeps."""
    return allocate_tester(n + KEPT_EDGES * 3, len(edges))


def scan_with(tester, n, edges, **options):
    """Whether the graph is planar. The tester is left as the scan leaves it."""
    with mock.patch("lrbatch.kernel.scan.allocate_tester", return_value=tester):
        return scan(graphs_of(n, edges), **options).planar[0]


def workspace_after(n, edges):
    """As the embedding of one planar graph leaves it."""
    tester = fresh_tester(n, edges)
    assert scan_with(tester, n, edges, rotation=True, shortcuts=False)
    return tester.work
