"""The pages as notebooks for Jupyter: one to download, or all in a folder, linked."""

import json
import re
from collections.abc import Iterator
from copy import deepcopy
from itertools import groupby
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from btlib.files.writing import write_whole
from btlib.publishing.cache import run_pages
from btlib.publishing.markup import BLOCK, PLACEHOLDER, fill, plain
from btlib.publishing.notebooks import code_cells, for_site, serialise, site_form, with_values
from btlib.publishing.references import INDEX, References, read_index
from btlib.publishing.sources import Book, digest

FOLDED = {"jupyter": {"source_hidden": True}}
UNSEEN = {"values", "checks", "code"}  # what `Page` hands to the site in outputs that show nothing
_PARAGRAPH = re.compile(rf"(?:{BLOCK}|\$\$.*?\$\$|[^\n]|\n(?!\n)|\n+(?=[ :][^:]))+", re.S | re.M)
_FRONT_MATTER = re.compile(r"\A---\n.*?\n---\n", re.S)
_HEADING = r"^(?:\(\S+\)=\n)*#+ "  # with the labels that stand over it


class Section(NamedTuple):
    """A heading's words, and all the MyST from that heading to the next."""

    heading: str
    text: str


def download_form(notebook: NotebookNode, references: References) -> list[NotebookNode]:
    """Plain Markdown, with each passage that quotes a number as a cell that a new run updates."""
    cells, live = [], bool(code_cells(notebook))
    for cell, values in with_values(notebook):
        if cell.cell_type == "code":
            cells.append(_code(cell, references))
            continue
        for passage in _passages(_FRONT_MATTER.sub("", cell.source)):
            if live and PLACEHOLDER.search(passage):
                shown = plain(fill(passage, values), references)
                cells.append(_saying(_with_page_named(passage, references), shown))
            elif text := plain(passage, references).strip():
                cells.append(new_markdown_cell(text))
                if text.lstrip("# ") == "Solution":
                    cells[-1].metadata["jp-MarkdownHeadingCollapsed"] = True
    return cells


def how_to_install(repository: str) -> NotebookNode:
    """The cell under a downloaded notebook's title."""
    if repository:
        how = f'`%pip install "btlib[notebook] @ git+{repository}"` in a new cell'
    else:
        how = (
            '`%pip install "FOLDER[notebook]"` in a new cell, where FOLDER is a copy of the '
            "sources that this book was built from (the folder with `pyproject.toml`)"
        )
    cell: NotebookNode = new_markdown_cell(
        f"This notebook needs btlib, which is not on PyPI. To install it, run {how}. "
        "That leaves your Jupyter kernel as it is."
    )
    return cell


def _with_page_named(passage: str, references: References) -> str:
    """`passage`, whose links to its own headings name the page: a kernel does not know it."""

    def named(link: re.Match[str]) -> str:
        target = references.page + link[1]
        return f"](/{target})" if target in references.places else link[0]

    return re.sub(r"\]\((#[\w-]+)\)", named, passage)


def _saying(passage: str, shown: str) -> NotebookNode:
    """A folded cell that says `passage` with the numbers of its run, and now shows `shown`."""
    quoted = repr(passage) if '"""' in passage else f'r"""\n{passage}\n"""'
    code = f"# Text with this run's numbers\npage.say({quoted})"
    outputs = [new_output("display_data", {"text/markdown": shown})]
    cell: NotebookNode = new_code_cell(code, outputs=outputs, metadata=FOLDED)
    return cell


def _code(cell: NotebookNode, references: References) -> NotebookNode:
    """A copy of a code cell, folded as on the site, without what `Page` left for the site."""
    cell = deepcopy(cell)
    if not {"show-input", "parameters"} & set(cell.metadata.get("tags", ())):
        cell.metadata.update(FOLDED)
    cell.outputs = [out for out in cell.outputs if not UNSEEN & for_site(out).keys()]
    for output in filter(for_site, cell.outputs):
        myst = output.metadata.pop("btlib").get("myst", "")
        if "text/markdown" in output.data:
            output.data["text/markdown"] = plain(myst, references)
    return cell


def _passages(myst: str) -> Iterator[str]:
    """Each heading by itself, as Jupyter folds by cells, then text with or without numbers."""

    def kind(paragraph: str) -> object:
        # No two matches are equal, so two headings never join.
        return re.match(_HEADING, paragraph) or bool(PLACEHOLDER.search(paragraph))

    spaced = re.sub(r"(?m)^#+ Solution\n", r"\g<0>\n", myst)
    paragraphs = (found[0].strip("\n") for found in _PARAGRAPH.finditer(spaced))
    return ("\n\n".join(run) for _, run in groupby(filter(None, paragraphs), kind))


def write_notebooks(book: Book, folder: Path, overwrite: bool = False) -> Iterator[str]:
    """Run the book and write it into `folder`, but for the reader's notebooks, which it names."""
    with book.lock():
        pages = {result.name: result.notebook for result in run_pages(book)}
        references = References(book.source)
        titles = {}
        for name, notebook in pages.items():
            sections = _sections(notebook)
            titles[name] = sections[0].heading if sections else name
            references.places |= _places(name, sections)
        written = read_index(folder).get("written", {})
        for name in pages:
            references.page = f"{name}.md"
            onward = new_markdown_cell(plain(_read_on(name, titles), references))
            content = serialise(pages[name], [*download_form(pages[name], references), onward])
            file, new = folder / f"{name}.ipynb", digest([content])
            found = file.read_bytes() if file.exists() and not overwrite else b""
            if found and digest([found]) not in (new, written.get(name)):
                yield f"{name}.ipynb"
                continue
            file.parent.mkdir(parents=True, exist_ok=True)
            write_whole(file, content)
            written[name] = new
        index = {"written": written, "places": references.places}
        write_whole(folder / INDEX, json.dumps(index).encode())


def _read_on(name: str, titles: dict[str, str]) -> str:
    """Links to the pages on either side, under a heading, which also ends any fold above it."""
    names = list(titles)
    place = names.index(name)
    lines = ["## Read on"]
    for way, beside in ("Previous", place - 1), ("Next", place + 1):
        if 0 <= beside < len(names):
            lines.append(f"- {way}: [{titles[names[beside]]}](/{names[beside]}.md)")
    return "\n".join(lines)


def _sections(notebook: NotebookNode) -> list[Section]:
    cells = site_form(notebook) if code_cells(notebook) else notebook.cells
    myst = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    myst = re.sub(r"(?ms)^```\w+\n.*?^```$", "", myst)  # a comment in code is no heading
    found = re.findall(rf"(?ms)({_HEADING}(.*?)$.*?)(?={_HEADING}|\Z)", myst)
    return [Section(heading, text) for text, heading in found]


def _places(name: str, sections: list[Section]) -> dict[str, str]:
    """Where each target on a page lies in its notebook: Jupyter can link only to a heading."""
    places = {f"{name}.md": f"{name}.ipynb"}
    for heading, text in sections:
        hyphenated = heading.replace(" ", "-")
        place = f"{name}.ipynb#{quote(hyphenated)}"
        slug = re.sub(r"[^\w-]", "", hyphenated.lower())
        places[f"{name}.md#{slug}"] = place
        for option, label in re.findall(r"(?m)^ *:(?:label|name): *(\S+)|^\((\S+)\)=$", text):
            places[f"#{option or label}"] = place
    return places
