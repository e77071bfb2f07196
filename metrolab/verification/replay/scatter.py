"""Whether a Monte Carlo figure lies within the scatter of further runs with other seeds."""

import math
from typing import Any, NamedTuple

import numpy as np

from metrolab.budgeting.budget import Budget
from metrolab.evaluation import analysis
from metrolab.records.record import MonteCarlo, Row
from metrolab.uncertainty.student import coverage_factor
from metrolab.verification.replay.trial_figures import BINNED_TRIALS, MonteCarloRun, TrialFigure

STANDARD_DEVIATIONS = 8.0  # how far from the median of the further runs a figure may lie
PRECISION_OF_DRAWS = 1e-4  # of a figure's scale: single-precision functions differ a little between processors

_FEWEST_TRIALS = 100
_FIRST_SEED = 2**40
_MEDIAN_TO_MEAN = 1.25  # the ratio of their standard errors, for a normal distribution
_RAREST_DRAW = 1e-6  # the chance of an extreme draw that is still allowed for
_UNSETTLED_VARIANCE = 30  # u has no limit if one trial moves it by this many times the interval's quarter


class _Stage(NamedTuple):
    """A set of further runs."""

    runs: int
    most_trials: int


# The first stage is quick. The second decides on the figures that the first leaves in doubt.
_STAGES = (_Stage(runs=8, most_trials=20_000), _Stage(runs=32, most_trials=1_000_000))


def largest_gap(old: Any, new: Any) -> float:
    """Return the largest difference between two numbers or lists. It is infinite if they have different shapes."""
    if old is None and new is None:
        return 0.0
    if old is None or new is None or np.shape(old) != np.shape(new):
        return math.inf
    return float(np.abs(np.subtract(old, new)).max(initial=0))


def places_within_scatter(figures: dict[str, TrialFigure], recorded: MonteCarloRun, budget: Budget) -> set[str]:
    """Return the places of those figures of the recorded run that other draws for the same budget can give."""
    in_doubt = dict(figures)
    for stage in _STAGES:
        trials = max(min(recorded.trials, stage.most_trials), _FEWEST_TRIALS)
        further_runs = _further_runs(budget, recorded.place, stage, trials)
        for place, figure in list(in_doubt.items()):
            repeats = [run[place].value for run in further_runs]
            if _is_within_scatter(place, figure, repeats, trials, recorded):
                del in_doubt[place]
        if not in_doubt:
            break
    return figures.keys() - in_doubt.keys()


def _further_runs(budget: Budget, place: str, stage: _Stage, trials: int) -> list[dict[str, TrialFigure]]:
    first_seed = _FIRST_SEED + stage.most_trials  # so that the stages share no draws
    runs = []
    for seed in range(first_seed, first_seed + stage.runs):
        record = analysis.evaluate(analysis.with_settings(budget, trials=trials, seed=seed))
        run = MonteCarloRun(place, record.results, record.correlations, record.regions)
        runs.append(run.figures())
    return runs


def _is_within_scatter(
    place: str, figure: TrialFigure, repeats: list[Any], trials: int, recorded: MonteCarloRun
) -> bool:
    """Judge a figure by its `repeats`. They are of `trials` trials each, which may be fewer than were recorded."""
    values = [value for value in repeats if value is not None]
    if figure.value is None:
        return len(values) < len(repeats)
    if len(values) < 2:
        return False

    deviation = float(np.std(values, axis=0, ddof=1).max(initial=0))
    of_recorded_figure = _relative_scatter(place, trials, recorded.trials)
    of_median = _MEDIAN_TO_MEAN / math.sqrt(len(values))
    allowed = STANDARD_DEVIATIONS * deviation * math.hypot(of_recorded_figure, of_median)
    allowed += PRECISION_OF_DRAWS * figure.scale + 2 * STANDARD_DEVIATIONS * figure.one_trial
    is_moment = place.endswith((".mean", ".u")) or place.startswith("correlations")
    if is_moment:
        allowed += _allowance_for_heavy_tails(place, recorded, deviation * math.sqrt(trials))
    return largest_gap(figure.value, np.median(values, axis=0)) <= allowed


def _relative_scatter(place: str, trials: int, recorded_trials: int) -> float:
    """Return the scatter of the recorded figure as a part of that of a run with `trials` trials."""
    if place.endswith("parts"):
        recorded_trials = min(recorded_trials, BINNED_TRIALS)
    ratio = min(trials / max(recorded_trials, 1), 1.0)
    if place.endswith("shortest"):  # it settles only with the cube root of the trials
        return math.pow(ratio, 1 / 3)
    return math.pow(ratio, 1 / 2)


def _allowance_for_heavy_tails(place: str, recorded: MonteCarloRun, deviation_of_one_trial: float) -> float:
    """Return what one extreme draw from a t distribution can do to a moment. A few runs seldom show it."""
    effects = [0.0]
    for name, summary in recorded.summaries.items():
        if place.startswith((f"{recorded.place}.{name}.monte_carlo.", "correlations")):
            rows = recorded.results[name].budget
            effects.append(_effect_of_extreme_draw(place, summary, rows, deviation_of_one_trial))
    return max(effects)


def _effect_of_extreme_draw(place: str, summary: MonteCarlo, rows: list[Row], deviation_of_one_trial: float) -> float:
    low, high = summary.symmetric
    spread = (high - low) / 4  # about one standard deviation, without the tails
    if place.endswith(".u") and deviation_of_one_trial > _UNSETTLED_VARIANCE * spread:
        return math.inf  # as for a quotient whose divisor can be zero

    trials = max(summary.trials, _FEWEST_TRIALS)
    coverage = 1 - max(_RAREST_DRAW / trials, 1e-15)
    extreme_draws = [
        row.contribution * coverage_factor(coverage, row.dof) for row in rows if row.distribution == "t" and row.dof
    ]
    extreme_draw = max(extreme_draws, default=0.0)
    if place.endswith(".mean"):
        return extreme_draw / trials
    widening = math.hypot(spread, extreme_draw / math.sqrt(trials)) - spread
    if place.endswith(".u"):
        return widening
    return widening / (spread or 1)
