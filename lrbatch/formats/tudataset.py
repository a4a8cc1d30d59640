"""TUDataset folders. Graphs keep their ids from 1 up, and vertices their dataset-wide numbers."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa

from lrbatch.arrays import nest, offsets_of
from lrbatch.errors import LrbatchError
from lrbatch.formats.reading.blocks import renamed
from lrbatch.formats.reading.integers import read_integers, read_labels
from lrbatch.formats.reading.reader import Reader, always
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span, whole_file
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.rows import Rows, table_rows
from lrbatch.options.settings import Settings

_LABELS = pa.list_(pa.int64())
_COLUMNS = {"graph_id": pa.int64(), "src": _LABELS, "dst": _LABELS, "vertex_labels": _LABELS}


def _find(files: Mapping[str, InputFile]) -> Iterator[InputFile]:
    """Yield each `DS_A.txt` that has a `DS_graph_indicator.txt`, with its companions.

    The keys of `files` are uncompressed names.
    """
    for name, file in files.items():
        stem = name.removesuffix("_A.txt")
        if stem != name and f"{stem}_graph_indicator.txt" in files:
            others = f"{stem}_graph_indicator.txt", f"{stem}_graph_labels.txt"
            yield dataclasses.replace(file, companions=tuple(filter(None, map(files.get, others))))


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    label = {"graph_label": read_labels(file.companions[1]).type} if file.companions[1:] else {}
    return Contents(reading, pa.schema(_COLUMNS | label), whole_file(file.size))


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    """Return the graphs in batches, by rising id.

    The format promises no order, so the whole dataset is sorted in memory.
    """
    indicator, *labels = source.file.companions
    ids, graph_of = np.unique(read_integers(indicator, 1)[:, 0], return_inverse=True)
    edges = read_integers(source.file, 2)
    _check_edges(edges, graph_of, indicator)
    owner = graph_of[edges[:, 0] - 1]
    columns = {
        "graph_id": pa.array(ids),
        "src": _by_graph(edges[:, 0], owner, len(ids)),
        "dst": _by_graph(edges[:, 1], owner, len(ids)),
        "vertex_labels": _by_graph(np.arange(1, len(graph_of) + 1), graph_of, len(ids)),
    }
    if labels and "graph_label" in source.shape.columns:
        columns["graph_label"] = read_labels(labels[0]).take(ids - 1)
    return table_rows(pa.table(columns))


def _check_edges(edges: Array, graph_of: Array, indicator: InputFile) -> None:
    """Raise if an edge names an unknown vertex, or joins the vertices of two graphs."""
    bad = ((edges < 1) | (edges > len(graph_of))).any(axis=1)
    cause = f"names a vertex that {indicator.path.name} lacks"
    if not bad.any():
        bad, cause = graph_of[edges[:, 0] - 1] != graph_of[edges[:, 1] - 1], "joins two graphs"
    if bad.any():
        raise LrbatchError(f"line {np.argmax(bad) + 1}: the edge {cause}")


def _by_graph(values: Array, graphs: Array, count: int) -> pa.Array:
    """Return a list of values for each of `count` graphs, given the graph of each value."""
    offsets = offsets_of(np.bincount(graphs, minlength=count))
    return nest(offsets, pa.array(values[np.argsort(graphs, kind="stable")]))


READER = Reader(
    settle=always(Reading(labels="names", terms="edges and vertices by the graph indicator")),
    survey=_survey,
    read=_read,
    find=_find,
    companion_of=lambda name: renamed(name, "_A.txt", "_graph_indicator.txt"),
    is_text=False,
    names_vertices=True,
)
