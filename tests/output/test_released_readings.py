"""Outputs of text files from release 0.1.0: reused where it was right, redone where it was not."""

import json
import os
import tarfile

import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.support.graphs import DATA, stored

K5 = 5, 10, False
RIGHT = ["edges", "konect", "csv", "dimacs", "jsonl", "planar-code", "smiles", "graphml"]
CORRECTED = {
    "two-sides": [(6, 9, False)],
    "hash-labels": [K5],
    "weight-named-n": [K5],
    "zero-based": [K5],
    "no-edge-count": [K5],
    "quoted-count": [(2, 1, True), (3, 1, True)],
    "cycle": [(4, 4, True)],
    "id-first": [(3, 2, True), (8, 12, True), (6, 6, True)],
    "planar-code": [(256, 0, True)],
}


def unpack(name, folder):
    """With the input's times as the run saw them."""
    with tarfile.open(DATA / "format-1-text.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    source, output = folder / name / "input", folder / name / "output"
    for file in json.loads((output / "run.json").read_text())["inputs"]:
        os.utime(source / file["name"], ns=(0, int(file["stamp"])))
    return source, output


@pytest.mark.parametrize("name", RIGHT)
def test_what_was_read_rightly_verifies_and_is_reused(name, tmp_path):
    source, output = unpack(f"right-{name}", tmp_path)
    assert main(["verify", str(output)]) == 0
    summary = lrbatch.run(source, output)
    assert (summary.tasks_run, summary.tasks_reused) == (0, 1)


@pytest.mark.parametrize("name", CORRECTED)
def test_what_was_misread_opens_fails_to_verify_and_is_redone(name, tmp_path):
    source, output = unpack(f"wrong-{name}", tmp_path)
    assert len(lrbatch.read_results(output))
    assert main(["verify", str(output)]) == 1
    options = {"graph_per": "file"} if name == "weight-named-n" else {}
    assert lrbatch.run(source, output, **options).tasks_reused == 0
    assert stored(output, "num_vertices", "num_edges", "is_planar") == CORRECTED[name]
    assert main(["verify", str(output)]) == 0
    assert lrbatch.run(source, output, **options).tasks_run == 0


def test_a_doubt_is_settled_by_the_recorded_reading(tmp_path, capsys):
    source, output = unpack("doubt-counted", tmp_path)
    assert lrbatch.run(source, output).tasks_run == 0
    assert "give --force and --input-format counted if" in capsys.readouterr().err
    assert main(["verify", str(output)]) == 0
    lrbatch.run(source, output, force=True, input_format="counted")
    assert stored(output, "num_vertices", "num_edges", "is_planar") == [K5]
