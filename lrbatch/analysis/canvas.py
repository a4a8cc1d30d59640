"""One look for every figure, and figures as files. Nothing here touches pyplot's global state."""

import contextlib
import io
import logging
import os
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from lrbatch.errors import printable
from lrbatch.files.locate import locate
from lrbatch.files.storage_errors import retrying, writing
from lrbatch.output.folder import OutputFolder

# From Okabe and Ito's palette, which stays distinct with colour blindness.
BLUE, ORANGE, SKY, YELLOW = "#0072b2", "#d55e00", "#56b4e9", "#e69f00"
INK, GREY = "#1f2933", "#9aa5b1"

_STYLE: Any = {
    "text.parse_math": False,  # A user's `$x_1$` is text.
    "svg.hashsalt": "lrbatch",
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # Journals reject Type 3 fonts.
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "grid.color": "#e4e7eb",
}
_METADATA: dict[str, Any] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
    "png": {},
}
FORMATS = tuple(_METADATA)


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Apply our style, whatever the user's matplotlibrc says.

    Both the making and the saving of a figure must happen within the block.
    """
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


class Picture(Figure):
    """A figure that a notebook shows even though pyplot does not know it."""

    def _repr_svg_(self) -> str:
        with styled():
            return to_bytes(self, "svg").decode()

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context({"pdf.fonttype": _STYLE["pdf.fonttype"]}):
            super().savefig(*arguments, **options)


def to_bytes(figure: Figure, format: str) -> bytes:
    """Return the figure as a file in one of FORMATS."""
    sink = io.BytesIO()
    dpi = min(300, 4000 / max(figure.get_size_inches()))
    figure.savefig(sink, format=format, dpi=dpi, metadata=_METADATA[format])
    return sink.getvalue()


def has_glyphs(figure: Figure) -> bool:
    """Whether the font of PNG and PDF has every character in the figure.

    SVG leaves the font to its viewer.
    """
    known = font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap()
    texts = (text.get_text().replace("\n", "") for text in figure.findobj(Text))
    return all(ord(char) in known for text in texts for char in text)


def shortened(text: str, length: int) -> str:
    """Return the text in printable form, with its middle cut out if it exceeds `length`."""
    text = printable(text)
    kept = (length - 1) // 2  # Names tend to differ at their ends.
    return text if len(text) <= length else f"{text[:kept]}…{text[-kept:]}"


def save(path: str, data: bytes, output: OutputFolder) -> None:
    """Write a file in one step. Raises UsageError if it would lie among the output's own files."""
    place, parent = locate(path, None), locate(os.path.dirname(path) or ".", None)
    output.refuse_own_place(place)
    retrying(writing(place)(parent.make_folder))
    retrying(writing(place)(lambda: place.put(data, parent)))
