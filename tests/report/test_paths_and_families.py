"""A path over its target, its miss, and families, against the catalogue and plain geometry."""

import json
import re
import shutil
import sys
from subprocess import run as run_process
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pandas as pd
import pytest
from browsing import PHONE, chromium, ranks, visiting
from playwright.sync_api import expect
from scipy.spatial import KDTree

import explore
from explore.report.measures import logarithmic
from explore.report.plots.result_figures import caption, shown_designs
from explore.report.scene.scene import scenes
from explore.report.scene.tracing import Target, Tracing
from explore.study.result import report_of
from problems.synthesis.path import Path

pytestmark = pytest.mark.slow

HOUSE = [[0, 0], [40, 0], [80, 0], [80, 30], [60, 45], [40, 60], [20, 45], [0, 30]]
DIAGONAL, PERIMETER = 100, 240
VERDICT = ["It misses by <b>1</b> & {{ 7*7 }}.", "Try more links."]


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    study = {
        "problem": {"kind": "path", "points": HOUSE, "closed": True, "fit": "shape"},
        "search": {"evaluations": 40_000},
        "catalogue": {"keep": 16},
    }
    folder = explore.run(study, tmp_path_factory.mktemp("house"), jobs=1, figures=False).folder
    record = json.loads((folder / "run.json").read_text("utf-8"))
    (folder / "run.json").write_text(json.dumps(record | {"verdict": VERDICT}), "utf-8")
    return explore.load(folder)


@pytest.fixture
def page(browser, house):
    with visiting(browser, report_of(house.folder)) as opened:
        opened.wait_for_selector("#gallery [data-rank]")
        yield opened


def four_bar_path(design, inputs):
    """The coupler point, by the two circles about the crank pin and the rocker's pivot."""
    pin = design["crank"] * np.exp(1j * np.radians(inputs))
    reach, coupler = design["frame"] - pin, design["coupler"]
    cosine = (abs(reach) ** 2 + coupler**2 - design["rocker"] ** 2) / (2 * abs(reach) * coupler)
    along = reach / abs(reach) * np.exp(1j * design["branch"] * np.arccos(cosine))
    local = pin + along * complex(design["px"], design["py"])
    return complex(design["x0"], design["y0"]) + local * np.exp(
        1j * np.radians(design["frame_angle"])
    )


def nearest(points, among):
    return KDTree(np.c_[among.real, among.imag]).query(np.c_[points.real, points.imag])[0]


def on_house(along):
    corners = np.array([*HOUSE, HOUSE[0]]) @ [1, 1j]
    return np.interp(along, np.r_[0, np.cumsum(abs(np.diff(corners)))], corners)


def best_under(house, **settings):
    """The best design's metrics and tracing, as a problem of these settings sees it."""
    problem = Path(points=HOUSE, **settings)
    table = problem.measure(problem.values(house.catalogue.head(1)))
    return table.iloc[0], scenes(problem, table)[0].tracing


@pytest.mark.parametrize("closed", [True, False])
def test_a_shapes_miss_is_the_distance_each_way_and_peaks_at_shape_max(house, closed):
    design, tracing = best_under(house, fit="shape", closed=closed)
    ends = (0, 360) if closed else design.filter(like="input_").iloc[[0, -1]]
    path, length = four_bar_path(design, np.linspace(*ends, 20_000)), PERIMETER - 30 * (not closed)
    (along, inward), (_, outward) = tracing.misses().values()
    assert along[-1] == pytest.approx(length, 0.01)
    assert inward == pytest.approx(nearest(on_house(along), path), abs=0.02)
    away = nearest(path, on_house(np.linspace(0, length, 20_000)))
    assert outward.max() == pytest.approx(away.max(), abs=0.1)
    assert max(inward.max(), outward.max()) == pytest.approx(DIAGONAL * design["shape_max"])


def test_the_miss_at_each_point_is_taken_at_its_input_and_peaks_at_max_error(house):
    design, tracing = best_under(house, closed=True)
    ((along, gaps),) = tracing.misses().values()
    reached = four_bar_path(design, design.filter(like="input_").to_numpy(float))
    assert along == pytest.approx([0, 40, 80, 110, 135, 160, 185, 210])
    assert gaps == pytest.approx(abs(reached - np.array(HOUSE) @ [1, 1j]))
    assert gaps.max() == pytest.approx(design["max_error"])


@pytest.mark.parametrize("way", [1, -1])
def test_a_bulge_is_charted_where_the_target_passes_it_however_the_path_runs(way):
    target = Target(np.exp(2j * np.pi * np.arange(100) / 100), True, True)
    angles = 2 + way * np.linspace(0, 2 * np.pi, 512)
    bulge = 0.05 * np.exp(20 * (np.sin(angles) - 1))  # a quarter of the way round
    tracing = Tracing(target, (1 + bulge) * np.exp(1j * angles), gaps=(bulge, bulge))
    along, gaps = tracing.misses(40)["path to target"]
    assert along[gaps.argmax()] == pytest.approx(np.pi / 2, abs=0.03) and gaps.max() == bulge.max()


def test_figures_lead_with_each_familys_best_and_say_so(house):
    table = house.catalogue
    shown, bests = shown_designs(house.problem, table, house.info), table.groupby("family")["rank"]
    assert shown["rank"].tolist()[: bests.ngroups] == bests.min().tolist()[:6]
    row = shown.iloc[1]
    words = caption(house.problem, row, "family")
    assert f"Rank {row['rank']:.0f}, family 2" in words
    assert (
        f"error {100 * row['shape_error']:.3g} %" in words and f"size {row['size']:.0f} mm" in words
    )
    assert shown_designs(house.problem, table, {})["rank"].tolist() == [1, 2, 3, 4, 5, 6]


def test_an_error_that_spans_decades_gets_a_log_axis_even_if_most_designs_are_poor(house):
    values = [1e-4, *np.linspace(0.05, 0.1, 20)]
    assert logarithmic(house.problem, pd.Series(values, name="shape_error"))
    assert not logarithmic(house.problem, pd.Series(values[1:], name="shape_error"))
    assert not logarithmic(house.problem, pd.Series(values, name="size"))


def test_exports_draw_a_shape_as_one_line_and_again_closely(house):
    paths = ElementTree.parse(house.export("a.svg")).iterfind("{*}path[@stroke='#22272e']")
    lines = [np.array(re.findall(r"[\d.]+", p.get("d")), float).reshape(-1, 2) for p in paths]
    assert [len(line) for line in lines] == [9, 9] and np.ptp(lines[1][:, 0]) > 2.5 * 72
    (outline,) = ezdxf.readfile(house.export("a.dxf")).modelspace().query("*[layer=='TARGET']")
    assert outline.closed and [list(point) for point in outline.get_points("xy")] == HOUSE


def test_a_runs_usual_pictures_do_not_load_matplotlib():
    modules = "explore.report.write, explore.report.plots.analysis_figures"
    code = f"import sys, {modules}; sys.exit('matplotlib' in sys.modules)"
    assert run_process([sys.executable, "-c", code]).returncode == 0


def test_the_page_gives_the_verdict_the_error_in_per_cent_and_the_miss(page, house):
    assert page.inner_text("#verdict").strip() == " ".join(VERDICT)
    page.click("#table [data-rank='3']")
    design = house.design(3)
    shown = page.locator("#metrics tr.aim td").inner_text().split()
    assert shown[1] == "%" and float(shown[0]) == pytest.approx(100 * design["shape_error"], 1e-5)
    worst = page.locator("#curves figure", has_text="Miss, mm").locator("output").all_inner_texts()
    assert len(worst) == 2
    assert max(float(w[1:]) for w in worst) == pytest.approx(DIAGONAL * design["shape_max"], 0.01)
    page.click("#pin")
    expect(page.locator("#pinned .tracing .outline")).to_have_count(1)
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.locator("#close .outline").bounding_box()["width"] > 100
    assert page.locator(".target").count() == 0 and "NaN" not in page.inner_html("main")


def test_a_family_opens_by_click_by_key_and_by_address(page, house):
    members = house.catalogue.groupby("family")["rank"].agg(list)
    assert ranks(page, "#gallery [data-rank]") == [own[0] for own in members]
    counts = page.locator("#gallery .family i").all_text_contents()
    assert [int(text.split()[0]) for text in counts] == list(map(len, members))
    expect(page.locator("#family")).to_be_hidden()
    largest = max(members, key=len)
    page.click(f"#gallery [data-rank='{largest[0]}']")
    assert len(largest) > 1 and ranks(page, "#members [data-rank]") == largest
    page.click(f"#gallery [data-rank='{largest[0]}']")
    expect(page.locator("#family")).to_be_hidden()
    for key in ("Enter", "ArrowRight", "Escape"):
        page.keyboard.press(key)
    expect(page.locator("#family")).to_be_hidden()
    expect(page.locator("#gallery")).to_be_focused()
    page.wait_for_url(re.compile(f"#rank={largest[1]}$"))
    page.reload()
    expect(page.locator("#members [aria-selected=true]")).to_be_visible()
    assert ranks(page, ".cards [aria-selected=true]") == largest[:2]
    page.focus("#gallery")
    for key in ("Home", "ArrowRight"):
        page.keyboard.press(key)
    assert ranks(page, "#members [data-rank]") == members[2]


def test_a_sort_and_a_filter_choose_each_familys_card(page, house):
    page.select_option("#order", "size")
    page.get_by_label("rank min", exact=True).fill("2")
    kept = house.catalogue.query("rank >= 2").sort_values("size", kind="stable")
    assert ranks(page, "#gallery [data-rank]") == kept.drop_duplicates("family")["rank"].tolist()
    assert ranks(page, "#table tr[data-rank]") == kept["rank"].tolist()
    page.click("#by-family")
    assert ranks(page, "#gallery [data-rank]") == kept["rank"].tolist()
    page.click("#by-family")
    page.get_by_label("rank max", exact=True).fill("1")
    assert ranks(page, ".cards [data-rank]") == []


def test_a_table_whose_families_were_deleted_is_listed_by_rank(browser, house):
    folder = shutil.copytree(house.folder, "edited", ignore=shutil.ignore_patterns("*.html"))
    house.catalogue.drop(columns="family").to_csv("edited/catalogue.csv", index=False)
    with visiting(browser, report_of(explore.load(folder).folder)) as page:
        page.wait_for_selector("#gallery [data-rank]")
        assert ranks(page, "#gallery [data-rank]") == house.catalogue["rank"].tolist()
