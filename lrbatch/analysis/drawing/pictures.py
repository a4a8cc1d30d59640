"""`layout` and `draw`, and the pictures of certificates in a notebook.

Matplotlib and networkx are imported late, so that these functions can say that they are missing.
"""

import dataclasses
import numbers
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lrbatch.api.batch_of_one import GraphLike
from lrbatch.api.molecules import is_molecule
from lrbatch.api.objects import read_graph
from lrbatch.certificates import Embedding, Witness
from lrbatch.errors import UsageError, require_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from lrbatch.analysis.drawing.specimen import Specimen

_MAX_SHOWN = 200  # Vertices. A notebook shows a value unasked, so that must not take long.


def layout(graph: GraphLike) -> dict[Any, NDArray[np.float64]]:
    """Find a position for each vertex, such that straight edges cross only if they must.

    A planar graph gets no crossings, and a small non-planar one gets few. The same graph always
    gets the same positions.

    Parameters
    ----------
    graph : graph-like or Witness
        The graph, in any form that `is_planar` takes, with up to 1,000 vertices and 5,000 edges. An
        `Embedding` keeps its clockwise order.

    Returns
    -------
    dict
        An array of x and y for each label, both from -1 to 1. It serves as `pos` in networkx's
        drawing functions.

    Raises
    ------
    UsageError
        If the extra `plot` is not installed, if the graph is too large, or if `graph` is not a
        graph or could be read in two ways.

    Examples
    --------
    >>> import lrbatch
    >>> positions = lrbatch.layout([("a", "b"), ("b", "c"), ("c", "a")])
    >>> list(positions), positions["a"].shape
    (['a', 'b', 'c'], (2,))
    """
    require_extra("plot", "a layout needs networkx", "networkx")
    specimen, labels = _specimen(graph)
    points = specimen.drawing.points
    xy = np.column_stack([points.real, points.imag])
    if len(xy):
        xy -= (xy.min(axis=0) + xy.max(axis=0)) / 2
        xy /= np.abs(xy).max() or 1
    return dict(zip(labels, xy, strict=True))


def draw(
    graph: GraphLike, ax: "Axes | None" = None, labels: bool = True, node_color: Any = None
) -> "Figure":
    """Draw a graph as `layout` places it, without its loops and repeated edges.

    An RDKit molecule shows its elements, and a `Witness` shows its branch vertices.

    Parameters
    ----------
    graph : graph-like or Witness
        The graph, in any form that `layout` takes.
    ax : matplotlib.axes.Axes, optional
        The axes to draw into. By default there is a new figure as wide as a journal's column, or
        wider if the labels need it. pyplot does not know that figure, so for `plt.show()` give
        `ax=plt.gca()`.
    labels : bool, default True
        Whether to write each vertex's label. Without labels, the vertices are dots.
    node_color : colour, dict or sequence, optional
        One colour for all vertices, or one for each: as a dict by label, or as a sequence in the
        order of `layout`. Numbers stand for the colours of a colour map.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which `savefig` writes to a file and a notebook shows.

    Raises
    ------
    UsageError
        If `node_color` does not fit the graph, or for any reason for which `layout` raises it.

    Examples
    --------
    >>> import lrbatch
    >>> figure = lrbatch.draw("C~", node_color={0: "gold"})  # K4 in graph6
    >>> [text.get_text() for text in figure.axes[0].texts]
    ['0', '1', '2', '3']
    """
    require_extra("plot", "a drawing needs Matplotlib and networkx", "matplotlib", "networkx")
    from lrbatch.analysis.canvas import styled
    from lrbatch.analysis.drawing.figure import page
    from lrbatch.analysis.drawing.painting import Painter

    specimen, names = _specimen(graph)
    colours = None if node_color is None else _colours(node_color, names)
    if ax is None:
        with styled():
            return page(specimen, titled=False, labelled=labels, colours=colours)
    figure: Any = ax.figure
    painter = Painter.of(specimen, labelled=labels)
    box = complex(*(ax.get_position(original=True).size * figure.bbox.size * 72 / figure.dpi))
    painter.paint(ax, box, painter.scale_within(box, longest_unit=box.real), colours)
    whole: Figure = figure.figure  # The axes may be in a subfigure.
    return whole


def svg_of(certificate: Embedding | Witness) -> str | None:
    """Return the picture that a notebook shows, or None if it is to show text."""
    size = len(certificate.edges if isinstance(certificate, Witness) else certificate.rotation)
    if size > _MAX_SHOWN:
        return None
    try:
        require_extra("plot", "", "matplotlib", "networkx")
        specimen, _ = _specimen(certificate)
    except UsageError:
        return None
    from lrbatch.analysis.canvas import styled
    from lrbatch.analysis.drawing.figure import page

    with styled():
        return page(specimen)._repr_svg_()


def _specimen(graph: GraphLike) -> tuple["Specimen", Sequence[Hashable]]:
    """Return a graph as a specimen, and the label of each of its vertices."""
    from lrbatch.analysis.drawing import specimen

    sources, targets, labels = read_graph(graph.edges if isinstance(graph, Witness) else graph)
    if len(labels) > specimen.MAX_DRAWN_VERTICES:
        raise UsageError(specimen.LIMITS)
    edges = specimen.simple_edges(zip(sources.tolist(), targets.tolist(), strict=True))
    if len(edges) > specimen.MAX_DRAWN_EDGES:
        raise UsageError(specimen.LIMITS)
    given, notes = None, []
    if isinstance(graph, Embedding):
        place = {label: v for v, label in enumerate(labels)}
        given = [[place[w] for w in graph.rotation.get(label, ())] for label in labels]
        if sum(map(len, given)) > 2 * len(edges):
            notes.append(specimen.WITHOUT_REPEATS)
    rotation = specimen.simple_rotation(len(labels), edges, given)
    found = specimen.Specimen("", list(map(str, labels)), edges, rotation, notes=notes)
    if isinstance(graph, Witness):
        notes = [f"a subdivision of {graph.type}"] if found.is_planar else []
        return dataclasses.replace(found, witness=edges, notes=notes), labels
    if is_molecule(graph):
        symbols = [atom.GetSymbol() for atom in graph.GetAtoms()]
        return dataclasses.replace(found, labels=symbols, is_molecule=True).unfolded(), labels
    return found, labels


def _colours(given: Any, labels: Sequence[Hashable]) -> list[Any]:
    """Return the colour of each vertex. One that a dict leaves out is white."""
    from matplotlib import colormaps, colors

    is_one_each = not isinstance(given, str | tuple) and hasattr(given, "__len__")
    if not is_one_each and colors.is_color_like(given):
        return [given] * len(labels)
    if isinstance(given, Mapping):
        if unknown := [label for label in given if label not in set(labels)]:
            raise UsageError(f"node_color: the graph has no vertex {unknown[0]!r}")
        chosen = dict(given)
    elif isinstance(given, str) or not hasattr(given, "__len__"):
        raise UsageError(f"node_color: {given!r} is not a colour")
    elif len(given) == len(labels):
        chosen = dict(zip(labels, given, strict=True))
    else:
        raise UsageError(f"node_color: it has {len(given)} entries for {len(labels)} vertices")
    if chosen and all(isinstance(value, numbers.Real | np.bool_) for value in chosen.values()):
        shades = colormaps["viridis"](colors.Normalize()(np.array(list(chosen.values()), float)))
        chosen = dict(zip(chosen, map(tuple, shades), strict=True))
    for value in chosen.values():
        if not colors.is_color_like(value):
            raise UsageError(f"node_color: {value!r} is not a colour")
    return [chosen.get(label, "white") for label in labels]
