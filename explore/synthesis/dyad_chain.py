"""Tell whether a topology is a plain chain of dyads, which the solver for tables can take."""

from __future__ import annotations

from typing import NamedTuple

from explore.compiler.routines.growth.table import MOST_DYADS
from explore.synthesis.topology import Topology

Ends = tuple[tuple[int, int], ...]  # for each dyad, the bodies that carry its pins A and C


class Chain(NamedTuple):
    """`points` are by their numbers in a table. The second is the tracing point, or "" if there is none."""

    ends: Ends
    points: list[str]


def chain_of(topology: Topology, tracer: str = "") -> Chain | None:
    """None unless it is written as a grown linkage is.

    That is the crank, then each dyad's two links, with each pin on two bodies. A body has its first point
    at its origin and its second on x, and every other coordinate is a parameter of its own.
    """
    mechanism = topology.mechanism
    bodies, (crank, *links) = list(mechanism.bodies), map(list, mechanism.links.values())
    if len(links) % 2 or not 0 < len(links) <= 2 * MOST_DYADS or min(map(len, [crank, *links])) < 2:
        return None
    dyads = list(zip(links[::2], links[1::2], strict=True))
    pins = [pin for first, lever in dyads for pin in (first[0], first[1], lever[0])]
    holders = [list(map(bodies.index, mechanism.holders(pin))) for pin in (crank[0], *pins)]
    hosts = [own[0] for own in holders[1:]]
    ends = tuple(zip(hosts[::3], hosts[2::3], strict=True))
    expected = [[0, 1]]
    for k, (first_host, second_host) in enumerate(ends, 1):
        expected += [[first_host, 2 * k], [2 * k, 2 * k + 1], [second_host, 2 * k + 1]]
    is_chain = (
        holders == expected
        and all(max(own) < 2 * k for k, own in enumerate(ends, 1))
        and set(mechanism.points) == {crank[0], *pins, tracer} - {""}
        and (not tracer or mechanism.holders(tracer) == bodies[-2:-1])
        and mechanism.drive.link == bodies[1]
        and next(iter(mechanism.ground)) == crank[0]
        and set(mechanism.sides) == set(pins[1::3])
        and not mechanism.joint_tables()
    )
    return Chain(ends, [crank[0], tracer, *pins]) if is_chain and _is_bare(topology) else None


def _is_bare(topology: Topology) -> bool:
    free = []
    for body in topology.mechanism.bodies.values():
        first, (length, across), *others = dict(body).values()  # type: ignore[arg-type]
        if (*first, across) != (0, 0, 0):
            return False
        free += [length, *(coordinate for point in others for coordinate in point)]
    return sorted(map(str, free)) == sorted(topology.lengths)
