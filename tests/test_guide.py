"""Every recipe of the guide runs on its own, and prints what the guide shows."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.graphs import ROOT
from tests.support.manual import check_examples, sections
from tests.support.programs import need

GUIDE = (ROOT / "docs" / "guide.md").read_text()
RECIPES = sections("guide.md")
# A command follows "$ ", goes on in lines that start with "> ", and is followed by its output.
COMMAND = re.compile(r"(?m)^\$ (.*\n(?:> .*\n)*)((?:(?!\$ ).*\n)*)")
# These lines appear only on a first use, or on a slow machine.
PASSING_NOTES = re.compile(r"(?m)^lrbatch: (compiling to machine code;|\d{4}-\d\d-\d\dT).*\n")


def comparable(printed):
    """The text without what depends on the machine."""
    printed = re.sub(r"on \d+ workers?", "on some workers", PASSING_NOTES.sub("", printed))
    return re.sub(r"(after |cpu=)[\d.]+ s", r"\1some s", printed)


class Shell:
    """Runs one command at a time in the current folder, and carries `$?` on to the next."""

    def __init__(self):
        self._status = 0

    def run(self, command):
        line = re.sub(r"(?m)^> ", "", command)
        line = re.sub(r"nauty-(\w+)", lambda program: need(program[0], program[1]), line)
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-c", f"(exit {self._status}); {line}"],
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=300,
        )
        self._status = done.returncode
        return done.stdout


def follow(recipe):
    shell, names = Shell(), {}
    blocks = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", recipe)
    assert blocks
    for language, block in blocks:
        if language == "console":
            assert not COMMAND.sub("", block)
            for command, shown in COMMAND.findall(block):
                assert comparable(shell.run(command)) == comparable(shown), command
        else:
            assert language == "pycon", "a block of another kind would not be tested"
            names = check_examples(block, names)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("examples", "pipelines"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_prints_what_the_guide_shows(title, checkout):
    follow(RECIPES[title])
    made = [file.name for file in checkout.rglob("*.png")]
    assert made == re.findall(r"!\[.*\]\((.*)\)", RECIPES[title])


def test_the_table_at_the_top_lists_every_recipe():
    assert re.findall(r"(?m)^\|.*\[(.*)\]\(#.*\) \|$", GUIDE) == list(RECIPES)


@pytest.mark.parametrize("block", ["```console\n$ echo 1\n2\n```", "```pycon\n>>> 1\n2\n```"])
def test_a_recipe_that_shows_something_else_fails(block, checkout):
    with pytest.raises(AssertionError):
        follow(block)
