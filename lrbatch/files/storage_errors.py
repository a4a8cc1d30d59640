"""Turning failures of storage into errors that name the place, and retrying those that may pass."""

import contextlib
import errno
import os
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

import pyarrow as pa

from lrbatch.errors import OUT_OF_MEMORY, LrbatchError, placed

Result = TypeVar("Result")

PAUSES_SECONDS = (0.2, 1.0, 4.0)
_PASSING = {
    *(errno.EIO, errno.ESTALE, errno.EAGAIN, errno.EBUSY, errno.ETIMEDOUT),
    *(errno.ECONNRESET, errno.ECONNABORTED, errno.ENETUNREACH, errno.EHOSTUNREACH),
}


class PassingError(LrbatchError):
    """A failure of storage that may pass, so that another try may succeed."""


@contextlib.contextmanager
def reading(place: object) -> Iterator[None]:
    """Turn any failure to read or understand `place` into an LrbatchError that names it."""
    try:
        yield
    except LrbatchError as error:
        raise placed(error, place) from None
    except MemoryError as error:
        raise LrbatchError(f"{place}: {OUT_OF_MEMORY}") from error
    except (OSError, pa.ArrowException, UnicodeError) as error:
        raise _explain(f"{place}: cannot be read", error) from error


@contextlib.contextmanager
def writing(place: object) -> Iterator[None]:
    """Turn a failure to write `place` into an LrbatchError that names it."""
    try:
        yield
    except BrokenPipeError:  # The reader has had enough, as after `| head`.
        raise
    except MemoryError:  # Arrow's MemoryError is an ArrowException too, but no fault of storage.
        raise
    except (OSError, pa.ArrowException) as error:
        raise _explain(f"{place}: cannot be written", error) from error


def _explain(what: str, error: Exception) -> LrbatchError:
    """Return an error that says `what` and its cause. It is a PassingError if a retry may help."""
    number = getattr(error, "errno", None)
    cause = getattr(error, "strerror", None) or str(error)
    if number and "[errno" in cause:  # Arrow's wording repeats the path.
        cause = os.strerror(number)
    return (PassingError if number in _PASSING else LrbatchError)(
        f"{what}: {' '.join(cause.split())}"
    )


def retrying(action: Callable[[], Result]) -> Result:
    """Return what `action` returns, trying again after a pause if it raises PassingError."""
    for pause in PAUSES_SECONDS:
        with contextlib.suppress(PassingError):
            return action()
        time.sleep(pause)
    return action()


def fetch(place: object, action: Callable[[], Result]) -> Result:
    """Return what `action` reads from `place`, with retries and with errors that name the place."""
    return retrying(reading(place)(action))
