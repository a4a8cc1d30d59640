"""Files of graph6, sparse6 and digraph6 lines, in any mix."""

import re
from collections.abc import Iterable, Iterator

import pyarrow as pa

from lrbatch.formats.graph6.parser import HEADERS, strip_headers
from lrbatch.formats.molecules.smiles import is_smiles
from lrbatch.formats.reading.lines import line_reader, numbered_lines
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Reading
from lrbatch.formats.reading.texts import to_column
from lrbatch.layouts.rows import Rows

SCHEMA = pa.schema({"graph6": pa.large_binary()})
READING = Reading(format="g6", terms="one graph a line")
# The first byte of a line that surely needs no line before it. White space or a header could hide
# an incremental line.
_STARTS_NO_CHAIN = rb"[?-~:&]"


def line_rows(blocks: Iterable[bytes], first_line: int) -> Iterator[Rows]:
    """Yield the lines of each block as rows of graph6 text, without blank lines or headers."""
    for lines, positions in numbered_lines(blocks, first_line, strip_headers):
        yield Rows(pa.record_batch([to_column(lines)], schema=SCHEMA), positions, "line")


def _has_sign(sample: Sample) -> bool:
    """Whether the sample starts with a header such as `>>graph6<<`, or looks like graph6.

    Without a header, at least half of the lines must be in the alphabet, and some line must have
    the length that its first byte demands. SMILES such as `CCO` are in the alphabet too, so if all
    those lines are SMILES, all must have the right length.
    """
    lines = sample.first_lines
    fitting = [line for line in lines if re.fullmatch(rb"[:;&]?[?-~]*", line)]
    lengths = list(map(has_graph6_length, fitting))
    are_molecules = not all(lengths) and all(is_smiles(line.decode()) for line in fitting)
    is_likely = 2 * len(fitting) >= len(lines) and any(lengths) and not are_molecules
    return not sample.is_named_table and (sample.top.startswith(HEADERS) or is_likely)


def has_graph6_length(line: bytes) -> bool:
    """Whether a line is as long as the vertex count in its first byte demands.

    sparse6, digraph6 and graphs of over 62 vertices always pass.
    """
    n = line[0] - 63
    return n < 0 or n == 63 or len(line) == 1 + (n * (n - 1) // 2 + 5) // 6


READER = line_reader(READING, SCHEMA, line_rows, _has_sign, start=_STARTS_NO_CHAIN)
