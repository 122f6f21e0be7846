import json
import subprocess
import sys
from pathlib import Path

import pytest
from places import STUDIES

import explore
from explore.study.plugins.problems import installed
from explore.study.study_file import read_study

QUICK = '[problem]\nkind = "chebyshev-line"\n[search]\nmethod = "random"\nevaluations = 2000\n'


@pytest.mark.parametrize("kind", installed())
@pytest.mark.slow
def test_a_new_study_runs_as_it_is(command, write, kind):
    text = command("new", kind)
    assert text.isascii()
    assert kind in command("problems") and "Metrics" in command("problems", kind)
    assert "rank" in command("run", write("s.toml", text), "--jobs", 1, "--set", "catalogue.keep=3")
    assert Path("results/s/designs.png").stat().st_size > 10_000


@pytest.mark.parametrize("study", sorted(STUDIES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_shipped_study_is_valid(study):
    assert read_study(study).problem.n_var > 0


def test_help_imports_nothing_heavy():
    found = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "explore", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.split("|")[-1].strip() for line in found.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "numba", "scipy", "pymoo", "matplotlib", "pydantic"}


def test_a_second_run_keeps_the_first(command, write, run):
    study = write("s.toml", QUICK)
    before = (run(study).folder / "catalogue.csv").read_bytes()
    assert "results/s-2" in command("run", study, "--seed", 5).replace("\\", "/")
    assert Path("results/s/catalogue.csv").read_bytes() == before
    write("results/s/notes.txt", "mine")
    command("run", study, "--seed", 5, "--overwrite")
    assert (
        Path("results/s/catalogue.csv").read_bytes()
        == Path("results/s-2/catalogue.csv").read_bytes()
        != before
    )
    assert Path("results/s/notes.txt").read_text() == "mine"


def test_a_folder_of_other_things_is_refused(command, write):
    write("mine/catalogue.csv", "precious")
    assert "other than a result" in command(
        "run", write("s.toml", QUICK), "--out", "mine", "--overwrite", status=2
    )
    assert Path("mine/catalogue.csv").read_text() == "precious"


def test_a_result_runs_again_from_its_own_folder(run):
    first = run(STUDIES / "cylinder-stock.toml", set={"search.evaluations": 5000})
    moved = first.folder.rename("elsewhere")
    assert run(moved / "study.toml").catalogue.equals(explore.load(moved).catalogue)
    record = json.loads((moved / "run.json").read_text())
    assert {"format", "status", "seed", "evaluations", "search_seconds", "versions"} <= set(record)


def test_show_filters_sorts_and_picks(command, write, run):
    result = run(write("s.toml", QUICK))
    wanted = result.catalogue.query("size < 4 and a > 0.25").sort_values("stroke", ascending=False)
    lines = command(
        "show", result.folder, "--where", "size < 4 and a > 0.25", "--sort", "-stroke", "--top", 3
    )
    assert 3 < len(wanted) < len(result.catalogue)
    rows = lines.split("\n\n")[1].splitlines()[-3:]
    assert [int(row.split()[0]) for row in rows] == wanted["rank"].tolist()[:3]
    assert f"{result.design(2)['lambda']:.10g}" in command("show", result.folder, "--rank", 2)
    assert "Did you mean 'stroke'" in command("show", result.folder, "--sort", "strok", status=2)
    assert "from 1 to" in command("show", result.folder, "--rank", 999, status=2)
    assert "no such folder" in command("show", "nowhere", status=2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[serch]\nseed = 1", ["line 3", "Did you mean 'search'"]),
        ("[search]\nmethd = 'de'", ["line 4", "Did you mean 'method'"]),
        ("[search]\nmethod = 'cmeas'", ["Did you mean 'cmaes'"]),
        ("[variables]\nlamda = 2", ["variables.lamda", "Did you mean 'lambda'"]),
        ("[variables]\na = { min = 0.6, max = 0.2 }", ["line 4", "Swap them"]),
        ("[variables]\na = 0,3", ["line 4", "with a point"]),
        ("[variables]\na = nan", ["finite"]),
        (
            "[variables]\na = { step = 1e-6 }\n[search]\nmethod = 'grid'",
            ["the limit is 2,000,000,000"],
        ),
        ("[objectives]\nstroke = 'maximise'", ["Did you mean 'max'"]),
        ("[constraints]\nsize = 3", ["{ max = ... }"]),
        ("[metrics]\nh = 'span(N.y)'", ["metrics.h", "unknown name 'N.y'"]),
        ("[metrics]\nh = 'M.y'", ["changes through the cycle"]),
        ("[metrics]\nh = '__import__(\"os\").getcwd()'", ["not allowed"]),
        ("[metrics]\nh = 'h + 1'", ["depends on itself"]),
        ("side = 'far'", ["problem.side", "unknown key"]),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_mend(command, write, text, words):
    message = command(
        "run", write("s.toml", f'[problem]\nkind = "chebyshev-line"\n{text}'), status=2
    )
    assert all(word in message for word in ["s.toml", *words]), message
    assert not Path("results").exists()


def test_a_missing_file_is_named(command, write):
    study = write("s.toml", '[problem]\nkind = "oscillating-cylinder"\ncylinders = "stock.csv"')
    assert "stock.csv: there is no such file" in command("run", study, status=2)
    assert "Did you mean 's.toml'" in command("run", "s.tmol", status=2)


def test_no_feasible_design_lists_the_misses_and_what_they_break(command, write):
    study = write("s.toml", QUICK + "[constraints]\ntransmission_angle = { min = 89 }")
    assert "breaks: transmission_angle >= 89 (it is" in command("run", study, status=3)
    result = explore.load("results/s")
    assert result.info["status"] == "infeasible" and result.catalogue.empty


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_study_saved_on_windows_loads(write, encoding):
    study = write("s.toml", f'title = "Maß"\n{QUICK}'.replace("\n", "\r\n"), encoding)
    assert read_study(study).title == "Maß"
