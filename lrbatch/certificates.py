"""The certificates of one graph, in the caller's own labels."""

import dataclasses
import pkgutil
from collections.abc import Hashable
from typing import Any, Literal

from lrbatch.errors import UsageError

_Dart = tuple[Any, int]  # A vertex, and a place in its rotation.


def _as_svg(certificate: "Witness | Embedding") -> str | None:
    """Return the picture that a notebook shows, or None to have it show text."""
    # The drawing code builds on this module, so it is found only when a notebook asks.
    svg: str | None = pkgutil.resolve_name("lrbatch.analysis.drawing.pictures:svg_of")(certificate)
    return svg


@dataclasses.dataclass(frozen=True)
class Witness:
    """A subgraph that is a subdivision of `type`. K5 and K3,3 prove that a graph is not planar."""

    edges: list[tuple[Any, Any]]
    type: Literal["K5", "K3,3", "K4", "K2,3"]

    _repr_svg_ = _as_svg


@dataclasses.dataclass(frozen=True)
class Embedding:
    """A planar rotation system. `rotation[v]` lists the neighbours of `v` clockwise.

    For a multigraph, `rotation_edges[v]` gives the input position of the edge behind each entry,
    and a loop appears twice. Otherwise it is None.
    """

    rotation: dict[Any, list[Any]]
    rotation_edges: dict[Any, list[int]] | None = None

    _repr_svg_ = _as_svg

    def faces(self) -> list[list[Any]]:
        """The boundary walks, as lists of vertices. Each side of each edge is in exactly one.

        Each component with an edge has its own outer walk; an isolated vertex is in none.
        """
        return [[v for v, _ in walk] for walk in self._walks()]

    def dual(self) -> "Embedding":
        """The dual multigraph, in which vertex `i` is the face within `faces()[i]`.

        Components lie side by side, so the first walks of all of them bound one face, vertex 0.
        A dual edge has the number of the edge that it crosses: its entry in `rotation_edges`, or
        else its place in the order in which `rotation` first mentions the edges.
        """
        twins, walks = self._twins(), self._walks()
        outer = self._first_of_components(walks)
        face = {dart: 0 if i in outer else i for i, walk in enumerate(walks) for dart in walk}
        numbers: dict[_Dart, int] = {}
        for v, neighbours in self.rotation.items():
            for i in range(len(neighbours)):
                own = (
                    len(numbers) // 2 if self.rotation_edges is None else self.rotation_edges[v][i]
                )
                numbers[v, i] = numbers[twins[v, i]] = numbers.get((v, i), own)
        around: dict[int, list[_Dart]] = {0: []}
        for dart, i in face.items():
            around.setdefault(i, []).append(dart)
        return Embedding(
            {i: [face[twins[dart]] for dart in darts] for i, darts in around.items()},
            {i: [numbers[dart] for dart in darts] for i, darts in around.items()},
        )

    def _first_of_components(self, walks: list[list[_Dart]]) -> set[int]:
        firsts, reached = set(), set()
        for i, ((start, _), *_) in enumerate(walks):
            if start not in reached:
                firsts.add(i)
            pending = [start]
            while pending:
                if (v := pending.pop()) not in reached:
                    reached.add(v)
                    pending += self.rotation[v]
        return firsts

    def _walks(self) -> list[list[_Dart]]:
        twins = self._twins()
        walks = []
        for dart in [(v, i) for v, around in self.rotation.items() for i in range(len(around))]:
            walk = []
            while dart in twins:
                walk.append(dart)
                v, i = twins.pop(dart)
                dart = v, (i - 1) % len(self.rotation[v])
            if walk:
                walks.append(walk)
        return walks

    def _twins(self) -> dict[_Dart, _Dart]:
        """For each entry of the rotation, the entry at the other end of its edge."""
        twins = {}
        waiting: dict[Hashable, _Dart] = {}
        for v, neighbours in self.rotation.items():
            for i, w in enumerate(neighbours):
                edge = (
                    frozenset((v, w)) if self.rotation_edges is None else self.rotation_edges[v][i]
                )
                other = waiting.setdefault(edge, (v, i))
                twins[v, i], twins[other] = other, (v, i)
        return twins

    def to_networkx(self) -> Any:
        """A `networkx.PlanarEmbedding`. It can hold no loops or repeats, so they are dropped."""
        try:
            import networkx as nx
        except ImportError:
            raise UsageError("to_networkx needs networkx: pip install networkx") from None
        embedding = nx.PlanarEmbedding()
        embedding.add_nodes_from(self.rotation)
        embedding.set_data(
            {v: [w for w in dict.fromkeys(around) if w != v] for v, around in self.rotation.items()}
        )
        return embedding
