"""The titles that nauty's `showg` writes above a graph, whichever form the graph has."""

import re

from lrbatch.formats.reading.sample import Sample

TITLE = re.compile(rb"(?m)^Graph \d+, order (\d{1,18})\.\s*\n(.*)")


def titled_form(sample: Sample) -> str | None:
    """Return "lists", "counted" or "matrix" by the line below a title, or None without one."""
    titles = TITLE.findall(sample.text)
    if not titles:
        return None
    order, line = next((title for title in titles if int(title[0]) > 1), titles[0])
    if b":" in line:
        return "lists"
    return "counted" if line.split()[:-1] == [order] else "matrix"
