"""`distinct`: its options, the order of its steps, and its warnings."""

import contextlib
import dataclasses
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import pyarrow as pa

from lrbatch.analysis.distinct.buckets import Buckets
from lrbatch.analysis.distinct.counting import count_classes, sorted_numbers, with_numbers
from lrbatch.analysis.distinct.forms import FormReader, require_forms
from lrbatch.analysis.distinct.summary import DistinctSummary
from lrbatch.analysis.export import target
from lrbatch.analysis.export.export import ExportOptions, write_rows
from lrbatch.analysis.finished import Finished
from lrbatch.errors import UsageError
from lrbatch.job.stored import recorded_settings
from lrbatch.options.settings import PathLike
from lrbatch.outcome import some
from lrbatch.properties import searches_behind
from lrbatch.properties.canonical import SKELETONS


def distinct(
    output: PathLike,
    against: PathLike | None = None,
    *,
    where: str | None = None,
    to: PathLike | None = None,
    format: str | None = None,
    input: PathLike | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> DistinctSummary:
    r"""Count the different graphs of a finished run, as `lrbatch distinct` does.

    Two graphs are the same if they are isomorphic without their labels, loops and repeated edges.
    So molecules are compared by their skeletons. The memory that this needs does not grow with the
    number of graphs. A warning is given if undecided graphs make a count inexact.

    Parameters
    ----------
    output : str or path
        The folder or URL of a finished run with `canonical=True` and a row for every graph.
    against : str or path, optional
        Another such output. The graphs that it lacks are counted as novel.
    where : str, optional
        Take only the graphs of `output` for whose row this SQL expression is true.
    to : str or path, optional
        Write the first graph of each class to this file, or with `against`, that of each novel
        class. The file is written as `export` writes it.
    format : {'graph6', 'sparse6', 'planar_code', 'smiles', 'csv'}, optional
        The format of that file. By default its extension decides.
    input : str or path, optional
        Where the run's input is now, if it has moved. Only `to` needs it.
    storage_options : mapping, optional
        The options of fsspec for any URL, such as credentials.

    Returns
    -------
    DistinctSummary
        The counts, and the most repeated graphs.

    Raises
    ------
    UsageError
        If an argument is wrong, or if an output lacks canonical forms or rows. The message then
        gives the run that would make them.
    LrbatchError
        If an output is not that of a finished run, or if the file cannot be written.

    See Also
    --------
    classify : With `canonical=True`, the forms of graphs that are in memory.

    Examples
    --------
    >>> import lrbatch, pathlib, tempfile
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> _ = (folder / "new.g6").write_text("Bg\nBo\nBw\n")  # Two paths and a triangle.
    >>> _ = (folder / "old.g6").write_text("Bw\n")
    >>> for name in ("new", "old"):
    ...     _ = lrbatch.run(folder / f"{name}.g6", folder / name, canonical=True, quiet=True)
    >>> summary = lrbatch.distinct(folder / "new", against=folder / "old", to=folder / "novel.g6")
    >>> summary.graphs, summary.distinct, summary.novel
    (3, 2, 1)
    >>> (folder / "novel.g6").read_text()
    'Bg\n'
    """
    other, file, source = (None if p is None else os.fspath(p) for p in (against, to, input))
    request, notes = DistinctOptions(other, where, file, format, source), list[str]()
    summary = find_distinct(output, request, lambda _: None, notes.append, storage_options)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return summary


@dataclasses.dataclass(frozen=True)
class DistinctOptions:
    """The options of `distinct`."""

    against: str | None
    where: str | None
    to: str | None
    format: str | None
    input: str | None


def find_distinct(
    folder: PathLike,
    request: DistinctOptions,
    say: Callable[[str], None],
    warn: Callable[[str], None],
    storage_options: Mapping[str, Any] | None = None,
) -> DistinctSummary:
    """Count the classes, and write any file. That appears only if no run has changed an output."""
    with contextlib.ExitStack() as file, contextlib.ExitStack() as opened:
        own, other = (
            None if name is None else opened.enter_context(_forms_at(name, where, storage_options))
            for name, where in [(folder, request.where), (request.against, None)]
        )
        assert own is not None
        outputs = [reader.output for reader in (own, other) if reader]
        _check_file(request, outputs)
        for sentence in own.output.cap_notes(own.output.columns_in(request.where)):
            say(sentence)
        if any(output.has_molecules for output in outputs):
            say(SKELETONS)
        firsts = None if request.to is None else opened.enter_context(Buckets())
        summary = count_classes(own, other, firsts)
        if request.to is not None and firsts is not None:

            def first_rows(names: Iterable[str], placed: bool) -> Iterator[pa.RecordBatch]:
                rows = own.output.scan(names, request.where, placed=placed)
                return with_numbers(rows, sorted_numbers(firsts))

            options = ExportOptions(request.to, None, False, request.format, request.input, False)
            for sentence in write_rows(own.output, first_rows, options, warn, file).notes:
                say(sentence)
        caveats = list(_caveats(own, other, summary, request))
    for caveat in caveats:
        warn(caveat)
    return summary


@contextlib.contextmanager
def _forms_at(
    folder: PathLike, where: str | None, storage_options: Mapping[str, Any] | None
) -> Iterator[FormReader]:
    """Open an output that has all its forms, for a block as in `Finished.at`."""
    with Finished.at(folder, storage_options) as output:
        require_forms(output)
        yield FormReader(output, where)


def _check_file(request: DistinctOptions, outputs: list[Finished]) -> None:
    """Raise UsageError for a wrong `--to` now, and not after the counting."""
    if request.to is None:
        if request.format is not None or request.input is not None:
            raise UsageError("--format and --input are for the file of --to; give that too")
        return
    target.format_of(request.to, request.format)
    for output in outputs:
        target.refuse_precious(request.to, output, request.input)


def _caveats(
    own: FormReader, other: FormReader | None, summary: DistinctSummary, request: DistinctOptions
) -> Iterator[str]:
    """Yield a warning for each thing that makes a count inexact, or that the file lacks."""
    left_out = "" if request.to is None else "; the file leaves such graphs out"
    if own.undecided:
        yield (
            f"the counts are lower bounds, because of {some(own.undecided, 'undecided graph')}"
            f"{left_out}; {_more_budget(own.output)}"
        )
    if own.invalid and request.to is not None:
        yield f"left out {some(own.invalid, 'invalid graph')}"
    asked = recorded_settings(own.output.record).properties
    for name in searches_behind(own.output.columns_in(own.where), asked):
        if count := sum(own.output.summary[f"{name}_undecided"].to_pylist()):
            yield (
                f"{name} is undecided for {some(count, 'graph')}, so --where may have passed over "
                f"some that belong; {_more_budget(own.output)}"
            )
    if other is None:
        return
    place = other.output.folder.root
    if summary.maybe_novel:
        yield (
            f"{summary.maybe_novel:,} of the distinct graphs may equal undecided ones in {place}, "
            f"so they do not count as novel{left_out}; {_more_budget(other.output)}"
        )
    if other.invalid:
        yield f"{place} has {some(other.invalid, 'invalid graph')}, with which nothing is compared"
    hydrogens = {recorded_settings(reader.output.record).hydrogens for reader in (own, other)}
    if own.output.has_molecules and other.output.has_molecules and len(hydrogens) > 1:
        yield "only one of the runs had --hydrogens keep, so one molecule may give two graphs"


def _more_budget(output: Finished) -> str:
    budget = output.record["settings"]["budget"]
    return f"run the job of {output.folder.root} again with a --budget above {budget:,}"
