"""What a run returns."""

import dataclasses
import json
from typing import Any


@dataclasses.dataclass(frozen=True, kw_only=True)
class RunSummary:
    """The counts of a finished run. They cover every graph, whatever `rows` was."""

    graphs: int
    planar: int
    nonplanar: int
    invalid: int
    rows: int  # Written to `graphs/`.
    tasks_run: int
    tasks_reused: int
    wall_seconds: float
    output: str
    exit_status: int  # 0, or 3 with more invalid graphs than `max_invalid`.
    # The first few, each with `source_file`, `graph_id` and `error`.
    invalid_examples: list[dict[str, Any]] = dataclasses.field(repr=False)

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self))

    def __str__(self) -> str:
        return (
            f"{self.graphs:,} graphs: {self.planar:,} planar, {self.nonplanar:,} non-planar, "
            f"{self.invalid:,} invalid\n"
            f"{self.rows:,} rows in {self.output}, after {self.wall_seconds:.1f} s"
        )
