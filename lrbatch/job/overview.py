"""The work of `lrbatch inspect`: how a run would read INPUT, shown on its first graphs."""

import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import msgspec

from lrbatch.errors import Doubt, LrbatchError, as_flags
from lrbatch.files.local import LocalPlace
from lrbatch.files.partitions import Partitioning
from lrbatch.files.storage_errors import fetch, reading
from lrbatch.formats.reading.one_pass import sharing_passes
from lrbatch.formats.reading.reader import reader_of
from lrbatch.formats.reading.source import InputFile
from lrbatch.inputs import stream
from lrbatch.inputs.arbiter import vetted
from lrbatch.inputs.archives.folders import select_with_archives
from lrbatch.inputs.base import Environment
from lrbatch.inputs.dataset import NO_GRAPHS, TINY_BYTES
from lrbatch.inputs.origin import Origin
from lrbatch.inputs.preview import Preview, open_start, preview
from lrbatch.inputs.selection import Selection, select_one
from lrbatch.job.provenance import describe
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.columns import BLOCK, STATED_COUNT
from lrbatch.layouts.converted import ConvertedColumns
from lrbatch.options.formats import RESULTS
from lrbatch.options.settings import Settings

MOST_BYTES = 4 << 20  # How much of each text file is previewed.
_FIRST_FILES = 5
_MOST_GRAPHS = 5
_MOST_EDGES = 5


class ShownGraph(msgspec.Struct):
    """One of the first graphs."""

    source_file: str
    graph_id: int | str | None
    num_vertices: int | None
    num_edges: int | None  # As the input lists them, with any repeats and loops.
    is_whole: bool  # If False, more of its edges may follow, and the sizes are lower bounds.
    first_edges: list[list[int | str]]
    error: str | None


class Alternative(msgspec.Struct):
    """What a piece of advice would give."""

    flags: str
    when: str
    result: "Overview"


class Overview(msgspec.Struct):
    """How INPUT is read with some options. It is also the command's JSON."""

    format: str | None = None
    files: list[str] = []
    skipped: list[str] = []
    previewed: list[str] = []  # The files from whose start all of the following comes.
    readings: list[str] = []
    graphs: list[ShownGraph] = []
    warnings: list[str] = []
    options: dict[str, Any] = {}  # The options that spell out how it is read.
    error: str | None = None  # Why a run would stop.
    exit_status: int = 0
    alternatives: list[Alternative] = []


def overview(source: str, settings: Settings) -> Overview:
    """Look at the start of INPUT. Where a run would stop, also try each piece of its advice."""
    with sharing_passes():
        choose = _chooser(Origin.of(source, {}))
        found, doubt = _look(choose, settings)
        for offer in doubt.offers if doubt else ():
            result, _ = _look(choose, dataclasses.replace(settings, **offer.options))
            found.alternatives.append(Alternative(as_flags(offer.options), offer.when, result))
    return found


def _chooser(origin: Origin) -> Callable[[Environment], Selection]:
    """Return the way to choose INPUT's files. Standard input is read only here, and only once."""
    if (listing := origin.listing) is not None:
        return lambda environment: select_with_archives(listing, environment)
    head, _ = stream.start(stream.standard_input(), MOST_BYTES)
    file = stream.start_of_stream(head, is_start=len(head) >= MOST_BYTES)
    return lambda environment: select_one(file, environment)


def _look(
    choose: Callable[[Environment], Selection], settings: Settings
) -> tuple[Overview, Doubt | None]:
    """Return what these options give, and the doubt at which a run would stop."""
    found, environment = Overview(), Environment(settings, 1, LocalPlace.of("."), is_hasty=True)
    try:
        selection = choose(environment)
        found.format, found.warnings = selection.format.name, selection.warnings
        found.files = [part.name for file in selection.files for part in (file, *file.companions)]
        found.skipped = [file.name for file in selection.skipped]
        files = _spread(selection.files)
        previews = _previews(files, selection, environment)
    except LrbatchError as error:
        found.error, found.exit_status = str(error), error.exit_status
        return found, error if isinstance(error, Doubt) else None
    found.previewed = [part.name for file in files for part in (file, *file.companions)]
    is_spread = len(selection.files) > 1 and settings.graph_per != "file"
    # The next file may hold more of the same graphs, which must not be shown as others.
    shown = previews[:1] if is_spread and any(p.has_edge_rows for p in previews) else previews
    graphs = (graph for seen in shown for graph in _graphs(seen, is_spread=is_spread))
    found.graphs = list(itertools.islice(graphs, _MOST_GRAPHS))
    lines = (describe(seen.source.shape, seen.source.reading, seen.context) for seen in previews)
    found.readings = list(dict.fromkeys(lines))
    found.warnings += [warning for seen in previews for warning in _warnings(seen)]
    found.options = _pinning_options(previews) | settings.reading_options
    if selection.skipped and not _selects_alike(choose, environment, found.options, selection):
        found.options = settings.reading_options
    return found, None


def _spread(files: list[InputFile]) -> list[InputFile]:
    """Return the first files, and as many more from all over the rest, down to the last."""
    first, rest = files[:_FIRST_FILES], files[_FIRST_FILES:]
    step = max(math.ceil(len(rest) / _FIRST_FILES), 1)
    from_the_last = rest[::-step]
    return [*first, *reversed(from_the_last)]


def _previews(
    files: list[InputFile], selection: Selection, environment: Environment
) -> list[Preview]:
    """Return the first graphs of each of these files, which are some of the selection's."""
    settings = environment.settings
    partitioning = Partitioning.of([file.partition for file in selection.files])
    starts = []
    for file in files:
        try:
            chosen = fetch(file.path, functools.partial(selection.reading_of, file, environment))
            if start := open_start(file, chosen, partitioning, settings, MOST_BYTES):
                with reading(file.path):
                    start.source.require_grouping(settings, alone=len(selection.files) == 1)
                starts.append(start)
        except Doubt as doubt:
            raise vetted(doubt, file, settings, selection.format.name, files) from None
    if not starts and all(file.size < TINY_BYTES for file in selection.files):
        raise LrbatchError(f"{files[0].path}: is empty")
    return preview(starts, partitioning, settings, MOST_BYTES) if starts else []


def _selects_alike(
    choose: Callable[[Environment], Selection],
    environment: Environment,
    options: dict[str, Any],
    before: Selection,
) -> bool:
    """Whether the options leave out the same files. Some would make a table of any stray text."""
    settings = dataclasses.replace(environment.settings, **options)
    with contextlib.suppress(LrbatchError):
        return choose(dataclasses.replace(environment, settings=settings)).files == before.files
    return False


def _graphs(seen: Preview, *, is_spread: bool) -> Iterator[ShownGraph]:
    """Yield the graphs of a preview. With one edge a row, any later row may add to each."""
    is_whole = not seen.has_edge_rows or (seen.is_whole and not is_spread)
    converted = ConvertedColumns(seen.context.conventions, lists_vertices=False)
    for batch in seen.batches:
        first: GraphBatch = batch.slice(0, min(len(batch), _MOST_GRAPHS))
        for graph_id, name, n, edges, error, *_ in zip(*converted.columns(first), strict=True):
            pairs = edges.values[:_MOST_EDGES].to_pylist() if edges.is_valid else []
            yield ShownGraph(
                source_file=name.as_py(),
                graph_id=graph_id.as_py(),
                num_vertices=n.as_py(),
                num_edges=len(edges) if edges.is_valid else None,
                is_whole=is_whole,
                first_edges=[list(pair.values()) for pair in pairs],
                error=error.as_py(),
            )


def _warnings(seen: Preview) -> Iterator[str]:
    name = seen.source.file.name
    yield from (f"{name}: {warning}" for warning in seen.source.reading.warnings)
    if seen.is_whole and not seen.batches:
        yield f"{name}: {NO_GRAPHS}"
    for batch in seen.batches:
        yield from batch.warnings(1)


def _pinning_options(previews: list[Preview]) -> dict[str, Any]:
    """Return the options that say in full what was detected, where the files agree on it."""
    each = [_options_of(seen) for seen in previews]
    first = each[0] if each else {}
    shared = {
        name: value for name, value in first.items() if all(o.get(name) == value for o in each)
    }
    if not {"source_column", "target_column"} <= shared.keys():
        shared = {n: v for n, v in shared.items() if n not in ("source_column", "target_column")}
    return shared


def _options_of(seen: Preview) -> dict[str, Any]:
    """Return the options that spell out how one file is read."""
    chosen, shape = seen.source.reading, seen.source.shape
    if chosen.format == RESULTS.name:
        return {}
    options: dict[str, Any] = {"input_format": chosen.format}
    if not reader_of(chosen.format).is_table:
        return options
    options |= shape.graph_options | chosen.options
    if shape.id_column == BLOCK:
        options["layout"] = "edge-rows"
    elif shape.id_column is not None:
        options["id_column"] = shape.id_column
    elif shape.layout == "edge-rows":
        options["graph_per"] = "file"
    if shape.count_column not in (None, STATED_COUNT):
        options["vertices_column"] = shape.count_column
    return options
