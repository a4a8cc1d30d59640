"""The one place that decides how a file is read.

Each format says whether a sample shows its signs. The strongest kind of evidence that any format
finds decides, and the order of the formats does not matter. If several find it, the run stops and
offers the options that would settle the doubt, each of which has been tried on the sample.
"""

import contextlib
import dataclasses
from collections.abc import Iterable, Mapping, Sequence

from lrbatch.errors import Doubt, LrbatchError, Offer
from lrbatch.files.storage_errors import fetch
from lrbatch.files.storage_errors import reading as reading_of
from lrbatch.formats import foreign
from lrbatch.formats.reading.blocks import extension
from lrbatch.formats.reading.reader import Caveat, Evidence, reader_of
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import InputFile, Reading
from lrbatch.inputs.preview import accounts_for_sample
from lrbatch.options.formats import BY_EXTENSION, BY_NAME, FORMATS, Rank
from lrbatch.options.settings import Settings

_BLANK = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # White space and byte-order marks, in any encoding.
_MOST_OTHERS = 1000  # So many files of a run at most are compared with one that is in doubt.
_WITHOUT_GRAPHS = "g6"  # A blank text is taken to have this format, and so no graphs.


@dataclasses.dataclass(frozen=True)
class Finding:
    """What the evidence says of one file. It holds no part of the file, so many can be kept."""

    formats: tuple[str, ...] = ()  # The formats with the best claim. Two or more conflict.
    giving_way: tuple[str, ...] = ()  # The formats whose claim is `Caveat.GIVES_WAY`.
    counts_only_alone: bool = False  # Every claim has a `Caveat`.
    is_blank: bool = False
    evidence: Evidence | None = None  # The strongest kind that was found.
    objection: Doubt | None = None  # Why the file has no format, if that is known.
    # For each format with a claim: how it would read the file, or why it cannot.
    readings: Mapping[str, Reading | LrbatchError] = dataclasses.field(default_factory=dict)

    @property
    def fitting(self) -> set[str]:
        """All the formats that have a claim, including those that give way."""
        return {*self.formats, *self.giving_way}


def named_format(file_extension: str) -> str | None:
    """Return the format that a file with this extension has, unless a banner says otherwise."""
    form = BY_EXTENSION.get(file_extension)
    return form.name if form and form.rank is Rank.FIRST else None


def weigh(sample: Sample) -> Finding:
    """Return what a sample's name and contents say about its format."""
    named = named_format(sample.extension)
    if named is None or reader_of(named).is_unsigned:
        if sample.is_whole and not sample.top and not sample.head.strip(_BLANK):
            return Finding(is_blank=True)
        return _strongest(sample, FORMATS, [foreign.SIGNS])
    if reader_of(named).is_columnar:  # Its reader looks at both of its ends anyway.
        return Finding((named,))
    finding = _strongest(sample, [name for name in FORMATS if FORMATS[name].has_banner], [])
    return finding if finding.formats else Finding((named,), readings=_settled(sample, [named]))


def _strongest(sample: Sample, names: Iterable[str], others: Sequence[foreign.Signs]) -> Finding:
    """Return the finding for the strongest kind of evidence that any of the named formats sees.

    `others` are the signs of formats that lrbatch does not read, which can only object.
    """
    readers = {name: reader_of(name) for name in names}
    for evidence in Evidence:
        claims = {
            name: reader.signs[evidence](sample)
            for name, reader in readers.items()
            if evidence in reader.signs
            # Options about columns speak for a table, unless a signature says otherwise.
            and (
                reader.is_table
                or evidence is Evidence.SIGNATURE
                or not sample.options_describe_table
            )
        }
        refusals = [signs[evidence](sample) for signs in others if evidence in signs]
        if objections := [c for c in (*refusals, *claims.values()) if isinstance(c, Doubt)]:
            return Finding(evidence=evidence, objection=_joined(objections))
        if claims := {name: claim for name, claim in claims.items() if claim}:
            return Finding(
                formats=tuple(name for name in claims if claims[name] is not Caveat.GIVES_WAY),
                giving_way=tuple(name for name in claims if claims[name] is Caveat.GIVES_WAY),
                counts_only_alone=True not in claims.values(),
                evidence=evidence,
                readings=_settled(sample, claims),
            )
        if b"\0" in sample.top:  # All other evidence is that of text.
            break
    return Finding()


def _joined(objections: list[Doubt]) -> Doubt:
    """Combine objections into one, with all of their offers.

    An objection without offers is a refusal. That outranks advice, so it is returned alone.
    """
    if refusals := [doubt for doubt in objections if not doubt.offers]:
        return refusals[0]
    return objections[0].offering([offer for doubt in objections for offer in doubt.offers])


def _settled(sample: Sample, names: Iterable[str]) -> dict[str, Reading | LrbatchError]:
    """Return how each of the named formats would read the sample, or the error that it raises."""
    readings: dict[str, Reading | LrbatchError] = {}
    for name in names:
        try:
            readings[name] = _settle(sample, name)
        except LrbatchError as error:
            readings[name] = error.with_traceback(None)  # Its frames would keep the sample.
    return readings


def _settle(sample: Sample, name: str) -> Reading:
    return reader_of(name).settle(sample).but(format=name)


def last_resort(finding: Finding, file_extension: str) -> str | None:
    """Return a format for a file that no format firmly claims, or None if there is none to try.

    That is a format whose claim gives way, or else the format of the extension. Its reader can best
    say what is wrong with the file.
    """
    form = BY_EXTENSION.get(file_extension)
    return (
        None if finding.objection else next(iter(finding.giving_way), form.name if form else None)
    )


def objection_to(finding: Finding, file_extension: str) -> Doubt:
    """Return the doubt that says why a file has no format."""
    unknown = Doubt("cannot tell its format; docs/inputs.md shows those that lrbatch reads")
    return finding.objection or foreign.by_extension(file_extension) or unknown


def choose(findings: Sequence[Finding], recorded: str | None) -> tuple[str, str]:
    """Return the format that files have in common, and a note if OUTPUT's record decided that.

    `recorded` is the format of an earlier run, which settles a conflict if it fits every file.
    Otherwise Doubt is raised, but only for a conflict that every file has.
    """
    first = findings[0]
    tied = [name for name in first.formats if all(name in f.fitting for f in findings)]
    others = [name for name in tied if name != recorded]
    if recorded and others and all(recorded in finding.fitting for finding in findings):
        offers = ", or ".join(str(_offer_of(name)) for name in others)
        return recorded, f"read as in the earlier run; to change that, give --force and {offers}"
    if len(tied) > 1:
        raise Doubt("it can be read in more than one way", *map(_offer_of, tied))
    return (tied or first.formats)[0], ""


def choose_for_one(finding: Finding, file: InputFile, recorded: str | None) -> tuple[str, str]:
    """Return the format of a file on its own and a note, as `choose` does.

    The file may show no sign at all. Doubt is raised if not even its name suggests a format.
    """
    if finding.formats:
        return choose([finding], recorded)
    if finding.is_blank:
        return recorded or _WITHOUT_GRAPHS, ""
    if name := last_resort(finding, extension(file.name)):
        return name, ""
    raise objection_to(finding, extension(file.name))


def _offer_of(name: str) -> Offer:
    """Return the advice that chooses this format."""
    return reader_of(name).offer or Offer({"input_format": name}, f"it is {FORMATS[name].title}")


def reading_as(name: str, sample: Sample, finding: Finding | None = None) -> Reading:
    """Return how a file is read in a run of this format, given its evidence if that is known."""
    reader, warnings = reader_of(name), []
    if reader.is_unsigned and reader.is_table:  # Almost any text would pass for such a table.
        finding = finding or weigh(sample)
        if doubt := _doubt_of_table(name, finding):
            is_plain = finding.evidence is not Evidence.SIGNATURE or sample.options_describe_table
            if not (sample.settings.input_format and is_plain):
                raise doubt
            warnings.append(f"read as the options say, although {doubt.args[0]}")
    reading = (finding.readings.get(name) if finding else None) or _settle(sample, name)
    if isinstance(reading, LrbatchError):
        raise reading
    return reading.warning(*warnings)


def _doubt_of_table(name: str, finding: Finding) -> Doubt | None:
    """Return the reason not to read a file in the table format `name`, if there is one."""
    if finding.objection or name in finding.fitting or not finding.formats:
        return finding.objection
    offer = Offer({"input_format": finding.formats[0]}, "you run it on its own")
    return Doubt(f"it is no table or edge list, but {FORMATS[finding.formats[0]].title}", offer)


def vetted(
    doubt: Doubt,
    file: InputFile,
    settings: Settings,
    name: str | None = None,
    others: Sequence[InputFile] = (),
) -> Doubt:
    """Return the doubt with only those offers that work when they are tried on the file's start.

    `name` is the run's format, if that has been chosen. An option holds for the run's `others` too,
    so an offer about the header is dropped if it would change how one of those files is read.
    """

    def works(offer: Offer) -> bool:
        advised = dataclasses.replace(settings, **offer.options)
        try:
            chosen = fetch(file.path, lambda: _decide(Sample(file, advised), name))
            return accounts_for_sample(file, chosen, advised)
        except LrbatchError:
            return False

    checked = doubt.offering(list(filter(works, doubt.offers)))
    for other in others[:_MOST_OTHERS]:
        if not any("header" in offer.options for offer in checked.offers):
            break
        with contextlib.suppress(LrbatchError), reading_of(other.path):
            own = _decide(Sample(other, settings), name).options.get("header")
            fitting = [o for o in checked.offers if o.options.get("header", own) == own]
            if other.name != file.name and own is not None and len(fitting) < len(checked.offers):
                checked = checked.offering(fitting)
                has = "has a header" if own else "has no header"
                checked.closing += (
                    f"; {other.name} {has}, so give files that differ to separate runs"
                )
    return checked


def _decide(sample: Sample, name: str | None) -> Reading:
    """Return a sample's reading in the format that the options or `name` give, or else its own."""
    if given := sample.settings.input_format or name:
        return reading_as(BY_NAME[given].name, sample)
    finding = weigh(sample)
    return reading_as(choose_for_one(finding, sample.file, None)[0], sample, finding)
