"""The four chapters beyond the paper: the code that they show, and what they say of its results."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import btlib as bt
from btlib.models.sequence import time_at_each_depth

DNA = "GATTACACGCGTTTTTTAGGCCAATCGGATCCTGCAAGTC"


def by_hand_and_library(printed):
    return [float(x) for x in re.findall(r"(?:By hand|btlib): +(\S+)", printed)[:2]]


@pytest.mark.parametrize("chapter", ["cutoff", "force", "gel", "sequence"])
@pytest.mark.parametrize(
    "parameters",
    [
        {"k": 1e-3, "kc": 0, "depth": 100, "cutoff": 1, "bias": -3},
        {"k": 1000, "kc": 100_000, "depth": 1, "cutoff": 100, "bias": 0},
    ],
    ids=["slow and deep", "fast and shallow"],
)
def test_the_far_corners_of_the_parameters_give_a_page(run, chapter, parameters):
    for figure in run(f"beyond/{chapter}", runs=10, **parameters).series.values():
        assert not any(np.isnan(series.y).any() for series in figure.values())


def test_cutoff_from_beyond_it(run):
    shown = run("beyond/cutoff", exercises=True, k=2.0, kc=0.3, depth=9, cutoff=4, runs=30)
    assert_allclose(*by_hand_and_library(shown.printed), rtol=1e-8)
    drawn = shown.series["cutoff-tail-returns"]["", "Cut-off at 4 nt"]
    assert_allclose(drawn.y, bt.Hopping(2, 0.3, cutoff=4).sf(drawn.x, 9), rtol=1e-6)
    curves = shown.series["cutoff-tail-returns"]
    assert_allclose(curves["", "Asymptote"].y[-1], curves["", "Cut-off at 4 nt"].y[-1], rtol=1e-4)
    exact = bt.Diffusion(2, 0.3, cutoff=4)
    assert stats.kstest(shown.names["times"][:2000], lambda t: exact.cdf(t, 9)).pvalue > 1e-3
    assert "the mark of a cut-off" in shown.prose


def test_a_cutoff_that_hardly_shows_is_not_called_a_mark(run):
    assert "too close" in run("beyond/cutoff", kc=1e-6, runs=10).prose


def test_force_without_cleavage(run):
    shown = run("beyond/force", exercises=True, k=2.0, kc=0, depth=2, bias=-1.5, runs=10)
    assert_allclose(*by_hand_and_library(shown.printed), rtol=1e-8)
    exact = bt.Hopping(2, bias=1.5)
    assert stats.kstest(shown.names["times"][:20_000], lambda t: exact.cdf(t, 2)).pvalue > 1e-3
    assert "nothing is cleaved" in shown.prose and "dashed" not in shown.prose


@pytest.mark.parametrize(("kc", "depth"), [(0.01, 5), (1e-9, 30)])
def test_the_force_chapters_own_transform_draws_the_librarys_curves(run, kc, depth):
    drawn = run("beyond/force", kc=kc, depth=depth, runs=10).series["force-statistics"]
    cases = {"No cleavage": (0, None), "No cut-off": (kc, None), "Cut-off at 20 nt": (kc, 20)}
    for name, (rate, cutoff) in cases.items():
        forces = drawn["A", name].x
        models = [bt.Hopping(1, rate, bt.bias_from_force(f), cutoff) for f in forces]
        assert_allclose(drawn["A", name].y, [m.mean(depth) for m in models], rtol=1e-9)
        assert_allclose(drawn["B", name].y, [m.sf(np.inf, depth) for m in models], atol=1e-12)


def test_gel_gives_the_ratio_of_the_rates(run):
    shown = run("beyond/gel", k=3.0, kc=0.25, depth=3, cutoff=2)
    assert_allclose(*by_hand_and_library(shown.printed), rtol=1e-8)
    assert_allclose(shown.names["ratio"], 12, rtol=0.1)
    assert_allclose(shown.names["readings"][0], [12, 12], rtol=1e-12)
    assert "no such band" in shown.prose


def test_what_misleads_a_gel_errs_the_way_that_the_text_says(run):
    shown = run("beyond/gel")
    _, (neighbours, mean_length), assisted, opposed = shown.names["readings"]
    assert mean_length < 100 < neighbours  # with a cut-off
    assert_allclose(*assisted, rtol=1e-9)
    assert_allclose(*opposed, rtol=1e-9)
    assert max(shown.names["on_sequences"]) < 100 / 3
    for number in 1, 2, 3, 4:
        bands = shown.series["gel-sequences"]["", f"Sequence {number}"]
        assert np.corrcoef(bands.x, np.log(bands.y))[0, 1] ** 2 > 0.95
    assert "too low because" in shown.prose


def test_gel_without_cleavage_says_what_it_shows_instead(run):
    shown = run("beyond/gel", kc=0)
    assert "we take kc = k/100" in shown.printed and shown.names["model"].kc == 0.01


def test_sequence(run):
    shown = run("beyond/sequence", kc=0.05, runs=400, sequence=DNA.lower().replace("t", "u"))
    names = shown.names
    assert "your sequence of 40 nt" in shown.prose

    # The recursion and the simulator are two routes to one mean.
    names |= {"runs": 40_000, "window": np.inf}
    for rates in names["rates"](names["energy"]), names["first_step"](0.1, 5):
        times, exact = names["simulate"](*rates).time, names["means"](*rates, 5).mean()
        assert abs(times.mean() - exact) < 4 * stats.sem(times)

    level = names["means"](*names["rates"](names["free_energy"]("C" * 30)), 5)
    assert_allclose(level, bt.Hopping(1, 0.05).mean(5), rtol=1e-12)

    spent = time_at_each_depth(names["model"], names["energy"], 5)
    assert_allclose(spent.sum(), names["along"].mean(), rtol=1e-10)


def test_a_sequence_misleads_a_good_fit_to_the_means_but_leaves_kc_alone(run):
    best = run("beyond/sequence", runs=10).names["best"]
    k, kc = np.exp(best.x)
    assert k < 1 / 3 and kc == pytest.approx(1, rel=0.05) and np.abs(best.fun).max() < 0.1


@pytest.mark.parametrize(("kc", "way"), [(0.01, "too low"), (0.05, "too high")])
def test_the_sequence_chapter_words_its_own_table(run, kc, way):
    shown = run("beyond/sequence", kc=kc)
    fitted = shown.names["fits"]["Sequence"].parameters["kc"]
    assert (fitted > kc) == (way == "too high")
    assert re.search(rf"On the sequence the flat fit puts [^.]*(k_c\$|rates) {way}", shown.prose)
