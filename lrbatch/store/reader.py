"""Reading a finished output back."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from lrbatch.errors import LrbatchError, UsageError
from lrbatch.formats.source import reading
from lrbatch.frames import to_pandas
from lrbatch.settings import PathLike, suggestion
from lrbatch.store.folder import OutputFolder


def read_results(
    output: PathLike, columns: Sequence[str] | None = None, filters: Any = None
) -> pd.DataFrame:
    """The rows of a finished run, partition keys included.

    `filters` is a pyarrow expression or a list of tuples, as for `pandas.read_parquet`. Integer
    and boolean columns get pandas's nullable types, so an id is never rounded and an invalid graph
    is never False.

        read_results("out", columns=["graph_id"], filters=[("is_planar", "=", False)])
    """
    folder = OutputFolder(Path(output).expanduser())
    record = folder.read_record()
    if record is None:
        raise LrbatchError(f"{folder.root}: not an lrbatch output: it has no run.json of ours")
    if not folder.success.exists():
        raise LrbatchError(f"{folder.root}: the run is unfinished; run it again")
    # Left to guess, a reader would turn the partition `01` into 1.
    keys = pa.schema(
        [(key["name"], pa.type_for_alias(key["type"])) for key in record["partitions"]]
    )
    files = sorted(folder.graphs.rglob("part-*.parquet"), key=lambda path: int(path.stem[5:]))
    with reading(folder.graphs):
        dataset = ds.dataset(
            [str(path.absolute()) for path in files],
            format="parquet",
            partitioning=ds.partitioning(keys, flavor="hive"),
            partition_base_dir=str(folder.graphs.absolute()),
        )
        if (rows := dataset.count_rows()) != record["totals"]["rows"]:
            raise LrbatchError(
                f"has {rows} of the {record['totals']['rows']} rows that were written"
            )
    names = None if columns is None else _checked_columns(columns, dataset.schema)
    expression = _checked_filters(filters, dataset.schema)
    with reading(folder.graphs):
        return to_pandas(dataset.to_table(columns=names, filter=expression))


def _checked_columns(columns: Sequence[str], schema: pa.Schema) -> list[str]:
    names = [columns] if isinstance(columns, str) else list(columns)
    for name in names:
        if name not in schema.names:
            raise UsageError(f"the results have no column {name!r}{suggestion(name, schema.names)}")
    return names


def _checked_filters(filters: Any, schema: pa.Schema) -> ds.Expression | None:
    if filters is None:
        return None
    try:
        expression = pq.filters_to_expression(filters)
        ds.dataset(schema.empty_table()).scanner(filter=expression)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise UsageError(f"filters: {str(error).splitlines()[0]}") from None
    return expression
