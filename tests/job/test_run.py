import json
import random

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from tests.support.graphs import K4, K5, classified, random_graphs, stored, table_of, write

MIXED = {"edges": [K4, K5, None, K4], "n": [4, 5, 5, 6], "name": list("abcd")}


def test_the_output_folder(data, out):
    write(data / "year=2025" / "a.parquet", MIXED)
    write(data / "year=2026" / "a.parquet", table_of([(5, K5)] * 3))
    summary = lrbatch.run(data, out)
    assert (summary.graphs, summary.planar, summary.nonplanar, summary.invalid) == (7, 2, 4, 1)
    assert {"_SUCCESS", "graphs", "run.json", "summary.parquet", "timings.parquet"} == {
        path.name for path in out.iterdir() if not path.name.startswith(".")
    }
    assert (out / "_SUCCESS").read_bytes() == b""
    assert stored(out, "year", "source_file", "graph_id", "is_planar")[2:5] == [
        (2025, "year=2025/a.parquet", 2, None),
        (2025, "year=2025/a.parquet", 3, True),
        (2026, "year=2026/a.parquet", 0, False),
    ]
    assert pq.read_table(out / "summary.parquet").to_pydict() == {
        "year": [2025, 2025, 2025, 2025, 2026],
        "num_vertices": [4, 5, 6, None, 5],
        "num_edges": [6, 10, 6, None, 10],
        "graphs": [1, 1, 1, 1, 3],
        "planar": [1, 0, 1, 0, 0],
        "nonplanar": [0, 1, 0, 0, 3],
        "invalid": [0, 0, 0, 1, 0],
    }
    record = json.loads((out / "run.json").read_text())
    assert record["format_version"] == 2
    assert record["software"]["lrbatch"] == lrbatch.__version__
    assert record["labels"] == "zero-based"
    assert record["totals"]["nonplanar"] == 4
    assert record["invalid"]["by_cause"] == {"null edge list": 1}
    assert [file["name"] for file in record["inputs"]] == [
        "year=2025/a.parquet",
        "year=2026/a.parquet",
    ]
    for part in (out / "graphs").rglob("*.parquet"):
        assert pq.read_schema(part).names == [column["name"] for column in record["schema"]]


def test_timings_describe_the_rows(data, out):
    lrbatch.run(write(data / "a.parquet", table_of(random_graphs(500, random.Random(6)))), out)
    [task] = pq.read_table(out / "timings.parquet").to_pylist()
    elapsed = sorted(lrbatch.read_results(out)["elapsed_ns"])
    assert (task["graphs"], task["elapsed_sum_ns"]) == (500, sum(elapsed))
    assert task["elapsed_max_ns"] == elapsed[-1]
    assert task["compute_ns"] >= sum(elapsed)
    assert min(task["read_ns"], task["write_ns"]) > 0
    buckets = zip(task["elapsed_bucket_ns"], task["elapsed_bucket_graphs"], strict=True)
    starts = [start for start, graphs in buckets for _ in range(graphs)]
    for start, ns in zip(starts, elapsed, strict=True):
        assert start <= max(ns, 1) <= start * 17 / 16


@pytest.mark.parametrize(
    ("rows", "names"), [("all", "abcd"), ("planar", "ad"), ("nonplanar", "b"), ("none", "")]
)
def test_rows_choose_what_is_written_and_never_what_is_counted(rows, names, data, out):
    summary = lrbatch.run(write(data / "a.parquet", MIXED), out, rows=rows, keep="name")
    assert "".join(lrbatch.read_results(out)["name"]) == names
    assert (summary.planar, summary.nonplanar, summary.invalid) == (2, 1, 1)
    assert sum(pq.read_table(out / "summary.parquet")["graphs"].to_pylist()) == 4


def test_one_big_file_is_split_and_rows_do_not_depend_on_the_scheduler(data, tmp_path):
    small = table_of(random_graphs(1000, random.Random(7)))
    write(data / "big.parquet", pa.concat_tables([small] * 150), row_group_size=5000)
    tables = []
    for i, options in enumerate([{"scheduler": "sync"}, {"workers": 1}, {"workers": 5}]):
        out = tmp_path / f"out{i}"
        assert lrbatch.run(data, out, **options).tasks_run > 2
        tables.append(pq.read_table(out / "graphs").drop_columns("elapsed_ns").sort_by("graph_id"))
    assert tables[0] == tables[1] == tables[2]
    assert tables[0]["graph_id"].to_pylist() == list(range(150_000))
    assert tables[0]["rotation"][-1000:].to_pylist() == [r["rotation"] for r in classified(small)]
    assert len(set(pq.read_table(out / "timings.parquet")["worker"].to_pylist())) > 1


def test_many_tiny_files_share_a_task(data, out):
    for i in range(200):
        write(data / f"part-{i}.parquet", {"edges": [K4, K5]})
    summary = lrbatch.run(data, out)
    assert summary.tasks_run < 10
    assert len(set(stored(out, "source_file", "graph_id"))) == summary.graphs == 400


def test_files_of_different_types_give_one_schema(data, out):
    narrow = pa.array([K5], pa.list_(pa.list_(pa.int8())))
    write(data / "p=1" / "a.parquet", {"id": [7], "edges": narrow, "w": pa.array([1], pa.int8())})
    write(data / "p=2" / "b.parquet", {"ID": ["x"], "src": [["a"]], "dst": [["b"]], "W": [2.5]})
    lrbatch.run(data, out, keep=["w"], keep_graph=True)
    assert stored(out, "graph_id", "is_planar", "w") == [("7", False, 1.0), ("x", True, 2.5)]
    assert len({pq.read_schema(part) for part in (out / "graphs").rglob("*.parquet")}) == 1


def test_a_dataset_without_rows_gives_a_readable_output(data, out):
    assert lrbatch.run(write(data / "a.parquet", table_of([])), out).graphs == 0
    assert len(lrbatch.read_results(out)) == 0
    assert len(pq.read_table(out / "summary.parquet")) == 0


def test_vertex_counts_far_beyond_the_edges_do_not_overflow_a_batch(data, out):
    write(data / "a.parquet", table_of([(10**6, K4)] * 9))
    assert lrbatch.run(data, out).planar == 9
    rotations = pq.read_table(out / "graphs")["rotation"]
    assert [len(rotation) for rotation in rotations] == [10**6] * 9
