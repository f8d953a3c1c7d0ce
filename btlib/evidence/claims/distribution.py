"""What the paper says of the distribution of recovery times."""

from dataclasses import replace

import numpy as np

from btlib import Hopping
from btlib.arguments import Floats
from btlib.evidence.approximations import cdf_gap
from btlib.evidence.claims.paper import DEPTH, DIFFUSION, HOPPING, NC, TAU, Either
from btlib.evidence.verdicts import ALIKE, MOST, OVERLAP, Claim, near

TIMES = np.geomspace(1e-4, 100 * TAU, 1000)
WITH_CUTOFF = replace(HOPPING, cutoff=20)


def power_law_tail() -> Claim:
    """Without cleavage, the density falls as the time to the power -3/2."""

    def slope(kc: float) -> float:
        earlier, later = np.asarray(Hopping(k=1, kc=kc).logpdf([1e6, 1e7], DEPTH))
        return float((later - earlier) / np.log(10))

    return Claim(
        title="A power-law tail without cleavage",
        measure="The slope of the density on log-log axes, from 10⁶ to 10⁷ s,",
        value=slope(kc=0),
        limit=near(-1.5),
        case="with cleavage as slow as 10⁻⁷/s",
        contrast=slope(kc=1e-7),
    )


def exponential_tail() -> Claim:
    """With cleavage, even the oldest backtracks end at the rate kc."""

    def late_rate(model: Hopping) -> float:
        return float(model.hazard(1000 * TAU, DEPTH)) * TAU

    return Claim(
        title="Cleavage cuts the tail off",
        measure=r"The rate at which backtracks still end after $1000\,\tau_c$, times $\tau_c$,",
        value=late_rate(HOPPING),
        limit=near(1),
        case="without cleavage",
        contrast=late_rate(replace(HOPPING, kc=0)),
    )


def same_shape() -> Claim:
    """From the depth of the paper's figures, the two models give the same distribution."""
    return Claim(
        title="The two distributions look alike",
        measure="The largest gap between their cumulative probabilities",
        value=float(cdf_gap(DEPTH, NC)),
        limit=ALIKE,
        case="from a depth of 1 nt",
        contrast=float(cdf_gap(1, NC)),
    )


def early_differences() -> Claim:
    """Most of the area between the two densities lies before the median time."""
    median = float(HOPPING.median(DEPTH))

    def share_before_median(other: Either) -> float:
        gap = np.abs(HOPPING.pdf(TIMES, DEPTH) - other.pdf(TIMES, DEPTH))
        area = gap * TIMES  # the grid is even in log t
        return float(100 * area[median > TIMES].sum() / area.sum())

    return Claim(
        title="They differ mostly at short times",
        measure="Of the area between the two densities, the share that comes before the median",
        value=share_before_median(DIFFUSION),
        limit=MOST,
        case="between lattices with and without a cut-off at 20 nt",
        contrast=share_before_median(WITH_CUTOFF),
        facts={"t": median},
    )


def late_overlap() -> Claim:
    """From the time 1/kc on, the two densities are the same."""

    def largest_gap(times: Floats) -> float:
        ratio = DIFFUSION.pdf(times, DEPTH) / HOPPING.pdf(times, DEPTH)
        return float(100 * np.abs(ratio - 1).max())

    return Claim(
        title="They overlap at long times",
        measure=r"The largest gap between the two densities, from $\tau_c$ to $100\,\tau_c$,",
        value=largest_gap(TIMES[TIMES >= TAU]),
        limit=OVERLAP,
        case=r"before $\tau_c$",
        contrast=largest_gap(TIMES[TIMES < TAU]),
    )
