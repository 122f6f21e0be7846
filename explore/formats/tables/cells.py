"""The cells of a text file or a workbook, and the numbers in them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from explore.errors import InputError
from explore.formats.units import find_unit

MAX_ROWS = 100_000
MAX_CELLS = 2_000_000  # they take about 250 MB

Cell = float | str  # an empty cell is ""

_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
# For each decimal mark: a number, then what may be its unit.
_NUMBERS = {
    mark: re.compile(
        rf"([+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT})"
        r" ?([^\d\s.,+-]\D*)?"
    )
    for mark, other in (".,", ",.")
}
# For each decimal mark: from a number as it is written to Python's form.
_PLAIN = {mark: str.maketrans(f"{mark}dD", ".ee", f"{other} '’") for mark, other in (".,", ",.")}
_TIDY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-"} | dict.fromkeys("\xa0\u202f\u2009", " ")
)


class Numeral(float):
    """A number with any `unit` that follows it, and its `text`, in case it is a name such as 007."""

    __slots__ = ("text", "unit")
    text: str
    unit: str

    @classmethod
    def of(cls, value: float | str, text: str, unit: str) -> Numeral:
        number = cls(value)
        number.text, number.unit = text, unit
        return number


class Uncalculated(str):
    """A formula for which its workbook holds no value."""


class Row(NamedTuple):
    """`line` counts from 1. A `comment` is no data, but may be a header."""

    line: int
    cells: list[Cell]
    comment: bool = False


@dataclass
class Grid:
    """The rows that hold something. A workbook has no `separator`."""

    path: Path
    rows: list[Row]
    separator: str | None
    notes: list[str]

    def read_numbers(self, decimal: str | None) -> None:
        """Turn each text that is a number into one, by this `decimal` mark or else the file's own."""
        mark = decimal or self._decimal_mark()
        for row in self.rows:
            row.cells[:] = [_value(cell, mark) for cell in row.cells]

    def _decimal_mark(self) -> str:
        """The mark that some number proves. A number such as 1,234 proves neither."""
        votes, doubtful = {".": 0, ",": 0}, None
        for line, cells, comment in self.rows:
            for cell in () if comment else cells:
                if isinstance(cell, str) and ("," in cell or "." in cell):
                    marks = [mark for mark in votes if _number_and_unit(cell, mark)]
                    if len(marks) == 1:
                        votes[marks[0]] += 1
                    elif marks and (doubtful is None or "," in cell):
                        doubtful = line, cell
        if any(votes.values()) or doubtful is None:
            return max(votes, key=lambda mark: votes[mark])
        line, cell = doubtful
        mark = "," if "," in cell else "."
        if self.separator == ";":
            self.notes.append(f"Took the '{mark}' in {cell} to mark decimals, not thousands.")
        elif mark == ",":
            raise InputError(
                f"the comma in {cell} could mark decimals or thousands. "
                f'Say which mark is the decimal one: {{ file = "{self.path.name}", decimal = "," }}.',
                file=self.path,
                line=line,
            )
        return mark


def is_number(text: str) -> bool:
    """Whether a text is a number, by either decimal mark, with or without a unit."""
    return any(_number_and_unit(text, mark) for mark in _NUMBERS)


def written(cell: Cell) -> str:
    """A cell as its file shows it."""
    return cell if isinstance(cell, str) else getattr(cell, "text", f"{cell:.15g}")


def check_size(path: Path, rows: int, cells: int) -> None:
    """Refuse a table that has come to this many rows and cells."""
    if rows > MAX_ROWS:
        raise InputError(f"it is over the limit of {MAX_ROWS:,} rows. Thin it out.", file=path)
    if cells > MAX_CELLS:
        raise InputError(
            f"it is over the limit of {MAX_CELLS:,} cells. Remove the columns that you do not need.",
            file=path,
        )


def _number_and_unit(text: str, mark: str) -> tuple[str, str] | None:
    found = _NUMBERS[mark].fullmatch((text if text.isascii() else text.translate(_TIDY)).strip())
    return (found[1], found[2] or "") if found and (not found[2] or find_unit(found[2])) else None


def _value(cell: Cell, mark: str) -> Cell:
    if isinstance(cell, str) and (found := _number_and_unit(cell, mark)):
        return Numeral.of(found[0].translate(_PLAIN[mark]), cell, found[1])
    return cell
