"""The paper's steps on one small graph, in words."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence

from lrbatch.analysis.explain import paper
from lrbatch.analysis.explain.paper import CS, Edge, Pair
from lrbatch.errors import UsageError

MAX_EXPLAINED_VERTICES, MAX_EXPLAINED_EDGES = 100, 300


def read_graph(text: str) -> tuple[list[str], list[Edge]]:
    """Read a graph that is written as `1-2,2-3` or in graph6.

    Returns the labels of its vertices in ascending order, and its edges as pairs of positions in
    that list.
    """
    text = text.strip()
    labels, edges = (
        _read_pairs(text) if re.search(r"[-,\d]", _without_header(text)) else _read_graph6(text)
    )
    if len(labels) > MAX_EXPLAINED_VERTICES or len(edges) > MAX_EXPLAINED_EDGES:
        raise _too_large()
    return labels, edges


def _without_header(text: str) -> str:
    """Return the text without a header such as `>>graph6<<`."""
    return re.sub(r"^>>\w+<<", "", text)


def _too_large() -> UsageError:
    return UsageError(
        f"explain takes up to {MAX_EXPLAINED_VERTICES} vertices and {MAX_EXPLAINED_EDGES} edges"
    )


def _read_pairs(text: str) -> tuple[list[str], list[Edge]]:
    pairs = []
    for item in filter(None, map(str.strip, text.split(","))):
        if not (found := re.fullmatch(r"([^\s-]+)\s*-\s*([^\s-]+)", item)):
            raise UsageError(f"{item!r} is not an edge; write GRAPH as 1-2,2-3 or in graph6")
        pairs.append(found.groups())
    labels = sorted({label for pair in pairs for label in pair})
    if all(re.fullmatch("[0-9]+", label) for label in labels):
        labels.sort(key=lambda label: len(label.lstrip("0")))
    position = {label: v for v, label in enumerate(labels)}
    return labels, [(position[u], position[v]) for u, v in pairs]


def _read_graph6(text: str) -> tuple[list[str], list[Edge]]:
    from lrbatch.formats.graph6 import parser as graph6
    from lrbatch.formats.reading import texts

    lines = texts.split_lines(os.fsencode(_without_header(text)).replace(b"\n", b" ") + b"\n")
    graphs, faults = graph6.decode(lines)
    if faults:
        raise UsageError(f"{text!r}: {faults[0]}; write GRAPH as 1-2,2-3 or in graph6")
    n, m = int(graphs.num_vertices[0]), int(graphs.offsets[1])
    if n > MAX_EXPLAINED_VERTICES:
        raise _too_large()
    ends = graphs.sources[:m].tolist(), graphs.targets[:m].tolist()
    return list(map(str, range(n))), list(zip(*ends, strict=True))


class Explanation:
    """The text that `lrbatch explain` prints for one graph."""

    def __init__(self, labels: Sequence[str], edges: Sequence[Edge]) -> None:
        self._labels, self._given = labels, len(edges)
        self._tree = paper.Tremaux(range(len(labels)), edges)

    def lines(self) -> Iterator[str]:
        """Yield the lines of each step, up to the embedding or the merge that fails."""
        yield from self._search()
        yield from self._classes()
        yield from _heading("4. Constraint stacks CS(e)")
        yield "Pairs are listed from the bottom up, with | between the two stacks of a pair."
        yield "The edges of one stack lie on the same side, and opposite to those of the other."
        steps: list[paper.Step] = []
        try:
            for step in paper.process(self._tree):
                steps.append(step)
        except paper.Contradiction as failure:
            yield from self._stacks(steps)
            yield from self._contradiction(failure)
        else:
            yield from self._stacks(steps)
            yield from self._embedding(paper.colour(self._tree, steps))

    def _search(self) -> Iterator[str]:
        tree = self._tree
        size = len(tree.tree_edges) + len(tree.back_edges)
        dropped = f" ({self._given - size} loops or repeats dropped)" if self._given > size else ""
        yield f"Vertices: {len(self._labels)}. Edges: {size}{dropped}."
        yield from _heading("1. Trémaux tree, taking neighbours in ascending order")
        yield from _table(
            [
                ["Roots", self._vertices(tree.roots)],
                ["Tree edges", self._edges(tree.tree_edges)],
                ["Back-edges", self._edges(tree.back_edges)],
            ]
        )

    def _classes(self) -> Iterator[str]:
        tree = self._tree
        yield from _heading("2. Low, and block, thin and thick edges")
        rows = [
            [self._edges([e]), self._labels[tree.low(e)], tree.kind(e), self._edges(tree.fringe(e))]
            for e in tree.tree_edges
        ]
        yield from _table([["Tree edge", "Low", "Kind", "Fringe"], *rows])
        yield from _heading("3. TT-precedence order: lower low first, then thin before thick")
        rows = [[self._labels[v], self._edges(tree.outgoing(v))] for v in sorted(tree.path)]
        yield from _table([["Vertex", "Outgoing edges"], *rows])

    def _stacks(self, steps: list[paper.Step]) -> Iterator[str]:
        rows = [
            [
                self._edges([step.edge]),
                self._cs(step.merged),
                "same" if step.deleted == step.merged else self._cs(step.deleted),
            ]
            for step in steps
        ]
        return _table([["Tree edge", "After merging", "After deletion"], *rows])

    def _contradiction(self, failure: paper.Contradiction) -> Iterator[str]:
        into, incoming = (f"CS{self._edges([e])}" for e in (failure.edge, failure.incoming))
        yield from _heading(f"5. The merge of {incoming} into {into} fails")
        yield from _table(list(zip((into, incoming), map(self._cs, failure.stacks), strict=True)))
        one, other = (self._edges(stack[-1:]) for stack in failure.pair)
        rival = incoming if failure.pair in failure.stacks[0] else into
        yield f"{one} and {other} are opposite. But both end above the low of {rival},"
        yield "so they must be alike, and there is no F-colouring."
        yield from _heading("The graph is not planar.")

    def _embedding(self, colours: dict[Edge, int]) -> Iterator[str]:
        tree = self._tree
        yield from _heading("5. Strong F-colouring; a tree edge follows its highest fringe edge")
        rows = [["Side", "Back-edges", "Tree edges"]]
        for name, side in {"Left": paper.LEFT, "Right": paper.RIGHT}.items():
            groups = tree.back_edges, tree.tree_edges
            rows.append([name, *(self._edges(e for e in g if colours[e] == side) for g in groups)])
        yield from _table(rows)
        yield from _heading("6. Rotation system")
        around = paper.rotation(tree, colours).items()
        rows = [[self._labels[v], self._vertices(neighbours)] for v, neighbours in around]
        yield from _table([["Vertex", "Neighbours, clockwise"], *rows])
        yield from _heading("The graph is planar.")

    def _vertices(self, vertices: Iterable[int]) -> str:
        return " ".join(self._labels[v] for v in vertices) or "none"

    def _edges(self, edges: Iterable[Edge]) -> str:
        return " ".join(f"({self._labels[u]},{self._labels[v]})" for u, v in edges) or "none"

    def _pair(self, pair: Pair) -> str:
        return f"[{' | '.join(self._edges(stack) for stack in pair if stack)}]"

    def _cs(self, cs: CS) -> str:
        return " ".join(map(self._pair, cs)) or "empty"


def _heading(text: str) -> list[str]:
    return ["", text]


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield f"  {'  '.join(map(str.ljust, row, widths))}".rstrip()
