"""Every constraint and objective steers a fit."""

import numpy as np
import pytest
from machines import plane
from places import FAULTS
from pytest import approx
from scipy.optimize import minimize

import explore
from benchmarks.curves import trace
from explore.synthesis import algebra
from explore.synthesis.fitting import Fitting
from explore.synthesis.limits import Limits
from problems import Path

pytestmark = pytest.mark.slow

DESIGN = {"frame": 3, "crank": 1, "coupler": 2.6, "rocker": 2.2, "px": 1.5, "py": 1.8}
DESIGN |= {"x0": 1, "y0": -2, "frame_angle": 25, "phase": 0, "branch": 1}
USUAL = {"transmission_angle": {"min": 30}, "link_ratio": {"max": 5}}
FOOT = {"kind": "path", "points": str(FAULTS / "foot.csv")}
METRICS = {
    "size": None,
    "max_error": None,
    "shape_error": None,
    "rise": "max(P.y) - mean(P.y) + at(B.x, 70)",
    "sideways": "sum_over_targets(miss_1^2) + rms(P.x, first_input, last_input)",
    "swept": "max(integral(P.y - B.y))",
    "stance": "mean(P.y < 0.6)",
}


@pytest.mark.parametrize("name", METRICS)
def test_a_limits_rows_have_its_metrics_value_and_slopes(name):
    generator = np.random.default_rng(1)
    points = trace("four-bar", DESIGN, np.linspace(20, 250, 9))[0]
    points += generator.normal(0, 0.03, (9, 2)) @ [1, 1j]
    problem = Path(
        points=np.c_[points.real, points.imag].tolist(),
        metrics={name: METRICS[name]} if METRICS[name] else {},
        constraints={name: {"max": 1}},
    )
    fitting = Fitting(problem)
    limits, values = Limits(fitting), fitting.designs(DESIGN, 1)
    every, own = limits.wanted(limits.levels[None], costly=True), limits.owners == 1
    rows = limits.values(values, every)[0, own]
    assert rows[0] == approx(rows.max()) == approx(problem.measure(values)[name][0], rel=2e-3)
    steps = 1e-5 * np.eye(len(values))[:, fitting.axes]
    ahead, behind = (problem.measure(values + way * steps)[name].values for way in (1, -1))
    expected = (ahead - behind) / 2e-5
    slopes = limits.jacobian(values, every, len(fitting.axes))[0][:, own]
    assert abs(expected).max() > 1e-3
    assert slopes[:, 0] == approx(expected, abs=0.02 * abs(expected).max())


def test_a_step_is_the_least_of_its_model_within_the_bounds():
    generator = np.random.default_rng(2)
    jacobian, rows = generator.normal(size=(20, 4, 9)), generator.normal(size=(20, 4, 3))
    normal, gradient = jacobian @ jacobian.swapaxes(1, 2), generator.normal(size=(20, 4))
    over, wide = generator.normal(0, 0.2, (20, 3)), np.full((20, 4), np.inf)
    ones = np.ones(20), np.zeros(20), np.ones(4)
    moves = algebra.moves(normal, gradient, rows, over, *ones, -wide, wide)
    for k, move in enumerate(moves):

        def model(d, k=k):
            broken = np.maximum(over[k] + d @ rows[k], 0)
            return d @ normal[k] @ d / 2 + gradient[k] @ d + broken @ broken / 2

        assert move == approx(minimize(model, np.zeros(4), tol=1e-12).x, abs=1e-5)
    near = np.full((20, 4), 0.05)
    assert abs(algebra.moves(normal, gradient, rows, over, *ones, -near, near)).max() == approx(
        0.05
    )


def test_a_tight_transmission_angle_is_reached(run):
    best = run(FAULTS / "tight-angle.toml").design()
    assert best["sse"] <= 37.8 and trace("four-bar", best, np.arange(3600) / 10)[1] >= 80


def test_a_limit_on_the_greatest_miss_is_met(run):
    best = run(FAULTS / "max-error.toml").design()
    points = np.loadtxt(FOOT["points"], delimiter=",", skiprows=1) @ [1, 1j]
    assert abs(trace("four-bar", best, best.filter(like="input_").values)[0] - points).max() <= 0.83


def test_a_front_is_within_five_percent_of_the_designs_known_at_three_limits(run):
    front = run(FAULTS / "front.toml").pareto
    for limit, known in ((350, 5.9), (250, 36.2), (180, 238.7)):
        assert front["sse"][front["material"] <= limit].min() <= 1.05 * known
    assert front["sse"].max() < 34_000  # what a machine that stands still has


def test_a_limit_on_ones_own_metric_finds_the_basin_that_meets_it(run):
    """The best designs without it have a joint far under the floor."""
    metrics = {"lowest": "min(min(A.y), min(B.y), O.y, C.y)"}
    result = run(problem=FOOT, metrics=metrics, constraints=USUAL | {"lowest": {"min": 20}})
    table = explore.analyze(result.mechanism())
    assert min(plane(table, f"{point}.").imag.min() for point in "ABOC") >= 20
    assert result.design()["sse"] < 2 * 5.41  # the best of all has 5.405


def test_an_objective_that_is_not_the_fit_is_as_small_as_a_limit_on_it_can_be(run):
    limits = USUAL | {"sse": {"max": 20}}
    smallest = run(problem=FOOT, objectives={"size": "min"}, constraints=limits).design()
    tighter = USUAL | {"size": {"max": 0.99 * smallest["size"]}}
    assert smallest["sse"] == approx(20, rel=0.01)
    assert 20 < run(problem=FOOT, constraints=tighter).design()["sse"] < 30


def test_a_limit_on_the_machine_as_built_steers_too(run):
    tables = {"tolerances": {"lengths": 0.3, "samples": 32}, "search": {"evaluations": 400_000}}
    limits = {"transmission_angle_p5": {"min": 70}, "link_ratio": {"max": 5}}
    best = run(problem=FOOT, constraints=limits, **tables).design()
    assert 70 <= best["transmission_angle_p5"] < best["transmission_angle"] and best["sse"] < 9


def test_a_traced_front_is_the_same_for_any_number_of_workers(run):
    changes = {"search.evaluations": 900_000, "catalogue.keep": 30}
    one, two = (run(FAULTS / "front.toml", jobs=jobs, set=changes) for jobs in (1, 2))
    assert one.catalogue.equals(two.catalogue) and one.info["evaluations"] <= 900_000
    assert len(one.catalogue) == 30 and one.catalogue["material"].min() < 200
