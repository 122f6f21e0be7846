"""Fitting a whole shape, and the measures of how well a path draws one."""

import numpy as np
import pandas as pd
import pytest
from places import STUDIES
from pytest import approx

import explore
from benchmarks.catalogues import PROTOTYPE, SHAPES, points_of
from benchmarks.curves import crosses_itself, shape_misses, trace, working_path
from explore.problem.outlines import Outline
from explore.study.study_file import read_study
from problems import Path

pytestmark = pytest.mark.slow

DESIGN = {"frame": 3, "crank": 1, "coupler": 2.6, "rocker": 2.2, "px": 1.5, "py": 1.8}
DESIGN |= {"x0": 1, "y0": -2, "frame_angle": 25, "branch": 1}
CIRCLE = np.exp(1j * np.radians(np.arange(360)))


def pairs(points):
    return np.c_[points.real, points.imag].tolist()


def measured(points, design, **settings):
    return Path(points=pairs(points), variables=design, fit="shape", **settings).table([]).iloc[0]


def test_two_concentric_circles_miss_by_the_difference_of_their_radii():
    row = measured(1.25 * CIRCLE + 1 - 2j, DESIGN | {"px": 0, "py": 0})
    assert row[["shape_error", "shape_max"]].tolist() == approx(
        [0.25 / np.hypot(2.5, 2.5)] * 2, rel=1e-3
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_errors_of_a_shape_are_as_defined(seed):
    generator, closed = np.random.default_rng(seed), seed % 2 == 0
    inputs = np.linspace(30, 375 if closed else 230, generator.integers(20, 60))
    points = trace("four-bar", DESIGN, inputs)[0]
    points += generator.normal(0, 0.04, (points.size, 2)) @ [1, 1j]
    row = measured(points, DESIGN, closed=closed)
    error, greatest = shape_misses(working_path(row, closed), points, closed)
    assert row["shape_error"] == approx(error, rel=0.01)
    assert row["shape_max"] == approx(greatest, rel=0.1)


def test_a_path_that_covers_the_target_in_another_order_is_not_feasible():
    """The target goes half way round, back along the same arc, and then round the other side."""
    there = np.arange(0, 180, 3)
    points = trace("four-bar", DESIGN, np.r_[there, there[::-1], -there, -there[::-1]])[0]
    wrong = measured(points, DESIGN, closed=True)
    right = measured(trace("four-bar", DESIGN, np.arange(0, 360, 3))[0], DESIGN)
    assert wrong["shape_error"] < 0.01 and wrong["disorder"] > 5 and right["disorder"] < 0.1


@pytest.mark.parametrize(
    ("places", "closed", "turns"),
    [
        (CIRCLE, True, (1, 1)),
        (CIRCLE[::-1], True, (1, 1)),
        (CIRCLE.imag + 1j * (CIRCLE**2).imag, True, (0, 1)),  # a figure of eight
        (CIRCLE + 0.8 * CIRCLE**2, True, (1, 2)),  # a limacon with its inner loop
        (np.array([0, 1, 2, 1]) + 0j, True, (0, 1)),  # a stroke, there and back
        (CIRCLE[:91], False, (0, 0.25)),
    ],
)
def test_a_path_may_turn_as_the_outline_does_or_less(places, closed, turns):
    assert Outline(places, closed).turns == approx(turns, abs=0.01)


def test_a_loop_is_counted():
    looped = DESIGN | {
        "frame": 0.3,
        "crank": 1,
        "coupler": 0.5,
        "rocker": 1,
        "px": 0.25,
        "py": -1.6,
    }
    assert crosses_itself(trace("four-bar", looped, np.arange(721) / 2)[0])
    assert (measured(CIRCLE, looped)["loops"], measured(CIRCLE, DESIGN)["loops"]) == (1, 0)


@pytest.mark.parametrize("name", ["star", "moon"])
def test_a_four_bar_beats_the_prototype_with_no_loop(run, name):
    file = SHAPES / f"{name}.csv"
    result = run(file, set={"constraints.transmission_angle.min": 20})
    path = working_path(result.design(), closed=True)
    assert 100 * shape_misses(path, points_of(file), True)[0] <= PROTOTYPE[name]
    assert not crosses_itself(path) and result.catalogue["shape_error"].is_monotonic_increasing


@pytest.mark.parametrize(
    ("topology", "last", "full_turn"),
    [("four-bar", 200, True), ("four-bar", 200, False), ("slider-crank", 358, True)],
)
def test_a_linkages_own_curve_is_recovered_as_a_shape(run, topology, last, full_turn):
    points = trace(topology, DESIGN | {"offset": 0.4}, np.linspace(last, 0, 150))[0]
    settings = {"fit": "shape", "topology": topology, "full_turn": full_turn}
    best = run(
        problem={"kind": "path", "points": pairs(points), **settings},
        search={"evaluations": 500_000},
    ).design()
    best, closed = pd.Series({**best, "topology": topology}), last > 300
    assert shape_misses(working_path(best, closed), points, closed)[0] < 2e-4


def test_a_bare_curve_is_a_shape_from_twenty_points_unless_each_point_is_meant(write):
    def table(count, extra=""):
        rows = [f"{z.real},{z.imag}{extra and ',2'}" for z in CIRCLE[:: 360 // count][:count]]
        return write(f"{count}{extra[1:]}.csv", "\n".join([f"x,y{extra}", *rows]))

    def aim(file, **changes):
        return next(iter(read_study(file, changes).problem.objectives))

    assert [aim(table(19)), aim(table(20)), aim(table(20, ",weight"))] == [
        "sse",
        "shape_error",
        "sse",
    ]
    for change in (
        {"problem.timing": "even"},
        {"problem.fit": "points"},
        {"objectives.sse": "min"},
    ):
        assert aim(table(20), **change) == "sse"
    assert aim(table(20), **{"problem.topology": "watt"}) == "shape_error"


def test_a_drawing_is_sampled_densely_for_its_shape_alone():
    def count(**changes):
        return len(read_study(STUDIES / "letter-b.svg", changes).problem.settings.points)

    assert count() == 360 and count(**{"problem.fit": "points"}) == 60
    assert count(**{"problem.points.samples": 60}) == 60


def test_a_shape_with_a_timing_is_refused():
    with pytest.raises(explore.InputError, match=r"problem\.fit.*no timing"):
        Path(points=pairs(CIRCLE), fit="shape", timing="even")


def test_a_study_keeps_its_own_metric_called_shape_error():
    problem = Path(
        points=pairs(CIRCLE[::30]), variables=DESIGN, metrics={"shape_error": "2 * crank"}
    )
    assert problem.table([])["shape_error"][0] == 2
