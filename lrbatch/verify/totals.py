"""`summary.parquet` and the totals of `run.json`, against what `verify` has counted."""

from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa

from lrbatch.files.partitions import Partition
from lrbatch.output.counts import SIZES, VERDICTS, Counts, summary_table
from lrbatch.output.folder import OutputFolder
from lrbatch.output.reader import read_table
from lrbatch.properties import COUNTS, count_names
from lrbatch.verify.reopened import Reopened


def compare_totals(
    folder: OutputFolder,
    record: Mapping[str, Any],
    found: Reopened,
    counts: Mapping[Partition, Counts],
    rows: int,
) -> list[str]:
    """Return a message for each stored count that differs from `counts` or from `rows`.

    Only the counts that the rows and the input determine are compared with `counts`.
    """
    properties = count_names(found.context.settings.properties)
    keys = [key["name"] for key in record["partitions"]]
    settings = found.context.settings
    ours = summary_table(counts, found.context.partitioning, keys, settings.properties)
    stored = read_table(folder.summary)
    try:
        stored = stored.cast(ours.schema)
    except (ValueError, pa.ArrowException):
        return [f"{folder.summary}: has other columns than {', '.join(ours.column_names)}"]
    groups = ours.column_names[: ours.column_names.index("graphs")]
    if not settings.has_every_row:  # Then the classes are not known.
        groups = groups[: len(keys) + len(SIZES)]
        ours = summary_table(counts, found.context.partitioning, keys, settings.properties, False)
    decided = _decided(found, [*VERDICTS, *properties])
    expected, stated = (_by_group(table, groups, decided) for table in (ours, stored))
    wrong = [
        f"{folder.summary}: {name} is {stated.get((group, name), 0):,} for {group}, "
        f"and the rows and the input give {expected.get((group, name), 0):,}"
        for group, name in sorted(expected.keys() | stated.keys())
        if expected.get((group, name)) != stated.get((group, name))
    ]
    sums = {name: sum(filter(None, stored[name].to_pylist())) for name in (*VERDICTS, *properties)}
    return wrong or list(_wrong_totals(folder, record["totals"], sums | {"rows": rows}))


def _decided(found: Reopened, names: list[str]) -> list[str]:
    """Return those of the named counts that the stored rows and the input determine."""
    selection = "none" if found.context.settings.where else found.context.settings.rows
    if selection == "all":
        return names
    by_input = ("graphs", "invalid") if selection == "none" else VERDICTS
    in_rows = [selection, *(count.name for count in COUNTS.values() if count.among == selection)]
    return [n for n in names if n in in_rows or (found.is_input and n in by_input)]


def _wrong_totals(
    folder: OutputFolder, totals: Mapping[str, Any], sums: Mapping[str, int]
) -> Iterator[str]:
    """Yield a message if `sums` do not add up, and for each total of `run.json` that differs."""
    if sums["graphs"] != sums["planar"] + sums["nonplanar"] + sums["invalid"]:
        yield f"{folder.summary}: planar, nonplanar and invalid do not add up to graphs"
    stated = {**totals, **totals.get("properties", {})}
    for name, total in sums.items():
        if stated.get(name) != total:
            yield f"{folder.record}: its total of {name} differs from the count, {total:,}"


def _by_group(table: pa.Table, groups: list[str], names: list[str]) -> dict[tuple[str, str], int]:
    """Return the sum of each named column for each group of rows, leaving out zeros and nulls."""
    sums: dict[tuple[str, str], int] = {}
    for row in table.to_pylist():
        group = ", ".join(f"{name}={row[name]}" for name in groups)
        for name in filter(row.get, names):
            sums[group, name] = sums.get((group, name), 0) + row[name]
    return sums
