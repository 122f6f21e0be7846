"""The CSV files of a result. Numbers keep every digit, and a spreadsheet reads text as text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explore.errors import InputError, suggestion
from explore.formats.decoding import decode
from explore.formats.files import read_whole, write_file
from explore.schema import shown

# A spreadsheet runs a cell that starts like this, unless it has an apostrophe in front.
_FORMULA = r"'*\s*[=+\-@]|'*[\t\r]"
_SEPARATORS = ",;\t|"
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|inf|nan)", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # unless its mark is the decimal one
_WHOLE = re.compile(r"-?\d{1,18}")  # as many digits as 64 bits hold
MEND = "Undo the change to this file, or run the study again."

_Row = tuple[int, list[str]]  # with its line number


def _quoted(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and re.match(_FORMULA, cell) else cell


def csv_text(table: pd.DataFrame) -> str:
    texts = table.select_dtypes(exclude=["number", "bool"])
    safe = table.assign(**{str(name): texts[name].map(_quoted) for name in texts})
    buffer = io.StringIO()
    safe.rename(columns=_quoted).to_csv(buffer, index=False, lineterminator="\n")
    return buffer.getvalue()


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write a table without its index. Text that would run as a formula gets an apostrophe."""
    write_file(path, csv_text(table))


def read_csv(
    path: Path,
    texts: Collection[str] = (),
    needed: Collection[str] = (),
    counts: Collection[str] = (),
) -> pd.DataFrame:
    """Read what `write_csv` wrote, even after a spreadsheet has saved it in its own way.

    The columns `texts` hold text, and any other numbers, unless it is one of remarks that a user added.
    Those `needed` must be there, and so must the `counts`, with a whole number in each row.
    """
    required = [*counts, *needed]
    (top, header), *rows = _table(path, required)
    columns = _columns(path, (top, header), rows, required)
    if any(name != name.strip() for name in header):  # then the cells are padded too
        columns = {name: [cell.strip() for cell in cells] for name, cells in columns.items()}
    numeric = {
        name: [cell.strip().replace("\N{MINUS SIGN}", "-") for cell in cells]
        for name, cells in columns.items()
        if name not in texts and (name in required or not _are_remarks(cells))
    }
    mark = max(".,", key=lambda m: sum(m in cell for cells in numeric.values() for cell in cells))
    lines, table = [line for line, _ in rows], {}
    for name, cells in columns.items():
        if name in numeric:
            table[name] = _numbers(path, name, numeric[name], lines, mark, name in counts)
        else:
            table[name] = pd.Series(list(map(_unquoted, cells)), dtype=str)
    return pd.DataFrame(table)


def read_misses(folder: Path, record: Mapping[str, Any]) -> pd.DataFrame:
    """The nearest misses of the run whose run.json holds `record`."""
    texts, needed = ([*record[key], "breaks"] for key in ("text_columns", "main_columns"))
    return read_csv(folder / "misses.csv", texts, needed)


def _unquoted(cell: str) -> str:
    return re.sub(rf"^'(?={_FORMULA})", "", cell)


def _table(path: Path, required: Collection[str]) -> list[_Row]:
    """The header and the rows, split at whichever separator finds most of the required columns."""
    text = decode(read_whole(path), path).text

    def rows(separator: str) -> Iterator[_Row]:
        reader, begun = csv.reader(io.StringIO(text), delimiter=separator), False
        try:
            for cells in reader:
                filled = sum(bool(cell.strip()) for cell in cells)
                if filled > (0 if begun else 1):  # a lone cell above the header is a title
                    begun = True
                    yield reader.line_num, cells
        except csv.Error as error:
            raise InputError(f"{error}. {MEND}", file=path, line=reader.line_num) from None

    def fitness(separator: str) -> tuple[int, int]:
        with suppress(InputError, StopIteration):
            names = [cell.strip() for cell in next(rows(separator))[1]]
            return sum(name in names for name in required), len(names)
        return 0, 0

    if not (found := list(rows(max(_SEPARATORS, key=fitness)))):
        raise InputError(f"it has no row of column names. {MEND}", file=path, line=1)
    return found


def _columns(
    path: Path, header: _Row, rows: list[_Row], required: Collection[str]
) -> dict[str, list[str]]:
    top, names = header[0], [_unquoted(name.strip()) for name in header[1]]
    for name in required:
        if name not in names:
            renamed = suggestion(name, [other for other in names if other not in required])
            hint = renamed.replace("Did you mean", "Is it") + " " if "?" in renamed else ""
            raise InputError(f"this column is missing. {hint}{MEND}", name, path, top)
    places = {name: k for k, name in enumerate(names) if name}
    for k, name in enumerate(names):
        if name and places[name] != k:
            raise InputError(f"two columns have this name. {MEND}", name, path, top)
    width = max(places.values()) + 1
    for line, cells in rows:
        if len(cells) < width or any(cell.strip() for cell in cells[len(names) :]):
            message = f"this row has {len(cells)} cells, and there are {len(names)} columns."
            raise InputError(f"{message} {MEND}", file=path, line=line)
    return {name: [cells[k] for _, cells in rows] for name, k in places.items()}


def _are_remarks(cells: list[str]) -> bool:
    """Whether most of the filled cells are words, not numbers."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    figures = sum(bool(_NUMBER.fullmatch(re.sub(r"[., ]", "", cell))) for cell in filled)
    return 2 * figures < len(filled)


def _numbers(
    path: Path, name: str, cells: list[str], lines: list[int], mark: str, counts: bool
) -> Any:
    """Python's own parser gives back every bit. An empty cell has no value."""
    if all(map(_WHOLE.fullmatch, cells)) and not (counts and any("-" in cell for cell in cells)):
        return np.array(list(map(int, cells)), dtype=np.int64 if cells else float)
    values = np.full(len(cells), np.nan)
    for k, cell in enumerate(cells):
        grouped = _THOUSANDS.fullmatch(cell)
        if is_number := _NUMBER.fullmatch(cell) and not (grouped and grouped[1] != mark):
            values[k] = float(cell.replace(",", "."))
        if counts and not (0 <= values[k] < 2**53 and values[k].is_integer()):
            expected = "a whole number"
        elif cell and not is_number:
            expected = f"a number such as 1234{mark}5"
        else:
            continue
        raise InputError(f"expected {expected}, not {shown(cell)}. {MEND}", name, path, lines[k])
    return values.astype(np.int64) if counts else values
