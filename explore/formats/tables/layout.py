"""Find the table among a file's rows: its header, its data, and the titles and summaries around them."""

from __future__ import annotations

import re
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from explore.errors import InputError, in_words
from explore.formats.tables.cells import Cell, Grid, Row, Uncalculated, written
from explore.formats.tables.headers import Heading, heading, name_key, read_header, units_in_titles
from explore.formats.tables.summaries import without_summaries
from explore.formats.units import Unit, find_unit
from explore.schema import Column, shown

_HEADER_ROWS = 3  # groups, names and units
_NO_NUMBER = re.compile(r"[+-]?(nan|inf(inity)?|na|n/a|null|none|#[a-z/0]+[!?]?)", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """A table. It has a heading for each column, and each row has a cell for each.

    `titled` has, for a quantity, the unit that a title gives it and that title's place. `nameless`
    are the columns past the end of the header, where a separator too many would push a number.
    """

    path: Path
    headings: list[Heading]
    rows: list[Row]
    titled: dict[str, tuple[Unit, str]]
    nameless: range
    notes: list[str]

    def cells(self, index: int) -> list[Cell]:
        """Those of one column."""
        return [row.cells[index] for row in self.rows]

    def label(self, index: int) -> str:
        """A column's number and name, for a message."""
        name = self.headings[index].full_name
        return f"{index + 1} ({name})" if name else str(index + 1)


def find_table(grid: Grid, wanted: Sequence[Column]) -> Sheet:
    """The table in `grid`. The `wanted` columns help to tell a header from a title."""
    body = [row for row in grid.rows if not row.comment]
    first, last, usual = _extent(grid.path, body)
    rows = body[first : last + 1]
    before = [row for row in grid.rows if row.line < rows[0].line]
    # A comment just above the numbers may be their header, as numpy.savetxt writes it.
    above = [row for row in before if not (row.comment and _pattern(row))][-_HEADER_ROWS:]
    named = any(column.quantity == "text" for column in wanted)
    repeats = [row.cells for row in above]
    rows = without_summaries([row for row in rows if row.cells not in repeats], usual, named)
    if not rows:
        raise InputError("it holds only summaries. Give it a row for each entry.", file=grid.path)
    width = max(len(row.cells) for row in rows)
    texts = _header_rows(above, rows, usual, grid.separator == " ", wanted)
    headed = len(texts[-1]) if texts else 0
    if grid.separator:
        _check_lengths(grid, rows, usual, texts[-1] if texts else [])
    headings, used = [Heading()] * width, set[int]()
    if texts:
        headings, used = read_header([_padded(row, width)[:width] for row in texts], usual)
    taken = {row.line for row in [*rows, *(above[k - len(texts)] for k in used)]}
    others = [row for row in grid.rows if row.line not in taken]
    return Sheet(
        grid.path,
        headings,
        [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows],
        units_in_titles(others),
        range(headed, width) if headed and grid.separator else range(0),
        grid.notes + _left_out(others),
    )


def is_numeric(cell: Cell) -> bool:
    """Whether a cell holds a number, or stands in the place of one."""
    return isinstance(cell, float | Uncalculated) or bool(_NO_NUMBER.fullmatch(cell))


def counts_rows(cells: list[Cell]) -> bool:
    """Whether a column runs 0, 1, 2 or 1, 2, 3."""
    return cells in (list(range(len(cells))), list(range(1, len(cells) + 1)))


def _pattern(row: Row) -> frozenset[int]:
    return frozenset(k for k, cell in enumerate(row.cells) if is_numeric(cell))


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _extent(path: Path, rows: list[Row]) -> tuple[int, int, frozenset[int]]:
    """The first and last row of data, and the columns in which most rows have their numbers."""
    known: dict[frozenset[int], frozenset[int]] = {}  # so that equal patterns share their memory
    patterns = [known.setdefault(pattern, pattern) for pattern in map(_pattern, rows)]
    counts = Counter(filter(None, patterns))
    if not counts:
        raise InputError(
            "it holds no numbers. Give it a row for each entry, with cells such as 12.5 or 12.5 mm.",
            file=path,
        )
    usual = max(counts, key=lambda pattern: (counts[pattern] * len(pattern), len(pattern)))
    first = patterns.index(usual)
    while first and _is_data(rows[max(0, first - 2) : first], usual):
        first -= 1
    last = max(k for k, pattern in enumerate(patterns) if pattern & usual)
    while last + 1 < len(rows) and _is_mangled(rows[last + 1], usual):
        last += 1
    return first, last, usual


def _is_mangled(row: Row, usual: frozenset[int]) -> bool:
    """Whether a row has only bad numbers, such as 1.2.3 or dates, where the others have good ones."""
    cells = [row.cells[k] if k < len(row.cells) else "" for k in usual]
    return all(isinstance(cell, str) and re.match(r"[+-]?\d", cell) for cell in cells)


def _is_data(rows: list[Row], usual: frozenset[int]) -> bool:
    """Whether the last of these rows, above the usual ones, is one of them with a bad cell, not a title."""
    cells, above = rows[-1].cells, rows[-2].cells if rows[1:] else []
    numbered = cells == ["", *range(len(cells) - 1)]  # the header that pandas gives bare columns
    wide = len(above) > max(usual) and len(above) >= len(cells)
    headed = wide and all(isinstance(above[k], str) and above[k] for k in usual)
    if not _pattern(rows[-1]) & usual:
        return headed and _is_mangled(rows[-1], usual)
    words = (c for k, c in enumerate(cells) if k in usual and not is_numeric(c))
    worded = any(re.search(r"[^\W\d]{3}", w) and not re.search(r"\d", w) for w in map(str, words))
    return not numbered and (headed or (len(cells) > max(usual) and not worded))


def _header_rows(
    above: list[Row], rows: list[Row], usual: frozenset[int], spaced: bool, wanted: Sequence[Column]
) -> list[list[str]]:
    """The texts of the last rows `above` the data that could be a header, lined up with its columns."""
    width = max(len(row.cells) for row in rows)
    names = {name_key(name) for column in wanted for name in column.names}
    # R puts no name over the rows' numbers or names. A constant last column is rather a nameless z.
    labelled = counts_rows([row.cells[0] for row in rows]) or usual == set(range(1, width))
    shifted = labelled and len({row.cells[-1] for row in rows}) > 1
    shifted = shifted and all(len(row.cells) == width for row in rows)
    found: list[list[str]] = []
    for row in reversed(above):
        texts = [cell if isinstance(cell, str) else "" for cell in row.cells]
        parts = [heading(text) for text in texts if text]
        known = any(name_key(part.name) in names for part in parts)
        # One cell, or more than there are columns, is a title unless it is plainly part of a header.
        lone = len(parts) < min(2, len(usual)) and not (
            len(texts) >= width and (known or _is_unit(parts))
        )
        if lone or (any(texts[width:]) and (spaced or not known)):
            break
        if len(texts) == width - 1 and shifted:
            texts.insert(0, "")
        found.insert(0, texts)
    return found


def _is_unit(parts: list[Heading]) -> bool:
    """Whether these are a unit and nothing else."""
    return len(parts) == 1 and bool(find_unit(parts[0].name or parts[0].unit))


def _length(cells: Sequence[Cell], usual: frozenset[int]) -> int:
    """How many cells come before the first gap to the right of the usual numbers."""
    return next((k for k in range(max(usual) + 1, len(cells)) if cells[k] == ""), len(cells))


def _check_lengths(grid: Grid, rows: list[Row], usual: frozenset[int], header: list[str]) -> None:
    """Refuse a row that runs on past the header and the other rows, with a number too many."""
    lengths = [_length(row.cells, usual) for row in rows]
    commonest = min(statistics.multimode(lengths))
    columns = max([commonest, *(k for k, name in enumerate(header, 1) if name)])
    for row, length in zip(rows, lengths, strict=True):
        if length > columns and _pattern(row) - usual:
            raise InputError(
                f"this row has {length} cells, and the table {columns} columns. "
                "Look for a separator too many, such as a decimal comma.",
                file=grid.path,
                line=row.line,
            )
    short = [str(row.line) for row, n in zip(rows, lengths, strict=True) if n < commonest]
    if short and grid.separator == " ":  # spaces cannot show which cell is empty
        grid.notes.append(f"Took the cells missing from line {in_words(short)} to be the last.")


def _left_out(rows: list[Row]) -> list[str]:
    def quoted(row: Row) -> str:
        return f"{row.line} ({shown(' '.join(filter(None, map(written, row.cells))))})"

    if not rows:
        return []
    return [f"Left out line{'s' * (len(rows) > 1)} {in_words([quoted(row) for row in rows])}."]
