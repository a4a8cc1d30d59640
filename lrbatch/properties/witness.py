"""`--witness`: a subdivision of K5 or K3,3, which proves that a graph is not planar."""

from typing import Any

from lrbatch.properties.declaration import Count, Property, Tested, edge_lists


def _compute(tested: Tested) -> list[Any]:
    import pyarrow as pa

    from lrbatch.kernel.kuratowski.witnesses import TYPE_NAMES, find_witnesses

    found = find_witnesses(tested.graphs, tested.simple)
    nonplanar = (tested.graphs.num_vertices >= 0) & ~tested.simple.planar
    return [
        edge_lists(found, nonplanar),
        pa.array(TYPE_NAMES.values(), pa.string()).take(found.kinds),
    ]


WITNESS = Property(
    name="witness",
    help=(
        "Find a subdivision of K5 or K3,3 in each non-planar graph, which proves that it is not "
        "planar."
    ),
    columns={"witness": "edges", "witness_type": "string"},
    counts=(
        Count("k5", "witness_type", "K5", among="nonplanar"),
        Count("k33", "witness_type", "K3,3", among="nonplanar"),
    ),
    compute=_compute,
    check=None,
    names_vertices="nonplanar",
    is_released=True,
)
