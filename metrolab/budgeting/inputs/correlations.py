"""The `[[correlations]]` tables of a budget."""

from collections.abc import Mapping, Sequence
from itertools import combinations

from metrolab.adapters.readings import Readings
from metrolab.budgeting.columns import require_paired
from metrolab.errors import InputError, at, quoted, suggest
from metrolab.records.schema import CorrelationTable
from metrolab.uncertainty.inputs import correlation
from metrolab.uncertainty.inputs.components import Correlation, Input

Pairs = dict[frozenset[str], float]


def correlations(
    tables: Sequence[CorrelationTable], implied: Pairs, inputs: Mapping[str, Input], files: Mapping[str, Readings]
) -> tuple[Correlation, ...]:
    pairs, together, observed = dict(implied), [], list[str]()
    for number, table in enumerate(tables, 1):
        with at(f"correlations[{number}]"):
            _check(table, inputs)
            if table.r == "observed":
                require_paired([files[name] for name in table.inputs if name in files])
                together.append(correlation.observed(table.inputs, inputs))
                observed += table.inputs
                continue
            for pair in map(frozenset, combinations(table.inputs, 2)):
                if pair in pairs:
                    raise InputError(f"the correlation of {' and '.join(sorted(pair))} is already given. Remove one.")
                pairs[pair] = table.r
    with at("correlations"):
        for name in observed:
            if observed.count(name) > 1 or any(name in pair for pair in pairs):
                raise InputError(
                    f"{name} is observed together with others, and is in a further correlation too. List all inputs "
                    "observed together in one table; give a shared effect an input of its own."
                )
        return (*together, *correlation.stated(pairs, inputs))


def _check(table: CorrelationTable, inputs: Mapping[str, Input]) -> None:
    if len(table.inputs) < 2 or len(set(table.inputs)) < len(table.inputs):
        raise InputError("it needs two or more different inputs. List them in `inputs`.")
    for name in table.inputs:
        if name not in inputs:
            raise InputError(f"{quoted(name)} is not an input. {suggest(name, inputs)}")
        if table.r != "observed" and not inputs[name].u:
            raise InputError(f"{name} is exact, so it cannot be correlated. Give it an uncertainty, or remove it here.")
    if table.r != "observed" and not -1 <= table.r <= 1:
        raise InputError(f"r is {table.r:g}. Give a number from -1 to 1.")
