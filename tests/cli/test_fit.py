import json
import shutil
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path

import jupytext
import numpy as np
import pytest

import btlib as bt
from btlib.cli import main

EXAMPLE = Path(__file__).parents[2] / "book" / "guide" / "simulated-events.csv"


def as_json(capsys, *options):
    assert main(["fit", str(EXAMPLE), "--json", *options]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_example_gives_the_rates_that_it_was_simulated_with(capsys):
    answer, result = as_json(capsys), bt.fit(bt.read_events(EXAMPLE))
    assert bt.Hopping(**answer["parameters"]) == result.model
    for name, true in ("k", 0.5), ("kc", 0.012):
        assert answer["estimates"][name] == getattr(result.model, name)
        assert answer["intervals"][name] == list(result.interval(name))
        assert answer["intervals"][name][0] < true < answer["intervals"][name][1]


def assert_holds(now, then):
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == (pytest.approx(then, rel=1e-4, abs=0) if type(then) is float else then)


def test_json_holds_all_that_release_1_printed(capsys):
    stored = Path(__file__).with_name("stored") / "fit-1.0.json"
    assert_holds(as_json(capsys, "--compare", "--t-min", "1"), json.loads(stored.read_bytes()))


def lab_table(folder):
    """A histogram of two conditions, timed in ticks of 5 s, with late entries."""
    rng, rows = np.random.default_rng(1), Counter()
    for condition, kc in ("none", 0.003), ("<b>{{ k }} $x$ |", 0.012):
        events = bt.Diffusion(0.5, kc).sample(rng.choice([2, 5, 25], 150), 150, 300, rng)
        for *row, entry in zip(
            events.depth, events.time, events.recovered, rng.choice([0, 20], 150), strict=True
        ):
            if row[1] > entry:
                rows[row[0], 5 * np.ceil(row[1] / 5), row[2], entry, condition] += 1
    lines = [",".join(map(str, (*row, count))) for row, count in rows.items()]
    (path := folder / "lab.csv").write_text(
        "\n".join(["depth,time,recovered,entry,condition,count", *lines]), "utf-8"
    )
    depth, time, recovered, entry, condition = zip(*rows.elements(), strict=True)
    return path, bt.Events(depth, time, recovered, entry=entry, labels={"condition": condition})


def test_groups_counts_entries_and_ticks_reach_the_json_and_the_report(tmp_path, capsys):
    path, events = lab_table(tmp_path)
    options = "--model diffusion --by condition --resolution 5 --fix cutoff=none --json --report"
    assert main(["fit", str(path), *options.split(), str(tmp_path / "out")]) == 0
    answer = json.loads(capsys.readouterr().out)
    groups = bt.fit_groups(events, bt.Diffusion, by="condition", resolution=5)
    _, treated = answer["groups"]
    for (name, fit), kc in zip(groups.fits.items(), (0.003, 0.012), strict=True):
        low, high = answer["groups"][name]["intervals"]["kc"]
        assert low < kc < high and (low, high) == pytest.approx(fit.interval("kc"))
        assert answer["groups"][name]["events"] == len(fit.events)
    low, high = answer["ratios"][treated]["intervals"]["kc"]
    assert 1 < low < 4 < high and answer["shared_pvalues"]["kc"] < 0.01 and not answer["notices"]

    page = Parsed((tmp_path / "out" / "index.html").read_text(encoding="utf-8"))
    assert f"{treated} / none" in page.text and f"{low:.4g} to {high:.4g}" in page.text
    assert "b" not in {tag for tag, _ in page.tags}


def test_pooled_groups_and_a_coarse_grid_get_notes(tmp_path, capsys):
    assert main(["fit", str(lab_table(tmp_path)[0]), "--json"]) == 0
    pooled, grid = json.loads(capsys.readouterr().out)["notices"]
    assert "--by 'condition'" in pooled and "--resolution 5" in grid


def test_options_reach_the_fit(capsys):
    options = "--model diffusion --free D --fix kc=1e-2 --force 2 --t-min 1 --level 0.5"
    answer = as_json(capsys, *options.split())
    fixed = {"kc": 0.01, "bias": bt.bias_from_force(2)}
    with pytest.warns(UserWarning, match="shorter"):
        result = bt.fit(bt.read_events(EXAMPLE), bt.Diffusion, "D", fixed, t_min=1)
    assert answer["intervals"] == {"D": list(result.interval("D", 0.5))}
    assert "shorter than t_min" in answer["notices"][0]


def test_text_has_estimates_units_and_the_comparison(capsys):
    assert main(["fit", str(EXAMPLE), "--compare", "--fix", "cutoff=none"]) == 0
    lines = capsys.readouterr().out.splitlines()
    result = bt.fit(bt.read_events(EXAMPLE))
    low, high = result.interval("k")
    assert lines[3].split() == [
        "k",
        f"{result.model.k:.4g}",
        f"{low:.4g}",
        "to",
        f"{high:.4g}",
        "1/s",
    ]
    assert [" ".join(line.split()[1:3]) for line in lines[-5:]] == ["Parameters AIC"] + 2 * [
        "with cleavage"
    ] + 2 * ["without cleavage"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--free k,speed", "'speed'"),
        ("--fix kc", "NAME=VALUE"),
        ("--fix kc=-1", "kc must"),
        ("--fix bias=1 --force 2", "fixed twice"),
        ("--by nothing", "nothing"),
        ("--reference none", "--by"),
        ("--resolution -1", "resolution must"),
        ("--level 95", "--level must"),
        ("--t-min 1e9", "recovered after"),
        (f"--report {EXAMPLE.name}", "takes a folder"),
    ],
)
def test_bad_input_exits_2(options, message, capsys, monkeypatch):
    monkeypatch.chdir(EXAMPLE.parent)
    assert main(["fit", EXAMPLE.name, *options.split()]) == 2
    said = capsys.readouterr()
    assert message in said.err and not said.out


def test_a_report_never_replaces_other_files(tmp_path, capsys):
    (tmp_path / "index.html").write_text("mine", encoding="utf-8")
    assert main(["fit", str(EXAMPLE), "--report", str(tmp_path)]) == 2
    assert "not part of a btlib report" in capsys.readouterr().err
    assert (tmp_path / "index.html").read_text(encoding="utf-8") == "mine"


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_the_report_is_offline_and_shows_names_as_text(tmp_path, capsys, monkeypatch):
    name, column = "<b>{{ k }} $x$ *a* `b` '.csv", "<script>1<\\script> [a](b) {{ k }} |"
    rows = EXAMPLE.read_text(encoding="utf-8").splitlines()[1:42]
    table = tmp_path / name
    table.write_text("\n".join(f"{row},{i or column}" for i, row in enumerate(rows)), "utf-8")
    folder = tmp_path / "report {x}"
    assert main(["fit", str(table), "--report", str(folder), "--fix", "cutoff=40"]) == 0

    page = Parsed((folder / "index.html").read_text(encoding="utf-8"))
    assert name in page.text and column in page.text
    assert not {"script", "b", "em", "code"} & {tag for tag, _ in page.tags}
    images = [attributes for tag, attributes in page.tags if tag == "img"]
    assert len(images) == 5 and all(i["src"].startswith("data:") and i["alt"] for i in images)
    assert all((folder / a["href"]).exists() for tag, a in page.tags if tag == "a")
    events = bt.read_events(table)
    estimate = f"{bt.fit(events, fixed={'cutoff': 40}).model.kc:.4g}"
    assert estimate in page.text and bt.read_events(folder / "report-events.csv") == events
    cells = jupytext.read(folder / "report.ipynb").cells
    monkeypatch.chdir(folder)
    exec("\n".join([cell.source for cell in cells if cell.cell_type == "code"][:2]), again := {})
    assert estimate in str(again["result"])

    kept = shutil.copy(table, folder / "report-events.csv")
    assert main(["fit", str(kept), "--report", str(folder)]) == 2
    assert "would overwrite the input" in capsys.readouterr().err
    assert Path(kept).read_bytes() == table.read_bytes()


def test_a_reports_rejection_comes_before_its_estimates(tmp_path):
    rigid = bt.Events(np.resize([2, 20], 150), np.linspace(20, 21, 150))  # no model is so regular
    bt.write_events(rigid, tmp_path / "rigid.csv")
    options = "--resolution", "0", "--report", str(tmp_path / "report")
    assert main(["fit", str(tmp_path / "rigid.csv"), *options]) == 0

    text = Parsed((tmp_path / "report" / "index.html").read_text(encoding="utf-8")).text
    rejected = bt.fit(rigid, resolution=0).rejected
    assert rejected and text.count(rejected) == 1
    assert text.index(rejected) < text.index("95% interval")


def test_a_nul_in_a_label_is_refused_by_its_row(tmp_path, capsys):
    (tmp_path / "table.csv").write_text("depth,time,condition\n5,1,a\n2,3,b\0c\n4,7,a\n")
    assert main(["fit", str(tmp_path / "table.csv")]) == 2
    assert "row 3" in capsys.readouterr().err
