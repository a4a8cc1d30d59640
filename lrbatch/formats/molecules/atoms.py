"""One atom of a SMILES, as far as it matters to the graph. What is unusual is left to RDKit."""

import numpy as np

from lrbatch.compiling.jit import step
from lrbatch.kernel.workspace import Array, wide

# The kinds of atoms. RDKit drops a HYDROGEN where it can, and never an ISOTOPE of it.
UNKNOWN, NONMETAL, METAL, DUMMY, HYDROGEN, ISOTOPE, HYDROGEN_ION = range(7)

_NONMETALS = "He B C N O F Ne Si P S Cl Ar As Se Br Kr Te I Xe At Rn b c n o p s se as te"
_METALS = """
    Li Be Na Mg Al K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn
    Sb Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po Fr
    Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og
"""
_AT, _H, _PLUS, _MINUS, _COLON, _CLOSE, _ZERO, _A, _Z = b"@H+-:]0az"


_OUTER_ELECTRONS = {3: "B", 4: "C Si c", 5: "N P As n", 6: "O S Se Te", 7: "F Cl Br I"}


def _by_symbol(values: dict[int, str]) -> Array:
    """Return a table that gives each of the listed symbols its number, and any other symbol 0.

    The row is the symbol's first byte. The column is its second letter, from 1 for `a`, or 0 if it
    has none.
    """
    table = np.zeros((256, 27), np.uint8)
    for value, symbols in values.items():
        for first, *second in map(str.encode, symbols.split()):
            table[first, second[0] - _A + 1 if second else 0] = value
    return table


_KINDS = _by_symbol({NONMETAL: _NONMETALS, METAL: _METALS, DUMMY: "*", HYDROGEN: "H"})
_ELECTRONS = _by_symbol(_OUTER_ELECTRONS)


@step
def byte_at(text: Array, i: int) -> int:
    """Return the byte at `i`, or 0 beyond the end of the text."""
    byte: int = wide(text[i]) if i < len(text) else 0
    return byte


@step
def read_number(text: Array, i: int, most_digits: int) -> tuple[int, int]:
    """Return the number that starts at `i`, or -1 if there is none, and the index after it.

    A leading 0 is a whole number: no digit after it is read.
    """
    value, start = 0, i
    while i - start < most_digits and 0 <= byte_at(text, i) - _ZERO <= 9:
        value, i = 10 * value + wide(text[i]) - _ZERO, i + 1
        if value == 0:
            break
    return value if i > start else -1, i


@step
def valence_of(first: int, second: int, charge: int) -> int:
    """Return the sum of bond orders for which an atom surely has room, or 0 if that is unknown.

    `first` and `second` are the bytes of its symbol, with 0 for no second. An aromatic atom, in
    lower case, spends one bond on its ring.
    """
    electrons = wide(_ELECTRONS[first, second - _A + 1 if second else 0])
    return 4 - abs(electrons - charge - 4) - (first >= _A) if electrons else 0


@step
def read_bracket_atom(text: Array, i: int) -> tuple[int, int, int]:
    """Return the kind and the valence of an atom in brackets, and the index after its `]`.

    `i` is the index after the `[`. Then come an isotope, the symbol, `@` or `@@`, hydrogens, a
    charge and a class, all optional but the symbol. Anything else makes the kind UNKNOWN. The
    hydrogens in the brackets are taken off the valence.
    """
    isotope, i = read_number(text, i, 3)
    first, second = byte_at(text, i), byte_at(text, i + 1)
    second *= _A <= second <= _Z  # 0 unless it is a lower-case letter.
    kind, i = wide(_KINDS[first, second - _A + 1 if second else 0]), i + 1 + (second > 0)
    hydrogens = charge = 0
    if kind != HYDROGEN:
        i += byte_at(text, i) == _AT
        i += byte_at(text, i) == _AT
        if byte_at(text, i) == _H:
            hydrogens, i = read_number(text, i + 1, 1)
    sign = byte_at(text, i)
    if sign in (_PLUS, _MINUS):
        charge, i = (2, i + 2) if byte_at(text, i + 1) == sign else read_number(text, i + 1, 1)
        charge = abs(charge) if sign == _PLUS else -abs(charge)  # No digit gives -1, and means 1.
    if byte_at(text, i) == _COLON:
        atom_class, i = read_number(text, i + 1, 6)
        kind = UNKNOWN if atom_class < 0 else kind
    if kind == HYDROGEN:
        kind = ISOTOPE if isotope > 0 else HYDROGEN_ION if charge else HYDROGEN
    valence = valence_of(first, second, charge) - abs(hydrogens)
    return kind if byte_at(text, i) == _CLOSE else UNKNOWN, valence, i + 1
