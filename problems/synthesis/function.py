"""A linkage whose output angle is a given function of its input angle."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from explore import (
    Array,
    Column,
    Definition,
    Drawing,
    FromFile,
    FunctionGeneration,
    FunctionTable,
    InputError,
    Limit,
    Mechanism,
    Metric,
    Pair,
    Sized,
    Topology,
    TopologyChoice,
    Whole,
    evaluate,
)

from .fit import MAX_POINTS, Fit, Positive, sse

COLUMNS = Column(("x", "input"), "angle|length"), Column(("y", "output"), "angle|length")
_OF_EXPRESSION = ("domain", "count", "spacing")
WITH_OUTPUT = ("four-bar", "watt-2", "stephenson-3")  # their last dyad ends on the frame


class FunctionSettings(Sized):
    expression: str | None = Field(
        None, examples=["log10(x)"], description="y as an expression in x"
    )
    domain: Pair | None = Field(
        None, examples=[[1, 2]], description="the expression's first and last x"
    )
    count: Whole = Field(
        31, ge=3, le=MAX_POINTS, description="how many of the expression's points to fit"
    )
    spacing: Literal["chebyshev", "even"] = Field(
        "chebyshev", description='of those points: "chebyshev" or "even"'
    )
    points: Annotated[FunctionTable | None, FromFile("rows", COLUMNS)] = Field(
        None,
        examples=["table.csv"],
        description="in place of an expression, a list or file of [x, y]",
    )
    input: Pair | None = Field(
        None,
        examples=[[45, 105]],
        description="the crank's angles at the first and last x; by default x itself",
    )
    output: Pair | None = Field(
        None, examples=[[135, 225]], description="the output's angles there; by default y itself"
    )
    free_angles: bool = Field(
        False, description="whether both may start at any angle, and not just as given or reversed"
    )
    full_turn: bool = Field(False, description="whether the crank must turn all the way round")
    frame: Positive = Field(1, description="the frame's length, which sets the scale")
    topology: TopologyChoice = Field(
        "four-bar",
        description=f"{', '.join(WITH_OUTPUT)}, six-bar, any, grow; a list of these; or a mechanism file",
    )
    link: str | None = Field(
        None, examples=["rocker"], description="the output; by default the last link on the frame"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.expression is None) == (self.points is None):
            raise InputError('give one of expression = "log10(x)" and points = [[x, y], ...].')
        if self.expression and not (self.domain or self.input):
            raise InputError(
                "an expression needs its range of x. Add domain = [first, last].", "domain"
            )
        if self.points and len(self.points) < 3:
            raise InputError("there are only two points. Give three or more.", "points")
        for key in ("domain", "input", "output"):
            if (ends := getattr(self, key)) and ends[0] == ends[1]:
                raise InputError("its two ends are equal. Give it a range.", key)
        return self


def _samples(settings: FunctionSettings) -> tuple[Array, Array, Array, Array]:
    """The x and y to fit, then the x and y of the two ends."""
    if settings.points:
        x, y = np.array(settings.points).T
        return x, y, x[[0, -1]], y[[0, -1]]
    ends, count = np.array(settings.domain or settings.input), settings.count
    shares = (
        np.linspace(0, 1, count)
        if settings.spacing == "even"
        else (1 - np.cos((np.arange(count) + 0.5) * np.pi / count)) / 2
    )
    x = np.r_[ends[0], ends[0] + (ends[1] - ends[0]) * shares, ends[1]]
    y = evaluate(settings.expression or "", {"x": x}, "expression")
    if not np.isfinite(y).all():
        at = x[~np.isfinite(y)][0]
        raise InputError(f"it has no value at x = {at:g}. Narrow the domain.", "expression")
    return x[1:-1], y[1:-1], ends, y[[0, -1]]


def _scaling(ends: Array, angles: tuple[float, float] | None) -> tuple[float, float]:
    """The angle at 0, and the degrees for each unit."""
    if angles is None:
        return 0.0, 1.0
    if ends[0] == ends[1]:
        raise InputError(
            "y ends where it starts, so it cannot be scaled. Give y in degrees, and remove output.",
            "output",
        )
    slope = float((angles[1] - angles[0]) / (ends[1] - ends[0]))
    return angles[0] - slope * float(ends[0]), slope


def _with_output(choice: TopologyChoice) -> TopologyChoice:
    """The choice, less the built-in topologies that have no output."""
    if isinstance(choice, Mechanism | Topology):
        return choice
    if names := tuple(name for name in Topology.names_in(choice) if name in WITH_OUTPUT):
        return names
    raise InputError(
        f"this topology has no output of its own on the frame. Use {', '.join(WITH_OUTPUT)}.",
        "topology",
    )


class FunctionGenerator(Fit):
    """A linkage whose output angle follows your function or table of the crank angle."""

    Settings = FunctionSettings
    traces = False
    example = {
        "problem": {
            "expression": "log10(x)",
            "domain": [1, 2],
            "input": [45, 105],
            "output": [135, 225],
            "free_angles": True,
        }
    }

    @classmethod
    def variants(cls, settings: FunctionSettings) -> dict[str, dict[str, Any]]:
        return {
            name: {"topology": name} for name in Topology.names_in(_with_output(settings.topology))
        }

    @classmethod
    def growing(cls, settings: FunctionSettings) -> dict[str, Any]:
        """A dial can be put on a grown crank or rocker at any angle."""
        if settings.link not in (None, "rocker"):
            raise InputError("a grown linkage's output is its rocker. Remove this key.", "link")
        return {"free_angles": True}

    def define(self, settings: FunctionSettings) -> Definition:
        x, y, x_ends, y_ends = _samples(settings)
        x_0, x_scale = _scaling(x_ends, settings.input)
        y_0, y_scale = _scaling(y_ends, settings.output)
        self.task = task = FunctionGeneration(
            Topology.chosen(_with_output(settings.topology)),
            inputs=x_0 + x_scale * x,
            outputs=y_0 + y_scale * y,
            ends=x_0 + x_scale * x_ends,
            link=settings.link,
            frame=settings.frame,
            free_angles=settings.free_angles,
            full_turn=settings.full_turn,
        )
        first, last = task.working
        return Definition(
            mechanism=task.mechanism,
            variables=task.variables,
            targets=task.targets,
            tables={"table": settings.points} if settings.points else {},
            terms={
                "x": f"min(max(({task.input} - {x_0}) / {x_scale}, {min(x_ends)}), {max(x_ends)})",
                "target": f"{y_0} + {y_scale} * ({settings.expression or 'table(x)'})",
                **task.terms,
                "error": "(turned - target + 180) % 360 - 180",
                "output": "target + error",
            },
            metrics={
                "sse": sse("miss_1^2", 90**2 * x.size, "deg²"),
                "max_error": Metric(
                    "max_over_targets(abs(miss_1))", "deg", "the greatest miss at a point", True
                ),
                "structural_error": Metric(
                    f"max(abs(error), {first}, {last})",
                    "deg",
                    "the greatest miss, between the points too",
                    True,
                ),
                "links": Metric(
                    str(task.topology.links), about="how many, with the frame", structural=True
                ),
            },
            objectives={"sse": "min"},
            advice={"transmission_angle": Limit(min=30)},
            fit="sse",
            notes=settings.idle(_OF_EXPRESSION if settings.points else (), "points are given"),
            drawing=Drawing(
                working=(first, last),
                curves={"Output, deg": ["output", "target"], "Structural error, deg": ["error"]},
            ),
        )
