"""How likely is a random graph G(n, m) to be planar? A whole small study.

    python pipelines/phase_transition.py out/phase

Each shard samples the graphs of one n and m on a Dask worker. No graph is stored: the seed gives
them again. The table and the figure go into the output folder. It needs the `plot` extra.
"""

import argparse
import functools
import sys
from collections.abc import Iterator
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pyarrow as pa
from matplotlib.figure import Figure

import lrbatch

DENSITIES = np.linspace(0.4, 1.3, 37)  # m/n. As n grows, the fall closes in on 1/2.
CONFIDENCE = 0.95
EDGES_A_TABLE = 1 << 20


def sample(n: int, m: int, count: int, seed: int) -> Iterator[pa.Table]:
    """Return graphs whose m edges are drawn uniformly, and without repeats, from all pairs."""
    rng = np.random.default_rng([seed, n, m])
    first_pair = np.arange(n) * (np.arange(n) - 1) // 2  # Of those whose higher end is each vertex.
    size = max(1, EDGES_A_TABLE // max(m, 1))
    for start in range(0, count, size):
        graphs = min(size, count - start)
        draws = [rng.choice(n * (n - 1) // 2, m, replace=False) for _ in range(graphs)]
        pairs = np.concatenate(draws)
        higher = np.searchsorted(first_pair, pairs, "right") - 1
        offsets = m * np.arange(graphs + 1)
        src, dst = (
            pa.ListArray.from_arrays(offsets, e) for e in (pairs - first_pair[higher], higher)
        )
        yield pa.table({"num_vertices": np.full(graphs, n), "src": src, "dst": dst})


def make_shards(orders: list[int], count: int, seed: int) -> Iterator[lrbatch.Shard]:
    for n in sorted(set(orders)):
        for m in sorted({round(density * n) for density in DENSITIES}):
            # NumPy may change what a seed gives, so its version is part of the contents.
            name = f"G({n}, {m}) x {count}, seed {seed}, NumPy {np.__version__}"
            yield lrbatch.Shard(name, functools.partial(sample, n, m, count, seed), {"n": n})


def plot(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(7, 3.4), layout="constrained")
    axes = figure.add_subplot(xlabel="Edges per vertex, m/n", ylabel="Probability of planarity")
    shades = matplotlib.colormaps["viridis"](np.linspace(0.8, 0, table["num_vertices"].nunique()))
    for (n, own), shade in zip(table.groupby("num_vertices"), shades, strict=True):
        density = (own["num_edges"] / own["num_vertices"]).to_numpy(float)
        axes.plot(density, own["planar_share"], ".-", color=shade, ms=4, lw=1, label=f"n = {n:,}")
        band = own["planar_share_low"], own["planar_share_high"]
        axes.fill_between(density, *band, color=shade, alpha=0.25, linewidth=0)
    axes.axvline(0.5, color="grey", linestyle=":", linewidth=1)
    axes.spines[["top", "right"]].set_visible(False)
    title = f"With {CONFIDENCE:.0%}\nWilson intervals"
    figure.legend(frameon=False, title=title, loc="outside right upper")
    return figure


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Plot the planarity of random graphs G(n, m).")
    add = parser.add_argument
    add("output", type=Path, help="a local folder for the results, the table and the figure")
    add("--orders", type=int, nargs="+", default=[30, 100, 300, 1000, 3000], metavar="N")
    add("--samples", type=int, default=500, metavar="N", help="for each n and m; default 500")
    add("--seed", type=int, default=1)
    add("--workers", type=int, metavar="N")
    add("--scheduler", default="threads")
    add("--force", action="store_true")
    options = parser.parse_args()
    if min(options.orders) < 5 or options.samples < 1 or options.seed < 0:
        parser.error("orders start at 5, samples at 1, and seeds at 0")
    return options


def main() -> int:
    options = parse_arguments()
    try:
        summary = lrbatch.run(
            list(make_shards(options.orders, options.samples, options.seed)),
            options.output,
            rows="none",
            keep_graph=False,
            workers=options.workers,
            scheduler=options.scheduler,
            force=options.force,
        )
    except lrbatch.LrbatchError as error:
        print(f"phase_transition: {error}", file=sys.stderr)
        return error.exit_status
    table = lrbatch.stats(options.output, ["num_vertices", "num_edges"], confidence=CONFIDENCE)
    stem = options.output / "phase-transition"
    table.to_csv(f"{stem}.csv", index=False)
    figure = plot(table)
    for format in ("pdf", "svg", "png"):
        with matplotlib.rc_context({"pdf.fonttype": 42}):
            figure.savefig(f"{stem}.{format}", dpi=150)
    print(f"{summary}\nwrote {stem}.csv, .pdf, .svg and .png")
    return summary.exit_status


if __name__ == "__main__":
    sys.exit(main())
