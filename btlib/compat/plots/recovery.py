"""Figs. 4 and 6, as earlier notebooks draw them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from numpy.typing import NDArray

import btlib as bt
from btlib import Events
from btlib.arguments import Floats, Seed, generator
from btlib.compat.plots.histograms import NUDGE, draw_bars, draw_dots, draw_outline
from btlib.compat.plots.labels import cleavage_rate, theory
from btlib.compat.simulators.budget import Plan, plan_runs
from btlib.plots.panels import powers_in_units, title
from btlib.plots.style import (
    CLEAVAGE,
    INK,
    PAPER,
    UNFINISHED,
    WALK,
    WIDTH,
    Chart,
    Series,
    styled,
    tint,
)
from btlib.simulators import Trajectory

PATH_POINTS = 1500  # more would not show at the panel's width
FEWEST_BINS, MOST_BINS, INSET_BINS = 8, 40, 16
INSET = (0.56, 0.5, 0.43, 0.48)  # left, bottom, width and height, as shares of its panel
# The inset and its labels cover all to the right of and above these shares of the panel.
CLEAR_LEFT, CLEAR_BELOW = 0.36, 0.3
INSET_RANGE = 1e-12  # of the density's peak: the lowest that the inset shows

Draw = Callable[[Axes, Events, Floats, str, str], Series]  # as those in histograms.py


@dataclass(frozen=True, eq=False)
class Simulation:
    """One column of Fig. 4 or 6. Bins that `events` did not reach are filled from `draws`.

    `density` is the exact one, at `plan.t`.
    """

    plan: Plan
    paths: list[Trajectory]
    events: Events
    draws: Events
    density: Floats

    @property
    def limit(self) -> float:
        """When the unfinished runs were stopped; inf if there are none."""
        return float(self.events.time[~self.events.recovered].min(initial=np.inf))


class _Drawn(NamedTuple):
    """The numbers in a histogram, and whether any are from the runs, and any from exact draws."""

    series: list[Series]
    has_runs: bool
    has_draws: bool


@styled
def paths_and_histograms(given: Simulation, uncut: Simulation) -> Chart:
    """The longest path to end each way (A), four paths (B), and the two histograms (C, D).

    Its facts are true or false: `walked_back` and `cleaved`, for the paths in A; `bars_in_c` and
    `bars_in_d`, if a run ended within the bins; `exact_draws`, if those fill any bin.
    """
    figure = Figure(figsize=(WIDTH, 6.1))
    panels = figure.subplot_mosaic("AB;CD", height_ratios=(4, 5))
    longest = _longest_paths(given.paths)
    series = []
    for path in longest:
        series.append(_path(panels["A"], path, given.plan, _colour(path), "A", _ending(path)))
    for number, path in enumerate(uncut.paths[:4], 1):
        colour = _colour(path) if number % 2 else tint(_colour(path), 0.55)  # to tell them apart
        series.append(_path(panels["B"], path, uncut.plan, colour, "B", f"path {number}"))
    _frame_paths(panels["A"])
    _frame_paths(panels["B"])
    left, right = _histogram(panels["C"], given, "C"), _histogram(panels["D"], uncut, "D")
    facts = {
        "walked_back": any(path.recovered and not path.cleaved for path in longest),
        "cleaved": any(path.cleaved for path in longest),
        "bars_in_c": left.has_runs,
        "bars_in_d": right.has_runs,
        "exact_draws": left.has_draws or right.has_draws,
    }
    key: dict[str, Artist] = {}
    for (letter, axes), column in zip(panels.items(), (given, uncut, given, uncut), strict=True):
        title(axes, letter, cleavage_rate(column.plan.model.kc))
        axes.locator_params(nbins=5, steps=[1, 2, 5, 10])
        powers_in_units(axes)
        key |= {label: mark for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(key.values(), key.keys(), loc="outside lower center", ncols=5, columnspacing=1.2)
    return Chart(figure, (*series, *left.series, *right.series), facts)


def _longest_paths(paths: list[Trajectory]) -> list[Trajectory]:
    """The longest that ends by cleavage and the longest that does not; the first if none ends."""
    ended = sorted((path for path in paths if path.recovered), key=lambda path: path.time[-1])
    longest = {bool(path.cleaved): path for path in ended}  # a later one takes the place
    return list(longest.values()) or paths[:1]


def _ending(path: Trajectory) -> str:
    if path.cleaved:
        return "ends by cleavage"
    return "ends by diffusion" if path.recovered else "unfinished"


def _colour(path: Trajectory) -> str:
    if path.cleaved:
        return CLEAVAGE
    return WALK if path.recovered else UNFINISHED


def _path(axes: Axes, path: Trajectory, plan: Plan, colour: str, panel: str, name: str) -> Series:
    last = len(path.time) - 1
    # The last two points stay: a cleavage is the jump between them.
    kept = np.union1d(np.arange(0, last, 1 + last // PATH_POINTS), [last - 1, last])
    time, depth = path.time[kept], path.depth[kept]
    solid = depth
    if path.cleaved:
        solid = np.append(depth[:-1], depth[-2])
        axes.plot(time[[-1, -1]], [depth[-2], 0], color=colour, lw=1, ls=(0, (2, 2)))
    if plan.dt:
        axes.plot(time, solid, color=colour, lw=0.7)
    else:
        axes.plot(time, solid, color=colour, drawstyle="steps-post", lw=1.1)
    if path.recovered:
        marker = "X" if path.cleaved else "o"
        axes.plot(time[-1], 0, marker, color=colour, ms=7, mew=0, clip_on=False)
    return Series(panel, name, time, depth)


def _frame_paths(axes: Axes) -> None:
    top = 1.08 * axes.dataLim.y1
    axes.set(xlim=(0, None), ylim=(0, top), xlabel="Time (s)", ylabel="Depth (nt)")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))


def _histogram(axes: Axes, run: Simulation, panel: str) -> _Drawn:
    """The bulk of the distribution on linear axes, and all of it in a log-log inset."""
    inset = axes.inset_axes(INSET)
    even, logarithmic = _edges(run)
    bulk = _bulk(axes, run, even, panel)
    tail = _tail(inset, run, logarithmic, f"{panel} inset")
    return _Drawn(bulk.series + tail.series, bulk.has_runs, bulk.has_draws or tail.has_draws)


def _edges(run: Simulation) -> tuple[Floats, Floats]:
    """The edges of the bins, for the linear axes and for the inset."""
    plan = run.plan
    bins = int(np.clip(1.3 * np.sqrt(len(run.events)), FEWEST_BINS, MOST_BINS))
    even = np.linspace(0, plan.bulk, bins + 1)
    logarithmic = np.geomspace(4 * plan.t[1], plan.horizon, INSET_BINS + 1)
    if 0 < FEWEST_BINS * plan.dt <= plan.bulk:
        # Euler runs arrive at multiples of dt, so a bin must hold whole steps.
        steps_in_a_bin = max(1, round(even[1] / plan.dt))
        even = np.arange(0, 1.001 * plan.bulk, plan.dt * steps_in_a_bin)
        logarithmic = np.unique(np.ceil(logarithmic / plan.dt)) * plan.dt
    return even, logarithmic


def _bins(
    axes: Axes, run: Simulation, edges: Floats, panel: str, draw_runs: Draw, draw_exact: Draw
) -> _Drawn:
    """The runs in the bins that they reach before their time limit, and exact draws in the rest."""
    reached = max(1, int(np.sum(edges <= run.limit * NUDGE)))
    series, has_runs, has_draws = [], False, reached < len(edges)
    if reached > 1:
        name = "Euler runs" if run.plan.dt else "Gillespie runs"
        series.append(draw_runs(axes, run.events, edges[:reached], panel, name))
        has_runs = bool(np.any(series[-1].y))
    if has_draws:
        series.append(draw_exact(axes, run.draws, edges[reached - 1 :], panel, "Exact sampler"))
    return _Drawn(series, has_runs, has_draws)


def _curve(axes: Axes, run: Simulation, shown: NDArray[np.bool_], panel: str) -> Series:
    name = theory(run.plan.model, 31 if run.plan.dt else 11)
    t, density = run.plan.t[shown], run.density[shown]
    axes.plot(t, density, color=INK, lw=1.2, label=name)
    return Series(panel, name, t, density)


def _bulk(axes: Axes, run: Simulation, edges: Floats, panel: str) -> _Drawn:
    t, end = run.plan.t, edges[-1]
    drawn = _bins(axes, run, edges, panel, draw_bars, draw_outline)
    drawn.series.append(_curve(axes, run, t <= 1.1 * end, panel))
    under_inset = run.density[(t > CLEAR_LEFT * end) & (t < end)].max()
    axes.set(xlim=(0, end), ylim=(0, max(axes.get_ylim()[1], under_inset / CLEAR_BELOW)))
    axes.set(xlabel=r"Recovery time $\tau_\mathrm{rec}$ (s)", ylabel=r"Density $\Phi$ (s$^{-1}$)")
    return drawn


def _tail(inset: Axes, run: Simulation, edges: Floats, panel: str) -> _Drawn:
    t, model = run.plan.t, run.plan.model
    drawn = _bins(inset, run, edges, panel, draw_dots, partial(draw_dots, fill=PAPER))
    drawn.series.append(_curve(inset, run, (run.density > 0) & (t > t[1]), panel))
    inset.set(xscale="log", yscale="log")
    inset.set_xlabel("Time (s)", size=10, labelpad=0)
    inset.set_ylim(bottom=max(inset.get_ylim()[0], INSET_RANGE * run.density.max()))
    if t[1] < model.tau_c < t[-1]:
        inset.axvline(model.tau_c, color=CLEAVAGE, lw=0.9, ls="--")
        place = inset.get_xaxis_transform()
        inset.text(model.tau_c, 0.08, "$1/k_c$ ", color=CLEAVAGE, ha="right", transform=place)
    if not model.kc and not model.bias:
        late = t[-1] * np.array([0.015, 1])
        guide = 5 * run.density[-1] * (late / t[-1]) ** -1.5  # raised, to stand clear of the curve
        inset.plot(late, guide, color=WALK, lw=0.9, ls="--")
        inset.text(0.98, 0.6, "$t^{-3/2}$", color=WALK, ha="right", transform=inset.transAxes)
        drawn.series.append(Series(panel, "slope -3/2", late, guide))
    for axis in (inset.xaxis, inset.yaxis):
        axis.set(major_locator=LogLocator(numticks=4), minor_locator=NullLocator())
    inset.tick_params(labelsize=10, length=2.5, pad=1.5)
    return drawn


def recovery_times(
    model: bt.Hopping | bt.Diffusion, depth: int, runs: int, rng: Seed, dt: float = 1e-3
) -> Chart:
    random = generator(rng)
    cases, gap = [], 0.0
    for case in model, replace(model, kc=0):
        plan = plan_runs(case, depth, runs, dt)
        paths = [bt.trajectory(case, depth, plan.window, random, dt=dt) for _ in range(20)]
        if isinstance(case, bt.Hopping):
            events = bt.gillespie(case, depth, runs, plan.t_max, random)
        else:
            events = bt.langevin(case, depth, runs, dt, False, plan.t_max, random)
        draws = case.sample(depth, runs, rng=random)
        t = plan.t[plan.t <= plan.t_max]
        cases.append(Simulation(plan, paths, events, draws, case.pdf(plan.t, depth)))
        ended = np.sort(events.time[events.recovered]).searchsorted(t, "right")
        gap = max(gap, np.abs(ended / runs - case.cdf(t, depth)).max())
    return replace(paths_and_histograms(*cases), facts={"gap": gap})
