"""The front page's figure: when a backtrack ends, by which route, and what depth does to it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from btlib import Diffusion, Hopping
from btlib.arguments import Floats
from btlib.plots.panels import powers_in_units, title
from btlib.plots.style import (
    CLEAVAGE,
    CONTINUUM,
    LATTICE,
    PAPER,
    WALK,
    WIDTH,
    Chart,
    Series,
    styled,
)

PLATEAU = 2.5  # characteristic depths, by which the mean is within 1% of 1/kc
FEWEST_DEPTHS, MOST_DEPTHS = 8, 16  # circles: enough to trace the curve, and few enough to part


def time_span(model: Hopping, depth: int) -> tuple[float, float]:
    """The times between which nearly all recoveries come, for the ends of a logarithmic axis."""
    # A power-law tail would take four more decades to go from 99% to 99.99%.
    last_share = 0.9999 if model.mean(depth) < np.inf else 0.99
    early, late = model.ppf(np.array([0.001, last_share]) * model.cdf(np.inf, depth), depth)
    return early, late


@styled
def overview(model: Hopping, depth: int) -> Chart:
    """The distribution split by route (A), and the mean, or else the median, by depth (B)."""
    figure = Figure(figsize=(WIDTH, 3.3))
    left, right = figure.subplots(1, 2)
    continuum = Diffusion(model.k, model.kc, model.bias, model.cutoff)
    series = _routes(left, model, continuum, depth) + _by_depth(right, model, continuum, depth)
    figure.legend(loc="outside lower center", ncols=4, columnspacing=1.4)
    return Chart(figure, series)


def _routes(axes: Axes, model: Hopping, continuum: Diffusion, depth: int) -> tuple[Series, ...]:
    early, late = time_span(model, depth)
    t = np.geomspace(early, late, 300)
    per_decade = np.log(10) * t  # so that areas are probabilities on the logarithmic axis
    total = per_decade * model.pdf(t, depth)
    cleaved = per_decade * model.kc * _within_reach(model, t, depth)
    smooth = per_decade * continuum.pdf(t, depth)
    axes.fill_between(t, cleaved, total, color=WALK, alpha=0.55, lw=0, label="Ends by diffusion")
    if model.kc:
        axes.fill_between(t, cleaved, color=CLEAVAGE, alpha=0.75, lw=0, label="Ends by cleavage")
    axes.plot(t, smooth, color=CONTINUUM, lw=1.6)
    axes.set(xscale="log", xlim=(early, late), ylim=(0, None))
    axes.set(xlabel="Recovery time (s)", ylabel="Probability per decade")
    title(axes, "A", f"From a depth of {depth} nt")
    return (
        Series("A", "hopping", t, total),
        Series("A", "hopping, by cleavage", t, cleaved),
        Series("A", "diffusion", t, smooth),
    )


def _within_reach(model: Hopping, t: Floats, depth: int) -> Floats:
    """The chance of being backtracked at a depth where the enzyme can cleave."""
    if model.cutoff is None:
        return np.asarray(model.sf(t, depth))
    sites = np.arange(1, int(model.cutoff) + 1)
    return np.asarray(model.propagator(sites[:, None], t, depth).sum(axis=0))


def _by_depth(axes: Axes, model: Hopping, continuum: Diffusion, depth: int) -> tuple[Series, ...]:
    statistic = "mean" if model.mean(depth) < np.inf else "median"
    deepest = PLATEAU * model.depth_c if model.kc else 1.2 * depth
    depths = np.unique(np.linspace(1, max(deepest, FEWEST_DEPTHS), MOST_DEPTHS).round())
    x = depths[-1] * np.linspace(0.01, 1, 100) ** 2  # closest where the curve is steepest
    lattice, smooth = getattr(model, statistic)(depths), getattr(continuum, statistic)(x)
    axes.plot(x, smooth, color=CONTINUUM, lw=1.6, label="Continuum")
    axes.plot(depths, lattice, "o", color=LATTICE, mfc=PAPER, clip_on=False, label="Lattice")
    if model.cutoff is None and smooth[-1] > model.tau_c / 2:
        axes.axhline(model.tau_c, color=CLEAVAGE, lw=0.9, ls="--", gid="1/kc")
        place = axes.get_yaxis_transform()
        axes.text(0.03, 1.045 * model.tau_c, "$1/k_c$", color=CLEAVAGE, transform=place)
        axes.set_ylim(top=1.15 * model.tau_c)
    axes.set(xlim=(0, 1.03 * x[-1]), ylim=(0, None), xlabel="Initial depth (nt)")
    axes.set_ylabel(f"{statistic.capitalize()} recovery time (s)")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    powers_in_units(axes)
    title(axes, "B", "From any depth")
    return Series("B", "hopping", depths, lattice), Series("B", "diffusion", x, smooth)
