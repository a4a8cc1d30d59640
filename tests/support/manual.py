"""Reading the pages of the manual, and trying what they say."""

import doctest
import functools
import os
import re
import shutil

from tests.support.graphs import ROOT
from tests.support.programs import command


def sections(page):
    """The text under each heading of the second level."""
    return dict(re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", (ROOT / "docs" / page).read_text()))


def python_blocks(page, heading):
    return re.findall(r"(?s)```python\n(.*?)```", sections(page)[heading])


def check_examples(text, names):
    """Run the examples after `>>>` in a text, and return the names that they leave defined."""
    examples, report = doctest.DocTestParser().get_doctest(text, names, "", None, 0), []
    doctest.DocTestRunner(verbose=False).run(examples, out=report.append, clear_globs=False)
    assert not report, "".join(report)
    return examples.globs


def copy_of_package(folder):
    """A copy of lrbatch to extend as the manual says, and a function that runs its command."""
    package = shutil.copytree(ROOT / "lrbatch", folder / "site" / "lrbatch")
    environment = os.environ | {"PYTHONPATH": package.parent}
    return package, functools.partial(command, cwd=folder, env=environment)
