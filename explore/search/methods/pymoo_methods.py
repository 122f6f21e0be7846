"""pymoo's algorithms (Blank and Deb 2020), built from a study's options and held to a budget."""

from __future__ import annotations

import copy
import inspect
import math
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any, Self

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from explore.search.execution.evaluator import BudgetedEvaluator
from explore.search.methods.randomness import Randomness
from explore.search.methods.scipy_methods import penalised
from explore.search.methods.stepper import Start
from explore.typing import Array

METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    "de": ("soo.nonconvex.de:DE", {"variant": "DE/rand/1/bin", "CR": 0.9, "pop_size": 50}),
    "ga": ("soo.nonconvex.ga:GA", {}),
    "pso": ("soo.nonconvex.pso:PSO", {}),
    "nsga2": ("moo.nsga2:NSGA2", {}),
    "nsga3": ("moo.nsga3:NSGA3", {}),
    "sms-emoa": ("moo.sms:SMSEMOA", {}),
}
_OURS = {"self", "seed", "termination", "evaluator", "output", "display", "verbose", "callback"}
_OURS |= {"save_history", "return_least_infeasible"}
_IDLE_GENERATIONS = 10  # an algorithm that proposes nothing new in so many has converged
_OPEN_BUDGET = 1e6  # evaluations to pace an algorithm by, where only time limits it


def directions(objectives: int, most: int) -> Array:
    """At most `most` evenly spread points (n, objectives) of the unit simplex, or else its corners
    (Das and Dennis 1998).
    """
    from pymoo.util.reference_direction import das_dennis

    parts = 1
    while objectives > 1 and math.comb(parts + objectives, objectives - 1) <= most:
        parts += 1
    points: Array = das_dennis(parts, objectives)
    return points


def _class(method: Any) -> Any:
    """`method` is one of METHODS, or a class."""
    return resolve_name(f"pymoo.algorithms.{METHODS[method][0]}") if method in METHODS else method


def _is(cls: Any, *names: str) -> bool:
    return any(base.__name__ in names for base in cls.__mro__)


def takes_one_objective(cls: Any) -> bool:
    """Whether an algorithm is one of pymoo's for a single objective."""
    return bool(cls.__module__.startswith("pymoo.algorithms.soo"))


def defaults(method: Any) -> dict[str, Any]:
    """The keywords that an algorithm takes, its parents' too as far as it passes them on."""
    cls = _class(method)
    found: dict[str, Any] = {}
    for base in [base for base in cls.__mro__[:-1] if "__init__" in vars(base)]:
        parameters = inspect.signature(base.__init__).parameters.values()
        named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        found = {p.name: p.default for p in named} | found
        if all(p.kind is not p.VAR_KEYWORD for p in parameters):
            break
        if base.__name__ == "DE":
            found = defaults(resolve_name("pymoo.algorithms.soo.nonconvex.de:Variant")) | found
    return {key: value for key, value in found.items() if key not in _OURS}


def takes_population(cls: Any) -> bool:
    """Whether `build` has a use for a population's size."""
    known = defaults(cls)
    return "pop_size" in known or ("ref_dirs" in known and not _is(cls, "RNSGA3"))


def build(
    method: Any,
    objectives: int,
    population: int | None,
    options: Mapping[str, Any],
    members: Array | None = None,
) -> Any:
    """The algorithm for one of METHODS or a class, with `members` as its first population if given."""
    cls = _class(method)
    keywords = dict(METHODS[method][1]) if method in METHODS else {}
    known = defaults(cls)
    if "ref_dirs" in known and not _is(cls, "RNSGA3"):
        size = options.get("pop_size", population or 100)
        keywords["ref_dirs"] = directions(objectives, size)
        if method == "nsga3":
            keywords["pop_size"] = max(size, len(keywords["ref_dirs"]))
    elif population and "pop_size" in known:
        keywords["pop_size"] = population
    if members is not None:
        keywords["sampling"] = members
    keywords |= {key: _built(value) for key, value in options.items()}
    return copy.deepcopy(cls(**keywords))  # default operators are shared, and some keep state


def names_only_pymoo(options: Mapping[str, Any]) -> bool:
    """Whether every operator among the options is one of pymoo's."""
    inner = [value for value in options.values() if isinstance(value, Mapping)]
    return str(options.get("class", "pymoo.")).startswith("pymoo.") and all(
        map(names_only_pymoo, inner)
    )


def _built(value: Any) -> Any:
    """A table with a `class` is an operator, and a list of lists is an array."""
    if isinstance(value, Mapping) and "class" in value:
        keywords = {key: _built(item) for key, item in value.items() if key != "class"}
        return resolve_name(value["class"])(**keywords)
    nested = isinstance(value, list) and value and isinstance(value[0], list)
    return np.array(value, dtype=float) if nested else value


class _Counted(Problem):  # type: ignore[misc]
    """What an algorithm sees of the problem, so that nothing is evaluated off the budget.

    Unless `constrained`, the constraints are a penalty in the objectives.
    """

    def __init__(self, evaluator: BudgetedEvaluator, constrained: bool) -> None:
        real, self.evaluator = evaluator.problem, evaluator
        limits = real.n_ieq_constr * constrained
        super().__init__(real.n_var, real.n_obj, limits, xl=real.xl, xu=real.xu)

    def scores(self, x: Array) -> tuple[Array, Array, Array]:
        """F, G and CV, with a row for each design."""
        problem = self.evaluator.problem
        inside = np.clip(np.where(np.isnan(x), self.xl, x), self.xl, self.xu)
        scores = self.evaluator.score(problem.decode(inside))
        designs = scores.designs
        if self.n_ieq_constr:
            return designs.objectives.T, scores.constraints.T, designs.violation[:, None]
        return penalised(designs).T, np.empty((len(x), 0)), np.zeros((len(x), 1))

    def _evaluate(self, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], out["G"], _ = self.scores(x)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"evaluator": None}

    def __deepcopy__(self, memo: Any) -> Self:
        return self


class _Marker(Evaluator):  # type: ignore[misc]
    """Sets each member's violation too, which pymoo would work out one member at a time."""

    def _eval(self, problem: Any, pop: Any, evaluate_values_of: Any, **kwargs: Any) -> None:
        if not isinstance(problem, _Counted):
            super()._eval(problem, pop, evaluate_values_of, **kwargs)
            return
        found = problem.scores(np.array([member.X for member in pop], dtype=float))
        for member, *rows in zip(pop, *(part.copy() for part in found), strict=True):
            member.F, member.G, member.CV = rows
            member.evaluated.update("FGH")


class Evolution:
    """One start of a pymoo algorithm."""

    def __init__(self, method: Any, start: Start, evaluator: BudgetedEvaluator) -> None:
        from pymoo.core.termination import NoTermination
        from pymoo.termination.max_gen import MaximumGenerationTermination

        objectives, seed = evaluator.problem.n_obj, start.seed
        algorithm = build(method, objectives, start.population, start.options, start.members)
        self._algorithm, cls = algorithm, type(algorithm)
        constrained = not _is(cls, "MOEAD", "DNSGA2", "CMAES", "SimpleCMAES")
        self._problem = _Counted(evaluator, constrained)
        termination = NoTermination()
        if _is(cls, "RVEA"):  # it paces itself by the generations left
            left = min(evaluator.budget - evaluator.used, _OPEN_BUDGET)
            termination = MaximumGenerationTermination(math.ceil(left / algorithm.pop_size))
        if _is(cls, "CMAES", "SimpleCMAES"):
            # cma would seed the global generator, and draw from it.
            seed = seed % (2**32 - 1) or 2**32 - 1
            options = algorithm.options if _is(cls, "CMAES") else algorithm.opts
            options["randn"] = Randomness(seed).normal
        algorithm.evaluator = _Marker()
        algorithm.termination = termination
        algorithm.setup(self._problem, seed=seed)

    @property
    def picklable(self) -> bool:
        """A pickle holds no generator, and drops the attributes of a subclass of Population."""
        kinds = {type(v) for v in vars(self._algorithm).values() if isinstance(v, Population)}
        return kinds <= {Population} and not _is(type(self._algorithm), "LoopwiseAlgorithm")

    def step(self, evaluator: BudgetedEvaluator) -> bool:
        self._problem.evaluator, used = evaluator, evaluator.used
        for _ in range(_IDLE_GENERATIONS):
            self._algorithm.next()
            if evaluator.used > used or not self._algorithm.has_next():
                return bool(self._algorithm.has_next())
        return False
