"""What must be the same for a whole run: the rule for labels, and the types of the results."""

import dataclasses
from collections.abc import Sequence

import pyarrow as pa

from lrbatch.errors import UsageError
from lrbatch.formats.arrays import (
    beyond_int64,
    holds_uint64,
    is_list,
    is_number,
    is_text,
    plain_type,
)
from lrbatch.formats.columns import Columns, detect_columns
from lrbatch.settings import Labels, Settings


@dataclasses.dataclass(frozen=True)
class Shape:
    """How one file or table holds its graphs."""

    schema: pa.Schema
    columns: Columns
    beyond_int64: frozenset[str] = frozenset()  # Columns with a uint64 of 2**63 or more.

    @classmethod
    def of_table(cls, table: pa.Table, settings: Settings) -> "Shape":
        schema = table.schema.remove_metadata()
        columns = detect_columns(schema, settings)
        wide = frozenset(
            name
            for name in columns.names
            if holds_uint64(table[name].type) and any(map(beyond_int64, table[name].chunks))
        )
        return cls(schema, columns, wide)


@dataclasses.dataclass(frozen=True)
class Conventions:
    labels: Labels
    id_type: pa.DataType  # int64 or string
    label_type: pa.DataType  # int64 or string
    numeric_labels: bool  # They sort as numbers, even if `label_type` is string to hold them.
    kept: pa.Schema  # `--keep`, under the input's names.
    graph: pa.Field | None  # `--keep-graph`


def agree(shapes: dict[Shape, str], settings: Settings) -> Conventions:
    """One set of conventions for all the shapes, each given with a place that has it."""
    numeric = not any(is_text(kind) for s in shapes for kind in s.columns.graph.label_types)
    wide = any(s.beyond_int64.intersection(s.columns.graph.names) for s in shapes)
    label_type = pa.int64() if numeric and not wide else pa.string()
    return Conventions(
        labels=_agree_labels(shapes, settings, numeric),
        id_type=pa.int64() if all(map(_has_integer_ids, shapes)) else pa.string(),
        label_type=label_type,
        numeric_labels=numeric,
        kept=_agree_kept(shapes),
        graph=_agree_graph(list(shapes), label_type) if settings.keep_graph else None,
    )


def _agree_labels(shapes: dict[Shape, str], settings: Settings, numeric: bool) -> Labels:
    if not numeric:
        if settings.labels not in (None, "names"):
            place = next(
                p for s, p in shapes.items() if any(map(is_text, s.columns.graph.label_types))
            )
            raise UsageError(f"{place}: the labels are strings, so --labels must be names")
        return "names"
    if settings.labels is not None:
        return settings.labels
    counted = {shape.columns.count is not None: place for shape, place in shapes.items()}
    if len(counted) == 2:
        raise UsageError(
            f"{counted[True]} has a vertex count and {counted[False]} has none; "
            "choose one rule for both with --labels"
        )
    return "zero-based" if True in counted else "names"


def _has_integer_ids(shape: Shape) -> bool:
    name = shape.columns.id
    if name is None:
        return True
    kind = plain_type(shape.schema.field(name).type)
    return name not in shape.beyond_int64 and (is_number(kind) or pa.types.is_null(kind))


def _agree_kept(shapes: dict[Shape, str]) -> pa.Schema:
    """Each column takes the first file's spelling, and a type that holds every file's values."""
    agreed: dict[str, pa.Field] = {}
    for shape, place in shapes.items():
        for name in shape.columns.keep:
            kind = shape.schema.field(name).type
            kind = kind.value_type if pa.types.is_dictionary(kind) else kind
            so_far = agreed.setdefault(name.lower(), pa.field(name, kind))
            common = _common_type([so_far.type, kind])
            if common is None:
                raise UsageError(
                    f"{place}: cannot --keep {name}: it is {kind} here and {so_far.type} elsewhere"
                )
            agreed[name.lower()] = so_far.with_type(common)
    return pa.schema(agreed.values())


def _agree_graph(shapes: Sequence[Shape], label_type: pa.DataType) -> pa.Field:
    """Pairs stay as they were read, if one type holds them all. The rest become plain pairs."""
    if all(shape.columns.graph.layout == "pairs" for shape in shapes):
        kinds = [shape.schema.field(shape.columns.graph.names[0]).type for shape in shapes]
        if len(set(kinds)) == 1 and is_list(kinds[0]):
            return pa.field("edges", kinds[0])
    return pa.field("edges", pa.list_(pa.list_(label_type)))


def _common_type(kinds: Sequence[pa.DataType]) -> pa.DataType | None:
    schemas = [pa.schema([("column", kind)]) for kind in kinds]
    try:
        return pa.unify_schemas(schemas, promote_options="permissive").field(0).type
    except pa.ArrowException:
        return None
