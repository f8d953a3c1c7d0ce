"""How long to follow step-by-step runs, so that any rates and depth cost a few seconds at most."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from btlib.arguments import Floats
from btlib.models import Model
from btlib.simulators.runs import steps_per_second

GILLESPIE_STEPS, EULER_STEPS = 3e7, 1.8e8  # expected, over all the runs of one histogram
PATH_STEPS = 2.5e5  # expected, for each path that is kept in memory
# In units of depth^2 / rate. By these times 72% and 91% of free walks have returned.
_BULK, _HORIZON = 4, 40


@dataclass(frozen=True, eq=False)
class Plan:
    """The times, in seconds, that suit a simulation of `model` from `depth`.

    Attributes:
        t: Where to evaluate the exact density: 0, then evenly in the logarithm far into the tail.
        bulk: A time that takes in the density's peak and most recoveries.
        horizon: A time that takes in the tail too.
        t_max: When to stop the runs: at `horizon`, or sooner if that is too many steps.
        window: When to stop a path that is to be drawn: likewise at `bulk`, or sooner.
        dt: The Euler step, or 0 on the lattice.
    """

    model: Model
    depth: float
    t: Floats
    bulk: float
    horizon: float
    t_max: float
    window: float
    dt: float


def plan_runs(model: Model, depth: float, runs: int, dt: float = 1e-3) -> Plan:
    """Choose time limits for `runs` Gillespie runs, or Euler runs with steps of `dt` seconds."""
    ever = model.cdf(np.inf, depth)
    if ever < 1e-200:
        raise ValueError(f"from depth {depth:g}, almost no backtrack of {model!r} ever ends")
    shares = ever * np.array([0.01, 0.5, 0.9, 0.98, 1 - 1e-4, 1 - 1e-6])
    first, median, late, most, nearly_all, last = model.ppf(shares, depth)
    walking_time = depth**2 / model.rate
    bulk = min(most, max(_BULK * walking_time, median))
    horizon = min(nearly_all, max(_HORIZON * walking_time, late))
    if model.cutoff is not None or not model.kc:  # a power law has no end to show
        last = min(last, 5 * horizon)
    step = 1 / steps_per_second(model, dt)
    budget = GILLESPIE_STEPS if model.spacing else EULER_STEPS
    return Plan(
        model,
        depth,
        t=np.append(0, np.geomspace(first / 4, max(last, bulk), 500)),
        bulk=float(bulk),
        horizon=float(horizon),
        t_max=_affordable(model, depth, horizon, budget * step / runs),
        window=_affordable(model, depth, max(bulk, 4 * step), PATH_STEPS * step),
        dt=0.0 if model.spacing else dt,
    )


def expected_hops(model: Model, depth: ArrayLike) -> float:
    """The mean number of hops in one Gillespie run from each `depth`, added up; it may be inf."""
    return float(np.sum(model.mean(depth))) * steps_per_second(model)


def _affordable(model: Model, depth: float, wanted: float, seconds: float) -> float:
    """`wanted`, or the earlier limit under which a run lasts `seconds` on average."""

    def overspent(limit: float) -> float:
        t = np.append(0, np.geomspace(1e-6, 1, 100)) * limit
        return float(np.trapezoid(model.sf(t, depth), t)) - seconds

    if overspent(wanted) <= 0:
        return float(wanted)
    return float(brentq(overspent, seconds / 2, wanted, rtol=1e-3))
