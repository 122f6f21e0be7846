"""Read the names and units of a table's columns from the rows above its numbers."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from explore.formats.tables.cells import Row
from explore.formats.units import Unit, find_unit

_OPENING, _CLOSING = r"(\[{<【〔", r")\]}>】〕"
_BRACKET = re.compile(rf"[{_OPENING}]([^{_OPENING}{_CLOSING}]*)[{_CLOSING}]")
_BEFORE_UNIT = r"(?i:units?|einheit|单位|単位|in|en)[\s_:=]+"
# Where a unit with no brackets may start: x_mm, x / mm, angleDeg, xmm, angle°.
_SUFFIX = re.compile(r"""(?<=\S)[\s_/,.:-]+|(?<=[a-z])(?=[A-Z].)|(?<=^[xyXY])(?=..)|(?=[°"])""")
# After a symbol these forms give a unit too, known or not: x in cubits, x/cubits.
_SPELT_OUT = re.compile(r"([^\W\d])(?: in | ?/ ?)([^\W\d]{3,})")
# Outside brackets these are more often words than units: left foot, end pt, x_n.
_WORD = re.compile(r"n|(?i:foot|pt|pc|t|turn|rev|mi)")
# In f(x), x(t) or P[0] the bracket holds a variable or an index.
_ARGUMENT = re.compile(r"(?<=\w)(?:\((?:[xtsθφ]|theta|phi|angle)\)|[(\[](?:\d|[ijk])[)\]])")
# The units of columns that no problem takes, which still mark a row of units.
_OTHER_UNITS = re.compile(r"[-=]+|%|m?s|sec|Hz|rpm|\w+/(s|sec|min)(\^?2|²)?")
_LONGEST_NAME = 200  # letters; more is a remark


@dataclass(frozen=True)
class Heading:
    """A column's `name`, under that of its `group`, and its `unit`: all as written, or empty."""

    name: str = ""
    unit: str = ""
    group: str = ""

    @property
    def full_name(self) -> str:
        """As 'right toe x'."""
        return self.name if self.group == self.name else f"{self.group} {self.name}".strip()


def name_key(name: str) -> str:
    """A name without its letter case and punctuation."""
    return re.sub(r"[\W_]+", " ", unicodedata.normalize("NFKC", name)).strip().lower()


def heading(cell: str, suffixes: bool = True) -> Heading:
    """The name and unit in a cell. A bracket holds a unit, known or not. So may a name's end."""
    cell = re.sub("[（）［］｛｝]", lambda wide: unicodedata.normalize("NFKC", wide[0]), cell)
    cell = cell.rstrip(",;: ")[:_LONGEST_NAME]
    brackets = [b for b in _BRACKET.finditer(cell) if not _ARGUMENT.match(cell, b.start())]
    if brackets:
        bracket = next((b for b in brackets if find_unit(_bare(b[1]))), brackets[-1])
        return Heading(
            f"{cell[: bracket.start()]}{cell[bracket.end() :]}".strip(), _bare(bracket[1])
        )
    for gap in _SUFFIX.finditer(cell) if suffixes else ():
        name, unit = cell[: gap.start()], _bare(cell[gap.end() :])
        if name and not _WORD.fullmatch(unit) and not _BRACKET.search(unit) and find_unit(unit):
            return Heading(name, unit)
    spelt = _SPELT_OUT.fullmatch(cell) if suffixes else None
    return Heading(*spelt.groups()) if spelt else Heading(cell)


def has_foreign_unit(text: str) -> bool:
    """Whether a text has a word that is a unit and is not ASCII, as мм and 毫米 are."""
    return any(not word.isascii() and find_unit(word) for word in re.findall(r"\w{2,}", text))


def read_header(
    rows: Sequence[list[str]], numeric: Collection[int]
) -> tuple[list[Heading], set[int]]:
    """Each column's heading, from rows of one width; and the indices of the rows that gave them.

    A header is a row of names, maybe under a row of groups, with a row of units below or above it.
    `numeric` are the columns that hold numbers.
    """
    left, units = list(range(len(rows))), [""] * len(rows[0])
    for k in reversed(left[-2:]):
        if _holds_units(rows[k], rows[k - 1] if k == len(rows) - 1 and k else None, numeric):
            units = [heading(cell).unit if _BRACKET.search(cell) else cell for cell in rows[k]]
            left.remove(k)
            break
    headings = _headings(rows[left.pop()]) if left else [Heading()] * len(units)
    if left and (groups := _groups(rows[left[-1]], [h.name for h in headings], numeric)):
        left.pop()
        headings = [
            Heading(own.name, own.unit or over.unit, over.name)
            for own, over in zip(headings, _headings(groups), strict=False)
        ]
    return list(map(_with_unit, headings, units)), set(range(len(rows))) - set(left)


def units_in_titles(titles: Sequence[Row]) -> dict[str, tuple[Unit, str]]:
    """For each quantity to which the titles give one unit, that unit and its place.

    They may say "Units: mm", "Foot path (mm)" or "all in mm", or have mm in a cell under "Units".
    """
    said: list[tuple[str, int]] = []
    for row, above in zip(titles, [None, *titles], strict=False):
        texts = [cell for cell in row.cells if isinstance(cell, str)]
        if len(texts) == len(row.cells):  # beside a number, it is that number's unit
            line = " ".join(texts)[:_LONGEST_NAME]
            words = re.findall(rf"(?=\b{_BEFORE_UNIT}([^\s,;.)\]]+))", line)
            words = [word for word in words if not _WORD.fullmatch(word)]
            said += [
                (unit, row.line) for unit in [*words, *_BRACKET.findall(_ARGUMENT.sub("", line))]
            ]
        under = zip(above.cells, row.cells, strict=False) if above else ()
        said += [(str(cell), row.line) for name, cell in under if names_units(str(name))]
    found = {unit: line for text, line in said if (unit := find_unit(text))}
    quantities = [unit.quantity for unit in found]
    return {
        u.quantity: (u, f"line {n}") for u, n in found.items() if quantities.count(u.quantity) == 1
    }


def names_units(name: str) -> bool:
    """Whether a cell with this name holds a unit."""
    return name_key(name) in ("unit", "units", "einheit", "单位", "単位")


def _with_unit(own: Heading, unit: str) -> Heading:
    """A heading with the unit that a row of units gives it. It keeps both if they disagree."""
    if not unit.strip("-="):
        return own
    clash = find_unit(own.unit) not in (None, find_unit(unit))
    return replace(own, unit=f"{own.unit} and {unit}" if clash else unit)


def _bare(unit: str) -> str:
    return re.sub(rf"^{_BEFORE_UNIT}(?!(?i:lb|oz))(?=\S)", "", unit.strip())


def _headings(cells: list[str]) -> list[Heading]:
    paired = any(cell.lower().endswith("out") for cell in cells)  # theta_in is not in inches
    return [heading(c, not (paired and c.lower().endswith("in"))) for c in cells]


def _holds_units(row: list[str], above: list[str] | None, numeric: Collection[int]) -> bool:
    """Whether a row gives units. Under distinct names, so does one word that is repeated."""
    cells = [row[k] for k in numeric if row[k]]
    if above and len({above[k] for k in numeric} - {""}) == len(cells) > len(set(cells)) == 1:
        return True
    units = [c for c in cells if find_unit(c) or _BRACKET.fullmatch(c) or _OTHER_UNITS.fullmatch(c)]
    if above:
        return 2 * len(units) >= len(cells) > 0
    return units == cells != [] and not any(map(_WORD.fullmatch, cells))  # m and n are names


def _groups(row: list[str], names: list[str], numeric: Collection[int]) -> list[str]:
    """Each column's group, if the names need the row above them: they repeat, or have gaps."""
    repeated = [name for name in names if name and names.count(name) > 1]
    if not repeated and not any(row[k] and not names[k] for k in numeric):
        return []
    # A group starts at each column with a name of its own, and wherever the repeats start again.
    starts = list(accumulate(name in repeated[:1] or names.count(name) == 1 for name in names))
    groups = list(filter(None, row))
    if repeated and len(groups) == starts[-1]:
        return [groups[k - 1] for k in starts]
    return list(accumulate(row, lambda before, group: str(group or before)))
