import shutil

import pytest
from pytest import approx

import explore

BOWL = """
from pymoo.core.problem import ElementwiseProblem
from bowl_shape import height

class Bowl(ElementwiseProblem):
    def __init__(self, centre=1.0):
        super().__init__(n_var=2, n_obj=1, n_ieq_constr=1, xl=-3, xu=3)
        self.centre = centre

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = height(x, self.centre)
        out["G"] = x[0] + x[1] - 2
"""
MIXED = """
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Integer, Real

class Mixed(ElementwiseProblem):
    def __init__(self):
        kinds = {"metal": Choice(options=["steel", "brass"]), "teeth": Integer(bounds=(5, 30))}
        super().__init__(vars=kinds | {"w": Real(bounds=(0, 1))}, n_obj=1)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = (x["metal"] == "steel") + abs(x["teeth"] - 17) + (x["w"] - 0.25) ** 2
"""
SLIDER = """
from explore import Definition, Mechanism, MechanismProblem, Metric, Variable

class Stroke(MechanismProblem):
    def define(self, settings):
        return Definition(
            mechanism=Mechanism.check({
                "parameters": {"r": 1},
                "ground": {"O": [0, 0]},
                "links": {"crank": {"O": [0, 0], "A": ["r", 0]}, "rod": {"A": [0, 0], "B": [4, 0]}},
                "sliders": [{"point": "B"}],
                "drive": {"link": "crank"},
            }),
            variables={"r": Variable(0.5, 3)},
            metrics={"miss": Metric("abs(span(B.x) - 3)")},
            objectives={"miss": "min"},
        )
"""


def test_a_users_problem_runs_on_workers_and_again_from_its_result(run, write):
    write("mine/bowl.py", BOWL)
    write("mine/bowl_shape.py", "def height(x, centre):\n    return ((x - centre) ** 2).sum()\n")
    study = write(
        "mine/s.toml", '[problem]\nkind = "bowl.py:Bowl"\ncentre = 2\n[search]\nevaluations = 3000'
    )
    first = run(study, jobs=2)
    assert first.design()[["x1", "x2", "f1"]].tolist() == approx([1, 1, 2], abs=1e-4)
    shutil.rmtree("mine")
    assert (first.folder / "inputs/bowl_shape.py").exists()
    assert run(first.folder / "study.toml").catalogue.equals(first.catalogue)


def test_each_run_uses_and_keeps_the_files_that_are_beside_it_now(run, write):
    search = {"method": "random", "evaluations": 20}
    for folder, height in (("a", 1), ("b", 20), ("b", 300), ("a", 4000)):
        write(f"{folder}/bowl.py", BOWL)
        write(f"{folder}/bowl_shape.py", f"def height(x, centre):\n    return {height}\n")
        found = run(problem={"kind": f"{folder}/bowl.py:Bowl"}, search=search)
        assert found.design()["f1"] == height
        assert str(height) in (found.folder / "inputs/bowl_shape.py").read_text()


def test_mixed_variables_keep_their_names_and_kinds(run, write):
    write("mixed.py", MIXED)
    best = run(problem={"kind": "mixed.py:Mixed"}, search={"evaluations": 3000}).design()
    assert best[["metal", "teeth", "w"]].tolist() == ["brass", 17, approx(0.25, abs=1e-3)]


def test_a_users_mechanism_problem_runs_on_workers(run, write):
    write("slider.py", SLIDER)
    assert run(problem={"kind": "slider.py:Stroke"}, jobs=2).design()["r"] == approx(1.5, abs=1e-6)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_fault_in_a_users_code_is_reported_at_its_line(run, write, jobs):
    write("bad.py", MIXED.replace('(x["w"] - 0.25)', "missing"))
    with pytest.raises(explore.InputError, match=r"bad\.py, line 11: .*NameError"):
        run(problem={"kind": "bad.py:Mixed"}, jobs=jobs, search={"method": "random"})


def test_opening_a_result_runs_none_of_its_code(run, write, command):
    write("slider.py", SLIDER)
    folder = run(problem={"kind": "slider.py:Stroke"}).folder
    write(folder / "inputs/slider.py", "raise SystemExit('ran')")
    assert "miss" in command("show", folder)
