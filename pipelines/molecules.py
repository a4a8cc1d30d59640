"""Turn a SMILES file into a partitioned edge-list dataset, and classify it.

    python pipelines/molecules.py molecules.smi out/molecules

writes the dataset to out/molecules/edges and the results to out/molecules/results.
"""

import argparse
import itertools
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.dataset as ds
from rdkit import Chem, rdBase

import lrbatch

SCHEMA = pa.schema(
    [
        ("graph_id", pa.int64()),
        ("name", pa.string()),
        ("smiles", pa.string()),
        ("num_vertices", pa.int32()),
        ("edges", pa.list_(pa.struct([("u", pa.int32()), ("v", pa.int32())]))),
        ("size", pa.string()),
    ]
)


def molecule_row(position: int, line: str) -> dict[str, Any]:
    """A SMILES that does not parse gets a null edge list, which lrbatch reports as invalid."""
    smiles, *name = line.strip().split(maxsplit=1)
    row = {"graph_id": position, "name": "".join(name), "smiles": smiles}
    # Only the bonds matter, so a molecule with an odd valence is as good as any.
    molecule = Chem.MolFromSmiles(smiles, sanitize=False)
    if molecule is None:
        return row | {"size": "unknown"}
    molecule = Chem.RemoveHs(molecule, sanitize=False)
    atoms = molecule.GetNumAtoms()
    return row | {
        "num_vertices": atoms,
        "edges": [(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in molecule.GetBonds()],
        "size": "small" if atoms < 15 else "medium" if atoms < 40 else "large",
    }


def batches(lines: Iterable[str]) -> Iterator[pa.RecordBatch]:
    rows = (molecule_row(i, line) for i, line in enumerate(lines) if line.strip())
    while chunk := list(itertools.islice(rows, 10_000)):
        yield pa.RecordBatch.from_pylist(chunk, SCHEMA)


def write_dataset(smiles: Path, dataset: Path) -> None:
    with smiles.open(encoding="utf-8-sig", errors="replace") as lines, rdBase.BlockLogs():
        ds.write_dataset(
            batches(lines),
            dataset,
            schema=SCHEMA,
            format="parquet",
            partitioning=["size"],
            partitioning_flavor="hive",
        )


def main() -> int:
    parser = argparse.ArgumentParser(description="Classify the molecules of a SMILES file.")
    parser.add_argument("smiles", type=Path, help="on each line a SMILES, then perhaps a name")
    parser.add_argument("folder", type=Path, help="gets edges/ and results/")
    arguments = parser.parse_args()
    edges, results = arguments.folder / "edges", arguments.folder / "results"
    if edges.exists():
        parser.error(f"{edges} exists; choose a new folder")
    try:
        write_dataset(arguments.smiles, edges)
        summary = lrbatch.run(edges, results, keep=["name", "smiles"])
    except (OSError, lrbatch.LrbatchError) as error:
        parser.exit(1, f"{error}\n")
    print(summary)
    found = lrbatch.read_results(results, ["name", "smiles"], [("is_planar", "=", False)])
    for name, smiles in found.itertuples(index=False):
        print(f"non-planar: {smiles} {name}")
    return summary.exit_status


if __name__ == "__main__":
    sys.exit(main())
