"""The solver for tables, against finite differences, plain NumPy and the general model."""

import numpy as np
import pytest

from benchmarks import chains as plain
from benchmarks import long_chains
from explore.compiler.routines.growth import table
from explore.compiler.routines.growth.table import Stage
from explore.study.study_file import read_study
from explore.synthesis.dyad_chain import chain_of
from explore.synthesis.growth import beam, chains
from explore.synthesis.growth.linkages import Linkages, ends_of, smallest
from explore.synthesis.topology import NAMES, Topology

pytestmark = pytest.mark.slow

ALONG = np.linspace(0, 1, 25)
LOOP = (40 + 10 * np.cos(6 * np.pi * ALONG[:-1])) * np.exp(2j * np.pi * ALONG[:-1])
STROKE = 100 * ALONG + 20j * np.sin(7 * ALONG)
POSES = np.c_[STROKE.real, STROKE.imag, 60 * ALONG**2][::3].tolist()
BUILD = {"pin": 2, "width": 5, "gap": 0.3}


def path(points, **settings):
    return {"kind": "path", "points": np.c_[points.real, points.imag].tolist(), **settings}


PROBLEMS = {
    "closed shape": path(LOOP, fit="shape"),
    "open shape": path(STROKE, fit="shape"),
    "rocking points": path(STROKE, full_turn=False),
    "even timing": path(LOOP, timing="even"),
    "open even timing": path(STROKE, timing="even", full_turn=False),
    "falling timing": path(STROKE, timing=(200 - 150 * ALONG).tolist()),
    "poses": {"kind": "motion", "poses": POSES, "full_turn": False},
    "function": {
        "kind": "function",
        "expression": "30 * sin(2 * x)",
        "domain": [10, 140],
        "frame": 50,
    },
}


def growing(problem, **tables):
    study = {"problem": problem | {"topology": "grow"}, "constraints": {"links": {"max": 20}}}
    return read_study(study | tables).problem


def bred(problem, dyads, count=12, seed=1, iterations=4):
    """Random four-bars, grown dyad by dyad, with a short fit after each."""
    brief, generator = problem.brief, np.random.default_rng(seed)
    stage = Stage(48, 48, brief.pairings[0], 0.2, 1, iterations, 1e-3, 1.0, 0.15)
    found, kinds = Linkages.blank(np.array(smallest(problem.traces)[0])), (beam.ANEW,)
    for rung in range(1, dyads + 1):
        born, moves, seeds = beam.children(found, kinds, rung, count, generator)
        found, kinds = (
            beam.best(brief, brief.fitted(born, stage, moves, seeds), count),
            (beam.LARGER,),
        )
    return found


def left_in(brief, name):
    return brief._space[table.WORK.starts[name] :]


def residuals(brief, linkage, stage):
    brief.fitted(linkage, stage._replace(passes=0))
    return left_in(brief, "residuals")[: left_in(brief, "counts").view(np.int64)[table.ROWS]].copy()


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("pairing", [beam.FIND, beam.FINISH])
def test_the_gradient_is_that_of_finite_differences(name, pairing):
    problem = growing(PROBLEMS[name])
    brief = problem.brief
    stage = Stage(128, 64, brief.pairings[pairing], 0.2, 1, 0, 1e-3, 1.0, 0.15)
    linkage = brief.fitted(bred(problem, 3, iterations=2).take([0]), stage)
    used, width = table.PLACES + 2 * (table.FIRST_PIN + 9), 32
    jacobian = left_in(brief, "jacobian")[: 300 * width].reshape(-1, width).copy()
    here = residuals(brief, linkage, stage)
    jacobian, differences = jacobian[: here.size, :used], np.zeros((here.size, used))
    for column in set(range(used)) - {table.SPAN if brief.goal.span else None}:
        ends = [linkage.take([0]), linkage.take([0])]
        ends[0].poses[0, column] += 1e-7
        ends[1].poses[0, column] -= 1e-7
        differences[:, column] = np.subtract(*(residuals(brief, e, stage) for e in ends)) / 2e-7
    if stage.pairing in (table.IN_STEP, table.TIMED):
        assert jacobian == pytest.approx(differences, abs=1e-5)
    # A place that slides to stay nearest is found by a few steps, and its row leaves out the curve's bend.
    expected = here @ differences
    assert here @ jacobian == pytest.approx(expected, abs=0.03 * np.abs(expected).max())


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_table_and_its_mechanism_have_the_same_error(name):
    problem = growing(PROBLEMS[name])
    brief = problem.brief
    stage = Stage(256, 256, brief.pairings[beam.FINISH], 0.0, 2, 15, 1e-3, 10.0, 0.15)
    linkage = brief.fitted(bred(problem, 3, 30).take([0]), stage)
    part = problem.part(ends_of(linkage.hosts[0]))
    with problem.kernels():
        (design,) = part.measure(chains.designs(part, brief, linkage.poses)).to_dict("records")
    rms, count = np.sqrt(linkage.errors[0]), part.task.targets.weights.size
    if "shape" in name:
        assert design["shape_error"] == pytest.approx(rms, rel=0.03)
    else:
        scale = brief.scale if problem.traces else np.degrees(1)
        assert np.sqrt(design["sse"] / count) == pytest.approx(rms * scale, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_twenty_links_that_pass_the_screen_turn_and_stack_by_plain_numpy_and_highs(seed):
    problem = growing(PROBLEMS["closed shape"], build=BUILD)
    stage = Stage(256, 64, table.IN_STEP, 0.2, 3, 8, 1e-3, 100.0, 0.5)
    found = problem.brief.fitted(bred(problem, 9, 24, seed).take([0, 1, 2]), stage)
    linkage = beam.best(problem.brief, found, 1, 1e6)
    part = problem.part(ends_of(linkage.hosts[0]))
    values = chains.designs(part, problem.brief, linkage.poses)[:, 0]
    tables = part.mechanism(dict(zip(part.variables, values, strict=True))).plain()
    tracks, angle = plain.simulate(tables, plain.TURN[::4])
    assert len(tables["links"]) == 19 and angle > 5
    assert long_chains.fewest_layers(plain.bodies_of(tables), tracks, BUILD, any_will_do=True)


def test_some_children_that_are_grown_start_as_good_as_their_parent():
    problem = growing(PROBLEMS["closed shape"])
    parent = bred(problem, 2, 40, iterations=20).take([0])
    born, moves, seeds = beam.children(parent, (beam.LARGER,), 3, 200, np.random.default_rng(1))
    found = problem.brief.fitted(
        born, Stage(48, 48, table.IN_STEP, 0.2, 0, 0, 0.0, 1.0, 0.15), moves, seeds
    )
    found = beam.best(problem.brief, found, 200)
    assert len(found) > 100 and set(found.dyads) == {3}
    assert np.count_nonzero(found.errors < 1.5 * parent.errors[0]) >= 5


@pytest.mark.parametrize("moves", beam.VARIED)
def test_a_varied_linkage_keeps_its_count_of_links_and_the_order_of_its_dyads(moves):
    problem = growing(PROBLEMS["closed shape"])
    born, steps, seeds = beam.children(bred(problem, 9), (moves,), 9, 60, np.random.default_rng(2))
    found = problem.brief.fitted(
        born, Stage(48, 48, table.IN_STEP, 0.2, 0, 0, 0.0, 1.0, 0.15), steps, seeds
    )
    found = beam.best(problem.brief, found, 60)
    assert len(found) and set(found.dyads) == {9}
    for ends in map(ends_of, found.hosts):
        assert chain_of(chains.grown(ends, True), "P").ends == ends


def test_the_topologies_of_pins_alone_are_chains_and_those_with_sliders_are_not():
    found = {name: chain_of(Topology.chosen(name), "P") for name in NAMES}
    assert {name: chain and chain.ends[-1] for name, chain in found.items()} == {
        "four-bar": (1, 0),
        "slider-crank": None,
        "inverted-slider": None,
        "watt-1": (2, 3),
        "watt-2": (3, 0),
        "stephenson-1": (1, 3),
        "stephenson-3": (2, 0),
    }
