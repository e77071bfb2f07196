"""Which outputs are errors or corrections, and therefore differences."""

import math

from metrolab.errors import InputError
from metrolab.quantities.quantity_text import Written, quantity
from metrolab.records.schema import BudgetFile, Specification, output_tables, specifications


def is_deviation(spec: BudgetFile, name: str) -> bool:
    """Return whether an output is an error or a correction: by its role, or else by limits on both sides of zero."""
    role = declared_role(spec, name)
    if role is not None:
        return role != "value"
    first_output = next(iter(output_tables(spec)), None)
    return any(_lies_about_zero(table) for table in specifications(spec) if (table.output or first_output) == name)


def declared_role(spec: BudgetFile, name: str) -> str | None:
    """Return the role that the budget gives an output, or None."""
    table = output_tables(spec).get(name)
    if table is None:
        return None
    return table.role


def _lies_about_zero(table: Specification) -> bool:
    if table.tolerance is not None:
        return table.nominal is None or _number_in(table.nominal) == 0
    return _number_in(table.lower) == -_number_in(table.upper)


def _number_in(limit: Written | None) -> float:
    """Return the number in a limit that is a plain quantity, and NaN for any other."""
    if limit is None:
        return math.nan
    try:
        return quantity(limit).value
    except InputError:
        return math.nan
