import gzip
import json
import subprocess

import pyarrow.parquet as pq
import pytest

import lrbatch
from tests.formats.test_chemistry import SDF
from tests.support.graphs import K5, stored, write
from tests.support.programs import LRBATCH, command, nauty, need


def piped(content, out, *flags):
    done = command("run", "-", out, "--json", *flags, input=content, text=False)
    return done.returncode, json.loads(done.stdout or "{}"), done.stderr.decode()


@pytest.mark.parametrize("form", ["-g", "-i"])
def test_a_pipe_from_geng_uses_every_worker_and_keeps_the_graphs(form, out):
    text = nauty("geng", "-qs" if form == "-i" else "-q", 9)
    status, summary, _ = piped(nauty("copyg", "-q", form, input=text), out, "--workers", 2)
    assert (status, summary["graphs"], summary["planar"]) == (0, 274_668, 79_853)
    assert len(set(pq.read_table(out / "timings.parquet")["worker"].to_pylist())) == 2
    results = lrbatch.read_results(out, ["graph_id", "graph6"])
    assert results["graph_id"].tolist() == list(range(274_668))
    assert results["graph6"].tolist() == text.decode().split()


@pytest.mark.parametrize(
    ("content", "flags", "nonplanar"),
    [
        (gzip.compress(b"D~{\n"), [], 1),
        (b">>planar_code<<\x02\x02\x00\x01\x00", [], 0),
        (b"C1CC1\n", ["--input-format", "smi"], 0),
        (SDF.encode(), [], 2),
        (json.dumps({"edges": K5}).encode(), [], 1),
        (b"u,v\n" + b"".join(b"%d,%d\n" % tuple(edge) for edge in K5), [], 1),
    ],
    ids=range(6),
)
def test_other_formats(content, flags, nonplanar, out):
    status, summary, _ = piped(content, out, *flags)
    assert (status, summary["nonplanar"]) == (0, nonplanar)
    assert set(stored(out, "source_file")) == {("-",)}


def test_parquet_can_be_piped(data, out):
    assert piped(write(data / "a", {"edges": [K5]}).read_bytes(), out)[1]["nonplanar"] == 1


def test_an_unknown_format_is_refused(out):
    status, _, messages = piped(b"C1CC1\n", out)
    assert status == 2
    assert "standard input: cannot tell its format; give --input-format" in messages


def test_expect_graphs_catches_a_killed_producer(out):
    with subprocess.Popen([need("geng", "nauty-geng"), "-q", "10"], stdout=subprocess.PIPE) as geng:
        geng.stdout.read(10_000)
        geng.kill()
        arguments = [*LRBATCH, "run", "-", out, "--expect-graphs", "12005168"]
        done = subprocess.run(arguments, stdin=geng.stdout, capture_output=True, text=True)
    assert done.returncode == 1
    assert "--expect-graphs is 12,005,168" in done.stderr
    assert not (out / "_SUCCESS").exists()


def test_it_is_never_reused_and_an_empty_one_removes_nothing(out):
    assert piped(b"", out)[1]["graphs"] == 0
    assert piped(b"C~\n", out, "--expect-graphs", 1)[0] == 0
    assert piped(b"D~{\n", out)[1]["tasks_reused"] == 0
    assert piped(b"", out)[0] == 1
    assert stored(out, "graph6") == [("D~{",)]
    assert (out / "_SUCCESS").exists()
