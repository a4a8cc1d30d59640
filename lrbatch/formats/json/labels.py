"""The labels in JSON values. A word among numbers raises the same doubt as in CSV."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa

from lrbatch.formats.csv.cells import Kinds, label_type
from lrbatch.formats.json.types import MAX_DEPTH, fit

Label = int | float | str


def as_texts(labels: Sequence[Label]) -> pa.Array:
    """Return the labels as strings, in which `3.0` is `3`."""
    string = pa.string()
    return pa.array([fit(label, string) for label in labels], string)


def labels_in(value: Any, fields: Sequence[str], depth: int = 0) -> Iterator[Label]:
    """Yield the numbers and strings in nested lists, and in these fields of any objects there."""
    if type(value) in (int, float, str):
        yield value
    elif isinstance(value, list | dict) and depth < MAX_DEPTH:
        for item in value if isinstance(value, list) else map(value.get, fields):
            yield from labels_in(item, fields, depth + 1)


def check_words(name: str, batches: Iterable[Sequence[Label]]) -> None:
    """Raise Doubt if some labels are numbers, and a string among them may be a slip."""
    kinds, has_numbers = Kinds(), False
    for labels in batches:
        has_numbers = has_numbers or not all(isinstance(label, str) for label in labels)
        kinds.add(as_texts(labels))
    if has_numbers:
        label_type(name, kinds, are_names=False)
