import random

import numpy as np
import pytest

from lrbatch.formats.parquet.pages import levels, runs
from lrbatch.formats.reading.texts import as_bytes
from tests.support.parquet_pages import encoded_runs


def random_numbers(width, rng):
    numbers = []
    for _ in range(30):
        numbers += [rng.getrandbits(width) for _ in range(rng.randint(1, 300))]
        numbers += [rng.choice([0, rng.getrandbits(width)])] * rng.randint(1, 3000)
    return numbers


@pytest.mark.parametrize("width", [0, 1, 2, 3, 8, 13, 14, 15, 31, 32])
def test_runs_are_expanded_in_pieces_of_any_size(width):
    rng = random.Random(width)
    numbers = random_numbers(width, rng)
    data, cursor = as_bytes(encoded_runs(numbers, width, rng)), np.zeros(1, runs.CURSOR)
    found = np.zeros(len(numbers), np.uint32)
    for piece in np.split(found, sorted(rng.sample(range(len(found)), 200))):
        assert runs.read_runs(data, width, cursor, piece)
    assert found.tolist() == numbers
    assert not runs.read_runs(data, width, cursor, np.zeros(8, np.uint32))


def test_the_last_group_may_be_cut_short_but_not_its_numbers():
    found = np.zeros(3, np.uint32)
    assert runs.read_runs(as_bytes(b"\x03\x21\x03"), 4, np.zeros(1, runs.CURSOR), found)
    assert found.tolist() == [1, 2, 3]
    assert not runs.read_runs(as_bytes(b"\x03\x21"), 4, np.zeros(1, runs.CURSOR), found)


@pytest.mark.parametrize("width", [1, 2, 3])
def test_row_starts_are_counted_by_block(width):
    rng = random.Random(width)
    numbers = random_numbers(width, rng)
    data = encoded_runs(numbers, width, rng)
    expected = [numbers[i : i + runs.BLOCK].count(0) for i in range(0, len(numbers), runs.BLOCK)]

    def count(data):
        return levels.count_row_starts(as_bytes(data), 2**width - 1, len(numbers))

    assert count(data).tolist() == expected
    assert count(data[:-9]) is count(data + b"\2\0") is None
