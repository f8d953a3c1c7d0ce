"""A finished figure again, for a dark page and for a phone."""

import colorsys
import io
import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex, to_rgb
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from btlib.plots.style import CLEAVAGE, CONTINUUM, LATTICE, NARROW, WALK, Chart, styled

GROUND = "#121212"  # the dark page's own
# Captions name these colours, and reversing their lightness would change the name.
AT_NIGHT = {CLEAVAGE: "#F2703A", WALK: "#4BAAE8", LATTICE: "#3FC79B", CONTINUUM: "#E08CC4"}
ROUNDING = 0.006  # a colour is stored in steps of 1/255, and a tint's strength is read from those
# A phone's form, in inches.
LOWEST_PANEL, TALLEST_PANEL = 0.9, 2.2
LABELS_HEIGHT = 0.6  # of a panel's title, ticks and label together
LEGEND_ROW = 0.22
HALF_WIDTH_LETTERS = 22  # a legend has two columns if all its labels are shorter


def other_forms(chart: Chart, svg: bytes) -> dict[str, bytes]:
    """The forms of `chart` that go with its `svg`. Stacking rearranges its figure for good."""
    figure = chart.narrow() if chart.narrow else _stacked(chart.figure)
    narrow = io.BytesIO()
    replace(chart, figure=figure).save(narrow, "svg")
    return {"dark": dark(svg), "narrow": narrow.getvalue(), "narrow-dark": dark(narrow.getvalue())}


def dark(svg: bytes) -> bytes:
    """Every colour with its hue kept and its lightness reversed."""
    text = re.sub(r"(?<=: )#[0-9a-f]{6}\b", lambda match: at_night(match[0]), svg.decode())
    return text.replace("<svg ", f'<svg fill="{at_night("#000000")}" ', 1).encode()


@cache
def at_night(colour: str) -> str:
    """What stands for `colour` on a dark page."""
    ink, ground = 1 - np.array(to_rgb(colour)), np.array(to_rgb(GROUND))
    for day, night in AT_NIGHT.items():
        full = 1 - np.array(to_rgb(day))
        strength = min(1, ink.sum() / full.sum())
        if np.allclose(ink, strength * full, atol=ROUNDING):  # a tint, but for rounding
            return to_hex(tuple(ground + strength * (to_rgb(night) - ground)))
    hue, light, saturation = colorsys.rgb_to_hls(*to_rgb(colour))
    return to_hex(colorsys.hls_to_rgb(hue, 0.1 + 0.8 * (1 - light), 0.8 * saturation))


@styled
def _stacked(figure: Figure) -> Figure:
    """The panels in one column, so that a phone shows the labels at their full size."""
    panels: dict[SubplotSpec, list[Axes]] = defaultdict(list)  # twins share a place
    for axes in figure.axes:
        if place := axes.get_subplotspec():
            panels[place].append(axes)
    if not any(axes.axison for axes in figure.axes):  # a drawing, whose words would collide
        return figure
    heights = []
    for place in panels:
        height = place.get_position(figure).height * figure.get_figheight()
        heights.append(min(max(height, LOWEST_PANEL), TALLEST_PANEL))
    columns = len({place.colspan.start for place in panels})
    grid = figure.add_gridspec(len(panels), height_ratios=heights)
    for row, group in enumerate(panels.values()):
        if columns > 1:
            _restore_labels(group[0])
        for axes in group:
            axes.set_subplotspec(grid[row])
    legend_rows = _narrow_legends(figure)
    panels_height = sum(height + LABELS_HEIGHT for height in heights)
    figure.set_size_inches(NARROW, panels_height + LEGEND_ROW * legend_rows)
    figure.set_layout_engine("constrained")
    return figure


def _narrow_legends(figure: Figure) -> int:
    """Set the figure's legends again in one or two columns, and return their number of rows."""
    rows = 0
    marks: dict[str, Artist] = {}
    for axes in figure.axes:  # a legend's own copy of a symbol with error bars lacks the symbol
        marks |= {
            label: mark for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
    for legend in figure.legends.copy():
        labels = [text.get_text() for text in legend.get_texts()]
        ncols = 2 if max(map(len, labels)) < HALF_WIDTH_LETTERS else 1
        rows += math.ceil(len(labels) / ncols)
        copies = (handle for handle in legend.legend_handles if handle)
        handles = [
            marks[label] if isinstance(marks.get(label), ErrorbarContainer) else copy
            for label, copy in zip(labels, copies, strict=True)
        ]
        legend.remove()
        figure.legend(handles, labels, loc="outside lower center", ncols=ncols)
    return rows


def _restore_labels(axes: Axes) -> None:
    """Give a panel the ticks and labels that it shared with its neighbours."""
    # Each list of siblings includes the panel itself.
    if len(same_x := axes.get_shared_x_axes().get_siblings(axes)) > 1:
        axes.xaxis.set_tick_params(labelbottom=True)
        axes.xaxis.set_label_text(_first_label(panel.xaxis for panel in [axes, *same_x]))
    if len(same_y := axes.get_shared_y_axes().get_siblings(axes)) > 1:
        axes.yaxis.set_tick_params(labelleft=True)
        axes.yaxis.set_label_text(_first_label(panel.yaxis for panel in [axes, *same_y]))


def _first_label(candidates: Iterable[Axis]) -> str:
    return next((axis.get_label_text() for axis in candidates if axis.get_label_text()), "")
