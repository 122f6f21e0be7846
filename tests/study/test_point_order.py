"""Points that are out of order are named, and curves that only look tangled are left alone."""

import numpy as np
import pytest
from places import STUDIES

from explore.study.point_order import disorder
from explore.study.study_file import read_study


def oval(count):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return 3 * np.cos(angles) + 2.4j * np.sin(angles)


def eight(count, height=1.0):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False) + 0.1
    return np.sin(angles) + 1j * height * np.sin(2 * angles) / 2


def star(tips, inner):
    return np.exp(1j * np.pi * np.arange(2 * tips) / tips) * np.tile([1, inner], tips)


def filled(corners, each):
    """The closed polygon, with `each` points to a side."""
    places = np.arange(len(corners) * each) / each
    return np.interp(places, np.arange(len(corners) + 1), np.r_[corners, corners[0]])


BOWL = 0.5 + 0.5 * np.exp(1j * np.linspace(np.pi / 2, -np.pi / 2, 9))
SOUND = {
    **{f"eight of {n}, {h} high": eight(n, h) for n in (8, 12, 20, 100) for h in (0.3, 1, 4)},
    **{f"star of {inner}": star(5, inner) for inner in (0.1, 0.38)},
    "filled star": filled(star(5, 0.38), 6),
    "pentagram": filled(np.exp(4j * np.pi * np.arange(5) / 5), 4),
    "star polygon": np.exp(8j * np.pi * np.arange(9) / 9),
    "zigzag": np.arange(12) + 10j * (np.arange(12) % 2),
    "B with bare straight sides": np.r_[0, 2j, BOWL + 1.5j, 1j, BOWL + 0.5j],
    "twice round": np.r_[oval(15), 1.02 * oval(23)],
    "there and back": np.r_[0:10, 8.5:0:-1] + 0j,
    "points given twice": oval(12).repeat(2),
}


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("name", SOUND)
def test_a_curve_that_crosses_itself_or_has_corners_is_not_accused(name, closed):
    assert disorder(SOUND[name], closed) == ""


@pytest.mark.parametrize("file", ["letter-b.svg", "foot.csv"])
def test_the_shipped_curves_are_not_accused(file):
    goal = read_study(STUDIES / file).problem.task.goal
    assert disorder(goal.places, goal.closed) == ""


@pytest.mark.parametrize(
    ("order", "closed", "words"),
    [
        (np.r_[0:5, 11:4:-1, 12:20], True, "Points 6 to 12 seem to be out of order. Reverse"),
        (np.r_[0:7, 8, 7, 9:20], True, "Points 8 and 9 seem to be out of order. Swap"),
        (
            np.r_[0:3, 13, 3:13, 14:20],
            True,
            "Point 4 seems to be out of order. Move it to follow point 14.",
        ),
        (np.r_[0:3, 13, 4:13, 3, 14:20], True, "Points 4 and 14 seem"),
        (np.r_[0:8, 14:7:-1], False, "Points 9 to 15 seem to be out of order. Reverse"),
        (
            np.r_[0:6, 7:15, 6],
            False,
            "Point 15 seems to be out of order. Move it to follow point 6.",
        ),
        (np.random.default_rng(1).permutation(20), True, "in no order"),
        (np.argsort(oval(20).real), False, "in no order"),
    ],
    ids=["reversed", "swapped", "moved", "exchanged", "tail", "added last", "shuffled", "sorted"],
)
def test_points_out_of_order_are_named(order, closed, words):
    assert words in disorder(oval(20)[order], closed)
