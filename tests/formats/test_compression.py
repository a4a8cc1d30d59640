"""Every stream of a compressed file is read, or the file fails."""

import bz2
import functools
import gzip
import lzma
import os
import random
import subprocess
import sys
import tarfile

import pyarrow as pa
import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.formats.reading.compression import ZSTD_MODULE, decompress
from lrbatch.formats.reading.lost_streams import may_have_lost_streams
from lrbatch.inputs.origin import Origin
from tests.support.graphs import DATA, stored
from tests.support.programs import command, need
from tests.support.readings import reading, save

TRIANGLE, K5 = b"Bw\n", b"D~{\n"
BOTH = [(3, 3, True), (5, 10, False)]
SKIPPABLE = b"\x5a\x2a\x4d\x18\x03\0\0\0abc"
STAMP_NS = 1_700_000_000 * 10**9  # The time of every input file when the release saw it.
zstd = functools.partial(pa.compress, codec="zstd", asbytes=True)
COMPRESSORS = {
    "gzip": gzip.compress,
    "gzip without isal": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstd,
}


@pytest.fixture(params=COMPRESSORS)
def compress(request, monkeypatch):
    if request.param == "gzip without isal":
        monkeypatch.setitem(sys.modules, "isal", None)
    return COMPRESSORS[request.param]


def contents(data, step=1 << 16):
    return b"".join(decompress(data[i : i + step] for i in range(0, len(data), step)))


def test_all_streams_are_read_wherever_the_blocks_end(compress):
    first, second, empty = compress(TRIANGLE), compress(K5), compress(b"")
    for data in [
        first + second,
        empty * 3 + first + empty * 3 + second + empty * 2,
        first + bytes(4) + second,
        first + bytes(3) + empty + bytes(2000) + second + bytes(1),
        first + second + bytes(512),
    ]:
        for step in (1, 5, len(first), len(data)):
            assert contents(data, step) == TRIANGLE + K5


def test_a_later_stream_that_is_cut_or_followed_by_garbage_fails(compress):
    first, second = compress(TRIANGLE), compress(K5)
    ends = [second[:size] for size in range(1, len(second))]
    for end in [*ends, b"\n", K5 * 9, bytes(8) + b"x", bytes(8) + second[8:]]:
        with pytest.raises(OSError, match=r"is (cut short|damaged).*; restore the file"):
            contents(first + end)


def test_no_changed_byte_loses_a_later_stream(compress):
    first, second = compress(TRIANGLE), compress(K5)
    if compress is zstd:  # Arrow writes no checksum, and the program does.
        second = subprocess.run(need("zstd"), input=K5, capture_output=True, check=True).stdout
    harmless = 0
    for i, byte in enumerate(second):
        try:
            found = contents(first + second[:i] + bytes([byte ^ 0x55]) + second[i + 1 :])
        except OSError:
            continue
        assert found == TRIANGLE + K5
        harmless += 1
    assert harmless < 10  # Such as the time in a gzip header.


def test_blocks_have_the_given_size_whatever_the_streams(compress):
    rng = random.Random(1)
    texts = [rng.randbytes(size) + bytes(size) for size in (500, 0, 1, 7000, 499, 1000)]
    blocks = list(decompress([b"".join(map(compress, texts))], 1000))
    assert b"".join(blocks) == b"".join(texts)
    assert set(map(len, blocks)) == {1000}


def test_a_failure_of_the_storage_is_not_taken_for_damage(compress):
    def blocks():
        yield compress(TRIANGLE)[:-3]
        raise TimeoutError(110, "timed out")

    with pytest.raises(TimeoutError):
        list(decompress(blocks()))


def test_skippable_zstd_frames_may_stand_anywhere():
    data = SKIPPABLE + zstd(TRIANGLE) + SKIPPABLE * 3 + zstd(K5) + SKIPPABLE
    assert contents(data) == contents(data, 1) == TRIANGLE + K5
    with pytest.raises(OSError, match="cut short"):
        contents(data[:-1])


def test_zstd_with_the_longest_window_is_read_if_its_module_is_installed(monkeypatch):
    done = subprocess.run([need("zstd"), "--long=31"], input=K5, capture_output=True, check=True)
    assert contents(zstd(TRIANGLE) + done.stdout) == TRIANGLE + K5
    monkeypatch.setitem(sys.modules, ZSTD_MODULE, None)
    assert contents(SKIPPABLE + zstd(TRIANGLE) + zstd(K5)) == TRIANGLE + K5
    with pytest.raises(OSError, match=f"pip install {ZSTD_MODULE}"):
        contents(zstd(TRIANGLE) + done.stdout)


def test_a_run_reads_all_of_a_file_or_fails(compress, data, out):
    padded = compress(TRIANGLE) + bytes(4) + compress(K5)
    assert reading(save(data / "a.g6", padded), out) == BOTH
    assert "a.g6: cannot be read" in str(reading(save(data / "a.g6", padded[:-1]), out))


def test_standard_input_and_the_filter_read_all_or_fail(data, out, monkeypatch):
    padded = lzma.compress(TRIANGLE) + bytes(4) + lzma.compress(K5)
    whole, damaged = save(data / "whole", padded), save(data / "damaged", padded + b"x" * 20)
    with whole.open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert reading("-", out) == BOTH
    with damaged.open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert "what follows its xz stream 2 is damaged" in str(reading("-", out))
    assert command("filter", "-v", input=padded, text=False).stdout == K5
    assert main(["filter", "-u", str(damaged)]) == 1


def test_only_odd_xz_files_may_have_lost_streams(data):
    def is_affected(content):
        [file] = Origin.of(save(data / "a.xz", content), {}).listing.files
        return may_have_lost_streams(file)

    text = random.Random(2).randbytes(9000)
    arguments = [need("xz"), "--block-size=1000"]
    blocks = subprocess.run(arguments, input=text, capture_output=True, check=True).stdout
    one = lzma.compress(K5)
    for content in (b"", K5, gzip.compress(K5), one, blocks, one + blocks + one, one + bytes(8)):
        assert not is_affected(content)
    for content in (one + bytes(4) + blocks, one + b"x" * 20, one + b"x" + one[1:], one[:20]):
        assert is_affected(content)


def released(name, folder):
    """Extract an input, and the output that release 0.2.0 made of it."""
    with tarfile.open(DATA / "format-1-streams.tar.xz") as archive:
        members = [member for member in archive if member.name.split("/")[0] == name]
        archive.extractall(folder, members, filter="data")
    for path in (folder / name / "input").rglob("*"):
        os.utime(path, ns=(0, STAMP_NS))
    return folder / name / "input", folder / name / "output"


@pytest.mark.parametrize("name", ["xz", "joined", "gzip", "bzip2", "zstd"])
def test_what_the_release_read_in_full_is_reused(name, tmp_path):
    source, output = released(f"right-{name}", tmp_path)
    assert main(["verify", str(output)]) == 0
    summary = lrbatch.run(source, output)
    assert (summary.tasks_run, summary.tasks_reused) == (0, 1)


@pytest.mark.parametrize(
    ("name", "reused", "graphs"),
    [
        ("padded", 0, BOTH),
        ("misnamed", 0, BOTH),
        ("skippable", 0, BOTH),
        ("companion", 0, [(4, 3, True)]),
        ("one-of-two", 1, [BOTH[0], *BOTH]),
    ],
)
def test_what_the_release_read_in_part_is_redone_once(name, reused, graphs, tmp_path):
    source, output = released(f"wrong-{name}", tmp_path)
    assert main(["verify", str(output)]) == 1
    summary = lrbatch.run(source, output)
    assert (summary.tasks_run, summary.tasks_reused) == (1, reused)
    assert stored(output, "num_vertices", "num_edges", "is_planar") == graphs
    assert main(["verify", str(output)]) == 0
    assert lrbatch.run(source, output).tasks_run == 0


def test_a_damaged_stream_that_the_release_overlooked_now_fails(tmp_path):
    source, output = released("damaged", tmp_path)
    assert main(["verify", str(output)]) == 1
    with pytest.raises(lrbatch.LrbatchError):
        lrbatch.run(source, output)
    with pytest.raises(lrbatch.LrbatchError, match="xz stream 1 is damaged"):
        lrbatch.run(source, output, force=True)
