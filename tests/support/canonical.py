"""The definition of the canonical form, written out without any shortcut or pruning.

Stored forms must stay valid for ever, so never change what this module computes. It visits every
leaf of the search tree, and so suits only graphs whose pieces have small groups.

A graph is a dict of sets of neighbours. A partition is a list of cells, and a cell is a frozenset.
"""

import collections
import itertools
import math

import networkx as nx


def mix(number):
    number = (number % 2**32 ^ 0x6A09E667) * 0x5BE0CD19
    return ((number ^ number >> 29) % 2**32 * 0x510E527F >> 26) % 2**30


def grouped(vertices, key):
    """The vertices as cells with one key each, from the least key to the greatest."""
    keys = sorted({key(v) for v in vertices})
    return [frozenset(v for v in vertices if key(v) == each) for each in keys]


def by_hashes(graph):
    hashes = {v: mix(len(graph[v])) for v in graph}
    for _ in range(3):
        hashes = {v: mix(~hashes[v] + sum(hashes[w] for w in graph[v])) for v in graph}
    return grouped(graph, hashes.get)


def place_of(cell, cells):
    return sum(map(len, cells[: cells.index(cell)]))


def refined(graph, cells, splitters):
    """The equitable partition, the trace of its splits, and the last digest."""
    cells, trace, digest = list(cells), [], 0
    queue = [place_of(cell, cells) for cell in splitters]  # A cell is known by its first place.
    while queue and len(cells) < len(graph):
        first = queue.pop(0)
        [splitter] = [cell for cell in cells if place_of(cell, cells) == first]
        hits = {v: len(graph[v] & splitter) for v in graph}
        for cell in [c for c in cells if len(c) > 1 and any(hits[v] for v in c)]:
            parts, index = grouped(cell, hits.get), cells.index(cell)
            cells[index : index + 1] = parts
            places = [place_of(part, cells) for part in parts]
            counts = [hits[min(part)] for part in parts]
            digest = mix(mix(digest + places[0]) + counts[-1])
            for i in reversed(range(1, len(parts))):
                digest = mix(digest + counts[i - 1])
                trace.append((places[i], digest, False))
            spared = places[0] if places[0] in queue else place_of(max(parts, key=len), cells)
            queue += [place for place in reversed(places) if place != spared]
    return cells, trace, digest


def matrix(graph, order):
    """The adjacency matrix, in which an edge is less than a gap."""
    return [[w not in graph[v] for w in order] for v in order]


def leaves(graph, cells, trace=(), digest=0):
    """Every leaf below an equitable partition, as its trace, its matrix and its order."""
    if len(cells) == len(graph):
        order = [min(cell) for cell in cells]
        yield trace, matrix(graph, order), order
        return
    target = max(cells, key=len)
    index, choice = cells.index(target), (place_of(target, cells) + len(target) - 1, digest, True)
    for v in target:
        alone = frozenset([v])
        split = [*cells[:index], target - alone, alone, *cells[index + 1 :]]
        finer, more, last_digest = refined(graph, split, [alone])
        yield from leaves(graph, finer, (*trace, choice, *more), last_digest)


def sparse_graph(graph, cells):
    """The graph on these cells, with edges and gaps swapped wherever over half are edges."""
    sparse = {v: set() for cell in cells for v in cell}
    for v, cell in itertools.product(sparse, cells):
        joined, apart = graph[v] & cell, cell - graph[v] - {v}
        sparse[v] |= apart if len(joined) > len(apart) else joined
    return sparse


def ordered_piece(graph, colour, vertices):
    """The canonical order of a piece, and the size of its group."""
    cells = grouped(vertices, colour.get)
    sparse = sparse_graph(graph, cells)
    components = list(nx.connected_components(nx.Graph(sparse)))
    if len(components) == 1:
        found = list(leaves(sparse, cells))
        best = min(found)
        return best[2], sum(leaf[:2] == best[:2] for leaf in found)

    def key(order):
        colours = [colour[v] for v in order]
        return min(colours), len(order), colours, matrix(graph, order)

    pieces = [ordered_piece(graph, colour, component) for component in components]
    orders = sorted((order for order, _ in pieces), key=key)
    repeats = collections.Counter(repr(key(order)) for order in orders).values()
    size = math.prod(size for _, size in pieces) * math.prod(map(math.factorial, repeats))
    return list(itertools.chain(*orders)), size


def reference_form(n, edges):
    """The canonical string of a graph, and its number of automorphisms."""
    graph = {v: set() for v in range(n)}
    for u, v in edges:
        graph[u] |= {v} - {u}
        graph[v] |= {u} - {v}
    cells = by_hashes(graph)
    cells, _, _ = refined(graph, cells, cells)
    colour = {v: index for index, cell in enumerate(cells) for v in cell}
    order, size = ordered_piece(graph, colour, set(graph))
    form = nx.empty_graph(n)
    form.add_edges_from((order.index(u), order.index(v)) for u in graph for v in graph[u])
    strings = nx.to_graph6_bytes(form, header=False), nx.to_sparse6_bytes(form, header=False)
    return min(strings, key=len).decode().strip(), size
