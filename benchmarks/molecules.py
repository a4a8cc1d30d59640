"""SMILES: `classify` beside RDKit's parser alone, and one gzipped file beside release 0.2.0."""

import gzip
import shutil
from pathlib import Path

import pyarrow as pa
from rdkit import Chem

import lrbatch
from benchmarks import workloads
from benchmarks.measure import (
    NO_SLOWER,
    Measured,
    Report,
    agree,
    cached,
    call,
    lrbatch_run,
    released,
)

LOOP_STRIDE = 50  # RDKit gets an even sample.


def _files() -> tuple[list[str], dict[str, Path]]:
    smiles = workloads.varied_smiles()

    def with_ids(path: Path) -> None:
        with gzip.open(path, "wt", 6) as file:
            file.writelines(f"{i}\t{text}\n" for i, text in enumerate(smiles, 1))

    def ten_times(path: Path) -> None:
        with path.open("wb") as file:
            for _ in range(10):
                with once.open("rb") as member:
                    shutil.copyfileobj(member, file)

    once = cached("CID-SMILES.gz", with_ids)
    return smiles, {
        "gzip": once,
        "ten times": cached("CID-SMILES-10.gz", ten_times),
        "one": cached("one.smi", lambda path: path.write_text("C\n")),
    }


def _in_memory(report: Report, smiles: list[str]) -> None:
    table, sample = pa.table({"smiles": smiles}), smiles[::LOOP_STRIDE]
    lrbatch.classify(table[:1])  # Load the machine code.

    def ours() -> Measured:
        return call(lambda: lrbatch.classify(table, rotation=False)["num_vertices"][::LOOP_STRIDE])

    def loop() -> Measured:
        return call(lambda: sum(Chem.MolFromSmiles(t, sanitize=False) is None for t in sample))

    mine, theirs = report.race({"classify": ours, "RDKit": loop}).values()
    agree("classify", mine.answer.null_count, theirs.answer)
    times = [1e6 * mine.seconds / len(smiles), 1e6 * theirs.seconds / len(sample)]
    rows = zip(["classify, verdicts", "MolFromSmiles"], (f"{t:.2f}" for t in times), strict=True)
    report.table(f"{len(smiles):,} SMILES on one core", ["Tool", "µs a molecule"], rows)
    report.at_least("classify against RDKit's parser", times[1] / times[0], 12)


def run(report: Report) -> None:
    smiles, files = _files()
    _in_memory(report, smiles)

    def scan(name: str, **program: list[object]) -> Measured:
        return lrbatch_run(files[name], "--no-rotation", **program)

    scan("one", program=released())  # Compile.
    results = report.race(
        {
            "gzipped ids and SMILES": lambda: scan("gzip"),
            "release 0.2.0": lambda: scan("gzip", program=released()),
        }
    )
    results["ten times the molecules, once"] = scan("ten times")
    now, before, larger = results.values()
    agree("the release", before.answer["planar"], now.answer["planar"])
    agree("the larger file", larger.answer["planar"], 10 * now.answer["planar"])
    report.commands(f"{now.answer['graphs']:,} molecules on two cores, verdicts", results)
    report.at_least("one gzipped file against the release", before.seconds / now.seconds, NO_SLOWER)
    report.target(f"its memory: {now.megabytes:.0f} MB, under 600", now.megabytes < 600)
    report.at_most("memory for ten times the molecules", larger.megabytes / now.megabytes, 1.2)
