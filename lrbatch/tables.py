"""`classify`: results for a table that is already in memory."""

from typing import Any, TypeVar, Unpack, cast

import numpy as np
import pandas as pd
import pyarrow as pa

from lrbatch.errors import UsageError
from lrbatch.formats.columns import KNOWN_NAMES
from lrbatch.formats.conventions import Shape, agree
from lrbatch.formats.decode import decode
from lrbatch.formats.source import reading, table_batches
from lrbatch.frames import from_pandas, to_pandas
from lrbatch.results import compute, selected_rows, to_rows
from lrbatch.settings import ClassifyOptions, Settings, check_options
from lrbatch.store.schema import result_schema

Table = TypeVar("Table")


def classify(table: Table, **options: Unpack[ClassifyOptions]) -> Table:
    """Test each row of a pyarrow Table or a pandas DataFrame, on the calling thread.

    Returns the same kind of table, in the same order, with the columns of `graphs/` except
    `source_file`. A DataFrame keeps its index. A bad row gets an `error` and a null `is_planar`.

        classify(pa.table({"edges": [[(0, 1), (1, 2), (2, 0)]]}), rotation=False)
    """
    settings = Settings(**check_options(options, ClassifyOptions.__annotations__))
    if isinstance(table, pd.DataFrame):
        rows, selected = _classify(from_pandas(table, _wanted_names(settings)), settings)
        index = table.index if selected is None else table.index[selected]
        return cast(Table, to_pandas(rows).set_axis(index))
    if isinstance(table, pa.Table):
        return cast(Table, _classify(table, settings)[0])
    raise UsageError(f"classify takes a pyarrow Table or a pandas DataFrame, not {type(table)}")


def _wanted_names(settings: Settings) -> set[str]:
    named = [
        *(settings.id_column, settings.edges_column, settings.vertices_column),
        *(settings.source_column, settings.target_column, *settings.keep),
    ]
    return KNOWN_NAMES | {name.lower() for name in named if name is not None}


def _classify(table: pa.Table, settings: Settings) -> tuple[pa.Table, Any]:
    """The results, and the mask of the input rows that they stand for, or None for all."""
    with reading("table"):
        shape = Shape.of_table(table, settings)
    conventions = agree({shape: "table"}, settings)
    schema = result_schema(conventions, settings, partition_keys=None)
    batches, masks = [], [np.zeros(0, np.bool_)]
    first_row = 0
    with reading("table"):
        for part in table_batches(table.select(shape.columns.names)):
            for results in compute(decode(part, shape.columns, conventions, first_row), settings):
                batches.append(to_rows(results, schema, settings))
                if (mask := selected_rows(results, settings)) is not None:
                    masks.append(mask)
            first_row += len(part)
    selected = None if settings.rows == "all" else np.concatenate(masks)
    return pa.Table.from_batches(batches, schema), selected
