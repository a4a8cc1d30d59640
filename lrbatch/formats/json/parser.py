"""JSON documents as JSON Lines: the items of a top-level array, or its objects, one a line."""

from collections.abc import Iterable, Iterator

import numpy as np

from lrbatch.compiling.jit import entry_point
from lrbatch.errors import LrbatchError
from lrbatch.formats.reading.texts import as_bytes
from lrbatch.kernel.workspace import Array

_LF, _CR, _TAB, _SPACE, _QUOTE, _BACKSLASH, _COMMA = b'\n\r\t "\\,'
_OPEN_ARRAY, _CLOSE_ARRAY, _OPEN_OBJECT, _CLOSE_OBJECT = b"[]{}"

_STATE = np.dtype(
    [
        ("depth", np.int64),  # Of brackets, within the record.
        ("has_begun", np.bool_),  # Part of a record has been written on the current line.
        ("in_array", np.bool_),  # The top-level array is open.
        ("in_string", np.bool_),
        ("is_escaped", np.bool_),
    ],
    align=True,
)


def record_lines(blocks: Iterable[bytes], *, may_stay_open: bool = False) -> Iterator[bytes]:
    """Yield a JSON document again, with one record a line. A block may end within a line.

    Only strings and brackets are followed, so whoever parses a line finds any other fault. An array
    that never closes raises, unless it `may_stay_open` because the text is the start of a file.
    """
    state = np.zeros(1, _STATE)
    for block in blocks:
        lines = np.empty(2 * len(block), np.uint8)
        yield lines[: _rewrite(as_bytes(block), state, lines)].tobytes()
    # Nothing tells how many records are missing.
    if state["in_array"][0] and not may_stay_open:
        raise LrbatchError("the JSON array never closes; the file is cut short or damaged")


@entry_point
def _rewrite(text: Array, states: Array, lines: Array) -> int:
    """Copy a block into `lines`, with one record a line, and return the bytes written.

    `states[0]` carries the parser's state from one block to the next.
    """
    state, size = states[0], 0
    for byte in text:
        ends_record = False
        if state.in_string:
            state.in_string = byte != _QUOTE or state.is_escaped
            state.is_escaped = byte == _BACKSLASH and not state.is_escaped
        elif state.depth == 0 and byte in (_LF, _CR, _TAB, _SPACE):
            continue
        elif state.depth == 0 and byte in (_COMMA, _CLOSE_ARRAY if state.in_array else _OPEN_ARRAY):
            state.in_array ^= byte != _COMMA  # A bracket opens or closes the top-level array.
            if state.has_begun:  # A bare value, such as null.
                lines[size], state.has_begun = _LF, False
                size += 1
            continue
        elif byte == _QUOTE:
            state.in_string = True
        elif byte in (_OPEN_ARRAY, _OPEN_OBJECT):
            state.depth += 1
        elif byte in (_CLOSE_ARRAY, _CLOSE_OBJECT):
            state.depth = max(state.depth - 1, 0)
            ends_record = state.depth == 0
        # A tab stands in for a line end. Both are white space, and both are illegal in a string.
        lines[size] = _TAB if byte in (_LF, _CR) else byte
        size += 1
        state.has_begun = not ends_record
        if ends_record:
            lines[size] = _LF
            size += 1
    return size
