import argparse
import importlib.metadata
import os
import platform
import sys

from benchmarks import census, edge_rows, in_memory, scaling, witnesses
from benchmarks.measure import Report

SECTIONS = {
    "in-memory": in_memory.run,
    "witnesses": witnesses.run,
    "census": census.run,
    "edge-rows": edge_rows.run,
    "memory": scaling.memory,
    "planning": scaling.planning,
}
LIBRARIES = ("lrbatch", "numba", "pyarrow", "dask", "rustworkx", "networkx")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--repeats", type=int, default=3, help="rounds to take the median of")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in LIBRARIES)
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {versions}")
    report = Report(arguments.repeats)
    for name in arguments.sections or SECTIONS:
        SECTIONS[name](report)
    return 1 if report.missed else 0


sys.exit(main())
