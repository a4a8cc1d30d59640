"""Failures that a user can mend. Each message names the place and the cause."""

import copy
import dataclasses
import importlib.util
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from lrbatch.outcome import RunSummary

OUT_OF_MEMORY = "out of memory; give the run more, or try fewer --workers"
_EXTRAS = {"chem": ("rdkit", "loky"), "plot": ("matplotlib", "jinja2", "networkx")}
# What DuckDB says if Ctrl-C lands in a query, or in a call from DuckDB back into Python.
_INTERRUPTED_DUCKDB = re.compile(r"Query interrupted|.*\bKeyboardInterrupt: ?(<EMPTY MESSAGE>)?")


class LrbatchError(Exception):
    """A job failed, because an input could not be read or an output could not be written.

    It is the base class of all errors of lrbatch. The message names the place and the cause.

    Attributes
    ----------
    exit_status : int
        The status with which the command would exit: 1, or 2 for a `UsageError`.
    summary : RunSummary or None
        The counts of the other inputs, if a run finished all but some inputs that failed.

    Examples
    --------
    >>> import lrbatch
    >>> try:
    ...     lrbatch.read_results("no-such-folder")
    ... except lrbatch.LrbatchError as error:
    ...     print(error.exit_status, error)  # doctest: +NORMALIZE_WHITESPACE
    1 no-such-folder: not an lrbatch output: it has no run.json of ours;
    give the OUTPUT of lrbatch run
    """

    exit_status = 1
    summary: RunSummary | None = None


class NoInputError(LrbatchError):
    """INPUT is not there, or has no file at all."""


class UsageError(LrbatchError, ValueError):
    """An argument, an option or a config file is wrong.

    It is also raised if an input could be read in two ways; the message then says what to give for
    each. It is both an `LrbatchError` and a `ValueError`.

    Attributes
    ----------
    exit_status : int
        The status with which the command would exit, which is 2.

    Examples
    --------
    >>> import lrbatch
    >>> try:
    ...     lrbatch.classify(["C~"], witnes=True)
    ... except lrbatch.UsageError as error:
    ...     print(error)
    unknown option 'witnes'; did you mean 'witness'?
    """

    exit_status = 2


@dataclasses.dataclass(frozen=True)
class Offer:
    """A piece of advice: some options, and the case in which they are right."""

    options: Mapping[str, Any]  # As keywords.
    when: str
    is_as_released: bool = False  # A release read such a file in this way, without a doubt.

    def __str__(self) -> str:
        return f"{as_flags(self.options)} if {self.when}"


def as_flags(options: Mapping[str, Any]) -> str:
    """Return keywords as they are typed on the command line. A list repeats its flag."""
    flags = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            flags.append(f"--{flag}" if value else f"--no-{flag}")
            continue
        for text in map(str, value if isinstance(value, list) else [value]):
            gap = "=" if text.startswith("-") else " "
            flags.append(f"--{flag}{gap}{shlex.quote(text)}")
    return " ".join(flags)


def other_value(name: str, before: Any, now: Any) -> str:
    """Return the words for an option that had one value in an earlier run, and has another now."""

    def typed(value: Any) -> str:
        if value is None or value == []:
            return f"no {as_flags({name: True})}"
        return as_flags({name: value})

    return f"{typed(before)}, and this run has {typed(now)}"


class Doubt(UsageError):
    """A file cannot be read without a guess. Each offer would settle that in one way."""

    def __init__(
        self, cause: str, *offers: Offer, closing: str = "", lists_offers: bool = True
    ) -> None:
        super().__init__(cause)
        self.offers = offers
        self.closing = closing  # What the message says after the offers.
        self.lists_offers = lists_offers  # If False, the cause already says which options to give.

    def __str__(self) -> str:
        advice = f"; give {', or '.join(map(str, self.offers))}" if self.offers else ""
        return f"{self.args[0]}{advice if self.lists_offers else ''}{self.closing}"

    def offering(self, offers: Sequence[Offer]) -> "Doubt":
        """Return the same doubt with these offers."""
        doubt = copy.copy(self)
        doubt.offers = tuple(offers)
        return doubt


class NoGraphError(Doubt):
    """A file holds no graph as far as can be seen, which may be the result of damage."""


class NoGraphFilesError(Doubt):
    """None of a folder's files has a known format."""

    exit_status = 1


def placed(error: LrbatchError, place: object) -> LrbatchError:
    """Return the same error with the place in front of its cause."""
    moved = copy.copy(error)
    moved.args = (f"{place}: {error.args[0]}",)
    return moved


def printable(message: str) -> str:
    """Return a message with its control characters escaped.

    Messages quote ids and file names, whose control characters must not reach a terminal.
    """
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in message)


def restore_interrupt(error: Exception) -> None:
    """Raise KeyboardInterrupt if this error is what DuckDB has made of one."""
    is_chained = isinstance(error.__cause__ or error.__context__, KeyboardInterrupt)
    if is_chained or _INTERRUPTED_DUCKDB.fullmatch(str(error).partition("\n")[0]):
        raise KeyboardInterrupt from None


def require_all(given: int, got: int, what: str, step: str) -> None:
    """Raise LrbatchError unless as many items came out of a step as went into it.

    Call it wherever rows are regrouped, spooled or split, since a lost edge could make a graph
    planar.
    """
    if given != got:
        raise LrbatchError(
            f"{given:,} {what} went into {step}, and {got:,} came out; this is a fault of "
            "lrbatch, of a library or of the storage"
        )


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Raise UsageError unless an extra is installed, or at least these of its `modules`."""
    if not all(map(importlib.util.find_spec, modules or _EXTRAS[extra])):
        raise UsageError(f'{purpose}: run pip install ".[{extra}]" in the lrbatch checkout')
