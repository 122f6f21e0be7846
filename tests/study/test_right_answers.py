"""Small studies and mechanisms whose right answers are known, run as a user would."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from machines import four_bar, plane
from places import FAULTS
from pytest import approx

import explore
from explore.study.study_file import read_study
from problems import FunctionGenerator, OscillatingCylinder, Press

pytestmark = pytest.mark.slow

BRIEF = {"search.evaluations": 3000}
ALLOW = {"problem.change_points": "allow"}


def test_a_toggle_has_the_angle_between_its_links():
    angles = explore.analyze(FAULTS / "toggle.toml").set_index("input")["transmission_angle"]
    assert angles[[150, 199]].tolist() == approx([82.8, 11.5], abs=0.05)


def test_a_toggle_is_kept_off_its_dead_centre(run):
    assert run(FAULTS / "toggle-study.toml", set=BRIEF).design()["arm"] == approx(105.886, abs=1e-3)


def test_a_lever_goes_on_where_the_pin_crosses_its_pivot():
    table = explore.analyze(FAULTS / "slot.toml")
    assert table["lever.angle"].values == approx(45 + table["input"].values / 2)
    change, turn = table.attrs["notes"]
    assert "Change point of lever at input 270" in change and "another assembly of lever" in turn


def test_a_study_refuses_that_lever_unless_it_allows_change_points(run):
    with pytest.raises(explore.NoFeasibleDesign) as refusal:
        run(FAULTS / "slot-study.toml")
    assert refusal.value.misses["breaks"][0] == "it passes a change point of lever at input 270"
    result = run(FAULTS / "slot-study.toml", set=ALLOW)
    assert result.design()[["turn", "w"]].tolist() == approx([180, 0.5])
    assert "a turn ends in another assembly of lever" in " ".join(result.info["notes"])


def test_a_parallelogram_is_refused_for_its_change_points_and_optimised_if_they_are_allowed(run):
    with pytest.raises(explore.NoFeasibleDesign, match='change_points = "allow"') as refusal:
        run(FAULTS / "parallelogram-study.toml", set=BRIEF)
    misses = refusal.value.misses
    assert "Loosen" not in str(refusal.value) and misses["tilt"].values == approx(0, abs=1e-9)
    assert misses["breaks"].str.endswith("(at B) at input 180, 360").all()
    result = run(FAULTS / "parallelogram-study.toml", set=BRIEF | ALLOW)
    assert result.design()[["arm", "lift", "tilt"]].tolist() == approx([80, 160, 0], abs=1e-9)
    assert explore.load(result.folder).problem.definition.passes_change_points


def test_change_points_takes_two_words(command):
    said = command(
        "run", FAULTS / "slot-study.toml", "--set", "problem.change_points=alow", status=2
    )
    assert "problem.change_points" in said and "Did you mean 'allow'" in said


def test_a_miss_says_where_it_locks(run):
    with pytest.raises(explore.NoFeasibleDesign, match="Loosen") as refusal:
        run(problem={"kind": "mechanism", "file": four_bar(1, 2, 2, 3.2)})
    lock = np.degrees(np.arccos((1 + 3.2**2 - 4**2) / (2 * 3.2)))
    assert (
        f"it locks at input {lock:.6g} in coupler and rocker" in refusal.value.misses["breaks"][0]
    )


def test_no_side_of_a_link_is_over_the_longest(run):
    result = run(FAULTS / "longest.toml", set={"search.evaluations": 150_000})
    points = pd.read_csv(FAULTS / "foot.csv").values @ [1, 1j]
    for _, row in result.catalogue.iterrows():
        coupler = combinations([0, row["coupler"], complex(row["px"], row["py"])], 2)
        longest = max(*row[["frame", "crank", "rocker"]], *(abs(a - b) for a, b in coupler))
        assert longest <= 100 + 1e-12
        assert row["link_ratio"] == approx(longest / (2 * abs(points - points.mean()).max()))
    assert result.design()["sse"] < 7


def test_a_dead_centre_at_the_end_of_the_stroke_is_a_lock():
    with pytest.warns(UserWarning, match="locks at input 3999.4 in l1 and l2.*without bound"):
        table = explore.analyze(FAULTS / "dead-centre.toml")
    assert np.isfinite(table).all(axis=None) and abs(plane(table, "K.")) == approx(1999.7)


def test_a_study_with_nothing_to_vary_has_its_one_design(run):
    assert run(FAULTS / "bare-study.toml").catalogue["height"].tolist() == approx([2])


def test_a_time_ratio_is_that_of_the_dead_centres(run):
    best = run(FAULTS / "time-ratio.toml", set=BRIEF).design()
    reach = 120 + np.array([1, -1]) * best["crank"]
    stretched, folded = np.arccos(
        (reach**2 + best["frame"] ** 2 - 80**2) / (2 * reach * best["frame"])
    )
    forward = np.pi + folded - stretched
    assert best["q"] == approx(forward / (2 * np.pi - forward), rel=1e-9) == approx(1.25, abs=1e-6)


def test_a_tolerance_on_lengths_covers_a_mechanisms_parameters_and_says_which(run):
    result = run(FAULTS / "tolerance-lengths.toml", set=BRIEF | {"catalogue.keep": 2})
    assert {"height_per_crank", "height_per_frame"} <= set(result.catalogue)
    assert "tolerances.lengths covers crank, frame." in result.info["notes"]


def test_a_cylinder_in_millimetres_is_the_one_in_metres(run):
    metres = BRIEF | {"problem.units": "m", "problem.dead_length": 0.1}
    small, large = (run(FAULTS / "cylinder-mm.toml", set=s).design() for s in (metres, BRIEF))
    assert large["pressure_angle"] == approx(small["pressure_angle"]) == approx(50)
    assert large["dead_length"] >= 100 and 100 <= large["arm"] <= 400


def test_a_region_needs_a_pivot_in_one_of_the_topologies(command):
    said = command("run", FAULTS / "region.toml", status=2)
    assert "line 5: problem.regions.C: there is no fixed pivot 'C'" in said
    both = {"problem.topology": ["slider-crank", "four-bar"]}
    parts = read_study(FAULTS / "region.toml", both).problem.parts()
    assert ["C_x" in part.metrics for part, _ in parts] == [False, True]
    with pytest.raises(explore.InputError, match="no fixed pivot 'G'"):
        read_study(FAULTS / "region.toml", both | {"problem.regions.G": [[0, 0], [1, 1]]})


def test_a_study_with_no_limit_on_the_transmission_angle_warns_of_poor_leaders(run):
    def said(**constraints):
        changes = BRIEF | {"constraints": constraints}
        notes = run(FAULTS / "toggle-study.toml", set=changes).info["notes"]
        return " ".join(note for note in notes if "Warning" in note)

    assert "Warning: the transmission angle is under 10 degrees in rank 1," in said()
    assert not said(transmission_angle={"min": 2}) and not said(arm={"min": 101})


def test_a_study_says_when_nothing_picks_the_assembly(run):
    result = run(problem={"kind": "mechanism", "file": four_bar() | {"pose": {}}})
    assert "Add B = [x, y] to choose" in result.info["notes"][0]


def test_a_setting_that_another_makes_idle_is_noted():
    idle = {
        "count": FunctionGenerator(points=[[0, 0], [10, 5], [20, 15]], count=9),
        "depth": Press(load=[[0, 1e5], [0.02, 0]], depth=0.02),
        "spare": OscillatingCylinder(spare=0.2),
    }
    for key, problem in idle.items():
        (note,) = problem.definition.notes
        assert note.startswith(f"problem.{key} is not used")


def test_a_summary_does_not_list_rounding_as_motion(command):
    said = command("analyze", FAULTS / "parallelogram.toml")
    assert "rocker.angle" in said and "alpha" not in said and "coupler.angle" not in said
