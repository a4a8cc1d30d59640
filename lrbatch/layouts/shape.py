"""`Shape`: how one file or table holds its graphs."""

import dataclasses
from typing import Literal, get_args

import pyarrow as pa

from lrbatch.arrays import is_text, plain_type
from lrbatch.options.settings import Labels, Layout


@dataclasses.dataclass(frozen=True)
class Shape:
    """The layout of a table, and the role of each column that lrbatch reads from it.

    `columns.detect_shape` finds it. Files with the same columns and types have equal shapes.
    """

    schema: pa.Schema
    layout: Layout | Literal["mol-block"]
    graph_columns: tuple[str, ...]  # One column, or a source and a target column.
    label_types: tuple[pa.DataType, ...] = ()  # Empty if one string holds the whole graph.
    endpoint_fields: tuple[str, ...] = ()  # The source and target fields, if the pairs are structs.
    id_column: str | None = None
    count_column: str | None = None  # The number of vertices.
    vertex_list_column: str | None = None  # Lists of all labels, where the format has them.
    kept_columns: tuple[str, ...] = ()  # Those of `--keep`, as this table spells them.
    beside_smiles: tuple[str, ...] = ()  # The columns that `export` writes after a SMILES.
    beyond_int64: frozenset[str] = frozenset()  # Columns with a uint64 of 2**63 or more.
    labels: str = ""  # The rule for labels that the format or the table itself states, if any.

    @property
    def columns(self) -> list[str]:
        """The names of all the columns that have a role, each once."""
        names = [
            *self.graph_columns,
            self.id_column,
            self.count_column,
            self.vertex_list_column,
            *self.beside_smiles,
            *self.kept_columns,
        ]
        return list(dict.fromkeys(name for name in names if name is not None))

    @property
    def is_text(self) -> bool:
        """Whether one string holds the graph, with its vertex count and numbering."""
        return not self.label_types

    @property
    def is_molecule(self) -> bool:
        return self.layout in ("smiles", "mol-block")

    @property
    def id_type(self) -> pa.DataType:
        """The type of the ids. Without an id column, they are the positions of the rows."""
        if self.id_column is None:
            return pa.int64()
        return plain_type(self.schema.field(self.id_column).type)

    @property
    def default_labels(self) -> Labels:
        """The rule for labels that applies unless `--labels` is given."""
        if any(map(is_text, self.label_types)):
            return "names"
        if self.is_text:
            return "zero-based"
        stated = (rule for rule in get_args(Labels) if rule == self.labels)
        return next(stated, "names" if self.count_column is None else "zero-based")

    @property
    def graph_options(self) -> dict[str, str]:
        """The options that choose this layout and these graph columns."""
        options: dict[str, str] = {"layout": self.layout}
        if len(self.graph_columns) == 1:
            options["edges_column"] = self.graph_columns[0]
        ends = self.endpoint_fields or self.graph_columns
        if len(ends) == 2:
            options["source_column"], options["target_column"] = ends
        return options

    @property
    def graph_in_words(self) -> str:
        """What each row has in the graph columns, as messages say it."""
        first, last = self.graph_columns[0], self.graph_columns[-1]
        return {
            "pairs": f"a list of edges in the column {first}",
            "edge-index": f"a list of sources and a list of targets in the column {first}",
            "lists": f"a list of sources in the column {first} and of targets in {last}",
            "edge-rows": f"one edge, whose ends are in the columns {first} and {last}",
            "graph6": f"a graph6 string in the column {first}",
            "smiles": f"a SMILES in the column {first}",
            "mol-block": "the mol block of a molecule",
        }[self.layout]
