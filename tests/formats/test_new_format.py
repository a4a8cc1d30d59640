"""The walk "Add a format" of docs/development.md, taken on a copy of the package."""

import gzip

from tests.support.graphs import stored
from tests.support.manual import copy_of_package, python_blocks

ONE_A_FILE, LISTING, ONE_A_LINE = python_blocks("development.md", "Add a format")


def lrbatch_with(module, folder):
    """A function that runs the command from a copy of the package which has this format too."""
    package, run = copy_of_package(folder)
    (package / "formats" / "paths.py").write_text(module)
    listing, line = package / "options" / "formats.py", LISTING.splitlines()[-2]
    listing.write_text(listing.read_text().replace("\n]\n", f"\n{line}\n]\n", 1))
    return run


def test_a_format_with_one_graph_a_file(data, out, tmp_path):
    run = lrbatch_with(ONE_A_FILE, tmp_path)
    data.mkdir(exist_ok=True)
    (data / "a.txt").write_text("%paths\na - b - c - a\nalone\n")
    (data / "b.paths.gz").write_bytes(gzip.compress(b"%paths\n1-2-3-4-5-1-3-5-2-4-1\n"))
    (data / "c.paths").write_text("%paths\na - - b\n")
    assert "Read as: a path on each line" in run("inspect", data).stdout
    assert run("run", data, out, "--witness").returncode == 3
    assert stored(out, "num_vertices", "num_edges", "is_planar", "error") == [
        (4, 3, True, None),
        (5, 10, False, None),
        (None, None, None, "bad list of paths: line 2: a vertex has no name"),
    ]
    assert "2 proved" in run("verify", out).stdout


def test_a_format_with_one_graph_a_line(out, tmp_path):
    run = lrbatch_with(ONE_A_LINE, tmp_path)
    text = "path b c d\n\npath 1 2 3 4 5 1 3 5 2 4 1\npath alone\ncycle a b\n"
    assert run("run", "-", out, input=text).returncode == 3
    assert stored(out, "graph_id", "num_vertices", "is_planar", "error") == [
        (0, 3, True, None),
        (2, 5, False, None),
        (3, 1, True, None),
        (4, None, None, "bad path: line 5: it does not start with the word path"),
    ]
    # The kept edges lack the isolated vertex, so they cannot stand in for the input.
    assert "were not kept whole" in run("verify", out).stderr
