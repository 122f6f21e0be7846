"""Write every picture of a result folder."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from explore.report.figures import write_figures
from explore.search.methods import Search


def write_pictures(
    folder: Path, search: Search, catalogue: pd.DataFrame, record: Mapping[str, Any]
) -> None:
    """`record` is what run.json will hold."""
    if len(catalogue):
        write_figures(folder, search.problem, catalogue, record["title"])
