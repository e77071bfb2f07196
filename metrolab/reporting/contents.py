"""The questions that the pages, the DCC and the workbook all ask of a record, answered for both record formats."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from metrolab.models.equations import names_in
from metrolab.quantities import own_units
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.record import (
    Conformity,
    InputRecord,
    Intermediate,
    Record,
    Result,
    Role,
    Row,
    SeriesPoint,
    StatedFigure,
    StatedResult,
)
from metrolab.records.schema import specifications
from metrolab.uncertainty.conformity import Verdict, worst

Estimate = InputRecord | Intermediate | Result

_MOST_INPUTS_BESIDE = 3  # More do not fit on the page.


def unit(record: Record, text: str) -> Unit:
    """Parse a unit of the record, which may be one that its budget declares."""
    with own_units.declared(record.budget.units):
        return parse_unit(text)


def stated_result(record: Record, result: Result) -> StatedResult:
    """Return the value, u, U and k that the certificate states. Format 1 does not store them separately."""
    if result.stated:
        return result.stated
    interval_kind = record.budget.evaluation.interval
    monte_carlo = result.monte_carlo
    if interval_kind == "gum" or monte_carlo is None:
        return StatedResult(by="gum", value=result.value, u=result.u, U=result.U, k=result.k)
    value = monte_carlo.mean
    if value is None:
        value = result.value
    return StatedResult(by=interval_kind, value=value, u=monte_carlo.u, U=None, k=None)


def variance(row: Row) -> float:
    """Return what a row of a budget adds to u². The row of a correlation may add a negative amount."""
    return row.contribution * abs(row.contribution)


def conformity(record: Record, result: Result) -> Conformity | None:
    """Return a result's conformity, with the acceptance limits and the specification's name that format 1 lacks."""
    stored = result.conformity
    if stored is None or stored.acceptance != (None, None):
        return stored
    lower = upper = None
    if stored.lower is not None:
        lower = stored.lower + stored.guard_band[0]
    if stored.upper is not None:
        upper = stored.upper - stored.guard_band[1]
    name = next((specification.name for specification in specifications(record.budget)), "")
    return replace(stored, name=name, acceptance=(lower, upper))


def decision(record: Record) -> Verdict | None:
    """Return the worst verdict in the record, or None if it has no specification."""
    if record.decision:
        return record.decision
    verdicts = [result.conformity.verdict for result in record.results.values() if result.conformity]
    return worst(verdicts)


def points(record: Record) -> list[SeriesPoint]:
    """Return the points of the series that have full results. The points of format 1 have only a value and its U."""
    if record.series is None:
        return []
    return [point for point in record.series.points if point.results]


def by_group(series_points: Iterable[SeriesPoint]) -> dict[str, list[SeriesPoint]]:
    """Return the points of each group, with the groups in the order in which they first appear."""
    groups: dict[str, list[SeriesPoint]] = {}
    for point in series_points:
        groups.setdefault(point.group, []).append(point)
    return groups


def varying_inputs(record: Record) -> set[str]:
    """Return the names of the inputs for which some point of the series has a separate estimate."""
    return {name for point in points(record) for name in point.inputs}


def sources(quantity: InputRecord) -> list[str]:
    """Return the sources that an input and its components name, each once."""
    texts = [quantity.source, *(component.source for component in quantity.components)]
    return [text for text in dict.fromkeys(texts) if text]


def estimate(record: Record, name: str, point: SeriesPoint | None = None) -> Estimate | None:
    """Return the input, intermediate result or output of this name, at a point of the series if one is passed."""
    if point is None:
        return record.inputs.get(name) or record.intermediates.get(name) or record.results.get(name)
    at_the_point = point.inputs.get(name) or point.intermediates.get(name) or point.results.get(name)
    return at_the_point or record.inputs.get(name)


def estimates(record: Record, name: str, series_points: Sequence[SeriesPoint]) -> list[Estimate]:
    """Return a quantity's estimate at each point that has one, or its single estimate if there are no points."""
    places: Sequence[SeriesPoint | None] = series_points or [None]
    candidates = [estimate(record, name, point) for point in places]
    return [candidate for candidate in candidates if candidate is not None]


def description(record: Record, name: str) -> str:
    """Return the description of an output or an input, or an empty string if it has none."""
    quantity = record.results.get(name) or record.inputs.get(name)
    if quantity is None:
        return ""
    return quantity.description


def comparing_role(record: Record, output: str) -> Role | None:
    """Return the role of an output that is declared as an error or a correction, and None for any other."""
    role = record.results[output].role
    if role is None or role.kind == "value":
        return None
    return role


def compared_terms(record: Record, output: str) -> dict[str, str]:
    """Return "reference" or "indication" under the name of each term of an error or a correction.

    The term that is subtracted comes first. A term is left out unless the record has its estimate at every point.
    """
    role = comparing_role(record, output)
    if role is None:
        return {}
    terms = [(role.reference, "reference"), (role.indication, "indication")]
    if role.kind == "correction":
        terms.reverse()
    series_points = points(record)
    count = max(len(series_points), 1)
    return {name: word for name, word in terms if name and len(estimates(record, name, series_points)) == count}


def quantities_beside(record: Record, output: str) -> list[str]:
    """Return the quantities that stand beside an output in a table of points. The annex has the other readings.

    They are the terms of an error or a correction. Otherwise they are a few of the inputs that change from point to
    point: for an output without a role those that it depends on, and for a value only if it is the first output.
    """
    terms = compared_terms(record, output)
    series_points = points(record)
    if terms or not series_points:
        return list(terms)
    if record.budget.method:
        return []
    names = [name for name in series_points[0].inputs if name not in record.results]
    if record.results[output].role is None and record.model.python is None:
        used = _names_behind(record, output)
        names = [name for name in names if name in used and _is_at_every_point(name, series_points)]
        if len(series_points) == 1:
            return names[:_MOST_INPUTS_BESIDE]
    elif output != next(iter(record.results)):
        return []
    return [name for name in names if _changes(name, series_points)][:_MOST_INPUTS_BESIDE]


def _names_behind(record: Record, output: str) -> set[str]:
    """Return the names that an output's equation refers to, directly or through other equations."""
    equations = record.budget.equations
    names = set()
    pending = [output]
    while pending:
        name = pending.pop()
        if name in equations and name not in names:
            pending += names_in(equations[name])
        names.add(name)
    return names


def _is_at_every_point(name: str, series_points: Sequence[SeriesPoint]) -> bool:
    return all(name in point.inputs for point in series_points)


def _changes(name: str, series_points: Sequence[SeriesPoint]) -> bool:
    """Return whether every point has an estimate of an input, and these are not all the same."""
    if not _is_at_every_point(name, series_points):
        return False
    return len({point.inputs[name].value for point in series_points}) > 1


def figures_by_point(record: Record) -> dict[str, list[StatedFigure | None]]:
    """Return each figure that is not the same at all points, with None at a point that lacks it."""
    series_points = points(record)
    differing = {}
    for name in dict.fromkeys(name for point in series_points for name in point.figures):
        figures = [point.figures.get(name) for point in series_points]
        if any(figure != figures[0] for figure in figures):
            differing[name] = figures
    return differing


def common_figures(record: Record) -> dict[str, StatedFigure]:
    """Return the figures that hold for the whole record."""
    differing = figures_by_point(record)
    return {name: figure for name, figure in record.figures.items() if name not in differing}
