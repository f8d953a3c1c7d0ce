"""The real book's notebooks, as files and in JupyterLab."""

import json
import os
import re
import subprocess
import sys
import time
from urllib.parse import unquote

import nbformat
import pytest
from playwright.sync_api import expect

from btlib.publishing.jupyter import write_notebooks
from btlib.publishing.markup import plain
from btlib.publishing.references import at_hand
from btlib.publishing.sources import WORK, Book, find_source

MYST = r"\{\{ \w+ \}\}|\{[\w:-]+\}`|(?:```|:::)\{\w+|\{[.#][a-z]|^\(\S+\)=$|\]\(#|\.md[#)]|^: "
LINK = r"\]\(([\w./-]+\.ipynb[^)]*)\)"
PATIENCE = 60_000  # milliseconds, for a busy machine


@pytest.fixture(scope="module")
def folder(site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebooks")
    assert list(write_notebooks(Book(find_source(), site.parent / WORK), folder)) == []
    return folder


def shown(file):
    """A valid notebook's Markdown, without the code that it quotes."""
    notebook = nbformat.read(file, 4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    parts = []
    for cell in notebook.cells:
        outputs = [out.get("data", {}).get("text/markdown", "") for out in cell.get("outputs", ())]
        parts += [cell.source] if cell.cell_type == "markdown" else outputs
    return re.sub(r"(?ms)^```\w+\n.*?^```$|(?<![}`])`[^`\n]+`", "", "\n\n".join(parts))


def test_downloads_hold_no_myst_nor_dead_links_and_number_equations_as_the_site(site):
    for file in (site / "_sources").rglob("*.ipynb"):
        text, page = shown(file), site / file.relative_to(site / "_sources").with_suffix(".html")
        assert re.findall(MYST + r"|\]\((?!http)[\w./-]+\.\w+[#)]", text, re.M) == [], file.name
        numbers = re.findall(r'class="number"[^>]*>\((\w+)\)', page.read_text(encoding="utf-8"))
        assert re.findall(r"\\tag\{(.*?)\}", text) == numbers, file.name
        assert not re.search(r"Eqs?\.\s\([a-z]|\b[A-Za-z]+ ?(19|20)\d\d[a-zA-Z]\)", text), file.name


def test_every_link_between_the_notebooks_leads_to_a_heading(folder):
    texts = {file: shown(file) for file in folder.rglob("*.ipynb")}
    reached = set()
    for file, text in texts.items():
        assert re.findall(MYST, text, re.M) == [], file.name
        for path, heading in re.findall(r"\]\(([\w./-]+\.ipynb)#?([^)]*)\)", text):
            reached.add(target := (file.parent / path).resolve())
            headings = [h.replace(" ", "-") for h in re.findall(r"(?m)^#+ (.*)", texts[target])]
            assert unquote(heading) in ["", *headings], file.name
    assert reached == texts.keys()


def test_a_passage_keeps_its_links_when_it_runs_again(folder, monkeypatch):
    for file in folder.rglob("*.ipynb"):
        monkeypatch.chdir(file.parent)
        references = at_hand.__wrapped__()
        for cell in nbformat.read(file, 4).cells:
            if cell.source.startswith("# Text with this run's numbers"):
                before = re.findall(LINK, cell.outputs[0].data["text/markdown"])
                assert set(re.findall(LINK, plain(cell.source, references))) <= set(before)
                written = len(re.findall(r"\]\((?!http)", cell.source))
                assert len(re.findall(LINK, plain(cell.source, references))) >= written, cell.source


@pytest.fixture
def lab(folder, tmp_path):
    """The address of a JupyterLab that serves `folder` to this machine only."""
    own = {f"JUPYTER_{kind}_DIR": str(tmp_path) for kind in ("CONFIG", "DATA", "RUNTIME")}
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", f"--notebook-dir={folder}"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        "--ServerApp.jpserver_extensions=jupyter_lsp=False",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, env=os.environ | own | {"IPYTHONDIR": str(tmp_path)}) as server:
        try:
            while not list(tmp_path.glob("jpserver-*-open.html")):
                assert server.poll() is None
                time.sleep(0.1)
            details = json.loads(next(tmp_path.glob("jpserver-*.json")).read_bytes())
            yield f"{details['url']}lab/tree/{{}}?token={details['token']}"
        finally:
            server.terminate()


def test_a_reader_changes_kc_and_a_formula_in_jupyterlab_and_the_chapter_follows(
    lab, browser, tmp_path
):
    with browser.new_context(viewport={"width": 1300, "height": 1100}) as context:
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.goto(lab.format("hopping-mean.ipynb"))
        notebook = page.locator(".jp-NotebookPanel:visible")
        figure = notebook.locator(".jp-OutputArea img").first
        before = figure.get_attribute("src")
        page.get_by_text("| Idle").wait_for()
        page.screenshot(path=tmp_path / "opened.png")
        expect(page.locator(".jp-mod-dirty")).to_have_count(0)  # or reading would count as editing

        def scales():
            sentence = notebook.locator(".jp-OutputArea p", has_text="the scales are")
            sentence.scroll_into_view_if_needed()
            expect(sentence).not_to_contain_text("$", timeout=PATIENCE)
            return "".join(sentence.text_content().split())

        assert "τc=100s" in scales()

        notebook.locator(".cm-line", has_text=re.compile("^kc = ")).click()
        for key in ("Home", "Shift+End"):
            page.keyboard.press(key)
        page.keyboard.insert_text("kc = 0.05")
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
        expect(notebook).to_contain_text("not the paper's values", timeout=PATIENCE)
        page.get_by_text("| Idle").wait_for()
        expect(notebook.locator(".jp-InputPrompt", has_text="*")).to_have_count(0, timeout=PATIENCE)

        expect(notebook.locator('[data-mime-type$="stderr"]')).to_have_count(0)
        assert figure.get_attribute("src") != before
        assert "τc=20s" in scales()
        prose = "\n".join(notebook.locator(".jp-RenderedMarkdown").all_text_contents())
        assert re.findall(MYST, prose, re.M) == []
        expect(notebook.locator(".cm-line:visible", has_text="page.figure(")).to_have_count(0)
        expect(notebook.locator(".jp-collapseHeadingButton.jp-mod-collapsed")).not_to_have_count(0)
        figure.scroll_into_view_if_needed()
        page.screenshot(path=tmp_path / "ran.png")
        notebook.locator("li", has_text="Next:").scroll_into_view_if_needed()
        page.screenshot(path=tmp_path / "end.png")

        after_kc = figure.get_attribute("src")
        notebook.locator(".cm-line", has_text="w = np.sqrt(4 * k / kc + 1)").click()
        page.keyboard.press("End")
        page.keyboard.insert_text(" * 3")
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
        expect(figure).not_to_have_attribute("src", after_kc, timeout=PATIENCE)
        expect(notebook.locator(".jp-InputPrompt", has_text="*")).to_have_count(0, timeout=PATIENCE)
        expect(notebook.locator(".jp-OutputArea img")).to_have_count(1)
        figure.scroll_into_view_if_needed()
        page.screenshot(path=tmp_path / "edited.png")

        assert notebook.locator('.jp-OutputArea a[href*=".ipynb"]').count()  # from the new run
        notebook.locator("li", has_text="Next:").get_by_role("link").click()
        expect(page).to_have_url(re.compile("diffusion-distribution.ipynb"), timeout=PATIENCE)
