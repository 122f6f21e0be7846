"""Results as text for the terminal."""

from __future__ import annotations

import math
import re
import shutil
import sys
from collections.abc import Sequence

import pandas as pd

from explore.errors import NoFeasibleDesign
from explore.study.result import Result, load
from explore.study.storage.status import replacement_notes


def table(rows: pd.DataFrame, index: str) -> str:
    """Columns that do not fit the terminal go into a further block, with `index` again."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
    cells = rows.map(_cell)
    columns = {name: [str(name), *cells[name]] for name in cells}
    padded = {
        name: [c.rjust(max(map(len, column))) for c in column] for name, column in columns.items()
    }
    first = padded.pop(index)
    blocks = [first]
    for column in padded.values():
        if len(blocks[-1][0]) + 2 + len(column[0]) > width and blocks[-1] is not first:
            blocks.append(first)
        blocks[-1] = [f"{left}  {cell}" for left, cell in zip(blocks[-1], column, strict=True)]
    return "\n\n".join("\n".join(block) for block in blocks)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.6g}"
    return str(value)


def catalogue(
    result: Result, rows: pd.DataFrame, top: int, asked: Sequence[str | None] = ()
) -> str:
    """The first `top` rows, with the main columns and any that the texts in `asked` name."""
    info = result.info
    named = [word for word in re.findall(r"\w+", " ".join(filter(None, asked))) if word in rows]
    columns = list(dict.fromkeys(["rank", *info["main_columns"], *named]))
    aims = ", ".join(f"{way} {name}" for name, way in info["objectives"].items())
    listed = rows[columns].head(top).dropna(axis=1, how="all")  # other topologies' variables
    lines = [
        f"{info['title']} ({aims})",
        f"{info['evaluations']:,} designs searched in {info['search_seconds']:.3g} s; "
        f"method {info['method']}, seed {info['seed']}",
        "",
        table(listed, "rank") if len(rows) else "No design to list.",
        "",
        *info["notes"],
        *replacement_notes(result.folder),
        f"Listed {min(top, len(rows))} of the {len(result.catalogue)} designs in {result.folder}"
        + (f"; {len(rows)} meet the condition" if len(rows) < len(result.catalogue) else ""),
    ]
    return "\n".join(lines)


def design(result: Result, rank: int) -> str:
    """Every variable and metric of one design."""
    row = result.design(rank).drop("rank").dropna()
    width = max(len(str(name)) for name in row.index)
    lines = [
        f"  {name:<{width}}  {value if isinstance(value, str) else f'{value:.10g}'} "
        f"{result.info['units'].get(name, '')}"
        for name, value in row.items()
    ]
    return "\n".join(
        [
            f"{result.info['title']}: rank {rank} of {result.info.get('designs', 0)}",
            *map(str.rstrip, lines),
        ]
    )


def misses(error: NoFeasibleDesign) -> str:
    """The nearest misses, and what each one breaks."""
    rows = error.misses.assign(miss=range(1, len(error.misses) + 1))
    info = load(error.folder).info if error.folder else {}
    columns = info.get("main_columns", list(error.misses)[:-1])
    breaks = [f"miss {k} breaks: {text}" for k, text in enumerate(rows["breaks"], 1)]
    where = [f"They are in {error.folder / 'misses.csv'}"] if error.folder else []
    return "\n".join(
        [
            f"No feasible design. {error}",
            "",
            "The nearest misses:",
            table(rows[["miss", *columns]], "miss"),
            "",
            *breaks,
            *where,
            *info.get("notes", ()),
        ]
    )
