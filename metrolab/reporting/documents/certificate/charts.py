"""The figures of one result, described from its record."""

from metrolab.records.record import Conformity, MonteCarlo, Result
from metrolab.report_items import Figure, Layer
from metrolab.reporting.documents.notation import axis
from metrolab.reporting.typesetting import printed

_BARS = 7


def contributions(name: str, result: Result) -> Figure:
    rows = sorted(result.budget, key=lambda row: -abs(row.share))[:_BARS]
    owners = [row.input for row in result.budget]
    names = [", ".join(map(printed, row.input.split(", "))) for row in rows]
    names = [
        f"{text}: {row.component}" if owners.count(row.input) > 1 else text
        for text, row in zip(names, rows, strict=True)
    ]
    names = [text + " " * names[:i].count(text) for i, text in enumerate(names)]  # bars of one name would share a row
    bars = Layer(kind="bars", x=[0.0] * len(rows), y=[100 * row.share for row in rows], names=names)
    which = "The largest contributions" if len(result.budget) > _BARS else "Contributions"
    return Figure(
        caption=f"{which} to u({printed(name)})", x_label="share of u² / %", layers=[bars], height=12 + 3.3 * len(rows)
    )


def distribution(name: str, result: Result, trials: MonteCarlo) -> Figure:
    low, high, parts = trials.histogram.low, trials.histogram.high, trials.histogram.parts
    edges = [low + (high - low) * i / len(parts) for i in range(len(parts) + 1)]
    half = result.k * result.u
    layers = [
        Layer(kind="area", x=edges, y=[100 * part for part in parts]),
        Layer(kind="marks", x=list(trials.symmetric), label="Monte Carlo interval"),
        Layer(kind="marks", x=[result.value - half, result.value + half], label="GUM interval"),
    ]
    caption = f"Distribution of {printed(name)} by Monte Carlo"
    return Figure(caption=caption, x_label=axis(name, result.unit), y_label="trials / %", layers=layers, height=35)


def against_limits(name: str, result: Result, conformity: Conformity) -> Figure:
    limits = [limit for limit in (conformity.lower, conformity.upper) if limit is not None]
    accepted = [limit for limit in conformity.acceptance if limit is not None and limit not in limits]
    marks = [*limits, *result.interval]
    margin = 0.15 * (max(marks) - min(marks))
    low = min(marks) - margin if conformity.lower is None else conformity.lower
    high = max(marks) + margin if conformity.upper is None else conformity.upper
    layers = [
        Layer(kind="bars", x=[result.interval[0]], y=[result.interval[1]], names=["result"]),
        Layer(kind="marks", x=limits, label="limit"),
        Layer(kind="band", x=[low, high], label="within specification"),
    ]
    if accepted and accepted == sorted(accepted):
        layers.append(Layer(kind="marks", x=accepted, label="acceptance limit"))
    return Figure(
        caption="The coverage interval against the limits", x_label=axis(name, result.unit), layers=layers, height=21
    )
