"""Checks that a worker sees the same files as the driver, made before its first task."""

import functools
from collections.abc import Callable

from lrbatch.errors import LrbatchError
from lrbatch.files.place import Place
from lrbatch.files.storage_errors import fetch, retrying, writing
from lrbatch.formats.reading.source import InputFile
from lrbatch.inputs.base import Input
from lrbatch.output.folder import Writer, read_if_there

_TOKEN = b"lrbatch"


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
    """Raise unless this worker can open INPUT, read the driver's token and write to OUTPUT."""
    check_input()
    if read_if_there(scratch / "token") != _TOKEN:
        raise LrbatchError(f"cannot see OUTPUT: {output} must be on storage that all workers share")
    retrying(writing(f"OUTPUT {output}")(lambda: (scratch / "reply").put(_TOKEN, scratch)))
