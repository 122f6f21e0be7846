"""How good the catalogue of a fit is: under tight limits, for shapes, and as a front.

Shapes and families are checked by the plain NumPy of `curves`.
"""

from itertools import combinations

import numpy as np

from benchmarks.curves import apart, crosses_itself, shape_misses, working_path
from benchmarks.measuring import STUDIES, Figure, searched

SLOW = True
SEEDS = range(1, 11)
WEAK = STUDIES.parent / "tests/data/faults"
SHAPES = STUDIES / "shapes"
# shape_error in per cent, from a prototype's four-bars.
PROTOTYPE = {
    "eight": 1.92,
    "heart": 2.94,
    "moon": 3.46,
    "square": 3.95,
    "house": 1.65,
    "ell": 3.99,
    "tee": 5.65,
    "star": 5.68,
}
MATERIAL = "crank + coupler + rocker + hypot(px, py) + hypot(px - coupler, py)"
# Each curve's fit, and the objective that it is traded against.
FRONTS = {
    STUDIES / "foot.csv": ("sse", "size"),
    SHAPES / "heart.csv": ("shape_error", "material"),
    SHAPES / "moon.csv": ("shape_error", "size"),
    SHAPES / "house.csv": ("sse", "material"),
    SHAPES / "wave.csv": ("shape_error", "material"),
}
# Where the limits lie between the front's ends, on a logarithmic scale.
LIMITS = (0.2, 0.35, 0.5, 0.65, 0.8)


def points_of(file):
    return np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 1)) @ [1, 1j]


def seeded(study, changes=None):
    runs = [searched(study, {"search.seed": seed, **(changes or {})}) for seed in SEEDS]
    return [catalogue for catalogue, _ in runs], np.median([seconds for _, seconds in runs])


def within(name, values, known, seconds):
    count = sum(value <= 1.05 * known for value in values)
    detail = f"{min(values):.4g} to {max(values):.4g}, against {known:g}; median {seconds:.1f} s"
    return Figure(f"{name}: seeds of 10 within 5 %", count, "", 9, detail=detail)


def weak_searches():
    for angle, known in ((80, 37.8), (75, 9.03)):
        found, seconds = seeded(
            WEAK / "tight-angle.toml", {"constraints.transmission_angle.min": angle}
        )
        yield within(f"sse at {angle} degrees", [c["sse"].min() for c in found], known, seconds)
    found, seconds = seeded(WEAK / "max-error.toml")
    yield within("max_error as a limit", [c["max_error"].min() for c in found], 0.815, seconds)
    found, seconds = seeded(WEAK / "front.toml")
    for limit, known in ((350, 5.9), (250, 36.2), (180, 238.7)):
        values = [c["sse"][c["material"] <= limit].min() for c in found]
        yield within(f"front at material {limit}", values, known, seconds)
    found, _ = seeded(SHAPES / "star.csv")
    plain = sum(not crosses_itself(working_path(c.iloc[0], closed=True)) for c in found)
    detail = f"shape_max up to {100 * max(c['shape_max'][0] for c in found):.1f} %"
    yield Figure("star: seeds of 10 with no loop", plain, "", 9, detail=detail)
    found, _ = seeded(STUDIES / "foot.csv")
    leaders = [[row for _, row in c.drop_duplicates("family").head(6).iterrows()] for c in found]
    least = [
        min(apart(*pair) for pair in combinations(six, 2)) * (len(six) == 6) for six in leaders
    ]
    detail = f"the nearest two differ by {100 * min(least):.1f} % of their size"
    yield Figure(
        "foot: seeds of 10 with six machines", sum(x > 0.15 for x in least), "", 9, detail=detail
    )


def shapes():
    for name, known in PROTOTYPE.items():
        file = SHAPES / f"{name}.csv"
        catalogue, seconds = searched(file, {"constraints.transmission_angle.min": 20})
        error = (
            100
            * shape_misses(working_path(catalogue.iloc[0], closed=True), points_of(file), True)[0]
        )
        yield Figure(
            f"{name}: shape_error", round(error, 2), "%", most=known, detail=f"{seconds:.1f} s"
        )


def fronts():
    for file, (error, other) in FRONTS.items():
        study = {
            "problem": {
                "kind": "path",
                "points": str(file),
                "fit": "points" if error == "sse" else "shape",
            },
            "metrics": {"material": MATERIAL},
            "constraints": {"transmission_angle": {"min": 20}, "link_ratio": {"max": 5}},
        }
        front, seconds = searched(study | {"objectives": {error: "min", other: "min"}})
        low, high = front[other].min(), front[other].max()
        ratios = []
        for limit in low * (high / low) ** np.array(LIMITS):
            single, _ = searched(study, {f"constraints.{other}.max": limit, "search.seed": 2})
            ratios.append(front[error][front[other] <= limit].min() / single[error][0])
        detail = f"{', '.join(f'{r:.3f}' for r in ratios)}; {other} {low:.0f} to {high:.0f}; {seconds:.1f} s"
        yield Figure(
            f"{file.stem}: front's {error} over single runs", max(ratios), most=1.1, detail=detail
        )


def measure():
    for part in (weak_searches, shapes, fronts):
        yield from part()
