import pytest

import lrbatch
from tests.support.graphs import K4, stored, write


@pytest.fixture
def dataset(data):
    for name in ["x=1/y=a/f.parquet", "x=1/y=b/g.parquet", "x=2/y=a/f.parquet"]:
        write(data / name, {"edges": [K4]})
    return data


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("x=1", ["y=a/f.parquet", "y=b/g.parquet"]),
        ("x=1/y=b/g.parquet", ["g.parquet"]),
        ("**/f.parquet", ["x=1/y=a/f.parquet", "x=2/y=a/f.parquet"]),
        ("x=[2-9]", ["x=2/y=a/f.parquet"]),
        ("x=1/*/g.*", ["y=b/g.parquet"]),
    ],
)
def test_files_are_named_relative_to_input(source, names, dataset, out):
    lrbatch.run(dataset / source, out)
    assert stored(out, "source_file") == [(name,) for name in names]


def test_markers_and_unfinished_files_are_not_data(dataset, out):
    write(dataset / "_temporary" / "0" / "f.parquet", {"edges": [K4]})
    for name in ["_SUCCESS", "x=1/y=a/.f.parquet.crc", "README.md"]:
        (dataset / name).write_text("text")
    assert lrbatch.run(dataset, out).graphs == 3


def test_a_name_that_looks_like_a_glob_is_taken_as_it_is(data, out):
    assert lrbatch.run(write(data / "a[1].parquet", {"edges": [K4]}), out).graphs == 1


def test_links_are_followed_but_not_in_circles(dataset, out, tmp_path):
    write(tmp_path / "elsewhere" / "y=a" / "f.parquet", {"edges": [K4]})
    (dataset / "x=3").symlink_to(tmp_path / "elsewhere")
    (dataset / "x=1" / "loop").symlink_to(dataset)
    lrbatch.run(dataset, out)
    assert stored(out, "x") == [(1,), (1,), (2,), (3,)]


def test_a_partition_key_can_be_the_vertex_count(data, out):
    write(data / "num_vertices=7" / "a.parquet", {"edges": [K4]})
    lrbatch.run(data, out)
    assert stored(out, "num_vertices", "input_num_vertices") == [(7, 7)]


def test_a_key_that_readers_would_hide_is_renamed(data, out):
    write(data / "_k=1" / "a.parquet", {"edges": [K4]})
    lrbatch.run(data, out)
    assert stored(out, "input__k") == [(1,)]
