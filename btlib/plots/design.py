"""Figures for planning an experiment."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from btlib.compat import old_names
from btlib.plots.panels import title
from btlib.plots.style import CLEAVAGE, GREY, INK, PAUSE, WALK, WIDTH, Chart, Series, styled

__getattr__ = old_names(__name__)


@styled
def events_by_depth(depths: ArrayLike, needed: ArrayLike, depth_c: float) -> Chart:
    """The events needed for k and for kc, a pair at each depth."""
    figure = Figure(figsize=(WIDTH, 3.1))
    axes, (k, kc) = figure.subplots(), np.transpose(needed)
    axes.loglog(depths, k, "o-", color=WALK, label="For $k$")
    axes.loglog(depths, kc, "s-", color=CLEAVAGE, label="For $k_c$")
    axes.axvline(depth_c, color=GREY, lw=0.8, ls="--", gid="n_c")
    axes.text(depth_c, 0.93, " $n_c$", color=GREY, transform=axes.get_xaxis_transform())
    axes.set(xlabel="Depth of every backtrack (nt)", ylabel="Events needed")
    axes.set_xticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
    axes.legend(loc="upper left")
    return Chart(figure, (Series("", "k", depths, k), Series("", "kc", depths, kc)))


@styled
def ratios_by_window(windows: ArrayLike, ratios: Mapping[str, ArrayLike]) -> Chart:
    """Estimates of D and kc over the truth, a pair at each window, for up to three treatments."""
    figure, series = Figure(figsize=(WIDTH, 3.3)), []
    panels = figure.subplots(1, 2, sharey=True)
    for way, colour, line in zip(ratios, (INK, PAUSE, GREY), ("o-", "s--", "^:"), strict=False):
        for axes, name, ratio in zip(panels, ("D", "kc"), np.transpose(ratios[way]), strict=True):
            axes.loglog(windows, ratio, line, color=colour, label=way if name == "D" else None)
            axes.set_gid(name)
            series.append(Series(name, way, windows, ratio))
    for axes, letter, text in zip(panels, "AB", ("Diffusion, $D$", "Cleavage, $k_c$"), strict=True):
        axes.axhline(1, color=GREY, lw=0.8, zorder=0, gid="true value")
        axes.set(xlabel="Observation window (s)", xticks=[30, 100, 300], yticks=[0.7, 1, 2, 3, 5])
        axes.minorticks_off()
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_formatter("{x:g}")
        title(axes, letter, text)
    panels[0].set_ylabel("Estimate ÷ true value")
    figure.legend(loc="outside lower center", ncols=3)
    return Chart(figure, tuple(series))
