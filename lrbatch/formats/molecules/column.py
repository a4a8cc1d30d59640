"""The smiles layout, and the mol blocks of SD files. Vertex `i` is RDKit's atom `i`."""

import atexit
import dataclasses
import functools
import importlib.util
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

import numpy as np
import pyarrow as pa

from lrbatch.arrays import offsets_of, plain
from lrbatch.errors import LrbatchError, require_extra
from lrbatch.formats.molecules.parser import UNSURE, read_smiles
from lrbatch.formats.reading.texts import Texts, from_column, trim
from lrbatch.kernel.graphs import INVALID, Graphs
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.faults import Faults, excerpt
from lrbatch.limits import MAX_VERTICES

NEEDS_RDKIT = "needs RDKit"  # The cause of an invalid graph that a later run can read.
_PORTION = 256  # Molecules for one helper process at a time.
_starting = threading.Lock()


@dataclasses.dataclass(frozen=True)
class Chemistry:
    """How the molecules of a run are read."""

    keep_hydrogens: bool = False
    processes: int = 0  # RDKit holds the GIL, so threads hand molecules to this many helpers.
    # If RDKit is missing, a SMILES that needs it raises an error and is not merely invalid.
    insists: bool = False


def require_rdkit() -> None:
    require_extra("chem", "these molecules need RDKit", "rdkit")


def has_rdkit() -> bool:
    return importlib.util.find_spec("rdkit") is not None


def decode_molecules(
    column: pa.Array, is_smiles: bool, chemistry: Chemistry, faults: Faults
) -> Graphs:
    """Return the graphs of SMILES or mol blocks, and add to `faults` why any is invalid.

    RDKit reads the mol blocks, and the SMILES of which our parser is not sure.
    """
    column = plain(column)
    texts = from_column(column)
    if is_smiles:
        trim(texts)
        for row in np.flatnonzero(texts.ends - texts.starts > MAX_VERTICES).tolist():
            faults.setdefault(row, f"bad SMILES: over the limit of {MAX_VERTICES} bytes")
            texts.ends[row] = texts.starts[row]
        graphs = read_smiles(texts, keep_hydrogens=chemistry.keep_hydrogens)
    else:
        none, counts = np.zeros(0, np.uint32), np.full(len(column), UNSURE, np.int32)
        graphs = Graphs(counts, np.zeros(len(column) + 1, np.int64), none, none)
    unsure = np.flatnonzero(graphs.num_vertices == UNSURE)
    if len(unsure) and (has_rdkit() or chemistry.insists or not is_smiles):
        graphs = _ask_rdkit(graphs, unsure, texts, is_smiles, chemistry)
    for row in np.flatnonzero(graphs.num_vertices < 0).tolist():
        shown = excerpt(column[row].as_py()) if is_smiles and column[row].is_valid else "null"
        message = f"bad SMILES: {shown}" if is_smiles else "bad mol block: RDKit cannot read it"
        if graphs.num_vertices[row] == UNSURE:
            message = (
                f"{NEEDS_RDKIT}: {shown} is beyond the built-in parser; "
                'run pip install ".[chem]", then run again'
            )
        faults.setdefault(row, message)
        graphs.num_vertices[row] = INVALID
    return graphs


def _ask_rdkit(
    graphs: Graphs, rows: Array, texts: Texts, is_smiles: bool, chemistry: Chemistry
) -> Graphs:
    """Return the graphs with RDKit's atoms and bonds in `rows`, which have no edges so far."""
    require_rdkit()
    from lrbatch.formats.molecules.through_rdkit import read_bonds

    asked = list(map(texts.at, rows.tolist()))
    is_few = is_smiles and len(asked) < _PORTION  # Helpers take half a second to start.
    processes = 0 if is_few or not importlib.util.find_spec("loky") else chemistry.processes
    size = min(_PORTION, 1 + len(asked) // max(processes, 1))
    read = functools.partial(
        read_bonds, is_smiles=is_smiles, keep_hydrogens=chemistry.keep_hydrogens
    )
    found = _map(read, [asked[i : i + size] for i in range(0, len(asked), size)], processes)
    atoms, bonds, ends = map(np.concatenate, zip(*found, strict=True))
    sizes, places = np.diff(graphs.offsets), np.repeat(graphs.offsets[rows], bonds)
    graphs.num_vertices[rows], sizes[rows] = atoms, bonds
    sources = np.insert(graphs.sources, places, ends[0::2])
    targets = np.insert(graphs.targets, places, ends[1::2])
    return Graphs(graphs.num_vertices, offsets_of(sizes), sources, targets)


def _map(function: Callable[[Any], Any], portions: Sequence[Any], processes: int) -> list[Any]:
    """Return the function's result for each portion, from a pool if `processes` is 2 or more."""
    if processes < 2:
        return list(map(function, portions))
    with _starting:
        helpers = _helpers(processes)
    try:
        return list(helpers.map(function, portions))
    except BrokenExecutor as error:
        _helpers.cache_clear()
        raise LrbatchError("a process died while RDKit read these molecules") from error


@functools.cache
def _helpers(processes: int) -> Any:
    """Return the pool of processes that all threads share. They end by themselves when idle."""
    # Unlike multiprocessing, loky neither forks our threads nor runs the user's script again.
    import loky

    ignore_interrupts = signal.SIGINT, signal.SIG_IGN
    pool = loky.ProcessPoolExecutor(
        processes, timeout=10, initializer=signal.signal, initargs=ignore_interrupts
    )
    atexit.register(pool.shutdown)  # A pool left to the garbage collector prints a traceback.
    return pool
