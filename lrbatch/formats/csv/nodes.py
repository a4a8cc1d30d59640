"""Tables of nodes, which Gephi, Netzschleuder and others write beside a table of edges."""

import posixpath
import re

from lrbatch.formats.csv.dialect import split_cells
from lrbatch.formats.csv.top import table_of
from lrbatch.formats.reading.blocks import uncompressed_name
from lrbatch.formats.reading.sample import Sample

_NODE_WORD = re.compile(r"(?i)(?<![a-z])(nodes?|vertex|vertices|gprops)(?=list|[^a-z]|$)")
_EDGE_WORDS = "edges", "edge", "links", "link", "relationships"
_KEY_NAME = re.compile(r"(?i)(.*[_ .:])?(|id|index|name|node|nodeid|vertex|label)")
_MOST_FILES = 64  # In a larger folder, only the files that are named like node tables are opened.


def has_node_header(sample: Sample) -> bool:
    """Whether it starts with `Id` and `Label`, as Gephi's node tables do, and names no edges."""
    table = sample.once(table_of)
    if table.has_header and table.is_certain:
        return False
    return [name.lower() for name in _first_line(sample)[:2]] == ["id", "label"]


def is_beside_edges(sample: Sample) -> bool:
    """Whether a file of a folder is a table of nodes, by its header or by its name and its rows."""
    if not _has_edge_file(sample):
        is_worth_a_look = sample.is_named_table and 1 < len(sample.siblings) <= _MOST_FILES
        return is_worth_a_look and has_node_header(sample)
    table = sample.once(table_of)
    if table.has_header and table.is_certain:
        return False
    keys = [row[0] for row in table.rows]
    return len(set(keys)) == len(keys) or bool(_KEY_NAME.fullmatch(_first_line(sample)[0]))


def _first_line(sample: Sample) -> list[str]:
    line = sample.first_lines[0].decode(errors="replace") if sample.first_lines else ""
    return split_cells(line.lstrip("#% "), sample.once(table_of).delimiter)


def _has_edge_file(sample: Sample) -> bool:
    """Whether its name speaks of nodes, and another file's differs only in speaking of edges."""
    folder, name = posixpath.split(uncompressed_name(sample.file.name))
    if not (found := _NODE_WORD.search(name)):
        return False
    spellings = (spell(word) for word in _EDGE_WORDS for spell in (str.lower, str.title, str.upper))
    names = (f"{name[: found.start()]}{word}{name[found.end() :]}" for word in spellings)
    return any(posixpath.join(folder, other) in sample.siblings for other in names)
