"""Loading or compiling machine code before it is needed, by using it once on a tiny input.

Each format's `Reader.warm_up` does that for its parser. A run warms up its own format and the
results that it asks for; `lrbatch compile` warms up every format and every result.
"""

import dataclasses
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from lrbatch.formats.molecules.column import require_rdkit
from lrbatch.formats.reading.lines import warm_up_lines
from lrbatch.formats.reading.reader import reader_of
from lrbatch.inputs.decode import decode_all
from lrbatch.inputs.origin import SHARDS
from lrbatch.inputs.pieces import Context
from lrbatch.job.description import Job
from lrbatch.job.proof import prove
from lrbatch.job.tally import Tally
from lrbatch.kernel.shortcuts.sieve import sieve
from lrbatch.layouts.columns import shape_of_table
from lrbatch.layouts.rows import table_rows
from lrbatch.options.formats import FORMATS
from lrbatch.options.settings import Settings
from lrbatch.output.results import all_rows, compute
from lrbatch.output.schema import result_schema

_ONE_VERTEX = {"graph6": "@", "smiles": "C"}  # By layout.


def warm_up_formats() -> None:
    """Load or compile the parsers of all formats."""
    for name in FORMATS:
        reader_of(name).warm_up()


def warm_up(context: Context, layouts: Sequence[str]) -> None:
    """Load or compile what the tasks of a run need, for tables in these layouts.

    Only the code for large graphs and large files waits until one comes.
    """
    if "mol-block" in layouts:
        require_rdkit()
    if context.format != SHARDS:
        context.reader.warm_up()
    else:
        warm_up_lines()
        if Job(context).may_sieve:
            sieve(b"\n")
    conventions = dataclasses.replace(context.conventions, kept=pa.schema([]), graph=None)
    schema = result_schema(conventions, context.settings, None)
    # Narrow labels with a count are checked where they lie, and all others are copied.
    narrow = pa.array([[]], pa.list_(pa.list_(pa.int32())))
    samples: list[Any] = [{"edges": [[]]}, {"edges": narrow, "n": [0]}]
    texts = [{name: [text]} for name, text in _ONE_VERTEX.items() if name in layouts]
    for table in map(pa.table, texts or samples):
        shape = shape_of_table(table, Settings())
        for batch in decode_all(table_rows(table), shape, conventions, context.chemistry):
            for results in compute(batch, context.settings):
                Tally.add_all(results, [(Tally(context.settings), 0, len(results.batch))])
                if context.settings.verify:
                    prove(batch, all_rows(results, schema), context.settings)
