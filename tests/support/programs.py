"""Other processes: lrbatch itself, and outside programs."""

import os
import shutil
import subprocess
import sys

import pytest

LRBATCH = [sys.executable, "-m", "lrbatch"]


def command(*arguments, **options):
    options = {"text": True, "stdin": None if "input" in options else subprocess.DEVNULL, **options}
    done = subprocess.run(
        [*LRBATCH, *map(str, arguments)], capture_output=True, timeout=120, **options
    )
    assert "Traceback" not in str(done.stderr)
    return done


def need(*names):
    """The first of these programs that is installed."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


def nauty(name, *arguments, input=None):
    program = need(name, f"nauty-{name}")
    done = subprocess.run(
        [program, *map(str, arguments)], input=input, capture_output=True, check=True
    )
    return done.stdout
