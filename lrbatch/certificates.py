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
    """A subgraph that is a subdivision of a small graph, such as K5.

    `find_witness` and `find_subdivision` return one. A subdivision of K5 or K3,3 proves that a
    graph is not planar. A notebook shows a small one as a picture.

    Parameters
    ----------
    edges : list of tuple
        The edges of the subgraph, as pairs of the graph's labels.
    type : {'K5', 'K3,3', 'K4', 'K2,3'}
        The graph of which it is a subdivision.

    Examples
    --------
    >>> import lrbatch
    >>> witness = lrbatch.find_witness([(u, v) for u in "abc" for v in "xyz"])
    >>> witness.type, len(witness.edges)
    ('K3,3', 9)
    """

    edges: list[tuple[Any, Any]]
    type: Literal["K5", "K3,3", "K4", "K2,3"]

    _repr_svg_ = _as_svg


@dataclasses.dataclass(frozen=True)
class Embedding:
    """A planar embedding, given as the clockwise order of the edges around each vertex.

    `embed` returns one. A notebook shows a small one as a picture.

    Parameters
    ----------
    rotation : dict
        For each vertex, the list of its neighbours in clockwise order. This is called a rotation
        system.
    rotation_edges : dict, optional
        Only for a multigraph: for each entry of `rotation`, the position of its edge among the
        graph's edges. It tells repeated edges apart. A loop has two entries.

    Examples
    --------
    >>> import lrbatch
    >>> lrbatch.embed([("a", "b"), ("b", "c")]).rotation
    {'a': ['b'], 'b': ['c', 'a'], 'c': ['b']}
    >>> lrbatch.embed([("a", "b"), ("a", "b")], multigraph=True).rotation_edges
    {'a': [0, 1], 'b': [1, 0]}
    """

    rotation: dict[Any, list[Any]]
    rotation_edges: dict[Any, list[int]] | None = None

    _repr_svg_ = _as_svg

    def faces(self) -> list[list[Any]]:
        """List the walks around the faces.

        Returns
        -------
        list of list
            The vertices along each walk. Each side of each edge lies in exactly one walk. Each
            component with an edge has its own outer walk, and an isolated vertex is in none.

        Examples
        --------
        >>> import lrbatch
        >>> triangle = lrbatch.embed([("a", "b"), ("b", "c"), ("c", "a")])
        >>> triangle.faces()
        [['a', 'b', 'c'], ['a', 'c', 'b']]
        """
        return [[v for v, _ in walk] for walk in self._walks()]

    def dual(self) -> "Embedding":
        """Build the dual, which has a vertex for each face and an edge across each edge.

        Returns
        -------
        Embedding
            The dual multigraph, whose vertex `i` is the face within `faces()[i]`. Components lie
            side by side, so the first walks of all of them bound one face, which is vertex 0. In
            its `rotation_edges`, each edge has the number of the edge that it crosses. If this
            embedding has no `rotation_edges`, its edges are numbered in the order in which
            `rotation` first mentions them.

        Examples
        --------
        >>> import lrbatch
        >>> triangle = lrbatch.embed([("a", "b"), ("b", "c"), ("c", "a")])
        >>> triangle.dual().rotation  # Two faces, which share three edges.
        {0: [1, 1, 1], 1: [0, 0, 0]}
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
        """Return the index of the first walk in each component."""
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
        """Return the darts around each face."""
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
        """Return, for each entry of the rotation, the entry at the other end of its edge."""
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
        """Convert the embedding to networkx's type.

        Returns
        -------
        networkx.PlanarEmbedding
            The same embedding without loops and repeated edges, which that type cannot hold.

        Raises
        ------
        UsageError
            If networkx is not installed.

        Examples
        --------
        >>> import lrbatch
        >>> triangle = lrbatch.embed([("a", "b"), ("b", "c"), ("c", "a")])
        >>> triangle.to_networkx().traverse_face("a", "b")
        ['a', 'b', 'c']
        """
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
