"""Progress and notes on standard error: a bar on a terminal, plain lines anywhere else."""

import contextlib
import datetime
import sys
import threading
import time
from collections.abc import Callable, Iterator

from lrbatch import console
from lrbatch.inputs.base import Input, Plan
from lrbatch.job.provenance import describe_reading
from lrbatch.outcome import some

LOG_INTERVAL_SECONDS = 5.0
_BAR_INTERVAL_SECONDS = 0.1

# A function that is told the number of graphs in each batch, and may raise to stop the task.
Advance = Callable[[int], None]


class Reporter:
    """Says what a command is doing, unless it is to be quiet."""

    def __init__(self, *, quiet: bool) -> None:
        self._quiet = quiet
        self._phases: list[object] = []  # The last one's text is what is going on now.

    def say(self, message: str) -> None:
        if not self._quiet:
            console.say(message)

    @contextlib.contextmanager
    def phase(self, doing: object) -> Iterator[None]:
        """Mark a step that may take long, and that `doing` describes.

        If standard error is no terminal, it gets that text and the time every few seconds.
        """
        is_logged = not (self._quiet or self._phases or sys.stderr.isatty())
        self._phases.append(doing)
        try:
            with _repeating(self._log) if is_logged else contextlib.nullcontext():
                yield
        finally:
            self._phases.pop()

    @contextlib.contextmanager
    def progress(self, total: int | None) -> Iterator[Advance]:
        """Give a function that any thread may call with the number of graphs it has finished."""
        meter = _Meter(total)
        has_bar = not self._quiet and sys.stderr.isatty()
        with _bar(meter) if has_bar else self.phase(meter):
            yield meter.advance

    def _log(self) -> None:
        now = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
        self.say(f"{now} {self._phases[-1]}")


@contextlib.contextmanager
def _repeating(action: Callable[[], None], seconds: float | None = None) -> Iterator[None]:
    """Call the action from a thread of its own, so that no slow step can silence it."""

    def repeat() -> None:
        while not has_ended.wait(seconds or LOG_INTERVAL_SECONDS):
            action()

    has_ended, thread = threading.Event(), threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        has_ended.set()
        thread.join()


def introduce(found: Input, plan: Plan, reused: int, workers: int, reporter: Reporter) -> None:
    """Say what the input is, how it is read, and how much work there is."""
    # The tasks of a stream are made as it arrives.
    tasks = some(len(plan.tasks), "task") if isinstance(plan.tasks, list) else "running"
    more = f", and {reused:,} reused" if reused else ""
    reporter.say(f"{found.title}: {tasks} on {some(workers, 'worker')}{more}")
    for line in describe_reading(found):
        reporter.say(line)
    if skipped := found.skipped:
        names = ", ".join(skipped[:3]) + (", ..." if skipped[3:] else "")
        reporter.say(f"skipped {some(len(skipped), 'file')}, empty or of another format: {names}")


class _Meter:
    """Counts finished graphs. As a string, it gives their number, the speed and the time left."""

    def __init__(self, total: int | None) -> None:
        self.total = total
        self.done = 0
        self._started, self._lock = time.monotonic(), threading.Lock()

    def advance(self, graphs: int) -> None:
        with self._lock:
            self.done += graphs

    def __str__(self) -> str:
        rate = self.done / max(time.monotonic() - self._started, 1e-9)
        speed = f"{rate:,.{2 if rate < 10 else 0}f} graphs/s"
        if self.total is None:
            return f"{self.done:,} graphs, {speed}"
        left = _clock(max(self.total - self.done, 0) / rate) if rate else "?"
        return f"{self.done:,} of {self.total:,} graphs, {speed}, {left} left"


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"


@contextlib.contextmanager
def _bar(meter: _Meter) -> Iterator[None]:
    """Show a progress bar on the terminal during the block."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(bar_width=None), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), expand=True, transient=True, redirect_stdout=False
    ) as bar:
        row = bar.add_task(str(meter), total=meter.total)

        def update() -> None:
            bar.update(row, completed=meter.done, description=str(meter))

        with _repeating(update, _BAR_INTERVAL_SECONDS):
            yield
        update()
