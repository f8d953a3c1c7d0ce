"""Gather what Sphinx reads (pages, figures, the figures' code) and what is added to its site."""

import html
import inspect
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from importlib import import_module
from itertools import pairwise
from typing import Any

from nbformat.v4 import new_markdown_cell

from btlib.publishing.assets import assets
from btlib.publishing.cache import Result
from btlib.publishing.catalogue import places_script
from btlib.publishing.jupyter import download_form, how_to_install
from btlib.publishing.markup import literal
from btlib.publishing.notebooks import code_cells, handed_over, serialise, site_form
from btlib.publishing.parameters import FROM_THE_PAPER
from btlib.publishing.references import References
from btlib.publishing.sources import Book, BuildError, files_under, up_to_root

Files = dict[str, bytes]  # by relative path


def stage(book: Book, results: Sequence[Result], moved: Mapping[str, str]) -> tuple[Files, Files]:
    """The files for Sphinx to read, and those to add to its site."""
    root, references = book.source / "book", References(book.source)
    others = (file for file in files_under(root) if file.suffix not in (".md", ".ipynb"))
    staged = {file.relative_to(root).as_posix(): file.read_bytes() for file in others}
    staged["_toc.yml"] = json.dumps(book.toc, ensure_ascii=False).encode()
    added = assets()
    if book.pdf:
        added["book.pdf"] = book.pdf
    for result in results:
        name = result.name
        try:
            if code_cells(result.notebook):
                forms = _forms(result, references, book)
                staged[f"{name}.ipynb"], added[f"_sources/{name}.ipynb"] = forms
                added[f"_sources/{name}.md"] = book.pages[name].read_bytes()
            else:
                staged[f"{name}.md"] = result.notebook.cells[0].source.encode()
        except ValueError as error:
            raise BuildError(f"book/{name}.md failed: {error}") from None
        for file in result.files:
            if (path := f"figures/{file.name}") in added:
                raise BuildError(f"book/{name}.md failed: another page also writes {path}")
            staged[path] = added[path] = file.read_bytes()
            if file.suffix == ".json" and result.values:
                added[path] = _with_all_parameters(added[path], book)
    staged |= _code_pages(results)
    notebooks = {result.name: result.notebook for result in results}
    staged["_static/places.js"] = places_script(book, notebooks, references)
    for old, new in moved.items():
        if f"{old}.md" not in staged:
            added |= _redirection(old, new)
    return staged, added


def banner(book: Book) -> dict[str, Any]:
    """The theme's option that announces values which are not the paper's."""
    options = {}
    if changed := {n: v for n, v in book.parameters.changed().items() if n in FROM_THE_PAPER}:
        listed = html.escape(", ".join(f"{name} = {value:g}" for name, value in changed.items()))
        options["announcement"] = f"Built with {listed}: not the paper's values."
    return options


def _with_all_parameters(provenance: bytes, book: Book) -> bytes:
    """A figure's record with the whole build's parameters: its page knew only those it uses."""
    given = {"parameters": book.parameters.published(), "seed": book.parameters.seed}
    return f"{json.dumps(json.loads(provenance) | given, indent=2)}\n".encode()


def _redirection(old: str, new: str) -> Files:
    """The files that lead from a page's old address, and from that of its source, to the new."""
    url = f"{up_to_root(old)}{new}.html"
    link = f'<meta http-equiv="refresh" content="0; url={url}"><a href="{url}">Moved</a>'
    return {
        f"{old}.html": f"<!doctype html><title>Moved</title>{link}\n".encode(),
        f"_sources/{old}.md": f"[Moved](../{url})\n".encode(),
    }


def _forms(page: Result, references: References, book: Book) -> tuple[bytes, bytes]:
    """A notebook for Sphinx, with a link to its download, and that with a word on installing."""
    link = f"{{site-file}}`Download this page as a notebook <_sources/{page.name}.ipynb>`"
    shown = [*site_form(page.notebook), new_markdown_cell(f"{{.downloads .notebook}}\n{link}")]
    cells = download_form(page.notebook, references)
    cells.insert(1, how_to_install(book.repository))
    return serialise(page.notebook, shown), serialise(page.notebook, cells)


def _code_pages(results: Sequence[Result]) -> Files:
    """A listing of each module that a page links to."""
    functions_by_line: dict[str, dict[int, str]] = defaultdict(dict)
    for result in results:
        for module, function, line in handed_over(result.notebook, "code"):
            functions_by_line[module][line] = function
    return {
        f"code/{module.replace('.', '-')}.md": _code_page(module, functions)
        for module, functions in functions_by_line.items()
    }


def _code_page(module: str, functions: Mapping[int, str]) -> bytes:
    """A module's listing, with a heading at each line where a linked function starts."""
    lines, _ = inspect.getsourcelines(import_module(module))
    text = f"---\norphan: true\nno-search: true\n---\n\n# {literal(module)}\n\n"
    for start, end in pairwise([1, *sorted(functions), len(lines) + 1]):
        if name := functions.get(start):
            text += f"({module}.{name}.code)=\n## {literal(name)}\n\n"
        text += f"``````python\n{''.join(lines[start - 1 : end - 1]).rstrip()}\n``````\n\n"
    return text.encode()
