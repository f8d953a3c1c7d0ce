"""The chapters on the mean, the comparison, Table I and the appendices."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import solve_banded

import btlib as bt
from btlib.evidence import printed
from btlib.simulators.recording import simulate_recording


def backward_equation(k, kc, depths, sites=2000):
    """The mean T from (2 k + kc) T(n) = 1 + k T(n - 1) + k T(n + 1)."""
    bands = np.outer([-k, 2 * k + kc, -k], np.ones(sites))
    return solve_banded((1, 1), bands, np.ones(sites))[np.rint(depths).astype(int) - 1]


@pytest.mark.parametrize(("k", "kc"), [(1, 0.01), (100, 0), (0.01, 0.1)])
def test_fig5_shows_three_rates_with_90_per_cent_bars(run, k, kc):
    page = run("hopping-mean", k=k, kc=kc)
    covered = []
    for rate in np.array([1, 3, 5]) * (kc or k / 100):
        curve, dots = (
            page.series["fig5"]["", f"{n}, kc = {rate:g}"] for n in ("Eq. 14", "simulated")
        )
        assert curve.y == pytest.approx(backward_equation(k, rate, curve.x))
        misses = np.abs(dots.y - backward_equation(k, rate, dots.x)) / dots.error
        assert misses.max() < 4.5 / 1.645
        covered += list(misses <= 1)
        # A deep backtrack's time is exponential: its deviation is its mean.
        assert dots.error[-3:].mean() == pytest.approx(1.645 / rate / np.sqrt(1000), rel=0.1)
    assert f"{sum(covered)} of the {len(covered)} reach" in page.prose
    assert "1000 Gillespie runs" in page.prose


def test_fig5_without_cleavage_names_the_rates_that_it_shows(run):
    prose = run("hopping-mean", k=2, kc=0, runs=10).prose
    assert "$k_c = 0.02" in prose and "the mean is infinite" in prose


def test_fig5_says_when_it_cannot_afford_gillespie_runs(run):
    assert "exact sampler" in run("hopping-mean", kc=1e-9, runs=10).prose


@pytest.mark.parametrize(
    "chapter",
    ["hopping-mean", "diffusion-mean", "comparison", "discussion", "appendix-a", "appendix-b"],
)
def test_the_far_corners_of_the_parameters_give_a_page(run, chapter):
    for parameters in {"k": 1e-3, "kc": 0, "depth": 100}, {"k": 1e3, "kc": 1e5, "depth": 1}:
        for figure in run(chapter, runs=10, **parameters).series.values():
            assert all(np.isfinite(series.y).all() for series in figure.values())


def test_the_shallow_limit_is_the_tangent_and_the_depth_is_marked(run):
    drawn = run("diffusion-mean", exercises=True).series["mean-limits"]
    assert drawn["", "Eq. 35"].y[0] == pytest.approx(drawn["", "Eq. 34"].y[0], rel=0.011)
    assert drawn["", "this depth"].y == pytest.approx([1 - np.exp(-0.5)])


def test_fig7_has_lattices_on_both_sides_of_one_and_the_widest_gap(run):
    page = run("comparison")
    drawn = page.series["fig7"]
    assert drawn["A", "Eq. 34"].y == pytest.approx(-np.expm1(-2 * drawn["A", "Eq. 34"].x))
    for nc in 0.5, 0.8, 1, 2, 5, 20:
        dots, gap = drawn["A", f"Eq. 17, n_c = {nc}"], drawn["B", f"gap (%), n_c = {nc}"]
        assert dots.y == pytest.approx(backward_equation(nc**2 / 4, 1, dots.x * nc))
        assert gap.y == pytest.approx(100 * (-np.expm1(-2 * dots.x) / dots.y - 1), abs=1e-7)
    scan = np.geomspace(0.05, 50, 300)
    gaps = [-np.expm1(-2 / nc) / backward_equation(nc**2 / 4, 1, 1) - 1 for nc in scan]
    assert page.names["widest"].max() == pytest.approx(100 * max(gaps), rel=1e-3)


@pytest.mark.parametrize(("k", "kc", "depth"), [(1, 0.01, 5), (1e3, 1e5, 1), (1, 0, 100)])
def test_table_one_has_the_numbers_of_its_printed_formulas(run, k, kc, depth):
    page = run("discussion", k=k, kc=kc, depth=depth)
    _, *rows = page.names["data"]
    at = {"k": k, "D": k, "k_c": kc, "n_0": depth, "x_0": depth, "t": page.names["t"]}
    labels = ["eq-11", "eq-14", "eq-12", None, "eq-31", "eq-33", "free-diffusion", None]
    for label, (_, _, quantity, _, _, value, _) in zip(labels, rows, strict=True):
        finite = label and (kc or quantity == "density")
        assert value == pytest.approx(printed(label).value(**at) if finite else np.inf, rel=1e-8)
    assert page.prose.count(r"&= \infty") == 2


def test_the_mean_speed_is_that_of_whole_recordings(run):
    page = run("discussion")
    drawn, mean_speed = page.series["mean-speed"]["", "simulated"], page.names["mean_speed"]
    assert np.all(np.abs(drawn.y - mean_speed(drawn.x)) < 2 * drawn.error)  # four standard errors
    settings = {"speed": 20, "backtrack_rate": 0.25, "pause_rate": 0, "sampling_rate": 0.01}
    recordings = (simulate_recording(bt.Hopping(1, 0.1), 2000, **settings, rng=n) for n in range(9))
    speeds = [each.true_position[-1] / each.trace.time[-1] for each in recordings]
    assert np.mean(speeds) == pytest.approx(mean_speed(0.1), abs=4 * stats.sem(speeds))


def test_the_sine_waves_converge(run):
    page = run("appendix-a", exercises=True)
    gaps = page.series["spectral-convergence"]["B", "gap"].y
    assert gaps[0] > 0.1 and gaps[-1] < 1e-10
    assert page.names["spent"].sum() == pytest.approx(backward_equation(1, 0.01, 5))


def test_the_transform_gives_the_library_moments(run):
    names, model = run("appendix-b", k=2, kc=1e-8, depth=1).names, bt.Diffusion(2, 1e-8)
    found = float(names["mean"]), float(names["variance"])
    assert found == pytest.approx((model.mean(1), model.var(1)), rel=1e-9)
