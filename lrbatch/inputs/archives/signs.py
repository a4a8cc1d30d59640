"""Which files are archives. The zip files of NumPy, PyTorch and spreadsheets do not count."""

import re
from collections.abc import Collection

from lrbatch.errors import UsageError
from lrbatch.formats.reading.blocks import extension
from lrbatch.inputs.archives.tars import starts_like_tar
from lrbatch.inputs.archives.zips import END_MAGIC, MEMBER_MAGIC

HEAD_BYTES = 512
_EXTENSIONS = {"zip", "tar", "tgz", "tbz", "tbz2", "txz", "tzst"}
_OTHER_EXTENSIONS = {"npz", "npy", "xlsx", "ods", "pt", "pth"}
# The header of a zip file's first member, up to where its name starts.
_FIRST_NAME = rb"(?s)PK\x03\x04.{26}"
_SPREADSHEET = re.compile(_FIRST_NAME + rb"(\[Content_Types\]|xl/work|docProps/|_rels/)")
_ARRAYS = re.compile(_FIRST_NAME + rb"[^\0]*(\.npy|data\.pkl)")


def is_named_as_archive(name: str) -> bool:
    return extension(name) in _EXTENSIONS


def is_named_as_other_zip(name: str) -> bool:
    """Whether the extension is one of NumPy, PyTorch or a spreadsheet."""
    return extension(name) in _OTHER_EXTENSIONS


def kind_of(head: bytes) -> str | None:
    """Return "zip", "tar" or None, from the first bytes of a file after decompression."""
    if head.startswith((MEMBER_MAGIC, END_MAGIC)):
        return None if _SPREADSHEET.match(head) else "zip"
    return "tar" if starts_like_tar(head) else None


def is_other_zip(names: Collection[str]) -> bool:
    """Whether a zip file with these members is an `.npz`, a spreadsheet or a PyTorch file."""
    if names and all(name.endswith(".npy") and "__MACOSX/" not in name for name in names):
        return True
    pickles = (name.removesuffix("data.pkl") for name in names if name.endswith("/data.pkl"))
    return "xl/workbook.xml" in names or any(f"{folder}version" in names for folder in pickles)


def refuse_archive(head: bytes, advice: str) -> None:
    """Raise if a stream starts as an archive does. Its members would pass for one damaged text."""
    if (kind := kind_of(head)) and not _ARRAYS.match(head):
        raise UsageError(f"it is a {kind} archive; {advice}")
