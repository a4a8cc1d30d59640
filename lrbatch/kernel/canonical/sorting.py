"""Sorting integers without allocating memory."""

from lrbatch.compiling.jit import routine, step
from lrbatch.kernel.workspace import Array

_FEW = 32  # Up to so many keys, comparing all pairs beats a sort that mispredicts its branches.


@routine
def sort_keys(keys: Array, spare: Array, start: int, stop: int) -> None:
    """Sort `keys[start:stop]`, which must be distinct. The same range of `spare` is overwritten."""
    own, merged = keys[start:stop], spare[start:stop]
    if len(own) <= _FEW:
        _place_by_rank(own, merged)
    else:
        half = len(own) // 2
        sort_keys(keys, spare, start, start + half)
        sort_keys(keys, spare, start + half, stop)
        _merge(own[:half], own[half:], merged)
    for i in range(len(own)):
        own[i] = merged[i]


@step
def _place_by_rank(keys: Array, out: Array) -> None:
    """Put each key into `out` at the number of keys that are less."""
    for i in range(len(keys)):
        rank = 0
        for j in range(len(keys)):
            rank += keys[j] < keys[i]
        out[rank] = keys[i]


@step
def _merge(left: Array, right: Array, out: Array) -> None:
    i = j = 0
    while i < len(left) and j < len(right):
        is_left = left[i] < right[j]
        out[i + j] = min(left[i], right[j])
        i, j = i + is_left, j + 1 - is_left
    for k in range(i, len(left)):
        out[k + j] = left[k]
    for k in range(j, len(right)):
        out[i + k] = right[k]
