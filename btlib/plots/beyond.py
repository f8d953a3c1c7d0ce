"""Drawings that the chapters on the cut-off and on force share."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from btlib import Events
from btlib.arguments import Floats
from btlib.compat import old_names
from btlib.models import Model
from btlib.plots import style
from btlib.plots.panels import maths, title
from btlib.plots.style import CLEAVAGE, INK, PAPER, WALK, WIDTH, Chart, Series, styled

__getattr__ = old_names(__name__)


def reach(model: Model) -> tuple[str, str]:
    """A name for where `model` cleaves, and the colour that goes with it."""
    if not model.kc:
        return "No cleavage", WALK
    if model.cutoff is None:
        return "No cut-off", CLEAVAGE
    return f"Cut-off at {maths(model.cutoff)} nt", INK


@styled
def runs_and_theory(cases: Mapping[str, Mapping[Model, Events]], window: float) -> Chart:
    """The shares still backtracked and cleaved: each model's curves, and its runs as symbols.

    There may be two named cases. The fact `gap` is the furthest that a symbol in A is off.
    """
    figure = Figure(figsize=(WIDTH, 3.6))
    panels = figure.subplots(1, 2)
    series, gaps = [], []
    key = [
        Line2D([], [], color=style.LATTICE, label="Lattice, Gillespie"),
        Line2D([], [], color=style.CONTINUUM, label="Continuum, Langevin"),
    ]
    for (name, case), line, marker in zip(cases.items(), ("-", "--"), "o^", strict=False):
        key.append(Line2D([], [], color=INK, lw=1, ls=line, marker=marker, mfc=PAPER, label=name))
        for model, events in case.items():
            depth = events.depth[0]
            label = f"{type(model).__name__}, {name}".replace("$", "")
            t = np.geomspace(min(window, 100 * model.tau_c) / 1e3, window, 71)
            # A symbol at every sixth point, the two models' in turn, so that none hides another.
            if model.spacing:
                colour, width, at = style.LATTICE, 2.2, t[3::6]
            else:
                colour, width, at = style.CONTINUUM, 1, t[6::6]
            exact = model.sf(t, depth), model.p_cleavage(depth, t)
            backtracked, cleaved = _shares(events, at)
            simulated = backtracked, cleaved
            gaps.append(np.abs(backtracked - model.sf(at, depth)).max())
            for axes, letter, curve, dots in zip(panels, "AB", exact, simulated, strict=True):
                axes.semilogx(t, curve, line, color=colour, lw=width)
                axes.plot(at, dots, marker, color=colour, mfc=PAPER, ms=4, mew=0.9, zorder=3)
                series.append(Series(letter, label, t, curve))
                series.append(Series(letter, f"{label}, runs", at, dots))
    for axes, letter, text in zip(panels, "AB", ("Still backtracked", "Cleaved"), strict=True):
        axes.set(xlabel="Time (s)", ylabel="Share of backtracks", ylim=(-0.03, 1.03))
        axes.minorticks_off()
        title(axes, letter, text)
    figure.legend(handles=key, loc="outside lower center", ncols=4, columnspacing=1.2)
    return Chart(figure, tuple(series), {"gap": max(gaps)})


def _shares(events: Events, t: Floats) -> tuple[Floats, Floats]:
    """The shares of `events` that are still backtracked, and that have cleaved, by each time."""
    ended = events.recovered & (events.time <= t[:, None])
    cleaved = ended & np.asarray(events.cleaved)
    return 1 - ended.mean(axis=1), cleaved.mean(axis=1)


@styled
def stacked_outcomes(
    depths: Floats, shares: Mapping[Model, Sequence[Floats]], window: float
) -> Chart:
    """A panel for each model, of the shares diffused back, cleaved, and left after `window`."""
    rows, columns = math.ceil(len(shares) / 2), min(len(shares), 2)
    figure = Figure(figsize=(WIDTH, 0.7 + 2.4 * rows))
    names = "Diffusion", "Cleavage", f"No recovery within {window:g} s"
    colours = style.tint(WALK, 0.75), style.tint(CLEAVAGE, 0.75), style.tint(style.UNFINISHED, 0.4)
    series = []
    for place, (model, parts) in enumerate(shares.items()):
        axes, letter = figure.add_subplot(rows, columns, place + 1), chr(ord("A") + place)
        parts = [np.maximum(part, 0) for part in parts]  # a difference may round below 0
        layers = axes.stackplot(depths, *parts, labels=names, colors=colours, ec=PAPER, lw=0.5)
        series += [Series(letter, n, depths, part) for n, part in zip(names, parts, strict=True)]
        if model.kc and model.cutoff:
            axes.axvline(model.cutoff, color=INK, lw=0.9, ls="--", gid="cut-off")
        heading, _ = reach(model)
        if model.bias:
            heading += f", bias ${model.bias:+g}$"
        title(axes, letter, heading)
        axes.set(xlim=depths[[0, -1]], ylim=(0, 1))
        axes.set(xlabel="Initial depth (nt)", ylabel="Share of backtracks")
    figure.legend(layers, names, loc="outside lower center", ncols=3)
    return Chart(figure, tuple(series))
