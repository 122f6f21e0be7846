"""Curves of random six-bars, searched with every topology. Every design is checked by `curves.trace`."""

import numpy as np

from benchmarks.curves import checked_error, random_curve
from benchmarks.measuring import Figure, path_study, searched

SLOW = True
SOURCES = ("watt-1", "watt-2", "stephenson-1", "stephenson-3")


def measure():
    rows = []
    for seed in range(30):
        points = random_curve(SOURCES[seed % 4], np.random.default_rng(2000 + seed), True, 40)
        (four, quick), (every, slow) = (
            searched(path_study(points, topology=t)) for t in ("four-bar", "any")
        )
        errors = [checked_error(design, points) for _, design in every.iterrows()]
        assert np.isfinite(errors).all()
        rows.append((checked_error(four.iloc[0], points), min(errors), slow / quick, slow))
    four, every, ratio, seconds = np.array(rows).T
    detail = f"four-bars alone: {(four < 5e-3).sum()}; worst {every.max():.1e}"
    yield Figure("six-bar curves of 30, to 0.5 %", (every < 5e-3).sum(), "", 24, detail=detail)
    detail = f"{np.median(every):.1e} against {np.median(four):.1e}"
    yield Figure(
        "their median error over the four-bar's",
        np.median(every) / np.median(four),
        most=0.2,
        detail=detail,
    )
    yield Figure(
        'time of "any" over the four-bar\'s',
        np.median(ratio),
        most=50,
        detail=f"{np.median(seconds):.0f} s",
    )
