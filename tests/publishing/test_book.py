"""The real book, as files."""

import copy
import csv
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter

from btlib.cli import main
from btlib.evidence.location import PACKAGE
from btlib.publishing import cache
from btlib.publishing.execute import run_notebook
from btlib.publishing.notebooks import code_cells
from btlib.publishing.sources import WORK, Book, find_source

WITH_NUMBERS = (2, 4, 5, 6, 7)
CLAIMS_FIGURES = "lattice-gaps", "continuum-limit", "euler-bias"  # whose page has no parameters
SAVE_ONLY = """
from PIL import Image as _Image
from btlib.plots.style import Chart as _Chart

def _save(chart, to, kind, save=_Chart.save):
    if kind in {}:
        save(chart, to, kind)
    elif kind == "png":
        _Image.new("RGB", (1, 1)).save(to, kind, dpi=(1, 1))
_Chart.save = _save
"""


@pytest.fixture(scope="module")
def pages(site):
    files = [file for file in site.rglob("*.html") if "_static" not in file.parts]
    return {file: BeautifulSoup(file.read_bytes(), "html.parser") for file in files}


def drawing_only(kinds, function, *arguments):
    """Call `function`, with figures saved in these formats only: that is most of a page's time."""

    def run(notebook, *others):
        notebook = copy.deepcopy(notebook)
        code_cells(notebook)[0].source += SAVE_ONLY.format(kinds)
        return run_notebook(notebook, *others)

    with patch.object(cache, "run_notebook", run):
        return function(*arguments)


def test_every_download_is_there(site):
    names = [f"fig{n}.{kind}" for n in range(1, 8) for kind in ("svg", "pdf", "png")]
    names += [f"fig{n}.{kind}" for n in WITH_NUMBERS for kind in ("csv", "json")]
    for name in [*names, "table1.csv", "table1.tex"]:
        assert (site / "figures" / name).stat().st_size > 100, name


def test_a_figures_csv_names_every_mark_with_its_quantities_and_parameters(site):
    for record in (site / "figures").glob("*.json"):
        rows = list(csv.DictReader(record.with_suffix(".csv").read_text("utf-8").splitlines()))
        assert list(rows[0])[:5] == ["panel", "series", "x", "y", "error"]
        for row in rows:
            assert not row["series"].startswith("unnamed"), record.stem
            assert all(row[f"{axis}_{part}"] for axis in "xy" for part in ("quantity", "unit")), row
        assert record.stem in CLAIMS_FIGURES or "=" in rows[0]["parameters"], record.stem


def test_the_claims_csv_is_the_table_on_their_page(site, pages):
    _, *rows = csv.reader((site / "figures/verdicts.csv").read_text("utf-8").splitlines())
    shown = pages[site / "claims.html"].select("#verdicts tbody tr")
    assert [[row[0], row[-1]] for row in rows] == [
        [" ".join(cell.text.split()) for cell in row("td")] for row in shown
    ]


def test_figures_keep_their_alt_text_through_nbconvert(site):
    html, _ = HTMLExporter().from_filename(str(site / "_sources/hopping-mean.ipynb"))
    (image,) = BeautifulSoup(html, "html.parser").select(".jp-OutputArea img")
    assert image["alt"].startswith("Mean recovery time against initial depth")


def test_the_site_is_small_and_ready_for_github_pages(site):
    assert sum(file.stat().st_size for file in site.rglob("*") if file.is_file()) < 35e6
    assert (site / "figures/explorer.js").stat().st_size + (
        site / "explorer.html"
    ).stat().st_size < 2e5
    assert (site / ".nojekyll").exists()


def test_the_page_of_figures_has_every_figure_with_its_data_and_code(site, pages):
    cards = pages[site / "figures.html"].select(".exhibit")
    anchors = {card.p.a["href"].partition("#")[2]: card for card in cards}
    figures = {figure["id"] for page in pages.values() for figure in page.select("article figure")}
    assert anchors.keys() == figures | {"table1"}
    for name, card in anchors.items():
        links = {link.text: link["href"] for link in card.select(".downloads a")}
        assert ("Data" in links) == (site / f"figures/{name}.csv").exists()
        file, _, anchor = links["Code"].partition("#")
        assert pages[site / file].find(id=anchor).find_next("pre"), name
    assert "plt.subplots" in pages[site / "hopping-mean.html"].find(id="fig5-code").text


def test_each_fold_is_named_for_its_content(pages):
    for file, page in pages.items():
        summaries = page.select("article summary")
        names = [each.get("aria-label") or each.text.strip().splitlines()[0] for each in summaries]
        assert len(set(names)) == len(names), file
        assert not {"Toggle hidden content", "Show code", "Solution"} & set(names), file


def test_pages_tell_zotero_of_this_book_and_not_of_the_paper(site, pages):
    page = pages[site / "hopping-mean.html"]
    tags = {tag["name"]: tag["content"] for tag in page.select("meta[name^=citation_]")}
    assert tags["citation_title"] == "Hopping: the mean"
    assert tags["citation_inbook_title"].startswith("Backtrack recovery by RNA polymerases")
    assert tags["citation_author"] == "The btlib developers"
    assert not re.search("Roldán|1603.06956|Stochastic resetting", str(tags))


def test_the_site_holds_one_mathjax_and_no_second_bundle(site):
    assert [file.name for file in (site / "_static/mathjax").glob("*.js")] == ["tex-chtml.js"]


def test_no_link_is_dead(pages):
    targets = {file: {tag["id"] for tag in page(id=True)} for file, page in pages.items()}
    dead = []
    for file, page in pages.items():
        for tag in page.select("[href], [src]"):
            url = urlsplit(tag.get("href") or tag.get("src"))
            target = (file.parent / unquote(url.path)).resolve() if url.path else file
            lost = url.fragment and url.fragment not in targets.get(target, ())
            if not url.scheme and (lost or not target.is_file()):
                dead.append((file.name, url.geturl()))
    assert dead == []


@pytest.mark.parametrize("release", ["1.0", "1.1", "1.2"])
def test_every_address_of_a_release_still_resolves(site, pages, release):
    listed = Path(__file__).with_name("stored") / f"addresses-{release}.txt"
    lost = []
    for name, *anchors in map(str.split, listed.read_text(encoding="utf-8").splitlines()):
        if not (site / name).is_file():
            lost.append(name)
        elif anchors:
            ids = {f"#{tag['id']}" for tag in pages[site / name](id=True)}
            lost += [name + anchor for anchor in anchors if anchor not in ids]
    assert lost == []


def test_each_of_the_papers_equations_stands_once_and_every_number_leads_to_a_check(pages):
    sides = [side for page in pages.values() for side in page.select(".equation-side")]
    marks = [(side.a.text.strip("()"), side.select_one(".mark")["href"]) for side in sides]
    found = sorted((int(number), link) for number, link in marks if number.isdigit())
    assert found == [(n, f"checks.html#check-{n}") for n in range(1, 53)]


def test_code_is_folded_unless_its_author_shows_it(pages):
    for file, page in pages.items():
        assert not page.select(".cell:not(.tag_show-input) > .cell_input, article details[open]"), (
            file
        )
        assert not page.select(".tag_show-input details"), file


def test_nothing_names_the_machine_that_built_it(site):
    places = [str(place).encode() for place in (PACKAGE, site.parent, Path(sys.prefix) / "lib")]
    for file in site.rglob("*"):
        if file.suffix in (".html", ".ipynb", ".json", ".csv", ".svg"):
            assert not any(place in file.read_bytes() for place in places), file


def test_a_downloaded_notebook_runs_under_plain_papermill(site, tmp_path):
    notebook = site / "_sources" / "hopping-mean.ipynb"
    command = [sys.executable, "-m", "papermill", notebook, "ran.ipynb", "-p", "depth", "17"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    cells = json.loads((tmp_path / "ran.ipynb").read_bytes())["cells"]
    outputs = json.dumps([cell.get("outputs") for cell in cells])
    assert "not the paper's values" in outputs
    assert "image/png" in outputs
    assert "Eq. (14)" in outputs
    assert not re.search(r"\{\w+\}`|\]\(|\{\{ ", outputs)  # no MyST, nor a link that leads nowhere
    assert [file.name for file in tmp_path.iterdir()] == ["ran.ipynb"]


def test_a_second_run_gives_the_same_numbers(site, tmp_path):
    names = ["diffusion-distribution", "hopping-distribution", "hopping-mean"]
    names += ["introduction", "comparison", "discussion"]
    results = drawing_only([], cache.run_pages, Book(find_source(), tmp_path, only=names))
    files = {file.name: file for result in results for file in result.files}
    for name in [*(f"fig{n}.csv" for n in WITH_NUMBERS), "table1.csv"]:
        assert files[name].read_bytes() == (site / "figures" / name).read_bytes(), name


@pytest.mark.parametrize("given", [{"kc": 0, "depth": 100}, {"kc": 10, "depth": 1}], ids=str)
def test_the_book_builds_at_the_ends_of_its_range(apart, site, given, capsys):
    def table(folder):
        return (folder / "figures" / "table1.csv").read_bytes()

    out = site.parent / f"depth-{given['depth']}"
    # Pages without parameters need not run again.
    shutil.copytree(site.parent / WORK / "runs", out / WORK / "runs", dirs_exist_ok=True)
    settings = [f"--set={name}={value}" for name, value in (given | {"runs": 100}).items()]
    shown = ["svg"]  # all that the site shows, at both widths
    assert apart(drawing_only, shown, main, ["build", "--out", str(out), *settings]) == 0
    other = out / "html"
    assert capsys.readouterr().err == ""
    for number in WITH_NUMBERS:
        record = json.loads((other / "figures" / f"fig{number}.json").read_bytes())
        assert given.items() <= record["parameters"].items()
    assert table(other) != table(site)
    for name in Book(find_source(), out).pages:
        page = (other / f"{name}.html").read_text(encoding="utf-8")
        assert "not the paper's values" in page, name
        if not name.startswith("guide/"):
            prose = " ".join(re.findall(r"(?s)<p[ >].*?</p>", page))
            assert not re.search(r"\b(nan|inf)\b", prose), name
