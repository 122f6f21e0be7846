"""The archive of a search: the best of several families, the best of each group, or a front."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explore.compiler.cache import cached_jit
from explore.problem.design_problem import DesignProblem, Trade
from explore.problem.designs import Designs, along_front, is_line, normalised
from explore.problem.families import Looks, families
from explore.typing import Array, Indices

# A catalogue has as many families as designs.png has pictures, or more if each then has five designs.
_PICTURED, _FAMILY_SIZE = 6, 5
# A design that is this many times the best of all shows only if room is left. But if it leads a family
# it shows once the others have shown three each.
_FAR_WORSE, _LATE_TURN = 10, 2
_INEXACT = 1e6  # one that is this many times the best misses what that meets, and comes last
# What one even step along a fit's front counts as, beside `distinct`. So at its default of 0.01, two
# designs are near-duplicates only within a quarter of a step.
_FRONT_STEP = 0.04


@dataclass(frozen=True)
class Selection:
    """Two designs are near-duplicates if no variable differs by over `distinct` of its `spans`.

    `group` is the index of the variable for whose every value the best is kept. With `looks`, and one
    objective, `keep` is shared among the best families. With a `trade`, a front is spread evenly over its
    axes. Near-duplicates must then be near along it too, since a small change of size may double an error.
    A `final` selection is for the catalogue, and any other for a search to go on from.
    """

    spans: Array
    keep: int
    distinct: float
    group: int | None = None
    looks: Callable[[Array], Looks] | None = None
    trade: Trade | None = None
    final: bool = True

    @classmethod
    def of(
        cls, problem: DesignProblem, keep: int, distinct: float, best_per: str | None
    ) -> Selection:
        """The selection for a problem, by a study's [catalogue] settings."""
        # Labels are a whole number apart, so with a span of 0.5 two always differ.
        spans = [0.5 if v.labels or v.fixed else v.high - v.low for v in problem.variables.values()]
        group = list(problem.variables).index(best_per) if best_per else None
        return cls(np.array(spans, dtype=float), keep, distinct, group)

    def choose(self, designs: Designs) -> Indices:
        """Indices of the designs to keep, best first. Infeasible ones follow, nearest miss first."""
        if len(designs.objectives) == 1 and self.group is None:
            return self._shared(designs) if self.looks else self._best(designs)
        feasible = np.flatnonzero(designs.violation == 0)
        if not feasible.size:
            return self._best(designs)
        if self.group is None:
            return feasible[self._front(designs.take(feasible))]
        keys = designs.values[self.group, feasible]
        # Groups come in long runs from a grid, and it is quicker to name a run than each member.
        starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
        levels, run_groups = np.unique(keys[starts], return_inverse=True)
        lengths = np.diff(starts, append=keys.size)
        if len(designs.objectives) > 1:
            each, groups = (
                replace(self, keep=max(1, self.keep // levels.size)),
                run_groups.repeat(lengths),
            )
            members = [feasible[groups == k] for k in range(levels.size)]
            return np.concatenate([m[each._front(designs.take(m))] for m in members])
        costs, least = designs.objectives[0, feasible], np.full(levels.size, np.inf)
        np.minimum.at(least, run_groups, np.minimum.reduceat(costs, starts))
        winners = feasible[costs == least[run_groups].repeat(lengths)]
        winners = winners[_ranking(designs.take(winners))]
        first = np.unique(designs.values[self.group, winners], return_index=True)[1]
        chosen: Indices = winners[np.sort(first)][: self.keep]
        return chosen

    def contenders(self, kept: Designs, offered: Designs) -> Designs:
        """Those of `offered` that could change `kept`; a cheap filter before `choose`."""
        if not len(kept):
            return offered
        plain = len(kept.objectives) == 1 and self.group is None
        if self.group is not None and len(kept.objectives) == 1 and len(offered):
            keys = offered.values[self.group]
            rivals = kept.objectives[
                0, (kept.values[self.group] == keys[0]) & (kept.violation == 0)
            ]
            if rivals.size and (keys == keys[0]).all():  # as in most of a grid's chunks
                return offered.take(
                    np.flatnonzero((offered.objectives[0] <= rivals[0]) & (offered.violation == 0))
                )
        if not plain and kept.violation[0] == 0:
            which = offered.violation == 0
        elif len(kept) < self.keep:
            return offered
        elif kept.violation[-1] > 0:
            which = offered.violation < kept.violation[-1]
        else:
            which = (offered.violation == 0) & (offered.objectives[0] <= kept.objectives[0, -1])
        return offered if not plain and which.any() else offered.take(np.flatnonzero(which))

    def _best(self, designs: Designs) -> Indices:
        scaled = np.ascontiguousarray(designs.values.T / self.spans)
        chosen: Indices = _first_distinct(scaled, _ranking(designs), self.keep, self.distinct)
        return chosen

    def _shared(self, designs: Designs) -> Indices:
        """Each of the best families gives its best design, then its second, and so on."""
        order, scaled = _ranking(designs), np.ascontiguousarray(designs.values.T / self.spans)
        feasible, misses = np.split(order, [np.count_nonzero(designs.violation == 0)])
        wanted = max(min(self.keep, _PICTURED), self.keep // _FAMILY_SIZE)
        costs = designs.objectives[0]
        turns, gathered = np.full(len(designs), np.inf), 0
        for number, members in enumerate(self._families(designs.take(feasible)), 1):
            distinct = _first_distinct(scaled, feasible[members], self.keep, self.distinct)
            turns[distinct] = self._turns(costs[distinct], costs[feasible[0]])
            gathered += distinct.size
            if number >= wanted and gathered >= self.keep:
                break
        in_turn = feasible[np.argsort(turns[feasible], kind="stable")[:gathered]]
        chosen = _first_distinct(scaled, np.r_[in_turn, misses], self.keep, self.distinct)
        return order[np.isin(order, chosen)]

    def _families(self, ranked: Designs) -> Iterator[Indices]:
        """In a `final` selection, the first few are clearly different machines, if enough good ones are.

        Otherwise they might all be places along one valley.
        """
        if self.looks is None or not len(ranked):
            return
        looks, costs = self.looks(ranked.values), ranked.objectives[0]
        found = families(looks, strict=True)
        seen: list[Indices] = []
        clear: list[Indices] = []
        for members in found if self.final else ():
            seen.append(members)
            if _is_far_worse(costs[members[0]], costs[0]):
                break
            if not looks.alike(members[0], np.array([c[0] for c in clear], np.intp)).size:
                clear.append(members)
            if len(clear) == _PICTURED:
                seen = clear
                break
        yield from seen
        yield from found

    def _turns(self, costs: Array, best: float) -> Array:
        """When each member of a family is taken, by its objective and the `best` of all."""
        turns, poor = np.arange(costs.size, dtype=float), _is_far_worse(costs, best)
        turns[poor] += self.keep
        if poor[0]:
            turns[0] = _LATE_TURN
        turns[poor & (costs > _INEXACT * best)] += 2 * self.keep
        return turns

    def _front(self, designs: Designs) -> Indices:
        """Non-dominated designs: each objective's best, then always the furthest from those chosen."""
        import moocore

        order = _ranking(designs)
        front: Indices = order[moocore.is_nondominated(designs.objectives.T[order])]
        if self.trade:
            front = front[self.trade.worthwhile(designs.objectives[:, front])]
        costs = (self.trade.axes if self.trade else normalised)(designs.objectives[:, front])
        scaled = designs.values[:, front] / self.spans[:, None]
        first, gap = list(costs.argmin(axis=1)), np.full(front.size, np.inf)
        if self.trade:
            if front.size <= self.keep and not self.distinct:
                return front
            scaled = np.vstack([scaled, costs * self.keep * _FRONT_STEP])
            if is_line(costs):
                places = np.interp(
                    np.linspace(0, 1, self.keep), along_front(costs), np.arange(front.size)
                )
                first += list(places.round().astype(np.intp))
        chosen: list[int] = []
        while len(chosen) < self.keep and gap.max() > 0:
            pick = first.pop(0) if first else gap.argmax()
            if gap[pick] > 0:
                chosen.append(int(pick))
                gap = np.minimum(gap, ((costs - costs[:, [pick]]) ** 2).sum(axis=0))
                if self.distinct:  # otherwise only the same design is near, and its gap is 0
                    gap[np.abs(scaled - scaled[:, [pick]]).max(axis=0) <= self.distinct] = 0
        return front[chosen]


def _is_far_worse(costs: Any, best: float) -> Any:
    return (costs > _FAR_WORSE * best) & (best >= 0)


def _ranking(designs: Designs) -> Indices:
    return np.lexsort((-designs.assembly_margin, *designs.objectives[::-1], designs.violation))


@cached_jit()
def _first_distinct(points: Any, order: Any, keep: int, radius: float) -> Any:
    chosen = np.empty(min(keep, order.size), dtype=np.intp)
    count = 0
    for candidate in order:
        for k in range(count - 1, -1, -1):
            for axis in range(points.shape[1]):
                if abs(points[candidate, axis] - points[chosen[k], axis]) > radius:
                    break
            else:
                break
        else:
            chosen[count] = candidate
            count += 1
            if count == keep:
                break
    return chosen[:count]
