"""An upgrade under a living process never leaves old machine code under the new source's key."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.graphs import ROOT

# `answer` adds a digit from each of four modules. An upgrade changes a 1 to a 2.
MODULES = {
    "probe_constants.py": "UNITS = 1  # Upgraded.\n",
    "probe_package/__init__.py": "TENS = 10  # Upgraded.\n",
    "probe_steps.py": """
from lrbatch import probe_constants
from lrbatch.compiling.jit import step
from lrbatch.probe_package import TENS

@step
def lower_digits():
    hundreds = 100  # Upgraded.
    return hundreds + TENS + probe_constants.UNITS
""",
    "probe.py": """
from lrbatch.compiling.jit import entry_point
from lrbatch.probe_steps import lower_digits

@entry_point
def answer():
    thousands = 1000  # Upgraded.
    return thousands + lower_digits()
""",
}
PRELUDE = """
import importlib, os, pathlib, re, sys

def upgrade(*names, keep_times=False):
    for name in names:
        file = pathlib.Path("lrbatch", name)
        before = file.stat().st_mtime_ns
        file.write_text(re.sub(r"= 1(0*  # Upgraded)", r"= 2\\1", file.read_text()))
        os.utime(file, ns=(0, before if keep_times else before + 5 * 10**9))
"""
REPORT = """
from lrbatch.probe import answer
print(answer(), "loaded" if answer.stats.cache_hits else "compiled")
"""
UPGRADE_ALL = f"upgrade(*{list(MODULES)})"


@pytest.fixture
def process(tmp_path):
    """Runs statements and then `answer` in a new process, on a copy of the package."""
    package = tmp_path / "lrbatch"
    shutil.copytree(ROOT / "lrbatch", package, ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in MODULES.items():
        (package / name).parent.mkdir(exist_ok=True)
        (package / name).write_text(text)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)

    def process(*statements):
        arguments = [sys.executable, "-c", "\n".join([PRELUDE, *statements, REPORT])]
        options = {"cwd": tmp_path, "env": environment, "text": True, "timeout": 120}
        return subprocess.check_output(arguments, **options).strip()

    return process


@pytest.mark.parametrize(
    ("name", "upgraded"), list(zip(MODULES, [1112, 1121, 1211, 2111], strict=True))
)
def test_old_code_is_not_stored_for_the_new_source(name, upgraded, process):
    assert process("import lrbatch.probe", f"upgrade({name!r})") == "1111 compiled"
    assert process() == f"{upgraded} compiled"


def test_each_process_loads_the_code_of_the_version_that_it_imported(process):
    assert process() == "1111 compiled"
    assert process("import lrbatch.probe", UPGRADE_ALL) == "1111 loaded"
    assert process() == "2222 compiled"
    assert process("import lrbatch") == "2222 loaded"


def test_a_mix_of_early_and_late_imports_is_not_taken_for_either_version(process):
    assert process("import lrbatch.probe_constants", UPGRADE_ALL) == "2221 compiled"
    assert process() == "2222 compiled"


def test_outdated_bytecode_is_not_taken_for_the_source_beside_it(process, tmp_path):
    upgrade = "upgrade('probe_constants.py', keep_times=True)"
    assert process("import lrbatch.probe", upgrade) == "1111 compiled"
    assert process() == "1111 compiled"  # Python trusts its `.pyc` file.
    shutil.rmtree(tmp_path / "lrbatch" / "__pycache__")
    assert process() == "1112 compiled"


@pytest.mark.parametrize(
    "statements",
    [
        ["import lrbatch.probe", UPGRADE_ALL, "importlib.reload(lrbatch.probe_steps)"],
        ["import lrbatch", "sys.meta_path.insert(0, importlib.machinery.PathFinder)"],
    ],
    ids=["reloaded", "another-importer"],
)
def test_nothing_is_stored_where_the_source_is_not_known(statements, process, tmp_path):
    assert process(*statements) == "1111 compiled"
    assert list((tmp_path / "cache").rglob("*.nbc")) == []
