"""What a run makes of a file, and following the advice of one that stops."""

import re
import shlex
import shutil

import networkx as nx
import pyarrow.parquet as pq

import lrbatch
from lrbatch.cli.flags import given_options
from lrbatch.cli.main import parse
from lrbatch.job.overview import overview
from lrbatch.options.settings import Settings
from tests.support.graphs import stored

_OFFER = re.compile(r"(--[a-z-]+(?: (?!if )[^\s,;]+)*) if ")


def size_and_verdict(graph):
    return len(graph), graph.number_of_edges(), nx.is_planar(graph)


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def reading(source, out, flags=""):
    """For each graph its vertices, edges and verdict, or its error; or why the run stopped."""
    shutil.rmtree(out, ignore_errors=True)
    options = given_options(parse(["run", *shlex.split(flags)]))
    try:
        lrbatch.run(source, out, **{"scheduler": "sync", "quiet": True, **options})
    except lrbatch.LrbatchError as error:
        assert not (out / "_SUCCESS").exists()
        assert not any(pq.read_metadata(part).num_rows for part in out.glob("graphs/*.parquet"))
        return error
    rows = stored(out, "error", "num_vertices", "num_edges", "is_planar")
    return [error or tuple(rest) for error, *rest in rows]


def offers(error):
    """The sets of flags that a message suggests."""
    return _OFFER.findall(str(error))


def inspected(source, flags=""):
    """What `lrbatch inspect` finds."""
    return overview(str(source), Settings(**given_options(parse(["run", *shlex.split(flags)]))))


def has_verdict(found):
    return isinstance(found, list) and any(isinstance(graph, tuple) for graph in found)
