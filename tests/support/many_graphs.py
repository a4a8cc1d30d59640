"""Small random graphs for the readers of files with many graphs."""

import random

import networkx as nx

import lrbatch
from tests.support.graphs import stored
from tests.support.readings import size_and_verdict

_RNG = random.Random(20)
GRAPHS = [
    nx.petersen_graph(),
    *(nx.gnm_random_graph(n, _RNG.randrange(3 * n), seed=n) for n in range(1, 24)),
    nx.empty_graph(3),
    nx.wheel_graph(13),
]
EXPECTED = list(map(size_and_verdict, GRAPHS))


def edges_read(source, out, base=0):
    """The sorted edges of each graph of a verified run, counted from 0. Repeats stay."""
    lrbatch.run(source, out, keep_graph=True, verify=True, force=True, quiet=True)
    found = stored(out, "edges")
    return [sorted(sorted((u - base, v - base)) for u, v in edges) for (edges,) in found]


def edges_of(graphs):
    return [sorted(map(sorted, graph.edges)) for graph in graphs]
