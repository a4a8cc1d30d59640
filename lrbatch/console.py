"""Printing that a closed pipe cannot turn into a failure, nor into a wrong exit status."""

import os
import sys
from typing import TextIO

from lrbatch.errors import LrbatchError, printable


def show(result: object) -> None:
    try:
        print(_encodable(str(result), sys.stdout), flush=True)
    except OSError as error:
        discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise LrbatchError(f"standard output: cannot be written: {error.strerror}") from error


def _encodable(text: str, stream: TextIO) -> str:
    """Return the text without the characters that the stream's encoding lacks."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        text.encode(encoding, getattr(stream, "errors", None) or "strict")
    except UnicodeEncodeError:
        return text.replace("≥", ">=").encode(encoding, "backslashreplace").decode(encoding)
    return text


def say(message: str) -> None:
    tell(f"lrbatch: {printable(message)}")


def warn(*messages: str) -> None:
    """Of what needs attention even with `--quiet`."""
    for message in messages:
        say(f"warning: {message}")


def tell(text: str) -> None:
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Drop what is left in the buffer, or Python's last flush would fail and exit with 120."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
