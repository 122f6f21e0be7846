"""Grown linkages and `topology = "any"` on the shapes of studies/shapes, beside the last release.

Every catalogued design is checked by `chains.checked`, and the errors are that simulation's.
"""

import csv
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import tomli_w

from benchmarks import chains
from benchmarks.commands import RELEASED, ROOT, Release, released_source
from benchmarks.measuring import STUDIES, Figure

SLOW = True
CLOSED, OPEN = (
    ("eight", "heart", "moon", "square", "house", "ell", "tee", "star"),
    ("wave", "zigzag"),
)
DRAWINGS = ("letter-b.svg", "signature.svg")  # no schedule was tuned on these
SEEDS = range(1, 6)
BUILD = {"pin": 3, "width": 8, "gap": 0.5}
LEAST_ANGLE, MOST_RATIO = 20, 5
LIMITS = {"transmission_angle": {"min": LEAST_ANGLE}, "link_ratio": {"max": MOST_RATIO}}
ROUNDING = 1e-6


def study(name, **settings):
    file = STUDIES / (name if "." in name else f"shapes/{name}.csv")
    return {"problem": {"kind": "path", "points": str(file), **settings}, "constraints": LIMITS}


def growing(name, links=12):
    tables = study(name, fit="shape", topology="grow")
    return tables | {"constraints": LIMITS | {"links": {"max": links}}, "build": BUILD}


def grown(name, seed, links=12):
    """The least error in per cent, the search's processor seconds, and whether each design passed."""
    from explore.study.catalogue import ranked
    from explore.study.study_file import read_study

    search = read_study(growing(name, links), {"search.seed": seed}).search
    started = time.process_time()
    designs = search.run(1).designs
    seconds, problem = time.process_time() - started, search.problem
    goal, errors, passed = problem.first.task.goal, [], []
    for design in ranked(problem, designs).to_dict("records"):
        found = chains.checked(
            problem.mechanism(design).plain(), design, goal.places, goal.closed, BUILD
        )
        errors.append(100 * found["shape_error"])
        within = found["transmission_angle"] > LEAST_ANGLE - ROUNDING
        passed.append(within and found["link_ratio"] < MOST_RATIO + ROUNDING and found["stacks"])
    return min(errors), seconds, passed


def accuracy():
    grown("eight", 1, links=6)  # compiles
    runs = {name: [grown(name, seed) for seed in SEEDS] for name in (*CLOSED, *OPEN, *DRAWINGS)}
    errors = {name: np.array([error for error, _, _ in own]) for name, own in runs.items()}
    medians = {name: np.median(own) for name, own in errors.items()}
    for name, own in errors.items():
        most = 0.7 if name in CLOSED else 0.3 if name in OPEN else None
        detail = (
            f"{own.min():.2g} to {own.max():.2g}; {np.median([s for _, s, _ in runs[name]]):.1f} s"
        )
        yield Figure(f"{name}: median shape_error", medians[name], "%", most=most, detail=detail)
    mean = np.exp(np.mean([np.log(medians[name]) for name in CLOSED]))
    yield Figure("geometric mean of the closed shapes", mean, "%", most=0.1)
    spreads = {name: errors[name].max() / medians[name] for name in (*CLOSED, *OPEN)}
    detail = ", ".join(f"{name} {own:.2f}" for name, own in spreads.items())
    yield Figure("the worst seed over the median", max(spreads.values()), most=2, detail=detail)
    passed = [one for own in runs.values() for _, _, checks in own for one in checks]
    yield Figure("designs that pass the simulation", sum(passed), "", least=len(passed))


def twenty_links():
    runs = {name: [grown(name, 1, links) for links in (12, 20)] for name in CLOSED}
    gains = {name: many[0] / few[0] for name, (few, many) in runs.items()}
    detail = ", ".join(f"{name} {many[0]:.2g} %" for name, (_, many) in runs.items())
    yield Figure(
        "20 links: error over that of 12, at worst", max(gains.values()), most=1, detail=detail
    )
    few, many = (sum(own[k][1] for own in runs.values()) / len(runs) for k in (0, 1))
    detail = f"{many:.1f} s against {few:.1f}"
    yield Figure(
        "20 links: time over that of 12", many / few, most=round((20 / 12) ** 2, 2), detail=detail
    )
    passed = [one for _, own in runs.values() for one in own[2]]
    yield Figure("20 links: designs that pass the simulation", sum(passed), "", least=len(passed))


def commanded(release, tables, *options):
    """The seconds of the whole command and of its search, and the least sse."""
    release.home.mkdir(exist_ok=True)
    (release.home / "study.toml").write_text(tomli_w.dumps(tables), encoding="utf-8")
    started = time.perf_counter()
    release.run("study.toml", *(options or ["--jobs=1"]))
    seconds, result = time.perf_counter() - started, release.home / "result"
    with (result / "catalogue.csv").open(encoding="utf-8-sig") as file:
        error = min(float(row["sse"]) for row in csv.DictReader(file))
    return seconds, json.loads((result / "run.json").read_text("utf-8"))["search_seconds"], error


def beside_the_release(folder):
    if not (source := released_source(Path(folder, "source"))):
        print(f"growing: the times need git and commit {RELEASED}", file=sys.stderr)
        return
    old, new = Release(source, Path(folder, "old")), Release(ROOT, Path(folder, "new"))

    def three(name):
        every = study(name, topology="any")
        return commanded(old, every), commanded(new, growing(name)), commanded(new, every)

    first = commanded(new, growing("star"))[0]
    yield Figure("the first run ever of the star, which compiles", first, "s")
    three("star")
    before, grew, now = np.array([three(name) for name in CLOSED]).transpose(1, 2, 0)
    for k, what in enumerate(("command", "search")):
        shares, gains = grew[k] / before[k], before[k] / now[k]
        times = f"{np.median(grew[k]):.1f} s against {np.median(before[k]):.1f}"
        detail = f"median {np.median(shares):.2f}: {times}"
        yield Figure(
            f'12 links: the {what} over {RELEASED}\'s "any", at worst',
            shares.max(),
            most=0.25,
            detail=detail,
        )
        detail = f"median {np.median(gains):.1f}: {np.median(now[k]):.1f} s"
        yield Figure(
            f"\"any\": the {what}'s speed over {RELEASED}'s, at worst",
            gains.min(),
            least=3,
            detail=detail,
        )
    ratios = now[2] / before[2]
    detail = ", ".join(f"{name} {ratio:.2f}" for name, ratio in zip(CLOSED, ratios, strict=True))
    yield Figure(
        f'"any": its least sse over {RELEASED}\'s, at worst', ratios.max(), most=1, detail=detail
    )
    one, two = (
        min(commanded(new, growing("star"), f"--jobs={n}")[1] for _ in range(3)) for n in (1, 2)
    )
    yield Figure(
        "two workers, started cold", one / two, least=1.7, detail=f"{two:.1f} s against {one:.1f}"
    )


def measure():
    yield from accuracy()
    yield from twenty_links()
    with tempfile.TemporaryDirectory() as folder:
        yield from beside_the_release(folder)
