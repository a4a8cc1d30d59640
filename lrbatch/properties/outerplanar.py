"""`--outerplanar`: whether a graph has a plane drawing with every vertex outside."""

from typing import Any

from lrbatch.properties.declaration import Count, Property, Tested, checked_by, implied


def _compute(tested: Tested) -> list[Any]:
    import pyarrow as pa

    from lrbatch.kernel.structure.outerplanar import find_outerplanar

    return [pa.array(tested.once(find_outerplanar), mask=tested.invalid)]


def _evidence(tested: Tested) -> list[Any]:
    import pyarrow as pa
    import pyarrow.compute as pc

    from lrbatch.arrays import nest
    from lrbatch.kernel.structure.outerplanar import find_orders, find_outerplanar

    is_outerplanar = tested.once(find_outerplanar)
    offsets, vertices = find_orders(tested.graphs, tested.simple, is_outerplanar)
    obstructions = pc.coalesce(*map(tested.subdivisions, ("K4", "K2,3")))
    return [nest(offsets, pa.array(vertices), is_outerplanar), obstructions]


OUTERPLANAR = Property(
    name="outerplanar",
    help=(
        "Test whether each graph is outerplanar: drawable without crossings, with every vertex "
        "on the outer face."
    ),
    columns={"is_outerplanar": "bool"},
    counts=(Count("outerplanar", "is_outerplanar", among="planar"),),
    classes=("is_outerplanar",),
    compute=_compute,
    check=implied("is_outerplanar", planar=False, value=False),
    unproved="is_outerplanar",
    evidence=Property(
        columns={"outerplanar_order": "numbers", "outerplanar_obstruction": "edges"},
        compute=_evidence,
        check=checked_by("check_outerplanar"),
    ),
    needs_nonplanar=False,
    is_released=True,
)
