"""Counts that add up across batches and tasks, and `summary.parquet`."""

import collections
import dataclasses
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from lrbatch.kernel.workspace import Array
from lrbatch.partitions import Partition, Partitioning
from lrbatch.store.schema import rename_clashes

_SIZES = ("num_vertices", "num_edges")
_COUNTS = ("graphs", "planar", "nonplanar", "invalid")


@dataclasses.dataclass
class Counts:
    # Keyed by (vertices, edges, is planar).
    valid: collections.Counter[tuple[int, int, bool]] = dataclasses.field(
        default_factory=collections.Counter
    )
    # Keyed by cause.
    invalid: collections.Counter[str] = dataclasses.field(default_factory=collections.Counter)

    def add_valid(self, num_vertices: Array, num_edges: Array, planar: Array) -> None:
        keys = num_vertices.astype(np.int64) << 32 | num_edges << 1 | planar
        distinct, counts = np.unique(keys, return_counts=True)
        for key, count in zip(distinct.tolist(), counts.tolist(), strict=True):
            self.valid[key >> 32, (key & 0xFFFFFFFF) >> 1, bool(key & 1)] += count

    def add(self, other: "Counts") -> None:
        self.valid.update(other.valid)
        self.invalid.update(other.invalid)

    def totals(self) -> dict[str, int]:
        planar = sum(count for (_, _, is_planar), count in self.valid.items() if is_planar)
        valid, invalid = self.valid.total(), self.invalid.total()
        return dict(zip(_COUNTS, (valid + invalid, planar, valid - planar, invalid), strict=True))


def summary_table(
    counts: Mapping[Partition, Counts], partitioning: Partitioning, key_names: list[str]
) -> pa.Table:
    """A row for each partition and size. Invalid graphs have no size, so theirs is null."""
    rows: list[tuple[object, ...]] = []
    for partition, count in counts.items():
        keys = partitioning.values(partition).values()
        for n, m in sorted({(n, m) for n, m, _ in count.valid}):
            planar, nonplanar = count.valid[n, m, True], count.valid[n, m, False]
            rows.append((*keys, n, m, planar + nonplanar, planar, nonplanar, 0))
        if invalid := count.invalid.total():
            rows.append((*keys, None, None, invalid, 0, 0, invalid))
    names = [*rename_clashes(key_names, _COUNTS).values(), *_SIZES, *_COUNTS]
    types = [*partitioning.schema.types, *[pa.int32()] * len(_SIZES), *[pa.int64()] * len(_COUNTS)]
    columns = [pa.array([row[i] for row in rows], kind) for i, kind in enumerate(types)]
    return pa.table(columns, names=names)
