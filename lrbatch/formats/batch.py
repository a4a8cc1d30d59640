"""`GraphBatch`: the form in which every input reaches the kernel."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from lrbatch.formats.faults import Faults
from lrbatch.formats.labels import VertexNames
from lrbatch.kernel.graphs import Graphs


@dataclasses.dataclass(frozen=True)
class GraphBatch:
    graphs: Graphs
    ids: pa.Array
    faults: Faults  # For exactly the graphs that are INVALID.
    names: VertexNames | None  # With `--labels names`.
    copied: list[pa.Array]  # The graph if it is kept, then the `--keep` columns.
    source_file: str = ""

    def __len__(self) -> int:
        return len(self.ids)

    def source_files(self) -> pa.Array:
        return pa.repeat(pa.scalar(self.source_file, pa.string()), len(self))

    def split(self, size: int) -> Iterator["GraphBatch"]:
        """Slices of at most `size` vertices and edges, or of one graph.

        A vertex count takes no room in the input, so a small batch can have a huge result.
        """
        vertices = np.maximum(self.graphs.num_vertices, 0).cumsum(dtype=np.int64)
        ends = vertices + (self.graphs.offsets[1:] - self.graphs.offsets[0])
        start = 0
        while start < len(self):
            before = ends[start - 1] if start else 0
            stop = max(start + 1, int(np.searchsorted(ends, before + size, "right")))
            yield self if stop - start == len(self) else self._slice(start, stop)
            start = stop

    def _slice(self, start: int, stop: int) -> "GraphBatch":
        graphs, names = self.graphs, self.names
        return GraphBatch(
            graphs=graphs._replace(
                num_vertices=graphs.num_vertices[start:stop],
                offsets=graphs.offsets[start : stop + 1],
            ),
            ids=self.ids[start:stop],
            faults={row - start: text for row, text in self.faults.items() if start <= row < stop},
            names=names and VertexNames(names.offsets[start : stop + 1], names.labels),
            copied=[column[start:stop] for column in self.copied],
            source_file=self.source_file,
        )
