"""`--connectivity`: the vertex connectivity, capped at 3."""

from typing import Any

from lrbatch.properties.declaration import Count, Property, Tested, checked_by


def _compute(tested: Tested) -> list[Any]:
    import pyarrow as pa

    return [pa.array(tested.decomposition.facts["connectivity"], mask=tested.invalid)]


def _separating_sets(tested: Tested) -> list[Any]:
    import numpy as np
    import pyarrow as pa

    from lrbatch.arrays import nest, offsets_of

    facts = tested.decomposition.facts
    has_one = facts["connectivity"] < np.minimum(tested.graphs.num_vertices - 1, 3)
    sizes = facts["connectivity"] * has_one
    vertices = np.column_stack([facts["cut"], facts["second_cut"]])[np.arange(2) < sizes[:, None]]
    return [nest(offsets_of(sizes), pa.array(vertices), has_one)]


CONNECTIVITY = Property(
    name="connectivity",
    help="Find the vertex connectivity of each graph. The value 3 stands for 3 or more.",
    columns={"connectivity": "int32"},
    counts=(
        Count("biconnected", "connectivity", (2, 3)),
        Count("triconnected", "connectivity", 3),
        Count("polyhedral", "connectivity", 3, among="planar"),
    ),
    classes=("connectivity",),
    meanings={"connectivity": "The fewest vertices whose removal disconnects it or leaves one."},
    cap=lambda options: 3,
    compute=_compute,
    check=checked_by("check_connectivity"),
    unproved="connectivity, beyond being connected",
    evidence=Property(
        columns={"separating_set": "numbers"},
        compute=_separating_sets,
        check=checked_by("check_separating_sets"),
        unproved="connectivity being at least 2 or 3",
    ),
)
