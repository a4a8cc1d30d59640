"""Hive partitions: the `key=value` folders of a dataset."""

import dataclasses
import re
from collections.abc import Iterable, Sequence
from urllib.parse import unquote

import pyarrow as pa

NULL_VALUE = "__HIVE_DEFAULT_PARTITION__"

# Keys and values as they are spelled in the folder names. Writers escape them in different ways,
# so the output copies the spelling.
Partition = tuple[tuple[str, str], ...]

# `01` is left a string: as a number it would be the same partition as `1`.
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def parse_partition(folders: Iterable[str]) -> Partition:
    """Return the keys and values in these folder names. Of a repeated key, the last value holds."""
    pairs = (folder.partition("=") for folder in folders)
    return tuple({key: value for key, equals, value in pairs if key and equals}.items())


@dataclasses.dataclass(frozen=True)
class Partitioning:
    """The keys of a whole dataset, with their types."""

    keys: tuple[str, ...]  # As the folder names spell them.
    schema: pa.Schema  # The same keys without escapes, and with their types.
    # Where writers escaped one value in several ways: the first spelling, by each later one.
    respelled: dict[str, str]

    @classmethod
    def of(cls, partitions: Sequence[Partition]) -> "Partitioning":
        """Collect the keys of the partitions. A key is int64 if all its values are integers."""
        integral: dict[str, bool] = {}
        first: dict[str, str] = {}
        respelled = {}
        for partition in dict.fromkeys(partitions):
            for key, value in partition:
                if first.setdefault(unquote(value), value) != value:
                    respelled[value] = first[unquote(value)]
                is_integer = value == NULL_VALUE or bool(_INTEGER.fullmatch(value))
                integral[key] = integral.get(key, True) and is_integer
        fields = [(unquote(key), pa.int64() if ok else pa.string()) for key, ok in integral.items()]
        return cls(tuple(integral), pa.schema(fields), respelled)

    def complete(self, partition: Partition) -> Partition:
        """Return the partition with every key of the dataset, in one order, as readers demand.

        A key that the partition lacks is null.
        """
        given = {key: self.respelled.get(value, value) for key, value in partition}
        return tuple((key, given.get(key, NULL_VALUE)) for key in self.keys)

    def values(self, partition: Partition) -> dict[str, int | str | None]:
        """Return the value of each key in a partition, without escapes and in the key's type."""
        values: dict[str, int | str | None] = {}
        for field, (_, text) in zip(self.schema, self.complete(partition), strict=True):
            if text == NULL_VALUE:
                values[field.name] = None
            else:
                values[field.name] = int(text) if field.type == pa.int64() else unquote(text)
        return values


def with_keys(schema: pa.Schema, keys: pa.Schema) -> pa.Schema:
    """Return a file's schema with the partition keys as columns, unless it has those names."""
    own = {name.lower() for name in schema.names}
    return pa.schema([*schema, *(k for k in keys if k.name.lower() not in own)], schema.metadata)


def folder_of(partition: Partition) -> str:
    """Return the relative path of a partition's folder, such as `year=2024/day=1`."""
    return "/".join(f"{key}={value}" for key, value in partition)
