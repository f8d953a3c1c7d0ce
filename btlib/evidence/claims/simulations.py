"""What the paper says of its simulations."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from btlib import Events
from btlib.evidence.approximations import OVERSHOOT, predicted_bias
from btlib.evidence.claims.paper import DEPTH, DIFFUSION, DT, HOPPING, RUNS, Either, doubled
from btlib.evidence.verdicts import AGREE, ALIKE, MANY, Claim

Runs: TypeAlias = Sequence[tuple[Either, Events]]  # each model, with its events from one depth


def gap_in_cdf(model: Either, events: Events) -> float:
    """Kolmogorov's distance between the events and the model, up to the last recovery."""
    recoveries = np.sort(events.time[events.recovered])
    exact = np.asarray(model.cdf(recoveries, events.depth[0]))
    just_before = np.arange(len(recoveries)) / len(events)
    just_after = just_before + 1 / len(events)
    return float(max((exact - just_before).max(), (just_after - exact).max()))


def gap_in_mean(model: Either, events: Events) -> float:
    """How far the events' average is from the model's mean, in per cent."""
    return float(100 * abs(events.time.mean() / model.mean(events.depth[0]) - 1))


def gillespie_runs(runs: Runs) -> Claim:
    """Runs that go hop by hop follow Eq. 11."""
    return Claim(
        title="Gillespie runs follow the density",
        measure="The largest gap between the simulated and the exact cumulative probability",
        value=max(gap_in_cdf(model, events) for model, events in runs),
        limit=ALIKE,
        case="with $k$ doubled in the formula",
        contrast=max(gap_in_cdf(doubled(model), events) for model, events in runs),
    )


def gillespie_averages(runs: Runs) -> Claim:
    """Their averages follow Eq. 14."""
    return Claim(
        title="Their averages follow the mean",
        measure="The largest gap between a simulated and an exact mean",
        value=max(gap_in_mean(model, events) for model, events in runs),
        limit=AGREE,
        case="with $k$ doubled in the formula",
        contrast=max(gap_in_mean(doubled(model), events) for model, events in runs),
        by_the_paper=False,  # It plots the two together, and leaves the verdict to the eye.
    )


def euler_runs(runs: Runs) -> Claim:
    """Runs of the Euler scheme follow Eq. 31."""
    return Claim(
        title="Euler runs follow the density",
        measure="The largest gap between the simulated and the exact cumulative probability",
        value=max(gap_in_cdf(model, events) for model, events in runs),
        limit=ALIKE,
        case="with $D$ doubled in the formula",
        contrast=max(gap_in_cdf(doubled(model), events) for model, events in runs),
    )


def short_step() -> Claim:
    """The Euler scheme's step is far shorter than the times that the two rates set."""
    shorter_time = min(1 / HOPPING.k, 1 / HOPPING.kc)
    coarse_step = 1.0
    return Claim(
        title="1 ms is a short step",
        measure="The number of steps in the shorter of the times $1/k$ and $1/k_c$",
        value=shorter_time / DT,
        limit=MANY,
        case="with a step of 1 s",
        contrast=shorter_time / coarse_step,
    )


def euler_bias() -> Claim:
    """The recoveries that the scheme misses between two steps hardly raise the mean."""

    def excess(step: float) -> float:
        return float(100 * predicted_bias(DIFFUSION, DEPTH, step))

    standard_error = 100 * np.sqrt(DIFFUSION.var(DEPTH) / RUNS) / DIFFUSION.mean(DEPTH)
    runs_to_see_it = RUNS * (2 * standard_error / excess(DT)) ** 2  # at two standard errors
    return Claim(
        title="The step leaves no visible bias",
        measure="The predicted excess of the simulated mean",
        value=excess(DT),
        limit=AGREE,
        case="with a step of 1 s",
        contrast=excess(1),
        facts={
            "shift": OVERSHOOT * np.sqrt(2 * DIFFUSION.D * DT),
            "runs": float(f"{runs_to_see_it:.1g}"),
        },
        by_the_paper=False,
    )
