"""The figures on the cut-off and on force: compute, then draw."""

from collections.abc import Mapping
from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.stats import kstwo

import btlib as bt
from btlib.arguments import Floats
from btlib.models import Model
from btlib.plots import beyond
from btlib.plots.panels import title
from btlib.plots.style import GREY, PAPER, WIDTH, Chart, Series, styled

__all__ = ["against_force", "against_simulation", "force_response", "regimes", "verdict"]


def against_simulation(
    cases: Mapping[str, tuple[bt.Hopping, int]], window: float, runs: int, seed: int
) -> Chart:
    rng = np.random.default_rng(seed)
    simulated: dict[str, Any] = {}
    for name, (lattice, depth) in cases.items():
        line = bt.Diffusion(*astuple(lattice))
        dt = np.clip(0.02 * line.tau_c, window / 30_000, window / 3000)
        simulated[name] = {
            lattice: bt.gillespie(lattice, depth, runs, window, rng),
            line: bt.langevin(line, depth, runs, dt, True, window, rng),
        }
    chart = beyond.runs_and_theory(simulated, window)
    return replace(chart, facts={**chart.facts, "chance": kstwo.isf(5e-4 / len(cases), runs)})


def verdict(chart: Chart) -> str:
    agree = chart.facts["gap"] <= chart.facts["chance"]
    return (
        "The simulated shares in A lie at most {{ gap }} from the exact ones. Chance alone keeps "
        "that gap below {{ chance }} in 999 trials out of 1000, so the runs "
        + ("are consistent with the theory." if agree else "differ measurably from the theory.")
    )


def regimes(model: bt.Hopping, biases: tuple[float, ...], window: float) -> Chart:
    depths = np.arange(1.0, max(3 * (model.cutoff or 0), 40) + 1)
    shares: dict[Any, Any] = {}
    for case in [replace(model, bias=b, cutoff=c) for b in biases for c in (model.cutoff, None)]:
        cleaved, waiting = case.p_cleavage(depths, window), case.sf(window, depths)
        shares[case] = 1 - cleaved - waiting, cleaved, waiting
    return beyond.stacked_outcomes(depths, shares, window)


def against_force(model: bt.Hopping, depth: int, runs: int, seed: int) -> Chart:
    rng = np.random.default_rng(seed)
    biases = 1.5 * max(abs(model.bias), 0.2) * np.arange(-30, 31) / 30
    results: dict[Any, Any] = {}
    for case in [model, replace(model, cutoff=None), replace(model, kc=0)] if model.kc else [model]:
        pulled = [replace(case, bias=bias) for bias in biases]
        draws = {m.bias: m.sample(depth, runs, rng=rng) for m in pulled[3::6]}
        lost = [m.sf(np.inf, depth) for m in pulled]
        results[case] = [m.mean(depth) for m in pulled], lost, draws
    return force_response(biases, results)


@styled
def force_response(
    biases: Floats, results: Mapping[Model, tuple[ArrayLike, ArrayLike, Mapping[float, bt.Events]]]
) -> Chart:
    """Against force: each model's mean, its share never recovered, and its draws by bias."""
    figure = Figure(figsize=(WIDTH, 3.5))
    means, shares = panels = figure.subplots(1, 2)
    series, unit = [], bt.bias_from_force(1)
    for (model, (mean, never, draws)), marker in zip(results.items(), "so^", strict=False):
        name, colour = beyond.reach(model)
        drawn_biases = np.array(list(draws))
        drawn_mean = np.array([events.time.mean() for events in draws.values()])
        drawn_never = [1 - events.recovered.mean() for events in draws.values()]
        # A sample's mean is finite even where the true mean is not: show it only where both are.
        true_mean = np.asarray(mean)[np.searchsorted(biases, drawn_biases)]
        drawn_mean[~np.isfinite(true_mean)] = np.inf
        curve = partial(_plot_finite, x=biases / unit, look="-", colour=colour)
        symbols = partial(_plot_finite, x=drawn_biases / unit, look=marker, colour=colour)
        series += [
            Series("A", name, *curve(means, mean, label=name)),
            Series("A", f"{name}, draws", *symbols(means, drawn_mean)),
            Series("B", name, *curve(shares, never)),
            Series("B", f"{name}, draws", *symbols(shares, drawn_never)),
        ]
    means.set(yscale="log", ylabel="Mean recovery time (s)")
    shares.set(ylim=(-0.03, 1.03), ylabel="Share of backtracks")
    for axes, letter, text in zip(panels, "AB", ("Mean", "Never recovered"), strict=True):
        axes.axvline(0, color=GREY, lw=0.6, zorder=0)
        axes.set(xlabel="Assisting force (pN)", xlim=biases[[0, -1]] / unit)
        title(axes, letter, text)
    figure.legend(loc="outside lower center", ncols=3)
    return Chart(figure, tuple(series))


def _plot_finite(
    axes: Axes, y: ArrayLike, *, x: Floats, look: str, colour: str, label: str | None = None
) -> tuple[Floats, Floats]:
    """Draw the points at which `y` is finite, and return them."""
    finite = np.isfinite(y)
    points = x[finite], np.asarray(y)[finite]
    axes.plot(*points, look, color=colour, mfc=PAPER, ms=4, label=label)
    return points
