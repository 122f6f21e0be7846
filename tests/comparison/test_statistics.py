"""Each p against a count of every rearrangement, made here from the textbook statistics."""

from itertools import combinations, permutations, product
from math import comb

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import explore
from explore.comparison import statistics
from explore.comparison.tables import overall

NEEDLE = """
from pymoo.core.problem import Problem

class Needle(Problem):
    def __init__(self):
        super().__init__(n_var=2, n_obj=1, n_eq_constr=1, xl=0, xu=1)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = (x[:, 1] - 0.5) ** 2
        out["H"] = 100 * (x[:, 0] - 0.3)
"""


def costs(seed, *sizes):
    """Few levels, so that many runs tie; some found nothing."""
    generator = np.random.default_rng(seed)
    return {f"m{k}": generator.choice([1, 2, 3, 5, np.inf], n) + k for k, n in enumerate(sizes)}


def wins(ours, theirs):
    return sum((a < b) + (a == b) / 2 for a in ours for b in theirs)


def deals(values, sizes):
    if not sizes:
        yield []
        return
    for chosen in combinations(range(len(values)), sizes[0]):
        rest = [value for k, value in enumerate(values) if k not in chosen]
        yield from ([[values[k] for k in chosen], *others] for others in deals(rest, sizes[1:]))


def midranks(values):
    return [0.5 + wins(values, [value]) for value in values]


def pair_p(ours, theirs):
    every = np.array([wins(*deal) for deal in deals([*ours, *theirs], [len(ours), len(theirs)])])
    found = wins(ours, theirs)
    return min(1, 2 * np.mean(every >= found), 2 * np.mean(every <= found))


def test_three_seeds_show_no_difference_even_from_a_method_that_is_never_feasible(write):
    write("needle.py", NEEDLE)
    study = {"problem": {"kind": "needle.py:Needle"}}
    found = explore.compare(study, "slsqp,random", 3, evaluations=200, jobs=1, figures=False)
    assert found.summary["feasible_share"].tolist() == [1, 0]
    assert found.tests[["p", "p_holm", "better"]].values.tolist() == [[approx(0.1)] * 2 + ["tie"]]
    assert found.info["studies"]["study"]["kruskal_p"] == approx(0.1)
    assert "Run more" in (found.folder / "summary.md").read_text()


@pytest.mark.parametrize(
    "samples",
    [
        *(costs(seed, *sizes) for seed, sizes in enumerate([(2, 2), (4, 4, 4), (5, 5), (4, 3, 3)])),
        costs(0, 1, 1),
        {"a": np.array([1.0, 2, 4, 7, 8]), "b": np.array([3.0, 9, 10, 11, np.inf])},
        {"a": np.zeros(4), "b": np.ones(4)},
    ],
)
def test_a_pairs_test_agrees_with_counting_every_split(samples):
    for test in statistics.pairwise(statistics.ranked(samples)):
        ours, theirs = samples[test["method"]], samples[test["other"]]
        assert test["a12"] == approx(wins(ours, theirs) / ours.size / theirs.size)
        assert test["p"] == approx(pair_p(ours, theirs))


def test_many_seeds_that_mostly_tie_get_fishers_p():
    samples = {"a": np.r_[np.zeros(4), np.full(26, np.inf)], "b": np.full(30, np.inf)}
    (test,) = statistics.pairwise(statistics.ranked(samples))
    assert test["p"] == approx(2 * comb(30, 4) / comb(60, 4), abs=0.01)
    assert [test] == statistics.pairwise(statistics.ranked(samples))


@pytest.mark.parametrize("sizes", [(3, 3), (2, 2, 2), (3, 3, 2), (1, 1, 1)])
def test_kruskals_p_agrees_with_counting_every_deal(sizes):
    samples = costs(1, *sizes)
    ranks = midranks(np.concatenate(list(samples.values())))
    spreads = [
        sum(len(group) * (np.mean(group) - np.mean(ranks)) ** 2 for group in deal)
        for deal in deals(ranks, sizes)
    ]
    expected = np.mean(np.array(spreads) >= spreads[0] - 1e-9)
    assert statistics.kruskal(statistics.ranked(samples)) == approx(expected)


@pytest.mark.parametrize(("methods", "studies"), [(2, 5), (3, 2), (3, 4), (4, 2)])
def test_friedmans_p_agrees_with_counting_every_order(methods, studies):
    places = [midranks(row) for row in np.array(list(costs(2, *[studies] * methods).values())).T]
    spreads = [np.sum(orders, axis=0).var() for orders in product(*map(permutations, places))]
    expected = np.mean(np.array(spreads) >= spreads[0] - 1e-9)
    assert statistics.friedman(np.array(places).T) == approx(expected)


@pytest.mark.parametrize(
    ("methods", "studies", "p"), [(3, 2, 1 / 6), (3, 3, 1 / 36), (2, 5, 1 / 16), (2, 6, 1 / 32)]
)
def test_too_few_studies_are_said_to_be_so(methods, studies, p):
    order = np.arange(1.0, methods + 1)
    found = statistics.friedman(order[:, None].repeat(studies, axis=1))
    ranks = pd.DataFrame({"method": order, "mean_place": order, "friedman_p": found})
    assert found == approx(p) and ("too few" in overall(ranks, studies)) == (p > 0.05)


def test_holms_correction_steps_down():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005, 0.9]) == approx([0.04, 0.09, 0.09, 0.025, 0.9])


def test_round_off_decides_no_test():
    samples = {"a": np.full(20, 3.0), "b": np.full(20, 3.0 + 1e-13)}
    (test,) = statistics.pairwise(statistics.ranked(samples))
    assert (test["better"], test["a12"], test["p_holm"]) == ("tie", 0.5, 1)
