"""The other tools. Each is prepared for a table, untimed, and gives a function to time."""

import ctypes
import functools
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pyarrow as pa
import rustworkx as rx

from benchmarks.measure import WORK, cached, nauty

Peer = Callable[[], Any]


@functools.cache
def _driver() -> Any:
    WORK.mkdir(parents=True, exist_ok=True)
    library = WORK / "libplanarity_driver.so"
    source = Path(__file__).with_name("libplanarity_driver.c")
    command = ["cc", "-O3", "-shared", "-fPIC", "-o", str(library), str(source), "-lplanarity"]
    if subprocess.run(command).returncode:
        sys.exit("the benchmarks need libplanarity: apt-get install libplanarity-dev")
    return ctypes.CDLL(str(library))


def libplanarity(table: pa.Table, *, screened: bool = False, search: str | None = None) -> Peer:
    """Whether each graph is planar, or has no subdivision of `search`."""
    driver, job = _driver(), [None, "K4", "K2,3", "K3,3"].index(search)
    edges, orders = table["edges"].chunk(0), table["num_vertices"].to_numpy()
    planar, largest = np.zeros(len(table), np.bool_), int(orders.max())
    ends = [side.to_numpy() for side in edges.values.flatten()]
    arrays = [orders, edges.offsets.to_numpy(), *ends, planar]

    def classify() -> Any:
        if driver.classify(job, screened, len(table), largest, *(array.ctypes for array in arrays)):
            sys.exit("libplanarity reported an error")
        return planar

    return classify


def python_graphs(table: pa.Table) -> list[tuple[int, list[tuple[int, int]]]]:
    return [
        (row["num_vertices"], [(edge["u"], edge["v"]) for edge in row["edges"]])
        for row in table.to_pylist()
    ]


def by_rustworkx(n: int, edges: list[tuple[int, int]]) -> bool:
    graph: Any = rx.PyGraph()
    graph.add_nodes_from(range(n))
    graph.add_edges_from_no_data(edges)
    return rx.is_planar(graph)


def rustworkx(table: pa.Table) -> Peer:
    graphs = python_graphs(table)
    return lambda: [by_rustworkx(n, edges) for n, edges in graphs]


def networkx(table: pa.Table) -> Peer:
    graphs = python_graphs(table)
    return lambda: [nx.is_planar(nx.Graph(edges)) for _, edges in graphs]


def sparse6(table: pa.Table, name: str) -> Path:
    def write_sparse6(path: Path) -> None:
        with path.open("wb") as lines:
            for n, edges in python_graphs(table):
                graph = nx.empty_graph(n)
                graph.add_edges_from(edges)
                lines.write(nx.to_sparse6_bytes(graph, header=False))

    return cached(f"{name}-{len(table)}.s6", write_sparse6)


def planarg(table: pa.Table, name: str) -> Peer:
    """Return planarg as a peer, which gives only the number of planar graphs."""
    command = [nauty("planarg"), "-un", str(sparse6(table, name))]
    return lambda: planarg_count(subprocess.run(command, capture_output=True, text=True).stderr)


def planarg_count(messages: str) -> int:
    found = re.search(r"(\d+) (graphs )?(planar|written)", messages)
    return int(found[1]) if found else sys.exit(f"planarg failed: {messages}")
