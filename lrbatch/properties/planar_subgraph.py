"""`--planar-subgraph`: the edges that a greedy maximal planar subgraph leaves out."""

from typing import Any

from lrbatch.properties.declaration import (
    Count,
    Property,
    Tested,
    checked_by,
    edge_lists,
    rotations,
)


def _removed(graphs: Any, answers: Any) -> Any:
    """Return the graphs without loops and repeats, and a mask of the edges to remove from them."""
    import numpy as np

    from lrbatch.kernel.distance.greedy import find_removed
    from lrbatch.kernel.editing import simplified
    from lrbatch.kernel.graphs import INVALID

    simple = simplified(graphs, answers.num_edges)
    counts = np.where(answers.planar, INVALID, graphs.num_vertices)
    return simple, find_removed(simple._replace(num_vertices=counts), answers.elapsed_ns)


def _compute(tested: Tested) -> list[Any]:
    from lrbatch.kernel.editing import only

    (simple, is_removed), valid = tested.once(_removed), tested.graphs.num_vertices >= 0
    return [edge_lists(only(simple, valid, is_removed), valid)]


def _evidence(tested: Tested) -> list[Any]:
    from lrbatch.kernel.editing import embedded, only

    (simple, is_removed), valid = tested.once(_removed), tested.graphs.num_vertices >= 0
    return [rotations(embedded(only(simple, valid, ~is_removed), tested.simple))]


PLANAR_SUBGRAPH = Property(
    name="planar_subgraph",
    help=(
        "Find a maximal planar subgraph, and list the edges that it leaves out. The edges are "
        "taken in input order, and each is kept if the subgraph stays planar."
    ),
    columns={"removed_edges": "edges"},
    counts=(Count("removed", "removed_edges", among="nonplanar"),),
    compute=_compute,
    check=checked_by("check_removed_edges", "distance"),
    unproved="removed_edges leaving a planar graph",
    evidence=Property(
        columns={"planar_subgraph_rotation": "lists"},
        compute=_evidence,
        check=checked_by("check_planar_subgraphs", "distance"),
        unproved="each of removed_edges being needed",
    ),
    names_vertices="nonplanar",
)
