"""Failures that a user can mend. Each message names the place and the cause."""

from lrbatch.outcome import RunSummary


class LrbatchError(Exception):
    """The job failed: an input could not be read, or the output could not be written."""

    exit_status = 1
    summary: RunSummary | None = None  # If the run did all else that it could.


class UsageError(LrbatchError, ValueError):
    """An option, a config file or an argument is wrong, or one is needed to settle a doubt."""

    exit_status = 2


class NoGraphError(UsageError):
    """None of a table's columns holds a graph."""


def printable(message: str) -> str:
    """Messages quote ids and file names, whose control characters must not reach a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in message)
