"""The figures on approximations: compute, then draw."""

from dataclasses import replace

import numpy as np
from scipy.fft import dst
from scipy.special import ive

from btlib import Diffusion, Hopping, langevin
from btlib.compat.plots.spectral import finite_lattices
from btlib.evidence.approximations import cdf_gap, mean_gap, predicted_bias
from btlib.plots.evidence import gap_curves, step_bias
from btlib.plots.style import INK, Chart

__all__ = ["euler_bias", "lattice_gaps", "spectral_convergence"]


def lattice_gaps(marked_depth: int, marked_nc: float) -> Chart:
    nc, depths = np.append(np.geomspace(0.5, 100, 30), marked_nc), (1, 2, marked_depth)
    cdfs = {f"From {n} nt": 100 * cdf_gap(n, np.sort(nc)) for n in depths}
    means = {f"From {n} nt": [100 * mean_gap(n, at) for at in np.sort(nc)] for n in depths}
    chart = gap_curves(np.sort(nc), {"Cumulative probability": (cdfs, None), "Mean": (means, None)})
    for axes, gap in zip(chart.figure.axes, (cdf_gap, mean_gap), strict=True):
        axes.plot(marked_nc, 100 * gap(marked_depth, marked_nc), "o", color=INK)
    return chart


def euler_bias(model: Diffusion, depth: float, dt: float, runs: int, rng: int) -> Chart:
    steps = np.array([0.25, 0.5, 1, 2, 4]) / model.D
    grid = np.geomspace(dt, 5 / model.D)
    random = np.random.default_rng(rng)
    measured, facts = {}, {}
    for name, bridge in ("euler", False), ("bridge", True):
        times = [langevin(model, depth, runs, h, bridge, rng=random).time for h in steps]
        excess = 100 * (np.array(times) / model.mean(depth) - 1)
        mean, error = excess.mean(axis=1), excess.std(axis=1) / runs**0.5
        measured[name.title()] = mean, error
        expected = 0 if bridge else 100 * predicted_bias(model, depth, steps)
        facts[f"{name}_score"] = float(np.abs((mean - expected) / error).max())
    chart = step_bias((grid, 100 * predicted_bias(model, depth, grid)), steps, measured)
    return replace(chart, facts=facts)


def spectral_convergence(model: Hopping, depth: int) -> Chart:
    t = float(f"{min(np.clip(depth, 5, 20) ** 2 / (2 * model.k), 100 * model.tau_c):.2g}")
    n = np.arange(1, depth + int(9 * np.sqrt(2 * model.k * t)) + 9)
    images = ive(depth - n, 2 * model.k * t) - ive(depth + n, 2 * model.k * t)
    limit = np.exp(-model.kc * t) * images
    solutions = {}
    for size in np.linspace(depth, n[-1], 28).round().astype(int):
        theta = n[:size] * np.pi / (size + 1)
        decay = np.exp((2 * model.k * (np.cos(theta) - 1) - model.kc) * t)
        solutions[size] = dst(decay * np.sin(depth * theta), type=1) / (size + 1)
    gaps = {size: abs(np.pad(p, (0, n[-1] - size)) - limit).max() for size, p in solutions.items()}
    facts = {"time": t, "sites": n[-1], "peak": limit.max(), "gap": gaps[n[-1]] / limit.max()}
    return replace(finite_lattices(limit, solutions, gaps), facts=facts)
