"""Split a text file into cells, at whichever separator it uses."""

from __future__ import annotations

import csv
import re
from itertools import islice
from pathlib import Path

from explore.formats.tables.cells import MAX_ROWS, Grid, Row, check_size, is_number
from explore.formats.units import find_unit

_SEPARATORS = ("\t", ";", ",", "|", " ")
# The separator is judged by the start of the first and last lines. The first in the order above
# wins if it comes this near to the best, since 1,5 splits into numbers at its comma too.
_FIRST_LINES, _LAST_LINES, _JUDGED_LETTERS, _NEAR_BEST = 60, 20, 500, 0.85
_COMMENT = re.compile(r"\s*(?:#(?![A-Z]+[/!?0])|%|//)+")  # but #N/A is a cell
# A line that is not blank. A quoted cell, such as a wrapped header, may hold line breaks.
_LINE = re.compile(
    r"""(?m)^(?=.*\S)(?:[^"\n]++|(?<![^\n\t;,|])"(?![\t;,|\n])(?:[^"]|""){1,500}+"(?![^\n\t;,|])|")++"""
)
_TUPLE = re.compile(r"\s*[(\[{]++([^A-DF-Za-df-z]*?)(?<![)\]}])[)\]}]++[,;]?\s*")


def split_text(path: Path, text: str) -> Grid:
    """The cells of a file's text. One that is too large is refused before any is made."""
    check_size(path, sum(1 for _ in islice(_LINE.finditer(text), MAX_ROWS + 1)), 0)
    lines, number, start = [], 1, 0
    for found in _LINE.finditer(text):
        number, start = number + text.count("\n", start, found.start()), found.start()
        lines.append((number, found[0].replace("\n", " ")))
    if lines and re.fullmatch(r"sep=[\t;,|]", lines[0][1]):  # Excel's way to state it
        separator = lines.pop(0)[1][-1]
    else:
        judged = lines[:_FIRST_LINES] + lines[_FIRST_LINES:][-_LAST_LINES:]
        separator = _separator([line[:_JUDGED_LETTERS] for _, line in judged])
    gaps = re.finditer(r"(?<=\S)\s", text) if separator == " " else None
    check_size(path, 0, sum(1 for _ in gaps) if gaps else text.count(separator) + len(lines))
    rows = []
    for number, line in lines:
        comment = _COMMENT.match(line)
        cells = _split(line[comment.end() :] if comment else line, separator)
        if any(cells):
            rows.append(Row(number, [*cells], bool(comment)))
    return Grid(path, rows, separator, [])


def _separator(lines: list[str]) -> str:
    def fitness(separator: str) -> float:
        """Rows that split into several cells with a number, each by its share of numbers."""
        rows = (list(filter(None, _split(line, separator))) for line in lines)
        return sum(sum(map(is_number, cells)) / len(cells) for cells in rows if len(cells) > 1)

    scores = {separator: fitness(separator) for separator in _SEPARATORS}
    return next(s for s in _SEPARATORS if scores[s] >= _NEAR_BEST * max(scores.values()))


def _split(line: str, separator: str) -> list[str]:
    line = re.sub(r"(?<=\d)\s+#\s.*", "", line)
    if pair := _TUPLE.fullmatch(line):
        line = pair[1]
    if separator == " ":
        line = re.sub(r"(?<!\S)'([^']*)'(?!\S)", r'"\1"', " ".join(line.split()))
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    cells = [cell.strip() for cell in cells]
    return _with_units(cells) if separator == " " else cells


def _with_units(words: list[str]) -> list[str]:
    """Where spaces separate, each of `290 mm`, `x (mm)` and the halves of `x mm y mm` is one cell."""
    paired = len(words) > 3 and all(bool(find_unit(w)) == k % 2 for k, w in enumerate(words))
    cells: list[str] = []
    for word in words:
        last = cells[-1] if cells and len(cells[-1]) < _JUDGED_LETTERS else ""
        in_brackets = re.match(r"[(\[]\D", word) and not re.match(r"[(\[]", last)
        unclosed = re.search(r"[(\[][^\d)\]]*$", last) and re.fullmatch(r"\D*[)\]],?", word)
        follows = find_unit(word) and (paired or is_number(f"{last} {word}"))
        if last and (in_brackets or unclosed or follows):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells
