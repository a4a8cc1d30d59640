"""The walk "Add a format" of docs/development.md, taken on a copy of the package."""

import gzip
import os
import shutil

from tests.support.graphs import ROOT, stored
from tests.support.manual import python_blocks
from tests.support.programs import command


def test_one_module_and_one_line_are_enough(data, out, tmp_path):
    package = shutil.copytree(ROOT / "lrbatch", tmp_path / "site" / "lrbatch")
    module, formats = python_blocks("development.md", "Add a format")
    (package / "formats" / "paths.py").write_text(module)
    line = formats.splitlines()[-2]
    listing = package / "options" / "formats.py"
    listing.write_text(listing.read_text().replace("\n]\n", f"\n{line}\n]\n", 1))

    def run(*arguments):
        return command(*arguments, cwd=tmp_path, env=os.environ | {"PYTHONPATH": package.parent})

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
