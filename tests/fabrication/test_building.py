"""Studies and mechanisms with parts: what is catalogued, what is refused, and what is said."""

import four_bars
import numpy as np
import pytest
import shapely
from machines import EVERY_KIND
from places import MECHANISMS, STUDIES
from pytest import approx

import explore
from benchmarks import building, long_chains
from benchmarks.curves import checked_error
from benchmarks.measuring import path_study
from explore.fabrication.constructing import construct, with_layers, with_sizes
from explore.study.study_file import read_study
from problems import FromMechanism, Motion, Path

SIZES = building.BUILD
FLOOR = building.wall(-900, -200, 900, -6)
FOOT = [[0, 0], [40, 0], [80, 0], [120, 0], [110, 20], [60, 32], [10, 20]]
POSES = [[0, 0, 0], [0, 20, 20], [-10, 50, 60]]
# A shoe with two lobes, on an eccentric. Only the left lobe is meant to touch.
SHOE = {
    "units": "mm",
    "parameters": {"drop": 0},
    "ground": {"O": [0, 0]},
    "links": {"cam": {"O": [0, 0]}, "shoe": {"U": [0, 60], "V": [0, 100]}},
    "sliders": [{"point": "U", "direction": 90}, {"point": "V", "direction": 90}],
    "pose": {"U": [0, 100]},
    "drive": {"link": "cam"},
}


def shoe(right_lobe):
    points = [
        [-22, 0],
        [-12, 6],
        [0, 16],
        [12, 6 + right_lobe],
        [22, right_lobe],
        [34, 20],
        [0, 40],
        [-34, 20],
    ]
    cam = {"link": "cam", "circle": {"centre": [-6, 0], "radius": 25}}
    follower = {"link": "shoe", "spline": {"points": points}}
    return SHOE | {"cams": [{"name": "M", "cam": cam, "follower": follower}]}


def built(tables, **more):
    return construct(explore.Mechanism.check(tables | {"build": SIZES} | more))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_linkages_layers_are_those_of_shapely_and_a_mixed_integer_program(seed):
    linkage = long_chains.grown(np.random.default_rng(seed), 8)
    made = built(long_chains.tables(*linkage))
    assert (made.layers or 0) == long_chains.fewest_layers(*linkage, SIZES)
    assert bool(made.layers) != any("does not stack" in fault for fault in made.faults)


@pytest.mark.slow
def test_a_drag_link_is_told_which_links_sweep_which_pins():
    made = built(four_bars.tables(frame=25, crank=70, coupler=80, rocker=75))
    (fault,) = made.faults
    assert made.layers is None
    assert "crank hits the pin C at input" in fault and "so it must lie above rocker" in fault
    assert "rocker hits the pin O at input" in fault and "so it must lie above crank" in fault


def test_a_tool_passes_the_layers_above_its_link():
    """The tracing point runs over the rocker, which must then be the lower."""
    made = built(four_bars.tables(px=100, py=-30), build=SIZES | {"tool": "P"})
    layers = {part.name: part.layer for part in made.parts}
    assert not made.faults and layers["rocker"] < layers["coupler"]
    given = SIZES | {"tool": "P", "layers": {"crank": 1, "coupler": 2, "rocker": 3}}
    faults = built(four_bars.tables(px=100, py=-30), build=given).faults
    assert any(fault.startswith("In layer 3, rocker hits the pin P at input") for fault in faults)


def test_holes_leave_a_wall_between_them_and_beside_a_slot():
    assert not built(four_bars.tables(crank=5.5)).faults
    (fault,) = built(four_bars.tables(crank=5.4)).faults
    assert "In crank, the hole O is 5.4 mm from the hole A, and they need 5.5" in fault
    shaper = explore.read_mechanism(MECHANISMS / "shaper.toml").sized(
        {"centres": 125, "link": 1300}
    )
    assert any(
        "In lever, the hole Q is 5 mm from the slot A" in f for f in built(shaper.plain()).faults
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", EVERY_KIND)
def test_every_kind_of_joint_and_drive_gives_parts_on_their_pins(name):
    made = construct(with_sizes(explore.Mechanism.check(EVERY_KIND[name])))
    tracks = {pin.name: pin.track for pin in made.pins}
    assert made.layers or made.faults
    for part in made.parts:
        for point, at in part.holes.items():
            assert part.body.origin + part.body.turn * at == approx(tracks[point], abs=1e-7)
        for point, (start, end) in part.slots.items():
            shares = ((tracks[point] - part.body.origin) / part.body.turn - start) / (end - start)
            assert [shares.real.min(), shares.real.max(), np.abs(shares.imag).max()] == approx(
                [0, 1, 0], abs=2e-3
            )


@pytest.mark.slow
def test_a_follower_that_touches_its_cam_twice_is_warned_of_and_never_catalogued(run):
    assert not explore.analyze(explore.Mechanism.check(shoe(14))).attrs["warnings"]
    with pytest.warns(UserWarning, match="touches the cam a second time, away from M: at input"):
        explore.analyze(explore.Mechanism.check(shoe(0)))
    with pytest.raises(explore.NoFeasibleDesign) as refusal:
        run(problem={"kind": "mechanism", "file": shoe(0)}, variables={"drop": {"choices": [0, 1]}})
    assert refusal.value.misses["breaks"].str.contains("touches the cam a second time").all()


BOW_TIE = [[0, 0], [10, 10], [10, 0], [0, 10]]
REFUSED = [
    ({"outlines": {"coupler": BOW_TIE}}, r"outlines.coupler: it crosses itself at \(5, 5\)"),
    ({"obstacles": [FLOOR, {"polygon": BOW_TIE}]}, r"obstacles\[2\].polygon: it crosses itself"),
    (
        {"envelope": {"polygon": [[0, 0], [5, 5], [9, 9]]}},
        "envelope.polygon: its corners are in one line",
    ),
    (
        {"build": {"pin": 8, "width": 8}},
        "build.pin: a pin of 8 leaves no material in a link of width 8",
    ),
    (
        {"obstacles": [building.post(60, 30, 5)]},
        r"obstacles\[1\]: target 6, at \(60, 32\), is inside obstacle 1",
    ),
    (
        {"envelope": building.wall(-50, -9, 115, 200)},
        r"envelope: target 4, .* is outside the envelope",
    ),
    (
        {"envelope": building.post(0, 0, 100)},
        "target 4, .* outside the envelope, and so are 1 more",
    ),
    ({"obstacles": [FLOOR | {"except": ["cupler"]}]}, "except: .* Did you mean 'coupler'"),
    ({"build": {"tool": "O"}}, "build.tool: there is no moving point 'O'"),
    (
        {"build": {"layers": {"crank": 1, "coupler": 2}}},
        "build.layers: there is no layer for rocker",
    ),
    ({"build": {"layers": {"crank": 1, "coupler": 1, "rocker": 2}}}, "share the pin A"),
    ({"build": {}, "metrics": {"layers": "crank"}}, "metrics.layers: the name 'layers' is taken"),
]


@pytest.mark.parametrize(("tables", "message"), REFUSED)
def test_what_no_design_could_suit_is_refused_before_any_search(tables, message):
    with pytest.raises(explore.InputError, match=message):
        Path(points=FOOT, **tables)


def test_a_body_that_is_in_an_obstacle_in_one_of_its_poses_is_refused():
    body = {"body": [[0, 0], [100, 0], [100, 5], [0, 5]]}
    with pytest.raises(
        explore.InputError, match=r"the body in pose 3, at \(-10, 50\), is partly inside"
    ):
        Motion(poses=POSES, outlines=body, obstacles=[building.post(30, 120, 8)])
    with pytest.raises(explore.InputError, match=r"outlines\.body: it crosses itself"):
        Motion(poses=POSES, outlines={"body": BOW_TIE})
    assert Motion(
        poses=POSES, outlines=body, obstacles=[building.post(30, 120, 8) | {"except": ["coupler"]}]
    )


def test_a_target_that_is_too_near_for_its_links_width_gets_a_note():
    (note,) = Path(
        points=FOOT, build=SIZES, obstacles=[building.wall(-9, -9, 200, -3)]
    ).definition.notes
    assert "Target 1 is 3 mm from obstacle 1, and coupler needs 4.5" in note


def test_a_link_that_only_some_topologies_have_may_be_named():
    problem = read_study(
        {
            "problem": {"kind": "path", "points": FOOT, "topology": ["four-bar", "watt-1"]},
            "obstacles": [FLOOR | {"except": ["lever"]}],
        }
    ).problem
    assert [part.signals.mechanism.obstacles[0].exempt for part, _ in problem.parts()] == [
        (),
        ("lever",),
    ]


def test_as_built_a_machine_need_only_clear():
    """The crank passes 0.5 above the floor, and is up to 1 longer: it hits in a quarter of the copies."""
    problem = FromMechanism(
        file=four_bars.tables(),
        build=SIZES,
        obstacles=[building.wall(-99, -99, 99, -34.5)],
        tolerances={"crank": 1},
    )
    design = problem.measure(np.array([[variable.low] for variable in problem.variables.values()]))
    assert design[["clearance", "yield"]].iloc[0].tolist() == approx([0.5, 0.75], abs=0.01)


@pytest.mark.slow
def test_a_grid_keeps_the_best_of_those_that_clear(run):
    """The longest crank is best, and the floor stops it at 45 less the half width and the gap."""
    result = run(
        problem={"kind": "mechanism", "file": four_bars.tables()},
        variables={"crank": {"min": 10, "max": 60, "step": 0.01}},
        objectives={"crank": "max"},
        build=SIZES,
        obstacles=[building.wall(-99, -99, 99, -45.003)],
        search={"method": "grid"},
    )
    assert result.catalogue["crank"].iloc[0] == approx(40.5)


@pytest.mark.slow
def test_every_walking_foot_is_above_the_floor_for_any_number_of_workers(run):
    one, two = (run(STUDIES / "walking-foot.toml", f"out{jobs}", jobs).catalogue for jobs in (1, 2))
    assert one.equals(two)
    lowest = [building.links_of(design).imag.min() for _, design in one.iterrows()]
    assert one["clearance"].tolist() == approx(np.array(lowest) - 4 + 6, abs=1e-3)
    assert 0.5 <= one["clearance"].min() < 0.52
    assert one["layers"].notna().all() and one["sse"].iloc[0] < 70


@pytest.mark.slow
def test_a_hidden_four_bar_is_found_in_little_more_room_than_it_needs(run):
    design, points = building.hidden_four_bar(np.random.default_rng(0))
    swept = building.links_of(design)
    low, high = (
        complex(swept.real.min(), swept.imag.min()),
        complex(swept.real.max(), swept.imag.max()),
    )
    spare = 0.015 * (high - low)
    box = building.wall(
        (low - spare).real, (low - spare).imag, (high + spare).real, (high + spare).imag
    )
    best = run(path_study(points) | {"envelope": box}).catalogue.iloc[0]
    assert checked_error(best, points) < 1e-6
    assert best["clearance"] == approx(min(spare.real, spare.imag), abs=1e-3)


@pytest.mark.slow
def test_the_hatch_meets_its_poses_and_clears_its_housing(run):
    result = run(STUDIES / "hatch.toml")
    best, cycle = result.catalogue.iloc[0], explore.analyze(result.mechanism(1))
    turn = np.exp(1j * np.radians(cycle["coupler.angle"] + best["body_angle"])).to_numpy()
    corner = (cycle["P.x"] + 1j * cycle["P.y"]).to_numpy()
    hatch = corner[:, None] + turn[:, None] * [0, 156, 156 + 6j, 6j]
    hatches = shapely.polygons(np.stack([hatch.real, hatch.imag], axis=-1))
    lid = shapely.box(0, 130, 110, 136) | shapely.box(270, 130, 320, 136)
    assert best["sse"] < 1e-9
    assert shapely.distance(hatches, lid).min() >= best["clearance"] - 1e-6 >= 0.499


@pytest.mark.slow
def test_six_bars_that_stack_are_found_and_one_that_cannot_is_explained(run):
    letter = {"build": SIZES, "search.evaluations": 1_500_000}
    found = run(STUDIES / "letter.toml", set=letter | {"problem.topology": "watt-2"})
    assert all(not construct(found.mechanism(rank)).faults for rank in (1, 2, 3))
    letter |= {"problem.topology": "stephenson-1", "search.evaluations": 300_000}
    with pytest.raises(explore.NoFeasibleDesign, match="cannot be stacked") as refusal:
        run(STUDIES / "letter.toml", "none", set=letter)
    assert "hits the pin" in refusal.value.misses["breaks"].iloc[0]


@pytest.mark.parametrize(("links", "seed"), [(4, 0), (8, 0), (8, 1), (10, 2)])
def test_layers_are_the_same_with_a_construction_and_without(links, seed):
    tables = long_chains.tables(*long_chains.grown(np.random.default_rng(seed), links))
    mechanism = explore.Mechanism.check(tables | {"build": {"pin": 3, "width": 8, "gap": 0.5}})
    assert with_layers(mechanism).plain() == with_layers(mechanism, construct(mechanism)).plain()
