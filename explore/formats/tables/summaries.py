"""Tell the rows that sum up a table, such as its total, from its entries."""

from __future__ import annotations

import math
import re
import statistics
from collections.abc import Callable

from explore.formats.tables.cells import Row
from explore.formats.tables.headers import name_key

# The label of a row that sums up the others, and what it then holds.
_SUMMARIES: dict[str, Callable[[list[float]], float]] = {
    r"(grand |sub ?)?totals?|sum|summe|gesamt|итого|合计|合計": sum,
    r"mean|average|avg|mittelwert|среднее|平均": lambda values: sum(values) / len(values),
    r"median": statistics.median,
    r"count": len,
    r"min(imum)?": min,
    r"max(imum)?": max,
}
_ROUNDED = 5e-3  # a sum or a mean may show only three digits


def without_summaries(rows: list[Row], usual: frozenset[int], named: bool) -> list[Row]:
    """The rows less the summaries. `usual` are the columns of numbers.

    If the rows are `named`, as stock parts are, a label may be a name: then its numbers decide.
    So they do for min and max among labelled points, since a point may be called that.
    """
    labelled = {
        row.line: summary
        for row in rows
        if isinstance(row.cells[0], str)
        for label, summary in _SUMMARIES.items()
        if re.fullmatch(label, name_key(row.cells[0]))
    }
    entries = [row for row in rows if row.line not in labelled]
    has_labels = named or any(isinstance(row.cells[0], str) and row.cells[0] for row in entries)
    if not labelled or not has_labels:
        return entries
    if not entries:
        return rows
    columns = {
        k: [c for row in entries for c in row.cells[k : k + 1] if isinstance(c, float)]
        for k in usual
    }

    def sums_up(row: Row) -> bool:
        summary = labelled[row.line]
        extreme = summary in (min, max)
        return not (named or extreme) or all(
            math.isclose(cell, summary(columns[k]), rel_tol=0 if extreme else _ROUNDED)
            for k, cell in enumerate(row.cells)
            if isinstance(cell, float) and columns.get(k)
        )

    return [row for row in rows if row.line not in labelled or not sums_up(row)]
