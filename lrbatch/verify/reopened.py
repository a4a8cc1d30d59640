"""What is found when the graphs behind a finished output are looked for again."""

import dataclasses
from collections.abc import Iterator, Mapping

from lrbatch.errors import LrbatchError
from lrbatch.inputs.claims import Claim
from lrbatch.inputs.pieces import Context, Task
from lrbatch.layouts.batch import GraphBatch
from lrbatch.output.receipts import Share


@dataclasses.dataclass(frozen=True)
class RetainedPiece:
    """Results whose files have gone from INPUT, so that only their rows can be looked at."""

    share: Share
    files: set[str]
    claim = Claim("", "")
    graphs = None

    def batches(self, context: Context) -> Iterator[GraphBatch]:
        raise self.absence()

    def absence(self) -> LrbatchError:
        """Return the error for one of its graphs."""
        file = "its file" if len(self.files) == 1 else "a file that may have some of its edges"
        return LrbatchError(f"{file} has gone from INPUT")


@dataclasses.dataclass(frozen=True)
class Reopened:
    """The graphs behind an output, as tasks that match its parts."""

    context: Context
    tasks: list[tuple[Task, str | None]]  # Each with its part, if it has one.
    problems: list[str]  # Where the input and the ledger disagree.
    is_input: bool = True  # False if the graphs are the copies that `--keep-graph` put in the rows.
    touched: int = 0  # How many files have the same size as before, but another time or ETag.
    # The files whose rows may be those of other graphs by now, each with the cause.
    outdated: Mapping[str, str] = dataclasses.field(default_factory=dict)

    @property
    def retained(self) -> list[RetainedPiece]:
        pieces = (piece for task, _ in self.tasks for piece in task.pieces)
        return [piece for piece in pieces if isinstance(piece, RetainedPiece)]
