"""Steps that the tests of the page in a browser share."""

import os
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

expect.set_options(timeout=90_000)


def assert_usable(page, name):
    """At a desk's width and at a phone's. Set SCREENSHOTS to a folder to keep a picture of each."""
    for width in (360, 1100):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") == width
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{width}.png", full_page=True)
    found = Axe().run(page, options={"preload": False}).response["violations"]
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == []


def download(page, words, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=words).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def changed(page, action):
    """Waits until the page's live part has been replaced."""
    page.evaluate(
        "document.querySelector('#live').append(Object.assign(document.createElement('i'), {id: 'old'}))"
    )
    action()
    expect(page.locator("#old")).to_have_count(0)
    expect(page.locator("#live")).to_be_visible()
