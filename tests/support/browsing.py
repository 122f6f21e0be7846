"""Headless Chromium for the tests of HTML pages."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 375, "height": 740}
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, [os.environ.get("CHROMIUM", ""), *_NAMES])), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        give_up("no Chromium on PATH: install it, or set CHROMIUM to the browser's path")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET.split())


@contextmanager
def visiting(browser, file, viewport=LAPTOP, **options):
    """The file's page, held still. A console message or a request for anything else is a failure."""
    address, complaints = file.resolve().as_uri(), []

    def requested(request):
        if request.url.split("#")[0] != address and not request.url.startswith(("data:", "blob:")):
            complaints.append(request.url)

    options = {"reduced_motion": "reduce", "offline": True} | options
    with browser.new_context(viewport=viewport, **options) as context:
        page = context.new_page()
        page.on("request", requested)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.goto(address)
        yield page
    assert not complaints, complaints


def ranks(page, selector):
    """The rank of each design that the selector finds, in the page's order."""
    return page.locator(selector).evaluate_all("all => all.map(node => +node.dataset.rank)")
