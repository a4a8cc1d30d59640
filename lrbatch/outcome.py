"""What a run returns."""

import dataclasses
import json
from collections.abc import Iterator
from typing import Any


@dataclasses.dataclass(frozen=True, kw_only=True)
class RunSummary:
    """The counts cover the whole output: reused tasks too, and every graph whatever `rows` was."""

    graphs: int
    planar: int
    nonplanar: int
    invalid: int
    # The further counts of `summary.parquet`, such as `outerplanar`, where they were asked for.
    properties: dict[str, int] = dataclasses.field(default_factory=dict)
    proved: int | None = None  # With `verify`: the valid graphs whose certificate was checked,
    uncertified: int | None = None  # and those that had none.
    matched: int | None = None  # With `where`: the graphs for which it is true,
    queried: int | None = None  # among those that `rows` leaves for it to look at.
    rows: int  # In `graphs/`.
    tasks_run: int
    tasks_reused: int
    wall_seconds: float
    output: str
    exit_status: int  # 0; 1 if anything failed; 3 with more invalid graphs than are allowed.
    # The first few, each with `source_file`, `graph_id` and `error`.
    invalid_examples: list[dict[str, Any]] = dataclasses.field(repr=False)
    failed: list[dict[str, str]] = dataclasses.field(default_factory=list)  # `name` and `error`.
    # What this run did: the first names of the files `added`, `redone` and `removed`; their
    # numbers, as `added_files` and so on; `removed_graphs`; and `graphs`, `planar`, `nonplanar`
    # and `invalid` for the added and redone files. Empty after a dry run.
    changes: dict[str, Any] = dataclasses.field(default_factory=dict, repr=False)
    # Only from a dry run: `tasks`, how many would run, and `reasons`, with the names for each.
    plan: dict[str, Any] | None = None

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self))

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def lines(self) -> list[str]:
        if self.plan is not None:
            reasons = [f"{why}: {few(names)}" for why, names in self.plan["reasons"].items()]
            tasks = "all tasks" if self.plan["tasks"] is None else some(self.plan["tasks"], "task")
            return [f"dry run: would run {tasks} and reuse {self.tasks_reused:,}", *reasons]
        lines = [
            _verdicts(vars(self)),
            *self._further(),
            *self._changes(),
            f"{some(self.rows, 'row')} in {self.output} after {self.wall_seconds:.1f} s; "
            f"tasks: {self.tasks_run:,} run, {self.tasks_reused:,} reused",
        ]
        failed = few([failure["name"] for failure in self.failed])
        return [*lines, f"unfinished, since these failed: {failed}"] if self.failed else lines

    def _further(self) -> Iterator[str]:
        if self.properties:
            yield "; ".join(f"{name}: {count:,}" for name, count in self.properties.items())
        if self.matched is not None:
            among = "" if self.queried == self.graphs else " that --rows leaves"
            yield f"{self.matched:,} of {some(self.queried or 0, 'graph')}{among} matched --where"
        if self.proved is not None:
            yield f"verified: {self.proved:,} proved, {self.uncertified:,} without a certificate"

    def _changes(self) -> Iterator[str]:
        """Yield what the run changed. Of a first run, the totals say that."""
        changes = self.changes
        if not changes:
            return
        is_first = changes["graphs"] == self.graphs and not changes["redone"]
        kinds = [kind for kind in ("added", "redone") if changes[kind]]
        if kinds and (changes["removed"] or not is_first):
            for kind in kinds:
                yield f"{kind}: {few(changes[kind], total=changes[f'{kind}_files'])}"
            yield f"in those, {_verdicts(changes)}"
        if changes["removed"]:
            graphs = changes["removed_graphs"]
            results = "the results" if graphs is None else some(graphs, "result")
            names = few(changes["removed"], total=changes["removed_files"])
            yield f"removed {results} of {some(changes['removed_files'], 'file')}: {names}"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle it, also if a release with fewer fields pickled it."""
        vars(self).update({"changes": {}, "matched": None, "queried": None} | state)


def _verdicts(counts: dict[str, Any]) -> str:
    return (
        f"{some(counts['graphs'], 'graph')}: {counts['planar']:,} planar, "
        f"{counts['nonplanar']:,} non-planar, {counts['invalid']:,} invalid"
    )


def some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def few(names: list[str], most: int = 5, total: int | None = None) -> str:
    """Return the first names, and how many more there are, of `total` if they are not all given."""
    left_out = (len(names) if total is None else total) - most
    return ", ".join(names[:most]) + (f" and {left_out:,} more" if left_out > 0 else "")
