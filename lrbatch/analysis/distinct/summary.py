"""What `distinct` returns."""

import dataclasses
import json
from typing import Any

from lrbatch.errors import printable
from lrbatch.outcome import some

_SHOWN_CHARACTERS = 40  # A longer form is left out of the text.


@dataclasses.dataclass(frozen=True, kw_only=True)
class DistinctSummary:
    r"""How many graphs of an output are different, and how many are new. `distinct` returns it.

    A *class* is a set of isomorphic graphs. The counts hold only what is certain: an undecided
    graph belongs to no class, so the true counts of classes may then be higher. Printing the
    summary gives the text of `lrbatch distinct`.

    Attributes
    ----------
    graphs : int
        The number of graphs, or with `where`, of those for which it is true.
    distinct : int
        The number of classes among them.
    undecided, invalid : int
        The number of those graphs that have no form, because the budget ran out or because they
        could not be read.
    novel : int or None
        Only with `against`: the number of classes that the other output lacks.
    novel_graphs : int or None
        Only with `against`: the number of graphs in those classes, repeats included.
    maybe_novel, maybe_novel_graphs : int or None
        Only with `against`: the same for the classes that match no form of the other output, but
        have as many vertices and edges as one of its undecided graphs. They are not in `novel`.
    most_repeated : list of dict
        Up to ten classes with two or more graphs, from the largest down. Each has its `count` and
        `canonical`, and the `source_file`, `graph_id`, `num_vertices` and `num_edges` of its first
        graph.

    Examples
    --------
    >>> import lrbatch, tempfile
    >>> folder = tempfile.mkdtemp()
    >>> shards = [lrbatch.Shard("paths", lambda: [b"Bg\nBo\nBw\n"])]  # Two paths and a triangle.
    >>> _ = lrbatch.run(shards, folder, canonical=True, quiet=True)
    >>> summary = lrbatch.distinct(folder)
    >>> summary.graphs, summary.distinct, summary.most_repeated[0]["count"]
    (3, 2, 2)
    """

    graphs: int
    distinct: int
    undecided: int
    invalid: int
    novel: int | None = None
    novel_graphs: int | None = None
    maybe_novel: int | None = None
    maybe_novel_graphs: int | None = None
    most_repeated: list[dict[str, Any]] = dataclasses.field(repr=False)

    def to_json(self) -> str:
        r"""Put the summary into JSON, as `lrbatch distinct --json` prints it.

        Returns
        -------
        str
            One object on one line, with a key for each attribute.

        Examples
        --------
        >>> import lrbatch, json, tempfile
        >>> folder = tempfile.mkdtemp()
        >>> shards = [lrbatch.Shard("K4 twice", lambda: [b"C~\nC~\n"])]
        >>> _ = lrbatch.run(shards, folder, canonical=True, quiet=True)
        >>> json.loads(lrbatch.distinct(folder).to_json())["distinct"]
        1
        """
        return json.dumps(dataclasses.asdict(self))

    def __str__(self) -> str:
        at_least = "at least " if self.undecided else ""
        lines = [
            f"{some(self.graphs, 'graph')}: {at_least}{self.distinct:,} distinct, "
            f"{self.undecided:,} undecided, {self.invalid:,} invalid"
        ]
        if self.novel is not None:
            bound = "at least " if self.undecided or self.maybe_novel else ""
            graphs = some(self.novel_graphs or 0, "graph")
            lines.append(
                f"novel: {bound}{self.novel:,} distinct ({bound}{graphs}, if repeats are counted)"
            )
        if self.maybe_novel:
            lines.append(f"novel unless equal to an undecided graph: {self.maybe_novel:,} distinct")
        if self.most_repeated:
            lines += ["most repeated:", *(_describe(c, at_least) for c in self.most_repeated)]
        return "\n".join(lines)


def _describe(repeated: dict[str, Any], at_least: str) -> str:
    """Return the line for one of the most repeated graphs."""
    form, n, m = repeated["canonical"], repeated["num_vertices"], repeated["num_edges"]
    first = f"graph {repeated['graph_id']} of {repeated['source_file']}"
    size = f"{n:,} {'vertex' if n == 1 else 'vertices'} and {some(m, 'edge')}"
    ending = f"; canonical {form}" if len(form) <= _SHOWN_CHARACTERS else ""
    return printable(f"  {at_least}{repeated['count']:,} times: {first}, with {size}{ending}")
