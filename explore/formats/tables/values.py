"""Take the numbers from a table's columns, each in the unit that the model uses."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from explore.errors import InputError, in_words
from explore.formats.tables.cells import Cell, Uncalculated, written
from explore.formats.tables.columns import Places
from explore.formats.tables.headers import name_key, names_units
from explore.formats.tables.layout import Sheet
from explore.formats.units import QUANTITIES, Unit, examples, find_unit
from explore.schema import LARGEST, Column, shown

# What a header says for a column that has no unit.
_NO_UNIT = re.compile(r"(?i)|[-–—=]+|[1/]|none|unitless|dimensionless|a\.?u\.?|px|pixels?")
_LEAST_TITLE = 3  # letters; fewer are a symbol


@dataclass
class Measured:
    """A column's numbers, None where a cell is empty; and each one's unit, None if it has none."""

    numbers: list[float | None]
    units: list[Unit | None]

    @property
    def stated(self) -> list[Unit]:
        """The different units that it has."""
        return list(filter(None, dict.fromkeys(self.units)))

    def converted(self, metres: float) -> list[float | None]:
        """Its numbers in degrees, N, N m, or the unit of length that has this many `metres`."""
        factors = {u: u.size / metres if u.quantity == "length" else u.size for u in self.stated}
        pairs = zip(self.numbers, self.units, strict=True)
        return [n * factors[unit] if n is not None and unit else n for n, unit in pairs]


@dataclass
class Measurer:
    """Reads numbers with their units. It gathers `notes`, and the `unit_columns` that it has used.

    A number's unit is the first of these: its cell's, its column's, that in a column of units, that of
    the rest of its column, that of the other columns of its quantity, or a title's.
    With `lenient`, a heading's unit that is not known gets a note, and no error.
    """

    sheet: Sheet
    lenient: bool
    notes: list[str] = field(default_factory=list)
    unit_columns: set[int] = field(default_factory=set)

    def measure(self, places: Places, gaps: bool) -> dict[Column, Measured]:
        """The columns that hold numbers. With `gaps`, one that is not required may have empty cells."""
        found = {}
        for column, index in places.items():
            if not column.required and all(cell == "" for cell in self.sheet.cells(index)):
                self.notes.append(f"Column {self.sheet.label(index)} is empty, and was left out.")
            elif column.quantity != "text":
                numbers = self._numbers(column, index, gaps and not column.required)
                found[column] = Measured(numbers, self._units(column, index))
        stated = list(dict.fromkeys(unit for own in found.values() for unit in own.stated))
        for column, own in found.items():
            if quantities := _quantities(column):
                self._fill(own, places[column], quantities[0], stated)
        return found

    def _numbers(self, column: Column, index: int, gaps: bool) -> list[float | None]:
        for row in self.sheet.rows:
            cell = row.cells[index]
            good = isinstance(cell, float) and abs(cell) < LARGEST
            if not (good or (gaps and cell == "")):
                raise self._error(index, _fault(cell, column), row.line)
        return [float(cell) if cell != "" else None for cell in self.sheet.cells(index)]

    def _units(self, column: Column, index: int) -> list[Unit | None]:
        """Each cell's unit, as far as it, its heading or a column of units states one."""
        sheet, quantities = self.sheet, _quantities(column)
        headed = sheet.headings[index].unit
        excused = (self.lenient and not find_unit(headed, quantities)) or self._is_remark(
            column, index
        )
        if _NO_UNIT.fullmatch(headed) or not quantities or excused:
            if headed.strip("-–—="):
                self.notes.append(f"Column {sheet.label(index)}, in {headed!r}, was not converted.")
            headed = ""
        beside = None if headed else self._unit_column(index, quantities)
        units = []
        for row in sheet.rows:
            own = getattr(row.cells[index], "unit", "") or (
                "" if beside is None else row.cells[beside]
            )
            text = str(own or headed)
            units.append(find_unit(text, quantities) if text else None)
            if text and not units[-1]:
                raise self._error(index, _misfit(text, quantities), row.line if own else None)
        if len({unit.quantity for unit in units if unit}) > 1:
            raise self._error(index, f"mixes {' and '.join(quantities)}. Keep to one.")
        return units

    def _is_remark(self, column: Column, index: int) -> bool:
        """Whether a bracket is rather part of a title, as in "Curve (measured); by Ann".

        It is then the row's only one, holds no unit, and follows words that do not name the column.
        """
        own, bracketed = self.sheet.headings[index], [h for h in self.sheet.headings if h.unit]
        named = set(name_key(own.name).split()) & set(column.names) or len(own.name) < _LEAST_TITLE
        return bracketed == [own] and not find_unit(own.unit) and not named

    def _unit_column(self, index: int, quantities: tuple[str, ...]) -> int | None:
        """The column that holds the units of this one: the nearest to its right, or else to its left."""
        for k in [*range(index + 1, len(self.sheet.headings)), *reversed(range(index))]:
            name = self.sheet.headings[k].name
            if quantities and (names_units(name) or (not name and k == index + 1)):
                texts = set(map(written, self.sheet.cells(k))) - {""}
                found = {find_unit(text, quantities) for text in texts}
                unknown = not any(map(find_unit, texts))
                if texts and (any(found) or unknown if name else all(found)):
                    self.unit_columns.add(k)
                    return k
        return None

    def _fill(self, own: Measured, index: int, quantity: str, stated: list[Unit]) -> None:
        """Give the numbers that have no unit the one that the rest of the file implies."""
        bare = [k for k, n in enumerate(own.numbers) if n is not None and not own.units[k]]
        implied = own.stated or [unit for unit in stated if unit.quantity == quantity]
        if not bare or not (implied or quantity in self.sheet.titled):
            return
        if len(implied) > 1:
            names = in_words([unit.name for unit in implied])
            fault = f"has a number with no unit, where others are in {names}. Add its unit."
            raise self._error(index, fault, self.sheet.rows[bare[0]].line)
        unit, source = (implied[0], "the other numbers") if implied else self.sheet.titled[quantity]
        for k in bare:
            own.units[k] = unit
        self.notes.append(
            f"Column {self.sheet.label(index)} takes the unit {unit.name} from {source}."
        )

    def _error(self, index: int, fault: str, line: int | None = None) -> InputError:
        return InputError(
            f"column {self.sheet.label(index)} {fault}", file=self.sheet.path, line=line
        )


def _quantities(column: Column) -> tuple[str, ...]:
    return tuple(name for name in column.quantity.split("|") if name in QUANTITIES)


def _misfit(unit: str, quantities: tuple[str, ...]) -> str:
    if not quantities:
        return f"has the unit {shown(unit)}, and takes plain numbers. Remove the unit."
    return (
        f"is in {shown(unit)}, which is no known unit of {' or '.join(quantities)}. "
        f"Use one of {examples(quantities)}, or remove it."
    )


def _fault(cell: Cell, column: Column) -> str:
    """What is wrong with a cell that should hold a number, and the mend."""
    if isinstance(cell, Uncalculated):
        return (
            f"has a formula with no stored value, {shown(str(cell))}. "
            "Open the workbook in a spreadsheet and save it again."
        )
    text = written(cell)
    if re.match(r"\d{4}-\d\d-\d\d", text):
        return f"has the date {text[:10]}. Format the cell as a number, and type it again."
    if unit := re.fullmatch(r"[+-]?[\d.,]*\d ?([^\W\d]\D*)", text):
        return _misfit(unit[1], _quantities(column))
    found = f"has {shown(text)}, which is not a finite number" if text else "is empty"
    return f"{found}. Mend the row or remove it."
