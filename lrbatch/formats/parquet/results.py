"""A finished output as an input, if its rows hold the graphs.

They do so as kept graphs, as kept SMILES, or as the rotation systems of planar graphs. The column
that holds them is the reading's dialect. It is offered under the name that says what it is.
"""

import dataclasses
import json
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.arrays import nest, null_mask, unnest_at
from lrbatch.errors import LrbatchError, UsageError
from lrbatch.files.place import Place
from lrbatch.files.storage_errors import fetch
from lrbatch.formats.parquet import reader as parquet
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span
from lrbatch.layouts.columns import GRAPH_NAMES
from lrbatch.layouts.rotations import read_rotations
from lrbatch.layouts.rows import Rows, cut_by_bytes
from lrbatch.options.settings import Settings

_LAYOUTS: dict[str, Any] = {"graph6": "graph6", "edges": "pairs", "rotation": "pairs"}
_KEPT_SMILES = "the SMILES that a run has kept"
# A note in the next run's record, so that an export does not take those ids for molecules' names.
IDS_WERE_POSITIONS = "that run had its ids from positions"


def record_of(root: Place, files: Sequence[InputFile]) -> dict[str, Any] | None:
    """Return the contents of `run.json`, if a folder with these files is an output of lrbatch."""
    if not any(file.name == "run.json" for file in files):
        return None
    try:
        record = json.loads(fetch(root / "run.json", (root / "run.json").read_bytes))
    except ValueError:
        return None
    is_ours = isinstance(record, dict) and {"format_version", "kernel_revision"} <= record.keys()
    if is_ours and not fetch(root, (root / "_SUCCESS").exists):
        raise LrbatchError(f"{root}: is the OUTPUT of a run that is unfinished; finish that first")
    return record if is_ours else None


def kept_smiles(record: Mapping[str, Any]) -> str | None:
    """Return the name of the column in which an output has the SMILES that it tested, if any."""
    wanted = (record["settings"]["edges_column"] or "smiles").lower()
    if "layouts" in record:
        was_tested = "smiles" in record["layouts"]
    else:  # An older record says so only in words.
        starts = f"smiles in {wanted};", _KEPT_SMILES.lower()
        was_tested = record["input_format"] == "smi" or any(
            line.lower().startswith(starts) for line in record["detected"]
        )
    names = (field["name"] for field in record["schema"] if field["name"].lower() == wanted)
    return next(names, None) if was_tested else None


def has_ids_from_positions(record: Mapping[str, Any]) -> bool:
    """Whether an output's ids only number its graphs, and come from no column of the user's."""
    if "ids_are_positions" in record:
        return bool(record["ids_are_positions"])
    # An older record says so only in words.
    return all("ids from positions" in line for line in record["detected"])


def reading_of(
    root: Place, files: Sequence[InputFile], record: Mapping[str, Any], settings: Settings
) -> Reading:
    """Return how an output's rows are read. Raises UsageError if they do not hold the graphs."""
    recorded = record["settings"]
    names = [field["name"] for field in record["schema"]]
    if recorded["rows"] == "none":
        raise UsageError(f"{root}: is the OUTPUT of a run with --rows none, so it has no graphs")
    reading = Reading(format="results", labels=record["labels"])
    if recorded["multigraph"] and not settings.multigraph:
        reading = reading.warning("the run that wrote it had --multigraph")
    if recorded["keep_graph"]:
        column = "graph6" if names[names.index("error") + 1] == "graph6" else "edges"
        return reading.but(dialect=column, terms="the graphs that a run has kept")
    if smiles := kept_smiles(record):
        if settings.hydrogens != (hydrogens := recorded.get("hydrogens", "drop")):
            reading = reading.warning(f"the run that wrote it had --hydrogens {hydrogens}")
        if has_ids_from_positions(record):
            reading = reading.noting(IDS_WERE_POSITIONS)
        return reading.but(dialect=smiles, terms=_KEPT_SMILES)
    if "rotation" in names and not any(map(_has_nonplanar_row, files)):
        return reading.but(dialect="rotation", terms="the edges of a run's rotation systems")
    raise UsageError(
        f"{root}: is the OUTPUT of a run, and not all of its rows hold their graphs; write them "
        f"to a file with `lrbatch export {shlex.quote(str(root))} --to graphs.s6`, and give that"
    )


def _has_nonplanar_row(file: InputFile) -> bool:
    def look() -> bool:
        with file.open(sequential=False) as stream:
            batches = pq.ParquetFile(stream).iter_batches(columns=["is_planar"], use_threads=False)
            return any(rows.column(0).false_count for rows in batches)

    return fetch(file.path, look)


def _offered_name(column: str) -> str:
    return "edges" if column == "rotation" else column if column in _LAYOUTS else "smiles"


def _stored_settings(column: str, settings: Settings) -> Settings:
    """Return the settings with which the Parquet reader finds the graphs in that column."""
    return dataclasses.replace(settings, edges_column=column, layout=_LAYOUTS.get(column, "smiles"))


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    column = reading.dialect
    contents = parquet.READER.survey(file, reading, keys, _stored_settings(column, settings))
    # Other graph columns would leave the choice open. Labels may be null where edges are kept.
    hidden = set(GRAPH_NAMES) - {name.lower() for name in settings.keep}
    if column != "rotation":
        hidden.add("vertex_labels")
    fields = [field for field in contents.schema if field.name.lower() not in {*hidden, column}]
    kind = contents.schema.field(column).type
    if column == "rotation" and "vertex_labels" in contents.schema.names:
        kind = pa.list_(contents.schema.field("vertex_labels").type)
    schema = pa.schema([pa.field(_offered_name(column), kind), *fields])
    return dataclasses.replace(contents, reading=reading, schema=schema)


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    column = source.reading.dialect
    offered = _offered_name(column)
    names = [column if name == offered else name for name in source.needed]
    if "vertex_labels" in source.stored:
        names.append("vertex_labels")
    for rows in parquet.read_columns(source.file, spans, list(dict.fromkeys(names))):
        table = rows.table
        graphs = _edges_in(table) if column == "rotation" else table[column]
        columns = {name: graphs if name == offered else table[name] for name in source.needed}
        whole = dataclasses.replace(rows, table=pa.record_batch(columns))
        yield from [whole] if offered == "edges" else cut_by_bytes(whole, offered)


def _edges_in(table: pa.RecordBatch) -> pa.Array:
    """Return the edges of each row's rotation system as pairs of labels, or null without one."""
    graphs = read_rotations(table["rotation"]).graphs()
    ends = np.column_stack([graphs.sources, graphs.targets]).ravel().astype(np.int32)
    labels = pa.array(ends)
    if "vertex_labels" in table.schema.names:
        firsts, listed = unnest_at(table["vertex_labels"])
        labels = listed.take(np.repeat(firsts[:-1], 2 * np.diff(graphs.offsets)) + ends)
    pairs = nest(np.arange(0, len(ends) + 1, 2), labels)
    return nest(graphs.offsets, pairs, ~null_mask(table["rotation"]))


READER = dataclasses.replace(parquet.READER, signs={}, survey=_survey, read=_read)
