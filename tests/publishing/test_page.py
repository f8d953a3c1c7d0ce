import csv
import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import btlib as bt
from btlib.plots.style import Chart, Series, styled
from btlib.publishing import inline
from btlib.publishing import page as module
from btlib.publishing.page import Page
from btlib.publishing.sources import FILES_VARIABLE


@pytest.fixture
def shown(monkeypatch, tmp_path):
    outputs = []
    for each in module, inline:
        monkeypatch.setattr(each, "publish_display_data", lambda data, _: outputs.append(data))
    monkeypatch.setenv(FILES_VARIABLE, str(tmp_path))
    return outputs


def prose(outputs):
    return "".join(output.get("text/markdown", "") for output in outputs)


def rows(file):
    return list(csv.reader(file.read_text(encoding="utf-8").splitlines()))


def show_chart(page):
    figure = Figure()
    figure.subplots().plot([1], [4], label="not in the series")
    series = Series("A", "line", [1, 2], [0.1, 1 / 3]), Series("B", "=bars", 5, 6.0, 0.5)
    chart = Chart(figure, series, {"mean": np.inf})
    page.figure(chart, "fig4", caption="At {{ kc }}.", alt="A line.", code=styled)


def test_only_changed_values_bring_a_notice(shown):
    Page(k=1, kc=0.01)
    assert prose(shown) == ""
    Page(seed=1)
    assert "not the book's default values" in prose(shown)
    Page(kc=0.05)
    assert "not the paper's values" in prose(shown)
    assert "`kc` = 0.05 instead of 0.01" in prose(shown)


def test_a_figure_comes_with_its_numbers_in_full(shown, tmp_path):
    show_chart(Page(kc=0.05, seed=7))
    assert "**Figure 4.** At 0.05." in prose(shown)
    assert [row[:5] for row in rows(tmp_path / "fig4.csv")] == [
        ["panel", "series", "x", "y", "error"],
        ["A", "line", "1", "0.1", ""],
        ["A", "line", "2", repr(1 / 3), ""],
        ["B", "'=bars", "5", "6.0", "0.5"],
        ["", "not in the series", "1.0", "4.0", ""],
    ]
    record = json.loads((tmp_path / "fig4.json").read_bytes())
    assert (record["seed"], record["parameters"]["kc"]) == (7, 0.05)
    assert record["versions"]["numpy"] == np.__version__
    assert record["facts"] == {"mean": "inf", "kc": 0.05}
    for kind, start in {"svg": b"<?xml", "pdf": b"%PDF", "png": b"\x89PNG"}.items():
        assert (tmp_path / f"fig4.{kind}").read_bytes().startswith(start)


def test_outside_a_build_a_figure_is_shown_and_nothing_is_written(shown, tmp_path, monkeypatch):
    monkeypatch.delenv(FILES_VARIABLE)
    monkeypatch.chdir(tmp_path)
    show_chart(Page(kc=0.01))
    assert "image/png" in shown[0]
    assert list(tmp_path.iterdir()) == []


def test_a_table_downloads_as_csv_and_latex(shown, tmp_path):
    table = [["**5% & $k_c$**", 1.23456e-7], ["−2 × 10⁻³", np.inf], ["x**2 + y**2", 0]]
    Page().table(table, "table1", header=["Name", "Value"])
    assert rows(tmp_path / "table1.csv")[1] == ["5% & $k_c$", "1.23456e-07"]
    assert rows(tmp_path / "table1.csv")[3][0] == "x**2 + y**2"
    latex = (tmp_path / "table1.tex").read_text(encoding="ascii")
    assert r"\textbf{5\% \& $k_c$} & $1.23 \times 10^{-7}$ \\" in latex
    assert r"$-$2 $\times$ 10$^{-3}$ & $\infty$ \\" in latex


def test_a_model_that_is_not_the_papers_is_announced(shown):
    page = Page()
    assert page.model(bt.Hopping(2, 0.5))
    assert prose(shown) == ""
    assert not page.model(bt.Diffusion(2, 0.5, bias=-1, cutoff=7))
    assert "a force that opposes recovery (`bias` = −1) and a cut-off to cleavage at 7" in prose(
        shown
    )
