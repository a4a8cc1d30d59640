"""`--canonical`: a string that is equal for two graphs if and only if they are isomorphic."""

from typing import Any

from lrbatch.properties.declaration import NULL, Count, Property, Tested, checked_by

SKELETONS = (
    "molecules are compared by their skeletons: elements, bond orders, charges and "
    "stereochemistry are ignored"
)


def _forms(tested: Tested) -> Any:
    from lrbatch.kernel.canonical.forms import find_forms

    return tested.searched(find_forms, tested.options["budget"])


def _compute(tested: Tested) -> list[Any]:
    import numpy as np
    import pyarrow as pa

    forms = _forms(tested)
    sizes = pa.array(forms.automorphisms, mask=forms.automorphisms == 0)
    offsets = forms.text_offsets.astype(np.int32)
    buffers = [sizes.buffers()[0], pa.py_buffer(offsets), pa.py_buffer(forms.text)]
    return [pa.Array.from_buffers(pa.string(), len(sizes), buffers), sizes]


def _evidence(tested: Tested) -> list[Any]:
    import pyarrow as pa

    from lrbatch.arrays import nest

    forms = _forms(tested)
    labels = pa.array(forms.labels[: forms.label_offsets[-1]])
    return [nest(forms.label_offsets, labels, forms.automorphisms > 0)]


CANONICAL = Property(
    name="canonical",
    help=(
        "Find the canonical form of each graph: a graph6 or sparse6 string that is equal for two "
        "graphs if and only if they are isomorphic. Also count its automorphisms. Labels, loops "
        "and repeated edges are ignored, so molecules are compared by their skeletons."
    ),
    columns={"canonical": "string", "automorphisms": "float64"},
    counts=(Count("canonical_undecided", "canonical", NULL),),
    compute=_compute,
    check=checked_by("check_forms", "canonical"),
    unproved="canonical and automorphisms",
    evidence=Property(
        columns={"canonical_labelling": "numbers"},
        compute=_evidence,
        check=checked_by("check_labellings", "canonical"),
        unproved=(
            "automorphisms; two graphs with different canonical forms being different: the "
            "evidence proves only that equal forms mean isomorphic graphs"
        ),
    ),
)
