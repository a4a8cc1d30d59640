"""Rows that are dealt out into temporary files, so that each file can be read back alone."""

import contextlib
import itertools
import os
import tempfile
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from lrbatch.errors import LrbatchError
from lrbatch.files.storage_errors import reading, writing
from lrbatch.kernel.workspace import Array

_WRITE_OPTIONS = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)


class Buckets:
    """Numbered files of rows with one schema. Use it in a `with` block, which removes them.

    A file is a series of Arrow streams. It is open only while one is added, since there may be more
    buckets than a process can hold open.
    """

    def __enter__(self) -> "Buckets":
        with _needing_room():
            self._folder = tempfile.TemporaryDirectory(prefix="lrbatch-")
        self._used: set[int] = set()
        return self

    def __exit__(self, *_: object) -> None:
        self._folder.cleanup()

    def add(self, rows: pa.Table, buckets: Array) -> None:
        """Append each row to the bucket with its number in `buckets`."""
        # NumPy sorts narrow integers in linear time.
        buckets = buckets.astype(np.min_scalar_type(buckets.max(initial=0)))
        numbers, sizes = np.unique(buckets, return_counts=True)
        rows = rows.take(np.argsort(buckets, kind="stable"))
        ranges = itertools.pairwise([0, *sizes.cumsum().tolist()])
        for number, (start, stop) in zip(numbers.tolist(), ranges, strict=True):
            self._used.add(number)
            with (
                _needing_room(),
                open(self._path(number), "ab") as file,
                pa.ipc.new_stream(file, rows.schema, options=_WRITE_OPTIONS) as stream,
            ):
                stream.write_table(rows[start:stop])

    def drain(self) -> Iterator[pa.Table]:
        """Yield the rows of each bucket that has any, by rising number, and remove its file."""
        for number in sorted(self._used):
            path, tables = self._path(number), []
            with reading(path), pa.OSFile(path) as file:
                while file.tell() < file.size():
                    tables.append(pa.ipc.open_stream(file).read_all())
                os.remove(path)
            yield pa.concat_tables(tables)

    def _path(self, number: int) -> str:
        return os.path.join(self._folder.name, f"{number}.arrows")


@contextlib.contextmanager
def _needing_room() -> Iterator[None]:
    """Turn a failure to write a temporary file into an error that says how to use another disk."""
    try:
        with writing(f"a temporary file in {tempfile.gettempdir()}"):
            yield
    except LrbatchError as error:
        raise LrbatchError(f"{error}; set TMPDIR to a folder with more room") from None
