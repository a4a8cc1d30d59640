"""Count the planar molecules of a collection, and list those that are not, with a proof of each.

    python pipelines/molecules.py CID-SMILES.gz out/pubchem

writes the list to out/pubchem/nonplanar.csv, and the run to out/pubchem/results. The same command
resumes, and `lrbatch draw out/pubchem/results ID --to a.svg` shows a compound with its witness.
"""

import argparse
import csv
import json
import re
import sys
from pathlib import Path
from typing import Any

import lrbatch

SHOWN = 20


def classify(arguments: argparse.Namespace, results: Path) -> tuple[lrbatch.RunSummary, list[str]]:
    """Run on the molecules, and return the summary and the columns that the run has kept.

    Those are the names and the SMILES, as far as the input has them.
    """
    is_sd = re.search(r"(?i)\.(sdf?|mol)(\.\w+)?$", arguments.molecules)
    keep = [arguments.name or "name"]
    if not is_sd:
        keep.append("smiles")
    if (results / "run.json").exists() and not (arguments.name or arguments.force):
        keep = json.loads((results / "run.json").read_text())["settings"]["keep"]
    options = {
        name: getattr(arguments, name)
        for name in ("rows", "encoding", "max_invalid", "workers", "force")
    }
    while True:
        try:
            summary = lrbatch.run(
                arguments.molecules, results, rotation=False, witness=True, keep=keep, **options
            )
            return summary, keep
        except lrbatch.UsageError as error:
            lacking = [name for name in keep if re.search(rf"--keep\b.*?\b{name}\b", str(error))]
            if not lacking or lacking[0] == arguments.name:
                raise
            keep.remove(lacking[0])
            columns = str(error).rpartition(" among ")[2].split(", ")
            names = [column for column in columns if re.search("(?i)name|title|.id$", column)]
            keep += names[: lacking[0] == "name"]


def nonplanar(results: Path, keep: list[str]) -> list[dict[str, Any]]:
    frame = lrbatch.read_results(results, filters=[("is_planar", "=", False)])
    kept = {name.lower(): name for name in frame.columns}
    names = next((kept[name.lower()] for name in keep if name != "smiles"), None)
    return [
        {
            "source_file": row["source_file"],
            "id": row["graph_id"],
            "name": as_text(row.get(names)),
            "smiles": as_text(row.get(kept.get("smiles"))),
            "atoms": row["num_vertices"],
            "witness": row["witness_type"],
            "witness_bonds": " ".join(f"{bond['u']}-{bond['v']}" for bond in row["witness"]),
        }
        for row in frame.to_dict("records")
    ]


def as_text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None or value != value else str(value)


def write_list(compounds: list[dict[str, Any]], path: Path) -> None:
    """Write the compounds as CSV. An apostrophe keeps a spreadsheet from running any formula."""
    fields = "source_file", "id", "name", "smiles", "atoms", "witness", "witness_bonds"
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(fields)
        for compound in compounds:
            writer.writerow(re.sub(r"^(?=\s*[-=+@])", "'", str(compound[f])) for f in fields)


def main() -> int:
    parser = argparse.ArgumentParser(description="Find the non-planar molecules of a collection.")
    parser.add_argument("molecules", help="SMILES, SD or CSV: a file or folder, perhaps compressed")
    parser.add_argument("folder", type=Path, help="gets nonplanar.csv and results/")
    parser.add_argument("--name", metavar="COLUMN", help="the column or SD item with the names")
    parser.add_argument("--encoding", metavar="NAME", help="of text that is not Unicode")
    parser.add_argument("--rows", choices=["nonplanar", "all"], default="nonplanar")
    parser.add_argument("--max-invalid", type=int, default=0, metavar="N")
    parser.add_argument("--workers", type=int, metavar="N")
    parser.add_argument("--force", action="store_true")
    arguments = parser.parse_args()
    results, listing = arguments.folder / "results", arguments.folder / "nonplanar.csv"
    try:
        summary, keep = classify(arguments, results)
        compounds = nonplanar(results, keep)
        write_list(compounds, listing)
    except (OSError, lrbatch.LrbatchError) as error:
        parser.exit(getattr(error, "exit_status", 1), f"molecules: {error}\n")
    lines = [f"invalid: {example['error']}" for example in summary.invalid_examples]
    lines += [
        f"non-planar: {c['smiles'] or c['id']} {c['name']} ({c['witness']})"
        for c in compounds[:SHOWN]
    ]
    print(summary, *(re.sub(r"[\0-\x1f\x7f-\x9f]", "?", line) for line in lines), sep="\n")
    print(f"{listing} lists all {len(compounds):,} that are not planar")
    return summary.exit_status


if __name__ == "__main__":
    sys.exit(main())
