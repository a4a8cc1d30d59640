"""From what the user typed to a `Place`."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from lrbatch.files.local import LocalPlace
from lrbatch.options.settings import PathLike

if TYPE_CHECKING:
    from lrbatch.files.remote import RemotePlace


def locate(
    where: PathLike, storage_options: Mapping[str, Any] | None, *, as_output: bool = False
) -> "LocalPlace | RemotePlace":
    """Return the place for a path or URL. `as_output` refuses a store that cannot hold OUTPUT."""
    text = os.fspath(where).removeprefix("file://").removeprefix("local://")
    if "://" not in text:
        return LocalPlace.of(text)
    from lrbatch.files.remote import RemotePlace  # fsspec would add a tenth to every start.

    remote = RemotePlace.for_output if as_output else RemotePlace.of
    return remote(text, storage_options or {})
