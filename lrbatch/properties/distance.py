"""`--skewness K` and `--crossing-number K`: exact up to K, or null if the budget runs out."""

import functools
from typing import Any

from lrbatch.limits import MAX_DISTANCE
from lrbatch.properties.declaration import NULL, Count, Property, Tested, rotations


def _measured(name: str, tested: Tested) -> Any:
    """Return the outcome of the search for this result, which is made once for a batch."""
    from lrbatch.kernel.distance.exact import measure

    limits = tested.options[name], tested.options["budget"]
    return tested.searched(measure, *limits, name == "crossing_number", key=name)


def _compute(name: str, tested: Tested) -> list[Any]:
    import pyarrow as pa

    values = _measured(name, tested).values
    return [pa.array(values, mask=(values < 0) | (tested.graphs.num_vertices < 0))]


def _evidence(name: str, tested: Tested) -> list[Any]:
    import numpy as np
    import pyarrow as pa

    from lrbatch.arrays import nest, offsets_of
    from lrbatch.kernel.distance.exact import planarised

    found = _measured(name, tested)
    pairs, embedded = planarised(tested.graphs, tested.simple, found)
    if name == "skewness":
        items = pa.StructArray.from_arrays(list(pairs.T), ["u", "v"])
    else:
        items = nest(4 * np.arange(len(pairs) + 1), pa.array(pairs.ravel()))
    offsets = offsets_of(found.values * embedded.planar)
    return [nest(offsets, items, embedded.planar), rotations(embedded)]


def _check(name: str, given: Any, which: Any, rows: Any, options: Any) -> Any:
    from lrbatch.checker.distance import check_values

    return check_values(rows, name, options[name])


def _check_evidence(name: str, given: Any, which: Any, rows: Any, options: Any) -> Any:
    from lrbatch.checker.distance import check_upper_bounds

    return check_upper_bounds(given, which, rows, name, options[name])


def _declare(name: str, meaning: str, evidence: dict[str, str]) -> Property:
    """Return the declaration of one of the two results. `evidence` has the columns of its proof."""
    return Property(
        name=name,
        help=(
            f"Find the {name.replace('_', ' ')} of each graph: {meaning}. It is exact up to K, "
            "and K + 1 stands for anything more."
        ),
        limit=MAX_DISTANCE,
        columns={name: "int32"},
        counts=(Count(f"{name}_undecided", name, NULL, among="nonplanar"),),
        classes=(name,),
        meanings={name: f"{meaning.capitalize()}."},
        cap=lambda options: options[name] + 1,
        compute=functools.partial(_compute, name),
        check=functools.partial(_check, name),
        unproved=name,
        evidence=Property(
            columns=evidence,
            compute=functools.partial(_evidence, name),
            check=functools.partial(_check_evidence, name),
            unproved=f"{name} being no less: its evidence proves the upper bound only",
        ),
    )


SKEWNESS = _declare(
    "skewness",
    "the fewest edges whose removal leaves it planar",
    {"skewness_edges": "edges", "skewness_rotation": "lists"},
)
CROSSING_NUMBER = _declare(
    "crossing_number",
    "the fewest crossings in a drawing",
    {"crossings": "lists", "crossing_rotation": "lists"},
)
