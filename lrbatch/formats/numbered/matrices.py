"""Adjacency matrices as text, one below the other."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from lrbatch.errors import Offer
from lrbatch.formats.numbered import walks
from lrbatch.formats.numbered.matrix_text import Style, style_of
from lrbatch.formats.numbered.reader import BadLastGraph, Walk, numbers_reader, warming_up
from lrbatch.formats.numbered.showg import titled_form
from lrbatch.formats.reading.blocks import Blocks, text_blocks
from lrbatch.formats.reading.reader import Caveat, Evidence
from lrbatch.formats.reading.sample import NUMBERS, Sample
from lrbatch.formats.reading.source import Contents, InputFile, Reading, whole_file
from lrbatch.layouts.adjacency import NUMBERED, Numbered, ProbabilityCheck, without_mirrors
from lrbatch.options.settings import Settings

OFFER = Offer({"input_format": "matrix"}, "these are adjacency matrices")


def is_matrix(sample: Sample) -> bool:
    """Whether the sample starts with an adjacency matrix.

    Its rows and columns must have the same names, or else its first rows must form a square. That
    square must hold only 0 and 1, or have a diagonal of zeros, or be symmetric, or be over 20 wide.
    """
    style = sample.once(style_of)
    rows = sample.numbers if style.header is None else sample.numbers[1:]
    if style.delimiter or not rows:
        return bool(style.delimiter)
    if style.has_orders:
        rows = rows[1:]
    if style.as_digits:
        rows = [list(row[0]) for row in rows]
    n = len(rows[0])
    is_top = n > 20 and not sample.is_whole  # The sample may lack the matrix's later rows.
    if not is_top and (len(rows) < n or (len(rows) == n == 1 and not style.has_orders)):
        return False
    if any(len(row) != n for row in rows[:n]) or not _ends_after(sample, style, n, len(rows)):
        return False
    square = np.array(rows[:n], float)
    corner = square[:, : len(square)]
    is_binary = bool(np.isin(square, (0, 1)).all())
    is_weighted = n > 2 and (not corner.diagonal().any() or np.allclose(corner, corner.T))
    return is_binary or (not style.as_digits and (is_weighted or n > 20))


def _ends_after(sample: Sample, style: Style, n: int, rows: int) -> bool:
    """Whether a gap or the end of the file follows the first `n` rows."""
    if style.has_orders or rows <= n:
        return True
    lines = sample.lines.decode(errors="replace").split("\n", 2000)[:2000]
    filled = [i for i, line in enumerate(lines) if NUMBERS.fullmatch(line)]
    has_gap = len(filled) > n and filled[n] > filled[n - 1] + 1
    return has_gap and (n > 2 or rows % 2 == 0 or not sample.is_pairs)


def _settle(sample: Sample) -> Reading:
    terms = "an edge for each entry that is not zero"
    return Reading(dialect=sample.once(style_of), labels="zero-based", terms=terms)


def _graphs(blocks: Blocks, reading: Reading) -> Iterator[Numbered]:
    style, weights = reading.dialect_as(Style), ProbabilityCheck()
    walk = Walk(walks.walk_matrices, "rows")
    walk.state["has_orders"] = style.has_orders
    for arcs, entries in walk.graphs(style.bare(blocks), as_digits=style.as_digits):
        graphs = without_mirrors(arcs)
        weights.check(graphs, entries)
        yield graphs
    if walk.state["is_open"]:
        raise walk.cut_short()


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    # The first matrices are read here, so that probabilities stop the run before any work is done.
    with contextlib.suppress(BadLastGraph):
        next(_graphs(text_blocks(file.blocks(), settings.encoding), reading), None)
    return Contents(reading, NUMBERED, whole_file(file.size))


READER = numbers_reader(
    "matrix",
    _graphs,
    signs={
        Evidence.SIGNATURE: lambda sample: sample.once(titled_form) == "matrix",
        Evidence.STRUCTURE: lambda sample: not sample.is_pairs and is_matrix(sample),
        # On its own, `0 1` above `1 0` is an edge list.
        Evidence.FIT: lambda sample: sample.is_pairs and is_matrix(sample) and Caveat.GIVES_WAY,
    },
    settle=_settle,
    survey=_survey,
    offer=OFFER,
    warm_up=warming_up(walks.walk_matrices),
)
