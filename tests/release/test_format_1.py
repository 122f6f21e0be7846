"""What the last release promised: its names, and the files that it wrote."""

import inspect
import json
import math
import shutil
import tomllib
from importlib.metadata import entry_points
from pkgutil import resolve_name

import pandas as pd
import pytest
import tomli_w
from places import SAVED
from processes import printed

import explore
from explore.study.result import report_of

API = json.loads((SAVED / "api.json").read_text())
KINDS = {
    "chebyshev-line": "problems.chebyshev:ChebyshevLine",
    "chebyshev-arc": "problems.chebyshev:ChebyshevArc",
    "plunger": "problems.plunger:Plunger",
    "oscillating-cylinder": "problems.oscillating_cylinder:OscillatingCylinder",
    "mechanism": "problems.from_file:FromMechanism",
    "valve-train": "problems.valve_train:ValveTrain",
    "press": "problems.press:Press",
    "path": "problems.synthesis.path:Path",
    "function": "problems.synthesis.function:FunctionGenerator",
    "motion": "problems.synthesis.motion:Motion",
}
# What a copy of the shipped plunger problem imports.
COPIED = (
    "problem.definition.STRICT",
    "problem.mechanism.Sized",
    "problem.variables.length",
    *(f"schema.{name}" for name in ("Column", "FromFile", "Number", "pair")),
)


def opened(name):
    return explore.load(shutil.copytree(SAVED / name, name))


@pytest.mark.parametrize("name", API)
def test_a_public_name_keeps_its_parameters_in_their_order(name):
    package, _, own = name.partition(".")
    assert own in resolve_name(package).__all__
    if released := API[name]:
        assert list(inspect.signature(resolve_name(name)).parameters)[: len(released)] == released


@pytest.mark.parametrize("package", ["explore", "problems"])
def test_every_public_name_loads(package):
    module = resolve_name(package)
    assert all(getattr(module, name) is not None for name in module.__all__)


def test_the_entry_points_keep_their_targets():
    points = {point.name: point for point in entry_points(group="explore.problems")}
    for kind, target in KINDS.items():
        assert points[kind].value == target
        assert points[kind].load() is resolve_name(f"problems:{target.partition(':')[2]}")
    (command,) = set(entry_points(group="console_scripts", name="explore"))
    assert command.value == "explore.cli:main"
    main = "from explore.cli import main; main()"
    assert printed("-m", "explore", "--version") == printed("-c", main, "--version") != ""


def test_a_built_in_kind_is_the_class_that_problems_offers():
    assert type(explore.load(SAVED / "tolerances").problem) is resolve_name(
        "problems:ChebyshevLine"
    )


@pytest.mark.parametrize("path", COPIED)
def test_a_name_that_users_copied_is_at_its_old_path_and_public(path):
    name = path.rpartition(".")[2]
    assert name in explore.__all__ and resolve_name(f"explore.{path}") is getattr(explore, name)


def test_a_mechanism_file_of_format_1_opens_whole():
    table = explore.analyze(SAVED / "mechanism.toml")
    assert (table["R.y"].max(), table["M.force"].max()) == pytest.approx((30 + 8 + 16, 3 * 29))


def test_a_front_opens_whole(run):
    result = explore.load(SAVED / "front")
    assert len(result.catalogue) == len(result.pareto) == 4 and len(result.history)
    assert result.mechanism(2).parameters["arm"] == result.design(2)["arm"]
    again = result.problem.measure(result.problem.values(result.catalogue))
    assert again["size"].values == pytest.approx(result.catalogue["size"].values)
    assert run(result.folder).info["status"] == "done"


@pytest.mark.parametrize("name", ["six-bar", "own-problem", "tolerances", "interrupted"])
def test_a_result_is_listed_browsed_exported_and_measured_as_it_was(command, name):
    result = opened(name)
    assert result.info["title"] in command("show", name) and len(result.history)
    assert result.info["title"] in report_of(result.folder).read_text("utf-8")
    for rank in (1, len(result.catalogue)):
        command(
            "export",
            name,
            "--rank",
            rank,
            "--out",
            f"{rank}.toml",
            "--out",
            f"{rank}.dxf",
            "--overwrite",
        )
        assert len(explore.analyze(f"{rank}.toml")) == 361
    again = result.problem.measure(result.problem.values(result.catalogue))
    saved = result.catalogue.drop(columns="rank")
    if name == "six-bar":  # that release left out some sides of a link
        first = saved.iloc[0]
        saved.loc[0, "link_ratio"] *= math.hypot(first.link - first.px, first.py) / first.link
        again = again.drop(columns=["shape_error", "shape_max"])
    pd.testing.assert_frame_equal(again, saved, check_dtype=False, rtol=1e-6, atol=1e-9)


def test_a_result_with_a_region_that_its_release_ignored_opens(write):
    study = opened("six-bar").folder / "study.toml"
    tables = tomllib.loads(study.read_text())
    tables["problem"] |= {"topology": "stephenson-1", "regions": {"G": [[0, 0], [1, 1]]}}
    write(study, tomli_w.dumps(tables | {"variables": {}}))
    assert "G_x" not in explore.load("six-bar").problem.metrics


def test_a_problem_of_ones_own_runs_again_from_its_result(run):
    best = run(opened("own-problem").folder, jobs=2).design()
    assert best[["crank", "rod"]].tolist() == pytest.approx([1.5, 5])  # the strokes are 6.5 and 3.5


def test_a_comparison_opens_whole(command):
    comparison = explore.Comparison(opened("comparison").folder)
    assert set(comparison.summary["method"]) == {"de", "random"} and len(comparison.tests) == 1
    assert len(comparison.runs) == len(comparison.designs) == 4 and len(comparison.history)
    assert "200 evaluations" in command("show", "comparison")
    study = "comparison/study.toml"
    again = explore.compare(study, "de,random", 2, "comparison", evaluations=200, resume=True)
    assert again.runs.equals(comparison.runs)


def test_an_interrupted_run_shows_its_best_and_resumes_from_the_start(command, run):
    stopped = opened("interrupted")
    said = command("show", "interrupted")
    assert "best designs so far" in said and f"{stopped.design()['deviation']:.5g}" in said
    whole = run("interrupted/study.toml", "whole")
    said = command("run", "interrupted", "--resume", "--jobs", 1)
    assert "another release, so the run started again" in said
    resumed = explore.load("interrupted")
    assert resumed.info["status"] == "done" and resumed.catalogue.equals(whole.catalogue)
