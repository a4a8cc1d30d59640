"""What the formats share in which a heading starts each graph, so that damage spoils only one."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lrbatch.errors import LrbatchError
from lrbatch.formats.reading.blocks import count_lines
from lrbatch.formats.reading.texts import Texts
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.faults import Faults, excerpt
from lrbatch.limits import MAX_RECORD_BYTES


class Sections(NamedTuple):
    """The text of some whole graphs."""

    text: bytes
    first_line: int  # Its position in the file, from 0.
    is_last: bool  # No more text follows.


def whole_sections(
    blocks: Iterable[bytes], heading: re.Pattern[bytes], line: int = 0
) -> Iterator[Sections]:
    """Yield the text of blocks of whole lines, cut anew so that no graph is split.

    Each part but the first starts with a heading. `line` is the position of the first line in the
    file.
    """
    waiting = bytearray()
    for block in blocks:
        if starts := [found.start() for found in heading.finditer(block)]:
            if text := bytes(waiting) + block[: starts[-1]]:
                yield Sections(text, line, is_last=False)
            waiting, line, block = bytearray(), line + count_lines(text), block[starts[-1] :]
        waiting += block
        if len(waiting) > MAX_RECORD_BYTES:
            raise LrbatchError(
                f"line {line + 1}: the graph is over the limit of {MAX_RECORD_BYTES} bytes"
            )
    if waiting:
        yield Sections(bytes(waiting), line, is_last=True)


def line_faults(
    title: str, lines: Texts, positions: Array, owners: Array, checks: Mapping[str, Array]
) -> Faults:
    """Return a message about the first bad line of each graph that has one.

    `positions` are those of the lines in the file, and `owners` their graphs, or -1 for none.
    `checks` has a mask of lines for each cause. A bad line outside all graphs fails the file.
    """
    faults: Faults = {}
    bad = np.flatnonzero(np.logical_or.reduce(list(checks.values())))
    for row in bad[np.unique(owners[bad], return_index=True)[1]].tolist():
        cause = next(cause for cause, mask in checks.items() if mask[row])
        message = f"line {positions[row] + 1}, {excerpt(lines.at(row), 40)}, {cause}"
        if owners[row] < 0:
            raise LrbatchError(message)
        faults[int(owners[row])] = f"bad {title}: {message}"
    return faults
