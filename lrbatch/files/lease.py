"""A lock for storage that has none: a file that its holder keeps changing.

Others watch it for changes, so clocks need not agree. A conditional create decides who gets it.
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

RENEW_SECONDS = 5.0
EXPIRY_SECONDS = 30.0
UNCONDITIONAL_SECONDS = 2.0  # Without a conditional create: the time for a rival's write to land.


class Lease:
    def __init__(self, folder: Place, busy: LrbatchError) -> None:
        self._file, self._folder, self._busy = folder / "lease", folder, busy
        self._me = {"machine": _machine(), "pid": os.getpid(), "run": uuid.uuid4().hex}
        self._renewed = time.monotonic()
        self._ended = threading.Event()
        self._lost = False
        self._refuses_condition = False

    @contextlib.contextmanager
    def held(self) -> Iterator[Callable[[], None]]:
        """Gives a function that raises if the lease has been lost."""
        self._take(self._file)
        renewer = threading.Thread(target=self._renew, daemon=True)
        try:
            self._confirm()
            if self._create(self._file):  # Twice, so the store has no conditional create.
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
        """To replace a dead holder, a run must first take the file that is named after it."""
        while True:
            found = _read(file)  # First, since a store may ignore the condition.
            if found is None and (self._create(file) or self._is_mine(file)):
                return
            if found is not None and self._outlasts(file, found):
                right = self._folder / f"lease-{_name_of(file, found)}"
                self._take(right)
                if is_unchanged := _read(file) == found:
                    self._write(file)
                right.remove()
                if is_unchanged:
                    return

    def _outlasts(self, file: Place, found: bytes) -> bool:
        """Whether its holder is dead. False if it lets go, and raises if it shows life."""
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
        """One request only: the wait for a rival covers one write after its last read."""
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
        while not self._ended.wait(RENEW_SECONDS) and not self._lost:
            with contextlib.suppress(OSError, LrbatchError):
                started = time.monotonic()
                self._lost = not self._is_mine(self._file)
                if not self._lost:
                    self._write(self._file)
                    self._renewed = started

    def _check(self) -> None:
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
    return hashlib.blake2b(file.name.encode() + contents, digest_size=12).hexdigest()


def _holder(contents: bytes | None) -> dict[str, object]:
    with contextlib.suppress(ValueError, TypeError):
        return dict(json.loads(contents or b""))
    return {}


def _machine() -> str:
    """Containers may share a host name and yet number their processes apart."""
    with contextlib.suppress(OSError), open("/proc/sys/kernel/random/boot_id") as boot:
        return f"{boot.read().strip()} {os.readlink('/proc/self/ns/pid')}"
    return socket.gethostname()


def _is_alive(pid: object) -> bool:
    try:
        os.kill(pid if isinstance(pid, int) else os.getpid(), 0)
    except OSError as error:
        return error.errno != errno.ESRCH
    return True
