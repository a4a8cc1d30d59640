"""Molecules through RDKit. Helper processes import this module, so it imports little."""

import array
import contextlib
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

from rdkit import Chem, rdBase

UNPARSED = -1  # The same number as the kernel's INVALID.


class Bonds(NamedTuple):
    """The graphs of some molecules, as flat arrays."""

    atoms: "array.array[int]"  # The count for each molecule; UNPARSED if RDKit cannot read it.
    bonds: "array.array[int]"  # The count for each molecule.
    ends: "array.array[int]"  # Two atoms for each bond.


class _Silence:
    """Blocks RDKit's messages while any thread is inside, then restores the caller's settings.

    The settings belong to the whole process. With a `BlockLogs` for each thread, the first to
    finish would turn the messages on again for the others.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._threads_inside = 0
        self._block = contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._threads_inside == 0:
                self._block.enter_context(rdBase.BlockLogs())
            self._threads_inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._threads_inside -= 1
            if self._threads_inside == 0:
                self._block.close()


_SILENCE = _Silence()


def read_bonds(texts: Sequence[bytes], is_smiles: bool, keep_hydrogens: bool) -> Bonds:
    """Read the atoms and bonds of SMILES or mol blocks, without any message from RDKit."""
    found = Bonds(array.array("i"), array.array("i"), array.array("i"))
    parse = Chem.MolFromSmiles if is_smiles else Chem.MolFromMolBlock
    with _SILENCE:
        for text in texts:
            molecule = _molecule(parse, text, is_smiles, keep_hydrogens)
            bonds = 0 if molecule is None else molecule.GetNumBonds()
            found.atoms.append(UNPARSED if molecule is None else molecule.GetNumAtoms())
            found.bonds.append(bonds)
            for i in range(bonds):
                bond = molecule.GetBondWithIdx(i)
                found.ends.extend((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()))
    return found


def read_symbols(text: bytes, is_smiles: bool, keep_hydrogens: bool) -> list[str]:
    """Return the element of each atom that `read_bonds` counts."""
    parse = Chem.MolFromSmiles if is_smiles else Chem.MolFromMolBlock
    with _SILENCE:
        molecule = _molecule(parse, text, is_smiles, keep_hydrogens)
    return [] if molecule is None else [atom.GetSymbol() for atom in molecule.GetAtoms()]


def _molecule(parse: Any, raw: bytes, is_smiles: bool, keep_hydrogens: bool) -> Any:
    """Return RDKit's molecule for a text, or None if the text is blank or cannot be read."""
    # RDKit would drop strange characters from the ends of a SMILES without a word.
    text = raw.decode("ascii", "replace").replace("\ufffd", "?").replace("\0", "?")
    if not text.strip():
        return None
    try:
        molecule = parse(text.strip() if is_smiles else text, sanitize=False)
        if molecule is None or keep_hydrogens:
            return molecule
        if molecule.GetNumHeavyAtoms() == molecule.GetNumAtoms():
            return molecule
        # Which hydrogens go depends on the chemistry, so prefer RDKit's full and slow reading.
        return parse(text.strip() if is_smiles else text) or Chem.RemoveHs(molecule, sanitize=False)
    except (ValueError, RuntimeError):
        return None
