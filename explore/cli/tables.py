"""Tables as text for the terminal."""

from __future__ import annotations

import math
import shutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from explore.report.shares import is_share
from explore.study import prose
from explore.study.shortlist import Columns

_GAP = "  "
# Significant digits. Neighbours in rank may differ only in an objective's last ones.
_FULL, _BRIEF, _PER_CENT = 6, 4, 3
# Where all of a column have the same decimals: the digits that the smallest keeps, and how many more
# than its due the largest may get for that.
_LEAST_DIGITS, _MORE_DIGITS = 3, 2
_MOST_DECIMALS, _LARGE = 7, 1e7  # beyond these an exponent is shorter


@dataclass(frozen=True)
class _Column:
    """`heading` is its name on one line or two."""

    heading: tuple[str, ...]
    cells: list[str]
    unit: str = ""

    @property
    def width(self) -> int:
        return max(map(len, [*self.heading, self.unit, *self.cells]))

    def folded(self) -> _Column:
        """With its name broken after the underscore that makes it narrowest, if any does."""
        name = "".join(self.heading)
        breaks = [k + 1 for k, letter in enumerate(name[:-1]) if letter == "_"]
        options = [replace(self, heading=(name[:k], name[k:])) for k in breaks]
        return min([self, *options], key=lambda column: column.width)


def table(rows: pd.DataFrame, index: str) -> str:
    """Columns that do not fit the terminal go into a further block, with `index` again."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    columns = {name: _Column((str(name),), list(map(_cell, rows[name]))) for name in rows}
    return _blocks(columns.pop(index), list(columns.values()), width)


def designs(
    rows: pd.DataFrame, index: str, choice: Columns, units: Mapping[str, str], exact: Sequence[str]
) -> tuple[str, list[str]]:
    """As many of the chosen columns as fit, and their names. Those in `exact` keep more digits."""
    first, width = _Column((index,), list(map(str, rows[index]))), prose.width()
    # A column is empty if it is a variable of other topologies.
    columns = {
        name: _column(name, rows[name], units.get(name, ""), _FULL if name in exact else _BRIEF)
        for name in choice.order
        if name != index and rows[name].notna().any()
    }

    def fit(names: set[str], folded: bool) -> bool:
        parts = [columns[n].folded() if folded else columns[n] for n in names & columns.keys()]
        return first.width + sum(len(_GAP) + part.width for part in parts) <= width

    names = set(choice.needed)
    for group in choice.wanted:
        if fit(names.union(group), folded=True):
            names.update(group)
    shown = [name for name in columns if name in names]
    for name in sorted(shown, key=lambda n: columns[n].folded().width - columns[n].width):
        if not fit(names, folded=False):
            columns[name] = columns[name].folded()
    return _blocks(first, [columns[name] for name in shown], width), shown


def _column(name: str, values: pd.Series[float], unit: str, digits: int) -> _Column:
    if not pd.api.types.is_float_dtype(values):
        return _Column((name,), list(map(_cell, values)), unit)
    if is_share(name) and not unit:
        return _Column((name,), _aligned(100 * values.to_numpy(), _PER_CENT), "%")
    return _Column((name,), _aligned(values.to_numpy(), digits), unit)


def _aligned(values: Sequence[float] | np.ndarray, digits: int) -> list[str]:
    """Numbers with the same decimals, so that they can be compared at a glance, if their sizes allow."""
    sizes = [abs(value) for value in values if value and math.isfinite(value)] or [1.0]
    top, bottom = (math.floor(math.log10(size)) + 1 for size in (max(sizes), min(sizes)))
    decimals = max(digits - top, _LEAST_DIGITS - bottom, 0)
    if decimals > _MOST_DECIMALS or max(sizes) >= _LARGE or top + decimals > digits + _MORE_DIGITS:
        return [_cell(value, min(digits, _BRIEF)) for value in values]
    exact = (d for d in range(decimals) if all(round(size, d) == size for size in sizes))
    decimals = next(exact, decimals)  # a grid's round values stay round
    return [f"{v:.{decimals}f}" if v and math.isfinite(v) else _cell(v) for v in values]


def _cell(value: object, digits: int = _FULL) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{digits}g}"
    return str(value)


def _blocks(first: _Column, others: Sequence[_Column], width: float) -> str:
    blocks = [[first]]
    for column in others:
        taken = sum(part.width + len(_GAP) for part in blocks[-1])
        if taken + column.width > width and blocks[-1][1:]:
            blocks.append([first])
        blocks[-1].append(column)
    return "\n\n".join(map(_block, blocks))


def _block(columns: Sequence[_Column]) -> str:
    depth, units = max(len(c.heading) for c in columns), any(c.unit for c in columns)

    def lines(column: _Column) -> list[str]:
        above = [""] * (depth - len(column.heading))
        texts = [*above, *column.heading, *[column.unit] * units, *column.cells]
        return [text.rjust(column.width) for text in texts]

    return "\n".join(_GAP.join(row).rstrip() for row in zip(*map(lines, columns), strict=True))
