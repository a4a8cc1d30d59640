"""Spreading a drawing out, if need be without ever moving a vertex across an edge.

Edges pull like springs, vertices repel each other, and edges repel the vertices near them. As in
Bertault's PrEd, no vertex or edge moves by half of the gap between them, so crossings cannot
appear and the rotation system stays as it is.
"""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.jit import allocating_entry_point, step
from lrbatch.kernel.workspace import Array

_REACH = 0.75  # An edge repels within this distance. Edges tend to a length of about 1.
_EDGE_FORCE = 4.0
_STRAIGHTENING = 40.0
_MOMENTUM = 0.9
_LONGEST_MOVE = 0.3
# Shares of the gap around a vertex: its longest move, and the speed above which it may be stopped.
_SAFE_SHARE, _BRAKING_SHARE = 0.45, 0.1


class Symmetries(NamedTuple):
    """Maps of the plane that a drawing keeps. Each may reflect in the x axis, and then turns."""

    images: Array = np.zeros((0, 0), np.int64)  # For each map, where each vertex goes.
    turns: Array = np.zeros(0, np.complex128)
    flips: Array = np.zeros(0, np.bool_)


class Forces(NamedTuple):
    """What acts on the vertices. The arrays are of int64."""

    edges: Array
    # Rows of three vertices. The middle one is a crossing, and is pulled into line with the others.
    through: Array = np.zeros((0, 3), np.int64)
    # If there are any, these vertices stay put, and the others spread between them without springs.
    frame: Array = np.zeros(0, np.int64)
    may_cross: bool = False
    symmetries: Symmetries = Symmetries()


@allocating_entry_point
def relax(points: Array, forces: Forces, rounds: int) -> None:
    """Move the `points`, which are complex numbers, in place."""
    n = len(points)
    force, velocity = np.zeros_like(points), np.zeros_like(points)
    stiffness, gap = np.zeros(n), np.zeros(n)
    for done in range(rounds):
        for v in range(n):
            force[v], stiffness[v], gap[v] = 0, 1e-9, np.inf
        if not len(forces.frame):
            _pull_along_edges(points, forces.edges, force, stiffness)
        _push_vertices_apart(points, 3.0 if len(forces.frame) else 0.6, force, stiffness)
        if not forces.may_cross:
            _push_off_edges(points, forces.edges, force, stiffness, gap)
        # The drawing unfolds first, since straight edges would lock it as it is.
        straightening = _STRAIGHTENING * min(1.0, 2 * done / rounds) ** 4
        _pull_into_line(points, forces.through, straightening, force, stiffness)
        for v in forces.frame:
            gap[v] = 0
        cooling = min(1.0, 5 * (1 - done / rounds))
        for v in range(n):
            # In a narrow gap, momentum would outweigh the push out of it until the gap had closed.
            is_opposed = (velocity[v] * force[v].conjugate()).real < 0
            if is_opposed and abs(velocity[v]) > _BRAKING_SHARE * gap[v]:
                velocity[v] = 0
            move = _MOMENTUM * velocity[v] + 0.7 * force[v] / stiffness[v]
            most = min(_LONGEST_MOVE * cooling, _SAFE_SHARE * gap[v])
            velocity[v] = move if abs(move) <= most else move * (most / abs(move))
            points[v] += velocity[v]
        if len(forces.symmetries.turns) > 1:
            _symmetrise(points, forces.symmetries, force)


@step
def _symmetrise(points: Array, symmetries: Symmetries, total: Array) -> None:
    """Move each point to the mean of its images under the symmetries. `total` is scratch.

    That takes out the rounding errors, which would grow until the drawing had buckled.
    """
    for v in range(len(points)):
        total[v] = 0
    for i in range(len(symmetries.turns)):
        for v in range(len(points)):
            point = points[v].conjugate() if symmetries.flips[i] else points[v]
            total[symmetries.images[i, v]] += symmetries.turns[i] * point
    for v in range(len(points)):
        points[v] = total[v] / len(symmetries.turns)


@step
def _squared(vector: Any) -> Any:
    return vector.real * vector.real + vector.imag * vector.imag


@step
def _pull_along_edges(points: Array, edges: Array, force: Array, stiffness: Array) -> None:
    for e in range(len(edges)):
        u, v = edges[e, 0], edges[e, 1]
        force[u] += points[v] - points[u]
        force[v] -= points[v] - points[u]
        stiffness[u] += 1
        stiffness[v] += 1


@step
def _pull_into_line(
    points: Array, through: Array, strength: float, force: Array, stiffness: Array
) -> None:
    """Add the forces that straighten each row of three vertices in `through`."""
    for i in range(len(through)):
        a, v, b = through[i, 0], through[i, 1], through[i, 2]
        before, after = abs(points[v] - points[a]), abs(points[b] - points[v])
        t = before / (before + after)
        towards = points[a] + t * (points[b] - points[a]) - points[v]
        for w, share in ((v, 1.0), (a, t - 1), (b, -t)):
            force[w] += share * strength * towards
            stiffness[w] += 2 * abs(share) * strength


@step
def _push_vertices_apart(points: Array, push: float, force: Array, stiffness: Array) -> None:
    for v in range(len(points)):
        for u in range(v):
            away = points[v] - points[u]
            # With a longer range, the two ends of a chain would pull its rings flat.
            square = _squared(away) + 1e-12
            strength = push / (square * np.sqrt(square) * (1 + 0.15 * square))
            force[v] += strength * away
            force[u] -= strength * away
            stiffness[v] += 2 * strength
            stiffness[u] += 2 * strength


@step
def _push_off_edges(
    points: Array, edges: Array, force: Array, stiffness: Array, gap: Array
) -> None:
    """Add the forces between each edge and the vertices near it, and narrow their `gap`."""
    for e in range(len(edges)):
        a, b = edges[e, 0], edges[e, 1]
        along = points[b] - points[a]
        scale = along.conjugate() * (1 / (_squared(along) + 1e-300))
        for v in range(len(points)):
            t = min(max(((points[v] - points[a]) * scale).real, 0.0), 1.0)
            away = points[v] - points[a] - t * along
            if _squared(away) >= _REACH**2 or v in (a, b):
                continue
            distance = np.sqrt(_squared(away)) + 1e-15
            strength = _EDGE_FORCE * (_REACH - distance) ** 2 / distance**3
            slope = _EDGE_FORCE * 2 * _REACH * (_REACH - distance) / distance**3
            for w, share in ((v, 1.0), (a, t - 1), (b, -t)):
                force[w] += share * strength * away
                stiffness[w] += abs(share) * slope
                gap[w] = min(gap[w], distance)
