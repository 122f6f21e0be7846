"""The errors that users see, and helpers that word them."""

from __future__ import annotations

import difflib
import sys
import traceback
from collections.abc import Collection, Iterable, Iterator, Sequence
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


def notify(message: str) -> None:
    """Tell the user at once, on standard error. A warning could be filtered out or held back."""
    print(f"Note: {message}", file=sys.stderr, flush=True)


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


def in_words(items: Sequence[str]) -> str:
    """Names as in a sentence: 'a', 'a and b', 'a, b and c'."""
    shown = [*items[:7], f"{len(items) - 7} more"] if len(items) > 8 else items
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def require(name: str, known: Collection[str], noun: str, key: str = "") -> None:
    """Refuse a name that is not `known`, and offer the nearest that is."""
    if name not in known:
        raise InputError(f"there is no {noun} '{name}'. {suggestion(name, known)}", key)


@contextmanager
def blamed(file: str) -> Iterator[None]:
    """Report a failure in a user's code as bad input, at the last line of `file` that it went through."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.walk_tb(error.__traceback__)
        lines = [number for frame, number in frames if frame.f_globals.get("__file__") == file]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        message = f"the problem's code failed with {type(error).__name__}: {error}. Mend it and run again."
        raise InputError(message, file=file, line=line) from error
