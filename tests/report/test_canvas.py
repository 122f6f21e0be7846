"""Marks as pixels and as SVG, against areas and places that are known in closed form."""

from xml.etree import ElementTree

import numpy as np
import pytest

from explore.report.plots.canvas import Canvas, Dots, Fill, Panel, Stroke, Text
from explore.report.plots.line_chart import Curve, Key, draw_chart, joined
from explore.report.plots.raster import rendered
from explore.report.plots.svg import write_svg

BLACK = "#000000"
TRIANGLE = np.array([10.3 + 10.2j, 70.3 + 10.2j, 25 + 50.2j])


def ink(mark):
    """How black each pixel is, at two pixels to the point."""
    return 1 - np.array(rendered(Canvas(100, 80, [mark]), 144))[..., 0] / 255


@pytest.mark.parametrize(
    ("mark", "area"),
    [
        (Stroke(np.array([10 + 10j, 40 + 50j]), BLACK, 3), 50 * 3 + np.pi * 1.5**2),
        (Stroke(np.array([5 + 9j, 25 + 9j, np.nan, 45 + 9j, 65 + 9j]), BLACK, 1), 40 + np.pi / 2),
        (Stroke(50 + 40j + 30 * np.exp(1j * np.linspace(0, 7, 999)), BLACK, 0.7), 42 * np.pi),
        (Stroke(np.array([-1e12 + 40j, 1e12 + 40j]), BLACK, 2), 200),
        (Stroke(np.array([np.nan, np.inf, 5j]), BLACK, 2), 0),
        (Dots(np.array([20.1 + 20.3j, np.nan, 60 + 20j]), BLACK, 10), 50 * np.pi),
        (Fill(TRIANGLE, BLACK), 1200),
        (Fill(np.tile(TRIANGLE[::-1], 2), BLACK), 1200),
        (Fill(TRIANGLE, f"{BLACK}33"), 240),
        (Fill(np.array([5 + 5j, 9 + 5j, 20 + 5j]), BLACK), 0),
    ],
)
def test_a_mark_inks_its_area(mark, area):
    assert ink(mark).sum() / 4 == pytest.approx(area, rel=0.02)


@pytest.mark.parametrize(
    "mark", [Fill(TRIANGLE, BLACK), Dots(TRIANGLE.mean(keepdims=True), BLACK, 9)]
)
def test_a_mark_is_centred_to_a_tenth_of_a_pixel(mark):
    weights = ink(mark)
    y, x = np.indices(weights.shape)
    assert np.average(x + 1j * y, weights=weights) == pytest.approx(2 * TRIANGLE.mean(), abs=0.1)


def test_an_svg_breaks_a_line_at_its_gaps(tmp_path):
    line = Stroke(np.array([1 + 2j, 3 + 4j, np.nan, 5 + 6j, 7 + 8j]), "#11223380", 2)
    write_svg(tmp_path / "a.svg", Canvas(10, 10, [line]))
    path = ElementTree.parse(tmp_path / "a.svg").find("{*}path").attrib
    assert path["d"].replace(".000", "") == "M1 2L3 4M5 6L7 8"
    assert path["stroke"] == "#112233" and float(path["stroke-opacity"]) == pytest.approx(0.5, 0.01)


@pytest.mark.parametrize(
    ("low", "high"), [(-3, 7), (1000.0001, 1000.0004), (2e-14, 9e-14), (0, 4e9)]
)
def test_a_curve_is_level_with_the_numbers_on_its_axis(low, high):
    canvas, line = Canvas(400, 250), np.array([1j * low, 360 + 1j * high])
    draw_chart(canvas, Panel(0, 0, 400, 250), "", "", [Curve(line, BLACK)], [])
    (drawn,) = (m.points for m in canvas.marks if isinstance(m, Stroke) and m.colour == BLACK)
    numbers = [m for m in canvas.marks if isinstance(m, Text) and m.anchor == "end"]
    assert len({number.words for number in numbers}) == len(numbers) > 2
    for number in numbers:
        share = (float(number.words.replace("−", "-")) - low) / (high - low)
        assert number.place.imag == pytest.approx(
            (drawn[0] + share * np.diff(drawn)).imag, abs=0.01
        )


@pytest.mark.parametrize("values", [[0, 0, 0], [-5, -5, -5], [np.nan] * 3, [1, np.inf, 2]])
def test_a_flat_or_undefined_curve_still_has_a_chart(values):
    canvas, curve = Canvas(400, 250), joined(np.arange(3.0), np.array(values, float))
    keys = [Key("a long name " * 40, BLACK)]
    draw_chart(canvas, Panel(0, 0, 400, 250), "Title", "x", [Curve(curve, BLACK, (4, 3))], keys)
    assert np.array(rendered(canvas, 72)).min() < 100
