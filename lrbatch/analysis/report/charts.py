"""The report's figures, each with the table that it shows."""

import dataclasses
from typing import Any

import matplotlib
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from matplotlib import colors, ticker
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from lrbatch.analysis.canvas import BLUE, GREY, INK, ORANGE, SKY, YELLOW, shortened
from lrbatch.analysis.finished import Finished
from lrbatch.analysis.groups import Grouping
from lrbatch.analysis.tables.counts import count_table
from lrbatch.analysis.tables.timing import PHASES, grouped_timing, histogram, overall_timing
from lrbatch.kernel.workspace import Array
from lrbatch.outcome import some
from lrbatch.output.timings import bucket_start

_INCHES = 4.8, 3.3
_MAX_CURVES = 10
_MAX_CELLS = 80  # Along one side of the heat map.
_MAX_NAMED_WORKERS = 16
_FEW = 5  # A small size with fewer graphs than this does not set the scale of times.
CHART_NAMES = "planar-share", "sizes", "time-by-size", "time-distribution", "workers"


@dataclasses.dataclass(frozen=True)
class Chart:
    name: str  # The stem of its files' names.
    title: str
    caption: str
    figure: Figure
    data: pa.Table


def duration(ns: float, _: object = None) -> str:
    """Return a time with its unit, as in "1.5 ms". matplotlib passes the second argument."""
    unit, size = next(
        ((u, s) for u, s in (("s", 1e9), ("ms", 1e6), ("µs", 1e3)) if ns >= s), ("ns", 1)
    )
    return f"{ns / size:,.0f} {unit}" if ns / size >= 100 else f"{ns / size:.3g} {unit}"


def _compact(count: float, _: object = None) -> str:
    """Return a number in short form, as in "20k". matplotlib passes the second argument."""
    unit, size = next(
        ((u, s) for u, s in (("G", 1e9), ("M", 1e6), ("k", 1e3)) if count >= s), ("", 1)
    )
    return f"{count / size:g}{unit}"


def make_charts(output: Finished) -> list[Chart]:
    """Return the report's charts, or none if the run had no valid graph."""
    sizes = count_table(output, Grouping(["num_vertices", "num_edges"]))
    sizes = sizes.filter(sizes["num_vertices"].is_valid())
    if not len(sizes):
        return []
    charts = [_share(sizes), _heat_map(sizes), _time_by_size(output), _distribution(output)]
    return [*charts, _workers(output)]


def _axes(x: str, y: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=_INCHES, layout="constrained")
    return figure, figure.add_subplot(xlabel=x, ylabel=y)


def _whole_ticks(axis: Any) -> None:
    axis.set_major_locator(
        ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
    )
    axis.set_major_formatter(_compact)


def _log_ticks(axis: Any, text: Any) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(
        ticker.LogLocator(subs=(1, 2, 5) if high / low < 150 else (1,), numticks=7)
    )
    axis.set_major_formatter(text)
    axis.set_minor_formatter(ticker.NullFormatter())


def _columns(table: pa.Table, *names: str) -> list[Array]:
    return [table[name].to_numpy() for name in names]


def _share(sizes: pa.Table) -> Chart:
    figure, axes = _axes("Edges", "Planar share")
    n, m, share = _columns(sizes, "num_vertices", "num_edges", "planar_share")
    orders = np.unique(n)
    palette = colors.ListedColormap(matplotlib.colormaps["viridis_r"](np.linspace(0.1, 1, 256)))
    if len(orders) <= _MAX_CURVES:
        for order, shade in zip(orders, np.linspace(1, 0, len(orders))[::-1], strict=True):
            look = {"color": palette(shade), "zorder": 3 - shade, "label": f"{order:,}"}
            axes.plot(m[n == order], share[n == order], "o-", ms=3, lw=1.3, **look)
        figure.legend(title="Vertices", loc="outside right upper", handlelength=1.2)
        caption = "One curve for each number of vertices."
    else:
        dots = axes.scatter(m, share, c=n, s=14, cmap=palette, linewidths=0)
        _whole_ticks(figure.colorbar(dots, label="Vertices").ax.yaxis)
        caption = "One dot for each pair of a vertex count and an edge count."
    axes.set_ylim(-0.04, 1.04)
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    _whole_ticks(axes.xaxis)
    axes.grid()
    return Chart("planar-share", "Planar share against edges", caption, figure, sizes)


def _heat_map(sizes: pa.Table) -> Chart:
    figure, axes = _axes("Edges", "Vertices")
    n, m, graphs, nonplanar = _columns(sizes, "num_vertices", "num_edges", "graphs", "nonplanar")
    xs, ys = _cell_borders(m), _cell_borders(n)
    counts, crossed = (np.histogram2d(n, m, (ys, xs), weights=w)[0] for w in (graphs, nonplanar))
    palette = colors.ListedColormap(matplotlib.colormaps["Blues"](np.linspace(0.25, 1, 256)))
    scale = colors.LogNorm(1, max(counts.max(), 10))
    rows, columns = np.nonzero(counts)
    # Bars, since a mesh would store every empty cell too.
    cells = {"width": xs[1] - xs[0], "bottom": ys[rows], "align": "edge", "antialiased": False}
    axes.bar(xs[columns], ys[1] - ys[0], color=palette(scale(counts[rows, columns])), **cells)
    rows, columns = np.nonzero(crossed)
    middles = (xs[columns] + xs[columns + 1]) / 2, (ys[rows] + ys[rows + 1]) / 2
    axes.scatter(*middles, s=10, color=YELLOW, edgecolors=INK, linewidths=0.3, zorder=3)
    bar = figure.colorbar(ScalarMappable(scale, palette), ax=axes, label="Graphs")
    _log_ticks(bar.ax.yaxis, _compact)
    for axis in (axes.xaxis, axes.yaxis):
        _whole_ticks(axis)
    caption = (
        "A dot marks a cell with non-planar graphs." if len(rows) else "All of them are planar."
    )
    return Chart("sizes", "Graphs by vertices and edges", caption, figure, sizes)


def _cell_borders(values: Array) -> Array:
    """Return the borders of the heat map's cells along one axis.

    Each value gets a cell if they all fit. Otherwise few sizes get few cells, so that each one
    shows.
    """
    cells = _MAX_CELLS if np.ptp(values) < _MAX_CELLS else min(20 + len(values) // 5, _MAX_CELLS)
    width = 1 + int(np.ptp(values)) // cells
    return np.arange(int(values.min()), int(values.max()) + width + 1, width) - 0.5


def _time_by_size(output: Finished) -> Chart:
    figure, axes = _axes("Edges", "Time per graph")
    data = grouped_timing(output, Grouping(["is_planar", "num_edges"]))
    if len(data):
        planar, m, time, weight = _columns(data, "is_planar", "num_edges", "median_ns", "graphs")
        series = [("Planar", planar, BLUE), ("Non-planar", ~planar, ORANGE)]
        caption = "Medians over the graphs that have a row. A larger dot stands for more graphs."
    else:
        data = output.timings.select(["task", "graphs", "edges", "elapsed_sum_ns"])
        data = data.filter(pc.field("elapsed_sum_ns") > 0)
        weight, edges, elapsed = _columns(data, "graphs", "edges", "elapsed_sum_ns")
        m, time, series = edges / weight, elapsed / weight, [("Task", weight > 0, BLUE)]
        caption = "The run kept no rows, so each dot is the mean of one task."
    area = 5 + 25 * np.log1p(weight) / np.log1p(weight.max(initial=1))
    for name, own, colour in series:
        if own.any():
            axes.scatter(m[own], time[own], s=area[own], color=colour, linewidths=0, label=name)
    _fit_line(axes, *(values[series[0][1]] for values in (m, time, weight)))
    if m.max(initial=0) > 100 * max(np.median(m), 1) or m.max(initial=0) > 1000 * max(m.min(), 1):
        axes.set(xscale="log", yscale="log")
        _log_ticks(axes.xaxis, _compact)
        _log_ticks(axes.yaxis, duration)
    else:
        # One small graph that met a cold cache must not set the scale.
        top = 1.3 * time[(weight >= _FEW) | (m >= np.median(m))].max(initial=1)
        axes.set_ylim(0, top)
        if hidden := int(np.count_nonzero(time > top)):
            caption += f" Above the scale: {some(hidden, 'size')} with under {_FEW} graphs."
        axes.yaxis.set_major_formatter(duration)
        _whole_ticks(axes.xaxis)
    figure.legend(loc="outside upper center", ncols=3)
    axes.grid()
    return Chart("time-by-size", "Time against size", caption, figure, data)


def _fit_line(axes: Any, m: Array, time: Array, graphs: Array) -> None:
    """Draw a linear fit of time against edges, if growth shows above a graph's fixed cost."""
    if len(np.unique(m)) < 3:
        return
    # Weighted for relative error, or the largest graphs alone would decide.
    trust = np.sqrt(np.minimum(graphs, 1000)) / np.maximum(time, 1)
    along = np.geomspace(max(m.min(), 1), m.max(), 100)
    line = np.polynomial.Polynomial.fit(m, time, 1, w=trust)(along)
    if line[-1] > 1.5 * line[0]:
        axes.plot(along, line, "--", color=INK, lw=0.9, label="Linear fit")


def _distribution(output: Finished) -> Chart:
    figure, axes = _axes("Time per graph", "Graphs")
    buckets, graphs = histogram(output)
    data = pa.table(
        {"from_ns": bucket_start(buckets), "to_ns": bucket_start(buckets + 1), "graphs": graphs}
    )
    # The clock ticks too coarsely for single buckets, so a bar holds half of a doubling.
    first = buckets[0] // 8
    bars = np.bincount(buckets // 8 - first, graphs)
    axes.stairs(bars, bucket_start(8 * (first + np.arange(len(bars) + 1))), fill=True, color=SKY)
    axes.set(xscale="log", yscale="log", ylim=(0.7, 2 * max(bars.max(), 5)))
    [overall] = overall_timing(output).to_pylist()
    for name, dashes in {"median": "-", "p99": "--"}.items():
        time = max(overall[f"{name}_ns"], 1)
        axes.axvline(time, color=INK, lw=0.9, ls=dashes, label=f"{name} {duration(time)}")
    _log_ticks(axes.xaxis, duration)
    _log_ticks(axes.yaxis, _compact)
    figure.legend(loc="outside upper center", ncols=2)
    caption = "A graph's time includes any moment for which its thread was suspended."
    return Chart("time-distribution", "Timing distribution", caption, figure, data)


def _workers(output: Finished) -> Chart:
    sums = [(name, "sum") for name in ("graphs", *PHASES)]
    data = output.timings.group_by("worker").aggregate(sums).sort_by("worker")
    data = data.rename_columns([name.removesuffix("_sum") for name in data.column_names])
    is_named = len(data) <= _MAX_NAMED_WORKERS
    figure, axes = _axes("Time in tasks", "" if is_named else "Worker")
    before, places = np.zeros(len(data)), np.arange(len(data))
    for name, time, colour in zip(PHASES, _columns(data, *PHASES), (SKY, BLUE, GREY), strict=True):
        axes.barh(places, time, 0.7, before, color=colour, label=name.removesuffix("_ns").title())
        before = before + time
    if is_named:
        names = [name.rpartition("/")[2] for name in data["worker"].to_pylist()]
        axes.set_yticks(places, [shortened(name, 22) for name in names])
    spare = 0.6 + max(4 - len(data), 0) / 2
    axes.set_ylim(len(data) - 1 + spare, -spare)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(lambda ns, _: duration(ns) if ns else "0")
    figure.legend(loc="outside upper center", ncols=3)
    caption = "Wall time, summed over each worker's tasks. Reused tasks count too."
    return Chart("workers", "Load on each worker", caption, figure, data)
