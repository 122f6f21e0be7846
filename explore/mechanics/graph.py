"""Formulas as data.

Positions, signals, metrics and constraints are all nodes of one graph. Equal formulas are the same
object, so shared work is done once. Angles are degrees here, which makes the sine of 180 exactly 0.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from explore.mechanics.operations import OPERATIONS

Array = NDArray[np.float64]

# Each takes (signal, first input, last input), and holds its number of samples as its value.
REDUCERS = ("lowest", "total", "mean")
SERIES = ("series", "unwrapped")
SWEEPS = REDUCERS + SERIES


class Node:
    """One operation. `varies` is true where its value changes with the mechanism's input."""

    __slots__ = ("__weakref__", "args", "op", "value", "varies")

    def __init__(self, op: str, args: tuple[Node, ...], value: Any) -> None:
        self.op = op
        self.args = args
        self.value = value
        self.varies: bool = op == "input" or (op not in SWEEPS and any(a.varies for a in args))

    def __add__(self, other: Term) -> Node:
        return apply("add", self, other)

    def __sub__(self, other: Term) -> Node:
        return apply("sub", self, other)

    def __rsub__(self, other: Term) -> Node:
        return apply("sub", other, self)

    def __mul__(self, other: Term) -> Node:
        return apply("mul", self, other)

    def __truediv__(self, other: Term) -> Node:
        return apply("div", self, other)

    def __rtruediv__(self, other: Term) -> Node:
        return apply("div", other, self)

    def __neg__(self) -> Node:
        return apply("neg", self)

    __radd__ = __add__
    __rmul__ = __mul__


Term = Node | float

_interned: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()


def node(op: str, args: tuple[Node, ...] = (), value: Any = None) -> Node:
    """The one node with this operation, arguments and value."""
    key = (op, tuple(map(id, args)), value)
    found = _interned.get(key)
    if found is None:
        found = _interned[key] = Node(op, args, value)
    return found


def lift(term: Term) -> Node:
    return term if isinstance(term, Node) else node("constant", value=float(term))


def variable(name: str) -> Node:
    return node("variable", value=name)


INPUT = node("input")
ZERO, ONE = lift(0), lift(1)


def apply(op: str, *terms: Term) -> Node:
    """An elementwise operation, with constants folded and identities dropped."""
    args = tuple(map(lift, terms))
    if all(a.op == "constant" for a in args):
        with np.errstate(all="ignore"):
            return lift(OPERATIONS[op].numpy(*(np.float64(a.value) for a in args)))
    return _simplified(op, *args) or node(op, args)


def _simplified(op: str, a: Node, b: Node | None = None, c: Node | None = None) -> Node | None:
    if b is None:
        return a.args[0] if op == "neg" == a.op else None
    match op:
        case "add" if ZERO in (a, b):
            return b if a is ZERO else a
        case "sub" if a is b or ZERO in (a, b):
            return ZERO if a is b else a if b is ZERO else -b
        case "mul" if ZERO in (a, b):
            return ZERO
        case "mul" if ONE in (a, b):
            return b if a is ONE else a
        case "div" if a is ZERO or b is ONE:
            return a
        case "div" if a.varies and not b.varies:
            return a * (1 / b)  # one division for the design, not one for each sample
        case "pow" if b.op == "constant" and b.value in (1, 2, 3, 4):
            return reduce(Node.__mul__, [a] * int(b.value))
        case "min" | "max" if a is b:
            return a
        case "where" if a.op == "constant" or b is c:
            return b if a is not ZERO else c
    return None


def sqrt(x: Term) -> Node:
    return apply("sqrt", x)


def least(terms: Iterable[Term]) -> Node:
    return reduce(lambda a, b: apply("min", a, b), map(lift, terms))


def greatest(terms: Iterable[Term]) -> Node:
    return reduce(lambda a, b: apply("max", a, b), map(lift, terms))


def total(terms: Iterable[Term]) -> Node:
    return reduce(Node.__add__, map(lift, terms), ZERO)


def table(values: Iterable[float]) -> Node:
    return node("table", value=tuple(map(float, values)))


def lookup(source: Node, index: Term) -> Node:
    """Entry `index` (rounded down, held inside the ends) of a table or a series."""
    return node("lookup", (source, lift(index)))


def width(item: Node) -> int:
    """How many numbers a node holds for one design."""
    if item.op == "table":
        return len(item.value)
    return int(item.value) if item.op in SERIES else 1


def ordered(roots: Iterable[Node], follow: Callable[[Node], bool] = lambda _: True) -> list[Node]:
    """The nodes under `roots` that `follow` accepts, each after its arguments."""
    done: dict[Node, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        item, expanded = stack.pop()
        if expanded:
            done[item] = None
        elif item not in done and follow(item):
            stack.append((item, True))
            stack.extend((arg, False) for arg in reversed(item.args))
    return list(done)


class Instant:
    """Gives any signal's value at one input. It remembers its work, so keep it to ask again."""

    def __init__(self, where: Term) -> None:
        self._known = {INPUT: lift(where)}

    def __call__(self, signal: Node) -> Node:
        known = self._known
        for item in ordered([signal], lambda n: n.varies and n not in known):
            args = tuple(known.get(arg, arg) for arg in item.args)
            plain = item.op in OPERATIONS
            known[item] = apply(item.op, *args) if plain else node(item.op, args, item.value)
        return known.get(signal, signal)


def evaluate(roots: Sequence[Node], variables: Mapping[str, Any]) -> list[Any]:
    """Evaluate formulas that do not involve the cycle, with NumPy and no compiling."""
    values: dict[Node, Any] = {}
    with np.errstate(all="ignore"):
        for item in ordered(roots):
            args = [values[arg] for arg in item.args]
            if item.op in ("constant", "table"):
                values[item] = np.asarray(item.value)
            elif item.op == "variable":
                values[item] = np.asarray(variables[item.value], dtype=float)
            elif item.op == "lookup":
                values[item] = args[0].take(args[1].astype(int), mode="clip")
            else:
                values[item] = OPERATIONS[item.op].numpy(*args)
    return [values[root] for root in roots]
