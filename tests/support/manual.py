"""Reading the pages of the manual."""

import re

from tests.support.graphs import ROOT


def sections(page):
    """The text under each heading of the second level."""
    return dict(re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", (ROOT / "docs" / page).read_text()))


def python_blocks(page, heading):
    return re.findall(r"(?s)```python\n(.*?)```", sections(page)[heading])
