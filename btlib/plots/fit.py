"""A fit beside its data. Given `Groups`, the first six are drawn together."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import chdtri

from btlib import Events
from btlib.arguments import Flags, Floats
from btlib.fitting import FitResult, Groups, curves
from btlib.fitting.estimates import Estimates
from btlib.plots import style
from btlib.plots.style import GREY, INK, WALK, WIDTH, Chart, Series, styled

LABELS = {
    "k": r"$k$ (s$^{-1}$)",
    "D": r"$D$ (nt$^2$/s)",
    "kc": r"$k_c$ (s$^{-1}$)",
    "bias": r"Bias ($k_BT$ per nt)",
    "cutoff": "Cut-off (nt)",
}
_EVENTS_A_RANGE = 15  # fewer make a Kaplan-Meier band that fills its panel
_MOST_CORNERS = 1000  # of a curve; more cannot be seen
_LONGEST_NAME = 24  # characters


class _Drawn(NamedTuple):
    group: str  # empty for a fit on its own
    fit: Any
    colour: str


@styled
def event_scatter(events: Events) -> Chart:
    """Each event's time against its depth."""
    figure = Figure(figsize=(WIDTH, 3.2))
    axes, series = figure.subplots(), []
    for name, chosen, marker, colour in [
        ("recovered", events.recovered, "o", WALK),
        ("still backtracked", ~events.recovered, "^", style.UNFINISHED),
    ]:
        depth, time = events.depth[chosen], events.time[chosen]
        label = f"{name.capitalize()} ({len(time)})"
        axes.semilogy(depth, time, marker, color=colour, ms=3.5, mew=0, alpha=0.7, label=label)
        series.append(Series("", name, depth, time))
    axes.set(xlabel="Depth (nt)", ylabel="Time (s)")
    figure.legend(loc="outside upper center", ncols=2)
    return Chart(figure, tuple(series))


@styled
def survival_by_depth(result: FitResult | Groups[FitResult]) -> Chart:
    """Kaplan-Meier curves for up to three ranges of depth, each against the fit."""
    fits = _coloured(result)
    pooled = Events.pool(fit.events for _, fit, _ in fits)
    ranges = _depth_ranges(pooled.depth, 3)
    seen = pooled.time[(pooled.time > 0) & (pooled.time < np.inf)]
    first = min(max(curves.origin(fit), fit.resolution) for _, fit, _ in fits)
    left = max(first, np.quantile(seen, 0.01) / 2)
    t = np.geomspace(min(left, seen.max() / 2), seen.max(), 80)
    is_grouped = isinstance(result, Groups)
    line = "--" if is_grouped else "-"
    figure = Figure(figsize=(WIDTH, 3.1))
    panels, series = figure.subplots(1, len(ranges), sharey=True, squeeze=False)[0], []
    for axes, (low, high) in zip(panels, ranges, strict=True):
        title = " to ".join(dict.fromkeys(f"{depth:.3g}" for depth in (low, high))) + " nt"
        for name, fit, colour in fits:
            if (rows := _within(fit.events.depth, low, high)).any():
                at = _corners(fit.events.time[rows], fit.resolution)
                band, fitted = curves.observed(fit, rows, at), curves.fitted(fit, rows, t)
                series.append(Series(title, f"{name} fit".strip(), t, fitted))
                series.append(_band(axes, at, band, colour, name, title))
                axes.semilogx(t, fitted, line, color=colour if is_grouped else INK, lw=1.2)
        axes.set(xlim=(t[0], t[-1] * 1.05), ylim=(0, 1.02), xlabel="Time (s)", gid=title)
        axes.set_title(f"{title} ({_within(pooled.depth, low, high).sum()} events)")
    panels[0].set_ylabel("Share still backtracked")
    _legend(figure, fits, "Kaplan–Meier", "Fit", line)
    return Chart(figure, tuple(series))


@styled
def recovery_by_depth(result: FitResult) -> Chart:
    """The chance of recovery within two spans of time, against depth."""
    events, start, tick = result.events, curves.origin(result), result.resolution
    groups = [_within(events.depth, *ends) for ends in _depth_ranges(events.depth, 8)]
    middles = [events.depth[group].mean() for group in groups]
    depths = np.linspace(events.depth.min(), events.depth.max(), 80)
    depths = np.unique(np.round(depths) if result.model.spacing else depths)
    if events.force is not None:  # No one curve holds then, so each range gets its own value.
        depths = np.array(middles)
    ended = np.maximum(events.time[events.recovered], start)
    spans = np.quantile(ended, [0.3, 0.8], method="inverted_cdf")
    if not tick:  # A clock's ticks are round numbers already.
        spans = np.maximum([float(f"{span:.2g}") for span in spans], start)
    bands = 1 - np.transpose([curves.observed(result, group, spans) for group in groups])
    figure = Figure(figsize=(WIDTH, 3.2))
    axes, series = figure.subplots(), []
    for span, (high, share, low), colour, marker in zip(
        spans, bands, style.shades(WALK, 2), "os", strict=True
    ):
        name, logsf = f"within {span:g} s", result.model.logsf
        if events.force is None:
            fitted = -np.expm1(logsf(span, depths) - logsf(start, depths))
        else:
            fitted = 1 - np.ravel([curves.fitted(result, own, np.array([span])) for own in groups])
        bars = [share - low, high - share]
        axes.errorbar(middles, share, bars, fmt=marker, c=colour, lw=1, label=name.capitalize())
        axes.plot(depths, fitted, "-" if len(depths) > 1 else "_", color=colour, ms=30)
        series += [Series("", name, middles, share), Series("", f"fit {name}", depths, fitted)]
    axes.set(xlabel="Depth (nt)", ylabel="Recovery probability", ylim=(-0.02, 1.02))
    figure.legend(loc="outside upper center", ncols=2)
    return Chart(figure, tuple(series))


@styled
def profiles(result: Estimates | Groups[Any], level: float = 0.95) -> Chart:
    """The profile likelihood of each free parameter, with its interval."""
    fits, drop = _coloured(result), chdtri(1, 1 - level) / 2
    free = fits[0].fit.free
    figure = Figure(figsize=(WIDTH, 2.7))
    panels, series = figure.subplots(1, max(len(free), 1), sharey=True, squeeze=False)[0], []
    for axes, name in zip(panels, free, strict=False):
        for group, fit, colour in fits:
            low, high = fit.interval(name, level)
            values = _around(fit, name, low, high)
            heights = fit.profile(name, values) - fit.loglik
            axes.axvspan(max(low, values[0]), min(high, values[-1]), fc=colour, alpha=0.12, lw=0)
            curve = group or "profile"
            axes.plot(values, np.maximum(heights, -1e3), "o-", color=colour, ms=2.5, gid=curve)
            series.append(Series(name, curve, values, heights))
        axes.axhline(-drop, color=GREY, lw=0.8, ls="--", gid="threshold of the interval")
        axes.set(xlabel=LABELS.get(name, name), xmargin=0, ylim=(-2.5 * drop, 0.2 * drop))
        axes.set_gid(name)
        axes.locator_params(axis="x", nbins=4)
        axes.ticklabel_format(axis="x", scilimits=(-3, 4), useMathText=True)
    panels[0].set_ylabel("Log-likelihood less its peak")
    _legend(figure, fits)
    return Chart(figure, tuple(series))


@styled
def residuals(result: FitResult | Groups[FitResult]) -> Chart:
    """The Kaplan-Meier curve of the Cox-Snell residuals, against the unit exponential."""
    fits, figure = _coloured(result), Figure(figsize=(WIDTH, 3.0))
    axes, series = figure.subplots(), []
    for name, fit, colour in fits:
        values = fit.residuals()
        at = _corners(values, tick=0)
        band = curves.kaplan_meier(values, fit.events.recovered, np.zeros_like(values), at)
        series.append(_band(axes, at, band, colour, name, ""))
    r = np.linspace(0, max(axes.dataLim.x1, 0.01), 100)
    axes.plot(r, np.exp(-r), color=INK, lw=1.2)
    axes.set(xlabel="Cox–Snell residual", ylabel="Share above it", xmargin=0, ylim=(0, 1.02))
    _legend(figure, fits, "Kaplan–Meier", "Unit exponential")
    return Chart(figure, (*series, Series("", "unit exponential", r, np.exp(-r))))


@styled
def rates_by_group(groups: Groups[Any], level: float = 0.95) -> Chart:
    """Every group's rates with their intervals. A vast or open one runs off the axis."""
    figure, series = Figure(figsize=(WIDTH, 1 + 0.3 * len(groups.fits))), []
    panels = figure.subplots(1, len(groups.rates), sharey=True, squeeze=False)[0]
    rows = range(len(groups.fits))
    colours = [style.GROUPS[row] if row < len(style.GROUPS) else GREY for row in rows]
    for axes, name in zip(panels, groups.rates, strict=True):
        numbers = np.array(
            [[fit.parameters[name], *fit.interval(name, level)] for fit in groups.fits.values()]
        )
        estimate, low, high = numbers.T
        widest = 3 * max(estimate.max(), np.median(numbers))
        edge = 1.05 * min(numbers[np.isfinite(numbers)].max(), widest)
        axes.hlines(rows, low, np.minimum(high, edge), colours)
        axes.scatter(estimate, rows, c=colours, clip_on=False)
        axes.set(xlabel=LABELS.get(name, name), xlim=(0, edge), ylim=(len(rows) - 0.5, -0.5))
        axes.set_yticks(rows, map(as_text, groups.fits))
        axes.locator_params(axis="x", nbins=4)
        for part, values in ("estimate", estimate), ("low", low), ("high", high):
            series.append(Series(name, part, rows, values))
    return Chart(figure, tuple(series))


def _coloured(result: Any) -> list[_Drawn]:
    if not isinstance(result, Groups):
        return [_Drawn("", result, WALK)]
    pairs = zip(result.fits.items(), style.GROUPS, strict=False)
    return [_Drawn(group, fit, colour) for (group, fit), colour in pairs]


def as_text(name: str) -> str:
    """Matplotlib reads dollars as mathematics, and hides a label that starts with _."""
    if len(name) > _LONGEST_NAME:
        half = _LONGEST_NAME // 2
        name = f"{name[:half]}…{name[1 - half :]}"
    return " " + name.replace("$", r"\$")


def _legend(
    figure: Figure, fits: list[_Drawn], data: str = "", theory: str = "", line: str = "-"
) -> None:
    """An entry for each group, or else for the `data`; and one for the `theory`, if it is named."""
    for group, _, colour in fits:
        figure.axes[0].plot([], [], color=colour, label=as_text(group) if group else data)
    figure.axes[0].plot([], [], line, color=INK, lw=1.2, label=theory)
    if theory or fits[0].group:
        figure.legend(loc="outside upper center", ncols=4)


def _around(fit: Any, name: str, low: float, high: float) -> Floats:
    """Values that span an interval and a little more; an open end gets a finite stand-in."""
    known = [v for v in (low, high, fit.parameters[name]) if v is not None and np.isfinite(v)]
    left, right = low, high
    if low == -np.inf:
        left = min(known) - 2
    if high == np.inf:
        typical = {"bias": 1, "cutoff": 20}.get(name, 1e-9)
        right = 2 * max(*known, typical)
    margin = 0.3 * (right - left)
    if name == "cutoff":
        margin += 1  # at least one more site on each side
    least = {"bias": -np.inf, "kc": 0, "cutoff": 0}.get(name, max(left / 2, right / 1e3))
    values = np.linspace(max(left - margin, least), right + margin, 15)
    values = np.append(values, [v for v in known if v >= values[0]])
    if name == "cutoff" and fit.model.spacing:
        values = np.round(values)
    return np.unique(values)


def _depth_ranges(depth: Floats, most: int) -> list[tuple[float, float]]:
    """Ranges with about equally many events."""
    number = int(np.clip(len(depth) // _EVENTS_A_RANGE, 1, most))
    group = np.searchsorted(np.quantile(depth, np.arange(1, number) / number), depth)
    return [(depth[group == i].min(), depth[group == i].max()) for i in np.unique(group)]


def _within(depth: Floats, low: float, high: float) -> Flags:
    return (depth >= low) & (depth <= high)


def _corners(time: Floats, tick: float) -> Floats:
    """Both ends of each fall of a curve: a sheer step, or a slope across the clock's tick."""
    times = np.unique(np.append(time[time < np.inf], 0))
    stride = 1 + len(times) // _MOST_CORNERS
    times = times[::-stride]  # from the end, to keep the last
    before = np.maximum(times - tick, 0) if tick else times * (1 - 1e-6)
    return np.union1d(times, before)


def _band(axes: Axes, at: Floats, band: Floats, colour: str, name: str, panel: str) -> Series:
    axes.fill_between(at, band[0], band[2], color=colour, alpha=0.18, lw=0, gid=f"{name} 95% band")
    axes.plot(at, band[1], color=colour)
    return Series(panel, f"{name} Kaplan-Meier".strip(), at, band[1])
