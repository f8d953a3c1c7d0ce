"""Read a finished matplotlib figure back: the numbers that it draws, and what its axes measure."""

import re
from collections.abc import Iterator
from dataclasses import replace
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.container import BarContainer, Container, ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch

from btlib.arguments import Floats
from btlib.plots.style import Chart, Series

_LETTERED = re.compile(r"\$\\bf\{([A-Z])\}\$ *(.*)", re.S)  # as `panels.title` writes it
_UNIT = re.compile(r"(.*) \((?:10\^-?\d+ )?([^()]*)\)")  # the power scales the ticks alone
_UNLABELLED = re.compile(r"_(child|container|nolegend_)\d*")  # matplotlib's own names
_SYMBOLS = {r"\langle": "<", r"\rangle": ">", r"\,": " ", r"\to": "->"}

Points = tuple[Floats, ...]  # x and y, as the fields of a `Series`


class Labels(NamedTuple):
    """What a panel's numbers mean, in plain text. A pure number has the unit 1."""

    title: str = ""
    x_quantity: str = ""
    x_unit: str = ""
    y_quantity: str = ""
    y_unit: str = ""


def panels(figure: Figure) -> dict[str, Axes]:
    """Each panel by its `gid` or its letter, such as "C" and "C inset". A lone panel has none."""
    named = {}
    for letter, axes in zip(ascii_uppercase, figure.axes, strict=False):
        if lettered := _LETTERED.match(_title(axes)):
            letter = lettered[1]
        name = axes.get_gid() or (letter if len(figure.axes) > 1 else "")
        named[name] = axes
        for number, inset in enumerate(axes.child_axes):
            named[f"{name} inset {number or ''}".strip()] = inset  # type: ignore[assignment]
    return named


def labels(figure: Figure) -> dict[str, Labels]:
    """The title, quantities and units of each panel. An inset has its parent's, if none."""
    found: dict[str, Labels] = {}
    for name, axes in panels(figure).items():
        same_x = [axes, *axes.get_shared_x_axes().get_siblings(axes)]
        same_y = [axes, *axes.get_shared_y_axes().get_siblings(axes)]
        own = Labels(
            plain_text(_LETTERED.sub(r"\2", _title(axes))),
            *_quantity_and_unit([each.get_xlabel() for each in same_x]),
            *_quantity_and_unit([each.get_ylabel() for each in same_y]),
        )
        parent = found.get(name.partition("inset")[0].strip(), Labels())
        found[name] = Labels(*(mine or theirs for mine, theirs in zip(own, parent, strict=True)))
    return found


def plain_text(label: str) -> str:
    r"""A label without its TeX: "$\tau_\mathrm{rec}$ (s$^{-1}$)" is "tau_rec (s^-1)"."""
    for command, text in _SYMBOLS.items():
        label = label.replace(command, text)
    return " ".join(re.sub(r"\\math\w+|[$\\{}]", "", label).split())


def plotted_series(figure: Figure) -> tuple[Series, ...]:
    """Every line, symbol, bar and filled area, named by its `gid`, or else by its label."""
    return tuple(
        series for panel, axes in panels(figure).items() for series in _series_in(panel, axes)
    )


def with_all_marks(chart: Chart) -> Chart:
    """`chart`, whose series gain any mark of its figure that they lack, such as a dotted limit."""
    listed = {(series.panel, *point) for series in chart.series for point in _points(series)}
    names = {(series.panel, series.name) for series in chart.series}
    others = (
        mark
        for mark in plotted_series(chart.figure)
        if (mark.panel, mark.name) not in names
        and any((mark.panel, *point) not in listed for point in _points(mark))
    )
    return replace(chart, series=(*chart.series, *others))


def _points(series: Series) -> list[list[float]]:
    points = np.column_stack(np.broadcast_arrays(series.x, series.y))
    return list(points[np.isfinite(points).all(axis=1)].tolist())


def _title(axes: Axes) -> str:
    return axes.get_title("left") or axes.get_title()


def _quantity_and_unit(candidates: list[str]) -> tuple[str, str]:
    """From the first label that is not empty."""
    text = plain_text(next(filter(None, candidates), ""))
    if found := _UNIT.fullmatch(text):
        return found[1], re.sub(r"^(\w+)\^-1$", r"1/\1", found[2])
    return text, "1" if text else ""


def _series_in(panel: str, axes: Axes) -> Iterator[Series]:
    grouped = {part for group in axes.containers for part in group.get_children()}
    single = [mark for mark in axes.get_children() if mark not in grouped]
    marks: list[Artist | Container] = [*axes.containers, *single]
    for number, mark in enumerate(marks, 1):
        name = _name(mark) or f"unnamed {number}"
        if isinstance(mark, BarContainer):
            x, y, width, height = np.transpose([bar.get_bbox().bounds for bar in mark])
            yield Series(panel, name, x + width / 2, height, baseline=y)
        elif isinstance(mark, ErrorbarContainer):
            yield Series(panel, name, *_error_bars(mark))
        elif isinstance(mark, StepPatch):
            heights, edges, _ = mark.get_data()
            yield Series(panel, name, (edges[1:] + edges[:-1]) / 2, heights)
        elif isinstance(mark, PolyCollection):
            x, low, high = _filled_area(mark)
            yield Series(panel, name, x, high - low, baseline=low)
        elif isinstance(mark, LineCollection):
            yield Series(panel, name, *np.reshape(mark.get_segments(), (-1, 2)).T)
        elif isinstance(mark, PathCollection):
            yield Series(panel, name, *np.asarray(mark.get_offsets()).T)
        elif isinstance(mark, Line2D):
            yield Series(panel, name, *_line(mark, axes))


def _name(mark: Artist | Container) -> str:
    parts = [mark] if isinstance(mark, Artist) else mark.get_children()[:1]
    names = [*(part.get_gid() for part in parts), *(each.get_label() for each in [mark, *parts])]
    given = (str(name) for name in names if name and not _UNLABELLED.fullmatch(str(name)))
    return plain_text(next(given, "").removeprefix("_"))


def _line(line: Line2D, axes: Axes) -> Points:
    """A rule across the panel, as `axhline` draws, ends at the panel's edges."""
    x, y = np.transpose(line.get_xydata())
    if line.get_transform() == axes.get_yaxis_transform():
        return np.array(axes.get_xlim()), y
    if line.get_transform() == axes.get_xaxis_transform():
        return x, np.array(axes.get_ylim())
    return x, y


def _error_bars(group: ErrorbarContainer) -> Points:
    """The symbols, and half the length of each vertical bar."""
    symbols, _, bars = group.lines
    if not group.has_yerr:
        return tuple(np.transpose(symbols.get_xydata()))
    # A point that is not finite has an empty segment.
    ends = np.reshape([ends for ends in bars[-1].get_segments() if len(ends) == 2], (-1, 2, 2))
    x, y = ends.mean(axis=1).T
    if symbols and np.size(symbols.get_xdata()) == len(ends):  # exact, and the bars may be uneven
        x, y = np.transpose(symbols.get_xydata())
    return x, y, np.ptp(ends[:, :, 1], axis=1) / 2


def _filled_area(area: PolyCollection) -> Points:
    """The x, and the lower and upper y, of what `fill_between` or `stackplot` drew."""
    corners = np.vstack([np.empty((0, 2)), *(path.vertices for path in area.get_paths())])
    x, place = np.unique(corners[:, 0], return_inverse=True)
    low, high = np.full(len(x), np.inf), np.full(len(x), -np.inf)
    np.minimum.at(low, place, corners[:, 1])
    np.maximum.at(high, place, corners[:, 1])
    return x, low, high
