"""The `[[correlations]]` tables of a budget."""

from collections.abc import Mapping, Sequence
from itertools import combinations

from metrolab.adapters.readings import Readings
from metrolab.budgeting.columns import require_paired
from metrolab.budgeting.error_paths import error_about, within
from metrolab.errors import InputError, at_key, quoted, suggest
from metrolab.records.schema import CorrelationTable
from metrolab.uncertainty.inputs import correlation
from metrolab.uncertainty.inputs.components import Correlation, Input

Coefficients = dict[frozenset[str], float]  # the correlation coefficient of each pair of inputs


def resolve(
    tables: Sequence[CorrelationTable],
    implied: Coefficients,
    inputs: Mapping[str, Input],
    files: Mapping[str, Readings],
) -> tuple[Correlation, ...]:
    """Return the correlations that the tables give, joined with those `implied` by lines and earlier results."""
    coefficients = dict(implied)
    simultaneous = []
    observed_names: list[str] = []
    for index, table in enumerate(tables):
        with at_key("correlations", index):
            _check(table, inputs)
            if table.r == "observed":
                require_paired([files[name] for name in table.inputs if name in files])
                simultaneous.append(correlation.from_observations(table.inputs, inputs))
                observed_names += table.inputs
            else:
                _add_pairs(coefficients, table.inputs, table.r)
    with at_key("correlations"):
        _require_no_further_correlation(observed_names, coefficients)
        return (*simultaneous, *correlation.from_coefficients(coefficients, inputs))


def _check(table: CorrelationTable, inputs: Mapping[str, Input]) -> None:
    if len(table.inputs) < 2 or len(set(table.inputs)) < len(table.inputs):
        raise error_about("inputs", "it needs two or more different inputs. List them in `inputs`.")
    for index, name in enumerate(table.inputs):
        with within("inputs", index):
            if name not in inputs:
                raise InputError(f"{quoted(name)} is not an input. {suggest(name, inputs)}")
            if table.r != "observed" and not inputs[name].u:
                raise InputError(
                    f"{name} is exact, so it cannot be correlated. Give it an uncertainty, or remove it here."
                )
    if table.r != "observed" and not -1 <= table.r <= 1:
        raise error_about("r", f"r is {table.r:g}. Give a number from -1 to 1.")


def _add_pairs(coefficients: Coefficients, names: Sequence[str], r: float) -> None:
    for pair in map(frozenset, combinations(names, 2)):
        if pair in coefficients:
            raise InputError(f"the correlation of {' and '.join(sorted(pair))} is already given. Remove one.")
        coefficients[pair] = r


def _require_no_further_correlation(observed_names: list[str], coefficients: Coefficients) -> None:
    for name in observed_names:
        has_coefficient = any(name in pair for pair in coefficients)
        if has_coefficient or observed_names.count(name) > 1:
            raise InputError(
                f"{name} is observed together with others, and is in a further correlation too. List all inputs "
                "observed together in one table; give a shared effect an input of its own."
            )
