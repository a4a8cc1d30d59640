"""Failures that a user can mend. Each message names the place and the cause."""

import importlib.util

from lrbatch.outcome import RunSummary

OUT_OF_MEMORY = "out of memory; give the run more, or try fewer --workers"
_EXTRAS = {"chem": ("rdkit", "loky"), "plot": ("matplotlib", "jinja2", "networkx")}


class LrbatchError(Exception):
    """The job failed: an input could not be read, or the output could not be written."""

    exit_status = 1
    summary: RunSummary | None = None  # If the run did all else that it could.


class NoInputError(LrbatchError):
    """INPUT is not there, or has no file at all."""


class UsageError(LrbatchError, ValueError):
    """An option, a config file or an argument is wrong, or one is needed to settle a doubt."""

    exit_status = 2


class NoGraphError(UsageError):
    """None of a table's columns holds a graph."""


def printable(message: str) -> str:
    """Messages quote ids and file names, whose control characters must not reach a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in message)


def require_all(given: int, got: int, what: str, step: str) -> None:
    """Wherever rows are regrouped, spooled or split. A lost edge could make a graph planar."""
    if given != got:
        raise LrbatchError(
            f"{given:,} {what} went into {step}, and {got:,} came out; this is a fault of "
            "lrbatch, of a library or of the storage"
        )


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """`modules` are those of the extra that are needed, if not all are."""
    if not all(map(importlib.util.find_spec, modules or _EXTRAS[extra])):
        raise UsageError(f'{purpose}: run pip install ".[{extra}]" in the lrbatch checkout')
