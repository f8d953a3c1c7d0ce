"""The book's figures, equations and references, listed for the page of figures and for scripts."""

import html
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from nbformat import NotebookNode

from btlib.evidence.pages import PHONE_BREAK, Maths, read_book
from btlib.publishing.markup import plain
from btlib.publishing.notebooks import code_anchor, handed_over
from btlib.publishing.references import References
from btlib.publishing.sources import Book

Pages = Mapping[str, NotebookNode]  # by name, after their runs
Entry = dict[str, Any]
_DOWNLOADS = {"csv": "Data", "svg": "SVG", "pdf": "PDF", "tex": "LaTeX"}


def figures_page(book: Book, pages: Pages) -> dict[str, str]:
    """The MyST that the page of figures quotes: its cards, and each equation by its label."""
    exhibits = [entry for _, entry in _exhibits(pages)]
    of_the_paper = [entry for entry in exhibits if entry["number"]]
    others = [entry for entry in exhibits if not entry["number"] and "svg" in entry["files"]]
    equations = {
        maths.label.replace("-", "_"): f"```{{math}}\n{maths.latex}\n```"
        for maths in read_book(book.source / "book")
        if maths.label
    }
    return {"papers_figures": _cards(of_the_paper), "other_figures": _cards(others), **equations}


def places_script(book: Book, pages: Pages, references: References) -> bytes:
    """What search finds by name, and what a link shows in its preview."""
    equations = (maths for maths in read_book(book.source / "book") if maths.label)
    places = [_equation(maths) for maths in equations if maths.page in pages]
    places += [_exhibit(page, entry) for page, entry in _exhibits(pages) if entry["title"]]
    if "references" in pages:
        places += _works(references)
    return f"const BOOK_PLACES = {json.dumps(places, ensure_ascii=False)};\n".encode()


def _exhibits(pages: Pages) -> Iterator[tuple[str, Entry]]:
    """Each figure and table, as `Page` listed it, with its page."""
    for page, notebook in pages.items():
        for entry in handed_over(notebook, "exhibit"):
            yield page, entry


def _cards(exhibits: list[Entry]) -> str:
    return "::::{container} cards\n\n" + "\n\n".join(map(_card, exhibits)) + "\n::::"


def _card(entry: Entry) -> str:
    name, number = entry["name"], entry["number"]
    picture = '<span class="thumbnail">Φ, ⟨τ⟩</span>'
    if "svg" in entry["files"]:
        picture = f'<img class="thumbnail" src="figures/{name}.small.webp" alt="">'
    heading = f"**{number}.** {entry['title']}" if number else entry["title"]
    offered = (kind for kind in _DOWNLOADS if kind in entry["files"])
    links = [f"{{site-file}}`{_DOWNLOADS[kind]} <figures/{name}.{kind}>`" for kind in offered]
    links.append(f"[Code](#{entry['code'] or code_anchor(name)})")
    return (
        f":::{{container}} exhibit\n\n```{{raw}} html\n{picture}\n```\n\n"
        f"[{heading}](#{name})\n\n{{.downloads}}\n{' '.join(links)}\n:::"
    )


def _equation(maths: Maths) -> Entry:
    latex = html.escape(PHONE_BREAK.sub(" ", maths.latex))
    return {
        "page": maths.page,
        "anchor": f"equation-{maths.label}",
        "title": maths.name,
        "names": [maths.name, f"Equation {maths.number}"],
        "preview": rf'<div class="math">\[\begin{{split}}{latex}\end{{split}}\]</div>',
    }


def _exhibit(page: str, entry: Entry) -> Entry:
    name, number = entry["name"], entry["number"]
    # Split first: a dollar sign in a user's file name is still a character reference.
    parts = [html.escape(html.unescape(part)) for part in plain(entry["title"]).split("$")]
    parts[1::2] = [rf'<span class="math">\({part}\)</span>' for part in parts[1::2]]
    title = "".join(parts)
    return {
        "page": page,
        "anchor": name,
        "title": number,
        "names": [number, name] if number else [],
        "image": f"figures/{name}" if "svg" in entry["files"] else "",
        "preview": f"<p><b>{number}.</b> {title}</p>" if number else f"<p>{title}</p>",
    }


def _works(references: References) -> Iterator[Entry]:
    """The oldest first, so that an author's name leads to the work that the others build on."""
    listed = references.formatted()
    for key, work in sorted(
        references.works.items(), key=lambda pair: pair[1].fields.get("year", "")
    ):
        short = references.short_name(key, "{} ({})")
        surname = re.split(r" (?:et al\.|and|\()", short)[0]
        yield {
            "page": "references",
            "anchor": f"cite-{key}",
            "title": html.escape(short),
            "names": [surname, short, f"{surname} {work.fields.get('year', '')}"],
            "preview": f"<p>{html.escape(listed[key])}</p>",
        }
