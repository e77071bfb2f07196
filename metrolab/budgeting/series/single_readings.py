"""A point or a sample that has one reading of an input whose repeatability otherwise comes from repeats."""

from collections.abc import Iterator, Sequence

from metrolab.quantities.quantity_text import quantity
from metrolab.records.schema import BudgetFile, InputTable, Point, as_table
from metrolab.wording import Finding, finding


def is_observed(table: InputTable) -> bool:
    """Tell whether an input's own table takes its estimate from repeated readings."""
    return bool(table.observations or table.readings or table.groups)


def of_points(spec: BudgetFile, points: Sequence[Point]) -> list[list[str]]:
    """Return, for each point, the inputs of which it has one reading, though the budget or a point has repeats."""
    repeated = {name for name, entry in spec.inputs.items() if is_observed(as_table(entry))}
    for point in points:
        repeated.update(name for name, entry in point.inputs.items() if _has_repeats(as_table(entry)))
    singles = []
    for point in points:
        singles.append([name for name, entry in point.inputs.items() if name in repeated and _is_one(as_table(entry))])
    return singles


def _is_one(table: InputTable) -> bool:
    return table.value is not None or len(table.observations or ()) == 1


def _has_repeats(table: InputTable) -> bool:
    """Tell whether a point has repeats of an input. Equal cells may be one value that is written in each row."""
    if table.observations:
        return len(set(table.observations)) > 1
    return table.readings is not None or table.groups is not None


def findings(name: str, base: InputTable, change: InputTable) -> Iterator[Finding]:
    """Yield a warning if the one reading in `change` lacks the repeatability that repeats of the input would have."""
    if change.value is None or _states_repeatability(change):
        return
    if base.has_pooled_scatter:
        if base.n is not None and base.n > 1 and change.n is None:
            yield finding("one-reading-for-n", name, n=base.n)
    elif not _has_type_a(base):
        yield finding("one-reading", name)


def _states_repeatability(change: InputTable) -> bool:
    """Tell whether a point gives its value an uncertainty of its own, which may stand for the repeats."""
    if change.has_pooled_scatter or _has_type_a(change) or change.u is not None or change.expanded is not None:
        return True
    return isinstance(change.value, str) and "(" in change.value and quantity(change.value).u is not None


def _has_type_a(table: InputTable) -> bool:
    return any(component.type == "A" for component in (table, *table.components))
