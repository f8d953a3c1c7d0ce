"""What the paper claims in words, recomputed at its own values: one function for each claim.

The page "Does the paper hold?" quotes the claims, makes the simulations, and links to these
functions. `btlib/evidence/verdicts.py` turns their numbers into verdicts.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

from btlib.compat import old_names
from btlib.evidence.claims import distribution, lattice, mean, simulations
from btlib.evidence.claims.simulations import Runs
from btlib.evidence.verdicts import Claim

__getattr__ = old_names(__name__)


def judge_claims(gillespie: Runs, averages: Runs, euler: Runs) -> Mapping[str, Claim]:
    """The paper's claims by name, each with its `value`, `limit`, `contrast` and `verdict`.

    The arguments are the simulations of its Figs. 4, 5 and 6: pairs of a model and the events that
    it gave from one depth. A few tests are the book's own, and have `by_the_paper` false.
    """
    return {
        "tail": _run(distribution.power_law_tail),
        "cut": _run(distribution.exponential_tail),
        "shape": _run(distribution.same_shape),
        "early": _run(distribution.early_differences),
        "late": _run(distribution.late_overlap),
        "saturation": _run(mean.saturation),
        "infinite": _run(mean.divergence),
        "golden": _run(mean.golden_ratio),
        "linear": _run(mean.linear_range),
        "route": _run(mean.way_out),
        "abstract_mean": _run(lattice.lattice_is_hidden_in_the_mean),
        "abstract": _run(lattice.lattice_is_hidden),
        "limit": _run(lattice.continuum_limit),
        "means": _run(lattice.means_agree),
        "threshold": _run(lattice.either_model_serves),
        "hops": _run(lattice.many_hops),
        "rates": _run(lattice.hopping_outruns_cleavage),
        "pol": _run(lattice.pol_ii_is_in_range),
        "gillespie": _run(simulations.gillespie_runs, gillespie),
        "averages": _run(simulations.gillespie_averages, averages),
        "euler": _run(simulations.euler_runs, euler),
        "step": _run(simulations.short_step),
        "bias": _run(simulations.euler_bias),
    }


def _run(test: Callable[..., Claim], *runs: Runs) -> Claim:
    return replace(test(*runs), code=test)
