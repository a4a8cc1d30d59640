"""Test many graphs for planarity with the Left-Right algorithm.

The names in `__all__` are the public interface. Every submodule is private.
"""

import importlib
from typing import TYPE_CHECKING

from lrbatch.certificates import Embedding, Witness
from lrbatch.errors import LrbatchError, UsageError
from lrbatch.outcome import RunSummary
from lrbatch.shard import Shard
from lrbatch.version import __version__

if TYPE_CHECKING:
    from lrbatch.analysis.tabulate import stats
    from lrbatch.job.arguments import run
    from lrbatch.single import embed, find_witness, is_apex, is_outerplanar, is_planar
    from lrbatch.store.reader import read_results
    from lrbatch.tables import classify
else:
    # Imported on first use, so that `lrbatch --help` loads neither Numba nor Arrow.
    _HOMES = {
        "classify": "tables",
        "embed": "single",
        "find_witness": "single",
        "is_apex": "single",
        "is_outerplanar": "single",
        "is_planar": "single",
        "read_results": "store.reader",
        "run": "job.arguments",
        "stats": "analysis.tabulate",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'lrbatch' has no attribute {name!r}")
        value = getattr(importlib.import_module(f"lrbatch.{_HOMES[name]}"), name)
        globals()[name] = value
        return value

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Embedding",
    "LrbatchError",
    "RunSummary",
    "Shard",
    "UsageError",
    "Witness",
    "__version__",
    "classify",
    "embed",
    "find_witness",
    "is_apex",
    "is_outerplanar",
    "is_planar",
    "read_results",
    "run",
    "stats",
]
