"""An archive gives what its unpacked folder gives, or an error that says why it cannot."""

import bz2
import functools
import gzip
import http.server
import io
import json
import lzma
import random
import stat
import subprocess
import sys
import tarfile
import threading
import warnings
import zipfile

import fsspec
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.files import spool
from lrbatch.files.local import LocalPlace
from lrbatch.inputs.origin import Origin
from tests.support.graphs import K4, K5, stored
from tests.support.programs import exhaustive, need
from tests.support.readings import reading, save

TRIANGLE, K5_LINE = b"Bw\n", b"D~{\n"
TWO = {"a.g6": TRIANGLE, "b.g6": K5_LINE}
BOTH = [(3, 3, True), (5, 10, False)]
UNPACK = "unpack the archive, and give the folder"


def items_of(members):
    return members.items() if isinstance(members, dict) else members


def zipped(members, method=zipfile.ZIP_DEFLATED):
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w") as archive, warnings.catch_warnings(action="ignore"):
        for name, content in items_of(members):
            info = zipfile.ZipInfo(name) if isinstance(name, str) else name
            archive.writestr(info, content, method)
    return sink.getvalue()


def tarred(members, compress=bytes):
    """A member's content is bytes, or the attributes of a header without data."""
    sink = io.BytesIO()
    with tarfile.open(fileobj=sink, mode="w") as archive:
        for name, content in items_of(members):
            info = tarfile.TarInfo(name)
            if isinstance(content, bytes):
                info.size = len(content)
                archive.addfile(info, io.BytesIO(content))
            else:
                for attribute, value in content.items():
                    setattr(info, attribute, value)
                archive.addfile(info)
    return compress(sink.getvalue())


def link(target, kind=tarfile.SYMTYPE):
    return {"type": kind, "linkname": target}


def parquet(columns, **options):
    sink = io.BytesIO()
    pq.write_table(pa.table(columns), sink, **options)
    return sink.getvalue()


def saved_by(write, *arrays):
    sink = io.BytesIO()
    write(sink, *arrays)
    return sink.getvalue()


def with_directory_field(archive, offset, value):
    """Change a field of the last member's entry in a zip directory."""
    at = archive.rindex(b"PK\x01\x02") + offset
    return archive[:at] + value + archive[at + len(value) :]


def run(source, out, **options):
    return lrbatch.run(source, out, **{"quiet": True, "scheduler": "sync", **options})


PACKERS = {
    "x.zip": zipped,
    "stored.zip": functools.partial(zipped, method=zipfile.ZIP_STORED),
    "bzip2.zip": functools.partial(zipped, method=zipfile.ZIP_BZIP2),
    "lzma.zip": functools.partial(zipped, method=zipfile.ZIP_LZMA),
    "x.zip.gz": lambda members: gzip.compress(zipped(members)),
    "x.tar": tarred,
    "x.tgz": functools.partial(tarred, compress=gzip.compress),
    "x.tar.bz2": functools.partial(tarred, compress=bz2.compress),
    "x.tar.xz": functools.partial(tarred, compress=lzma.compress),
    "x.tar.zst": lambda members: pa.compress(tarred(members), "zstd", asbytes=True),
    "zip.csv": zipped,
    "tar.g6": tarred,
}
MAIN_PACKERS = ["x.zip", "x.tar", "x.tgz"]
CLUTTER = {"README.md": b"Graphs.", "__MACOSX/._a.g6": b"\0\5", ".git/c.g6": TRIANGLE, "e.g6": b""}
FOLDERS = {
    "partitions": {
        "t/k=1/0.parquet": parquet({"edges": [K4, K5]}),
        "t/k=a%20b/0.parquet": parquet({"edges": [K5]}),
        "t/_SUCCESS": b"",
    },
    "tudataset": {"D/D_A.txt": b"1, 2\n3, 4\n", "D/D_graph_indicator.txt": b"1\n1\n2\n2\n"},
    "edge-rows": {
        "10.csv": b"graph_id,src,dst\n1,0,1\n",
        "9.csv.gz": gzip.compress(b"graph_id,src,dst\n1,1,2\n2,0,1\n"),
    },
    "numpy": {"a.npy": saved_by(np.save, np.eye(3)), "b.npz": saved_by(np.savez, np.ones((5, 5)))},
    "one edge list": {"é/graph.txt": b"a b\nb c\nc a\n"},
}


@pytest.mark.parametrize("name", PACKERS)
def test_each_kind_of_archive_is_known_by_its_content(name, data, out):
    assert reading(save(data / name, PACKERS[name](TWO | CLUTTER)), out) == BOTH
    assert stored(out, "source_file") == [("a.g6",), ("b.g6",)]
    assert json.loads((out / "run.json").read_text())["skipped"] == ["README.md", "e.g6"]


@pytest.mark.parametrize("kind", FOLDERS)
def test_an_archive_gives_the_rows_of_its_folder(kind, data, tmp_path):
    for name, content in FOLDERS[kind].items():
        save(data / name, content)
    run(data, tmp_path / "expected")
    for name in MAIN_PACKERS:
        run(save(tmp_path / name, PACKERS[name](FOLDERS[kind])), tmp_path / f"{name}.out")
        assert stored(tmp_path / f"{name}.out") == stored(tmp_path / "expected")


@pytest.mark.parametrize("name", MAIN_PACKERS)
def test_large_members_are_read_at_any_position(name, data, out):
    noise = random.Random(1).randbytes(600_000)
    columns = {"edges": [K4, K5] * 2, "noise": [noise] * 4}
    content = parquet(columns, row_group_size=1, compression="none")
    summary = run(save(data / name, PACKERS[name]({"a.parquet": content})), out)
    assert (summary.planar, summary.nonplanar) == (2, 2)


@pytest.mark.parametrize("scheduler", ["threads", *exhaustive("processes")])
def test_workers_share_out_the_members(scheduler, data, out):
    members = {"a.g6": K5_LINE * 300_000, "b.g6": TRIANGLE * 1000}
    save(data / "x.zip", zipped(members))
    save(data / "y.tgz", tarred(members, gzip.compress))
    summary = run(data, out, scheduler=scheduler, workers=2, rows="none")
    assert (summary.planar, summary.nonplanar) == (2000, 600_000)
    assert summary.tasks_run > 4


@pytest.mark.parametrize("name", ["x.zip", "x.tgz"])
def test_the_other_commands_read_an_archive(name, data, out, tmp_path):
    source = save(data / name, PACKERS[name](TWO))
    assert run(source, out, dry_run=True).plan["tasks"] == 1
    assert not out.exists()
    run(source, out)
    assert main(["verify", str(out)]) == 0
    assert main(["convert", str(source), str(tmp_path / "converted")]) == 0
    assert reading(tmp_path / "converted", tmp_path / "again") == BOTH
    save(source, PACKERS[name]({"a.g6": TRIANGLE, "b.g6": b"D~w\n"}))
    assert main(["verify", str(out)]) == 1


def test_a_member_is_drawn(data, out, tmp_path):
    run(save(data / "x.zip", zipped({"a.g6": K5_LINE})), out)
    assert main(["draw", str(out), "0", "--to", str(tmp_path / "a.svg")]) == 0


@pytest.mark.parametrize(("name", "reused"), [("x.zip", 1), ("x.tgz", 1), ("x.tar", 0)])
def test_a_rerun_redoes_what_may_have_changed(name, reused, data, out):
    members = {"k=1/a.g6": TRIANGLE, "k=2/a.g6": K5_LINE, "k=3/a.g6": TRIANGLE}
    source = save(data / name, PACKERS[name](members))
    run(source, out, retain=True)
    assert run(source, out).tasks_run == 0
    # The changed member keeps its size and its time.
    save(source, PACKERS[name]({"k=1/a.g6": TRIANGLE, "k=2/a.g6": b"D~w\n"}))
    assert run(source, out).tasks_run == 2 - reused
    assert stored(out, "num_edges") == [(3,), (9,), (3,)]
    assert main(["verify", str(out)]) == 0


def test_an_archive_behind_a_url_is_read(data, out, monkeypatch):
    server = http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(http.server.SimpleHTTPRequestHandler, directory=data)
    )
    threading.Thread(target=server.serve_forever, args=[0.01]).start()
    memory = fsspec.filesystem("memory")
    try:
        for copied_bytes in (1 << 20, 0):  # That HTTP server gives no ranges, and the memory does.
            monkeypatch.setattr("lrbatch.inputs.archives.archive._COPIED_BYTES", copied_bytes)
            for name in MAIN_PACKERS:
                memory.pipe(f"/archives/{name}", save(data / name, PACKERS[name](TWO)).read_bytes())
                assert reading(f"memory://archives/{name}", out) == BOTH
                assert reading(f"http://127.0.0.1:{server.server_port}/{name}", out) == BOTH
    finally:
        server.shutdown()
        server.server_close()
        memory.rm("/archives", recursive=True)


def test_a_stray_archive_is_skipped_even_if_it_is_damaged(data, out):
    save(data / "a.gml", "graph [ node [ id 1 ] ]")
    save(data / "x.zip", zipped(TWO))
    save(data / "cut.zip", zipped(TWO)[:-30])
    assert reading(data, out) == reading(data, out, "--input-format gml") == [(1, 0, True)]
    assert json.loads((out / "run.json").read_text())["skipped"] == ["cut.zip", "x.zip"]


@pytest.mark.parametrize("flags", ["", "--input-format g6"])
def test_the_archives_of_a_folder_without_graphs_are_subfolders(flags, data, out):
    save(data / "day=1.zip", zipped({"a.g6": TRIANGLE}))
    save(data / "day=2.tar.gz", tarred({"a.g6": K5_LINE}, gzip.compress))
    save(data / "README", "Graphs.")
    assert reading(data / "day*", out, flags) == reading(data, out, flags) == BOTH
    assert stored(out, "source_file", "day") == [("day=1.zip/a.g6", 1), ("day=2.tar.gz/a.g6", 2)]
    assert main(["verify", str(out)]) == 0
    for damaged in (b"", b"<html>Not found</html>", zipped(TWO)[:-30]):
        save(data / "day=1.zip", damaged)
        with pytest.raises(lrbatch.LrbatchError, match=r"day=1\.zip: .*; restore"):
            run(data, out, input_format="g6" if flags else None)
        assert len(stored(out)) == 2


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_names_cannot_lead_out_of_the_archive(pack, data, out, tmp_path):
    members = {"../../a.g6": TRIANGLE, f"{tmp_path}/./b.g6": K5_LINE}
    assert reading(save(data / "x", pack(members)), out) == BOTH
    assert stored(out, "source_file") == [("a.g6",), (f"{str(tmp_path)[1:]}/b.g6",)]
    assert not list(tmp_path.rglob("*.g6"))


def test_names_from_other_systems_are_understood(data, out):
    windows = zipfile.ZipInfo("k=1\\a.g6")
    windows.create_system = 0
    content = zipped([(windows, TRIANGLE), ("k=2/XX.g6", K5_LINE)]).replace(b"XX", "é".encode())
    assert reading(save(data / "x.zip", content), out) == BOTH
    assert stored(out, "source_file", "k") == [("k=1/a.g6", 1), ("k=2/é.g6", 2)]


def test_links_within_the_archive_are_followed_and_devices_skipped(data, out):
    members = [
        ("./_store/k5", K5_LINE),
        ("./a.g6", TRIANGLE),
        ("./a.g6", link("./a.g6", tarfile.LNKTYPE)),
        ("./b.g6", link("./_store/k5", tarfile.LNKTYPE)),
        ("./d/c.g6", link("../b.g6")),
        ("./null.g6", {"type": tarfile.CHRTYPE}),
        ("./pipe.g6", {"type": tarfile.FIFOTYPE}),
    ]
    assert reading(save(data / "x.tar", tarred(members)), out) == [*BOTH, BOTH[1]]
    symbolic = zipfile.ZipInfo("b.g6")
    symbolic.external_attr = stat.S_IFLNK << 16
    content = zipped([("a.g6", TRIANGLE), (symbolic, b"a.g6")])
    assert reading(save(data / "x.zip", content), out) == [BOTH[0]] * 2


def test_joined_tar_archives_are_read_to_the_end(data, out):
    content = b"".join(tarred([member], gzip.compress) for member in TWO.items())
    assert reading(save(data / "x.tgz", content), out) == BOTH


STORED_ZIP = zipped(TWO, zipfile.ZIP_STORED)
LARGE_ZIP = zipped({"b.parquet": parquet({"edges": [K5], "x": [b"x" * 2**21]}, compression="none")})
UNREADABLE_MEMBERS = {
    "encrypted": (with_directory_field(STORED_ZIP, 8, b"\1"), f"is encrypted; {UNPACK}"),
    "deflate64": (with_directory_field(STORED_ZIP, 10, b"\x09"), f"number 9; {UNPACK}"),
    "bad CRC": (STORED_ZIP.replace(K5_LINE, b"D~w\n"), "Bad CRC"),
    "large with a bad CRC": (with_directory_field(LARGE_ZIP, 16, b"1234"), "Bad CRC"),
    "too short": (with_directory_field(STORED_ZIP, 24, b"\x09"), "has 4 of its 9 bytes"),
    "said to be empty": (with_directory_field(STORED_ZIP, 24, b"\0"), "directory is damaged"),
    "link out": (tarred(TWO | {"b.g6": link("../a.g6")}), "is a link to ../a.g6"),
    "absolute link": (tarred(TWO | {"b.g6": link("/a.g6")}), "is a link to /a.g6"),
    "link to itself": (tarred(TWO | {"b.g6": link("b.g6")}), "is a link to b.g6"),
    "link to a folder": (tarred({"_d/a.g6": K5_LINE, "a.g6": TRIANGLE, "b": link("_d")}), UNPACK),
}


@pytest.mark.parametrize("case", UNREADABLE_MEMBERS)
def test_a_member_that_cannot_be_read_fails_the_run(case, data, out):
    content, cause = UNREADABLE_MEMBERS[case]
    with pytest.raises(lrbatch.LrbatchError, match=r"x/b[.\w]*: cannot be read") as caught:
        run(save(data / "x", content), out)
    assert cause in str(caught.value)
    assert not (out / "_SUCCESS").exists()


TAR = tarred(TWO)
HUGE = tarfile.TarInfo("c.g6")
HUGE.size = 1 << 32
TWICE = [("a.g6", TRIANGLE), ("./a.g6", K5_LINE)]
REFUSED = {
    "cut zip": (STORED_ZIP[:-1], "cut short"),
    "zip cut after an inner one": (
        zipped({"a.zip": STORED_ZIP}, zipfile.ZIP_STORED)[: 35 + len(STORED_ZIP)],
        "lacks its first member",
    ),
    "miscounted zip": (STORED_ZIP[:-12] + b"\3" + STORED_ZIP[-11:], "has 2 of 3 members"),
    "tar cut between members": (TAR[:1024], "cut short"),
    "tar cut in a header": (TAR[:1100], "cut short"),
    "tar cut in a member": (gzip.compress(TAR[:1538]), "cut short"),
    "damaged header": (TAR.replace(b"b.g6", b"c.g6"), "damaged"),
    "damaged first header": (TAR.replace(b"a.g6", b"c.g6"), "damaged"),
    "erased header": (TAR[:1024] + bytes(512) + TAR[1536:], "damaged"),
    "cut gzip": (gzip.compress(TAR)[:-3], "cut short"),
    "zip with a name twice": (zipped(TWICE), "two members named a.g6"),
    "tar with a name twice": (tarred(TWICE), "two members named a.g6"),
    "zip bomb": (with_directory_field(STORED_ZIP, 24, b"\0\0\0\x20"), "limit of 500 times"),
    "tar bomb": (gzip.compress(TAR[:1024] + HUGE.tobuf()), "limit of 500 times"),
    "empty zip": (zipped({}), "no file with graphs"),
    "nested": (zipped({"in.tar": TAR}), "in.tar: is an archive within an archive; unpack"),
    "delta": (zipped({"t/_delta_log/0.json": b"{}", "t/a.parquet": b"PAR1"}), "is a Delta table"),
    "spreadsheet": (zipped({"a.g6": TRIANGLE, "xl/workbook.xml": b"<a/>"}), "a spreadsheet"),
    "torch": (zipped({"m/data.pkl": b"\x80\2", "m/version": b"3"}), "a PyTorch file"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_an_archive_that_cannot_be_trusted_is_refused(case, data, out):
    content, cause = REFUSED[case]
    assert cause in str(reading(save(data / "x.zip", content), out))


def test_an_npz_file_stays_one_file_under_any_name(data, out):
    content = saved_by(np.savez, np.ones((3, 3)), np.ones((5, 5)))
    assert reading(save(data / "x.zip", content), out) == BOTH
    assert stored(out, "source_file") == [("x.zip",)] * 2


@pytest.mark.parametrize("name", ["x.zip", "x.tgz"])
def test_streams_refuse_an_archive_with_advice(name, data, out, monkeypatch, capfd):
    source = save(data / name, PACKERS[name](TWO))
    with source.open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert "archive; save it as a file" in str(reading("-", out, "--input-format g6"))
    assert main(["filter", str(source)]) == 2
    assert "tar -xOf FILE" in capfd.readouterr().err
    if name == "x.tgz":
        assert subprocess.check_output([need("tar"), "-xOf", source]) == TRIANGLE + K5_LINE


def test_a_compressed_tar_is_inflated_once_for_all_its_members(data, out, monkeypatch):
    members = {f"{i}.g6": TRIANGLE for i in range(300, 0, -1)}
    source, opened, real = save(data / "x.tgz", tarred(members, gzip.compress)), [], LocalPlace.open

    def counted(place, **options):
        opened.append(place.path)
        return real(place, **options)

    monkeypatch.setattr(LocalPlace, "open", counted)
    assert run(source, out).planar == 300
    assert opened.count(str(source)) == 3  # The first two read only its start.
    assert not spool._spools


def test_a_spool_starts_again_after_a_failure():
    failures = [TimeoutError()]

    def blocks():
        yield b"abc"
        if failures:
            raise failures.pop()
        yield b"def"

    copy = spool.Spool(blocks)
    with pytest.raises(TimeoutError):
        copy.read_at(4, 1)
    assert (copy.read_at(4, 1), copy.read_at(9, 5), copy.size()) == (b"bcde", b"f", 6)


@pytest.mark.parametrize("name", ["x.zip", "lzma.zip", "bzip2.zip", "x.tgz"])
def test_a_changed_byte_fails_or_loses_nothing(name, data):
    content, rng, failed = PACKERS[name](TWO), random.Random(name), 0
    for at in rng.sample(range(4, len(content)), 80):
        save(
            data / name,
            content[:at] + bytes([content[at] ^ rng.randrange(1, 256)]) + content[at + 1 :],
        )
        try:
            files = Origin.of(data / name, {}).listing.files
            assert sorted(b"".join(file.blocks()) for file in files) == [TRIANGLE, K5_LINE]
        except (lrbatch.LrbatchError, OSError):
            failed += 1
    assert failed > 20
