"""Run the pages side by side, unless the same code has run on the same input before."""

import json
import platform
import shutil
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from threading import Event
from typing import NamedTuple

import nbformat

import btlib
from btlib.evidence.location import SOURCE_VARIABLE
from btlib.evidence.pages import fingerprint
from btlib.publishing.catalogue import figures_page
from btlib.publishing.execute import read_notebook, run_notebook
from btlib.publishing.kernel import preload
from btlib.publishing.markup import fill, literal, pipe_table
from btlib.publishing.notebooks import code_cells, declared_parameters, with_parameters
from btlib.publishing.sources import FILES_VARIABLE, Book, digest, files_under

KEPT_RUNS = 3  # for each page, so that going back to earlier parameters is quick
LONGEST_SHOWN_VALUE = 40  # characters: a whole sequence would burst the table of parameters
FEWEST_TO_PRELOAD = 3  # fewer pages would not repay the imports that they do not use
TOOLS = ("numpy", "scipy", "matplotlib", "pandas", "sympy", "papermill", "jupyter-book", "sphinx")


@dataclass
class Result:
    """A page with its parameters and outputs, the files that it offers, and its run time."""

    name: str
    notebook: nbformat.NotebookNode
    values: dict[str, object]
    files: list[Path] = field(default_factory=list)
    seconds: float | None = None  # None for a page without code


class Run(NamedTuple):
    """A page with code, and the folder of the cache that holds its outcome."""

    page: Result
    entry: Path


def run_pages(book: Book) -> list[Result]:
    """Every page's result, in the book's order."""
    results = [_read(book, name) for name in book.pages]
    runs = _runs(book, [page for page in results if code_cells(page.notebook)])
    pending = [run for run in runs if not (run.entry / "run.json").exists()]
    print(f"Notebooks: {len(pending)} to run, {len(runs) - len(pending)} cached", flush=True)
    _run_all(book, pending)
    for run in runs:
        _load(run.page, run.entry)
        _forget_older(run.entry)
    notebooks = {page.name: page.notebook for page in results}
    about_the_others = {
        "guide/versions": lambda: _colophon(book, [run.page for run in runs]),
        "figures": lambda: figures_page(book, notebooks),
    }
    for name in about_the_others.keys() & notebooks.keys():
        cell, parts = notebooks[name].cells[0], about_the_others[name]()
        cell.source = fill(cell.source, {key: (text, text) for key, text in parts.items()})
    return results


def _read(book: Book, name: str) -> Result:
    """A page with the book's parameters written in. One without code is a single cell."""
    file = book.pages[name]
    notebook = read_notebook(file)
    if not code_cells(notebook):
        notebook.cells = [nbformat.v4.new_markdown_cell(file.read_text(encoding="utf-8-sig"))]
    declared = declared_parameters(notebook)
    values = {key: value for key, value in book.parameters.published().items() if key in declared}
    return Result(name, with_parameters(notebook, values), values)


def _runs(book: Book, pages: list[Result]) -> list[Run]:
    """Name each page's entry after all that its outcome depends on."""
    root = book.source / "book"
    inputs = [f for f in files_under(root) if f.suffix == ".csv" or f.parent.name == "widgets"]
    shared, equations = digest([book.toolchain, *inputs]), fingerprint(root)
    runs = []
    for page in pages:
        code = [cell.source for cell in code_cells(page.notebook)]
        depends_on: list[object] = [shared, code]
        if page.values.get("trace"):
            depends_on.append(Path(book.parameters.trace))
        if any("btlib.evidence" in cell for cell in code):  # the checks read the pages
            depends_on.append(equations)
        runs.append(Run(page, book.work / "runs" / digest([page.name]) / digest(depends_on)))
    return runs


def _run_all(book: Book, pending: list[Run]) -> None:
    """Run `book.jobs` pages at a time. The first failure stops the rest."""
    # A slow page should not be left to run alone: those with a time step, then the later ones.
    slowest_first = sorted(pending, key=lambda run: "dt" in run.page.values)[::-1]
    if len(pending) >= FEWEST_TO_PRELOAD:
        preload()
    stop = Event()
    with ThreadPoolExecutor(book.jobs) as pool:
        try:
            futures = [pool.submit(_run, book, page, entry, stop) for page, entry in slowest_first]
            for done, future in enumerate(as_completed(futures), 1):
                print(f"  [{done}/{len(pending)}] {future.result()}", flush=True)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _run(book: Book, page: Result, entry: Path, stop: Event) -> str:
    """Run a page in an empty folder, as a reader who downloads it will, and store the outcome."""
    shutil.rmtree(entry, ignore_errors=True)
    (entry / "files").mkdir(parents=True)
    start, name = time.perf_counter(), f"book/{page.name}.md"
    variables = {FILES_VARIABLE: str(entry / "files"), SOURCE_VARIABLE: str(book.source)}
    with tempfile.TemporaryDirectory(prefix="btlib-") as folder:
        if trace := page.values.get("trace"):
            shutil.copyfile(book.parameters.trace, Path(folder, str(trace)))
        ran = run_notebook(page.notebook, page.values, Path(folder), name, variables, stop)
    outputs = [cell.outputs for cell in code_cells(ran)]
    for shown in outputs:
        # Warnings quote the paths of this machine, so they go to the terminal and not the page.
        for warning in [output for output in shown if output.get("name") == "stderr"]:
            print(f"{name}: {warning.text.strip()}", file=sys.stderr)
            shown.remove(warning)
    seconds = time.perf_counter() - start
    record = {"outputs": outputs, "seconds": seconds, "language": ran.metadata.language_info}
    (entry / "run.part").write_text(json.dumps(record), encoding="utf-8")
    (entry / "run.part").replace(entry / "run.json")  # an entry counts only once it is whole
    return f"{page.name}: {seconds:.1f} s"


def _load(page: Result, entry: Path) -> None:
    """Join today's prose to the stored outputs: editing words alone runs nothing."""
    record = nbformat.from_dict(json.loads((entry / "run.json").read_bytes()))
    page.notebook.metadata.language_info = record.language
    page.files, page.seconds = files_under(entry / "files"), record.seconds
    for cell, outputs in zip(code_cells(page.notebook), record.outputs, strict=True):
        cell.outputs = outputs


def _forget_older(entry: Path) -> None:
    """Keep `entry` and the page's other entries that were used most lately."""
    entry.touch()
    others = sorted(set(entry.parent.iterdir()) - {entry}, key=lambda path: -path.stat().st_mtime)
    for old in others[KEPT_RUNS - 1 :]:
        (old / "run.json").unlink(missing_ok=True)
        shutil.rmtree(old)


def _colophon(book: Book, ran: list[Result]) -> dict[str, str]:
    """The tables of the page "About this build"."""
    parameters = []
    for name, value in book.parameters.published().items():
        text = str(value) or "none"
        if len(text) > LONGEST_SHOWN_VALUE:
            text = text[:LONGEST_SHOWN_VALUE] + "…"
        parameters.append([f"`{name}`", literal(text)])
    versions = [["Python", platform.python_version()], ["btlib", btlib.__version__]]
    versions += [[tool, version(tool)] for tool in TOOLS]
    times = [[f"{{doc}}`/{page.name}`", f"{page.seconds:.1f}"] for page in ran]
    return {
        "parameters": pipe_table([["Parameter", "Value"], *parameters]),
        "versions": pipe_table([["Package", "Version"], *versions]),
        "times": pipe_table([["Page", "Seconds"], *times]),
    }
