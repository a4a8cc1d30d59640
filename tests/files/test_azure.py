"""Moving a file on Azure, where a copy goes on after the request that starts it.

The store is an in-process stand-in, with the parts of adlfs and of Azure's client that a move uses.
"""

import itertools
from types import SimpleNamespace

import fsspec.asyn
import pytest
from fsspec.implementations.cached import SimpleCacheFileSystem
from fsspec.implementations.dirfs import DirFileSystem

from lrbatch.files import remote
from lrbatch.files.remote import RemotePlace

SOURCE, TARGET, DATA = "box/draft", "box/part", b"rows"


class Azure(fsspec.asyn.AsyncFileSystem):
    """Each look at a copy takes the next of `states`: a status with its progress, or an error."""

    protocol = "abfs", "az"
    cachable = False

    def __init__(self, states):
        super().__init__()
        self.blobs, self.states, self.is_pending = {SOURCE: DATA}, iter(states), False
        self.service_client = self

    def split_path(self, path):
        return *path.split("/", 1), None

    async def _cp_file(self, source, target):
        if self.is_pending:
            raise RuntimeError("PendingCopyOperation")
        self.blobs[target], self.is_pending = b"", True

    async def _rm_file(self, path):
        del self.blobs[path]

    def get_blob_client(self, container, name):
        assert f"{container}/{name}" == TARGET
        return self

    async def get_blob_properties(self):
        state = next(self.states)
        if isinstance(state, Exception):
            raise state
        status, progress = state
        self.is_pending = status == "pending"
        if status == "success":
            self.blobs[TARGET] = self.blobs[SOURCE]
        why = "500 InternalError" if status == "failed" else None
        copy = SimpleNamespace(id="1", status=status, progress=progress, status_description=why)
        return SimpleNamespace(copy=copy)

    async def abort_copy(self, copy_id):
        self.is_pending = False


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setattr(remote, "_COPY_PAUSES_SECONDS", (0.01, 0.01), raising=False)
    monkeypatch.setattr(remote, "_COPY_STALL_SECONDS", 0.1, raising=False)


def move(filesystem, folder="box/"):
    source, target = (RemotePlace(folder + n, n, filesystem, ()) for n in ("draft", "part"))
    source.move_to(target)


@pytest.mark.parametrize("looks", [0, 30])
def test_a_move_lasts_as_long_as_its_copy_makes_progress(looks):
    store = Azure([*(("pending", done) for done in range(looks)), ("success", looks)])
    move(store)
    assert store.blobs == {TARGET: DATA}


def test_a_cache_or_a_prefix_does_not_hide_the_store(tmp_path):
    cached, prefixed = (Azure([("pending", 0), ("success", 4)]) for _ in range(2))
    move(SimpleCacheFileSystem(fs=cached, cache_storage=str(tmp_path)))
    move(DirFileSystem("box", prefixed), folder="")
    assert cached.blobs == prefixed.blobs == {TARGET: DATA}


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ([("pending", 0), ("failed", 2)], "did not succeed: 500 InternalError"),
        ([("aborted", 0)], "did not succeed: aborted"),
        ([("pending", 0), RuntimeError("no answer")], "no answer"),
        (itertools.repeat(("pending", 2)), "no progress"),
    ],
)
def test_a_copy_that_fails_keeps_the_source_and_can_be_tried_again(states, message):
    store = Azure(states)
    with pytest.raises(OSError, match=message):
        move(store)
    assert store.blobs == {SOURCE: DATA}
    store.states = iter([("success", 4)])
    move(store)
    assert store.blobs == {TARGET: DATA}
