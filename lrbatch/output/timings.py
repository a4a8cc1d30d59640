"""Where a task's time went, and `timings.parquet`."""

import collections
from collections.abc import Iterable
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

from lrbatch.compiling.jit import entry_point
from lrbatch.kernel.workspace import Array

# A time's bucket is its float64 cut to the exponent and four more bits: 16 buckets to each
# doubling, so a bucket ends at most 1/16 above its start.
_DROPPED_BITS = 52 - 4
_FIRST_BUCKET = int(np.float64(1).view(np.int64)) >> _DROPPED_BITS
_BUCKETS = 16 * 64  # Enough for any int64.

_SCHEMA = pa.schema(
    [
        ("task", pa.int64()),
        ("worker", pa.string()),
        ("started", pa.timestamp("us", "UTC")),
        *[(name, pa.int64()) for name in ("graphs", "vertices", "edges")],
        *[(name, pa.int64()) for name in ("read_ns", "compute_ns", "write_ns")],
        *[(name, pa.int64()) for name in ("elapsed_sum_ns", "elapsed_max_ns")],
        ("elapsed_bucket_ns", pa.list_(pa.int64())),
        ("elapsed_bucket_graphs", pa.list_(pa.int64())),
    ]
)


def bucket_of(elapsed_ns: Array) -> Array:
    """Return the number of the histogram's bucket for each time."""
    bits: Array = np.maximum(elapsed_ns, 1).astype(np.float64).view(np.int64)
    return (bits >> _DROPPED_BITS) - _FIRST_BUCKET


def bucket_start(buckets: Array) -> Array:
    """Return the time, in nanoseconds, at which each of these buckets starts."""
    starts: Array = ((buckets + _FIRST_BUCKET) << _DROPPED_BITS).view(np.float64)
    return starts


@entry_point
def _count_buckets(elapsed_ns: Array, counts: Array) -> tuple[int, int]:
    """Count each time in its `bucket_of`, and return their sum and the longest."""
    total = longest = 0
    for time in elapsed_ns:
        bits = np.float64(max(time, 1)).view(np.int64)
        counts[np.uint64((bits >> _DROPPED_BITS) - _FIRST_BUCKET)] += 1
        total, longest = total + time, max(longest, time)
    return total, longest


class Elapsed(msgspec.Struct, frozen=True, array_like=True):
    """The times of some valid graphs, in nanoseconds."""

    total: int = 0
    longest: int = 0
    buckets: tuple[tuple[int, int], ...] = ()  # A histogram: each bucket's start, and its graphs.

    def including(self, elapsed_ns: Array) -> "Elapsed":
        """Return these times together with some more."""
        counts = np.zeros(_BUCKETS, np.int64)
        total, longest = _count_buckets(np.require(elapsed_ns, np.int64, ["C", "W"]), counts)
        used = np.flatnonzero(counts)
        starts = bucket_start(used).astype(np.int64)
        buckets = tuple(zip(starts.tolist(), counts[used].tolist(), strict=True))
        more = Elapsed(total, longest, buckets)
        return Elapsed.merged([self, more]) if self.buckets else more

    @classmethod
    def merged(cls, parts: Iterable["Elapsed"]) -> "Elapsed":
        """Return all the times together. Histograms merge by adding the counts of equal buckets."""
        total = longest = 0
        counts: collections.Counter[int] = collections.Counter()
        for part in parts:
            total, longest = total + part.total, max(longest, part.longest)
            for start, graphs in part.buckets:
                counts[start] += graphs
        return cls(total, longest, tuple(sorted(counts.items())))

    def columns(self) -> dict[str, Any]:
        """Return its columns of `timings.parquet`."""
        return {
            "elapsed_sum_ns": self.total,
            "elapsed_max_ns": self.longest,
            "elapsed_bucket_ns": [start for start, _ in self.buckets],
            "elapsed_bucket_graphs": [graphs for _, graphs in self.buckets],
        }


def timings_table(rows: Iterable[dict[str, Any]]) -> pa.Table:
    """Return the contents of `timings.parquet`, given each task's `Receipt.timing_row`."""
    return pa.Table.from_pylist(sorted(rows, key=lambda row: row["task"]), _SCHEMA)
