"""The graph that an `Embedding` embeds."""

import collections
import itertools
from typing import Any

from lrbatch.api.labelled import Labelled, number_ends
from lrbatch.certificates import Embedding
from lrbatch.errors import UsageError


def read_embedding(embedding: Embedding) -> Labelled:
    """Return the vertices of an embedding, and each edge once, with loops and parallel edges.

    The edges are in the order of their numbers in `rotation_edges`, or else in the order in which
    `rotation` first mentions them. Raises UsageError unless each edge is listed at both its ends.
    """
    try:
        mentions = _mentions(embedding)
        edges = list(mentions) if embedding.rotation_edges is None else sorted(mentions)
    except (TypeError, ValueError, LookupError, AttributeError):
        raise UsageError(
            "the rotation of an Embedding must give each vertex a list of labels, and its "
            "rotation_edges, if any, a number for each entry of that list"
        ) from None
    for (u, v), *others in mentions.values():
        if others != [(v, u)]:
            raise UsageError(
                f"this Embedding does not list the edge between {u!r:.50} and {v!r:.50} exactly "
                "once at each end; to read it as a dict of neighbours, pass its rotation"
            )
    ends = itertools.chain.from_iterable(mentions[edge][0] for edge in edges)
    return number_ends(ends, embedding.rotation)


def _mentions(embedding: Embedding) -> dict[Any, list[tuple[Any, Any]]]:
    """Return, for each edge, the entries of the rotation that list it, as (vertex, neighbour)."""
    mentions = collections.defaultdict(list)
    for u, around in embedding.rotation.items():
        if embedding.rotation_edges is None:
            edges: list[Any] = [frozenset((u, v)) for v in around]
        else:
            edges = embedding.rotation_edges[u]
        for v, edge in zip(around, edges, strict=True):
            mentions[edge].append((u, v))
    return mentions
