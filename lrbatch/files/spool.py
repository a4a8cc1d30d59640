"""Access at any position to bytes that can be made only from their start.

A spool copies them into a temporary file without a name, as far as they are asked for. The threads
of a process share their spools, so a compressed archive is inflated once for all of its members.
"""

import io
import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Hashable, Iterator

_IN_MEMORY_BYTES = 1 << 18
# The spools that were used last are kept: one for each thread, and more while they are small.
_LEAST_KEPT = (os.cpu_count() or 1) + 2
_MOST_KEPT, _KEPT_BYTES = 128, 1 << 30
_spools: dict[Hashable, "Spool"] = {}
_choosing = threading.Lock()


def spool_of(key: Hashable, make_blocks: Callable[[], Iterator[bytes]]) -> "Spool":
    """Return this process's spool for the key, which is new unless it was used lately."""
    with _choosing:
        is_new = key not in _spools
        spool = _spools[key] = Spool(make_blocks) if is_new else _spools.pop(key)
        while is_new and len(_spools) > _LEAST_KEPT and _are_too_many():
            del _spools[next(iter(_spools))]
    return spool


def _are_too_many() -> bool:
    return len(_spools) > _MOST_KEPT or sum(s.copied for s in _spools.values()) > _KEPT_BYTES


def close_spools() -> None:
    """Let go of this process's spools. A file that is still open keeps its own."""
    with _choosing:
        _spools.clear()


class Spool:
    """The bytes that `make_blocks` yields. Any thread may read them."""

    def __init__(self, make_blocks: Callable[[], Iterator[bytes]]) -> None:
        self._make_blocks = make_blocks
        self._rest: Iterator[bytes] | None = None
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._turn = threading.Lock()
        self.copied = 0
        weakref.finalize(self, self._file.close)

    def read_at(self, size: int, start: int) -> bytes:
        """Return `size` bytes from `start` on, or fewer at the end."""
        with self._turn:
            # Copy one byte more, so that a checksum at the end is tested before the last bytes are
            # returned.
            self._copy_up_to(start + size + 1)
            self._file.seek(min(start, self.copied))
            return self._file.read(max(min(size, self.copied - start), 0))

    def size(self) -> int:
        """Copy all of the bytes, and return their number."""
        with self._turn:
            self._copy_up_to(float("inf"))
            return self.copied

    def _copy_up_to(self, stop: float) -> None:
        """Copy blocks until `stop` bytes are in the file, or no block is left."""
        try:
            self._rest = self._rest or self._make_blocks()
            while self.copied < stop and (block := next(self._rest, b"")):
                self._append(block)
        except BaseException:
            # A generator that has raised seems to have ended, so another try starts again.
            self._rest, self.copied = None, 0
            raise

    def _append(self, block: bytes) -> None:
        try:
            self._file.seek(self.copied)
            self._file.write(block)
            self._file.flush()
        except OSError as error:
            raise OSError(
                f"no temporary file in {tempfile.gettempdir()} can take it ({error.strerror}); "
                "set TMPDIR to a folder with more room"
            ) from error
        self.copied += len(block)


class ByteRange(io.IOBase):
    """A range of some bytes, as a file that cannot be written."""

    def __init__(
        self,
        read_at: Callable[[int, int], bytes],
        start: int,
        size: int,
        on_close: Callable[[], object] = lambda: None,
    ) -> None:
        self._read_at, self._start, self._size, self._on_close = read_at, start, size, on_close
        self._position = 0

    def readable(self) -> bool:
        return True

    seekable = readable

    def read(self, size: int = -1) -> bytes:
        left = max(self._size - self._position, 0)
        wanted = left if size < 0 else min(size, left)
        data = self._read_at(wanted, self._start + self._position) if wanted else b""
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._size)[whence]
        if position < 0:
            raise OSError("it refers to a position before its own start")
        self._position = position
        return position

    def close(self) -> None:
        if not self.closed:
            super().close()
            self._on_close()
