"""The contents of `run.json`, and the same facts in words."""

import contextlib
import dataclasses
import datetime
import os
import platform
from pathlib import Path
from typing import Any

import dask
import numba
import numpy as np
import pyarrow as pa

from lrbatch import kernel
from lrbatch.formats.parquet.results import IDS_WERE_POSITIONS
from lrbatch.formats.reading.source import Reading
from lrbatch.inputs.base import Input
from lrbatch.inputs.origin import SHARDS
from lrbatch.inputs.pieces import Context
from lrbatch.job.description import Job
from lrbatch.job.resume import relative_input
from lrbatch.layouts.columns import BLOCK, STATED_COUNT
from lrbatch.layouts.shape import Shape
from lrbatch.output.folder import FORMAT_VERSION, OutputFolder
from lrbatch.version import __version__

_LABEL_RULES = {
    "zero-based": "vertices are numbered from 0",
    "one-based": "vertices are numbered from 1",
    "names": "vertex labels are taken as names",
}


def opening_record(
    address: str, found: Input, job: Job, folder: OutputFolder, workers: int
) -> dict[str, Any]:
    """Return the contents of `run.json`, as far as they are known before the tasks run."""
    context = job.context
    return {
        "format_version": FORMAT_VERSION,
        "started": timestamp(),
        "finished": None,
        "software": {
            "lrbatch": __version__,
            "python": platform.python_version(),
            **{module.__name__: module.__version__ for module in (dask, numba, np, pa)},
        },
        "hardware": _hardware(),
        "kernel_revision": kernel.REVISION,
        "input": address,
        "input_from_output": relative_input(address, folder),
        "input_format": context.format,
        "settings": dataclasses.asdict(context.settings) | {"workers": workers},
        "labels": context.conventions.labels,
        "detected": describe_reading(found),
        "layouts": sorted({shape.layout for shape in found.shapes}),
        "ids_are_positions": all(
            shape.id_column is None or IDS_WERE_POSITIONS in reading.notes
            for shape, reading in found.readings
        ),
        "has_molecules": any(shape.is_molecule for shape in found.shapes),
        "schema": [{"name": field.name, "type": str(field.type)} for field in job.schema],
        "partitions": [{"name": key.name, "type": str(key.type)} for key in job.key_schema],
        "results_id": None,
        "totals": None,
        "changes": None,
        "invalid": None,
        "warnings": [],
        "failed": [],
        "inputs": found.records(),
        "skipped": found.skipped,
        "retained": [],
    }


def timestamp() -> str:
    """Return the time now, in UTC, as `run.json` holds it."""
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


def describe_reading(found: Input) -> list[str]:
    """Return a line for each different way in which the files are read."""
    lines = (describe(shape, reading, found.context) for shape, reading in found.readings)
    return list(dict.fromkeys(lines))


def describe(shape: Shape, reading: Reading, context: Context) -> str:
    """Return a line that tells the user how some files are read."""
    row = "record" if shape.layout == "mol-block" else "row"
    facts = [reading.terms or f"each {row} has {shape.graph_in_words}"]
    if shape.id_column == BLOCK or (shape.layout == "edge-rows" and shape.id_column is None):
        facts.append(f"one graph for each {context.settings.graph_per or 'file'}")
    elif shape.id_column is None:
        facts.append("a graph's id is its position, from 0")
    else:
        facts.append(f"ids from {_column_in_words(shape.id_column, context)}")
    if shape.is_molecule:
        facts.append("hydrogens kept" if context.chemistry.keep_hydrogens else "hydrogens dropped")
    if not shape.is_text:
        facts.append(_LABEL_RULES[context.conventions.labels])
    if shape.count_column is not None:
        facts.append(f"vertex count from {_column_in_words(shape.count_column, context)}")
    elif not shape.is_text and shape.vertex_list_column is None:
        facts.append("no vertex count, so isolated vertices cannot be seen")
    return "; ".join([*facts, *reading.notes])


def _column_in_words(name: str, context: Context) -> str:
    """Return where a column's values come from. Only in a table has the user seen its name."""
    if name in context.partitioning.schema.names:
        return f"the partition key {name}"
    is_table = context.format == SHARDS or context.reader.is_table
    if name == STATED_COUNT or not (is_table or name in context.settings.named_columns):
        return "the file"
    return f"the column {name}"


def _hardware() -> dict[str, Any]:
    cpu = platform.machine()
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        cpu = next((s.partition(":")[2].strip() for s in lines if s.startswith("model name")), cpu)
    return {
        "cpu": cpu,
        "cores": os.cpu_count(),
        "memory_bytes": os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"),
        "system": f"{platform.system()} {platform.release()} {platform.machine()}",
    }
