"""Writing a file that the user names, so that it appears whole or not at all."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from typing import IO, Any

from lrbatch.files.place import Place
from lrbatch.files.storage_errors import retrying, writing

STANDARD_OUTPUT = "-"


@contextlib.contextmanager
def replacing(name: str, *, is_durable: bool = False) -> Iterator[IO[bytes]]:
    """Open a local file that takes its name only when the block has ended without an error.

    Standard output, a pipe and a device are written in place. With `is_durable`, the contents are
    on the disk before the name is, so that not even a power cut leaves a part of them.
    """
    real, is_stream = os.path.realpath(name), name == STANDARD_OUTPUT
    in_place = is_stream or (os.path.exists(name) and not os.path.isfile(real))
    in_place = in_place or name.startswith(("/dev/std", "/dev/fd/"))
    draft = name if in_place else os.path.join(os.path.dirname(real), _draft_name())
    try:
        with writing("standard output" if is_stream else name):
            with open(1 if is_stream else draft, "wb", closefd=not is_stream) as sink:
                yield sink
                if is_durable and not in_place:
                    sink.flush()
                    os.fsync(sink.fileno())
            if not in_place:
                os.replace(draft, real)
    finally:
        if not in_place:
            with contextlib.suppress(OSError):
                os.unlink(draft)


@contextlib.contextmanager
def replacing_remote(place: Place) -> Iterator[Any]:
    """Open a remote file that takes its name only when the block has ended without an error."""
    draft = place.up(1) / _draft_name()
    try:
        with writing(place), draft.create() as sink:
            yield sink
        retrying(writing(place)(lambda: draft.move_to(place)))
    finally:
        with contextlib.suppress(OSError):
            draft.remove()


def _draft_name() -> str:
    """Return a hidden name, so that no run takes what a kill leaves behind for an input."""
    return f".lrbatch-{uuid.uuid4().hex}.draft"
