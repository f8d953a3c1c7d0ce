"""Print the one-page form of the book with the system's Chromium."""

import io
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Error, Page, ViewportSize, sync_playwright
from pypdf import PdfReader

from btlib import __version__
from btlib.publishing.sources import BuildError

BROWSER_VARIABLE = "BTLIB_CHROMIUM"
BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
)
LOADING_MS = 180_000  # the whole book is one page, which a busy machine is slow to load
PAPER_PIXELS = ViewportSize(width=660, height=900)  # A4 within its margins is 658 wide
FOOTER = '<div style="width:100%;text-align:center;font:9px serif" class="pageNumber"></div>'
FRONT = Path(__file__).with_name("pdf.html")
FOR_PAPER = """(front) => {
    document.querySelector("#jb-print-docs-body").insertAdjacentHTML("beforebegin", front);
    for (const fold of document.querySelectorAll(".solution")) fold.open = true;
    // A link to anything that is not in the PDF would lead into this machine's folders.
    for (const link of document.querySelectorAll("a[href]")) {
        const target = document.getElementById(link.hash.slice(1));
        const inside = link.pathname === location.pathname && target;
        if (link.protocol === "file:" && !inside) link.removeAttribute("href");
    }
    const pictures = [...document.querySelectorAll("#title-page img, .by-day img")];
    for (const picture of pictures) picture.loading = "eager";
    return Promise.all(pictures.map((picture) => picture.decode()));
}"""
NUMBER_CONTENTS = """(pages) => {
    for (const link of document.querySelectorAll("#jb-print-docs-body a[href]")) {
        link.dataset.page = pages[link.hash.slice(1)];
    }
}"""


def find_browser() -> str:
    """The path of Chromium or Chrome."""
    chosen = os.environ.get(BROWSER_VARIABLE)
    for name in [chosen] if chosen else BROWSERS:
        if path := shutil.which(name):
            return path
    advice = f"install Chromium, or set {BROWSER_VARIABLE} to the path of Chromium or Chrome"
    raise ValueError(f"{chosen or 'Chromium'} was not found: {advice}")


@contextmanager
def open_browser() -> Iterator[Browser]:
    """A headless Chromium that makes no connections of its own."""
    quiet = ["--disable-background-networking", "--disable-component-update"]
    unhinted = "--font-render-hinting=none"  # hinting spaces letters for pixels, not for paper
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_browser(), args=[*quiet, unhinted])


def load(page: Page, url: str) -> None:
    """Open `url` and wait until its maths is typeset and its fonts are in."""
    page.goto(url, timeout=LOADING_MS)
    page.evaluate("window.MathJax?.startup?.promise?.then(() => {})")
    page.evaluate("document.fonts.ready.then(() => {})")


def print_pdf(html: Path) -> bytes:
    """`html` on A4, with a title page, numbered contents and bookmarks."""
    front = FRONT.read_text(encoding="utf-8").replace("<!-- version -->", __version__)
    try:
        with open_browser() as browser:
            page = browser.new_page(color_scheme="light", viewport=PAPER_PIXELS)
            page.emulate_media(media="print")
            load(page, html.resolve().as_uri())
            page.evaluate(FOR_PAPER, front)
            # Only a printed copy tells on which page a chapter starts. The numbers move nothing.
            page.evaluate(NUMBER_CONTENTS, _pages_of_targets(_print(page)))
            return _print(page)
    except Error as error:
        raise BuildError(f"Chromium could not print the book: {error.message}") from None


def _print(page: Page) -> bytes:
    return page.pdf(
        format="A4",
        margin={"top": "18mm", "bottom": "20mm", "left": "18mm", "right": "18mm"},
        print_background=True,
        display_header_footer=True,
        header_template="<span></span>",
        footer_template=FOOTER,
        outline=True,
        tagged=True,
    )


def _pages_of_targets(pdf: bytes) -> dict[str, int]:
    """The number of the page on which each link's target lies, by its anchor."""
    reader = PdfReader(io.BytesIO(pdf))
    targets = reader.named_destinations.items()
    return {
        name.lstrip("/"): 1 + (reader.get_destination_page_number(to) or 0) for name, to in targets
    }
