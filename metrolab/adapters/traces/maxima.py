"""Find one maximum for each whole bubble of a trace, and report what makes any of them doubtful."""

from dataclasses import dataclass

import numpy as np

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.traces.bubbles import (
    Bubbles,
    Mask,
    Positions,
    bubbles_between,
    find_births,
    rise_over_fall,
    turning_points,
)
from metrolab.adapters.traces.noise import Noise, estimate_noise, remove_spikes, resolution, running_median
from metrolab.adapters.traces.tops import fit_tops
from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.wording import Finding, finding

_FEWEST_SAMPLES_OF_RISE = 5
_ENOUGH_SAMPLES_OF_BUBBLE = 30  # this leaves room for the jitter of a trace that is recorded at 40
_CLEARLY_SLOWER = 2.0  # the ratio of rise time to fall time from which the shape shows which way bubbles go
_PAUSE = 2.5  # an interval that is this many times the usual one is a pause of the logger


@dataclass(frozen=True)
class Maxima:
    """The maxima of a trace. Each array has an entry for each bubble, and times are in seconds."""

    sample: Positions  # the last sample before the top
    time: Array
    lifetime: Array
    pressure: Array
    sampling_limit: Array  # see `Tops` for the two limits
    fitting_limit: Array
    findings: list[Finding]


def find(t: Array, p: Array, suction: bool | None = None) -> Maxima:
    """Return the maxima of the pressures `p` at the times `t`.

    `suction` says that each bubble is a minimum. If it is None, the trace's sign and shape decide. `p` is changed in
    place, since a trace may be long: spikes are bridged, and suction is made positive.
    """
    findings: list[Finding] = []
    median = running_median(p)
    swing = _least_swing(median, estimate_noise(p))
    turns = turning_points(median, swing)
    if suction is None:
        suction = _is_suction(median, turns, findings)
    if suction:
        p *= -1
        median *= -1
        turns = turning_points(median, swing)
        findings.append(finding("trace-suction"))
    bubbles = bubbles_between(turns)
    if not len(bubbles):
        raise InputError("no whole bubble stands out from the noise. Check `column`, and record several bubbles.")

    period = int(np.median(bubbles.end - bubbles.start))
    noise = estimate_noise(p, lag=period // 60)
    spikes = remove_spikes(p, median, noise)
    _refuse_saturation(p, bubbles, noise)
    births = find_births(p, median, bubbles, noise.sd)

    usable = _are_whole(t, median, bubbles, findings) & _are_without_gaps(t, bubbles, findings)
    if not usable.any():
        raise InputError("no bubble is recorded whole. Record several bubbles without a pause.")
    bubbles = bubbles[usable]
    births = births[usable]
    _refuse_brief_rises(t, bubbles)

    tops = fit_tops(p, median, bubbles, noise)
    sample = tops.position.astype(np.intp).clip(births + 1, len(t) - 2)
    fraction = (tops.position - sample).clip(0, 1)
    time = t[sample] + fraction * (t[sample + 1] - t[sample])
    return Maxima(
        sample=sample,
        time=time,
        lifetime=time - t[births],
        pressure=tops.pressure,
        sampling_limit=tops.sampling_limit,
        fitting_limit=tops.fitting_limit,
        findings=findings + _check_samples(t, bubbles, spikes),
    )


def _least_swing(median: Array, noise: Noise) -> float:
    """Return how far the pressure must rise and fall to count as a bubble."""
    stride = 1 + 2 * (len(median) // 200_000)
    low, high = np.quantile(median[::stride], [0.2, 0.98])
    return float(max(0.3 * (high - low), 8 * noise.sd))


def _is_suction(median: Array, turns: Positions, findings: list[Finding]) -> bool:
    """Return whether the bubbles are drawn by suction, and add to `findings` if the sign says otherwise.

    A bubble builds up slowly and lets go quickly. If a positive trace does the opposite, the user is asked.
    """
    bubbles = bubbles_between(turns)
    is_negative = bool(median[turns].mean() < 0)
    if not len(bubbles):
        return is_negative
    slowness = rise_over_fall(median, bubbles)
    if is_negative:
        if slowness > _CLEARLY_SLOWER:
            findings.append(finding("trace-negative"))
            return False
        return True
    if slowness < 1 / _CLEARLY_SLOWER:
        raise Doubt(
            "the pressure rises quickly and falls slowly, as when suction draws the bubbles, but it is positive. Set "
            "suction = true if each bubble is a minimum, or suction = false if it is a maximum.",
            [choice("Each bubble is a minimum", suction=True), choice("Each bubble is a maximum", suction=False)],
        )
    return False


def _refuse_saturation(p: Array, bubbles: Bubbles, noise: Noise) -> None:
    """Raise an InputError if the highest value is repeated more often than the noise would allow."""
    at_highest = np.flatnonzero(p == p.max())
    counts = np.searchsorted(at_highest, bubbles.end) - np.searchsorted(at_highest, bubbles.start)
    one_is_long_flat = counts.max() > 5
    many_are_flat = (counts > 1).sum() > max(2, len(bubbles) / 3)
    if (one_is_long_flat or many_are_flat) and noise.sd > resolution(p):
        raise InputError(f"bubbles are cut off flat at {p.max():g}: the sensor is saturated. Use a wider range.")


def _refuse_brief_rises(t: Array, bubbles: Bubbles) -> None:
    is_brief = bubbles.top - bubbles.start < _FEWEST_SAMPLES_OF_RISE
    if is_brief.any():
        time = t[bubbles.top[is_brief.argmax()]]
        raise InputError(f"the bubble at {time:g} s has too few samples to find its top. Record faster.")


def _are_whole(t: Array, median: Array, bubbles: Bubbles, findings: list[Finding]) -> Mask:
    """Return which bubbles are recorded from their start, and add to `findings` what is cut off at either end."""
    whole = np.ones(len(bubbles), bool)
    start = bubbles.start[0]
    top = bubbles.top[0]
    end = bubbles.end[0]
    low = median[end] + 0.1 * (median[top] - median[end])
    if median[0] > low:  # the trace begins in the middle of a bubble
        if median[start] <= low or len(bubbles) == 1:
            left_out_until = t[start]
        else:
            whole[0] = False
            left_out_until = t[end]
        findings.append(finding("trace-first-bubble", until=left_out_until))
    if bubbles.end[-1] < len(t) - 5:
        findings.append(finding("trace-last-bubble", start=t[bubbles.end[-1]]))
    return whole


def _are_without_gaps(t: Array, bubbles: Bubbles, findings: list[Finding]) -> Mask:
    """Return which bubbles have no pause of the logger near their top, and add the others to `findings`.

    The fit takes the samples as evenly spaced. If most tops have a gap, all are kept and the trace is called uneven.
    """
    near_top = bubbles.top[:, None] + np.arange(-6, 7)
    intervals = np.diff(t.take(near_top, mode="clip"))
    has_gap = intervals.max(axis=1) > _PAUSE * np.median(intervals, axis=1)
    if has_gap.mean() > 0.5:
        findings.append(finding("trace-uneven"))
        return np.ones(len(bubbles), bool)
    if has_gap.any():
        findings.append(finding("trace-gaps", count=has_gap.sum(), first=t[bubbles.top[has_gap.argmax()]]))
    return np.asarray(~has_gap)


def _check_samples(t: Array, bubbles: Bubbles, spikes: Positions) -> list[Finding]:
    """Report bubbles with few samples, and spikes."""
    findings = []
    has_few_samples = bubbles.end - bubbles.start < _ENOUGH_SAMPLES_OF_BUBBLE
    if has_few_samples.any():
        findings.append(finding("trace-few-samples", count=has_few_samples.sum()))
    has_spike_at_top = np.searchsorted(spikes, bubbles.top + 5) > np.searchsorted(spikes, bubbles.top - 3)
    if has_spike_at_top.any():
        findings.append(finding("trace-spike-at-top", count=has_spike_at_top.sum()))
    if len(spikes):
        findings.append(finding("trace-spikes", count=len(spikes), first=t[spikes[0]]))
    return findings
