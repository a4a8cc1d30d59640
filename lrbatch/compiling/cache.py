"""Where the machine code is kept.

It is keyed on the source of a function's module and of all that it imports from lrbatch, so a
change to a step or a constant anywhere below it compiles it again. That source is the one that this
process imported, whatever the files hold now. Where it is not known, nothing is loaded or stored.
"""

import contextlib
import contextvars
import functools
import hashlib
import importlib
import logging
import os
import pickle
import re
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType
from typing import Any

import llvmlite
import numba
import numba.core.compiler

from lrbatch import sources
from lrbatch.compiling import linking

_announce: contextvars.ContextVar[Callable[[str], None]] = contextvars.ContextVar("announce")
_announced = False
# The folders that this process has loaded from or saved to, and None if something was not saved.
places: set[Path | None] = set()
CANNOT_KEEP = "it cannot be kept: set NUMBA_CACHE_DIR to a writable folder, if there is none"
_RESULT: Any = numba.core.compiler.CompileResult
_SEAL_BYTES = 32
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"(?m)^from (lrbatch[\w.]*) import (\([^)]*|.*)")


@contextlib.contextmanager
def announcing(say: Callable[[str], None]) -> Iterator[None]:
    """Send this thread's notice of compilation to `say` instead of the `lrbatch` logger."""
    token = _announce.set(say)
    try:
        yield
    finally:
        _announce.reset(token)


def _announce_once(message: str) -> None:
    global _announced
    is_main = threading.current_thread() is threading.main_thread()  # A run's workers keep quiet.
    say = _announce.get(logging.getLogger("lrbatch").warning if is_main else None)
    if say and not _announced:
        _announced = True
        say(message)


def _digest(module: str) -> str:
    """Return a digest of a module and of all that it imports from lrbatch, as they were imported.

    Raises LookupError if the source of any of them is not known.
    """
    digests, waiting = {}, [module]
    while waiting:
        name = waiting.pop()
        if name not in digests and name not in sources.UNRECORDED:
            sources.imported(name)  # A reload may have put it in doubt since it was summarised.
            digests[name], below = _summary(name)
            waiting += below
    checks = numba.config.BOUNDSCHECK  # type: ignore[attr-defined]
    return hashlib.sha256(repr([checks, sorted(digests.items())]).encode()).hexdigest()


@functools.cache
def _summary(module: str) -> tuple[str, list[str]]:
    """Return a digest of one module as it was imported, and the modules that it imports."""
    text, code = sources.imported(module)
    below = []
    for package, names in _IMPORT.findall(text.decode()):
        members = (f"{package}.{name}" for name in re.findall(r"\w+", names))
        below += [package, *(member for member in members if member in sys.modules)]
    return hashlib.sha256(text + repr(_contents(code)).encode()).hexdigest(), below


def _contents(constant: object) -> object:
    """Return bytecode or a constant in a form that is the same in every process and folder."""
    if isinstance(constant, CodeType):
        inner = list(map(_contents, constant.co_consts))
        return hashlib.sha256(constant.co_code).hexdigest(), constant.co_names, inner
    if isinstance(constant, frozenset):
        return sorted(map(repr, constant))
    return constant


class Cache:
    """Stores the machine code of one function, in place of Numba's own cache.

    Numba's cache watches only one source file, and numbers its files without a lock. This one has a
    file for each source, signature and CPU, so that no order of writes can mix them up. It uses
    private parts of Numba; any failure there costs a compilation, and not the job.
    """

    def __init__(self, function: Callable[..., Any], default: Any, *, allocates: bool) -> None:
        self._function, self._default, self._allocates = function, default, allocates
        sources.record_home_of(function)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._default, name)

    def _name(self, sig: Any, codegen: Any) -> tuple[str, bytes]:
        """Return the name of the file, and the key that its checksum covers."""
        stem = f"{self._function.__module__}.{self._function.__qualname__}"
        versions = sys.version, numba.__version__, llvmlite.__version__
        source = _digest(self._function.__module__)
        key = repr([stem, source, versions, sig, codegen.magic_tuple()]).encode()
        return f"{stem}-{hashlib.sha256(key).hexdigest()[:24]}.nbc", key

    def load_overload(self, sig: Any, target_context: Any, *_: Any, **__: Any) -> Any:
        for folder in _folders():
            with contextlib.suppress(Exception):
                name, key = self._name(sig, target_context.codegen())
                stored = (folder / name).read_bytes()
                if stored != _sealed(key, stored[_SEAL_BYTES:]):
                    continue
                # Only code that allocates needs this. It imports all of Numba's compiler, which
                # would add 0.3 s to every run.
                if self._allocates:
                    target_context.refresh()
                callees, code = pickle.loads(stored[_SEAL_BYTES:])
                for callee in callees:
                    linking.link(callee)
                places.add(folder)
                return _RESULT._rebuild(target_context, *code)
        outlook = "later runs reuse it" if _is_writable(_folders()[-1]) else CANNOT_KEEP
        _announce_once(f"compiling to machine code; {outlook}")
        return None

    def save_overload(self, sig: Any, compiled: Any, *_: Any, **__: Any) -> None:
        folder = _folders()[-1]
        draft = folder / f"{uuid.uuid4().hex}.draft"
        try:
            name, key = self._name(sig, compiled.codegen)
            if compiled.library.has_dynamic_globals:
                raise ValueError("it holds addresses of this process")
            payload = linking.callees_of(compiled.library), compiled._reduce()
            code = importlib.import_module("numba.core.serialize").dumps(payload)
            draft.write_bytes(_sealed(key, code))
            draft.replace(folder / name)
            places.add(folder)
        except Exception:
            places.add(None)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


@functools.cache
def _folders() -> list[Path]:
    """Return the folders to look in for machine code. New code goes into the last.

    The list ends with the first that can be written. A read-only one may have been filled before.
    """
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    own = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folders = [Path(chosen, "lrbatch").absolute()] if chosen else []
    folders += [_ROOT / "lrbatch" / "__pycache__", Path(own, "lrbatch")]
    last = next((i for i, folder in enumerate(folders) if _is_writable(folder)), len(folders))
    return folders[: last + 1]


def _is_writable(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False


def _sealed(key: bytes, code: bytes) -> bytes:
    """Return the code after a checksum of it and its key."""
    return hashlib.sha256(key + code).digest() + code
