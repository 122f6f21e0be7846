"""A result's files after a spreadsheet or an editor: read rightly, or refused at the place."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from places import SAVED

import explore
from explore.cli import comparisons, listing
from results import saved


def change(path, edit):
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    edit(table).to_csv(path, index=False)


def cell(name, text):
    return lambda table: table.assign(**{name: table[name].mask(table.index == 1, text)})


def german(text):
    return text.replace(",", ";").replace(".", ",")


def backwards(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[::-1]])


@pytest.mark.parametrize(
    ("edit", "encoding"),
    [
        (german, "utf-8"),
        (lambda text: "sep=;\r\n" + german(text).replace("\n", ";\r\n") + ";;;\r\n", "utf-8-sig"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
        (lambda text: re.sub(r"(\d+)\.([\de-]+)", r'"\1,\2"', text), "utf-8"),
        (lambda text: "Größe\n\n" + text.replace(",", ", "), "cp1252"),
        (lambda text: re.sub(r"\.(\d+;)", r",\1", text.replace(",", ";")), "utf-8"),
        (backwards, "utf-8"),
    ],
)
def test_tables_saved_by_a_spreadsheet_are_read_to_the_last_bit(write, edit, encoding):
    for file in [*saved("front").glob("*.csv"), *saved("comparison", "c").glob("[st]*.csv")]:
        if file.stem != "history" or edit is not backwards:
            write(file, edit(file.read_text()), encoding)
    for name in ("catalogue", "pareto", "history"):
        assert getattr(explore.load("r"), name).equals(getattr(explore.load(SAVED / "front"), name))
    assert explore.load("r").design(1)["arm"] == 313.7918528171796  # as in the file
    assert explore.Comparison("c").summary.equals(explore.Comparison(SAVED / "comparison").summary)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda table: table.drop(columns="arm"), "line 1: arm: this column is missing"),
        (lambda table: table.drop(columns="rank"), "line 1: rank: this column is missing"),
        (
            lambda table: table.rename(columns={"arm": "Arm"}),
            "arm: this column is missing. Is it 'Arm'",
        ),
        (lambda table: table.rename(columns={"spare": "arm"}), "arm: two columns"),
        (cell("arm", "about 200"), "line 3: arm: expected a number"),
        (cell("arm", "1,234"), "line 3: arm: expected a number"),
        (cell("spare", "#VALUE!"), "line 3: spare: expected a number"),
        (cell("arm", ""), "arm: rank 2 has no value"),
        (cell("cylinder", "Feb-50"), "cylinder: rank 2 has the unknown 'Feb-50'"),
        (cell("rank", ""), "line 3: rank: expected a whole number"),
        (cell("rank", "1"), "two rows have the rank 1"),
        (lambda table: table.drop(index=1), "row was removed"),
    ],
)
def test_an_edited_catalogue_exports_no_other_design(command, edit, words):
    change(saved("front") / "catalogue.csv", edit)
    said = command("export", "r", "--rank", 2, "--out", "a.toml", status=2)
    assert words in said and "catalogue.csv" in said and not Path("a.toml").exists()


def test_a_topologys_own_variable_must_have_a_value(command):
    change(saved("six-bar") / "catalogue.csv", cell("ex", ""))
    assert "ex: rank 2 has no value" in command("browse", "r", status=2)


def test_a_row_that_was_cut_short_is_refused(command):
    file = saved("front") / "catalogue.csv"
    file.write_text(file.read_text()[:-60])
    assert "line 5: this row has" in command("show", "r", status=2)


def test_a_column_of_remarks_is_kept_as_text():
    change(saved("front") / "catalogue.csv", lambda table: table.assign(note=["", "good", "", ""]))
    assert explore.load("r").select("note == 'good'")["rank"].tolist() == [2]


def test_an_edited_study_is_reported_at_export(command):
    study = saved("front") / "study.toml"
    study.write_text(study.read_text() + "\n")
    assert "Note" not in command("export", "r", "--out", "a.toml")
    table = saved("own-problem", "own") / "inputs/positions.csv"
    table.write_text(table.read_text() + "\n")
    assert "inputs/positions.csv changed" in command("export", "own", "--out", "b.toml")


def test_an_edited_summary_is_refused(command):
    change(saved("comparison") / "summary.csv", lambda table: table.drop(columns="median"))
    assert "summary.csv, line 1: median" in command("show", "r", status=2)


@pytest.mark.parametrize("name", ["own-problem", "comparison"])
def test_a_damaged_record_ends_in_a_listing_or_a_message(write, name):
    record, refused = json.loads((saved(name) / "run.json").read_text()), set()
    for key in record:
        without = {other: value for other, value in record.items() if other != key}
        for damaged in (
            without,
            record | {key: None},
            record | {key: [[]]},
            record | {key: {"a": {}}},
        ):
            write("r/run.json", json.dumps(damaged))
            try:
                if (result := explore.load("r")).info.get("comparison"):
                    comparisons.listing(explore.Comparison("r"))
                else:
                    listing.catalogue(result, 3)
            except explore.InputError as error:
                assert error.file.endswith("run.json")
                refused.add(key)
    assert refused >= {"format", "status", "title", "text_columns", "notes"}
