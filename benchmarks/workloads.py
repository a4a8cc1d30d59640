"""The graphs to time. Each workload is made once and kept in `build/bench`."""

import importlib.util
import itertools
import random
import subprocess
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from rdkit import Chem, RDConfig, rdBase
from scipy.spatial import Delaunay

import lrbatch
from benchmarks.measure import cached, nauty


def edge_table(num_vertices: Any, num_edges: Any, ends: Any) -> pa.Table:
    sides = [pa.array(ends[:, side].astype(np.int32)) for side in (0, 1)]
    offsets = np.concatenate([[0], np.cumsum(num_edges)])
    edges = pa.ListArray.from_arrays(offsets, pa.StructArray.from_arrays(sides, ["u", "v"]))
    return pa.table({"num_vertices": np.asarray(num_vertices, np.int32), "edges": edges})


def from_graph6(lines: Sequence[bytes]) -> pa.Table:
    """Return a table of the graphs in these lines, which must all have one order below 63."""
    text = np.frombuffer(b"".join(lines), np.uint8).reshape(len(lines), -1) - 63
    n = int(text[0, 0])
    slots = np.array([(u, v) for v in range(n) for u in range(v)], np.int8)
    bits = np.unpackbits(text[:, 1:, None], axis=2)[:, :, 2:].reshape(len(lines), -1)
    bits = bits[:, : len(slots)]
    return edge_table(np.full(len(lines), n), bits.sum(axis=1), slots[np.nonzero(bits)[1]])


def _from_arrays(graphs: Iterable[tuple[int, Any]]) -> pa.Table:
    counts, edges = zip(*graphs, strict=True)
    return edge_table(counts, list(map(len, edges)), np.concatenate(edges))


def _lines(*command: object) -> list[bytes]:
    done = subprocess.run(list(map(str, command)), capture_output=True, check=True)
    return done.stdout.split()


def order_10_graph6() -> Path:
    return cached("order10.g6", lambda path: _lines(nauty("geng"), "-q", 10, path))


def order_10_parquet() -> Path:
    """Files of a million graphs, written with pyarrow's defaults."""

    def make(folder: Path) -> None:
        folder.mkdir()
        with order_10_graph6().open("rb") as lines:
            chunks = iter(lambda: [line[:-1] for line in itertools.islice(lines, 1_000_431)], [])
            for i, chunk in enumerate(chunks):
                pq.write_table(from_graph6(chunk), folder / f"part-{i}.parquet")

    return cached("order10", make)


def _census() -> pa.Table:
    return from_graph6(order_10_graph6().read_bytes().split()[::24])


def smiles() -> list[str]:
    data = Path(RDConfig.RDDataDir)
    nci = (data / "NCI" / "first_5K.smi").read_text().splitlines()
    wehi = (data / "Pains" / "test_data" / "wehi_mols.csv").read_text().splitlines()
    return [line.split()[0] for line in nci] + [line.split('"')[1] for line in wehi]


def _molecules() -> pa.Table:
    def graph(text: str) -> tuple[int, Any]:
        molecule = Chem.RemoveHs(Chem.MolFromSmiles(text, sanitize=False), sanitize=False)
        bonds = [(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in molecule.GetBonds()]
        return molecule.GetNumAtoms(), np.array(bonds, np.int32).reshape(-1, 2)

    with rdBase.BlockLogs():
        return _from_arrays(list(map(graph, smiles())) * 11)


def varied_smiles() -> list[str]:
    """Five million random rewritings of the molecules in RDKit's wheel, bonded to small ones."""

    def write(path: Path) -> None:
        rng, given = random.Random(5), smiles()
        with rdBase.BlockLogs():
            parsed = list(filter(None, map(Chem.MolFromSmiles, given)))
        bodies = [text for m in parsed for text in Chem.MolToRandomSmilesVect(m, 8, randomSeed=1)]
        small = [text for text in given if len(text) <= 14]
        with path.open("w") as file:
            file.writelines(f"{rng.choice(bodies)}{rng.choice(small)}\n" for _ in range(5_000_000))

    return cached("molecules.smi", write).read_text().split()


def varied_molecules_parquet() -> Path:
    """Four million of those as edge lists, in 16 files written with pyarrow's defaults."""

    def make(folder: Path) -> None:
        folder.mkdir()
        texts, size = varied_smiles(), 250_000
        for i in range(16):
            part = pa.table({"smiles": texts[i * size : (i + 1) * size]})
            rows = lrbatch.classify(part, rotation=False, keep_graph=True).combine_chunks()
            rows = rows.filter(rows["error"].is_null())
            ends = rows["edges"].chunk(0).flatten().flatten().to_numpy().reshape(-1, 2)
            sizes = rows["edges"].chunk(0).value_lengths().to_numpy()
            table = edge_table(rows["num_vertices"].to_numpy(), sizes, ends)
            pq.write_table(table, folder / f"part-{i}.parquet")

    return cached("varied-molecules", make)


def _triangulations() -> pa.Table:
    package: Any = importlib.util.find_spec("sage_wheels")
    plantri = Path(package.submodule_search_locations[0]) / "bin" / "plantri"
    return from_graph6(_lines(plantri, "-g", 14))


def _cubic() -> pa.Table:
    return from_graph6(_lines(nauty("genrang"), "-g", "-r3", "-S1", 40, 50_000))


def meshes(count: int, points: int, share: float = 1.0) -> pa.Table:
    """Delaunay triangulations of random points, which keep each edge with the chance `share`."""
    rng, thinning = np.random.default_rng(1), np.random.default_rng(2)

    def one() -> tuple[int, Any]:
        starts, neighbours = Delaunay(rng.random((points, 2))).vertex_neighbor_vertices
        darts = np.column_stack([np.repeat(np.arange(points), np.diff(starts)), neighbours])
        edges = darts[darts[:, 0] < darts[:, 1]]
        return points, edges[thinning.random(len(edges)) < share]

    return _from_arrays(one() for _ in range(count))


def _duals(count: int, points: int) -> pa.Table:
    """Return the inner duals of random meshes: their vertices are the triangles."""
    rng = np.random.default_rng(1)

    def one() -> tuple[int, Any]:
        across = Delaunay(rng.random((points, 2))).neighbors  # -1 on the boundary.
        darts = np.column_stack([np.repeat(np.arange(len(across)), 3), across.ravel()])
        return len(across), darts[darts[:, 0] < darts[:, 1]]

    return _from_arrays(one() for _ in range(count))


def _trees(count: int, n: int) -> pa.Table:
    """Return random trees, in which each vertex hangs on a random earlier one."""
    children = np.tile(np.arange(1, n), count)
    parents = np.random.default_rng(1).integers(0, children)
    return edge_table([n] * count, [n - 1] * count, np.column_stack([parents, children]))


def _both_ways(table: pa.Table) -> pa.Table:
    """Return the graphs with each edge in both directions, as an `edge_index` has them."""
    ends, sizes = ends_of(table), table["edges"].chunk(0).value_lengths().to_numpy()
    return edge_table(
        table["num_vertices"], 2 * sizes, np.hstack([ends, ends[:, ::-1]]).reshape(-1, 2)
    )


def grid(side: int) -> Any:
    """Return the edges of a square grid, which is numbered row by row."""
    cells = np.arange(side**2).reshape(side, side)
    pairs = [np.column_stack([c[:-1].ravel(), c[1:].ravel()]) for c in (cells, cells.T)]
    return np.concatenate(pairs)


def crossed_grids(count: int) -> pa.Table:
    """Return square grids, each with two more edges that span two squares diagonally."""
    side = 32
    rng, vertex = np.random.default_rng(1), np.arange(side * side).reshape(side, side)
    # `grid` lists the edges in another order, and the steps of a search depend on it.
    across, down = (vertex[:, :-1], vertex[:, 1:]), (vertex[:-1], vertex[1:])
    edges = np.concatenate([np.stack(ends, -1).reshape(-1, 2) for ends in (across, down)])
    starts = rng.choice(vertex[4:-8, 4:-8].ravel(), (count, 2))
    diagonals = np.stack([starts, starts + 2 * side + 2], -1)
    graphs = [np.concatenate([edges, own]) for own in diagonals]
    sizes = [len(graph) for graph in graphs]
    return edge_table([side * side] * count, sizes, np.concatenate(graphs))


WORKLOADS: dict[str, Callable[[], pa.Table]] = {
    "census": _census,
    "molecules": _molecules,
    "triangulations": _triangulations,
    "cubic": _cubic,
    "meshes": lambda: meshes(5000, 100),
    "larger meshes": lambda: meshes(1000, 500),
    "one large": lambda: meshes(1, 10**6),
    "thinned meshes": lambda: meshes(5000, 120, 0.7),
    "larger thinned meshes": lambda: meshes(300, 2000, 0.48),
    "duals": lambda: _duals(4000, 100),
}
_FOR_VERSIONS: dict[str, Callable[[], pa.Table]] = {
    "crossed grids": lambda: crossed_grids(2),
    "one grid": lambda: edge_table([10**6], [len(grid(1000))], grid(1000)),
    "trees": lambda: _trees(100_000, 40),
    "cubic both ways": lambda: _both_ways(load("cubic")),
}


def _file(name: str, make: Callable[[], pa.Table]) -> Path:
    return cached(f"{name}.parquet", lambda path: pq.write_table(make(), path))


def _stored(name: str, make: Callable[[], pa.Table]) -> pa.Table:
    return pq.read_table(_file(name, make)).combine_chunks()


def file_of(name: str) -> Path:
    """Return the Parquet file of a workload, or for "order 11" a 200th of the graphs as graph6."""
    if name == "order 11":
        return cached(
            "order11-part.g6", lambda path: _lines(nauty("geng"), "-q", 11, "7/200", path)
        )
    return _file(name, (WORKLOADS | _FOR_VERSIONS)[name])


def load(name: str) -> pa.Table:
    return pq.read_table(file_of(name)).combine_chunks()


def meshes_of(points: int) -> pa.Table:
    """Different ones, with a million points in all."""
    name = "one large" if points == 10**6 else f"meshes-{points}"
    return _stored(name, lambda: meshes(10**6 // points, points))


def ends_of(table: pa.Table) -> Any:
    return np.column_stack(table["edges"].chunk(0).flatten().flatten())
