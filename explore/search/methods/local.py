"""Local searches from one design, by SciPy. Constraints go to SLSQP (Kraft 1988) as constraints."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from explore.problem.design_problem import DesignProblem
from explore.problem.designs import Scores
from explore.search.execution.evaluator import BudgetedEvaluator
from explore.search.methods.unit_cube import UnitCube
from explore.threads import warnings_ignored
from explore.typing import Array

_INSIDE = 1e-10  # SLSQP aims this far inside each constraint, as it may end a hair outside its aim
_PROJECTING_STEPS = 20  # of SLSQP; the nearest feasible design is a far easier goal than the best
# Least squares goes on to round-off, for at most this many evaluations of the residuals.
_LEAST_SQUARES = {"xtol": 1e-15, "gtol": 1e-15, "max_nfev": 60}

# Exact fits. Residuals have no unit, and are about 1 for a poor design.
_EXACT = 1e-6  # a smaller limit on the fitted metric asks for residuals of zero
# Newton's method stops at the first, and is content with the second.
_ROUND_OFF, _SOLVED = 1e-14, 1e-11
_SOLVED_COST = 1e-9  # an objective under this is that of an exact fit
_NEWTON_STEPS = 7  # from one stride away it needs about four
# A walk along a family of exact fits: strides that together cross a variable's range.
_STRIDE, _STRIDES = 0.015, 70
_PATIENCE = 3  # worse strides in a row, after which a direction is given up
# Then come ever shorter strides, down to the size of a finite difference: into a narrow window, or up
# to a limit. They are of no use to a design whose violation is over _HOPELESS.
_SHORTENING, _SHORTENINGS, _HOPELESS = 5, 8, 0.1

_SIMPLEX_SIZES = (1e-2, 1e-4)  # a second, smaller simplex frees one that has collapsed on a kink
_SIMPLEX_TOLERANCE = 1e-11


class Accuracy(NamedTuple):
    """SLSQP's limits, by SciPy's names. `eps` is the finite difference, as a share of a range."""

    maxiter: int = 60
    ftol: float = 1e-14
    eps: float = 1e-7  # about the root of the round-off in a metric


_USUAL = Accuracy()


def polish_cost(problem: DesignProblem) -> int:
    """Evaluations that let even a long local search finish: 600 gradients."""
    return 600 * (int(problem.n_var) + 1)


def exact_fit(problem: DesignProblem) -> list[int]:
    """Indices of the limits that ask for an exact fit: no sample meets them, but Newton's method can."""
    residuals = problem.definition.residuals
    if (
        not residuals
        or not all(isinstance(r, str) for r in residuals)
        or len(residuals) > problem.n_var
    ):
        return []
    fit = problem.definition.fit
    return [
        k
        for k, b in enumerate(problem.limits)
        if b.name == fit and b.sign > 0 and b.value <= _EXACT
    ]


class _Neighbourhood:
    """The problem around one design, with its ranges mapped to the unit cube and its choices held."""

    def __init__(
        self, evaluator: BudgetedEvaluator, start: Array, accuracy: Accuracy = _USUAL
    ) -> None:
        self.evaluator, self.problem, self.accuracy = evaluator, evaluator.problem, accuracy
        self.cube = UnitCube(self.problem, start)
        self.origin, self.exact = self.cube.origin, exact_fit(self.problem)
        self.fits = bool(self.exact) or self.problem.objectives == {
            self.problem.definition.fit: "min"
        }
        self._last: dict[str, tuple[bytes, Any]] = {}

    def _score(self, points: Array) -> Scores:
        return self.evaluator.score(self.cube.designs(points), self.fits)

    def _remembered(self, kind: str, u: Array, compute: Callable[[], Any]) -> Any:
        key = u.tobytes()
        if kind not in self._last or self._last[kind][0] != key:
            self._last[kind] = key, compute()
        return self._last[kind][1]

    def at(self, u: Array) -> Scores:
        scores: Scores = self._remembered("at", u, lambda: self._score(u[:, None]))
        return scores

    def function(self, part: Callable[[Scores], Array]) -> dict[str, Any]:
        """SciPy's `fun` and `jac` for a part (m, n) of the scores. Extra entries of `u` are ignored."""
        size, step = self.cube.size, self.accuracy.eps

        def jacobian(u: Array) -> Array:
            u = u[:size]
            steps = np.where(u > 1 - step, -step, step)
            around = self._remembered("around", u, lambda: self._score(u[:, None] + np.diag(steps)))
            differences: Array = (part(around) - part(self.at(u))) / steps
            return differences

        return {"fun": lambda u: part(self.at(u[:size]))[:, 0].copy(), "jac": jacobian}

    def constraints(self, u: Array, exact: bool) -> list[dict[str, Any]]:
        """The limits for SLSQP; with `exact`, the residuals must be zero too."""
        rows = [k for k in range(len(self.problem.limits)) if k not in self.exact]
        inside = np.where(self.at(u).constraints[rows] == 0, 0, _INSIDE)
        found = (
            [{"type": "ineq", **self.function(lambda s: -s.constraints[rows] - inside)}]
            if rows
            else []
        )
        return found + ([{"type": "eq", **self.function(lambda s: s.residuals)}] if exact else [])

    def fit(self, u: Array) -> Array:
        from scipy.optimize import least_squares

        residuals = self.function(lambda scores: scores.residuals)
        # With fewer residuals than unknowns the default solver never takes the full Newton step.
        solver = "lsmr" if self.at(u).residuals.size < u.size else "exact"
        with np.errstate(all="ignore"):
            result = least_squares(
                x0=u, bounds=(0, 1), tr_solver=solver, **_LEAST_SQUARES, **residuals
            )
        point: Array = result.x
        return point

    def newton(self, u: Array) -> Array | None:
        """The exact fit nearest to `u`, or None if Newton's method does not reach one in the cube."""
        residuals = self.function(lambda scores: scores.residuals)
        for _ in range(_NEWTON_STEPS):
            if u.min() < 0 or u.max() > 1:
                return None
            if np.abs(residuals["fun"](u)).max() < _ROUND_OFF:
                return u
            u = u - np.linalg.lstsq(residuals["jac"](u), residuals["fun"](u))[0]
        return u if self.is_exact(u) else None

    def is_exact(self, u: Array) -> bool:
        return bool(u.min() >= 0 and u.max() <= 1 and np.abs(self.at(u).residuals).max() < _SOLVED)

    def walk(self, origin: Array, stride: float, patience: int, aims: int) -> Array:
        """Follow a family of exact fits both ways from `origin`; return its best member.

        A direction is given up when `patience` strides in a row are worse, by the violation alone
        (`aims` 1) or by the objective too (2). This needs no slope of a constraint, which matters: the
        worst of two equal extremes, as in a crank-rocker with equal strokes, is a kink all along.
        """
        jacobian_at = self.function(lambda scores: scores.residuals)["jac"]
        visited = [(self.standing(origin), origin)]
        outward = np.linalg.svd(jacobian_at(origin))[2][-1]
        for heading in (outward, -outward):
            u, worse = origin, 0
            for _ in range(_STRIDES):
                before, jacobian = self.standing(u), jacobian_at(u)
                heading = heading - np.linalg.lstsq(jacobian, jacobian @ heading)[0]
                heading = heading / (np.abs(heading).max() or 1)
                if (landed := self.newton(u + stride * heading)) is None:
                    break
                u = landed
                visited.append((self.standing(u), u))
                worse = worse + 1 if self.standing(u)[:aims] > before[:aims] else 0
                if worse == patience:
                    break
        return min(visited, key=lambda visit: visit[0])[1]

    def standing(self, u: Array) -> tuple[float, float]:
        designs = self.at(u).designs
        return float(designs.violation[0]), float(designs.objectives[0, 0])

    def descend(self, u: Array, exact: bool) -> Array:
        """Minimise the objective within the constraints."""
        scale = abs(self.standing(u)[1]) or 1.0
        goal = self.function(lambda scores: scores.designs.objectives / scale)
        constraints = self.constraints(u, exact)
        return _slsqp(
            lambda v: goal["fun"](v)[0], lambda v: goal["jac"](v)[0], u, constraints, self.accuracy
        )

    def project(self, u: Array, exact: bool) -> Array:
        """The nearest design that meets the constraints."""
        constraints = self.constraints(u, exact)
        return _slsqp(
            lambda v: (v - u) @ (v - u) / 2,
            lambda v: v - u,
            u,
            constraints,
            _USUAL._replace(maxiter=_PROJECTING_STEPS),
        )


def _slsqp(
    fun: Any,
    jac: Any,
    start: Array,
    constraints: list[dict[str, Any]],
    accuracy: Accuracy = _USUAL,
    unbounded: int = 0,
) -> Array:
    """Minimise over the unit cube; the last `unbounded` unknowns have no bounds."""
    from scipy.optimize import minimize

    bounds = [(0, 1)] * (start.size - unbounded) + [(None, None)] * unbounded
    options = {"maxiter": accuracy.maxiter, "ftol": accuracy.ftol}
    with warnings_ignored():  # of steps that it clips to the bounds
        result = minimize(
            fun,
            start,
            jac=jac,
            method="SLSQP",
            bounds=bounds,
            constraints=constraints,
            options=options,
        )
    return start if np.isnan(result.x).any() else np.asarray(result.x).clip(0, 1)


def polish(start: Array, evaluator: BudgetedEvaluator) -> None:
    """Least squares on the residuals where they apply, then the objective within the constraints.

    Where exact fits form a family it is followed, since least squares tends to land on one part of it.
    """
    near = _Neighbourhood(evaluator, start)
    u = near.origin
    if not near.cube.size:
        evaluator.score(start[:, None])
        return
    if near.fits:
        u = near.fit(u)
        solved = near.is_exact(u) and (bool(near.exact) or near.standing(u)[1] < _SOLVED_COST)
        if solved and near.at(u).residuals.size < u.size:
            u = near.walk(u, _STRIDE, patience=_PATIENCE, aims=1)
            for power in range(1, _SHORTENINGS + 1):
                if near.standing(u)[0] > _HOPELESS or (near.standing(u)[0] == 0 and not near.exact):
                    break
                u = near.walk(u, _STRIDE / _SHORTENING**power, patience=1, aims=2)
        if solved and not near.exact and near.standing(u)[0] == 0:
            return
    if evaluator.problem.n_obj > 1:
        near.project(u, bool(near.exact))
    else:
        near.descend(u, bool(near.exact))


def descend(start: Array, evaluator: BudgetedEvaluator, accuracy: Accuracy = _USUAL) -> None:
    """SLSQP alone: the objective within the constraints."""
    near = _Neighbourhood(evaluator, start, accuracy)
    near.fits, near.exact = False, []
    if near.cube.size:
        near.descend(near.origin, exact=False)


def settle(start: Array, evaluator: BudgetedEvaluator) -> None:
    """Nelder and Mead 1965, among feasible designs. It needs no slope, so it finds a kink."""
    from scipy.optimize import minimize

    near = _Neighbourhood(evaluator, start)

    def cost(u: Array) -> float:
        violation, objective = near.standing(u)
        return np.inf if violation else objective

    u = near.origin
    for size in _SIMPLEX_SIZES:
        simplex = np.vstack([u, u + np.diag(np.where(u > 0.5, -size, size))])
        options = {
            "initial_simplex": simplex,
            "xatol": _SIMPLEX_TOLERANCE,
            "fatol": np.inf,
            "adaptive": u.size > 2,
        }
        with warnings_ignored():  # of inf - inf
            u = minimize(cost, u, method="Nelder-Mead", bounds=[(0, 1)] * u.size, options=options).x


def advance(start: Array, aim: Array, scale: Array, evaluator: BudgetedEvaluator) -> None:
    """Push a design onto the front: minimise the worst of (objectives - aim) / scale.

    This is the scalarisation of Pascoletti and Serafini 1984. An objective whose aim is +inf is left free.
    """
    near = _Neighbourhood(evaluator, start)
    used = np.isfinite(aim)
    gap = near.function(
        lambda s: (s.designs.objectives[used] - aim[used, None]) / scale[used, None]
    )

    def widened(constraint: dict[str, Any], slope: float = 0.0) -> dict[str, Any]:
        def jacobian(v: Array) -> Array:
            return np.pad(constraint["jac"](v), ((0, 0), (0, 1)), constant_values=slope)

        return constraint | {"jac": jacobian}

    worst = {
        "type": "ineq",
        "fun": lambda v: v[-1] - gap["fun"](v),
        "jac": lambda v: -gap["jac"](v),
    }
    u = near.origin
    constraints = [widened(worst, 1.0), *map(widened, near.constraints(u, bool(near.exact)))]
    slope = np.eye(u.size + 1)[-1]
    _slsqp(
        lambda v: v[-1], lambda _: slope, np.r_[u, gap["fun"](u).max()], constraints, unbounded=1
    )
