"""The pictures of a grown result: its ladder, in the page and as a figure, and its large machines."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from browsing import PHONE, chromium, ranks, visiting
from PIL import Image
from playwright.sync_api import expect

import explore
from explore.report.ladder import ladder_of
from explore.report.plots import design_images
from explore.report.plots.canvas import Canvas, Panel, Text
from explore.report.plots.ladder_figure import ladder_figure
from explore.report.plots.lettering import text_width
from explore.report.plots.result_figures import caption, shown_designs
from explore.report.plots.scene_painter import paint_machine
from explore.report.scene.album import Album
from explore.report.scene.tracing import Target, Tracing

pytestmark = pytest.mark.slow

ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
TREFOIL = (40 + 14 * np.cos(3 * ANGLES)) * np.exp(1j * ANGLES)  # no four-bar comes near it
POINTS = np.c_[TREFOIL.real, TREFOIL.imag].tolist()
STUDY = {
    "title": "<b>Trefoil</b>",
    "problem": {"kind": "path", "points": POINTS, "fit": "shape", "topology": "grow"},
    "constraints": {"links": {"max": 8}, "transmission_angle": {"min": 15}},
    "search": {"evaluations": 15_000},
    "catalogue": {"keep": 6},
}


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    return explore.run(STUDY, tmp_path_factory.mktemp("grown") / "r", jobs=1)


@pytest.fixture(scope="module")
def best(grown):
    """The most accurate design for each count of links, from the fewest up."""
    table = grown.catalogue
    return table.loc[table.groupby("links")["shape_error"].idxmin()]


@pytest.fixture(scope="module")
def album():
    return Album()


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


def test_the_figure_has_each_rungs_error_on_a_log_axis(grown, best, album):
    canvas = ladder_figure(ladder_of(grown.problem, grown.catalogue, album), grown.catalogue, "")
    texts = {mark.words: mark.place for mark in canvas.marks if isinstance(mark, Text)}
    assert best["links"].tolist() == [4, 6, 8] and "front.png" in grown.info["figures"]
    assert {f"{100 * error:.3g} %" for error in best["shape_error"]} <= texts.keys()
    steps = np.diff([texts[f"rank {rank}"] for rank in best["rank"]])
    scales = steps.imag / np.diff(np.log(best["shape_error"]))
    assert (steps.real > 0).all() and scales[0] < 0 and scales[1] == pytest.approx(scales[0])


def test_the_designs_shown_are_one_for_each_rung_with_both_ends(grown, best):
    assert set(shown_designs(grown.problem, grown.catalogue, grown.info)["rank"]) == set(
        best["rank"]
    )
    tall = pd.DataFrame({"rank": range(1, 19), "links": np.repeat(range(20, 3, -2), 2)})
    shown = shown_designs(grown.problem, tall, grown.info)
    assert shown["links"].nunique() == 6 and {4, 20} <= set(shown["links"])
    assert (shown["rank"] % 2 == 1).all()


def test_a_caption_names_the_topology_alone(grown, best):
    firsts = [caption(grown.problem, row).split("\n")[0] for _, row in best.iterrows()]
    names = zip(best["rank"], ("four", "six", "eight"), strict=True)
    assert firsts == [f"Rank {rank}, {name}-bar" for rank, name in names]


def test_the_names_on_a_large_machine_do_not_collide(grown, album):
    (scene,), canvas = album.scenes(grown.problem, grown.catalogue.head(1)), Canvas(70, 70)
    paint_machine(canvas, Panel(0, 0, 70, 70), scene, 0, "mm")
    names = [mark for mark in canvas.marks if isinstance(mark, Text) and mark.halo]
    assert "P" in [name.words for name in names] and 1 < len(names) < 11
    for one, other in combinations(names, 2):
        gap, widths = one.place - other.place, text_width(one.words + other.words, one.size)
        assert abs(gap.real) >= widths / 2 or abs(gap.imag) >= one.size


def test_a_gif_draws_the_path_beside_the_machine(grown, monkeypatch):
    monkeypatch.setattr(design_images, "GROWN_GIF_FRAMES", 7)
    inked = []
    with Image.open(grown.export("one.gif")) as film:
        for frame in range(film.n_frames):
            film.seek(frame)
            close = np.asarray(film.convert("RGB"), int)[:, 2 * film.width // 3 :]
            inked.append((close[..., 0] - close[..., 2] > 150).sum())
        assert film.width > film.height and film.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
    assert len(inked) == 6 and inked == sorted(inked) and inked[-1] > 5 * inked[0]


@pytest.mark.parametrize(
    ("over", "now", "period", "count"),
    [((0, 100), 50, 0, 6), ((0, 100), -5, 0, 1), ((300, 400), 10, 360, 8), ((100, 0), 80, 360, 3)],
)
def test_a_stroke_is_drawn_as_far_as_the_input_has_come(over, now, period, count):
    path = np.arange(11) + 0j
    assert Tracing(Target(path, False, True), path, over).drawn(now, period).size == count


def test_a_click_on_a_rung_selects_its_design(grown, best, browser):
    with visiting(browser, grown.folder / "report.html", PHONE, color_scheme="dark") as page:
        expect(page.locator("#ladder .point")).to_have_count(len(grown.catalogue))
        assert ranks(page, ".rung") == best["rank"].tolist()
        page.get_by_label("links min").fill("8")
        page.locator(".rung").first.click()
        expect(page.locator("#chosen")).to_contain_text(f"Rank {best['rank'].iloc[0]} ")
        assert ranks(page, ".rung[aria-pressed=true]") == best["rank"].tolist()[:1]
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_dimensions_are_shown_only_for_designs_that_have_them(grown, best, browser):
    with visiting(browser, grown.folder / "report.html") as page:
        expect(page.locator("#dimensions")).to_contain_text("A3_on")
        names = page.locator("#table th").evaluate_all("all => all.map(th => th.dataset.name)")
        assert {"topology", "links", "size"} <= set(names) and not {"A2_on", "lever2"} & set(names)
        page.keyboard.press("p")
        expect(page.locator("#pinned-table")).to_contain_text("lever3")
        page.locator(".rung").first.click()
        page.keyboard.press("p")
        expect(page.locator("#pinned-table")).not_to_contain_text("lever")
        expect(page.locator("#dimensions")).not_to_contain_text("_on")
        assert page.locator("h1").inner_text() == STUDY["title"]
