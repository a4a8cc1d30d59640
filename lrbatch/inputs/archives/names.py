"""The names that members would have in the unpacked folder, and the files that links stand for."""

import posixpath
from collections.abc import Iterable, Mapping

from lrbatch.errors import LrbatchError
from lrbatch.inputs.archives.archive import UNPACK, Member, link_objection
from lrbatch.inputs.discovery import is_visible

_MOST_LINKS = 40  # The longest chain of links that is followed, as on Linux.


def by_name(members: Iterable[Member]) -> dict[str, Member]:
    """Return the members by their plain names, with each link replaced by its target."""
    found: dict[str, Member] = {}
    for member in members:
        name = _plain(member.name)
        if not name:
            raise LrbatchError(f"a file in it has the name {member.name!r}; {UNPACK}")
        if name in found and _target_name(member) == name:
            continue  # tar writes a link to itself for a file that it was given twice.
        if name in found and is_visible(name, None):
            raise LrbatchError(f"it has two members named {name}; to read only one, {UNPACK}")
        found[name] = member
    return {name: _followed(member, found) for name, member in found.items()}


def _plain(name: str) -> str:
    """Return a name without a leading `/` or any `..`, which would lead out of the folder.

    unzip drops them too.
    """
    return "/".join(part for part in name.split("/") if part not in ("", ".", ".."))


def _target_name(member: Member) -> str | None:
    return None if member.link is None else posixpath.normpath(member.link)


def _followed(member: Member, members: Mapping[str, Member]) -> Member:
    """Return the file at the end of a chain of links, or else a member that cannot be read."""
    target = member
    for _ in range(_MOST_LINKS):
        name = _target_name(target)
        if name is None:
            return target
        if name not in members:
            break
        target = members[name]
    return Member(member.name, objection=link_objection(str(_target_name(member))))
