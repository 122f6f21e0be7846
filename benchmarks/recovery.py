"""How reliably `auto` fits curves with four-bars. Every design is checked by `curves.trace`."""

import json

import numpy as np

from benchmarks.curves import checked_error, random_curve
from benchmarks.measuring import STUDIES, Figure, path_study, searched

SLOW = True


def measure():
    cases = json.loads((STUDIES.parent / "tests/data/path-cases.json").read_text())["cases"]
    for name, case in cases.items():
        points = np.array(case["points"]) @ [1, 1j]
        squares = (np.ptp(points.real) ** 2 + np.ptp(points.imag) ** 2) * len(points)
        runs = [
            searched(STUDIES / f"path-{name}.toml", {"search.seed": seed}) for seed in range(1, 26)
        ]
        sse = [checked_error(catalogue.iloc[0], points) ** 2 * squares for catalogue, _ in runs]
        detail = f"reach {case['reach']:g}; worst sse {max(sse):.6g}; "
        detail += f"median {np.median([t for _, t in runs]):.1f} s"
        yield Figure(
            f"{name}, seeds of 25", sum(x <= case["reach"] for x in sse), "", 24, detail=detail
        )
    errors = []
    for seed in range(1000, 1100):
        generator = np.random.default_rng(seed)
        points = random_curve("four-bar", generator, seed % 2 == 0, int(generator.integers(12, 41)))
        errors.append(checked_error(searched(path_study(points))[0].iloc[0], points))
    count = sum(error < 1e-6 for error in errors)
    yield Figure(
        "crank-rocker curves of 100, to 1e-6", count, "", 95, detail=f"worst {max(errors):.1e}"
    )
