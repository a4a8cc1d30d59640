"""Canonical forms and group sizes, against counts, nauty, igraph and the form's definition."""

import hashlib
import itertools
import math
import random
import tracemalloc

import igraph
import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

import lrbatch
from lrbatch.kernel.canonical.forms import find_forms
from lrbatch.kernel.scan import scan
from tests.support import families as f
from tests.support.canonical import reference_form
from tests.support.graphs import (
    DATA,
    all_graphs,
    classified,
    glued,
    random_graphs,
    shuffled,
    simple_graph,
    table_of,
    triangulation,
)
from tests.support.kernel import graphs_of
from tests.support.programs import exhaustive, nauty

GRAPHS = [1, 1, 2, 4, 11, 34, 156, 1_044, 12_346, 274_668]  # OEIS A000088, by order.
LABELLED_PLANAR = {5: 1_023, 6: 32_071, 7: 1_823_707, 8: 163_947_848}  # OEIS A066537.
union = nx.disjoint_union_all


def forms_of(graphs, **options):
    """The form and the group size of each (n, edges)."""
    rows = classified(table_of(graphs), canonical=True, rotation=False, **options)
    return [(row["canonical"], row["automorphisms"]) for row in rows]


def relabelled(graph, rng):
    n, edges = graph
    return n, shuffled(n, edges, rng)


def decoded(form):
    read = nx.from_sparse6_bytes if form.startswith(":") else nx.from_graph6_bytes
    return f.as_edges(read(form.encode()))


def cycles(*lengths):
    return union(map(nx.cycle_graph, lengths))


@pytest.mark.parametrize("n", [*range(1, 9), *exhaustive(9)])
def test_every_graph_of_an_order_is_a_class_of_its_own(n):
    plain, mixed = (lrbatch.classify(all_graphs(n, s), canonical=True) for s in (False, True))
    assert plain["canonical"].equals(mixed["canonical"])
    assert len(mixed["canonical"].unique()) == GRAPHS[n]
    again = lrbatch.classify(pa.table({"graph6": mixed["canonical"]}), canonical=True)
    assert again["canonical"].equals(mixed["canonical"])
    labelled = math.factorial(n) / mixed["automorphisms"].to_numpy()
    assert labelled.sum() == 2 ** math.comb(n, 2)
    if n in LABELLED_PLANAR:
        assert labelled[mixed["is_planar"].to_numpy()].sum() == LABELLED_PLANAR[n]


def test_the_forms_never_change():
    """Users store forms. If this fails, mend the code, and never the digest or the file."""
    order_8 = sorted(lrbatch.classify(all_graphs(8), canonical=True)["canonical"].to_pylist())
    digest = hashlib.sha256("\n".join(order_8).encode()).hexdigest()
    assert digest == "1560122273d0bce7be773ca42c11b32d2ad3027f75e235774827821ff82651f9"
    rng = random.Random(1)
    for line in (DATA / "canonical-forms.tsv").read_text().splitlines():
        name, size, form = line.split("\t")
        found = forms_of([relabelled(decoded(form), rng) for _ in range(3)])
        assert found == [(form, pytest.approx(float(size), rel=1e-13))] * 3, name


def test_the_pruned_search_finds_the_form_of_the_definition():
    rng = random.Random(2)
    regular = [(3, 10), (3, 16), (4, 9), (5, 12), (2, 16), (7, 12)]
    symmetric = [nx.petersen_graph(), f.paley(13), f.shrikhande(), f.chang_graphs()[1]]
    symmetric += [f.cfi(nx.complete_graph(4), True), nx.complement(cycles(3, 3, 4, 5))]
    graphs = [
        (0, []),
        *map(f.as_edges, [*nx.graph_atlas_g()[1::3], *symmetric]),
        *(f.as_edges(nx.random_regular_graph(d, n, s)) for d, n in regular for s in range(5)),
        *random_graphs(100, rng, 30),
        *(glued(4, rng) for _ in range(50)),
        # Around these orders, sparse6 changes its width and has its special padding.
        *(f.as_edges(nx.gnm_random_graph(n, m, m)) for n in (4, 8, 16, 17) for m in range(n)),
        *(f.as_edges(nx.gnm_random_graph(n, n, n)) for n in range(62, 66)),
    ]
    expected = [reference_form(*graph) for graph in graphs]
    assert forms_of(graphs) == [(form, pytest.approx(size, rel=1e-14)) for form, size in expected]


def from_nauty(*command):
    return lambda _: [nx.from_graph6_bytes(line) for line in nauty(*command).split()]


# Within each family, many graphs look alike to refinement.
HARD = {
    "cubic": from_nauty("geng", "-q", "-d3", "-D3", 14),
    "quartic": from_nauty("geng", "-q", "-d4", "-D4", 11),
    "strongly regular on 16": lambda _: [f.rook(4), f.shrikhande(), nx.complement(f.rook(4))],
    "Chang": lambda _: [*f.chang_graphs(), f.johnson(8, 2)],
    "Paley": lambda _: [f.paley(p) for p in (5, 13, 17, 29, 37, 101)],
    "Latin squares": lambda rng: [
        f.latin_square_graph(f.random_latin_square(n, rng)) for n in [5] * 8 + [6] * 20
    ],
    "Steiner": lambda rng: [f.steiner_graph(n, rng) for n in [13] * 6 + [15] * 10],
    "geometries": lambda _: [f.symplectic(3), *map(f.projective_plane, (2, 3, 5, 7))],
    "Hadamard": lambda _: [f.hadamard(p) for p in (3, 7, 11, 19, 23)],
    "Johnson and Kneser": lambda _: [f.johnson(8, k, s) for k in (2, 3, 4) for s in range(k)],
    "CFI": lambda _: [
        f.cfi(base, is_twisted)
        for base in (nx.petersen_graph(), nx.circular_ladder_graph(6), nx.frucht_graph())
        for is_twisted in (False, True)
    ],
    "circulants": lambda _: [
        nx.circulant_graph(n, [1, a, b]) for n in (16, 25) for b in range(3, 9) for a in range(2, b)
    ],
    "unions": lambda rng: [
        change(union(rng.choices([f.rook(4), f.shrikhande()], k=3)))
        for change in (nx.Graph, nx.complement) * 5
    ],
    "products": lambda _: [
        product(nx.cycle_graph(5), part)
        for product in (nx.lexicographic_product, nx.cartesian_product, f.with_branches)
        for part in (cycles(3, 4), cycles(7), nx.star_graph(3), nx.balanced_tree(2, 2))
    ],
}


@pytest.mark.parametrize("family", HARD)
def test_hard_families_have_the_classes_and_group_sizes_of_nauty(family):
    rng = random.Random(3)
    graphs = [relabelled(f.as_edges(graph), rng) for graph in HARD[family](rng) for _ in range(3)]
    forms, sizes = zip(*forms_of(graphs), strict=True)
    given = b"".join(nx.to_graph6_bytes(simple_graph(*graph), header=False) for graph in graphs)
    theirs = nauty("labelg", "-qgt", input=given).split()
    assert len(set(forms)) == len(set(theirs)) == len(set(zip(forms, theirs, strict=True)))
    assert nauty("labelg", "-qgt", input="\n".join([*forms, ""]).encode()).split() == theirs
    counted = nauty("countg", "-qV", "--a", input=given).splitlines()
    assert sizes == pytest.approx([float(line.split(b"=")[1]) for line in counted], rel=1e-10)


@pytest.mark.parametrize("seed", [0, *exhaustive(*range(1, 6))])
def test_group_sizes_are_exactly_those_of_igraph(seed):
    rng = random.Random(seed)

    def small():
        return nx.gnp_random_graph(rng.randint(1, 5), rng.random(), rng)

    def built(depth):
        if depth == 0:
            return rng.choice([small(), nx.cycle_graph(rng.randint(3, 6))])
        part, other = built(depth - 1), built(0)
        joined = rng.choice([nx.lexicographic_product, nx.cartesian_product, f.with_branches])
        choices = joined(part, other), union([part, part, other]), nx.complement(part)
        return nx.convert_node_labels_to_integers(rng.choice(choices))

    graphs = [f.as_edges(built(rng.randint(1, 2))) for _ in range(200)]
    found = forms_of(graphs)
    assert found == forms_of([relabelled(graph, rng) for graph in graphs])
    for graph, (_, size) in zip(graphs, found, strict=True):
        exact = igraph.Graph(*graph).count_automorphisms()
        assert size == (exact if exact < 2**53 else pytest.approx(exact, rel=1e-13))


def lopsided_tube():
    """A long tube with a rewired cap. Its vertices look alike, and no symmetry spares any."""
    graph = f.nanotube(198)
    cap = nx.ego_graph(graph, 0, 3).copy()
    graph.remove_edges_from(cap.edges)
    graph.add_edges_from(nx.double_edge_swap(cap, 5, seed=1).edges)
    return graph


LARGE = {
    "K18": (lambda: nx.complete_graph(18), math.factorial(18)),
    "K170": (lambda: nx.complete_graph(170), math.factorial(170)),
    "K256": (lambda: nx.complete_graph(256), math.inf),
    "Q8": (lambda: nx.hypercube_graph(8), 2**8 * math.factorial(8)),
    "path": (lambda: nx.path_graph(2000), 2),
    "star": (lambda: nx.star_graph(1999), math.inf),
    "binary tree": (lambda: nx.balanced_tree(2, 10), 2**1023),
    "comb": (lambda: f.with_branches(nx.path_graph(500), nx.star_graph(3)), math.inf),
    "grid": (lambda: nx.grid_2d_graph(45, 45), 8),
    "torus": (lambda: nx.grid_2d_graph(40, 50, periodic=True), 4 * 2000),
    "nanotube": (lambda: f.nanotube(198), 20),
    "lopsided tube": (lopsided_tube, 1),
    "round fullerene": (lambda: f.leapfrog(f.leapfrog(f.leapfrog(f.nanotube(5, 6)))), 24),
    "mesh": (lambda: simple_graph(2000, triangulation(2000, random.Random(1))), 1),
    "cubic": (lambda: nx.random_regular_graph(3, 2000, 1), 1),
    "ring of stars": (lambda: f.with_branches(nx.cycle_graph(5), nx.star_graph(400)), math.inf),
}


@pytest.mark.parametrize("name", LARGE)
def test_the_default_budget_decides_large_and_symmetric_graphs(name):
    make, size = LARGE[name]
    graph, rng = f.as_edges(make()), random.Random(4)
    [(form, found)] = set(forms_of([graph, relabelled(graph, rng), relabelled(graph, rng)]))
    assert found == (size if size < 2**53 else pytest.approx(size, rel=1e-13))
    assert forms_of([decoded(form)]) == [(form, found)]


def test_loops_repeats_and_directions_make_no_difference():
    path, noisy = (4, [[0, 1], [1, 2]]), (4, [[3, 3], [2, 0], [0, 2], [3, 0], [3, 0], [1, 1]])
    assert len({*forms_of([path, noisy]), *forms_of([path, noisy], multigraph=True)}) == 1
    assert forms_of([path]) != forms_of([(3, path[1])])


def test_any_budget_gives_the_right_form_or_none():
    rng = random.Random(5)
    hard = [f.chang_graphs()[0], cycles(3, 3, 4, 4, 5), f.cfi(nx.complete_graph(4), True)]
    hard += [nx.balanced_tree(2, 3), nx.lexicographic_product(cycles(5), cycles(3, 4))]
    # A search that was cut off must leave nothing behind for the next graph of the batch.
    graphs = [g for graph in hard for g in (f.as_edges(graph), *random_graphs(4, rng))]
    right, undecided = forms_of(graphs), []
    for budget in np.unique(np.geomspace(1, 10**6, 150).astype(int)):
        found = forms_of(graphs, budget=budget)
        assert all(one in (other, (None, None)) for one, other in zip(found, right, strict=True))
        undecided.append(found.count((None, None)))
    assert undecided == sorted(undecided, reverse=True)
    assert undecided[0] > 20
    assert undecided[-1] == 0


@pytest.mark.parametrize("family", ["path", "isolated vertices", "matching", "ring of twins"])
def test_memory_is_linear_in_a_sparse_graph(family):
    n = 300_000
    v = np.arange(n)
    edges = {
        "path": np.column_stack([v[:-1], v[1:]]),
        "isolated vertices": np.zeros((0, 2)),
        "matching": v.reshape(-1, 2),
        "ring of twins": np.column_stack([v, np.where(v % 3, v - v % 3, (v + 3) % n)]),
    }[family]
    graphs = graphs_of(n, edges)
    answers = scan(graphs, rotation=False)
    lrbatch.canonical_form("C~")  # So that no compiling is measured.
    tracemalloc.start()
    forms, _ = find_forms(graphs, answers, 10**8)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert forms.automorphisms[0] == (2 if family == "path" else math.inf)
    assert peak < 250 * n + 60 * len(edges)
    form = bytes(forms.text).decode()
    assert classified({"graph6": [form]}, canonical=True, rotation=False)[0]["canonical"] == form


def test_one_graph_in_any_form():
    petersen = nx.petersen_graph()
    form = lrbatch.canonical_form(petersen)
    assert form == lrbatch.canonical_form(f.johnson(5, 2, 0)) == lrbatch.canonical_form(form)
    assert form == lrbatch.canonical_form(nx.to_numpy_array(petersen))
    assert lrbatch.canonical_form([]) == "?"
    assert lrbatch.canonical_form(petersen, budget=10) is None
    with pytest.raises(lrbatch.UsageError, match="budget cannot be 0"):
        lrbatch.canonical_form(petersen, budget=0)


@pytest.mark.parametrize("entries", list(itertools.product([0, 1], repeat=3)))
def test_a_matrix_of_two_vertices_is_never_taken_for_another_graph(entries):
    a, b, c = entries
    array = np.array([[a, b], [b, c]])
    as_matrix = lrbatch.canonical_form(nx.from_numpy_array(array))
    [row] = lrbatch.classify([array, "C~"], canonical=True)[:1].itertuples()
    assert as_matrix == ("A_" if b else "A?")
    if as_matrix == lrbatch.canonical_form(array.tolist()):
        assert lrbatch.canonical_form(array) == row.canonical == as_matrix
    else:
        with pytest.raises(lrbatch.UsageError, match="one graph as a matrix, and another as two"):
            lrbatch.canonical_form(array.astype(bool))
        assert "one graph as a matrix" in row.error
    assert lrbatch.classify([array])["is_planar"].all()
