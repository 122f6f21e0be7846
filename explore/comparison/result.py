"""A comparison's folder, opened."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explore.errors import InputError
from explore.formats.csv_files import MEND, read_csv
from explore.study.storage.status import require_tables, settled_record

# Beside `study` and `method`, the columns that each table must have: of text, of numbers, and of counts.
_COLUMNS = {
    "runs": ("status error", "seconds best feasible", "seed evaluations"),
    "summary": (
        "measure verdict",
        "best median q1 q3 feasible_share success_rate ert_evaluations median_seconds mean_rank "
        "a12 p_holm",
        "runs",
    ),
    "tests": ("other better", "a12 p p_holm", ""),
    "history": ("", "seconds best", "seed evaluations"),
    "designs": ("", "", "seed"),
    "fronts": ("", "", "seed"),
}


class Comparison:
    """`info` is the folder's run.json. Tables are read when first asked for."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.info: dict[str, Any] = settled_record(self.folder)
        if not self.info.get("comparison"):
            raise InputError("this is one run, not a comparison. Use `load`.", file=self.folder)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each study, method and seed."""
        return self._table("runs")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each study and method, best first."""
        rows, names = self._table("summary"), list(self.info["studies"])
        for name in set(rows["study"]) - set(names):
            path = self.folder / "summary.csv"
            raise InputError(f"there is no study '{name}'. {MEND}", "study", path)
        return rows.iloc[
            np.lexsort((rows["mean_rank"], rows["study"].map(names.index)))
        ].reset_index(drop=True)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A rank test for each pair of methods on each study."""
        return self._table("tests")

    @cached_property
    def history(self) -> pd.DataFrame:
        """Each run's best so far, against evaluations and seconds."""
        return self._table("history")

    @cached_property
    def designs(self) -> pd.DataFrame:
        """Each run's best design, or the designs that it would catalogue from its front."""
        require_tables(self.folder, self.info)
        labelled = [
            name for study in self.info["studies"].values() for name in study.get("texts", ())
        ]
        return self._table("designs", *labelled)

    @cached_property
    def fronts(self) -> pd.DataFrame | None:
        """The objectives of each run's whole front; None if no study has several."""
        return self._table("fronts") if self._has_fronts else None

    def __repr__(self) -> str:
        return (
            f"<Comparison {self.folder}: {self.info['status']}, {', '.join(self.info['methods'])}>"
        )

    @property
    def _has_fronts(self) -> bool:
        require_tables(self.folder, self.info)
        return any(len(study["objectives"]) > 1 for study in self.info["studies"].values())

    def _table(self, name: str, *labelled: str) -> pd.DataFrame:
        require_tables(self.folder, self.info)
        words, numbers, counts = map(str.split, _COLUMNS[name])
        texts = ["study", "method", *words]
        numbers += ["igd_plus"] * (name == "summary" and self._has_fronts)
        return read_csv(
            self.folder / f"{name}.csv", [*texts, *labelled], [*texts, *numbers], counts
        )
