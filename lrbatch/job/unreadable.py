"""Reading the pieces of a task, some of which may fail.

A piece that fails is left out whole, and does not hold up the others. The "place" of a piece is its
index in the task.
"""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

import numpy as np

from lrbatch.errors import LrbatchError
from lrbatch.files.storage_errors import PassingError, retrying
from lrbatch.inputs.claims import Failure
from lrbatch.inputs.pieces import Context, Piece
from lrbatch.inputs.small_files import alike_groups, joined_batches
from lrbatch.job.progress import Advance
from lrbatch.layouts.batch import GraphBatch

Result = TypeVar("Result")
Pieces = Mapping[int, Piece]  # Some pieces of a task, in order, by their places.


class PieceError(LrbatchError):
    """One piece of a task cannot be done."""

    place: int


class _PassingPieceError(PieceError, PassingError):
    """A failure of one piece that may be gone at another try."""


def piece_error(place: int, message: str, *, may_pass: bool) -> PieceError:
    """Return the error that fails the piece at this place of its task, and no other.

    With `may_pass`, the work is tried again before the piece is given up.
    """
    error = (_PassingPieceError if may_pass else PieceError)(message)
    error.place = place
    return error


@dataclasses.dataclass(frozen=True)
class Read:
    """A batch of graphs, and the pieces that they came from."""

    batch: GraphBatch
    ends: Mapping[int, int]  # For the place of each piece: the index after its last graph.

    def __len__(self) -> int:
        return len(self.batch)

    def runs(self, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
        """Cut a range of the graphs by piece. Yields each place with its own start and stop."""
        for place, end in self.ends.items():
            if start < min(end, stop):
                yield place, start, min(end, stop)
                start = end

    def place_of(self, graph: int) -> int:
        """Return the place of the piece that the graph with this index came from."""
        return next(place for place, end in self.ends.items() if graph < end)


def read_pieces(pieces: Pieces, context: Context) -> Iterator[Read]:
    """Yield the graphs of the pieces. Small files share a batch and its fixed cost."""
    all_places = iter(pieces)
    for group in alike_groups(list(pieces.values())):
        places = [next(all_places) for _ in group]
        try:
            joined = joined_batches(group, context) if len(group) > 1 else None
        except LrbatchError:
            joined = None
        for batch, owners in joined or ():
            indices, counts = np.unique(owners, return_counts=True)
            own = [places[i] for i in indices]
            yield Read(batch, dict(zip(own, counts.cumsum().tolist(), strict=True)))
        if not joined:
            for place in places:
                yield from _read(place, pieces[place], context)


def _read(place: int, piece: Piece, context: Context) -> Iterator[Read]:
    try:
        for batch in piece.batches(context):
            yield Read(batch, {place: len(batch)})
    except LrbatchError as error:
        raise piece_error(place, str(error), may_pass=isinstance(error, PassingError)) from error


def with_readable(
    pieces: Pieces, attempt: Callable[[Pieces], Result], context: Context, advance: Advance
) -> tuple[Result | None, list[Failure]]:
    """Call `attempt` on the pieces, and again without each piece that fails.

    Returns its result, which is None if all pieces fail, and the failures.

    After the first failure each other piece is read once on trial, so that many unreadable files do
    not cost as many attempts.
    """

    def read(place: int) -> None:
        for _ in _read(place, left[place], context):
            advance(0)

    def passes(action: Callable[[], None]) -> bool:
        try:
            retrying(action)
        except PieceError as error:
            failures.append(Failure(left.pop(error.place).claim.name, str(error)))
            return False
        return True

    left, results = dict(pieces), list[Result]()
    failures: list[Failure] = []
    while left and not passes(lambda: results.append(attempt(left))):
        if len(failures) == 1:
            for place in list(left):
                passes(functools.partial(read, place))
    return results[0] if results else None, failures
