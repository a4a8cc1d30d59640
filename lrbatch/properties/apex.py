"""`--apex`: whether a graph is planar after removing at most one vertex."""

from typing import Any

from lrbatch.properties.declaration import Count, Property, Tested, checked_by, implied, rotations


def _compute(tested: Tested) -> list[Any]:
    import pyarrow as pa

    return [pa.array(tested.simple.planar | (_apices(tested) >= 0), mask=tested.invalid)]


def _apices(tested: Tested) -> Any:
    from lrbatch.kernel.structure.apex import find_apices

    return tested.once(find_apices)


def _evidence(tested: Tested) -> list[Any]:
    import pyarrow as pa

    from lrbatch.kernel.structure.apex import embed_rest

    apices = _apices(tested)
    rest = embed_rest(tested.graphs, tested.simple, apices)
    return [pa.array(apices, mask=apices < 0), rotations(rest)]


APEX = Property(
    name="apex",
    help="Test whether each graph is an apex graph: planar after removing at most one vertex.",
    columns={"is_apex": "bool"},
    counts=(Count("apex", "is_apex"),),
    classes=("is_apex",),
    compute=_compute,
    check=implied("is_apex", planar=True, value=True),
    unproved="is_apex",
    evidence=Property(
        columns={"apex_vertex": "int32", "apex_rotation": "lists"},
        compute=_evidence,
        check=checked_by("check_apices"),
        unproved="is_apex being false",
    ),
    is_released=True,
)
