"""The wheel, away from the checkout, and the cache of compiled code."""

import os
import subprocess
import sys
import tomllib
import zipfile

import numba
import pytest
from packaging.requirements import Requirement

from tests.support.graphs import ROOT
from tests.support.programs import command


def test_numba_is_allowed_only_up_to_a_known_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    [allowed] = [
        r.specifier for r in map(Requirement, project["dependencies"]) if r.name == "numba"
    ]
    assert numba.__version__ in allowed
    assert "0.999" not in allowed


@pytest.mark.exhaustive
def test_the_wheel_compiles_once_even_if_it_cannot_write_beside_itself(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert (site / "lrbatch" / "py.typed").exists()
    # Unlike a folder's permissions, a file in the way also stops root.
    for package in site.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    environment = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)

    def compiles(output):
        done = command(
            "run", ROOT / "configs" / "demo-graphs", output, cwd=tmp_path, env=environment
        )
        assert "7,981 planar" in done.stdout
        return "compiling" in done.stderr

    assert compiles("first")
    assert not compiles("second")
    with (site / "lrbatch" / "kernel" / "left_right" / "step_2_precedence.py").open("a") as step:
        step.write("# A change to a step that the entry point calls from another file.\n")
    assert compiles("third")
