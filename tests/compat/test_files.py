"""What each release wrote still opens whole, and what it printed is still printed."""

import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import btlib as bt
from btlib.cli import main
from btlib.cli.settings import read_parameters
from btlib.publishing import report
from btlib.publishing.execute import read_notebook
from tests.compat.store import COMMANDS


@pytest.fixture(params=["1.1", "1.2"])
def stored(request):
    return Path(__file__).with_name("stored") / request.param


@pytest.mark.parametrize("name", ["events.csv", "events.xlsx"])
def test_a_table_with_labels_and_entries_opens_whole(stored, name):
    with (stored / "events.csv").open(encoding="utf-8", newline="") as file:
        written = {column[0]: column[1:] for column in zip(*csv.reader(file), strict=True)}
    events = bt.read_events(stored / name)
    for heading in "depth (nt)", "time (s)", "start (s)", "entry (s)":
        assert getattr(events, heading.split()[0]).tolist() == list(map(float, written[heading]))
    for heading in "recovered", "cleaved":
        assert getattr(events, heading).tolist() == [cell == "yes" for cell in written[heading]]
    assert list(events.labels) == ["condition", "molecule", "time"]
    assert tuple(events.labels["molecule"]) == written["molecule"]
    assert set(events.labels["time"]) == {"noon"}
    sizes = {condition: len(part) for condition, part in events.groups("condition").items()}
    assert sizes == {"wild type": 58, '=Δ"TFIIS", 1e3': 58}


def test_a_parameter_file_opens_whole(stored):
    expected = {"k": 2, "kc": 0.05, "depth": 10, "runs": 500, "dt": 2e-3, "seed": 7, "cutoff": 15}
    expected |= {"bias": -0.25, "trace": str(stored / "slow.csv"), "sequence": "GATTACA" * 5}
    assert expected.items() <= vars(read_parameters(stored / "parameters.yml", [])).items()


@pytest.fixture
def answers(stored, capsys, monkeypatch):
    """Gives the JSON that the command of a stored file prints now, and that file's."""

    def run(name, *more):
        monkeypatch.chdir(stored)
        assert main([*COMMANDS[name].split(), *more]) == 0
        return json.loads(capsys.readouterr().out), json.loads((stored / name).read_bytes())

    return run


def leaves(answer, path=()):
    """Each value by its path. Sentences may be reworded, so their lists count as one value."""
    if isinstance(answer, dict):
        parts = answer.items()
    elif isinstance(answer, list) and path[-1] not in ("notes", "notices"):
        parts = enumerate(answer)
    else:
        return {path: answer}
    return {at: leaf for key, part in parts for at, leaf in leaves(part, (*path, key)).items()}


@pytest.mark.parametrize("name", ["fit.json", "fit-by.json"])
def test_fit_prints_every_old_key_with_its_old_value(answers, name):
    now, then = map(leaves, answers(name))
    for path, value in then.items():
        if isinstance(value, list):
            assert len(now[path]) == len(value), path
        elif isinstance(value, float):
            assert now[path] == pytest.approx(value, rel=1e-3), path
        else:
            assert now[path] == value, path


def assert_same_form(now, then):
    """The fit of whole traces may improve. Any number may turn to null, as an open end does."""
    now = leaves(now)
    for path, value in leaves(then).items():
        kinds = {type(value), type(now[path])}
        assert len(kinds) == 1 or kinds <= {int, float, type(None)}, path
        if path[-1] in ("format", "level", "reference", "rejected") or "units" in path:
            assert now[path] == value, path


def assert_within_errors(now, then):
    for name, estimate in then["estimates"].items():
        low, high = then["intervals"][name]
        assert now["estimates"][name] == pytest.approx(estimate, abs=(high - low) / 4), name


def test_rates_prints_every_old_key_and_much_the_same_rates(answers):
    now, then = answers("rates-one.json")
    assert_same_form(now, then)
    assert_within_errors(now, then)


def test_rates_of_groups_and_their_report_keep_their_form(stored, answers, tmp_path, monkeypatch):
    # The command writes the files, and the notebook only draws them.
    monkeypatch.setattr(report, "run_notebook", lambda file, *_: read_notebook(file))
    now, then = answers("rates.json", "--report", str(tmp_path))
    assert_same_form(now, then)
    assert_same_form(json.loads((tmp_path / "rates.json").read_bytes()), then)
    for group, fit in then["groups"].items():
        assert_within_errors(now["groups"][group], fit)

    new, old = (pd.read_csv(folder / "states.csv") for folder in (tmp_path, stored))
    assert new.dtypes[: old.shape[1]].equals(old.dtypes)
    for group, was in old.groupby("group"):
        rows = new[new.group == group]
        same_time = rows.iloc[np.minimum(rows.time.searchsorted(was.time), len(rows) - 1)]
        assert np.mean(same_time.state.to_numpy() == was.state.to_numpy()) > 0.8
        assert np.median(np.abs(same_time.position.to_numpy() - was.position.to_numpy())) < 1
