"""The verdict's figures, its grade, and advice that can be followed."""

import re

import numpy as np
import pandas as pd
import pytest

from explore.study.cautions import cautions
from explore.study.run import _varied
from explore.study.shortlist import listed
from explore.study.study_file import parse_change, read_study
from explore.study.verdict import verdict

ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
OVAL = np.c_[40 * np.cos(ANGLES), 30 * np.sin(ANGLES)]  # its box has a diagonal of 100
PATH = {"kind": "path", "points": OVAL.tolist()}
# Far from every limit, and from the ends of every range.
USUAL = {"rank": 1, "family": 1, "transmission_angle": 50, "link_ratio": 2, "shape_max": 0.0}


def said(designs, **tables):
    """The verdict on a catalogue that has these values."""
    tables = {"problem": PATH} | tables
    study = read_study(tables)
    middle = {k: (v.low + v.high) / 2 for k, v in study.problem.variables.items()}
    rows = [middle | USUAL | {"rank": k} | own for k, own in enumerate(designs, 1)]
    return " ".join(
        verdict(study.search, pd.DataFrame(rows), lambda more: _varied(study, tables, {}, more))
    )


def missing(typical, greatest=None, **others):
    greatest = 2 * typical if greatest is None else greatest
    return {"sse": 24 * typical**2, "rms_error": typical, "max_error": greatest, **others}


def offered(text):
    return dict(map(parse_change, re.findall(r"`--set (\S+)`", text)))


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (missing(1e-12), "An exact fit: rank 1 meets the 24 points."),
        (missing(0.5), "A good fit: rank 1 misses the 24 points by 0.5 mm (0.5 % of the curve's"),
        (missing(2), "A fair fit"),
        (missing(0.5, 9), "A fair fit"),
        (missing(5), "A poor fit"),
        (missing(5), "by 10 mm (10 %) at most"),
    ],
)
def test_the_error_is_given_in_units_and_as_a_share_and_graded(design, words):
    text = said([design])
    assert words in text
    assert ("six-bar" in text) == text.startswith(("A fair", "A poor"))


def test_a_shape_is_graded_by_its_shape():
    design = missing(9, shape_error=0.004, shape_max=0.015)
    text = said([design], problem=PATH | {"fit": "shape"})
    assert text.startswith("A good fit: rank 1 misses the curve by 0.4 mm") and "1.5 mm" in text


def test_a_functions_error_is_a_share_of_its_outputs_range():
    problem = {"kind": "function", "points": [[0, 10], [20, 30], [40, 45], [60, 60]]}
    text = said([{"sse": 4.0, "max_error": 1.5, "structural_error": 9}], problem=problem)
    assert "1 deg (2 % of the output's range)" in text and "1.5 deg (3 %) at most" in text


def test_only_other_families_count_as_other_machines():
    errors, families = (1, 1.1, 1.2, 1.3, 1.4, 2), (1, 1, 2, 2, 3, 4)
    designs = [missing(e, family=f) for e, f in zip(errors, families, strict=True)]
    assert "2 other machines" in said(designs)
    assert "No other machine comes near it: the next misses by 2 mm" in said(designs[::5])


def test_a_path_that_strays_between_its_points_is_told_of():
    text = said([missing(0.1, shape_max=0.2)])
    assert "strays up to 20 mm" in text and offered(text) == {"problem.fit": "shape"}
    assert "strays" not in said([missing(0.1, shape_max=0.02)])
    assert not offered(said([missing(0.1, shape_max=0.2)], objectives={"sse": "min"}))
    few = PATH | {"points": OVAL[::6].tolist()}
    assert "strays" not in said([missing(0.1, shape_max=0.6)], problem=few)


def test_only_a_limit_that_the_best_design_sits_on_is_named():
    limits = {"transmission_angle": {"min": 30}, "link_ratio": {"max": 5}}
    tables = {"constraints": limits, "variables": {"crank": {"min": 10, "max": 80}}}
    text = said([missing(5, transmission_angle=30.001, link_ratio=4.9, crank=80)], **tables)
    assert "limits transmission_angle >= 30 and crank <= 80." in text
    looser = read_study({"problem": PATH, **tables}, offered(text)).problem
    assert looser.constraints["transmission_angle"].min < 30 and "topology" in looser.variables
    assert "limit" not in said([missing(5, frame_angle=360)], **tables)


def test_more_links_are_not_offered_where_the_study_would_refuse_them():
    assert "six-bar" not in said([missing(5)], problem=PATH | {"topology": "watt-1"})
    assert "six-bar" not in said([missing(5)], search={"method": "de"})


def test_a_longer_search_is_offered_only_after_a_short_one():
    short, long = (offered(said([missing(5)], search={"evaluations": n})) for n in (1000, 10**8))
    assert short["search.evaluations"] > 100_000 and "search.evaluations" not in long


def test_points_out_of_order_are_the_only_advice():
    points = OVAL[np.r_[0:5, 11:4:-1, 12:24]].tolist()
    text = said([missing(5)], problem=PATH | {"points": points})
    assert "Points 6 to 12" in text and not offered(text)


def test_what_six_links_buy_is_told():
    designs = [missing(0.5, topology="watt-1"), missing(4, topology="four-bar", family=2)]
    text = said(designs, problem=PATH | {"topology": ["four-bar", "watt-1"]})
    assert "from 4 % (four-bar, rank 2) to 0.5 % (watt-1, rank 1)" in text


def test_a_front_is_given_by_its_ends():
    designs = [
        missing(1, size=900),
        missing(2, size=500),
        missing(3, size=600),
        missing(4, size=200),
    ]
    text = said(designs, objectives={"max_error": "min", "size": "min"})
    assert "3 designs run from max_error 2 mm with size 900 mm (rank 1) to max_error 8 mm" in text


def test_a_run_records_the_limit_that_holds_any_problem_back(run):
    """The sphere's least is at 0.5 in each variable, so the best of this grid is at its lower end."""
    problem = {"kind": "pymoo.problems.single:Sphere", "n_var": 1}
    name = next(iter(read_study({"problem": problem}).problem.variables))
    tables = {"problem": problem, "search": {"method": "grid"}}
    tables["variables"] = {name: {"min": 0.6, "max": 1, "step": 0.1}}
    (text,) = run(**tables).info["verdict"]
    assert f"{name} >= 0.6" in text and run(**tables, set=offered(text)).design()[name] == 0.5


def test_cautions_are_of_the_designs_that_are_listed():
    problem = read_study({"problem": PATH}).problem
    table = pd.DataFrame({"rank": range(1, 13), "family": [1] * 11 + [2], "assembly": 0.5})
    table["transmission_angle"] = [50] * 9 + [3, 50, 4]
    record = {"family_column": "family", "families_lead": True}
    (note,) = cautions(problem, listed(table, record))
    assert "in rank 12, and as low as 4." in note
