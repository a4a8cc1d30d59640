"""The element of each atom of a molecule, for the labels of a drawing."""

import re

from lrbatch.formats.molecules.column import has_rdkit

# The symbol of an atom in brackets, after any isotope, or else that of a bare atom.
_ATOM = re.compile(r"\[\d*([A-Za-z][a-z]?|\*)[^\]]*\]|(Cl|Br|[BCNOPSFIbcnops*])")


def element_symbols(
    text: bytes, atoms: int, *, is_smiles: bool, keep_hydrogens: bool
) -> list[str] | None:
    """Return a symbol for each of a molecule's `atoms` vertices, or None if that takes RDKit.

    The vertices of a SMILES are its atoms as written, less the hydrogens that were dropped. So the
    text is enough if all of those were, or none.
    """
    if is_smiles:
        [smiles, *_] = text.decode(errors="replace").split() or [""]
        written = [(inner or bare).capitalize() for inner, bare in _ATOM.findall(smiles)]
        for symbols in (written, [symbol for symbol in written if symbol != "H"]):
            if len(symbols) == atoms and "[#" not in smiles:
                return symbols
    if not has_rdkit():
        return None
    from lrbatch.formats.molecules.through_rdkit import read_symbols

    symbols = read_symbols(text, is_smiles, keep_hydrogens)
    return symbols if len(symbols) == atoms else None
