"""Split a metric into smooth pieces, of which it is the greatest.

A limit on a greatest value usually binds in several places at once. There the metric has a kink, and a
method that knows one slope of it stalls. A limit on each piece says the same, with no kink.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from explore.symbolic import graph
from explore.symbolic.graph import INPUT, Node, Substitution, apply
from explore.symbolic.sensitivities import at_place

SECTORS = 8  # of a range, each with its own extreme: one block of a kernel
_DISCRETE_SECTORS = 4 * SECTORS  # of targets, of which as many bind as there are variables
_MOST_PIECES = 64  # each repeats the metric's formula, so a long one would take minutes to compile
_ROUNDING = 1e-9  # the share by which a piece may come out above its metric
FAR_BELOW = -1e30  # the value of a piece that has no bearing on its metric


class Piece(NamedTuple):
    """A formula; if `size` is over 1, one for each index below that, which takes the input's place."""

    formula: Node
    size: int = 1

    def output(self) -> Node:
        """All its values, for a kernel."""
        return (
            graph.indexed("series", self.formula, self.size)
            if self.formula.varies
            else self.formula
        )


def sector_minima(signal: Node, first: Node, last: Node, samples: int, smooth: bool) -> Node:
    """A series: the signal's least value in each sector of a range."""
    series = graph.reduction("series", signal, first, last, samples)
    count = min(SECTORS if smooth else _DISCRETE_SECTORS, samples)
    if count == samples and not smooth:
        return series
    places = graph.lookup(graph.dips(series, count, smooth), INPUT)
    return graph.indexed("series", at_place(series, places), count)


def pieces(metric: Node, samples: int) -> list[Piece]:
    """The metric itself, then its pieces. Its extremes and means take at most `samples` inputs."""
    metric = _coarse(metric, samples)
    found = [Piece(metric)]
    for formula, count in dict.fromkeys(islice(_split(metric), _MOST_PIECES)):
        if formula is not metric and formula.op != "constant":
            # Where the metric falls as an extreme grows, the other candidates come out above it.
            below = apply("at_most", formula, metric + _ROUNDING * apply("abs", metric))
            found.append(Piece(apply("where", below, formula, FAR_BELOW), count))
    return found


def _coarse(metric: Node, samples: int) -> Node:
    """The metric, with each extreme as the least of its sectors' own."""
    known: dict[Node, Node] = {}
    for item in graph.ordered([metric]):
        args = tuple(known[arg] for arg in item.args)
        known[item] = graph.rebuilt(item, args)
        if item.op in ("lowest", "least"):
            smooth = item.op == "lowest"
            count = min(item.value, samples) if smooth else item.value
            minima = sector_minima(args[0], args[1], args[2], count, smooth)
            known[item] = graph.indexed("least", graph.lookup(minima, INPUT), minima.value)
        elif item.op == "mean" and graph.switching(item) is None:
            known[item] = graph.reduction(
                "mean", args[0], args[1], args[2], min(item.value, samples)
            )
    return known[metric]


def _split(metric: Node) -> Iterator[Piece]:
    """The metric, with each candidate for each of its outermost extremes in that one's place."""
    extremes: dict[Node, None] = {}

    def follow(item: Node) -> bool:
        if item.op in ("min", "max", "least"):
            extremes[item] = None
        return item not in extremes and item.op not in graph.SWEEPS

    graph.ordered([metric], follow)
    for extreme in extremes:
        for candidate, count in _candidates(extreme, extreme.op == "max"):
            formula = Substitution({extreme: candidate})(metric)
            if candidate.op != "constant":
                yield Piece(formula, count)
            if len(extremes) == 1 and not candidate.varies:
                yield from _split(formula)


def _candidates(item: Node, greatest: bool) -> Iterator[Piece]:
    if item.op == ("max" if greatest else "min"):
        for arg in item.args:
            yield from _candidates(arg, greatest)
    elif item.op == "neg":
        yield from (Piece(-one, count) for one, count in _candidates(item.args[0], not greatest))
    elif item.op == "least" and not greatest:
        yield Piece(item.args[0], item.value)
    else:
        yield Piece(item)
