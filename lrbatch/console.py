"""Printing that a closed pipe cannot turn into a failure, nor into a wrong exit status."""

import os
import sys
from typing import TextIO

from lrbatch.errors import LrbatchError, printable


def show(result: object) -> None:
    """Print a result on standard output. A closed pipe is no error, but any other failure is."""
    try:
        print(_encodable(str(result), sys.stdout), flush=True)
    except OSError as error:
        discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise LrbatchError(f"standard output: cannot be written: {error.strerror}") from error


def _encodable(text: str, stream: TextIO) -> str:
    """Return the text with escapes for the characters that the stream's encoding lacks."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        text.encode(encoding, getattr(stream, "errors", None) or "strict")
    except UnicodeEncodeError:
        return text.replace("≥", ">=").encode(encoding, "backslashreplace").decode(encoding)
    return text


def say(message: str) -> None:
    """Print a message on standard error, after `lrbatch: ` and with control characters escaped."""
    tell(f"lrbatch: {printable(message)}")


def warn(*messages: str) -> None:
    """Print each message as a warning. This is for what needs attention even with `--quiet`."""
    for message in messages:
        say(f"warning: {message}")


def tell(text: str) -> None:
    """Print text on standard error as it is, and ignore a failure to do so."""
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Point a broken stream at the null device, so that what is left in its buffer is dropped.

    Otherwise Python's last flush would fail, and the exit status would be 120.
    """
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
