import pyarrow as pa
import pytest

from lrbatch.store.folder import OutputFolder
from lrbatch.store.parts import write_part
from tests.support.graphs import snapshot


def test_a_part_is_invisible_until_it_is_whole(out):
    folder = OutputFolder(out)

    def batches():
        yield pa.record_batch({"x": pa.repeat(1, 3_000_000)})
        assert snapshot(folder.scratch)
        assert not snapshot(folder.graphs)
        raise KeyboardInterrupt

    with folder.claimed(), pytest.raises(KeyboardInterrupt):
        write_part(folder, folder.part("", 0), batches())
    assert not snapshot(out)
