"""The problem of `topology = "grow"`: a union of every linkage of a crank and pinned dyads.

A design's variables say which link carries each pin. Its part is made when it is first needed, and is
used too briefly to be worth compiling.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any

from explore.compiler.kernel import interpreted
from explore.compiler.routines.growth.table import CRANK, FIRST_LINK, GROUND, MOST_DYADS
from explore.errors import InputError, require, under
from explore.mechanics.model.building import BUILDING_TABLES
from explore.problem.definition import Limit
from explore.problem.mechanism_problem import MechanismProblem
from explore.problem.union import KEY, ProblemUnion, own_tables
from explore.problem.variables import Variable
from explore.synthesis.dyad_chain import Ends
from explore.synthesis.growth import chains
from explore.synthesis.growth.brief import Brief, brief_of
from explore.synthesis.metric_names import LINKS
from explore.synthesis.problem import SynthesisProblem

USUAL_LINKS, MOST_LINKS = 12, FIRST_LINK + 2 * MOST_DYADS
_NUMBERS = ("four", "six", "eight", "ten", "twelve", "fourteen", "sixteen", "eighteen", "twenty")
_REMEMBERED = 512  # parts; more than a catalogue has, and some hundred megabytes


class GrownProblem(ProblemUnion):
    """`rungs` are the counts of dyads that the study allows. `first` is the part with one dyad."""

    grows = True

    def __init__(
        self, cls: type[SynthesisProblem], given: Mapping[str, Any], **tables: Any
    ) -> None:
        with under("problem"):
            settings, _ = cls.check_settings(given)
            own = {**given, **cls.growing(settings)}
        self.settings, self.traces = settings, cls.traces
        self._make = partial(
            cls, **own, **{k: tables.pop(k) for k in BUILDING_TABLES if k in tables}
        )
        limit = _links(tables.get("constraints") or {})
        self.rungs = range(_fewest(limit) // 2 - 1, int(limit.max or 0) // 2)
        self._first_ends: Ends = (((CRANK, GROUND) if self.traces else (GROUND, CRANK)),)
        with self.kernels():
            plain = self._make(topology=chains.grown(self._first_ends, self.traces))
        if (build := plain.signals.mechanism.build) and build.layers:
            raise InputError(
                "each grown linkage has its own layers. Remove this key.", "build.layers"
            )
        variables = self._variables(plain)
        for name, setting in (tables.get("variables") or {}).items():
            with under(f"variables.{name}"):
                require(name, list(variables), "variable")
                if name in self.keys:
                    raise InputError(f"the search chooses this. Limit {LINKS} under [constraints].")
                variables[name] = variables[name].set(setting)
        fit = f"{plain.definition.fit}{'_p95' * bool(tables.get('tolerances'))}"
        self._tables = tables | {
            "objectives": tables.get("objectives") or {fit: "min", LINKS: "min"},
            "constraints": {**(tables.get("constraints") or {}), LINKS: limit},
        }
        self.variables, self._own = variables, set(plain.variables) - set(plain.task.topology.roles)
        self._parts: dict[Ends, SynthesisProblem] = {}
        first = self.first
        self.compiled = first.compiled
        super().__init__(
            replace(first.definition, variables=variables),
            variables,
            first.metrics,
            first.objectives,
            first.constraints,
            first.limits,
        )

    def kernels(self) -> AbstractContextManager[None]:
        return interpreted()

    @property
    def first(self) -> SynthesisProblem:
        return self.part(self._first_ends)

    @property
    def brief(self) -> Brief:
        """What the solver for tables is told."""
        return brief_of(self.first)

    def part(self, ends: Ends) -> SynthesisProblem:
        """The problem for one topology."""
        if ends not in self._parts:
            if len(self._parts) >= _REMEMBERED:
                self._parts = {self._first_ends: self.first}
            topology = chains.grown(ends, self.traces)
            others = set(self.variables) - self._own - set(topology.roles)
            with self.kernels():
                self._parts[ends] = self._make(
                    topology=topology, **own_tables(self._tables, others)
                )
        return self._parts[ends]

    def part_at(self, key: tuple[int, ...]) -> MechanismProblem:
        rung, *hosts = key
        ends = ((CRANK, GROUND), *zip(hosts[::2], hosts[1::2], strict=True))[: rung + 1]
        for dyad, (first, second) in enumerate(ends):
            if first == second:
                raise InputError("a dyad cannot hang from one link alone.", f"A{dyad + 1}_on")
        return self.part(ends if rung else self._first_ends)

    def parts(self) -> list[tuple[MechanismProblem, Any]]:
        return [(self.first, partial(self.widened, self.key(self._first_ends)))]

    def keys_of(self, design: Mapping[Any, Any]) -> list[str]:
        labels = self.variables[KEY].labels
        return (
            self.keys[: 1 + 2 * labels.index(design[KEY])] if design.get(KEY) in labels else [KEY]
        )

    def key(self, ends: Ends) -> tuple[int, ...]:
        """The values of the keys for a topology."""
        hosts = [host for own in ends[1:] for host in own]
        return len(ends) - 1, *hosts, *[0] * (len(self.keys) - 1 - len(hosts))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_parts": {}}

    def _variables(self, plain: SynthesisProblem) -> dict[str, Variable]:
        """The keys, the four-bar's variables, then those of each further dyad. It sets `keys`."""
        dyads, names = self.rungs[-1], chains.link_names(self.rungs[-1], self.traces)
        keys = {
            KEY: _choice([f"{number}-bar" for number in _NUMBERS[:dyads]], "the kind of linkage")
        }
        for dyad in range(1, dyads):
            hosts = names[: FIRST_LINK + 2 * dyad]
            pins = (f"{letter}{dyad + 1}" for letter in "AC")
            keys |= {f"{pin}_on": _choice(hosts, f"the body that carries {pin}") for pin in pins}
        self.keys = list(keys)
        ends = ((CRANK, GROUND), *((2 * dyad, GROUND) for dyad in range(1, dyads)))
        crank = plain.variables["crank"]
        further = chains.grown(ends, self.traces).variables(crank.low, crank.high)
        return (
            keys | plain.variables | {k: v for k, v in further.items() if k not in plain.variables}
        )


def _choice(labels: list[str], about: str) -> Variable:
    return Variable(0, 0, about=about, labels=tuple(labels)).among(labels)


def _fewest(limit: Limit) -> int:
    """The least even count of links that a limit allows, from four on."""
    return max(FIRST_LINK + 2, 2 * math.ceil((limit.min or 0) / 2))


def _links(constraints: Mapping[str, Any]) -> Limit:
    """The study's limit on links, with a greatest."""
    with under(f"constraints.{LINKS}"):
        given = constraints.get(LINKS, {"max": USUAL_LINKS})
        if not isinstance(given, Mapping | Limit):
            raise InputError(f"expected a limit, such as {{ max = {USUAL_LINKS} }}.")
        limit = Limit.check(given)
        least = _fewest(limit)
        most = max(USUAL_LINKS, least) if limit.max is None else limit.max
        if not FIRST_LINK + 2 <= most <= MOST_LINKS:
            raise InputError(
                f"a grown linkage has 4 to {MOST_LINKS} links, not {most:g}. Choose among those."
            )
        if least > most:
            raise InputError(f"a grown linkage has an even count of links. Allow {least:g}.")
        return Limit(min=limit.min, max=most)
