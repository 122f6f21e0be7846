"""Between a table and a topology: the names of a grown linkage, and a pose as a design's variables.

Dyad k has the pins Ak and Ck, by which it hangs, and its joint Bk. Its links are linkk, from Ak, and
leverk, from Ck. The link that does the work is `coupler`, with the tracing point P, or else `rocker`.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from explore.compiler.kernel import tabulate
from explore.compiler.routines.growth import table
from explore.compiler.routines.growth.table import FIRST_PIN, PIVOT
from explore.mechanics.model.mechanism import Mechanism
from explore.mechanics.model.tables import GROUND
from explore.mechanics.signals import Signals
from explore.symbolic import graph
from explore.synthesis.dyad_chain import Ends
from explore.synthesis.fitting import Fitting
from explore.synthesis.growth.brief import Brief
from explore.synthesis.growth.linkages import Linkages, hosts_of
from explore.synthesis.problem import SynthesisProblem, SynthesisTask
from explore.synthesis.topology import Role, Topology
from explore.typing import Array

_REMEMBERED = 256  # topologies
_SAMPLES = 37  # of a turn, at which a sketch is looked at


def link_names(dyads: int, traces: bool) -> list[str]:
    """By their numbers in a table."""
    names = [GROUND, "crank", *(f"{k}{n}" for n in range(1, dyads + 1) for k in ("link", "lever"))]
    names[-2] = "coupler" if traces else "rocker"
    return names


@lru_cache(maxsize=_REMEMBERED)
def grown(ends: Ends, traces: bool) -> Topology:
    """Each body has its first point at its origin and its second on x. The values are placeholders."""
    names = link_names(len(ends), traces)
    points: list[list[str]] = [["O"], ["O"]]
    for number, (first, second) in enumerate(ends, 1):
        points[first].append(f"A{number}")
        points[second].append(f"C{number}")
        points += [[f"A{number}", f"B{number}"], [f"C{number}", f"B{number}"]]
    points[-2] += ["P"] * traces
    roles: dict[str, Role] = {}
    bodies = {}
    for name, (first_point, second_point, *others) in zip(names, points, strict=True):
        length = "frame" if name == GROUND else name
        offsets = {p: [f"{'p' if p == 'P' else p}{axis}" for axis in "xy"] for p in others}
        bodies[name] = {first_point: [0, 0], second_point: [length, 0], **offsets}
        roles[length] = "length"
        roles |= {offset: "offset" for own in offsets.values() for offset in own}
    sides = {f"B{number}": f"branch{number}" for number in range(1, len(ends) + 1)}
    roles |= dict.fromkeys(sides.values(), "side")
    parameters = {
        name: 1 + k / len(roles) * (role != "side") for k, (name, role) in enumerate(roles.items())
    }
    tables = {"ground": bodies.pop(GROUND), "links": bodies, "sides": sides}
    mechanism = Mechanism.check({"parameters": parameters, **tables, "drive": {"link": "crank"}})
    return Topology(mechanism, roles)


def sketch(part: SynthesisProblem) -> Linkages:
    """A user's own topology with the dimensions of its file, where its worst dyad has most room."""
    chain, signals = part.task.chain, Signals(part.task.topology.mechanism, [])
    assert chain is not None
    places = [signals.plan.points[name or chain.points[PIVOT]] for name in chain.points]
    items = [
        graph.least(signals.margins()),
        *(axis for place in places for axis in (place.x, place.y)),
    ]
    outputs = {k: graph.reduction("series", item, 0, 360, _SAMPLES) for k, item in enumerate(items)}
    margins, *rows = (row[0] for row in tabulate(outputs, [], np.empty((0, 1))).values())
    found = Linkages.blank(hosts_of(chain.ends)[None])
    found.poses[0, table.PLACES :][: len(rows)] = np.array(rows)[:, margins.argmax()]
    return found


def designs(part: SynthesisProblem, brief: Brief, poses: Array) -> Array:
    """Poses (n, columns) of the problem's topology as its values (variables, n), within their bounds."""
    fitting, rows = Fitting(part), [_dimensions(part.task, brief, pose) for pose in poses]
    found = {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
    return fitting.confined(fitting.designs(found, len(rows)))


def _dimensions(task: SynthesisTask, brief: Brief, pose: Array) -> dict[str, float]:
    assert task.chain is not None
    mechanism, points, found = task.topology.mechanism, task.chain.points, dict[str, float]()
    places = [complex(*pose[table.PLACES + 2 * k :][:2]) for k in range(len(points))]
    at = dict(zip(points, places, strict=True))
    first_pivots = [at[name] for name in mechanism.ground][:2]
    scale = brief.scale / (abs(first_pivots[1] - first_pivots[0]) if brief.goal.frame else 1)
    turns = [_body(shape, at, scale, found) for shape in mechanism.bodies.values()]
    for a, b, c in zip(*(range(FIRST_PIN + k, len(points), 3) for k in range(3)), strict=True):
        left = ((places[b] - places[a]) * (places[c] - places[a]).conjugate()).imag
        found[str(mechanism.sides[points[b]])] = math.copysign(1, left)
    origin, (start, stretch) = brief.centre + scale * places[PIVOT], brief.inputs(pose)
    body = math.degrees(pose[table.BODY]) - turns[-2]
    return found | {
        "x0": origin.real,
        "y0": origin.imag,
        "frame_angle": turns[0],
        "phase": start + turns[1] - turns[0],
        "span": stretch,
        "direction": math.copysign(1, stretch),
        "body_angle": body,
        "output_phase": body + turns[0],
    }


def _body(shape: Any, at: dict[str, complex], scale: float, found: dict[str, float]) -> float:
    """Add its dimensions to `found`, and return its angle in degrees."""
    first, second, *_ = shape
    angle = cmath.phase(at[second] - at[first])
    for point, names in shape.items():
        local = (at[point] - at[first]) * cmath.rect(scale, -angle)
        own: Sequence[tuple[Any, float]] = list(zip(names, (local.real, local.imag), strict=True))
        found |= {name: value for name, value in own if isinstance(name, str)}
    return math.degrees(angle)
