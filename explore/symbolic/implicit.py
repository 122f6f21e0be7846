"""Systems of residuals with no closed form, as nodes of the graph.

The iteration that solves them is `compiler.routines.continuation`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from explore.symbolic import graph, linear_solve
from explore.symbolic.derivatives import Derivative, jacobian
from explore.symbolic.graph import ONE, ZERO, Course, Node, Substitution, apply


def unknown(index: int) -> Node:
    """The placeholder for one of a system's unknowns."""
    return graph.blank(("unknown", index))


def _given(index: int) -> Node:
    return graph.blank(("given", index))


@dataclass(frozen=True)
class System:
    """Equations in `size` unknowns and some givens. A solution counts only where `valid` is above 0.

    All that they take from the rest of the graph is a given, so their Newton step compiles once.
    """

    residuals: tuple[Node, ...]
    valid: Node
    givens: int

    @classmethod
    def of(cls, residuals: Sequence[Node], valid: Node = ONE) -> tuple[System, list[Node]]:
        """The system for formulas in unknown(0), unknown(1), ..., and the nodes that are its givens."""
        inside: set[Node] = set()
        givens: dict[Node, None] = {}
        for item in graph.ordered([*residuals, valid], lambda n: n.varies and n.op != "part"):
            if item.op == "blank" or any(arg in inside for arg in item.args):
                inside.add(item)
                outside = (
                    a for a in item.args if a not in inside and a.op not in ("constant", "table")
                )
                givens |= dict.fromkeys(outside)
        template = Substitution({item: _given(k) for k, item in enumerate(givens)})
        return cls(tuple(map(template, residuals)), template(valid), len(givens)), list(givens)

    @property
    def size(self) -> int:
        return len(self.residuals)

    @cached_property
    def inputs(self) -> list[Node]:
        """The placeholders of the unknowns, then of the givens."""
        return [*map(unknown, range(self.size)), *map(_given, range(self.givens))]

    @cached_property
    def matrix(self) -> list[dict[int, Node]]:
        """The residuals' Jacobian by the unknowns, as sparse rows."""
        return jacobian(self.residuals, self.inputs[: self.size])

    @cached_property
    def step(self) -> list[Node]:
        """Newton's step, the largest residual, the determinant over its columns' lengths, and `valid`."""
        steps, determinant = linear_solve.solve(self.matrix, self.residuals)
        volume = ONE
        for squared in _column_squares(self.matrix):
            volume = volume * squared
        largest = graph.greatest(apply("abs", residual) for residual in self.residuals)
        return [*steps, largest, determinant / graph.sqrt(volume), self.valid]

    def linearised(
        self, solution: Sequence[Node], givens: Sequence[Node], rates: Sequence[Node]
    ) -> tuple[list[dict[int, Node]], list[Node]]:
        """The linear equations for the unknowns' rates, when the givens have `rates`."""
        blanks = [_given(self.givens + k) for k in range(self.givens)]
        along = Derivative(dict(zip(self.inputs[self.size :], blanks, strict=True)))
        actual = Substitution(
            dict(zip([*self.inputs, *blanks], [*solution, *givens, *rates], strict=True))
        )
        matrix = [{j: actual(entry) for j, entry in row.items()} for row in self.matrix]
        return matrix, [-actual(along(residual)) for residual in self.residuals]


def _column_squares(matrix: Sequence[linear_solve.Row]) -> list[Node]:
    return [graph.total(row[j] * row[j] for row in matrix if j in row) for j in range(len(matrix))]


def tracked(
    system: System, givens: Sequence[Node], guesses: Sequence[Node], course: Course
) -> list[Node]:
    """The unknowns, then the margin, on the assembly nearest to `guesses` at the course's anchor."""
    track = graph.track(system, course, guesses, givens)
    return graph.parts(graph.roots(system, track, givens))


def from_zero(system: System, givens: Sequence[Node]) -> list[Node]:
    """The unknowns, then the margin, of the solution that Newton's method reaches from zero."""
    return graph.parts(graph.roots(system, ZERO, givens))
