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
from lrbatch.formats.reading.source import Reading
from lrbatch.inputs.base import Input
from lrbatch.inputs.pieces import Context
from lrbatch.job.description import Job
from lrbatch.job.resume import relative_input
from lrbatch.layouts.columns import BLOCK, STATED_COUNT
from lrbatch.layouts.shape import Shape
from lrbatch.output.folder import FORMAT_VERSION, OutputFolder
from lrbatch.version import __version__


def opening_record(
    address: str, found: Input, job: Job, folder: OutputFolder, workers: int
) -> dict[str, Any]:
    """All that is known before the tasks run."""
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
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


def describe_reading(found: Input) -> list[str]:
    """A line for each different way in which the files are read."""
    lines = (describe(shape, reading, found.context) for shape, reading in found.readings)
    return list(dict.fromkeys(lines))


def describe(shape: Shape, reading: Reading, context: Context) -> str:
    """Return a line on how some files are read."""
    facts = [
        reading.terms or shape.graph_in_words,
        f"ids from {shape.id_column or 'positions'}",
    ]
    if shape.id_column == BLOCK or (shape.layout == "edge-rows" and shape.id_column is None):
        facts[1] = f"one graph for each {context.settings.graph_per or 'file'}"
    if shape.is_molecule:
        facts.append("hydrogens kept" if context.chemistry.keep_hydrogens else "hydrogens dropped")
    if not shape.is_text:
        facts.append(f"labels are {context.conventions.labels}")
    if shape.count_column is not None:
        is_stated = reading.terms and shape.count_column in ("num_vertices", STATED_COUNT)
        facts.append(f"vertex count from {'the file' if is_stated else shape.count_column}")
    elif not shape.is_text and shape.vertices_column is None:
        facts.append("no vertex count, so isolated vertices cannot be seen")
    return "; ".join([*facts, *reading.notes])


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
