"""The walk "Add a result" of docs/development.md, taken on a copy of the package."""

import os
import shutil

import pytest

from tests.support.graphs import K4, K5, ROOT, stored, write
from tests.support.manual import python_blocks
from tests.support.programs import command


@pytest.mark.exhaustive
def test_one_declaration_is_enough(data, out, tmp_path):
    package = shutil.copytree(ROOT / "lrbatch", tmp_path / "site" / "lrbatch")
    [module] = python_blocks("development.md", "Add a result")
    (package / "properties" / "maximal.py").write_text(module)
    listing = package / "properties" / "__init__.py"
    added = "from lrbatch.properties.maximal import MAXIMAL\nPROPERTIES.append(MAXIMAL)\nCOUNTS ="
    listing.write_text(listing.read_text().replace("COUNTS =", added))

    def printed(*arguments):
        done = command(*arguments, cwd=tmp_path, env=os.environ | {"PYTHONPATH": package.parent})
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
