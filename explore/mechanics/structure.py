"""Count a mechanism's freedoms, and explain a wrong count in its own names."""

from __future__ import annotations

from collections.abc import Sequence

from explore.errors import InputError
from explore.mechanics.model import Mechanism


def names(items: Sequence[str]) -> str:
    """'a', 'a and b', 'a, b and c'."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def check_mobility(mechanism: Mechanism) -> None:
    """Gruebler's count must be 1. A point on no link is a body with two freedoms."""
    pins = sum(len(mechanism.holders(point)) - 1 for point in mechanism.points)
    mobility = 3 * len(mechanism.links) - 2 * pins - len(mechanism.sliders)
    if mobility > 1:
        raise InputError(
            f"the mobility is {mobility}, but there is one drive. Add a joint.", "links"
        )
    if mobility < 1:
        raise InputError(f"the mobility is {mobility}, so nothing can move. Free a joint.", "links")
