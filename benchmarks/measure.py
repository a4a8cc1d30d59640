"""Timing rivals side by side, and reporting against targets."""

import dataclasses
import functools
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
WORK = ROOT / "build" / "bench"
LRBATCH = [sys.executable, "-m", "lrbatch"]
RELEASE = "32085ef"
NO_SLOWER = 0.85  # The least ratio to the release that this machine's noise can explain.


def nauty(name: str) -> str:
    found = shutil.which(name) or shutil.which(f"nauty-{name}")
    return found or sys.exit(f"the benchmarks need nauty's {name}: apt-get install nauty")


def cached(name: str, make: Callable[[Path], object]) -> Path:
    """Return the path of a file or folder that is made once, and never left half made."""
    path, draft = WORK / name, WORK / "drafts" / name
    if not path.exists():
        shutil.rmtree(draft, ignore_errors=True)
        draft.parent.mkdir(parents=True, exist_ok=True)
        make(draft)
        draft.rename(path)
    return path


def fresh(name: str) -> Path:
    shutil.rmtree(WORK / name, ignore_errors=True)
    return WORK / name


@dataclasses.dataclass(frozen=True)
class Measured:
    seconds: float
    answer: Any
    megabytes: float = 0.0


def call(function: Callable[[], Any]) -> Measured:
    started = time.perf_counter()
    answer = function()
    return Measured(time.perf_counter() - started, answer)


def processes(*commands: Sequence[object]) -> Measured:
    """Run the commands at once. The answer is what each printed; memory is the sum of peaks."""
    logs = [WORK / f"process-{i}.log" for i in range(len(commands))]
    started = time.perf_counter()
    running = []
    for command, log in zip(commands, logs, strict=True):
        # A child starts with its parent's peak on record, so a small process stands in between.
        timed = [_gnu_time(), "-f", "%M", "-o", f"{log}.peak", *map(str, command)]
        with log.open("w") as stream:
            running.append(subprocess.Popen(timed, stdout=stream, stderr=stream))
    statuses = [process.wait() for process in running]
    seconds = time.perf_counter() - started
    printed = [log.read_text() for log in logs]
    if any(statuses):
        sys.exit(f"{commands} failed: {printed}")
    kibibytes = sum(int(Path(f"{log}.peak").read_text()) for log in logs)
    return Measured(seconds, printed, kibibytes * 1024 / 1e6)


def _gnu_time() -> str:
    found = shutil.which("time", path=os.defpath)
    return found or sys.exit("the benchmarks need GNU time: apt-get install time")


def released_source() -> Path:
    """Return a folder with the package of release 0.2.0, from git."""

    def extract(folder: Path) -> None:
        folder.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE, "lrbatch"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)

    return cached(RELEASE, extract)


def released() -> list[object]:
    """Return the command of that release."""
    return ["env", f"PYTHONPATH={released_source()}", sys.executable, "-P", "-m", "lrbatch"]


def lrbatch_run(
    source: Path | str,
    *flags: object,
    output: Path | str | None = None,
    program: Sequence[object] = LRBATCH,
) -> Measured:
    """Measure a run on two workers, by default into a fresh folder. Its answer is the summary."""
    command = [*program, "run", source, output or fresh("out"), "--workers=2", "--json", "--quiet"]
    measured = processes([*command, *flags])
    # Warnings may come before it, and the release may print more as it exits.
    summary = next(line for line in measured.answer[0].splitlines() if line.startswith("{"))
    return dataclasses.replace(measured, answer=json.loads(summary))


class Report:
    def __init__(self, repeats: int) -> None:
        self.repeats = repeats
        self.missed = False

    def race(self, rivals: Mapping[str, Callable[[], Measured]]) -> dict[str, Measured]:
        """Take turns, so that noise hits all alike. Gives the median time and the top memory."""
        rounds = [{name: run() for name, run in rivals.items()} for _ in range(self.repeats)]
        return {
            name: Measured(
                statistics.median(results[name].seconds for results in rounds),
                rounds[-1][name].answer,
                max(results[name].megabytes for results in rounds),
            )
            for name in rivals
        }

    def calls(self, rivals: Mapping[str, Callable[[], Any]]) -> dict[str, Measured]:
        return self.race({name: functools.partial(call, run) for name, run in rivals.items()})

    def target(self, text: str, met: bool) -> None:
        self.missed |= not met
        print(f"{'met' if met else 'MISSED'}: {text}", flush=True)

    def at_least(self, name: str, ratio: float, floor: float) -> None:
        self.target(f"{name}: {ratio:.2f}x, at least {floor:g}x", ratio >= floor)

    def at_most(self, name: str, ratio: float, limit: float) -> None:
        self.target(f"{name}: {ratio:.2f}x, at most {limit:g}x", ratio <= limit)

    def table(self, title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        print(f"\n{title}\n")
        for row in [header, ["---"] * len(header), *rows]:
            print(f"| {' | '.join(row)} |")
        print(flush=True)

    def commands(self, title: str, results: Mapping[str, Measured]) -> None:
        rows = ([name, f"{r.seconds:.1f}", f"{r.megabytes:.0f}"] for name, r in results.items())
        self.table(title, ["Run", "Seconds", "Peak MB"], rows)


def agree(name: str, found: object, expected: object) -> None:
    if found != expected:
        sys.exit(f"{name} gives other answers; its time means nothing")
