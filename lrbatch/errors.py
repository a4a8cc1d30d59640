"""Failures that a user can mend. Each message names the place and the cause."""

import copy
import dataclasses
import importlib.util
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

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


@dataclasses.dataclass(frozen=True)
class Offer:
    """A piece of advice: some options, and the case in which they are right."""

    options: Mapping[str, Any]  # As keywords.
    when: str
    is_as_released: bool = False  # A release read such a file in this way, without a doubt.

    def __str__(self) -> str:
        return f"{as_flags(self.options)} if {self.when}"


def as_flags(options: Mapping[str, Any]) -> str:
    """Return keywords as they are typed on the command line."""
    flags = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            flags.append(f"--{flag}" if value else f"--no-{flag}")
        else:
            gap = "=" if value.startswith("-") else " "
            flags.append(f"--{flag}{gap}{shlex.quote(value)}")
    return " ".join(flags)


class Doubt(UsageError):
    """A file cannot be read without a guess. Each offer would settle that in one way."""

    def __init__(
        self, cause: str, *offers: Offer, closing: str = "", lists_offers: bool = True
    ) -> None:
        super().__init__(cause)
        self.offers = offers
        self.closing = closing  # What the message says after the offers.
        self.lists_offers = lists_offers  # Else the cause already says which options to give.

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
