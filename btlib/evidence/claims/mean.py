"""What the paper says of the mean recovery time."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from btlib import Hopping
from btlib.evidence.claims.paper import DEPTH, DIFFUSION, HOPPING, NC, TAU
from btlib.evidence.definitions import printed
from btlib.evidence.verdicts import AGREE, LINEAR, MOST, Claim, near


def saturation() -> Claim:
    """From far deeper than n_c, the mean is 1/kc."""

    def shortfall(depth: float) -> float:
        lower_mean = min(float(model.mean(round(depth))) for model in (HOPPING, DIFFUSION))
        return 100 * (1 - lower_mean / TAU)

    return Claim(
        title="The mean saturates at depth",
        measure=r"At a depth of $3n_c$, the most by which either mean falls short of $\tau_c$",
        value=shortfall(3 * NC),
        limit=AGREE,
        case="at a depth of $n_c$",
        contrast=shortfall(NC),
    )


def divergence() -> Claim:
    """As kc goes to zero, the mean grows as kc to the power -1/2, and so without bound."""

    def slope(kc: float) -> float:
        slow, slower = (Hopping(1, kc + added).mean(DEPTH) for added in (1e-12, 1e-13))
        return float(np.log10(slow / slower))

    return Claim(
        title="Without cleavage the mean is infinite",
        measure="The log-log slope of the mean against an added $k_c$, as that goes to zero,",
        value=slope(kc=0),
        limit=near(-0.5),
        case="for an enzyme that already cleaves at 0.01/s",
        contrast=slope(kc=0.01),
    )


def golden_ratio() -> Claim:
    """If k = kc, the mean from a depth of 1 nt is 1/kc over the golden ratio."""

    def ratio(model: Hopping) -> float:
        return model.tau_c / float(model.mean(1))

    return Claim(
        title="The golden-ratio pause",
        measure=r"The ratio of $\tau_c$ to that mean",
        value=ratio(Hopping(k=1, kc=1)),
        limit=near((1 + 5**0.5) / 2),
        case="at $k = 2k_c$",
        contrast=ratio(Hopping(k=2, kc=1)),
    )


def linear_range() -> Claim:
    """Up to a depth of n_c, the lines of Eqs. 18 and 35 follow the means of Eqs. 17 and 34."""
    eq17, eq18, eq34, eq35 = (printed(f"eq-{number}") for number in (17, 18, 34, 35))

    def excess(depth: float) -> float:
        at: dict[str, Any] = {"k": 1, "D": 1, "k_c": HOPPING.kc, "n_0": depth, "x_0": depth}
        # The book prints Eqs. 17 and 35 in units of tau_c, and the other two in seconds.
        on_lattice = eq18.value(**at) / (TAU * eq17.value(**at))
        in_continuum = TAU * eq35.value(**at) / eq34.value(**at)
        return 100 * (max(on_lattice, in_continuum) - 1)

    deepest_linear = brentq(lambda depth: excess(depth) - LINEAR.high, 0.01, NC)
    return Claim(
        title="A linear mean up to the characteristic depth",
        measure="The excess of the line over the mean, at $n_0 = n_c$,",
        value=excess(NC),
        limit=LINEAR,
        case="at $n_0 = n_c/20$",
        contrast=excess(NC / 20),
        facts={"limit": deepest_linear / NC, "ratio": 1 + excess(NC) / 100},
        condition=r"$n_0 \le n_c$",
    )


def way_out() -> Claim:
    """Shallow backtracks end mostly by diffusion, and deep ones mostly by cleavage."""

    def smaller_share(factor: float) -> float:
        shallow_by_diffusion = 1 - float(DIFFUSION.p_cleavage(NC / factor))
        deep_by_cleavage = float(DIFFUSION.p_cleavage(NC * factor))
        return 100 * min(shallow_by_diffusion, deep_by_cleavage)

    even_odds = brentq(lambda depth: float(DIFFUSION.p_cleavage(depth)) - 0.5, 1, NC)
    return Claim(
        title="Depth decides the way out",
        measure=r"The smaller of those two shares, from $x_c/10$ and from $10\,x_c$,",
        value=smaller_share(10),
        limit=MOST,
        case=r"from $x_c/2$ and $2\,x_c$",
        contrast=smaller_share(2),
        facts={"even": even_odds / NC},
    )
