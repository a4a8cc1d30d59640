"""Delta, Iceberg and Hudi tables. Their folders also hold deleted rows, so they are refused."""

import posixpath
import re

from lrbatch.errors import UsageError
from lrbatch.files.place import Place
from lrbatch.files.storage_errors import reading
from lrbatch.inputs.discovery import Listing

_MARKERS = {"_delta_log": "a Delta", ".hoodie": "a Hudi", ".hoodie_partition_metadata": "a Hudi"}
_ICEBERG = re.compile(r"(^|.*/)metadata/[^/]*\.metadata\.json(\.gz)?")
# The end of a path that a table would have below its root: `data`, and then partition folders.
_WITHIN_A_TABLE = re.compile(r"((^|/)data)?((^|/)[^/]*=[^/]*)*$")
_MOST_ROOTS = 32  # So many subfolders at most are checked, since each costs requests to a store.


def refuse_lakes(listing: Listing) -> None:
    """Raise UsageError if the listed folder is such a table, holds one, or is part of one."""
    root = listing.root
    for file in listing.files:
        if found := _ICEBERG.fullmatch(file.name):
            _refuse(root / found[1].rstrip("/") if found[1] else root, "an Iceberg")
    folders = (posixpath.dirname(file.name) for file in listing.files)
    below = dict.fromkeys(_WITHIN_A_TABLE.sub("", folder) for folder in folders)
    for place in [root, *(root / name for name in list(below)[:_MOST_ROOTS] if name)]:
        with reading(place):
            _refuse_marked(place)
    path = root.path.rstrip("/")
    if levels := path.count("/") - _WITHIN_A_TABLE.sub("", path).count("/"):
        try:
            table = root.up(levels)
            _refuse_marked(table)
            if any(_ICEBERG.fullmatch(f"metadata/{n}") for n in (table / "metadata").children()):
                _refuse(table, "an Iceberg")
        except OSError:  # What lies above INPUT need not be readable.
            pass


def _refuse_marked(place: Place) -> None:
    """Raise UsageError if a folder holds the marker of a Delta or Hudi table."""
    for marker, kind in _MARKERS.items():
        if (place / marker).exists():
            _refuse(place, kind)


def _refuse(place: Place, kind: str) -> None:
    raise UsageError(
        f"{place}: is {kind} table, whose folder also holds deleted rows; "
        "export it as plain Parquet"
    )
