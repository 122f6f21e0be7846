"""The optimisers that are run in starts: their names, and the check of their options."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple

from explore.errors import InputError, RunStopped, suggestion, under
from explore.problem.design_problem import DesignProblem
from explore.schema import shown
from explore.search.execution.evaluator import BudgetedEvaluator, Spent
from explore.search.methods import pymoo_methods
from explore.search.methods.cmaes import CmaEs
from explore.search.methods.multistart import Slsqp
from explore.search.methods.scipy_methods import DifferentialEvolution, DualAnnealing
from explore.search.methods.stepper import Start, Stepper
from explore.search.settings import SearchSettings


class Method(NamedTuple):
    """`begin` makes one start. `options` gives those that a study may set, with their defaults."""

    begin: Callable[[Start, BudgetedEvaluator], Stepper]
    options: Callable[[], Mapping[str, Any]]
    objectives: Literal["one", "several", "any"]


def _pymoo(method: Any, objectives: Literal["one", "several", "any"]) -> Method:
    begin = partial(pymoo_methods.Evolution, method)
    return Method(begin, partial(pymoo_methods.defaults, method), objectives)


OPTIMISERS = {
    "de": _pymoo("de", "one"),
    "ga": _pymoo("ga", "one"),
    "pso": _pymoo("pso", "one"),
    "cmaes": Method(CmaEs, CmaEs.defaults, "one"),
    "scipy-de": Method(DifferentialEvolution, DifferentialEvolution.defaults, "one"),
    "dual-annealing": Method(DualAnnealing, DualAnnealing.defaults, "one"),
    "slsqp": Method(Slsqp, Slsqp.defaults, "one"),
    "nsga2": _pymoo("nsga2", "any"),
    "nsga3": _pymoo("nsga3", "any"),
    "sms-emoa": _pymoo("sms-emoa", "several"),
}


@dataclass(frozen=True)
class Optimiser:
    """`algorithm` is the pymoo class of a method that was named by its import path."""

    name: str
    population: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    algorithm: Any = None

    @classmethod
    def checked(cls, problem: DesignProblem, settings: SearchSettings, algorithm: Any) -> Optimiser:
        """The optimiser that the settings name. Raises InputError for an option that it lacks."""
        self = cls(settings.method, settings.population, settings.options or {}, algorithm)
        if problem.n_obj > 1 and algorithm and pymoo_methods.takes_one_objective(algorithm):
            raise InputError(
                f"{self.name} takes one objective, and there are {problem.n_obj}. "
                "Choose an algorithm from pymoo.algorithms.moo.",
                "search.method",
            )
        if self.options or algorithm:
            with under("search.options"):
                _check_options(self.name, self.options, self._method.options())
            if algorithm or self.name in pymoo_methods.METHODS:
                with self.blamed():
                    pymoo_methods.build(
                        algorithm or self.name, problem.n_obj, self.population, self.options
                    )
        return self

    def begin(self, start: Start, evaluator: BudgetedEvaluator) -> Stepper:
        """Make one start."""
        return self._method.begin(start, evaluator)

    def load(self) -> None:
        """Import what it needs, so that a run's time need not include that."""
        self._method.options()

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Report as bad input the failure of an algorithm or of options that the user chose."""
        try:
            yield
        except (Spent, InputError, RunStopped, MemoryError):
            raise
        except Exception as error:
            if isinstance(error.__cause__, InputError):  # SciPy wraps a ValueError in its own
                raise error.__cause__ from None
            if not (self.options or self.algorithm or self.population):
                raise
            raise InputError(
                f"{self.name} failed with {type(error).__name__}: {str(error).rstrip('.')}. "
                "Check its options, and that it suits this problem.",
                "search.options" if self.options else "search.method",
            ) from error

    @property
    def takes_population(self) -> bool:
        """Whether `search.population` means anything to it."""
        if self.algorithm:
            return pymoo_methods.takes_population(self.algorithm)
        return self.name != "dual-annealing"

    @property
    def runs_users_code(self) -> bool:
        """Whether the algorithm, or an operator among its options, is from outside pymoo."""
        own = self.algorithm is None or self.algorithm.__module__.startswith("pymoo.")
        return not (own and pymoo_methods.names_only_pymoo(self.options))

    @property
    def _method(self) -> Method:
        return _pymoo(self.algorithm, "any") if self.algorithm else OPTIMISERS[self.name]


def _check_options(method: str, options: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
    """Libraries tend to swallow a misspelt keyword, which would spoil a comparison unnoticed."""
    for key, value in options.items():
        if key not in defaults:
            raise InputError(f"{method} has no such option. {suggestion(key, defaults)}", key)
        default = defaults[key]
        if isinstance(default, numbers.Real) and isinstance(value, str):
            example = str(default).lower()
            raise InputError(f"expected a value such as {example}, not {shown(value)}.", key)
