import datetime
import tracemalloc

import openpyxl
import pytest
from pytest import approx
from reading import curve, read

from explore import InputError
from explore.formats.units import find_unit
from explore.mechanics.model.tables import Load, Spline
from problems.oscillating_cylinder import CylinderSettings
from problems.press import PressSettings
from problems.synthesis.function import FunctionSettings
from problems.synthesis.motion import MotionSettings
from problems.synthesis.path import PathSettings
from problems.valve_train import ValveSettings

BODY = "0,0\n1,0.5\n2,0.7\n3,0.2\n"
POINTS = [0, 1 + 0.5j, 2 + 0.7j, 3 + 0.2j]


def scaled(factor):
    return approx([factor * point for point in POINTS])


def cylinders(file):
    found, said = read(CylinderSettings, "cylinders", file)
    return [(c.name, c.retracted, round(c.stroke, 9)) for c in found.cylinders], said


def workbook(rows, change=lambda page: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save("c.xlsx")
    return "c.xlsx"


@pytest.mark.parametrize(
    ("quantity", "size", "spellings"),
    [
        ("length", 1e-3, "mm|MM|Millimetres|millimeter|㎜|мм|毫米"),
        ("length", 0.0254, 'in|in.|Inches|"|″|Zoll'),
        ("length", 2.54e-5, "mil|mils|thou"),
        ("length", 1e-6, "µm|μm|um|microns"),
        ("length", 0.9144, "yd|yards"),
        ("angle", 1, "°|º|deg|degs|Degrees|Grad|度"),
        ("angle", 57.29577951, "rad|rads|Radians"),
        ("angle", 360, "rev|turns"),
        ("force", 1e6, "MN"),
        ("force", 1e-3, "mN"),
        ("force", 4.44822162, "lbf|lb|lbs|pounds"),
        ("force", 9806.65, "tf|t|tonnes"),
        ("torque", 1, "Nm|N·m|N m|N-m|N.m|newton metres|kN mm"),
        ("torque", 1e-3, "Nmm|mNm"),
        ("torque", 1.35581795, "lbf·ft|ft-lb|ft lbs|foot pounds"),
        ("torque", 0.112984829, "in-lb|lbf in"),
        ("torque", 0.0980665, "kgf cm|kg·cm"),
    ],
)
def test_a_unit_is_known_by_every_spelling(quantity, size, spellings):
    for spelling in spellings.split("|"):
        assert find_unit(spelling, (quantity,)).size == approx(size, rel=1e-8)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("x (metres),y (metres)", 1000),
        ("x (meters),y (meters)", 1000),
        ("x (feet),y (feet)", 304.8),
        ("x [centimetres],y [centimetres]", 10),
        ("x (dm),y (dm)", 100),
        ("x (m),y", 1000),
        ("x_inches,y_inches", 25.4),
        ("x / cm,y / cm", 10),
        ("x/cm,y/cm", 10),
        ("x in m,y in m", 1000),
        ("xCm,yCm", 10),
        ("x (toe) [in],y (toe) [in]", 25.4),
        ("x (in cm),y (in cm)", 10),
        ("x (m) measured,y (m) measured", 1000),
        ('"x\n(m)","y\n(m)"', 1000),
        ("x (m),y (m),weight", 1000),
        ("x,y\n[ft],[ft]", 304.8),
        ("x,y\nm,", 1000),
        ("m,m\nx,y", 1000),
        ("cm,cm", 10),
        ("Units: inches\nx,y", 25.4),
        ("Units,m\nx,y", 1000),
        ("# all lengths in cm", 10),
        ("Position (in),\nx,y", 25.4),
        ("Foot\nx,y", 1),
        ("Path of the foot in situ\nfoot x,foot y", 1),
        ("x(t),y(t)", 1),
        ("x_n,y_n", 1),
        ("P[0],P[1]", 1),
        ("m,n", 1),
        ("xm,ym", 1),
        ("posIn,posOut", 1),
        ("x,y\n---,---", 1),
        ("2024-01-01,12:00", 1),
        ("Foot path,run 3\nSpeed,60,rpm\n# x,y", 1),
        ("x [-],y [-]", 1),
        ("x (px),y (px)", 1),
    ],
)
def test_a_unit_is_converted_wherever_the_header_gives_it(write, header, factor):
    points, _, said = curve(write("c.csv", f"{header}\n{BODY}"))
    assert points == scaled(factor)
    assert ("unit assumed" in said) == (factor == 1)


@pytest.mark.parametrize(
    "text",
    [
        "0 cm,0 cm\n1 cm,5 mm\n0.02 m,0.7cm\n3 cm,2 mm",
        f"x,y\n{BODY}Units: cm",
        "x y\n0 cm 0 cm\n1 cm 0.5 cm\n2 cm 0.7 cm\n3 cm 0.2 cm",
        "x cm y cm\n0 0\n1 0.5\n2 0.7\n3 0.2",
        "# x (cm), y (cm)\n0 0\n1 0.5\n2 0.7\n3 0.2",
        "along the ground (cm) height (cm)\n0 0\n1 0.5\n2 0.7\n3 0.2",
        "x (cm);y (cm)\n0;0\n10 mm;0,5\n2;0,7\n3;0,2",
        "x,y,unit\n0,0,m\n1,0.5,cm\n20,7,mm\n3,0.2,cm",
        "0,cm,0,cm\n1,cm,0.5,cm\n2,cm,0.7,cm\n3,cm,0.2,cm",
        "t,x,y,vx,vy\ns,cm,cm,cm/s,cm/s\n0,0,0,1,1\n1,1,0.5,1,1\n2,2,0.7,1,1\n3,3,0.2,1,1",
    ],
    ids=range(10),
)
def test_a_unit_is_converted_wherever_the_rows_give_it(write, text):
    assert curve(write("c.txt", text))[0] == scaled(10)


def test_a_file_sets_the_unit_if_studies_have_it_and_is_converted_if_not(write):
    found, _ = read(PathSettings, "points", write("c.csv", f"x (metres),y (metres)\n{BODY}"))
    assert (found.units, found.points[1]) == ("m", (1, 0.5))
    found, _ = read(PathSettings, "points", write("c.csv", f"x (µm),y (µm)\n{BODY}"))
    assert (found.units, found.points[1]) == ("mm", approx((0.001, 0.0005)))


@pytest.mark.parametrize(
    ("settings", "key", "header", "more", "second"),
    [
        (FunctionSettings, "points", "x (radians),y (radians)", {}, (57.29578, 28.64789)),
        (FunctionSettings, "points", "x (rad),y", {}, (57.29578, 28.64789)),
        (FunctionSettings, "points", "x,f(x)", {}, (1, 0.5)),
        (FunctionSettings, "points", "theta_in,theta_out", {"units": "mm"}, (1, 0.5)),
        (
            PressSettings,
            "load",
            "height (inches),force (tonnes)",
            {"units": "mm"},
            (25.4, 4903.325),
        ),
        (ValveSettings, "lift", "angle (turns),lift (thou)", {}, (360, 0.0127)),
        (Spline, "radii", "radius,cam position", {}, (0.5, 1)),
        (
            Load,
            "table",
            "angle (rad),torque (ft-lb)",
            {"link": "a", "torque": 1},
            (57.29578, 0.677909),
        ),
        (Spline, "radii", "r,theta (gon)", {}, (0.45, 1)),
    ],
)
def test_every_kind_of_table_is_converted(write, settings, key, header, more, second):
    found, _ = read(settings, key, write("c.csv", f"{header}\n{BODY}"), **more)
    assert getattr(found, key)[1] == approx(second)


def test_one_column_is_not_both_a_pose_and_its_timing(write):
    with pytest.raises(InputError, match="needs columns of numbers for"):
        read(MotionSettings, "poses", write("c.csv", "x,y,crank angle\n0,0,0\n1,2,3\n4,5,7"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            'name,retracted (mm),"stroke ("")"\nMini,290,4\nMax,390,8\nMega,500,12\n',
            [("Mini", 290, 101.6), ("Max", 390, 203.2), ("Mega", 500, 304.8)],
        ),
        ("name,retracted（mm）,stroke（mm）\na,290,100\n", [("a", 290, 100)]),
        (
            'name,retracted,stroke\n007,290 mm,4"\n2T,39 cm,200mm',
            [("007", 290, 101.6), ("2T", 390, 200)],
        ),
        ("name,retracted,stroke\nMin,2,1\nMax,4,3", [("Min", 2, 1), ("Max", 4, 3)]),
        ("name,retracted,stroke\na,2,1\nAverage,4,3", [("a", 2, 1), ("Average", 4, 3)]),
        ("name,retracted,stroke\na,2,1\nb,4,3\nMax,4,3\nTotal,6,4", [("a", 2, 1), ("b", 4, 3)]),
        ("name,retracted,stroke\n40,2,1\nMax,4,3", [("40", 2, 1), ("Max", 4, 3)]),
    ],
    ids=range(7),
)
def test_cylinders_keep_their_names_and_units(write, text, expected):
    assert cylinders(write("c.csv", text))[0] == expected


def test_full_width_brackets_give_the_study_its_unit(write):
    file = write("c.csv", "name,retracted（mm）,stroke（mm）\na,290,100\n")
    assert read(CylinderSettings, "cylinders", file)[0].units == "mm"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            f"x (cubits),y (cubits)\n{BODY}",
            r"column 1 \(x\) is in 'cubits', which is no known unit",
        ),
        (f"x (deg),y (deg)\n{BODY}", "no known unit of length"),
        (f"x [mm/s],y\n{BODY}", "'mm/s'"),
        (f"x,y\ncubits,cubits\n{BODY}", "'cubits'"),
        (f"x,y\n{BODY}4 cubits,5 cubits", "line 6: .*'cubits'"),
        (f"x,y\n{BODY}4 kg,5", "line 6: .*'kg'"),
        ("x,y,unit\n0,0,cubit\n1,1,cubit\n2,0,cubit", "line 2: .*'cubit'"),
        ("x,y\n0 mm,0\n1 in,1\n2 in,0", "line 2: .* no unit, where others are in mm and in"),
        ("x,y\n0,0\n10,5,20\n20,25\n30,22\n40,10", "line 3: this row has 3 cells"),
        ("0,0\n10,5,20\n20,25\n30,22\n40,10", "line 2: this row has 3 cells"),
        ("x,y,label\n0,0,a\n10,5,20,b\n20,25,c", "line 3: this row has 4 cells"),
        ("x,y\n0,5,1,5\n10,5,20,25\n20,5,7,75", "more cells than its header"),
        ("x,y\n0,5,1\n10,5,20\n20,75,7", "more cells than its header"),
        (f"x,y\n{BODY}1.2.3,4.5.6", "line 6: .*'1.2.3'"),
        (f"x,y\n7\n{BODY}", "line 2: .* is empty"),
        ("x,y,weight\n0,0,1\n1,1,\n2,0,1", r"line 3: column 3 \(weight\) is empty"),
        ("x,y,z\n0,0,0\n1,0,2\n2,0,1", r"lie on a line.*columns = \[1, 3\]"),
        ("x,y,\n0,0,\n10,5,20\n20,25,\n3,3,", "line 3: this row has 3 cells"),
        (f"x (m),y (m)\nmm,mm\n{BODY}", "'m and mm'"),
        (f"x in cubits,y in cubits\n{BODY}", "'cubits'"),
    ],
    ids=range(20),
)
def test_what_cannot_be_used_is_refused_with_its_place(write, text, words):
    with pytest.raises(InputError, match=f"c.csv.*{words}"):
        curve(write("c.csv", text))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (
            f"Foot path\nx,y\n{BODY}Total,1.4\nend",
            "lines 1 ('Foot path'), 7 ('Total 1.4') and 8 ('end')",
        ),
        (f"x,y\n# 9,9\n{BODY}", "Left out line 2 ('9 9')"),
        (f"Author,Ann\nx,y\n{BODY}", "Left out line 1 ('Author Ann')"),
        ("x,y\n0,0\n1,0.5\nx,y\n2,0.7\n3,0.2", "Left out line 4"),
        ("x,y,z\n0,0,0\n1,0.5,9\n2,0.7,1\n3,0.2,0", "column 3 (z), which runs from 0 to 9"),
        ("x,y\n0,0,5\n1,0.5,5\n2,0.7,5\n3,0.2,5", "Left out column 3"),
        ("x,y\n0,0,start\n1,0.5\n2,0.7\n3,0.2", "Left out column 3"),
        ('"x" "y"\n"a" 0 0\n"b" 1 0.5\n"c" 2 0.7\n"d" 3 0.2', "Left out column 1"),
        ("point,x,y\na,0,0\nb,1,0.5\nmax,2,0.7\nc,3,0.2", "Left out column 1 (point)"),
        ("x,y,weight\n0,0,\n1,0.5,\n2,0.7,\n3,0.2,", "Column 3 (weight) is empty"),
        (f"y,z\n{BODY}", "Took column 1 (y) for x and column 2 (z) for y"),
        (f"x (px),y (px)\n{BODY}", "in 'px', was not converted"),
        ("0;0\n1;0.5\n2.000;0.7\n3;0.2\nend", "Left out line 5"),
        ("x y z\n0 0 0\n1 0.5\n2 0.7 0\n3 0.2 0", "the cells missing from line 3"),
        ("x,y,,\n0,0,,\n1,0.5,,42\n2,0.7,,\n3,0.2,,", "Left out column 4"),
    ],
    ids=range(15),
)
def test_what_is_not_used_is_reported(write, text, note):
    points, _, said = curve(write("c.csv", text))
    assert points == scaled(1) and note in said


def test_an_empty_column_of_weights_leaves_the_points_unweighted(write):
    file = write("c.csv", "x,y,weight\n0,0,\n1,1,\n2,0,")
    assert read(PathSettings, "points", file)[0].weights is None


def test_a_doubtful_decimal_mark_is_reported(write):
    points, _, said = curve(write("c.csv", "0;0\n1,250;2\n3;1"))
    assert points[1] == 1.25 + 2j and "the ',' in 1,250 to mark decimals" in said


def test_a_setting_that_overrules_a_column_is_reported(write):
    file = write("c.csv", "x,y,weight\n0,0,1\n1,1,2\n2,0,1")
    assert "weights was not used" in read(PathSettings, "points", file, weights=[1, 1, 1])[1]
    assert "not used" not in read(PathSettings, "points", file, weights=[1, 2, 1])[1]


def test_a_key_that_does_not_apply_is_reported(write):
    said = curve(write("c.csv", BODY), shape=2, sheet="a", samples=9)[2]
    assert all(f"`{key}` does not apply" in said for key in ("shape", "sheet", "samples"))


@pytest.mark.parametrize(
    ("title", "encoding", "name"),
    [
        ("Траектория стопы", "cp1251", "cp1251"),
        ("连杆曲线坐标点", "gbk", "gb18030"),
        ("커플러 곡선 좌표", "cp949", "cp949"),
        ("ソフト表示の軌跡", "cp932", "cp932"),
        ("Größe", "cp1252", "cp1252"),
        ("ü", "cp1252", "cp1252"),
    ],
)
def test_a_code_page_is_detected_and_named(write, title, encoding, name):
    points, _, said = curve(write("c.csv", f"{title}\nx,y\n{BODY}", encoding))
    assert points == scaled(1) and title in said and f"taken to be {name}" in said


def test_a_unit_in_the_header_settles_the_code_page(write):
    assert curve(write("c.csv", f"x（厘米）,y（厘米）\n{BODY}", "gbk"))[0] == scaled(10)


def test_a_code_page_may_be_given(write):
    file = write("c.csv", f"Τροχιά\nx,y\n{BODY}", "cp1253")
    assert "Τροχιά" in curve(file, encoding="cp1253")[2]
    with pytest.raises(InputError, match="encoding: there is no code page 'greeek'"):
        curve(file, encoding="greeek")


@pytest.mark.parametrize(
    ("row", "count", "limit"),
    [("1,2\n", 4_900_000, "100,000 rows"), ("1," * 49 + "2\n", 50_000, "cells")],
    ids=["long", "wide"],
)
def test_a_huge_table_is_refused_before_its_cells_are_made(write, row, count, limit):
    file = write("c.csv", row * count)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=limit):
            curve(file)
        assert tracemalloc.get_traced_memory()[1] < 5 * file.stat().st_size
    finally:
        tracemalloc.stop()


ROWS = [["x", "y"], [0, 0], [1, 0.5], [2, 0.7], [3, 0.2]]


@pytest.mark.parametrize(
    ("last", "words"),
    [
        (["=A5+10", "=B5-1"], r"formula with no stored value, '=A5\+10'"),
        (["#DIV/0!", "#REF!"], "'#DIV/0!'"),
        ([datetime.date(2024, 5, 1)] * 2, "the date 2024-05-01"),
        ([True, 1], "'True'"),
    ],
)
def test_a_workbook_cell_that_holds_no_number_is_refused(last, words):
    with pytest.raises(InputError, match=f"c.xlsx, line 6: .*{words}"):
        curve(workbook([*ROWS, last]))


def test_a_workbook_reports_what_it_hides_and_its_other_sheets():
    def change(page):
        page.row_dimensions[3].hidden = True
        page["E2"] = 42
        other = page.parent.create_sheet("Old")
        other.append([1, 2])
        other.sheet_state = "hidden"

    points, _, said = curve(workbook(ROWS, change))
    assert points == scaled(1)
    assert all(note in said for note in ("hidden rows (3)", "left out 'Old'", "Left out column 5"))


def test_a_merged_cell_holds_for_each_of_its_rows():
    rows = [["name", "retracted", "stroke"], ["a", 290, 100], ["b", 390]]
    file = workbook(rows, lambda page: page.merge_cells("C2:C3"))
    assert cylinders(file)[0] == [("a", 290, 100), ("b", 390, 100)]


def test_a_unit_in_a_number_format_is_converted():
    def change(page):
        for x, y in page["A2:B5"]:
            x.number_format, y.number_format = '0.0 "in"', '0.00\\"'

    assert curve(workbook(ROWS, change))[0] == scaled(25.4)


TRC = (
    "PathFileType\t4\t(X/Y/Z)\twalk.trc\n"
    "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\n100\t100\t4\t2\tm\n"
    "Frame#\tTime\tHip\t\t\tToe\t\t\n\t\tX1\tY1\tZ1\tX2\tY2\tZ2\n\n"
) + "".join(
    f"{k}\t0.0{k}\t{k}\t9\t{k * k}\t{z.real}\t{z.imag}\t0\n"
    for k, z in enumerate(map(complex, POINTS), 1)
)


def test_a_file_with_an_unknown_ending_is_a_table(write, command):
    said = command("run", write("walk.trc", TRC), status=2)
    assert "3 (Hip X1), 4 (Hip Y1), 5 (Hip Z1), 6 (Toe X2)" in said
    assert curve("walk.trc", columns=["X2", "toe y2"])[0] == scaled(1000)


def test_a_remark_in_a_title_is_no_unit(write):
    points, _, said = curve(write("c.csv", "Curve (measured),by Ann\n" + BODY))
    assert points == scaled(1) and "in 'measured', was not converted" in said
    with pytest.raises(InputError, match="cubits"):
        curve(write("c.csv", "across (cubits),upward (cubits)\n" + BODY))
