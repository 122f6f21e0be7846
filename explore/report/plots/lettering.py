"""The figures' typeface, and text that is fit to print in it."""

from __future__ import annotations

import threading
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PIL import ImageFont

TYPEFACE = "DejaVu Sans"
_MEASURED_AT = 100  # pixels: large enough that hinting hardly changes a width

typesetting = threading.Lock()  # a FreeType face serves one thread at a time


def printable(text: str, most: int = 60) -> str:
    """A user's text on one line of `most` characters at most, with none that XML forbids."""
    line = "".join(character if character.isprintable() else " " for character in text)
    return line if len(line) <= most else f"{line[: most - 3]}..."


def text_width(text: str, size: float) -> float:
    """How wide a line of this size is, in the same unit."""
    with typesetting:
        return font(_MEASURED_AT).getlength(text) * size / _MEASURED_AT


def shortened(text: str, size: float, room: float) -> str:
    """As much of the text as is printable within the width `room`."""
    # No letter is under a quarter of its size wide.
    line = printable(text, int(4 * room / size) + 4)
    while len(line) > 4 and text_width(line, size) > room:
        line = printable(line, len(line) - 1)
    return line


@cache
def font(pixels: int) -> ImageFont.FreeTypeFont:
    """The typeface at this size. Hold `typesetting` while using it."""
    return ImageFont.truetype(str(_font_file()), pixels, layout_engine=ImageFont.Layout.BASIC)


@cache
def _font_file() -> Path:
    """matplotlib ships it. Asking matplotlib where is slow, but some distributions move the file."""
    spec = find_spec("matplotlib")
    usual = Path((spec and spec.origin) or "").parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"
    if usual.is_file():
        return usual
    from matplotlib.font_manager import findfont

    return Path(findfont(TYPEFACE))
