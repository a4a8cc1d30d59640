"""From the chosen files to `Source`s, each with its reading, its columns and its spans."""

import dataclasses
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from lrbatch.errors import Doubt, LrbatchError, NoGraphError, UsageError
from lrbatch.files.partitions import Partitioning
from lrbatch.files.storage_errors import fetch, reading
from lrbatch.formats.reading.lost_streams import may_have_lost_streams
from lrbatch.formats.reading.reader import reader_of
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source
from lrbatch.inputs.arbiter import vetted
from lrbatch.inputs.base import Environment
from lrbatch.inputs.claims import (
    Failure,
    StoredContents,
    digest,
)
from lrbatch.inputs.selection import Selection

_REMOTE_THREADS = 32  # Many, since they mostly wait for the store.
_LIGHT_BYTES = 1 << 16  # Surveying a smaller file is nearly all Python, so threads do not help.
# How the stamps of release 0.2.0 spell the revision of a reading.
_RELEASED_REVISIONS: dict[int, list[object]] = {0: [], 1: ["corrected"]}


class Surveyor:
    """Decides the reading of each selected file and surveys it, unless OUTPUT has stored both."""

    def __init__(
        self, selection: Selection, partitioning: Partitioning, environment: Environment
    ) -> None:
        self._files, self._environment, self._keys = (
            selection.files,
            environment,
            partitioning.schema,
        )
        self._selection, self._reader = selection, reader_of(selection.format.name)
        self.failures: list[Failure] = []
        self.inspections: dict[str, StoredContents] = {}

    def sources(self) -> list[Source]:
        """Return the files that can be read, and note the others in `failures`.

        Raise if no file can be read, or if an error shows that the options are wrong.
        """
        found = list(zip(self._files, self._sources_or_errors(), strict=True))
        errors = {file.name: error for file, error in found if isinstance(error, LrbatchError)}
        sources = [source for _, source in found if isinstance(source, Source)]
        # If the options suit the files of the last run, then it is a new file that is wrong.
        is_established = self._environment.history.is_established
        has_precedent = any(is_established(source.file) for source in sources)
        for file, error in found:
            if self._is_misuse(error) and (is_established(file) or not has_precedent):
                raise self._vetted(errors[file.name], file)
        if not sources:
            failed = (self._vetted(errors[f.name], f) for f in self._files if f.name in errors)
            raise next(failed, LrbatchError(f"{self._files[0].path}: is empty"))
        self.failures = [
            Failure(file.name, str(self._vetted(errors[file.name], file)))
            for file in self._files
            if file.name in errors
        ]
        return sources

    def _vetted(self, error: LrbatchError, file: InputFile) -> LrbatchError:
        """Return the error, and if it is a Doubt, with only the offers that work."""
        if not isinstance(error, Doubt):
            return error
        return vetted(
            error, file, self._environment.settings, self._selection.format.name, self._files
        )

    def _sources_or_errors(self) -> Iterator[Source | LrbatchError | None]:
        """Yield `_source_or_error` of each file in order, from threads where those help."""
        is_remote = self._files[0].path.filesystem is not None
        is_light = sum(file.size for file in self._files) < _LIGHT_BYTES * len(self._files)
        if not is_remote and (
            self._reader.is_columnar or self._environment.threads == 1 or is_light
        ):
            # Threads would only fight over the GIL.
            yield from map(self._source_or_error, self._files)
            return
        pool = ThreadPoolExecutor(
            _REMOTE_THREADS if is_remote else self._environment.threads, "reader"
        )
        try:
            yield from pool.map(self._source_or_error, self._files)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _source_or_error(self, file: InputFile) -> Source | LrbatchError | None:
        """Return a file's source, or the error that it gives, or None if it has no columns."""
        try:
            contents = self._contents(file)
            return self._source(file, contents) if contents.schema.names else None
        except LrbatchError as error:
            if self._is_misuse(error) and not self._environment.history.accepted:
                # No file was accepted before, so a look at the others could not excuse the options.
                raise self._vetted(error, file) from None
            return error

    def _is_misuse(self, found: object) -> bool:
        """Whether `found` is an error that other options could mend."""
        # Damage can leave a text file without its columns; a Parquet file has a footer.
        is_damage = isinstance(found, NoGraphError) and not self._reader.is_columnar
        return isinstance(found, UsageError) and not is_damage

    def _contents(self, file: InputFile) -> Contents:
        """Return what a survey finds in a file, and note that in `inspections` for later runs."""
        environment = self._environment

        def survey() -> Contents:
            if not file.size and file.name in environment.known_files:
                raise LrbatchError("has become empty; restore it or delete it")
            chosen = self._selection.reading_of(file, environment)
            was_misread = not self._reader.is_columnar and may_have_lost_streams(file)
            return self._survey(file, chosen.revised(2, when=was_misread))

        contents = self._stored_contents(file) or fetch(file.path, survey)
        if not contents.footer:  # A footer is read each time, to see whether it has changed.
            stamp, keys = digest(file.versions), self._keys.names
            self.inspections[file.name] = StoredContents.of(
                contents, stamp, environment.terms, keys
            )
        return contents

    def _stored_contents(self, file: InputFile) -> Contents | None:
        """Return what an earlier survey found, if this one would find the same."""
        known = None if self._environment.is_checking else self._environment.stored_contents(file)
        if known is None or known.keys != self._keys.names:
            return None
        contents = known.contents()
        return contents if contents.reading.format == self._selection.format.name else None

    def _survey(self, file: InputFile, chosen: Reading) -> Contents:
        """Survey a file under the chosen reading.

        An earlier release may have accepted a file about which this one has a doubt. If the file is
        unchanged, it is read as that release read it, with a warning.
        """
        settings = self._environment.settings
        try:
            return self._reader.survey(file, chosen, self._keys, settings)
        except Doubt as doubt:
            released = [offer for offer in doubt.offers if offer.is_as_released]
            if not (released and self._environment.history.is_established(file)):
                raise
            others = [offer for offer in doubt.offers if not offer.is_as_released]
            chosen = chosen.warning(
                f"read as in the earlier run, but {doubt.offering(others)}, with --force"
            )
            advised = dataclasses.replace(settings, **released[0].options)
            return self._reader.survey(file, chosen, self._keys, advised)

    def _source(self, file: InputFile, contents: Contents) -> Source:
        """Return the source for a surveyed file, with its shape and its stamp."""
        settings = self._environment.settings
        with reading(file.path):
            source = Source.of(file, contents, self._keys, settings)
            source.require_grouping(settings, alone=len(self._files) == 1)
        recorded = self._environment.recorded_versions.get(file.name)
        versions = [recorded] if recorded else file.versions
        revision = _RELEASED_REVISIONS.get(source.reading.revision, [source.reading.revision])
        return dataclasses.replace(source, stamp=digest(versions, contents.footer, *revision))
