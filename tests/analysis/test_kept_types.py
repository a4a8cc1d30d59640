"""Kept columns of rare types go through every step that chooses, groups or writes rows."""

import csv
import decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from tests.support.graphs import K4, K5, write

VIEWS = pa.array(["a", "b"], pa.string_view())
FLAT = [
    VIEWS,
    VIEWS.cast(pa.binary_view()),
    pa.array(['"a"', "2"], pa.json_(pa.string_view())),
    pa.array([decimal.Decimal("1.5"), decimal.Decimal("2.5")], pa.decimal32(5, 1)),
    pa.array([1, 2], pa.time64("ns")),
    pa.array(np.array([1, 2], np.float16)),
]
NESTED = [
    pa.ListArray.from_arrays([0, 1, 2], VIEWS),
    pa.StructArray.from_arrays([VIEWS], ["text"]),
    pa.MapArray.from_arrays([0, 1, 2], ["k", "l"], VIEWS),
]


def kind_of(column):
    return str(column.type)


@pytest.mark.parametrize("has_edge_rows", [False, True])
@pytest.mark.parametrize("column", [*FLAT, *NESTED], ids=kind_of)
def test_a_run_chooses_rows(data, out, column, has_edge_rows):
    graphs = {"id": [1, 0], "src": [0, 0], "dst": [1, 0]}
    graphs = graphs if has_edge_rows else {"edges": [[[0, 1]], []]}
    write(data / "a.parquet", {**graphs, "x": column})
    options = {"id_column": "id"} if has_edge_rows else {}
    lrbatch.run(data, out, keep="x", rows="planar", where="num_edges = 1", **options)
    rows = lrbatch.read_results(out)
    assert rows["num_edges"].tolist() == [1]
    [part] = (out / "graphs").glob("*.parquet")
    assert pq.read_table(part)["x"].combine_chunks().equals(column[:1])


@pytest.mark.parametrize("column", FLAT, ids=kind_of)
def test_tables_and_csv(data, out, tmp_path, column):
    write(data / "a.parquet", {"edges": [K4, K5], "x": column})
    lrbatch.run(data, out, keep="x")
    assert lrbatch.stats(out, "x")["planar"].tolist() == [1, 0]
    assert lrbatch.stats(out, "x", where="x is not null and is_planar")["graphs"].tolist() == [1]
    lrbatch.export(out, tmp_path / "a.csv", where="not is_planar")
    [row] = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert row["x"].removeprefix("00:00:00.00000000") in ("b", "2", "2.5")


def test_a_name_that_arrow_reserves(data, out):
    write(data / "a.parquet", {"edges": [K4], "__filename": ["a"]})
    lrbatch.run(data, out, keep="__filename")
    assert lrbatch.read_results(out)["input___filename"].tolist() == ["a"]
