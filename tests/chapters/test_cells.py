"""What a reader sees of a page's cells, and that this code is what makes its figures."""

import re

import numpy as np
import pytest

from btlib.publishing.execute import read_notebook
from btlib.publishing.notebooks import code_cells, declared_parameters, site_form
from btlib.publishing.sources import find_source

BOOK = find_source() / "book"
NOTEBOOKS = {
    page.relative_to(BOOK).with_suffix("").as_posix(): read_notebook(page)
    for page in sorted(BOOK.rglob("*.md"))
    if "```{code-cell}" in page.read_text("utf-8")
}
THE_PAPER = [
    *("hopping-distribution", "hopping-mean", "diffusion-distribution", "diffusion-mean"),
    *("introduction", "comparison", "discussion", "appendix-a", "appendix-b"),
]


def in_sight(name):
    """The code that the site shows unfolded."""
    only_code = NOTEBOOKS[name].copy()
    only_code.cells = code_cells(only_code)
    return [c.source for c in site_form(only_code) if "show-input" in c.metadata.get("tags", ())]


def lines(cells):
    return sum(bool(line.strip()) for cell in cells for line in cell.splitlines())


@pytest.mark.parametrize("name", [name for name in NOTEBOOKS if in_sight(name)])
def test_the_visible_cells_run_in_an_empty_notebook(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if name == "guide/fitting":  # whose reader downloads this file
        (tmp_path / "simulated-events.csv").symlink_to(BOOK / "guide/simulated-events.csv")
    names = {"__name__": "__main__"}
    for cell in in_sight(name):
        exec(compile(cell, name, "exec"), names)
        if "runs" in declared_parameters(NOTEBOOKS[name]):
            names["runs"] = 20
    assert "page" not in names


@pytest.mark.parametrize("name", THE_PAPER)
def test_a_chapter_of_the_paper_hides_fewer_lines_than_it_shows(name):
    shown = lines(in_sight(name))
    assert lines(cell.source for cell in code_cells(NOTEBOOKS[name])) - shown < shown


@pytest.mark.parametrize("name", THE_PAPER)
def test_the_papers_chapters_offer_no_force_and_no_cutoff(name):
    for cell in code_cells(NOTEBOOKS[name]):
        assert not re.search(r"\b(bias|cutoff)\b", cell.source)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_comment_offers_only_parameters_that_papermill_takes(name):
    comments = re.findall(
        r"(?m)(?:^| )# .*", "\n".join(c.source for c in code_cells(NOTEBOOKS[name]))
    )
    offered = {word for comment in comments for word in re.findall(r"(\w+)=\S", comment)}
    assert offered <= declared_parameters(NOTEBOOKS[name])


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_one_line_that_shows_of_a_folded_cell_is_a_comment(name):
    for cell in code_cells(NOTEBOOKS[name]):
        tags = set(cell.metadata.get("tags", ()))
        assert tags & {"show-input", "parameters"} or cell.source.startswith("# ")


EDITS = [  # the chapter, its figure, a line of its formula or simulator, and the mark that follows
    ("hopping-distribution", "fig4", ("n0 * ive(", "2 * n0 * ive("), ("C", "Eq. 11")),
    ("hopping-distribution", "fig4", ("n += 1 if", "n += 2 if"), ("D", "ends by diffusion")),
    ("hopping-mean", "fig5", ("** n0) / kc", "** (2 * n0)) / kc"), ("", "Eq. 14, kc = 0.03")),
    ("diffusion-distribution", "fig6", ("kc * erf(z)", "erf(z)"), ("C inset", "Eq. 31")),
    ("diffusion-distribution", "fig6", ("dt) * Z", "dt) * 9 * Z"), ("D", "ends by diffusion")),
    ("diffusion-mean", "mean-limits", ("np.exp(-x0 /", "np.exp(-2 * x0 /"), ("", "Eq. 34")),
    ("comparison", "fig7", ("nc**2 + 1", "nc**2 + 2"), ("A", "Eq. 17, n_c = 2")),
    ("discussion", "mean-speed", ("(v0 - entry)", "v0"), ("", "formula")),
    ("beyond/cutoff", "cutoff-tail-returns", ("C *= 1 /", "C *= 2 /"), ("", "Cut-off at 20 nt")),
    ("beyond/force", "force-statistics", ("(b) / 2,", "(b) / 3,"), ("A", "No cut-off")),
    ("beyond/gel", "gel-counts", ("+ n0)) / w", "+ n0))"), ("", "Exact")),
    ("beyond/sequence", "sequence-landscape", ("rise[1:] / 2", "rise[1:]"), ("B", "Mean")),
]


@pytest.mark.parametrize(("chapter", "figure", "edit", "mark"), EDITS, ids=str)
def test_editing_a_visible_line_changes_the_figure(run, chapter, figure, edit, mark):
    before, after = (run(chapter, edit=e, runs=30).series[figure][mark].y for e in (None, edit))
    assert not np.allclose(before, after, rtol=1e-3, atol=0)


def test_editing_a_visible_formula_changes_table_one(run):
    edit = "np.exp(-x0 / np.sqrt(D / kc))", "np.exp(-x0)"
    before, after = (run("discussion", edit=e).tables["table1"] for e in (None, edit))
    assert "39.35" in before[1][1] and "99.33" in after[1][1]
    assert before[0] == after[0]
