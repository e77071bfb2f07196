"""The Monte Carlo figures of a record, each by its place and with the scale on which it is judged."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from metrolab.records.record import MonteCarlo, OutputCorrelation, Record, Region, Result

BINNED_TRIALS = 250_000  # the most that a histogram counts


@dataclass(frozen=True)
class TrialFigure:
    """A number, a list of numbers or None that Monte Carlo has given.

    Rounding is judged on `scale`. If the figure is a part of the trials, `one_trial` is what each adds to it: rounding
    can carry a trial across a boundary.
    """

    value: Any
    scale: float
    one_trial: float = 0.0


@dataclass(frozen=True)
class MonteCarloRun:
    """The trials of one budget, or of one point of a series. `place` is that of its results in the record."""

    place: str
    results: Mapping[str, Result]
    correlations: list[OutputCorrelation] = field(default_factory=list)
    regions: list[Region] = field(default_factory=list)

    @property
    def summaries(self) -> dict[str, MonteCarlo]:
        """The summary of the trials of each result that has one."""
        return {name: result.monte_carlo for name, result in self.results.items() if result.monte_carlo}

    @property
    def trials(self) -> int:
        """The number of trials, which is 0 if Monte Carlo was not run."""
        return max((summary.trials for summary in self.summaries.values()), default=0)

    def figures(self) -> dict[str, TrialFigure]:
        """Return every figure of the run, by its place in the record."""
        figures = {}
        for name, summary in self.summaries.items():
            for key, figure in _figures_of_result(summary).items():
                figures[f"{self.place}.{name}.monte_carlo.{key}"] = figure
        for region in self.regions:
            for key, figure in _figures_of_region(region).items():
                figures[f"regions.{','.join(region.outputs)}.monte_carlo.{key}"] = figure
        for correlation in self.correlations:
            place = f"correlations.{','.join(correlation.outputs)}.monte_carlo"
            figures[place] = TrialFigure(correlation.monte_carlo, scale=1.0)
        return figures


def runs_of(record: Record) -> list[MonteCarloRun]:
    """Return a run for each point of the record. The last point of a series is the record's own result."""
    runs = []
    if record.series:
        for position, point in enumerate(record.series.points[:-1], 1):
            runs.append(MonteCarloRun(f"series.points[{position}].results", point.results))
    runs.append(MonteCarloRun("results", record.results, record.correlations, record.regions))
    return runs


def _figures_of_result(summary: MonteCarlo) -> dict[str, TrialFigure]:
    low, high = summary.symmetric
    half_width = (high - low) / 2 + 1e-10 * abs(low)
    one_trial = 1 / max(summary.trials, 1)
    histogram = summary.histogram
    return {
        "mean": TrialFigure(summary.mean, scale=half_width),
        "u": TrialFigure(summary.u, scale=half_width),
        "symmetric": TrialFigure(summary.symmetric, scale=half_width),
        "shortest": TrialFigure(summary.shortest, scale=half_width),
        "within_limits": TrialFigure(summary.within_limits, scale=1.0, one_trial=one_trial),
        "covered": TrialFigure(summary.covered, scale=1.0, one_trial=one_trial),
        "outside_domain": TrialFigure(summary.outside_domain * one_trial, scale=0.1, one_trial=one_trial),
        "histogram": TrialFigure((histogram.low, histogram.high), scale=half_width),
        "histogram.parts": TrialFigure(histogram.parts, scale=1.0, one_trial=max(one_trial, 1 / BINNED_TRIALS)),
    }


def _figures_of_region(region: Region) -> dict[str, TrialFigure]:
    summary = region.monte_carlo
    if summary is None:
        return {}
    ellipse = summary.ellipse
    figures = {
        "r": TrialFigure(ellipse.r, scale=1.0),
        "k": TrialFigure(ellipse.k, scale=ellipse.k),
        "covered": TrialFigure(summary.covered, scale=1.0, one_trial=1 / max(summary.trials, 1)),
    }
    for name, centre, u in zip(region.outputs, ellipse.centre, ellipse.u, strict=True):
        figures[f"{name}.centre"] = TrialFigure(centre, scale=u)
        figures[f"{name}.spread"] = TrialFigure(u, scale=u)
    return figures
