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


def rows_by_definition(repetition, definition, nesting, values):
    """What `find_rows` should give after a page that ended with a value, one level at a time."""
    starts, nulls, is_blank = [], [], False
    for repeat, level in zip(repetition, definition, strict=True):
        was_blank, is_blank = is_blank, level != nesting.present
        ends_pair = nesting.depth == 2 and values % 2 == 1
        if repeat not in ([2] if ends_pair else [0] if was_blank or is_blank else [0, 1]):
            return None
        if (is_blank and level > nesting.empty) or (repeat and (was_blank or is_blank)):
            return None
        if repeat == 0:
            starts.append(values)
            nulls.append(level < nesting.empty)
        values += not is_blank
    return starts, nulls, values, is_blank


@pytest.mark.parametrize("nesting", [levels.Nesting(1, 1, 3), levels.Nesting(2, 1, 5)])
def test_rows_are_found_and_one_wrong_level_is_noticed(nesting):
    rng, refused = random.Random(nesting.depth), 0
    widths = nesting.depth.bit_length(), nesting.present.bit_length()
    for _ in range(400):
        sizes = rng.choice([[1], [1, 2, 9, 30], [0, 3, 200], [70, 500]])
        repetition, definition = [], []
        for size in rng.choices(sizes, k=rng.choice([3, 60])):
            repetition += [0, *([1, 2][: nesting.depth] * size)[1:]]
            definition += [nesting.present] * size * nesting.depth or [rng.randrange(2)]
        # The page starts anywhere in these levels.
        skipped = rng.randrange(len(repetition))
        values = definition[:skipped].count(nesting.present)
        both = repetition[skipped:], definition[skipped:]
        if rng.random() < 0.5:
            which = rng.choice([0, 0, 1])
            both[which][rng.randrange(len(both[0]))] = rng.getrandbits(widths[which])
        data = tuple(as_bytes(encoded_runs(both[i], widths[i], rng)) for i in range(2))
        before = levels.NO_ROWS._replace(values=values, ends_blank=False)
        found = levels.find_rows(data, len(both[0]), nesting, before, len(both[0]))
        plain = found and (found.starts.tolist(), found.is_null.tolist(), *found[2:])
        assert plain == rows_by_definition(*both, nesting, values)
        refused += found is None
    assert 20 < refused < 200
