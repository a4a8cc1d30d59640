"""`--faces` and `--face-sizes`: the components, and the boundary walks of the embedding."""

from typing import Any

from lrbatch.properties.declaration import Count, Property, Tested


def _compute(tested: Tested) -> list[Any]:
    import pyarrow as pa

    from lrbatch.arrays import nest

    graphs, answers, faces = tested.graphs, tested.answers, tested.faces
    cycle_rank = answers.num_edges - graphs.num_vertices + faces.num_components
    walks = nest(faces.walk_offsets, pa.array(faces.vertices))
    return [
        pa.array(faces.num_components, mask=tested.invalid),
        pa.array(cycle_rank + 1, mask=~answers.planar),
        nest(faces.graph_offsets, walks, answers.planar),
    ]


def _sizes(tested: Tested) -> list[Any]:
    import numpy as np
    import pyarrow as pa

    from lrbatch.arrays import nest

    offsets = tested.faces.graph_offsets
    owners = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    # The graph is in the upper half of each key, so one sort orders the sizes within each graph.
    keys = np.sort(owners << 32 | np.diff(tested.faces.walk_offsets))
    return [nest(offsets, pa.array(keys.astype(np.int32)), tested.answers.planar)]


def _check_sizes(given: Any, which: Any, rows: Any, options: Any) -> Any:
    from lrbatch.checker.invariants import check_face_sizes

    return check_face_sizes(given, which, rows, options["multigraph"])


FACES = Property(
    name="faces",
    help=(
        "Count the components of each graph and the faces of each planar one, and list the "
        "vertices around each face."
    ),
    columns={"num_components": "int32", "num_faces": "int32", "faces": "lists"},
    counts=(Count("connected", "num_components", 1), Count("faces", "num_faces", among="planar")),
    compute=_compute,
    check=None,
    needs_embedding=True,
    names_vertices="planar",
    is_released=True,
)
FACE_SIZES = Property(
    name="face_sizes",
    help=(
        "List the lengths of the faces of each planar graph, sorted. Unless the graph is "
        "3-connected, they depend on the embedding that was found."
    ),
    columns={"face_sizes": "numbers"},
    compute=_sizes,
    check=_check_sizes,
    unproved="face_sizes, beyond their number and their sum",
    needs_nonplanar=False,
    needs_embedding=True,
)
