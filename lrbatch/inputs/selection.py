"""Which of INPUT's files hold graphs, and in what format. A run reads one format."""

import collections
import contextlib
import dataclasses
import posixpath
import re
from collections.abc import Mapping
from typing import Any

from lrbatch.errors import Doubt, LrbatchError, NoGraphFilesError, Offer, UsageError
from lrbatch.files.storage_errors import fetch, reading
from lrbatch.formats.parquet import results
from lrbatch.formats.reading.blocks import extension, uncompressed_name
from lrbatch.formats.reading.reader import reader_of
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import InputFile, Reading
from lrbatch.inputs import arbiter
from lrbatch.inputs.arbiter import Finding, named_format
from lrbatch.inputs.base import Environment
from lrbatch.inputs.discovery import Listing
from lrbatch.inputs.lakes import refuse_lakes
from lrbatch.options.formats import BY_EXTENSION, BY_NAME, FORMATS, RESULTS, Format, Rank

# The names of files that come with a dataset and hold no graphs.
_PROSE = re.compile(
    r"(?i)(readme|licen[cs]e|copying|citation|changelog|changes|notes|release_v\d+|version|makefile)"
    r"(\.(txt|md|rst|cff))?$"
)
_HASTY_LOOKS = 100  # In a hasty look, so many files of each extension are sampled at most.
# The formats that spread one dataset over several files of a folder.
_COLLECTIONS = [name for name, form in FORMATS.items() if form.is_folder]


@dataclasses.dataclass(frozen=True)
class Selection:
    """The files of a run."""

    format: Format
    files: list[InputFile]
    # The files that are empty, or do not have the format.
    skipped: list[InputFile] = dataclasses.field(default_factory=list)
    # The evidence of each file that was sampled, by its name.
    findings: Mapping[str, Finding] = dataclasses.field(default_factory=dict)
    note: str = ""  # On how the format was chosen. It is added to each reading.

    @property
    def warnings(self) -> list[str]:
        """A warning for each empty file that has the same extension as a file of the run."""
        extensions = {extension(file.name) for file in self.files}
        empty = (f for f in self.skipped if not f.size and extension(f.name) in extensions - {""})
        return [f"{file.name}: it is empty, and is skipped" for file in empty]

    def reading_of(self, file: InputFile, environment: Environment) -> Reading:
        """Return how one of the files is read: as OUTPUT stores it, or as the arbiter decides."""
        stored = environment.stored_reading(file)
        if stored is not None and stored.format == self.format.name:
            return stored
        sample = Sample(file, environment.settings)
        found = arbiter.reading_as(self.format.name, sample, self.findings.get(file.name))
        return found.noting(self.note)


def select(listing: Listing, environment: Environment) -> Selection:
    """Choose the format of a run, and the files that have it."""
    settings = environment.settings
    given = BY_NAME[settings.input_format] if settings.input_format else None
    if listing.is_one_file and not (given and given.is_folder):
        if given is None:
            _refuse_part_of_a_collection(listing)
        return select_one(listing.files[0], environment)
    if listing.pattern is None:
        if record := results.record_of(listing.root, listing.files):
            return _select_results(listing, record, environment)
        refuse_lakes(listing)
    folder = _Folder([file for file in listing.files if file.size], given, environment)
    form, files, note = folder.choose(listing)
    emptied = [
        file for file in listing.files if not file.size and file.name in environment.known_files
    ]
    chosen = {file.name: file for file in [*files, *emptied]}
    used = {*chosen, *(other.name for file in files for other in file.companions)}
    return Selection(
        form,
        [chosen[file.name] for file in listing.files if file.name in chosen],
        [file for file in listing.files if file.name not in used],
        folder.findings,
        note,
    )


def _select_results(
    listing: Listing, record: Mapping[str, Any], environment: Environment
) -> Selection:
    """Select the parts of a finished output that is given as INPUT.

    If options name columns, the parts are read as plain Parquet, so that any column can be the
    graph.
    """
    files = [file for file in listing.files if file.name.startswith("graphs/")]
    if environment.settings.describes_table:
        return Selection(FORMATS["parquet"], files)
    reading = results.reading_of(listing.source, files, record, environment.settings)
    finding = Finding((RESULTS.name,), readings={RESULTS.name: reading})
    return Selection(RESULTS, files, findings={file.name: finding for file in files})


def select_one(file: InputFile, environment: Environment) -> Selection:
    """Choose the format of a file that is all of INPUT."""
    if given := environment.settings.input_format:
        return Selection(BY_NAME[given], [file])
    finding = _finding(file, environment)
    try:
        with reading(file.path):
            name, note = arbiter.choose_for_one(finding, file, environment.recorded_format)
    except Doubt as doubt:
        raise arbiter.vetted(doubt, file, environment.settings) from None
    return Selection(FORMATS[name], [file], findings={file.name: finding}, note=note)


def _finding(file: InputFile, environment: Environment) -> Finding:
    """Return a file's evidence: the reading that OUTPUT stores, or else what a sample shows."""
    if stored := environment.stored_reading(file):
        return Finding((stored.format,), readings={stored.format: stored})
    sample = Sample(file, environment.settings, is_hasty=environment.is_hasty)
    return fetch(file.path, lambda: arbiter.weigh(sample))


def _refuse_part_of_a_collection(listing: Listing) -> None:
    """Raise UsageError if INPUT is one file of a dataset that must be given as a folder."""
    [file] = listing.files
    for name in _COLLECTIONS:
        companion = reader_of(name).companion_of(file.name)
        with reading(listing.root):
            is_part = companion is not None and (listing.root / companion).exists()
        if is_part:
            raise UsageError(
                f"{file.path}: holds the edges of many graphs; give its folder, {listing.root}"
            )


class _Folder:
    """The evidence of a folder's files, from which the format of the run is chosen."""

    def __init__(
        self, files: list[InputFile], given: Format | None, environment: Environment
    ) -> None:
        by_name = {uncompressed_name(file.name): file for file in files}
        self._names, self._given, self._environment = by_name.keys(), given, environment
        # The datasets that are spread over several files, by their format.
        self._datasets = {
            n: sets for n in _COLLECTIONS if (sets := list(reader_of(n).find(by_name)))
        }
        if given is not None:
            self._datasets = {
                name: sets for name, sets in self._datasets.items() if name == given.name
            }
        # Beside the graphs, such a dataset has features, splits and mappings, some of them CSV.
        homes = tuple(_dataset_folder(file) for sets in self._datasets.values() for file in sets)
        self._files = [f for f in files if not (f.name.startswith(homes) or self._is_aside(f))]
        self.findings: dict[str, Finding] = {}
        self._unreadable: list[InputFile] = []
        # The formats that each file may have, given the other files with its extension.
        self._formats: dict[str, list[str]] = {}
        by_extension = collections.defaultdict(list)
        for file in self._files:
            by_extension[extension(file.name)].append(file)
        for alike in by_extension.values():
            self._weigh(alike)

    def _is_aside(self, file: InputFile) -> bool:
        """Whether a file is prose, or only describes the graphs in another."""
        named = named_format(extension(file.name))
        if not named and _PROSE.match(posixpath.basename(file.name)):
            return True
        readers = {name: reader_of(name) for name in ([named] if named else FORMATS)}
        if not named and any(r.is_beside(file.name, self._names) for r in readers.values()):
            return True
        if self._environment.stored_reading(file):
            return False
        sample = Sample(file, self._environment.settings, self._names, self._environment.is_hasty)
        with contextlib.suppress(LrbatchError), reading(file.path):  # Reading it will say why.
            names = {name for name, reader in readers.items() if reader.lists_nodes(sample)}
            return bool(names) and (bool(named) or names >= set(arbiter.weigh(sample).formats))
        return False

    def _weigh(self, files: list[InputFile]) -> None:
        """Note the possible formats of files with one extension.

        A format that fits all of the files holds for each of them.
        """
        named = named_format(extension(files[0].name))
        common: set[str] | None = None
        for looks, file in enumerate(files):
            # Once the files prove to be what their extension says, the rest are sampled only when
            # they are read.
            is_settled = named and common is not None and common <= {named}
            if is_settled or (self._environment.is_hasty and looks == _HASTY_LOOKS):
                break
            try:
                finding = self.findings[file.name] = _finding(file, self._environment)
            except LrbatchError:
                if not named:
                    self._unreadable.append(file)
                continue
            if fitting := {named} if named and not finding.formats else self._firm_formats(file):
                common = fitting if common is None else common & fitting
        for file in files:
            finding = self.findings.get(file.name, Finding())
            own = list(finding.formats) or ([named] if named else [])
            if common and finding.formats:
                own = [n for n in own if n in common] or [
                    n for n in finding.giving_way if n in common
                ]
            self._formats[file.name] = own

    def _firm_formats(self, file: InputFile) -> set[str]:
        """Return the formats that fit a sampled file, or none if every claim has a caveat."""
        finding = self.findings[file.name]
        return set() if finding.counts_only_alone else finding.fitting

    def _rank(self, file: InputFile, name: str) -> Rank:
        """Return the rank that a file has as one of the format `name`.

        A file with only weak signs is of the second rank at best, unless its extension names a
        format.
        """
        counts_only_alone = (
            file.name in self.findings and self.findings[file.name].counts_only_alone
        )
        counts_only_alone = counts_only_alone and not named_format(extension(file.name))
        return max(FORMATS[name].rank, Rank.SECOND if counts_only_alone else Rank.FIRST)

    def choose(self, listing: Listing) -> tuple[Format, list[InputFile], str]:
        """Return the format, the files that have it, and a note on the choice."""
        found, note = self._by_format(), ""
        if self._given is None and len(found) > 1:
            examples = " and ".join(f"{files[0].name} ({name})" for name, files in found.items())
            offers = (
                Offer({"input_format": name}, f"it is {FORMATS[name].title}") for name in found
            )
            cause = f"{listing.root}: holds {examples}; choose with --input-format"
            raise Doubt(cause, *offers, lists_offers=False)
        form = self._given or FORMATS[next(iter(found), "parquet")]
        files = found.get(form.name, [])
        if not form.is_folder:
            if self._given is None and files:
                form, note = self._settle(form, files)
            # An unreadable file may hold graphs, so it must fail and not be skipped.
            files = [*files, *self._taken_on_trust(form, files), *self._unreadable]
        if not files:
            raise self._why_none(listing)
        return form, files, note

    def _by_format(self) -> dict[str, list[InputFile]]:
        """Return the files of the best rank that there is, grouped by format.

        If no file has a format, group them by the arbiter's last resort.
        """
        ranked: dict[Rank, dict[str, list[InputFile]]] = collections.defaultdict(dict)
        if self._datasets:
            ranked[Rank.FIRST] |= self._datasets
        for file in self._files:
            own = [n for n in self._formats[file.name] if self._given in (None, FORMATS[n])]
            if own:
                rank, name = min((self._rank(file, name), name) for name in own)
                ranked[rank].setdefault(name, []).append(file)
        if ranked:
            return ranked[min(ranked)]
        found = collections.defaultdict(list)
        for file in self._files:
            finding = self.findings.get(file.name, Finding())
            if likely := arbiter.last_resort(finding, extension(file.name)):
                found[likely].append(file)
        return found

    def _settle(self, form: Format, files: list[InputFile]) -> tuple[Format, str]:
        """Return the format of the files, and a note if OUTPUT's record decided it.

        Raise Doubt if all the files could have another format as well, and OUTPUT records neither.
        """
        findings = [self.findings.get(file.name, Finding()) for file in files]
        if not all(form.name in finding.formats for finding in findings):
            return form, ""
        try:
            with reading(files[0].path):
                name, note = arbiter.choose(findings, self._environment.recorded_format)
        except Doubt as doubt:
            raise arbiter.vetted(doubt, files[0], self._environment.settings) from None
        return FORMATS[name], note

    def _taken_on_trust(self, form: Format, chosen: list[InputFile]) -> list[InputFile]:
        """Return the files that are named like the chosen ones, since they may be damaged ones.

        If `--input-format` was given and no file looks like that format, the user knows better, and
        all the files are returned.
        """
        if not chosen:
            return self._files if self._given else []
        extensions = {extension(file.name) for file in chosen}
        extensions |= {e for e, f in BY_EXTENSION.items() if f is form and f.rank > Rank.FIRST}
        return [
            file
            for file in self._files
            if extension(file.name) in extensions and not self._is_plainly_another(file, form)
        ]

    def _is_plainly_another(self, file: InputFile, form: Format) -> bool:
        """Whether `--input-format` has chosen against a file that clearly has another format."""
        finding = self.findings.get(file.name, Finding())
        if self._given is None or not self._formats[file.name] or finding.counts_only_alone:
            return False
        other = FORMATS[self._formats[file.name][0]]
        if form.rank is Rank.FIRST:
            return other.rank is Rank.FIRST
        return not (reader_of(form.name).is_unsigned and reader_of(other.name).is_unsigned)

    def _why_none(self, listing: Listing) -> LrbatchError:
        """Return the error for a folder in which no file was chosen."""
        if self._given is not None:
            return NoGraphFilesError(f"{listing.root}: no file with {self._given.title} data")
        cause = f"{listing.root}: no file with graphs in a known format"
        weighed = [file for file in self._files if file.name in self.findings]
        if not weighed:
            return NoGraphFilesError(cause)
        file = next((f for f in weighed if self.findings[f.name].objection), weighed[0])
        doubt = arbiter.objection_to(self.findings[file.name], extension(file.name))
        offers = arbiter.vetted(doubt, file, self._environment.settings).offers
        return NoGraphFilesError(
            f"{cause}; {file.name}: {doubt.args[0]}", *offers, closing=doubt.closing
        )


def _dataset_folder(file: InputFile) -> str:
    """Return the folder of the dataset that a file is part of, above any `raw/`, as a prefix."""
    folder = posixpath.dirname(file.name)
    return posixpath.join(re.sub(r"(^|/)raw$", "", folder), "")
