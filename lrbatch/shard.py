"""`Shard`: input that is generated on the workers."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any


@dataclasses.dataclass(frozen=True)
class Shard:
    """A named part of an input that is never stored. `run` takes a list of them.

    `read()` yields pyarrow tables with one graph a row, or else bytes that together are a graph6
    file: each line ends with a line feed, and a chunk may end anywhere. If it raises, the shard
    fails and none of its graphs count. It may be called more than once, and on another machine.

    A finished shard is reused by `name`, so the name must fix the contents.

        Shard("K5", lambda: [b"D~{\\n"], partition={"n": 5})
    """

    name: str
    read: Callable[[], Iterable[Any]]
    partition: Mapping[str, int | str | None] = dataclasses.field(default_factory=dict)
