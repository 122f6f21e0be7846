"""What a problem asks of a linkage, in the terms of the solver for tables.

It takes the targets, and the limits that it knows how to steer by. It only proposes: the problem itself
scores whatever it finds.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from explore.compiler.kernel import aligned
from explore.compiler.layouts import record
from explore.compiler.routines.growth import batches, table
from explore.compiler.routines.growth.table import Goal, Stage
from explore.fabrication.construction import Sizes
from explore.fabrication.measures import CLEARANCE
from explore.polylines import distances_along
from explore.problem.mechanism_problem import TRANSMISSION_ANGLE
from explore.problem.variables import Variable
from explore.synthesis.aims import Aims
from explore.synthesis.fitting import spread
from explore.synthesis.growth.barriers import Fields
from explore.synthesis.growth.linkages import Linkages
from explore.synthesis.metric_names import LINKS
from explore.synthesis.motion_generation import MotionGeneration
from explore.synthesis.placement import PlacedTask
from explore.synthesis.problem import SynthesisProblem
from explore.typing import Array, Indices, Plane

LINK_RATIO, SIZE, DETOUR = "link_ratio", "size", "detour"
_STEERED = {TRANSMISSION_ANGLE, LINK_RATIO, SIZE, CLEARANCE, LINKS}
# Degrees, where a study sets no limit. Nearer to locking, a chain's motion is too sharp for the samples.
_LEAST_ANGLE = 5.0
_NEARLY_A_TURN = 270  # degrees of a given timing, from which the whole turn is sampled evenly
# So much of even steps is mixed into the shares by distance, so that repeats keep their order.
_OF_EVEN_SHARES = 1e-3


class Brief:
    """`part` is the problem with any one topology. Its plane is `centre` plus `scale` times the tables'.

    `pairings` are those to find a fit, to rank it and to finish it.
    `variance` is that of a pin's place as built.
    """

    def __init__(self, part: SynthesisProblem) -> None:
        self._targets, mechanism = part.task.targets, part.signals.mechanism
        self._placed = part.task.goal if isinstance(part.task, PlacedTask) else None
        self._outline = self._targets.outline if Aims(part).by_shape else None
        self.centre, self.scale, self._places, self._angles, radius = _normalised(part)
        self._range, span, reverses, idles = self._timing(getattr(part.task, "ends", None))
        self._fields = Fields(part.signals, self.centre, self.scale)
        self._tables: dict[int, Array] = {}
        limits, (crank, *others) = _limits(part), mechanism.ground
        self._boxes = np.array(
            [self._box(limits, pivot) for pivot in (crank, others[0], others[-1])]
        )
        turns = self._outline.turns if self._outline else (-np.inf, np.inf)
        self.goal = Goal(
            span=math.radians(span),
            reverses=reverses,
            idles=idles,
            traces=self._placed is not None,
            radius=radius,
            least_turns=float(turns[0]),
            most_turns=float(turns[1]),
            cosine=math.cos(
                math.radians(max(limits.get((TRANSMISSION_ANGLE, -1), 0), _LEAST_ANGLE))
            ),
            frame=0.0 if self._placed else 1.0,
            tool=bool(
                mechanism.build
                and part.task.chain
                and mechanism.build.tool == part.task.chain.points[table.TRACER]
            ),
            **{name: length / self.scale for name, length in _lengths(part, limits).items()},
            **self._fields.grid._asdict(),
        )
        self.variance = _variance(part) / self.scale**2
        self.pairings = self._pairings(may_stray=(DETOUR, 1) not in limits)

    def at_angle(self, degrees: float) -> Brief:
        """The same, with a transmission angle of this much at least."""
        twin = copy.copy(self)
        twin.goal = self.goal._replace(
            cosine=min(self.goal.cosine, math.cos(math.radians(degrees)))
        )
        return twin

    def fitted(
        self,
        linkages: Linkages,
        stage: Stage,
        moves: Indices | None = None,
        seeds: Indices | None = None,
    ) -> Linkages:
        """The linkages after a stage, and before that after their `moves` (n, steps + 1) if any."""
        count = len(linkages)
        found = replace(linkages.take(np.arange(count)), scores=np.zeros((count, table.SCORES)))
        moves = np.zeros((count, 1), np.int64) if moves is None else moves
        seeds = np.zeros(count, np.int64) if seeds is None else seeds.copy()
        if stage.targets not in self._tables:
            self._tables[stage.targets] = self._table(stage.targets)
        table.WORK.write(self._space, "targets", targets := self._tables[stage.targets])
        given = record(self.goal), record(stage._replace(targets=len(targets)))
        batches.run(*given, self._space, moves, seeds, found.poses, found.hosts, found.scores)
        return found

    @cached_property
    def _space(self) -> Array:
        space = aligned(table.WORK.size + self._fields.distances.size)
        space[:] = 0
        table.WORK.write(space, "boxes", self._boxes)
        table.WORK.write(space, "fields", self._fields.distances)
        return space

    def _pairings(self, may_stray: bool) -> tuple[int, int, int]:
        """A path that `may_stray` between its points is ranked by those alone."""
        if self._targets.timing is not None:
            return table.TIMED, table.TIMED, table.TIMED
        if self.goal.radius:
            return table.NEAREST, table.NEAREST, table.NEAREST
        if self._outline:
            return table.IN_STEP, table.IN_STEP, table.OUTLINE
        return table.IN_STEP, table.NEAREST if may_stray else table.IN_STEP, table.NEAREST

    def _timing(
        self, ends: Sequence[float] | None
    ) -> tuple[tuple[float, float], float, bool, bool]:
        """The timing's values at the ends of the samples; and the goal's `span`, `reverses` and `idles`."""
        timing, stretch, whole = (
            self._targets.timing,
            self._targets.stretch,
            self._targets.whole_turn,
        )
        if timing is None:
            closed = bool(self._placed and self._placed.closed and whole)
            return (0.0, 1.0), 360.0 * closed, True, whole and not closed
        low, high = (float(end(timing if ends is None else ends)) for end in (np.min, np.max))
        if stretch == self._targets.span:
            return (low, high), 0.0, True, whole
        if whole and high - low >= _NEARLY_A_TURN:
            high = max(high, low + 360)
        return (low, high), high - low, stretch != "1", whole and high - low < 360

    def inputs(self, pose: Array) -> tuple[float, float]:
        """A pose's input where the timing is 0, and its change for each unit of the timing, in degrees."""
        low, high = self._range
        stretch = math.degrees(pose[table.SPAN]) / (high - low)
        return math.degrees(pose[table.PHASE]) - stretch * low, stretch

    def _table(self, most: int) -> Array:
        """A shape gets so many targets at even distances. Of other targets, so many at most are picked."""
        closed = bool(self.goal.span) and self._targets.timing is None
        if self._outline:
            places = (self._outline.resampled(most) - self.centre) / self.scale
            angles, shares = np.zeros(most), np.linspace(0, 1, most)
            weights, around = np.r_[0.5, np.ones(most - 2), 0.5], places[[-2, 1]]
        else:
            picks = spread(self._places.size, most)
            places, angles, shares = (
                self._places[picks],
                self._angles[picks],
                self._shares(closed)[picks],
            )
            weights, around = self._targets.weights[picks] + np.finfo(float).eps, places[[-1, 0]]
        before, after = around if closed else 2 * places[[0, -1]] - places[[1, -2]]
        steps = np.diff(np.r_[before, places, after])
        directions = np.exp(1j * np.angle(steps))
        tangents = directions[1:] + directions[:-1]
        tips = 1 - np.abs(tangents) / 2
        tips[[0, -1]] = tips[[0, -1]] if closed else 1
        tangents = np.exp(1j * np.angle(tangents))
        columns = places.real, places.imag, tangents.real, tangents.imag, angles, shares
        return np.column_stack([*columns, np.sqrt(weights / weights.sum()), tips])

    def _shares(self, closed: bool) -> Array:
        if (timing := self._targets.timing) is not None:
            return (timing - self._range[0]) / (self._range[1] - self._range[0])
        turns = self.goal.radius * np.exp(1j * self._angles)
        moved, turned = (distances_along(np.r_[z, z[: int(closed)]]) for z in (self._places, turns))
        along = moved + turned + _OF_EVEN_SHARES * np.linspace(0, 1, moved.size)
        shares: Array = (along / along[-1])[: self._places.size]
        return shares

    def _box(self, limits: dict[tuple[str, int], float], pivot: str) -> list[float]:
        """The least x and y, then the greatest."""
        middles = {"x": self.centre.real, "y": self.centre.imag}
        return [
            (limits.get((f"{pivot}_{axis}", sign), sign * np.inf) - middle) / self.scale
            for sign in (-1, 1)
            for axis, middle in middles.items()
        ]


_briefs: WeakKeyDictionary[SynthesisProblem, Brief] = WeakKeyDictionary()


def brief_of(part: SynthesisProblem) -> Brief:
    """Made once in each process, and not sent to workers: its work space is large."""
    if part not in _briefs:
        _briefs[part] = Brief(part)
    return _briefs[part]


def steers_all(part: SynthesisProblem, *roughly: str) -> bool:
    """Whether the solver for tables knows every limit that the study sets, but for these."""
    asked = {part.as_drawn(name) for name in part.constraints}
    unbounded = all(
        own.setting() == part.definition.variables[k].setting() for k, own in part.variables.items()
    )
    return asked <= {*_STEERED, *roughly} and unbounded and not part.signals.mechanism.outlines


def _crank(part: SynthesisProblem) -> Variable:
    """Its length, with the range that every link has unless the study gives it another."""
    crank = next(iter(part.task.topology.mechanism.links.values()))
    assert isinstance(crank, dict)
    _, (length, _), *_ = crank.values()
    return part.definition.variables[str(length)]


def _normalised(part: SynthesisProblem) -> tuple[complex, float, Plane, Array, float]:
    """The centre and the scale; then the targets' places and angles, and the radius, as tables have them."""
    values = part.task.targets.values
    if not isinstance(part.task, PlacedTask):
        return (
            0j,
            part.variables[part.task.topology.lengths[0]].high,
            0j * values[0],
            np.radians(values[0]),
            1.0,
        )
    places, angles, radius = part.task.goal.places, 0 * values[0], 0.0
    if isinstance(part.task, MotionGeneration):
        angles, radius = np.arctan2(values[3], values[2]), math.hypot(*values[2:, 0])
    centre, scale = complex(places.mean()), math.hypot(*np.ptp(values[:2], axis=1)) or radius
    return centre, scale, (places - centre) / scale, angles, radius / scale


def _lengths(part: SynthesisProblem, limits: dict[tuple[str, int], float]) -> dict[str, Any]:
    """The limits of a `Goal` that are lengths, in the problem's unit."""
    build, crank = part.signals.mechanism.build, _crank(part)
    sizes, longest = (
        Sizes(*(getattr(build, k) for k in Sizes._fields)) if build else Sizes(),
        crank.high,
    )
    if isinstance(part.task, PlacedTask):
        goal = part.task.goal
        longest = min(longest, limits.get((LINK_RATIO, 1), np.inf) * goal.size_of(goal.places))
    return {
        "shortest": getattr(part.settings, "shortest", None) or 0,
        "longest": longest,
        "bar": crank.low,
        "web": sizes.pin + sizes.wall,
        "size": limits.get((SIZE, 1), np.inf),
        "passing": sizes.width / 2 + sizes.pin / 2 + sizes.gap,
        "room": sizes.width / 2 + limits.get((CLEARANCE, -1), 0),
    }


def _limits(part: SynthesisProblem) -> dict[tuple[str, int], float]:
    """The tightest bound on each side of each metric. One on a percentile holds as drawn too."""
    found: dict[tuple[str, int], float] = {}
    for bound in sorted(part.limits, key=lambda bound: -bound.sign * bound.value):
        found[part.as_drawn(bound.name) or bound.name, bound.sign] = bound.value
    return found


def _variance(part: SynthesisProblem) -> float:
    """The mean squared tolerance: three times a uniform error's variance, as the worst machines count.

    A share is taken of a middling length.
    """
    sizes = part.as_built.tolerances.sizes if part.as_built else {}
    crank = _crank(part)
    tolerances = [
        amount + share * math.sqrt(crank.low * crank.high)
        for name, (amount, share) in sizes.items()
        if name in part.variables and part.variables[name].unit == "length"
    ]
    return float(np.mean(np.square(tolerances))) if tolerances else 0.0
