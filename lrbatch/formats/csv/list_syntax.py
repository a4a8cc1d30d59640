"""A parser for one list of labels, or of lists of labels, as Python, NumPy or JSON print it."""

import re
from typing import Any, NamedTuple

from lrbatch.layouts.faults import excerpt

# A string takes in the word that touches it, and one that never closes takes the rest of the
# cell. So both are refused as one token, and no text is searched twice.
_WORD = r"[^\s\[\](){},:=]"
_QUOTED = r"""'(?:[^'\\]++|\\.)*+'?|"(?:[^"\\]++|\\.)*+"?"""
_TOKEN = re.compile(rf"(?s)b?(?:{_QUOTED}){_WORD}*+|{_WORD}++|\S")
_STRING = re.compile(r"""(?s)'(?:[^'\\]++|\\.)*+'|"(?:[^"\\]++|\\.)*+\"""")
_ESCAPE = re.compile(r"(?s)\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)")
_ESCAPED = dict(zip("\\'\"/bfnrt", "\\'\"/\b\f\n\r\t", strict=True))
_INTEGER = re.compile("0|-?[1-9][0-9]*+")
_FLOAT = re.compile(r"-?(?:0|[1-9][0-9]*+)(?:\.[0-9]*+)?(?:[eE][-+]?[0-9]++)?")
_MISSING = {"None", "null", "nan", "NaN", "<NA>"}
_CLOSING = {"[": "]", "(": ")", "{": "}"}
# Types that print as a call around their value.
_WRAPPER = re.compile(
    r"array|tensor|list|tuple|set|frozenset|(?:np|numpy)\.(?:array|str_|(?:u?int|float)[0-9]++)"
)
_END = ""  # The token after the last one.


class BadList(Exception):
    """A cell is no list. The message says why."""


class Shortened(BadList):
    """The cell was a list until its writer left out the middle."""


class ParsedCell(NamedTuple):
    """The list in a cell."""

    items: list[Any]  # A label is None or text, and a whole number is spelled in plain digits.
    names: set[str]  # The labels that are no int64.


def parse_cell(cell: str, depth: int) -> ParsedCell:
    """Parse a list of labels at depth 1, or a list of those at depth 2. Raises `BadList`."""
    parser = _Parser(cell)
    items = parser.value(depth, is_outermost=True)
    parser.expect(_END)
    if both := parser.names & parser.integers:
        raise BadList(f"{excerpt(min(both))} is both a number and a string")
    return ParsedCell(items, parser.names | {text for text in parser.integers if _is_wide(text)})


class _Parser:
    """A recursive parser of the tokens of one cell.

    It descends one call for each level that is wanted, so deeper nesting is only an error.
    """

    def __init__(self, cell: str) -> None:
        self.tokens = [_END, *reversed(_TOKEN.findall(cell))]  # The next token is the last.
        self.names: set[str] = set()
        self.integers: set[str] = set()

    def expect(self, wanted: str) -> None:
        """Take the next token. Raises `BadList` unless it is the wanted one."""
        if (token := self.tokens.pop()) != wanted:
            raise _unexpected(token, repr(wanted) if wanted else "the end of the cell")

    def value(self, depth: int, *, is_outermost: bool = False) -> Any:
        """Read a label or a list, which may stand in a call such as `array(..., dtype=int32)`."""
        tokens = self.tokens
        token = tokens.pop()
        is_call = token not in _CLOSING and tokens[-1:] == ["("] and _WRAPPER.fullmatch(token)
        if is_call:
            tokens.pop()
            if depth and token.endswith("set") and tokens[-1] == ")":
                tokens.pop()
                return []
            token = tokens.pop()
        if token in _MISSING and not is_outermost:
            found: Any = None
        elif depth == 0:
            found = self._label(token)
        # The labels of a set have no order, which only the two ends of an edge can do without.
        elif token in _CLOSING and not (token == "{" and depth == 1 and is_outermost):
            found = self._items(_CLOSING[token], depth, is_edge=depth == 1 and not is_outermost)
        else:
            raise _unexpected(token, "a list")
        if is_call and tokens[-1] == "," and tokens[-3:-2] == ["="]:
            self._skip_through(")")
        elif is_call:
            self.expect(")")
        return found

    def _items(self, closing: str, depth: int, *, is_edge: bool) -> list[Any]:
        """Read the rest of a list, whose items are parted all by commas or all by spaces."""
        tokens = self.tokens
        items: list[Any] = []
        has_commas = False
        while tokens[-1] != closing:
            if is_edge and len(items) >= 2 and tokens[-1] == "{":
                self._skip_attributes()
                break
            items.append(self.value(depth - 1))
            if len(items) == 1:
                has_commas = tokens[-1] == ","
            if has_commas and tokens[-1] != closing:
                self.expect(",")
        self.expect(closing)
        return items

    def _skip_attributes(self) -> None:
        """Pass over the dictionary that networkx puts after the ends of an edge."""
        self.expect("{")
        is_empty = self.tokens[-1] == "}"
        if ":" not in self._skip_through("}") and not is_empty:
            raise BadList("expected a label or a dictionary, found a set")

    def _skip_through(self, closing: str) -> list[str]:
        """Take and return the tokens up to a closing bracket, with all that they nest."""
        waiting, skipped = [closing], []
        while waiting:
            if self.tokens[-1] in (")", "]", "}", _END):
                self.expect(waiting.pop())
                continue
            skipped.append(token := self.tokens.pop())
            if token in _CLOSING:
                waiting.append(_CLOSING[token])
        return skipped

    def _label(self, token: str) -> str:
        """Return the label that a token spells, and note whether it is an integer or a name."""
        if _INTEGER.fullmatch(token):
            self.integers.add(token)
        elif _STRING.fullmatch(token):
            self.names.add(token := _unescaped(token[1:-1]))
        elif _FLOAT.fullmatch(token):
            self.integers.add(token := _whole(token))
        else:
            raise _unexpected(token, "a label")
        return token


def _unexpected(token: str, wanted: str) -> BadList:
    """Return the error for a token that is not what was wanted."""
    if token == "...":
        return Shortened("it was shortened with `...` when it was saved; save lists, not arrays")
    found = excerpt(token) if token else "the end of the cell"
    return BadList(f"expected {wanted}, found {found}")


def _is_wide(integer: str) -> bool:
    """Whether the integer is beyond int64. Python refuses to convert very long ones."""
    return len(integer) > 18 and (len(integer) > 20 or not -(2**63) <= int(integer) < 2**63)


def _whole(token: str) -> str:
    """Spell a float as an integer. Raises if it has a fraction, or may have been rounded.

    With an exponent, NumPy prints no more than nine digits.
    """
    number = float(token)
    if abs(number) >= (10**9 if "e" in token.lower() else 2**53):
        raise BadList(f"the label {excerpt(token)} may have been rounded; save labels as integers")
    if not number.is_integer():
        raise BadList(f"the label {excerpt(token)} is no whole number")
    return str(int(number))


def _unescaped(text: str) -> str:
    """Replace the escapes that Python and JSON write. JSON splits some characters in two."""
    if "\\" not in text:
        return text
    try:
        halves = _ESCAPE.sub(lambda found: _character(found[1]), text)
        return halves.encode("utf-16", "surrogatepass").decode("utf-16")
    except (KeyError, ValueError, OverflowError):
        raise BadList(f"the label {excerpt(text)} has an escape that is no character") from None


def _character(escape: str) -> str:
    return chr(int(escape[1:], 16)) if len(escape) > 1 else _ESCAPED[escape]
