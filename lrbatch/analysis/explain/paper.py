"""The algorithm as the paper states it, in plain Python, for small graphs.

H. de Fraysseix, P. Ossona de Mendez and P. Rosenstiehl, "Depth-First Search and Planarity". Every
set is computed from its definition. It shares no code with the kernel, and so can check it.
"""

import dataclasses
from collections.abc import Iterable, Iterator

Edge = tuple[int, int]  # A tree edge points up, and a back-edge down.
Pair = tuple[list[Edge], list[Edge]]  # Two stacks, from the bottom up. The first is never empty.
CS = list[Pair]  # A constraint stack: its pairs, from the bottom up.

LEFT, RIGHT = -1, 1


class Tremaux:
    """A Trémaux tree of each component, which takes roots and neighbours in ascending order."""

    def __init__(self, vertices: Iterable[int], edges: Iterable[Edge]) -> None:
        self._neighbours: dict[int, set[int]] = {v: set() for v in vertices}
        for u, v in edges:
            if u != v:
                self._neighbours[u].add(v)
                self._neighbours[v].add(u)
        self.path: dict[int, tuple[Edge, ...]] = {}  # The tree edges from the root to a vertex.
        self.tree_edges: list[Edge] = []
        self.back_edges: list[Edge] = []
        self.roots = [self._search(v, ()) for v in sorted(self._neighbours) if v not in self.path]

    def _search(self, v: int, path: tuple[Edge, ...]) -> int:
        """Search depth first from `v`, which `path` leads to, and return `v`."""
        self.path[v] = path
        for w in sorted(self._neighbours[v]):
            if w not in self.path:
                self.tree_edges.append((v, w))
                self._search(w, (*path, (v, w)))
            elif self.height(w) < self.height(v) - 1:
                self.back_edges.append((v, w))
        return v

    def height(self, v: int) -> int:
        return len(self.path[v])

    def chain(self, f: Edge) -> tuple[Edge, ...]:
        """Return the tree edges from the root to the start of `f`, and then `f` itself."""
        return (*self.path[f[0]], f)

    def above(self, e: Edge) -> list[Edge]:
        """Return the back-edges that start above the tree edge `e`, or `e` if it is a back-edge."""
        return [f for f in self.back_edges if e in self.chain(f)]

    def fringe(self, e: Edge) -> list[Edge]:
        """Return the back-edges above `e` that end below the start of `e`."""
        return [f for f in self.above(e) if self.height(f[1]) < self.height(e[0])]

    def low(self, e: Edge) -> int:
        """Return the lowest vertex at which the fringe of `e` ends, or else the start of `e`."""
        return min([e[0], *(f[1] for f in self.fringe(e))], key=self.height)

    def kind(self, e: Edge) -> str:
        """Return "back" for a back-edge, and else "block", "thin" or "thick".

        The fringe of a block edge is empty, that of a thin edge ends at one vertex, and that of a
        thick edge at several.
        """
        if e in self.back_edges:
            return "back"
        ends = {f[1] for f in self.fringe(e)}
        if not ends:
            return "block"
        return "thin" if len(ends) == 1 else "thick"

    def outgoing(self, v: int) -> list[Edge]:
        """Return the edges that leave `v`, in a TT-precedence order."""
        edges = [e for e in (*self.tree_edges, *self.back_edges) if e[0] == v]
        return sorted(edges, key=lambda e: (self.height(self.low(e)), self.kind(e) == "thick"))


@dataclasses.dataclass(frozen=True)
class Step:
    """The constraint stack CS(edge) of a tree edge, after merging and after deletion."""

    edge: Edge
    merged: CS
    deleted: CS


class Contradiction(Exception):
    """The merge of CS(incoming) into CS(edge) needs both stacks of `pair` to be alike."""

    def __init__(self, edge: Edge, incoming: Edge, stacks: tuple[CS, CS], pair: Pair) -> None:
        self.edge, self.incoming, self.stacks, self.pair = edge, incoming, stacks, pair


def process(tree: Tremaux) -> Iterator[Step]:
    """Yield a step for each tree edge, after the steps of the edges above it.

    Raises Contradiction if the graph is not planar.
    """
    cs: dict[Edge, CS] = {f: [([f], [])] for f in tree.back_edges}
    while ready := [
        e for e in tree.tree_edges if e not in cs and all(f in cs for f in tree.outgoing(e[1]))
    ]:
        for e in ready:
            merged: CS = []
            for incoming in tree.outgoing(e[1]):
                if cs[incoming]:  # The CS of a block edge is empty.
                    merged = _merge(tree, e, incoming, merged, cs[incoming])
            cs[e] = _delete(merged, e[0])
            yield Step(e, merged, cs[e])


def _merge(tree: Tremaux, e: Edge, incoming: Edge, ours: CS, theirs: CS) -> CS:
    """Return `ours`, which is CS(e) so far, merged with `theirs`, which is CS(incoming)."""
    if not ours:
        return theirs
    # The heights of the lowest ends on each side: those of the first edge of the bottom pair.
    a, b = (tree.height(cs[0][0][0][1]) for cs in (ours, theirs))

    def rises_above(stack: list[Edge], height: int) -> bool:
        return bool(stack) and tree.height(stack[-1][1]) > height

    def fuse(pairs: CS, height: int) -> Pair:
        """Join the pairs into one, with all stacks that rise above `height` in its first stack."""
        fused: Pair = ([], [])
        for pair in pairs:
            if all(rises_above(stack, height) for stack in pair):
                raise Contradiction(e, incoming, (ours, theirs), pair)
            first, second = pair[::-1] if rises_above(pair[1], height) else pair
            fused = (fused[0] + first, fused[1] + second)
        return fused

    # The first `j` of our pairs have no edge that ends above `b`.
    j = sum(not any(rises_above(stack, b) for stack in pair) for pair in ours)
    q = int(a == b)  # The low sets join, which makes the colouring strong.
    bottom: Pair = (ours[0][0] + (theirs[0][0] if q else []), [])
    interlaced, opposite = fuse(ours[j:], b)
    opposite += fuse(theirs[q:], a)[0]
    return _without_empty([bottom, *ours[1:j], (interlaced, opposite)])


def _delete(cs: CS, u: int) -> CS:
    """Return the stacks without the back-edges that end at `u`."""
    return _without_empty(
        [([f for f in s if f[1] != u], [f for f in t if f[1] != u]) for s, t in cs]
    )


def _without_empty(cs: CS) -> CS:
    """Drop the empty pairs, and swap the stacks of any pair whose first stack is empty."""
    return [(s, t) if s else (t, s) for s, t in cs if s or t]


def colour(tree: Tremaux, steps: list[Step]) -> dict[Edge, int]:
    """Return a strong F-colouring, extended to the tree edges.

    The steps are taken in reverse, since the pairs of later steps bind those of earlier ones.
    """
    colours: dict[Edge, int] = {}
    for step in reversed(steps):
        for s, t in step.merged:
            sides = {**dict.fromkeys(s, RIGHT), **dict.fromkeys(t, LEFT)}
            flip = next((colours[f] * side for f, side in sides.items() if f in colours), 1)
            colours |= {f: side * flip for f, side in sides.items()}
    for e in tree.tree_edges:
        highest = max(tree.fringe(e), key=lambda f: tree.height(f[1]), default=None)
        colours[e] = LEFT if highest is None else colours[highest]
    return colours


def rotation(tree: Tremaux, colours: dict[Edge, int]) -> dict[int, list[int]]:
    """Return the neighbours of each vertex in the order that the colouring gives them.

    The entering tree edge comes first, then L_1, e_1, R_1, ..., L_q, e_q, R_q. The e_i are the
    outgoing edges, and L_i and R_i are the back-edges that return from e_i on its left and its
    right.
    """
    fans = {}
    for v in tree.path:
        edges = tree.outgoing(v)
        fans[v] = [e for e in reversed(edges) if colours[e] == LEFT]
        fans[v] += [e for e in edges if colours[e] == RIGHT]

    def returning(e: Edge, side: int) -> list[int]:
        """Return the starts of the back-edges that return to the start of `e` on this side.

        Of two such edges, the one whose stem stands further right at their fork comes first.
        """
        found = [f for f in tree.above(e) if f[1] == e[0] and colours[f] == side]
        found.sort(key=lambda f: [fans[g[0]].index(g) for g in tree.chain(f)], reverse=True)
        return [f[0] for f in found]

    return {
        v: [u for u, _ in tree.path[v][-1:]]
        + [w for e in fans[v] for w in (*returning(e, LEFT), e[1], *returning(e, RIGHT))]
        for v in sorted(tree.path)
    }
