"""The graphs behind an output's rows: from the row where it holds them, or else from the input.

A graph is fetched as it was tested, so without its loops and repeated edges unless the run had
`--multigraph`.
"""

import contextlib
import dataclasses
import functools
import itertools
import tempfile
from collections.abc import Callable, Generator, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lrbatch.analysis.finished import PART, PLACE, Finished
from lrbatch.arrays import without_views
from lrbatch.errors import LrbatchError, UsageError
from lrbatch.files.local import LocalPlace
from lrbatch.files.storage_errors import reading
from lrbatch.inputs.base import Environment
from lrbatch.inputs.pieces import Task
from lrbatch.job.description import Job
from lrbatch.job.stored import recorded_settings
from lrbatch.kernel.editing import simplified, take
from lrbatch.kernel.graphs import Graphs
from lrbatch.kernel.scan import scan
from lrbatch.kernel.structure.dual import Rotations
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.rotations import read_rotations
from lrbatch.output.results import compute, to_rows
from lrbatch.verify.reopened import Reopened, RetainedPiece
from lrbatch.verify.source import had_no_files, is_about_new_file, reopen
from lrbatch.verify.without_input import keeps_graphs, keeps_whole_graphs

_KEY = ["source_file", "graph_id"]
# A graph from the input must agree with its row in all of these.
FACTS = [*_KEY, "num_vertices", "num_edges", "is_planar"]
CHANGED = "it has changed in the input since the run"


class NotFetched(LrbatchError):
    """The graph of a row cannot be had. The message says why, and `row` names it."""

    def __init__(self, cause: str, row: str = "") -> None:
        super().__init__(cause)
        self.row = row

    def named(self) -> LrbatchError:
        """Return an error that names the graph too."""
        kind = UsageError if self.exit_status == UsageError.exit_status else LrbatchError
        return kind(f"{self.row}: the results do not hold its edges, and {self}")


@dataclasses.dataclass(frozen=True)
class Fetched:
    """Some rows and their graphs."""

    rows: pa.RecordBatch
    graphs: Graphs
    batch: GraphBatch | None = None  # The batch that the graphs came from, if they were read again.
    picks: Array | None = None  # The index of each graph in that batch.

    def molecules(self) -> pa.RecordBatch | None:
        """Return the texts of the graphs, if they were read again as molecules."""
        if self.batch is None or self.batch.molecules is None:
            return None
        return without_views(self.batch.molecules).take(self.picks)


def name_of(rows: pa.RecordBatch, row: int) -> str:
    """Return the words by which a message names the graph of a row."""
    return f"{rows['source_file'][row]}: graph {rows['graph_id'][row]}"


def stored_rotations(rows: pa.RecordBatch) -> Rotations | None:
    """Return the rotation systems of the rows, if every row has one."""
    if "rotation" not in rows.schema.names or rows["rotation"].null_count:
        return None
    return read_rotations(rows["rotation"])


@dataclasses.dataclass
class Fetcher:
    """Finds the graphs of valid rows. Use it in a `with` block.

    The rows must come from `Finished.scan`, with `placed=True` and the columns in FACTS.

    The input is opened only when a row needs it. It is read once if the rows come in order.
    """

    output: Finished
    source: str | None  # Where the input is now, if it has moved.
    warn: Callable[[str], None]
    # The texts and names of molecules are wanted. Only the input has them, and kept graphs do not.
    wants_molecules: bool = False
    # An export refuses a file that has changed even if its graphs fit their rows. It can do without
    # the names of vertices.
    is_export: bool = False

    def __enter__(self) -> "Fetcher":
        self._open = contextlib.ExitStack()
        self._open_part = contextlib.ExitStack()
        self._part: str | None = None  # The part whose graphs are being read.
        self._first = 0  # The place of the first row whose graph is in the batch in hand.
        return self

    def __exit__(self, *_: object) -> None:
        self._open_part.close()
        self._open.close()

    def fetch(self, rows: pa.RecordBatch) -> Iterator[Fetched]:
        """Yield the graphs of some rows of one part, in order."""
        if "rotation" not in rows.schema.names:
            yield from self.read_again(rows)
            return
        # A file is read again only if one of its rows lacks a rotation, but then for all of them.
        files = rows["source_file"]
        needed = pc.is_in(files, files.filter(rows["rotation"].is_null()).unique())
        changes = np.flatnonzero(np.diff(needed.to_numpy(zero_copy_only=False))) + 1
        for start, stop in itertools.pairwise([0, *changes.tolist(), len(rows)]):
            own = rows[start:stop]
            if (rotations := stored_rotations(own)) is not None:
                yield Fetched(own, rotations.graphs())
            else:
                yield from self.read_again(own)

    def read_again(self, rows: pa.RecordBatch) -> Iterator[Fetched]:
        """Yield the graphs of some rows of one part, from the kept graphs or the input.

        Unlike `fetch`, this makes no use of the rows' rotations. Raises NotFetched if a graph
        cannot be had.
        """
        part, places, done = rows[PART][0].as_py(), rows[PLACE].to_numpy(), 0
        try:
            self._refuse_changed_files(rows)
            while done < len(rows):
                batch, with_rows, first = self._stretch_at(part, int(places[done]))
                stop = int(np.searchsorted(places, first + len(with_rows)))
                yield self._checked(rows[done:stop], batch, with_rows[places[done:stop] - first])
                done = stop
        except LrbatchError as error:
            self._part = None
            failure = NotFetched(str(error), getattr(error, "row", "") or name_of(rows, done))
            failure.exit_status = error.exit_status
            raise failure from None

    def has_lost_input(self) -> bool:
        """Whether some of the run's input cannot be read again as it was."""
        try:
            found = self._original
        except LrbatchError:
            return True
        return bool(found.retained) or not all(map(is_about_new_file, found.problems))

    @functools.cached_property
    def _input(self) -> Reopened:
        """The copies of the graphs in the rows if they will do, and else the run's input."""
        record = self.output.record
        has_copies = keeps_graphs(record) and self.source is None and not self.wants_molecules
        if has_copies and (
            keeps_whole_graphs(record) or (self.is_export and self.has_lost_input())
        ):
            return self._reopened(prefer_kept=True)
        # A copy elsewhere has another time as a rule, which is no reason to doubt a picture.
        if self._original.touched and (self.is_export or self.source is None):
            self.warn(
                "some input files have a new modification time; their graphs are compared "
                "with the rows only by id, size and verdict"
            )
        return self._original

    @functools.cached_property
    def _original(self) -> Reopened:
        """The run's input as it is now."""
        record = self.output.record
        if had_no_files(record) and self.source is None:
            cause = "the graphs came from a pipe or from shards"
            if self.wants_molecules:
                raise UsageError(f"{cause}; run the job again with --keep smiles")
            if not keeps_graphs(record):
                raise UsageError(f"{cause}; run the job again with --keep-graph")
            raise UsageError(f"{cause}; run the job again on a file")
        return self._reopened(prefer_kept=False)

    def _reopened(self, *, prefer_kept: bool) -> Reopened:
        settings = dataclasses.replace(recorded_settings(self.output.record), scheduler="sync")
        scratch = self._open.enter_context(tempfile.TemporaryDirectory(prefix="lrbatch-"))
        return reopen(
            self.output.folder,
            self.output.record,
            Environment(settings, 1, LocalPlace.of(scratch)),
            self.source,
            prefer_kept=prefer_kept,
            with_names=self.wants_molecules,
            storage_options=self.output.storage_options,
        )

    def _refuse_changed_files(self, rows: pa.RecordBatch) -> None:
        """In an export, raise NotFetched if the file of any row has changed since the run."""
        if self.is_export:
            for file in rows["source_file"].unique().to_pylist():
                if cause := self._input.outdated.get(file):
                    row = pc.index(rows["source_file"], file).as_py()
                    raise NotFetched(cause, name_of(rows, row))

    def _stretch_at(self, part: str, place: int) -> tuple[GraphBatch, Array, int]:
        """Return the batch that holds the graph of a row.

        With it come the indices of its graphs that have a row, and the place of the first such row.
        """
        if part != self._part or place < self._first:
            self._part, self._first = part, 0
            self._open_part.close()
            stretches = contextlib.closing(self._graphs_of(part))
            self._stretches = self._open_part.enter_context(stretches)
            self._with_rows: Array = np.zeros(0, np.int64)
        while place >= self._first + len(self._with_rows):
            self._first += len(self._with_rows)
            if (following := next(self._stretches, None)) is None:
                raise LrbatchError(CHANGED)
            self._batch, self._with_rows = following
        if isinstance(self._batch, RetainedPiece):
            raise self._batch.absence()
        return self._batch, self._with_rows, self._first

    def _graphs_of(
        self, part: str
    ) -> Generator[tuple[GraphBatch | RetainedPiece, Array], None, None]:
        """Yield the batches behind a part, each with the indices of its graphs that have a row."""
        found = self._input
        task = next((task for task, name in found.tasks if name == part), None)
        if task is None:
            raise LrbatchError(f"{CHANGED}: {found.problems[0]}" if found.problems else CHANGED)
        has_row = self._selection(task, part)
        for piece in task.pieces:
            if isinstance(piece, RetainedPiece):
                yield piece, np.arange(piece.share.rows)
                continue
            for whole in piece.batches(found.context):
                for batch in whole.split():
                    yield batch, np.flatnonzero(has_row(batch))

    def _selection(self, task: Task, part: str) -> Callable[[GraphBatch], Array]:
        """Return a function that says which graphs of a task's batch have a row.

        Their ids tell, unless a graph without a row shares its id with one that has a row. Then
        the run's own selection has to be made again.
        """
        found = self._input
        if not found.is_input or (self.output.has_every_row and not found.problems):
            return lambda batch: np.ones(len(batch), np.bool_)
        file = self.output.folder.graphs / part
        with reading(file), file.open(sequential=False)[0] as stream:
            stored = pq.ParquetFile(stream).read(_KEY, use_threads=False)
        has_id = functools.partial(
            _has_id_among,
            stored["source_file"].combine_chunks(),
            stored["graph_id"].combine_chunks(),
        )
        namesakes = 0  # The graphs that have the id of some row.
        for piece in task.pieces:
            if isinstance(piece, RetainedPiece):
                namesakes += piece.share.rows
            else:
                namesakes += sum(has_id(batch).sum() for batch in piece.batches(found.context))
        if namesakes <= len(stored):
            return has_id
        if "elapsed_ns" in self.output.columns_in(found.context.settings.where):
            raise LrbatchError(
                "ids repeat, and the rows were chosen by time, so the input does not tell which "
                "graphs have them; run the job again with --keep-graph"
            )
        return functools.partial(_selected_again, Job(found.context), task)

    def _checked(self, rows: pa.RecordBatch, batch: GraphBatch, picks: Array) -> Fetched:
        """Return these graphs of a batch, if each agrees with its row."""
        assert batch.source_files is not None
        graphs = take(batch.graphs, picks)
        answers = scan(graphs, rotation=False)
        if not self.output.record["settings"]["multigraph"]:
            graphs = simplified(graphs, answers.num_edges)
        given = _keys(batch.source_files.take(picks), batch.ids.take(picks))
        agrees = pc.equal(given, _keys(*rows.select(_KEY).columns)).to_numpy(zero_copy_only=False)
        facts = graphs.num_vertices, np.diff(graphs.offsets), answers.planar
        for name, values in zip(FACTS[len(_KEY) :], facts, strict=True):
            agrees = agrees & (rows[name].to_numpy(zero_copy_only=False) == values)
        if not agrees.all():
            raise NotFetched(CHANGED, name_of(rows, int(agrees.argmin())))
        return Fetched(rows, graphs, batch, picks)


def _keys(files: pa.Array, ids: pa.Array) -> pa.Array:
    """Return one text for each pair of a file and an id, which may be null."""
    marked = pc.binary_join_element_wise("=", ids.cast(pa.string()), "").fill_null("")
    return pc.binary_join_element_wise(files, marked, "\0")


def _has_id_among(files: pa.Array, ids: pa.Array, batch: GraphBatch) -> Array:
    """Return which graphs of a batch have one of these pairs of a file and an id."""
    assert batch.source_files is not None
    found: Array = pc.is_in(batch.ids.cast(ids.type), ids).to_numpy(zero_copy_only=False).copy()
    own = _keys(batch.source_files.filter(found), batch.ids.filter(found))
    is_near = pc.is_in(ids, batch.ids.filter(found).cast(ids.type))
    stored = _keys(files.filter(is_near), ids.filter(is_near))
    found[np.flatnonzero(found)] = pc.is_in(own, stored).to_numpy(zero_copy_only=False)
    return found


def _selected_again(job: Job, task: Task, batch: GraphBatch) -> Array:
    """Return which graphs of a batch `--rows` and `--where` select."""
    settings, masks = job.context.settings, []
    for results in compute(batch, settings):
        _, mask = to_rows(results, job.schema, settings, job.keys_of(task.partition))
        masks.append(np.ones(len(results.batch), np.bool_) if mask is None else mask)
    return np.concatenate(masks)
