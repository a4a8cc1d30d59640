"""Optional libraries."""

import importlib.util

from lrbatch.errors import UsageError

_MODULES = {"chem": ("rdkit", "loky"), "plot": ("matplotlib", "jinja2", "networkx")}


def require_extra(extra: str, purpose: str) -> None:
    if not all(map(importlib.util.find_spec, _MODULES[extra])):
        raise UsageError(f'{purpose}: run pip install ".[{extra}]" in the lrbatch checkout')
