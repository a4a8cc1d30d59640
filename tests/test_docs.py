import re
import shutil

import pytest

import lrbatch
from lrbatch.options.settings import FIELDS
from tests.support.graphs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_every_option_and_public_name_is_documented():
    commands, python = ((ROOT / "docs" / page).read_text() for page in ("commands.md", "python.md"))
    assert [name for name in FIELDS if f"-{name.replace('_', '-')}" not in commands] == []
    assert [name for name in lrbatch.__all__ if name not in python] == ["__version__"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((.*?)\)", page.read_text())
    ):
        file = page.parent / target if target else page
        assert file.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    text = PAGES[0].read_text() + (ROOT / "docs" / "python.md").read_text()
    exec("\n".join(re.findall(r"(?s)```python\n(.*?)```", text)), {})
    assert capsys.readouterr().out == "7981\n"
