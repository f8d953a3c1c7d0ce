"""Appendix A's figure: the solution on N sites against that on the endless lattice."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from btlib.arguments import Floats
from btlib.plots.panels import title
from btlib.plots.style import INK, LATTICE, WIDTH, Chart, Series, shades, styled

SHOWN = (1, 3, 8)  # which of the lengths, counted from the shortest, have their solutions drawn
VISIBLE = 1e-3  # of the peak: the axis ends where the limit falls below this
ROUNDING = 1e-17  # stands for a gap of zero, which a logarithmic axis cannot show
MOST_SYMBOLS = 40


@styled
def finite_lattices(
    limit: Floats, solutions: Mapping[int, Floats], gaps: Mapping[int, float]
) -> Chart:
    """Three of the `solutions`, by N, against their `limit` (A), and all their `gaps` (B)."""
    figure = Figure(figsize=(WIDTH, 3.3))
    shapes, errors = figure.subplots(1, 2, width_ratios=(5, 4))
    peak, sites = limit.max(), np.arange(1, len(limit) + 1)
    visible = sites[limit > VISIBLE * peak]
    lengths, gap = list(gaps), np.array(list(gaps.values())) / peak
    shapes.plot(sites, limit / peak, color=INK, label=r"$N \to \infty$")
    errors.semilogy(lengths, np.maximum(gap, ROUNDING), ".-", color=INK, lw=0.8)
    series = [Series("A", "Eq. 44", sites, limit / peak), Series("B", "gap", lengths, gap)]
    for index, marker, colour in zip(SHOWN, "^so", shades(LATTICE, 3), strict=True):
        size, every = lengths[index], 1 + len(visible) // MOST_SYMBOLS
        x, y = sites[:size], solutions[size] / peak
        shapes.plot(x, y, marker, color=colour, ms=4, markevery=every, label=f"$N = {size}$")
        errors.plot(size, gap[index], marker, color=colour, ms=7)
        series.append(Series("A", f"Eq. 43, N = {size}", x, y))
    shapes.set(xlabel="Depth $n$ (nt)", ylabel="$p_n(t)$ / its peak")
    shapes.set_xlim(visible[0] - 1, visible[-1] + 1)
    errors.set(xlabel="Sites $N$", ylabel="Largest gap / peak")
    for axes, letter in (shapes, "A"), (errors, "B"):
        title(axes, letter)
        axes.locator_params("x", nbins=6, integer=True)
    figure.legend(loc="outside lower center", ncols=4)
    return Chart(figure, tuple(series))
