"""A paragraph for a paper's methods section, from `run.json`."""

import shlex
from collections.abc import Mapping
from typing import Any

from lrbatch.options.settings import Settings
from lrbatch.outcome import some
from lrbatch.properties import is_on

CITATION = (
    "H. de Fraysseix, P. Ossona de Mendez and P. Rosenstiehl, “Depth-First Search and Planarity”, "
    "arXiv:math/0610935 (2006)"
)
_NAMES = {
    "python": "Python",
    "numba": "Numba",
    "numpy": "NumPy",
    "pyarrow": "PyArrow",
    "dask": "Dask",
}


def methods(record: Mapping[str, Any]) -> str:
    """Return the paragraph: what was tested, with which options, software and hardware."""
    software, hardware = record["software"], record["hardware"]
    settings, totals = record["settings"], record["totals"]
    libraries = ", ".join(f"{title} {software[name]}" for name, title in _NAMES.items())
    is_local = settings["scheduler"] in ("threads", "processes", "sync")
    where = f"({settings['scheduler']}) on" if is_local else "on a Dask cluster, driven from"
    sentences = [
        f"We tested {some(totals['graphs'], 'graph')} for planarity with lrbatch "
        f"{software['lrbatch']} ({libraries}), which implements the Left-Right algorithm of "
        f"{CITATION}.",
        f"Of these, {totals['planar']:,} were planar and {totals['nonplanar']:,} were not."
        if not totals["invalid"]
        else f"Of these, {totals['planar']:,} were planar, {totals['nonplanar']:,} were not, and "
        f"{totals['invalid']:,} were invalid and got no verdict.",
        f"Loops and repeated edges were {'kept' if settings['multigraph'] else 'dropped'}.",
        _options(settings),
        f"The run took {totals['wall_seconds']:,.2f} s with {some(settings['workers'], 'worker')} "
        f"{where} a machine with {some(hardware['cores'], 'core')} ({hardware['cpu']}), "
        f"{hardware['memory_bytes'] / 2**30:,.0f} GiB of memory and {hardware['system']}.",
    ]
    if reused := totals["tasks_reused"]:
        sentences.append(f"That time leaves out {some(reused, 'task')} reused from earlier runs.")
    if totals.get("proved") is not None:
        sentences.append(
            f"An independent checker proved {totals['proved']:,} of the answers from their "
            f"certificates; {totals['uncertified']:,} had none."
        )
    return " ".join(sentences)


def _options(settings: Mapping[str, Any]) -> str:
    """Return a sentence with the options that affect the results and are not at their defaults."""
    flags = []
    for name, default in Settings().result_settings().items():
        value, flag = settings.get(name), name.replace("_", "-")
        if value is False and default is True:
            flags.append(f"--no-{flag}")
        elif is_on(value) and value != default:
            values = value if isinstance(value, list) else [value]
            flags += [
                f"--{flag}" if item is True else f"--{flag} {shlex.quote(str(item))}"
                for item in values
            ]
    return f"The options were {' '.join(flags)}." if flags else "All options had their defaults."
