"""`classify` over a Dask DataFrame, lazily, one partition at a time."""

import functools
from collections.abc import Callable
from typing import Any

import pandas as pd
import pyarrow as pa

from lrbatch.arrays import is_text
from lrbatch.errors import UsageError
from lrbatch.files.storage_errors import reading
from lrbatch.layouts.columns import detect_shape, wanted_names
from lrbatch.layouts.conventions import agree
from lrbatch.layouts.edge_rows import require_grouping
from lrbatch.layouts.frames import from_pandas, to_pandas
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Settings
from lrbatch.output.schema import result_schema
from lrbatch.output.where import check_where

Classify = Callable[..., pd.DataFrame]
_POSITION = "<position>"


def map_classify(frame: Any, classify: Classify, settings: Settings, options: Any) -> Any:
    """Return a lazy frame of results, in which `classify` is applied to each partition.

    Only the dtypes are known here, and they must fix one rule for labels in all partitions.
    """
    empty = frame._meta
    with reading("the Dask DataFrame"):
        shape = _shape(from_pandas(empty, wanted_names(settings)), settings)
        require_grouping(shape, settings, alone=True)
    conventions = agree({shape: "the Dask DataFrame"}, settings)
    schema = result_schema(conventions, settings, None)
    if settings.where:
        check_where(settings.where, schema, pa.schema([]))
    meta = to_pandas(schema.empty_table())
    is_grouped, ids = shape.layout == "edge-rows", shape.id_column
    if is_grouped == (ids is not None):
        frame = _with_positions(frame)
    if not is_grouped:
        meta = meta.set_axis(empty.index)
        options = {**options, "id_column": ids or _POSITION}
    elif ids is None:
        frame = frame.repartition(npartitions=1).clear_divisions()
    else:  # Each graph's rows must meet in one partition, in their own order.
        frame = frame.shuffle(on=ids).map_partitions(pd.DataFrame.sort_values, _POSITION)
    # One partition alone must not decide that a column `n` is no vertex count.
    if is_grouped and shape.count_column is not None:
        options = {**options, "vertices_column": shape.count_column}
    one = functools.partial(classify, **{**options, "labels": conventions.labels})
    return frame.map_partitions(_classify_partition, one, meta.dtypes.to_dict(), meta=meta)


def _with_positions(frame: Any) -> Any:
    """Return the frame with a column that numbers its rows across all partitions."""
    counts = frame.map_partitions(_ones, meta=(None, "int64")).cumsum()
    return frame.map_partitions(_add_positions, counts, meta=frame._meta.assign(**{_POSITION: 0}))


def _ones(part: pd.DataFrame) -> "pd.Series[int]":
    return pd.Series(1, part.index, "int64")


def _add_positions(part: pd.DataFrame, counts: "pd.Series[int]") -> pd.DataFrame:
    return part.assign(**{_POSITION: counts.to_numpy("int64") - 1})


def _shape(table: pa.Table, settings: Settings) -> Shape:
    """Return how the frame holds its graphs, judging by the types of an empty table."""
    for field in table.schema:
        if (
            field.name.lower() in ("edges", "edge_index")
            and is_text(field.type)
            and not settings.layout
        ):
            raise UsageError(
                f"{field.name} holds strings. Dask turns lists into strings unless the frame is "
                'made under dask.config.set({"dataframe.convert-string": False})'
            )
    shape, schema = detect_shape(table.schema, settings), table.schema
    are_objects = shape.label_types == (pa.null(), pa.null())
    if are_objects and shape.layout == "edge-rows" and settings.layout is None:
        raise UsageError("its endpoints are objects; give layout='lists' or layout='edge-rows'")
    if shape.id_column is not None and schema.field(shape.id_column).type == pa.null():
        schema = schema.set(
            schema.get_field_index(shape.id_column), pa.field(shape.id_column, pa.string())
        )
    return detect_shape(schema, settings)


def _classify_partition(part: pd.DataFrame, classify: Classify, dtypes: Any) -> pd.DataFrame:
    return classify(part).astype(dtypes)
