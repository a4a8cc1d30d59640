"""One graph of an output, with all that a drawing needs."""

import dataclasses
import re
import tempfile
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds

from lrbatch.analysis.finished import Finished
from lrbatch.errors import LrbatchError, UsageError
from lrbatch.inputs.base import Means
from lrbatch.job.reopen import recorded_settings, reopen
from lrbatch.layouts.batch import GraphBatch
from lrbatch.outcome import few
from lrbatch.single import embed, find_witness, is_planar
from lrbatch.storage.faults import reading
from lrbatch.storage.local import LocalPlace

MAX_VERTICES, MAX_EDGES = 1000, 5000

Edge = tuple[int, int]


@dataclasses.dataclass(frozen=True)
class Specimen:
    """A simple graph with one of its two certificates."""

    name: str
    labels: list[str]
    edges: list[Edge]
    rotation: list[list[int]] | None = None
    witness: list[Edge] = dataclasses.field(default_factory=list)
    note: str = ""  # What is left out.

    def unfolded(self) -> "Specimen":
        """In an embedding with many vertices on one face: those that one more vertex can reach."""
        if self.rotation is None:
            return self
        outside, edges = len(self.rotation), list(self.edges)
        degrees = list(map(len, self.rotation))
        for v in sorted(range(outside), key=degrees.__getitem__):
            if is_planar(np.array([*edges, (v, outside)])):
                edges.append((v, outside))
        embedding = embed(edges)
        assert embedding is not None
        around = (embedding.rotation[v] for v in range(outside))
        return dataclasses.replace(
            self, rotation=[[w for w in ws if w != outside] for ws in around]
        )


def find_row(
    output: Finished, graph_id: object, source_file: str | None, say: Callable[[str], None]
) -> tuple[dict[str, Any], str]:
    """The row, and the name of its part."""
    dataset, folder = output.rows, output.folder
    wanted = ds.field("graph_id") == _typed(str(graph_id), dataset.schema.field("graph_id").type)
    if source_file is not None:
        wanted &= ds.field("source_file") == source_file
    with reading(folder.graphs), folder.root.calling():
        hits = [
            (name, part)
            for part in dataset.get_fragments()
            for name in part.to_table(dataset.schema, ["source_file"], wanted)[0].to_pylist()
        ]
        row = hits[0][1].to_table(filter=wanted)[:1].to_pylist()[0] if hits else None
    if row is None:
        within = "" if source_file is None else f" in {source_file}"
        rows = output.record["settings"]["rows"]
        why = "" if rows == "all" else f"; the run had --rows {rows}"
        raise UsageError(f"{folder.root}: no row has the id {str(graph_id)!r}{within}{why}")
    if len(files := sorted({name for name, _ in hits})) > 1:
        raise UsageError(f"the id {graph_id} occurs in {few(files)}; choose with --source-file")
    if len(hits) > 1:
        say(f"{files[0]} has {len(hits):,} graphs with the id {graph_id}; drawing the first")
    return row, hits[0][1].path.removeprefix(f"{folder.graphs.path}/")


def _typed(text: str, kind: pa.DataType) -> pa.Scalar:
    if kind == pa.string():
        return pa.scalar(text.encode(errors="replace").decode())
    fits = re.fullmatch("-?[0-9]{1,19}", text) and -(2**63) <= int(text) < 2**63
    return pa.scalar(int(text) if fits else None, kind)


def specimen_of(output: Finished, row: dict[str, Any], part: str, source: str | None) -> Specimen:
    """What the row lacks comes from its kept graph, or from the input."""
    name = f"{row['source_file']}: graph {row['graph_id']}"
    if row["error"] is not None:
        raise LrbatchError(f"{name}: is invalid: {row['error']}")
    if row["num_vertices"] > MAX_VERTICES or row["num_edges"] > MAX_EDGES:
        raise UsageError(f"{name}: draw takes up to {MAX_VERTICES} vertices and {MAX_EDGES} edges")
    labels = row.get("vertex_labels") or range(row["num_vertices"])
    witness = [(edge["u"], edge["v"]) for edge in row.get("witness") or ()]
    note = ""
    if row.get("rotation") is not None:
        edges = [(v, w) for v, around in enumerate(row["rotation"]) for w in around]
    else:
        try:
            edges, labels = _read_again(output, row, part, source)
        except LrbatchError as error:
            if not witness:
                raise type(error)(f"{name}: its edges are not in its row, and {error}") from None
            edges, note = witness, "only the witness: the input cannot be read again"
    simple = _simple(edges)
    if not note and len(simple) < row["num_edges"]:
        note = "without its loops and repeated edges"
    texts = ["" if label is None else str(label) for label in labels]
    return _certified(Specimen(name, texts, simple, None, witness, note), row)


def _simple(edges: list[Edge]) -> list[Edge]:
    return sorted({(min(u, v), max(u, v)) for u, v in edges if u != v})


def _certified(graph: Specimen, row: dict[str, Any]) -> Specimen:
    if row.get("rotation") is not None:
        stored = enumerate(row["rotation"])
        rotation = [[w for w in dict.fromkeys(around) if w != v] for v, around in stored]
        return dataclasses.replace(graph, rotation=rotation)
    if row["is_planar"] and (embedding := embed(graph.edges)):
        rotation = [embedding.rotation.get(v, []) for v in range(len(graph.labels))]
        return dataclasses.replace(graph, rotation=rotation)
    if graph.witness and set(graph.witness) <= set(graph.edges):
        return graph
    if not (row["is_planar"] or graph.witness) and (found := find_witness(graph.edges)):
        return dataclasses.replace(graph, witness=found.edges)
    raise LrbatchError(f"{graph.name}: has changed in the input since the run")


def _read_again(
    output: Finished, row: dict[str, Any], part: str, source: str | None
) -> tuple[list[Edge], Any]:
    settings = dataclasses.replace(recorded_settings(output.record), scheduler="sync")
    with tempfile.TemporaryDirectory(prefix="lrbatch-") as scratch:
        means = Means(settings, 1, LocalPlace.of(scratch))
        lists_vertices = output.record["input_format"] in ("graphml", "tudataset")
        prefer_kept = source is None and bool(settings.keep_graph) and not lists_vertices
        found = reopen(output.folder, output.record, means, source, prefer_kept=prefer_kept)
        pieces = (piece for task, name in found.tasks if name == part for piece in task.pieces)
        for batch in (batch for piece in pieces for batch in piece.batches(found.context)):
            is_it = pc.and_(
                pc.equal(batch.ids.cast(pa.string()), str(row["graph_id"])),
                pc.equal(batch.source_files, row["source_file"]),
            )
            for g in pc.indices_nonzero(is_it).to_pylist():
                edges = _edges_of(batch, g)
                size = len(edges if settings.multigraph else _simple(edges))
                if (batch.graphs.num_vertices[g], size) == (row["num_vertices"], row["num_edges"]):
                    if output.record["labels"] == "zero-based":
                        return edges, range(row["num_vertices"])
                    return edges, batch.vertex_labels(np.arange(len(batch)) == g)[g].as_py()
    raise LrbatchError("it has changed in the input since the run")


def _edges_of(batch: GraphBatch, g: int) -> list[Edge]:
    graphs = batch.graphs
    own = slice(graphs.offsets[g], graphs.offsets[g + 1])
    return list(zip(graphs.sources[own].tolist(), graphs.targets[own].tolist(), strict=True))
