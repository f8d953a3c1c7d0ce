"""Figures that test the paper's approximations."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator
from numpy.typing import ArrayLike

from btlib.compat import old_names
from btlib.plots.panels import title
from btlib.plots.style import (
    CONTINUUM,
    GREY,
    INK,
    WIDTH,
    Chart,
    Series,
    styled,
)

__getattr__ = old_names(__name__)

_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


@styled
def gap_curves(
    nc: ArrayLike, panels: Mapping[str, tuple[Mapping[str, ArrayLike], float | None]]
) -> Chart:
    """Gaps between the two models, in per cent, against the characteristic depth `nc`.

    Each panel's title maps to its curves, by label, and to a limit to mark or None. The first
    panel carries the legend.
    """
    figure, series = Figure(figsize=(WIDTH, 3.3)), []
    for axes, letter, heading in zip(figure.subplots(1, 2), "AB", panels, strict=True):
        curves, limit = panels[heading]
        for (label, gaps), dashes in zip(curves.items(), cycle(("-", "--", "-."))):
            axes.loglog(nc, gaps, dashes, color=CONTINUUM, label=label)
            series.append(Series(letter, label, nc, gaps))
        if limit:
            axes.axhline(limit, color=INK, linestyle=":", linewidth=1, gid="limit")
        title(axes, letter, heading)
        axes.set(xlabel="Characteristic depth $n_c$ (nt)", ylabel="Gap (%)", ylim=(1e-3, 100))
        axes.margins(x=0)
        axes.xaxis.set_major_formatter(_PLAIN)
        axes.yaxis.set_major_formatter(_PLAIN)
        axes.yaxis.set_minor_locator(NullLocator())  # five decades of them would only crowd
    figure.axes[0].legend()
    return Chart(figure, tuple(series))


@styled
def step_bias(
    predicted: tuple[ArrayLike, ArrayLike],
    steps: ArrayLike,
    measured: Mapping[str, tuple[ArrayLike, ArrayLike]],
) -> Chart:
    """The excess of a simulated mean, in per cent, against the time step.

    `predicted` is a curve, as steps and excesses. `measured` maps each scheme's label to its
    excesses at `steps` and their standard errors.
    """
    figure = Figure(figsize=(0.8 * WIDTH, 3.4))
    axes = figure.subplots()
    axes.axhline(0, color=GREY, linewidth=0.7, gid="no bias")
    axes.semilogx(*predicted, color=INK, label="Predicted from a deeper start")
    series = [Series("", "predicted", *predicted)]
    for (label, (excess, error)), fill in zip(measured.items(), ("full", "none"), strict=True):
        bars = 2 * np.asarray(error)
        axes.errorbar(steps, excess, bars, fmt="o", fillstyle=fill, color=CONTINUUM, label=label)
        series.append(Series("", label, steps, excess, bars))
    axes.set(xlabel=r"Time step $\Delta t$ (s)", ylabel="Excess of the mean (%)")
    axes.xaxis.set_major_formatter(_PLAIN)
    axes.legend(loc="upper left")
    return Chart(figure, tuple(series))
