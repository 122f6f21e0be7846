"""Say what was read from a file, and what was left out or assumed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from explore.errors import in_words


@dataclass(frozen=True)
class Reading:
    """`count` is as "16 points", and `facts` as "120 by 30 mm (unit stated)". `notes` are sentences.

    `in_plane` marks points of the plane, which a problem may take for a loop.
    """

    file: str
    count: str
    facts: Sequence[str]
    notes: Sequence[str]
    in_plane: bool = False

    def sentences(self, closed: bool | None = None) -> list[str]:
        """One line of what was read, then the notes."""
        form = [] if closed is None or not self.in_plane else ["closed" if closed else "open"]
        line = ", ".join([self.count, *form, *self.facts])
        return [f"Read {self.file}: {line}.", *self.notes]


def counted(count: int, noun: str) -> str:
    """As '1 row' or '1,200 rows'."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def rounded(number: float) -> str:
    """To five digits. Millions are written out."""
    return f"{float(f'{number:.5g}'):.12g}"


def extent(x: ArrayLike, y: ArrayLike) -> str:
    """The width by the height of some points."""
    return " by ".join(rounded(np.ptp(np.asarray(values))) for values in (x, y))


def with_unit(amount: str, used: str | None, stated: Sequence[str]) -> str:
    """An amount in the unit that is `used`, and how that follows from those that the file has `stated`."""
    others = list(dict.fromkeys(stated))
    if not used:
        return f"{amount} (no unit stated)"
    if not others:
        return f"{amount} {used} (unit assumed)"
    if others == [used]:
        return f"{amount} {used} (unit stated)"
    return f"{amount} {used} (unit stated as {in_words(others)}, and converted)"
