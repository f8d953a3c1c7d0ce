"""Small things that the paper's figures share."""

import math
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from btlib.models import Model


def title(axes: Axes, letter: str, text: str = "") -> None:
    """Head a panel with its bold letter."""
    axes.set_title(rf"$\bf{{{letter}}}$  {text}")


def arrow(
    axes: Axes, start: Any, end: Any, colour: str, path: str = "arc3", tips: str = "-|>"
) -> None:
    look: dict[str, Any] = {"color": colour, "mutation_scale": 12, "shrinkA": 0, "shrinkB": 0}
    axes.add_patch(FancyArrowPatch(start, end, arrowstyle=tips, connectionstyle=path, **look))


def maths(value: float) -> str:
    """A number to three significant figures, for use between dollar signs."""
    digits, _, power = f"{float(f'{value:.3g}'):g}".partition("e")
    if not power:
        return digits
    ten = f"10^{{{int(power)}}}"
    return ten if digits == "1" else rf"{digits}\times{ten}"


def is_the_papers(model: Model) -> bool:
    """Whether the paper's equations describe `model`: it has no force and no cut-off."""
    return not model.bias and model.cutoff is None


def powers_in_units(axes: Axes) -> None:
    """Keep ticks short: move a large or small power of ten into the label's unit."""
    for axis in (axes.xaxis, axes.yaxis):
        power = math.floor(math.log10(axis.get_view_interval()[1]))
        if not -3 < power < 4:
            axis.set_major_formatter(partial(_in_units, 10.0**power))
            axis.set_label_text(axis.get_label_text().replace("(", f"($10^{{{power}}}$ "))


def _in_units(unit: float, value: float, _position: int | None) -> str:
    return f"{value / unit:g}"
