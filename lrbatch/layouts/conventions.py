"""What must be the same for a whole run: the rule for labels, and the types of the results."""

import dataclasses
from collections.abc import Sequence

import pyarrow as pa

from lrbatch import arrays
from lrbatch.arrays import is_number, is_text
from lrbatch.errors import UsageError
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Labels, Settings


@dataclasses.dataclass(frozen=True)
class Conventions:
    """The rule for labels and the types of the results, which all the files of a run share."""

    labels: Labels
    id_type: pa.DataType  # int64 or string
    label_type: pa.DataType  # int64 or string
    numeric_labels: bool  # Labels sort as numbers, even if `label_type` is string to hold them.
    kept: pa.Schema  # The columns of `--keep`, under the input's names.
    graph: pa.Field | None  # The column of `--keep-graph`, if that is given.


def agree(shapes: dict[Shape, str], settings: Settings) -> Conventions:
    """Return one set of conventions for all the shapes, or raise UsageError if they conflict.

    `shapes` maps each shape to a place that has it, for an error to name.
    """
    _agree_layouts(shapes)
    numeric = not any(is_text(kind) for s in shapes for kind in s.label_types)
    wide = any(s.beyond_int64.intersection(s.graph_columns) for s in shapes)
    label_type = pa.int64() if numeric and not wide else pa.string()
    return Conventions(
        labels=_agree_labels(shapes, settings, numeric),
        id_type=pa.int64() if all(map(_has_integer_ids, shapes)) else pa.string(),
        label_type=label_type,
        numeric_labels=numeric,
        kept=_agree_kept(shapes),
        graph=_agree_graph(list(shapes), label_type) if settings.keep_graph else None,
    )


def _agree_layouts(shapes: dict[Shape, str]) -> None:
    """Raise UsageError if the layouts of the shapes cannot be read in one run."""
    places = {s.layout == "edge-rows": place for s, place in shapes.items()}
    if len(places) == 2:
        raise UsageError(
            f"{places[True]} has one edge a row and {places[False]} has one graph a row; "
            "give them to separate runs"
        )
    if True in places:
        _refuse_two_spellings("ids", {s.id_type: place for s, place in shapes.items()})
        labels = {kind: p for s, p in shapes.items() for kind in s.label_types}
        _refuse_two_spellings("labels", labels)


def _refuse_two_spellings(what: str, places: dict[pa.DataType, str]) -> None:
    """Raise UsageError if ids or labels are text in one place, and floats or decimals in another.

    As text, 1.0 could be `1` or `1.0`, and a wrong guess would tear a graph apart.
    """
    text = next((place for kind, place in places.items() if is_text(kind)), None)
    for kind, place in places.items():
        if text and is_number(kind) and not pa.types.is_integer(kind):
            raise UsageError(
                f"the {what} are text in {text} and have a decimal point in {place}; "
                "store them as integers, or as text in all files"
            )


def _agree_labels(shapes: dict[Shape, str], settings: Settings, numeric: bool) -> Labels:
    """Return the rule for labels: that of `--labels`, or else the one that all shapes imply."""
    defaults = {shape.default_labels: place for shape, place in shapes.items()}
    rule = settings.labels or (next(iter(defaults)) if numeric else "names")
    for shape, place in shapes.items():
        if rule != "names" and any(map(is_text, shape.label_types)):
            raise UsageError(f"{place}: the labels are strings, so --labels must be names")
        if rule != "zero-based" and shape.is_text:
            raise UsageError(f"{place}: {shape.layout} is zero-based, and cannot be read as {rule}")
    if numeric and settings.labels is None and len(defaults) > 1:
        readings = " and ".join(f"{place} as {labels}" for labels, place in defaults.items())
        raise UsageError(
            f"vertex counts or formats differ, so lrbatch would read the labels of {readings}; "
            "choose one rule for all with --labels"
        )
    return rule


def _has_integer_ids(shape: Shape) -> bool:
    is_whole = is_number(shape.id_type) or pa.types.is_null(shape.id_type)
    return is_whole and shape.id_column not in shape.beyond_int64


def _agree_kept(shapes: dict[Shape, str]) -> pa.Schema:
    """Return the kept columns, each in the first file's spelling and the files' common type."""
    agreed: dict[str, pa.Field] = {}
    for shape, place in shapes.items():
        for name in shape.kept_columns:
            kind = shape.schema.field(name).type
            kind = kind.value_type if pa.types.is_dictionary(kind) else kind
            so_far = agreed.setdefault(name.lower(), pa.field(name, kind))
            common = common_type([so_far.type, kind])
            if common is None:
                raise UsageError(
                    f"{place}: cannot --keep {name}: it is {kind} here and {so_far.type} elsewhere"
                )
            agreed[name.lower()] = so_far.with_type(common)
    return pa.schema(agreed.values())


def _agree_graph(shapes: Sequence[Shape], label_type: pa.DataType) -> pa.Field:
    """Return the column in which `--keep-graph` stores the graphs.

    graph6 and pairs stay as they were read, if one type holds them all. Any other graphs become
    plain pairs.
    """
    if all(shape.layout == "graph6" for shape in shapes):
        return pa.field("graph6", pa.string())
    if all(shape.layout == "pairs" for shape in shapes):
        kinds = [shape.schema.field(shape.graph_columns[0]).type for shape in shapes]
        if len(set(kinds)) == 1 and arrays.is_list(kinds[0]):
            return pa.field("edges", kinds[0])
    return pa.field("edges", pa.list_(pa.list_(label_type)))


def common_type(kinds: Sequence[pa.DataType]) -> pa.DataType | None:
    """Return the type to which Arrow would promote all of these, or None if they have none."""
    schemas = [pa.schema([("column", kind)]) for kind in kinds]
    try:
        return pa.unify_schemas(schemas, promote_options="permissive").field(0).type
    except pa.ArrowException:
        # In text files, one column can look like numbers here and like words there.
        scalars = all(is_number(kind) or kind == pa.string() for kind in kinds)
        return pa.string() if scalars else None
