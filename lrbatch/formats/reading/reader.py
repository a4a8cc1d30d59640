"""`Reader`: all that is known of one format, as the rest of lrbatch uses it."""

import dataclasses
import enum
import functools
import pkgutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence

import pyarrow as pa

from lrbatch.errors import Doubt, Offer
from lrbatch.formats.reading.blocks import Blocks
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span
from lrbatch.layouts.rows import Rows
from lrbatch.options.formats import FORMATS
from lrbatch.options.settings import Settings


class Evidence(enum.Enum):
    """The kinds of sign that a file can show, from the strongest to the weakest."""

    SIGNATURE = enum.auto()  # A magic number, a banner or a syntax that only this format has.
    HEADER = enum.auto()  # A line that names the columns of a graph.
    STRUCTURE = enum.auto()  # The lines obey rules that other text would break.
    FIT = enum.auto()  # The lines can be read so, as those of much other text could.
    HINT = enum.auto()  # It may be a damaged file of this format, whose reader can say how.


class Caveat(enum.Enum):
    """How far a sign speaks for a format, where that is less than fully."""

    # Enough for a file on its own, but not to bring it into a run of first-rank files.
    ONLY_ALONE = enum.auto()
    # It gives way to any other claim, unless the files beside it or OUTPUT's record agree with it.
    GIVES_WAY = enum.auto()


# Says whether a sample shows the sign. A Doubt says that it does, and that the run must stop.
Sign = Callable[[Sample], bool | Caveat | Doubt]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Reader:
    """A format's signs, and the three steps from a file to its rows."""

    signs: Mapping[Evidence, Sign] = dataclasses.field(default_factory=dict)
    # Decides how a file of this format is laid out. Raises Doubt if the sample leaves that open.
    settle: Callable[[Sample], Reading]
    # Finds the columns and the spans, and adds to the reading what only the whole file can show.
    # It is also given the partition keys.
    survey: Callable[[InputFile, Reading, pa.Schema, Settings], Contents]
    read: Callable[[Source, Sequence[Span], Settings], Iterator[Rows]]
    # Surveys and reads in one pass, if the format allows that.
    stream: Callable[[Blocks, Reading, Settings], tuple[Contents, Iterator[Rows]]] | None = None

    # If a dataset is spread over several files: finds each, given the uncompressed names.
    find: Callable[[Mapping[str, InputFile]], Iterable[InputFile]] = lambda files: ()
    # The file that would make the one with this name part of such a dataset.
    companion_of: Callable[[str], str | None] = lambda name: None
    # Whether a file of this name only comes along with one of the others, and holds no graph.
    is_beside: Callable[[str, Collection[str]], bool] = lambda name, others: False
    # Whether a file of a folder lists the nodes of another, unless another format claims it.
    lists_nodes: Callable[[Sample], bool] = lambda sample: False
    # Settles what only all the files of a run together can decide.
    reconcile: Callable[[list[Source], Settings], list[Source]] = lambda sources, settings: sources
    # Loads the machine code that reading needs.
    warm_up: Callable[[], object] = lambda: None

    offer: Offer | None = None  # How to choose it in a conflict, if its title says too little.
    is_table: bool = False  # Options can name its columns.
    is_unsigned: bool = False  # A damaged file of one such format can pass for another.
    is_text: bool = True  # It is one file of text, whose start can be read without the rest.
    is_columnar: bool = False  # A footer describes it, and each column can be read on its own.
    counts_rows: bool = False  # Its spans count rows exactly, and not lines or nothing.
    names_vertices: bool = False  # It lists the labels of isolated vertices too.


def always(reading: Reading) -> Callable[[Sample], Reading]:
    """Return `settle` for a format whose files are all laid out alike. It opens no file."""
    return lambda sample: reading


@functools.cache
def reader_of(name: str) -> Reader:
    """Return the reader of the format with this name."""
    module, _, attribute = FORMATS[name].reader.partition(":")
    reader: Reader = pkgutil.resolve_name(f"lrbatch.formats.{module}:{attribute or 'READER'}")
    return reader
