"""What a worker does before its first task."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa

from lrbatch.errors import LrbatchError
from lrbatch.files.place import Place
from lrbatch.files.storage_errors import fetch, retrying, writing
from lrbatch.formats.molecules.column import require_rdkit
from lrbatch.formats.reading.lines import warm_up_lines
from lrbatch.formats.reading.source import InputFile
from lrbatch.inputs.base import Input
from lrbatch.inputs.decode import decode_all
from lrbatch.inputs.origin import SHARDS
from lrbatch.inputs.pieces import Context
from lrbatch.job.description import Job
from lrbatch.job.proof import prove
from lrbatch.job.tally import Tally
from lrbatch.kernel.shortcuts.sieve import sieve
from lrbatch.layouts.columns import shape_of_table
from lrbatch.layouts.rows import table_rows
from lrbatch.options.settings import Settings
from lrbatch.output.folder import Writer, read_if_there
from lrbatch.output.results import all_rows, compute
from lrbatch.output.schema import result_schema

_TOKEN = b"lrbatch"
_TEXTS = {"graph6": "@", "smiles": "C"}


def check_input(found: Input) -> Callable[[], None]:
    """Return a check that a worker sees the same INPUT as the driver."""
    failed = {failure.name for failure in found.failures}
    file = next((file for file in found.files if file.name not in failed), None)
    return functools.partial(_check_input, file)


def check_access(found: Input, writer: Writer) -> Callable[[], None]:
    """Return a check that a worker sees the same INPUT and OUTPUT as the driver."""
    writer.put(writer.scratch / "token", _TOKEN)
    output = str(writer.folder.root)
    return functools.partial(_check_access, check_input(found), writer.scratch, output)


def _check_input(file: InputFile | None) -> None:
    if file is not None:
        fetch(f"cannot see INPUT: {file.path}", lambda: file.open().close())


def _check_access(check_input: Callable[[], None], scratch: Place, output: str) -> None:
    check_input()
    if read_if_there(scratch / "token") != _TOKEN:
        raise LrbatchError(f"cannot see OUTPUT: {output} must be on storage that all workers share")
    retrying(writing(f"OUTPUT {output}")(lambda: (scratch / "reply").put(_TOKEN, scratch)))


def warm_up(context: Context, layouts: Sequence[str]) -> None:
    """Load or compile the machine code now. Only that for large graphs waits until one comes."""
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
    texts = [{name: [text]} for name, text in _TEXTS.items() if name in layouts]
    for table in map(pa.table, texts or samples):
        shape = shape_of_table(table, Settings())
        for batch in decode_all(table_rows(table), shape, conventions, context.chemistry):
            for results in compute(batch, context.settings):
                Tally.add_all(results, [(Tally(context.settings), 0, len(results.batch))])
                if context.settings.verify:
                    prove(batch, all_rows(results, schema), context.settings)
