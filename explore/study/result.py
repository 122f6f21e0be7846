"""A result folder, opened."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explore.errors import InputError, suggestion, under
from explore.formats.csv_files import read_csv
from explore.mechanics import graph
from explore.mechanics.expressions import Scope, parse
from explore.mechanics.model import Mechanism
from explore.problem.base import DesignProblem
from explore.problem.mechanism import MechanismProblem
from explore.study.configuration import Study, read_study
from explore.study.folder import RECORD, read_record


class Result:
    """`info` is the folder's run.json. Tables are read when first asked for."""

    def __init__(self, folder: Path, study: Study | None = None) -> None:
        self.folder = folder
        self.info: dict[str, Any] = read_record(folder)
        self._study = study

    @cached_property
    def catalogue(self) -> pd.DataFrame:
        """Feasible, distinct designs, best first: `rank`, every variable, every metric."""
        if self.info["status"] == "running":
            raise InputError(
                "this run has not finished. Wait for it, or run it again.", file=self.folder
            )
        return self._table("catalogue")

    @cached_property
    def pareto(self) -> pd.DataFrame | None:
        """The non-dominated designs; None where there is one objective."""
        return self._table("pareto") if (self.folder / "pareto.csv").exists() else None

    @cached_property
    def history(self) -> pd.DataFrame:
        """Each objective's best so far, against evaluations and seconds."""
        return self._table("history")

    @property
    def problem(self) -> DesignProblem:
        """The study's problem. For a user's own, this runs the copy of its code in the folder."""
        if self._study is None:
            self._study = read_study(self.folder)
        return self._study.problem

    def design(self, rank: int = 1) -> pd.Series[Any]:
        """One row of the catalogue."""
        rows = self.catalogue[self.catalogue["rank"] == rank]
        if not len(rows):
            count = len(self.catalogue)
            advice = f"Choose from 1 to {count}." if count else "The catalogue is empty."
            raise InputError(f"there is no rank {rank}. {advice}", file=self.folder)
        return rows.iloc[0]

    def mechanism(self, rank: int = 1) -> Mechanism:
        """The mechanism of one design."""
        design = self.design(rank)
        if not isinstance(self.problem, MechanismProblem):
            raise InputError(
                "this problem has no mechanism. Its designs are in catalogue.csv.", file=self.folder
            )
        return self.problem.mechanism({str(name): value for name, value in design.items()})

    def select(self, where: str | None = None, sort: str | None = None) -> pd.DataFrame:
        """The rows for which the expression `where` holds, in the order of the column `sort`.

        An objective sorts best first, and any other column smallest first; "-name" is largest first.
        """
        table = self.catalogue
        if where:
            numbers = {str(name): table[name] for name in table.select_dtypes("number")}
            with under("where"):
                test = parse(where, Scope.of({name: graph.variable(name) for name in numbers}))
            (truth,) = graph.evaluate([test], numbers)
            table = table[np.broadcast_to(np.nan_to_num(truth) != 0, len(table))]
        if sort:
            name = sort.lstrip("+-")
            if name not in table:
                raise InputError(
                    f"there is no column '{name}'. {suggestion(name, table.columns)}", "sort"
                )
            falling = sort[0] == "-" or self.info["objectives"].get(sort) == "max"
            table = table.sort_values(name, ascending=not falling, kind="stable")
        return table

    def __repr__(self) -> str:
        return (
            f"<Result {self.folder}: {self.info['status']}, {self.info.get('designs', 0)} designs>"
        )

    def _table(self, name: str) -> pd.DataFrame:
        return read_csv(self.folder / f"{name}.csv", self.info["text_columns"])


def load(folder: str | Path) -> Result:
    """Open a result folder. No code in it is run."""
    path = Path(folder)
    return Result(path.parent if path.is_file() and (path.parent / RECORD).exists() else path)
