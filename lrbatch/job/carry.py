"""Copying results that stay into a new part, without testing their graphs again.

That is needed when other results of their part go, or when a column gets a wider type.
"""

import dataclasses
import uuid
from collections.abc import Iterator

import msgspec
import pyarrow as pa

from lrbatch.errors import LrbatchError, require_all
from lrbatch.files.place import Place
from lrbatch.files.storage_errors import retrying
from lrbatch.job.description import Job
from lrbatch.job.progress import Advance
from lrbatch.job.stored import rows_of_shares
from lrbatch.job.task import TaskResult
from lrbatch.layouts import exact
from lrbatch.output.parts import Draft, write_part
from lrbatch.output.receipts import Receipt, Share


@dataclasses.dataclass(frozen=True)
class Carry:
    """Some shares of a receipt, which are to stay."""

    receipt: Receipt
    part: Place | None  # Where the receipt's part is, or None if it has no rows.
    shares: dict[int, Share]  # By their indices in the receipt.


def run_carry(
    job: Job, scratch: Place, numbered: tuple[int, Carry], advance: Advance, worker: str
) -> TaskResult:
    """Write the rows that stay to a draft with the job's schema, and give them a new receipt."""
    number, carry = numbered
    shares = [_with_id_type(share, job) for share in carry.shares.values()]

    def rows() -> Iterator[pa.RecordBatch]:
        if carry.part is not None:
            for stored in rows_of_shares(carry.part, carry.receipt.shares, carry.shares):
                yield _converted(stored, job.schema, carry.part)
                advance(0)

    def attempt() -> tuple[Draft, int, int]:
        draft = Draft(scratch / f"{uuid.uuid4().hex}.draft")
        return draft, *write_part(draft, rows())

    draft, written, size = retrying(attempt)
    require_all(sum(share.rows for share in shares), written, "rows", "carrying over")
    partition, order = job.context.partitioning.complete(carry.receipt.partition), (number, 0, 0)
    part = job.part(partition, order) if written else None
    receipt = Receipt(
        number, order, job.recipe, partition, part, size, shares, carry.receipt.timing
    )
    return TaskResult(number, receipt, draft)


def _converted(rows: pa.RecordBatch, schema: pa.Schema, part: Place) -> pa.RecordBatch:
    """Return the rows cast to the schema. Raises if a cast would change a value."""
    columns = []
    for column, field in zip(rows.columns, schema, strict=True):
        if column.type != field.type and not exact.holds(field.type, column):
            raise LrbatchError(f"{part}: its {field.name} cannot be kept exactly as {field.type}")
        columns.append(column.cast(field.type))
    return pa.record_batch(columns, schema=schema)


def _with_id_type(share: Share, job: Job) -> Share:
    """Return the share with the ids of its examples as text, if ids have become text."""
    if job.context.conventions.id_type != pa.string():
        return share
    examples = [
        example if example["graph_id"] is None else example | {"graph_id": str(example["graph_id"])}
        for example in share.invalid_examples
    ]
    return msgspec.structs.replace(share, invalid_examples=examples)
