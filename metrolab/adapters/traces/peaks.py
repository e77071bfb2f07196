"""The `bubble-peaks` adapter, which reads a pressure trace as one maximum for each bubble.

With `dynamic = true` it returns the maxima as a series against the lifetime of the bubbles.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
from msgspec import to_builtins

from metrolab.adapters.readings import Readings, Request
from metrolab.adapters.traces import lifetimes, maxima
from metrolab.adapters.traces.bubbles import Positions
from metrolab.adapters.traces.maxima import Maxima
from metrolab.adapters.traces.trace import Trace, load_trace
from metrolab.errors import InputError
from metrolab.report_items import Figure, Layer
from metrolab.uncertainty.inputs.type_b import StatedComponent
from metrolab.wording import Finding, finding, phrase

_PLOTTED_STRETCHES = 600  # of the trace; each is drawn as its lowest and its highest sample
_ALL = slice(None)


def read(path: Path, request: Request) -> Readings:
    """Return the maximum pressure of each whole bubble in a table of pressure against time."""
    trace = load_trace(path, request)
    bubbles = maxima.find(trace.t, trace.p, request.suction)
    if request.dynamic:
        points, rate_findings = _series(bubbles, trace.unit)
        at_name = "lifetime"
        shared_components = []  # each point has its own
    else:
        points = []
        rate_findings = _check_rate(bubbles, trace.unit)
        at_name = ""
        shared_components = components(bubbles, trace.unit)
    return Readings(
        values=bubbles.pressure.tolist(),
        unit=trace.unit,
        rows=trace.rows[bubbles.sample].tolist(),
        columns={"time (s)": bubbles.time.tolist(), "lifetime (s)": bubbles.lifetime.tolist()},
        sheet=trace.sheet,
        column=trace.heading,
        findings=trace.findings + bubbles.findings + rate_findings,
        components=shared_components,
        at_name=at_name,
        points=points,
        figure=_figure(trace, bubbles),
    )


def components(bubbles: Maxima, unit: str | None, group: Positions | slice = _ALL) -> list[StatedComponent]:
    """Return the components of uncertainty that sampling and fitting add to the mean of a group of maxima.

    They do not shrink with the number of bubbles. A pump can run in step with the logger, and then every maximum has
    the same error.
    """
    limits_by_code = {"trace-sampling": bubbles.sampling_limit, "trace-fitting": bubbles.fitting_limit}
    type_b = []
    for code, limits in limits_by_code.items():
        limit = limits[group].mean()
        if unit:
            half_width = f"{limit:.3g} {unit}"
        else:
            half_width = f"{100 * limit / abs(bubbles.pressure[group].mean()):.3g} % relative"
        component = StatedComponent(
            name=phrase(code), half_width=half_width, distribution="rectangular", source=phrase(f"{code}-source")
        )
        type_b.append(component)
    return type_b


def _series(bubbles: Maxima, unit: str | None) -> tuple[list[dict[str, Any]], list[Finding]]:
    """Return a point of the series for each group of bubbles with a similar lifetime, and the findings."""
    points = []
    times_of_lone_bubbles = []
    for group in lifetimes.groups(bubbles.lifetime):
        if len(group) == 1:  # it has no repeatability, and is mostly one that grew while the rate was changed
            times_of_lone_bubbles.append(bubbles.time[group[0]])
            continue
        input_table = {
            "observations": bubbles.pressure[group].tolist(),
            "components": to_builtins(components(bubbles, unit, group)),
        }
        geometric_mean = np.exp(np.log(bubbles.lifetime[group]).mean())
        points.append({"at": f"{geometric_mean:.3g} s", "inputs": {"": input_table}})
    if not points:
        raise InputError("no two bubbles have a like lifetime. For dynamic = true, record several at each rate.")
    findings = [finding("trace-static-model")]
    if times_of_lone_bubbles:
        findings.append(
            finding("trace-lone-bubbles", count=len(times_of_lone_bubbles), first=min(times_of_lone_bubbles))
        )
    return points, findings


def _check_rate(bubbles: Maxima, unit: str | None) -> list[Finding]:
    """Report bubbles of several rates. Their mean is wrong if the maximum depends on the lifetime."""
    if len(bubbles.lifetime) < 3 or len(lifetimes.groups(bubbles.lifetime)) == 1:
        return []
    span = {"shortest": bubbles.lifetime.min(), "longest": bubbles.lifetime.max()}
    change, u_change = lifetimes.change_of_pressure(bubbles.lifetime, bubbles.pressure)
    possible_bias = (bubbles.sampling_limit + bubbles.fitting_limit).mean()
    if abs(change) > 3 * u_change + possible_bias:
        unit_suffix = f" {unit}" if unit else ""
        return [finding("trace-rate-changes", change=change, unit=unit_suffix, **span)]
    return [finding("trace-rate-changes-harmlessly", **span)]


def _figure(trace: Trace, bubbles: Maxima) -> Figure:
    """Return a plot of the trace and its maxima, thinned so that a long trace makes a small record."""
    length = math.ceil(len(trace.p) / _PLOTTED_STRETCHES)
    extremes = set()
    for start in range(0, len(trace.p), length):
        stretch = trace.p[start : start + length]
        extremes.add(start + int(stretch.argmin()))
        extremes.add(start + int(stretch.argmax()))
    samples = sorted(extremes)
    stride = 1 + len(bubbles.time) // _PLOTTED_STRETCHES
    layers = [
        Layer(kind="line", x=trace.t[samples].tolist(), y=trace.p[samples].tolist(), label="trace"),
        Layer(kind="points", x=bubbles.time[::stride].tolist(), y=bubbles.pressure[::stride].tolist(), label="maxima"),
    ]
    y_label = "pressure"
    if trace.unit:
        y_label = f"pressure / {trace.unit}"
    return Figure(caption=phrase("trace-caption"), x_label="time / s", y_label=y_label, layers=layers)
