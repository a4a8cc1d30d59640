"""A record of what each module of lrbatch held when this process imported it.

The cache of machine code is keyed on it. The files cannot serve for that, because an upgrade may
replace them while a process lives. The package imports this module before all its others, and that
starts the recording.
"""

import contextlib
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, FrameType, ModuleType
from typing import Any, NamedTuple


class Imported(NamedTuple):
    """A module's text, and the code that ran. An outdated `.pyc` file can make them disagree."""

    text: bytes
    code: CodeType


# These are imported before the recording starts. They hold nothing that compiled code uses.
UNRECORDED = "lrbatch", __name__
# None stands for a module that was reloaded with other contents, so that both may be in use.
_imported: dict[str, Imported | None] = {}


def imported(module: str) -> Imported:
    """Return what this process imported under a name, or raise LookupError if that is not known."""
    found = _imported.get(module)
    if found is None:
        raise LookupError(f"it is not known which version of {module} was imported")
    return found


def record_home_of(function: Callable[..., Any]) -> None:
    """Record the module that is defining `function` right now, if it is outside lrbatch."""
    if function.__module__.startswith("lrbatch."):
        return
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        if frame.f_globals is function.__globals__ and frame.f_code.co_name == "<module>":
            _record(function.__module__, frame.f_code.co_filename, frame.f_code)
            return
        frame = frame.f_back


def _record(module: str, path: str, code: CodeType) -> None:
    """Record a module's text and code, or None if it is unreadable or differs from its record."""
    found = None
    with contextlib.suppress(OSError), open(path, "rb") as file:
        found = Imported(file.read(), code)
    if _imported.setdefault(module, found) != found:
        _imported[module] = None


class _RecordingLoader(SourceFileLoader):
    """Python's own loader, which also records each module that it loads."""

    def get_code(self, fullname: str) -> CodeType | None:
        code = super().get_code(fullname)
        if code is not None:
            _record(fullname, self.path, code)
        return code


class _Finder:
    """Gives the recording loader to the source files of lrbatch, and leaves all else to Python."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith("lrbatch."):
            return None
        if target is not None:  # A reload cannot tell what an unrecorded first import held.
            _imported.setdefault(name, None)
        spec = PathFinder.find_spec(name, path, target)
        if spec is None or type(spec.loader) is not SourceFileLoader:
            return None
        spec.loader = _RecordingLoader(name, spec.loader.path)
        return spec


sys.meta_path.insert(0, _Finder())
