"""Results as text for the terminal."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from explore.cli import tables
from explore.errors import NoFeasibleDesign
from explore.report.leaders import family_column, is_grown, leading, leads, rung_leaders
from explore.report.shares import is_share
from explore.study import shortlist
from explore.study.layout import LISTED
from explore.study.prose import wrapped
from explore.study.result import Result, load
from explore.study.storage.status import replacement_notes


def catalogue(
    result: Result, top: int = LISTED, where: str | None = None, sort: str | None = None
) -> str:
    """The first `top` designs for which `where` holds: by `sort`, or else the leaders first."""
    info, rows = result.info, result.select(where, sort)
    listed = (rows if sort else leading(rows, info)).head(top)
    asked = re.findall(r"\w+", f"{where or ''} {sort or ''}")
    text, hidden = (
        _table(listed, "rank", info, asked) if len(rows) else ("No design to list.", False)
    )
    if is_grown(info) and not sort:
        text = _set_off(text, len(listed) - len(rung_leaders(rows)))
    aims = ", ".join(f"{way} {name}" for name, way in info["objectives"].items())
    heading = [
        f"{info['title']} ({aims})",
        f"{info['evaluations']:,} designs searched in {info['search_seconds']:.3g} s; "
        f"method {info['method']}, seed {info['seed']}",
    ]
    ending = [
        *info["notes"],
        *replacement_notes(result.folder),
        f"Listed {len(listed)} of the {len(result.catalogue)} designs in {result.folder}"
        + (f"; {len(rows)} meet the condition" if len(rows) < len(result.catalogue) else ""),
        *_guide(result, rows, by_family=not sort, hidden=hidden),
    ]
    paragraphs = [wrapped(heading), [text], wrapped(info.get("verdict", ())), wrapped(ending)]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _set_off(table: str, rest: int) -> str:
    """The table with a blank line above the last `rest` rows of each block."""
    if rest < 1:
        return table
    blocks = [block.split("\n") for block in table.split("\n\n")]
    return "\n\n".join("\n".join([*lines[:-rest], "", *lines[-rest:]]) for lines in blocks)


def _table(
    rows: pd.DataFrame, index: str, info: Mapping[str, Any], asked: Sequence[str] = ()
) -> tuple[str, bool]:
    """The table, and whether it leaves out any variable."""
    choice = shortlist.columns(rows, info, asked)
    exact = [*info["objectives"], *choice.variables, *asked]
    text, shown = tables.designs(rows, index, choice, info["units"], exact)
    hidden = any(name not in shown and rows[name].notna().any() for name in choice.variables)
    return text, hidden or is_grown(info)


def _guide(result: Result, rows: pd.DataFrame, by_family: bool, hidden: bool) -> Iterator[str]:
    """How the list is ordered, and where the rest is."""
    family = family_column(result.info)
    count = rows[family].nunique() if leads(result.info) and family in rows else 0
    if is_grown(result.info):
        if by_family and len(rung_leaders(rows)) > 1:
            yield "The best design for each count of links comes first."
    elif by_family and 1 < count < len(rows):
        yield f"The best of each of the {count} families comes first."
    if hidden:
        folder = f'"{result.folder}"' if " " in str(result.folder) else result.folder
        yield f"For a design's dimensions: `explore show {folder} --rank {rows['rank'].iloc[0]}`"


def design(result: Result, rank: int) -> str:
    """Every variable and metric of one design."""
    row = result.design(rank).drop("rank").dropna()
    row = row[row != ""]  # a choice that only other topologies make
    width = max(len(str(name)) for name in row.index)

    def line(name: str, value: Any) -> str:
        text, unit = (
            value if isinstance(value, str) else f"{value:.10g}",
            result.info["units"].get(name, ""),
        )
        if is_share(name) and not unit and not isinstance(value, str):
            unit = f"({100 * value:.3g} %)"
        return f"  {name:<{width}}  {text} {unit}".rstrip()

    heading = f"{result.info['title']}: rank {rank} of {result.info.get('designs', 0)}"
    return "\n".join(
        [*wrapped([heading]), *(line(str(name), value) for name, value in row.items())]
    )


def misses(error: NoFeasibleDesign) -> str:
    """The nearest misses, and what each one breaks."""
    rows = error.misses.assign(miss=range(1, len(error.misses) + 1))
    start = wrapped([f"No feasible design. {error}"])
    if not len(rows):
        return "\n".join([*start, "None came near enough to be listed as a miss."])
    ending = [f"miss {k} breaks: {text}" for k, text in enumerate(rows["breaks"], 1)]
    if error.folder:
        info = load(error.folder).info
        text, hidden = _table(rows, "miss", info)
        place = f"They are in {error.folder / 'misses.csv'}{', with their dimensions' * hidden}"
        ending += [place, *info["notes"]]
    else:
        text = tables.table(rows.drop(columns="breaks"), "miss")
    return "\n".join([*start, "", "The nearest misses:", text, "", *wrapped(ending)])
