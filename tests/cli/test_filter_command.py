"""`lrbatch filter` beside the real `planarg`."""

import gzip
import re
import subprocess

import networkx as nx
import pytest

from tests.support.checker import check_rotation, check_witness
from tests.support.planar_code import read_rotations
from tests.support.programs import LRBATCH, command, nauty, need

INPUTS = {
    "graph6": lambda: nauty("geng", "-q", 9),
    "with a header": lambda: nauty("geng", "-qsh", 6),
    "multigraphs": lambda: nauty("genrang", "-S1", "-r4", "-m3", "-l1", 12, 500),
    "large and mixed": lambda: (
        nauty("genspecialg", "-q", "-G-20,-20", "-G20,20", "-p70000") + b"D~{\n"
    ),
    "header only": lambda: b">>graph6<<",
    "empty": bytes,
}


def ours(text, *flags):
    return command("filter", *flags, input=text, text=False)


def theirs(text, *flags):
    return subprocess.run(
        [need("planarg", "nauty-planarg"), *flags], input=text, capture_output=True
    )


def counts(messages):
    return [
        re.sub(rb"[0-9.]+ sec.*", b"", line) for line in messages.splitlines() if line[:2] != b">A"
    ]


@pytest.mark.parametrize("flags", [[], ["-v", "-n"]], ids=str)
@pytest.mark.parametrize("name", INPUTS)
def test_lines_are_byte_identical(name, flags):
    text = INPUTS[name]()
    done = ours(text, *flags)
    assert (done.returncode, done.stdout) == (0, theirs(text, *flags).stdout)


@pytest.mark.parametrize("flags", ["-n", "-v", "-q", "-u", "-uq", "-uv", "-Vq", "-Vu"])
def test_counts_and_reports_are_worded_alike(flags):
    text = INPUTS["multigraphs"]()
    ours(b"", flags)  # A first run would add a notice of compiling.
    mine, expected = ours(text, flags), theirs(text, flags)
    assert (mine.stdout, counts(mine.stderr)) == (expected.stdout, counts(expected.stderr))


def test_planar_code_holds_plane_embeddings():
    text = nauty("geng", "-q", 7) + INPUTS["large and mixed"]()
    lines = theirs(text).stdout.split()
    code = ours(text, "-p").stdout
    assert len(code) == len(theirs(text, "-p").stdout)
    for line, rotation in zip(lines, read_rotations(code), strict=True):
        graph = (nx.from_sparse6_bytes if line.startswith(b":") else nx.from_graph6_bytes)(line)
        check_rotation(len(graph), list(graph.edges), rotation)


def test_planar_code_keeps_loops_and_repeats():
    text = INPUTS["multigraphs"]()
    mine, expected = (list(read_rotations(run(text, "-p").stdout)) for run in (ours, theirs))
    assert len(mine) > 10
    assert [list(map(sorted, r)) for r in mine] == [list(map(sorted, r)) for r in expected]


def test_compressed_incremental_input_comes_out_as_whole_lines():
    text = nauty("geng", "-qs", 7)
    assert ours(gzip.compress(nauty("copyg", "-qi", input=text))).stdout == theirs(text).stdout


@pytest.mark.parametrize(("flags", "output"), [("-q", b"C~\n"), ("-qv", b"D~{\n")])
def test_a_bad_line_is_named_and_gets_no_verdict(flags, output):
    done = ours(b"C~\r\nD?\nD~{", flags)
    assert (done.returncode, done.stdout) == (3, output)
    assert b"stdin: bad graph6: line 2: too short" in done.stderr


def test_files_and_their_faults(tmp_path):
    file = tmp_path / "a.g6"
    file.write_text("C~\nD~{\n")
    assert command("filter", tmp_path / "missing", file).returncode == 1
    assert command("filter", file, "/dev/full").returncode == 1
    assert command("filter", "-pv", file).returncode == 2
    assert command("filter", file, file).returncode == 0
    assert (file.read_text(), list(tmp_path.iterdir())) == ("C~\n", [file])


def test_a_closed_pipe_ends_it_quietly():
    with (
        subprocess.Popen([need("geng", "nauty-geng"), "-q", "12"], stdout=subprocess.PIPE) as geng,
        subprocess.Popen(
            [*LRBATCH, "filter", "-q"],
            stdin=geng.stdout,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        ) as process,
    ):
        assert process.stdout.readline() == b"K???????????\n"
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")
        geng.kill()


def test_graphs_pass_through_while_the_input_is_silent():
    with subprocess.Popen(
        [*LRBATCH, "filter", "-q"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdin.write(b"D~{\nC~\n")
        process.stdin.flush()
        assert process.stdout.readline() == b"C~\n"


@pytest.mark.parametrize("name", ["with a header", "multigraphs", "large and mixed"])
def test_k_follows_each_non_planar_graph_with_its_witness(name):
    text = INPUTS[name]()
    lines = ours(text, "-kq").stdout.splitlines(keepends=True)
    assert lines
    assert b"".join(lines[::2]) == theirs(text, "-vn").stdout
    assert nauty("copyg", "-sq", input=b"".join(lines[1::2])) == b"".join(lines[1::2])
    for line, following in zip(lines[::2], lines[1::2], strict=True):
        graph = (nx.from_sparse6_bytes if b":" in line else nx.from_graph6_bytes)(line.strip())
        witness = nx.from_sparse6_bytes(following.strip())
        assert len(witness) == len(graph)
        kind = "K5" if max(dict(witness.degree).values()) == 4 else "K3,3"
        check_witness(graph.edges(), list(witness.edges()), kind)


def test_k_and_p_are_incompatible():
    done = ours(b"", "-kp")
    assert (done.returncode, b"-p and -k" in done.stderr) == (2, True)
