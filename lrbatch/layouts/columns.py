"""Which columns of a table hold the graph, its id and its vertex count."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Collection, Iterator, Sequence

import pyarrow as pa

from lrbatch import arrays
from lrbatch.arrays import is_list, is_number, is_text, plain_type
from lrbatch.errors import Doubt, NoGraphError, Offer, UsageError
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Layout, Settings

ENDPOINT_NAMES = (
    ("src", "dst"),
    ("source", "target"),
    ("source", "destination"),
    ("u", "v"),
    ("from", "to"),
)
TEXT_NAMES = ("graph6", "sparse6", "digraph6", "smiles")
GRAPH_NAMES = ("edges", "edge_index", *TEXT_NAMES)
COUNT_NAMES = ("num_vertices", "num_nodes", "n")
MOL_BLOCK = "<mol block>"  # The column in which an SD file's records arrive.
CXSMILES_PART = "<CXSMILES part>"  # The column for what follows a SMILES in bars on its line.
STATED_COUNT = "<vertex count>"  # The column for a count that stands above a list of edges.
BLOCK = "<block>"  # The column that numbers the graphs under `--graph-per block`.
WEIGHT = "weight"
_STATED_LABELS = b"lrbatch.labels"
# Beside one edge a row, these describe the edge, and so cannot be the id of a graph.
EDGE_DATA_NAMES = (WEIGHT, "key", "length", "distance", "cost", "capacity", STATED_COUNT)


def _respelled(*names: str) -> list[str]:
    """Return the names as spreadsheets and R have them: `graphid`, `graph id`, `graph.id`."""
    return [name.replace("_", gap) for name in names for gap in ("", " ", "-", ".")]


_OTHER_IDS, _OTHER_COUNTS = _respelled("graph_id"), _respelled("num_vertices", "num_nodes")
ID_NAMES = ("graph_id", *_OTHER_IDS)
TABLE_NAMES = (*ID_NAMES, *GRAPH_NAMES)  # Only a table of many graphs has these.


def possible_counts(settings: Settings) -> set[str]:
    """Return the names under which a text file may give the vertex count, in lower case."""
    return {*COUNT_NAMES, (settings.vertices_column or "n").lower()}


def wanted_names(settings: Settings) -> set[str]:
    """Return the names of all the columns that could have a role, in lower case."""
    known = *GRAPH_NAMES, *COUNT_NAMES, "graph_id", "id", *itertools.chain(*ENDPOINT_NAMES)
    known = *known, *_OTHER_IDS, *_OTHER_COUNTS
    return {name.lower() for name in (*known, *settings.named_columns)}


def stating_labels(schema: pa.Schema, rule: str) -> pa.Schema:
    """Return the schema of a table that says by which rule its labels are numbered."""
    return schema.with_metadata({_STATED_LABELS: rule})


def stated_labels(schema: pa.Schema) -> str:
    """Return the rule for labels that a table states, as those from `convert` do, or ""."""
    return bytes((schema.metadata or {}).get(_STATED_LABELS, b"")).decode(errors="replace")


def detect_shape(
    schema: pa.Schema, settings: Settings, beyond_int64: Collection[str] = (), labels: str = ""
) -> Shape:
    """Return how a table with this schema holds its graphs.

    `beyond_int64` and `labels` are what the reader has found out, and mean what they do in `Shape`.
    Raises UsageError if no columns can hold the graphs, or if there is more than one choice.
    """
    rule = labels or stated_labels(schema)
    return _detect_shape(schema.remove_metadata(), settings, frozenset(beyond_int64), rule)


def shape_of_table(table: pa.Table, settings: Settings) -> Shape:
    """Return how a table in memory holds its graphs. Unlike a schema, it shows its values too."""
    wide = [
        name
        for name in detect_shape(table.schema, settings).columns
        if arrays.holds_uint64(table[name].type)
        and any(map(arrays.beyond_int64, table[name].chunks))
    ]
    return detect_shape(table.schema, settings, wide)


@functools.lru_cache(maxsize=64)
def _detect_shape(
    schema: pa.Schema, settings: Settings, beyond_int64: frozenset[str], labels: str
) -> Shape:
    if BLOCK in schema.names:  # The reader has made one row of the edges of each block.
        settings = dataclasses.replace(settings, layout="lists", graph_per=None, id_column=BLOCK)
    if settings.graph_per == "block":
        raise UsageError("--graph-per block is for text files with one edge a line")
    shape = _detect_graph(schema, settings)
    keep = tuple(dict.fromkeys(_named(schema, name, "--keep").name for name in settings.keep))
    count = None if shape.is_text else _detect_count(schema, settings)
    if shape.layout == "edge-rows":
        graph_id = _detect_edge_rows_id(schema, settings)
        if (graph_id or "").lower() in _OTHER_IDS and not (count or settings.id_column):
            tiers = [_matching(schema, *_OTHER_COUNTS)]
            count = _optional_column(schema, None, "--vertices-column", tiers, _is_label)
    elif settings.graph_per is not None:
        raise UsageError(
            f"--graph-per is for one edge a row, and here each row has {shape.graph_in_words}"
        )
    else:
        graph_id = _detect_id(schema, settings)
    lists_vertices = labels == "names" and "vertex_labels" in schema.names and not shape.is_text
    return dataclasses.replace(
        shape,
        id_column=graph_id,
        count_column=count,
        vertex_list_column="vertex_labels" if lists_vertices else None,
        kept_columns=keep,
        beyond_int64=beyond_int64,
        labels=labels,
    )


def _detect_graph(schema: pa.Schema, settings: Settings) -> Shape:
    """Return the only shape that fits, with its layout and graph columns but no other column."""
    if (settings.source_column is None) != (settings.target_column is None):
        raise UsageError("give both --source-column and --target-column, or neither")
    lists = [*_one_column_shapes(schema, settings), *_two_list_shapes(schema, settings)]
    scalars = [*_text_shapes(schema, settings), *_edge_row_shapes(schema, settings)]
    # Beside lists of edges, a `smiles` or a `source` only describes the graph.
    tiers = ([s for s in tier if settings.layout in (None, s.layout)] for tier in (lists, scalars))
    shapes: list[Shape] = next(filter(None, tiers), [])
    if len(shapes) == 1:
        return shapes[0]
    if not shapes:
        raise NoGraphError(_why_no_graph(schema, settings))
    if len({shape.layout for shape in shapes}) > 1:
        option = "--layout"
    elif len(shapes[0].graph_columns) == 1:
        option = "--edges-column"
    else:
        option = "--source-column and --target-column"
    choices = ", or ".join(shape.graph_in_words for shape in shapes)
    offers = (Offer(s.graph_options, f"each row has {s.graph_in_words}") for s in shapes)
    raise Doubt(
        f"each row could be read as {choices}; choose with {option}", *offers, lists_offers=False
    )


def _why_no_graph(schema: pa.Schema, settings: Settings) -> str:
    """Return the message for a table in which no columns can hold the graphs."""
    if settings.edges_column is not None:
        fields = [_named(schema, settings.edges_column, "--edges-column")]
    elif settings.source_column is not None:
        fields = list(_named_endpoints(schema, settings))
    else:
        fields = [field for field in schema if field.name.lower() in GRAPH_NAMES]
    in_layout = f" in the {settings.layout} layout" if settings.layout else ""
    if fields:
        found = " and ".join(f"{field.name} ({field.type})" for field in fields)
        return (
            f"{found} cannot hold edges{in_layout}; they must be lists of integer or string "
            "labels, or text with --layout graph6 or --layout smiles"
        )
    if {"source_file", "is_planar", "elapsed_ns"} <= set(schema.names):
        return (
            "these are results of lrbatch, with no edge column; give the whole OUTPUT, "
            "or write its graphs to a file with lrbatch export"
        )
    return (
        f"no edge column{in_layout} among {', '.join(schema.names) or 'no columns'}; "
        "name it with --edges-column, or with --source-column and --target-column"
    )


def _one_column_shapes(schema: pa.Schema, settings: Settings) -> Iterator[Shape]:
    """Yield a shape for each column that could hold lists of pairs, or an `edge_index`."""
    if settings.edges_column is not None:
        fields = [_named(schema, settings.edges_column, "--edges-column")]
    else:
        fields = [*_matching(schema, "edges"), *_matching(schema, "edge_index")]
    for field in fields:
        item = _item_type(field.type)
        if item is not None and pa.types.is_struct(item):
            ends = _struct_endpoints(item, settings)
            if ends and all(_is_label(end.type) for end in ends):
                types = tuple(plain_type(end.type) for end in ends)
                yield Shape(schema, "pairs", (field.name,), types, tuple(end.name for end in ends))
        elif item is not None and settings.source_column is None:
            label = _item_type(item)
            if label is not None and _is_label(label):
                layout = _nested_layout(field, settings, alone=len(fields) == 1)
                yield Shape(schema, layout, (field.name,), (label,))


def _nested_layout(field: pa.Field, settings: Settings, *, alone: bool) -> Layout:
    """Return the layout of a column of lists of lists, which may be pairs or an `edge_index`.

    `--layout` decides if the column is the only candidate (`alone`), and else its name does.
    """
    if alone and settings.layout in ("pairs", "edge-index"):
        return settings.layout
    return "edge-index" if field.name.lower() == "edge_index" else "pairs"


def _struct_endpoints(struct: pa.StructType, settings: Settings) -> Sequence[pa.Field]:
    """Return the fields of a struct that are an edge's source and target, or none."""
    fields = pa.schema(list(struct))
    if settings.source_column is not None and settings.target_column is not None:
        ends = _matching(fields, settings.source_column) + _matching(fields, settings.target_column)
        return ends if len(ends) == 2 and ends[0].name != ends[1].name else ()
    pairs = list(_aliased_endpoints(fields))
    if len(pairs) > 1:
        readings = " or ".join(f"{source.name} and {target.name}" for source, target in pairs)
        raise UsageError(
            f"an edge's ends could be {readings}; choose with --source-column and --target-column"
        )
    if pairs:
        return pairs[0]
    return list(fields) if len(fields) == len(set(fields.names)) == 2 else ()


def _text_shapes(schema: pa.Schema, settings: Settings) -> Iterator[Shape]:
    """Yield a shape for each column that could hold each graph as one text."""
    if MOL_BLOCK in schema.names:
        yield Shape(schema, "mol-block", (MOL_BLOCK,))
        return
    fields = list(schema) if settings.source_column is None else []
    if settings.edges_column is not None:
        fields = [_named(schema, settings.edges_column, "--edges-column")]
    for field in fields:
        name = field.name.lower()
        if not (is_text(plain_type(field.type)) or pa.types.is_null(field.type)):
            continue
        if settings.edges_column is not None and settings.layout in ("graph6", "smiles"):
            yield Shape(schema, settings.layout, (field.name,))
        elif name in TEXT_NAMES:
            yield Shape(schema, "smiles" if name == "smiles" else "graph6", (field.name,))


def _two_list_shapes(schema: pa.Schema, settings: Settings) -> Iterator[Shape]:
    """Yield a shape for each two columns that could be lists of sources and of targets."""
    for source, target in _endpoint_columns(schema, settings):
        types = _item_type(source.type), _item_type(target.type)
        # Two columns of nothing but nulls are the placeholders of graphs without edges.
        has_list = settings.layout == "lists" or not source.type == target.type == pa.null()
        if has_list and all(kind is not None and _is_label(kind) for kind in types):
            yield Shape(schema, "lists", (source.name, target.name), types)


def _edge_row_shapes(schema: pa.Schema, settings: Settings) -> Iterator[Shape]:
    """Yield a shape for each two columns that could be the ends of one edge a row."""
    for source, target in _endpoint_columns(schema, settings):
        types = plain_type(source.type), plain_type(target.type)
        if all(map(_is_label, types)):
            yield Shape(schema, "edge-rows", (source.name, target.name), types)


def _endpoint_columns(schema: pa.Schema, settings: Settings) -> list[tuple[pa.Field, pa.Field]]:
    """Return the pairs of columns that are named as sources and targets, whatever their types."""
    if settings.edges_column is not None:
        return []
    if settings.source_column is None:
        return list(_aliased_endpoints(schema))
    # If they are not columns, they may name the fields of a struct.
    return [_named_endpoints(schema, settings)] if _matching(schema, settings.source_column) else []


def _aliased_endpoints(schema: pa.Schema) -> Iterator[tuple[pa.Field, pa.Field]]:
    """Yield the pairs of fields that have one of the usual ENDPOINT_NAMES."""
    for source_name, target_name in ENDPOINT_NAMES:
        for source in _matching(schema, source_name):
            for target in _matching(schema, target_name):
                yield source, target


def _named_endpoints(schema: pa.Schema, settings: Settings) -> tuple[pa.Field, pa.Field]:
    """Return the columns that `--source-column` and `--target-column` name."""
    source = _named(schema, str(settings.source_column), "--source-column")
    target = _named(schema, str(settings.target_column), "--target-column")
    if source.name == target.name:
        raise UsageError(f"--source-column and --target-column both name {source.name}")
    return source, target


def _detect_id(schema: pa.Schema, settings: Settings) -> str | None:
    tiers = [_matching(schema, "graph_id"), _matching(schema, "id")]
    return _optional_column(schema, settings.id_column, "--id-column", tiers, _is_id)


def _detect_edge_rows_id(schema: pa.Schema, settings: Settings) -> str | None:
    """Return the column that gives the graph of each edge, if there is one.

    A column `id` is not taken unless it is asked for, since it would usually name the edge.
    """
    if settings.graph_per is None:
        tiers = [_matching(schema, "graph_id"), _matching(schema, *_OTHER_IDS)]
        return _optional_column(schema, settings.id_column, "--id-column", tiers, _is_id)
    if settings.id_column is not None:
        raise UsageError("give --id-column or --graph-per, not both")
    return None


def _detect_count(schema: pa.Schema, settings: Settings) -> str | None:
    tiers = [
        _matching(schema, "num_vertices", "num_nodes", STATED_COUNT),
        [field for field in schema if field.name == "n" and _is_count(field.type)],
    ]
    return _optional_column(schema, settings.vertices_column, "--vertices-column", tiers, _is_label)


def _optional_column(
    schema: pa.Schema,
    given: str | None,
    option: str,
    tiers: list[list[pa.Field]],
    fits: Callable[[pa.DataType], bool],
) -> str | None:
    """Return the name of the column for an optional role, or None if there is none.

    That is the column `given` with `option`, or else the one in the first of the `tiers` that has
    any. Raises UsageError if that tier has several, or if `fits` refuses the column's type.
    """
    fields = next(filter(None, tiers), []) if given is None else [_named(schema, given, option)]
    if not fields:
        return None
    if len(fields) > 1:
        names = " and ".join(field.name for field in fields)
        raise UsageError(f"both {names} are present; choose with {option}")
    if not fits(fields[0].type):
        raise UsageError(
            f"{fields[0].name} has the type {fields[0].type}, which {option} cannot use"
        )
    return str(fields[0].name)


def _named(schema: pa.Schema, name: str, option: str) -> pa.Field:
    """Return the column that an option names, in that very case or else in any case."""
    fields = [field for field in schema if field.name == name] or _matching(schema, name)
    if not fields:
        raise UsageError(f"{option}: no column {name!r} among {', '.join(schema.names)}")
    if len(fields) > 1:
        raise UsageError(f"{option}: {len(fields)} columns are called {name!r}")
    return fields[0]


def _matching(schema: pa.Schema, *names: str) -> list[pa.Field]:
    """Return the columns that have any of these names, in any case."""
    return [field for name in names for field in schema if field.name.lower() == name.lower()]


def _item_type(kind: pa.DataType) -> pa.DataType | None:
    """Return the type of a list's items, or None if `kind` is no list.

    A writer that saw only nulls or empty lists leaves the null type, which fits any role.
    """
    kind = plain_type(kind)
    if pa.types.is_null(kind):
        return kind
    return plain_type(kind.value_type) if is_list(kind) else None


def _is_count(kind: pa.DataType) -> bool:
    return is_number(plain_type(kind)) or pa.types.is_null(kind)


def _is_label(kind: pa.DataType) -> bool:
    return _is_count(kind) or is_text(plain_type(kind))


def _is_id(kind: pa.DataType) -> bool:
    return _is_label(kind) or pa.types.is_temporal(plain_type(kind))
