"""What speaks for a text table, and the decision on how one is read."""

import dataclasses
import re

import pyarrow as pa

from lrbatch.errors import Doubt, LrbatchError, NoGraphError, Offer
from lrbatch.formats.csv import advice, nodes
from lrbatch.formats.csv.dialect import HEADING_LINE, LIST_NAMES, Table
from lrbatch.formats.csv.edge_list import reading_note, with_ends
from lrbatch.formats.csv.konect import CHANGE, Konect, change_column
from lrbatch.formats.csv.top import is_ragged, table_of
from lrbatch.formats.reading.reader import Caveat
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Reading
from lrbatch.layouts.columns import ENDPOINT_NAMES, TEXT_NAMES
from lrbatch.layouts.doubts import zero_weights
from lrbatch.layouts.faults import excerpt
from lrbatch.options.settings import Settings

_LIST = re.compile(r"\[([0-9]*|.*[, ].*)\]?")
_HEADING = re.compile(b"(?m)" + HEADING_LINE)


def has_known_header(sample: Sample) -> bool | Caveat:
    """Whether a line names the columns of a graph."""
    try:
        table = sample.once(table_of)
    except LrbatchError:  # There is a header, and `settle` will say what is wrong with it.
        return True
    if not (table.has_header and table.is_certain):
        return False
    names = set(filter(None, table.names))
    # A matrix or adjacency lists may have vertices named u and v, whose lines follow.
    if len(names) > 2 and len(names.intersection(row[0] for row in table.rows)) > 1:
        return False
    return sample.is_named_table or not _list_depths(table, sample.settings) or Caveat.GIVES_WAY


def has_rows(sample: Sample) -> bool | Caveat | Doubt:
    """Whether the lines have cells as those of a table do."""
    table, settings = sample.once(table_of), sample.settings
    if sample.options_describe_table or settings.input_format in ("csv", "tsv"):
        return table.is_certain or Caveat.ONLY_ALONE
    if not (sample.data and table.rows) or is_ragged(sample):
        return False
    if doubt := advice.whole_graphs(table):
        return doubt
    if sample.is_named_table:
        return True
    if table.is_certain:
        return len(_HEADING.findall(sample.lines)) < 2 or Caveat.ONLY_ALONE
    return 2 * len(table.rows) > len(sample.data) and Caveat.ONLY_ALONE


def starts_with_numbers(sample: Sample) -> bool | Caveat:
    """Whether the sample starts as an edge list does, though its later lines do not fit."""
    return sample.once(table_of).is_certain and Caveat.GIVES_WAY


def settle(sample: Sample) -> Reading:
    """Decide the delimiter, the header and the columns that are the ends of the edges."""
    found, settings = sample.once(table_of), sample.settings
    if not found.names:
        return Reading(dialect=found.dialect())
    if nodes.has_node_header(sample) and not settings.describes_table:
        raise NoGraphError(
            "it looks like a table of nodes; give the table of edges, or their folder"
        )
    konect = Konect.of(sample.lines, found.first_line)
    table = with_ends(found, konect, sample.extension, settings)
    if change_column(konect, table.names) == "":
        table = dataclasses.replace(table, names=[*table.names[:2], CHANGE, *table.names[3:]])
    top = b"\n".join(sample.lines.split(b"\n", table.first_line)[: table.first_line])
    dialect = table.dialect(
        konect=konect,
        list_depths=_settled_depths(table, settings),
        starts_with_heading=bool(_HEADING.search(top)),
    )
    reading = Reading(
        dialect=dialect, options={"header": table.has_header}, revision=table.revision
    )
    if ends := _chosen_ends(found, table):
        names = found.rows[0] if table.first_line > found.first_line else found.names
        source, target = (names[end] for end in ends)
        if source == target:
            source, target = (str(end + 1) for end in ends)
        reading = reading.but(
            terms=f"an edge list, in columns {ends[0] + 1} and {ends[1] + 1}",
            options=reading.options | {"source_column": source, "target_column": target},
        )
        reading = reading.warning(*_zero_weights(found, sample))
    reading = reading.noting(reading_note(table, settings)).warning(*table.warnings)
    reading = reading.but(is_one_graph=nodes.is_export_of_one_graph(table))
    if konect.has_two_sides:
        reading = reading.noting("`% bip`, so each column numbers its own vertices")
    return reading.revised(1, when=konect.has_two_sides)


def _chosen_ends(found: Table, table: Table) -> list[int]:
    """Return the two columns that `with_ends` has named as the ends, or none if it has not.

    `found` is the table before that step, and `table` the one after it.
    """
    is_renamed = table.names != found.names and set(ENDPOINT_NAMES[0]) <= set(table.names)
    return [table.names.index(name) for name in ENDPOINT_NAMES[0]] if is_renamed else []


def _zero_weights(table: Table, sample: Sample) -> list[str]:
    """Return any warning about weights of zero, in a third column or in dictionaries.

    A third column counts here only if the table has no header.
    """
    if table.has_braces:
        cells = re.findall(r"""["']weight["']: *([^,}]*)""", "\n".join(sample.data))
    else:
        cells = [row[2] for row in table.rows if len(row) == 3 and not table.has_header]
    warning = zero_weights([pa.array(cells, pa.string())], "the weight")
    return [warning] if warning else []


def _list_depths(table: Table, settings: Settings) -> dict[str, int]:
    """Return the columns of the graph, with their depth, if their cells look like lists."""
    spelled = {name.lower(): name for name in table.names if name}
    if settings.layout in ("graph6", "smiles", "edge-rows"):
        return {}
    pairs = ENDPOINT_NAMES if settings.source_column is None else []
    named = [(str(settings.source_column).lower(), str(settings.target_column).lower())]
    ends = next((pair for pair in (*named, *pairs) if spelled.keys() >= set(pair)), None)
    if settings.edges_column:
        wanted, depth = [settings.edges_column.lower()], 2
    elif ends and settings.layout in (None, "lists"):
        # Under `--labels names` alone, a cell in brackets is one label.
        is_label = settings.labels == "names" and settings.layout is None
        wanted, depth = [] if is_label else list(ends), 1
    else:
        # Beside a SMILES or a graph6, a text is only a description.
        is_other = settings.layout is None and not spelled.keys().isdisjoint(TEXT_NAMES)
        wanted, depth = [] if is_other else list(LIST_NAMES), 2
    names = [spelled[name] for name in wanted if name in spelled and name not in TEXT_NAMES]
    listed = [name for name in names if _holds_lists(_cells(table, name), depth)]
    return dict.fromkeys(listed if depth == 2 or len(listed) == 2 else (), depth)


def _cells(table: Table, name: str) -> list[str]:
    """Return the cells of the named column that are not empty."""
    i = table.names.index(name)
    return [row[i] for row in table.rows if row[i:] and row[i]]


def _holds_lists(cells: list[str], depth: int) -> bool:
    """Whether the first cells of a column look like lists of this depth.

    A cell that runs over several lines is seen only in part. At depth 1 only square brackets count,
    since as the end of an edge, `(0, 1)` is a vertex's name.
    """
    if depth == 2:
        return any(cell.startswith(("[", "(", "{")) for cell in cells[:20])
    return bool(cells) and cells[0].startswith("[") and any(map(_LIST.fullmatch, cells[:20]))


def _settled_depths(table: Table, settings: Settings) -> dict[str, int]:
    """Return `_list_depths`. Raises Doubt if the lists could be coordinates that name vertices."""
    depths = _list_depths(table, settings)
    cells = [cell for name, depth in depths.items() if depth == 1 for cell in _cells(table, name)]
    lengths = {len(cell.replace(",", " ").split()) for cell in cells}
    if settings.layout is None and lengths in ({1}, {2}, {3}):
        raise Doubt(
            f"{' and '.join(depths)} have {excerpt(cells[0])}, a list saved as text",
            Offer({"layout": "lists"}, "each row is a graph"),
            Offer({"labels": "names"}, "each list names one vertex"),
        )
    return depths
