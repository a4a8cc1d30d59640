"""The compiled counts of sizes and times agree with counting one graph at a time."""

import collections

import numpy as np
import pytest

from lrbatch.limits import MAX_EDGES, MAX_VERTICES
from lrbatch.output.counts import Counts
from lrbatch.output.timings import Elapsed, bucket_of, bucket_start


@pytest.mark.parametrize("graphs", [0, 1, 2, 1023, 1024, 20_000])
@pytest.mark.parametrize("limits", [(0, 0), (10, 45), (MAX_VERTICES, MAX_EDGES)])
def test_graphs_are_counted_by_size_and_verdict(graphs, limits):
    rng = np.random.default_rng(graphs)
    n, m = (rng.integers(0, limit, graphs, endpoint=True) for limit in limits)
    planar = rng.random(graphs) < 0.5
    counts = Counts()
    counts.add_valid(n, m, planar)
    counts.add_valid(n[::2], m[::2], planar[::2])
    keys = list(zip(n.tolist(), m.tolist(), planar.tolist(), strict=True))
    assert counts.valid == collections.Counter(keys + keys[::2])


def test_times_are_counted_in_the_buckets_that_the_tables_use():
    times = np.array([0, *(2**k + step for k in range(58) for step in (-1, 0, 1)), *range(5000)])
    elapsed = Elapsed().including(times[:100]).including(times[:0]).including(times[100:])
    expected = collections.Counter(bucket_start(bucket_of(times)).astype(np.int64).tolist())
    assert elapsed == Elapsed(sum(times.tolist()), 2**57 + 1, tuple(sorted(expected.items())))
