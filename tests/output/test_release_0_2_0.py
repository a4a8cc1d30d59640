"""Outputs that release 0.2.0 wrote still open, verify and resume. Never regenerate them."""

import json
import os
import tarfile

import pandas as pd
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.support.graphs import DATA, K5, snapshot, stored, write

STAMP_NS = 1_700_000_000 * 10**9  # The time of every input file when its run saw it.
OPTIONS = {
    # Two partitions with one file each, and an invalid graph.
    "partitioned": {
        "keep": ["note"],
        "connectivity": True,
        "crossing_number": 2,
        "evidence": True,
        "max_invalid": 1,
    },
    # Four files that share one task. The second has only planar graphs, the third an invalid one.
    "small-files": {"witness": True, "max_invalid": 1},
    "small-files-nonplanar": {"witness": True, "rows": "nonplanar", "max_invalid": 1},
    # Two partitions with several files each. Graphs 2 and 5 have edges in two files.
    "edge-rows": {},
    # One id scope with two tasks. Graph 2 has edges in both partitions.
    "edge-rows-one-scope": {"id_scope": "dataset"},
    # One file that is cut into twelve tasks.
    "graph6-no-rows": {"rows": "none"},
    # Four partitions. SIGKILL came after two receipts, and between the third part and its receipt.
    "killed": {},
    # The same four partitions, of which the third has a file that is cut short.
    "corrupt-file": {},
}
# For each finished case: its tasks, and its planar, non-planar and invalid graphs.
FINISHED = {
    "partitioned": (2, 2, 4, 1),
    "small-files": (1, 3, 3, 1),
    "small-files-nonplanar": (1, 3, 3, 1),
    "edge-rows": (2, 3, 3, 0),
    "edge-rows-one-scope": (2, 3, 2, 0),
    "graph6-no-rows": (12, 18_000, 6000, 0),
}
NONPLANAR = {"K5": False, "K33": False, "petersen": False}
VERDICTS = {
    "partitioned": NONPLANAR | {"K6": False, "K4": True, "path": True, "null": pd.NA},
    "small-files": NONPLANAR | {"K4": True, "triangle": True, "path": True, "null": pd.NA},
    "small-files-nonplanar": NONPLANAR,
    "edge-rows": {1: True, 2: False, 3: True, 4: True, 5: False, 6: False},
    "edge-rows-one-scope": {1: True, 2: False, 3: False, 4: True, 5: True},
    "graph6-no-rows": {},
}


def unpack(name, folder):
    """Extract one case with its input's times restored. Gives its input, output and options."""
    with tarfile.open(DATA / "format-1-0.2.0.tar.xz") as archive:
        members = [member for member in archive if member.name.split("/")[0] == name]
        archive.extractall(folder, members, filter="data")
    source, output = folder / name / "input", folder / name / "output"
    for path in source.rglob("*"):
        os.utime(path, ns=(0, STAMP_NS))
    return source, output, dict(OPTIONS[name])


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_output_opens_whole(name, tmp_path):
    _, output, _ = unpack(name, tmp_path)
    record = json.loads((output / "run.json").read_text())
    assert record["software"]["lrbatch"] == "0.2.0"
    results = lrbatch.read_results(output)
    assert len(results) == len(VERDICTS[name])
    assert dict(zip(results["graph_id"], results["is_planar"], strict=True)) == VERDICTS[name]
    assert {column["name"] for column in record["schema"] + record["partitions"]} <= set(results)
    for table in ("summary", "timings"):
        graphs = pq.read_table(output / f"{table}.parquet")["graphs"].to_pylist()
        assert sum(graphs) == sum(FINISHED[name][1:])


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_output_verifies_and_gives_statistics(name, tmp_path):
    _, output, _ = unpack(name, tmp_path)
    _, planar, nonplanar, invalid = FINISHED[name]
    assert main(["verify", str(output)]) == 0
    counts = lrbatch.stats(output)
    assert (counts["graphs"].sum(), counts["planar"].sum()) == (
        planar + nonplanar + invalid,
        planar,
    )
    assert lrbatch.stats(output, timing=True)["graphs"].sum() == planar + nonplanar


@pytest.mark.parametrize("name", [name for name in FINISHED if VERDICTS[name]])
def test_every_valid_row_can_be_drawn(name, tmp_path):
    _, output, _ = unpack(name, tmp_path)
    for graph_id in VERDICTS[name].keys() - {"null"}:
        picture = tmp_path / f"{graph_id}.svg"
        assert main(["draw", str(output), str(graph_id), "--to", str(picture)]) == 0
        assert "<svg" in picture.read_text()


def test_an_output_without_rows_says_why_nothing_can_be_drawn(tmp_path, capsys):
    _, output, _ = unpack("graph6-no-rows", tmp_path)
    assert main(["draw", str(output), "0", "--to", str(tmp_path / "a.svg")]) == 2
    assert "--rows none" in capsys.readouterr().err


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_output_is_reused(name, tmp_path):
    source, output, options = unpack(name, tmp_path)
    # Without rows there is only an empty part for the schema, which every run writes again.
    before = snapshot(output / "graphs") if VERDICTS[name] else {}
    summary = lrbatch.run(source, output, **options)
    assert (summary.tasks_run, summary.exit_status) == (0, 0)
    found = summary.tasks_reused, summary.planar, summary.nonplanar, summary.invalid
    assert found == FINISHED[name]
    assert before.items() <= snapshot(output / "graphs").items()
    assert main(["verify", str(output)]) == 0


def test_a_killed_run_resumes_from_its_loose_receipts(tmp_path):
    source, output, options = unpack("killed", tmp_path)
    assert len(list((output / ".lrbatch" / "receipts").iterdir())) == 2
    assert not (output / "_SUCCESS").exists()
    done = snapshot(output / "graphs" / "day=1") | snapshot(output / "graphs" / "day=2")
    summary = lrbatch.run(source, output, **options)
    assert (summary.tasks_reused, summary.tasks_run) == (2, 2)
    assert (summary.planar, summary.nonplanar, len(stored(output))) == (3, 4, 7)
    assert done.items() <= snapshot(output / "graphs").items()
    assert main(["verify", str(output)]) == 0


def test_a_run_with_a_corrupt_file_resumes_and_finishes_once_that_is_replaced(tmp_path):
    source, output, options = unpack("corrupt-file", tmp_path)
    done = snapshot(output / "graphs")
    with pytest.raises(lrbatch.LrbatchError, match=r"day=3/0\.parquet") as caught:
        lrbatch.run(source, output, **options)
    assert (caught.value.summary.tasks_reused, caught.value.summary.tasks_run) == (3, 0)
    assert not (output / "_SUCCESS").exists()
    write(source / "day=3" / "0.parquet", {"id": ["new"], "edges": [K5]})
    summary = lrbatch.run(source, output, **options)
    assert (summary.tasks_reused, summary.tasks_run) == (3, 1)
    assert (summary.planar, summary.nonplanar, len(stored(output))) == (2, 4, 6)
    assert done.items() <= snapshot(output / "graphs").items()
    assert main(["verify", str(output)]) == 0
