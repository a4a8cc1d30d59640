"""One run at a time on an output, without a dead process ever blocking the next."""

import contextlib
import errno
import fcntl
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from lrbatch.errors import LrbatchError
from lrbatch.files.lease import Lease
from lrbatch.files.place import Place

MOUNTS = Path("/proc/self/mounts")
# File systems and options under which `flock` may succeed and bind only its own machine.
_LOCAL_LOCKS = re.compile(
    r"^(fuse[. ]|gpfs|beegfs)|[ ,](localflock|nolock|nobrl|local_lock=(flock|all))(,|$)"
)

# Raises if the lock has been lost.
Check = Callable[[], None]


@contextlib.contextmanager
def locked(folder: Place, shown: object) -> Iterator[Check]:
    """Lock a folder during the block, and give a function that raises if the lock is lost.

    This takes the operating system's lock, which ends with its process. A lease is taken where that
    lock is not to be had or binds only one machine, and where another run has left a lease. `shown`
    names the output in the error.
    """
    file = folder / "lock"
    busy = LrbatchError(f"{shown}: another run is writing here; wait for it, or stop it")
    with contextlib.ExitStack() as stack:
        descriptor = None if file.filesystem else _flock(folder, file, busy)
        if descriptor is not None:
            stack.callback(_unlock, file, descriptor)
        if descriptor is None or _locks_one_machine(folder) or (folder / "lease").exists():
            yield stack.enter_context(Lease(folder, busy).held())
        else:
            yield lambda: None


def _flock(folder: Place, file: Place, busy: LrbatchError) -> int | None:
    """Lock the file, and return its descriptor, or None if the file system has no such locks.

    Raise `busy` if another process holds the lock.
    """
    while True:
        folder.make_folder()
        descriptor = os.open(file.path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder removes the file, so this one may no longer be the lock.
            if os.path.samestat(os.fstat(descriptor), os.stat(file.path)):
                return descriptor
        except OSError as error:
            if error.errno != errno.ENOENT:
                os.close(descriptor)
                if error.errno in (errno.EAGAIN, errno.EACCES):
                    raise busy from None
                return None
        os.close(descriptor)


def _unlock(file: Place, descriptor: int) -> None:
    with contextlib.suppress(OSError):
        file.remove()
    os.close(descriptor)


def _locks_one_machine(folder: Place) -> bool:
    """Whether the folder is on a mount where `flock` may not keep out other machines."""
    path, mounts = Path(folder.address(resolved=True)), {}
    with contextlib.suppress(OSError, ValueError):
        for line in MOUNTS.read_text(errors="surrogateescape").splitlines():
            _, point, kind, options, *_ = line.split(" ")
            point = re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), point)
            mounts[Path(point)] = f"{kind} {options}"
    own = next((mounts[point] for point in (path, *path.parents) if point in mounts), "")
    return bool(_LOCAL_LOCKS.search(own))
