"""Judging recorded Monte Carlo figures: by the same draws where they repeat, and otherwise by their scatter."""

from collections.abc import Iterator

import numpy as np

from metrolab.budgeting.budget import Budget
from metrolab.records.record import Record
from metrolab.verification.outcome import Verification
from metrolab.verification.releases.v0_1 import replay as format_1
from metrolab.verification.replay import scatter
from metrolab.verification.replay.comparison import Difference
from metrolab.verification.replay.scatter import PRECISION_OF_DRAWS, largest_gap
from metrolab.verification.replay.trial_figures import MonteCarloRun, TrialFigure, runs_of

_FEWEST_ADAPTIVE_TRIALS = 20_000  # JCGM 101, 7.9.4
_SCATTER_OF_SHORTFALL = 0.02
_TRIALS_ACROSS_A_BOUNDARY = 2.5  # how many rounding may move into or out of a count
# The draws count as the same if this share of the histogram's bins agree this closely.
_SHARE_OF_EQUAL_BINS = 0.75
_PRECISION_OF_A_BIN = 2e-6


def differences(
    recorded: Record,
    recomputed: Record,
    budget: Budget,
    *,
    same_software: bool,
    precision: float,
    outcome: Verification,
) -> list[Difference]:
    """Return the Monte Carlo figures that do not replay, and say in `outcome` how they were judged.

    What follows from these figures, such as a decision, is compared elsewhere.
    """
    all_differences = list(_of_simulation(recorded, recomputed, same_software))
    judged_by_scatter = False
    budgets_of_points = budget.points or [budget]
    for old, new, budget_of_point in zip(runs_of(recorded), runs_of(recomputed), budgets_of_points, strict=False):
        if recorded.format == 1 and not old.results:  # its points hold no results
            continue
        if old.summaries.keys() != new.summaries.keys():
            all_differences.append(Difference(f"{old.place}.monte_carlo", list(old.summaries), list(new.summaries)))
            continue
        same_draws = same_software and _has_same_draws(old, new)
        all_differences += _of_number_of_trials(old, new, budget_of_point, same_draws)

        old_figures = _stored_figures(old, recorded)
        new_figures = new.figures()
        unequal = _unequal_places(old_figures, new_figures, precision)
        may_scatter = {}
        for place in unequal:
            if not same_draws or _is_tie(place, old_figures[place], new_figures[place]):
                may_scatter[place] = old_figures[place]
        if may_scatter:
            judged_by_scatter = True
            excused = scatter.places_within_scatter(may_scatter, old, budget_of_point)
            unequal = [place for place in unequal if place not in excused]
        for place in unequal:
            all_differences.append(Difference(place, old_figures[place].value, new_figures[place].value))

    _report_method(recomputed, judged_by_scatter, outcome)
    return all_differences


def _report_method(recomputed: Record, judged_by_scatter: bool, outcome: Verification) -> None:
    if judged_by_scatter:
        outcome.checked.append(
            "Monte Carlo does not repeat to the last digit, as happens with another release or processor. Its scatter "
            f"was allowed for: {scatter.STANDARD_DEVIATIONS:g} standard deviations, measured on further runs."
        )
    elif recomputed.simulation:
        trials = runs_of(recomputed)[-1].trials
        outcome.checked.append(
            f"Monte Carlo was repeated with the recorded seed, {trials} trials; no scatter was allowed for."
        )


def _of_simulation(recorded: Record, recomputed: Record, same_software: bool) -> Iterator[Difference]:
    old = recorded.simulation
    new = recomputed.simulation
    if old is None or new is None:
        if old != new:
            yield Difference("simulation", old, new)
        return
    if old.seed != new.seed:
        yield Difference("simulation.seed", old.seed, new.seed)
    # With other draws, an adaptive run may settle where it did not before. It must still be adaptive.
    are_adaptive = old.stable is not None and new.stable is not None
    if old.stable != new.stable and (same_software or not are_adaptive):
        yield Difference("simulation.stable", old.stable, new.stable)
    allowed = PRECISION_OF_DRAWS if same_software else _SCATTER_OF_SHORTFALL
    if abs(old.shortfall - new.shortfall) > allowed:
        yield Difference("simulation.shortfall", old.shortfall, new.shortfall)


def _of_number_of_trials(
    old: MonteCarloRun, new: MonteCarloRun, budget: Budget, same_draws: bool
) -> Iterator[Difference]:
    accepted = {new.trials}
    may_stop_elsewhere = budget.spec.evaluation.trials == "adaptive" and not same_draws
    if may_stop_elsewhere and old.trials >= min(_FEWEST_ADAPTIVE_TRIALS, new.trials):
        accepted.add(old.trials)
    for name, summary in old.summaries.items():
        if summary.trials not in accepted:
            yield Difference(f"{old.place}.{name}.monte_carlo.trials", summary.trials, new.trials)


def _stored_figures(run: MonteCarloRun, record: Record) -> dict[str, TrialFigure]:
    figures = run.figures()
    if record.format == 1:
        return {place: figure for place, figure in figures.items() if format_1.stores_monte_carlo_figure(place)}
    return figures


def _unequal_places(
    old_figures: dict[str, TrialFigure], new_figures: dict[str, TrialFigure], precision: float
) -> list[str]:
    """Return the places of the figures that differ by more than rounding."""
    return [
        place
        for place, old in old_figures.items()
        if place in new_figures and not _repeats(old, new_figures[place], precision)
    ]


def _repeats(old: TrialFigure, new: TrialFigure, precision: float) -> bool:
    of_arithmetic = max(PRECISION_OF_DRAWS, 10 * precision) * new.scale
    of_counting = _TRIALS_ACROSS_A_BOUNDARY * new.one_trial
    return largest_gap(old.value, new.value) <= max(of_arithmetic, of_counting)


def _has_same_draws(old: MonteCarloRun, new: MonteCarloRun) -> bool:
    """Return whether the runs fill most bins of a histogram alike, which other draws would not."""
    bins = zip(_first_histogram(old), _first_histogram(new), strict=False)
    gaps = [abs(old_part - new_part) for old_part, new_part in bins if old_part or new_part]
    small_gaps = [gap for gap in gaps if gap < _PRECISION_OF_A_BIN]
    return len(small_gaps) >= _SHARE_OF_EQUAL_BINS * len(gaps)


def _first_histogram(run: MonteCarloRun) -> list[float]:
    summaries = list(run.summaries.values())
    if not summaries:
        return []
    return summaries[0].histogram.parts


def _is_tie(place: str, old: TrialFigure, new: TrialFigure) -> bool:
    """Return whether two shortest intervals are equally short to within rounding, though they lie some way apart."""
    if not place.endswith("shortest"):
        return False
    gap_of_widths = largest_gap(np.diff(old.value), np.diff(new.value))
    return gap_of_widths < PRECISION_OF_DRAWS * new.scale / 10
