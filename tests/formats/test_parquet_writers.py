"""Parquet as other tools write it."""

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from tests.support.graphs import K4, K5, failure_of, stored, write

KINDS = ["a/b c=d", "é%", None]
GRAPHS = pa.table({"id": [1, 2, 3], "edges": [K4, K5, K4], "kind": KINDS})
EDGE_ROWS = pa.Table.from_pylist(
    [
        {"graph_id": row["id"], "src": u, "dst": v, "kind": row["kind"]}
        for row in GRAPHS.to_pylist()
        for u, v in row["edges"]
    ]
)


def like_spark(table, folder):
    """Spark's names and side files, and the two-level lists of its legacy mode."""
    pq.write_to_dataset(
        table,
        folder,
        ["kind"],
        basename_template="part-0000{i}-c000.snappy.parquet",
        store_schema=False,
        use_compliant_nested_type=False,
    )
    (folder / "_SUCCESS").touch()
    for part in list(folder.rglob("*.parquet")):
        part.with_name(f".{part.name}.crc").write_bytes(b"crc\0")


WRITERS = {
    "spark": like_spark,
    "duckdb": lambda table, folder: duckdb.from_arrow(table).to_parquet(
        str(folder), partition_by=["kind"]
    ),
    "polars": lambda table, folder: pl.from_arrow(table).write_parquet(folder, partition_by="kind"),
    "pandas": lambda table, folder: table.to_pandas().to_parquet(folder, partition_cols=["kind"]),
}


@pytest.mark.parametrize("table", [GRAPHS, EDGE_ROWS], ids=["graphs", "edge rows"])
@pytest.mark.parametrize("writer", WRITERS)
def test_verdicts_and_partition_values_survive(writer, table, data, out):
    WRITERS[writer](table, data / "set")
    lrbatch.run(data / "set", out)
    results = lrbatch.read_results(out).sort_values("graph_id")
    assert results["is_planar"].tolist() == [True, False, True]
    assert results["kind"].fillna("null").tolist() == [*KINDS[:2], "null"]
    assert len(duckdb.sql(f"from '{out}/graphs/**/*.parquet'").fetchall()) == 3
    assert len(pl.read_parquet(out / "graphs")) == 3


def test_files_without_an_extension_empty_files_and_empty_partitions(data, out):
    write(data / "p=1" / "000000_0", {"edges": [K5]})
    write(data / "p=2" / "000000_0", GRAPHS.select(["edges"]).slice(0, 0))
    pd.DataFrame().to_parquet(data / "p=2" / "nothing.parquet")
    (data / "p=2" / "zero.parquet").touch()
    (data / "p=3").mkdir()
    (data / "NOTES").write_text("text")
    lrbatch.run(data, out)
    assert stored(out, "p", "is_planar") == [(1, False)]


def test_a_damaged_file_without_an_extension_is_not_passed_over(data, out):
    write(data / "000000_0", {"edges": [K5]})
    (data / "000001_0").write_bytes(bytes(100))
    assert "000001_0: not Parquet" in str(failure_of(data, out))


def test_one_graph_over_files_of_different_types(data, out):
    kinds = [pa.int8(), pa.uint64(), pa.float32(), pa.dictionary(pa.int8(), pa.int16()), pa.int32()]
    for i, kind in enumerate(kinds):
        columns = {
            "graph_id": [7, 7],
            "src": [u for u, _ in K5[i::5]],
            "dst": [v for _, v in K5[i::5]],
        }
        plain = kind.value_type if pa.types.is_dictionary(kind) else kind
        arrays = {name: pa.array(values, plain) for name, values in columns.items()}
        write(
            data / f"{i}.parquet",
            {n: a if kind == plain else a.dictionary_encode() for n, a in arrays.items()},
        )
    lrbatch.run(data, out)
    assert stored(out, "graph_id", "num_edges", "is_planar") == [(7, 10, False)]


def test_two_formats_in_one_folder_need_a_choice(data, out):
    write(data / "a.parquet", {"edges": [K5]})
    (data / "b.g6").write_text("C~\nC~\n")
    assert "choose with --input-format" in str(failure_of(data, out))
    assert lrbatch.run(data, out, input_format="g6").graphs == 2


def test_the_format_can_be_forced(data, out):
    (data / "a.txt").write_text("CCO\n")
    assert "give --input-format" in str(failure_of(data / "a.txt", out))
    assert lrbatch.run(data, out, input_format="smi").planar == 1


def test_ids_in_a_pandas_range_index(data, out):
    frame = pd.DataFrame({"edges": [K4, K5]}, index=pd.RangeIndex(5, 9, 2, name="graph_id"))
    frame.to_parquet(data / "a.parquet", row_group_size=1)
    lrbatch.run(data, out)
    assert stored(out, "graph_id", "is_planar") == [(5, True), (7, False)]


def test_uuids_and_exact_decimals(data, out):
    name, large = "00112233-4455-6677-8899-aabbccddeeff", 2**53 + 1
    query = f"select '{name}'::uuid graph_id, {large}::decimal(38, 0) u, 1::decimal(4, 1) v"
    duckdb.sql(query).to_parquet(str(data / "a.parquet"))
    lrbatch.run(data, out)
    assert stored(out, "graph_id", "vertex_labels") == [(name, [1, large])]


def test_one_id_and_one_partition_in_two_spellings(data, out):
    for folder, unit, edges in [("g=a b", "ms", K5[:5]), ("g=a%20b", "ns", K5[5:])]:
        moment = pa.array([1500] * 5, pa.timestamp("ms")).cast(pa.timestamp(unit))
        ends = dict(zip("uv", zip(*edges, strict=True), strict=True))
        write(data / folder / "a.parquet", {"graph_id": moment, **ends})
    lrbatch.run(data, out, id_scope="partition")
    assert stored(out, "graph_id", "is_planar") == [("1970-01-01 00:00:01.5", False)]


def test_data_is_not_taken_for_prose_and_a_delta_table_is_refused(data, out, tmp_path):
    write(data / "changes-0", {"edges": [K5]})
    assert lrbatch.run(data, out).graphs == 1
    (data / "_delta_log").mkdir()
    assert "Delta table" in str(failure_of(data, tmp_path / "delta"))
