"""The atoms and bonds of an RDKit `Mol`. RDKit itself is not imported."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from lrbatch.api.labelled import Labelled, has

# RDKit finds a bond by walking its list. Beyond this many, it is quicker to go by the atoms.
_FEW_BONDS = 1000


def is_molecule(graph: Any) -> bool:
    return has(graph, "GetNumAtoms", "GetBondWithIdx")


def read_molecule(molecule: Any) -> Labelled:
    """Return the graph in which vertex `i` is atom `i`, and edge `i` is bond `i`.

    No hydrogen is added or dropped.
    """
    pairs = [(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in _bonds(molecule)]
    ends = np.array(pairs, np.int64).reshape(-1, 2)
    return Labelled(ends[:, 0], ends[:, 1], range(molecule.GetNumAtoms()))


def _bonds(molecule: Any) -> Iterable[Any]:
    """Return the bonds in the order of their indices."""
    indices = range(molecule.GetNumBonds())
    if len(indices) <= _FEW_BONDS:
        return map(molecule.GetBondWithIdx, indices)
    atoms = map(molecule.GetAtomWithIdx, range(molecule.GetNumAtoms()))
    by_index = {bond.GetIdx(): bond for atom in atoms for bond in atom.GetBonds()}
    return (by_index[i] for i in indices)
