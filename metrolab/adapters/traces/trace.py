"""Load the times and the pressures of a trace from a table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from metrolab.adapters.readings import Request
from metrolab.adapters.tables import table
from metrolab.adapters.traces.bubbles import Positions
from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.wording import Finding, finding

_FEWEST_SAMPLES = 20


@dataclass(frozen=True)
class Trace:
    """Pressure against time, and where in the file it was found."""

    t: Array  # in seconds, strictly rising
    p: Array  # in `unit`
    unit: str | None
    rows: Positions
    sheet: str | None
    heading: str
    findings: list[Finding]


def load_trace(path: Path, request: Request) -> Trace:
    """Return the trace that the table's column of times and its column of pressures make."""
    source = table.load(path, request)
    time_index = source.time_column(request.time_column)
    pressure_index = source.find(request.column, beside=time_index)
    if pressure_index == time_index:
        raise InputError("a trace needs a column of times beside the pressures. Set `time_column`.")
    time = source.seconds(time_index)
    pressure = source.readings(pressure_index, request)
    if not np.array_equal(time.rows, pressure.rows):
        row = np.setxor1d(time.rows, pressure.rows)[0]
        raise InputError(f"row {row} lacks a time or a pressure. Complete it, or set first_row and last_row.")
    if len(time.rows) < _FEWEST_SAMPLES:
        raise InputError("it has too few samples for a trace. Remove `adapter` if these are already maxima.")

    findings = pressure.findings + [entry for entry in time.findings if entry not in pressure.findings]
    t = time.values
    if not (t[1:] > t[:-1]).all():
        t = _interpolate_clock(t, time.rows)
        findings.append(finding("trace-coarse-clock"))
    return Trace(
        t=t,
        p=np.require(pressure.values, float, ["C_CONTIGUOUS", "WRITEABLE"]),
        unit=pressure.unit,
        rows=pressure.rows,
        sheet=source.sheet,
        heading=source.title(pressure_index),
        findings=findings,
    )


def _interpolate_clock(t: Array, rows: Positions) -> Array:
    """Spread the samples evenly between the ticks of a clock that is coarser than the sampling rate."""
    ticks = np.flatnonzero(t[1:] > t[:-1]) + 1
    runs_backward = t[1:] < t[:-1]
    if runs_backward.any() or len(ticks) < 2:
        raise InputError(f"row {rows[runs_backward.argmax() + 1]}: the time does not rise. Check `time_column`.")
    # Before the first tick and after the last, the samples are taken to come at the mean rate.
    step = (t[ticks[-1]] - t[ticks[0]]) / (ticks[-1] - ticks[0])
    start = t[ticks[0]] - ticks[0] * step
    end = t[-1] + (len(t) - ticks[-1]) * step
    return np.interp(np.arange(len(t)), np.r_[0, ticks, len(t)], np.r_[start, t[ticks], end])
