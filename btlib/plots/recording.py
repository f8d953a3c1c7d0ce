"""Fig. 2: position against time, with its stops marked and one backtrack enlarged."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from btlib import Events, Trace
from btlib.arguments import Floats
from btlib.compat import old_names
from btlib.plots.panels import title
from btlib.plots.style import (
    ELONGATION,
    INK,
    PAPER,
    PAUSE,
    WALK,
    WIDTH,
    Chart,
    Series,
    styled,
    tint,
)
from btlib.plots.trace import extremes
from btlib.recordings.measured import measurements
from btlib.simulators.recording import Recording

__getattr__ = old_names(__name__)

MOST_SAMPLES = 4000  # in a panel; of more, only their envelope is drawn
Stops = dict[str, tuple[Floats, str]]  # by name: the start and end of each, and their colour


@styled
def annotated_trace(
    source: Recording | tuple[Trace, Events],
    colours: tuple[str, str] = (PAUSE, WALK),
    depth: int | None = None,
) -> Chart:
    """A simulated recording, or a trace and its events. `colours` mark pauses and backtracks.

    Panel B enlarges the longest backtrack that ends, or else the longest; the facts describe it.
    Given a `depth`, it prefers a simulated backtrack that reaches it, and starts the clock there.
    If none does, the clock starts at the first step.
    """
    if isinstance(source, Recording):
        trace, pauses, spans = source.trace, source.pauses, source.backtracks
        recovered = spans[:, 1] < trace.time[-1]
        deep_enough = np.array([_deepest(source, *span) >= (depth or 0) for span in spans])
    else:
        trace, events = measurements(source[0]).trace, source[1]
        starts = np.zeros(0) if events.start is None else events.start
        pauses, spans = np.zeros((0, 2)), np.column_stack([starts, starts + events.time])
        recovered, deep_enough = events.recovered, np.ones(len(events), bool)
    stops = {"pause": (pauses, colours[0]), "backtrack": (spans, colours[1])}
    figure = Figure(figsize=(WIDTH, 3.7))
    whole, *rest = figure.subplots(1, 2 if len(spans) else 1, squeeze=False)[0]
    series = _samples(whole, trace.time, trace.position, stops, "A" if rest else "", 1)
    figure.legend(loc="outside lower center", ncols=3)
    facts: dict[str, float] = {"backtracks": len(spans)}
    for close in rest:
        chosen = np.lexsort((spans[:, 1] - spans[:, 0], recovered, deep_enough))[-1]
        (start, end), ends = spans[chosen], bool(recovered[chosen])
        margin = max(0.1 * (end - start), 0.5)
        first, last = trace.time.searchsorted([start - margin, end + margin])
        near = slice(max(first - 1, 0), last + 1)
        time, position = trace.time[near], trace.position[near]
        facts |= {"recovered": ends, "cleaved": False}
        if isinstance(source, Recording):
            series += _samples(close, time, position, stops, "B", 0.45)
            true_position = source.true_position[near]
            truth, clock, facts["n0"] = _truth(close, time, true_position, start, end, depth)
            series += truth
            facts["cleaved"] = bool(source.cleaved[chosen])
        else:
            series += _samples(close, time, position, stops, "B", 1)
            clock = start
        facts["length"] = end - clock
        # A measured backtrack starts at a threshold, so look earlier for its top.
        entry, leaving = time.searchsorted([start, end])
        low, high = position[max(entry - 2, 0) : leaving + 2].min(), position[: leaving + 2].max()
        reach, pad = max(high - low, 15), 0.025 * np.ptp(whole.get_ylim())
        box = (time[0], low - pad), np.ptp(time), high - low + 2 * pad
        whole.add_patch(Rectangle(*box, fill=False, ec=INK, lw=0.7))
        close.set_ylim(low - 0.35 * reach, high + 0.15 * reach)
        level, label = low - 0.1 * reach, r"$\tau_\mathrm{rec}$" if ends else "not recovered"
        close.plot([clock, end], [level] * 2, "|-", color=INK, lw=0.8, gid="recovery time")
        close.text((clock + end) / 2, level - 0.03 * reach, label, ha="center", va="top")
        title(whole, "A", "The recording")
        title(close, "B", "The boxed backtrack")
    return Chart(figure, tuple(series), facts)


def _deepest(recording: Recording, start: float, end: float) -> float:
    first, last = recording.trace.time.searchsorted([start, end])
    position = recording.true_position[max(first - 1, 0) : max(last, 1)]
    return float(position[0] - position.min())


def _truth(
    axes: Axes, time: Floats, position: Floats, start: float, end: float, depth: int | None
) -> tuple[list[Series], float, float]:
    """Draw a simulated backtrack without noise. Also returns when its clock starts, and where."""
    inside = (time >= start) & (time < end)
    front = position[max(int(time.searchsorted(start)) - 1, 0)]
    kept = _drawn(time, position)
    axes.plot(time[kept], position[kept], color=INK, lw=0.9, drawstyle="steps-post")
    axes.plot([start, end], [front] * 2, color=INK, lw=0.9, ls=":")
    series = [
        Series("B", "where it stopped", [start, end], [front] * 2),
        Series("B", "without noise", time[kept], position[kept]),
    ]
    behind = front - position
    if depth is None:
        return series, start, 0
    n0 = depth if (behind[inside] >= depth).any() else 1
    arrivals = time[inside & (behind >= n0)]
    clock = start if n0 == 1 else arrivals[0]
    axes.plot(clock, front - n0, "o", color=INK, mfc=PAPER, ms=6, gid="first arrival at n0")
    return series, clock, n0


def _drawn(time: Floats, position: Floats) -> NDArray[np.intp]:
    return np.arange(len(time)) if len(time) <= MOST_SAMPLES else extremes(time, position)


def _samples(
    axes: Axes,
    time: Floats,
    position: Floats,
    stops: Stops,
    panel: str,
    strength: float,
) -> list[Series]:
    """The line, broken at gaps, in the colour of each state."""
    kept = _drawn(time, position)
    thinned = "" if len(kept) == len(time) else ", lowest and highest of each stretch"
    time, position = time[kept], position[kept]
    states = {
        name: (np.sort(spans, axis=None).searchsorted(time, "right") % 2 == 1, colour)
        for name, (spans, colour) in stops.items()
    }
    moving = ~np.any([inside for inside, _ in states.values()], axis=0)
    gaps, series = 1 + np.flatnonzero(np.diff(time) > 20 * np.median(np.diff(time))), []
    for name, (inside, colour) in ({"elongation": (moving, ELONGATION)} | states).items():
        joined = inside | np.append(False, inside[:-1])
        line = np.insert([time, np.where(joined, position, np.nan)], gaps, np.nan, axis=1)
        if inside.any():
            width = 0.6 if panel == "B" else 1.1
            axes.plot(*line, color=tint(colour, strength), lw=width, label=name)
            series.append(Series(panel, name + thinned, time[joined], position[joined]))
    axes.set(xlabel="Time (s)", ylabel="Position (nt)", xlim=time[[0, -1]])
    axes.locator_params(nbins=5, steps=[1, 2, 5, 10])
    axes.ticklabel_format(useOffset=False)
    return series
