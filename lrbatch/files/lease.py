"""A lock for storage that has none: a file that its holder keeps changing.

Other runs watch the file for changes, so clocks need not agree. A conditional create, which fails
if the file exists, decides who gets the lease.
"""

import contextlib
import errno
import hashlib
import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator

from lrbatch.errors import LrbatchError
from lrbatch.files.place import Place
from lrbatch.files.storage_errors import fetch

RENEW_SECONDS = 5.0  # The holder rewrites the file this often.
EXPIRY_SECONDS = 30.0  # A holder whose file stays unchanged for so long is taken for dead.
UNCONDITIONAL_SECONDS = 2.0  # Without a conditional create: the time for a rival's write to land.


class Lease:
    """One run's lease on a folder. `busy` is the error to raise if another run has the lease."""

    def __init__(self, folder: Place, busy: LrbatchError) -> None:
        self._file, self._folder, self._busy = folder / "lease", folder, busy
        self._me = {"machine": _machine(), "pid": os.getpid(), "run": uuid.uuid4().hex}
        self._renewed = time.monotonic()
        self._ended = threading.Event()
        self._lost = False
        self._refuses_condition = False

    @contextlib.contextmanager
    def held(self) -> Iterator[Callable[[], None]]:
        """Hold the lease during the block, and give a function that raises if it has been lost."""
        self._take(self._file)
        renewer = threading.Thread(target=self._renew, daemon=True)
        try:
            self._confirm()
            # If the file can be created a second time, the store has no conditional create.
            if self._create(self._file):
                time.sleep(UNCONDITIONAL_SECONDS)
                self._confirm()
            renewer.start()
            yield self._check
        finally:
            self._ended.set()
            if renewer.is_alive():
                renewer.join(2)
            with contextlib.suppress(OSError, LrbatchError):
                if self._is_mine(self._file):
                    self._file.remove()

    def _take(self, file: Place) -> None:
        """Make the file this run's own, or raise if a live run holds it.

        To replace a dead holder, a run must first take a second file that is named after that
        holder. So only one of several rivals replaces it.
        """
        while True:
            found = _read(file)  # Read before creating, since a store may ignore the condition.
            if found is None and (self._create(file) or self._is_mine(file)):
                return
            if found is not None and self._holder_is_dead(file, found):
                right = self._folder / f"lease-{_name_of(file, found)}"
                self._take(right)
                if is_unchanged := _read(file) == found:
                    self._write(file)
                right.remove()
                if is_unchanged:
                    return

    def _holder_is_dead(self, file: Place, found: bytes) -> bool:
        """Watch a file that held `found`, and return True if its holder is dead.

        Return False if the holder lets go, and raise if the holder shows life.
        """
        holder = _holder(found)
        if holder.get("machine") == self._me["machine"] and not _is_alive(holder.get("pid")):
            return True
        deadline = time.monotonic() + EXPIRY_SECONDS
        while time.monotonic() < deadline:
            time.sleep(RENEW_SECONDS / 10)
            if (now := _read(file)) is None:
                return False
            if now != found:
                raise self._busy
        return True

    def _create(self, file: Place) -> bool:
        """Try to create the file, and return whether that worked.

        This makes one attempt to write, with no retry: `UNCONDITIONAL_SECONDS` allows a rival only
        the time for one write after its last read.
        """
        if self._refuses_condition:
            self._write(file)
            return True
        try:
            file.put_new(self._contents())
        except OSError as error:
            self._refuses_condition = error.errno == errno.ENOSYS
            if error.errno in (errno.ENOSYS, errno.EEXIST) or _read(file) is not None:
                return False
            raise
        return True

    def _contents(self) -> bytes:
        return json.dumps(self._me | {"renewed": time.time()}).encode()

    def _write(self, file: Place) -> None:
        file.put(self._contents(), self._folder)

    def _is_mine(self, file: Place) -> bool:
        return _holder(_read(file)).get("run") == self._me["run"]

    def _confirm(self) -> None:
        if not self._is_mine(self._file):
            raise self._busy

    def _renew(self) -> None:
        """Rewrite the file regularly, until the lease ends or is lost. This runs on a thread."""
        while not self._ended.wait(RENEW_SECONDS) and not self._lost:
            with contextlib.suppress(OSError, LrbatchError):
                started = time.monotonic()
                self._lost = not self._is_mine(self._file)
                if not self._lost:
                    self._write(self._file)
                    self._renewed = started

    def _check(self) -> None:
        """Raise if the lease is lost. If its renewal is long overdue, read the file to see."""
        if self._lost:
            raise self._busy
        if time.monotonic() - self._renewed > EXPIRY_SECONDS / 2:
            self._confirm()


def _read(file: Place) -> bytes | None:
    def read() -> bytes | None:
        with contextlib.suppress(FileNotFoundError):
            return file.read_bytes()
        return None

    return fetch(file, read)


def _name_of(file: Place, contents: bytes) -> str:
    """Return a name for one state of a file, on which all the runs that see that state agree."""
    return hashlib.blake2b(file.name.encode() + contents, digest_size=12).hexdigest()


def _holder(contents: bytes | None) -> dict[str, object]:
    """Return what a lease file says of its holder, or nothing if it is missing or damaged."""
    with contextlib.suppress(ValueError, TypeError):
        return dict(json.loads(contents or b""))
    return {}


def _machine() -> str:
    """Return a name that is the same for processes which can see each other's process ids.

    The host name is only a fallback: containers may share one, and yet number their processes
    apart.
    """
    with contextlib.suppress(OSError), open("/proc/sys/kernel/random/boot_id") as boot:
        return f"{boot.read().strip()} {os.readlink('/proc/self/ns/pid')}"
    return socket.gethostname()


def _is_alive(pid: object) -> bool:
    """Whether a process of this machine may be running. What is no process id counts as alive."""
    try:
        os.kill(pid if isinstance(pid, int) else os.getpid(), 0)
    except OSError as error:
        return error.errno != errno.ESRCH
    return True
