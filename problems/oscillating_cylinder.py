"""Place a cylinder so that it swings an arm with the least pressure angle (Buium and Duca)."""

from __future__ import annotations

from dataclasses import replace
from math import radians, sin
from typing import Annotated, Self

from pydantic import Field, model_validator

from explore import (
    METRES,
    STRICT,
    Column,
    Definition,
    Drawing,
    FromFile,
    InputError,
    Limit,
    Mechanism,
    MechanismProblem,
    Metric,
    Number,
    Sized,
    Table,
    Variable,
    length,
)

RETRACTED = "sqrt(arm^2 + frame^2 - 2 * arm * frame * cos(start_angle))"
EXTENDED = "sqrt(arm^2 + frame^2 - 2 * arm * frame * cos(start_angle + swing))"
COLUMNS = (
    Column(("retracted", "closed", "closed length"), "length"),
    Column(("extended", "open", "open length"), "length", required=False),
    Column(("stroke",), "length", required=False),
    Column(("name", "model", "cylinder", "part", "type"), "text", required=False),
)


class Cylinder(Table):
    """A stock cylinder. Its lengths are from pin to pin."""

    name: str | None = Field(None, coerce_numbers_to_str=True)
    retracted: Number = Field(gt=0)
    extended: Number | None = None
    stroke: Number | None = None

    @property
    def longest(self) -> float:
        return self.retracted + (self.stroke or 0) if self.extended is None else self.extended

    @model_validator(mode="after")
    def _moves(self) -> Self:
        if self.longest <= self.retracted:
            raise InputError(
                "give a stroke above 0, or an extended length above the retracted one."
            )
        if (
            self.stroke is not None
            and abs(self.retracted + self.stroke - self.longest) > 1e-6 * self.longest
        ):
            raise InputError("retracted + stroke is not extended. Mend one, or leave one out.")
        return self


class CylinderSettings(Sized):
    swing: Number = Field(60, gt=0, lt=180, description="the arm's swing, deg")
    allowed_pressure_angle: Number | None = Field(
        None, gt=0, le=90, examples=[45], description="the most that the pressure angle may be, deg"
    )
    dead_length: Number | None = Field(
        None,
        ge=0,
        examples=[0.1],
        description="the least by which a cylinder's retracted length exceeds its stroke",
    )
    cylinders: Annotated[tuple[Cylinder, ...], FromFile("records", COLUMNS)] = Field(
        (),
        examples=["cylinders.csv"],
        description="a file or list of stock cylinders: name, retracted, and extended or stroke",
    )
    spare: Number = Field(
        0.05, gt=0, lt=1, description="the share of a stock cylinder's stroke that may go unused"
    )


class OscillatingCylinder(MechanismProblem):
    """A cylinder from A to C that swings the arm DC about D."""

    Settings = CylinderSettings

    def define(self, settings: CylinderSettings) -> Definition:
        swing, metre = settings.swing, 1 / METRES[settings.units]
        limits = {"start_angle": Limit(min=STRICT, max=180 - swing - STRICT)}
        if settings.allowed_pressure_angle is not None:
            limits["pressure_angle"] = Limit(max=settings.allowed_pressure_angle)
        if settings.dead_length is not None:
            limits["dead_length"] = Limit(min=settings.dead_length)
        linkage = {
            "parameters": {
                "arm": 0.3 * metre,
                "frame": 0.8 * metre,
                "start_angle": (180 - swing) / 2,
                "swing": swing,
            },
            "ground": {"D": [0, 0], "A": ["frame", 0]},
            "links": {"arm": {"D": [0, 0], "C": ["arm", 0]}},
            "pose": {"C": [0, "arm"]},
            "drive": {"cylinder": ["A", "C"], "from": RETRACTED, "to": EXTENDED},
        }
        definition = Definition(
            mechanism=Mechanism.check(linkage),
            variables={
                "arm": length(0.1 * metre, 0.4 * metre, "DC, the paper's l3"),
                "frame": length(0.5 * metre, 1.2 * metre, "DA, the paper's l4"),
                "start_angle": Variable(
                    0, 180 - swing, None, "deg", "the angle ADC when retracted"
                ),
            },
            terms={
                "cos_c": "((C.x - A.x) * C.x + C.y * C.y) / (input * arm)",
                "short": "min(arm, frame)",
                # Eqs. 2 to 4 and 6 to 8.
                "best_retracted": "sqrt(max(arm, frame)^2 - (short * cos(swing / 2))^2) "
                "- short * sin(swing / 2)",
            },
            metrics={
                "pressure_angle": Metric(
                    "90 - transmission_angle", "deg", "the worst |ACD - 90| (eq. 1)", True
                ),
                "closed_form": Metric(
                    "acos(short / arm * cos(swing / 2))",
                    "deg",
                    "the least pressure angle for this arm and frame (eq. 5)",
                    True,
                ),
                "retracted": Metric(RETRACTED, "length", "AC at the start of the swing", True),
                "extended": Metric(EXTENDED, "length", "AC at its end", True),
                "stroke": Metric("extended - retracted", "length", "the piston's travel", True),
                "dead_length": Metric(
                    "retracted - stroke", "length", "room for the piston, seals and eyes"
                ),
                "closed_form_start": Metric(
                    "acos(min(1, (arm^2 + frame^2 - best_retracted^2) / (2 * arm * frame)))",
                    "deg",
                    "the start angle that gives closed_form",
                ),
            },
            objectives={"pressure_angle": "min"},
            constraints=limits,
            # The best placement has equal pressure angles at both ends.
            residuals=["abs(at(cos_c, retracted)) - abs(at(cos_c, extended))"],
            fit="pressure_angle",
            notes=settings.idle(() if settings.cylinders else ("spare",), "no cylinders are given"),
            drawing=Drawing(points=["C"], curves={"Arm's angle, deg": ["arm.angle"]}),
        )
        return _with_stock(definition, settings) if settings.cylinders else definition


def _with_stock(definition: Definition, settings: CylinderSettings) -> Definition:
    """Add the choice of a cylinder, whose travel must cover the swing. Bounds follow from the table."""
    stock = settings.cylinders
    labels = tuple(c.name or f"{c.retracted:g}-{c.longest:g}" for c in stock)
    if repeated := [name for name in labels if labels.count(name) > 1]:
        raise InputError(f"two cylinders are named '{repeated[0]}'. Rename one.", "cylinders")
    shortest, longest = tuple(c.retracted for c in stock), tuple(c.longest for c in stock)
    arms = [(c.longest - c.retracted) / (2 * sin(radians(settings.swing / 2))) for c in stock]
    columns = {"stock_retracted": shortest, "stock_extended": longest}
    choice = Variable(0, 0, about="the stock cylinder", labels=labels, columns=columns).among(
        labels
    )
    least, most = 0.5 * (1 - settings.spare) * min(*arms, *shortest), max(longest) + max(arms)
    sizes = {
        name: replace(definition.variables[name], low=least, high=most) for name in ("arm", "frame")
    }
    stroke = "(stock_extended - stock_retracted)"
    return replace(
        definition,
        variables={"cylinder": choice, **definition.variables, **sizes},
        metrics={
            **definition.metrics,
            "spare_in": Metric(
                f"(retracted - stock_retracted) / {stroke}",
                about="share of its stroke left when in",
            ),
            "spare_out": Metric(
                f"(stock_extended - extended) / {stroke}", about="share of its stroke left when out"
            ),
            "spare": Metric("spare_in + spare_out", about="share of its stroke that goes unused"),
        },
        constraints={
            **definition.constraints,
            "spare_in": Limit(min=0),
            "spare_out": Limit(min=0),
            "spare": Limit(max=settings.spare),
        },
        best_per="cylinder",
    )
