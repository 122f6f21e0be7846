"""A grown result: how it is listed and judged, what its folder holds, and what can be taken from it."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from rich.console import Console

import explore
from explore.compiler.linking import Stages
from explore.search.execution.driver import Journal
from explore.search.execution.time_slices import Clock
from explore.search.search import Search
from explore.study import progress
from explore.study.run import _varied
from explore.study.study_file import read_study
from explore.study.verdict import verdict
from results import QUICK, content

pytestmark = pytest.mark.slow

ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
TREFOIL = (40 + 14 * np.cos(3 * ANGLES)) * np.exp(1j * ANGLES)  # no four-bar comes near it
PATH = {"kind": "path", "points": np.c_[TREFOIL.real, TREFOIL.imag].tolist(), "fit": "shape"}
STUDY = {
    "problem": PATH | {"topology": "grow"},
    "build": {"pin": 2, "width": 5, "thickness": 2, "gap": 0.3},
    "constraints": {"links": {"max": 8}, "transmission_angle": {"min": 15}},
    "search": {"evaluations": 15_000},
    "catalogue": {"keep": 15},  # so small a budget finishes at most two designs for each count
}


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    return explore.run(STUDY, tmp_path_factory.mktemp("grown") / "r", jobs=1)


@pytest.fixture
def copy(grown):
    return Path(shutil.copytree(grown.folder, "r"))


@pytest.fixture
def no_compiling(grown, monkeypatch):
    def refuse(*_):
        raise AssertionError("a kernel was compiled")

    monkeypatch.setattr(Stages, "address", refuse)


@pytest.fixture
def replayed(grown, monkeypatch):
    """A search that only scores the shared run's designs. It is then stopped if `stops` has an entry."""
    stops = []

    def drive(search, evaluator, *_):
        evaluator.score(search.problem.values(grown.catalogue.head(2)))
        if stops:
            raise stops.pop()

    monkeypatch.setattr(Search, "drive", drive)
    return stops


def said(errors, most, column="shape_error", **tables):
    """The verdict on a catalogue with these errors, by links."""
    tables = {"problem": STUDY["problem"], "constraints": {"links": {"max": most}}} | tables
    study = read_study(tables)
    variables, rows = study.problem.variables, []
    usual = {k: v.labels[-1] if v.labels else (v.low + v.high) / 2 for k, v in variables.items()}
    usual |= {name: "ground" for name in variables if re.fullmatch(r"C\d_on", name)}
    for rank, links in enumerate(sorted(errors, reverse=True), 1):
        own = {
            "rank": rank,
            "links": links,
            "topology": variables["topology"].labels[links // 2 - 2],
        }
        fit = dict.fromkeys(["shape_error", "shape_max", "rms_error", "max_error"], 0.001)
        rows.append(usual | own | fit | {column: errors[links], "family": rank})
    return " ".join(verdict(study.search, pd.DataFrame(rows), lambda _: None))


def test_the_list_leads_with_the_best_for_each_count_of_links(grown, command):
    text = command("show", grown.folder)
    rows = [line.split()[:2] for line in text.splitlines() if re.match(r" +\d+ +\d+ ", line)]
    table = grown.catalogue
    best = table.loc[table.groupby("links")["shape_error"].idxmin()].sort_values("shape_error")
    assert 1 < len(best) < len(table)
    assert np.array(rows, int)[: len(best)].tolist() == best[["rank", "links"]].to_numpy().tolist()
    assert "The best design for each count of links comes first." in text
    assert f"{100 * best['shape_error'].max():.3g} % with 4 links" in text
    assert not re.search("front|other machine|six-bar", text)


def test_a_design_is_shown_without_what_only_larger_ones_have(grown, command):
    small = command("show", grown.folder, "--rank", len(grown.catalogue))
    assert "four-bar" in small and not re.search(r"_on\b|\bnan\b|lever2", small)
    assert re.search(r"A2_on +\w+", command("show", grown.folder, "--rank", 1))


def test_the_verdict_gives_each_rung_and_those_that_are_missing():
    text = said({6: 0.08, 8: 0.05}, 12)
    assert "The typical miss is 8 % with 6 links and 5 % with 8." in text
    assert "Designs of 10 and 12 links gained little or nothing" in text
    assert "Nothing feasible was found with 4 links." in text and "--links" not in text


def test_more_links_are_offered_while_they_buy_something_and_can_be_had():
    text = said({4: 0.08, 6: 0.05}, 6)
    assert "`--links 12`" in text and "six-bar" not in text and "links <=" not in text
    assert "`--links 20`" in said({18: 0.05}, 18)
    assert "--links" not in said({20: 0.05}, 20)


def test_with_tolerances_the_verdict_is_on_machines_as_built():
    text = said({4: 0.03, 6: 0.02}, 6, "shape_error_p95", tolerances={"lengths": 0.1})
    assert "95 % of machines stay within is 3 % with 4 links and 2 % with 6." in text


@pytest.mark.parametrize(("method", "offered"), [("auto", True), ("de", False)])
def test_a_poor_four_bar_is_offered_growth_if_the_study_can_grow(method, offered):
    tables = {"problem": PATH, "search": {"method": method}}
    study = read_study(tables)
    row = {k: (v.low + v.high) / 2 for k, v in study.problem.variables.items()}
    row |= dict.fromkeys(["shape_error", "shape_max", "rms_error", "max_error"], 0.1)
    table = pd.DataFrame([row | {"rank": 1, "family": 1}])
    text = " ".join(verdict(study.search, table, lambda more: _varied(study, tables, {}, more)))
    assert ("`--links 12`" in text) == offered


def test_only_a_grown_result_has_format_2(grown, run):
    assert json.loads((grown.folder / "run.json").read_text())["format"] == 2
    plain = run(QUICK)
    assert plain.info["format"] == 1 and not (plain.folder / "mechanisms").exists()


def test_each_designs_stored_mechanism_is_its_export(grown, no_compiling):
    stored, loaded = content(grown.folder / "mechanisms"), explore.load(grown.folder)
    assert len(stored) == len(grown.catalogue)
    for rank, links in grown.catalogue[["rank", "links"]].to_numpy(int):
        assert loaded.export(f"{rank}.toml", rank).read_bytes() == stored[f"rank-{rank}.toml"]
        assert len(explore.read_mechanism(f"{rank}.toml").bodies) == links


def test_nothing_is_compiled_to_look_at_a_grown_design(copy, command, no_compiling):
    files = [f"one.{ending}" for ending in ("csv", "dxf", "svg")]
    command("export", copy, *(word for file in files for word in ("--out", file)))
    assert all(Path(file).stat().st_size > 1000 for file in files)
    loaded = explore.load(copy)
    assert loaded._repr_html_().count("<img") == len(loaded.catalogue) >= 4


def test_a_stored_mechanism_is_analysed_as_the_catalogue_has_it(grown):
    least = explore.analyze(grown.folder / "mechanisms/rank-1.toml")["transmission_angle"].min()
    assert least == pytest.approx(grown.design()["transmission_angle"], abs=0.1)


def test_an_export_never_replaces_a_stored_mechanism(copy, command):
    before = content(copy)
    text = command(
        "export", copy, "--out", copy / "mechanisms/rank-2.toml", "--overwrite", status=2
    )
    assert "belongs to the result" in text and content(copy) == before


def test_overwriting_removes_only_the_mechanisms_that_the_run_wrote(copy, write):
    write("r/mechanisms/rank-2.toml", "# edited")
    write("r/mechanisms/rank-99.toml", "# mine")
    explore.run(QUICK, copy, jobs=1, overwrite=True, figures=False)
    assert content(copy / "mechanisms") == {"rank-2.toml": b"# edited", "rank-99.toml": b"# mine"}


def test_a_grown_result_replaces_another_whole(copy, replayed):
    explore.run(STUDY, copy, jobs=1, overwrite=True, figures=False)
    assert set(content(copy / "mechanisms")) == {"rank-1.toml", "rank-2.toml"}


def test_a_stopped_run_has_mechanisms_and_resuming_spares_an_edited_one(grown, replayed, write):
    replayed.append(KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        explore.run(STUDY, "r", jobs=1, figures=False)
    stopped = content("r/mechanisms")
    assert stopped["rank-1.toml"] == (grown.folder / "mechanisms/rank-1.toml").read_bytes()
    write("r/mechanisms/rank-2.toml", "# edited")
    info = explore.run(STUDY, "r", jobs=1, resume=True, figures=False).info
    assert content("r/mechanisms") == stopped | {"rank-2.toml": b"# edited"}
    assert list(info["mechanisms"]) == ["mechanisms/rank-1.toml"]
    assert info["status"] == "done" and "mechanisms/rank-2.toml" in info["notes"][-1]


def test_a_lost_column_is_refused_only_for_the_designs_that_need_it(copy, command):
    table = pd.read_csv(copy / "catalogue.csv", dtype=str)
    table.drop(columns=["A2_on", "lever2"]).to_csv(copy / "catalogue.csv", index=False)
    assert "A2_on: rank 1 has no value" in command("export", copy, "--out", "a.svg", status=2)
    assert "Wrote" in command("export", copy, "--rank", len(table), "--out", "a.svg")


def test_only_auto_is_compared_on_a_grown_study(copy, command):
    assert "de cannot grow" in command("compare", copy, "--methods", "auto,de", status=2)
    found = explore.compare(copy, seeds=1, evaluations=2000, jobs=1, figures=False)
    assert found.summary["method"].tolist() == ["auto"] and found.info["status"] == "done"


def test_a_grown_study_that_nothing_meets_ends_as_any_other(copy, command):
    changes = "--set", "constraints.size.max=1", "--set", "search.evaluations=2000"
    text = command("run", copy, *changes, "--jobs", 1, "--out", "none", status=3)
    assert "No feasible design" in text and "nan" not in text
    assert Path("none/misses.csv").is_file() and not Path("none/mechanisms").exists()


def test_the_bar_shows_the_best_so_far(monkeypatch):
    console = Console(force_terminal=True, record=True, width=120)
    monkeypatch.setattr(progress, "_console", lambda: console)
    study = QUICK | {"objectives": {"stroke": "max"}}
    best = explore.run(study, jobs=1, figures=False, progress=True).design()["stroke"]
    assert f"best stroke {best:.4g}" in console.export_text()


def test_the_bar_gives_a_shapes_error_in_per_cent(grown):
    search = read_study(STUDY).search
    evaluator, last = search.evaluator(Clock()), grown.catalogue.tail(1)
    assert progress.best_so_far(evaluator, Journal()) == ""
    evaluator.score(search.problem.values(last))
    words = f"best shape_error {100 * last['shape_error'].item():.4g} %"
    assert progress.best_so_far(evaluator, Journal()) == words
