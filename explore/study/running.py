"""Run a study, and write its result folder."""

from __future__ import annotations

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from explore.errors import InputError, NoFeasibleDesign
from explore.formats.csv_files import write_csv
from explore.search.probe import Outcome
from explore.study import catalogue
from explore.study.configuration import Source, Study, read_study
from explore.study.folder import claimed, write_record, write_study
from explore.study.progress import progress_bar
from explore.study.result import Result


def run(
    study: Source,
    out: str | Path | None = None,
    *,
    seed: int | None = None,
    jobs: int | None = None,
    set: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    figures: bool = True,
    progress: bool = False,
) -> Result:
    """Run a study file, or the same tables as a mapping, and return its result.

    The result goes to `out`, by default results/NAME; if one is there already, to the next free
    NAME-2, NAME-3, ... unless `overwrite`. `set` changes keys, as {"search.method": "de"}.
    `jobs` is the number of workers; by default they start if the search proves long.
    Raises InputError for bad input, and NoFeasibleDesign if nothing meets the constraints.
    """
    check_jobs(jobs)
    plan = read_study(study, {**(set or {}), **({} if seed is None else {"search.seed": seed})})
    wanted = Path("results", plan.name) if out is None else Path(out)
    with claimed(wanted, chosen=out is not None, overwrite=overwrite) as folder:
        record = _record(plan)
        if folder != wanted:
            record["notes"].append(
                f"{wanted} is taken and was left as it is, so this result is in {folder}."
            )
        write_record(folder, record)
        write_study(folder, plan)
        with progress_bar(plan.title, plan.search.budget, progress) as report:
            started = time.time()
            outcome = plan.search.run(jobs, report)
            record["search_seconds"] = round(time.time() - started, 4)
        table = _write_tables(folder, plan, outcome, started)
        record["notes"] += _notes(plan, outcome, table)
        status = "done" if len(table) else "infeasible"
        record |= {"status": status, "evaluations": outcome.evaluations, "designs": len(table)}
        if figures:
            from explore.report.writing import write_pictures

            write_pictures(folder, plan.search, table, record)
        write_record(folder, record)
        if not len(table):
            raise _nothing_feasible(folder, plan, outcome)
    return Result(folder, plan)


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and jobs < 1 and jobs != -1:
        raise InputError(
            f"{jobs} workers cannot work. Give 1 or more, or -1 for every core.", "jobs"
        )


def _record(study: Study) -> dict[str, Any]:
    problem = study.problem
    return {
        "status": "running",
        "title": study.title,
        "kind": study.resolved["problem"]["kind"],
        "method": study.search.settings.method,
        "seed": study.search.settings.seed,
        "evaluations": 0,
        "search_seconds": 0.0,
        "objectives": problem.objectives,
        "main_columns": catalogue.main_columns(problem),
        "text_columns": [name for name, variable in problem.variables.items() if variable.labels],
        "units": problem.units,
        "notes": [],
    }


def _write_tables(folder: Path, study: Study, outcome: Outcome, started: float) -> pd.DataFrame:
    problem = study.problem
    table = catalogue.ranked(problem, outcome.designs)
    write_csv(folder / "catalogue.csv", table)
    write_csv(folder / "history.csv", catalogue.history(problem, outcome, started))
    if problem.n_obj > 1:
        write_csv(folder / "pareto.csv", catalogue.front(problem, table) if len(table) else table)
    return table


def _notes(study: Study, outcome: Outcome, table: pd.DataFrame) -> list[str]:
    search, notes = study.search, []
    if search.grid and outcome.evaluations < search.budget:
        notes.append(
            f"The search stopped after {outcome.evaluations:,} of the grid's {search.budget:,} points."
        )
    if len(table) and (empty := catalogue.empty_groups(search, table)):
        listed = ", ".join(map(str, empty[:10])) + (", ..." if empty[10:] else "")
        notes.append(f"Nothing feasible was found for {search.best_per} = {listed}.")
    return notes


def _nothing_feasible(folder: Path, study: Study, outcome: Outcome) -> NoFeasibleDesign:
    misses = catalogue.misses(study.problem, outcome.designs)
    write_csv(folder / "misses.csv", misses)
    message = (
        f"None of {outcome.evaluations:,} designs meets every constraint. "
        "Loosen a constraint, widen the variables or raise search.evaluations."
    )
    return NoFeasibleDesign(message, misses, folder)
