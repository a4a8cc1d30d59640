"""Sums over groups of an output's rows, in memory that depends only on the number of groups."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import pyarrow as pa
import pyarrow.dataset as ds

from lrbatch.layouts.arrays import plain
from lrbatch.storage.faults import reading
from lrbatch.store.folder import OutputFolder

_FOLD_ROWS = 1 << 18


def stream_rows(
    folder: OutputFolder, dataset: ds.Dataset, names: Iterable[str]
) -> Iterator[pa.RecordBatch]:
    """One file at a time: a scan of the whole dataset reads ahead without bound."""
    columns = list(dict.fromkeys(names))
    with reading(folder.graphs), folder.root.calling():
        for part in dataset.get_fragments():
            batches = part.to_batches(dataset.schema, columns, batch_readahead=1, use_threads=False)
            yield from filter(len, batches)


def fold(tables: Iterable[pa.Table], empty: pa.Table, how: Mapping[str, str]) -> pa.Table:
    """Aggregate the columns of `how` by all the others, and sort by those with nulls last."""
    keys = [name for name in empty.column_names if name not in how]
    waiting, size = [empty], 0
    for table in tables:
        waiting.append(_aggregate(table, keys, how))
        size += len(waiting[-1])
        if size > max(_FOLD_ROWS, len(waiting[0])):
            waiting, size = [_aggregate(pa.concat_tables(waiting), keys, how)], 0
    total = _aggregate(pa.concat_tables(waiting), keys, how)
    return total.sort_by([(key, "ascending") for key in keys]) if keys else total


def _aggregate(table: pa.Table, keys: Sequence[str], how: Mapping[str, str]) -> pa.Table:
    grouped = table.group_by(keys, use_threads=False).aggregate(list(how.items()))
    values = [grouped[f"{name}_{function}"].fill_null(0) for name, function in how.items()]
    return pa.table([*(grouped[key] for key in keys), *values], names=[*keys, *how])


def numbered_keys(table: pa.Table | pa.RecordBatch, names: Sequence[str]) -> dict[str, pa.Array]:
    """Under names of our own: Arrow reads a user's `.x` as a path, and `graphs` would clash."""
    return {f"key{i}": table[name] for i, name in enumerate(names)}


def group_keys(rows: pa.RecordBatch, by: Sequence[str]) -> dict[str, pa.Array]:
    """In types that Arrow can group and sort."""
    wider = {pa.string_view(): pa.string(), pa.binary_view(): pa.binary(), pa.null(): pa.string()}
    wider[pa.float16()] = pa.float32()
    keys = {name: plain(key) for name, key in numbered_keys(rows, by).items()}
    return {name: key.cast(wider.get(key.type, key.type)) for name, key in keys.items()}
