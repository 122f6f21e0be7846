"""A result folder may be anybody's. It runs no code without saying so first."""

import hashlib
import pickle
from pathlib import Path

import pytest

import explore
from explore.formats import toml
from explore.study.result import report_of
from explore.study.storage import checkpoints
from results import QUICK, saved

TELLS = "import sys\nprint('It ran.', file=sys.stderr)\nraise SystemExit\n"


class Teller:
    def __reduce__(self):
        return exec, (TELLS.replace("SystemExit", "ValueError"),)


def edit(folder, table, **keys):
    study = toml.parse((folder / "study.toml").read_text())
    study[table] |= keys
    (folder / "study.toml").write_text(toml.dumps(study))


@pytest.mark.parametrize(
    "search",
    [
        {"method": "inputs/method/mine.py:Mine"},
        {"method": "de", "options": {"sampling": {"class": "os:mkdir", "path": "ran"}}},
    ],
)
def test_looking_at_a_result_never_runs_its_method(write, command, search):
    edit(saved("front"), "search", **search)
    write("r/inputs/method/mine.py", "open('ran', 'w').close()")
    said = command("show", "r") + command("export", "r", "--out", "a.toml")
    assert "<img" in explore.load("r")._repr_html_() and report_of(Path("r")).exists()
    assert not Path("ran").exists() and "Note" not in said


@pytest.mark.parametrize("kind", ["inputs/lift.py:Lift", "lying_here:Lift"])
def test_a_folders_own_problem_is_announced_before_it_runs(
    write, command, monkeypatch, capsys, kind
):
    edit(saved("own-problem"), "problem", kind=kind)
    write("r/inputs/lift.py", TELLS)
    write("r/lying_here.py", TELLS.replace("SystemExit", "ImportError"))
    monkeypatch.syspath_prepend("r")
    assert explore.load("r")._repr_html_() and not capsys.readouterr().err
    assert "It ran" not in command("show", "r")
    for arguments in (
        ["export", "r", "--out", "a.toml"],
        ["browse", "r"],
        ["run", "r"],
        ["run", "r/study.toml", "--resume"],
        ["compare", "r"],
    ):
        said = command(*arguments, status=2)
        assert said.index(kind) < said.index("It ran")


def test_running_a_folder_announces_its_method_and_operators(write, command):
    options = {"sampling": {"class": "some.module:Sampler"}}
    edit(saved("front"), "search", method="inputs/mine.py:Mine", options=options)
    write("r/inputs/mine.py", TELLS)
    said = command("run", "r", status=2).partition("It ran")[0]
    assert "inputs/mine.py:Mine" in said and "some.module:Sampler" in said


def test_a_checkpoint_is_read_only_to_resume_and_that_is_said_first(run, capsys):
    record = run(QUICK, "r").folder / "run.json"
    record.write_text(record.read_text().replace('"done"', '"running"'))
    planted = checkpoints._WRITER + pickle.dumps(Teller())
    Path("r/.checkpoint").write_bytes(hashlib.sha256(planted).digest() + planted)
    assert explore.load("r").info["status"] == "running" and not capsys.readouterr().err
    explore.run("r", resume=True, figures=False)
    said = capsys.readouterr().err
    assert said.index("can run code") < said.index("It ran.")
