"""Grid and random searches. Both stream their designs in chunks, so memory does not grow with them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from explore.errors import InputError
from explore.problem.design_problem import DesignProblem
from explore.problem.variables import Variable
from explore.search.execution.driver import Driver, Task
from explore.search.execution.evaluator import BudgetedEvaluator
from explore.typing import Array

MAX_GRID = 2_000_000_000  # points: minutes for a plain linkage, and more is likely a mistyped step
_MOST_TASKS = 256  # of a compiled grid, as handing out a task costs a millisecond
# Skipping infeasible points costs a test for each line of the inner variable, and a chunk for each
# stretch. It pays with lines of this many points, this many lines, and stretches of this many points.
_LEAST_LINE, _LEAST_LINES, _LEAST_STRETCH = 8, 4, 4096
_FIRST_CHUNK, _GROWTH = 16, 4  # gradual chunks start at the first, and add a quarter to the count


def _sizes(problem: DesignProblem) -> tuple[int, int]:
    """Designs in a chunk, which should stay in the processor's cache, and in a task."""
    return (2**14, 2**19) if problem.compiled else (256, 1024)


def grid_counts(problem: DesignProblem, budget: int | None, default: int) -> list[int]:
    """Each variable's number of levels. Ranges with no step share what the budget leaves."""
    counts = [variable.count for variable in problem.variables.values()]
    stepped, open_axes = math.prod(count or 1 for count in counts), counts.count(None)
    share = int(((budget or default) / stepped) ** (1 / open_axes) + 1e-9) if open_axes else 1
    levels = [count or max(share, 2) for count in counts]
    size = math.prod(levels)
    shape = " x ".join(
        f"{n:,} {name}" for name, n in zip(problem.variables, levels, strict=True) if n > 1
    )
    if size > MAX_GRID:
        raise InputError(
            f"the grid has {size:,} points ({shape}); the limit is {MAX_GRID:,}. "
            'Take larger steps, or use method = "auto".',
            "variables",
        )
    if budget is not None and size > budget:
        raise InputError(
            f"the grid has {size:,} points ({shape}), over this budget of {budget:,}. "
            "Take larger steps, or remove the budget.",
            "search.evaluations",
        )
    return levels


def grid(driver: Driver, counts: Sequence[int]) -> None:
    """Every point of the grid that has these `counts` of levels."""
    size, (_, per_task) = math.prod(counts), _sizes(driver.problem)
    if driver.problem.compiled:
        per_task = max(per_task, size // _MOST_TASKS)
    starts = range(0, size, per_task)
    work = (Task(partial(_walk, counts, start), min(per_task, size - start)) for start in starts)
    driver.run(work, len(starts))


def _walk(counts: Sequence[int], start: int, evaluator: BudgetedEvaluator) -> None:
    variables: list[Variable] = list(evaluator.problem.variables.values())
    axes = [variable.levels(count) for variable, count in zip(variables, counts, strict=True)]
    done, end = start, start + int(evaluator.budget)
    for first, last in [*_hopeless_stretches(evaluator.problem, axes, start, end), (end, end)]:
        for piece in _pieces(done, first, _sizes(evaluator.problem)[0]):
            evaluator.screen(_grid_points(axes, *piece))
        evaluator.pass_over(last - first)
        done = last


def _hopeless_stretches(
    problem: DesignProblem, axes: list[Array], start: int, end: int
) -> list[tuple[int, int]]:
    """Long runs of points that break a constraint on the outer variables alone.

    A line of the inner variable is left in at each end of a run, as these are its nearest misses.
    """
    if not problem.free:
        return []
    inner = list(problem.variables).index(problem.free[-1])
    line = axes[inner].size
    if line < _LEAST_LINE or end - start < _LEAST_LINES * line:
        return []
    first = -(-start // line)
    outer = _grid_points([*axes[:inner], axes[inner][:1], *axes[inner + 1 :]], first, end // line)
    edges = np.flatnonzero(np.diff(problem.hopeless(outer), prepend=False, append=False))
    stretches = (edges.reshape(-1, 2) + first + [1, -1]) * line
    return [(int(a), int(b)) for a, b in stretches if b - a > _LEAST_STRETCH]


def _grid_points(axes: Sequence[Array], first: int, last: int) -> Array:
    """Points first..last-1 of the grid, in which the last variable changes fastest."""
    values = np.empty((len(axes), last - first))
    run = 1  # how many points in a row share a level of this axis
    for row, levels in zip(values[::-1], axes[::-1], strict=True):
        start, stop = first // run, (last - 1) // run + 1
        turn = levels.take(np.arange(start, min(stop, start + levels.size)) % levels.size)
        cycled = np.tile(turn, -((start - stop) // turn.size))[: stop - start]
        if run > 1:
            edges = np.clip(np.arange(start, stop + 1) * run, first, last)
            cycled = cycled.repeat(np.diff(edges).astype(int))
        row[:] = cycled
        run *= levels.size
    return values


def random(driver: Driver, budget: float, gradual: bool = False) -> None:
    """With `gradual` the first chunks are small, so that the history shows the early progress."""
    per_task = _sizes(driver.problem)[1] // 4
    work = (
        Task(partial(_scatter, driver.seed(), gradual and not first), last - first)
        for first, last in _pieces(0, budget, per_task)
    )
    driver.run(work, np.ceil(budget / per_task))


def _scatter(seed: int, gradual: bool, evaluator: BudgetedEvaluator) -> None:
    generator, chunk = np.random.default_rng(seed), _sizes(evaluator.problem)[0]
    while (left := int(evaluator.budget - evaluator.used)) > 0:
        count = min(left, chunk, max(_FIRST_CHUNK, evaluator.used // _GROWTH) if gradual else chunk)
        evaluator.screen(evaluator.problem.drawn(generator, count))


def _pieces(first: int, last: float, size: int) -> Iterator[tuple[int, int]]:
    while first < last:
        yield first, int(min(first + size, last))
        first += size
