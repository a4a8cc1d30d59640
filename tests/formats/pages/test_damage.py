"""A damaged page is a named error, and never a crash or another graph."""

import collections
import dataclasses
import random

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.files.storage_errors import reading
from lrbatch.formats.parquet import batches
from lrbatch.formats.parquet.pages import thrift
from lrbatch.formats.parquet.pages.chunks import PageError, read_pages
from tests.support.graphs import failure_of, write
from tests.support.parquet_pages import (
    LAYOUTS,
    edge_columns,
    random_edge_lists,
    write_cut_anywhere,
)
from tests.support.programs import exhaustive

SEEDS = [0, *exhaustive(1, 2)]


def damaged_copies(path, rng, count):
    """The file with one to three changed bytes among its pages."""
    sound = path.read_bytes()
    pages_end = len(sound) - 8 - pq.read_metadata(path).serialized_size
    for _ in range(count):
        copy, near = bytearray(sound), rng.randrange(4, pages_end)
        for _ in range(rng.randint(1, 3)):
            at = min(near + rng.randrange(6), pages_end - 1)
            copy[at] = rng.choice([0, 255, rng.randrange(256), copy[at] ^ 1 << rng.randrange(8)])
        yield bytes(copy)


def outcome(read, content):
    """The table, or None after an error that names the file."""
    try:
        with reading("a.parquet"):
            return read(content)
    except lrbatch.LrbatchError as error:
        message = str(error)
    assert message.startswith("a.parquet: ")
    return None


def small_lists(rng):
    return [row and row[:70] for row in random_edge_lists(rng, 60)] + [[[1, 2]] * 2500, [[0, 1]]]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("version", ["1.0", "2.0", "cut anywhere"])
def test_with_checksums_it_is_an_error_or_the_same_graphs(version, layout, seed, read, data):
    rng, path = random.Random(f"{version} {layout} {seed}"), data / "a.parquet"
    if version == "cut anywhere":
        write_cut_anywhere(path, small_lists(rng), layout, rng)
    else:
        options = {"data_page_version": version, "data_page_size": 100, "write_batch_size": 50}
        write(path, edge_columns(small_lists(rng), layout), write_page_checksum=True, **options)
    sound, errors = pq.read_table(path), 0
    for content in damaged_copies(path, rng, 150):
        found = outcome(read, content)
        assert found is None or found.equals(sound)
        errors += found is None
    assert errors > 75


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "options",
    [
        {"data_page_version": "1.0"},
        {"data_page_version": "2.0"},
        {"use_dictionary": False, "column_encoding": "DELTA_BINARY_PACKED"},
    ],
    ids=["1.0", "2.0", "deltas"],
)
def test_without_checksums_it_is_what_pyarrow_makes_of_it(
    options, layout, seed, read, data, monkeypatch
):
    """No reader can tell a changed label from a true one here."""
    rng = random.Random(f"{options} {layout} {seed}")
    columns = edge_columns(small_lists(rng), layout)
    plain = {"compression": "none", "data_page_size": 300, "write_statistics": False}
    path = write(data / "a.parquet", columns, write_batch_size=100, **plain, **options)
    sound, kinds = pa.table(columns), collections.Counter()
    for content in damaged_copies(path, rng, 150):
        monkeypatch.setattr(batches, "LEAST_DECODED_VALUES", 0)
        ours = outcome(read, content)
        monkeypatch.setattr(batches, "LEAST_DECODED_VALUES", 1 << 62)
        theirs = outcome(read, content)
        assert ours is None or ours.equals(sound) or (theirs is not None and ours.equals(theirs))
        kinds[ours is None] += 1
    assert min(kinds[True], kinds[False]) > 10


def test_a_run_names_the_file_and_the_cause(decoded, data, out):
    columns = edge_columns([[[0, 1], [1, 2]]] * 500_000, "structs")
    path = write(data / "a.parquet", columns, write_page_checksum=True, data_page_size=1 << 12)
    damaged = bytearray(path.read_bytes())
    damaged[-8 - pq.read_metadata(path).serialized_size - 3] ^= 1
    path.write_bytes(damaged)
    message = str(failure_of(data, out))
    assert "a.parquet: cannot be read" in message
    assert "checksum" in message
    assert decoded != []  # The damage lay behind rows that were already tested.


@pytest.mark.parametrize(("change", "cause"), [(-2, "fewer values"), (2, "more values")])
def test_a_wrong_count_in_a_header_is_found_though_pyarrow_would_read_on(change, cause, read, data):
    options = {"data_page_version": "1.0", "use_dictionary": False, "write_page_checksum": True}
    path = write(data / "a.parquet", edge_columns([[[0, 1]] * 5] * 3, "pairs"), **options)
    content = path.read_bytes()
    header, end = thrift.read_struct(memoryview(content), 4)
    header[5][1] += change
    with pytest.raises(lrbatch.LrbatchError, match=f"damaged: edges.* row group 0: .*{cause}"):
        read(content[:4] + bytes(thrift.write_struct(header)) + content[end:])


def test_a_wrong_length_of_the_levels_is_found_too(read, data):
    lists = [[[row % 3, row % 5]] * 9 for row in range(50)]
    options = {"data_page_version": "2.0", "compression": "none", "write_page_checksum": True}
    path = write(data / "a.parquet", edge_columns(lists, "structs"), **options)
    content, start = (
        path.read_bytes(),
        pq.read_metadata(path).row_group(0).column(0).data_page_offset,
    )
    header, end = thrift.read_struct(memoryview(content), start)
    header[8][5] += 4
    with pytest.raises(lrbatch.LrbatchError, match="levels of a page do not have the length"):
        read(content[:start] + bytes(thrift.write_struct(header)) + content[end:])


@pytest.mark.parametrize("codec", ["snappy", "gzip", "zstd", "lz4", "brotli"])
def test_a_page_that_decompresses_to_less_than_its_size_is_not_filled_up(codec, data):
    path = write(data / "a.parquet", edge_columns([[[0, 1]] * 99], "pairs"), compression=codec)
    footer = pq.read_metadata(path)
    with pa.OSFile(str(path)) as stream:
        [page, _] = read_pages(stream, footer.row_group(0).column(0), footer.schema.column(0))
    assert np.frombuffer(page.sections().values, np.int32).tolist() == [0, 1]
    for size in (page.size - 1, page.size + 1, page.size + 4000):
        with pytest.raises(PageError):
            dataclasses.replace(page, size=size).sections()
