"""The `[evaluation]` table of a budget: its checks, and the coverage that it asks for."""

from typing import Any

import numpy as np
from msgspec import to_builtins
from msgspec.structs import replace

from metrolab import limits
from metrolab.errors import InputError, at_key
from metrolab.models.graph import Array
from metrolab.records.checking import checked
from metrolab.records.schema import BudgetFile, Evaluation
from metrolab.uncertainty import student
from metrolab.uncertainty.inputs import type_b

DEFAULT_COVERAGE = 0.9545

_HIGHEST_COVERAGE = 0.999999  # so that a large k never claims certainty
_LARGEST_K = 100
_FEWEST_TRIALS = 100
_SEED_LIMIT = 2**63


def spec_with_settings(spec: BudgetFile, **settings: Any) -> BudgetFile:
    """Return the budget file with some keys of `[evaluation]` replaced. A value of None leaves its key as it is."""
    table = to_builtins(spec.evaluation)
    for key, value in settings.items():
        if value is not None:
            table[key] = value
    return replace(spec, evaluation=checked(table, Evaluation, "evaluation"))


def coverage_factor(settings: Evaluation, dof: Array) -> Array:
    """Return k for each of these effective degrees of freedom: the fixed k if there is one, or else Student's t."""
    if settings.k is not None:
        return np.full(dof.shape, settings.k)
    # A sample of a batch that has no result has no degrees of freedom either. It is refused later.
    usable_dof = np.nan_to_num(dof, nan=1, posinf=np.inf)
    return student.coverage_factors(_requested_coverage(settings), usable_dof)


def coverage(settings: Evaluation, dof: Array) -> Array:
    """Return the coverage probability that y ± k·u claims, for each of these effective degrees of freedom."""
    if settings.k is not None:
        return np.minimum(student.coverage_probabilities(settings.k, dof), _HIGHEST_COVERAGE)
    return np.full(dof.shape, _requested_coverage(settings))


def _requested_coverage(settings: Evaluation) -> float:
    if settings.coverage is None:
        return DEFAULT_COVERAGE
    return type_b.probability(settings.coverage)


def check(settings: Evaluation) -> None:
    """Raise an InputError if the settings contradict one another or lie out of range."""
    if settings.k is not None and settings.coverage is not None:
        raise InputError("it has both k and coverage. Keep one; the other follows.")
    if settings.k is not None and not 1 <= settings.k <= _LARGEST_K:
        raise InputError(f"k is {settings.k:g}. Give a coverage factor from 1 up, usually 2.")
    if settings.coverage is not None:
        with at_key("coverage"):
            type_b.probability(settings.coverage)
    if isinstance(settings.trials, int) and settings.trials != 0:
        _check_trial_count("trials", settings.trials)
    if isinstance(settings.max_trials, int):
        _check_trial_count("max_trials", settings.max_trials)
    if not 0 <= settings.seed < _SEED_LIMIT:
        raise InputError(f"seed is {settings.seed}. Give a whole number from 0 up.")


def _check_trial_count(key: str, count: int) -> None:
    if not _FEWEST_TRIALS <= count <= limits.TRIALS:
        raise InputError(
            f"{key} is {count}. Give from {_FEWEST_TRIALS} to the limit of {limits.TRIALS}, or trials = 0 for none."
        )
