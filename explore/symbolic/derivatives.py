"""Exact derivatives of formulas, as formulas.

This is forward-mode automatic differentiation (Revels et al. 2016). The roots of a system are
differentiated by the implicit function theorem (Blondel et al. 2022).
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from explore.symbolic import graph, linear_solve
from explore.symbolic.graph import ONE, ZERO, Node, apply
from explore.symbolic.operations import DEGREES


class Derivative:
    """The derivative by one node, or along several that have the rates in `seeds`.

    It remembers its work, so keep it to ask again. Applied twice it gives the second derivative.
    """

    # These are flat wherever they have a slope.
    flat = frozenset(
        ["floor", "less", "at_most", "lookup", "track", "match", "change_points", "switching"]
    )

    def __init__(self, seeds: Node | Mapping[Node, Node]) -> None:
        self._known = {seeds: ONE} if isinstance(seeds, Node) else dict(seeds)
        self._in_cycle = all(seed.varies for seed in self._known)
        self._solved: dict[Node, tuple[list[dict[int, Node]], list[Node], int]] = {}

    def __call__(self, item: Node) -> Node:
        known = self._known

        def follow(n: Node) -> bool:
            if n in self._solved and n not in known:
                known[n] = self._of_solution(*self._solved[n])
            return n not in known and n.op not in self.flat and (n.varies or not self._in_cycle)

        for n in graph.ordered([item], follow):
            if n.op == "part":
                known[n] = self._of_root(n)
            elif n.op != "roots" and n not in known:
                known[n] = self._of(n, [known.get(arg, ZERO) for arg in n.args])
        return known.get(item, ZERO)

    def _of(self, item: Node, rates: list[Node]) -> Node:
        """A node's rate, from those of its arguments."""
        return _rule(item, *rates) if any(rate is not ZERO for rate in rates) else ZERO

    def _of_root(self, part: Node) -> Node:
        """By the implicit function theorem: the Jacobian times the unknowns' rates cancels the rest."""
        (roots,) = part.args
        system, givens = roots.value, roots.args[2:]
        rates = [self._known.get(given, ZERO) for given in givens]
        if part.value == system.size or all(rate is ZERO for rate in rates):
            return ZERO
        matrix, right = system.linearised(graph.parts(roots)[:-1], givens, rates)
        return self._solution(matrix, right)[int(part.value)]

    def _solution(self, matrix: list[dict[int, Node]], right: list[Node]) -> list[Node]:
        found, _ = linear_solve.solve(matrix, right)
        # Marked, so that their own derivatives reuse the factors instead of going through them.
        marked = [graph.marked(x) if x is not ZERO else x for x in found]
        self._solved |= {x: (matrix, right, k) for k, x in enumerate(marked) if x is not ZERO}
        return marked

    def _of_solution(self, matrix: list[dict[int, Node]], right: list[Node], index: int) -> Node:
        x = self._solution(matrix, right)
        rest = [
            self(b) - graph.total(self(entry) * x[j] for j, entry in row.items())
            for row, b in zip(matrix, right, strict=True)
        ]
        return self._solution(matrix, rest)[index]


def jacobian(formulas: Sequence[Node], unknowns: Sequence[Node]) -> list[dict[int, Node]]:
    """A row for each formula: its derivatives that are not zero, by the unknown's index."""
    slopes = [Derivative(unknown) for unknown in unknowns]
    return [
        {j: d for j, slope in enumerate(slopes) if (d := slope(f)) is not ZERO} for f in formulas
    ]


def _rule(item: Node, da: Node, db: Node = ZERO, dc: Node = ZERO) -> Node:
    a, b = item.args[0], item.args[-1]
    match item.op:
        case "add":
            return da + db
        case "sub":
            return da - db
        case "neg":
            return -da
        case "mul":
            return (a + a) * da if a is b else da * b + a * db
        case "div":
            return (da - item * db) * (1 / b)
        case "sqrt":
            return da * (0.5 / item)
        case "pow":
            return da * b * apply("pow", a, b - 1) + db * item * apply("log", a)
        case "exp":
            return da * item
        case "log":
            return da / a
        case "sin":
            return apply("cos", a) * (da * (1 / DEGREES))
        case "cos":
            return -(apply("sin", a) * (da * (1 / DEGREES)))
        case "asin" | "acos":
            return da * (DEGREES if item.op == "asin" else -DEGREES) / graph.sqrt(1 - a * a)
        case "atan2":
            return (b * da - a * db) * (DEGREES / (a * a + b * b))
        case "abs":
            return apply("where", apply("less", a, 0), -da, da)
        case "positive":
            return apply("where", item, da, 0)
        case "min":
            return apply("where", apply("less", a, b), da, db)
        case "max":
            return apply("where", apply("less", b, a), da, db)
        case "where":
            return apply("where", a, db, dc)
        case "first":
            return da
        case "total" | "mean" | "series" if db is ZERO and dc is ZERO:
            return graph.reduction(item.op, da, item.args[1], item.args[2], item.value)
    return graph.lift(math.nan)
