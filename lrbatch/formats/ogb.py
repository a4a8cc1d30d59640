"""The `raw` folders of the Open Graph Benchmark, in their CSV form."""

import dataclasses
import posixpath
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa

from lrbatch.arrays import nest, offsets_of
from lrbatch.errors import LrbatchError
from lrbatch.formats.reading.blocks import renamed
from lrbatch.formats.reading.integers import integer_blocks, read_integers, read_labels
from lrbatch.formats.reading.reader import Reader, always
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span, whole_file
from lrbatch.layouts.rows import Rows
from lrbatch.options.settings import Settings

_ENDS = pa.list_(pa.int64())
_COLUMNS = {"num_vertices": pa.int64(), "src": _ENDS, "dst": _ENDS}
_COMPANIONS = "num-node-list.csv", "num-edge-list.csv", "graph-label.csv"


def _find(files: Mapping[str, InputFile]) -> Iterator[InputFile]:
    """Yield each `edge.csv` that has both lists of sizes, with its companions.

    The keys of `files` are uncompressed names.
    """
    for name, file in files.items():
        folder, base = posixpath.split(name)
        if base == "edge.csv":
            others = [files.get(posixpath.join(folder, other)) for other in _COMPANIONS]
            if all(others[:2]):
                yield dataclasses.replace(file, companions=tuple(filter(None, others)))


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    label = {"graph_label": read_labels(file.companions[2]).type} if file.companions[2:] else {}
    return Contents(reading, pa.schema(_COLUMNS | label), whole_file(4 * file.size))


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    """Yield the graphs in batches, each graph as soon as all its edges have been read."""
    by_graph, offsets = _sizes(source)
    done = 0
    waiting, size = [np.zeros((0, 2), np.int64)], 0
    for block in _checked_edges(source.file, int(offsets[-1])):
        waiting.append(block)
        size += len(block)
        stop = int(np.searchsorted(offsets, offsets[done] + size, "right")) - 1
        if stop > done:
            edges, local = np.concatenate(waiting), offsets[done : stop + 1] - offsets[done]
            table = by_graph[done:stop]
            for side, name in enumerate(("src", "dst")):
                table = table.append_column(name, nest(local, pa.array(edges[: local[-1], side])))
            yield Rows.starting_at(done, table)
            waiting, size, done = [edges[local[-1] :]], size - local[-1], stop


def _sizes(source: Source) -> tuple[pa.RecordBatch, np.ndarray]:
    """Return a table of each graph's vertex count and any label, and the offsets of its edges."""
    nodes, edges, *labels = source.file.companions
    counts, lengths = (read_integers(file, 1)[:, 0] for file in (nodes, edges))
    columns = {"num_vertices": pa.array(counts)}
    if labels and "graph_label" in source.shape.columns:
        columns["graph_label"] = read_labels(labels[0])
    if {len(column) for column in columns.values()} != {len(lengths)}:
        raise LrbatchError("the lists beside it give different numbers of graphs")
    if (lengths < 0).any():
        raise LrbatchError(f"{edges.path.name} has a negative number")
    return pa.record_batch(columns), offsets_of(lengths)


def _checked_edges(file: InputFile, expected: int) -> Iterator[np.ndarray]:
    """Yield the edges as (m, 2) arrays. Raises at the end unless there were `expected` edges."""
    yield np.zeros((0, 2), np.int64)  # With this, even a dataset without edges gives graphs.
    found = 0
    for block in integer_blocks(file, 2):
        found += len(block)
        if found <= expected:
            yield block
    if found != expected:
        raise LrbatchError(f"it has {found} edges, and num-edge-list adds up to {expected}")


READER = Reader(
    settle=always(Reading(terms="edges, cut into graphs by the lists of sizes")),
    survey=_survey,
    read=_read,
    find=_find,
    companion_of=lambda name: renamed(name, "edge.csv", "num-edge-list.csv"),
    is_text=False,
)
