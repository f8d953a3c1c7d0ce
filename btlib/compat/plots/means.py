"""Figs. 5 and 7 and the mean between its limits, as earlier notebooks draw them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import t as student

from btlib import Diffusion, Hopping, gillespie
from btlib.arguments import Floats, Seed, generator
from btlib.compat.plots.labels import cleavage_rate, theory
from btlib.compat.simulators.budget import expected_hops
from btlib.evidence.approximations import mean_gap
from btlib.plots.panels import is_the_papers, maths, powers_in_units, title
from btlib.plots.style import (
    CLEAVAGE,
    CONTINUUM,
    INK,
    LATTICE,
    PAPER,
    WALK,
    WIDTH,
    Chart,
    Series,
    shades,
    styled,
)

_SCALED_MEAN = r"Scaled mean $\langle\tau_\mathrm{rec}\rangle/\tau_c$"


@styled
def simulated_means(
    sites: Floats, exact: Mapping[Hopping, Floats], depths: Floats, simulated: Mapping[Hopping, Any]
) -> Chart:
    """Up to three models' exact means at `sites`, and their (means, error bars) at `depths`."""
    figure = Figure(figsize=(0.85 * WIDTH, 3.9))
    axes, series = figure.subplots(), []
    fills = PAPER, *shades(CLEAVAGE, 2)
    for (model, curve), marker, fill in zip(exact.items(), "Dso", fills, strict=False):
        axes.plot(sites, curve, color=INK, lw=1)
        mean, bar = simulated[model]
        axes.errorbar(depths, mean, bar, fmt="none", color=CLEAVAGE, lw=1, capsize=2)
        axes.plot(depths, mean, marker, color=CLEAVAGE, mfc=fill, label=cleavage_rate(model.kc))
        if curve[-1] > model.tau_c / 2:
            axes.axhline(model.tau_c, color=CLEAVAGE, lw=0.9, ls=":")
        series.append(Series("", f"{theory(model, 14)}, kc = {model.kc:g}", sites, curve))
        series.append(Series("", f"simulated, kc = {model.kc:g}", depths, mean, bar))
    axes.set(xlim=(0, 1.03 * sites[-1]), ylim=(0, None), xlabel="Initial depth $n_0$ (nt)")
    axes.set_ylabel(r"Mean recovery time $\langle\tau_\mathrm{rec}\rangle$ (s)")
    axes.locator_params("x", nbins=6, integer=True, steps=[1, 2, 5, 10])
    powers_in_units(axes)
    figure.legend(loc="outside lower center", ncols=3)
    return Chart(figure, tuple(series))


@styled
def mean_between_limits(model: Diffusion, x0: Floats, mean: Floats, depth: float | None) -> Chart:
    """The `mean` at depths `x0` in scaled units, between Eq. 35 and 1, with `depth` marked."""
    figure = Figure(figsize=(0.75 * WIDTH, 3))
    axes, x, y = figure.subplots(), x0 / model.depth_c, mean / model.tau_c
    lines: dict[str, tuple[Any, Any, str, str]] = {
        theory(model, 34): (x, y, INK, "-"),
        "Eq. 35": (x[x < 1], 2 * x[x < 1], WALK, "--"),
        "deep limit": (x[[0, -1]], [1, 1], CLEAVAGE, ":"),
    }
    if depth:
        lines["this depth"] = [depth / model.depth_c], [model.mean(depth) / model.tau_c], INK, "o"
    series = []
    for name, (across, up, colour, style) in lines.items():
        axes.loglog(across, up, style, color=colour, mfc=PAPER, ms=6, label=name)
        series.append(Series("", name, across, up))
    axes.set(xlim=x[[0, -1]], xlabel="Scaled depth $x_0/x_c$", ylabel=_SCALED_MEAN)
    axes.legend(loc="lower right")
    return Chart(figure, tuple(series))


@styled
def means_compared(
    x: Floats,
    curve: Floats,
    lattices: Mapping[Hopping, tuple[Floats, Floats, Floats]],
    own: Hopping,
) -> Chart:
    """Eq. 34's `curve`, and each lattice's (depths, scaled means, gaps in %); `own` as dots."""
    figure = Figure(figsize=(WIDTH, 3.6))
    means, gaps = figure.subplots(1, 2, width_ratios=(3, 2), sharex=True)
    means.plot(x, curve, color=CONTINUUM, lw=1.8, label="diffusion")
    series, markers = [Series("A", "Eq. 34", x, curve)], iter("v^sDoph")
    greens = iter(shades(LATTICE, len(lattices.keys() - {own})))
    for model, (depths, mean, gap) in lattices.items():
        nc, name = model.depth_c, theory(model, 17)
        look: dict[str, Any] = {"marker": ".", "color": INK, "ms": 5, "zorder": 3}
        if model != own:
            look = {"marker": next(markers), "color": next(greens), "mfc": "none", "ms": 6}
        label = f"$n_c = {maths(nc)}$"
        if not is_the_papers(model):
            label += ", your model"
        means.plot(depths / nc, mean, ls="", label=label, **look)
        gaps.plot(depths / nc, gap, lw=1, **look)
        if model != own:
            first = depths[0] / nc, gap[0]
            gaps.annotate(maths(nc), first, (0, 6), textcoords="offset points", ha="center")
        series.append(Series("A", f"{name}, n_c = {nc:g}", depths / nc, mean))
        series.append(Series("B", f"gap (%), n_c = {nc:g}", depths / nc, gap))
    means.set(xlim=(0, None), ylim=(0, None), ylabel=_SCALED_MEAN)
    means.set_xlabel("Scaled depth $n_0/n_c$ or $x_0/x_c$")
    gaps.margins(y=0.1)  # room for the numbers
    gaps.set(xlabel="Scaled depth", ylabel="Diffusion above hopping (%)")
    title(means, "A")
    title(gaps, "B")
    figure.legend(loc="outside lower center", ncols=4)
    return Chart(figure, tuple(series))


def line_over_mean(scaled_depth: float) -> float:
    return float(2 * scaled_depth / -np.expm1(-2 * scaled_depth))


def mean_against_depth(model: Hopping, runs: int, rng: Seed) -> Chart:
    cases = {j: replace(model, kc=j * (model.kc or model.k / 100)) for j in (1, 3, 5)}
    sites = np.unique(np.linspace(1, np.clip(2.5 * cases[1].depth_c, 8, 1e6), 200).round())
    depths = sites[:: 1 + len(sites) // 16]
    random = generator(rng)
    points, covered = {}, 0
    stepped = runs * sum(expected_hops(case, depths) for case in cases.values()) < 3e7
    for case in cases.values():
        simulate = partial(gillespie, case) if stepped else case.sample
        times = np.array([simulate(n, runs, rng=random).time for n in depths])
        bars = student.ppf(0.95, runs - 1) * times.std(1, ddof=1) / np.sqrt(runs)
        points[case] = times.mean(1), bars
        covered += int(np.sum(abs(times.mean(1) - case.mean(depths)) <= bars))
    chart = simulated_means(sites, {case: case.mean(sites) for case in points}, depths, points)
    facts = {"stepped": stepped, "covered": covered, "points": 3 * len(depths)}
    return replace(chart, facts={**facts, **{f"kc_{j}": case.kc for j, case in cases.items()}})


def mean_and_limits(model: Diffusion, depth: int) -> Chart:
    case = replace(model, kc=model.kc or model.D / 100)
    x0 = np.geomspace(min(case.depth_c / 100, depth / 2), max(10 * case.depth_c, 2 * depth), 200)
    chart = mean_between_limits(case, x0, case.mean(x0), depth if model.kc else None)
    return replace(chart, facts={"scaled_depth": depth / model.depth_c})


def scaled_means(model: Hopping) -> Chart:
    cases = [Hopping(nc**2 / 4, 1) for nc in (0.5, 0.8, 1, 2, 5)]
    results = {}
    if model.kc:
        cases.append(model)
    for case in cases:
        n0 = np.arange(1, max(4.2 * case.depth_c, 1.5), np.ceil(case.depth_c / 10))
        results[case] = n0, case.mean(n0) / case.tau_c, 100 * mean_gap(n0, case.depth_c)
    x = np.linspace(1e-6, max(4.2, 1.05 / model.depth_c), 300)
    gap, nc = max((100 * float(mean_gap(1, nc)), nc) for nc in np.geomspace(0.1, 10, 201))
    chart = means_compared(x, -np.expm1(-2 * x), results, model)
    return replace(chart, facts={"widest": gap, "widest_nc": nc})
