"""Path synthesis beside pylinkage's differential evolution, and as the points grow. One core."""

import time

import numpy as np
from pylinkage import Crank, FixedDyad, Ground, Linkage, RRRDyad
from pylinkage.optimization import differential_evolution_optimization

from benchmarks.curves import random_curve
from benchmarks.measuring import STUDIES, Figure, path_study, searched

LINE = 20 + 1j * np.arange(20, 46, 5)


class Placed(Linkage):
    """pylinkage varies a linkage's own lengths. This adds the frame, its angle and its place."""

    def get_constraints(self):
        return [*super().get_constraints(), 30, 0, 0, 0]


def peer():
    """Its seconds and sse at its defaults, on an easier task: the points may be met in any order."""
    o, c = Ground(0, 0), Ground(30, 0)
    crank = Crank(o, 8, np.radians(1))
    b = RRRDyad(crank.output, c, 25, 30, 20, 25)
    linkage = Placed([o, c, crank, b, FixedDyad(crank.output, b, 30, 0.4)])
    start = linkage.get_coords()

    def error(linkage, sizes, _):
        linkage.set_constraints(sizes[:5])
        linkage.set_coords([(0, 0), (sizes[5], 0), (sizes[0], 0), *start[3:]])
        x, y = linkage.step_fast(360)[:, -1].T
        curve = (x + 1j * y) * np.exp(1j * sizes[6]) + complex(*sizes[7:])
        steps, misses = np.roll(curve, -1) - curve, LINE[:, None] - curve
        with np.errstate(all="ignore"):
            sse = (np.abs(misses - steps * (misses / steps).real.clip(0, 1)) ** 2).min(axis=1).sum()
        return sse if np.isfinite(sse) else 1e9

    bounds = (
        [0.1, 0.1, 0.1, 0, -np.pi, 0.1, 0, -60, -60],
        [60, 60, 60, 85, np.pi, 60, 2 * np.pi, 60, 60],
    )
    linkage.step_fast(360)
    started = time.process_time()
    found = differential_evolution_optimization(error, linkage, bounds, min, seed=1, verbose=False)
    return time.process_time() - started, found.scores["score"][0]


def measure():
    study = STUDIES / "path-line-6.toml"
    searched(study)
    (catalogue, quick), (slow, reached) = searched(study), peer()
    assert catalogue["sse"][0] <= 1e-12
    detail = (
        f"sse {catalogue['sse'][0]:.0e} in {quick:.2f} s, against {reached:.0e} in {slow:.0f} s"
    )
    yield Figure(
        "line-6, over pylinkage's differential evolution", slow / quick, least=20, detail=detail
    )
    seconds = []
    for count in (100, 1000):
        points = random_curve("watt-1", np.random.default_rng(3), True, count)
        seconds.append(min(searched(path_study(points))[1] for _ in range(2)))
    detail = f"{seconds[1]:.1f} s against {seconds[0]:.1f}; 10 is linear"
    yield Figure("Time for 1,000 points over 100", seconds[1] / seconds[0], most=10, detail=detail)
