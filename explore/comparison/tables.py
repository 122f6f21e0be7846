"""Turn a comparison's runs into its tables.

A run's score is its best objective, or the hypervolume of its front. Its cost is the score, negated
if more is better, and infinite if it failed or found nothing feasible.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from explore.comparison import statistics
from explore.comparison.indicators import Scale, nondominated
from explore.comparison.plan import ComparedStudy
from explore.comparison.runs import Run
from explore.problem.design_problem import DesignProblem
from explore.typing import Array

Tables = dict[str, pd.DataFrame]
Runs = Mapping[tuple[str, int], Run]  # by method and seed

_NEAR, _NEAR_ZERO = 0.01, 1e-8  # how far the default target lies from the best of all runs
_TESTS = ["method", "other", "a12", "p", "p_holm", "better"]
_KEYS = ("study", "method", "seed")


def tabulate(
    studies: Mapping[str, ComparedStudy], ended: Mapping[tuple[str, str, int], Run]
) -> tuple[Tables, dict[str, dict[str, Any]]]:
    """The tables by their files' names, and what run.json says of each study."""
    parts: dict[str, list[pd.DataFrame]] = {}
    facts = {}
    for name, compared in studies.items():
        runs = {
            (label, seed): finished
            for label in compared.methods
            for (study, method, seed), finished in ended.items()
            if (study, method) == (name, label)
        }
        if runs:
            tables, facts[name] = _study(compared, runs)
            for key, table in tables.items():
                table.insert(0, "study", name)
                parts.setdefault(key, []).append(table)
    tables = {
        key: pd.concat([t for t in found if len(t)] or found, ignore_index=True)
        for key, found in parts.items()
    }
    places = tables["summary"].pivot(index="method", columns="study", values="mean_rank").dropna()
    if min(places.shape) > 1:
        tables["ranks"] = _ranks(places)
    return tables, facts


def overall(ranks: pd.DataFrame, studies: int) -> str:
    """The methods' order over all the studies, in a sentence."""
    listed = ", ".join(f"{row.method} {row.mean_place:.2f}" for row in ranks.itertuples())
    p = ranks["friedman_p"].iloc[0]
    doubt = ", so the order may be chance" * bool(p >= statistics.ALPHA)
    if statistics.least_friedman(len(ranks), studies) >= statistics.ALPHA:
        doubt += f": {studies} studies are too few to show a difference"
    return f"Mean place over the studies: {listed}. Friedman p = {p:.2g}{doubt}."


def _ranks(mean_ranks: pd.DataFrame) -> pd.DataFrame:
    places = rankdata(mean_ranks.to_numpy(), axis=0)
    table = pd.DataFrame({"method": mean_ranks.index, "mean_place": places.mean(axis=1)})
    return table.assign(friedman_p=statistics.friedman(places)).sort_values(
        "mean_place", kind="stable"
    )


def _study(compared: ComparedStudy, runs: Runs) -> tuple[Tables, dict[str, Any]]:
    problem = compared.study.problem
    signs = np.array([1.0 if way == "min" else -1.0 for way in problem.objectives.values()])
    found = {run: t.outcome for run, t in runs.items() if not t.error and t.outcome.history}
    several, tables, scale = problem.n_obj > 1, {}, None
    sign = -1.0 if several else signs[0]
    facts: dict[str, Any] = {
        "title": compared.study.title,
        "objectives": problem.objectives,
        "units": {k: unit for k, unit in problem.units.items() if k in problem.objectives},
        "texts": [_column(name) for name, v in problem.variables.items() if v.labels],
        "measure": "hypervolume" if several else next(iter(problem.objectives)),
        "direction": "min" if sign > 0 else "max",
        "evaluations": compared.budget,
    }
    if several:
        fronts = {run: nondominated(outcome.arrivals[0][:, 2:]) for run, outcome in found.items()}
        named = [_column(name) for name in problem.objectives]
        tables["fronts"] = _stacked({run: f * signs for run, f in fronts.items()}, named)
    if several and found:
        scale = Scale.of(list(fronts.values()))
        facts |= {"ideal": (scale.ideal * signs).tolist(), "nadir": (scale.nadir * signs).tolist()}
        best = -max(map(scale.hypervolume, fronts.values()))
    else:
        best = min((outcome.history[-1][2] for outcome in found.values()), default=np.nan)
    goal = (
        best + _NEAR * abs(best) + _NEAR_ZERO if compared.target is None else sign * compared.target
    )
    curves = {
        run: scale.growth(o.arrivals[0], -goal) * [1, 1, -1] if scale else np.array(o.history)
        for run, o in found.items()
    }
    table = pd.DataFrame([_row(run, t, curves.get(run), sign, goal) for run, t in runs.items()])
    if several:
        distances = [scale.igd_plus(fronts[r]) if scale and r in fronts else np.nan for r in runs]
        table = table.assign(hypervolume=table["best"], igd_plus=distances)
    tables["runs"] = table.assign(error=[finished.error for finished in runs.values()])
    tables["history"] = _stacked(
        {run: curve * [1, 1, sign] for run, curve in curves.items()},
        ["evaluations", "seconds", "best"],
    ).astype({"evaluations": np.int64})
    tables["designs"] = _designs(problem, {run: runs[run] for run in found}, signs)
    costs = {
        str(method): (rows["best"] * sign).fillna(np.inf).to_numpy()
        for method, rows in table.groupby("method", sort=False)
    }
    ranks = dict(sorted(statistics.ranked(costs).items(), key=lambda pair: pair[1].mean()))
    tables["tests"] = pd.DataFrame(statistics.pairwise(ranks), columns=_TESTS)
    facts |= {
        "target": None if np.isnan(goal) else float(sign * goal),
        "target_given": compared.target is not None,
        "kruskal_p": statistics.kruskal(ranks),
    }
    tables["summary"] = _summary(table, costs, ranks, tables["tests"], facts)
    return tables, facts


def _row(
    run: tuple[str, int], finished: Run, curve: Array | None, sign: float, goal: float
) -> dict[str, Any]:
    """`curve` has rows of (evaluations, seconds, cost so far)."""
    hits = np.empty(0) if curve is None else curve[curve[:, 2] <= goal]
    reached = hits[0] if len(hits) else (np.nan, np.nan)
    return {
        "method": run[0],
        "seed": run[1],
        "status": "failed" if finished.error else "infeasible" if curve is None else "done",
        "evaluations": finished.outcome.evaluations,
        "seconds": finished.seconds,
        "best": np.nan if curve is None else sign * curve[-1, 2] + 0.0,
        "feasible": int(curve is not None),
        "evaluations_to_target": reached[0],
        "seconds_to_target": reached[1],
    }


def _summary(
    runs: pd.DataFrame,
    costs: Mapping[str, Array],
    ranks: Mapping[str, Array],
    tests: pd.DataFrame,
    facts: Mapping[str, Any],
) -> pd.DataFrame:
    """Each method is tested against the leader, which has the best mean rank."""
    sign, leader = 1 if facts["direction"] == "min" else -1, next(iter(ranks))
    against = {row["other"]: row for row in tests[tests["method"] == leader].to_dict("records")}
    # The best mean rank does not ensure winning each pair.
    tied = [method for method, test in against.items() if test["better"] != leader]
    rows = []
    for method, rank in ranks.items():
        own, test = runs[runs["method"] == method], against.get(method, {})
        shares = {"best": 0, "median": 0.5, "q1": 0.5 - sign / 4, "q3": 0.5 + sign / 4, "worst": 1}
        scores = {key: statistics.quantile(costs[method], at) for key, at in shares.items()}
        row: dict[str, Any] = {"method": method, "measure": facts["measure"], "runs": len(own)}
        row |= {key: sign * s + 0.0 if np.isfinite(s) else np.nan for key, s in scores.items()}
        if "igd_plus" in own:
            distance = statistics.quantile(own["igd_plus"].fillna(np.inf).to_numpy(), 0.5)
            row["hypervolume"] = row["median"]
            row["igd_plus"] = distance if np.isfinite(distance) else np.nan
        row |= {
            "feasible_share": own["feasible"].mean(),
            "failed": int((own["status"] == "failed").sum()),
            "target": np.nan if facts["target"] is None else facts["target"],
            "success_rate": own["evaluations_to_target"].notna().mean(),
            **{
                f"ert_{unit}": statistics.expected_running_time(
                    own[f"{unit}_to_target"].to_numpy(), own[unit].to_numpy()
                )
                for unit in ("evaluations", "seconds")
            },
            "median_seconds": own["seconds"].median(),
            "mean_rank": rank.mean(),
            "a12": 1 - test.get("a12", np.nan),
            "p_holm": test.get("p_holm", np.nan),
        }
        first = "tie" if tied else "best" if against else "alone"
        verdict = first if method == leader else "tie" if method in tied else "worse"
        rows.append(row | {"verdict": verdict})
    return pd.DataFrame(rows)


def _column(name: str) -> str:
    """A variable or metric named like a key column gets an underscore."""
    return f"{name}_" if name in _KEYS else name


def _stacked(blocks: Mapping[tuple[str, int], Array], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(
        np.vstack([np.empty((0, len(columns))), *blocks.values()]), columns=columns
    )
    lengths = np.array([len(block) for block in blocks.values()], dtype=int)
    for place, key in enumerate(("method", "seed")):
        table.insert(place, key, np.repeat([run[place] for run in blocks], lengths))
    return table


def _designs(problem: DesignProblem, runs: Runs, signs: Array) -> pd.DataFrame:
    aims = [k for k, name in enumerate(problem.objectives) if name not in problem.variables]
    names = [*problem.variables, *(list(problem.objectives)[k] for k in aims)]
    found = {run: finished.outcome.designs for run, finished in runs.items()}
    blocks = {
        r: np.hstack([d.values.T, (d.objectives.T * signs)[:, aims]]) for r, d in found.items()
    }
    table = _stacked(blocks, list(map(_column, names)))
    for name, variable in problem.variables.items():
        if variable.labels:
            table[_column(name)] = table[_column(name)].map(variable.label)
    return table
