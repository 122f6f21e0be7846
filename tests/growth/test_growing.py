"""Grown searches as a user runs them. Designs are checked by plain NumPy."""

import numpy as np
import pytest
import shapely
from places import STUDIES

import explore
from benchmarks import chains
from benchmarks.curves import meet
from explore.search.execution.driver import Driver
from explore.study.study_file import read_study
from explore.synthesis.growth import beam, finishing
from explore.synthesis.growth.linkages import Linkages, smallest

SHAPE = STUDIES / "shapes" / "house.csv"
POINTS = np.loadtxt(SHAPE, delimiter=",", skiprows=1) @ [1, 1j]
BUILD = {"pin": 3, "width": 8, "gap": 0.5}
PROBLEM = {"kind": "path", "points": str(SHAPE), "fit": "shape", "topology": "grow"}
LIMITS = {"links": {"max": 8}, "transmission_angle": {"min": 25}, "link_ratio": {"max": 2}}
STUDY = {
    "problem": PROBLEM,
    "build": BUILD,
    "constraints": LIMITS,
    "search": {"evaluations": 30_000},
    "catalogue": {"keep": 3},
}
slow = pytest.mark.slow


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    return explore.run(STUDY, tmp_path_factory.mktemp("house") / "r", jobs=1, figures=False)


def tracks_of(result, rank=1):
    return chains.simulate(result.mechanism(rank).plain(), chains.TURN)[0]


@slow
def test_each_pair_of_links_buys_a_closer_fit_within_every_limit(house):
    ladder = house.pareto.sort_values("links")
    assert list(ladder["links"]) == [4, 6, 8] and ladder["shape_error"].is_monotonic_decreasing
    assert ladder["shape_error"].iloc[-1] < 0.0165 / 2  # of the best four-bar's
    for design in house.catalogue.to_dict("records"):
        found = chains.checked(house.mechanism(design["rank"]).plain(), design, POINTS, True, BUILD)
        assert found["shape_error"] == pytest.approx(design["shape_error"], rel=0.02)
        assert found["transmission_angle"] >= 25 and found["link_ratio"] <= 2 and found["stacks"]


@slow
def test_workers_and_a_stop_leave_the_catalogue_the_same(house, run, monkeypatch):
    assert run(STUDY, "two", jobs=2).catalogue.equals(house.catalogue)
    waves, usual = [], Driver.run

    def stopping(driver, tasks, count, threaded):
        waves.append(count)
        if len(waves) == 5:
            raise KeyboardInterrupt
        return usual(driver, tasks, count)  # in processes, as on a cluster

    monkeypatch.setattr(Driver, "run", stopping)
    with pytest.raises(KeyboardInterrupt):
        run(STUDY, "stopped", jobs=2)
    assert 0 < explore.load("stopped").catalogue["links"].max() < 8
    resumed = explore.run(STUDY, "stopped", jobs=1, resume=True, figures=False)
    assert resumed.catalogue.equals(house.catalogue)
    assert resumed.info["evaluations"] == house.info["evaluations"] <= 30_000


@slow
def test_an_exported_design_is_a_topology_that_finds_its_own_curve_again(house, run):
    house.export("mine.toml")
    own = run(STUDY | {"search": {}}, set={"problem.topology": "mine.toml", "constraints": {}})
    assert own.design()["links"] == 8
    assert own.design()["shape_error"] <= house.design()["shape_error"]


@slow
def test_regions_lengths_a_floor_and_a_pen_all_hold(run):
    region, floor = [[-150, 30], [300, 300]], [[-900, -100], [900, -100], [900, -8], [-900, -8]]
    settings = {"regions": {"all": region, "O": [[0, 200], [60, 260]]}, "shortest": 15}
    room = {"obstacles": [{"polygon": floor}], "build": BUILD | {"tool": "P"}}
    limits = LIMITS | {"links": {"min": 6, "max": 6}, "size": {"max": 600}}
    result = run(STUDY | room | {"problem": PROBLEM | settings, "constraints": limits})
    tracks, bodies = tracks_of(result), chains.bodies_of(result.mechanism().plain())
    assert set(result.catalogue["links"]) == {6}
    assert shapely.box(0, 200, 60, 260).covers(
        shapely.Point(tracks["O"][0].real, tracks["O"][0].imag)
    )
    assert all(30 <= tracks[pivot][0].imag <= 300 for pivot in bodies["ground"])
    every = np.array(list(tracks.values()))
    assert every.imag.min() - BUILD["width"] / 2 >= -8 + BUILD["gap"]
    assert np.hypot(np.ptp(every.real), np.ptp(every.imag)) <= 600
    sides = [
        abs(tracks[a][0] - tracks[b][0])
        for own in bodies.values()
        for a in own
        for b in own
        if a < b
    ]
    assert min(sides) >= 15


@slow
def test_a_limit_of_the_study_s_own_holds_too(house, run):
    speed = np.abs(np.diff(tracks_of(house, int(house.pareto["rank"].iloc[-1]))["P"])).max() * 4
    limits = LIMITS | {"links": {"max": 4}, "speed": {"max": 0.95 * speed}}
    result = run(
        STUDY | {"metrics": {"speed": "max(hypot(slope(P.x), slope(P.y)))"}, "constraints": limits}
    )
    assert np.abs(np.diff(tracks_of(result)["P"])).max() * 4 <= 0.9501 * speed


@slow
def test_with_tolerances_it_ranks_as_built(run):
    tolerances = {"lengths": 0.2, "samples": 32}
    result = run(STUDY | {"tolerances": tolerances}, set={"constraints.links.max": 6})
    assert list(result.info["objectives"]) == ["shape_error_p95", "links"]
    assert result.catalogue["shape_error_p95"].is_monotonic_increasing
    assert (result.catalogue["shape_error_p95"] > result.catalogue["shape_error"]).all()


@slow
def test_a_dyad_that_buys_nothing_is_dropped():
    """A four-bar draws the target, so a six-bar that was grown from it goes back to four links."""
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 40, endpoint=False))
    curve = 20 * turn + (meet(20 * turn, 70, 65, 55, 1)[0] - 20 * turn) * (0.5 + 0.5j)
    problem = read_study(
        {"problem": PROBLEM | {"points": np.c_[curve.real, curve.imag].tolist()}}
    ).problem

    class Unlimited:
        left = np.iinfo(np.int32).max

        def spend(self, count):
            pass

    generator, found = np.random.default_rng(1), Linkages.blank(np.array(smallest(True)[0]))
    born, *moves = beam.children(found, (beam.ANEW,), 1, 100, generator)
    four = beam.halved(problem.brief, born, beam.BROOD, Unlimited(), *moves).take([0])
    born, *moves = beam.children(four, (beam.LARGER,), 2, 100, generator)
    six = beam.halved(
        problem.brief,
        born,
        [beam.Step(1, beam.BROOD[-1].stage._replace(iterations=0))],
        Unlimited(),
        *moves,
    )
    with problem.kernels():
        kept = finishing.finish(
            problem, six.take([0]), generator, Unlimited(), lambda v: problem.score(v).designs
        )
    assert list(six.dyads[:1]) == [2] and list(kept.dyads) == [1]


@slow
def test_a_long_dwell_is_grown(run):
    law = "where(x < 160, 20 * (1 - cos(2.25 * x)), 0)"
    function = {"kind": "function", "expression": law, "domain": [0, 360], "count": 60}
    problem = function | {"spacing": "even", "full_turn": True, "topology": "grow"}
    result = run(problem=problem, constraints={"links": {"max": 8}}, search={"evaluations": 40_000})
    design, tables = result.design(), result.mechanism().plain()
    x = np.arange(0, 360.0, 2)
    tracks = chains.simulate(tables, x + design["phase"])[0]
    pivot, joint, *_ = tables["links"]["rocker"]
    output = np.angle(tracks[joint] - tracks[pivot], deg=True) + design["output_phase"]
    wanted = np.where(x < 160, 20 * (1 - np.cos(np.radians(2.25 * x))), 0)
    assert np.abs((output - wanted + 180) % 360 - 180).max() < 0.5
    assert result.catalogue.query("links == 4")["max_error"].min() > 5


@slow
def test_poses_that_no_four_bar_meets_are_grown_and_their_file_is_a_topology(run):
    t = np.linspace(0, 1, 8)
    poses = np.c_[100 * t, 30 * np.sin(6 * t), 80 * t**2]
    problem = {"kind": "motion", "poses": poses.tolist(), "full_turn": False, "topology": "grow"}
    result = run(problem=problem, constraints={"links": {"max": 8}})
    design, tables = result.design(), result.mechanism().plain()
    tracks = chains.simulate(tables, design.filter(like="input_").to_numpy(float))[0]
    a, b, _ = tables["links"]["coupler"]
    angles = np.angle(tracks[b] - tracks[a], deg=True) + design["body_angle"]
    assert np.abs(tracks["P"] - poses[:, :2] @ [1, 1j]).max() < 0.1
    assert np.abs((angles - poses[:, 2] + 180) % 360 - 180).max() < 0.1
    result.export("mine.toml")
    again = run(problem=problem | {"topology": "mine.toml"}, out="again")
    assert again.design()["max_error"] < 0.1


@slow
def test_a_study_that_nothing_meets_gets_its_nearest_misses(run):
    with pytest.raises(explore.NoFeasibleDesign) as error:
        run(STUDY, set={"constraints.transmission_angle.min": 89.9, "search.evaluations": 2000})
    assert len(error.value.misses) and all(error.value.misses["breaks"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"constraints.links.max": 22},
            "constraints.links: a grown linkage has 4 to 20 links, not 22",
        ),
        ({"constraints.links.max": 3}, "4 to 20 links, not 3"),
        ({"constraints.links": {"min": 7, "max": 7}}, "an even count of links. Allow 8"),
        ({"constraints.links": 12}, "expected a limit, such as { max = 12 }"),
        ({"search.method": "de"}, "search.method: de cannot grow a linkage. Use auto"),
        ({"catalogue.best_per": "topology"}, "catalogue.best_per: a grown catalogue has the best"),
        ({"problem.topology": ["grow", "four-bar"]}, "Name it alone"),
        (
            {"problem.regions.C1": [[0, 0], [9, 9]]},
            "problem.regions.C1: a grown linkage takes a region for",
        ),
        ({"problem.point": "Q"}, "problem.point: a grown linkage traces with its point P"),
        ({"variables.A2_on": "crank"}, "variables.A2_on: the search chooses this"),
        (
            {"build.layers": {"crank": 1, "coupler": 2, "lever1": 1}},
            "build.layers: each grown linkage",
        ),
    ],
)
def test_what_cannot_grow_is_refused_at_its_key(changes, words):
    with pytest.raises(explore.InputError) as error:
        read_study(STUDY, changes)
    assert words in str(error.value)
