"""Our decoder gives just what pyarrow does, and hands over what is not plain."""

import random

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.formats.parquet import batches
from lrbatch.formats.parquet.pages import chunks
from lrbatch.formats.reading.source import Span
from tests.support.graphs import DATA, classified, random_graphs, stored, write
from tests.support.parquet_pages import (
    LAYOUTS,
    edge_columns,
    random_edge_lists,
    write_cut_anywhere,
)
from tests.support.programs import exhaustive

SEEDS = [0, *exhaustive(1, 2, 3)]
LABELS = {
    pa.int8(): range(-128, 128),
    pa.uint8(): range(256),
    pa.int16(): range(-300, 300),
    pa.uint16(): range(65_000, 65_536),
    pa.int32(): range(-(2**30), 2**30),
    pa.uint32(): range(2**32 - 70_000, 2**32),
    pa.int64(): range(-(2**50), 2**50, 2**30),
    pa.uint64(): range(2**64 - 9, 2**64),
}


def by_pyarrow(table, path, rng):
    options = {
        "compression": rng.choice(["none", "snappy", "gzip", "zstd", "lz4", "brotli"]),
        "data_page_version": rng.choice(["1.0", "2.0"]),
        "data_page_size": rng.choice([64, 4096, None]),
        "write_batch_size": rng.choice([7, 1024]),
        "row_group_size": rng.choice([70, None]),
        "write_page_checksum": rng.random() < 0.5,
        "use_compliant_nested_type": rng.random() < 0.5,
        # A dictionary that fills up is followed by plain pages.
        **rng.choice([{}, {"dictionary_pagesize_limit": 200}, {"use_dictionary": False}]),
    }
    pq.write_table(table, path, **options)


def with_deltas(table, path, rng):
    encodings = {"use_dictionary": False, "column_encoding": "DELTA_BINARY_PACKED"}
    pq.write_table(table, path, data_page_size=rng.choice([64, None]), **encodings)


def by_duckdb(table, path, rng):
    codec, version = rng.choice(["snappy", "zstd", "uncompressed"]), rng.choice(["v1", "v2"])
    with duckdb.connect() as connection:
        connection.register("rows", table)
        connection.sql(f"copy rows to '{path}' (compression {codec}, parquet_version {version})")


def by_polars(table, path, rng):
    options = {"data_page_size": rng.choice([256, None]), "row_group_size": rng.choice([70, None])}
    pl.from_arrow(table).write_parquet(path, compression=rng.choice(["zstd", "lz4"]), **options)


def check(read, path, decoded, written=None):
    """Our decoder has read all the rows, and they are pyarrow's, or those that were `written`."""
    decoded.clear()
    ours = read(path)
    ours.validate(full=True)
    assert ours.equals(pq.read_table(path) if written is None else written.cast(ours.schema))
    assert sum(decoded) == len(ours)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("writer", [by_pyarrow, with_deltas, by_duckdb, by_polars])
def test_each_writer_and_type_of_label(writer, layout, seed, read, decoded, data, monkeypatch):
    rng = random.Random(f"{writer.__name__} {layout} {seed}")
    for label, labels in LABELS.items():
        lists = random_edge_lists(rng, 200, labels, nulls=rng.random() < 0.7)
        others = rng.choice([{}, {"id": range(len(lists))}])
        table = pa.table(others | edge_columns(lists, layout, label))
        writer(table, data / "a.parquet", rng)
        monkeypatch.setattr(batches, "_DECODED_BYTES", rng.choice([2000, 40_000, 1 << 23]))
        # pyarrow refuses some pages of differences that DuckDB writes.
        check(read, data / "a.parquet", decoded, table if writer is by_duckdb else None)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_rows_and_pairs_that_span_pages(layout, seed, read, decoded, data, monkeypatch):
    rng = random.Random(f"{layout} {seed}")
    for _ in range(4):
        lists = random_edge_lists(rng, 150)
        path = write_cut_anywhere(data / "a.parquet", lists, layout, rng)
        monkeypatch.setattr(batches, "_DECODED_BYTES", rng.choice([1, 1200, 1 << 23]))
        check(read, path, decoded)
        assert read(path).equals(pa.table(edge_columns(lists, layout)))


@pytest.mark.parametrize("path", sorted((DATA / "spark").glob("*.parquet")), ids=lambda p: p.stem)
def test_files_that_spark_wrote(path, read, decoded):
    check(read, path, decoded)


def required(kind):
    return pa.field("element", kind, nullable=False)


@pytest.mark.parametrize("is_nullable", [True, False])
@pytest.mark.parametrize(
    "kind",
    [
        pa.large_list(pa.large_list(pa.int64())),
        pa.list_(pa.list_(pa.int32(), 2)),
        pa.list_(required(pa.list_(required(pa.int32())))),
        pa.list_(required(pa.struct([pa.field("u", pa.int16(), False), ("v", pa.int64())]))),
    ],
    ids=str,
)
def test_other_types_of_list(kind, is_nullable, read, decoded, data):
    lists = random_edge_lists(random.Random(1), 300, nulls=is_nullable)
    schema = pa.schema([pa.field("edges", kind, is_nullable)])
    rows = [row and list(map(tuple, row)) for row in lists]
    check(read, write(data / "a.parquet", pa.table({"edges": rows}, schema)), decoded)


@pytest.mark.parametrize(
    "lists", [[None] * 5000, [[]] * 5000, [[[7, 7]] * 5000], [[[0, 1]]] * 5000]
)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_columns_of_one_kind_of_row(layout, lists, read, decoded, data):
    check(read, write(data / "a.parquet", edge_columns(lists, layout)), decoded)


@pytest.mark.parametrize("place", [0, 2500, 4999])
@pytest.mark.parametrize(
    ("layout", "odd"),
    [
        ("pairs", [[0, 1], None]),
        ("pairs", [[0, 1], []]),
        ("pairs", [[0, None]]),
        ("pairs", [[0]]),
        ("pairs", [[0], [1]]),
        ("pairs", [[0, 1, 2], [3]]),
        ("pairs", [[0, 1, 2, 3]]),
        ("structs", [[0, 1], [None, 1]]),
        ("lists", [[0, None]]),
    ],
    ids=str,
)
def test_pyarrow_goes_on_where_a_list_is_not_plain(
    layout, odd, place, read, decoded, data, monkeypatch
):
    lists = [[[row, 1], [1, 2], [2, 3]] for row in range(5000)]
    lists[place] = odd
    columns = {"id": range(5000)} | edge_columns(lists, layout)
    path = write(data / "a.parquet", columns, data_page_size=2000)
    monkeypatch.setattr(batches, "_DECODED_BYTES", 3996)
    assert read(path).equals(pq.read_table(path))
    assert place - 2500 < sum(decoded) <= place


@pytest.mark.parametrize(
    "column",
    [
        pa.array([[["a", "b"]]]),
        pa.array([[[0.0, 1.0]]]),
        pa.array([[{"u": 0, "v": 1, "weight": 0.5}]]),
        pa.array([[[0, 1]]], pa.list_(pa.list_(pa.int32()), 1)),
    ],
    ids=lambda column: str(column.type),
)
def test_other_columns_are_left_to_pyarrow(column, read, decoded, data):
    path = write(data / "a.parquet", {"edges": column})
    assert (read(path), decoded) == (pq.read_table(path), [])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_run_gives_the_rows_of_classify(layout, decoded, data, out):
    graphs = [*random_graphs(500, random.Random(3)), (5, None), (5, []), (2, [[0, 2]])]
    counts, lists = zip(*graphs, strict=True)
    columns = {"num_vertices": counts, **edge_columns(lists, layout), "note": counts}
    write(data / "a.parquet", columns, row_group_size=200)
    options = {"keep": ["note"], "keep_graph": True, "multigraph": True, "faces": True}
    lrbatch.run(data, out, **options)
    assert sum(decoded) == len(graphs)
    expected = classified(columns, **options)
    assert [{name: row[name] for name in expected[0]} for row in stored(out)] == expected


def test_a_kept_column_that_is_named_like_a_part_of_the_edges(decoded, data, out):
    write(data / "a.parquet", {"edges": [[[0, 1]]], "edges.list": [7]})
    lrbatch.run(data, out, keep=["edges.list"])
    assert (stored(out, "num_edges", "edges.list"), decoded) == ([(1, 7)], [1])


def test_a_large_page_is_gone_before_the_next_is_decompressed(decoded, data, monkeypatch):
    monkeypatch.setattr(batches, "_DECODED_BYTES", 1 << 14)
    table = pa.table({"src": [list(range(1000))] * 1000})
    pq.write_table(table, data / "a.parquet", use_dictionary=False, data_page_size=1 << 20)
    decompress, allocated = chunks._decompress_exactly, []

    def recording(*arguments):
        allocated.append(pa.total_allocated_bytes())
        return decompress(*arguments)

    monkeypatch.setattr(chunks, "_decompress_exactly", recording)
    with pa.OSFile(str(data / "a.parquet")) as stream:
        span = Span(0, 1, 0, len(table), 1 << 30)
        for _ in batches.read_span(stream, pq.ParquetFile(stream), span, ["src"], ["src"]):
            pass
    assert sum(decoded) == len(table)
    assert len(allocated) >= 3
    assert max(allocated) - allocated[0] < 1 << 19
