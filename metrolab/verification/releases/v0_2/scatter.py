"""The wrong results that came from `sd(x)`."""

from collections.abc import Iterator

from metrolab.records.record import Record
from metrolab.records.schema import as_table
from metrolab.uncertainty.monte_carlo import validation
from metrolab.verification.corrections.correction import ALL_FIGURES, DECISIONS, Correction

_LEAST_COVERAGE = 0.9  # an interval that covers less is recalled for that alone; it takes ten readings to reach it
_FIGURES_OF_A_DISTRIBUTION = (
    r".*\.monte_carlo\b",
    r".*\.(coverage|statement|distribution)$",
    r".*\.comparison\b",
    *DECISIONS,
)


def _has_sd(recorded: Record, recomputed: Record) -> bool:
    components = [component for quantity in recomputed.inputs.values() for component in quantity.components]
    return any(component.distribution == "inverse-chi" for component in components)


def _states_trials_of_sd(recorded: Record, recomputed: Record) -> bool:
    return _has_sd(recorded, recomputed) and recorded.budget.evaluation.interval != "gum"


def _has_groups(record: Record) -> bool:
    entries = list(record.budget.inputs.values())
    if isinstance(record.budget.series, list):
        entries += [entry for point in record.budget.series for entry in point.inputs.values()]
    return any(as_table(entry).groups or as_table(entry).group_sds for entry in entries)


def _has_sd_of_groups(recorded: Record, recomputed: Record) -> bool:
    return _has_sd(recorded, recomputed) and _has_groups(recorded)


def _overstated_coverage(recorded: Record, recomputed: Record) -> Iterator[str]:
    results = [(recorded.results, recomputed.results)]
    if recorded.series and recomputed.series:
        points = zip(recorded.series.points, recomputed.series.points, strict=False)
        results = [(old.results, new.results) for old, new in points]
    for old_results, new_results in results:
        for name, old in old_results.items():
            new = new_results.get(name)
            if new and new.coverage < min(old.coverage - validation.SHORTFALL, _LEAST_COVERAGE):
                yield f"It states {old.statement}. That interval covers {100 * new.coverage:.1f} %."


CORRECTIONS = [
    Correction(
        fault="took sd() over the means of groups, and not over their readings",
        releases=("0.2.0",),
        touches=_has_sd_of_groups,
        alters=ALL_FIGURES,
        certain=False,
    ),
    Correction(
        fault="did not give sd() its χ² distribution, so that y ± U covers less than it states",
        releases=("0.2.0",),
        touches=_has_sd,
        alters=_FIGURES_OF_A_DISTRIBUTION,
        restates=_overstated_coverage,
    ),
    Correction(
        fault="stated an interval of sd() from another distribution than χ²",
        releases=("0.2.0",),
        touches=_states_trials_of_sd,
        alters=(r".*\.(stated|interval)\b",),
    ),
]
