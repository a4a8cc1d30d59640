"""One HTML page on a finished run. It has no script, and needs no other file."""

import base64
import contextlib
import dataclasses
import importlib.resources
import os
from collections.abc import Iterator
from typing import Any

import jinja2
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from matplotlib.figure import Figure

from lrbatch.analysis.canvas import save, styled, to_bytes
from lrbatch.analysis.drawing.figure import page as page_of
from lrbatch.analysis.drawing.lookup import Lookup
from lrbatch.analysis.drawing.specimen import Specimen
from lrbatch.analysis.finished import PART, PLACE, Finished
from lrbatch.analysis.groups import Grouping
from lrbatch.analysis.report.charts import CHART_NAMES, duration, make_charts
from lrbatch.analysis.report.methods import methods
from lrbatch.analysis.tables.counts import count_table
from lrbatch.analysis.tables.render import Sheet, percent, to_csv
from lrbatch.analysis.tables.timing import QUANTILE_ERROR, overall_timing
from lrbatch.errors import LrbatchError, printable
from lrbatch.files.locate import locate
from lrbatch.files.storage_errors import writing
from lrbatch.properties import asked_in

_SLOWEST = 10
_MAX_ORDERS = 16  # With more different vertex counts, the table by vertices is left out.
_TABLE_WIDTH = 70  # In characters. So many fit a printed page.
_EXAMPLES = 2  # So many graphs of each verdict are drawn.
_EXAMPLE_VERTICES = 18  # The size that looks best. No example has over three times as many.
_COLUMNS = ["source_file", "graph_id", "num_vertices", "num_edges", "is_planar", "elapsed_ns"]


@dataclasses.dataclass(frozen=True)
class _Picture:
    title: str
    caption: str
    uri: str


def write_report(output: Finished, page: str, figures: str | None) -> None:
    """Write the report to `page`. Each figure also goes into the folder `figures`, if given."""
    slowest, candidates = _survey(output)
    with styled():
        charts = make_charts(output)
        examples = [
            (graph, page_of(graph, titled=False)) for graph in _specimens(output, candidates)
        ]
        pictures = {
            "charts": [_picture(c.title, c.caption, c.figure) for c in charts],
            "examples": [_picture(g.name, f"{g.describe()}.", figure) for g, figure in examples],
        }
        save(page, _page(output, slowest, pictures).encode(), output.folder)
        files = [(chart.name, chart.figure, chart.data) for chart in charts]
        files += [(f"example-{i}", figure, _edges(g)) for i, (g, figure) in enumerate(examples, 1)]
        if figures is None:
            return
        for name, figure, data in files:
            stem = os.path.join(str(figures), name)
            save(f"{stem}.csv", to_csv(data).encode(), output.folder)
            for format in ("pdf", "svg"):
                save(f"{stem}.{format}", to_bytes(figure, format), output.folder)
    _remove_stale(figures, {name for name, _, _ in files})


def _remove_stale(figures: str, saved: set[str]) -> None:
    """Remove the figures of an earlier report that this one has not saved again.

    Files with names that a report never uses are the user's, and stay.
    """
    folder = locate(figures, None)
    for name in {*CHART_NAMES, *(f"example-{i + 1}" for i in range(2 * _EXAMPLES))} - saved:
        for place in (folder / f"{name}.{format}" for format in ("csv", "pdf", "svg")):
            with writing(place):
                place.remove()


def _survey(output: Finished) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the rows of the slowest graphs, and of those that would make the best drawings."""
    empty = output.rows.schema.empty_table().select(_COLUMNS)
    empty = empty.append_column(PART, pa.array([], pa.string()))
    empty = empty.append_column(PLACE, pa.array([], pa.int64()))
    slowest, best = empty, {True: empty, False: empty}
    for batch in output.scan(_COLUMNS, placed=True):
        rows = pa.Table.from_batches([batch.filter(batch["is_planar"].is_valid())])
        slowest = _least(pa.concat_tables([slowest, rows]), _negated_time, _SLOWEST)
        for verdict, so_far in best.items():
            own = rows.filter(rows["is_planar"].to_numpy() == verdict)
            best[verdict] = _least(pa.concat_tables([so_far, own]), _distance_from_ideal, _EXAMPLES)
    return slowest.to_pylist(), pa.concat_tables(best.values()).to_pylist()


def _least(rows: pa.Table, score: Any, count: int) -> pa.Table:
    """Return the `count` rows to which the function `score` gives the lowest values."""
    return rows.take(np.argsort(score(rows), kind="stable")[:count])


def _negated_time(rows: pa.Table) -> Any:
    return -rows["elapsed_ns"].to_numpy()


def _distance_from_ideal(rows: pa.Table) -> Any:
    """Score how far each graph is from the best size to draw, with three edges at a vertex."""
    n, m = (rows[name].to_numpy().astype(np.int64) for name in ("num_vertices", "num_edges"))
    distance = 2 * np.abs(n - _EXAMPLE_VERTICES) + np.abs(2 * m - 3 * n)
    return np.minimum(distance, 999).astype(np.int16)  # Short integers sort fastest.


def _specimens(output: Finished, candidates: list[dict[str, Any]]) -> Iterator[Specimen]:
    """Yield the candidates that are small enough to draw, and whose edges can still be had."""
    with Lookup.of(output, None, lambda _: None) as lookup:
        for row in candidates:
            if 0 < row["num_vertices"] <= 3 * _EXAMPLE_VERTICES:
                with contextlib.suppress(LrbatchError):
                    yield lookup.specimen(row[PART], row[PLACE]).unfolded()


def _edges(graph: Specimen) -> pa.Table:
    """Return the table behind a drawing: its edges, and whether each is in the witness."""
    chosen = set(map(frozenset, graph.witness))
    labels = list(map(str, range(len(graph.labels)))) if graph.is_molecule else graph.labels
    ends = {name: [labels[edge[i]] for edge in graph.edges] for i, name in enumerate("uv")}
    return pa.table(ends | {"in_witness": [frozenset(edge) in chosen for edge in graph.edges]})


def _picture(title: str, caption: str, figure: Figure) -> _Picture:
    encoded = base64.b64encode(to_bytes(figure, "svg")).decode()
    return _Picture(title, caption, f"data:image/svg+xml;base64,{encoded}")


def _breakdowns(output: Finished) -> Iterator[tuple[str, Sheet]]:
    """Yield the valid graphs by each result that is a number, with a note on its meaning."""
    for declared in asked_in(output.record["settings"]):
        for name in (name for name in declared.classes if declared.columns[name] != "bool"):
            counts = count_table(output, Grouping([name], marks_undecided=True))
            valid = pc.add(counts["planar"], counts["nonplanar"])
            counts = pa.table({name: counts[name], "graphs": valid, "planar": counts["planar"]})
            counts = counts.filter(pc.greater(valid, 0))
            yield declared.meanings[name], Sheet(counts, 1, caps=output.caps)


def _narrow_sheets(table: pa.Table) -> Iterator[Sheet]:
    """Cut a table into some that each fit the page. Every one has the first column."""
    whole = Sheet(table, 1)
    widths = [
        3 + max(map(len, [*title.split(), *cells]))
        for title, *cells in zip(whole.head, *whole.rows, strict=True)
    ]
    chosen = [0]
    for column in range(1, len(widths)):
        if sum(widths[i] for i in [*chosen, column]) > _TABLE_WIDTH:
            yield Sheet(table.select(chosen), 1)
            chosen = [0]
        chosen.append(column)
    yield Sheet(table.select(chosen), 1)


def _page(output: Finished, slowest: list[dict[str, Any]], pictures: dict[str, Any]) -> str:
    """Return the HTML of the report."""
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value)),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"duration": duration, "percent": percent, "count": "{:,}".format}
    template = importlib.resources.files(__package__).joinpath("page.html").read_text("utf-8")
    orders, totals = (count_table(output, Grouping(by)) for by in (["num_vertices"], []))
    orders = orders.filter(orders["num_vertices"].is_valid()).drop_columns("invalid")
    # The counts of the optional results lie between the four of the verdicts and the planar share.
    further = Sheet(totals.select(totals.column_names[4:-1]), 0)
    return environment.from_string(template).render(
        name=output.folder.root.name,
        record=output.record,
        selection=output.selection,
        totals=totals.to_pylist()[0],
        further=list(zip(further.head, *further.rows, strict=True)),
        breakdowns=list(_breakdowns(output)),
        orders=list(_narrow_sheets(orders)) if 0 < len(orders) <= _MAX_ORDERS else [],
        timing=overall_timing(output).to_pylist()[0],
        quantile_error=QUANTILE_ERROR,
        slowest=slowest,
        methods=methods(output.record),
        **pictures,
    )
