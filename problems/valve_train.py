"""A multi-contour cam mechanism that gives a valve its lift (Popa and Popa)."""

from __future__ import annotations

from typing import Annotated, ClassVar

from pydantic import Field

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
    Table,
    Variable,
    length,
    suggestion,
)

from .from_file import effort_chart, parameters_of

# The paper's Fig. 3: a cam on a four-bar's coupler, and a follower on a link of a tetrad.
VALVE_TRAIN = Mechanism.check(
    {
        "units": "mm",
        "parameters": {
            "crank": 10,
            "major": 22,
            "minor": 16,
            "tilt": 0,
            "cam_x": 30,
            "cam_y": 18,
            "roller": 12,
        },
        "ground": {"A": [0, 0], "D": [70, 0], "E": [-55, 55], "I": [70, 130], "K": [140, 0]},
        "links": {
            "crank": {"A": [0, 0], "B": ["crank", 0]},
            "coupler": {"B": [0, 0], "C": [60, 0]},
            "rocker": {"D": [0, 0], "C": [45, 0]},
            "hanger": ["E", "F"],
            "follower": ["F", "G"],
            "plate": ["G", "J", "H"],
            "upper": ["H", "I"],
            "lower": ["J", "K"],
        },
        "cams": [
            {
                "name": "M",
                "cam": {
                    "link": "coupler",
                    "ellipse": {
                        "centre": ["cam_x", "cam_y"],
                        "axes": ["major", "minor"],
                        "angle": "tilt",
                    },
                },
                "follower": {
                    "link": "follower",
                    "circle": {"centre": [25, -15], "radius": "roller"},
                },
            }
        ],
        "pose": {"C": [53, 42], "F": [-5, 80], "G": [60, 75], "H": [95, 110], "J": [120, 70]},
        "drive": {"link": "crank", "omega": 100},
    }
)
VARIABLES = {
    "crank": length(4, 12, "AB"),
    "major": length(14, 28, "the cam's first semi-axis"),
    "minor": length(10, 22, "the cam's second semi-axis"),
    "tilt": Variable(-60, 60, None, "deg", "the first axis's angle on the coupler"),
    "cam_x": Variable(15, 45, None, "length", "the cam's centre, along BC"),
    "cam_y": Variable(8, 28, None, "length", "the cam's centre, across BC"),
    "roller": length(8, 16, "the follower's radius"),
}
COLUMNS = Column(("angle", "input", "crank angle"), "angle"), Column(("lift",), "length")
_USUAL_RISE = 0.006  # m: half the lift of the default target


class ValveSettings(Table):
    length_unit: ClassVar[str] = "mm"

    file: Annotated[Mechanism | None, FromFile("mechanism")] = Field(
        None,
        examples=["valve-train.toml"],
        description="your own mechanism with a cam; by default the paper's",
    )
    output: str = Field(
        "G.y", description="the signal whose rise above its lowest value is the lift"
    )
    lift: Annotated[FunctionTable | None, FromFile("rows", COLUMNS)] = Field(
        None, examples=["lift.csv"], description="the target: a file or list of [input, lift]"
    )
    expression: str | None = Field(
        None,
        examples=["6 * (1 + sin(input))"],
        description="the target as an expression; by default this one, in mm",
    )
    contact: str | None = Field(
        None, examples=["M"], description="the contact to measure; by default the first"
    )


class ValveTrain(MechanismProblem):
    """A cam and linkage that follows a target lift curve, with little sliding and a small pressure angle."""

    Settings = ValveSettings

    def define(self, settings: ValveSettings) -> Definition:
        mechanism = settings.file or VALVE_TRAIN
        contacts = [cam.name for cam in mechanism.cams]
        if not contacts:
            raise InputError(
                'this mechanism has no cam. Add [[cams]], or use kind = "mechanism".', "file"
            )
        if (contact := settings.contact or contacts[0]) not in contacts:
            raise InputError(
                f"there is no contact '{contact}'. {suggestion(contact, contacts)}", "contact"
            )
        if settings.lift and settings.expression:
            raise InputError("lift and expression both give the target. Keep one.", "expression")
        terms = {"output": settings.output, "lift": "output - min(output)"}
        ends: tuple[float, ...] = ()  # the drive's own range
        if settings.lift:
            ends = settings.lift[0][0], settings.lift[-1][0]
            terms["target"] = "table(input)"
        else:
            usual = f"{_USUAL_RISE / METRES[mechanism.units]} * (1 + sin(input))"
            terms["target"] = terms["expression"] = settings.expression or usual
        return Definition(
            mechanism=mechanism,
            variables=parameters_of(mechanism) if settings.file else VARIABLES,
            tables={"table": settings.lift} if settings.lift else {},
            terms=terms,
            metrics={
                "lift_error": Metric(
                    f"rms({', '.join(['lift - target', *map(str, ends)])})",
                    "length",
                    "root mean square miss of the target",
                    True,
                ),
                "sliding_speed": Metric(
                    f"max({contact}.sliding_speed)", "length/s", "the greatest at the contact", True
                ),
                "pressure_angle": Metric(
                    f"max({contact}.pressure_angle)", "deg", "the worst at the contact", True
                ),
                "max_lift": Metric("span(output)", "length", "the greatest lift", True),
            },
            objectives={"lift_error": "min"},
            advice={"pressure_angle": Limit(max=35)},
            residuals=[("lift - target", *ends)],
            fit="lift_error",
            drawing=Drawing(
                points=[point for point in mechanism.points if f"{point}." in settings.output],
                curves={
                    f"Lift, {mechanism.units}": ["lift", "target"],
                    f"Sliding speed, {mechanism.units}/s": [f"{contact}.sliding_speed"],
                    "Pressure angle, deg": [f"{contact}.pressure_angle"],
                    **effort_chart(mechanism),
                },
            ),
        )
