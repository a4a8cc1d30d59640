"""The walk "Add a result" of docs/development.md, taken on a copy of the package."""

import runpy

import numpy as np
import pytest

from lrbatch.kernel.graphs import INVALID, Graphs
from lrbatch.properties.declaration import Count, Property
from tests.support.graphs import K4, K5, stored, write
from tests.support.manual import copy_of_package, python_blocks


@pytest.mark.exhaustive
def test_one_declaration_is_enough(data, out, tmp_path):
    package, run = copy_of_package(tmp_path)
    module, _ = python_blocks("development.md", "Add a result")
    (package / "properties" / "maximal.py").write_text(module)
    listing = package / "properties" / "__init__.py"
    added = "from lrbatch.properties.maximal import MAXIMAL\nPROPERTIES.append(MAXIMAL)\nCOUNTS ="
    listing.write_text(listing.read_text().replace("COUNTS =", added))

    def printed(*arguments):
        done = run(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    write(data / "a.parquet", {"edges": [K4, K5, K4[1:]], "is_maximal": ["mine"] * 3})
    printed("run", data, out, "--keep=is_maximal")
    assert stored(out, "is_maximal") == [("mine",)] * 3
    assert "maximal: 1" in printed("run", data, out, "--keep=is_maximal", "--maximal", "--force")
    assert stored(out, "is_maximal", "input_is_maximal")[:2] == [(True, "mine"), (False, "mine")]
    assert '"maximal": 1' in printed("stats", out, "--by=", "--format=json")
    assert "no check failed" in printed("verify", out)
    printed("report", out)
    assert "--maximal" in (out / "report.html").read_text()


def test_the_compiled_example_counts_loops(tmp_path):
    _, source = python_blocks("development.md", "Add a result")
    (tmp_path / "loops.py").write_text(source)
    ends = np.array([[0, 1, 0, 7], [0, 1, 1, 7]], np.uint32)
    graphs = Graphs(np.array([2, INVALID], np.int32), np.array([0, 3, 4]), *ends)
    assert runpy.run_path(tmp_path / "loops.py")["count_loops"](graphs).tolist() == [2, 0]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "give its sentence in meanings"),
        ({"meanings": {"x": "X."}, "counts": (Count("x", "x"),)}, "no count may have that name"),
    ],
)
def test_a_declaration_that_would_break_the_tables_is_refused(fields, cause):
    with pytest.raises(ValueError, match=cause):
        Property(columns={"x": "int32"}, classes=("x",), compute=list, check=None, **fields)
