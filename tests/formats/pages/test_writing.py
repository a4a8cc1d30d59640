"""Every reader finds the same values in the pages that we encode, and the files are no larger."""

import random

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.files.locate import locate
from lrbatch.formats.parquet.pages import list_chunks, thrift, writer
from lrbatch.output.parts import write_part
from tests.support.graphs import all_graphs, near_the_border, stored, table_of, write
from tests.support.programs import exhaustive

VERTICES, LISTS = pa.list_(pa.int32()), pa.list_(pa.list_(pa.int32()))
READERS = {
    "pyarrow": lambda path: pq.read_table(path, page_checksum_verification=True),
    "pandas": lambda path: pa.Table.from_pandas(pd.read_parquet(path, dtype_backend="pyarrow")),
    "duckdb": lambda path: pa.table(duckdb.read_parquet(str(path))),
    "polars": lambda path: pl.read_parquet(path).to_arrow(),
}
VALUES = [range(1), range(30), range(-200, 200), range(10**6), [-(2**31), 2**31 - 1, 0, -1]]


@pytest.fixture
def encoded(monkeypatch):
    """The name of each column chunk that we have encoded during a test."""
    names = []

    def recording(field, column):
        chunk = list_chunks.encode_lists(field, column)
        names.extend([field.name] if chunk else [])
        return chunk

    monkeypatch.setattr(writer, "encode_lists", recording)
    return names


def written(path, batches):
    rows, size = write_part(locate(path, {}), batches)
    assert (rows, size) == (sum(map(len, batches)), path.stat().st_size)
    return path


def random_rows(rng, count, make_item):
    rows = []
    while len(rows) < count:
        size = rng.choice([None, 0, 1, 2, 9, 40, 129])
        for _ in range(rng.choice([1, 1, 1, 40]) if size != 129 else 1):
            rows.append(None if size is None else [make_item() for _ in range(size)])
    return rows[:count]


def random_table(rng, count):
    values = rng.choice(VALUES)
    degrees = rng.choice([[0], [2, 3], [0, 1, 2, 3, 4, 50]])
    rotations = random_rows(rng, count, lambda: rng.choices(values, k=rng.choice(degrees)))
    return pa.table(
        {
            "graph_id": range(count),
            "source_file": rng.choices(rng.choice([["a"], ["a", "é"]]), k=count),
            "rotation": pa.array(rotations, LISTS),
            "witness": pa.array([[{"u": 1, "v": row}] for row in range(count)]),
            "cut": pa.array(random_rows(rng, count, lambda: rng.choice(values)), VERTICES),
            "error": pa.nulls(count, pa.string()),
        }
    )


@pytest.mark.parametrize("seed", [*range(12), *exhaustive(*range(12, 60))])
def test_every_reader_gets_the_values(seed, encoded, tmp_path, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(list_chunks, "_PAGE_LEVELS", rng.choice([1, 500, 1 << 20]))
    monkeypatch.setattr(list_chunks, "_LEAST_PAGE_BYTES", rng.choice([0, 1 << 18]))
    monkeypatch.setattr("lrbatch.output.parts._ROW_GROUP_BYTES", rng.choice([1, 1 << 24]))
    table = random_table(rng, rng.choice([4, 300]))[rng.randrange(4) :]
    path = written(tmp_path / "a.parquet", table.to_batches(rng.choice([37, 1000])))
    assert encoded == ["rotation", "cut"] * pq.read_metadata(path).num_row_groups
    assert pq.read_schema(path) == table.schema
    for name, read in READERS.items():
        assert read(path).to_pydict() == table.to_pydict(), name


@pytest.mark.parametrize(
    "column",
    [
        pa.array([[[1, None]]], LISTS),
        pa.array([[[1], None]], LISTS),
        pa.array([[None]], VERTICES),
        pa.Array.from_buffers(  # A null row that hides an item.
            VERTICES,
            2,
            [pa.py_buffer(b"\2"), pa.py_buffer(np.int32([0, 1, 2]))],
            children=[pa.array([5, 6], pa.int32())],
        ),
        pa.array([[1]], pa.list_(pa.field("item", pa.int32(), nullable=False))),
        pa.array([[1]], pa.list_(pa.int64())),
    ],
    ids=lambda column: f"{column.to_pylist()} as {column.type}",
)
def test_other_lists_are_left_to_pyarrow(column, encoded, tmp_path):
    batch = pa.record_batch({"source_file": ["a"] * len(column), "kept": column})
    assert pq.read_table(written(tmp_path / "a.parquet", [batch])).to_pydict() == batch.to_pydict()
    assert encoded == []


def results_of(graphs):
    results = lrbatch.classify(graphs, faces=True).drop_columns("elapsed_ns")
    return results.add_column(1, "source_file", pa.repeat("a", len(results)))


def both_files(results, folder, monkeypatch):
    """The paths of our file, and of the one in which pyarrow has encoded every column."""
    ours = written(folder / "ours.parquet", results.to_batches())
    monkeypatch.setattr(list_chunks, "LEAST_ENCODED_BYTES", 1 << 62)
    return ours, written(folder / "theirs.parquet", results.to_batches())


def test_the_footer_is_that_of_pyarrow_but_for_sizes(tmp_path, monkeypatch):
    results = results_of(all_graphs(7))
    pq.write_table(results, tmp_path / "plain.parquet")
    paths = *both_files(results, tmp_path, monkeypatch), tmp_path / "plain.parquet"
    ours, theirs, plain = map(pq.read_metadata, paths)
    assert (ours.schema, ours.metadata, ours.num_rows) == (plain.schema, plain.metadata, 1044)
    at = 4
    for leaf in range(ours.num_columns):
        own, other = (footer.row_group(0).column(leaf) for footer in (ours, theirs))
        assert own.statistics == other.statistics
        assert (own.num_values, set(own.encodings)) == (other.num_values, set(other.encodings))
        assert (own.dictionary_page_offset or own.data_page_offset) == at
        at += own.total_compressed_size
    assert ours.row_group(0).column(1).statistics.max == "a"


def test_our_pages_have_checksums(tmp_path):
    path = written(tmp_path / "a.parquet", results_of(all_graphs(7)).to_batches())
    chunk, damaged = pq.read_metadata(path).row_group(0).column(5), bytearray(path.read_bytes())
    assert chunk.path_in_schema.startswith("rotation")
    damaged[chunk.data_page_offset + chunk.total_compressed_size - 9] ^= 1
    with pytest.raises(OSError, match="checksum"):
        READERS["pyarrow"](pa.BufferReader(damaged))


@pytest.mark.parametrize("n", [8, 30, 120, 1000])
def test_the_files_are_no_larger_than_the_release_made_them(n, tmp_path):
    rng = random.Random(n)
    graphs = (near_the_border(n, n, 0, rng) for _ in range(6000 // n))
    results = results_of(all_graphs(8) if n == 8 else table_of(list(graphs)))
    lists = results.select(["source_file", "rotation", "faces"])
    leaves = [f"{name}.list.element.list.element" for name in ("rotation", "faces")]
    released = {
        "compression": "zstd",
        "compression_level": 1,
        "data_page_version": "2.0",
        "use_dictionary": ["source_file"],
        "column_encoding": dict.fromkeys(leaves, "DELTA_BINARY_PACKED"),
        "write_statistics": False,
    }
    pq.write_table(lists, tmp_path / "released.parquet", **released)
    ours = written(tmp_path / "ours.parquet", lists.to_batches())
    assert ours.stat().st_size <= (tmp_path / "released.parquet").stat().st_size


def test_a_footer_is_written_back_as_it_was_read(tmp_path):
    wide = pa.table({f"column {i}": [i, -(2**62)] for i in range(20)} | {"real": [0.5, None]})
    pq.write_table(wide, tmp_path / "a.parquet")
    stored = (tmp_path / "a.parquet").read_bytes()
    footer = stored[-8 - int.from_bytes(stored[-8:-4], "little") : -8]
    fields, end = thrift.read_struct(memoryview(footer))
    assert (thrift.write_struct(fields), end) == (footer, len(footer))


def test_kept_columns_of_nested_extension_types(data, out):
    names = pa.ListArray.from_arrays([0, 1], pa.array([bytes(16)], pa.binary(16)).cast(pa.uuid()))
    tensors = pa.FixedShapeTensorArray.from_numpy_ndarray(np.ones((1, 2, 2)))
    write(data / "a.parquet", {"edges": [[[0, 1]]], "names": names, "tensor": tensors})
    lrbatch.run(data, out, keep=["names", "tensor"])
    assert stored(out, "names", "tensor") == [(names[0].as_py(), [1.0] * 4)]


@pytest.mark.parametrize(("repeats", "way"), [(1, "_HASTY"), (4, "_SEEKING_REPEATS")])
def test_zstd_seeks_repeats_only_in_a_page_that_has_many(repeats, way):
    stretches = np.random.default_rng(1).integers(0, 16, (2000, 24), np.uint8)
    page = np.repeat(stretches, repeats, axis=0).ravel()
    options = {name: getattr(list_chunks, name) for name in ("_HASTY", "_SEEKING_REPEATS")}
    bodies = {name: list_chunks.zstd.compress(page, options=o) for name, o in options.items()}
    assert list_chunks._compressed(page) == bodies[way]
    assert len(bodies["_HASTY"]) < 0.55 * len(page)  # Each byte still takes only its four bits.
    assert pa.decompress(bodies[way], len(page), "zstd") == page.tobytes()


@pytest.mark.parametrize("groups", [1, 2, 3])
def test_small_row_groups_are_all_written(groups, tmp_path, monkeypatch):
    monkeypatch.setattr(list_chunks, "LEAST_ENCODED_BYTES", 1 << 21)
    monkeypatch.setattr("lrbatch.output.parts._ROW_GROUP_BYTES", 1)
    batch = pa.record_batch({"source_file": ["a"], "cut": pa.array([[1, 2]], VERTICES)})
    path = written(tmp_path / "a.parquet", [batch] * groups)
    assert pq.read_metadata(path).num_row_groups == groups
    assert pq.read_table(path) == pa.Table.from_batches([batch] * groups)


@pytest.mark.parametrize(("graphs", "has_dictionary"), [(1000, False), (1 << 17, True)])
def test_the_times_of_many_small_graphs_get_a_dictionary(graphs, has_dictionary, tmp_path):
    times = 10 * np.random.default_rng(1).geometric(0.1, graphs)
    batch = pa.record_batch({"source_file": ["a"] * graphs, "elapsed_ns": times})
    path = written(tmp_path / "a.parquet", [batch])
    assert pq.read_metadata(path).row_group(0).column(1).has_dictionary_page == has_dictionary
    for name, read in READERS.items():
        assert np.array_equal(read(path)["elapsed_ns"], times), name
