"""`classify` on one core, beside the last release and beside copies that lack one shortcut."""

import contextlib
import functools
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import workloads
from benchmarks.measure import (
    NO_SLOWER,
    ROOT,
    Measured,
    Report,
    agree,
    fresh,
    released_source,
)

ROUNDS_A_REPEAT = 5  # A call takes a twentieth of a second, so many are needed against the noise.
VERDICT_FLOORS = {"thinned meshes": 1.4, "larger thinned meshes": 1.4, "duals": 1.4}
SHORTCUT_FLOOR = 1.25
# Further results rest on the same search, and a change to it can slow them down unseen.
FURTHER_RESULTS = [
    ("cubic", "witness", True),
    ("census", "connectivity", True),
    ("census", "planar_subgraph", True),
    ("census", "skewness", 1),
    ("crossed grids", "crossing_number", 3),
]

Classify = Callable[[Path, dict[str, Any]], Measured]


@contextlib.contextmanager
def _classifier(source: Path) -> Iterator[Classify]:
    """Start a process with the lrbatch in this folder, and give a function that times it."""
    command = [sys.executable, "-P", Path(__file__).with_name("classify_server.py")]
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(source)}, **pipes) as child:

        def classify(path: Path, options: dict[str, Any]) -> Measured:
            print(json.dumps([str(path), options]), file=child.stdin, flush=True)
            return Measured(*json.loads(child.stdout.readline()))

        yield classify


def _gain(report: Report, ours: Classify, theirs: Classify, name: str, **options: Any) -> float:
    """Return how many times as fast ours is on a workload."""
    rivals = {
        key: functools.partial(rival, workloads.file_of(name), options)
        for key, rival in {"ours": ours, "theirs": theirs}.items()
    }
    agree(name, *(rival().answer for rival in rivals.values()))  # This compiles, too.
    now, other = Report(ROUNDS_A_REPEAT * report.repeats).race(rivals).values()
    return other.seconds / now.seconds


def release(report: Report) -> None:
    with _classifier(ROOT) as ours, _classifier(released_source()) as theirs:
        for name in workloads.WORKLOADS:
            gain = _gain(report, ours, theirs, name, rotation=False)
            floor = VERDICT_FLOORS.get(name, NO_SLOWER)
            report.at_least(f"{name}, verdicts against the release", gain, floor)
            gain = _gain(report, ours, theirs, name, rotation=True)
            report.at_least(f"{name}, rotations against the release", gain, NO_SLOWER)
        for name, option, value in FURTHER_RESULTS:
            gain = _gain(report, ours, theirs, name, **{option: value})
            report.at_least(f"{name}, {option} against the release", gain, NO_SLOWER)


class Shortcut(NamedTuple):
    workload: str
    options: dict[str, Any]
    file: str  # In `kernel/`.
    text: str  # What is replaced there, to switch the shortcut off.
    replacement: str = "False"


_VERDICTS, _ROTATIONS = {"rotation": False}, {"rotation": True}
SHORTCUTS = {
    "minors": Shortcut("census", _VERDICTS, "scan.py", "shortcuts and may_screen"),
    "cycle rank": Shortcut(
        "trees", _VERDICTS, "verdict.py", "m - n + components < _LEAST_CYCLE_RANK"
    ),
    "heights": Shortcut(
        "cubic",
        _VERDICTS,
        "verdict.py",
        "is_planar_by_heights(tester.heights, work.masks, n)",
        "planarity.is_planar(work, n, *planarity.grow_tree_from_masks(work, n))",
    ),
    "book": Shortcut(
        "molecules", _ROTATIONS, "scan.py", "embed_in_book(work, n, offsets, neighbours)"
    ),
    "shelling": Shortcut("triangulations", _ROTATIONS, "scan.py", "m == 3 * n - 6"),
    "discs": Shortcut("one large", _ROTATIONS, "scan.py", "may_be_disc(n, len(sources))"),
    "masks": Shortcut(
        "cubic both ways",
        _ROTATIONS,
        "scan.py",
        "grow_tree_from_masks(work, n)",
        "search(work, n, *ends)",
    ),
    "adjacency": Shortcut("one grid", _VERDICTS, "planarity.py", "adjacency.pays(n, len(sources))"),
    "sieve": Shortcut("order 11", {"rows": "none"}, "../job/task.py", "self._job.may_sieve"),
    "tripods": Shortcut("census", {"witness": True}, "kuratowski/subdivision.py", "n <= MASK_BITS"),
    "structure": Shortcut(
        "census", {"connectivity": True}, "decomposition/facts.py", "not in_full"
    ),
}


def _without(shortcut: Shortcut) -> Path:
    """Return a folder with a copy of lrbatch in which the shortcut is switched off."""
    folder = fresh("without-a-shortcut")
    shutil.copytree(ROOT / "lrbatch", folder / "lrbatch")
    file = folder / "lrbatch" / "kernel" / shortcut.file
    source = file.read_text()
    if source.count(shortcut.text) != 1:
        sys.exit(f"{shortcut.file} no longer has exactly one {shortcut.text!r}")
    file.write_text(source.replace(shortcut.text, shortcut.replacement))
    return folder


def shortcuts(report: Report) -> None:
    with _classifier(ROOT) as ours:
        for name, shortcut in SHORTCUTS.items():
            with _classifier(_without(shortcut)) as theirs:
                gain = _gain(report, ours, theirs, shortcut.workload, **shortcut.options)
            report.at_least(f"{name} on {shortcut.workload}", gain, SHORTCUT_FLOOR)
