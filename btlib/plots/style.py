"""The one style: a colour for each idea, after Okabe and Ito, and what a plot function returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import IO, ParamSpec, TypeVar

import matplotlib as mpl
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

INK, GREY, PAPER = "#222222", "#8C8C8C", "#FFFFFF"  # exact results are drawn in INK
WALK = "#0072B2"  # blue: hops, a backtrack under way, and recovery by diffusion
CLEAVAGE = "#D55E00"  # vermilion
UNFINISHED = GREY  # still backtracked when observation ends, or for ever
LATTICE, CONTINUUM = "#009E73", "#B9589A"  # green and mauve, where the two models are compared
ELONGATION, PAUSE = "#555555", "#E69F00"  # dark grey, and amber for a pause without a backtrack
ARREST = "#A3243B"  # crimson: a backtracked enzyme that has stopped for good
GROUPS = ("#5B3FA8", "#8A6A1F", "#16808C", "#A3243B", "#5C7A1E", INK)  # a lab's conditions
WIDTH, NARROW = 7.0, 3.7  # inches: the book's text column, and a phone's

_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
P = ParamSpec("P")
R = TypeVar("R")


def tint(colour: str, strength: float) -> str:
    """`colour` thinned with white, from 0 for none of it to 1 for all."""
    return to_hex([1 - strength * (1 - part) for part in to_rgb(colour)])  # type: ignore[arg-type]


def shades(colour: str, count: int) -> list[str]:
    """From pale to full, for a family of curves that differ in one quantity."""
    return [tint(colour, 1 - 0.55 * n / max(count - 1, 1)) for n in reversed(range(count))]


def styled(function: Callable[P, R]) -> Callable[P, R]:
    """Run `function` in the book's style, leaving the user's own settings alone."""

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        with mpl.rc_context(fname=Path(__file__).with_name("book.mplstyle")):
            return function(*args, **kwargs)

    return wrapper


@dataclass(frozen=True)
class Series:
    """The numbers behind one curve, histogram or set of symbols.

    For a bar or a filled area, `y` is its height above `baseline`.
    """

    panel: str
    name: str
    x: ArrayLike
    y: ArrayLike
    error: ArrayLike | None = None
    baseline: ArrayLike | None = None


@dataclass(frozen=True)
class Chart:
    """A figure, the numbers that it plots, and the values that its caption may quote.

    `narrow` draws the figure for a phone, where stacking its panels would not do.
    """

    figure: Figure
    series: tuple[Series, ...] = ()
    facts: Mapping[str, float] = field(default_factory=dict)
    narrow: Callable[[], Figure] | None = None

    @styled
    def save(self, target: Path | IO[bytes], kind: str) -> None:
        """Write the figure as `kind` (svg, pdf or png); the same figure gives the same bytes."""
        figure = self.figure
        engine, dpi = figure.get_layout_engine(), figure.dpi
        # savefig draws a figure twice if it has a layout engine, even an idle one. So lay it out
        # here, and take the engine away meanwhile.
        try:
            figure.set_dpi(mpl.rcParams["savefig.dpi"])
            if engine:
                engine.execute(figure)
            with mpl.rc_context({"figure.constrained_layout.use": False}):
                figure.set_layout_engine(None)
                figure.savefig(target, format=kind, metadata=_UNDATED.get(kind))
        finally:
            figure.set_layout_engine(engine or "none")
            figure.set_dpi(dpi)
