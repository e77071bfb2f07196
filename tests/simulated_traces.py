"""Simulated pressure traces with known tops."""

import numpy as np

LOW = 250.0  # Pa
HIGH = 600.0  # Pa
STEP = 0.01  # s


def _saturating(x, rate):
    return np.expm1(-rate * x) / np.expm1(-rate)


def _joined(rise, share, fall=lambda x: 1 - x):
    """Return a shape that rises from 0 to 1 over `share` of the period, and falls over the rest."""

    def shape(phase):
        rising = rise(phase / share)
        falling = fall((phase - share).clip(0) / (1 - share))
        return np.where(phase < share, rising, falling)

    return shape


# Each gives the pressure, from 0 to 1, against the phase of a bubble, from 0 to 1.
SHAPES = {
    "sharp": lambda x: x,
    "sharp, flattening rise": lambda x: _saturating(x, 2),
    "sharp, steepening rise": lambda x: x**2,
    "sharp, decaying fall": _joined(lambda x: x, 0.9, lambda x: 1 - _saturating(x, 5)),
    "fall in 5 %": _joined(lambda x: x, 0.95),
    "slow, fall in 20 %": _joined(lambda x: x, 0.8),
    "slow, fall in 40 %": _joined(lambda x: _saturating(x, 1), 0.6),
    "rounded, then sharp": lambda x: np.sin(0.53 * np.pi * x),
    "rounded, quick fall": _joined(lambda x: np.sin(np.pi / 2 * x), 0.85, lambda x: np.cos(np.pi / 2 * x)),
    "rounded, symmetric": lambda x: np.sin(np.pi * x) ** 2,
    "plateau": lambda x: _saturating(x, 8),
}


def trace(shape="sharp", samples=100, noise=0.5, bubbles=20, seed=0, jitter=0.05, tops=HIGH):
    """Return times and pressures. The samples fall anywhere on a bubble, as a real logger's do.

    `samples` and `tops` may have an entry for each bubble. A cut-off bubble stands at either end.
    """
    rng = np.random.default_rng(seed)
    periods = np.pad(np.broadcast_to(samples, bubbles), 1, "edge")
    tops = np.pad(np.broadcast_to(tops, bubbles), 1, "edge")
    ends = np.cumsum(periods * rng.uniform(1 - jitter, 1 + jitter, bubbles + 2))
    clock = np.arange(rng.uniform(0.3, 0.4) * ends[0], ends[-1] - 0.7 * periods[-1])
    bubble = np.searchsorted(ends, clock)
    phase = 1 - (ends[bubble] - clock) / np.diff(ends, prepend=0)[bubble]
    pressure = LOW + (tops[bubble] - LOW) * SHAPES[shape](phase)
    return STEP * np.arange(len(clock)), pressure + rng.normal(0, noise, len(clock))


def aligned_trace(bubbles=12, noise=0.5, shape="rounded", samples=400, seed=0):
    """Return times, pressures and the true maxima, where each bubble starts on a sample. The last one is cut off."""
    rng = np.random.default_rng(seed)
    peaks = 294 + 0.2 * rng.standard_normal(bubbles + 1)
    pieces = []
    for peak in peaks:
        phase = np.linspace(0, 1, int(samples * rng.uniform(0.9, 1.1)))
        rises = {
            "rounded": np.sin(phase * 0.53 * np.pi),
            "sharp": phase,
            "exponential": _saturating(phase, 2),
            "sine": np.sin(phase * np.pi) ** 2,
            "triangle": np.interp(phase, [0, phase[len(phase) * 3 // 4], 1], [0, 1, 0]),
        }
        rise = rises[shape]
        fall = rise[-1] * np.array([0.75, 0.5, 0.25])
        pieces.append(160 + (peak - 160) * np.append(rise, fall))
    pressure = np.concatenate(pieces)[: -samples // 2]
    return np.arange(len(pressure)) * 0.005, pressure + noise * rng.standard_normal(len(pressure)), peaks[:-1]


def rise_per_sample(shape, samples):
    """Return the mean step of the rise in Pa, or the last step if that is steeper."""
    phase = np.linspace(0, 1, 10_001)
    top = phase[SHAPES[shape](phase).argmax()]
    before, peak = SHAPES[shape](np.array([top - 1 / samples, top]))
    return (HIGH - LOW) * max(1 / (top * samples), peak - before)
