"""Write every picture of a result folder."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from explore.fabrication.construction import Construction
from explore.formats.csv_files import read_misses
from explore.formats.files import write_file
from explore.report.design_space import Space, survey
from explore.report.html.page import report_html
from explore.report.plots.result_figures import write_figures
from explore.report.scene.album import Album
from explore.search.search import Search


def write_pictures(
    folder: Path, search: Search, catalogue: pd.DataFrame, record: Mapping[str, Any]
) -> tuple[list[str], dict[int, Construction]]:
    """`record` is what run.json will hold.

    Returns the names of the figures' files, and by rank the constructions that were worked out.
    """
    album = Album()
    space, written = write_report(folder, search, catalogue, record, album), []
    if space:
        from explore.report.plots.space_figures import write_map  # loads matplotlib

        write_map(folder / "map.png", search.problem, space, catalogue, record["title"])
        written.append("map.png")
    if len(catalogue):
        written += write_figures(folder, search.problem, catalogue, record, album)
    return written, album.constructions()


def write_report(
    folder: Path,
    search: Search,
    catalogue: pd.DataFrame,
    record: Mapping[str, Any],
    album: Album | None = None,
) -> Space | None:
    """Write report.html, and return the map that a grid study's page shows."""
    space = survey(search, catalogue, record)
    misses = read_misses(folder, record) if record["status"] == "infeasible" else None
    page = report_html(search.problem, catalogue, record, space, misses, album)
    write_file(folder / "report.html", page)
    return space
