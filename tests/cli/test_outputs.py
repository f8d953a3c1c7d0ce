"""Without --overwrite, a command replaces nothing but btlib's own output, of any release."""

import json
import os
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import btlib as bt
from btlib.cli import events, fit, main
from btlib.publishing.report import NOTEBOOK, PAGE, check_folder

STORED = Path(__file__).parents[1] / "compat" / "stored"
EXAMPLE = str(Path(__file__).parents[2] / "book/guide/simulated-events.csv")


@pytest.fixture
def day(tmp_path, monkeypatch):
    """A folder with two recordings, a.csv and b.csv."""
    monkeypatch.chdir(tmp_path)
    time = np.arange(0, 30, 0.02)
    position = 15 * (np.minimum(time, 10) + np.maximum(time - 20, 0)) - 20 * (time > 10)
    for seed, name in enumerate("ab"):
        noisy = np.random.default_rng(seed).normal(position, 1)
        pd.DataFrame({"time (s)": time, "position (nt)": noisy}).to_csv(f"{name}.csv", index=False)
    return tmp_path


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def own_figure(name):
    """At the very size of btlib's picture."""
    with plt.style.context("default"):
        figure = Figure(figsize=(7, 3.5))
        figure.subplots().plot([1, 2])
        figure.savefig(name, dpi=200)


def own_photograph(name):
    figure = Figure(figsize=(7, 3.5))
    figure.figimage(np.random.default_rng(0).random((700, 1400)), cmap="gray")
    figure.savefig(name, dpi=200)


def own_workbook(name):
    bt.write_events(bt.Events(5, [1.0]), name)
    book = openpyxl.load_workbook(name)
    book.create_sheet("notes")
    book.save(name)


def saved_by_a_spreadsheet(name):
    Path(name).write_bytes(b"depth (nt),time (s),recovered\r\n5,12.5,yes\r\n")


@pytest.mark.parametrize(
    ("name", "make", "words"),
    [
        ("a.csv", Path, ["-o", "a.csv", "b.csv"]),  # `-o *.csv`, with the table's name forgotten
        ("gel.png", own_figure, ["a.csv", "-o", "gel.csv"]),
        ("gel.png", own_photograph, ["a.csv", "-o", "gel.csv"]),
        ("gel.svg", own_figure, ["a.csv", "--picture", "gel.svg"]),
        ("gel.pdf", own_figure, ["a.csv", "--picture", "gel.pdf"]),
        ("gel.png", lambda name: Path(name).write_text("no picture"), ["a.csv", "-o", "gel.csv"]),
        ("lab.xlsx", own_workbook, ["a.csv", "-o", "lab.xlsx"]),
        (
            "lab.xlsx",
            lambda name: Path(name).write_text("no workbook"),
            ["a.csv", "-o", "lab.xlsx"],
        ),
        ("lab.csv", saved_by_a_spreadsheet, ["a.csv", "-o", "lab.csv"]),
    ],
)
def test_a_users_file_stops_the_command_before_its_work(day, name, make, words, capsys):
    make(name)
    before = contents(day)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(events, "survey", None)  # so the work would fail
        assert main(["events", *words]) == 2
    assert f"{name} exists, and is not as btlib wrote it" in capsys.readouterr().err
    assert contents(day) == before
    assert main(["events", *words, "--overwrite"]) == 0
    assert contents(day)[name] != before[name]


def test_an_input_is_not_replaced_even_with_overwrite(day):
    before = contents(day)
    assert main(["events", "a.csv", "-o", "a.csv", "--overwrite"]) == 2
    assert contents(day) == before


def test_among_several_traces_a_users_picture_is_kept_and_named(day, capsys):
    for name in "all.png", "all-a.png":
        own_figure(name)
    before = contents(day)
    assert main(["events", "a.csv", "b.csv", "-o", "all.csv"]) == 2
    assert "all-a.png exists" in capsys.readouterr().err
    assert before.items() <= contents(day).items()
    assert len(bt.read_events("all.csv")) == 2 and (day / "all-b.png").exists()


@pytest.mark.parametrize("threshold", ["5", "500"], ids=["an event", "none"])
@pytest.mark.parametrize(("table", "picture"), [("csv", "png"), ("tsv", "svg"), ("xlsx", "pdf")])
def test_a_rerun_over_an_empty_file_and_then_its_own_needs_no_flag(day, table, picture, threshold):
    Path(f"e.{table}").touch()
    Path(f"e.{picture}").touch()
    words = ["a.csv", "-o", f"e.{table}", "--picture", f"e.{picture}", "--threshold", threshold]
    assert [main(["events", *words]) for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    "file", sorted(STORED.glob("*/found.*")), ids=lambda f: f.parent.name + f.suffix
)
def test_the_output_of_an_earlier_release_needs_no_flag(day, file):
    shutil.copy(file, file.name)
    assert main(["events", "a.csv", "-o" if file.suffix == ".csv" else "--picture", file.name]) == 0
    assert Path(file.name).read_bytes() != file.read_bytes()


@pytest.mark.parametrize(
    "file", sorted(STORED.glob("*/*-report.json")), ids=lambda f: f.parent.name + f.stem
)
def test_an_earlier_reports_notebook_is_replaced_unless_it_was_edited(tmp_path, file):
    (tmp_path / PAGE).write_text(f'<meta name="generator" content="btlib"><a href="{NOTEBOOK}">')
    notebook = json.loads(file.read_bytes())
    (tmp_path / NOTEBOOK).write_text(json.dumps(notebook))
    check_folder(tmp_path, [])
    notebook["cells"].append(nbformat.v4.new_markdown_cell("My note"))
    (tmp_path / NOTEBOOK).write_text(json.dumps(notebook))
    with pytest.raises(ValueError, match="has been edited"):
        check_folder(tmp_path, [])


def test_a_reports_notebook_may_be_run_but_not_edited(tmp_path, capsys, monkeypatch):
    words, file = ["fit", EXAMPLE, "--report", str(tmp_path)], tmp_path / NOTEBOOK
    assert main(words) == 0
    notebook = nbformat.read(file, 4)
    for cell in notebook.cells:
        cell.update({"outputs": []} if cell.cell_type == "code" else {})
    notebook.cells.append(nbformat.v4.new_code_cell(""))  # as Jupyter leaves it after the last cell
    nbformat.write(notebook, file)
    check_folder(tmp_path, [fit.TABLE])

    notebook.cells[-1].source = "result.profile('k', [1])"
    nbformat.write(notebook, file)
    before = contents(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(fit, "events_from", None)
        assert main(words) == 2
    assert "report.ipynb has been edited" in capsys.readouterr().err
    assert contents(tmp_path) == before
    assert main([*words, "--overwrite"]) == 0
    assert b"result.profile('k', [1])" not in file.read_bytes()


def test_a_report_in_a_folder_that_cannot_be_written_is_refused_before_the_fit(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(os, "access", lambda path, *_, **__: Path(path) != tmp_path)  # even as root
    monkeypatch.setattr(fit, "events_from", None)
    assert main(["fit", EXAMPLE, "--report", str(tmp_path / "new" / "report")]) == 2
    assert f"{tmp_path} is read-only" in capsys.readouterr().err
