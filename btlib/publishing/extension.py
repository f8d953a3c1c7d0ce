"""The book's Sphinx extension: the pipeline, citations, units in prose, folds and buttons."""

import html
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pybtex.plugin
from docutils import nodes
from pybtex.backends.plaintext import Backend as Plaintext
from sphinx.application import Sphinx
from sphinx.util.docutils import ReferenceRole
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from btlib.publishing.markup import EXPONENT, LOWER
from btlib.publishing.pictures import offer_forms
from btlib.publishing.repository import mend_button
from btlib.publishing.sources import up_to_root

UNIT_GAP = re.compile(r"(?:^|(?<=\d)) (?=(?:s|ms|nt|nm|pN|kHz)\b)|(?<=Eq\.)\s$")


@dataclass
class Citations(AuthorYearReferenceStyle):
    """(Author, year; Author, year), where the stock style has only commas."""

    bracket_parenthetical: BracketStyle = field(
        default_factory=lambda: BracketStyle("(", ")", sep="; ")
    )
    bracket_textual: BracketStyle = field(default_factory=lambda: BracketStyle("(", ")"))


class SiteFile(ReferenceRole):
    """{site-file}`text <path>` links to a file that the build adds to the site."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        url = html.escape(up_to_root(self.env.docname) + self.target)
        link = f'<a href="{url}" download>{html.escape(self.title)}</a>'
        return [nodes.raw("", link, format="html")], []


def follow_notebooks(app: Sphinx, page: str, source: list[str]) -> None:
    """Send a link to `name.md` to the notebook that was staged in its place."""

    def staged(link: re.Match[str]) -> str:
        file = Path(app.env.relfn2path(f"{link[1]}.ipynb", page)[1])
        return f"]({link[1]}.ipynb" if file.exists() else link[0]

    source[0] = re.sub(r"\]\(([\w./-]+)\.md(?=[#)])", staged, source[0])


def set_prose(_: Sphinx, doctree: nodes.document) -> None:
    """Keep a unit on its number's line, and raise exponents: the font lacks most raised digits."""
    for text in list(doctree.findall(nodes.Text)):
        if isinstance(text.parent, nodes.FixedTextElement | nodes.literal | nodes.math):
            continue
        parts = EXPONENT.split(UNIT_GAP.sub("\u00a0", text))
        if parts != [text]:
            pieces: list[Any] = [nodes.Text(part) for part in parts]
            pieces[1::2] = [nodes.superscript("", part.translate(LOWER)) for part in parts[1::2]]
            text.parent.replace(text, pieces)


def fold_solutions(_: Sphinx, doctree: nodes.document) -> None:
    """Turn each section that is headed "Solution" into one fold."""
    for section in list(doctree.findall(nodes.section)):
        if section[0].astext() == "Solution":
            after = [part for part in section if "notebook" in part["classes"]]  # the page's link
            inside = [part for part in section[1:] if part not in after]
            name = html.escape(f"Solution to {section.parent[0].astext()}")
            summary = f'<summary aria-label="{name}">Solution</summary>'
            tags = f'<details class="solution">{summary}', "</details>"
            start, end = (nodes.raw("", tag, format="html") for tag in tags)
            section.replace_self([nodes.container("", start, *inside, end), *after])


def set_buttons(app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Point the theme's buttons at the sources and at Binder's notebooks, and offer the PDF."""
    book = app.config.btlib_book
    if page.startswith("code/"):  # a module's listing, such as code/btlib-plots-means
        source = page.removeprefix("code/").replace("-", "/") + ".py"
    else:
        source = f"book/{page}.md"
    for group in context.get("header_buttons", ()):
        target = f"notebooks/{page}.ipynb" if group.get("label") == "launch-buttons" else source
        for button in group.get("buttons", [group]):
            if button.get("url", "").startswith("http"):
                button["url"] = re.sub(rf"book/{re.escape(page)}\.\w+$", target, button["url"])
            mend_button(
                button, book.repository, app.config.html_theme_options["use_edit_page_button"]
            )
        if book.pdf and group.get("label") == "download-buttons":
            look = {"text": "Whole book", "tooltip": "The book as one PDF", "icon": "fas fa-book"}
            link = {"type": "link", "url": context["pathto"]("book.pdf", True), "label": "book"}
            group["buttons"].append(look | link)


def mend_labels(app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Correct what other extensions tell a screen reader."""
    body = context.get("body", "")
    body = body.replace(' aria-label="Toggle hidden content"', "")  # it hides a fold's own words
    context["body"] = body.replace('role="doc-biblioentry"', 'role="listitem"')  # in a list


def describe_page(app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """The tags that Zotero reads. They name this book and its authors, and never the paper's."""
    if page not in app.config.btlib_book.pages:
        return
    tags = {
        "citation_title": app.env.titles[page].astext(),
        "citation_inbook_title": f"{app.config.html_title}: an executable companion to the paper",
        "citation_author": app.config.author,
        "citation_language": app.config.language,
    }
    for name, content in tags.items():
        tag = f'<meta name="{name}" content="{html.escape(content)}">\n'
        context["metatags"] = context.get("metatags", "") + tag


def setup(app: Sphinx) -> None:
    """Register the extension."""
    for part in ("pipeline", "equations"):
        app.setup_extension(f"btlib.publishing.{part}")
    register_plugin("sphinxcontrib.bibtex.style.referencing", "btlib", Citations)
    # Unregistered, it is looked up among all installed packages for every citation.
    pybtex.plugin.register_plugin("pybtex.backends", "plaintext", Plaintext, force=True)
    app.add_role("site-file", SiteFile())
    app.connect("source-read", follow_notebooks)
    app.connect("doctree-read", set_prose)
    app.connect("doctree-read", fold_solutions, priority=400)  # before the contents are listed
    app.connect("doctree-resolved", offer_forms)
    app.connect("html-page-context", mend_labels)
    app.connect("html-page-context", describe_page)
    app.connect("html-page-context", set_buttons, priority=900)
