"""`Shard`: input that is generated on the workers."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any


@dataclasses.dataclass(frozen=True)
class Shard:
    r"""A part of an input that is generated on a worker, and never stored.

    `run` takes a list of shards in place of files. Each shard is one task.

    Parameters
    ----------
    name : str
        What the results give as `source_file`. A later run reuses the results of a finished shard
        with the same name, so the same name must always mean the same graphs.
    read : callable
        A function without arguments that yields the graphs. It yields pyarrow tables with one graph
        a row, or else chunks of bytes that together are a graph6 file; a chunk may end anywhere,
        but each line must end with a line feed. If it raises, the shard fails and none of its
        graphs count. It may be called more than once, and on another machine.
    partition : mapping, optional
        Partition keys and their values, which become folders and columns of the results.

    Examples
    --------
    >>> import lrbatch, tempfile
    >>> shard = lrbatch.Shard("K4 and K5", lambda: [b"C~\nD~{\n"], partition={"batch": 1})
    >>> summary = lrbatch.run([shard], tempfile.mkdtemp(), quiet=True)
    >>> summary.planar, summary.nonplanar
    (1, 1)
    """

    name: str
    read: Callable[[], Iterable[Any]]
    partition: Mapping[str, int | str | None] = dataclasses.field(default_factory=dict)
