"""An offset slider-crank press, with its forces and their friction (Milosteanu)."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from explore import (
    METRES,
    Column,
    Definition,
    Drawing,
    FromFile,
    FunctionTable,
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

Positive = Annotated[Number, Field(gt=0)]
Amount = Annotated[Number, Field(ge=0)]
Load = Annotated[
    Annotated[Positive, Tag("<peak>")] | Annotated[FunctionTable, Tag("<table>")],
    Discriminator(lambda load: "<table>" if isinstance(load, list | tuple) else "<peak>"),
]
COLUMNS = Column(("height", "distance", "stroke"), "length"), Column(("force", "load"), "force")
# The crank turns anticlockwise from the top. The paper's α, from the bottom, is 270 - input.
HEIGHT = "(D.y + sqrt((rod + crank)^2 - offset^2))"


class Bearings(Table):
    crank_pin: Amount
    slide_pin: Amount
    journal: Amount


class PressSettings(Sized):
    load: Annotated[Load, FromFile("rows", COLUMNS)] = Field(
        1e6, description="the peak force, N; or a file or list of [height above the bottom, force]"
    )
    depth: Positive | None = Field(
        None, examples=[0.01], description="the height at which a peak load begins; 10 mm"
    )
    vertex: Literal["contact", "bottom"] = Field(
        "contact", description='where its parabola is level: "contact" or "bottom"'
    )
    stroke: Positive | None = Field(None, examples=[0.1], description="the least stroke; 100 mm")
    speed: Positive = Field(60, description="strokes a minute")
    friction: Amount = Field(0.06, description="the coefficient at every pin and at the guide")
    bearings: Bearings | None = Field(
        None,
        examples=[{"crank_pin": 0.09, "slide_pin": 0.06, "journal": 0.07}],
        description="their radii; 90, 60 and 70 mm",
    )
    slide_mass: Amount = Field(500, description="kg")
    rod_mass: Amount = Field(150, description="kg, spread evenly along the rod")
    speed_drop: Number = Field(
        0.15, gt=0, lt=1, description="the share of its speed that the flywheel may lose"
    )
    torque_limit: Positive | None = Field(
        None,
        examples=[30000],
        description="N m, for the plot of the force available; by default the peak torque",
    )


def _forming(settings: PressSettings, stroke: float) -> tuple[dict[str, Any], float]:
    """The load on the slide while it goes down, and its nominal force."""
    down = "(D.vy < 1e-9 * crank)"
    if isinstance(settings.load, float):
        depth = settings.depth or 0.01 / METRES[settings.units]
        if depth > stroke:
            raise InputError(
                f"the load begins at {depth:g}, above the stroke of {stroke:g}. Lower it.", "depth"
            )
        left = f"min({HEIGHT} / {depth}, 1)"
        share = f"(1 - {left})^2" if settings.vertex == "contact" else f"(1 - {left}^2)"
        return {"at": "D", "force": [0, f"{settings.load} * {share} * {down}"]}, settings.load
    (bottom, _), (top, last) = settings.load[0], settings.load[-1]
    peak = max(force for _, force in settings.load)
    if bottom > 0 or (last != 0 and top < stroke) or peak <= 0:
        raise InputError(
            f"the table covers heights from {bottom:g} to {top:g}, and the stroke is {stroke:g}. "
            "Give it positive forces from height 0 up to a last row with no force.",
            "load",
        )
    over = f"min({HEIGHT}, {top})" if last == 0 else HEIGHT
    return {"at": "D", "force": [0, down], "table": settings.load, "over": over}, peak


class Press(MechanismProblem):
    """An offset slider-crank press under a forming force, with friction, inertia and a flywheel."""

    Settings = PressSettings

    def define(self, settings: PressSettings) -> Definition:
        metre = 1 / METRES[settings.units]
        stroke = settings.stroke or 0.1 * metre
        radii = settings.bearings or Bearings(
            crank_pin=0.09 * metre, slide_pin=0.06 * metre, journal=0.07 * metre
        )
        pins = {"A": radii.crank_pin, "D": radii.slide_pin, "O": radii.journal}
        load, nominal = _forming(settings, stroke)
        mechanism = {
            "parameters": {"crank": stroke / 2, "rod": 4 * stroke, "offset": 0},
            "ground": {"O": [0, 0]},
            "links": {
                "crank": {"O": [0, 0], "A": ["crank", 0]},
                "rod": {"A": [0, 0], "D": ["rod", 0]},
            },
            "sliders": [
                {
                    "point": "D",
                    "through": ["offset", 0],
                    "direction": 90,
                    "friction": settings.friction,
                }
            ],
            "pose": {"D": ["offset", "-rod"]},
            "drive": {"link": "crank", "from": 90, "to": 450, "step": 0.25, "rpm": settings.speed},
            "masses": {
                "D": {"mass": settings.slide_mass},
                "rod": {
                    "mass": settings.rod_mass,
                    "inertia": f"{settings.rod_mass} * (rod / {metre})^2 / 12",
                },
            },
            "loads": [load],
            "bearings": {
                pin: {"radius": radius, "friction": settings.friction}
                for pin, radius in pins.items()
            },
        }
        limit = settings.torque_limit or "peak_torque"
        return Definition(
            mechanism=Mechanism.check(mechanism),
            variables={
                "crank": length(0.4 * stroke, 0.6 * stroke, "r"),
                "rod": length(2 * stroke, 10 * stroke, "L"),
                "offset": Variable(
                    -stroke,
                    stroke,
                    None,
                    "length",
                    "e, from the shaft to the guide; positive away from the descending pin",
                ),
            },
            terms={
                f"above_bottom_in_{settings.units}": HEIGHT,
                "with_friction": "drive.torque",
                "ideal": "drive.ideal_torque",
                "available": f"min({nominal}, {limit} / max(D.effort, 1e-300))",
                "swing": "span(radians(integral(drive.torque - mean(drive.torque))))",
            },
            metrics={
                "peak_torque": Metric(
                    "max(drive.torque)", "N m", "the greatest on the crankshaft", True
                ),
                "guide_force": Metric(
                    "max(abs(D.guide_force))", "N", "the greatest across the guide", True
                ),
                "rod_force": Metric("max(D.force)", "N", "the greatest at the slide pin"),
                "ideal_torque": Metric(
                    "max(drive.ideal_torque)", "N m", "the peak torque with no friction"
                ),
                "ideal_guide_force": Metric(
                    "max(abs(D.ideal_guide_force))", "N", "the same across the guide"
                ),
                "ideal_rod_force": Metric("max(D.ideal_force)", "N", "the same at the slide pin"),
                "efficiency": Metric(
                    "1 - mean(drive.loss) / mean(drive.power)",
                    "",
                    "forming work over the drive's",
                    True,
                ),
                "stroke": Metric("span(D.y)", "length", "the slide's travel", True),
                "height": Metric(
                    "crank - min(D.y)",
                    "length",
                    "from the top of the crank to the slide pin at the bottom",
                    True,
                ),
                "inertia_share": Metric(
                    f"max(abs(shaking.fy)) / {nominal}",
                    "",
                    "the greatest inertia force over the nominal force",
                ),
                "energy": Metric(
                    "2 * pi * mean(drive.torque)", "J", "the drive's work in one stroke"
                ),
                "flywheel": Metric(
                    f"2 * swing / ((pi * {settings.speed} / 30)^2 * (1 - (1 - {settings.speed_drop})^2))",
                    "kg m²",
                    "the inertia on the crankshaft that keeps to speed_drop",
                ),
            },
            objectives={"peak_torque": "min"},
            constraints={"stroke": Limit(min=stroke)},
            notes=settings.idle(
                () if isinstance(settings.load, float) else ("depth", "vertex"), "load is a table"
            ),
            advice={"height": Limit(max=7 * stroke)},
            drawing=Drawing(
                points=["D"],
                working=(
                    "90.5 + asin(offset / (rod - crank))",
                    "269.99 + asin(offset / (rod + crank))",
                ),
                curves={
                    "Torque, N m": ["with_friction", "ideal"],
                    "Guide force, N": ["D.guide_force", "D.ideal_guide_force"],
                    "Force available at the torque limit, N": ["available"],
                },
                against={
                    "Force available at the torque limit, N": f"above_bottom_in_{settings.units}"
                },
            ),
        )
