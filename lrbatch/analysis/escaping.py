"""Users' text, made harmless for each place in which it is shown."""

import re
import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.errors import printable

_LATEX = {
    **{char: f"\\{char}" for char in "#$%&_{}"},
    # Bare, these would form ligatures, or be read as arguments of the line break before them.
    **{char: f"{{{char}}}" for char in "[]*-'"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\`{}",
    "\N{EN DASH}": "{--}",
    "\N{EM DASH}": "{---}",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "°": r"$^\circ$",
    "±": r"$\pm$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    '"': r'\texttt{"}',
    **dict(zip("ßæÆøØłŁœŒµ", (r"\ss{}", r"\ae{}", r"\AE{}", r"\o{}", r"\O{}", r"\l{}", r"\L{}",
                              r"\oe{}", r"\OE{}", r"$\mu$"), strict=True)),
}  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
                    "`'^~=u.\"rHvc", strict=True))  # fmt: skip
_GREEK = re.compile(r"GREEK (?:SMALL|CAPITAL) LETTER (?!OMICRON)(\w+)")
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΦΨΩ"  # The others look Latin, and have no command.
MISSING_IN_LATEX = "{[}U+"


def csv_text(text: str) -> str:
    """Return a text as a cell of CSV, with an apostrophe before it if it looks like a formula.

    The cell is always quoted, since some spreadsheets split at `;`.
    """
    return '"' + _disarmed(text).replace('"', '""') + '"'


def csv_column(texts: pa.Array) -> pa.Array:
    """Disarm the formulas among strings, as `csv_text` does. The writer must quote them."""
    # Only texts that start with anything but an ASCII letter or digit need a closer look.
    is_doubtful = pc.match_substring_regex(texts, "^[^0-9A-Za-z]").fill_null(False)
    doubtful = [_disarmed(text) for text in texts.filter(is_doubtful).to_pylist()]
    return pc.replace_with_mask(texts, is_doubtful, pa.array(doubtful, texts.type))


def csv_heading(name: str) -> str:
    """Return a column's name for a header line, in quotes unless it is a plain word."""
    return name if re.fullmatch(r"\w[\w=]*", name) else csv_text(name)


def _disarmed(text: str) -> str:
    """Return the text, with an apostrophe before it if a spreadsheet could run it as a formula."""
    is_armed = unicodedata.normalize("NFKC", text).lstrip().startswith(tuple("=+-@"))
    return f"'{text}" if is_armed or text.startswith(("\t", "\r")) else text


def markdown_text(text: str) -> str:
    """Return the text with a backslash before each character that could be markup."""
    # An underscore within a word means nothing; a dot or colon could make a link.
    special = r"[\\`*\[\]<>|&$~!#@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\."
    return re.sub(special, r"\\\g<0>", printable(text))


def latex_text(text: str) -> str:
    """Escape a text for pdflatex without packages.

    A character that pdflatex lacks is written as its code point.
    """
    return "".join(map(_latex_character, unicodedata.normalize("NFC", printable(text))))


def _latex_character(char: str) -> str:
    if char in _LATEX or char.isascii():
        return _LATEX.get(char, char)
    base, *marks = list(unicodedata.normalize("NFD", char))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    greek = _GREEK.fullmatch(unicodedata.name(char, ""))
    if greek and (char.islower() or char in _GREEK_CAPITALS):
        name = greek[1].lower().replace("lamda", "lambda")
        return f"$\\{name if char.islower() else name.title()}$"
    return f"{MISSING_IN_LATEX}{ord(char):04X}{{]}}"
