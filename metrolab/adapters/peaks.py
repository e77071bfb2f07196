"""A pressure trace becomes one maximum per bubble, or a series of them against the bubbles' lifetime."""

from pathlib import Path
from typing import Any

import numpy as np
from msgspec import to_builtins

from metrolab.adapters.readings import Readings, Request
from metrolab.adapters.traces import columns, lifetimes, maxima
from metrolab.adapters.traces.maxima import Maxima
from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.report_items import Figure, Layer
from metrolab.uncertainty.inputs.type_b import StatedComponent
from metrolab.wording import Finding, finding, phrase

_PLOTTED = 600  # stretches of the trace, each drawn as its lowest and highest sample


def read(path: Path, request: Request) -> Readings:
    trace = columns.load(path, request)
    bubbles = maxima.find(trace.t, trace.p, request.suction)
    points, findings = _series(bubbles, trace.unit) if request.dynamic else ([], _of_rate(bubbles, trace.unit))
    return Readings(
        values=bubbles.pressure.tolist(),
        unit=trace.unit,
        rows=trace.rows[bubbles.sample].tolist(),
        columns={"time (s)": bubbles.time.tolist(), "lifetime (s)": bubbles.lifetime.tolist()},
        sheet=trace.sheet,
        column=trace.heading,
        findings=trace.findings + bubbles.findings + findings,
        components=[] if points else components(bubbles, trace.unit),
        at_name="lifetime" if request.dynamic else "",
        points=points,
        figure=_figure(trace.t, trace.p, bubbles, trace.unit),
    )


def components(bubbles: Maxima, unit: str | None, which: Any = slice(None)) -> list[StatedComponent]:
    """What the maxima may have in common does not average out: a pump can run in step with the logger."""
    statements = []
    for code, limits in {"trace-sampling": bubbles.sampling_limit, "trace-fitting": bubbles.fitting_limit}.items():
        limit = limits[which].mean()
        width = f"{limit:.3g} {unit}" if unit else f"{100 * limit / abs(bubbles.pressure[which].mean()):.3g} % relative"
        source = phrase(f"{code}-source")
        statements.append(
            StatedComponent(name=phrase(code), half_width=width, distribution="rectangular", source=source)
        )
    return statements


def _series(bubbles: Maxima, unit: str | None) -> tuple[list[dict[str, Any]], list[Finding]]:
    points, lone = [], []
    for group in lifetimes.groups(bubbles.lifetime):
        if len(group) == 1:  # it has no repeatability, and is mostly one that grew while the rate was changed
            lone.append(bubbles.time[group[0]])
            continue
        observed = {
            "observations": bubbles.pressure[group].tolist(),
            "components": to_builtins(components(bubbles, unit, group)),
        }
        points.append({"at": f"{np.exp(np.log(bubbles.lifetime[group]).mean()):.3g} s", "inputs": {"": observed}})
    if not points:
        raise InputError("no two bubbles have a like lifetime. For dynamic = true, record several at each rate.")
    left_out = [finding("trace-lone-bubbles", count=len(lone), first=min(lone))] if lone else []
    return points, [finding("trace-static-model"), *left_out]


def _of_rate(bubbles: Maxima, unit: str | None) -> list[Finding]:
    """A mean over several rates is never taken without a word. It is wrong if the maxima follow the lifetime."""
    if len(bubbles.lifetime) < 3 or len(lifetimes.groups(bubbles.lifetime)) == 1:
        return []
    span = {"shortest": bubbles.lifetime.min(), "longest": bubbles.lifetime.max()}
    change, u = lifetimes.change_of_pressure(bubbles.lifetime, bubbles.pressure)
    if abs(change) > 3 * u + (bubbles.sampling_limit + bubbles.fitting_limit).mean():
        return [finding("trace-rate-changes", change=change, unit=f" {unit or ''}".rstrip(), **span)]
    return [finding("trace-rate-changes-harmlessly", **span)]


def _figure(t: Array, p: Array, bubbles: Maxima, unit: str | None) -> Figure:
    length = -(-len(p) // _PLOTTED)
    starts = range(0, len(p), length)
    shown = sorted({i + int(pick(p[i : i + length])) for i in starts for pick in (np.argmin, np.argmax)})
    some = slice(None, None, 1 + len(bubbles.time) // _PLOTTED)
    layers = [
        Layer(kind="line", x=t[shown].tolist(), y=p[shown].tolist(), label="trace"),
        Layer(kind="points", x=bubbles.time[some].tolist(), y=bubbles.pressure[some].tolist(), label="maxima"),
    ]
    y_label = f"pressure / {unit}" if unit else "pressure"
    return Figure(caption=phrase("trace-caption"), x_label="time / s", y_label=y_label, layers=layers)
