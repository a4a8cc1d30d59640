"""What a file looks like. Only positive signs count: no format is a fallback for the others."""

import contextlib
import re
from collections.abc import Callable

from lrbatch.errors import LrbatchError, NoGraphError, UsageError
from lrbatch.formats import dimacs, matrix_market, npy
from lrbatch.formats.parquet import reader as parquet
from lrbatch.formats.plantri.parser import ANY_HEADER
from lrbatch.formats.reading.blocks import Blocks, text_blocks
from lrbatch.formats.reading.source import reader_of
from lrbatch.formats.recognition import foreign, plain
from lrbatch.formats.recognition.sample import Look, Sample
from lrbatch.options.formats import FORMATS
from lrbatch.options.settings import Settings

HEAD_BYTES = 1 << 16


def look_at(
    head: bytes, extension: str, settings: Settings, whole: Callable[[], Blocks] | None = None
) -> Look:
    """From the first bytes, decompressed. Some signs need all of the text, which `whole` gives."""
    if head.startswith(parquet.MAGIC):
        return Look(("parquet",))
    if ANY_HEADER.match(head):
        return Look(("pc",))
    if head.startswith(npy.MAGIC) or re.match(rb"(?s)PK\x03\x04.{26}[^\0]*\.npy", head):
        return Look(("npy",))
    if title := foreign.by_sign(foreign.BINARY, head):
        return Look.foreign(title)
    text = b""
    with contextlib.suppress(UnicodeError):  # It may be cut within a character.
        for block in text_blocks([head[:HEAD_BYTES]], settings.encoding):
            text += block
    return _look_at_text(Sample(text, len(head) < HEAD_BYTES, extension, settings, whole))


def require_table(text: bytes, extension: str, settings: Settings) -> None:
    """Raises if a file that a run takes for CSV shows the signs of another format."""
    sample = Sample(text[:HEAD_BYTES], len(text) < HEAD_BYTES, extension, settings, None, True)
    title = foreign.by_sign(foreign.BINARY, text)
    look = Look.foreign(title) if title else _look_at_text(sample)
    if look.formats and "csv" not in look.formats:
        raise UsageError(
            f"it is no table or edge list; run it on its own, with --input-format {look.formats[0]}"
        )
    if look.objection:
        is_damage = title or foreign.by_sign(foreign.TEXT, sample.text)  # Such as an error page.
        raise (NoGraphError if is_damage else UsageError)(look.objection)


def _look_at_text(sample: Sample) -> Look:
    text = sample.top
    if matrix_market.SIGN.search(text):
        return Look(("mtx",))
    if sample.is_table and _has_known_header(sample):
        return Look(("csv",))
    problem = dimacs.Problem.first_in(text)
    if problem and problem.objection:
        return Look(objection=problem.objection)
    for name in FORMATS:
        if found := getattr(reader_of(name), "has_sign", lambda _: None)(sample):
            return found if isinstance(found, Look) else Look((name,))
    if b"\0" in text:
        return Look()
    if not sample.is_table and _has_known_header(sample):
        return Look(("csv",))
    if title := foreign.by_sign(foreign.TEXT, text):
        return Look.foreign(title)
    return plain.look_at(sample)


def _has_known_header(sample: Sample) -> bool:
    try:
        return sample.dialect.has_header and sample.dialect.is_certain
    except LrbatchError:  # It has one; reading it will say what is wrong.
        return True
