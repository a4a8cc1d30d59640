"""What speaks for a text table, and the decision on how one is read."""

from lrbatch.errors import Doubt, LrbatchError
from lrbatch.formats.csv import advice
from lrbatch.formats.csv.dialect import Table, is_ragged, table_of
from lrbatch.formats.csv.edge_list import reading_note, with_ends
from lrbatch.formats.csv.konect import Konect
from lrbatch.formats.reading.reader import Claim
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Reading
from lrbatch.layouts.columns import ENDPOINT_NAMES


def has_known_header(sample: Sample) -> bool:
    """Whether a line names the columns of a graph."""
    try:
        table = sample.once(table_of)
    except LrbatchError:  # It has one, and settling will say what is wrong with it.
        return True
    return table.has_header and table.is_certain


def has_rows(sample: Sample) -> bool | Claim | Doubt:
    """Whether the lines have cells as those of a table do."""
    table, settings = sample.once(table_of), sample.settings
    if sample.is_told or settings.input_format in ("csv", "tsv"):
        return table.is_certain or Claim.SLIGHT
    if not (sample.data and table.rows) or is_ragged(sample):
        return False
    if doubt := advice.whole_graphs(table):
        return doubt
    if table.is_certain or sample.is_named_table:
        return True
    return 2 * len(table.rows) > len(sample.data) and Claim.SLIGHT


def starts_with_numbers(sample: Sample) -> bool | Claim:
    """Whether it starts as an edge list does, though its later lines do not fit."""
    return sample.once(table_of).is_certain and Claim.WEAK


def settle(sample: Sample) -> Reading:
    """Decide the delimiter, the header and the columns that are the ends of the edges."""
    found, settings = sample.once(table_of), sample.settings
    if not found.names:
        return Reading(dialect=found.dialect())
    konect = Konect.of(sample.lines, found.first_line)
    table = with_ends(found, konect, sample.extension, settings)
    reading = Reading(dialect=table.dialect(konect), options={"header": table.has_header})
    if ends := _chosen_ends(found, table):
        names = found.rows[0] if table.first_line > found.first_line else found.names
        source, target = (names[end] for end in ends)
        reading = reading.but(
            terms=f"an edge list, in columns {ends[0] + 1} and {ends[1] + 1}",
            options=reading.options | {"source_column": source, "target_column": target},
        )
    reading = reading.noting(reading_note(table, settings))
    if konect.has_two_sides:
        reading = reading.noting("`% bip`, so each column numbers its own vertices")
    return reading.revised(1, when=konect.has_two_sides or table.was_misread)


def _chosen_ends(found: Table, table: Table) -> list[int]:
    """Return the columns that have been given the names of ends, if the file has none such."""
    is_renamed = table.names != found.names and set(ENDPOINT_NAMES[0]) <= set(table.names)
    return [table.names.index(name) for name in ENDPOINT_NAMES[0]] if is_renamed else []
