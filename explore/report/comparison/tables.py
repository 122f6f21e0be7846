"""A comparison's summary as a table for people, and as Markdown and LaTeX."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

Facts = Mapping[str, Any]
Tables = Mapping[str, pd.DataFrame]

_LATEX = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # which would belong to the \\ before them
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def number(value: float, digits: int = 5) -> str:
    """A cell of a table; a dash where there is no value."""
    return f"{value:.{digits}g}" if math.isfinite(value) else "-"


def cells(study: Facts, summary: pd.DataFrame) -> pd.DataFrame:
    """One study's rows of the summary, as text."""
    columns = {"method": summary["method"]}
    # As many digits as it takes to tell the medians apart.
    digits = max((5, 6, 7), key=lambda n: len({number(m, n) for m in summary["median"]}))
    for name in ("best", "median", "q1", "q3"):
        columns[name] = summary[name].map(lambda value: number(value, digits))
    if len(study["objectives"]) > 1:
        columns["IGD+"] = summary["igd_plus"].map(lambda value: number(value, 3))
    columns["feasible"] = summary["feasible_share"].map("{:.0%}".format)
    columns["success"] = summary["success_rate"].map("{:.0%}".format)
    columns["ERT"] = summary["ert_evaluations"].map(lambda n: f"{n:,.0f}".replace("inf", "-"))
    for heading, name in (("seconds", "median_seconds"), ("A12", "a12"), ("p", "p_holm")):
        columns[heading] = summary[name].map(lambda value: number(value, 2))
    return pd.DataFrame(columns | {"verdict": summary["verdict"]})


def caption(study: Facts, seeds: int) -> str:
    """What a study's table measures, in one sentence."""
    way = "lower" if study["direction"] == "min" else "higher"
    source = "" if study["target_given"] else ", set by the best run"
    target = "" if study["target"] is None else f" Target {study['target']:.6g}{source}."
    return (
        f"{study['measure']} ({way} is better) after {study['evaluations']:,} evaluations, "
        f"over {seeds} seed{'s' * (seeds > 1)}.{target}"
    )


def findings(study: Facts, summary: pd.DataFrame, tests: pd.DataFrame) -> list[str]:
    """What the tests say, in sentences."""
    if len(summary) < 2 or not summary["feasible_share"].any():
        return []
    tied = summary.loc[summary["verdict"] == "tie", "method"].tolist()
    best = summary.loc[summary["verdict"] == "best", "method"]
    lines = [
        *([f"A tie for first place: {', '.join(tied)}."] if tied else []),
        *(f"{method} is better than each of the others." for method in best),
        "ERT is the expected evaluations to the target. A12 and p set each method against the first "
        f"(Mann-Whitney, Holm-corrected, at 0.05). Kruskal-Wallis p = {study['kruskal_p']:.2g}.",
    ]
    runs = int(summary["runs"].max())
    if 2 * len(tests) >= 0.05 * math.comb(2 * runs, runs) and tied:
        lines.append("So few seeds can hardly show a difference. Run more.")
    return lines


def sections(record: Facts, tables: Tables) -> Iterator[tuple[str, Facts, pd.DataFrame, list[str]]]:
    """For each study: its name, its facts, its table and its findings."""
    for name, study in record["studies"].items():
        rows, tests = (tables[key][tables[key]["study"] == name] for key in ("summary", "tests"))
        yield name, study, cells(study, rows), findings(study, rows, tests)


def markdown(record: Facts, tables: Tables) -> str:
    """Every study's table and findings, with the user's text escaped."""

    def plain(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|#&~$!])", r"\\\1", " ".join(text.split()))

    blocks = []
    for _, study, table, said in sections(record, tables):
        rule = ["---", *["---:"] * (table.shape[1] - 2), "---"]
        rows = [map(plain, table.columns), rule, *(map(plain, row) for row in table.to_numpy())]
        blocks += [f"## {plain(study['title'])}", plain(caption(study, record["seeds"]))]
        blocks += ["\n".join(f"| {' | '.join(row)} |" for row in rows), plain(" ".join(said))]
    return "\n\n".join(filter(None, [*blocks, *map(plain, record["notes"])])) + "\n"


def latex(record: Facts, tables: Tables) -> str:
    """Every study's table for booktabs, with the user's text escaped."""

    def plain(text: str) -> str:
        return "".join(_LATEX.get(letter, letter) for letter in " ".join(text.split()))

    def figure(text: str) -> str:
        if found := re.fullmatch(r"(-?[\d.]+)(?:e([+-]\d+))?", text):
            return f"${found[1]}" + (rf"\cdot10^{{{int(found[2])}}}$" if found[2] else "$")
        return "--" if text == "-" else plain(text)

    lines = [r"% Needs \usepackage{booktabs}."]
    for _, study, table, said in sections(record, tables):
        words = " ".join([f"{study['title']}:", caption(study, record["seeds"]), *said])
        body = [[plain(method), *map(figure, rest)] for method, *rest in table.to_numpy()]
        lines += [
            r"\begin{table*}",
            r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{plain(words)}}}",
            rf"\begin{{tabular}}{{l{'r' * (table.shape[1] - 2)}l}}",
            r"\toprule",
            " & ".join(map(plain, table.columns)) + r" \\",
            r"\midrule",
            *(" & ".join(row) + r" \\" for row in body),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table*}",
        ]
    return "\n".join(lines) + "\n"
