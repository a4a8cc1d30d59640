"""`layout`, `draw`, and certificates in a notebook."""

import importlib.util
import itertools
import random
import xml.etree.ElementTree as ET

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.path import Path as Polygon
from rdkit import Chem

import lrbatch
from lrbatch.analysis.drawing import crossings as crossed
from lrbatch.analysis.drawing.positions import plane_layout
from tests.analysis.test_draw import clearance, crossings, fullerene
from tests.support.graphs import HOSTILE, K4, K5, classified, table_of, triangulation


def lines_of(graph):
    points = {v: complex(*xy) for v, xy in lrbatch.layout(graph).items()}
    assert list(points) == list(graph)
    return [(points[u], points[v]) for u, v in graph.edges]


@pytest.mark.parametrize(
    ("graph", "fewest"),
    [
        (nx.grid_2d_graph(4, 5), 0),
        (nx.disjoint_union_all([nx.wheel_graph(6), nx.empty_graph(2), nx.path_graph(3)]), 0),
        (nx.Graph(triangulation(40, random.Random(1))), 0),
        (nx.complete_graph("abcdef"), 3),
        (nx.petersen_graph(), 2),
        (nx.heawood_graph(), 3),
        (nx.disjoint_union(nx.complete_graph(5), nx.complete_bipartite_graph(3, 3)), 2),
    ],
    ids=str,
)
def test_a_layout_has_the_fewest_crossings(graph, fewest):
    lines = lines_of(graph)
    assert crossings(lines) == fewest
    assert clearance(lines) > 0.01
    assert lines == lines_of(graph)


def test_networkx_draws_a_layout_even_of_a_tangled_graph():
    graph, axes = nx.complete_graph(12), Figure().subplots()
    positions = lrbatch.layout(graph)
    nx.draw_networkx(graph, positions, ax=axes)
    assert np.array_equal(axes.collections[0].get_offsets(), list(positions.values()))
    assert np.abs(list(positions.values())).max() == pytest.approx(1)
    assert lrbatch.layout([]) == {}
    assert lrbatch.layout(nx.empty_graph(1))[0].tolist() == [0, 0]


def test_a_symmetric_graph_is_drawn_so():
    points = np.array([complex(*xy) for xy in lrbatch.layout(fullerene()).values()])
    points -= points.mean()
    turned = points * np.exp(2j * np.pi / 3)
    assert np.abs(turned[:, None] - points).min(axis=1).max() < 1e-9


def test_an_embedding_keeps_its_clockwise_order():
    for leaves in itertools.permutations("bcd"):
        rotation = {"hub": ["a", *leaves]} | {leaf: ["hub"] for leaf in "abcd"}
        points = {v: complex(*xy) for v, xy in lrbatch.layout(lrbatch.Embedding(rotation)).items()}
        turns = {
            v: -np.angle((points[v] - points["hub"]) / (points["a"] - points["hub"]))
            for v in leaves
        }
        assert tuple(sorted(leaves, key=lambda v: turns[v] % (2 * np.pi))) == leaves


def meeting_point(a, b, c, d):
    return a + (b - a) * ((c - a) / (d - c)).imag / ((b - a) / (d - c)).imag


@pytest.mark.parametrize("graph", [nx.complete_graph(6), nx.petersen_graph()], ids=str)
def test_a_cycle_of_uncrossed_edges_surrounds_all_crossings(graph):
    lines = lines_of(graph)
    pairs = [pair for pair in itertools.combinations(lines, 2) if crossings(pair)]
    points = [meeting_point(*one, *other) for one, other in pairs]
    uncrossed = nx.Graph(set(lines).difference(*pairs))
    cycles = (Polygon([(z.real, z.imag) for z in cycle]) for cycle in nx.simple_cycles(uncrossed))
    assert any(cycle.contains_points([(z.real, z.imag) for z in points]).all() for cycle in cycles)


def test_edges_that_cannot_be_straight_are_smooth_and_cross_nowhere_else(monkeypatch):
    graph = nx.complete_graph(6)
    [row] = classified(table_of([(6, list(graph.edges))]), crossing_number=3, evidence=True)
    monkeypatch.setattr(crossed, "roominess", lambda points, edges: 0)  # Straight ones lack room.
    drawing = crossed.draw_crossed(6, sorted(graph.edges), row["crossing_rotation"])
    assert len(drawing.curves) == 6
    for curve in drawing.curves.values():
        steps = np.diff(curve)
        assert np.abs(np.angle(steps[1:] / steps[:-1])).max() < 0.1
    lines = [drawing.line(edge) for edge in graph.edges]
    assert crossings([piece for line in lines for piece in itertools.pairwise(line)]) == 0
    inner = [point for line in lines for point in line[1:-1]]
    assert len(inner) - len(set(inner)) == 3


def texts(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def test_a_figure_fits_a_column_and_its_labels_do_not_overlap(tmp_path):
    figure = lrbatch.draw(fullerene())
    figure.savefig(tmp_path / "a.pdf")
    assert b"Type3" not in (tmp_path / "a.pdf").read_bytes()
    assert figure.get_figwidth() <= 3.41
    labels = figure.axes[0].texts
    assert min(label.get_fontsize() for label in labels) >= 5
    boxes = [label.get_window_extent(dpi=figure.dpi) for label in labels]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_drawing_into_given_axes():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert lrbatch.draw(Chem.MolFromSmiles("c1ccccc1NCl"), left) is figure
    assert lrbatch.draw(K5, right, labels=False) is figure
    assert texts(figure) == [*"CCCCCCN", "Cl"]
    assert len(right.collections[0].get_segments()) == 10


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("red", ["red"] * 3),
        ((0, 0, 1), ["blue"] * 3),
        (["red", "blue", "k"], ["red", "blue", "k"]),
        ({"b": "red"}, ["white", "red", "white"]),
        (np.array([0.0, 1, 1]), ["#440154", "#fde725", "#fde725"]),
    ],
    ids=str,
)
def test_node_color(given, expected):
    figure = lrbatch.draw([("a", "b"), ("b", "c")], node_color=given)
    [discs] = figure.findobj(lambda artist: artist.get_gid() == "vertices")
    assert np.allclose(discs.get_facecolors(), list(map(to_rgba, expected)), atol=0.005)


@pytest.mark.parametrize(
    ("graph", "colour", "cause"),
    [
        (K4, "reddish", "not a colour"),
        (K4, ["red"], "1 entries for 4 vertices"),
        (K4, {9: "red"}, "no vertex 9"),
        (nx.empty_graph(1001), None, "up to 1000 vertices"),
    ],
)
def test_what_cannot_be_drawn(graph, colour, cause):
    with pytest.raises(lrbatch.UsageError, match=cause):
        lrbatch.draw(graph, node_color=colour)


def test_certificates_show_as_pictures_in_which_labels_stay_text():
    embedding = lrbatch.embed([("<script>", "$x_1$"), ("$x_1$", HOSTILE[0])])
    for shown, words in [
        (embedding, ["<script>", "$x_1$", "Planar"]),
        (lrbatch.embed(K4[1:]).dual(), ["without its loops and repeated edges"]),
        (lrbatch.find_witness(K5), ["subdivision of K5"]),
        (lrbatch.find_subdivision(K4, "K4"), ["subdivision of K4"]),
        (lrbatch.draw([("one", "other")]), ["other"]),
    ]:
        text = "".join(ET.fromstring(shown._repr_svg_()).itertext())
        assert [word for word in words if word not in text] == []
    assert lrbatch.embed(nx.path_graph(500))._repr_svg_() is None


def test_without_the_extra_they_show_as_text(monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda n: None if n == "matplotlib" else find(n)
    )
    assert lrbatch.embed(K4)._repr_svg_() is lrbatch.find_witness(K5)._repr_svg_() is None
    assert len(lrbatch.layout(K4)) == 4
    with pytest.raises(lrbatch.UsageError, match=r"\[plot\]"):
        lrbatch.draw(K4)


def test_the_outer_face_has_no_crossing_wherever_another_face_has_none():
    rng = random.Random(1)
    graphs = [nx.gnm_random_graph(n, 2 * n - 1, rng) for n in [*range(8, 14)] * 6]
    table = table_of([(len(graph), list(graph.edges)) for graph in graphs])
    rows = classified(table, crossing_number=3, evidence=True)
    rows = [row for row in rows if row["crossings"]]
    assert len(rows) > 20
    for row in rows:
        rotation, count = row["crossing_rotation"], len(row["crossings"])
        points = plane_layout(rotation, crossings=count)
        # A face lies to the right of its walk, so only an outer walk runs anticlockwise.
        for walk in lrbatch.Embedding(dict(enumerate(rotation))).faces():
            if (points[walk].conjugate() * np.roll(points[walk], -1)).imag.sum() > 0:
                assert max(walk) < len(rotation) - count
