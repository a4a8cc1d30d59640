"""Listings in which an archive stands for the folder that it would unpack to."""

import dataclasses
import re

from lrbatch.errors import LrbatchError, NoGraphFilesError, UsageError
from lrbatch.files.partitions import parse_partition
from lrbatch.files.storage_errors import PassingError, fetch
from lrbatch.formats.reading.source import InputFile
from lrbatch.inputs.archives import signs
from lrbatch.inputs.archives.archive import Archive
from lrbatch.inputs.archives.names import by_name
from lrbatch.inputs.archives.place import ArchivePlace
from lrbatch.inputs.archives.tars import list_tar
from lrbatch.inputs.archives.zips import list_zip
from lrbatch.inputs.base import Environment
from lrbatch.inputs.discovery import Listing, describe, is_visible
from lrbatch.inputs.lakes import refuse_lakes
from lrbatch.inputs.selection import Selection, select

_ARCHIVE_SUFFIX = re.compile(r"(?i)\.(zip|tar(\.\w+)?|t[gbx]z2?|tzst)$")


def with_archive_as_folder(listing: Listing) -> Listing:
    """Return the listing of the members if INPUT is one archive, and else the same listing."""
    members = _members_of(listing.files[0]) if listing.is_one_file else None
    return members or listing


def select_with_archives(listing: Listing, environment: Environment) -> Selection:
    """Select as `select` does. If no file of a folder has graphs, look into its archives."""
    if listing.is_one_file:
        return select(listing, environment)
    if isinstance(listing.root, ArchivePlace):
        return _select_members(listing, environment)
    try:
        selection = select(listing, environment)
    except NoGraphFilesError:
        opened = _with_subfolders(listing)
        if opened is None:
            raise
        return _select_members(opened, environment)
    opened = _with_subfolders(listing) if _trusted_archive(selection, environment) else None
    return selection if opened is None else _select_members(opened, environment)


def _select_members(listing: Listing, environment: Environment) -> Selection:
    """Select among the members of archives. Archives among those are not opened."""
    try:
        selection = select(listing, environment)
    except NoGraphFilesError:
        _refuse_nested(next(filter(_is_archive, listing.files), None))
        raise
    _refuse_nested(_trusted_archive(selection, environment))
    return selection


def _refuse_nested(file: InputFile | None) -> None:
    if file is not None:
        advice = "unpack the outer one, and give the folder"
        raise UsageError(f"{file.path}: is an archive within an archive; {advice}") from None


def _trusted_archive(selection: Selection, environment: Environment) -> InputFile | None:
    """Return an archive among the selected files, if there is one.

    That happens when no file has the signs of `--input-format`, so that all are taken on trust.
    """
    if environment.settings.input_format is None:
        return None
    named = (file for file in selection.files if signs.is_named_as_archive(file.name))
    return next(filter(_is_archive, [selection.files[0], *named]), None)


def _with_subfolders(listing: Listing) -> Listing | None:
    """Return the listing with a subfolder for each archive, or None if it has no archive.

    An archive that cannot be listed stops the run. Otherwise its members would seem to have gone.
    """
    files: list[InputFile] = []
    has_archive = False
    for file in listing.files:
        if members := _members_of(file):
            refuse_lakes(members)
            files += (_below(file, member) for member in members.files)
            has_archive = True
        elif signs.is_named_as_archive(file.name) and _kind_of(file) is None:
            raise LrbatchError(f"{file.path}: is no zip or tar archive; restore it or remove it")
        else:
            files.append(file)
    return dataclasses.replace(listing, files=files) if has_archive else None


def _below(archive: InputFile, member: InputFile) -> InputFile:
    """Return a member as a file in a subfolder that is named after its archive.

    The archive `day=1.zip` stands for the partition `day=1`.
    """
    folders = f"{_ARCHIVE_SUFFIX.sub('', archive.name)}/{member.name}".split("/")[:-1]
    name = f"{archive.name}/{member.name}"
    return InputFile(member.path, name, parse_partition(folders), member.version)


def _is_archive(file: InputFile) -> bool:
    """Whether a file is an archive. One that is damaged counts too."""
    try:
        return _members_of(file) is not None
    except PassingError:
        raise
    except LrbatchError:
        return signs.is_named_as_archive(file.name)


def _kind_of(file: InputFile) -> str | None:
    """Return "zip", "tar" or None, by the first bytes of a file.

    A failure to read them is raised only if the file is named as an archive.
    """
    if not file.size or signs.is_named_as_other_zip(file.name):
        return None
    try:
        return fetch(file.path, lambda: signs.kind_of(next(file.blocks(signs.HEAD_BYTES), b"")))
    except LrbatchError:
        if signs.is_named_as_archive(file.name):
            raise
        return None


def _members_of(file: InputFile) -> Listing | None:
    """Return the listing of an archive, or None for any other file."""
    kind = _kind_of(file)
    top = fetch(file.path, lambda: _top_of(file, kind)) if kind else None
    if top is None:
        return None
    versions = [(name, version) for name, version in top.files().items() if is_visible(name, None)]
    return Listing(file.path, top, describe(top, versions), folders=[])


def _top_of(file: InputFile, kind: str) -> ArchivePlace | None:
    """Return the top folder of an archive, or None for a zip file of another kind, like `.npz`."""
    archive = Archive.of(file)
    members = list_zip(archive) if kind == "zip" else list_tar(archive)
    if kind == "zip" and signs.is_other_zip({member.name for member in members}):
        return None
    named = by_name(members)
    # This sum counts a file again for each link to it.
    archive.check_unpacked_size(sum(member.size for member in named.values()))
    return ArchivePlace.top(archive, named)
