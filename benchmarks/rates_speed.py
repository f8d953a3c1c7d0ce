"""Speed and memory of `fit_traces`: python -m benchmarks.rates_speed [--only NAME ...]"""

import argparse
import pickle
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
from hmmlearn.hmm import GaussianHMM

import btlib as bt
from benchmarks.rates import ROWS, SEED, STANDARD
from benchmarks.timing import CHECKOUT, check, peak_bytes, race, release, row
from btlib.fitting.traces.bins import binned
from btlib.fitting.traces.branches import SLOTS
from btlib.fitting.traces.likelihood import Job, score
from btlib.fitting.traces.parameters import LANES, axes_for, mask
from btlib.fitting.traces.scheme import DEPTH_1

TRUTH = {name: getattr(STANDARD, name) for name in ("k", "kc", "backtrack_rate", "speed")}
# Run in a process of its own, so that any copy of btlib can be timed. The first fit compiles.
TIMED = """
import pickle, sys, time, btlib
traces = [btlib.Trace(*columns) for columns in pickle.load(sys.stdin.buffer)]
btlib.fit_traces(traces[0], progress=False)
start = time.process_time()
str(btlib.fit_traces(traces, progress=False))
print(time.process_time() - start)
"""


def experiment(instrument, molecules=20):
    return replace(ROWS[instrument], molecules=molecules).traces(np.random.default_rng(SEED))


def timed_fit(traces, workers=1, truth=TRUTH["k"]):
    """Seconds on the clock and of CPU, for a fit with its intervals."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = bt.fit_traces(traces, workers=workers, progress=False)
    str(result)
    check(abs(result.model.k / truth - 1) < 0.25, "k")
    return time.perf_counter() - wall, time.process_time() - cpu


def standard():
    wall, cpu = timed_fit(experiment("Trap"), workers=2)
    row("Standard fit on two cores, s", wall, "≤ 30", wall <= 30, f"{cpu:.1f} s of CPU")


def under_force():
    """Experiments of 40 molecules, against the standard one of 20."""
    usual = timed_fit(experiment("Trap"))[1]
    for name in "Force drop", "Passive trap":
        cpu = timed_fit(experiment(name, 40), truth=ROWS[name].enzyme.k)[1]
        detail = f"{cpu:.0f} s of CPU, against {usual:.0f}"
        row(f"{name} over the standard fit", cpu / usual, "≤ 5", cpu <= 5 * usual, detail)


def against_release():
    with release("1.1") as earlier:
        for instrument in "Trap", "Magnetic":
            data = pickle.dumps([(trace.time, trace.position) for trace in experiment(instrument)])
            now, then = (
                float(subprocess.check_output([sys.executable, "-c", TIMED], input=data, cwd=copy))
                for copy in (CHECKOUT, earlier)
            )
            detail = f"{now:.0f} s of CPU, against {then:.0f}"
            row(
                f"Time over 1.1's, {instrument.lower()}", now / then, "≤ 2", now <= 2 * then, detail
            )


def against_hmmlearn():
    """Per bin, against a dense Gaussian model with a state for each of our modes."""
    for instrument in "Trap", "Magnetic":
        bins = binned(experiment(instrument, 1)[0])
        axes = axes_for([bins])
        job = Job(bins, axes, axes.moved(axes.centre, TRUTH), np.inf, ~mask("bias", "hop"))
        states = DEPTH_1 + bins.deepest
        gaussians = states * (SLOTS if bins.is_sharp(bins.levels[0]) else 1)
        dense = GaussianHMM(states)
        dense.startprob_ = np.full(states, 1 / states)
        dense.transmat_ = np.full((states, states), 1 / states)
        dense.means_, dense.covars_ = np.linspace(-5, 5, states)[:, None], np.ones((states, 1))
        steps = bins.readings["change"][:, None]
        best = race(
            {"ours": lambda j=job: score(j), "dense": lambda d=dense, s=steps: d.score(s)}, 9
        )
        ours, theirs = (1e6 * best[name] / len(steps) for name in ("ours", "dense"))
        ratio = theirs / (ours / LANES)
        detail = (
            f"{theirs:.1f} µs at {states} states; {ours:.2f} µs for {LANES} likelihoods at once, "
            f"over {gaussians} Gaussians: {theirs / ours:.1f} times if only one is counted"
        )
        row(f"hmmlearn over ours, {instrument.lower()}", ratio, "≥ 30", ratio >= 30, detail)


def tenfold():
    """Magnetic traces, which are small enough to leave the fit's own memory in sight."""
    few, many = experiment("Magnetic"), experiment("Magnetic", 200)
    cpu = {}

    def run(traces):
        cpu[len(traces)] = timed_fit(traces)[1]

    peaks = [peak_bytes(lambda t=traces: run(t)) for traces in (few, many)]  # both are slowed alike
    ratio = cpu[len(many)] / cpu[len(few)]
    row("Time for ten times the data", ratio, "≤ 12", ratio <= 12, f"{cpu[len(many)]:.0f} s of CPU")
    peak, held = peaks[1], 16 * sum(map(len, many))
    row(
        "Its memory over the traces' own",
        peak / held,
        "≤ 2",
        peak <= 2 * held,
        f"{peak / 1e6:.0f} MB",
    )


def main():
    listed = standard, under_force, against_release, against_hmmlearn, tenfold
    parts = {part.__name__: part for part in listed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    chosen = parser.parse_args().only
    bt.fit_traces(experiment("Magnetic", 1), progress=False)  # compiles, if the cache is empty
    print("| Work | Measured | Target | Detail |\n|---|--:|---|---|")
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
