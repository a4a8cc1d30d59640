"""`Reader`: what each format declares, and all that the rest of lrbatch knows of a format."""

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
    HINT = enum.auto()  # The file may be of this format but damaged, and the reader can say how.


class Caveat(enum.Enum):
    """How far a sign speaks for a format, where that is less than fully."""

    # The sign is enough for a file on its own, but not to bring it into a run of first-rank files.
    ONLY_ALONE = enum.auto()
    # The sign gives way to any other format's, unless the other files or OUTPUT's record agree.
    GIVES_WAY = enum.auto()


# Says whether a sample shows the sign. A Doubt says that it does, and that the run must stop.
Sign = Callable[[Sample], bool | Caveat | Doubt]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Reader:
    """A format's signs, and the three steps from a file to its rows: settle, survey and read."""

    signs: Mapping[Evidence, Sign] = dataclasses.field(default_factory=dict)
    # Decides how a file of this format is laid out. Raises Doubt if the sample leaves that open.
    settle: Callable[[Sample], Reading]
    # Finds the columns and the spans, and adds to the reading what only the whole file can show.
    # The schema that it is given is that of the partition keys.
    survey: Callable[[InputFile, Reading, pa.Schema, Settings], Contents]
    # Yields the rows of some consecutive spans.
    read: Callable[[Source, Sequence[Span], Settings], Iterator[Rows]]
    # Surveys and reads in one pass, if the format allows that.
    stream: Callable[[Blocks, Reading, Settings], tuple[Contents, Iterator[Rows]]] | None = None

    # Where a dataset is spread over several files: yields the main file of each dataset, with its
    # companions. It is given a folder's files by their uncompressed names.
    find: Callable[[Mapping[str, InputFile]], Iterable[InputFile]] = lambda files: ()
    # Returns the name of the companion that would make the named file part of such a dataset.
    companion_of: Callable[[str], str | None] = lambda name: None
    # Whether a file of this name only comes along with one of the others, and holds no graph.
    is_beside: Callable[[str, Collection[str]], bool] = lambda name, others: False
    # Whether a file of a folder only lists the nodes of another file's graph. The answer counts
    # only if no other format claims the file.
    lists_nodes: Callable[[Sample], bool] = lambda sample: False
    # Settles what only all the files of a run together can decide.
    reconcile: Callable[[list[Source], Settings], list[Source]] = lambda sources, settings: sources
    # Loads the machine code that reading needs.
    warm_up: Callable[[], object] = lambda: None

    offer: Offer | None = None  # Chooses the format in a conflict, if its title says too little.
    is_table: bool = False  # Options can name the format's columns.
    is_unsigned: bool = False  # No signature: a damaged file can pass for another such format.
    is_text: bool = True  # A dataset is one file of text, whose start can be read alone.
    is_columnar: bool = False  # A footer describes the file, and each column can be read alone.
    counts_rows: bool = False  # `Span.rows` is an exact count of rows, never of lines or None.
    names_vertices: bool = False  # A file lists the labels of its isolated vertices too.


def always(reading: Reading) -> Callable[[Sample], Reading]:
    """Return a `settle` that gives this reading to every file, without opening the file."""
    return lambda sample: reading


@functools.cache
def reader_of(name: str) -> Reader:
    """Return the reader of the format with this name."""
    module, _, attribute = FORMATS[name].reader.partition(":")
    reader: Reader = pkgutil.resolve_name(f"lrbatch.formats.{module}:{attribute or 'READER'}")
    return reader
