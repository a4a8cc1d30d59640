"""Handing graphs and their rows to the checker: in `run --verify`, and for `lrbatch verify`."""

from typing import Any

import numpy as np
import pyarrow as pa

from lrbatch.checker import findings
from lrbatch.checker.graph import Array, Given
from lrbatch.checker.rows import Checked, check_rows
from lrbatch.errors import LrbatchError
from lrbatch.layouts.batch import GraphBatch
from lrbatch.options.settings import Settings


def check(
    batch: GraphBatch, keys: Any, rows: pa.RecordBatch, settings: Settings, only: bool | None = None
) -> Checked:
    """Check the rows against their graphs, and return a finding for each graph.

    The verdicts are checked first, and then the optional results of each row that has passed.
    `keys` is a pair of arrays, which name the graphs and the rows. With `only`, just the graphs of
    that verdict have a row.
    """
    given, multigraph, is_partial = Given(*batch.graphs), settings.multigraph, bool(settings.where)
    checked = check_rows(given, keys, rows, multigraph=multigraph, only=only, is_partial=is_partial)
    if checks := [declared.check for declared in settings.properties if declared.check]:
        which = np.flatnonzero((checked.row >= 0) & (checked.finding <= findings.UNCERTIFIED))
        names = ["is_planar", *(name for p in settings.properties if p.check for name in p.columns)]
        passed = rows.select(names).take(checked.row[which])
        found = np.max([check(given, which, passed, vars(settings)) for check in checks], axis=0)
        checked.finding[which] = np.maximum(checked.finding[which], found)
    return checked


def unproved(settings: Settings) -> list[str]:
    """Return a note on the optional results that have no certificate, or an empty list.

    Some results have a certificate for one of their answers only.
    """
    asked = settings.properties
    claims = [p.unproved for p in asked if p.unproved and not (settings.evidence and p.evidence)]
    if not claims:
        return []
    note = f"no certificate proves these results: {'; '.join(claims)}"
    if not settings.evidence and any(p.evidence for p in asked):
        note += "; --evidence adds some"
    return [note]


def prove(batch: GraphBatch, rows: pa.RecordBatch, settings: Settings) -> Array:
    """Check one row for each graph, and return which graphs a certificate proves.

    Raises LrbatchError, naming the first graph, if the checker rejects any answer.
    """
    indices = np.arange(len(batch))
    found = check(batch, (indices, indices), rows, settings).finding
    if rejected := np.flatnonzero(found >= findings.NO_ROW).tolist():
        g = rejected[0]
        raise LrbatchError(
            f"{batch.name(g)}: --verify rejects the answer: {findings.MESSAGES[found[g]]}; "
            "this is a fault of lrbatch or of the machine"
        )
    return found == findings.PROVED
