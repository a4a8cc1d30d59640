"""An output whose input is not read again: its kept graphs, or only its retained rows."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.files.partitions import Partitioning
from lrbatch.files.place import Place
from lrbatch.files.storage_errors import reading
from lrbatch.formats.molecules.column import Chemistry
from lrbatch.formats.reading.reader import reader_of
from lrbatch.inputs.claims import Claim
from lrbatch.inputs.decode import decode_all
from lrbatch.inputs.pieces import Context, Task
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.columns import detect_shape, shape_of_table
from lrbatch.layouts.conventions import agree
from lrbatch.layouts.rows import BATCH_ROWS, table_rows
from lrbatch.options.formats import FORMATS
from lrbatch.options.settings import Settings
from lrbatch.output.folder import OutputFolder
from lrbatch.output.receipts import Ledger, Receipt
from lrbatch.verify.reopened import Reopened, RetainedPiece


def keeps_graphs(record: Mapping[str, Any]) -> bool:
    """Whether an output's rows have copies of their graphs."""
    return bool(record["settings"]["keep_graph"]) and record["settings"]["rows"] != "none"


def keeps_whole_graphs(record: Mapping[str, Any]) -> bool:
    """Whether an output's rows have copies of their graphs from which nothing is missing.

    Where a format lists the vertices, a kept graph has lost the names of its isolated ones.
    """
    name = record["input_format"]
    return keeps_graphs(record) and not (name in FORMATS and reader_of(name).names_vertices)


@dataclasses.dataclass(frozen=True)
class _KeptPiece:
    """The graphs that `--keep-graph` has copied into a column of one part."""

    part: Place
    column: str
    settings: Settings
    claim = Claim("", "")
    graphs = None

    def batches(self, context: Context) -> Iterator[GraphBatch]:
        names = ["graph_id", "source_file", "num_vertices", self.column]
        with reading(self.part), self.part.open(sequential=False)[0] as file:
            for stored in pq.ParquetFile(file).iter_batches(BATCH_ROWS, columns=names):
                table = pa.Table.from_batches([stored])
                if self.column == "graph6":
                    table = table.drop_columns("num_vertices")
                shape = shape_of_table(table, self.settings)
                conventions = agree({shape: "its rows"}, self.settings)
                rows = table_rows(table)
                for batch in decode_all(rows, shape, conventions, context.chemistry):
                    yield dataclasses.replace(batch, source_files=batch.copied[0], copied=[])


def kept_copies(
    folder: OutputFolder, record: Mapping[str, Any], receipts: list[Receipt], settings: Settings
) -> Reopened:
    """Return tasks that read the graphs from their copies in the rows, and not from INPUT."""
    types = {field["name"]: field["type"] for field in record["schema"]}
    column = "graph6" if "graph6" in types else "edges"
    ends = "source_column", "target_column"
    named = {name: getattr(settings, name) for name in ends if "struct" in types[column]}
    reading_settings = Settings(
        layout="graph6" if column == "graph6" else "pairs",
        edges_column=column,
        labels=record["labels"],
        keep=("source_file",),
        **named,
    )
    tasks: list[tuple[Task, str | None]] = [
        (Task(r.partition, (_KeptPiece(folder.graphs / r.part, column, reading_settings),)), r.part)
        for r in receipts
        if r.part
    ]
    return Reopened(_context_without_input(receipts, settings), tasks, [], is_input=False)


def all_retained(ledger: Ledger, settings: Settings) -> Reopened:
    """Return results of which no graph can be read, since all their files have gone."""
    tasks = []
    for receipt in ledger.receipts:
        pieces = (RetainedPiece(share, ledger.files_of(share.names)) for share in receipt.shares)
        tasks.append((Task(receipt.partition, tuple(pieces)), receipt.part))
    return Reopened(_context_without_input(ledger.receipts, settings), tasks, [])


def _context_without_input(receipts: list[Receipt], settings: Settings) -> Context:
    """Return a context in which only the settings and the partitioning mean anything."""
    partitioning = Partitioning.of([receipt.partition for receipt in receipts])
    shape = detect_shape(pa.schema({"graph6": pa.string()}), Settings())
    return Context("parquet", settings, agree({shape: ""}, Settings()), partitioning, Chemistry())
