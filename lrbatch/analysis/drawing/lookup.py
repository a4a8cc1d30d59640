"""One graph of an output, with all that a drawing needs."""

import dataclasses
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lrbatch.analysis.drawing.rings import unfold
from lrbatch.analysis.finished import Finished
from lrbatch.analysis.groups import stream_rows
from lrbatch.api.one_graph import embed, find_witness, is_planar
from lrbatch.checker.claims import COLUMNS
from lrbatch.errors import LrbatchError, UsageError
from lrbatch.files.faults import reading
from lrbatch.files.local import LocalPlace
from lrbatch.inputs.base import Means
from lrbatch.job.stored import recorded_settings
from lrbatch.layouts.batch import GraphBatch
from lrbatch.outcome import few
from lrbatch.properties import asked_in
from lrbatch.verify.source import RetainedPiece, keeps_whole_graphs, reopen

MAX_VERTICES, MAX_EDGES = 1000, 5000

Edge = tuple[int, int]


@dataclasses.dataclass(frozen=True)
class Specimen:
    """A simple graph with a rotation, a witness or its fewest crossings."""

    name: str
    labels: list[str]
    edges: list[Edge]
    rotation: list[list[int]] | None = None
    witness: list[Edge] = dataclasses.field(default_factory=list)
    note: str = ""  # What is left out.
    outermost: Sequence[int] = ()  # Vertices whose rotation ends in the outer face.
    crossings: int = 0  # They are the last vertices of the rotation.

    @property
    def lines(self) -> list[Edge]:
        """The edges, cut at their crossings."""
        return _edges_in(self.rotation) if self.rotation and self.crossings else self.edges

    def unfolded(self) -> "Specimen":
        if self.rotation is None or self.crossings:
            return self
        rotation, outermost = unfold(len(self.rotation), self.edges)
        return dataclasses.replace(self, rotation=rotation, outermost=outermost)


def find_row(
    output: Finished, graph_id: str, source_file: str | None, say: Callable[[str], None]
) -> tuple[str, int]:
    """The name of its part, and its place there."""
    wanted = _typed(graph_id, output.rows.schema.field("graph_id").type)
    hits = []
    for rows in stream_rows(output.folder, output.rows, ["graph_id", "source_file"], placed=True):
        own = rows.filter(pc.equal(rows["graph_id"], wanted)).to_pylist()
        hits += [hit for hit in own if source_file in (None, hit["source_file"])]
    if not hits:
        within = "" if source_file is None else f" in {source_file}"
        why = "" if output.has_every_row else f"; the run had {output.selection}"
        raise UsageError(f"{output.folder.root}: no row has the id {graph_id!r}{within}{why}")
    if len(files := sorted({hit["source_file"] for hit in hits})) > 1:
        raise UsageError(f"the id {graph_id} occurs in {few(files)}; choose with --source-file")
    if len(hits) > 1:
        say(f"{files[0]} has {len(hits):,} graphs with the id {graph_id}; drawing the first")
    return hits[0]["part"], hits[0]["place"]


def _typed(text: str, kind: pa.DataType) -> pa.Scalar:
    if kind == pa.string():
        return pa.scalar(text.encode(errors="replace").decode())
    fits = re.fullmatch("-?[0-9]{1,19}", text) and -(2**63) <= int(text) < 2**63
    return pa.scalar(int(text) if fits else None, kind)


def specimen_of(output: Finished, part: str, place: int, source: str | None = None) -> Specimen:
    """What the row lacks comes from its kept graph, or from the input."""
    row = _row_at(output, part, place)
    name = f"{row['source_file']}: graph {row['graph_id']}"
    if row["error"] is not None:
        raise LrbatchError(f"{name}: is invalid: {row['error']}")
    if row["num_vertices"] > MAX_VERTICES or row["num_edges"] > MAX_EDGES:
        raise UsageError(f"{name}: draw takes up to {MAX_VERTICES} vertices and {MAX_EDGES} edges")
    labels = row.get("vertex_labels") or range(row["num_vertices"])
    witness = [(edge["u"], edge["v"]) for edge in row.get("witness") or ()]
    rotation, note = row.get("rotation"), ""
    if crossings := row.get("crossings") or []:
        rotation, witness = row["crossing_rotation"], []
        crossed = [(ends[i], ends[i + 1]) for ends in crossings for i in (0, 2)]
        edges = _simple([*crossed, *((v, w) for v, w in _edges_in(rotation) if w < len(labels))])
    elif rotation is not None:
        edges = _edges_in(rotation)
        rotation = [[w for w in dict.fromkeys(ws) if w != v] for v, ws in enumerate(rotation)]
    else:
        try:
            edges, labels = _read_again(output, row, witness, part, source)
        except LrbatchError as error:
            if not witness:
                raise type(error)(f"{name}: its edges are not in its row, and {error}") from None
            edges, note = witness, "only the witness: the input cannot be read again"
        if embedding := embed(edges):
            rotation = [embedding.rotation.get(v, []) for v in range(len(labels))]
        elif not witness and (found := find_witness(edges)):
            witness = found.edges
    if not note and len(edges) < row["num_edges"]:
        note = "without its loops and repeated edges"
    texts = ["" if label is None else str(label) for label in labels]
    return Specimen(name, texts, edges, rotation, witness, note, crossings=len(crossings))


def _row_at(output: Finished, part: str, place: int) -> dict[str, Any]:
    file, names = output.folder.graphs / part, output.rows.schema.names
    asked = asked_in(output.record["settings"])  # Else a kept column may have such a name.
    wanted = {*COLUMNS, *(name for declared in asked for name in declared.columns)}
    with reading(file), file.open(sequential=False)[0] as stream:
        for rows in pq.ParquetFile(stream).iter_batches(columns=[n for n in names if n in wanted]):
            if place < len(rows):
                return dict(rows.slice(place, 1).to_pylist()[0])
            place -= len(rows)
        raise LrbatchError("has changed while it was read")


def _edges_in(rotation: list[list[int]]) -> list[Edge]:
    return _simple([(v, w) for v, around in enumerate(rotation) for w in around])


def _simple(edges: list[Edge]) -> list[Edge]:
    return sorted({(min(u, v), max(u, v)) for u, v in edges if u != v})


def _read_again(
    output: Finished, row: dict[str, Any], witness: list[Edge], part: str, source: str | None
) -> tuple[list[Edge], Any]:
    """The edges and labels of the first graph of that id which agrees with the row."""
    for batch, g in _namesakes(output, row, part, source):
        given = _edges_of(batch, g)
        edges = _simple(given)
        size = len(given if output.record["settings"]["multigraph"] else edges)
        facts = batch.graphs.num_vertices[g], size, is_planar(edges), set(witness) <= set(edges)
        if facts == (row["num_vertices"], row["num_edges"], row["is_planar"], True):
            if output.record["labels"] == "zero-based":
                return edges, range(row["num_vertices"])
            return edges, batch.vertex_labels(np.arange(len(batch)) == g)[g].as_py()
    raise LrbatchError("it has changed in the input since the run")


def _namesakes(
    output: Finished, row: dict[str, Any], part: str, source: str | None
) -> Iterator[tuple[GraphBatch, int]]:
    settings = dataclasses.replace(recorded_settings(output.record), scheduler="sync")
    prefer_kept = source is None and keeps_whole_graphs(output.record)
    with tempfile.TemporaryDirectory(prefix="lrbatch-") as scratch:
        means = Means(settings, 1, LocalPlace.of(scratch))
        found = reopen(output.folder, output.record, means, source, prefer_kept=prefer_kept)
        pieces = [
            piece
            for task, name in found.tasks
            for piece in task.pieces
            if name == part
            and (not isinstance(piece, RetainedPiece) or row["source_file"] in piece.files)
        ]
        for batch in (batch for piece in pieces for batch in piece.batches(found.context)):
            is_it = pc.and_(
                pc.equal(batch.ids.cast(pa.string()), str(row["graph_id"])),
                pc.equal(batch.source_files, row["source_file"]),
            )
            is_it = pc.and_(is_it, pa.array(batch.graphs.num_vertices == row["num_vertices"]))
            yield from ((batch, g) for g in pc.indices_nonzero(is_it).to_pylist())


def _edges_of(batch: GraphBatch, g: int) -> list[Edge]:
    graphs = batch.graphs
    own = slice(graphs.offsets[g], graphs.offsets[g + 1])
    return list(zip(graphs.sources[own].tolist(), graphs.targets[own].tolist(), strict=True))
