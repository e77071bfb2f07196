"""The figures of a single result: its contributions, its distribution, and its interval against the limits."""

from collections import Counter

from metrolab.records.record import Conformity, MonteCarlo, Result, Row
from metrolab.report_items import Figure, Layer
from metrolab.reporting.documents.notation import axis_label
from metrolab.reporting.typesetting import printed

_MOST_BARS = 7
_HEIGHT_OF_A_BAR = 3.3  # mm
_HEIGHT_WITHOUT_BARS = 12  # mm
_OPEN_END = 0.15  # Where there is no limit, the shading goes on for this part of the plotted range.


def contributions(name: str, result: Result) -> Figure:
    """Return a bar chart of the largest shares of u²."""
    rows = sorted(result.budget, key=lambda row: -abs(row.share))[:_MOST_BARS]
    bars = Layer(kind="bars", x=[0.0] * len(rows), y=[100 * row.share for row in rows], names=_bar_names(rows, result))
    caption = f"Contributions to u({printed(name)})"
    if len(result.budget) > _MOST_BARS:
        caption = f"The largest contributions to u({printed(name)})"
    height = _HEIGHT_WITHOUT_BARS + _HEIGHT_OF_A_BAR * len(rows)
    return Figure(caption=caption, x_label="share of u² / %", layers=[bars], height=height)


def _bar_names(rows: list[Row], result: Result) -> list[str]:
    """Name each row after its input, and after its component too if the input has several."""
    component_counts = Counter(row.input for row in result.budget)
    times_used: Counter[str] = Counter()
    names = []
    for row in rows:
        name = ", ".join(map(printed, row.input.split(", ")))
        if component_counts[row.input] > 1:
            name += f": {row.component}"
        # Bars of the same name would be drawn in the same row, so trailing spaces make the names differ.
        names.append(name + " " * times_used[name])
        times_used[name] += 1
    return names


def distribution(name: str, result: Result, monte_carlo: MonteCarlo) -> Figure:
    """Return the histogram of the trials, with the ends of the Monte Carlo interval and of the GUM's."""
    histogram = monte_carlo.histogram
    bin_count = len(histogram.parts)
    edges = [histogram.low + (histogram.high - histogram.low) * index / bin_count for index in range(bin_count + 1)]
    half_width = result.k * result.u
    layers = [
        Layer(kind="area", x=edges, y=[100 * part for part in histogram.parts]),
        Layer(kind="marks", x=list(monte_carlo.symmetric), label="Monte Carlo interval"),
        Layer(kind="marks", x=[result.value - half_width, result.value + half_width], label="GUM interval"),
    ]
    return Figure(
        caption=f"Distribution of {printed(name)} by Monte Carlo",
        x_label=axis_label(name, result.unit),
        y_label="trials / %",
        layers=layers,
        height=35,
    )


def against_limits(name: str, result: Result, conformity: Conformity) -> Figure:
    """Return the coverage interval as a bar, on the shaded tolerance interval and between the limits."""
    limits = [limit for limit in (conformity.lower, conformity.upper) if limit is not None]
    layers = [
        Layer(kind="bars", x=[result.interval[0]], y=[result.interval[1]], names=["result"]),
        Layer(kind="marks", x=limits, label="limit"),
        _tolerance_band(conformity, plotted=[*limits, *result.interval]),
    ]
    acceptance_limits = [limit for limit in conformity.acceptance if limit is not None and limit not in limits]
    guard_bands_overlap = acceptance_limits != sorted(acceptance_limits)
    if acceptance_limits and not guard_bands_overlap:
        layers.append(Layer(kind="marks", x=acceptance_limits, label="acceptance limit"))
    return Figure(
        caption="The coverage interval against the limits",
        x_label=axis_label(name, result.unit),
        layers=layers,
        height=21,
    )


def _tolerance_band(conformity: Conformity, plotted: list[float]) -> Layer:
    margin = _OPEN_END * (max(plotted) - min(plotted))
    low, high = conformity.lower, conformity.upper
    if low is None:
        low = min(plotted) - margin
    if high is None:
        high = max(plotted) + margin
    return Layer(kind="band", x=[low, high], label="within specification")
