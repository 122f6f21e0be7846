"""The report, used in a browser. What it shows is checked against the catalogue and plain geometry."""

import base64
import io
import json
import re
import zlib
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from browsing import PHONE, chromium, ranks, visiting
from PIL import Image
from playwright.sync_api import expect

import explore
from explore.mechanics.model.sheet import Shape
from explore.report.scene.scene import scenes
from explore.study.result import report_of

pytestmark = pytest.mark.slow

HOSTILE = "</script><b>=1+1 & $x$ {{ 7*7 }}"
TOPOLOGIES = ["four-bar", "slider-crank"]
LINE = {
    "problem": {"kind": "chebyshev-line"},
    "variables": {
        "a": {"min": 0.2, "max": 0.6, "step": 0.02},
        "lambda": {"min": 1.5, "max": 6, "step": 0.1},
        "beta": 0,
    },
    "search": {"method": "grid"},
    "catalogue": {"keep": 30},
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    with ExitStack() as pages:

        def open_report(result, **options):
            page = pages.enter_context(visiting(browser, report_of(result.folder), **options))
            page.wait_for_selector("main:not([hidden])", state="attached")
            return page

        yield open_report


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return explore.run(LINE, tmp_path_factory.mktemp("line"), jobs=1, figures=False)


@pytest.fixture
def page(visit, line):
    return visit(line)


def listed(page):
    in_table = ranks(page, "#table tr[data-rank]")
    assert ranks(page, "#gallery [data-rank]") == in_table
    assert sorted(ranks(page, "#plot .point:not(.out)")) == sorted(in_table)
    return in_table


def expect_selected(page, rank):
    expect(page.locator("#chosen")).to_contain_text(f"Rank {rank} ")
    for marked in (
        "#table [aria-selected=true]",
        "#gallery [aria-selected=true]",
        "#plot .selected",
    ):
        expect(page.locator(marked)).to_have_attribute("data-rank", str(rank))


def middle(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drawn_points(page):
    boxes = page.locator("#stage [data-name]").evaluate_all(
        "all => all.map(node => { const b = node.getBBox();"
        " return [node.dataset.name, b.x + b.width / 2, b.y + b.height / 2] })"
    )
    return {name: complex(x, -y) for name, x, y in boxes}


def test_sorting_and_filtering_agree_with_pandas(page, line):
    table = line.catalogue
    heading = page.locator("th[data-name=stroke] button")
    expect(page.locator("#plot .point")).to_have_count(len(table))
    heading.click()
    assert listed(page) == table.sort_values("stroke", kind="stable")["rank"].tolist()
    heading.click()
    falling = table.sort_values("stroke", ascending=False, kind="stable")
    assert listed(page) == falling["rank"].tolist()
    page.get_by_label("a min", exact=True).fill("0,25")
    page.get_by_label("transmission_angle max", exact=True).fill("30")
    kept = falling.query("a >= 0.25 and transmission_angle <= 30")["rank"].tolist()
    assert 1 < len(kept) < len(table) and listed(page) == kept
    page.get_by_label("a max", exact=True).fill("0.1")
    assert listed(page) == []
    page.get_by_text("Clear filters").click()
    assert listed(page) == falling["rank"].tolist()
    expect(page.get_by_label("a min", exact=True)).to_have_value("")


def test_a_grids_gallery_has_no_families_to_open(page):
    page.click("#gallery [data-rank='2']")
    assert page.locator("#family, #by-family, #close:visible").count() == 0


def test_a_selection_in_one_view_shows_in_all(page, line):
    page.click("#gallery [data-rank='4']")
    expect_selected(page, 4)
    page.click("#table [data-rank='25']")
    expect_selected(page, 25)
    page.select_option("#plot-x", "a")
    page.select_option("#plot-y", "lambda")
    page.mouse.click(*middle(page.locator("#plot .point[data-rank='9']")))
    expect_selected(page, 9)
    page.mouse.click(*middle(page.locator("#map .point[data-rank='12']")))
    expect_selected(page, 12)
    design = line.design(12)
    expect(page.locator("#dimensions tr", has_text="lambda")).to_contain_text(
        f"{design['lambda']:g}"
    )
    reach = page.locator("#margins tr", has_text="reach").locator("td").first.inner_text()
    assert float(reach.split()[0]) == pytest.approx(2 - design["a"] * (design["lambda"] + 1), 1e-3)
    page.wait_for_url(re.compile("#rank=12$"))
    page.reload()
    expect_selected(page, 12)


def test_a_box_dragged_in_the_plot_filters(page, line):
    page.select_option("#plot-x", "a")
    page.select_option("#plot-y", "lambda")
    table = line.catalogue.set_index("rank")
    ends = [1, (table["a"] - table["a"][1]).abs().idxmax()]
    page.locator("#plot").scroll_into_view_if_needed()
    corners = np.array([middle(page.locator(f"#plot .point[data-rank='{k}']")) for k in ends])
    page.mouse.move(*corners.min(axis=0) - 1.5)
    page.mouse.down()
    page.mouse.move(*corners.max(axis=0) + 1.5)
    page.mouse.up()
    both = table.loc[ends]
    inside = [table[name].between(both[name].min(), both[name].max()) for name in ("a", "lambda")]
    assert listed(page) == table.index[inside[0] & inside[1]].tolist()


def test_the_picture_is_the_linkage_at_the_scrubbed_angle(page, line):
    page.click("#gallery [data-rank='5']")
    a, ratio = line.design(5)[["a", "lambda"]]
    for angle in (0, 77, 200):
        page.locator("#scrub").fill(str(angle))
        expect(page.locator("#input")).to_have_text(f"{angle}°")
        crank, pivot = a * np.exp(1j * np.radians(angle)), a * ratio
        half = (pivot - crank) / 2
        knee = crank + half + 1j * half / abs(half) * np.sqrt(1 - abs(half) ** 2)
        at = drawn_points(page)
        shown = [(at[name] - at["O"]) * pivot / (at["C"] - at["O"]) for name in "ABM"]
        assert shown == pytest.approx([crank, knee, 2 * knee - crank], abs=5e-3)
        at_knee = np.degrees(2 * np.arcsin(abs(half)))
        readout = page.locator("#curves figure", has_text="Transmission").locator("output")
        assert float(readout.inner_text()) == pytest.approx(min(at_knee, 180 - at_knee), abs=0.1)


def test_play_moves_the_design_and_pause_holds_it(page):
    pin = page.locator("#stage [data-name=A]")
    before = pin.get_attribute("d")
    page.get_by_role("button", name="Play").click()
    expect(pin).not_to_have_attribute("d", before)
    page.get_by_role("button", name="Pause").click()
    held = pin.get_attribute("d")
    page.evaluate(
        "async () => { for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame) }"
    )
    assert pin.get_attribute("d") == held


def test_the_keyboard_does_it_all(page, line):
    reached = set()
    for _ in range(18):
        page.keyboard.press("Tab")
        reached.add(page.evaluate("document.activeElement.id"))
    assert {"pin", "download", "play", "scrub", "gallery", "plot"} <= reached
    page.focus("#gallery")
    page.keyboard.press("ArrowRight")
    expect_selected(page, 2)
    page.focus("#table")
    for key in ("End", "ArrowUp", "k"):
        page.keyboard.press(key)
    expect_selected(page, 28)
    page.select_option("#plot-x", "size")
    page.focus("#plot")
    page.keyboard.press("ArrowLeft")
    by_size = line.catalogue.sort_values("size")["rank"].tolist()
    expect_selected(page, by_size[max(by_size.index(28) - 1, 0)])
    page.keyboard.press("Space")
    expect(page.get_by_role("button", name="Pause")).to_be_visible()


def test_three_designs_can_be_pinned_and_no_more(page, line):
    for key in "pjpjpjp":
        page.keyboard.press(key)
    expect(page.locator("#pinned .scene")).to_have_count(3)
    cells = page.locator("#pinned-table tr", has_text="deviation").locator("td")
    values = [float(text) for text in cells.all_inner_texts()]
    assert values == pytest.approx(line.catalogue["deviation"][:3].tolist(), 1e-4)
    expect(page.locator("#pinned-curves figure").first.locator(".plot .curve")).to_have_count(3)
    page.get_by_label("Unpin rank 2").click()
    page.click("#pin")
    expect(page.locator("#pinned-table tr").first).to_have_text(re.compile("1.*3.*4"))


def test_the_map_is_blank_where_the_linkage_cannot_turn(page):
    address = page.locator("#map image").get_attribute("href")
    image = np.array(Image.open(io.BytesIO(base64.b64decode(address.split(",")[1]))))[::-1]
    a, ratio = np.meshgrid(np.linspace(0.2, 0.6, 21), np.linspace(1.5, 6, 46))
    assert ((image[..., 3] > 0) == (a * (ratio + 1) < 2 - 1e-9)).all()


def test_a_grid_with_nothing_feasible_still_has_a_page_and_a_map(visit):
    with pytest.raises(explore.NoFeasibleDesign) as caught:
        explore.run(LINE | {"constraints": {"transmission_angle": {"min": 89}}}, "none", jobs=1)
    assert Image.open(caught.value.folder / "map.png").width > 500
    page = visit(explore.load("none"))
    expect(page.locator("#nothing")).to_contain_text("transmission_angle >= 89 (it is")
    expect(page.locator("#map image")).to_be_visible()


def test_names_stay_text(visit, run):
    stock = [
        {"name": name, "retracted": 0.3 * k, "stroke": 0.1 * k}
        for k, name in enumerate([HOSTILE, "=1+1", "<img src=x>"], 1)
    ]
    result = run(
        title=HOSTILE,
        problem={"kind": "oscillating-cylinder", "cylinders": stock, "spare": 0.9},
        search={"method": "random", "evaluations": 30_000},
    )
    page = visit(result)
    assert page.title() == page.inner_text("h1") == HOSTILE
    page.get_by_label("cylinder is").select_option(label=HOSTILE)
    expect(page.locator("#table tbody tr")).to_have_count(1)
    for place in ("#table tbody", "#dimensions", "#gallery", "#filters"):
        expect(page.locator(place)).to_contain_text(HOSTILE)
    assert page.locator("h1 b, td b, img").count() == 0
    cells = pd.read_csv(result.folder / "catalogue.csv")["cylinder"].tolist()
    assert "'=1+1" in cells and "=1+1" not in cells
    page.goto("about:blank")
    page.set_content(result._repr_html_())
    assert page.inner_text("strong") == HOSTILE and page.locator("img").count() == len(stock)


def test_a_problem_with_no_mechanism_has_a_page(visit, run):
    result = run(
        problem={"kind": "pymoo.problems.multi:ZDT1", "n_var": 4},
        search={"method": "random", "evaluations": 3000},
    )
    page = visit(result, viewport=PHONE)
    expect(page.locator("#stage .strand")).to_have_count(len(result.catalogue) + 1)
    page.click("#next")
    expect_selected(page, 2)
    shown = page.locator("#dimensions tr", has_text="x3").locator("td").first.inner_text()
    assert float(shown) == pytest.approx(result.design(2)["x3"], 1e-5)
    assert page.locator("#play, #download").count() == 0


def test_a_band_is_filled_behind_the_one_design_that_has_it(visit, run, monkeypatch):
    def with_band(*arguments):
        first, *others = scenes(*arguments)
        low, high = first.box
        corners = [low, complex(high.real, low.imag), high, complex(low.real, high.imag)]
        band = Shape("band", 0, np.array(corners * 2))  # the even-odd rule would leave it empty
        return [replace(first, shapes=[band, *first.shapes]), *others]

    for module in ("scene.album", "scene.scene"):
        monkeypatch.setattr(f"explore.report.{module}.scenes", with_band)
    result = run(LINE)
    page = visit(result)
    expect(page.locator("#stage .scene > :first-child")).to_have_class("band")
    for picture in (io.BytesIO(page.locator("#stage").screenshot()), result.export("a.png")):
        pixels = np.array(Image.open(picture).convert("RGB"), dtype=int)
        assert (pixels[..., 0] - pixels[..., 2] > 20).mean() > 0.4
    page.click("#next")
    expect(page.locator("#stage .band")).to_have_count(0)


def test_topologies_share_a_page_and_a_long_target_is_stored_once(visit, run):
    turn = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    target = np.c_[2 * np.cos(turn), np.sin(turn)]
    result = run(
        problem={
            "kind": "path",
            "points": target.tolist(),
            "timing": "even",
            "topology": TOPOLOGIES,
        },
        search={"method": "random", "evaluations": 400},
        objectives={"sse": "min"},
    )
    page = visit(result)
    assert "input_1000" in result.catalogue and "input_1" not in page.inner_text("main")
    for topology, rows in result.catalogue.groupby("topology"):
        page.get_by_label("topology is").select_option(label=topology)
        assert listed(page) == rows["rank"].tolist()
        assert page.locator("#stage .block").count() == (topology == "slider-crank")
        assert ("rocker" in page.inner_text("#dimensions")) == (topology == "four-bar")
    assert set(result.catalogue["topology"]) == set(TOPOLOGIES)
    data = json.loads(zlib.decompress(base64.b64decode(page.text_content("#data"))))
    targets = [s[2] for design in data["designs"] for s in design["shapes"] if s[0] == "outline"]
    assert len(targets) == len(result.catalogue) and len(set(targets)) == 1


def test_without_scripts_the_best_designs_are_listed(browser, line):
    with visiting(browser, report_of(line.folder), java_script_enabled=False) as page:
        assert f"{line.design(1)['deviation']:.6g}" in page.inner_text("#fallback tbody tr")


def test_a_thousand_designs_fit_in_ten_megabytes_and_few_elements(visit, run):
    result = run(
        problem={"kind": "plunger"},
        search={"method": "random", "evaluations": 60_000},
        catalogue={"keep": 1000},
    )
    page = visit(result)
    assert len(result.catalogue) == 1000
    assert (result.folder / "report.html").stat().st_size < 10e6
    page.click("#by-family")
    page.focus("#table")
    page.keyboard.press("End")
    expect_selected(page, 1000)
    page.locator("#gallery").scroll_into_view_if_needed()
    expect(page.locator("#gallery [aria-selected=true]")).to_be_in_viewport()
    assert page.locator("*").count() < 5000
    page.evaluate("document.querySelector('#sheet').scrollTop = 28 * 500")
    page.click("#table [data-rank='503']")
    expect_selected(page, 503)
