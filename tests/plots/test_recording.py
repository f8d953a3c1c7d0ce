"""Fig. 2, simulated and from a reader's trace."""

import numpy as np
import pytest

import btlib as bt
from btlib.plots.recording import annotated_trace
from btlib.simulators.recording import simulate_recording

THINNED = ", lowest and highest of each stretch"


def measured_trace(trace):
    return annotated_trace((trace, bt.find_backtracks(trace)))


def named(chart):
    return {(s.panel, s.name.removesuffix(THINNED)): s for s in chart.series}


@pytest.mark.parametrize(
    ("k", "kc", "depth"), [(1, 0.01, 5), (100, 0, 10), (1, 10, 100), (0.01, 0, 100)]
)
def test_the_close_up_shows_the_backtrack_that_the_caption_describes(k, kc, depth):
    model = bt.Hopping(k, kc)
    chart = annotated_trace(simulate_recording(model, 100, start_depth=depth, rng=0))
    truth, old = (named(chart)["B", name] for name in ("without noise", "where it stopped"))
    start, end = old.x
    assert chart.facts["length"] == end - start
    behind = old.y[0] - truth.y[(truth.x > start) & (truth.x < end)]
    assert behind.min() >= 1
    assert behind[0] == pytest.approx(depth, abs=3)
    if chart.facts["recovered"]:
        # Cleavage leaves the enzyme where it was; diffusion brings it back.
        resumes = old.y[0] - truth.y[truth.x >= end][0]
        assert resumes == pytest.approx(behind[-1] if chart.facts["cleaved"] else 0, abs=2)
    else:
        assert end == pytest.approx(truth.x[-1], abs=0.01)


def test_a_readers_backtrack_is_marked_and_thinning_keeps_the_extremes():
    time = np.arange(0, 100, 0.005)
    position = np.interp(time, [0, 40, 42, 60, 62, 100], [0, 600, 570, 570, 600, 1170])
    position += np.random.default_rng(0).normal(0, 1, len(time))
    chart = measured_trace(bt.Trace(time, position))
    stopped, moving = named(chart)["A", "backtrack"], named(chart)["A", "elongation"]
    assert chart.facts["backtracks"] == 1
    assert stopped.x[[0, -1]] == pytest.approx([41, 61], abs=1.5)
    assert len(moving.x) < 1500 and moving.name.endswith(THINNED)
    assert (moving.y.min(), moving.y.max()) == (position.min(), position.max())


def test_a_trace_without_backtracks_has_no_close_up():
    time = np.arange(0, 20, 0.01)
    chart = measured_trace(bt.Trace(time, np.random.default_rng(0).normal(15 * time, 1)))
    assert chart.facts == {"backtracks": 0}
    assert len(chart.figure.axes) == 1


def test_no_line_is_drawn_across_a_gap():
    time = np.append(np.arange(0, 10, 0.01), np.arange(20, 30, 0.01))
    chart = measured_trace(bt.Trace(time, np.random.default_rng(0).normal(15 * time, 1)))
    assert np.nanmax(np.diff(chart.figure.axes[0].lines[0].get_xdata())) < 0.1
