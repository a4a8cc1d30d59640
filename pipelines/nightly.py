"""Classify what has arrived since the last run, and add a line to OUTPUT/history.jsonl.

    python pipelines/nightly.py configs/nightly.toml

The exit status is that of `lrbatch run`: 0 done, 1 unfinished, 2 wrong config, 3 too many invalid
graphs, 130 interrupted. It prints only what needs attention.
"""

import argparse
import datetime
import json
import signal
import sys
import tomllib
from pathlib import Path
from typing import Any

import fsspec

import lrbatch

FIGURES = (
    *("graphs", "planar", "nonplanar", "invalid"),
    *("tasks_run", "tasks_reused", "wall_seconds", "changes"),
)


def classify(config: Path) -> dict[str, Any]:
    line: dict[str, Any] = {"time": datetime.datetime.now(datetime.UTC).isoformat("T", "seconds")}
    summary = None
    try:
        summary = lrbatch.run(config=config)
        line |= {"exit_status": summary.exit_status, "error": complaint(summary)}
    except lrbatch.LrbatchError as error:
        summary = error.summary
        line |= {"exit_status": error.exit_status, "error": str(error)}
    except KeyboardInterrupt:
        line |= {"exit_status": 130, "error": "interrupted"}
    return line | {name: getattr(summary, name, None) for name in FIGURES}


def complaint(summary: lrbatch.RunSummary) -> str | None:
    """Return what to tell the operator about a run that has too many invalid graphs."""
    if summary.exit_status == 0 or summary.plan is not None:
        return None
    new = summary.changes["invalid"]
    among_them = "" if new == summary.invalid else f", of which {new:,} new"
    return f"invalid graphs: {summary.invalid:,}{among_them}"


def append_to_history(config: Path, line: dict[str, Any]) -> None:
    """Add a line to the history in OUTPUT.

    After a refusal, or if no run has used the folder, it may not be ours and is left alone.
    """
    values = tomllib.loads(config.read_text(encoding="utf-8-sig"))
    output, options = values["output"], values.get("storage_options", {})
    if "://" not in output:
        output, options = str(config.parent / Path(output).expanduser()), {}
    filesystem, folder = fsspec.core.url_to_fs(output, **options)
    is_ours = line["exit_status"] != 2 and filesystem.exists(f"{folder}/.lrbatch/ledger.json")
    if is_ours and not values.get("dry_run"):
        with filesystem.open(f"{folder}/history.jsonl", "ab") as file:
            file.write(json.dumps(line).encode() + b"\n")


def main() -> int:
    parser = argparse.ArgumentParser(description="Run a config, and keep a history of the runs.")
    parser.add_argument("config", type=Path, help="a TOML file with input and output")
    config = parser.parse_args().config
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    line = classify(config)
    status: int = line["exit_status"]
    if line["error"]:
        print(f"nightly: {line['error']}", file=sys.stderr)
    try:
        append_to_history(config, line)
    except Exception as error:  # Only its type is shown: its text could quote a credential.
        print(f"nightly: the history was not written: {type(error).__name__}", file=sys.stderr)
        return status or 1
    return status


if __name__ == "__main__":
    sys.exit(main())
