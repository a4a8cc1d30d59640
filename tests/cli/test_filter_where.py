"""`lrbatch filter` with result options and `--where`, beside nauty's `pickg`."""

import networkx as nx
import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.support.planar_code import read_rotations
from tests.support.programs import command, nauty


@pytest.fixture
def sift(tmp_path, capfd):
    """Gives what is written, and what is said."""

    def sift(lines, *flags, status=0):
        (tmp_path / "in.g6").write_bytes(lines)
        (tmp_path / "out").write_bytes(b"")
        capfd.readouterr()
        assert main(["filter", *flags, str(tmp_path / "in.g6"), str(tmp_path / "out")]) == status
        return (tmp_path / "out").read_bytes(), capfd.readouterr().err

    return sift


@pytest.mark.parametrize(
    ("where", "picked"),
    [
        ("girth = 4 and not is_bipartite", ["-g4", "-~b"]),
        ("min_degree >= 2 and max_degree <= 4", ["-d2:", "-D:4"]),
        ("connectivity >= 2 and num_edges < 14", ["-c2", "-e:13"]),
    ],
)
def test_it_picks_what_pickg_picks(sift, where, picked):
    lines, flags = nauty("geng", "-q", 8), ["--invariants", "--connectivity", "--where", where]
    expected = nauty("pickg", "-q", *picked, input=lines)
    assert sift(lines, *flags)[0] == expected != b""
    assert sift(lines, "-v", *flags)[0] == nauty("pickg", "-qX", *picked, input=lines)
    written, said = sift(lines, "-u", *flags)
    assert written == b""
    assert " 12346 graphs input\n 6966 graphs planar\n" in said
    assert " 303 bipartite\n" in said
    assert f" {len(expected.split())} graphs match\n" in said


def test_the_graphs_that_are_not_apex_through_a_pipe():
    done = command(
        "filter", "--apex", "--where", "not is_apex", input=nauty("geng", "-qc", 7), text=False
    )
    graphs = nauty("geng", "-qc", 7).split()
    assert done.stdout.split() == [line for line in graphs if not lrbatch.is_apex(line)] != []


def test_planar_code_of_the_chosen(sift):
    lines, flags = nauty("geng", "-q", 6), ["-p", "--connectivity", "--where"]
    written, said = sift(lines, *flags, "connectivity = 3", status=1)
    assert written == b""
    assert "not planar" in said
    assert "and is_planar" in said
    written, _ = sift(lines, *flags, "connectivity = 3 and is_planar")
    assert len(list(read_rotations(written))) == 7
    assert sift(lines, "-v", *flags, "connectivity < 3 or not is_planar")[0] == written


def test_invalid_and_undecided_graphs_are_on_neither_side(sift):
    heawood = nx.to_graph6_bytes(nx.heawood_graph(), header=False)
    lines, flags = b"C~\nC\nE~~w\n" + heawood, ["--crossing-number=2", "--budget=1", "--where"]
    for more, expected in [([], b"E~~w\n"), (["-v"], b"C~\n")]:
        written, said = sift(lines, *more, *flags, "crossing_number > 0", status=3)
        assert written == expected
        assert "undecided for 1 graph" in said
        assert "3 stands for 3 or more" in said
        assert "invalid lines: 1" in said
    written, said = sift(lines, "-v", *flags, "crossing_number > 0 and num_edges < 20", status=3)
    assert written == b"C~\n" + heawood
    assert "undecided for" not in said
    assert sift(lines, "-v", "--faces", "--where", "num_faces = 4", status=3)[0] == lines[5:]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--apex"], "--where is_apex"),
        (["-k", "--where", "true"], "-k goes with neither"),
        (["--where", "is_apex"], "only with --apex"),
        (["--where", "skewness = 1"], "only with --skewness K"),
        (["--where", "num_edges"], "not true or false"),
        (["--where", "random() < 0.5"], "random()"),
        (["--skewness", "11", "-u"], "skewness cannot be 11"),
    ],
)
def test_wrong_usage_is_refused_before_any_graph_is_read(sift, flags, cause):
    assert cause in sift(b"", *flags, status=2)[1]
