"""`--subdivisions`: whether a graph contains a subdivision of K4, of K2,3 and of K3,3."""

from typing import Any

from lrbatch.properties.declaration import Count, Property, Tested, implied

_FLAGS = {"K4": "has_k4", "K2,3": "has_k23", "K3,3": "has_k33"}
_FOUND = "k4_subdivision", "k23_subdivision", "k33_subdivision"


def _compute(tested: Tested) -> list[Any]:
    import pyarrow as pa

    facts = tested.decomposition.facts
    return [pa.array(facts[name] != 0, mask=tested.invalid) for name in _FLAGS.values()]


def _check(*given: Any) -> Any:
    import numpy as np

    checks = [implied(name, planar=False, value=True) for name in ("has_k4", "has_k23")]
    checks += [implied("has_k33", planar=True, value=False)]
    return np.max([check(*given) for check in checks], axis=0)


def _check_found(given: Any, which: Any, rows: Any, options: Any) -> Any:
    import numpy as np

    from lrbatch.checker.evidence import K4, K23, K33, check_subdivisions
    from lrbatch.checker.flat_results import numbers

    found = [
        check_subdivisions(given, which, rows, name, numbers(rows[flag]) == 1, [kind])
        for name, flag, kind in zip(_FOUND, _FLAGS.values(), (K4, K23, K33), strict=True)
    ]
    return np.max(found, axis=0)


SUBDIVISIONS = Property(
    name="subdivisions",
    help="Test whether each graph contains a subdivision of K4, of K2,3 and of K3,3.",
    columns=dict.fromkeys(_FLAGS.values(), "bool"),
    counts=tuple(Count(flag.replace("has", "with"), flag) for flag in _FLAGS.values()),
    classes=tuple(_FLAGS.values()),
    compute=_compute,
    check=_check,
    unproved="has_k4, has_k23, has_k33",
    evidence=Property(
        columns=dict.fromkeys(_FOUND, "edges"),
        compute=lambda tested: list(map(tested.subdivisions, _FLAGS)),
        check=_check_found,
        unproved="has_k4, has_k23 or has_k33 being false",
    ),
)
