"""The canonical form of a graph: an order of its vertices that does not depend on their labels.

Start with `forms`, which takes a graph through these modules:

1. `hashing` sorts the vertices by their surroundings. Often no two are alike, and that is the end.
2. `partition` splits the sets of like vertices until their neighbours tell no more of them apart.
3. `pieces` takes the graph apart into pieces that can be ordered one by one.
4. `search` tries the vertices of a piece in turn, and `symmetry` spares it those that are alike.

The method is the individualisation and refinement of B. McKay, "Practical Graph Isomorphism", 1981.

Users store forms and compare them years later, so THE FORM MUST NEVER CHANGE. Every choice that
shapes it is written out in `tests/support/canonical.py`, which has no shortcut. Code here may get
faster in any way that keeps it equal to that.
"""
