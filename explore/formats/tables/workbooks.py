"""The cells of one sheet of an Excel workbook."""

from __future__ import annotations

import io
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

from explore.errors import InputError, in_words, suggestion
from explore.formats.files import MAX_BYTES
from explore.formats.tables.cells import (
    Cell,
    Grid,
    Numeral,
    Row,
    Uncalculated,
    check_size,
    is_number,
    written,
)
from explore.formats.units import find_unit
from explore.threads import warnings_ignored

_MAX_UNPACKED = 5 * MAX_BYTES  # XML takes about five times the room of CSV


def is_workbook(path: Path, data: bytes) -> bool:
    """Whether a file's content is a workbook's. Raises InputError for the old kind."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "this is an old Excel file, or has a password. Save it as .xlsx or .csv.", file=path
        )
    return data.startswith(b"PK\x03\x04")


def split_workbook(path: Path, data: bytes, sheet: str | int | None) -> Grid:
    """The cells of the `sheet` with this name or number, or of the one that holds numbers."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
                raise InputError("the workbook is too large. Save the one sheet as CSV.", file=path)
        with warnings_ignored():  # of styles that it does not keep
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            if sheet is not None:
                return _grid(path, pages[_named(path, list(pages), sheet)])
            return _only_table(path, pages)
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever a damaged file leads it to
        raise InputError(
            "cannot read it as a workbook. Save it as .xlsx or .csv.", file=path
        ) from None


def _named(path: Path, names: list[str], sheet: str | int) -> str:
    name = names[sheet - 1] if isinstance(sheet, int) and 0 < sheet <= len(names) else str(sheet)
    if name not in names:
        raise InputError(f"there is no sheet '{name}'. {suggestion(name, names)}", file=path)
    return name


def _only_table(path: Path, pages: dict[str, Any]) -> Grid:
    grids = {name: _grid(path, page) for name, page in pages.items()}
    filled = [name for name, grid in grids.items() if any(map(_has_numbers, grid.rows))]
    shown = [name for name in filled if pages[name].sheet_state == "visible"]
    name, *rivals = shown or filled or list(grids)[:1]
    if rivals:
        raise InputError(
            f"several sheets hold numbers ({', '.join([name, *rivals])}). "
            f'Choose one: {{ file = "{path.name}", sheet = "{name}" }}.',
            file=path,
        )
    if others := [repr(other) for other, grid in grids.items() if other != name and grid.rows]:
        grids[name].notes.append(f"Took the sheet {name!r}, and left out {in_words(others)}.")
    return grids[name]


def _has_numbers(row: Row) -> bool:
    return sum(isinstance(c, Uncalculated) or is_number(written(c)) for c in row.cells) > 1


def _grid(path: Path, page: Any) -> Grid:
    page.reset_dimensions()  # some programs write wrong ones
    rows: dict[int, list[Cell]] = {}
    count = 0
    for line, row in enumerate(page.iter_rows(), 1):
        cells, count = [_cell(cell) for cell in row], count + len(row)
        if any(cell != "" for cell in cells):
            rows[line] = cells
        check_size(path, len(rows), count)
    notes = _add_markup(page, rows)
    return Grid(path, [Row(line, rows[line]) for line in sorted(rows)], None, notes)


def _cell(cell: Any) -> Cell:
    if type(cell.value) not in (int, float):
        return "" if cell.value is None else str(cell.value).strip()
    # A format such as 0.0 "mm" shows a unit that the value does not hold.
    literals = re.findall(r'\\(.)|"([^"]*)"|(°)', cell.number_format.partition(";")[0])
    unit = "".join(map("".join, literals)).strip()
    value = float(cell.value)
    return Numeral.of(value, f"{value:.15g} {unit}", unit) if find_unit(unit) else value


def _add_markup(page: Any, rows: dict[int, list[Cell]]) -> list[str]:
    """Put formulas with no value, and merged cells, into `rows`. Return notes on what is hidden.

    openpyxl gives these only when it loads every sheet whole, so they come from the sheet's XML.
    """
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    def put(line: int, column: int, cell: Cell) -> None:
        cells = rows.setdefault(line, [])
        cells += [""] * (column - len(cells))
        cells[column - 1] = cell

    hidden: dict[str, list[str]] = {"row": [], "col": []}
    results = []
    with page._get_source() as source:
        for _, element in iterparse(source):
            tag, get = element.tag.rpartition("}")[2], element.get
            if tag == "c" and (formula := element.findtext("{*}f")) is not None:
                results.append(element.findtext("{*}v"))
                if not results[-1] and get("t") not in ("str", "inlineStr") and get("r"):
                    line, column = coordinate_to_tuple(get("r"))
                    put(line, column, Uncalculated(f"={formula}"))
            elif tag == "mergeCell":
                left, top, _, bottom = range_boundaries(get("ref"))
                for cell in rows.get(top, [])[left - 1 : left]:
                    for line in range(top + 1, min(bottom, max(rows)) + 1):
                        if line in rows:
                            put(line, left, cell)
            elif tag in hidden:
                if get("hidden") in ("1", "true"):
                    ends = dict.fromkeys([get("r") or get("min", ""), get("r") or get("max", "")])
                    hidden[tag].append(" to ".join(ends))
                element.clear()
    notes = [
        f"Its hidden {noun} ({in_words(numbers)}) count like the others."
        for noun, numbers in zip(("rows", "columns"), hidden.values(), strict=True)
        if numbers
    ]
    if len(results) > 1 and set(results) == {"0"}:  # as some libraries write them
        notes.append(
            "Every formula has the value 0. If that is wrong, calculate and save it again."
        )
    return notes
