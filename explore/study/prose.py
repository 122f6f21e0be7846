"""Sentences for the terminal."""

from __future__ import annotations

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable

WIDTH = 100  # columns: as much as is easy to read, and as a mail or a printed page will hold
_NARROWEST = 40  # a terminal that reports fewer columns may not know its size
_HELD = "\0"  # stands for a space at which no line may break
# A command that is there to be copied, a number with its unit, and a limit.
_WHOLE = re.compile(r"`[^`]*`|\d (%|mm|cm|m|ft|deg)(?!\w)| [<>]= ")


def width() -> int:
    """The columns that output may fill: `WIDTH`, or those of a narrower terminal."""
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else WIDTH
    return min(max(columns, _NARROWEST), WIDTH)


def wrapped(sentences: Iterable[str]) -> list[str]:
    """Each as lines that fit. A path is never split, so a long one may run over."""
    wrapper = textwrap.TextWrapper(
        width(), subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    held = (_WHOLE.sub(lambda m: m[0].replace(" ", _HELD), text) for text in sentences)
    return [wrapper.fill(text).replace(_HELD, " ") for text in held]
