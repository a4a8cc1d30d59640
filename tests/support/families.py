"""Families of regular and symmetric graphs, which are hard for tests of isomorphism."""

import itertools

import networkx as nx
import numpy as np


def on_pairs(vertices, are_joined):
    graph = nx.empty_graph(vertices)
    graph.add_edges_from(pair for pair in itertools.combinations(graph, 2) if are_joined(*pair))
    return graph


def paley(prime):
    squares = {x * x % prime for x in range(1, prime)}
    return on_pairs(prime, lambda u, v: (u - v) % prime in squares)


def rook(side):
    return nx.cartesian_product(nx.complete_graph(side), nx.complete_graph(side))


def shrikhande():
    return latin_square_graph([[(r + c) % 4 for c in range(4)] for r in range(4)], complement=True)


def johnson(n, k, shared=None):
    """With `shared=0` it is a Kneser graph."""
    shared = k - 1 if shared is None else shared
    return on_pairs(itertools.combinations(range(n), k), lambda a, b: len({*a} & {*b}) == shared)


def switched(graph, vertices):
    """Swap edges and gaps between these vertices and the others, as Seidel did."""
    inside = set(vertices)
    return on_pairs(graph, lambda u, v: graph.has_edge(u, v) ^ (u in inside) ^ (v in inside))


def chang_graphs():
    """The three that have the parameters of the line graph of K8."""
    matching = [(0, 1), (2, 3), (4, 5), (6, 7)]
    two_cycles = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(5)).edges
    sets = matching, nx.cycle_graph(8).edges, two_cycles
    return [switched(johnson(8, 2), [tuple(sorted(e)) for e in edges]) for edges in sets]


def random_latin_square(n, rng):
    """Each row is a perfect matching of the columns with the symbols that they still lack."""
    rows = []
    for _ in range(n):
        free = [(c, n + s) for c in range(n) for s in range(n) if all(r[c] != s for r in rows)]
        graph = nx.Graph()
        graph.add_weighted_edges_from((c, s, rng.random()) for c, s in free)
        symbol_of = dict(map(sorted, nx.max_weight_matching(graph, maxcardinality=True)))
        rows.append([symbol_of[c] - n for c in range(n)])
    return rows


def latin_square_graph(square, complement=False):
    """Strongly regular: cells are joined if they share a row, a column or a symbol."""
    cells = [(r, c, s) for r, row in enumerate(square) for c, s in enumerate(row)]
    return on_pairs(
        cells, lambda a, b: any(x == y for x, y in zip(a, b, strict=True)) != complement
    )


def steiner_graph(points, rng):
    """Strongly regular: the triples of a random Steiner system, joined if they meet."""
    triple_of = {}
    while len(triple_of) < points * (points - 1):  # Hill climbing.
        a = rng.randrange(points)
        free = [x for x in range(points) if x != a and (a, x) not in triple_of]
        if free:
            b, c = rng.sample(free, 2)
            for pair in itertools.permutations(triple_of.get((b, c), ()), 2):
                del triple_of[pair]
            triple_of |= dict.fromkeys(itertools.permutations((a, b, c), 2), (a, b, c))
    return on_pairs(sorted(set(triple_of.values())), lambda s, t: bool({*s} & {*t}))


def _projective_points(prime, dimension):
    vectors = itertools.product(range(prime), repeat=dimension + 1)
    return [v for v in vectors if next(filter(None, v), 0) == 1]


def symplectic(prime):
    """Strongly regular. For the prime 3 it has 40 vertices."""
    return on_pairs(
        _projective_points(prime, 3),
        lambda a, b: (a[0] * b[1] - a[1] * b[0] + a[2] * b[3] - a[3] * b[2]) % prime == 0,
    )


def projective_plane(prime):
    """The points and the lines, joined where they meet."""
    points = _projective_points(prime, 2)
    return nx.Graph(((0, p), (1, q)) for p in points for q in points if np.dot(p, q) % prime == 0)


def hadamard(prime):
    """The graph of Paley's Hadamard matrix, for a prime that leaves 3 when divided by 4."""
    squares, size = {x * x % prime for x in range(prime)}, prime + 1

    def entry(r, c):
        return r == prime or c == prime or (r - c) % prime not in squares

    cells = itertools.product(range(size), range(size), (False, True))
    return nx.Graph(((0, r, sign), (1, c, sign ^ entry(r, c))) for r, c, sign in cells)


def cfi(base, is_twisted):
    """The graph of Cai, Fürer and Immerman. Refinement cannot tell whether it is twisted."""
    graph = nx.Graph()
    for v in base:
        for bits in itertools.product((0, 1), repeat=base.degree(v)):
            if sum(bits) % 2 == 0:
                ends = zip(base[v], bits, strict=True)
                graph.add_edges_from(((v, bits), (v, w, bit)) for w, bit in ends)
    for i, (v, w) in enumerate(base.edges):
        graph.add_edges_from(((v, w, b), (w, v, b ^ (is_twisted and i == 0))) for b in (0, 1))
    return graph


def nanotube(rings, around=5):
    """A fullerene: rings of hexagons between two caps, with `2 * around * (rings + 2)` vertices."""
    dual = nx.Graph()
    for i in range(around):
        j = (i + 1) % around
        dual.add_edges_from([("top", (0, i)), ("bottom", (rings + 1, i))])
        dual.add_edges_from(((r, i), (r, j)) for r in range(rings + 2))
        dual.add_edges_from(((r, i), (r + 1, k)) for r in range(rings + 1) for k in (i, j))
    triangles = [t for t in nx.enumerate_all_cliques(dual) if len(t) == 3]
    sides = {}
    for index, triangle in enumerate(triangles):
        for side in itertools.combinations(triangle, 2):
            sides.setdefault(frozenset(side), []).append(index)
    return nx.Graph(list(sides.values()))


def leapfrog(fullerene):
    """The fullerene with three times the vertices that is the truncation of the dual."""
    embedding, graph = nx.check_planarity(fullerene)[1], nx.Graph()
    for u, v in embedding.edges:
        graph.add_edges_from([((u, v), (v, u)), ((u, v), embedding.next_face_half_edge(u, v))])
    return graph


def with_branches(core, branch):
    """Hang a copy of `branch`, by its vertex 0, on each vertex of `core`."""
    return nx.rooted_product(core, branch, 0)


def as_edges(graph):
    """As (n, edges), with the vertices numbered from 0."""
    return len(graph), [list(e) for e in nx.convert_node_labels_to_integers(graph).edges]
