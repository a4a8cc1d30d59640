"""Score the samples of a graph generator on the planar benchmark: valid, unique and novel.

    python pipelines/generated.py samples.npy training.npy out/scores

prints the shares and writes them to out/scores/scores.json. The two runs are kept in
out/scores/samples and out/scores/training, so `lrbatch distinct` can list the repeats.

The definitions are those of SPECTRE (Martinkus, Loukas, Perraudin and Wattenhofer, 2022), which
later papers follow. Each share is of all samples that could be read:

    valid                 the samples that are connected and planar
    unique                the classes of isomorphic samples
    novel                 the samples that are isomorphic to no training graph, repeats included
    unique_novel          the classes that are novel
    valid_unique_novel    the classes that are valid and novel, which the papers call V.U.N.
"""

import argparse
import json
import shlex
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

import lrbatch

# The connectivity of a single vertex is 0, though it is connected.
VALID = "is_planar and (connectivity > 0 or num_vertices = 1)"
DISCONNECTED = "connectivity = 0 and num_vertices > 1"
REFUSED_FLAGS = "--where", "--rows", "--dry-run"  # The scores need a row for every graph.
TOO_MANY_INVALID = 3  # As the exit status of `lrbatch run`, which has then written its results.
TITLES = {
    "valid": "valid (connected and planar)",
    "unique": "unique",
    "novel": "novel",
    "unique_novel": "unique and novel",
    "valid_unique_novel": "valid, unique and novel",
}


def find_forms(source: str, output: Path, flags: list[str]) -> int:
    """Run lrbatch with `--canonical`, and return its status. Exit if it has left no results."""
    options = ["--canonical", "--connectivity", "--no-rotation", *flags]
    command = [sys.executable, "-m", "lrbatch", "run", *options, "--", source, str(output)]
    done = subprocess.run(command, stdout=subprocess.DEVNULL)
    if done.returncode not in (0, TOO_MANY_INVALID):
        sys.exit(done.returncode)
    return done.returncode


def score(samples: Path, training: Path) -> dict[str, Any]:
    """Return the contents of scores.json, for two outputs with canonical forms.

    Undecided graphs leave a count open between two bounds, and its share is then null.
    """
    every = lrbatch.distinct(samples, training)
    with warnings.catch_warnings(action="ignore"):  # The first call has given them all.
        valid = lrbatch.distinct(samples, training, where=VALID)
        disconnected = lrbatch.stats(training, where=DISCONNECTED)["graphs"].sum()
    if disconnected:
        warnings.warn(
            f"training graphs that are not connected: {disconnected:,}; if the matrices are padded "
            "with zeros, cut the padding off, since it counts as isolated vertices",
            stacklevel=2,
        )
    total = every.graphs - every.invalid
    bounds = {
        "valid": between(valid.graphs),
        "unique": between(every.distinct, every.undecided),
        "novel": between(every.novel_graphs, every.maybe_novel_graphs, every.undecided),
        "unique_novel": between(every.novel, every.maybe_novel, every.undecided),
        "valid_unique_novel": between(valid.novel, valid.maybe_novel, valid.undecided),
    }
    if total == 0:
        raise lrbatch.LrbatchError("SAMPLES has no graph that could be read")
    shares = {name: low / total if low == high else None for name, (low, high) in bounds.items()}
    sizes = {"samples": total, "undecided": every.undecided, "unreadable": every.invalid}
    return sizes | shares | {"counts": bounds}


def between(certain: int | None, *doubtful: int | None) -> tuple[int, int]:
    """Return the least and the most that a count can be."""
    assert certain is not None
    return certain, certain + sum(filter(None, doubtful))


def in_words(scores: dict[str, Any]) -> str:
    total = scores["samples"]
    lines = [f"samples: {total:,}"]
    for name, (low, high) in scores["counts"].items():
        if low == high:
            lines.append(f"{TITLES[name]}: {low / total:.2%} ({low:,})")
        else:
            shares = f"between {low / total:.2%} and {high / total:.2%}"
            lines.append(f"{TITLES[name]}: {shares} ({low:,} to {high:,})")
    if scores["unreadable"]:
        lines.append(f"left out, since they could not be read: {scores['unreadable']:,}")
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(
        description="Find the valid, unique and novel shares of generated graphs.",
        epilog="Any other flags, such as --budget or --force, go to both runs of lrbatch. Put them "
        "after the three paths.",
        allow_abbrev=False,
    )
    parser.add_argument("samples", help="the generated graphs, as any input of lrbatch run")
    parser.add_argument("training", help="the graphs that the generator was trained on")
    parser.add_argument("folder", type=Path, help="gets scores.json, samples/ and training/")
    for name in ("samples", "training"):
        parser.add_argument(
            f"--{name}-flags",
            type=shlex.split,
            default=[],
            metavar="FLAGS",
            help=f"flags for that input alone, as in --{name}-flags='--labels one-based'",
        )
    arguments, flags = parser.parse_known_args()
    for flag in (*flags, *arguments.samples_flags, *arguments.training_flags):
        if flag.partition("=")[0] in REFUSED_FLAGS:
            parser.error(f"leave out {flag}, since the scores need the results of every graph")
    samples, training = arguments.folder / "samples", arguments.folder / "training"
    file = arguments.folder / "scores.json"
    statuses = [
        find_forms(arguments.samples, samples, [*flags, *arguments.samples_flags]),
        find_forms(arguments.training, training, [*flags, *arguments.training_flags]),
    ]
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            scores = score(samples, training)
        file.write_text(json.dumps(scores) + "\n")
    except (OSError, lrbatch.LrbatchError) as error:
        parser.exit(getattr(error, "exit_status", 1), f"generated: {error}\n")
    for warning in caught:
        print(f"generated: warning: {warning.message}", file=sys.stderr)
    print(in_words(scores))
    return max(statuses)


if __name__ == "__main__":
    sys.exit(main())
