"""Counting the results of one piece of the input, for its share in the task's receipt."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from lrbatch.arrays import flags
from lrbatch.inputs.claims import Claim
from lrbatch.kernel.graphs import INVALID
from lrbatch.kernel.shortcuts.sieve import Refuted
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.faults import cause_of
from lrbatch.options.settings import Settings
from lrbatch.output.counts import Counts, add_results
from lrbatch.output.receipts import Share
from lrbatch.output.results import Results
from lrbatch.output.timings import Elapsed
from lrbatch.properties import undecided

MAX_EXAMPLES = 20
MAX_WARNINGS = 5


@dataclasses.dataclass
class Tally:
    """The counts of a `Share` while they grow."""

    settings: Settings
    graphs: int = 0
    rows: int = 0
    proved: int = 0
    counts: Counts = dataclasses.field(default_factory=Counts)
    examples: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    warnings: list[str] = dataclasses.field(default_factory=list)
    elapsed: Elapsed = dataclasses.field(default_factory=Elapsed)

    def _add_verdicts(self, results: Results, start: int, stop: int) -> None:
        """Count the verdicts of the graphs from `start` to `stop`, and note the invalid ones."""
        batch, answers = results.batch, results.answers
        own: Any = slice(start, stop)
        if batch.faults:
            own = start + np.flatnonzero(batch.graphs.num_vertices[own] != INVALID)
        sizes = batch.graphs.num_vertices[own], answers.num_edges[own]
        self._add_valid(*sizes, answers.planar[own], answers.elapsed_ns[own])
        self.graphs += stop - start
        if batch.faults or (batch.names and batch.names.lookalikes):
            batch = batch.slice(start, stop)
            self.counts.invalid.update(map(cause_of, batch.faults.values()))
            self.examples += batch.invalid_examples(MAX_EXAMPLES - len(self.examples))
            self.warnings += batch.warnings(MAX_WARNINGS - len(self.warnings))

    @staticmethod
    def add_all(results: Results, runs: Sequence[tuple["Tally", int, int]]) -> None:
        """Count a batch of results. Each run is a tally with the start and stop of its graphs."""
        for tally, start, stop in runs:
            tally._add_verdicts(results, start, stop)
        if asked := runs[0][0].settings.properties:
            batch, answers = results.batch, results.answers
            valid = results.valid if batch.faults else slice(None)
            columns = {"is_planar": flags(answers.planar, None), **results.properties}
            if batch.faults:
                columns = {name: column.filter(valid) for name, column in columns.items()}
            owners = np.repeat(range(len(runs)), [stop - start for _, start, stop in runs])
            sizes = batch.graphs.num_vertices[valid], answers.num_edges[valid]
            counts = [tally.counts for tally, _, _ in runs]
            add_results(counts, owners[valid], sizes, columns.__getitem__, asked)

    def add_refuted(self, refuted: Refuted) -> None:
        """Count graphs that were found to be non-planar without being decoded."""
        planar = np.zeros(len(refuted.num_edges), np.bool_)
        self._add_valid(refuted.num_vertices, refuted.num_edges, planar, refuted.elapsed_ns)
        self.graphs += len(planar)

    def add_rows(self, rows: pa.RecordBatch) -> None:
        """Count the graphs of stored rows."""
        valid = rows.filter(rows["error"].is_null())
        names = "num_vertices", "num_edges", "is_planar", "elapsed_ns"
        n, m, planar, elapsed = (valid[name].to_numpy(zero_copy_only=False) for name in names)
        self._add_valid(n, m, planar, elapsed)
        owners = np.zeros(len(valid), np.int64)
        add_results([self.counts], owners, (n, m), valid.column, self.settings.properties)
        invalid = rows.select(["source_file", "graph_id", "error"]).filter(rows["error"].is_valid())
        self.counts.invalid.update(map(cause_of, invalid["error"].to_pylist()))
        self.examples += invalid[: MAX_EXAMPLES - len(self.examples)].to_pylist()
        self.graphs += len(rows)
        self.rows += len(rows)

    def _add_valid(self, n: Array, m: Array, planar: Array, elapsed: Array) -> None:
        self.counts.add_valid(n, m, planar)
        self.elapsed = self.elapsed.including(elapsed)

    def share(self, claim: Claim) -> Share:
        """Return the counts in the form in which they are stored."""
        settings, counts = self.settings, self.counts
        totals = {name: counts.total_of(name) for name in {key[2] for key in counts.properties}}
        return Share(
            claims=[claim],
            rows=self.rows,
            valid=[(*key, graphs) for key, graphs in counts.valid.items()],
            invalid=dict(counts.invalid),
            invalid_examples=self.examples,
            properties=[(*key, count) for key, count in counts.properties.items()],
            classes=[(*key, count) for key, count in counts.classes.items()],
            proved=self.proved if settings.verify else None,
            warnings=self.warnings,
            exhausted_budget=settings.budget if undecided(totals) else None,
            elapsed=self.elapsed,
        )
