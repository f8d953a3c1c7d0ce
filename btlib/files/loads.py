"""A trace under load: the sign of its force, and its distance converted as DNA."""

import numpy as np
from numpy.typing import NDArray

from btlib.arguments import Flags, Floats
from btlib.data import Trace
from btlib.files.measures import Measure
from btlib.files.options import LOADS, Options
from btlib.files.sheets import notice, option
from btlib.files.trends import change_of_force, exceeds_noise, falls, levels
from btlib.models.tether import HIGHEST_FORCE, LOWEST_FORCE

# The force is judged by its means over blocks that are this long, and have this many samples.
_BLOCK, _FEWEST_IN_BLOCK = 0.2, 5  # s, and samples
_STRONGEST = 100  # pN; no tether holds more, so such a value marks a lost sample
_FLOOR = LOWEST_FORCE / 2  # pN; noise takes single samples lower, and the formula has a pole there
_SELDOM = 0.01  # of the samples; if more are lifted to the floor, the mean position feels it
_SHORTEST_TETHER = 100  # nm; two persistence lengths, and less than any instrument can pull on
# A noisy distance does not repeat so often, or in so many of its samples, by chance.
_LONG_RUN, _MOSTLY_REPEATS = 10, 0.4
_DEEP_BACKTRACK = 50  # nt; a trace that falls less may only have backtracked at its start
_LISTED = 3  # stretches whose times a note gives
_RANGE = f"{LOWEST_FORCE:g} to {HIGHEST_FORCE:g} pN"


def with_force(trace: Trace, force: Floats, where: str) -> Trace:
    """The samples of `trace` whose force is not NaN, with it. `where` begins each message."""
    if not (is_known := ~np.isnan(force)).any():
        raise ValueError(
            f"{where}: by its own clock, no force was recorded with the positions, "
            f"{_when(trace.time, ~is_known)}"
        )
    if not is_known.all():
        notice(f"{where}: no force was recorded {_when(trace.time, ~is_known)}; left as gaps")
    return Trace(trace.time[is_known], trace.position[is_known], force[is_known])


def under_load(recorded: Trace, measure: Measure, given: Options, where: str) -> Trace:
    """The trace with the load's signs, and with its position in nucleotides.

    `recorded` has the force with either sign, and in nm a position that `measure` calls an
    extension.
    """
    assert recorded.force is not None and given.load
    sign = LOADS[given.load]
    tension = _as_tension(recorded.force)
    time, position = recorded.time, recorded.position
    if measure.is_extension:
        kept = _is_in_range(time, tension, where) & _is_tracked(time, position, where)
        time, distance, tension = time[kept], position[kept], tension[kept]
        _require_whole_extension(distance, tension, measure, where)
        position = sign * distance / given.chain.nm_per_bp(_stretching(distance, tension, where))
    elif (is_reversed := _local_means(time, tension) < -LOWEST_FORCE).any():
        notice(
            f"{where}: the force has the other sign {_when(time, is_reversed)}, so there the load "
            f"is not {given.load}. To read one part, give --start or --stop"
        )
    _doubt_load(position, measure, given.load, where)
    return Trace(time, position, sign * tension)


def _as_tension(force: Floats) -> Floats:
    """One sign serves the whole trace: the size of each sample would rectify the noise."""
    series = levels(force)
    return force if series[np.abs(series) < _STRONGEST].sum() >= 0 else -force


def _is_in_range(time: Floats, tension: Floats, where: str) -> Flags:
    """False in the blocks in which the chain does not hold, and in those beside them."""
    means = _local_means(time, tension)
    is_outside = (means < LOWEST_FORCE) | (means > HIGHEST_FORCE)
    if not is_outside.any():
        return ~is_outside
    from scipy.ndimage import maximum_filter1d

    # A tether may have broken in the last samples of the block before.
    is_outside = maximum_filter1d(is_outside, 2 * _block_size(time) + 1).astype(bool)
    if is_outside.all():
        raise ValueError(
            f"{where}: the force is about {np.median(tension):.3g} pN, but DNA is converted only "
            f"from {_RANGE}. If its column or its unit is wrong, give --force-column or "
            "--force-unit"
        )
    notice(
        f"{where}: the force is outside the worm-like chain's range of {_RANGE} "
        f"{_when(time, is_outside)}; left as gaps"
    )
    return ~is_outside


def _is_tracked(time: Floats, distance: Floats, where: str) -> Flags:
    """False where a whole tether has no length. A distance that was zeroed may well have none."""
    is_lost = distance <= 0
    if not is_lost.any() or is_lost.all() or distance[~is_lost].min() < _SHORTEST_TETHER:
        return np.ones(len(time), bool)
    notice(f"{where}: the bead was lost {_when(time, is_lost)}, with no distance; left as gaps")
    return ~is_lost


def _block_size(time: Floats) -> int:
    step = np.median(np.diff(time)) if len(time) > 1 else _BLOCK
    return max(round(_BLOCK / step), _FEWEST_IN_BLOCK)


def _local_means(time: Floats, force: Floats) -> Floats:
    """For each sample, the mean of its block. The last block takes the samples left over."""
    size = _block_size(time)
    return _means_from(size * np.arange(max(len(force) // size, 1), dtype=np.intp), force)


def _means_from(firsts: NDArray[np.intp], values: Floats) -> Floats:
    sizes = np.diff(firsts, append=len(values))
    return np.repeat(np.add.reduceat(values, firsts) / sizes, sizes)


def _stretching(distance: Floats, tension: Floats, where: str) -> Floats:
    """The tension at which each distance is converted: its own, but for the floor and repeats."""
    if (lifted := np.mean(tension < _FLOOR)) > _SELDOM:
        notice(
            f"{where}: noise takes the force below {_FLOOR:g} pN in {lifted:.0%} of the samples, "
            "which were converted at that force. Average the recording first"
        )
    tension = np.maximum(tension, _FLOOR)

    # A distance that was held or frozen must still repeat, or it would pass for measurements.
    is_new = np.append(True, np.diff(distance) != 0)
    firsts = np.flatnonzero(is_new)
    lengths = np.diff(firsts, append=len(distance))
    is_held = len(firsts) >= _LONG_RUN and np.mean(~is_new) >= _MOSTLY_REPEATS
    is_copied = np.repeat((lengths >= _LONG_RUN) | is_held, lengths)
    return np.where(is_copied, _means_from(firsts, tension), tension)


def _require_whole_extension(
    distance: Floats, tension: Floats, measure: Measure, where: str
) -> None:
    """A change of force stretches all of the tether. At a steady force an offset does no harm."""
    # Zeros and repeated values may be padding, or mark a lost bead.
    tracked = distance[(distance != 0) & (np.diff(distance, prepend=np.nan) != 0)]
    if not len(tracked) or not (change := change_of_force(tension)):
        return
    if (shortest := levels(tracked).min()) < _SHORTEST_TETHER:
        raise ValueError(
            f"{where}: {measure.column}, read in {measure.unit}, comes to {shortest:.3g} nm, so it "
            f"is not the tether's whole extension, which is needed since the force goes from "
            f"{change[0]:.3g} to {change[1]:.3g} pN. If it was zeroed, add the extension at its "
            f"zero; if its unit or sign is wrong, give {option('position_unit')}; or keep a part "
            "at a steady force, with --start and --stop"
        )


def _doubt_load(position: Floats, measure: Measure, load: str, where: str) -> None:
    series = levels(position[position != 0])
    if not (exceeds_noise(series) and falls(series) and np.ptp(series) > _DEEP_BACKTRACK):
        return
    reverse = f"--position-unit '{-measure.unit.factor:g} {measure.unit.name}'"
    if measure.is_of_tether:
        advice = (
            f"the load ({load}) may be the wrong one: the tether shortens under an opposing load, "
            f"and grows under an assisting one. If the load is right, give {reverse}"
        )
    else:
        advice = f"its sign is wrong. A load leaves {measure.column} as it is, so give {reverse}"
    notice(f"{where}: the position falls from the start. If that is transcription, {advice}")


def _when(time: Floats, flags: Flags) -> str:
    """The times of the flagged stretches, as in "from 1 to 2.5 s, at 7 s"."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    spans = []
    for first, end in edges[:_LISTED]:
        start, stop = (f"{round(time[sample], 3):.15g}" for sample in (first, end - 1))
        spans.append(f"at {start} s" if start == stop else f"from {start} to {stop} s")
    more = f" and in {len(edges) - _LISTED:,} more stretches" if len(edges) > _LISTED else ""
    return ", ".join(spans) + more
