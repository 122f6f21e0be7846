"""A crank-rocker that drives a plunger through imposed positions (Bădoiu)."""

from __future__ import annotations

from typing import Annotated, Any, Self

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
    Variable,
    length,
    pair,
)

Position = Annotated[tuple[Number, Number], pair("[crank angle, stroke]")]
COLUMNS = Column(("angle", "crank angle", "input"), "angle"), Column(("stroke",), "length")
MAX_POSITIONS = 360

LINKAGE = Mechanism.check(
    {
        "parameters": {
            "crank": 0.2,
            "coupler": 0.5,
            "rocker": 0.45,
            "frame": 0.6,
            "rod": 0.75,
            "offset": 0.3,
        },
        "ground": {"O": [0, 0], "C": ["frame", 0]},
        "links": {
            "crank": {"O": [0, 0], "A": ["crank", 0]},
            "coupler": {"A": [0, 0], "B": ["coupler", 0]},
            "rocker": {"C": [0, 0], "B": ["rocker", 0]},
            "rod": {"B": [0, 0], "D": ["rod", 0]},
        },
        "sliders": [{"point": "D", "through": ["frame + offset", 0], "direction": 90}],
        "pose": {"B": ["frame", "rocker"], "D": ["frame + offset", "rocker + rod"]},
        "drive": {"link": "crank"},
    }
)


class PlungerSettings(Sized):
    top: Position = Field((40, 1.17), description="crank angle (deg) and stroke at the top")
    bottom: Position = Field((220, 0.52), description="crank angle (deg) and stroke at the bottom")
    positions: Annotated[tuple[Position, ...], FromFile("rows", COLUMNS)] = Field(
        ((0, 1.0),), description="any number of further [crank angle, stroke], or a file of them"
    )

    @model_validator(mode="before")
    @classmethod
    def _the_papers_machine(cls, data: Any) -> Any:
        """With no setting but its unit, this is the machine that the defaults give in metres."""
        if not isinstance(data, dict) or set(data) != {"units"} or str(data["units"]) not in METRES:
            return data
        metric = cls()
        top, bottom, *positions = (
            (angle, stroke / METRES[data["units"]])
            for angle, stroke in (metric.top, metric.bottom, *metric.positions)
        )
        return {"top": top, "bottom": bottom, "positions": positions} | data

    @model_validator(mode="after")
    def _possible(self) -> Self:
        (top_angle, top), (bottom_angle, bottom) = self.top, self.bottom
        if top <= bottom:
            raise InputError(
                f"the top ({top:g}) must be above the bottom ({bottom:g}). Swap them.", "top"
            )
        if (
            not 0
            < min(top_angle % 360, bottom_angle % 360)
            < 180
            < max(top_angle % 360, bottom_angle % 360)
        ):
            raise InputError(
                "this linkage has one dead centre between 0 and 180 degrees and the other between "
                "180 and 360. Shift all crank angles so that top and bottom lie that way.",
                "top",
            )
        if len(self.positions) > MAX_POSITIONS:
            raise InputError(f"the limit is {MAX_POSITIONS} positions. Thin them out.", "positions")
        for angle, stroke in self.positions:
            if not bottom <= stroke <= top:
                raise InputError(
                    f"[{angle:g}, {stroke:g}] is outside the stroke, {bottom:g} to {top:g}. "
                    "Give your own positions, or positions = [] for none.",
                    "positions",
                )
        return self


def _angle_at_o(reach: str) -> str:
    """Eqs. 9 to 11: the angle BOC when crank and coupler are in line, with B at `reach` from O."""
    return f"acos(max(-1, min(1, (({reach})^2 + frame^2 - rocker^2) / (2 * frame * ({reach})))))"


class Plunger(MechanismProblem):
    """A two-contour linkage whose plunger has its top, its bottom and other positions imposed."""

    Settings = PlungerSettings

    def define(self, settings: PlungerSettings) -> Definition:
        (top_angle, top), (bottom_angle, bottom) = settings.top, settings.bottom
        travel, height = top - bottom, max(abs(top), abs(bottom))
        stretched, folded = (
            _angle_at_o("coupler + crank"),
            f"180 + {_angle_at_o('coupler - crank')}",
        )
        top_is_stretched = top_angle % 360 < 180
        # Eq. 13, with the two dead-centre angles that it leaves out. Each is free of units.
        misses = [
            f"radians(top_angle - {top_angle % 360})",
            f"radians(bottom_angle - {bottom_angle % 360})",
            f"(top_stroke - {top}) / {travel}",
            f"(bottom_stroke - {bottom}) / {travel}",
            *(f"(at(D.y, {angle}) - {stroke}) / {travel}" for angle, stroke in settings.positions),
        ]
        return Definition(
            mechanism=LINKAGE,
            variables={
                "crank": length(0.05 * travel, travel, "OA"),
                "coupler": length(0.1 * travel, 2.5 * travel, "AB"),
                "rocker": length(0.1 * travel, 2.5 * travel, "CB"),
                "frame": length(0.1 * travel, 2.5 * travel, "OC"),
                "rod": length(max(0.1 * travel, height - 3 * travel), height + 2 * travel, "BD"),
                "offset": Variable(
                    -2 * travel, 2 * travel, None, "length", "from C to the guide, along x"
                ),
            },
            terms={
                "at_rocker": "asin(min(1, abs(sin_mu)))",
                "at_guide": "acos(min(1, abs(cos_phi4)))",
                "cos_phi4": "(C.x + offset - B.x) / rod",
                "sin_mu": "((A.x - B.x) * (C.y - B.y) - (A.y - B.y) * (C.x - B.x)) / (coupler * rocker)",
                # The sine of the angle from rocker to rod. The stroke turns back where it is zero.
                "knee": "((B.x - C.x) * (D.y - B.y) - B.y * (D.x - B.x)) / (rocker * rod)",
            },
            metrics={
                "error": Metric(
                    "where(residual_norm < 1e-13, 0, residual_norm)",
                    about="norm of the misses: strokes over the travel, angles in radians; 0 below 1e-13",
                    main=True,
                ),
                "transmission_angle": Metric(
                    "asin(min(1, min(abs(sin_mu))))",
                    "deg",
                    "the worst between coupler and rocker",
                    True,
                ),
                "guide_pressure_angle": Metric(
                    "asin(min(1, rod_lean))", "deg", "the worst between rod and guide", True
                ),
                "top_angle": Metric(
                    stretched if top_is_stretched else folded, "deg", "crank angle at the top"
                ),
                "bottom_angle": Metric(
                    folded if top_is_stretched else stretched, "deg", "crank angle at the bottom"
                ),
                "top_stroke": Metric("at(D.y, top_angle)", "length", "D's height at the top"),
                "bottom_stroke": Metric(
                    "at(D.y, bottom_angle)", "length", "D's height at the bottom"
                ),
                "grashof": Metric(
                    "(coupler + rocker + frame - 2 * max(coupler, rocker, frame)) / crank - 1",
                    about="above 0 for a crank-rocker",
                ),
                "rod_lean": Metric("max(abs(cos_phi4))", about="greatest |cos φ4|"),
                "steady_stroke": Metric(
                    "min(-knee)" if top_is_stretched else "min(knee)",
                    about="above 0 where the stroke turns only at the dead centres, the right way up",
                ),
            },
            objectives={"error": "min"},
            constraints={
                "grashof": Limit(min=STRICT),
                "rod_lean": Limit(max=1),
                "steady_stroke": Limit(min=STRICT),
            },
            advice={"transmission_angle": Limit(min=25), "guide_pressure_angle": Limit(max=70)},
            residuals=misses,
            fit="error",
            drawing=Drawing(
                points=["B", "D"],
                curves={"Stroke": ["D.y"], "Transmission angle, deg": ["at_rocker", "at_guide"]},
                targets=[settings.top, settings.bottom, *settings.positions],
            ),
        )
