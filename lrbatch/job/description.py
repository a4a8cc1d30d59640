"""`Job`: what all the tasks of a run share."""

import dataclasses
import functools

import pyarrow as pa

from lrbatch import kernel
from lrbatch.files.partitions import Partition, folder_of
from lrbatch.inputs.claims import digest
from lrbatch.inputs.pieces import Context
from lrbatch.output.folder import part_name
from lrbatch.output.schema import output_names, result_schema, visible_key
from lrbatch.output.where import Keys
from lrbatch.properties import count_names, is_on

# The last format version that changed the rows. Raising it makes every task run again.
_ROWS_VERSION = 1


@dataclasses.dataclass(frozen=True)
class Job:
    """The input's context, and what follows from it: the rows' schema and the parts' names."""

    context: Context

    @functools.cached_property
    def schema(self) -> pa.Schema:
        context = self.context
        return result_schema(context.conventions, context.settings, self._keys)

    @property
    def copied(self) -> list[pa.Field]:
        """The last columns: the graph if it is kept, then those of `--keep`."""
        conventions = self.context.conventions
        count = len(conventions.kept) + (conventions.graph is not None)
        return list(self.schema)[len(self.schema) - count :]

    @functools.cached_property
    def properties(self) -> list[str]:
        """The names of the counts that the optional results add to those of the verdicts."""
        return count_names(self.context.settings.properties)

    @functools.cached_property
    def key_names(self) -> list[str]:
        """The partition keys, as the output calls them."""
        names = output_names(self._keys, self.context.conventions, self.context.settings)
        return [visible_key(names[key]) for key in self._keys]

    @functools.cached_property
    def recipe(self) -> str:
        """A digest of all that decides the rows, apart from the input. Each receipt stores it."""
        context, conventions = self.context, self.context.conventions
        settings = context.settings.result_settings() | {"labels": conventions.labels}
        return digest(
            _ROWS_VERSION,
            kernel.REVISION,
            # An option that is off is left out, so that a new one does not disturb old receipts.
            {name: value for name, value in settings.items() if is_on(value)},
            [context.format, conventions.numeric_labels],
            [(field.name, str(field.type)) for field in self.schema],
            context.partitioning.keys,
        )

    @property
    def may_sieve(self) -> bool:
        """Whether non-planar graphs only need counting, so that the sieve may drop them early."""
        settings = self.context.settings
        needs_edges = settings.verify or any(p.needs_nonplanar for p in settings.properties)
        return settings.rows in ("none", "planar") and not needs_edges

    @property
    def _keys(self) -> list[str]:
        return list(self.context.partitioning.schema.names)

    @property
    def key_schema(self) -> pa.Schema:
        return pa.schema(zip(self.key_names, self.context.partitioning.schema.types, strict=True))

    def keys_of(self, partition: Partition) -> Keys:
        """Return the values of a partition's keys, under their names in the output."""
        values = self.context.partitioning.values(partition).values()
        return {f.name: pa.scalar(v, f.type) for f, v in zip(self.key_schema, values, strict=True)}

    def part(self, partition: Partition, order: tuple[int, int, int] | None) -> str:
        """Return the name of a part within `graphs/`. See `part_name` for `order`."""
        names = zip(partition, self._keys, self.key_names, strict=True)
        spelled = ((key if old == new else new, value) for (key, value), old, new in names)
        return part_name(folder_of(tuple(spelled)), order)
