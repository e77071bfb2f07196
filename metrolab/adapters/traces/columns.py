"""The times and the pressures of a table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from metrolab.adapters.readings import Request
from metrolab.adapters.tables import table
from metrolab.adapters.tables.columns.column_table import Column
from metrolab.adapters.traces.bubbles import Positions
from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.wording import Finding, finding


@dataclass(frozen=True)
class Trace:
    t: Array  # in seconds
    p: Array
    unit: str | None
    rows: Positions
    sheet: str | None
    heading: str
    findings: list[Finding]


def load(path: Path, request: Request) -> Trace:
    source = table.load(path, request)
    clock = source.time_column(request.time_column)
    index = source.find(request.column, beside=clock)
    if index == clock:
        raise InputError("a trace needs a column of times beside the pressures. Set `time_column`.")
    time, pressure = source.seconds(clock), source.readings(index, request)
    if not np.array_equal(time.rows, pressure.rows):
        row = np.setxor1d(time.rows, pressure.rows)[0]
        raise InputError(f"row {row} lacks a time or a pressure. Complete it, or set first_row and last_row.")
    if len(time.rows) < 20:
        raise InputError("it has too few samples for a trace. Remove `adapter` if these are already maxima.")
    findings = pressure.findings + [entry for entry in time.findings if entry not in pressure.findings]
    t = _rising(time, findings)
    p = np.require(pressure.values, float, ["C", "W"])
    return Trace(t, p, pressure.unit, pressure.rows, source.sheet, source.title(index), findings)


def _rising(time: Column, findings: list[Finding]) -> Array:
    """Loggers often stamp their samples with a clock that is coarser than their rate."""
    t = time.values
    if (t[1:] > t[:-1]).all():
        return t
    ticks = np.flatnonzero(t[1:] > t[:-1]) + 1
    if (backward := t[1:] < t[:-1]).any() or len(ticks) < 2:
        raise InputError(f"row {time.rows[backward.argmax() + 1]}: the time does not rise. Check `time_column`.")
    findings.append(finding("trace-coarse-clock"))
    step = (t[ticks[-1]] - t[ticks[0]]) / (ticks[-1] - ticks[0])
    ends = t[ticks[0]] - ticks[0] * step, t[-1] + (len(t) - ticks[-1]) * step
    return np.interp(np.arange(len(t)), np.r_[0, ticks, len(t)], np.r_[ends[0], t[ticks], ends[1]])
