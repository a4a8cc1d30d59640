"""Trying `--where` on the input's own values, to find its errors before any graph is tested.

`day = 2026-01-02` is a sound expression until DuckDB has to turn a real day into a number. The
results are not known yet, so their columns are null.
"""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence

import pyarrow as pa

from lrbatch.errors import UsageError
from lrbatch.files.partitions import Partition
from lrbatch.job.description import Job
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.conventions import Conventions
from lrbatch.options.settings import Settings
from lrbatch.output.schema import result_schema
from lrbatch.output.where import Keys, check_form, check_where, rows_where

TrialRows = tuple[pa.RecordBatch, Keys]


def try_on_partitions(job: Job, partitions: Iterable[Partition]) -> None:
    """Raise UsageError if `--where` cannot be evaluated with the keys of these partitions."""
    where = job.context.settings.where
    if where and any(name.lower() in where.lower() for name in job.key_names):
        samples = [(_rows(job, 1, {}), job.keys_of(partition)) for partition in sorted(partitions)]
        for sample in samples:
            rows_where(where, *sample)
        try_every_branch(where, samples)


def try_on_graphs(job: Job, batch: GraphBatch, partition: Partition) -> TrialRows:
    """Raise UsageError if `--where` fails on these graphs' ids or kept columns.

    Returns the row of the first graph, as a sample for `try_every_branch`.
    """
    where, keys = job.context.settings.where, job.keys_of(partition)
    assert where is not None
    known = {field.name: column for field, column in zip(job.copied, batch.copied, strict=True)}
    rows = _rows(
        job, len(batch), known | {"graph_id": batch.ids, "source_file": batch.source_files}
    )
    rows_where(where, rows, keys)
    return pa.concat_batches([rows[:1]]), keys  # A copy, which does not keep the batch alive.


def try_without_input(settings: Settings) -> None:
    """Raise UsageError if `--where` is wrong whatever the input proves to be."""
    assert settings.where is not None
    if settings.keep or re.search("(?i)\\b(edges|graph6)\\b", settings.where):
        check_form(settings.where)  # Copied columns may have any type.
        return
    errors, kinds = [], (pa.int64(), pa.string())
    for ids, labels in itertools.product(kinds, kinds):
        conventions = Conventions("names", ids, labels, True, pa.schema([]), None)
        try:
            check_where(settings.where, result_schema(conventions, settings, ()), pa.schema([]))
            return
        except UsageError as error:
            errors.append(error)
    # The message's list of columns is cut off, since it holds for only one guess at the types.
    raise UsageError(str(errors[0]).partition("; the columns are")[0])


def try_every_branch(where: str, samples: Sequence[TrialRows]) -> None:
    """Evaluate the whole expression, and raise UsageError if that fails on every sample.

    A plain filter may skip a part of the expression, since the results are null here. Asking
    whether the expression is null reaches that part too. If it fails only on some samples, another
    part of the expression may guard it.
    """
    for tried, sample in enumerate(samples, 1):
        try:
            rows_where(f"({where}\n) is null", *sample)
            return
        except UsageError:
            if tried == len(samples):
                raise


def _rows(job: Job, count: int, known: Mapping[str, pa.Array]) -> pa.RecordBatch:
    """Return `count` rows of results, in which all but the `known` columns are null."""
    columns = [known[f.name] if f.name in known else pa.nulls(count, f.type) for f in job.schema]
    return pa.record_batch(columns, schema=job.schema)
