"""What a load does to a trace. All the recordings are simulated."""

import numpy as np
import pandas as pd
import pytest

from btlib import Trace
from btlib.files import read_trace
from btlib.recordings.measured import measurements

TIME = np.arange(2000) / 100
ADVANCE = 10 * TIME
DROP = np.where(TIME < 12, 4 + TIME / 6, 2)
STEADY = np.full(len(TIME), 5.0)
SIGNS = {"opposing": -1, "assisting": 1}


def stretched(bp, force, persistence=50, modulus=1200, temperature=298):
    slack = np.sqrt(0.01380649 * temperature / (4 * force * persistence))
    return 0.34 * bp * (1 - slack + force / modulus)


def noise(size, seed=1):
    return np.random.default_rng(seed).normal(0, size, len(TIME))


def recording(distance, force=None, name="Distance (nm)"):
    frame = pd.DataFrame({"Time (s)": TIME, name: distance})
    return frame if force is None else frame.assign(**{"Force (pN)": force})


@pytest.mark.parametrize("recorded_sign", [1, -1])
@pytest.mark.parametrize("load", SIGNS)
def test_the_load_sets_both_signs(load, recorded_sign):
    sign = SIGNS[load]
    frame = recording(stretched(4000 + sign * ADVANCE, DROP), recorded_sign * DROP)
    trace = read_trace(frame, load=load)
    assert trace.position == pytest.approx(sign * 4000 + ADVANCE, rel=1e-12)
    assert np.array_equal(trace.force, sign * DROP)


def test_each_sample_has_its_own_force_and_the_chain_its_parameters():
    chain = {"persistence": 42, "modulus": 900, "temperature": 310}
    force = DROP + noise(0.2)
    frame = recording(stretched(4000 - ADVANCE, force, **chain), force)
    trace = read_trace(frame, load="opposing", start=5, stop=15, **chain)
    assert trace.position == pytest.approx(ADVANCE[500:1501] - 4000, rel=1e-12)


def test_noise_in_the_force_is_not_rectified():
    force = 0.3 + noise(1)
    trace = read_trace(recording(ADVANCE, -force, "position"), load="assisting")
    assert np.array_equal(trace.force, force)


def test_a_force_that_reverses_is_named():
    force = np.where(TIME < 15, 5, -5)
    with pytest.warns(UserWarning, match="other sign from 15 to 19.99 s"):
        trace = read_trace(recording(ADVANCE, force, "position"), load="opposing")
    assert np.array_equal(trace.force, -force)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Position (nt)", ADVANCE - 4000),
        ("Transcript length (nt)", ADVANCE - 4000),
        ("Tether length (bp)", 4000 - ADVANCE),
        ("Extension (kb)", 4 - ADVANCE / 1000),
        ("Contour length (um)", 0.34e-3 * (4000 - ADVANCE)),
    ],
)
def test_what_is_already_converted_meets_no_chain_and_no_range(name, values):
    force = np.where(TIME < 12, 50, 0.1)
    trace = read_trace(recording(values, force, name), load="opposing")
    assert trace.position == pytest.approx(ADVANCE - 4000)
    assert np.array_equal(trace.force, -force)


def test_a_column_that_could_be_either_is_asked_about():
    frame = recording(stretched(4000 - ADVANCE, DROP), DROP, "x")
    with pytest.raises(ValueError, match=r"states no unit.*--position-unit"):
        read_trace(frame, load="opposing")
    trace = read_trace(frame, load="opposing", position_unit="nm")
    assert trace.position == pytest.approx(ADVANCE - 4000)


@pytest.mark.parametrize("load", SIGNS)
def test_the_wrong_load_is_suspected(load):
    frame = recording(stretched(4000 - SIGNS[load] * ADVANCE, DROP) + noise(10), DROP)
    with pytest.warns(UserWarning, match=rf"falls.*load \({load}\) may be the wrong one"):
        read_trace(frame, load=load)


@pytest.mark.parametrize(
    ("name", "values", "unit"),
    [("Distance (bp)", -ADVANCE, "-1 bp"), ("Position (nm)", stretched(ADVANCE, 5), "-1 nm")],
)
def test_the_advice_on_the_sign_can_be_followed(name, values, unit):
    frame = recording(values, STEADY, name)
    with pytest.warns(UserWarning, match=f"--position-unit '{unit}'"):
        read_trace(frame, load="opposing")
    assert read_trace(frame, load="opposing", position_unit=unit).position == pytest.approx(ADVANCE)


def test_a_backtrack_at_the_start_casts_no_doubt_on_the_load():
    frame = recording(stretched(4000 + 1.5 * TIME, 5) + noise(1), STEADY)
    assert read_trace(frame, load="opposing").position[-1] == pytest.approx(-4030, abs=10)


def test_neither_noise_nor_padding_is_a_fall():
    for seed in range(30):
        read_trace(recording(1000 + noise(5, seed)), load="assisting", force=5)
    padded = np.where(TIME < 0.5, 1000 + ADVANCE, 0)
    with pytest.warns(UserWarning, match="the bead was lost") as notes:
        read_trace(recording(padded), load="assisting", force=5)
    assert len(notes) == 1


@pytest.mark.parametrize(("load", "force"), [("opposing", 5), ("opposing", -5), ("assisting", 5)])
def test_a_constant_force(load, force):
    sign = SIGNS[load]
    trace = read_trace(recording(stretched(4000 + sign * ADVANCE, 5)), load=load, force=force)
    assert trace.position == pytest.approx(sign * 4000 + ADVANCE)
    assert np.array_equal(trace.force, sign * STEADY)


def test_a_recorded_force_goes_before_a_constant_one():
    frame = recording(ADVANCE, DROP, "position")
    with pytest.warns(UserWarning, match="in place of the constant 5 pN.*--force-column none"):
        assert np.array_equal(read_trace(frame, load="assisting", force=5).force, DROP)
    constant = Trace(TIME, ADVANCE, 5)
    assert read_trace(frame, load="assisting", force=5, force_column="none") == constant
    empty = recording(ADVANCE, np.nan, "position")
    with pytest.warns(UserWarning, match="has no values, so the constant 5 pN was used"):
        assert read_trace(empty, load="assisting", force=5) == constant
    with pytest.raises(ValueError, match=r"has no values\. Give a constant force"):
        read_trace(empty, load="assisting")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"load": "hindering"}, "'opposing' or 'assisting', got 'hindering'"),
        ({"force": 5}, r"--force \(.* only with a load"),
        ({"force_column": 3}, "--force-column .* only with a load"),
        ({"force_unit": "nN"}, "--force-unit .* only with a load"),
        ({"persistence": 45}, "--persistence .* only with a load"),
        ({"modulus": 900}, "--modulus .* only with a load"),
        ({"load": "assisting", "force": -5}, "positive under an assisting load, got -5"),
        ({"load": "opposing", "force": np.inf}, "force in pN must be between"),
        ({"load": "opposing", "nm_per_nt": -0.3}, "either --load .* or --nm-per-nt"),
        ({"load": "opposing", "force": 5, "force_column": 3}, "either --force .* --force-column"),
        ({"load": "opposing", "force_column": "none"}, "needs --force"),
        ({"load": "opposing", "temperature": 25}, "temperature in kelvin"),
    ],
)
def test_options_that_conflict_are_refused_before_the_file_is_opened(options, message):
    with pytest.raises(ValueError, match=message):
        read_trace("no such file", **options)


@pytest.mark.parametrize("load", SIGNS)
def test_a_zeroed_distance_is_refused_only_if_the_force_changes(load):
    length = 4000 + SIGNS[load] * 3 * ADVANCE
    distance = stretched(length, DROP)
    for partial in (distance - distance[0], -distance, distance / 1000):
        with pytest.raises(ValueError, match="not the tether's whole extension"):
            read_trace(recording(partial, DROP), load=load)
    zeroed = stretched(length - 4000, 5)
    trace = read_trace(recording(zeroed, 5 + noise(0.1)), load=load)
    assert trace.position == pytest.approx(3 * ADVANCE, rel=0.005)


@pytest.mark.parametrize("outside", [0.0, 0.45, 41, 65])
def test_forces_outside_the_range_are_gaps(outside):
    is_outside = (TIME >= 8) & (TIME < 11.05)
    force = np.where(is_outside, outside, 5)
    frame = recording(np.where(is_outside, 700, stretched(4000 - ADVANCE, 5)), force)
    with pytest.warns(UserWarning, match=r"0.5 to 40 pN from 7.8 to 11.19 s; left as gaps"):
        trace = read_trace(frame, load="opposing")
    assert len(trace) == 1660
    assert trace.position == pytest.approx(10 * trace.time - 4000)


def test_a_mark_for_lost_samples_does_not_decide_the_sign():
    frame = recording(stretched(4000 - ADVANCE, 5), np.where(TIME < 3, -999, 5))
    with pytest.warns(UserWarning, match="from 0 to 3.19 s; left as gaps"):
        assert set(read_trace(frame, load="opposing").force) == {-5}


@pytest.mark.parametrize(("mean", "spread"), [(0.7, 0.15), (39, 1)])
def test_noise_selects_no_samples(mean, spread):
    force = mean + noise(spread)
    assert ((force < 0.5) | (force > 40)).mean() > 0.05
    trace = read_trace(recording(stretched(4000 - ADVANCE, mean), force), load="opposing")
    assert np.array_equal(trace.force, -force)


def test_noise_that_reaches_the_formulas_pole_is_named():
    frame = recording(stretched(4000 - ADVANCE, 1.5), 1.5 + noise(0.8))
    with pytest.warns(UserWarning, match=r"below 0.25 pN in \d% of the samples"):
        trace = read_trace(frame, load="opposing")
    assert trace.position == pytest.approx(ADVANCE - 4000, rel=0.25)


def test_a_force_that_is_never_in_range_is_refused():
    with pytest.raises(ValueError, match=r"about 0.005 pN, but .* --force-unit"):
        read_trace(recording(1000 - ADVANCE, 0.005), load="opposing")


def test_what_was_not_measured_still_shows_after_the_conversion():
    distance, force = (
        stretched(4000 - ADVANCE, 4 + TIME / 6) + noise(1),
        4 + TIME / 6 + noise(0.1, 2),
    )
    faulty = distance.copy()
    faulty[300:400], faulty[800:900], faulty[1300:1400] = 0, -999, distance[1300]
    with pytest.warns(UserWarning, match="lost from 3 to 3.99 s, from 8 to 8.99 s"):
        dropped = measurements(read_trace(recording(faulty, force), load="opposing")).dropped
    assert [(each.start, each.stop) for each in dropped] == [(13, 13.99)]
    held = read_trace(recording(np.repeat(distance[::4], 4), force), load="opposing")
    assert len(measurements(held).trace) == 500


@pytest.mark.parametrize("force", [DROP, -DROP, 5 + TIME / 40, np.where(TIME < 19.5, 5, 2)])
def test_without_a_load_a_changing_force_gets_a_note_and_no_more(force):
    frame = recording(ADVANCE, force + noise(0.1), "position")
    with pytest.warns(UserWarning, match=r"'Force \(pN\)'\) changes.*--load") as notes:
        assert read_trace(frame) == Trace(TIME, ADVANCE)
    assert len(notes) == 1
    assert read_trace(frame, force_column="none") == Trace(TIME, ADVANCE)


QUIET = {
    "constant": STEADY,
    "noisy": 5 + noise(3),
    "a slight drift": 2 + TIME / 150,
    "a slight share": 25 + TIME / 20,
    "wild samples": np.where(np.arange(2000) % 300, 5, 0),
    "empty": np.nan,
    "infinite": np.inf,
    "a bad cell": ["5"] * 1999 + ["oops"],
    "words": "high",
}


@pytest.mark.parametrize("kind", QUIET)
def test_without_a_load_a_steady_or_faulty_force_raises_nothing(kind):
    assert read_trace(recording(ADVANCE, QUIET[kind], "position")) == Trace(TIME, ADVANCE)


def test_only_a_change_within_the_window_counts():
    assert read_trace(recording(ADVANCE, DROP, "position"), start=12).force is None


@pytest.mark.parametrize("force", [-DROP, DROP, DROP - 3, 0, 100])
def test_a_trace_comes_back_from_its_frame_with_its_force(force):
    trace = Trace(TIME, ADVANCE, force)
    assert read_trace(trace.to_frame()) == trace


def test_a_saved_frame_needs_its_load(tmp_path):
    trace = Trace(TIME, ADVANCE - 4000, -DROP)
    trace.to_frame().to_csv(path := tmp_path / "saved.csv")
    assert read_trace(path, load="opposing") == trace


@pytest.mark.parametrize("marker", [0, -1])
def test_a_lost_bead_leaves_a_gap_and_no_spike(marker):
    time = np.arange(0, 20, 0.01)
    is_lost = (time > 11.995) & (time < 12.495)
    distance = np.where(is_lost, marker, 1200 - 5 * time)
    frame = pd.DataFrame({"time (s)": time, "distance (nm)": distance, "force (pN)": 8.0})
    with pytest.warns(UserWarning, match="the bead was lost from 12 to 12.49 s"):
        trace = read_trace(frame, load="opposing")
    assert trace.time.tolist() == time[~is_lost].tolist()
    assert np.ptp(trace.position) < 100 / 0.3


def test_a_constant_force_that_converts_no_dna_is_blamed_itself():
    frame = pd.DataFrame({"time (s)": [0, 1, 2], "distance (nm)": [1000, 999, 998]})
    with pytest.raises(ValueError, match=r"force.* must be from 0\.5 to 40 pN .* got 0"):
        read_trace(frame, load="opposing", force=0)
