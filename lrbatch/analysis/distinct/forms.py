"""The canonical forms that a finished output holds."""

import dataclasses
import shlex
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from lrbatch.analysis.distinct.classes import ROW_BYTES
from lrbatch.analysis.finished import Finished
from lrbatch.arrays import null_mask
from lrbatch.errors import UsageError, as_flags
from lrbatch.inputs import stream
from lrbatch.inputs.origin import SHARDS
from lrbatch.job.stored import recorded_settings
from lrbatch.kernel.workspace import Array
from lrbatch.options.settings import Settings


def require_forms(output: Finished) -> None:
    """Raise UsageError unless every graph has a row with the result of `--canonical`.

    A column of that name will not do, since it may have been kept from the input.
    """
    record, lacks = output.record, []
    if not record["settings"].get("canonical"):
        lacks.append("has no canonical forms")
    if record["totals"]["rows"] < record["totals"]["graphs"]:
        lacks.append(f"lacks the rows of some graphs, since its run had {output.selection}")
    if lacks:
        raise UsageError(f"{output.folder.root}: {', and '.join(lacks)}; {_advice(output)}")


def _advice(output: Finished) -> str:
    """Return the words for the run that would give the same results with all rows and forms."""
    settings = recorded_settings(output.record).result_settings() | {"canonical": True}
    defaults, source = Settings(keep_graph=False).result_settings(), output.record["input"]
    options = {
        name: value
        for name, value in settings.items()
        if value != defaults[name] and name not in ("rows", "where")
    }
    if source == SHARDS:
        return "call run on its shards again, with canonical=True, force=True and no rows or where"
    if invalid := output.record["totals"]["invalid"]:
        options["max_invalid"] = invalid
    folder, what = str(output.folder.root), "this run would give what is needed"
    if output.record["settings"].get("retain"):  # Such an output refuses other options.
        folder, what = f"{folder}-canonical", f"{what} for the files that are left, in a new folder"
    else:
        options["force"] = True
    if source == stream.NAME:
        source, what = "-", f"{what}, with the same graphs on its standard input"
    return f"{what}: lrbatch run {shlex.join([source, folder])} {as_flags(options)}"


def most_bytes(output: Finished) -> int:
    """Return a bound on the bytes of an output's forms, with ROW_BYTES more for each."""
    n, m, graphs = (
        output.summary[name].fill_null(0).to_numpy().astype(np.float64)
        for name in ("num_vertices", "num_edges", "graphs")
    )
    # sparse6 has an item for each edge, and at most one more for each vertex that has an edge.
    sparse_bits = (m + np.minimum(m, n)) * (np.log2(n + 1) + 2)
    lengths = 10 + np.minimum(n * n / 2, sparse_bits) / 6
    return int((graphs * (lengths + ROW_BYTES)).sum())


@dataclasses.dataclass
class FormReader:
    """Reads the forms of the rows for which `where` is true, and counts the rows without one."""

    output: Finished
    where: str | None = None
    graphs: int = 0
    invalid: int = 0
    undecided: int = 0
    undecided_sizes: set[int] = dataclasses.field(default_factory=set)

    def read(self) -> Iterator[tuple[pa.Array, Array, Array]]:
        """Yield batches of forms, with the numbers of their rows and their sizes.

        The chosen rows are numbered from 0. A size is one integer for the vertices and the edges.
        """
        for rows in self.output.scan(["canonical", "num_vertices", "num_edges"], self.where):
            n, m = (column.fill_null(0).to_numpy().astype(np.int64) for column in rows.columns[1:])
            sizes, has_form = n << 32 | m, ~null_mask(rows["canonical"])
            is_undecided = ~has_form & ~null_mask(rows["num_vertices"])
            numbers = self.graphs + np.flatnonzero(has_form)
            self.graphs += len(rows)
            self.invalid += rows["num_vertices"].null_count
            self.undecided += int(is_undecided.sum())
            self.undecided_sizes.update(np.unique(sizes[is_undecided]).tolist())
            yield rows["canonical"].drop_null(), numbers, sizes[has_form]
