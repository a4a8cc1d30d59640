"""From rows of numbers to edges: counted edge lists, matrices, numbered lists and METIS.

A *walk* is a compiled function that goes through the lines of one block, adds their edges to a
`Found`, and returns FINE or the reason why it stopped. A graph may go on in the next block, so all
that is known of it is kept in a `STATE`.
"""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.formats.reading.numbers import (
    BLANK,
    COMMENT,
    HEADED,
    PLAIN,
    TITLE,
    Numbers,
    line_of,
)
from lrbatch.kernel.workspace import Array, wide
from lrbatch.limits import MAX_EDGES, MAX_VERTICES

# What stops a walk.
FINE, UNEXPECTED, TOO_LARGE, TOO_FEW, TOO_MANY, WRONG_WIDTH, OUT_OF_TURN = range(7)
UNSTATED = -1
NO_LABEL = -1  # For a number that is negative, a fraction or beyond every graph.

STATE = np.dtype(
    [
        ("is_open", np.bool_),  # A graph has begun and not ended.
        ("order", np.int64),  # The number of vertices of the open graph, as far as it is known.
        ("wanted", np.int64),  # How many edges (in a counted list) or rows it needs, or UNSTATED.
        ("seen", np.int64),  # How many of those edges or rows have been read.
        ("size", np.int64),  # METIS: the stated number of edges.
        ("skipped", np.int64),  # METIS: the weights before a line's neighbours.
        ("stride", np.int64),  # METIS: 2 if each neighbour has a weight.
        ("base", np.int64),  # Lists: the label of the first vertex.
        # Lists: the last list still lacks its semicolon. Matrices: no gap follows the last row yet.
        ("goes_on", np.bool_),
        ("has_orders", np.bool_),  # Matrices: a line with its order stands above each.
        ("wraps", np.bool_),  # Lists: each ends with a semicolon, perhaps on a later line.
        ("line", np.int64),  # The current line of the block.
        ("edges", np.int64),  # The edges found in the block so far.
        ("graphs", np.int64),  # The graphs that have ended in the block so far.
    ],
    align=True,
)


class Found(NamedTuple):
    """The edges that a walk has found in a block, and the graphs that end in that block."""

    state: Array  # One STATE.
    sources: Array  # int32
    targets: Array
    orders: Array  # int32; the number of vertices of each graph
    ends: Array  # int64; the number of the block's edges up to the end of each graph


def room_for(numbers: Numbers, state: Array) -> Found:
    """Return an empty `Found` that is large enough for a block, and reset the state's counts."""
    state["edges"] = state["graphs"] = 0
    edges, graphs = len(numbers.values), len(numbers.kinds) + 1
    sources, targets = np.empty((2, edges), np.int32)
    return Found(state, sources, targets, np.empty(graphs, np.int32), np.empty(graphs, np.int64))


@entry_point
def walk_counted(numbers: Numbers, found: Found) -> int:
    """Walk graphs that are `n m` and then m edges: several to a line, or one with a weight."""
    state = found.state[0]
    for line in range(len(numbers.kinds)):
        state.line, (kind, row) = line, line_of(numbers, line)
        if kind in (BLANK, COMMENT):
            continue
        if kind == TITLE:
            if state.is_open:
                return TOO_FEW
            continue
        if kind != PLAIN:
            return UNEXPECTED
        if not state.is_open:
            if len(row) < 2 or not (_is_whole(row[0]) and _is_whole(row[1])):
                return UNEXPECTED
            if row[0] > MAX_VERTICES or row[1] > MAX_EDGES:
                return TOO_LARGE
            _open(state, wide(row[0]), wide(row[1]))
            row = row[2:]
            if len(row) not in (0, 2 * state.wanted):  # nauty's -T has a whole graph on a line.
                return UNEXPECTED
        if len(row) % 2 and len(row) != 3:
            return UNEXPECTED
        if state.seen + len(row) // 2 > state.wanted:
            return TOO_MANY
        for i in range(len(row) // 2):
            _add_edge(found, _label(row[2 * i]), _label(row[2 * i + 1]))
        state.seen += len(row) // 2
        if state.seen == state.wanted:
            _close(found)
    return FINE


@entry_point
def walk_matrices(numbers: Numbers, found: Found) -> int:
    """Walk adjacency matrices, and add an edge for each entry that is not zero.

    Those entries are moved to the front of `numbers.values`, in the order of their edges.
    """
    state = found.state[0]
    for line in range(len(numbers.kinds)):
        state.line, (kind, row) = line, line_of(numbers, line)
        if kind in (BLANK, COMMENT):
            state.goes_on = False
            continue
        if kind not in (PLAIN, TITLE):
            return UNEXPECTED
        if kind == TITLE or (state.has_orders and not state.is_open):
            if state.is_open:
                return TOO_FEW
            order = 0.0
            for digit in row:  # One number, unless the file is read as digits.
                order = 10 * order + digit
            if not _is_whole(order) or order > MAX_VERTICES:
                return TOO_LARGE if _is_whole(order) else UNEXPECTED
            _open(state, wide(order), wide(order))
        else:
            if not state.is_open:
                if state.goes_on:  # With no gap, this could be one matrix that is not square.
                    return TOO_MANY
                _open(state, len(row), len(row))
            if len(row) != state.order:
                return WRONG_WIDTH
            for column in range(len(row)):
                if row[column]:
                    numbers.values[state.edges] = row[column]
                    _add_edge(found, state.seen, column)
            state.seen += 1
        state.goes_on = True
        if state.seen == state.wanted:
            _close(found)
    return FINE


@entry_point
def walk_lists(numbers: Numbers, found: Found) -> int:
    """Walk adjacency lists such as `1: 2 3`, of which each vertex in turn has one.

    A graph ends where the numbering starts again, or where a line states the next graph's order.
    """
    state = found.state[0]
    for line in range(len(numbers.kinds)):
        state.line, (kind, row) = line, line_of(numbers, line)
        if kind in (BLANK, COMMENT):
            continue
        is_wrapped = kind == PLAIN and state.goes_on
        states_order = kind == TITLE or (kind == PLAIN and len(row) == 1 and not is_wrapped)
        if not (states_order or is_wrapped or kind == HEADED) or not _is_whole(row[0]):
            return UNEXPECTED
        if states_order or (kind == HEADED and row[0] == state.base and state.seen):
            if state.is_open and (state.seen < state.wanted or state.goes_on):
                return TOO_FEW
            if state.is_open:
                _close(found)
        if states_order:
            if row[0] > MAX_VERTICES:
                return TOO_LARGE
            _open(state, 0, wide(row[0]))
            continue
        if not state.is_open:
            _open(state, 0, UNSTATED)
        if kind == HEADED:
            if row[0] != state.base + state.seen:
                return OUT_OF_TURN
            if state.seen in (state.wanted, MAX_VERTICES):
                return TOO_MANY
            state.order = state.seen = state.seen + 1
            row = row[1:]
        for neighbour in row:
            _add_edge(found, state.base + state.seen - 1, _label(neighbour))
        state.goes_on = state.wraps and not numbers.has_semicolon[line]
    return FINE


@entry_point
def walk_metis(numbers: Numbers, found: Found) -> int:
    """Walk a METIS graph: `n m [fmt [ncon]]`, then a line for each vertex from 1 up.

    The graph is left open, for the caller to finish.
    """
    state = found.state[0]
    for line in range(len(numbers.kinds)):
        state.line, (kind, row) = line, line_of(numbers, line)
        if kind == COMMENT or (kind == BLANK and (state.seen == state.wanted or not state.is_open)):
            continue
        if kind not in (BLANK, PLAIN):
            return UNEXPECTED
        if not state.is_open:
            stop = _read_metis_header(row, state)
            if stop != FINE:
                return stop
            continue
        if state.seen == state.wanted:
            return TOO_MANY
        listed = len(row) - state.skipped
        if listed < 0 or listed % state.stride:
            return UNEXPECTED
        state.seen += 1
        for i in range(state.skipped, len(row), state.stride):
            _add_edge(found, state.seen, _label(row[i]))
    return FINE


@step
def _read_metis_header(row: Array, state: Any) -> int:
    """Open a graph from the line `n m [fmt [ncon]]`, and return FINE or what is wrong."""
    if not 2 <= len(row) <= 4:
        return UNEXPECTED
    for value in row:
        if not _is_whole(value):
            return UNEXPECTED
        if value > MAX_EDGES or row[0] > MAX_VERTICES:
            return TOO_LARGE
    # The digits of fmt stand for a vertex's size, its weights, and the weights of edges.
    fmt = wide(row[2]) if len(row) > 2 else 0
    if fmt not in (0, 1, 10, 11, 100, 101, 110, 111):
        return UNEXPECTED
    weights = max(wide(row[3]), 1) if len(row) > 3 else 1
    _open(state, wide(row[0]), wide(row[0]))
    state.size, state.stride = wide(row[1]), 1 + fmt % 10
    state.skipped = fmt // 100 + fmt // 10 % 10 * weights
    return FINE


@step
def _open(state: Any, order: int, wanted: int) -> None:
    state.is_open, state.order, state.wanted, state.seen = True, order, wanted, 0


@step
def _close(found: Found) -> None:
    """End the open graph, and record its order and where its edges end."""
    state = found.state[0]
    found.orders[state.graphs], found.ends[state.graphs] = state.order, state.edges
    state.graphs += 1
    state.is_open = False


@step
def _add_edge(found: Found, source: int, target: int) -> None:
    state = found.state[0]
    found.sources[state.edges], found.targets[state.edges] = source, target
    state.edges += 1


@step
def _is_whole(value: float) -> bool:
    return value >= 0 and value == np.floor(value)


@step
def _label(value: float) -> int:
    label: int = wide(value) if _is_whole(value) and value < 2**31 else NO_LABEL
    return label
