"""Metrics of a design as it is built: from many copies of it, each with errors in its dimensions.

Every design gets the same quasi-random errors (Sobol 1967),
so these metrics are as repeatable as any other.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from explore.compiler.kernel import Kernel
from explore.errors import InputError, suggestion, under
from explore.mechanics.kinematics.assur_group import ASSEMBLED
from explore.mechanics.model.dimensions import error_in
from explore.problem.definition import Bound, Definition, Metric
from explore.problem.formulas import Formulas
from explore.schema import Table, Whole, number, shown
from explore.symbolic import graph
from explore.symbolic.graph import Node
from explore.typing import Array

YIELD = "yield"
_COPIES = 2**16  # in one call of a kernel
_DIFFERENCE = 1e-3  # of a tolerance: far above rounding, and too small for a metric to bend
_DRAWN_COPIES = 64  # enough to place the edges of a band that holds 95 %


class _Options(Table):
    samples: Whole = Field(256, ge=32, le=65_536)
    distribution: Literal["uniform", "normal"] = "uniform"
    seed: Whole = Field(1, ge=0, lt=2**32)


class Derived(NamedTuple):
    """A percentile of the metric `base`, or its slope by a `dimension`, or else the yield."""

    base: str = ""
    percentile: int = 0
    dimension: str = ""


@dataclass(frozen=True)
class Tolerances:
    """`sizes` has each dimension's tolerance, either way: an amount, and a share of the dimension."""

    sizes: dict[str, tuple[float, float]]
    options: _Options
    notes: tuple[str, ...] = ()

    @classmethod
    def check(cls, given: Mapping[str, Any], definition: Definition) -> Tolerances:
        """Validate a study's [tolerances] against the dimensions that the problem has."""
        assert definition.mechanism is not None
        variables = definition.variables
        known = [
            k
            for k in [*variables, *definition.mechanism.parameters]
            if k not in variables or len(variables[k].choices) < 2
        ]
        options = _Options.check(
            {k: v for k, v in given.items() if k in _Options.model_fields and k not in known}
        )
        lengths = [k for k, v in variables.items() if v.unit == "length" and not v.locates]
        sizes: dict[str, tuple[float, float]] = {}
        for name, size in sorted(given.items(), key=lambda item: item[0] != "lengths"):
            with under(name):
                if name in known or (name == "lengths" and lengths):
                    sizes |= dict.fromkeys([name] if name in known else lengths, _size(size))
                elif name == "lengths":
                    raise InputError(
                        "no variable is known to be a length. Name each dimension, or make it a parameter."
                    )
                elif name not in _Options.model_fields:
                    choices = [
                        *dict.fromkeys(known),
                        *["lengths"] * bool(lengths),
                        *_Options.model_fields,
                    ]
                    raise InputError(f"there is no dimension '{name}'. {suggestion(name, choices)}")
        if not sizes:
            raise InputError(
                f"no dimension has a tolerance. Add a line such as {(known or ['crank'])[0]} = 0.1."
            )
        covered = [name for name in lengths if name not in given]
        if "lengths" not in given or "lengths" in known or not covered:
            return cls(sizes, options)
        return cls(sizes, options, (f"tolerances.lengths covers {', '.join(covered)}.",))

    def derived(
        self, metrics: Iterable[str], aims: Mapping[str, int], words: Iterable[str]
    ) -> dict[str, Derived]:
        """The yield; for each metric in `aims` its worse percentile; its slopes; and any among `words`.

        An aim is +1 where more is worse, and -1 where less is; twice that for an objective.
        """
        every = {YIELD: Derived()}
        for base in metrics:
            every |= {f"{base}_p{share}": Derived(base, share) for share in (95, 5)}
            every |= {f"{base}_per_{name}": Derived(base, 0, name) for name in self.sizes}
        wanted = [YIELD]
        for name, aim in aims.items():
            base = every[name].base if name in every else name
            wanted += [name if name in every else f"{name}_p{95 if aim > 0 else 5}"]
            wanted += [f"{base}_per_{dimension}" for dimension in self.sizes if abs(aim) > 1]
        return {name: every[name] for name in [*wanted, *words] if name in every}


def _size(given: Any) -> tuple[float, float]:
    found = (
        re.fullmatch(r"±?\s*(\d+\.?\d*|\.\d+)\s*%", given.strip())
        if isinstance(given, str)
        else None
    )
    if isinstance(given, str | list | dict) and not found:
        raise InputError(
            f'expected how far it may be off either way, as 0.1 or "0.5%", not {shown(given)}.'
        )
    if (size := float(found[1]) / 100 if found else number(given)) < 0:
        raise InputError(f"a tolerance is how far it may be off either way. Write {-size:g}.")
    return (0.0, size) if found else (size, 0.0)


def toleranced(
    definition: Definition,
    tolerances: Tolerances,
    metrics: Mapping[str, Any],
    objectives: Mapping[str, Any],
    constraints: Mapping[str, Any],
) -> Definition:
    """The definition with the metrics as built that a study names, or that go with its aims."""
    aims = {name: 2 if way == "min" else -2 for name, way in objectives.items()}
    for name, limit in constraints.items():
        upper = limit.get("max") if isinstance(limit, Mapping) else getattr(limit, "max", None)
        aims.setdefault(name, -1 if upper is None else 1)
    words = re.findall(r"\w+", " ".join(map(str, metrics.values())))
    own = [
        name
        for name, text in metrics.items()
        if not re.search(r"_p9?5\b|_per_|\byield\b", str(text))
    ]
    derived = tolerances.derived(
        [*(k for k, m in definition.metrics.items() if not m.structural), *own], aims, words
    )
    units = {name: metric.unit for name, metric in definition.metrics.items()}
    added = {name: _described(name, d, units.get(d.base, "")) for name, d in derived.items()}
    mains = {
        d.base: replace(definition.metrics[d.base], main=True)
        for d in derived.values()
        if d.base in units and d.dimension
    }
    return replace(definition, metrics={**definition.metrics, **mains, **added}, as_built=derived)


def _described(name: str, derived: Derived, unit: str) -> Metric:
    if derived.dimension:
        return Metric("", "", f"the change in {derived.base} for each unit of {derived.dimension}")
    if derived.percentile:
        return Metric(
            "", unit, f"{derived.percentile} % of built machines have less {derived.base}"
        )
    return Metric(
        "", "", "the share of built machines that assemble and meet the constraints", name == YIELD
    )


class AsBuilt:
    """`bounds` are the constraints that a built machine must meet to count toward the yield."""

    def __init__(
        self,
        tolerances: Tolerances,
        definition: Definition,
        metrics: Mapping[str, Metric],
        bounds: Sequence[Bound],
    ) -> None:
        self.tolerances, self._definition, self._metrics, self._bounds = (
            tolerances,
            definition,
            metrics,
            bounds,
        )
        self._names = [*definition.variables, *map(error_in, tolerances.sizes)]
        self._kernels: dict[Any, Kernel] = {}

    @cached_property
    def formulas(self) -> Formulas:
        """The problem's names as nodes, with an error added to each toleranced dimension."""
        return Formulas(self._definition, self._metrics, list(self.tolerances.sizes))

    @cached_property
    def _draws(self) -> Array:
        """(dimensions, samples), as shares of the tolerance, which is three standard deviations."""
        from scipy.stats import norm, qmc

        options = self.tolerances.options
        sobol = qmc.Sobol(len(self.tolerances.sizes), seed=options.seed)
        shares: Array = sobol.random_base2(math.ceil(math.log2(options.samples)))[
            : options.samples
        ].T
        return 2 * shares - 1 if options.distribution == "uniform" else norm.ppf(shares) / 3

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "formulas"}

    def __call__(self, wanted: Sequence[Derived], values: Array) -> Array:
        """(wanted, designs). A copy that does not assemble counts as the worst in every percentile."""
        bases = list(dict.fromkeys(d.base for d in wanted if d.base))
        found, step = (
            np.empty((len(wanted), values.shape[1])),
            max(1, _COPIES // self._draws.shape[1]),
        )
        for start in range(0, values.shape[1], step):
            part = values[:, start : start + step]
            copies = self._copies(bases, part) if any(not d.dimension for d in wanted) else None
            slopes = self._slopes(bases, part) if any(d.dimension for d in wanted) else None
            for row, (base, percentile, dimension) in zip(
                found[:, start : start + step], wanted, strict=True
            ):
                if slopes is not None and dimension:
                    row[:] = slopes[
                        bases.index(base), :, list(self.tolerances.sizes).index(dimension)
                    ]
                elif copies is not None:
                    assembled = copies[-2] >= ASSEMBLED
                    row[:] = (
                        _percentile(copies[bases.index(base)], assembled, percentile)
                        if base
                        else (assembled & (copies[-1] <= 0)).mean(axis=1)
                    )
        return found

    def paths(self, point: str, values: Array, frames: int) -> Any:
        """A point's path in some of the copies: complex (designs, copies, frames)."""
        signals = self.formulas.signals
        assert signals is not None
        outputs = [signals.cycle.samples(signals[f"{point}.{axis}"], frames) for axis in "xy"]
        x, y = self._run(
            ("paths", point, frames), outputs, values, self._draws[:, :_DRAWN_COPIES], True
        ).reshape(2, frames, values.shape[1], -1)
        return (x + 1j * y).transpose(1, 2, 0)

    def _copies(self, bases: list[str], values: Array) -> Array:
        """The metrics, the least margin and the worst excess: (bases + 2, designs, samples)."""
        outputs: list[Node] = []
        if ("copies", *bases) not in self._kernels:
            formulas = self.formulas
            assert formulas.signals is not None
            excesses = [
                (formulas[b.name] - b.value) * b.sign for b in self._bounds if b.name != "assembly"
            ]
            outputs = [
                *(formulas[base] for base in bases),
                formulas.signals.assembly(thorough=False),
                graph.greatest([0, *excesses]),
            ]
        return self._run(("copies", *bases), outputs, values, self._draws, True)

    def _slopes(self, bases: list[str], values: Array) -> Array:
        """By central differences over a small share of each tolerance: (bases, designs, dimensions)."""
        steps = np.eye(len(self.tolerances.sizes)) * _DIFFERENCE
        outputs = (
            [] if ("slopes", *bases) in self._kernels else [self.formulas[base] for base in bases]
        )
        up, down = np.split(
            self._run(("slopes", *bases), outputs, values, np.hstack([steps, -steps]), False),
            2,
            axis=2,
        )
        with np.errstate(all="ignore"):
            return (up - down) / (2 * _DIFFERENCE * self._amounts(values).T)

    def _amounts(self, values: Array) -> Array:
        """Each dimension's tolerance (dimensions, designs)."""
        if "amounts" not in self._kernels:
            amounts = [
                size + share * graph.apply("abs", self.formulas[name])
                for name, (size, share) in self.tolerances.sizes.items()
            ]
            self._kernels["amounts"] = Kernel(amounts, self._names)
        return self._kernels["amounts"](np.pad(values, ((0, len(self.tolerances.sizes)), (0, 0))))

    def _run(
        self, key: Any, outputs: Sequence[Node], values: Array, shares: Array, screen: bool
    ) -> Array:
        if key not in self._kernels:
            self._kernels[key] = Kernel(outputs, self._names, screen=screen)
        errors = (self._amounts(values)[:, :, None] * shares[:, None]).reshape(len(shares), -1)
        found = self._kernels[key](np.vstack([values.repeat(shares.shape[1], axis=1), errors]))
        return found.reshape(len(found), values.shape[1], shares.shape[1])


def _percentile(metric: Array, assembled: Any, share: int) -> Array:
    worst = np.inf if share > 50 else -np.inf
    ranked = np.sort(np.where(assembled & ~np.isnan(metric), metric, worst), axis=1)
    place = share / 100 * ranked.shape[1] - 0.5
    with np.errstate(invalid="ignore"):
        found: Array = ranked[:, int(place)] * (1 - place % 1) + ranked[:, int(place) + 1] * (
            place % 1
        )
    return np.where(np.isnan(found), worst, found)
