"""Figs. 4 and 6: the plotted numbers against independent values, and captions against panels."""

import re

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import eigh_tridiagonal

from btlib.evidence import printed

WAYS = "ends by diffusion", "ends by cleavage"


def master_equation(t, kc, sites=250):
    """Density and survival from depth 5 at k = 1, by the eigenvectors of a long finite lattice."""
    rates, modes = eigh_tridiagonal(np.full(sites, -2.0 - kc), np.ones(sites - 1))
    p = (np.exp(np.outer(t, rates)) * modes[4]) @ modes.T
    return p[:, 0] + kc * p.sum(axis=1), p.sum(axis=1)


def test_fig4_follows_the_master_equation_and_splits_its_bars_by_the_way_out(run):
    page = run("hopping-distribution", runs=2000)
    drawn = page.series["fig4"]
    for panel, kc in ("C", 0.01), ("D", 0.0):
        curve, bars = drawn[panel, "Eq. 11"], drawn[panel, "Gillespie runs"]
        assert curve.y == pytest.approx(master_equation(curve.x, kc)[0], abs=1e-8)
        width = bars.x[1] - bars.x[0]
        survival = master_equation(width * np.arange(len(bars.x) + 1), kc)[1]
        counts = 2000 * width * bars.y
        assert counts == pytest.approx(counts.round())  # divided by all runs, finished or not
        expected = 2000 * np.append(-np.diff(survival), survival[-1])
        assert stats.chisquare(np.append(counts, 2000 - counts.sum()), expected).pvalue > 1e-3
        walked, cut = (drawn[panel, way].y for way in WAYS)
        assert walked + cut == pytest.approx(bars.y)
        share_cut = kc * np.trapezoid(survival, dx=width)
        assert width * cut.sum() == pytest.approx(share_cut, abs=4 * np.sqrt(share_cut / 2000))
    assert "The runs agree with" in page.printed


def test_fig4s_paths_and_tail(run):
    page = run("hopping-distribution", exercises=True)
    drawn, names = page.series["fig4"], page.names
    dots = drawn["D inset", "Gillespie runs"]
    edges = 25 * np.geomspace(0.04, 40, 17)
    counts = np.rint(1000 * dots.y * np.diff(edges)).astype(int)
    for count, chance in zip(counts, -np.diff(master_equation(edges, 0)[1]), strict=True):
        assert stats.binomtest(count, 1000, chance).pvalue > 1e-3 / len(counts)
    for line in drawn["D inset", "slope -3/2"], drawn["D inset", "Eq. 11"]:
        slope = np.log(line.y[-1] / line.y[-2]) / np.log(line.x[-1] / line.x[-2])
        assert slope == pytest.approx(-1.5, abs=0.01)
    _, depths, _ = names["slowest"]["ends by diffusion"]
    assert (depths[0], depths[-1]) == (5, 0) and set(np.abs(np.diff(depths))) == {1}
    assert names["strayed"] == pytest.approx(5 / 20, abs=4 * 0.022)


def test_a_wrong_simulator_is_called_out(run):
    edit = "event < kc + k else", "event < kc + 0.9 * k else"
    assert "The runs differ from" in run("hopping-distribution", edit=edit).printed


def test_the_scaled_families_are_eqs_13_and_32_as_printed(run):
    pauses = run("hopping-distribution", runs=10).series["scaled-pauses"]["", "Eq. 13"]
    for t, density in zip(pauses.x[:200:40], pauses.y[:200:40], strict=True):
        assert density == pytest.approx(printed("eq-13").value(k=1, t=t))
    drawn = run("diffusion-distribution", runs=10).series["scaled-densities"]["", "x_0/x_c = 0.3"]
    levy = stats.levy(scale=2 * 0.3**2)
    assert drawn.y == pytest.approx(np.exp(-drawn.x) * (levy.pdf(drawn.x) + levy.sf(drawn.x)))


def test_fig6_is_levys_law_cut_off_by_cleavage_and_both_euler_schemes_fall_short(run):
    page = run("diffusion-distribution", k=2, kc=0.3, depth=3, runs=200, dt=0.002, exercises=True)
    levy = stats.levy(scale=3**2 / (2 * 2.0))
    for panel, kc in ("C", 0.3), ("D", 0.0):
        t, density = page.series["fig6"][panel, "Eq. 31"].x, page.series["fig6"][panel, "Eq. 31"].y
        assert density == pytest.approx(np.exp(-kc * t) * (levy.pdf(t) + kc * levy.sf(t)))
    deeper = 3 + 0.5826 * np.sqrt(2 * 2 * page.names["coarse"])
    expected = 1 - np.exp(-1) * stats.levy.sf(1 / 0.3, scale=deeper**2 / 4)
    for recovered in np.array(page.names["ways"]) != "unfinished", page.names["fast"].recovered:
        assert recovered.mean() == pytest.approx(expected, abs=0.016)


def test_a_coarse_step_is_really_used_and_is_called_out(run):
    page = run("diffusion-distribution", depth=1, runs=2000, dt=0.1)
    # The first bin holds the runs that one Gaussian step took past zero.
    first = page.series["fig6"]["D", "Euler runs"].y[0] * 0.1
    assert first == pytest.approx(stats.norm.sf(1 / np.sqrt(0.2)), abs=0.01)
    assert "The runs differ from" in page.printed


@pytest.mark.parametrize(
    ("chapter", "parameters", "notice"),
    [
        ("hopping", {"k": 0.001, "kc": 0, "depth": 100, "runs": 40}, "exact sampler"),
        ("hopping", {"k": 1000, "kc": 1e5, "depth": 20, "runs": 10}, "10 runs"),
        ("diffusion", {"kc": 1e-9, "depth": 1, "dt": 1e-7, "runs": 10}, "does not suit"),
        ("diffusion", {"k": 1000, "kc": 0, "dt": 10, "runs": 10}, "does not suit"),
    ],
)
def test_at_the_limits_the_caption_says_what_was_drawn(run, chapter, parameters, notice):
    page = run(f"{chapter}-distribution", **parameters)
    drawn = page.series["fig4" if chapter == "hopping" else "fig6"]
    assert {panel for panel, _ in drawn} >= {"B", "C", "D", "C inset", "D inset"}
    assert all(np.isfinite(s.x).all() and np.isfinite(s.y).all() for s in drawn.values())
    assert notice in page.prose


def test_fig2_holds_every_sample_with_the_noise_of_its_caption_and_the_clock_starts_at_n0(run):
    page = run("introduction")
    drawn = page.series["fig2"]
    noisy, true = drawn["B", "backtrack"], drawn["B", "without noise"]
    scatter = np.std(noisy.y - np.interp(noisy.x, true.x, true.y))
    quoted = float(re.search(r"with (\S+) nt of noise", page.prose)[1])
    assert scatter == pytest.approx(quoted, rel=0.15)
    assert len({t for (panel, _), s in drawn.items() if panel == "A" for t in s.x}) == 150 * 20
    stopped = drawn["B", "where it stopped"]
    depths = (stopped.y[0] - true.y)[true.x >= stopped.x[0]]
    assert depths[0] == 1
    arrival = true.x[true.x >= stopped.x[0]][np.argmax(depths >= 5)]
    assert page.names["facts"]["length"] == stopped.x[1] - arrival
    assert "$n_0 = 1$" in run("introduction", depth=100).prose  # which no backtrack reaches


def test_fig2_can_be_the_readers_recording(run, tmp_path):
    time = np.arange(0, 100, 0.04)
    position = np.interp(time, [0, 40, 42, 60, 62, 100], [0, 600, 570, 570, 600, 1170])
    position += np.random.default_rng(0).normal(0, 1, len(time))
    file = tmp_path / "mine.csv"
    np.savetxt(file, np.c_[time, position], delimiter=",", header="time_s,position_nt", comments="")
    page = run("introduction", trace=str(file))
    assert "found: 1," in page.prose and "simulated" not in page.prose
    assert page.series["fig2"]["A", "backtrack"].x[[0, -1]] == pytest.approx([41, 61], abs=1.5)
