from pathlib import Path

import ezdxf
import numpy as np
import pytest
from pytest import approx
from reading import box, curve, read

from explore import InputError
from explore.mechanics.model.tables import Spline

PAGE = 'width="100mm" height="100mm" viewBox="0 0 100 100"'
PATH = '<path id="c" d="M10 10 H60 V30 H10 Z"/>'
OTHER = 'd="M10 10 L1 1 L0 2"'
PLACE = (10, 70, 50, 20)  # of PATH on PAGE, with y up
CORNERS = [(10, 10), (60, 10), (60, 30), (10, 30)]
ARCH = [(0, 0), (20, 10), (40, 12), (60, 0)]


def svg(body, page=PAGE):
    Path("c.svg").write_text(f'<svg xmlns="http://www.w3.org/2000/svg" {page}>{body}</svg>')
    return "c.svg"


@pytest.fixture
def space():
    return ezdxf.new(units=4).modelspace()


def saved(space, **keys):
    space.doc.saveas("c.dxf")
    return curve("c.dxf", **keys)


@pytest.mark.parametrize(
    ("page", "width"),
    [
        ('width="100pt" height="100pt" viewBox="0 0 100 100"', 17.6389),
        ('width="100pc" height="100pc" viewBox="0 0 100 100"', 211.667),
        ('width="100mm" viewBox="0 0 100 100"', 50),
        ('width="200Q" viewBox="0 0 100 100"', 25),
        ('width="10in" style="width: calc(100% - 2px)" viewBox="0 0 100 100"', 127),
        ('width="1em" height="100vh" viewBox="0 0 100 100"', 50),
        ('height="10cm" viewBox="0 0 100 100"', 50),
        ('width="100%" height="4in" viewBox="0,0,100,100"', 50.8),
        ('style="width: 200mm; height: 20cm" viewBox="0 0 100 100"', 100),
        ('width="200mm" height="100mm" viewBox="0 0 100 100"', 50),
        ('width="200mm" height="100mm" viewBox="0 0 100 100" preserveAspectRatio="none"', 100),
        (
            'width="50mm" height="100mm" viewBox="0 0 100 100" preserveAspectRatio="xMinYMin slice"',
            50,
        ),
        ('width="100mm" height="100mm"', 13.2292),
        ('width="200" viewBox="0 0 100 100"', 100),
        ('width="100%" height="100%" viewBox="0 0 100 100"', 50),
    ],
)
def test_an_svg_has_the_scale_of_its_page(page, width):
    assert box(curve(svg(PATH, page))[0])[2] == approx(width, rel=1e-5)


def test_a_shape_may_give_the_unit_that_its_page_does_not():
    assert box(curve(svg('<rect width="5cm" height="20mm"/>', ""))[0])[2:] == approx((50, 20))


@pytest.mark.parametrize(
    ("body", "place"),
    [
        (
            f'<defs><symbol id="s" viewBox="0 0 100 100">{PATH}</symbol></defs>'
            '<use href="#s" width="50" height="50"/>',
            (5, 85, 25, 10),
        ),
        (
            f'<symbol id="s">{PATH}</symbol><use href="#s" x="3" transform="scale(2)"/>',
            (26, 40, 100, 40),
        ),
        (f'<svg x="5" y="10">{PATH}</svg>', (15, 60, 50, 20)),
        (f'<svg width="50" height="100" viewBox="0 0 100 100">{PATH}</svg>', (5, 60, 25, 10)),
        (
            f'<svg width="50" viewBox="0 0 100 100" preserveAspectRatio="xMinYMax">{PATH}</svg>',
            (5, 35, 25, 10),
        ),
        ('<svg x="10" y="10"><rect width="50%" height="20%"/></svg>', PLACE),
        ('<polygon points="0,0 50,0 50,20 0,20" style="transform: translate(10px, 10px)"/>', PLACE),
        *(
            (f"<{tag}><path {OTHER}/></{tag}>{PATH}", PLACE)
            for tag in ("marker", "mask", "symbol", "clipPath", "pattern", "defs", "metadata")
        ),
        (f'<switch><foreignObject requiredExtensions="a"/>{PATH}<path {OTHER}/></switch>', PLACE),
        (f'<g visibility="hidden"><g visibility="visible">{PATH}</g><path {OTHER}/></g>', PLACE),
        (f'<path visibility="collapse" {OTHER}/>{PATH}', PLACE),
        (
            f'<g class="a"><path {OTHER}/></g>{PATH}<style>g.a > path {{ display: none }}</style>',
            PLACE,
        ),
        (f'<g opacity="0"><path {OTHER}/></g>{PATH}', PLACE),
        (f"<rect/><circle/>{PATH}", PLACE),
    ],
    ids=range(20),
)
def test_an_svg_gives_what_a_browser_draws(body, place):
    points, closed, _ = curve(svg(body))
    assert box(points) == approx(place) and closed


def test_an_svg_reports_what_it_leaves_out():
    body = f'<text>a</text><image/><use href="b.svg#c"/><path display="none" {OTHER}/>'
    said = curve(svg(f'{body}<g clip-path="url(#k)">{PATH}</g>'), sheet=1)[2]
    notes = "<text> (1)", "<image> (1)", "outside the file", "1 hidden line", "clip-path", "`sheet`"
    assert [note for note in notes if note not in said] == []


def test_an_svg_curve_is_chosen_by_its_group():
    file = svg('<path d="M10 10 H0"/><g id="Foot"><path d="M10 10 H60 V30"/></g>')
    assert box(curve(file, shape="foot")[0]) == approx(PLACE)
    with pytest.raises(InputError, match="Did you mean 'Foot'"):
        curve(file, shape="fool")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('<path d="M0 0 H5 V5 L NaN 3 H9"/>', "'N' among its numbers"),
        ('<path d="M0 0 H5 V5 e 3 H9"/>', "'e' among its numbers"),
        ('<rect width="5 cubits" height="2"/>', "'5 cubits' is not a length"),
        ("<text>B</text>", "no line or curve.*<text>"),
        ('<g id="a"><use href="#a"/></g>', "cannot read it as SVG"),
    ],
)
def test_an_svg_that_cannot_be_used_is_refused(body, words):
    with pytest.raises(InputError, match=f"c.svg.*{words}"):
        curve(svg(body))


def test_a_drawing_is_known_by_its_content():
    Path(svg(PATH)).rename("c.xml")
    assert box(curve("c.xml")[0]) == approx(PLACE)
    with pytest.raises(InputError, match="this is a drawing"):
        read(Spline, "points", "c.xml")


def test_every_unit_of_a_dxf_is_converted(space):
    millimetres = [25.4, 304.8, 1609344, 1, 10, 1e3, 1e6, 25.4e-6, 0.0254, 914.4, 1e-7, 1e-6, 1e-3]
    millimetres += [100, 1e4, 1e5, 1e12, 1.495979e14, 9.46073e18, 3.085678e19]
    millimetres += [304.8006096, 25.4000508, 914.4018288, 1609347.219]
    header = "0\nSECTION\n2\nHEADER\n9\n$INSUNITS\n70\n{}\n0\nENDSEC\n"
    line = "0\nSECTION\n2\nENTITIES\n0\nLINE\n10\n0\n20\n0\n11\n50\n21\n0\n0\nENDSEC\n0\nEOF\n"
    for code, size in enumerate(millimetres, 1):
        Path("c.dxf").write_text(header.format(code) + line)
        assert curve("c.dxf")[0][-1] == approx(50 * size, rel=5e-7, abs=0)
    Path("c.dxf").write_text(line)
    assert "50 by 0 mm (unit assumed)" in curve("c.dxf")[2]
    Path("c.dxf").write_text(header.format(99) + line)
    with pytest.raises(InputError, match="99, is no known unit"):
        curve("c.dxf")


@pytest.mark.parametrize("how", ["frozen", "off", "invisible", "in a frozen insert"])
def test_a_hidden_line_is_not_joined_on(space, how):
    space.add_spline(ARCH)
    layer, home = space.doc.layers.add("CONSTR"), space
    keys = {"invisible": 1} if how == "invisible" else {"layer": "Constr"}
    if how == "in a frozen insert":
        space.add_blockref("b", (0, 0), keys)
        home, keys = space.doc.blocks.new("b"), {"layer": "shown"}
    home.add_line((60, 0), (60, -200), keys)
    layer.off() if how == "off" else layer.freeze()
    points, _, said = saved(space)
    assert box(points)[3] == approx(12.6, abs=0.05) and "1 hidden line" in said


def test_a_layer_is_taken_alone_in_any_letter_case(space):
    space.doc.blocks.new("b").add_spline(ARCH)
    space.add_blockref("b", (0, 0), {"layer": "Path"})
    space.add_line((60, 0), (0, 0), {"layer": "CENTRE"})
    assert saved(space, shape="PATH")[1] is False
    _, closed, said = curve("c.dxf")
    assert closed and "joins lines of 'Path' and 'CENTRE'" in said


def test_a_hidden_layer_is_read_only_by_its_name(space):
    space.doc.layers.add("7").freeze()
    space.add_lwpolyline(CORNERS, dxfattribs={"layer": "7"})
    with pytest.raises(InputError, match=r'all hidden.*shape = "7"'):
        saved(space)
    assert "is hidden in the drawing" in curve("c.dxf", shape=7)[2]


@pytest.mark.parametrize(
    ("name", "code_page"), [("Größe", "cp1252"), ("Кривая", "cp1251"), ("軌跡", "cp1252")]
)
def test_a_layer_is_found_in_the_code_page_of_its_drawing(name, code_page):
    space = ezdxf.new("R2000", units=4).modelspace()
    space.doc.encoding = code_page
    space.add_lwpolyline(CORNERS, close=True, dxfattribs={"layer": name})
    space.add_circle((0, 0), 1)
    assert box(saved(space, shape=name)[0]) == approx((10, 10, 50, 20))


def test_the_frame_of_a_spline_fit_polyline_is_not_its_curve(space):
    line = space.add_polyline2d([], dxfattribs={"flags": 4})
    line.append_vertices([(0, 0), (30, 60), (60, 0)], {"flags": 16})
    line.append_vertices([(x, x * (60 - x) / 30) for x in np.linspace(0, 60, 9)], {"flags": 8})
    assert box(saved(space, samples=61)[0]) == approx((0, 0, 60, 30))


@pytest.mark.parametrize(("points", "radius"), [("fit_points", 1), ("control_points", 0.9553)])
def test_a_spline_that_is_marked_closed_is_led_round(space, points, radius):
    # A uniform cubic B-spline passes (2 + cos(30°)) / 3 from the centre of a regular 12-gon.
    ring = [(z.real, z.imag, 0) for z in np.exp(1j * np.radians(np.arange(0, 360, 30)))]
    spline = space.add_spline(ring) if points == "fit_points" else space.add_open_spline(ring)
    spline.closed = True
    found, closed, _ = saved(space)
    assert closed and abs(found) == approx(radius, abs=1e-3)


@pytest.mark.parametrize(
    ("x", "y", "note"),
    [
        ((1, 0, 0), (0, 0, 1), "plane XZ"),
        ((0, 1, 0), (0, 0, 1), "plane YZ"),
        ((1, 0, 0), (0, 0.8, 0.6), "tilted"),
    ],
)
def test_a_curve_is_taken_in_its_own_plane(space, x, y, note):
    corners = (np.array(CORNERS) @ [x, y]).tolist()
    space.add_polyline3d(corners[:3])
    space.add_line(corners[3], corners[2])
    space.add_line(corners[3], corners[0])
    points, closed, said = saved(space)
    assert box(points) == approx((10, 10, 50, 20)) and closed and note in said


def test_a_curve_that_is_not_flat_is_reported(space):
    space.add_polyline3d([(10, 10, 0), (60, 10, 3), (60, 30, 0), (10, 30, 3)], close=True)
    points, _, said = saved(space)
    assert box(points) == approx((10, 10, 50, 20)) and "a depth of 3" in said


def test_level_lines_at_different_heights_make_a_plan(space):
    space.add_line((10, 10, 0), (60, 10, 0))
    space.add_line((60, 10, 500), (60, 30, 500))
    points, _, said = saved(space)
    assert box(points) == approx((10, 10, 50, 20)) and "a depth of 500" in said


def test_short_lines_are_joined_beside_a_large_frame(space):
    space.add_circle((0, 0), 5000)
    for k in range(8):
        space.add_line((k / 2, 0), (k / 2 + 0.5, 0))
    assert box(saved(space, shape=2)[0]) == approx((0, 0, 4, 0))


def test_a_mirrored_polyline_in_a_stretched_block_keeps_its_arcs(space):
    block = space.doc.blocks.new("b", base_point=(0, 1))
    block.add_lwpolyline(
        [(4, 0, 1), (2, 0, 1)], "xyb", close=True, dxfattribs={"extrusion": (0, 0, -1)}
    )
    space.add_blockref("b", (10, 0), {"xscale": 2})
    points = saved(space)[0]
    assert np.hypot((points.real - 4) / 2, points.imag + 1) == approx(1, abs=1e-5)


def test_each_copy_of_an_array_counts(space):
    space.doc.blocks.new("b").add_lwpolyline([(0, 0), (5, 3), (10, 0)])
    space.add_blockref("b", (0, 0)).grid(size=(1, 3), spacing=(1, 10))
    assert box(saved(space, samples=7)[0]) == approx((0, 0, 30, 3))


def test_a_dxf_reports_what_it_leaves_out(space):
    space.add_lwpolyline(CORNERS)
    space.add_lwpolyline(CORNERS[::-1])
    space.add_hatch().paths.add_polyline_path(ARCH)
    space.add_point((0, 0))
    space.add_open_spline(ARCH).knots = [0, 1]
    space.doc.paperspace().add_circle((0, 0), 1)
    _, closed, said = saved(space)
    notes = "1 repeated line", "HATCH (1)", "POINT (1)", "damaged SPLINE", "CIRCLE in paper space"
    assert not closed and [note for note in notes if note not in said] == []


def test_a_dxf_that_is_cut_short_is_reported():
    line = "0\nLINE\n10\n0\n20\n0\n11\n50\n21\n0\n"
    Path("c.dxf").write_text(f"0\nSECTION\n2\nENTITIES\n{line}0\nENDSEC\n")
    assert "may be cut short" in curve("c.dxf")[2]
