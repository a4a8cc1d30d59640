"""lrbatch as a backend of networkx. Importing networkx imports this, so it loads nothing else."""

import os
from typing import Any

_FUNCTIONS = "is_planar", "check_planarity", "get_counterexample"
_PRIORITY = "NETWORKX_BACKEND_PRIORITY"


def describe() -> dict[str, Any]:
    """Return the description of this backend, and extend its priority to all three functions.

    networkx calls this just before it reads its settings from the environment. It counts any
    function that returns a graph as a generator, and its plain priority does not cover those, since
    they might return a backend's own type. Ours return networkx's graphs, so it is safe here.
    """
    priority = os.environ.get(f"{_PRIORITY}_ALGOS", os.environ.get(_PRIORITY, ""))
    if "lrbatch" in map(str.strip, priority.split(",")):
        os.environ.setdefault(f"{_PRIORITY}_GENERATORS", "lrbatch")
    return {
        "backend_name": "lrbatch",
        "project": "lrbatch",
        "package": "lrbatch",
        "short_summary": "A compiled Left-Right planarity test.",
        "functions": {name: {} for name in _FUNCTIONS},
    }


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> Any:
    return graph


def convert_to_nx(result: Any, *_: Any, **__: Any) -> Any:
    return result


def is_planar(G: Any) -> bool:
    from lrbatch.api import one_graph

    return one_graph.is_planar(_numbered(G)[1])


def check_planarity(G: Any, counterexample: bool = False) -> tuple[bool, Any]:
    import networkx as nx

    from lrbatch.api import one_graph

    nodes, edges = _numbered(G)
    if (found := one_graph.embed(edges)) is None:
        return False, get_counterexample(G) if counterexample else None
    embedding = nx.PlanarEmbedding()
    embedding.add_nodes_from(nodes)
    embedding.set_data({nodes[v]: [nodes[w] for w in ws] for v, ws in found.rotation.items()})
    return True, embedding


def get_counterexample(G: Any) -> Any:
    import networkx as nx

    from lrbatch.api import one_graph

    nodes, edges = _numbered(G)
    if (found := one_graph.find_witness(edges)) is None:
        raise nx.NetworkXException("G is planar - no counter example.")
    return nx.Graph([(nodes[u], nodes[v]) for u, v in found.edges])


def _numbered(graph: Any) -> tuple[list[Any], list[tuple[int, int]]]:
    """Return the nodes of a graph, and its edges as pairs of indices into them."""
    # networkx keeps what `convert_from_nx` gave, and would warn of it in the next call.
    (getattr(graph, "__networkx_cache__", None) or {}).get("backends", {}).pop("lrbatch", None)
    number = {node: i for i, node in enumerate(graph)}
    return list(number), [(number[u], number[v]) for u, around in graph.adjacency() for v in around]
