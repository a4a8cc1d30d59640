"""What to advise for a text table whose edges cannot be found without a guess.

Arrow would read almost any two columns as edges. So an offer is made only if all the rows look
like those of one table, and the columns that it names look like the ends of edges.
"""

import itertools
import re
from collections.abc import Iterator

from lrbatch.errors import Doubt, NoGraphError, Offer
from lrbatch.formats.csv.dialect import Table, counts_rows, is_plain, is_word
from lrbatch.formats.graph6.reader import has_graph6_length
from lrbatch.formats.molecules.smiles import is_smiles
from lrbatch.layouts.columns import TABLE_NAMES
from lrbatch.layouts.faults import excerpt

SPLIT_LABELS = (
    "its lines seem to be cut within labels or brackets; write two labels a line, with a tab "
    "between them"
)
_VERTEX_MARKS = {"v", "n", "node", "vertex"}
_OTHER_MARKS = {"e", "a", "f", "l", "d", "u", "edge", "arc", "link", "face"}
_PAIRS = re.compile(r"(\w*View\()?[\[({]\s*([\[(]|array\(|\]$)")  # The start of a list of pairs.
_LEAST_LIST = 6  # A table of edges with fewer columns is too common to be taken for lists.


def header_or_edge(cause: str) -> Doubt:
    """Return the doubt about a first line that could be either."""
    return Doubt(
        cause,
        Offer({"header": True}, "it names the columns"),
        Offer({"header": False}, "it is an edge"),
    )


def unknown_header(table: Table) -> Doubt:
    """Return the error for a first row of words, of which none names a graph's column."""
    first, *rows = table.rows
    full = [row for row in rows if len(row) == len(first)]  # A cell may run over several lines.
    columns = {name: [row[i] for row in full] for i, name in enumerate(first) if name}
    if cause := why_no_table(full if 3 * len(full) > len(rows) else rows):
        return NoGraphError(cause)
    offers = list(itertools.islice(_named_ends(columns), 4)) if len(columns) > 2 else []
    if len(columns) == 2 and not any(name.lower() in TABLE_NAMES for name in columns):
        offers.append(Offer({"header": True}, "it is a header, above the two ends of each edge"))
    if all(is_word(cell) for row in rows for cell in row):
        offers.append(Offer({"header": False}, "that line is an edge"))
    cause = f"no edge column among {', '.join(columns)}"
    if not offers or len(columns) == 2:
        cause += "; name it with --edges-column, or with --source-column and --target-column"
    return NoGraphError(cause, *offers)


def _named_ends(columns: dict[str, list[str]]) -> Iterator[Offer]:
    """Offer neighbouring columns that have labels in common, as the ends of a graph's edges do."""
    names = list(columns)
    for i, (source, target) in enumerate(itertools.pairwise(names)):
        sides = columns[source], columns[target]
        if _may_be_ends(*sides) and set(sides[0]) & set(sides[1]) and not _numbers_rows(sides[0]):
            ends = {"source_column": source, "target_column": target}
            yield Offer({**ends, "graph_per": "file"}, "those are the ends of one graph's edges")
            if i and len(set(columns[names[0]])) < len(columns[names[0]]):
                yield Offer({"id_column": names[0], **ends}, "the first column names the graph")


def _numbers_rows(cells: list[str]) -> bool:
    """Whether a column counts the rows, and is too long to do so by chance."""
    return counts_rows(cells) and len(cells) > 3


def _may_be_ends(sources: list[str], targets: list[str]) -> bool:
    """Whether two columns hold neither fractions, nor one word throughout beside numbers."""
    if any(re.fullmatch(r"[+-]?\d*[.,]\d*[1-9]\d*", cell) for cell in sources + targets):
        return False
    pairs = (sources, targets), (targets, sources)
    return not any(_is_mark(one) and not any(map(is_word, other)) for one, other in pairs)


def _is_mark(cells: list[str]) -> bool:
    """Whether a column has the same word in each of several rows."""
    return len(cells) > 1 and len(set(cells)) == 1 and is_word(cells[0])


def mixed_kinds(rows: list[list[str]]) -> str | None:
    """Return why the rows are no table, if the first cell of each tells its kind, or else None.

    A mesh has such rows, which start with `v` and `f`.
    """
    marks = {row[0].lower() for row in rows}
    has_both = marks & _VERTEX_MARKS and marks & _OTHER_MARKS
    if not has_both or len(marks) > 8 or all(len(row) < 3 for row in rows):
        return None
    # If the second cells are all words, they are labels, and so are the supposed marks.
    if all(is_word(cell) for row in rows for cell in row[1:2]):
        return None
    return _mixed(marks)


def _mixed(marks: set[str]) -> str:
    """Return the message for rows of several kinds, which start with these marks."""
    shown = " and ".join(map(excerpt, sorted(marks)[:3]))
    return (
        f"its lines are of several kinds, which start with {shown}, so it is no table of edges; "
        "write only the edges, one a line"
    )


def why_no_table(rows: list[list[str]]) -> str | None:
    """Say why no choice of columns would account for all of these rows, if that is so."""
    if cause := mixed_kinds(rows):
        return cause
    if len(widths := {len(row) for row in rows}) > 1:
        return f"its lines have {min(widths)} to {max(widths)} cells, so it is no table of edges"
    kinds: dict[str, set[tuple[bool, ...]]] = {}
    for row in rows:
        kinds.setdefault(row[0], set()).add(tuple(map(is_word, row[1:])))
    is_marked = 2 * len(kinds) < len(rows) and all(map(is_word, kinds))
    if is_marked and all(len(own) == 1 for own in kinds.values()):
        return _mixed(set(kinds)) if len(set.union(*kinds.values())) > 1 else None
    return None


def unnamed_ends(table: Table, columns: list[list[str]]) -> Doubt:
    """Return the doubt about which of three or more columns are the ends of the edges."""
    halves = zip(columns, columns[len(columns) // 2 :], strict=False)
    repeats = len(columns) > 3 and any(is_word(cell) for a, b in halves for cell in {*a} & {*b})
    if cause := why_no_table(table.rows):
        return Doubt(SPLIT_LABELS if table.has_braces or repeats else cause)
    if table.has_braces or repeats:
        return Doubt(SPLIT_LABELS)
    others = list(_other_formats(table, columns))
    if _are_lists(columns):
        advice = "write one edge a line, below the header graph_id,src,dst"
        if len(table.rows) == 2:
            advice = f"if they are an edge_index, write its transpose; otherwise {advice}"
        return Doubt(f"each line is one long list of labels, and no edge; {advice}", *others)
    cause = "the header names no graph" if table.has_header else "there is no header"
    closing = "" if all(table.numeric) else "; put labels that hold spaces in quotes"
    if may_be_by_pandas(table):
        closing += "; add --header where pandas wrote the first line"
    if not (offers := [*_numbered_ends(table, columns), *others]):
        return Doubt(f"{cause}, and no two of its columns look like the ends of edges")
    return Doubt(f"{cause}, so give the columns by number", *offers, closing=closing)


def _are_lists(columns: list[list[str]]) -> bool:
    """Whether each row is one long list of labels, and not an edge with its data.

    The usual sign is that the later columns hold the same labels as the earlier ones.
    """
    if len(columns[0]) == 2 and len(columns) > 4:  # As in an edge_index.
        return True
    if len(columns) < _LEAST_LIST or not all(is_plain(cell) for c in columns for cell in c):
        return False
    half = len(columns) // 2
    early, late = (set(itertools.chain(*part)) for part in (columns[:half], columns[half:]))
    are_alike = 2 * len(early & late) >= min(len(early), len(late)) and 2 * len(late) >= len(early)
    return are_alike or len(columns) > 2 * _LEAST_LIST


def _numbered_ends(table: Table, columns: list[list[str]]) -> Iterator[Offer]:
    """Offer each choice of columns that could be the ends of the edges."""
    names = list(filter(None, table.names))
    lead: dict[str, object] = {"header": True} if table.has_header else {}
    markers = [row for row in table.rows if set(row) in ({"-1"}, {"0"})]
    per = "block" if len(markers) > 1 or any("-1" in row for row in markers) else "file"
    if _is_mark(columns[0]) and columns[0][0].lower() in _VERTEX_MARKS:
        return  # The rows are vertices, and the edges come after the sample.

    def offer(source: int, target: int, when: str, *, has_ids: bool = False) -> Iterator[Offer]:
        ends = {"source_column": names[source], "target_column": names[target]}
        options = {"id_column": names[0], **ends} if has_ids else {**ends, "graph_per": per}
        if _may_be_ends(columns[source], columns[target]):
            yield Offer(lead | options, when)

    yield from offer(0, 1, "the first two columns are the edges")
    if per == "block":
        return
    if counts_rows(columns[0]):
        yield from offer(1, 2, "the first column numbers the edges")
    else:
        yield from offer(1, 2, "the first column names the graph", has_ids=True)
    if set(columns[1]).isdisjoint(columns[0] + columns[2]):
        yield from offer(0, 2, "the second column is the kind of edge")


def _other_formats(table: Table, columns: list[list[str]]) -> Iterator[Offer]:
    """Offer adjacency lists and adjacency matrices, if the rows could be those."""
    heads, labels = set(columns[0]), set(itertools.chain(*columns))
    has_repeats = any(len(set(row)) < len(row) for row in table.rows)
    are_lists = len(heads) == len(columns[0]) and 3 * len(heads) > len(labels) and not has_repeats
    if are_lists and not table.has_header:
        yield Offer({"input_format": "adjlist"}, "each line is a vertex and its neighbours")
    if labels <= {"0", "1"} or (len(table.rows) == len(columns) and all(table.numeric)):
        yield Offer({"input_format": "matrix"}, "these are adjacency matrices")


def may_be_by_pandas(table: Table) -> bool:
    """Whether the first row is the header that pandas gives to columns without names."""
    is_numbering = table.rows[:1] == [list(map(str, range(len(table.names))))]
    return is_numbering and not table.has_header and table.delimiter != " "


def whole_graphs(table: Table) -> Doubt | None:
    """Return the doubt about a column that has a graph in each cell, perhaps below its name."""
    columns = list(zip(*table.rows, strict=True))
    for i, (top, *cells) in enumerate(columns):
        others = {cell for column in columns[:i] + columns[i + 1 :] for cell in column}
        if cells and all(map(_PAIRS.match, cells)):
            name = str(i + 1) if _PAIRS.match(top) else top
            offer = Offer({"edges_column": name}, "each cell is a graph")
            return Doubt(f"column {i + 1} looks like lists of edges, saved as text", offer)
        whole, below = _text_layout([top, *cells]), len(cells) > 1 and _text_layout(cells)
        if (layout := whole or below) and others.isdisjoint(cells):
            name = str(i + 1) if whole else top
            offers = [Offer({"edges_column": name, "layout": layout.lower()}, "it is")]
            if whole and len(columns) == 2:
                offers.append(Offer({"header": False, "labels": "names"}, "the rows are edges"))
            return Doubt(f"column {i + 1} looks like {layout}", *offers)
    return None


def _text_layout(texts: list[str]) -> str | None:
    """Return "SMILES" or "graph6" if all the texts are such, and most of them differ."""
    if max(map(len, texts)) < 3 or 2 * len(set(texts)) <= len(texts):
        return None
    if all(map(is_smiles, texts)):
        return "SMILES"
    is_graph6 = (re.fullmatch("[:&]?[?-~]+", t) and has_graph6_length(t.encode()) for t in texts)
    return "graph6" if all(is_graph6) else None
