"""Estimate the noise of a trace, and remove its spikes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrolab.models.graph import Array

BLOCK = 2**15  # samples that are worked on together, so that they stay in the processor's cache
# A sorting network whose exchanges leave the median of seven values in the middle (Devillard 1998).
_NETWORK = ((0, 5), (0, 3), (1, 6), (2, 4), (0, 1), (3, 5), (2, 6), (2, 3), (3, 6), (4, 5), (1, 4), (1, 3), (3, 4))
_THIRD_DIFFERENCE_VARIANCE = 20  # of white noise with unit variance: 1² + 3² + 3² + 1²
_SPIKE_SDS = 6  # a spike is at least this many standard deviations from the running median
_END_SAMPLES = 10  # at either end of the trace, where no spike is sought


@dataclass(frozen=True)
class Noise:
    """The standard deviation of a trace's noise, and how far it is correlated."""

    sd: float
    span: float = 1.0  # how many neighbouring samples are worth one independent sample


def running_median(p: Array) -> Array:
    """Return the running median of seven samples, with the trace mirrored at its ends.

    It equals SciPy's `median_filter`, but works on whole blocks at once.
    """
    median = np.empty_like(p)
    for start in range(0, len(p), BLOCK):
        stop = min(start + BLOCK, len(p))
        missing_before = max(3 - start, 0)
        missing_after = max(stop + 3 - len(p), 0)
        block = np.pad(p[max(start - 3, 0) : stop + 3], (missing_before, missing_after), "reflect")
        lanes = [block[shift : shift + stop - start] for shift in range(7)]
        for low, high in _NETWORK:
            lanes[low], lanes[high] = np.minimum(lanes[low], lanes[high]), np.maximum(lanes[low], lanes[high])
        median[start:stop] = lanes[3]
    return median


def resolution(p: Array) -> float:
    """Return the smallest difference between two values of the trace, or 0 if all are equal."""
    steps = np.diff(np.sort(p[:50_000]))
    if not steps.any():
        return 0.0
    return float(steps[steps > 0].min())


def estimate_noise(p: Array, lag: int = 1) -> Noise:
    """Return the noise of a trace.

    A filter in the sensor hides noise from neighbouring samples, so samples that are `lag` apart are compared too.
    """
    rounding_sd = resolution(p) / 12**0.5
    near_sd = max(_scatter(p, 1), rounding_sd, 1e-9 * float(np.ptp(p)))
    if lag > 1:
        far_sd = _scatter(p, lag)
        if far_sd > 1.4 * near_sd:
            return Noise(far_sd, span=min((far_sd / near_sd) ** 2, 2 * lag))
    return Noise(near_sd)


def remove_spikes(p: Array, median: Array, noise: Noise) -> NDArray[np.intp]:
    """Bridge the samples that are far from the running median, in place, and return their positions."""
    threshold = _SPIKE_SDS * noise.sd
    outliers_by_block = []
    for start in range(0, len(p), BLOCK):
        block = slice(start, start + BLOCK)
        outliers_by_block.append(start + np.flatnonzero(np.abs(p[block] - median[block]) > threshold))
    outliers = np.concatenate(outliers_by_block)
    outliers = outliers[(outliers >= _END_SAMPLES) & (outliers < len(p) - _END_SAMPLES)]

    # A sharp top is far from the median too, by up to three steps of its rise.
    rises = [median[outliers + offset + 2] - median[outliers + offset - 2] for offset in (-8, -4, 4, 8)]
    steepest_rise = np.max(rises, axis=0).clip(0)
    spikes: NDArray[np.intp] = outliers[np.abs(p[outliers] - median[outliers]) > threshold + 1.5 * steepest_rise]

    # So is the foot of a fall, by no more than that fall.
    fall = median[spikes - 4] - median[spikes + 1]
    points_up = p[spikes] > median[spikes]
    is_deeper_than_fall = fall < median[spikes] - p[spikes]
    spikes = spikes[points_up | is_deeper_than_fall]

    if len(spikes):
        neighbours = np.setdiff1d([spikes - 1, spikes + 1], spikes)
        p[spikes] = np.interp(spikes, neighbours, p[neighbours])
    return spikes


def _scatter(p: Array, lag: int) -> float:
    """Return the standard deviation of the noise, from third differences of samples that are `lag` apart.

    A smooth rise hardly affects third differences. The few large ones at the sharp falls are left out.
    """
    stride = 1 + len(p) // 100_000
    first, second, third, fourth = (p[i * lag : len(p) - (3 - i) * lag : stride] for i in range(4))
    differences = np.abs(first - fourth + 3 * (third - second))
    usual = differences[differences <= 4 * np.quantile(differences, 0.7)]
    return float(np.sqrt(np.mean(usual**2) / _THIRD_DIFFERENCE_VARIANCE))
