"""Find the true top of each bubble, which lies between samples and under the noise.

The largest noisy sample is about two standard deviations too high, and the last sample before a sharp fall is half a
step of the rise too low. So a curve is fitted to a window of samples about each top, and it is followed to where the
pressure breaks off.
"""

from dataclasses import dataclass

import numpy as np

from metrolab.adapters.traces.bubbles import Bubbles, Mask, Positions, crossing
from metrolab.adapters.traces.noise import Noise
from metrolab.adapters.traces.top_curves import fit_curves
from metrolab.models.graph import Array

_MOST_VALUES = 32  # a longer window is averaged down to this many values
_SHORT_LENGTHS = np.array([6, 7, 8, 10, 12, 14, 17, 20, 24, 28, _MOST_VALUES])
_SHORTEST_TO_NARROW = 15  # samples
_ATTEMPTS = 5  # at a window that its curve fits
_NARROWING = 2.5  # the factor by which each attempt reduces the depth of the window

# The limit of a fit's bias, in standard deviations of the mean of its window; from benchmarks/traces.py. It is larger
# where the fit itself chooses the place of the top, since it then favours noise that points upward.
_LIMIT_AT_BREAK = 2.5
_LIMIT_WITHIN = 5.0

# To bound the memory, a batch has about this many windows, and fewer if they are longer than this.
_BATCH_WINDOWS = 2000
_BATCH_LENGTH = 256


@dataclass(frozen=True)
class Tops:
    """The fitted tops, with an entry for each bubble. The two limits are half-widths."""

    position: Array  # in samples, with its fraction
    pressure: Array
    sampling_limit: Array  # from not knowing where between two samples the rise ends
    fitting_limit: Array  # from not knowing the shape under the noise

    def put(self, indices: Positions, tops: "Tops") -> None:
        """Overwrite the entries at these indices."""
        self.position[indices] = tops.position
        self.pressure[indices] = tops.pressure
        self.sampling_limit[indices] = tops.sampling_limit
        self.fitting_limit[indices] = tops.fitting_limit


@dataclass(frozen=True)
class _Windows:
    """The samples to fit, with an entry for each bubble."""

    last: Positions
    length: Positions
    breaks: Mask  # the pressure breaks off after the last sample


def fit_tops(p: Array, median: Array, bubbles: Bubbles, noise: Noise) -> Tops:
    """Return the top of each bubble. A window that no curve fits is narrowed, and fitted again."""
    swing = median[bubbles.top] - np.maximum(median[bubbles.start], median[bubbles.end])
    depth = np.minimum(0.35 * swing, 80 * noise.sd)
    tops = Tops(*np.empty((4, len(bubbles))))
    pending = np.arange(len(bubbles))
    for _ in range(_ATTEMPTS):
        windows = _windows(p, median, bubbles[pending], depth[pending], noise)
        fits_well = np.empty(len(pending), bool)
        for length in set(windows.length.tolist()):
            for batch in _batches(windows, length):
                batch_tops, fits_well[batch] = _fit(p, windows.last[batch], length, windows.breaks[batch], noise)
                tops.put(pending[batch], batch_tops)
        pending = pending[~fits_well & (windows.length >= _SHORTEST_TO_NARROW)]
        if not len(pending):
            break
        depth /= _NARROWING
    return tops


def _batches(windows: _Windows, length: int) -> list[Positions]:
    """Return the indices of the windows of this length, in batches."""
    indices = np.flatnonzero(windows.length == length)
    size = len(indices) * max(length, _BATCH_LENGTH)
    return np.array_split(indices, 1 + size // (_BATCH_LENGTH * _BATCH_WINDOWS))


def _windows(p: Array, median: Array, bubbles: Bubbles, depth: Array, noise: Noise) -> _Windows:
    """Return windows that reach down to `depth` below each top, but end where the pressure breaks off."""
    level = median[bubbles.top] - depth
    first = np.minimum(crossing(median, bubbles.top, bubbles.start, level), bubbles.top - 7)
    first = np.maximum(first, bubbles.start)
    last = np.maximum(crossing(median, bubbles.top, bubbles.end, level), bubbles.top + 5)
    last = np.minimum(last, bubbles.end)

    # A break is a drop between two samples that neither the noise nor the usual slope explains.
    mean_rise = (median[bubbles.top] - median[bubbles.start]) / (bubbles.top - bubbles.start)
    near_last = last[:, None] + np.arange(-10, 3)
    is_from_top_on = near_last[:, :-1] >= bubbles.top[:, None] - 3
    drops = np.where(is_from_top_on, -np.diff(p.take(near_last, mode="clip")), 0)
    steep = 5 * noise.sd + 2 * mean_rise
    breaks = drops.max(axis=1) > steep + 5 * noise.sd + mean_rise

    # The sample before the first steep drop may itself lie on the fall.
    brink = near_last[:, 0] + (drops > steep[:, None]).argmax(axis=1)
    slope = (p[brink - 1] - p[brink - 3]) / 2
    margin = 4.5 * noise.sd + 0.2 * np.abs(slope) + 0.1 * mean_rise
    is_already_falling = p[brink] < p[brink - 1] + slope - margin
    last_of_rise = np.where(is_already_falling, brink - 1, brink)
    last = np.where(breaks, last_of_rise, last)
    return _Windows(last=last, length=_standard_lengths(last + 1 - first), breaks=breaks)


def _standard_lengths(lengths: Positions) -> Positions:
    """Round the lengths down to a few standard ones, so that many windows share their matrices."""
    short = _SHORT_LENGTHS[np.searchsorted(_SHORT_LENGTHS, lengths, "right").clip(1) - 1]
    long = lengths // _MOST_VALUES * _MOST_VALUES
    return np.where(lengths < 2 * _MOST_VALUES, short, long)


def _fit(p: Array, last: Positions, length: int, breaks: Mask, noise: Noise) -> tuple[Tops, Mask]:
    """Return the tops in windows of one length, and whether the curve fits each window within its noise."""
    count = min(length, _MOST_VALUES)
    samples_per_value = length // count
    step = 2 / (count - 1) / samples_per_value  # one sample, in x
    x_last = 1 + step * (samples_per_value - 1) / 2
    samples = p.take(last[:, None] + np.arange(1 - length, 1), mode="clip") - p[last, None]
    y = samples.reshape(len(last), count, samples_per_value).mean(axis=2)
    variance = noise.sd**2 * min(1, noise.span / samples_per_value)

    curves = fit_curves(y, variance * max(1, noise.span / samples_per_value))
    residuals = y - curves.height(np.linspace(-1, 1, count))
    dof = np.maximum(count - curves.parameter_counts(), 1)
    reduced_chi_square = (residuals**2).sum(axis=1) / dof / variance
    fits_well = reduced_chi_square < 1 + 2.5 * np.sqrt(2 / dof)

    # Where the pressure breaks off, the curve goes on for a part of a sample.
    at_last, at_next = curves.height(x_last + step * np.array([0.0, 1.0])).T
    fall = p.take(last[:, None] + np.arange(1, 4), mode="clip") - p[last, None] - at_last[:, None]
    phase, is_located = _locate_break(fall, at_next - at_last, noise)
    x_end = x_last + step * np.where(breaks, phase, 0)

    # The top is the highest point of the curve up to there.
    heights = np.where(curves.grid < x_end[:, None], curves.height(curves.grid), -np.inf)
    is_at_end = curves.height(x_end[:, None])[:, 0] >= heights.max(axis=1)
    x_top = np.where(is_at_end, x_end, curves.grid[heights.argmax(axis=1)])
    before_top, top = curves.height(x_top[:, None] - [step, 0]).T

    is_at_break = is_at_end & breaks
    sd_of_mean = np.sqrt(np.maximum(reduced_chi_square, 1) * noise.sd**2 * min(1, noise.span / length))
    tops = Tops(
        position=last + (x_top - x_last) / step,
        pressure=top + p[last],
        sampling_limit=np.abs(top - before_top) * np.where(is_at_break & is_located, 0.25, 0.5),
        fitting_limit=np.where(is_at_break, _LIMIT_AT_BREAK, _LIMIT_WITHIN) * sd_of_mean,
    )
    return tops, fits_well


def _locate_break(fall: Array, rise: Array, noise: Noise) -> tuple[Array, Mask]:
    """Return how many samples after the last one the rise ends, and whether the fall shows that.

    `fall` holds the next three samples, and `rise` the slope before them. Where the three lie on a line, it is followed
    back to the rise. Elsewhere the rise is taken to end half-way to the next sample.
    """
    first_step, second_step = np.diff(fall).T
    with np.errstate(all="ignore"):
        slope = (first_step + second_step) / 2
        phase = (fall.mean(axis=1) - 2 * slope) / (rise - slope)
    is_straight = np.abs(second_step - first_step) < -0.05 * slope + 7 * noise.sd
    is_falling = slope < -3 * noise.sd
    is_near = (phase > -1.5) & (phase < 1.25)
    is_located = is_straight & is_falling & is_near
    return np.where(is_located, phase, 0.5), is_located
