"""A catalogue is shared among machines that differ to the eye."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from machines import plane
from places import DATA, STUDIES
from pytest import approx

import explore
from explore.problem.families import Looks, families

LINE = {"kind": "chebyshev-line"}
WELLS = """
import numpy as np
from pymoo.core.problem import Problem

class Wells(Problem):
    "Wells at x1 = 0.1, 0.5 and 0.9, each a little higher than the last."
    def __init__(self):
        super().__init__(n_var=2, n_obj=1, xl=0.0, xu=1.0)
    def _evaluate(self, x, out, *args, **kwargs):
        wells = [1 + k / 10 + 100 * (x[:, 0] - at) ** 2 for k, at in enumerate((0.1, 0.5, 0.9))]
        out["F"] = np.min(wells, axis=0) + 100 * (x[:, 1] - 0.5) ** 2
"""


def mean_places(result, rank):
    table = explore.analyze(mechanism := result.mechanism(rank))
    return np.array([plane(table, f"{point}.")[:-1].mean() for point in mechanism.points])


@pytest.mark.parametrize(
    "study",
    [pytest.param(STUDIES / "foot.csv", marks=pytest.mark.slow), {"problem": LINE}],
    ids=["foot", "chebyshev"],
)
def test_leaders_differ_and_members_are_like_their_leader(run, study):
    result = run(study, set={"catalogue.keep": 18})
    catalogue = result.catalogue.set_index("rank")
    places = {rank: mean_places(result, rank) for rank in catalogue.index}

    def apart(one, other):
        return abs(places[one] - places[other]).max() / catalogue["size"][[one, other]].max()

    leaders = catalogue.drop_duplicates("family")
    assert leaders["family"].tolist() == list(range(1, len(leaders) + 1)) and len(leaders) >= 6
    assert min(apart(*pair) for pair in combinations(leaders.index, 2)) > 0.15
    assert max(apart(rank, leaders.index[f - 1]) for rank, f in catalogue["family"].items()) < 0.16
    assert len(catalogue) == 18 and catalogue["family"].value_counts().max() <= 9


def test_each_basin_is_polished_to_its_bottom(run, write):
    write("wells.py", WELLS)
    result = run(problem={"kind": "wells.py:Wells"}, search={"evaluations": 8000})
    leaders = result.catalogue.drop_duplicates("family").head(3)
    assert leaders[["x1", "f1"]].values == approx(
        np.array([[0.1, 1], [0.5, 1.1], [0.9, 1.2]]), abs=1e-5
    )


def test_a_grid_keeps_its_designs_and_numbers_their_families(run):
    catalogue = run(STUDIES / "chebyshev-line.toml").catalogue
    expected = pd.read_csv(DATA / "chebyshev-line.csv")
    assert sorted(catalogue["a"]) == expected["a"].tolist()
    assert catalogue["family"].unique().tolist() == list(range(1, catalogue["family"].max() + 1))


def test_another_assembly_is_another_family_and_is_left_out_if_it_looks_the_same():
    places = np.array([[0, 0.1, 0.1j, 0.2, 0]])
    looks = Looks(np.array([0, 0, 0, 0, 1]), np.array([0, 0, 1, 0, 0]), places, *np.ones((2, 5)))
    assert [m.tolist() for m in families(looks)] == [[0, 1], [2], [3], [4]]
    assert [m.tolist() for m in families(looks, strict=True)] == [[0, 1], [3], [4]]


def test_a_study_keeps_its_own_metric_called_family(run):
    result = run(problem=LINE, metrics={"family": "2 * a"}, search={"evaluations": 2000})
    assert result.catalogue["family"].values == approx(2 * result.catalogue["a"].values)
    assert result.catalogue["family_"][0] == 1 and result.info["family_column"] == "family_"


@pytest.mark.slow
def test_the_six_leaders_for_a_foot_are_not_one_linkage_with_a_longer_rocker(run):
    """Along the valley of the best fit only the rocker grows, and the crank's pivot stays."""
    leaders = run(STUDIES / "foot.csv").catalogue.drop_duplicates("family").head(6)
    for (_, one), (_, other) in combinations(leaders.iterrows(), 2):
        moved = np.hypot(one["x0"] - other["x0"], one["y0"] - other["y0"])
        assert moved > 0.15 * one["size"] or one["branch"] != other["branch"]
