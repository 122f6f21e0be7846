"""What each further pair of links buys, in words, for the verdict on a grown catalogue."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from explore.errors import in_words
from explore.problem.design_problem import DesignProblem
from explore.report.leaders import rung_leaders
from explore.report.measures import ladder_measure, measure
from explore.report.shares import as_drawn
from explore.search.search import Search
from explore.study.accuracy import accuracy, figure
from explore.synthesis.growth.problem import MOST_LINKS, USUAL_LINKS, GrownProblem
from explore.synthesis.metric_names import LINKS, RMS_ERROR, SHAPE_ERROR, SSE

# The metrics that measure the typical miss, and the power of each that is in proportion to it.
_TYPICAL = {SSE: 0.5, RMS_ERROR: 1.0, SHAPE_ERROR: 1.0}
_FURTHER_LINKS = 4  # that are offered: two rungs, since one alone may happen to buy nothing


def what_links_buy(search: Search, table: pd.DataFrame) -> Iterator[str]:
    """The best of each rung from the fewest links up, and the rungs that are missing."""
    problem = search.problem
    assert isinstance(problem, GrownProblem)
    designs = rung_leaders(table).sort_values(LINKS).to_dict("records")
    found = [int(design[LINKS]) for design in designs]
    name = ladder_measure(problem).name
    if len(found) > 1 or name != as_drawn(name):
        subject, values = _figures(problem, name, designs)
        steps = [f"{value} with {links}" for value, links in zip(values, found, strict=True)]
        yield f"{subject} is {in_words([f'{steps[0]} links', *steps[1:]])}."
    missing = [links for links in _allowed(problem) if links not in found]
    fewer = [links for links in missing if links < found[0]]
    if more := [links for links in missing if links > found[0]]:
        yield f"Designs of {_counts(more)} links gained little or nothing, and are left out."
    if fewer and len(table) < search.selection.keep:  # or else there was no room for them
        yield f"Nothing feasible was found with {_counts(fewer)} links."


def more_links(problem: DesignProblem, reached: int) -> int | None:
    """A greater limit on links to try, if there is one and the catalogue has `reached` the present one."""
    assert isinstance(problem, GrownProblem)
    most = _allowed(problem)[-1]
    if most == MOST_LINKS or reached < most:
        return None
    return min(max(most + _FURTHER_LINKS, USUAL_LINKS), MOST_LINKS)


def _allowed(problem: GrownProblem) -> list[int]:
    """The counts of links: the frame, the crank, and two for each dyad."""
    return [2 + 2 * dyads for dyads in problem.rungs]


def _counts(links: list[int]) -> str:
    is_run = len(links) > 2 and links[-1] - links[0] == 2 * (len(links) - 1)
    return f"{links[0]} to {links[-1]}" if is_run else in_words(list(map(str, links)))


def _figures(
    problem: GrownProblem, name: str, designs: list[dict[Any, Any]]
) -> tuple[str, list[str]]:
    """What the metric is called, and each design's value of it."""
    drawn = as_drawn(name)
    if drawn == problem.definition.fit and name in (drawn, f"{drawn}_p95"):
        shares = [_typical_share(problem, name, design) for design in designs]
        if all(map(math.isfinite, shares)):
            built = "As built, the typical miss that 95 % of machines stay within"
            subject = "The typical miss" if name == drawn else built
            return subject, [f"{figure(100 * share)} %" for share in shares]
    shown = measure(problem, name)
    values = [f"{figure(shown.factor * design[name])} {shown.unit}".strip() for design in designs]
    return f"The best {name}", values


def _typical_share(problem: GrownProblem, name: str, design: Mapping[Any, Any]) -> float:
    """The typical miss that goes with this measure of it, as a share of the whole."""
    drawn = as_drawn(name)
    if not (found := accuracy(problem.part_of(design), design)):
        return math.nan
    if name == drawn:
        return 0.0 if found.grade == "exact" else found.typical / found.whole
    if not design[drawn]:
        return math.nan
    return float(found.typical / found.whole * (design[name] / design[drawn]) ** _TYPICAL[drawn])
