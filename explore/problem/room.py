"""A study's [build], [outlines], [[obstacles]] and [envelope], as a problem's metrics and limits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from explore.errors import InputError, under
from explore.fabrication.checks import check_outlines, check_places
from explore.fabrication.measures import CHORD, CLEARANCE, LAYERS, SECOND_TOUCH, STACKING, WEB
from explore.fabrication.parts import Parts
from explore.mechanics.model.building import LinkOutline
from explore.mechanics.model.mechanism import Mechanism
from explore.mechanics.signals import Signals
from explore.problem.definition import STRICT, Definition, Limit, Metric

_METRICS = {
    CLEARANCE: Metric(
        "", "length", "least distance from a link to an obstacle or the envelope", True
    ),
    LAYERS: Metric("", "", "the fewest in which it stacks", main=True, structural=True),
}


def with_room(definition: Definition, tables: Mapping[str, Any]) -> Definition:
    """The definition with these tables in its mechanism, and with what any such table asks of a design."""
    mechanism = definition.mechanism
    assert mechanism is not None
    if tables:
        outlines = _outlines(definition, tables.get("outlines", {}))
        try:
            mechanism = mechanism.check({**dict(mechanism), **tables, "outlines": outlines})
        except InputError as error:
            raise _in_own_words(error, definition, tables) from None
    if any(table.may_touch_twice for table in mechanism.joint_tables().values()):
        definition = _limited(definition, SECOND_TOUCH, Limit(max=CHORD))
    if not mechanism.has_room:
        return replace(definition, mechanism=mechanism)
    drawing = definition.drawing
    places = np.array([complex(*place[:2]) for place in drawing.places])
    size = float(np.hypot(np.ptp(places.real), np.ptp(places.imag))) if places.size else 0.0
    if mechanism.build:
        build = mechanism.build.completed(size or Parts(Signals(mechanism)).size, mechanism.units)
        mechanism = mechanism.model_copy(update={"build": build})
    parts = Parts(Signals(mechanism))
    try:
        check_outlines(parts)
    except InputError as error:
        raise _in_own_words(error, definition, tables) from None
    notes = check_places(
        parts, drawing.points, drawing.places, definition.carried, definition.variables
    )
    definition = replace(definition, mechanism=mechanism, notes=[*definition.notes, *notes])
    for name, least, scale in _limits(parts, size or parts.size):
        definition = _limited(definition, name, Limit(min=least))
        definition = replace(definition, scales={**definition.scales, name: scale})
    return _measured(definition, LAYERS) if mechanism.build else definition


def _limits(parts: Parts, size: float) -> Iterator[tuple[str, float, float]]:
    """Each measure's name, its least value, and the length that a shortfall is a share of."""
    sizes, links = parts.sizes, set(parts.mechanism.part_names)
    if any(links - set(region.exempt) for region in parts.mechanism.regions.values()):
        yield CLEARANCE, sizes.gap or STRICT * size, size
    if parts.mechanism.build:
        yield STACKING, sizes.gap or STRICT * sizes.width, sizes.width + sizes.gap
        yield WEB, sizes.wall, sizes.wall


def _limited(definition: Definition, name: str, limit: Limit) -> Definition:
    definition = replace(definition, constraints={**definition.constraints, name: limit})
    if name in _METRICS:
        return _measured(definition, name)
    return replace(definition, terms={**definition.terms, name: ""})


def _measured(definition: Definition, name: str) -> Definition:
    assert definition.mechanism is not None
    if name in (*definition.metrics, *definition.terms, *definition.mechanism.parameters):
        raise InputError(
            f"the name '{name}' is needed for a metric of the parts. Rename yours.", "problem"
        )
    return replace(definition, metrics={**definition.metrics, name: _METRICS[name]})


def _outlines(definition: Definition, given: Any) -> Any:
    """The mechanism's own and the study's. That of a carried body becomes its link's."""
    assert definition.mechanism is not None
    if not isinstance(given, Mapping):
        return given
    outlines, carried = dict(given), definition.carried
    if carried and carried.name in outlines:
        if carried.link in outlines:
            message = f"the {carried.name} is the shape of {carried.link}. Keep one of the two."
            raise InputError(message, f"outlines.{carried.link}")
        with under(f"outlines.{carried.name}"):
            own = LinkOutline.check(outlines.pop(carried.name))
        (x, y), (own_x, own_y), angle = carried.origin, own.origin, carried.angle
        if own.origin != (0, 0):
            x += f" + ({own_x}) * cos({angle}) - ({own_y}) * sin({angle})"
            y += f" + ({own_x}) * sin({angle}) + ({own_y}) * cos({angle})"
        angle += f" + ({own.angle})" if own.angle else ""
        outlines[carried.link] = LinkOutline(polygon=own.polygon, origin=(x, y), angle=angle)
    return definition.mechanism.outlines | outlines


def _in_own_words(
    error: InputError, definition: Definition, tables: Mapping[str, Any]
) -> InputError:
    """An error in the outline of a carried body has that body's key."""
    carried, given = definition.carried, tables.get("outlines")
    if carried and isinstance(given, Mapping) and carried.name in given:
        error.key = error.key.replace(f"outlines.{carried.link}", f"outlines.{carried.name}")
    return error


def without_others(tables: Mapping[str, Any], own: Mechanism, others: set[str]) -> dict[str, Any]:
    """The tables for one of several topologies: less the links that only the `others` have."""
    foreign = others - set(own.part_names)

    def kept(names: Any) -> Any:
        if isinstance(names, Mapping):
            return {name: value for name, value in names.items() if name not in foreign}
        is_list = isinstance(names, list | tuple)
        return [n for n in names if not (isinstance(n, str) and n in foreign)] if is_list else names

    def within(table: Any, key: str) -> Any:
        return (
            {**table, key: kept(table[key])}
            if isinstance(table, Mapping) and key in table
            else table
        )

    found = {
        name: within(table, "layers" if name == "build" else "except")
        for name, table in tables.items()
    }
    if "outlines" in tables:
        found["outlines"] = kept(tables["outlines"])
    if isinstance(tables.get("obstacles"), list | tuple):
        found["obstacles"] = [within(obstacle, "except") for obstacle in tables["obstacles"]]
    return found
