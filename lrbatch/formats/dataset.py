"""All the files of INPUT, looked at and reconciled, and their graphs as a stream of batches."""

import dataclasses
from collections.abc import Iterator, Sequence

import pyarrow as pa

from lrbatch.errors import LrbatchError
from lrbatch.formats import parquet
from lrbatch.formats.batch import GraphBatch
from lrbatch.formats.conventions import Conventions, Shape, agree
from lrbatch.formats.decode import decode
from lrbatch.formats.discovery import InputFile, Listing
from lrbatch.formats.partitions import Partitioning
from lrbatch.formats.source import Source, Span, reading
from lrbatch.settings import Settings


@dataclasses.dataclass(frozen=True)
class Dataset:
    sources: list[Source]
    skipped: list[InputFile]  # Files that are empty or are not Parquet.
    partitioning: Partitioning
    shapes: dict[Shape, str]  # Each with the first file that has it.
    conventions: Conventions


def open_dataset(listing: Listing, settings: Settings) -> Dataset:
    """Read every footer. Raises, naming the file, before any work is done."""
    files: list[InputFile] = []
    skipped: list[InputFile] = []
    for file in listing.files:
        with reading(file.path):
            (files if listing.is_one_file or _is_parquet(file) else skipped).append(file)
    if not files:
        raise LrbatchError(f"{listing.root}: no Parquet file with any content")
    partitioning = Partitioning.of([file.partition for file in files])
    sources = []
    shapes: dict[Shape, str] = {}
    for file in files:
        with reading(file.path):
            sources.append(parquet.inspect(file, partitioning.schema, settings))
        shapes.setdefault(sources[-1].shape, str(file.path))
    conventions = agree(shapes, settings)
    # A partition key is in the output's folder names already, and readers reject a second copy.
    keys = {name.lower() for name in partitioning.schema.names}
    kept = pa.schema(field for field in conventions.kept if field.name.lower() not in keys)
    return Dataset(
        sources, skipped, partitioning, shapes, dataclasses.replace(conventions, kept=kept)
    )


def _is_parquet(file: InputFile) -> bool:
    with file.path.open("rb") as stream:
        start = stream.read(len(parquet.MAGIC))
    named = file.path.suffix.lower() in (".parquet", ".parq", ".pq")
    return start == parquet.MAGIC or (named and start != b"")


def read_batches(
    source: Source, spans: Sequence[Span], partitioning: Partitioning, conventions: Conventions
) -> Iterator[GraphBatch]:
    columns = source.shape.columns
    values = partitioning.values(source.file.partition)
    first_row = spans[0].first_row
    with reading(source.file.path):
        for table in parquet.read(source, spans):
            for name in columns.names:
                if name not in table.schema.names:
                    value = pa.scalar(values[name], partitioning.schema.field(name).type)
                    table = table.append_column(name, pa.repeat(value, len(table)))
            batch = decode(table, columns, conventions, first_row)
            yield dataclasses.replace(batch, source_file=source.file.name)
            first_row += len(table)
