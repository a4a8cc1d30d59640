"""The edge lists of the KONECT collection, whose first two lines say what kind of graph follows."""

import re
from collections.abc import Collection

import msgspec

CHANGE = "<change>"  # The name of the third column of a dynamic graph.
REMOVES_EDGES = "it is a dynamic graph, in which a -1 in the third column removes an edge"
_TOP = re.compile(
    rb"(?im)^[ \t]*%[ \t]*(?P<kind>sym|asym|bip)(?:[ \t]+(?P<weights>\S+).*)?[ \t\r]*\n"
    rb"(?:%[ \t]*(?P<sizes>\d{1,18}[ \t]+\d{1,18}[ \t]+\d{1,18})[ \t\r]*\n)?"
)
# KONECT's kinds of weights among which a -1 cannot be a weight.
_NEVER_NEGATIVE = re.compile(rb"(?i)dynamic|unweighted|positive|posweighted")
_BESIDE = re.compile(r"(^|/)(README|meta|ent|rel)\.([^./]+)[^/]*$")


class Konect(msgspec.Struct, frozen=True, omit_defaults=True):
    """What KONECT's first two lines declare. The defaults stand for a file without them."""

    has_two_sides: bool = False  # Each column numbers its own vertices.
    has_weights: bool = False  # Further columns cannot be labels.
    is_dynamic: bool = False  # A -1 in the third column is no weight, and so removes an edge.
    edges: int = 0  # The stated number of edges.
    vertices: int | None = None  # The stated number on both sides, for a bipartite graph only.

    @classmethod
    def of(cls, text: bytes, first_line: int) -> "Konect":
        """Read the comments above the line at which the rows start."""
        above = text.split(b"\n", first_line)[:first_line]
        if not (found := _TOP.search(b"\n".join([*above, b""]))):
            return cls()
        edges, left, right = map(int, (found["sizes"] or b"0 0 0").split())
        has_two_sides = found["kind"].lower() == b"bip"
        vertices = left + right if has_two_sides and found["sizes"] else None
        is_dynamic = bool(_NEVER_NEGATIVE.search(found["weights"] or b""))
        return cls(has_two_sides, True, is_dynamic, edges, vertices)


def change_column(konect: Konect, names: list[str]) -> str | None:
    """Return the column that says whether a row adds an edge, if the graph has one."""
    return names[2] if konect.is_dynamic and len(names) > 2 else None


def is_beside(name: str, others: Collection[str]) -> bool:
    """Whether a file only describes the graph in an `out.NAME` beside it."""
    return bool(_BESIDE.search(name)) and _BESIDE.sub(r"\1out.\3", name) in others
