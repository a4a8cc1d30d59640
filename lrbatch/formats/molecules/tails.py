"""What follows a SMILES: a name, or a CXSMILES part in bars, which can make RDKit reject it."""

from lrbatch.compiling.jit import step
from lrbatch.formats.molecules.atoms import byte_at, read_number
from lrbatch.kernel.workspace import Array

_BAR, _COMMA, _COLON, _SPACE, _TAB, _ZERO = b"|,: \t0"
_AND, _OR, _ABSOLUTE, _RELATIVE, _RADICAL = b"&oar^"


@step
def has_harmless_tail(tail: Array, marks: Array, n: int) -> bool:
    """Whether the text after a SMILES is sure to make no difference to RDKit's graph.

    That holds for a name, and for groups of stereocentres and radicals, as in `|&1:2,4,r|`, if they
    name only atoms that exist, and none twice. `marks` is scratch space for the `n` atoms.
    """
    i = 0
    while byte_at(tail, i) in (_SPACE, _TAB):
        i += 1
    if byte_at(tail, i) != _BAR:
        return byte_at(tail, i) > _SPACE
    for v in range(n):
        marks[v] = 0
    while True:
        i = _end_of_field(tail, i + 1, marks, n)
        if i < 0 or byte_at(tail, i) != _COMMA:
            return i >= 0 and byte_at(tail, i) == _BAR


@step
def _end_of_field(tail: Array, i: int, marks: Array, n: int) -> int:
    """Return the index just after the field that starts at `i`, or -1 if RDKit has to read it.

    The atoms that the field names are set in `marks`.
    """
    kind, i = byte_at(tail, i), i + 1
    if kind == _RELATIVE:
        return i
    group = 1
    if kind != _ABSOLUTE:
        group, i = read_number(tail, i, 2)
    is_known = kind in (_AND, _OR, _ABSOLUTE) or (kind == _RADICAL and group <= 7)
    if not is_known or group < 1 or byte_at(tail, i) != _COLON:
        return -1
    while True:
        v, i = read_number(tail, i + 1, 6)
        if not 0 <= v < n or marks[v]:
            return -1
        marks[v] = 1
        if byte_at(tail, i) != _COMMA or not 0 <= byte_at(tail, i + 1) - _ZERO <= 9:
            return i
