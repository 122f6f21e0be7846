"""Which of a mechanism's parameters are lengths, by dimensional analysis of its formulas."""

from __future__ import annotations

from collections.abc import Mapping

from explore.mechanics.model.geometry import Geometry
from explore.mechanics.model.mechanism import Mechanism
from explore.symbolic import graph
from explore.symbolic.graph import Node

# The operations whose arguments, from this one on, have the dimension of their result.
_ALIKE = {"add": 0, "sub": 0, "neg": 0, "abs": 0, "min": 0, "max": 0, "where": 1}
_PURE = ("sin", "cos", "asin", "acos", "atan2", "exp", "log", "less", "at_most")


def lengths_in(mechanism: Mechanism) -> list[str]:
    """The plain parameters that are lengths: they place a point, a guide or a profile, or size one.

    In `crank * ratio`, one is a length if the other is known not to be; if neither is known, neither
    counts. In `2 * crank` the parameter is taken for the length, unless it is known not to be.
    """
    geometry = Geometry(mechanism)
    powers: dict[Node, float] = dict.fromkeys(geometry.lengths, 1)  # of length, in each node
    nodes = graph.ordered(geometry.lengths)
    powers |= {item: 0 for item in nodes if item.op in _PURE}
    powers |= {item.args[0]: 0 for item in nodes if item.op in ("sin", "cos")}
    for guess in (False, True):
        known = 0
        while known < len(powers):
            known = len(powers)
            for item in reversed(nodes):
                for part, power in _implied(item, powers, guess):
                    if part.op != "constant":  # one number may stand in many places
                        powers.setdefault(part, power)
    return [name for name in geometry.free if powers.get(graph.variable(name)) == 1]


def _implied(item: Node, powers: Mapping[Node, float], guess: bool) -> list[tuple[Node, float]]:
    """The powers of a node's arguments that follow from its own. With `guess`, a number is pure."""
    if (power := powers.get(item)) is None or not item.args:
        return []
    a, b = item.args[0], item.args[-1]
    if item.op in _ALIKE:
        return [(part, power) for part in item.args[_ALIKE[item.op] :]]
    if item.op == "sqrt":
        return [(a, 2 * power)]
    if item.op == "mul" and a is b:
        return [(a, power / 2)]
    if item.op not in ("mul", "div"):
        return []
    sign = 1 if item.op == "mul" else -1
    first, second = (
        (0 if guess else None) if part.op == "constant" else powers.get(part) for part in (a, b)
    )
    found = [] if first is None else [(b, sign * (power - first))]
    return found if second is None else [*found, (a, power - sign * second)]
