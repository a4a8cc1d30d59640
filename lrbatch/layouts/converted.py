"""From a `GraphBatch` back to a table, in the layout that `convert` writes."""

import dataclasses

import numpy as np
import pyarrow as pa

from lrbatch.arrays import nest, offsets_of
from lrbatch.kernel.graphs import INVALID
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.columns import stating_labels
from lrbatch.layouts.conventions import Conventions
from lrbatch.layouts.faults import to_column


@dataclasses.dataclass(frozen=True)
class ConvertedColumns:
    """The columns that `convert` writes, with one graph a row and its edges as structs."""

    conventions: Conventions
    lists_vertices: bool  # The input names its isolated vertices too.

    # A kept column or a partition key with one of these names is renamed.
    RESERVED = frozenset(
        {"graph_id", "source_file", "num_vertices", "edges", "vertex_labels", "error"}
        | {"num_nodes", "edge_index"}
    )

    @property
    def _label_type(self) -> pa.DataType:
        return self.conventions.label_type if self.conventions.labels == "names" else pa.int32()

    @property
    def _has_labels(self) -> bool:
        return self.lists_vertices and self.conventions.labels == "names"

    def schema(self, kept_names: list[str]) -> pa.Schema:
        """Return the schema, in which the `--keep` columns come last and have `kept_names`."""
        label = self._label_type
        fields = {
            "graph_id": self.conventions.id_type,
            "source_file": pa.string(),
            "num_vertices": pa.int32(),
            "edges": pa.list_(pa.struct({"src": label, "dst": label})),
            **({"vertex_labels": pa.list_(label)} if self._has_labels else {}),
            "error": pa.string(),
            **dict(zip(kept_names, self.conventions.kept.types, strict=True)),
        }
        return stating_labels(pa.schema(fields), self.conventions.labels)

    def columns(self, batch: GraphBatch) -> list[pa.Array]:
        """Return the schema's columns for a batch. An invalid graph has a row with null edges."""
        valid = batch.graphs.num_vertices != INVALID
        counts = pa.array(batch.graphs.num_vertices, mask=~valid)
        listed = []
        if self._has_labels and batch.names is not None:
            listed = [nest(batch.names.offsets, batch.names.labels.cast(self._label_type))]
        own = [batch.ids, batch.source_files, counts, self._edges(batch), *listed]
        return [*own, to_column(batch.faults, len(batch)), *batch.copied]

    def _edges(self, batch: GraphBatch) -> pa.Array:
        """Return the edges of each graph, with the labels that the input gave to their ends."""
        graphs, names = batch.graphs, batch.names
        valid, sizes = graphs.num_vertices != INVALID, np.diff(graphs.offsets)
        wanted = np.repeat(valid, sizes) if batch.faults else slice(None)
        sides = []
        for side in (graphs.sources, graphs.targets):
            vertices = side[: graphs.offsets[-1]][wanted].astype(np.int32)
            if names is None:
                sides.append(pa.array(vertices + np.int32(self.conventions.labels == "one-based")))
            else:
                firsts = np.repeat(names.offsets[:-1], sizes * valid)
                sides.append(names.labels.take(firsts + vertices).cast(self._label_type))
        pairs = pa.StructArray.from_arrays(sides, ["src", "dst"])
        return nest(offsets_of(sizes * valid), pairs, valid)
