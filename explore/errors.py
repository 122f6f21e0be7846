"""The errors that users see, and helpers that word them."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the mend."""

    def __init__(
        self, message: str, key: str = "", file: str | Path = "", line: int | None = None
    ) -> None:
        super().__init__(message)
        self.message = message
        self.key = key
        self.file = str(file)
        self.line = line

    def __str__(self) -> str:
        source = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else ""]))
        return ": ".join(filter(None, [source, self.key, self.message]))


class NoFeasibleDesign(Exception):
    """A search found nothing that meets every constraint.

    `misses` holds the nearest designs; its column `breaks` says what each one breaks.
    """

    def __init__(self, message: str, misses: pd.DataFrame, folder: Path | None = None) -> None:
        super().__init__(message, misses, folder)
        self.message = message
        self.misses = misses
        self.folder = folder

    def __str__(self) -> str:
        return self.message


class RunStopped(Exception):
    """A run could not go on, through no fault of its input. It can be resumed."""


@contextmanager
def under(key: str, innermost: bool = False) -> Iterator[None]:
    """Put `key` in front of the key of any InputError that has no file yet.

    With `innermost`, an error that has a key keeps it.
    """
    try:
        yield
    except InputError as error:
        if not error.file and not (innermost and error.key):
            error.key = f"{key}.{error.key}".replace(".[", "[") if error.key else key
        raise


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `word`, or else lists them."""
    names = list(known)
    folded = {name.lower(): name for name in names}
    close = difflib.get_close_matches(word.lower(), folded, n=1, cutoff=0.6)
    if close:
        return f"Did you mean '{folded[close[0]]}'?"
    if not names:
        return "Remove it."
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else '.'}"
