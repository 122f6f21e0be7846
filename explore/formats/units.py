"""Units, as people write them in headers and cells.

A unit is looked up for the quantity that is wanted, in any letter case. So NM is a torque or a
length as the column needs, a mil is a length, and a pound or a kilogram is the force that it weighs.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from explore.mechanics.model.tables import METRES

QUANTITIES = ("angle", "length", "force", "torque")


class Unit(NamedTuple):
    """`size` is in degrees, metres, N or N m."""

    name: str
    quantity: str
    size: float


# These two are exact, by definition.
_GRAVITY = 9.80665  # m/s²
_POUND = 0.45359237  # kg
_INCH = METRES["in"]


def _metres(prefix: str, others: str = "") -> str:
    words = ("metre", "meter", "mètre", "metro", "metri")
    return " ".join([*(prefix + word for word in words), others])


# For each quantity: a unit's name, its size, and its other spellings. A plural adds s.
_SPELLINGS: dict[str, list[tuple[str, float, str]]] = {
    "length": [
        ("mm", 1e-3, _metres("milli", "milímetro мм 毫米 ミリ 밀리미터")),
        ("cm", 1e-2, _metres("centi", "centímetro zentimeter см 厘米 センチ 센티미터")),
        ("dm", 1e-1, _metres("deci", "décimètre dezimeter дм 分米")),
        ("m", 1, _metres("", "м 米 メートル 미터")),
        ("km", 1e3, _metres("kilo", "км 千米")),
        ("µm", 1e-6, _metres("micro", "um micron mikrometer мкм 微米")),
        ("nm", 1e-9, _metres("nano")),
        ("in", _INCH, "inch inches \" '' zoll pouce pulgada дюйм 英寸 インチ 인치"),
        ("ft", METRES["ft"], "foot feet ' 英尺"),
        ("yd", 36 * _INCH, "yard"),
        ("mi", 63_360 * _INCH, "mile"),
        ("mil", _INCH / 1000, "thou"),
        ("µin", _INCH / 1e6, "uin microinch microinches"),
        ("pt", _INCH / 72, ""),
        ("pc", _INCH / 6, "pica"),
    ],
    "angle": [
        # Grad is the German for degree. The 400th of a turn is a gon.
        ("deg", 1, "° degree degré grad grado gradi grau град градус 度 도"),
        ("rad", 180 / math.pi, "radian radiant рад радиан 弧度 ラジアン"),
        ("mrad", 0.18 / math.pi, "milliradian"),
        ("rev", 360, "revolution turn"),
        ("gon", 0.9, "gradian"),
        ("arcmin", 1 / 60, "arcminute"),
        ("arcsec", 1 / 3600, "arcsecond"),
    ],
    "force": [
        ("N", 1, "newton н 牛"),
        ("daN", 10, "decanewton"),
        ("kN", 1e3, "kilonewton кн 千牛"),
        ("MN", 1e6, "meganewton"),
        ("lbf", _POUND * _GRAVITY, "lb pound poundforce poundsforce"),
        ("ozf", _POUND * _GRAVITY / 16, "oz ounce ounceforce"),
        ("kip", _POUND * _GRAVITY * 1000, "klbf"),
        ("gf", _GRAVITY / 1000, ""),
        ("kgf", _GRAVITY, "kg kp kilopond kilogramforce кгс"),
        ("tf", _GRAVITY * 1000, "t tonne tonneforce тс"),
    ],
}
_MILLINEWTON = Unit("mN", "force", 1e-3)  # only its letter case tells it from MN
_SYMBOLS = str.maketrans("º˚″”“′’", '°°"""\'\'')
_BETWEEN = re.compile(r"[\s()\[\]·⋅∙•×*._-]")


def _key(text: str) -> str:
    return _BETWEEN.sub("", unicodedata.normalize("NFKC", text.translate(_SYMBOLS)))


_UNITS = {
    quantity: {
        _key(word).casefold(): Unit(name, quantity, size)
        for name, size, others in units
        for word in [name, *others.split()]
    }
    for quantity, units in _SPELLINGS.items()
}
_LONGEST = 40  # letters, more than any unit has


@lru_cache(maxsize=1024)
def find_unit(text: str, quantities: tuple[str, ...] = QUANTITIES) -> Unit | None:
    """The unit written so, of the first of these quantities that has one."""
    if len(text) > _LONGEST:
        return None
    key = _key(text)
    found = (_torque(key) if name == "torque" else _simple(key, name) for name in quantities)
    return next(filter(None, found), None)


def length_unit(name: str) -> Unit:
    """The unit of length that has this name."""
    return _UNITS["length"][_key(name).casefold()]


def examples(quantities: Iterable[str]) -> str:
    """The names of the units of these quantities, for a message."""
    names = {name: [unit[0] for unit in units] for name, units in _SPELLINGS.items()}
    names["torque"] = ["N m", "kN m", "N mm", "lbf ft", "lbf in"]
    return ", ".join(name for quantity in quantities for name in names[quantity])


def _simple(key: str, quantity: str) -> Unit | None:
    if quantity == "force" and key in ("mN", "millinewton", "millinewtons"):
        return _MILLINEWTON
    units, word = _UNITS[quantity], key.casefold()
    # A short symbol takes no plural, but for the pound's: ms is a time.
    plural = word.endswith("s") and (len(word) > 3 or word == "lbs")
    return units.get(word) or (units.get(word[:-1]) if plural else None)


def _torque(key: str) -> Unit | None:
    """A force times a length. Feet and inches may come first."""
    for cut in range(1, len(key)):
        first, second = key[:cut], key[cut:]
        force, arm = _simple(first, "force"), _simple(second, "length")
        if not (force and arm) and (arm := _simple(first, "length")):
            force = _simple(second, "force") if arm.name in ("ft", "in") else None
        if force and arm:
            return Unit(f"{force.name} {arm.name}", "torque", force.size * arm.size)
    return None
