"""Tables of nodes, which Gephi, Netzschleuder and others write beside a table of edges."""

import posixpath
import re
from collections.abc import Collection

from lrbatch.formats.csv.dialect import Table, split_cells
from lrbatch.formats.csv.top import is_ragged, table_of
from lrbatch.formats.reading.blocks import uncompressed_name
from lrbatch.formats.reading.sample import Sample

_NODE_WORD = re.compile(r"(?i)(?<![a-z])(nodes?|vertex|vertices|gprops)(?=list|[^a-z]|$)")
_EDGE_WORDS = "edges", "edge", "links", "link", "relationships"
_DESCRIBES = re.compile(r"(?i)(?<![a-z])(nodes?|vertices|labels|attributes)(?![a-z])")
_HEADER_START = re.compile(r"(?i)(\w*[_.:])?(id|index|name)")
_KEY_NAME = re.compile(r"(?i)(node|vertex)?[_ .]?(id|index)|node|vertex")
_ATTRIBUTE_NAME = re.compile(r"(?i)label|name|title|class|group|category|_\w+")
_GEPHI_COLUMNS = {"Type", "Label", "timeset", "Weight", "Kind"}
_GRAPH_WORD = re.compile(r"(?i)graph|network|mol|sample|snapshot|layer")
# In a larger folder, a file is opened only if its name pairs with that of a file of edges.
_MOST_FILES = 64


def is_export_of_one_graph(table: Table) -> bool:
    """Whether the header is as Gephi or Netzschleuder write it.

    Their tables hold one graph, so none of the other columns is a graph's id.
    """
    others = table.names[2:]
    if any(map(_GRAPH_WORD.search, others)):
        return False
    if table.names[:2] == ["Source", "Target"]:
        return others[:1] == ["Type"] or _GEPHI_COLUMNS.issuperset(others)
    return table.names[:2] == ["source", "target"] and table.marks_comments


def has_node_header(sample: Sample) -> bool:
    """Whether the sample starts with names such as `Id` and `Label`, and names no edges."""
    key, attribute, *_ = *_first_line(sample), ""
    is_named = _KEY_NAME.fullmatch(key) and _ATTRIBUTE_NAME.fullmatch(attribute)
    return bool(is_named) and not _names_edges(sample)


def is_beside_edges(sample: Sample) -> bool:
    """Whether a file of a folder is a table of nodes, by its header or by its name and its rows."""
    name = uncompressed_name(sample.file.name)
    is_small = 1 < len(sample.siblings) <= _MOST_FILES
    has_edge_file = _has_edge_file(name, sample.siblings)
    is_odd_one = (
        is_small and _speaks_of_nodes(name) and not all(map(_speaks_of_nodes, sample.siblings))
    )
    is_worth_a_look = has_edge_file or is_odd_one or (is_small and sample.is_named_table)
    if not is_worth_a_look or _names_edges(sample):
        return False
    first, rows = _first_line(sample)[0], sample.once(table_of).rows
    if has_edge_file and _HEADER_START.fullmatch(first):
        return True
    if not _has_keys(rows):
        return False
    if has_edge_file or is_odd_one:
        # A tree has one row for each vertex but its root, and its name may say how many.
        is_tree = re.search(rf"(?i)(?<![a-z\d]){len(rows) + 1}[_ -]?(node|vert)", name)
        return not is_tree and not is_ragged(sample)
    is_beside = not _speaks_of_edges(name) and any(map(_speaks_of_edges, sample.siblings))
    return has_node_header(sample) or (is_beside and bool(_KEY_NAME.fullmatch(first)))


def _has_keys(rows: list[list[str]]) -> bool:
    """Whether the first column could be a key of nodes.

    Its cells must all differ. Those of a path's edges do too, but they come again in the second
    column.
    """
    keys, seconds = ({row[i] for row in rows if row[i:]} for i in (0, 1))
    return len(keys) == len(rows) and 2 * len(keys & seconds) < len(rows) + 2


def _names_edges(sample: Sample) -> bool:
    """Whether the sample has a header that names the columns of a graph."""
    table = sample.once(table_of)
    return table.has_header and table.is_certain


def _first_line(sample: Sample) -> list[str]:
    """Return the cells of the first line, without the mark of a comment."""
    line = sample.first_lines[0].decode(errors="replace") if sample.first_lines else ""
    return split_cells(line.lstrip("#% "), sample.once(table_of).delimiter)


def _speaks_of_edges(name: str) -> bool:
    return any(word in posixpath.basename(name).lower() for word in _EDGE_WORDS)


def _speaks_of_nodes(name: str) -> bool:
    """Whether a file's name speaks of nodes, labels or attributes, and not of edges."""
    return bool(_DESCRIBES.search(posixpath.basename(name))) and not _speaks_of_edges(name)


def _has_edge_file(name: str, others: Collection[str]) -> bool:
    """Whether a path speaks of nodes, and another differs from it only in speaking of edges."""
    spellings = [spell(word) for word in _EDGE_WORDS for spell in (str.lower, str.title, str.upper)]
    return any(
        f"{name[: found.start()]}{word}{name[found.end() :]}" in others
        for found in _NODE_WORD.finditer(name)
        for word in spellings
    )
