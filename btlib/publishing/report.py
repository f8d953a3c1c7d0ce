"""A report: run its notebook, and write it out as one page that needs no network."""

import hashlib
import html
import json
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jupytext
from markdown_it import MarkdownIt
from nbformat import NotebookNode

from btlib.files.writing import check_can_create, check_writable, write_whole
from btlib.publishing.execute import run_notebook
from btlib.publishing.notebooks import with_parameters
from btlib.publishing.sources import BuildError as BuildError

PAGE, NOTEBOOK = "index.html", "report.ipynb"
_MARK = b'<meta name="generator" content="btlib'
# The fingerprints, less the parameters' cell, of notebooks that do not carry their own.
_EARLIER_NOTEBOOKS = {
    "c2f787539657a0c10a76",  # fit, release 1.0
    "411f9a87c6537a363516",  # fit, release 1.1
    "042505100b077ba94136",  # rates, release 1.1
    "81221ce8ba9c46dc5e37",  # fit, release 1.2
    "1e7774e0550ebbd6569d",  # rates, release 1.2
}
_ADVICE = "Choose another folder, or add --overwrite"


def check_folder(
    folder: Path, files: Iterable[str], inputs: Iterable[str] = (), overwrite: bool = False
) -> None:
    """Refuse to replace an input, a read-only file or, unless told to, any of the user's work."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; --report takes a folder")
    check_can_create(folder)
    page = (folder / PAGE).read_bytes() if (folder / PAGE).is_file() else b""
    inputs = list(inputs)
    for name in PAGE, NOTEBOOK, *files:
        file = folder / name
        check_writable(file, inputs)
        if file.is_dir():
            raise ValueError(f"{file} is a folder, where the report needs a file")
        if overwrite or not file.exists() or not file.stat().st_size:
            continue
        if not _is_part_of(page, name):
            raise ValueError(f"{file} is not part of a btlib report. {_ADVICE}")
        if name == NOTEBOOK and _was_edited(file):
            raise ValueError(f"{file} has been edited. {_ADVICE}")


def write_report(
    template: str,
    parameters: Mapping[str, object],
    files: Mapping[str, bytes],
    folder: Path,
    overwrite: bool = False,
) -> Path:
    """Run the notebook `template` beside `files`, and write them, it and its page to `folder`."""
    check_folder(folder, files, overwrite=overwrite)
    here = Path(__file__).parent
    with tempfile.TemporaryDirectory(prefix="btlib-") as scratch:
        for name, content in files.items():
            Path(scratch, name).write_bytes(content)
        ran = run_notebook(here / template, parameters, Path(scratch))
    links = ", ".join(f"{_link(name)}{html.escape(name)}</a>" for name in (NOTEBOOK, *files))
    page = (here / "report.html").read_text(encoding="utf-8").replace("<!-- links -->", links)
    page = page.replace("<!-- body -->", "\n".join(_html(ran)))
    ran = with_parameters(ran, parameters)
    ran.metadata["btlib"] = {"cells": _fingerprint(ran.cells)}
    notebook = jupytext.writes(ran, fmt="ipynb")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in {PAGE: page.encode(), NOTEBOOK: notebook.encode(), **files}.items():
        write_whole(folder / name, content)
    return folder / PAGE


def _was_edited(file: Path) -> bool:
    """Whether any cell's text has changed. Running a notebook again does not edit it."""
    try:
        notebook = json.loads(file.read_bytes())
        if written := notebook["metadata"].get("btlib"):
            return bool(written["cells"] != _fingerprint(notebook["cells"]))
        fixed = (c for c in notebook["cells"] if "parameters" not in c["metadata"].get("tags", ()))
        return _fingerprint(fixed) not in _EARLIER_NOTEBOOKS
    except (ValueError, LookupError, TypeError):  # no longer a notebook
        return True


def _fingerprint(cells: Iterable[Mapping[str, Any]]) -> str:
    """Of the cells that hold anything: Jupyter adds an empty one after the last is run."""
    sources = ["".join(cell["source"]) for cell in cells]
    return hashlib.sha256(json.dumps(list(filter(None, sources))).encode()).hexdigest()[:20]


def _is_part_of(page: bytes, name: str) -> bool:
    """Whether `page` is an earlier report's, and `name` is that page or a file that it offers."""
    return _MARK in page and (name == PAGE or _link(name).encode() in page)


def _link(name: str) -> str:
    return f'<a href="{quote(name)}">'


def _html(notebook: NotebookNode) -> Iterator[str]:
    render = MarkdownIt("commonmark", {"html": False}).enable("table").render
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield render(cell.source)
        for output in cell.get("outputs", ()):
            data = output.get("data", {})
            if "image/png" in data:
                alt = html.escape(data["text/plain"])
                yield f'<img alt="{alt}" src="data:image/png;base64,{data["image/png"].strip()}">'
            elif "text/markdown" in data:
                yield render(data["text/markdown"])
