"""The work of `lrbatch filter`: blocks of graph6 lines through the kernel, on threads, in order."""

import collections
import contextlib
import dataclasses
import os
import queue
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from lrbatch.errors import LrbatchError
from lrbatch.files.storage_errors import reading
from lrbatch.formats.graph6 import parser as graph6
from lrbatch.formats.graph6 import sparse6
from lrbatch.formats.plantri import parser as planar_code
from lrbatch.formats.reading.blocks import Blocks, peek, read_blocks, text_blocks
from lrbatch.formats.reading.compression import decompress
from lrbatch.formats.reading.lines import numbered_lines
from lrbatch.formats.reading.texts import Texts, alternate, pack
from lrbatch.inputs.archives.signs import refuse_archive
from lrbatch.kernel.graphs import INVALID, Graphs, slices
from lrbatch.kernel.kuratowski.witnesses import find_witnesses
from lrbatch.kernel.scan import Answers, scan
from lrbatch.kernel.structure.multigraph import restore_multiedges
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.faults import with_place

if TYPE_CHECKING:
    from lrbatch.job.filter_query import Query


@dataclasses.dataclass(frozen=True)
class Sifted:
    """What one block of lines gives: the bytes to write, and the counts and messages."""

    output: bytes
    # The block's `graphs`, how many are `planar`, `matched`, `unmatched` or `invalid`, and the
    # counts of any optional results. Without a query, the planar graphs are those that match.
    counts: collections.Counter[str] = dataclasses.field(default_factory=collections.Counter)
    invalid: list[str] = dataclasses.field(default_factory=list)
    report: str = ""


@dataclasses.dataclass(frozen=True)
class Filter:
    """What to write for a stream of graphs."""

    form: str  # "lines", "planar_code" or "none"
    inverts: bool  # Write the graphs that do not match.
    witness: bool  # Follow each line with that of the graph's Kuratowski subgraph.
    verbose: bool
    query: "Query | None" = None

    def sift_all(
        self, stream: IO[bytes], name: str, workers: int | None
    ) -> Generator[Sifted, None, None]:
        """Yield the result of each block of the stream, in order.

        A thread of its own reads the stream, so that results go out while the input is silent.
        """
        workers = workers or _cores()
        # A graph of one vertex makes this thread compile the code. Its errors are not the user's.
        with contextlib.suppress(LrbatchError):
            self._sift(*next(_standalone_lines(iter([b"@\n"]))), 0)
        ahead: queue.Queue[Any] = queue.Queue(2 * workers)
        pool = ThreadPoolExecutor(workers)

        def feed() -> None:
            try:
                with reading(name):
                    for item in self._submit_all(stream, pool):
                        ahead.put(item)
                ahead.put(None)
            except Exception as error:
                ahead.put(error)

        threading.Thread(target=feed, name="reader", daemon=True).start()
        try:
            for item in iter(ahead.get, None):
                if isinstance(item, Exception):
                    raise item
                yield item.result() if isinstance(item, Future) else item
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _submit_all(self, stream: IO[bytes], pool: ThreadPoolExecutor) -> Iterator[Any]:
        """Yield the output's header, if any, and then a future for each block of lines."""
        head, blocks = peek(text_blocks(decompress(read_blocks(stream)), None), 1)
        refuse_archive(head, "pipe its members in, with `tar -xOf FILE` or `unzip -p FILE`")
        if self.form == "planar_code":
            yield Sifted(planar_code.HEADER)
        elif self.form == "lines":
            yield Sifted(b"".join(filter(head.startswith, graph6.HEADERS)))
        graphs = 0
        for texts, positions in _standalone_lines(blocks):
            yield pool.submit(self._sift, texts, positions, graphs)
            graphs += len(positions)

    def _sift(self, texts: Texts, positions: Array, before: int) -> Sifted:
        """Test one block of lines. `before` is the number of graphs in the earlier blocks."""
        graphs, faults = graph6.decode(texts)
        counts = collections.Counter(graphs=len(positions), invalid=len(faults))
        if self.query is not None:
            planar, matched, unmatched = self.query.match(graphs, faults, positions, counts)
            output = self._chosen(texts, positions, planar, unmatched if self.inverts else matched)
        else:
            planar, output = self._by_planarity(texts, graphs)
            matched, unmatched = planar, (graphs.num_vertices != INVALID) & ~planar
        for name, mask in [("planar", planar), ("matched", matched), ("unmatched", unmatched)]:
            counts[name] = int(np.count_nonzero(mask))
        invalid = [with_place(text, f"line {positions[row] + 1}") for row, text in faults.items()]
        report = _report(graphs, planar, before) if self.verbose else ""
        return Sifted(output, counts, invalid, report)

    def _by_planarity(self, texts: Texts, graphs: Graphs) -> tuple[Array, bytes]:
        """Return which graphs are planar, and what planarg would write for them."""
        if self.form == "planar_code":
            parts = [_embed(part) for _, part in slices(graphs)]
            planar = np.concatenate([verdicts for verdicts, _ in parts])
            return planar, b"".join(code for _, code in parts)
        answers = scan(graphs, rotation=False)
        planar = answers.planar
        if self.form == "none":
            return planar, b""
        wanted = (graphs.num_vertices != INVALID) & ~planar if self.inverts else planar
        chosen = texts.select(wanted)
        if self.witness:
            chosen = alternate(chosen, _witness_lines(graphs, answers).select(wanted))
        return planar, pack(chosen, as_lines=True)[0].tobytes()

    def _chosen(self, texts: Texts, positions: Array, planar: Array, wanted: Array) -> bytes:
        """Return what is written for the graphs that a query has chosen."""
        if self.form == "none" or not wanted.any():
            return b""
        chosen = texts.select(wanted)
        if self.form == "lines":
            return pack(chosen, as_lines=True)[0].tobytes()
        if len(lines := positions[wanted & ~planar]):
            advice = "'or not is_planar'" if self.inverts else "'and is_planar'"
            raise LrbatchError(
                f"line {lines[0] + 1}: the graph is chosen but not planar, so it has no "
                f"planar_code; add {advice} to --where, or leave out -p"
            )
        return self._by_planarity(chosen, graph6.decode(chosen)[0])[1]


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def _standalone_lines(blocks: Blocks) -> Iterator[tuple[Texts, Array]]:
    """Yield batches of lines with their positions, with incremental sparse6 written in full."""
    chain = sparse6.Chain()
    for lines, positions in numbered_lines(blocks, 0, graph6.strip_headers):
        for portion in chain.expand(lines):
            yield portion, positions[: len(portion.starts)]
            positions = positions[len(portion.starts) :]


def _embed(graphs: Graphs) -> tuple[Array, bytes]:
    """Return which graphs are planar, and the planar_code of those that are."""
    answers, _ = restore_multiedges(graphs, scan(graphs, rotation=True))
    planar = answers.planar
    firsts, counts = answers.graph_offsets[:-1][planar], graphs.num_vertices[planar]
    code = planar_code.encode(firsts, counts, answers.vertex_offsets, answers.neighbours)
    return planar, code.tobytes()


def _witness_lines(graphs: Graphs, answers: Answers) -> Texts:
    """Return a line of sparse6 for each graph, with the edges of its Kuratowski subgraph."""
    found = find_witnesses(graphs, answers)
    offsets = found.offsets.astype(np.int64)
    return sparse6.encode(Graphs(graphs.num_vertices, offsets, found.sources, found.targets))


def _report(graphs: Graphs, planar: Array, before: int) -> str:
    """Return the lines of the verbose report, one for each graph."""
    sizes = zip(graphs.num_vertices.tolist(), np.diff(graphs.offsets).tolist(), strict=True)
    return "\n".join(
        f"graph {number}: invalid"
        if n == INVALID
        else f"graph {number}: n={n} ne={m} {'planar' if verdict else 'non-planar'}"
        for number, ((n, m), verdict) in enumerate(zip(sizes, planar, strict=True), before + 1)
    )
