"""What a finished task has covered, in terms that a later run can check."""

import hashlib
import itertools
from collections.abc import Iterable, Mapping, Sequence

import msgspec
import pyarrow as pa

from lrbatch.formats.reading.source import Contents, Reading, Span


class Claim(msgspec.Struct, frozen=True, omit_defaults=True):
    """Some consecutive graphs of a file, an id scope or a shard."""

    name: str
    stamp: str  # Changes whenever the contents may have changed.
    # `start` and `stop` give a range of a file's spans, or of an id scope's pieces.
    start: int = 0
    stop: int | None = None
    tasks: int = 1  # The number of an id scope's pieces.
    # The window within that range: `skip` graphs come before it, and it has at most `count`.
    # A `count` of None stands for all the rest.
    skip: int = 0
    count: int | None = None

    def covers(self, span: Span) -> bool:
        """Whether the span lies in the claim's range, whichever of its graphs are claimed."""
        if span.start == self.start:  # Also for an empty file, whose span stops where it starts.
            return True
        return self.start < span.start and (self.stop is None or span.start < self.stop)

    def window(self, skip: int, count: int | None) -> "Claim":
        """Return a claim to the same range, but to `count` graphs after the first `skip`."""
        return msgspec.structs.replace(self, skip=skip, count=count)

    def overlaps(self, other: "Claim") -> bool:
        """Whether two claims to the same file or scope may have a graph in common."""
        if (self.start, self.stop) != (other.start, other.stop):
            first, second = sorted((self, other), key=lambda claim: claim.start)
            return first.start == second.start or first.stop is None or second.start < first.stop
        first, second = sorted((self, other), key=lambda claim: claim.skip)
        return first.count is None or second.skip < first.skip + first.count


def by_range(claims: Iterable[Claim]) -> dict[Claim, list[Claim]]:
    """Group claims under the claim to their whole range, with each group sorted by `skip`."""
    ranges: dict[Claim, list[Claim]] = {}
    for claim in sorted(claims, key=lambda claim: claim.skip):
        is_whole = not claim.skip and claim.count is None
        ranges.setdefault(claim if is_whole else claim.window(0, None), []).append(claim)
    return ranges


def gaps(claims: Iterable[Claim]) -> list[Claim]:
    """Return claims to the graphs that `claims` leave out, within the ranges that they touch."""
    found = []
    for whole, windows in by_range(claims).items():
        reached: int | None = 0
        for claim in windows:
            if reached is not None and reached < claim.skip:
                found.append(whole.window(reached, claim.skip - reached))
            reached = None if claim.count is None else claim.skip + claim.count
        if reached is not None:
            found.append(whole.window(reached, None))
    return found


def fill_their_ranges(claims: Sequence[Claim]) -> bool:
    """Whether the claims cover each graph exactly once, within the ranges that they touch."""
    neighbours = (pair for own in by_range(claims).values() for pair in itertools.pairwise(own))
    return not gaps(claims) and not any(one.overlaps(other) for one, other in neighbours)


class Failure(msgspec.Struct, frozen=True):
    """A file, id scope or shard that could not be read, with the message that says why."""

    name: str
    error: str


class StoredContents(msgspec.Struct, frozen=True, omit_defaults=True):
    """`Contents` in stored form, so that an unchanged text file is not looked at again."""

    stamp: str  # Changes whenever the file's contents may have changed.
    schema: bytes
    spans: list[Span]
    reading: Reading | None = None  # None in format version 1.
    terms: str = ""  # Changes with the options, and with the readers.
    keys: list[str] = []  # The partition keys, which count as columns.

    @classmethod
    def of(
        cls, contents: Contents, stamp: str = "", terms: str = "", keys: Sequence[str] = ()
    ) -> "StoredContents":
        schema = contents.schema.serialize().to_pybytes()
        return cls(stamp, schema, contents.spans, contents.reading, terms, list(keys))

    def contents(self) -> Contents:
        schema = pa.ipc.read_schema(pa.py_buffer(self.schema))
        return Contents(self.reading or Reading(), schema, self.spans)


# The claims of finished tasks, by the name of their file, id scope or shard.
Done = Mapping[str, Sequence[Claim]]


def digest(*facts: object) -> str:
    """Return a short hash of some values, which must have a form in JSON."""
    return hashlib.blake2b(msgspec.json.encode(facts), digest_size=12).hexdigest()
