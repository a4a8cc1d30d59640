"""A batch of Parquet rows is small wherever the large graphs lie."""

import random

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.formats.parquet.weights import weigh_group
from lrbatch.inputs.pieces import Context
from lrbatch.layouts.rows import BATCH_TEXT, BATCH_VALUES
from tests.support.graphs import failure_of, write

TINY, LARGE, EDGES = 70_000, 40, 50_000
ROWS = TINY + LARGE
PLACES = {
    "first": np.arange(LARGE),
    "last": np.arange(TINY, ROWS),
    "scattered": np.r_[100:115, 30_000:30_045:3, 69_000:70_000:100],
}
WRITERS = {
    "pyarrow": pq.write_table,
    "duckdb": lambda table, path: duckdb.from_arrow(table).to_parquet(str(path)),
    "polars": lambda table, path: pl.from_arrow(table).write_parquet(path, row_group_size=ROWS),
}


def edge_lists(layout, where):
    """Stars of one edge, among which a few have `EDGES`."""
    sizes = np.ones(ROWS, np.int32)
    sizes[PLACES[where]] = EDGES
    offsets = np.r_[0, sizes.cumsum()].astype(np.int32)
    v = (np.arange(offsets[-1]) - np.repeat(offsets[:-1], sizes) + 1).astype(np.int32)
    u = np.zeros_like(v)
    if layout == "pairs":
        ends = np.column_stack([u, v]).ravel()
        items = {"edges": pa.ListArray.from_arrays(np.arange(0, len(ends) + 1, 2), ends)}
    elif layout == "structs":
        items = {"edges": pa.StructArray.from_arrays([u, v], ["u", "v"])}
    else:
        items = {"src": u, "dst": v}
    lists = {name: pa.ListArray.from_arrays(offsets, values) for name, values in items.items()}
    return pa.table({"num_vertices": sizes + 1, **lists})


@pytest.fixture
def batches(monkeypatch):
    """The tables that the Parquet reader hands on during a test."""
    seen, read = [], Context.rows

    def recording(*arguments):
        for rows in read(*arguments):
            seen.append(rows.table)
            yield rows

    monkeypatch.setattr(Context, "rows", recording)
    return seen


@pytest.fixture(params=["our decoder", "pyarrow"])
def most_values(request, monkeypatch):
    """Chooses who reads the edges, and gives the most values that it may put in a batch."""
    if request.param == "our decoder":
        return 2 * BATCH_VALUES
    monkeypatch.setattr("lrbatch.formats.parquet.batches.LEAST_DECODED_VALUES", 1 << 62)
    return BATCH_VALUES


def check_edge_batches(data, out, batches, where, most_values):
    lrbatch.run(data, out, rotation=False)
    edges = [sum(batch["num_vertices"].to_numpy() - 1) for batch in batches]
    assert 2 * max(edges) <= most_values + 2 * EDGES
    assert len(batches) < 10
    results = lrbatch.read_results(out, ["graph_id", "num_edges"])
    assert results["graph_id"].tolist() == list(range(ROWS))
    assert np.flatnonzero(results["num_edges"] == EDGES).tolist() == PLACES[where].tolist()


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(
    ("layout", "where"), [("pairs", "last"), ("structs", "first"), ("lists", "scattered")]
)
def test_large_edge_lists_come_few_at_a_time(
    layout, where, writer, most_values, batches, data, out
):
    WRITERS[writer](edge_lists(layout, where), data / "a.parquet")
    check_edge_batches(data, out, batches, where, most_values)


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize("codec", ["none", "gzip", "zstd", "lz4", "brotli"])
def test_each_codec_and_page_version_is_looked_into(
    codec, version, most_values, batches, data, out
):
    options = {"compression": codec, "data_page_version": version, "write_page_checksum": True}
    if codec in ("gzip", "brotli"):
        options["compression_level"] = 1
    write(data / "a.parquet", edge_lists("structs", "last"), **options)
    check_edge_batches(data, out, batches, "last", most_values)


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("where", ["first", "scattered"])
def test_a_long_kept_string_counts_in_each_row_that_has_it(where, writer, batches, data, out):
    notes = np.array(["short", None] * (ROWS // 2), object)
    notes[PLACES[where]] = "x" * 900_000
    WRITERS[writer](pa.table({"graph6": ["Bw"] * ROWS, "note": notes}), data / "a.parquet")
    page_bytes = pq.read_metadata(data / "a.parquet").row_group(0).total_byte_size
    assert lrbatch.run(data, out, keep=["note"]).graphs == ROWS
    assert max(batch["note"].nbytes for batch in batches) < 10 * BATCH_VALUES + page_bytes
    assert len(batches) < 10


def test_long_strings_in_pages_of_their_own_come_few_at_a_time(batches, data, out):
    notes = ["short"] * TINY + [str(i).ljust(900_000) for i in range(LARGE)]
    options = {"use_dictionary": False, "write_batch_size": 1}
    write(data / "a.parquet", {"graph6": ["Bw"] * ROWS, "note": notes}, **options)
    assert lrbatch.run(data, out, keep=["note"]).graphs == ROWS
    assert max(batch["note"].nbytes for batch in batches) < 10 * BATCH_VALUES


@pytest.mark.parametrize(
    "kind", [pa.string(), pa.string_view(), pa.dictionary(pa.int8(), pa.string())], ids=str
)
@pytest.mark.parametrize("name", ["graph6", "smiles"])
def test_graphs_as_text_are_cut_by_their_bytes(name, kind, batches, data, out):
    small, large = ("Bw", "~?^?" + "?" * 327_856) if name == "graph6" else ("C", "C" * 300_000)
    texts = [small] * 1000 + [None] + [large] * 10
    table = pa.table({name: pa.array(texts, kind)})
    (WRITERS["polars"] if kind == pa.string_view() else pq.write_table)(table, data / "a.parquet")
    summary = lrbatch.run(data, out, rotation=False)
    assert (summary.planar, summary.invalid) == (1010, 1)
    assert max(sum(len(t or "") for t in b[name].to_pylist()) for b in batches) <= BATCH_TEXT


class CountedFile(pa.OSFile):
    reads = 0

    def read_at(self, size, offset):
        self.reads += 1
        return super().read_at(size, offset)


def test_one_read_serves_many_pages_and_both_ends_of_the_edges(data):
    options = {"data_page_size": 1 << 12, "compression": "zstd"}
    path = write(data / "a.parquet", edge_lists("lists", "last"), **options)
    with CountedFile(str(path)) as stream:
        weights = weigh_group(stream, pq.read_metadata(path), 0, [0, 1, 2])
    assert stream.reads == 1
    assert abs(weights.batch_rows(TINY) - BATCH_VALUES // (2 * EDGES)) <= 1


def test_a_light_row_group_is_not_read_twice(data):
    path = write(data / "a.parquet", edge_lists("pairs", "last")[:TINY])
    with CountedFile(str(path)) as stream:
        weigh_group(stream, pq.read_metadata(path), 0, [0, 1])
    assert stream.reads == 0


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize("codec", ["none", "snappy"])
def test_damaged_pages_still_give_weights(codec, version, data):
    table = pa.table(
        {
            "edges": [[[0, 0]] * 3] * 50 + [None, [], [[0, 0]] * 600_000],
            "note": ["a", None] * 26 + ["x" * 200_000],
        }
    )
    options = {"compression": codec, "data_page_version": version, "write_statistics": False}
    path = write(data / "a.parquet", table, **options)
    footer, sound, rng = pq.read_metadata(path), path.read_bytes(), random.Random(1)
    chunks = [footer.row_group(0).column(leaf) for leaf in (0, 1)]
    starts = [s for c in chunks for s in (c.dictionary_page_offset, c.data_page_offset)]
    outcomes = set()
    for _ in range(500):
        damaged = bytearray(sound)
        for _ in range(rng.randint(1, 3)):
            damaged[rng.choice(starts) + rng.randrange(60)] = rng.choice(
                [0, 255, *rng.randbytes(2)]
            )
        if rng.random() < 0.05:
            del damaged[rng.randrange(len(damaged)) :]
        weights = weigh_group(pa.BufferReader(damaged), footer, 0, [0, 1])
        assert weights.rows[-1] == len(table)
        assert weights.batch_rows(0) >= 1
        outcomes.add(len(weights.rows) > 2)
    assert outcomes == {True, False}  # Some were weighed, and some got the average.


def test_pyarrow_judges_a_damaged_page(data, out):
    path = write(data / "a.parquet", edge_lists("pairs", "last"))
    damaged = bytearray(path.read_bytes())
    start = pq.read_metadata(path).row_group(0).column(1).data_page_offset
    damaged[start : start + 8] = b"\xff" * 8
    path.write_bytes(damaged)
    assert "a.parquet: cannot be read" in str(failure_of(data, out))
