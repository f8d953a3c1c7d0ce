"""Simulated recovery times against an exact density, on linear or on logarithmic axes."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from btlib import Events
from btlib.arguments import Floats
from btlib.plots.style import CLEAVAGE, GREY, PAPER, WALK, Series, tint

NUDGE = 1 + 1e-9  # so that, whatever the rounding, a time on an edge counts in the bin before it


def draw_bars(axes: Axes, events: Events, edges: Floats, panel: str, name: str) -> Series:
    """Simulated events as a histogram, stacked by the way that they ended."""
    total, cut = _density(events, edges), _density(events, edges, events.cleaved)
    bar = partial(axes.bar, edges[:-1], width=np.diff(edges), align="edge", ec=PAPER, lw=0.4)
    if (total - cut).any():
        bar(total - cut, bottom=cut, fc=tint(WALK, 0.65), label="ends by diffusion")
    if cut.any():
        bar(cut, bottom=0, fc=tint(CLEAVAGE, 0.65), label="ends by cleavage")
    return Series(panel, name, (edges[1:] + edges[:-1]) / 2, total)


def draw_outline(axes: Axes, events: Events, edges: Floats, panel: str, name: str) -> Series:
    """The same histogram as an outline."""
    total = _density(events, edges)
    axes.stairs(total, edges, color=GREY, lw=1.1, label=name.lower())
    return Series(panel, name, (edges[1:] + edges[:-1]) / 2, total)


def draw_dots(
    axes: Axes, events: Events, edges: Floats, panel: str, name: str, fill: str = GREY
) -> Series:
    """The same histogram on log-log axes: a dot for each bin that is not empty."""
    total, centres = _density(events, edges), np.sqrt(edges[1:] * edges[:-1])
    axes.loglog(centres[total > 0], total[total > 0], "o", color=GREY, mfc=fill, ms=3.5)
    return Series(panel, name, centres[total > 0], total[total > 0])


def _density(events: Events, edges: Floats, chosen: np.ndarray | None = None) -> Floats:
    """Divided by all the events, finished or not, so that it estimates the true density."""
    times = events.time[events.recovered if chosen is None else chosen]
    return np.asarray(np.histogram(times, edges * NUDGE)[0] / np.diff(edges) / len(events))
