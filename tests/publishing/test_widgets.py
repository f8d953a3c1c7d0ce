"""The front page's moving picture, in Chromium, opened from disk."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import btlib as bt
from btlib.publishing.pdf import load

BARS = """(svg) => [...svg.querySelectorAll("rect")].map((bar) =>
    [bar.getAttribute("fill"), bar.width.baseVal.value + 1, bar.height.baseVal.value])"""
CURVE = "(svg) => [...svg.querySelector('polyline').points].map((point) => [point.x, point.y])"
EDGES = "(text) => [text.getBBox().x, text.getBBox().x + text.getBBox().width]"
FINISHED = re.compile(r"1000 simulated runs from a depth of 5 nt; (\d+) were cleaved")


def test_the_film_plays_pauses_and_prints_as_a_still(page, site):
    load(page, (site / "index.html").as_uri())
    status = page.locator("#film .status span")
    expect(status).to_have_text(re.compile(r"Run \d+: [1-9]"))
    page.get_by_role("button", name="Pause").click()
    paused = page.locator("#film").inner_html()
    page.wait_for_timeout(200)
    assert page.locator("#film").inner_html() == paused
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#film")).not_to_have_js_property("innerHTML", paused)
    page.emulate_media(media="print")
    expect(status).to_have_text(FINISHED)


def test_with_less_motion_the_runs_already_fill_the_curve(page, site):
    page.emulate_media(reduced_motion="reduce")
    load(page, (site / "index.html").as_uri())
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    cleaved = int(FINISHED.match(page.locator("#film .status span").inner_text())[1])
    share = bt.Hopping(1, 0.01).p_cleavage(5)
    assert abs(cleaved - 1000 * share) < 4 * np.sqrt(1000 * share * (1 - share))
    histogram = page.locator("#film .histogram")
    areas = [(fill, width * height) for fill, width, height in histogram.evaluate(BARS)]
    total = sum(area for _, area in areas)
    cut = sum(area for fill, area in areas if "cleavage" in fill)
    x, y = np.transpose(histogram.evaluate(CURVE))
    # One run in a thousand is expected off the axis; five would be rare.
    assert total == pytest.approx(np.trapezoid(172 - y, x), rel=0.005)
    assert cut / total == pytest.approx(cleaved / 1000, abs=0.005)


def test_the_films_legend_fits_a_small_phone(page, site):
    page.emulate_media(reduced_motion="reduce")  # or each frame replaces the text
    page.set_viewport_size({"width": 320, "height": 640})
    load(page, (site / "index.html").as_uri())
    label, legend = (
        page.locator("#film .histogram text", has_text=words).evaluate(EDGES)
        for words in ("Runs", "cleavage")
    )
    assert label[1] < legend[0] and legend[1] <= 320
