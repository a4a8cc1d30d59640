"""`--invariants`: the least and the greatest degree, the girth, and whether it is bipartite."""

from typing import Any

from lrbatch.properties.declaration import Count, Property, Tested, checked_by

_NUMBERS = {
    "min_degree": "The least degree of a vertex.",
    "max_degree": "The greatest degree of a vertex.",
    "girth": "The length of a shortest cycle, or 0 if there is no cycle.",
}


def _compute(tested: Tested) -> list[Any]:
    import pyarrow as pa

    from lrbatch.arrays import flags
    from lrbatch.kernel.structure.invariants import find_invariants

    *numbers, is_bipartite = tested.once(find_invariants)
    columns = [pa.array(values, mask=tested.invalid) for values in numbers]
    return [*columns, flags(is_bipartite, tested.invalid)]


INVARIANTS = Property(
    name="invariants",
    help=(
        "Find the least and the greatest degree of each graph, its girth (0 if it has no cycle), "
        "and whether it is bipartite. Loops and repeated edges are ignored."
    ),
    columns=dict.fromkeys(_NUMBERS, "int32") | {"is_bipartite": "bool"},
    counts=(Count("bipartite", "is_bipartite"),),
    classes=(*_NUMBERS, "is_bipartite"),
    meanings=_NUMBERS,
    compute=_compute,
    check=checked_by("check_invariants", "invariants"),
    unproved="girth, beyond having a cycle",
)
