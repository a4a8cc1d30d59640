"""What stops a run, and that the user's files survive it."""

import json

import pytest

import lrbatch
from tests.support.graphs import K4, K5, snapshot, stored, write


@pytest.fixture
def dataset(data):
    write(data / "p=1" / "a.parquet", {"edges": [K4, K5]})
    return data


def refused(message, source, output, everything):
    before = snapshot(everything)
    with pytest.raises(lrbatch.UsageError, match=message):
        lrbatch.run(source, output)
    assert snapshot(everything) == before


@pytest.mark.parametrize("inside", ["out", "p=1/new/out", "../in/out", "_out"])
def test_output_inside_input(inside, dataset, tmp_path):
    refused("OUTPUT is inside INPUT", dataset, dataset / inside, tmp_path)


def test_output_inside_input_through_a_link(dataset, tmp_path):
    (tmp_path / "link").symlink_to(dataset)
    refused("OUTPUT is inside INPUT", dataset, tmp_path / "link" / "out", tmp_path)
    refused("OUTPUT is inside INPUT", tmp_path / "link", dataset / "out", tmp_path)


def test_output_that_a_glob_would_read(dataset, tmp_path):
    refused("OUTPUT is inside INPUT", f"{dataset}/**/*.parquet", dataset / "out", tmp_path)
    assert lrbatch.run(f"{dataset}/p=*/*.parquet", dataset / "out").graphs == 2


def test_input_inside_output(dataset, out, tmp_path):
    lrbatch.run(dataset, out, keep_graph=True)
    refused("INPUT is inside OUTPUT", out / "graphs", out, tmp_path)
    refused("INPUT is inside OUTPUT", dataset, dataset, tmp_path)


@pytest.mark.parametrize("name", ["notes.txt", "run.json", "_SUCCESS", "graphs/a.parquet"])
def test_a_folder_that_is_not_ours(name, dataset, out, tmp_path):
    (out / name).parent.mkdir(parents=True)
    (out / name).write_text('{"format_version": 1}')
    refused("not an lrbatch output", dataset, out, tmp_path)


def test_a_file_as_output(dataset, out, tmp_path):
    out.write_text("mine")
    refused("must be a folder", dataset, out, tmp_path)


def test_the_users_files_in_our_output_are_kept(dataset, out, tmp_path):
    lrbatch.run(dataset, out)
    (out / "notes.txt").write_text("mine")
    lrbatch.run(dataset, out)
    assert (out / "notes.txt").read_text() == "mine"
    assert stored(out, "is_planar") == [(True,), (False,)]
    write(out / "graphs" / "mine.parquet", {"x": [1]})
    refused("mine.parquet: lrbatch did not write this", dataset, out, tmp_path)


def test_an_output_from_a_newer_version(dataset, out, tmp_path):
    lrbatch.run(dataset, out)
    record = json.loads((out / "run.json").read_text())
    (out / "run.json").write_text(
        json.dumps(record | {"format_version": record["format_version"] + 1})
    )
    refused("upgrade lrbatch", dataset, out, tmp_path)


@pytest.mark.parametrize(
    ("source", "message"),
    [("nowhere", "nowhere: no such file or folder"), ("*.pq", "no file matches"), (".", "in: no ")],
)
def test_missing_input_leaves_no_output(source, message, data, out):
    with pytest.raises(lrbatch.LrbatchError, match=message):
        lrbatch.run(data / source, out)
    assert not out.exists()


def test_a_file_without_edges_is_named(dataset, out, tmp_path):
    write(dataset / "p=2" / "b.parquet", {"x": [1]})
    refused("p=2/b.parquet: no edge column among x", dataset, out, tmp_path)


@pytest.mark.parametrize("damage", ["cut short", "no magic", "bad page"])
def test_a_corrupt_file_is_named_and_the_output_is_not_marked_done(damage, dataset, out):
    path = write(dataset / "p=1" / "b.parquet", {"edges": [K5] * 1000})
    good = path.read_bytes()
    path.write_bytes(
        {
            "cut short": good[:-20],
            "no magic": b"junk",
            "bad page": good[:4] + bytes(40) + good[44:],
        }[damage]
    )
    with pytest.raises(lrbatch.LrbatchError, match=r"p=1/b.parquet: ") as caught:
        lrbatch.run(dataset, out)
    assert caught.value.exit_status == 1
    assert not (out / "_SUCCESS").exists()
