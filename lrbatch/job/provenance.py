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

from lrbatch.formats.dataset import Dataset
from lrbatch.job.task import Job
from lrbatch.store.folder import FORMAT_VERSION
from lrbatch.version import __version__


def opening_record(source: str, dataset: Dataset, job: Job, workers: int) -> dict[str, Any]:
    """All that is known before the tasks run."""
    keys = zip(job.key_names, job.partitioning.schema.types, strict=True)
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
        "input": os.path.abspath(source),
        "settings": {
            **dataclasses.asdict(job.settings),
            "labels": job.conventions.labels,
            "keep_graph": job.conventions.graph is not None,
            "workers": workers,
        },
        "detected": describe_reading(dataset),
        "schema": [{"name": field.name, "type": str(field.type)} for field in job.schema],
        "partitions": [{"name": name, "type": str(kind)} for name, kind in keys],
        "totals": None,
        "inputs": [
            {"name": s.file.name, "bytes": s.size, "modified_ns": s.modified_ns}
            for s in dataset.sources
        ],
        "skipped": [file.name for file in dataset.skipped],
    }


def timestamp() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


def describe_reading(dataset: Dataset) -> list[str]:
    """A line for each different way in which the files are read."""
    lines = []
    for shape in dataset.shapes:
        columns = shape.columns
        ids = "ids from positions" if columns.id is None else f"ids from {columns.id}"
        count = (
            "no vertex count, so isolated vertices cannot be seen"
            if columns.count is None
            else f"vertex count from {columns.count}"
        )
        lines.append(f"{columns.graph}; {ids}; labels are {dataset.conventions.labels}; {count}")
    return list(dict.fromkeys(lines))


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
