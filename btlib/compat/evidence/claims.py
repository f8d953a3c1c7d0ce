"""The paper's claims, in the form that the old page words."""

from types import SimpleNamespace

import numpy as np
from scipy.stats import kstwo, sem

from btlib import Diffusion, Hopping, gillespie, langevin
from btlib.evidence import verdicts
from btlib.evidence.claims import judge_claims
from btlib.evidence.claims.paper import DEPTH, DIFFUSION, DT, NC, RUNS
from btlib.evidence.definitions import printed

__all__ = ["AGREE", "LINEAR", "MANY", "OVERLAP", "SEED", "VISIBLE", "claims", "misprint_facts"]
__all__ += ["DEPTH", "DIFFUSION", "DT", "NC"]

SEED, VISIBLE, MANY = 2016, verdicts.ALIKE.high, verdicts.MANY.low
AGREE, LINEAR, OVERLAP = verdicts.AGREE.high, verdicts.LINEAR.high, verdicts.OVERLAP.high


def claims() -> dict[str, SimpleNamespace]:
    """Today's claims, but for those that the old page words as another measure."""
    rng = np.random.default_rng(SEED)
    lattices, lines = (Hopping(1, 0.01), Hopping(1, 0)), (DIFFUSION, Diffusion(1, 0))
    fig4 = [(m, gillespie(m, DEPTH, RUNS, t_max=1000, rng=rng)) for m in lattices]
    starts = [(Hopping(1, kc), n) for kc in (0.01, 0.03, 0.05) for n in (1, 5, 10, 20, 40)]
    fig5 = [(m, gillespie(m, n, RUNS, rng=rng)) for m, n in starts]
    fig6 = [(m, langevin(m, DEPTH, RUNS, t_max=40, rng=rng)) for m in lines]
    found = {
        name: SimpleNamespace(**vars(claim), **vars(claim.limit))
        for name, claim in judge_claims(fig4, fig5, fig6).items()
        if name not in ("threshold", "abstract_mean")
    }
    scores = (abs(e.time.mean() - m.mean(e.depth[0])) / sem(e.time) for m, e in fig5)
    vars(found["averages"]).update(value=max(scores), high=4, unit="")
    vars(found["limit"]).update(vars(verdicts.AGREE), value=found["limit"].facts["first"])
    vars(found["rates"]).update(vars(verdicts.near(1, 0.05)), value=found["rates"].value ** -2)
    found["rates"].title = "The threshold is where hopping outruns cleavage"
    found["gillespie"].high = found["euler"].high = kstwo.isf(0.001, RUNS)
    for claim in found.values():
        claim.holds = bool(claim.low <= claim.value <= claim.high)
    return found


def misprint_facts() -> dict[str, float]:
    return {
        "eq43_printed": 2 / 51 * 50 * np.sin(5 * np.pi / 51) ** 2,
        "eq43_mended": printed("eq-43").value(k=1, k_c=0.01, n_0=5, n=5, t=0, N=50),
        "eq28_late": printed("eq-28").value(D=1, k_c=0.01, x_0=5, t=1e4),
    }
