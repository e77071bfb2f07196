"""Judging recorded Monte Carlo figures: by the same draws where they repeat, and otherwise by their scatter."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolab.budgeting.budget import Budget
from metrolab.evaluation import analysis
from metrolab.records.record import MonteCarlo, OutputCorrelation, Record, Region, Result
from metrolab.uncertainty.student import coverage_factor
from metrolab.verification.outcome import Verification
from metrolab.verification.replay.comparison import Difference

_SAME_DRAWS = 1e-4  # of the interval's half-width: single-precision functions differ a little between processors
_DEVIATIONS = 8.0
_PASSES = (
    (8, 20_000),
    (32, 1_000_000),
)  # further runs, and the most trials in each; the second decides what is in doubt
_FEWEST_ADAPTIVE = 20_000  # JCGM 101, 7.9.4
_BINNED = 250_000
_RARE = 1e-6  # the chance of an extreme draw that is still allowed for


@dataclass(frozen=True)
class _Figure:
    value: Any
    scale: float  # on which rounding is judged
    one_trial: float = 0.0  # what a trial adds to a count, which rounding can carry across a boundary


@dataclass(frozen=True)
class _Run:
    """The trials of one budget, or of one point of a series."""

    place: str
    results: Mapping[str, Result]
    correlations: list[OutputCorrelation]
    regions: list[Region]

    @property
    def simulated(self) -> dict[str, MonteCarlo]:
        return {name: result.monte_carlo for name, result in self.results.items() if result.monte_carlo}

    @property
    def trials(self) -> int:
        return max((trials.trials for trials in self.simulated.values()), default=0)

    def figures(self) -> dict[str, _Figure]:
        figures: dict[str, _Figure] = {}
        for name, run in self.simulated.items():
            half = (run.symmetric[1] - run.symmetric[0]) / 2 + 1e-10 * abs(run.symmetric[0])
            own = {key: _Figure(getattr(run, key), half) for key in ("mean", "u", "symmetric", "shortest")}
            part = 1 / max(run.trials, 1)
            own |= {key: _Figure(getattr(run, key), 1.0, part) for key in ("within_limits", "covered")}
            own["outside_domain"] = _Figure(run.outside_domain * part, 0.1, part)
            own["histogram"] = _Figure((run.histogram.low, run.histogram.high), half)
            own["histogram.parts"] = _Figure(run.histogram.parts, 1.0, max(part, 1 / _BINNED))
            figures |= {f"{self.place}.{name}.monte_carlo.{key}": figure for key, figure in own.items()}
        for region in self.regions:
            if trials := region.monte_carlo:
                drawn = trials.ellipse
                own = {"r": _Figure(drawn.r, 1.0), "k": _Figure(drawn.k, drawn.k)}
                own["covered"] = _Figure(trials.covered, 1.0, 1 / max(trials.trials, 1))
                for name, centre, u in zip(region.outputs, drawn.centre, drawn.u, strict=True):
                    own |= {f"{name}.centre": _Figure(centre, u), f"{name}.spread": _Figure(u, u)}
                place = f"regions.{','.join(region.outputs)}.monte_carlo"
                figures |= {f"{place}.{key}": figure for key, figure in own.items()}
        pairs = {",".join(pair.outputs): pair.monte_carlo for pair in self.correlations}
        return figures | {f"correlations.{pair}.monte_carlo": _Figure(r, 1.0) for pair, r in pairs.items()}


def _runs(record: Record) -> list[_Run]:
    points = record.series.points[:-1] if record.series else []
    runs = [_Run(f"series.points[{i}].results", point.results, [], []) for i, point in enumerate(points, 1)]
    return [*runs, _Run("results", record.results, record.correlations, record.regions)]


def judge(
    record: Record, fresh: Record, budget: Budget, same_software: bool, precision: float, outcome: Verification
) -> list[Difference]:
    """`fresh` is the budget evaluated anew. What follows from the trials is compared elsewhere."""
    differences = list(_of_settings(record, fresh, same_software))
    by_scatter = False
    for then, now, point in zip(_runs(record), _runs(fresh), budget.points or [budget], strict=False):
        if not then.results and record.format == 1:
            continue
        if then.simulated.keys() != now.simulated.keys():
            differences.append(Difference(f"{then.place}.monte_carlo", [*then.simulated], [*now.simulated]))
            continue
        recorded, recomputed = then.figures(), now.figures()
        if record.format == 1:
            recorded = {key: figure for key, figure in recorded.items() if not key.endswith("covered")}
        off = [key for key in recorded if key in recomputed and not _repeats(recorded[key], recomputed[key], precision)]
        exact = same_software and _same_draws(then, now)
        differences += _of_trials(then, now, point, exact)
        doubtful = [key for key in off if not exact or _is_tie(key, recorded[key], recomputed[key])]
        if doubtful:
            by_scatter = True
            beyond = _beyond_scatter({key: recorded[key] for key in doubtful}, then, point)
            off = [key for key in off if key in beyond or key not in doubtful]
        differences += [Difference(key, recorded[key].value, recomputed[key].value) for key in off]
    if by_scatter:
        outcome.checked.append(
            "Monte Carlo does not repeat to the last digit, as happens with another release or processor. Its scatter "
            f"was allowed for: {_DEVIATIONS:g} standard deviations, measured on further runs."
        )
    elif fresh.simulation:
        outcome.checked.append(
            f"Monte Carlo was repeated with the recorded seed, {_runs(fresh)[-1].trials} trials; no scatter was "
            "allowed for."
        )
    return differences


def _of_settings(record: Record, fresh: Record, same_software: bool) -> Iterator[Difference]:
    then, now = record.simulation, fresh.simulation
    if not (then and now):
        if then or now:
            yield Difference("simulation", then, now)
        return
    if then.seed != now.seed:
        yield Difference("simulation.seed", then.seed, now.seed)
    if then.stable != now.stable and (same_software or None in (then.stable, now.stable)):
        yield Difference("simulation.stable", then.stable, now.stable)
    if abs(then.shortfall - now.shortfall) > (_SAME_DRAWS if same_software else 0.02):
        yield Difference("simulation.shortfall", then.shortfall, now.shortfall)


def _of_trials(then: _Run, now: _Run, budget: Budget, exact: bool) -> Iterator[Difference]:
    """An adaptive run with other draws stops elsewhere."""
    free = budget.spec.evaluation.trials == "adaptive" and not exact
    for name, run in then.simulated.items():
        if run.trials != now.trials and not (free and run.trials == then.trials >= min(_FEWEST_ADAPTIVE, now.trials)):
            yield Difference(f"{then.place}.{name}.monte_carlo.trials", run.trials, now.trials)


def _gap(then: Any, now: Any) -> float:
    if then is None or now is None or np.shape(then) != np.shape(now):
        return 0.0 if then is now else math.inf
    return float(np.abs(np.subtract(then, now)).max(initial=0))


def _repeats(then: _Figure, now: _Figure, precision: float) -> bool:
    return _gap(then.value, now.value) <= max(max(_SAME_DRAWS, 10 * precision) * now.scale, 2.5 * now.one_trial)


def _same_draws(then: _Run, now: _Run) -> bool:
    """Other draws would not fill most bins of a histogram alike."""
    old, new = (next((trials.histogram.parts for trials in run.simulated.values()), []) for run in (then, now))
    alike = [abs(a - b) < 2e-6 for a, b in zip(old, new, strict=False) if a or b]
    return sum(alike) >= 0.75 * len(alike)


def _is_tie(key: str, then: _Figure, now: _Figure) -> bool:
    """Two intervals can be equally short to within rounding, and yet lie some way apart."""
    return key.endswith("shortest") and _gap(np.diff(then.value), np.diff(now.value)) < _SAME_DRAWS * now.scale / 10


def _beyond_scatter(figures: dict[str, _Figure], then: _Run, budget: Budget) -> dict[str, _Figure]:
    for count, most in _PASSES:
        trials = max(min(then.trials, most), 100)
        seeds = range(2**40 + most, 2**40 + most + count)
        records = (analysis.evaluate(analysis.with_settings(budget, trials=trials, seed=seed)) for seed in seeds)
        runs = [_Run(then.place, record.results, record.correlations, record.regions).figures() for record in records]
        figures = {
            key: figure
            for key, figure in figures.items()
            if not _is_within(key, figure, [run[key].value for run in runs], trials, then)
        }
        if not figures:
            break
    return figures


def _is_within(key: str, figure: _Figure, repeats: list[Any], trials: int, then: _Run) -> bool:
    """`repeats` are of `trials` trials each, which may be fewer than those recorded."""
    present = [value for value in repeats if value is not None]
    if figure.value is None or len(present) < 2:
        return figure.value is None and len(present) < len(repeats)
    recorded = min(then.trials, _BINNED) if key.endswith("parts") else max(then.trials, 1)
    # The shortest interval settles with the cube root of the trials.
    shrinks = min(trials / recorded, 1.0) ** (1 / 3 if key.endswith("shortest") else 1 / 2)
    deviation = float(np.std(present, axis=0, ddof=1).max(initial=0))
    allowed = _DEVIATIONS * deviation * math.hypot(shrinks, 1.25 / math.sqrt(len(present)))  # the median's own error
    allowed += _SAME_DRAWS * figure.scale + 2 * _DEVIATIONS * figure.one_trial
    if key.endswith((".mean", ".u")) or key.startswith("correlations"):
        allowed += _from_heavy_tails(key, then, deviation * math.sqrt(trials))
    return _gap(figure.value, np.median(present, axis=0)) <= allowed


def _from_heavy_tails(key: str, then: _Run, deviation_of_one: float) -> float:
    """What one extreme draw of a t distribution can do to a moment. A few runs seldom show it."""
    owners = [name for name in then.simulated if key.startswith((f"{then.place}.{name}.monte_carlo.", "correlations"))]
    effects = [0.0]
    for name in owners:
        run, rows = then.simulated[name], then.results[name].budget
        size, n = (run.symmetric[1] - run.symmetric[0]) / 4, max(run.trials, 100)
        if key.endswith(".u") and deviation_of_one > 30 * size:
            return math.inf  # as for a quotient whose divisor can be zero: the variance never settles
        dofs = [(row.dof, row.contribution) for row in rows if row.distribution == "t" and row.dof]
        extreme = max((part * coverage_factor(1 - max(_RARE / n, 1e-15), dof) for dof, part in dofs), default=0.0)
        widening = math.hypot(size, extreme / math.sqrt(n)) - size
        effects.append(
            extreme / n if key.endswith(".mean") else widening if key.endswith(".u") else widening / (size or 1)
        )
    return max(effects)
