"""The union of several variants of a problem, such as its topologies. A variable picks the variant."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from explore.errors import require, under
from explore.mechanics.model.building import BUILDING_TABLES
from explore.problem.design_problem import Trade
from explore.problem.mechanism_problem import MechanismProblem
from explore.problem.room import without_others
from explore.problem.union import KEY, AnyMechanismProblem, ProblemUnion, own_tables
from explore.problem.variables import Variable
from explore.typing import Array


class MultiTopology(ProblemUnion):
    """`makers` make each variant, by its name, from a study's tables."""

    keys = [KEY]

    def __init__(
        self, makers: Mapping[str, Callable[..., MechanismProblem]], settings: Any, **tables: Any
    ) -> None:
        self.settings, plain = settings, {name: make() for name, make in makers.items()}
        choice = Variable(0, 0, about="the kind of linkage", labels=tuple(makers)).among(makers)
        variables = {KEY: choice} | {k: v for p in plain.values() for k, v in p.variables.items()}
        for name, setting in (tables.pop("variables", None) or {}).items():
            with under(f"variables.{name}"):
                require(name, list(variables), "variable")
                variables[name] = variables[name].set(setting)
        room = {name: tables.pop(name) for name in BUILDING_TABLES if name in tables}
        links = {name for part in plain.values() for name in part.signals.mechanism.part_names}
        some = next(iter(plain.values()))
        usual = {
            **some.definition.objectives,
            **some.variant_objectives,
        }
        tables["objectives"] = tables.get("objectives") or usual
        self._parts = [
            make(
                variables={k: variables[k].setting() for k in plain[name].variables},
                **own_tables(tables, set(variables) - set(plain[name].variables)),
                **without_others(room, plain[name].signals.mechanism, links),
            )
            for name, make in makers.items()
        ]
        first = self._parts[0]
        self.compiled = first.compiled
        super().__init__(
            replace(first.definition, variables=variables, best_per=KEY),
            variables,
            {name: metric for part in self._parts for name, metric in part.metrics.items()},
            first.objectives,
            first.constraints,
            list(dict.fromkeys(bound for part in self._parts for bound in part.limits)),
        )

    def parts(self) -> list[tuple[MechanismProblem, Callable[[Array], Array]]]:
        """Each variant that is in use, with a function from its values to the union's."""
        used = map(int, self.variables[KEY].levels())
        return [(self._parts[k], partial(self.widened, (k,))) for k in used]

    @property
    def breeds(self) -> bool:
        return True

    def part_at(self, key: tuple[int, ...]) -> MechanismProblem:
        return self._parts[key[0]]

    def trade(self) -> Trade | None:
        return self._parts[0].trade()


def make_problem(
    cls: type[MechanismProblem], settings: Mapping[str, Any], tables: Mapping[str, Any]
) -> AnyMechanismProblem:
    """The problem of this class, or all its variants as one where the settings name several."""
    with under("problem"):
        checked, _ = cls.check_settings(settings)
        variants = cls.variants(checked)
    if len(variants) < 2:
        return cls(**tables, **settings)
    return MultiTopology(
        {name: partial(cls, **{**settings, **own}) for name, own in variants.items()},
        checked,
        **tables,
    )
