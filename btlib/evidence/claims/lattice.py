"""What the paper says of when diffusion can stand in for the lattice. Throughout, k = 1/s."""

import numpy as np
from scipy.optimize import brentq

from btlib import Diffusion, Hopping
from btlib.evidence.approximations import cdf_gap
from btlib.evidence.claims.paper import DEPTH, FASTEST_POL_II, HOPPING, NC
from btlib.evidence.definitions import printed
from btlib.evidence.verdicts import AGREE, ALIKE, MANY, OVERLAP, Claim, Limit

DEPTHS = np.arange(1, 101)
THRESHOLD = r"$n_c \ge 1$"
EQUAL_RATES = Hopping(k=1, kc=1)  # the paper's other way of putting that threshold


def lattice_with(nc: float) -> Hopping:
    """The hopping model whose characteristic depth is `nc`."""
    return Hopping(k=1, kc=4 / nc**2)


def largest_gap_in_mean(lattice: Hopping) -> float:
    """How far the diffusion model's mean is from the lattice's at the worst depth, in per cent."""
    ratio = Diffusion(lattice.k, lattice.kc).mean(DEPTHS) / lattice.mean(DEPTHS)
    return float(100 * np.abs(ratio - 1).max())


def lattice_is_hidden_in_the_mean() -> Claim:
    """If k is far above kc, the two models give the same mean from any depth."""
    return Claim(
        title="Fast hopping hides the lattice in the mean",
        measure=r"At $k = 100\,k_c$, the largest gap between the means, from any depth,",
        value=largest_gap_in_mean(HOPPING),
        limit=OVERLAP,
        case="at $k = k_c$",
        contrast=largest_gap_in_mean(EQUAL_RATES),
    )


def lattice_is_hidden() -> Claim:
    """If k is far above kc, the two models give the same distribution from any depth."""

    def largest_gap(shallowest: int, nc: float = NC) -> float:
        return max(float(cdf_gap(depth, nc)) for depth in range(shallowest, 11))

    by_depth = {f"depth{depth}": float(cdf_gap(depth, np.inf)) for depth in (1, 2, 5)}
    return Claim(
        title="Fast hopping hides the lattice in the distribution",
        measure=(
            r"At $k = 100\,k_c$, the largest gap between the cumulative probabilities, from depths "
            "of 1 to 10 nt,"
        ),
        value=largest_gap(shallowest=1),
        limit=ALIKE,
        case="from 2 nt on",
        contrast=largest_gap(shallowest=2),
        facts={**by_depth, "equal": largest_gap(1, EQUAL_RATES.depth_c)},
        condition=r"$k \gg k_c$",
    )


def continuum_limit() -> Claim:
    """Both forms of Eq. 36 approach the lattice's mean as n_c grows."""
    eq36 = printed("eq-36")

    def gap(form: int, nc: float) -> float:
        model = lattice_with(nc)
        value = eq36.value(side=form, k=1, k_c=model.kc, n_0=1, x_0=1, x_c=nc)
        return abs(value / float(model.mean(1)) - 1)

    def shrinkage(nc: float) -> float:
        return min(gap(form, nc) / gap(form, 10 * nc) for form in (1, 2))

    return Claim(
        title="The continuum limit",
        measure="As $n_c$ goes from 10³ to 10⁴, the factor by which the slower gap shrinks",
        value=shrinkage(1e3),
        limit=Limit(low=5),  # between 1, for a gap that stays, and 10, for one of first order
        case="as $n_c$ goes from 0.1 to 1",
        contrast=shrinkage(0.1),
        facts={"first": 100 * gap(1, NC), "second": 100 * gap(2, NC)},
    )


def means_agree() -> Claim:
    """For any n_c of 1 or more, the two models give the same mean from every depth."""

    def largest_gap(low: float, high: float) -> float:
        return max(largest_gap_in_mean(lattice_with(nc)) for nc in np.geomspace(low, high, 51))

    return Claim(
        title="The two means agree from the threshold on",
        measure="The largest gap between the means, over depths and $n_c$ from 1 to 100,",
        value=largest_gap(1, 100),
        limit=AGREE,
        case="for $n_c$ from 0.1 to 1",
        contrast=largest_gap(0.1, 1),
        facts={
            "pol": largest_gap_in_mean(FASTEST_POL_II),
            "paper": largest_gap_in_mean(HOPPING),
            "anywhere": largest_gap(0.1, 1),
        },
        condition=THRESHOLD,
    )


def either_model_serves() -> Claim:
    """From n_c = 1 on, the diffusion model reads the right hopping rate from a lattice's mean."""

    def error_in_rate(lattice: Hopping) -> float:
        D = brentq(lambda D: float(Diffusion(D, lattice.kc).mean(1) - lattice.mean(1)), 0.5, 2)
        return float(100 * (D / lattice.k - 1))

    good_from = brentq(lambda nc: error_in_rate(lattice_with(nc)) - AGREE.high, 1, NC)
    return Claim(
        title="Either model can measure the hopping rate",
        measure="At $n_c = 1$, the error in a hopping rate that is read with the diffusion model",
        value=error_in_rate(lattice_with(nc=1)),
        limit=AGREE,
        case="for Pol II at its fastest cleavage",
        contrast=error_in_rate(FASTEST_POL_II),
        facts={"from": good_from, "equal": error_in_rate(EQUAL_RATES)},
        condition=THRESHOLD,
        by_the_paper=False,
    )


def many_hops() -> Claim:
    """From n_c = 1 on, the enzyme hops many times before it recovers."""

    def mean_hops(lattice: Hopping, depth: int) -> float:
        return 2 * lattice.k * float(lattice.mean(depth))

    return Claim(
        title="Many hops explain the agreement",
        measure="At $n_c = 1$, the mean number of hops from the depth that gives the most",
        value=mean_hops(lattice_with(nc=1), depth=100),
        limit=MANY,
        case="at the paper's values",
        contrast=mean_hops(HOPPING, DEPTH),
        facts={"paper": mean_hops(HOPPING, DEPTH)},
        condition=THRESHOLD,
    )


def hopping_outruns_cleavage() -> Claim:
    """A hopping rate above the rate of cleavage is enough to pass the threshold."""
    return Claim(
        title="Hopping that outruns cleavage passes the threshold",
        measure="At $k = k_c$, the characteristic depth $n_c$",
        value=EQUAL_RATES.depth_c,
        limit=Limit(low=1),
        case="with cleavage ten times faster",
        contrast=Hopping(k=1, kc=10).depth_c,
        condition=THRESHOLD,
    )


def pol_ii_is_in_range() -> Claim:
    """The rates reported for RNA polymerase II all give an n_c above 1."""
    return Claim(
        title="Pol II is in the range of agreement",
        measure="The smallest $n_c$ that those rates give",
        value=FASTEST_POL_II.depth_c,
        limit=Limit(low=1),
        case="with cleavage a hundred times faster",
        contrast=Hopping(k=1, kc=100 * FASTEST_POL_II.kc).depth_c,
    )
