from pathlib import Path

import numpy as np
import pytest
from places import MECHANISMS
from pytest import approx

import explore
from explore import InputError
from explore.study.analyze import opened
from explore.study.study_file import parse_change, read_study

LOOP = "0,0\n20,0\n40,0\n60,0\n50,15\n10,15\n"
STUDY = '[problem]\nkind = "chebyshev-line"\n'


def test_a_study_says_what_its_problem_takes_from_a_file(write):
    file = write("c.csv", f"Foot\nx (cm),y (cm)\n{LOOP}")
    assert read_study(file).readings == (
        "Read c.csv: 6 points, closed, 60 by 15 cm (unit stated).",
        "Left out line 1 ('Foot').",
    )
    problem = {"kind": "path", "points": write("d.csv", LOOP).name, "closed": False, "units": "in"}
    assert read_study({"problem": problem}).readings == (
        "Read d.csv: 6 points, open, 60 by 15 in (unit assumed).",
    )


def test_a_mechanism_says_what_it_takes_from_its_tables(write):
    write("t.csv", "angle (turns),torque (kN m)\n0,1\n1,2\nend")
    loads = '\n[[loads]]\nlink = "rocker"\ntorque = 1\ntable = "t.csv"\n'
    file = write("m.toml", (MECHANISMS / "four-bar.toml").read_text() + loads)
    with opened(file) as (_, readings):
        assert readings[:2] == [
            "Read t.csv: 2 rows, input 0 to 360 deg (unit stated as rev, and converted), "
            "torque 1000 to 2000 N m (unit stated as kN m, and converted).",
            "Left out line 4 ('end').",
        ]


def test_a_saved_result_opens_though_its_table_names_no_known_unit(write):
    write("r/inputs/c.csv", f"x (world),y (world)\n{LOOP}")
    study = write("r/study.toml", '[problem]\nkind = "path"\npoints = "inputs/c.csv"')
    with pytest.raises(InputError, match="no known unit"):
        read_study(study)
    write("r/run.json", "{}")
    assert "Column 1 (x), in 'world', was not converted." in read_study("r").readings


def test_a_change_sets_one_key_alone():
    assert parse_change("title=1\nformat=2") == ("title", "1\nformat=2")


@pytest.mark.parametrize("name", ["s", "s.cfg", "s.toml.txt"])
def test_a_study_is_known_by_its_content(write, name):
    assert read_study(write(name, STUDY, "utf-16")).resolved["problem"]["kind"] == "chebyshev-line"


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Шагающий механизм", "cp1251"),
        ("四杆机构", "gbk"),
        ("보행 기구", "cp949"),
        ("歩行機構の性能", "cp932"),
    ],
)
def test_a_title_in_a_code_page_is_detected(write, title, encoding):
    study = read_study(write("s.toml", f'title = "{title}"\n{STUDY}', encoding))
    assert study.title == title and "s.toml is not UTF-8" in study.readings[0]


@pytest.mark.parametrize(
    ("lines", "advice"),
    [
        (
            'kind = "path"\n' r'points = "data\foot.csv"',
            r'line 3: .*"data\\foot.csv".* with / between',
        ),
        (
            'kind = "path"\n' r'points = { file = "a\new\toe.csv" }',
            r'"a\\new\\toe.csv".* with / between',
        ),
        (r'kind = "my\robot.py:Leg"', "line 2: .* with / between"),
        ("[search]\nevaluations = 100,000", "nothing between its thousands, as 100000"),
        ("[search]\nevaluations = 1.000.000", "nothing between its thousands"),
        ("[search]\nevaluations = 20 000", "nothing between its thousands"),
        ("swing = 1,250", "as 1.250, and thousands with no comma"),
        ("swing = 12,5", "decimals with a point, as 0.5"),
        ("swing = 60 deg", "without its unit"),
    ],
)
def test_a_slip_gets_the_advice_that_fits(write, lines, advice):
    with pytest.raises(InputError, match=advice):
        read_study(write("s.toml", f"[problem]\n{lines}\n"))


def test_thousands_are_not_taken_for_other_things():
    with pytest.raises(InputError, match="number with no comma"):
        read_study(
            {"problem": {"kind": "plunger"}}, dict([parse_change("search.evaluations=100,000")])
        )
    with pytest.raises(InputError, match="Write 1,000 with no comma"):
        explore.evaluate("min(x, 1,000)", {"x": 5})


def test_a_long_flat_sum_is_one_level():
    assert explore.evaluate(" + ".join(["x"] * 120), {"x": 2}) == 240
    assert explore.evaluate(" - ".join(["x"] * 2000), {"x": 2}) == -3996
    with pytest.raises(InputError, match="nested over 100 levels"):
        explore.evaluate("(1 + " * 120 + "x" + ")" * 120, {"x": 2})


@pytest.mark.slow
def test_a_long_flat_sum_is_differentiated_and_compiled():
    terms = " + ".join(["input^2"] * 1200)
    problem = {"kind": "mechanism", "file": str(MECHANISMS / "four-bar.toml")}
    tables = {"metrics": {"rate": f"at(slope({terms}), 10)"}, "objectives": {"rate": "min"}}
    built = read_study({"problem": problem, **tables}).problem
    values = np.array([[variable.low] for variable in built.variables.values()])
    assert built.measure(values)["rate"][0] == approx(1200 * 2 * 10)


def test_a_stray_byte_does_not_spoil_the_utf_8_around_it():
    Path("s.toml").write_bytes('title = "Größe '.encode() + b'\xb5m"\n' + STUDY.encode())
    assert read_study("s.toml").title == "Größe µm"


def test_a_number_in_quotes_is_told_to_lose_them(write):
    with pytest.raises(InputError, match=r"format: expected a number.*Remove its quotes"):
        explore.read_mechanism(write("machine.toml", 'format = "1"\n'))
