"""Change points and dead centres, for each kind of group, against closed forms."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from machines import analysed, drawn, four_bar, measured, placed, plane
from papers import meet
from places import MECHANISMS
from pytest import approx

import explore
from problems import FromMechanism

pytestmark = pytest.mark.slow

CRANK = {"O": [0, 0], "A": [1, 0]}


def turn(degrees):
    return np.exp(1j * np.radians(degrees))


def crossed(t):
    """A parallelogram's B, mirrored in the line from A to C."""
    a = turn(t)
    return a + 3 * (3 - a) / np.conj(3 - a)


def rocked(t):
    """The tip of a rocker that a crank-rocker swings just as far as the line of its pivots."""
    b = meet(turn(t), 3, 3.2, 2.5)
    return 3.2 + (b - 3.2) / 2.5 / ((meet(0, 4, 3.2, 2.5) - 3.2) / 2.5)


def lever(pivot, offset):
    return {
        "ground": {"O": [0, 0], "Q": [pivot, 0]},
        "links": {"crank": CRANK, "lever": {"Q": [0, 0], "B": [1, 0]}},
        "sliders": [{"point": "A", "on": "lever", "through": [0, offset]}],
    }


DISCS = [
    {"link": link, "circle": {"centre": [1, 0], "radius": 1.5}} for link in ("crank", "rocker")
]
POSED = 0.036  # degrees after the first input
LEVEL = -np.angle(meet(0, 4, 3.2, 2.5) - 3.2, deg=True)
# Each machine, B as a function of the crank's angle, and whether a turn brings it back.
SINGULAR = {
    "parallelogram": (four_bar(1, 3, 1, 3), lambda t: turn(t) + 3, True),
    "antiparallelogram": (four_bar(1, 3, 1, 3), crossed, True),
    "rhombus": (four_bar(1, 1, 1, 1), lambda t: turn(t) + 1, True),
    "kite": (
        four_bar(1, 2, 2, 1),
        lambda t: turn(t / 2) * (turn(t / 2).real + np.sqrt(4 - turn(t / 2).imag ** 2)),
        False,
    ),
    "isosceles slider-crank": (
        {
            "ground": {"O": [0, 0]},
            "links": {"crank": CRANK, "rod": {"A": [0, 0], "B": [1, 0]}},
            "sliders": [{"point": "B"}],
        },
        lambda t: 2 * turn(t).real + 0j,
        True,
    ),
    "pin through the pivot": (lever(-1, 0), lambda t: turn(t / 2) - 1, False),
    "pin to the slot's nearest place": (
        lever(-3, 2),
        lambda t: (turn(t) + 3) / (12**0.5 * turn(t / 2).real + 2j) - 3,
        False,
    ),
    "two discs": (
        {
            "ground": {"O": [0, 0], "C": [3, 0]},
            "links": {"crank": CRANK, "rocker": {"C": [0, 0], "B": [1, 0]}},
            "cams": [{"name": "M", "cam": DISCS[0], "follower": DISCS[1]}],
        },
        lambda t: turn(t) + 3,
        True,
    ),
    "two parallelograms in a row": (
        {
            "ground": {"O": [0, 0], "C": [3, 0], "G": [3, 2]},
            "links": {
                "crank": CRANK,
                "coupler": {"A": [0, 0], "D": [3, 0]},
                "rocker": {"C": [0, 0], "D": [1, 0]},
                "rod": {"D": [0, 0], "B": [2, 0]},
                "lever": {"G": [0, 0], "B": [1, 0]},
            },
            "pose": {"D": [f"3 + cos(start + {POSED})", f"sin(start + {POSED})"]},
        },
        lambda t: turn(t) + 3 + 2j,
        True,
    ),
    "a parallelogram that goes flat and turns back": (
        {
            "ground": {"O": [0, 0], "C": [3.2, 0], "G": [6.2, 0]},
            "links": {
                "crank": CRANK,
                "coupler": {"A": [0, 0], "D": [3, 0]},
                "rocker": {"C": [0, 0], "D": [2.5, 0], "E": [f"cos({LEVEL})", f"sin({LEVEL})"]},
                "rod": {"E": [0, 0], "B": [3, 0]},
                "lever": {"G": [0, 0], "B": [1, 0]},
            },
            "pose": {"D": [3, 2]},
        },
        lambda t: rocked(t) + 3,
        True,
    ),
}


def started(kind, start):
    """The machine, posed just after its first input."""
    tables, path, _ = SINGULAR[kind]
    at = path(np.array([start + POSED]))[0]
    return tables | {
        "parameters": {"start": start, "bx": at.real, "by": at.imag},
        "pose": tables.get("pose", {}) | {"B": ["bx", "by"]},
        "drive": {"link": "crank", "from": "start"},
    }


@pytest.mark.parametrize("kind", SINGULAR)
@given(
    start=st.builds(float.__add__, st.just(0.0) | st.floats(0, 0.9), st.integers(-180, 180)),
    scale=st.sampled_from([0.001, 1, 25.4, 1000]),
    angle=st.floats(-180, 180),
    shift=st.complex_numbers(max_magnitude=30),
)
@example(start=180, scale=1, angle=0, shift=0j)
@example(start=60.5, scale=1, angle=0, shift=0j)
def test_analysis_and_study_take_the_smooth_branch_through_a_change_point(
    kind, start, scale, angle, shift
):
    _, path, returns = SINGULAR[kind]
    tables = placed(started(kind, start), scale, angle, scale * shift)
    table = analysed(tables)
    inputs, h = table["input"].values, 0.02

    def exact(t):
        return scale * (path(t) * turn(angle) + shift)

    speed = (exact(inputs + h) - exact(inputs - h)) / np.radians(2 * h)
    acceleration = (exact(inputs + h) + exact(inputs - h) - 2 * exact(inputs)) / np.radians(h) ** 2
    assert len(table) == 361 and not table.attrs["warnings"]
    assert np.abs(plane(table, "B.") - exact(inputs)).max() < 1e-9 * scale
    assert np.abs(plane(table, "B.v") - speed).max() < 1e-5 * scale
    assert np.abs(plane(table, "B.a") - acceleration).max() < 1e-3 * scale
    notes = " ".join(table.attrs["notes"])
    assert "Change point" in notes and ("another assembly" in notes) != returns

    metrics = {
        "top": "max(B.y)",
        "fastest": "max(hypot(B.vx, B.vy))",
        "end": "at(B.x, start + 300)",
    }
    fine = np.linspace(start, start + 360, 36_001)
    fastest = np.abs(exact(fine + h) - exact(fine - h)).max() / np.radians(2 * h)
    expected = [exact(fine).imag.max(), fastest, exact(inputs[300:301])[0].real, 0]
    for setting in ("allow", "refuse"):
        row = measured(tables, setting, **metrics)
        assert row[[*metrics, "transmission_angle"]].tolist() == approx(expected, abs=1e-5 * scale)
        assert row["feasible"] == (setting == "allow")


@pytest.mark.parametrize("first", [-60, -60.3])
def test_a_point_in_two_slots_goes_on_where_they_coincide(first):
    tables = {
        "ground": {"O": [0, 0]},
        "links": {"crank": CRANK},
        "sliders": [
            {"point": "X", "on": "crank", "through": [0, 1]},
            {"point": "X", "through": [0, 1]},
        ],
        "drive": {"link": "crank", "from": first, "to": first + 120},
    }
    table = analysed(tables)
    half = np.radians(table["input"].values) / 2
    assert len(table) == 121 and table["X.x"].values == approx(-np.tan(half), abs=1e-10)
    assert table["X.vx"].values == approx(-0.5 / np.cos(half) ** 2, abs=1e-8)
    assert measured(tables, "allow")["feasible"] and not measured(tables)["feasible"]
    tables["sliders"][1]["through"] = [0, 2]  # now the point runs off
    assert not measured(tables, "allow")["feasible"] and analysed(tables).attrs["warnings"]


def test_a_cylinder_takes_a_parallelogram_through_its_change_point():
    pose = {"A": [0.6, -0.8], "B": [3.6, -0.8]}
    tables = drawn({"O": [0, 0], "C": [3, 0], "F": [0, -2]}, pose, ["OA", "AB", "CB"])
    tables["drive"] = {"cylinder": ["F", "A"], "from": 1.4, "to": 2.8}
    table = analysed(tables)
    assert len(table) == 101 and plane(table, "B.") == approx(plane(table, "A.") + 3, abs=1e-10)
    assert f"at input {5**0.5:.4f}" in table.attrs["notes"][0]
    row = measured(tables, "allow", tilt="span(link_AB.angle)")
    assert row["feasible"] and row["tilt"] == approx(0, abs=1e-8)


def test_a_change_point_between_the_pose_and_the_range_counts():
    pose = {"A": [0.6, 0.8], "B": [3.6, 0.8]}
    tables = drawn({"O": [0, 0], "C": [3, 0]}, pose, ["OA", "AB", "CB"])
    tables["drive"] |= {"from": 190, "to": 260}
    assert np.ptp(analysed(tables)["link_AB.angle"]) == approx(0, abs=1e-8)
    for setting in ("allow", "refuse"):
        row = measured(tables, setting, tilt="span(link_AB.angle)")
        assert row["tilt"] == approx(0, abs=1e-8) and row["feasible"] == (setting == "allow")


@pytest.mark.parametrize("first", [60, 60.5])
def test_a_loaded_parallelogram_has_a_torque_everywhere_and_no_greatest_pin_force(first):
    tables = four_bar(1, 3, 1, 3, pose=(3.5, 0.9)) | {"loads": [{"at": "P", "force": [0, -10]}]}
    tables |= {"parameters": {"first": first}, "drive": {"link": "crank", "from": "first"}}
    table = analysed(tables)
    assert table["drive.torque"].values == approx(10 * turn(table["input"].values).real, abs=1e-7)
    assert table["input"][table["B.force"].isna()].between(179.5, 180.5).any()
    row = measured(tables, "allow", torque="max(drive.torque)", pin="max(B.force)")
    assert row["torque"] == approx(10) and np.isnan(row["pin"])


@pytest.mark.parametrize("scale", [1e-3, 1, 1999.7])
@pytest.mark.parametrize("ends", [(1.5, 2), (2, 1.5)])
def test_a_range_that_ends_at_a_dead_centre_locks_whatever_the_rounding(scale, ends):
    pose = {"K": [0.8, 0.6], "D": [1.6, 0]}
    tables = drawn({"O": [0, 0]}, pose, ["OK", "KD"], sliders=[{"point": "D"}])
    tables["drive"] = {"cylinder": ["O", "D"], "from": ends[0], "to": ends[1]}
    tables = placed(tables, scale, 31)
    table = analysed(tables)
    assert f"locks at input {2 * scale:g}" in table.attrs["warnings"][0]
    assert len(table) == 100 and np.isfinite(table).all(axis=None)
    assert not measured(tables, "allow")["feasible"]


def test_the_pose_of_each_design_picks_its_assembly():
    """A drag link, whose other assembly is the nearer where the crank stands as it is written."""
    pose = {"A": ["2 * cos(at)", "2 * sin(at)"], "B": ["bx", "by"]}
    tables = drawn({"O": [0, 0], "C": [0.6, 0]}, pose, ["OA", "AB", "CB"])
    written = explore.Mechanism.check(tables | {"parameters": {"at": 0, "bx": 1, "by": 2.7}})
    design = {"at": 180, "bx": -1, "by": -2.7}
    problem = FromMechanism(file=written, variables=design, metrics={"y": "at(B.y, 180)"})
    assert problem.table([])["y"][0] == approx(-2.7)


def test_the_assemblies_at_a_change_point_are_numbers():
    tables = lever(-1, 0) | {"drive": {"link": "crank", "from": 180}}
    found = explore.analyze(explore.Mechanism.check(tables), assemblies=True)
    assert np.isfinite(found).all(axis=None) and sorted(found["B.y"]) == approx([-1, 1], abs=1e-3)


def test_three_links_in_one_line_ride_on_a_four_bar():
    tables = explore.read_mechanism(MECHANISMS / "four-bar.toml").plain()
    tables["links"] |= {"near": {"A": [0, 0], "M": [50, 0]}, "far": {"B": [0, 0], "M": [70, 0]}}
    table = analysed(tables)
    assert plane(table, "M.") == approx(
        (7 * plane(table, "A.") + 5 * plane(table, "B.")) / 12, abs=1e-5
    )
    assert plane(table, "M.v") == approx(
        (7 * plane(table, "A.v") + 5 * plane(table, "B.v")) / 12, abs=1e-3
    )
