"""`GraphBatch`: the form in which every input reaches the kernel."""

import dataclasses
import itertools
import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from lrbatch.arrays import nest, offsets_of, repeated
from lrbatch.kernel.graphs import Graphs, slices
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.faults import Faults
from lrbatch.layouts.labels import VertexNames


@dataclasses.dataclass(frozen=True)
class GraphBatch:
    """Some graphs on the vertices 0..n-1, with all else that their rows of results need."""

    graphs: Graphs
    ids: pa.Array
    faults: Faults  # Has a message for exactly the graphs that are INVALID.
    names: VertexNames | None  # Set only under `--labels names`.
    copied: list[pa.Array]  # The graph if it is kept, then the `--keep` columns.
    source_files: pa.Array | None = None
    # The SMILES or mol blocks as they were read, and then any `Shape.beside_smiles`.
    molecules: pa.RecordBatch | None = None

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def sizes(self) -> Array:
        """The number of vertices and edges in each graph."""
        return np.maximum(self.graphs.num_vertices, 0) + np.diff(self.graphs.offsets)

    def from_file(self, name: str) -> "GraphBatch":
        """Return the same batch with `name` as the source file of every graph."""
        return dataclasses.replace(self, source_files=repeated(name, len(self)))

    def vertex_labels(self, wanted: Array) -> pa.Array:
        """Return a list of the vertices' labels for each `wanted` graph, and null for the others.

        The labels must be names or one-based. Zero-based labels are the vertices themselves.
        """
        if self.names is not None:
            return self.names.column(self.graphs.num_vertices, wanted)
        sizes = np.where(wanted, self.graphs.num_vertices, 0)
        offsets = offsets_of(sizes)
        one_based = np.arange(1, offsets[-1] + 1) - np.repeat(offsets[:-1], sizes)
        return nest(offsets, pa.array(one_based), wanted)

    def invalid_examples(self, most: int) -> list[dict[str, Any]]:
        """Return the file, the id and the error of the first `most` invalid graphs."""
        assert self.source_files is not None
        return [
            {
                "source_file": self.source_files[row].as_py(),
                "graph_id": self.ids[row].as_py(),
                "error": self.faults[row],
            }
            for row in sorted(self.faults)[:most]
        ]

    def name(self, row: int) -> str:
        """Return what a message calls the graph in this row."""
        assert self.source_files is not None
        return f"{self.source_files[row]}: graph {self.ids[row]}"

    def warnings(self, most: int) -> list[str]:
        """Return up to `most` warnings about graphs with two labels that look the same."""
        lookalikes = self.names.lookalikes if self.names else {}
        return [
            f"{self.name(row)}: the labels {one!a} and {other!a} "
            "differ only in Unicode normalisation, and are two vertices; if they are one, "
            f"normalise the file to {_uniting_form(one, other)}"
            for row, (one, other) in itertools.islice(lookalikes.items(), most)
        ]

    def split(self) -> Iterator["GraphBatch"]:
        """Yield the batch in parts whose results are of bounded size."""
        return (self.slice(rows.start, rows.stop) for rows, _ in slices(self.graphs))

    def slice(self, start: int, stop: int) -> "GraphBatch":
        """Return the graphs from `start` up to `stop`, without a copy."""
        if (start, stop) == (0, len(self)):
            return self
        counts, offsets = self.graphs.num_vertices, self.graphs.offsets
        graphs = self.graphs._replace(
            num_vertices=counts[start:stop], offsets=offsets[start : stop + 1]
        )
        return GraphBatch(
            graphs=graphs,
            ids=self.ids[start:stop],
            faults={row - start: text for row, text in self.faults.items() if start <= row < stop},
            names=self.names and self.names.slice(start, stop),
            copied=[column[start:stop] for column in self.copied],
            source_files=None if self.source_files is None else self.source_files[start:stop],
            molecules=None if self.molecules is None else self.molecules[start:stop],
        )


def _uniting_form(*labels: str) -> str:
    """Return NFC if that Unicode normal form makes the labels equal, and else NFKC."""
    return "NFC" if len({unicodedata.normalize("NFC", label) for label in labels}) == 1 else "NFKC"
