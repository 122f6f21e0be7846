"""What a pymoo problem states of its variables is used, or refused."""

from itertools import permutations

import pytest
from pytest import approx

import explore

OWN = """
import numpy as np
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real, Variable

class Own({base}):
    def __init__(self, **keys):
        super().__init__({stated}, **keys)

    def _evaluate(self, x, out, *args, **kwargs):
        {body}
"""
NEAREST = 'out["F"] = ((x - [2.3, -0.9]) ** 2).sum(axis=-1)'
TOUR = """
import numpy as np
from pymoo.problems.single.traveling_salesman import TravelingSalesman

problem = TravelingSalesman(np.array([[0, 0], [4, 3], [1, 0], [0, 3], [4, 0]]))
"""
OPERATORS = {
    "sampling": {"class": "pymoo.operators.sampling.rnd:PermutationRandomSampling"},
    "crossover": {"class": "pymoo.operators.crossover.ox:OrderCrossover"},
    "mutation": {"class": "pymoo.operators.mutation.inversion:InversionMutation"},
}


@pytest.fixture
def solve(run, write):
    def call(stated, body=NEAREST, base="Problem", keys=None, **tables):
        write("own.py", OWN.format(stated=stated, body=body, base=base))
        problem = {"kind": "own.py:Own", **(keys or {})}
        return run(problem=problem, **{"search": {"evaluations": 200}} | tables)

    return call


@pytest.mark.parametrize(
    ("stated", "best", "dtype"),
    [
        ("xl=-5, xu=5, vtype=np.int64", [2, -1], "i"),
        ("xl=-5, xu=5, vtype=np.dtype('int16')", [2, -1], "i"),
        ("xl=-5, xu=5, type_var=int", [2, -1], "i"),
        ("xl=0.5, xu=5.5, vtype=np.uint8", [2, 1], "i"),
        ("xl=-5, xu=-1.5, vtype=int", [-2, -2], "i"),
        ("vtype=np.bool_", [1, 0], "b"),
    ],
)
@pytest.mark.parametrize("base", ["Problem", "ElementwiseProblem"])
def test_whole_variables_are_whole(solve, stated, best, dtype, base):
    found = solve(f"n_var=2, {stated}", f"assert x.dtype.kind == '{dtype}'; {NEAREST}", base)
    for table in (found.catalogue, explore.load(found.folder).catalogue):
        assert table[["x1", "x2"]].to_numpy().dtype.kind == "i"
        assert table.loc[0, ["x1", "x2"]].tolist() == best


def test_a_study_narrows_a_whole_variable_to_whole_values(solve):
    stated = "n_var=2, xl=-5, xu=5, vtype=int"
    found = solve(stated, variables={"x1": {"min": 3.5}, "x2": {"step": 3}})
    assert found.design()[["x1", "x2"]].tolist() == [4, -2]
    with pytest.raises(explore.InputError, match=r"variables\.x1: .*whole numbers only"):
        solve(stated, variables={"x1": 2.5})


def test_mixed_variables_meet_an_equality(solve):
    stated = "vars={'on': Binary(), 'n': Integer(bounds=(1, 3)), 'w': Real(bounds=(0, 1))}, n_eq_constr=1"
    body = "out['F'], out['H'] = -x['on'] - x['n'], x['n'] * x['w'] - 1"
    best = solve(stated, body, "ElementwiseProblem", search={"evaluations": 600}).design()
    assert best["on"] == 1 and best["n"] in (1, 2, 3)
    assert best["n"] * best["w"] == approx(1, abs=1e-4)


def test_mixed_variables_with_nothing_feasible_list_their_misses(solve):
    stated, body = "vars={'on': Binary()}, n_ieq_constr=1", "out['F'] = out['G'] = 1 + x['on']"
    with pytest.raises(explore.NoFeasibleDesign) as failure:
        solve(stated, body, "ElementwiseProblem")
    assert failure.value.misses["on"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ("n_var=2, xl=0", "needs n_var, xl and xu"),
        ("n_var=2, xl=0, xu=np.inf", "x1 needs two finite bounds"),
        ("n_var=2, xl=0, xu=np.array([1, np.nan])", "x2 needs two finite bounds"),
        ("n_var=2, xl=0, xu=np.ones(3)", "or 2 numbers"),
        ("n_var=2, xl=0.2, xu=0.8, vtype=int", "whole numbers"),
        ("n_var=2, xl=0, xu=1, vtype=[int, float]", "vars for mixed kinds"),
        ("vars={'a': Real()}", "a needs two finite bounds"),
        ("vars={'a': Variable()}", "Real, Integer, Binary or Choice"),
        ("vars={'a': Choice(options=[1, '1'])}", "differ as text"),
    ],
)
def test_variables_that_cannot_be_searched_are_refused(solve, stated, words):
    with pytest.raises(explore.InputError, match=rf"own\.py: .*{words}"):
        solve(stated)


def test_a_key_that_pymoo_swallows_is_reported(solve):
    (note,) = solve("n_var=2, xl=0, xu=3, vtype=int", keys={"centr": 2}).info["notes"]
    assert "centr" in note


def test_an_instance_runs_and_runs_again_from_its_result(run, write):
    write(
        "mine.py", "from pymoo.problems import get_problem\nbowl = get_problem('sphere', n_var=2)"
    )
    found = run(problem={"kind": "mine.py:bowl"}, search={"method": "slsqp", "evaluations": 100})
    assert found.design()[["x1", "x2"]].tolist() == approx([0.5, 0.5], abs=1e-5)
    assert run(found.folder).catalogue.equals(found.catalogue)
    with pytest.raises(explore.InputError, match=r"problem\.n_var: this kind is an instance"):
        run(problem={"kind": "mine.py:bowl", "n_var": 3})


def test_a_permutation_is_refused_unless_the_operators_keep_it_one(run, write):
    write("tour.py", TOUR)
    problem = {"kind": "tour.py:problem"}
    with pytest.raises(explore.InputError, match="is a permutation"):
        run(problem=problem)
    search = {"method": "ga", "population": 10, "evaluations": 80, "options": OPERATORS}
    found = run(problem=problem, search=search)
    tours = found.catalogue[[f"x{k}" for k in range(1, 6)]].to_numpy().tolist()
    assert set(map(tuple, tours)) <= set(permutations(range(5)))
    assert found.design()["f1"] == approx(2 * (4 + 3))  # round the rectangle


def test_whole_numbers_that_look_like_a_permutation_get_a_note(solve):
    found = solve(
        "n_var=4, xl=0, xu=3, vtype=int", "out['F'] = x.sum(1)", search={"method": "grid"}
    )
    assert "Is x a permutation?" in found.info["notes"][0]
