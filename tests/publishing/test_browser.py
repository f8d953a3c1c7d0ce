"""The real book in Chromium."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect

from btlib.publishing.pdf import load
from btlib.publishing.sources import Book, find_source

PAGES = list(Book(find_source(), Path()).pages)
DESKTOP = {"width": 1366, "height": 900}

BAD_MATHS = """() => {
    const all = (selector) => [...document.querySelectorAll(selector)];
    const prose = document.querySelector("article").cloneNode(true);
    prose.querySelectorAll(".math, pre, code, script, style").forEach((part) => part.remove());
    return [
        ...all("article .math").filter((maths) => !maths.querySelector("mjx-math")),
        ...all('mjx-merror, mjx-mtext[style*="red"]'),  // an unknown command is printed in red
    ].map((maths) => maths.textContent).concat(
        prose.textContent.match(/\\$|\\\\[a-z]{2,}|\\{\\{|\\{[\\w:]+\\}`/g) ?? []);
}"""
# The theme clips or scrolls what is too wide, so the page's own width does not tell all.
TOO_WIDE = """() => [document.documentElement, document.querySelector(".bd-article-container")]
    .map((box) => box.scrollWidth - box.clientWidth)"""
SCROLLING = """() => [...document.querySelectorAll("div.math, .pst-scrollable-table-container")]
    .filter((box) => box.scrollWidth > box.clientWidth + 1).map((box) => box.textContent)"""
SEE_EVERY_FIGURE = """async () => {
    for (const image of document.querySelectorAll("article figure img")) {
        if (image.checkVisibility()) await Object.assign(image, { loading: "eager" }).decode();
    }
}"""
SETTLED = """async () => {
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    document.getAnimations().forEach((animation) => animation.cancel());  // such as a colour's fade
}"""
UNFOLD = """() => document.querySelectorAll(".solution").forEach((fold) => fold.open = true)"""
EMPTY_BOXES = """() => [...document.querySelectorAll("article :is(details:not([open]), div.cell)")]
    .filter((box) => box.checkVisibility() && (box.matches("details") || !box.offsetHeight))
    .map((box) => box.textContent)"""
FIGURES = """() => [...document.querySelectorAll("article figure")].map((figure) =>
    [...figure.querySelectorAll("img")].filter((image) => image.checkVisibility()).map((image) =>
        ({ alt: image.alt, loaded: image.naturalWidth > 0, file: image.currentSrc })))"""
LOAD_EVERY_FONT = """async () => {
    const fonts = [...document.fonts].filter((font) => font.family.startsWith("MJX"));
    return (await Promise.all(fonts.map((font) => font.load()))).length;
}"""
TYPESET = """async (latex) => {
    const maths = `<p id="added" class="math">${latex}</p>`;
    document.querySelector("article section").insertAdjacentHTML("beforeend", maths);
    await MathJax.typesetPromise().catch(() => {});
    document.body.getBoundingClientRect();  // a layout asks for the fonts
    await document.fonts.ready;
}"""


def serious_findings(page):
    """What axe-core finds, once the page has settled after a change."""
    page.evaluate(SETTLED)
    # Preloading would ask for a style sheet at a wrong address, and no serious rule needs it.
    options = {"resultTypes": ["violations"], "preload": False}
    found = Axe().run(page, options=options).response["violations"]
    serious = (rule for rule in found if rule["impact"] in ("serious", "critical"))
    return [
        (rule["id"], node["html"][:150], node["failureSummary"])
        for rule in serious
        for node in rule["nodes"]
    ]


@pytest.mark.parametrize("name", PAGES)
def test_page(tab, served, name):
    load(tab, f"{served}/{name}.html")
    tab.evaluate(UNFOLD)
    tab.evaluate(SEE_EVERY_FIGURE)
    assert tab.evaluate(BAD_MATHS) == []
    assert tab.evaluate(TOO_WIDE) == [0, 0]
    expect(tab.locator("html")).to_have_attribute("data-theme", "dark")
    for (figure,) in tab.evaluate(FIGURES):
        assert len(figure["alt"].split()) >= 5
        assert figure["loaded"]
        assert figure["file"].endswith(".narrow-dark.svg")
    assert serious_findings(tab) == []
    tab.set_viewport_size(DESKTOP)
    assert tab.evaluate(SCROLLING) == []
    tab.evaluate("document.documentElement.dataset.theme = 'light'")
    assert serious_findings(tab) == []


@pytest.mark.parametrize("name", ["checks", "discussion"])
def test_no_fold_prints_as_an_empty_box(page, site, name):
    load(page, (site / f"{name}.html").as_uri())
    page.evaluate(UNFOLD)
    page.emulate_media(media="print")
    assert page.evaluate(EMPTY_BOXES) == []


def test_mathjax_has_every_font_and_the_commands_that_it_loads_on_demand(tab, served):
    load(tab, f"{served}/symbols.html")
    assert tab.evaluate(LOAD_EVERY_FONT) > 20
    tab.evaluate(TYPESET, r"\(\boldsymbol{x} \cancel{y} \color{blue}{z} \ce{H2O}\)")
    assert tab.evaluate(BAD_MATHS) == []


def test_a_reader_who_chose_svg_and_speech_in_mathjaxs_menu_gets_both(page, served):
    choice = json.dumps({"renderer": "SVG", "explorer": True, "collapsible": True})
    page.add_init_script(f"localStorage.setItem('MathJax-Menu-Settings', '{choice}')")
    load(page, f"{served}/symbols.html")
    page.evaluate(TYPESET, r"\(x^2\)")
    formula = page.locator("#added mjx-container[jax=SVG]")
    expect(formula.locator("[data-semantic-speech='x squared']").first).to_be_attached()


@pytest.mark.parametrize("part", ["MathJax_Math-Italic.woff", "boldsymbol.js"])
def test_a_missing_part_of_mathjax_is_a_fault_of_the_page(kept_phone, served, part):
    tab, faults = kept_phone
    with tab.route(f"**/{part}", lambda route: route.fulfill(status=404)):
        load(tab, f"{served}/symbols.html")
        tab.evaluate(TYPESET, r"\(x \boldsymbol{x}\)")
    assert any(fault.startswith("missing") and fault.endswith(part) for fault in faults)


def test_the_phone_menu_opens_and_leads_to_a_page(page, site):
    load(page, (site / "index.html").as_uri())
    page.locator("button.primary-toggle:visible").click()
    page.locator("dialog[open]").get_by_role("link", name="References").click()
    expect(page).to_have_url(re.compile(r"references\.html$"))


@pytest.mark.parametrize("from_disk", [False, True])
def test_search_finds_a_page(page, served, site, from_disk):
    page.set_viewport_size(DESKTOP)
    load(page, f"{site.as_uri() if from_disk else served}/index.html")
    page.locator("button.search-button__button:visible").click()  # fails if there are two
    page.keyboard.type("golden\n")
    expect(page.locator('#search-results a[href^="hopping-mean.html"]').first).to_be_visible()


def test_code_and_a_solution_unfold_and_a_mark_leads_to_its_check(page, site):
    load(page, (site / "hopping-mean.html").as_uri())
    code = page.locator(".tag_hide-input .cell_input").first
    expect(code).to_be_hidden()
    page.get_by_text("Show code").first.click()
    expect(code).to_contain_text("Page(")
    expect(code).to_be_visible()
    solution = page.locator(".solution").first
    expect(solution.locator("p").first).to_be_hidden()
    solution.get_by_text("Solution", exact=True).click()
    expect(solution.locator("p").first).to_be_visible()
    page.get_by_role("link", name=re.compile("^Eq. 14 is checked")).click()
    expect(page.locator("#check-14")).to_be_in_viewport()
    expect(page.locator("#check-15")).to_have_css("background-color", "rgba(0, 0, 0, 0)")
    expect(page.locator("#check-14")).not_to_have_css("background-color", "rgba(0, 0, 0, 0)")


@pytest.mark.parametrize("name", ["diffusion-distribution", "beyond/whole-traces", "guide/traces"])
def test_a_first_visit_to_the_heaviest_chapters_is_under_3_mb(page, served, name):
    sizes = []
    page.on("response", lambda reply: sizes.append(int(reply.headers["content-length"])))
    page.set_viewport_size(DESKTOP)
    load(page, f"{served}/{name}.html")
    page.evaluate(SEE_EVERY_FIGURE)
    assert 1e6 < sum(sizes) < 3e6


def test_formulas_are_not_tab_stops(page, site):
    page.set_viewport_size(DESKTOP)
    load(page, (site / "hopping-distribution.html").as_uri())
    page.locator("article h1").click()
    stops = []
    while len(stops) < 200 and (not stops or stops[-1]):
        page.keyboard.press("Tab")
        stops.append(page.evaluate("document.activeElement.closest('article *')?.tagName"))
    assert set(stops) <= {"A", "BUTTON", "SUMMARY", None} and len(stops) > 20


def test_a_dark_page_prints_dark_text_and_is_dark_again_afterwards(page, site):
    load(page, (site / "hopping-mean.html").as_uri())
    page.emulate_media(media="print")
    expect(page.locator("html")).to_have_attribute("data-theme", "light")
    for selector in "h1", "p", "mjx-container", "pre .n":
        colour = page.locator(f"article {selector}").first.evaluate(
            "e => getComputedStyle(e).color"
        )
        assert max(map(int, re.findall(r"\d+", colour))) < 80, selector
    page.emulate_media(media="screen")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


def test_a_highlighted_equation_has_no_bands_of_another_colour(page, site):
    load(page, (site / "hopping-mean.html").as_uri() + "#equation-eq-16")
    picture = Image.open(io.BytesIO(page.locator("#equation-eq-16").screenshot()))
    row = [picture.getpixel((x, 2)) for x in range(1, picture.width - 1)]
    assert np.ptp(row, axis=0).max() <= 2
