"""A table of points whose `at` column holds the reference, but was not mapped to the reference's input."""

import re
from collections.abc import Iterator, Sequence

from metrolab.budgeting.inputs import own_unit
from metrolab.quantities.quantity_text import Written, quantity
from metrolab.quantities.units import Unit
from metrolab.records.schema import BudgetFile, Point, as_table, output_tables
from metrolab.wording import Finding, finding

_FARTHEST_INDICATION = 0.25  # from its point, as a part of the range of the points


def findings(spec: BudgetFile, heading: str, points: Sequence[Point]) -> Iterator[Finding]:
    """Yield a warning for each reference that keeps the budget's one value while the points move."""
    positions = [quantity(point.at) for point in points]
    if len({position.value for position in positions}) < 2:
        return
    unit = positions[0].unit
    alike = [name for name in spec.inputs if _has_dimension_of(spec, name, unit)]
    given = [name for name in alike if name in points[0].inputs]
    fixed = [name for name in alike if name not in given and as_table(spec.inputs[name]).value is not None]

    outputs = output_tables(spec).values()
    references = {table.reference for table in outputs}
    is_declared = all(table.reference or table.role == "value" for table in outputs)
    indications = [] if is_declared else [name for name in given if _follows(name, points)]
    for name in fixed:
        # Where two inputs follow the points, one of them is the reference.
        is_compared = len(indications) == 1 and _are_subtracted(spec, indications[0], name)
        if name in references or is_compared:
            yield finding("reference-fixed", name, input=name, column=heading)


def _has_dimension_of(spec: BudgetFile, name: str, unit: Unit) -> bool:
    """Tell whether an input may be what a column with this unit holds. A column without a unit may hold any."""
    own = own_unit.of_input(spec, name)
    return own is not None and (not unit.text or own.dimension == unit.dimension)


def _follows(name: str, points: Sequence[Point]) -> bool:
    """Tell whether an input lies near the position of each point, as an indication does."""
    positions = [quantity(point.at).value for point in points]
    unit = quantity(points[0].at).unit
    reach = _FARTHEST_INDICATION * (max(positions) - min(positions))
    for point, position in zip(points, positions, strict=True):
        reading = quantity(_first_reading(point, name))
        value = reading.value
        if unit.text:
            value = float(reading.unit.convert(value, unit))
        if abs(value - position) > reach:
            return False
    return True


def _first_reading(point: Point, name: str) -> Written:
    table = as_table(point.inputs[name])
    if table.observations:
        return table.observations[0]
    assert table.value is not None
    return table.value


def _are_subtracted(spec: BudgetFile, one: str, other: str) -> bool:
    """Tell whether an equation takes one of these inputs from the other."""
    first, second = re.escape(one), re.escape(other)
    difference = re.compile(rf"\b(?:{first}\s*-[\s(]*{second}|{second}\s*-[\s(]*{first})\b")
    return any(difference.search(str(equation)) for equation in spec.equations.values())
