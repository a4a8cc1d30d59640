"""A compiled parser that finds the graph of a SMILES, with RDKit's atoms and order of bonds.

Where it cannot be sure of what RDKit would find, it marks the molecule as UNSURE.

RDKit lists the bonds of the chains as they are written. Then come the ring bonds, by their numbers.
"""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.formats.molecules import atoms
from lrbatch.formats.molecules.atoms import byte_at, read_number
from lrbatch.formats.molecules.tails import has_harmless_tail
from lrbatch.formats.reading.texts import Texts
from lrbatch.kernel.graphs import INVALID, Graphs
from lrbatch.kernel.workspace import Array, records, wide

UNSURE = INVALID - 1  # In place of the number of atoms.
_NONE = -1
_RING_NUMBERS = 100
_MOST_RINGS_AT_AN_ATOM = 32  # Keeps the search for a repeated bond linear.

# The tokens that a byte can start. Those up to _DOT also say how the next atom will be bonded.
_NO_BOND, _SLASH, _SINGLE, _DOUBLE, _TRIPLE, _OTHER_BOND, _DOT = range(7)
_ATOM, _STAR, _BRACKET, _DIGIT, _PERCENT, _OPEN, _CLOSE, _GAP, _STRANGE = range(7, 16)
_C, _L, _B, _R, _ZERO = b"ClBr0"


def _tokens() -> Array:
    """Return a table of the token that each byte starts."""
    tokens = np.full(256, _STRANGE, np.uint8)
    marks = {_SLASH: b"/\\", _SINGLE: b"-", _DOUBLE: b"=", _TRIPLE: b"#", _OTHER_BOND: b"$:"}
    marks |= {_DOT: b".", _GAP: b" \t", _DIGIT: b"0123456789", _PERCENT: b"%"}
    marks |= {_ATOM: b"BCNOPSFIbcnops", _STAR: b"*", _BRACKET: b"[", _OPEN: b"(", _CLOSE: b")"}
    for token, chars in marks.items():
        tokens[list(chars)] = token
    return tokens


_TOKENS = _tokens()


# The fields of an atom that only `_drop_hydrogens` needs. `valence` is the room left for bonds.
_FOR_HYDROGENS = "degree", "valence", "has_double", "has_metal"
# `parent` is the atom before this one in its chain, and `bond` is the token between them. `rings`
# starts the list of its ring bonds to earlier atoms. `number` is its vertex, or _NONE if dropped.
_ATOMS = records("kind", "parent", "bond", "rings", "number", *_FOR_HYDROGENS)
# A ring bond is in two linked lists: that of its later atom through `sibling`, and that of its ring
# number through `next`.
_RINGS = records("source", "target", "bond", "sibling", "next")
# For a ring number: the atom at which it is open, or _NONE; the bond that was written there; and
# the two ends of its list of ring bonds.
_NUMBERS = records("atom", "bond", "first", "last")


class _Molecule(NamedTuple):
    """Scratch arrays for the molecule that is being read. Each SMILES reuses them."""

    atoms: Array
    rings: Array
    numbers: Array
    branches: Array  # The atoms to which a `)` returns.


def read_smiles(texts: Texts, *, keep_hydrogens: bool) -> Graphs:
    """Return the graph of each SMILES. A molecule that is INVALID or UNSURE has no bonds."""
    lengths = texts.ends - texts.starts
    longest, count = int(lengths.max(initial=0)) + 1, len(lengths)
    # Each bond takes at least one byte. Memory that is never touched costs nothing.
    sources, targets = (np.empty(int(lengths.sum()) + 1, np.uint32) for _ in range(2))
    graphs = Graphs(np.empty(count, np.int32), np.zeros(count + 1, np.int64), sources, targets)
    molecule = _Molecule(
        np.empty(longest, _ATOMS),
        np.empty(longest, _RINGS),
        np.empty(_RING_NUMBERS, _NUMBERS),
        np.empty(longest, np.int32),
    )
    _read_all(texts, molecule, graphs, keep_hydrogens)
    bonds = graphs.offsets[-1]
    return graphs._replace(sources=sources[:bonds], targets=targets[:bonds])


@entry_point
def _read_all(texts: Texts, molecule: _Molecule, graphs: Graphs, keep_hydrogens: bool) -> None:
    end = 0
    for g in range(len(texts.starts)):
        text = texts.data[texts.starts[g] : texts.ends[g]]
        n, numbers, has_light_atom, length = _parse(text, molecule)
        if (
            n > 0
            and length < len(text)
            and not has_harmless_tail(text[length:], molecule.branches, n)
        ):
            n = UNSURE
        kept = n
        if n > 0 and has_light_atom and not keep_hydrogens:
            kept = _drop_hydrogens(molecule, n, numbers)
        if kept > 0:
            end = _write_bonds(molecule, n, numbers, graphs, end)
        graphs.num_vertices[g], graphs.offsets[g + 1] = kept, end


@step
def _parse(text: Array, molecule: _Molecule) -> tuple[int, int, bool, int]:
    """Read the atoms and bonds of one SMILES into `molecule`, and return four things about it.

    They are the number of atoms, or INVALID or UNSURE; the highest ring number plus one; whether an
    atom is lighter than helium, that is, a hydrogen or `*`; and the index at which the SMILES ends.
    """
    n = rings = numbers = unclosed = depth = i = 0
    # The atom to which the next one is bonded, the token of that bond, and the previous token.
    last, waiting, before = _NONE, _DOT, _DOT
    has_light_atom = False
    while i < len(text):
        byte, i = wide(text[i]), i + 1
        token = wide(_TOKENS[byte])
        follows_atom = waiting == _NO_BOND and before != _OPEN
        if _ATOM <= token <= _BRACKET:
            kind = atoms.NONMETAL if token == _ATOM else atoms.DUMMY
            if token == _BRACKET:
                kind, valence, i = atoms.read_bracket_atom(text, i)
                if kind == atoms.UNKNOWN:
                    return UNSURE, 0, False, 0
            else:
                second = byte_at(text, i)
                # Outside brackets only Cl and Br have a second letter. Else `second` becomes 0.
                second *= (byte == _C and second == _L) or (byte == _B and second == _R)
                valence, i = atoms.valence_of(byte, second, 0), i + (second > 0)
            atom = molecule.atoms[n]
            atom.kind, atom.bond, atom.rings, atom.number = kind, waiting, _NONE, n
            atom.parent, atom.valence = _NONE if waiting == _DOT else last, valence
            has_light_atom |= kind >= atoms.DUMMY
            last, waiting, n = n, _NO_BOND, n + 1
        elif (
            token in (_DIGIT, _PERCENT) and waiting != _DOT and not _opens_branch(text, i, waiting)
        ):
            number = byte - _ZERO
            if token == _PERCENT:
                number, i = read_number(text, i, 2)
                if number < 10:
                    return UNSURE, 0, False, 0
            while numbers <= number:
                fresh, numbers = molecule.numbers[numbers], numbers + 1
                fresh.atom = fresh.first = _NONE
            if molecule.numbers[number].atom == _NONE:
                molecule.numbers[number].atom, molecule.numbers[number].bond = last, waiting
                unclosed += 1
            else:
                fault = _close_ring(molecule, rings, number, last, waiting)
                if fault:
                    return fault, 0, False, 0
                rings, unclosed = rings + 1, unclosed - 1
            waiting = _NO_BOND
        elif token == _OPEN and follows_atom:
            molecule.branches[depth], depth = last, depth + 1
        elif token == _CLOSE and follows_atom and depth:
            last, depth = wide(molecule.branches[depth - 1]), depth - 1
        elif (token < _DOT and waiting == _NO_BOND) or (token == _DOT and follows_atom):
            waiting = token
        elif token == _GAP:
            i -= 1
            break
        else:
            return INVALID if token == _CLOSE and not depth else UNSURE, 0, False, 0
        before = token
    is_whole = waiting == _NO_BOND and not depth and not unclosed
    return n if is_whole else INVALID, numbers, has_light_atom, i


@step
def _opens_branch(text: Array, end: int, bond: int) -> bool:
    """Whether the byte before `end`, with its bond if it has one, comes right after `(`."""
    return bool(_TOKENS[text[end - 2 - (bond != _NO_BOND)]] == _OPEN)


@step
def _close_ring(molecule: _Molecule, index: int, number: int, here: int, bond: int) -> int:
    """Store ring bond `index`, from the atom `here` to the one at which `number` is open.

    Return 0 if all is well, INVALID for a loop or a repeated bond, and UNSURE if the later of the
    two atoms has too many ring bonds.
    """
    opened, ring = molecule.numbers[number], molecule.rings[index]
    there = wide(opened.atom)
    low, high = min(here, there), molecule.atoms[max(here, there)]
    if here == there or high.parent == low:
        return INVALID
    other, count = wide(high.rings), 0
    while other != _NONE:
        if min(molecule.rings[other].source, molecule.rings[other].target) == low:
            return INVALID
        other, count = wide(molecule.rings[other].sibling), count + 1
    if count > _MOST_RINGS_AT_AN_ATOM:
        return UNSURE
    # The bond starts at the opening atom if its order is written there, else at the closing one.
    is_given = opened.bond > _SLASH
    ring.source, ring.target = (there, here) if is_given else (here, there)
    ring.bond, ring.next, ring.sibling = opened.bond if is_given else bond, _NONE, high.rings
    if opened.first == _NONE:
        opened.first = index
    else:
        molecule.rings[opened.last].next = index
    high.rings, opened.last, opened.atom = index, index, _NONE
    return 0


@step
def _drop_hydrogens(molecule: _Molecule, n: int, numbers: int) -> int:
    """Number the atoms that RDKit keeps, and return their count, or UNSURE.

    A hydrogen that RDKit drops gets the number _NONE.
    """
    if not _count_degrees(molecule, n, numbers):
        return UNSURE
    for v in range(n):
        atom = molecule.atoms[v]
        # RDKit reverses a bond between a metal and an atom with more bonds than it has room for.
        # Its versions differ on a hydrogen ion that has a bond.
        is_crowded = atom.has_metal and atom.kind != atoms.METAL and atom.valence < 0
        if is_crowded or (atom.degree and atom.kind == atoms.HYDROGEN_ION):
            return UNSURE
        if atom.parent != _NONE:
            parent = molecule.atoms[atom.parent]
            if _is_dropped(atom, parent, atom.bond):
                atom.number = _NONE
            elif _is_dropped(parent, atom, atom.bond):
                parent.number = _NONE
    kept = 0
    for v in range(n):
        if molecule.atoms[v].number != _NONE:
            molecule.atoms[v].number, kept = kept, kept + 1
    return kept


@step
def _is_dropped(atom: Any, neighbour: Any, bond: int) -> bool:
    """Whether `atom` is a hydrogen that RDKit drops, given its neighbour and their bond."""
    fixes_double_bond = bond == _SLASH and neighbour.degree == 2 and neighbour.has_double
    is_plain = atom.kind == atoms.HYDROGEN and atom.degree == 1
    return bool(is_plain and neighbour.kind == atoms.NONMETAL and not fixes_double_bond)


@step
def _count_degrees(molecule: _Molecule, n: int, numbers: int) -> bool:
    """Count every bond at both of its atoms. Return False if a hydrogen has a ring bond."""
    for v in range(n):
        atom = molecule.atoms[v]
        atom.degree = atom.has_double = atom.has_metal = 0
        if atom.parent != _NONE:
            _count_bond(atom, molecule.atoms[atom.parent], atom.bond)
    for number in range(numbers):
        index = wide(molecule.numbers[number].first)
        while index != _NONE:
            ring = molecule.rings[index]
            source, target = molecule.atoms[ring.source], molecule.atoms[ring.target]
            if atoms.HYDROGEN in (source.kind, target.kind):
                return False
            _count_bond(source, target, ring.bond)
            index = wide(ring.next)
    return True


@step
def _count_bond(one: Any, other: Any, bond: int) -> None:
    for atom, partner in ((one, other), (other, one)):
        atom.degree += 1
        atom.valence -= max(bond - _SLASH, 1)  # 2 for _DOUBLE, 3 for _TRIPLE, 4 for _OTHER_BOND.
        atom.has_double |= bond == _DOUBLE
        atom.has_metal |= partner.kind == atoms.METAL


@step
def _write_bonds(molecule: _Molecule, n: int, numbers: int, graphs: Graphs, end: int) -> int:
    """Write the bonds between kept atoms into `graphs` from `end` on, and return the new end."""
    for v in range(1, n):
        atom = molecule.atoms[v]
        if atom.parent != _NONE:
            source = molecule.atoms[atom.parent].number
            graphs.sources[end], graphs.targets[end] = source, atom.number
            end += _NONE not in (source, atom.number)  # A bond to a dropped atom is overwritten.
    for number in range(numbers):
        index = wide(molecule.numbers[number].first)
        while index != _NONE:
            ring = molecule.rings[index]
            graphs.sources[end] = molecule.atoms[ring.source].number
            graphs.targets[end] = molecule.atoms[ring.target].number
            index, end = wide(ring.next), end + 1
    return end
