"""Each command's help explains its options in groups, and ends with examples that work."""

import re
import subprocess

import pytest

from lrbatch.cli.main import COMMANDS, main
from tests.support.programs import LRBATCH


def help_of(capsys, *command):
    with pytest.raises(SystemExit):
        main([*command, "--help"])
    return capsys.readouterr().out


def examples_in(text):
    lines = text.rpartition("\nexamples:\n")[2].splitlines()
    assert lines
    assert all(line.startswith("  # ") for line in lines[::2])
    assert all(line.startswith("  lrbatch ") for line in lines[1::2])
    return [line.strip() for line in lines[1::2]]


@pytest.mark.parametrize("name", COMMANDS)
def test_options_are_in_groups_and_examples_come_last(name, capsys):
    text = help_of(capsys, name)
    assert examples_in(text)[-1].startswith(f"lrbatch {name}")
    ungrouped = re.search(r"(?s)\noptions:\n(.*?)\n\n", text)[1]
    assert len(re.findall(r"(?m)^  -", ungrouped)) <= 3
    assert "`" not in text


# `compile` has an exhaustive test of its own.
@pytest.mark.parametrize("name", [name for name in ("", *COMMANDS) if name != "compile"])
def test_the_examples_work(name, tmp_path, monkeypatch, capsys):
    examples = examples_in(help_of(capsys, *name.split()))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "graphs.g6").write_text("Bw\nC~\nD~{\nEFz_\n")
    assert main(["run", "graphs.g6", "out"]) == 0
    for example in examples:
        line = example.replace("lrbatch", '"$@"', 1)
        done = subprocess.run(["bash", "-c", line, "bash", *LRBATCH], capture_output=True)
        assert done.returncode == 0, done.stderr
