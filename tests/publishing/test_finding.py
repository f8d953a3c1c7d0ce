"""Search, and the previews of links, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from btlib.publishing.pdf import load

DESKTOP = {"width": 1366, "height": 900}


def search(page, address, query):
    page.set_viewport_size(DESKTOP)
    load(page, f"{address}/index.html")
    page.locator("button.search-button__button:visible").click()
    page.keyboard.type(f"{query}\n")
    expect(page.locator("#search-results")).to_contain_text("Search finished")
    return page.locator("#search-results li")


@pytest.mark.parametrize(
    ("query", "place"),
    [
        ("Eq. 11", "hopping-distribution.html#equation-eq-11"),
        ("equation (1)", "hopping-distribution.html#equation-eq-1"),
        ("eq C3", "beyond/cutoff.html#equation-cutoff-within"),
        ("Fig. 4", "hopping-distribution.html#fig4"),
        ("figure 7A", "comparison.html#fig7"),
        ("Table I", "discussion.html#table1"),
        ("table 1", "discussion.html#table1"),
        ("Roldan", "references.html#cite-roldan2016"),
        ("Roldán 2017", "references.html#cite-roldan2017"),
    ],
)
def test_a_places_name_finds_it_first(tab, served, query, place):
    first = search(tab, served, query).first
    expect(first.locator("a")).to_have_attribute("href", place)
    expect(first.locator(".context")).to_have_text(re.compile(r"\w+\W+\w+\W+\w+"))


def test_a_name_is_found_from_a_file_too(page, site):
    first = search(page, site.as_uri(), "Eq. 14").first
    expect(first.locator("a")).to_have_attribute("href", "hopping-mean.html#equation-eq-14")


@pytest.mark.parametrize("query", ["mean", "Bessel", "cleavage rate"])
def test_excerpts_are_prose(tab, served, query):
    results = search(tab, served, query)
    tab.wait_for_load_state("networkidle")
    excerpts = results.locator(".context").all_text_contents()
    assert len(excerpts) >= 3
    for excerpt in excerpts:
        assert not re.search(r"\\|\{|Show code|\.ipynb|Contents|SVG|import ", excerpt)


@pytest.mark.parametrize(
    ("target", "content"),
    [("equation-eq-11", "mjx-math mjx-mfrac"), ("fig4", "img"), ("cite-gillespie1976", "p")],
)
def test_a_link_previews_its_target_under_the_pointer_and_in_focus(page, site, target, content):
    load(page, (site / "hopping-distribution.html").as_uri())
    link, preview = page.locator(f"article p a[href$='#{target}']").first, page.locator("#preview")
    link.hover()
    expect(preview.locator(content).first).to_be_visible()
    if content == "img":
        expect(preview.locator("img")).not_to_have_js_property("naturalWidth", 0)
    expect(preview).to_be_in_viewport(ratio=1)
    page.mouse.move(0, 0)
    expect(preview).to_be_hidden()
    page.keyboard.press("Shift")  # so that the focus counts as the keyboard's
    link.focus()
    expect(preview.locator(content).first).to_be_visible()
    page.keyboard.press("Escape")
    expect(preview).to_be_hidden()


def test_every_reference_in_the_book_has_a_preview(tab, served):
    load(tab, f"{served}/beyond/cutoff.html")
    links = tab.locator("article p a:is([href*='#equation-'], [href*='#cite-'])")
    assert links.count() > 20
    assert links.evaluate_all("all => all.filter((link) => !link.onfocus).length") == 0
