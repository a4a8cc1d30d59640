"""The graph6 layout: a column of graph6, sparse6 or digraph6 text."""

import dataclasses
from collections.abc import Iterable, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import null_mask, plain
from lrbatch.formats.graph6 import parser as graph6
from lrbatch.formats.graph6.sparse6 import Chain
from lrbatch.formats.reading.texts import Texts, from_column, to_column, trim
from lrbatch.kernel.graphs import Graphs
from lrbatch.layouts.faults import Faults, add_faults
from lrbatch.layouts.rows import Rows


def bare_texts(column: pa.Array) -> Texts:
    """Return a column's texts without padding or headers such as `>>graph6<<`.

    A null becomes an empty text.
    """
    texts = from_column(plain(column))
    trim(texts)
    graph6.strip_headers(texts)
    return texts


def decode_graph6(column: pa.Array, faults: Faults) -> Graphs:
    """Return the graphs of a column, and add to `faults` why any of them is invalid."""
    if column.null_count:
        add_faults(faults, null_mask(column), "null graph6")
    graphs, found = graph6.decode(bare_texts(column))
    for row, message in found.items():
        faults.setdefault(row, message)
    return graphs


def expand_chains(batches: Iterable[Rows], name: str) -> Iterator[Rows]:
    """Yield the rows, with incremental sparse6 in the column `name` rewritten as whole graphs.

    The batches must be consecutive, since an incremental line builds on the line before it.
    """
    chain = Chain()
    for rows in batches:
        texts = bare_texts(rows.table.column(name))
        start = 0
        for portion in chain.expand(texts):
            if portion is texts:
                yield rows
                continue
            part = rows.slice(start, start + len(portion.starts))
            column = pc.if_else(part.table[name].is_null(), None, to_column(portion))
            table = part.table.drop_columns([name]).append_column(name, column)
            yield dataclasses.replace(part, table=table)
            start += len(part)
