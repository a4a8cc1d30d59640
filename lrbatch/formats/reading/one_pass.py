"""Ranges of a text that can be read only from its start, such as a compressed one.

The threads of a process share one pass over it, so it is inflated once however many tasks it has.
"""

import collections
import contextlib
import threading
from collections.abc import Callable, Iterator

from lrbatch.files.spool import close_spools
from lrbatch.formats.reading.blocks import BLOCK_BYTES, Blocks, text_blocks
from lrbatch.formats.reading.source import InputFile

PORTION_BYTES = 32 << 20  # More than any task takes, unless the task has the whole file.
# This much skipped text is held for a task whose range lies just before another task's, but which
# asks just after that task.
_SKIPPED_BYTES = 48 << 20
_passes: dict[object, "_Pass"] = {}  # The least recently used comes first.
_MOST_PASSES = 4
_choosing = threading.Lock()


def decoded_range(
    file: InputFile, encoding: str | None, start: int, stop: int, size: int = BLOCK_BYTES
) -> Blocks:
    """Yield bytes `start` to `stop` of what `text_blocks` gives, or fewer if the text ends."""
    key = file.path.address(resolved=True), file.version, encoding
    with _choosing:
        shared = _passes.pop(key, None) or _Pass(lambda: text_blocks(file.blocks(size), encoding))
        _passes[key] = shared
        if len(_passes) > _MOST_PASSES:
            del _passes[next(iter(_passes))]
    for begin in range(start, stop, PORTION_BYTES):
        blocks = shared.take(begin, min(begin + PORTION_BYTES, stop))
        while blocks:
            yield blocks.popleft()


@contextlib.contextmanager
def sharing_passes() -> Iterator[None]:
    """Enclose a run. At its end, close the files of all passes and free the blocks they hold."""
    try:
        yield
    finally:
        close_passes()


def close_passes() -> None:
    """Let go of this process's passes and spools. A task that is still reading keeps its own."""
    with _choosing:
        _passes.clear()
    close_spools()


class _Pass:
    """One pass over a text, from which several threads take ranges.

    Blocks that the pass skips are held for a while. If a range lies behind the pass and is not
    held, the pass starts again from the top.
    """

    def __init__(self, open_text: Callable[[], Blocks]) -> None:
        self._open_text = open_text
        self._rest: Blocks | None = None
        self._position = 0  # Where `_rest` starts in the text.
        self._held: dict[int, bytes] = {}  # Read and not taken, by position, the oldest first.
        self._waiting: list[int] = []  # The start of each range that a thread has asked for.
        self._turn = threading.Condition()

    def take(self, start: int, stop: int) -> collections.deque[bytes]:
        """Return the blocks from `start` to `stop`.

        Of the threads that wait, the one with the earliest range goes first.
        """
        self._waiting.append(start)
        with self._turn:
            try:
                self._turn.wait_for(lambda: start == min(self._waiting))
                return self._read(start, stop)
            except BaseException:
                self._rest = None
                raise
            finally:
                self._waiting.remove(start)
                self._turn.notify_all()

    def _read(self, start: int, stop: int) -> collections.deque[bytes]:
        blocks = collections.deque[bytes]()
        while start < stop and (block := self._block_at(start)):
            if len(block) > stop - start:
                block, self._held[stop] = block[: stop - start], block[stop - start :]
            blocks.append(block)
            start += len(block)
        return blocks

    def _block_at(self, start: int) -> bytes:
        """Take the bytes from `start` to the end of their block, or none if the text has ended."""
        while start >= self._position or not self._holder_of(start):
            if self._rest is None or start < self._position:
                self._rest, self._position, self._held = self._open_text(), 0, {}
            if not (block := next(self._rest, b"")):
                return b""
            self._held[self._position], self._position = block, self._position + len(block)
            while len(self._held) > 1 and sum(map(len, self._held.values())) > _SKIPPED_BYTES:
                del self._held[next(iter(self._held))]
        [at] = self._holder_of(start)
        block = self._held.pop(at)
        if at < start:
            self._held[at] = block[: start - at]
        return block[start - at :]

    def _holder_of(self, start: int) -> list[int]:
        """Return the position of the held block that has byte `start`, in a list of one or none."""
        return [at for at, block in self._held.items() if at <= start < at + len(block)]
