"""What was read is printed, and a setting that is not used is reported."""

import pytest

import explore
from explore.search.unused import unused_by_catalogue, unused_by_method
from explore.study.study_file import read_study
from results import QUICK, saved

STOCK = """
[problem]
kind = "oscillating-cylinder"
cylinders = "r/inputs/cylinders.csv"
[constraints]
size = { max = 1e-6 }
[search]
method = "random"
evaluations = 50
"""


@pytest.mark.parametrize("verb", [["run"], ["compare", "--methods", "random", "--seeds", 1]])
def test_what_was_read_comes_first_even_if_nothing_is_feasible(command, write, verb):
    saved("front")
    said = command(*verb, write("s.toml", STOCK), "--out", "out", "--jobs", 1, status=3)
    first = explore.load("out").info["readings"][0]
    assert "cylinders.csv" in first and "5" in first and " ".join(said.split()).startswith(first)


@pytest.mark.parametrize(
    ("changes", "unused"),
    [
        ({"search": {"population": 20, "runs": 2}}, {"search.population", "search.runs"}),
        ({"search": {"method": "de", "population": 20, "runs": 2, "seed": 3}}, set()),
        ({"search": {"method": "dual-annealing", "population": 20}}, {"search.population"}),
        (
            {"search": {"method": "de", "population": 20, "options": {"pop_size": 9}}},
            {"search.population"},
        ),
        (
            {
                "search": {
                    "method": "pymoo.algorithms.soo.nonconvex.nelder:NelderMead",
                    "population": 9,
                }
            },
            {"search.population"},
        ),
        ({"search": {"method": "grid", "seed": 3, "runs": 1}}, {"search.seed"}),
        (
            {"variables": {"a": 0.3, "lambda": 2, "beta": 9}},
            {"search.method", "search.evaluations"},
        ),
        ({"catalogue": {"best_per": "a", "distinct": 0.2}}, {"catalogue.distinct"}),
    ],
)
def test_a_setting_that_a_search_has_no_use_for_is_named(changes, unused):
    search = read_study(QUICK | changes).search
    notes = [*unused_by_method(search), *unused_by_catalogue(search)]
    assert {note.split()[0] for note in notes} == unused


def test_runs_and_comparisons_note_what_they_leave_unused():
    changes = {"search.population": 9, "search.seed": 2}
    notes = explore.run(QUICK, seed=3, set=changes, jobs=1, figures=False).info["notes"]
    assert [note.split()[0] for note in notes] == ["search.population", "search.seed"]
    changes |= {"search.method": "de", "search.options.CR": 0.5}
    found = explore.compare(QUICK, "random", 1, set=changes, jobs=1, figures=False)
    said = " ".join(found.info["notes"])
    assert all(f"search.{key} is not used" in said for key in ("population", "method", "options"))


def test_show_names_the_options_that_it_cannot_use(command):
    assert "--sort is not used" in command("show", saved("front"), "--rank", 1, "--sort", "arm")
    said = command("show", saved("comparison", "c"), "--top", 3)
    assert "--top is not used" in said and "earlier release approximated" in said
