"""The mechanism model. Its fields are the keys of a mechanism file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from explore.errors import InputError, suggestion, under
from explore.mechanics.expressions import check_name
from explore.schema import Formula, Number, Table, pair

GROUND = "ground"
MAX_LINKS = 200
MAX_SAMPLES = 100_001

Units = Literal["m", "cm", "mm", "in", "ft"]
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
Point = Annotated[tuple[Formula, Formula], pair("a point, [x, y]")]
Link = Annotated[
    Annotated[dict[str, Point], Tag("<points>")] | Annotated[tuple[str, ...], Tag("<names>")],
    Discriminator(lambda link: "<names>" if isinstance(link, list | tuple) else "<points>"),
]


class Slider(Table):
    """`point` slides on a line that is fixed in the link `on`, and given in that link's frame."""

    point: str
    on: str = GROUND
    through: Point = (0.0, 0.0)
    direction: Formula = 0.0


class Drive(Table):
    """The input: the angle of a link that is pinned to the ground, or a cylinder's length."""

    link: str | None = None
    cylinder: Annotated[tuple[str, str], pair('two points, such as ["A", "C"]')] | None = None
    first: Formula | None = Field(None, alias="from")
    last: Formula | None = Field(None, alias="to")
    step: Annotated[Number, Field(gt=0)] | None = None
    omega: Formula | None = None
    rpm: Formula | None = None
    alpha: Formula | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.link is None) == (self.cylinder is None):
            raise InputError('give one of link = "crank" and cylinder = ["A", "C"].')
        if self.cylinder and (self.first is None or self.last is None):
            raise InputError("a cylinder needs its first and last length. Add from and to.")
        if self.omega is not None and self.rpm is not None:
            raise InputError("omega and rpm both set the speed. Keep one.", "rpm")
        return self


class Mechanism(Table):
    """Links, the joints between them and one drive. A point that two links name is a pin."""

    format: Literal[1] = 1
    units: Units = "m"
    parameters: dict[str, Formula] = {}
    ground: dict[str, Point] = {}
    links: dict[str, Link]
    sliders: tuple[Slider, ...] = ()
    pose: dict[str, Point] = {}
    drive: Drive

    @property
    def points(self) -> list[str]:
        """Every point's name, the ground's first."""
        on_links = [name for link in self.links.values() for name in link]
        return list(dict.fromkeys([*self.ground, *on_links, *(s.point for s in self.sliders)]))

    @property
    def joints(self) -> set[str]:
        """The points at which two bodies meet."""
        pins = {point for point in self.points if len(self.holders(point)) > 1}
        return pins | {slider.point for slider in self.sliders} | set(self.drive.cylinder or ())

    def holders(self, point: str) -> list[str]:
        """The bodies that carry a point, the ground among them."""
        bodies: dict[str, Any] = {GROUND: self.ground, **self.links}
        return [name for name, body in bodies.items() if point in body]

    def sized(self, values: Mapping[str, float]) -> Mechanism:
        """The same mechanism with other values for some of its parameters."""
        changed = {k: float(v) for k, v in values.items() if k in self.parameters}
        return self.model_copy(update={"parameters": {**self.parameters, **changed}})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_names()
        self._check_links()
        self._check_sliders()
        self._check_drive()
        for name in self.pose:
            _require(name, self.points, "point", f"pose.{name}")
        return self

    def _check_names(self) -> None:
        if len(self.links) > MAX_LINKS:
            raise InputError(f"{len(self.links)} links are over the limit of {MAX_LINKS}.", "links")
        named: dict[str, Any] = {"parameters": self.parameters, "ground": self.ground}
        named |= {"links": self.links, **{f"links.{k}": link for k, link in self.links.items()}}
        for key, names in named.items():
            for name in names:
                with under(f"{key}.{name}"):
                    check_name(name)

    def _check_links(self) -> None:
        for name, link in self.links.items():
            key = f"links.{name}"
            if name in (GROUND, "drive"):
                raise InputError(f"the name '{name}' is taken. Rename this link.", key)
            if len(set(link)) < len(link):
                raise InputError("a point is listed twice. Remove one.", key)
            if not link or (isinstance(link, tuple) and len(link) < 2):
                raise InputError("too few points. List two or more.", key)
            for point in link if isinstance(link, tuple) else ():
                if point not in self.pose and point not in self.ground:
                    raise InputError(
                        f"{point} has no position. Add {point} = [x, y] to [pose].", key
                    )

    def _check_sliders(self) -> None:
        for k, slider in enumerate(self.sliders, 1):
            key, point = f"sliders[{k}]", slider.point
            _require(slider.on, [GROUND, *self.links], "link", f"{key}.on")
            if slider.on in self.holders(point):
                raise InputError(f"{point} is fixed in {slider.on}, so it cannot slide on it.", key)
            if sum(other.point == point for other in self.sliders) < 2:
                _require(
                    point, [p for p in self.points if self.holders(p)], "point", f"{key}.point"
                )
            with under(f"{key}.point"):
                check_name(point)

    def _check_drive(self) -> None:
        if self.drive.cylinder:
            for point in self.drive.cylinder:
                _require(point, self.points, "point", "drive.cylinder")
            first, second = self.drive.cylinder
            if first == second or set(self.holders(first)) & set(self.holders(second)):
                raise InputError("both ends are on one body. Join two bodies.", "drive.cylinder")
        elif self.drive.link is not None:
            _require(self.drive.link, list(self.links), "link", "drive.link")
            if sum(point in self.ground for point in self.links[self.drive.link]) != 1:
                raise InputError(
                    f"{self.drive.link} must share exactly one point with [ground], to turn about.",
                    "drive.link",
                )


def _require(name: str, known: list[str], noun: str, key: str) -> None:
    if name not in known:
        raise InputError(f"there is no {noun} '{name}'. {suggestion(name, known)}", key)
