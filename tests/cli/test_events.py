import argparse
import io
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import btlib as bt
from btlib.cli import main
from btlib.cli.reading import add_trace_options, each_trace
from tests.recordings.test_finding_forces import CLEAVED, dropped


def save(path, time, position, header="Time (s),Position (nt)"):
    table = np.column_stack([time, position])
    np.savetxt(path, table, delimiter=",", header=header, comments="", encoding="utf-8")
    return str(path)


@pytest.fixture
def trace(tmp_path):
    time = np.arange(0, 40, 0.01)
    position = 15 * (np.minimum(time, 10) + np.clip(time - 20, 0, 10))
    position += -20 * (time > 10) - 8 * (time > 30) + np.random.default_rng(1).normal(0, 1, 4000)
    return save(tmp_path / "run $\\frac$ 試験.csv", time, position)


def test_it_writes_the_table_and_a_picture_beside_it(trace, tmp_path, capsys):
    assert main(["events", trace, "-o", str(tmp_path / "found.xlsx")]) == 0
    events = bt.read_events(tmp_path / "found.xlsx")
    assert events == bt.find_backtracks(bt.read_trace(trace))
    assert list(events.recovered) == [True, False]
    assert imread(tmp_path / "found.png").std() > 0
    out, err = capsys.readouterr()
    assert not out
    assert "2 (1 not recovered)" in err


def test_a_force_reaches_the_summary_the_table_and_the_fit(tmp_path, capsys):
    read = dropped(*CLEAVED)
    path, table = tmp_path / "run.csv", tmp_path / "events.csv"
    read.to_frame().assign(force=-read.force).to_csv(path, index=False)
    assert main(["events", str(path), "--load", "opposing", "-o", str(table)]) == 0
    assert bt.read_events(table).force.tolist() == [-7, -2]
    err = capsys.readouterr().err
    assert "2 (1 not recovered), at -7 to -2 pN" in err
    noise = re.search(r"to 80.0 s, at -2 pN: (\S+) nt white", err)[1]
    assert float(noise) == pytest.approx(8, rel=0.1)
    assert "Cut short by a step in force: 1." in err
    assert main(["fit", str(table), "--model", "diffusion", "--fix", "D=0.5"]) == 0
    assert "under -7 to -2 pN" in capsys.readouterr().out


def test_without_an_output_it_prints_the_table_alone(trace, tmp_path, capsys):
    assert main(["events", trace, "--threshold", "12"]) == 0
    events = bt.read_events(pd.read_csv(io.StringIO(capsys.readouterr().out)))
    assert events.depth == pytest.approx([20], abs=1.5)
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("samples", [2, 50])
def test_a_trace_without_backtracks_gives_an_empty_table(tmp_path, samples):
    path = save(tmp_path / "even.csv", np.arange(samples), np.arange(samples))
    table, picture = tmp_path / "none.csv", tmp_path / "none.SVG"
    assert main(["events", path, "-o", str(table), "--picture", str(picture)]) == 0
    assert len(bt.read_events(table)) == 0
    assert b"Backtracks past 2.5 nt: 0" in picture.read_bytes()


def test_notices_are_plain_lines(tmp_path, capsys):
    position = np.where(np.arange(50) == 3, np.nan, -5.0 * np.arange(50))
    path = save(tmp_path / "tether.csv", np.arange(50), position, "t,Extension (nm)")
    assert main(["events", path, "--nm-per-nt", "0.5"]) == 0
    gap, sign = capsys.readouterr().err.splitlines()[:2]
    assert gap.startswith("btlib events: note: ")
    assert "row 5" in gap
    assert "negative --nm-per-nt" in sign
    assert main(["events", path, "--nm-per-nt", "-0.5"]) == 0
    assert "negative" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "link.csv"], "would overwrite the trace"),
        (["-o", "found.json"], "ending in .csv"),
        (["-o", "absent/found.csv"], "no folder absent"),
        (["-o", "found.csv", "--picture", "found.csv"], "ending in .png"),
        (["-o", "found.csv", "--threshold", "-1"], "threshold must be"),
        (["-o", "found.csv", "--position-column", "9"], "no column '9'"),
    ],
)
def test_bad_input_writes_nothing(trace, tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link.csv").hardlink_to(trace)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["events", trace, *options]) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_it_says_in_one_line_what_it_read(trace, capsys):
    assert main(["events", trace, trace, "--time-unit", "s"]) == 0
    err = capsys.readouterr().err
    assert "given twice" in err
    line = (
        "read time from column 1 ('Time (s)') in s, position from column 2 ('Position (nt)') in nt"
    )
    assert err.count(f"btlib events: {line}\n") == 1


def test_many_files_make_one_table_and_a_bad_one_loses_nothing(trace, tmp_path, capsys):
    alone = bt.find_backtracks(read := bt.read_trace(trace))
    frame = pd.DataFrame({"time": read.time, "position": read.position})
    stacked, bad = tmp_path / "stack.csv", tmp_path / "bad.csv"
    even = frame[:20].assign(position=np.arange(20) / 10)
    pd.concat({"A": frame, "a/": even}, names=["molecule"]).droplevel(1).to_csv(stacked)
    bad.write_text("time,position\n0,1\n1,oops\n")
    (out := tmp_path / "out").mkdir()
    files = [str(bad), trace, str(stacked), "absent.csv"]
    assert main(["events", *files, "-o", str(out / "all.csv")]) == 2
    groups = bt.read_events(out / "all.csv").groups("molecule")
    assert groups == {"run $\\frac$ 試験": alone, "stack: A": alone}
    assert len({path.name.lower() for path in out.glob("all-*.png")}) == 3
    err = capsys.readouterr().err
    assert f"skipped: {bad}, row 3" in err
    assert "skipped: absent.csv: No such file" in err
    assert "stack: a/: Backtracks past" in err


def test_every_trace_of_a_file_is_read_when_asked(trace, tmp_path, capsys):
    x = bt.read_trace(trace).position
    path = save(tmp_path / "pair.csv", x, x, "a (nt),b (nt)")
    assert main(["events", path, "--rate", "100"]) == 2
    assert "--all" in capsys.readouterr().err
    assert main(["events", path, "--rate", "100", "--all"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(table.molecule) == ["a (nt)"] * 2 + ["b (nt)"] * 2


def test_files_of_one_name_are_told_apart_by_their_folders(trace, tmp_path, capsys):
    for day in ("mon", "tue"):
        (tmp_path / day).mkdir()
        (tmp_path / day / "1.csv").hardlink_to(trace)
    assert main(["events", *map(str, sorted(tmp_path.glob("*/1.csv")))]) == 0
    assert set(pd.read_csv(io.StringIO(capsys.readouterr().out)).molecule) == {"mon/1", "tue/1"}


def test_a_read_only_output_is_refused_before_any_work(trace, tmp_path, capsys):
    (picture := tmp_path / "kept.png").write_text("mine")
    picture.chmod(0o444)
    assert main(["events", trace, "-o", str(tmp_path / "kept.csv")]) == 2
    assert "kept.png is read-only" in capsys.readouterr().err
    assert picture.read_text() == "mine"
    assert not (tmp_path / "kept.csv").exists()


def test_a_lock_file_or_a_bad_molecule_spares_the_others(trace, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "~$day.xlsx").write_bytes(b"\x05owner\0\0")
    good = pd.read_csv(trace)[::4]
    stack = pd.concat([good.iloc[[0, 2, 1]].assign(molecule="a"), good.assign(molecule="b")])
    stack.to_csv("day.csv", index=False)
    for others, name in ([], "b"), (["~$day.xlsx"], "day: b"):
        assert main(["events", "day.csv", *others]) == 2
        out, err = capsys.readouterr()
        assert list(pd.read_csv(io.StringIO(out)).molecule) == [name, name]
        assert "skipped: a: day.csv, row 4" in err
        assert f"{1 + len(others)} failed" in err


def test_start_and_stop_cut_each_trace(trace, tmp_path, capsys):
    short = save(tmp_path / "short.csv", np.arange(5), np.arange(5))
    assert main(["events", trace, short, "--start", "5", "--stop", "28"]) == 2
    out, err = capsys.readouterr()
    assert list(pd.read_csv(io.StringIO(out))["start (s)"]) == pytest.approx([10], abs=0.5)
    assert f"skipped: {short}: column 2 ('Position (nt)') has no sample from 5 s up to 28 s" in err
    assert main(["events", trace, short, "--start", "28", "--stop", "5"]) == 2
    assert capsys.readouterr().err == "btlib events: stop must be after start (28 s), got 5.0\n"


def table_of(capsys, *words):
    """The table that the command prints, and its notes."""
    assert main(["events", *map(str, words)]) == 0
    out, err = capsys.readouterr()
    notes = [line for line in err.splitlines() if "note: " in line]
    return pd.read_csv(io.StringIO(out), keep_default_na=False), notes


def test_titles_become_conditions_that_a_fit_can_compare(trace, tmp_path, capsys):
    one = pd.read_csv(trace)[::4]
    titles = ["No TFIIS", "No TFIIS", "With TFIIS"]
    path, found = tmp_path / "wide.csv", tmp_path / "found.csv"
    pd.concat([one] * 3, keys=titles, axis=1).to_csv(path, index=False)
    table, notes = table_of(capsys, path, "--all")
    assert (list(table.condition), notes) == (list(np.repeat(titles, 2)), [])
    table.to_csv(found, index=False)
    assert main(["fit", str(found), "--by", "condition", "--free", "k", "--json"]) == 0
    assert "With TFIIS" in capsys.readouterr().out

    pd.concat([one] * 2, keys=["Bead 1", "Bead 2"], axis=1).to_csv(path, index=False)
    assert "condition" not in table_of(capsys, path, "--all")[0]
    pd.concat([one], keys=["5 pN"], axis=1).to_csv(path, index=False)
    assert set(table_of(capsys, path)[0].condition) == {"5 pN"}
    path.write_text("Operator,Ana\n" + one.to_csv(index_label="row"))
    assert "condition" not in table_of(capsys, path)[0]


def test_a_stacks_conditions_reach_the_table(trace, tmp_path, capsys):
    one, path = pd.read_csv(trace)[::4], tmp_path / "stack.csv"
    molecules = [(1, "wt", "Mon"), (2, "wt", "Mon"), (1, "mutant", "Tue")]
    stack = pd.concat(one.assign(molecule=m, Condition=c, day=d) for m, c, d in molecules)
    stack.assign(force=5 + np.arange(len(stack)) / 1e6).to_csv(path, index=False)
    one.assign(condition="other").to_csv(alone := tmp_path / "alone.csv", index=False)
    table, notes = table_of(capsys, path, alone)
    assert table.iloc[::2, -3:].to_dict("list") == {
        "molecule": ["stack: wt: 1", "stack: mutant: 1", "stack: 2", "alone"],
        "Condition": ["wt", "mutant", "wt", "other"],
        "day": ["Mon", "Tue", "Mon", ""],
    }
    assert not notes

    options = argparse.ArgumentParser()
    add_trace_options(options)
    with pytest.warns(UserWarning, match=r"differ in Condition \(mutant, wt\) are pooled"):
        assert len(list(each_trace([str(path)], options.parse_args([]), []))) == 3


def test_a_condition_may_stand_in_its_molecules_first_row_alone(trace, tmp_path, capsys):
    one, path = pd.read_csv(trace)[::8], tmp_path / "stack.csv"
    parts = (one.assign(molecule=c, strain=[c] + [""] * (len(one) - 1)) for c in "ab")
    pd.concat(parts).to_csv(path, index=False)
    assert list(table_of(capsys, path)[0].strain) == list("aabb")


def test_a_condition_that_changes_within_a_trace_is_named(trace, tmp_path, capsys):
    one, path = pd.read_csv(trace)[::4], tmp_path / "flow.csv"
    one.assign(buffer=np.where(one["Time (s)"] < 28, "plain", "TFIIS")).to_csv(path, index=False)
    table, (note,) = table_of(capsys, path)
    assert "buffer" not in table
    assert "changes within a trace, at 28 s" in note
    table, notes = table_of(capsys, path, "--stop", 27.9)
    assert (list(table.buffer), notes) == (["plain"], [])


def test_the_advice_on_the_sign_can_be_followed(trace, tmp_path, capsys):
    read = bt.read_trace(trace)
    falling = save(tmp_path / "falling.csv", read.time, -read.position)
    assert "--position-unit '-1 nt'" in table_of(capsys, falling)[1][0]
    mended, notes = table_of(capsys, falling, "--position-unit", "-1 nt")
    assert mended.equals(table_of(capsys, trace)[0])
    assert not notes

    padded = np.where(read.time < 9, 5000 + read.position, 0)
    notes = table_of(capsys, save(tmp_path / "padded.csv", read.time, padded))[1]
    assert not any("sign" in note for note in notes)


def test_an_unused_channel_is_no_molecule_and_each_note_names_its_trace(trace, tmp_path, capsys):
    one, path = pd.read_csv(trace)[::4], tmp_path / "channels.csv"
    time, position = one["Time (s)"], 5000 + one["Position (nt)"]
    padded = position.where(time < 9, 0)
    pd.DataFrame({"t": time, "a": position, "unused": 0, "b": padded}).to_csv(path, index=False)
    assert main(["events", str(path), "--all"]) == 2
    out, err = capsys.readouterr()
    assert list(pd.read_csv(io.StringIO(out)).molecule) == ["a", "a"]
    assert "unused: nothing was measured" in err
    assert "Traces: 2." in err
    (note,) = (line for line in err.splitlines() if "note: " in line)
    assert "note: b: left out 9 to " in note


def test_a_trace_of_one_sample_is_refused(tmp_path, capsys):
    assert main(["events", save(tmp_path / "one.csv", [0], [1])]) == 2
    assert "only one sample" in capsys.readouterr().err
