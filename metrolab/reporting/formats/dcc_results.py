"""The results in a DCC: D-SI quantities under PTB's refTypes. A table of points has a list for each group."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from metrolab.quantities.units import parse_unit
from metrolab.records.record import Conformity, Record, Result, Series, SeriesPoint, StatedFigure
from metrolab.reporting import contents
from metrolab.reporting.formats.dcc_elements import DCC, UncertaintyElement, real, text
from metrolab.reporting.typesetting import join_non_empty
from metrolab.wording import phrase

_VERDICTS = {
    "pass": "pass",
    "fail": "fail",
    "conditional pass": "conditionalPass",
    "conditional fail": "conditionalFail",
}
# A correction has none: PTB's refType for an error would give it the wrong sign.
_REF_TYPES = {
    "value": "basic_measuredValue",
    "error": "basic_measurementError",
    "indication": "basic_measuredValue",
    "reference": "basic_referenceValue",
}


def result_element(record: Record, name: str) -> Any:
    """Return the `result` element of one output."""
    result = record.results[name]
    points = contents.points(record)
    if points:
        description = result.description or name
        data = []
        for group, members in contents.by_group(points).items():
            # A list cannot have gaps, so a new one begins where a limit comes or goes.
            for _, run in groupby(members, key=lambda point: _sides_with_a_limit(point.results[name])):
                data.append(_group_list(group, _quantities(record, name, list(run))))
    else:
        description = join_non_empty(": ", result.description, result.statement)
        data = list(_quantities(record, name, points=[]))
    return DCC.result(text("name", name), text("description", description), DCC.data(*data))


def figure_elements(record: Record) -> Iterator[Any]:
    """Yield a `result` element for each figure. Its values have no uncertainty, and no refType."""
    for name, figure in contents.common_figures(record).items():
        quantity = DCC.quantity(text("name", name), real([figure.value], figure.unit, as_list=False))
        yield _figure_element(name, figure, [quantity])
    if record.series is None:
        return
    for name, figures in contents.figures_by_point(record).items():
        points = [point for point in contents.points(record) if name in point.figures]
        lists = []
        for (group, unit), run in groupby(points, key=lambda point: (point.group, point.figures[name].unit)):
            members = list(run)
            values = real([point.figures[name].value for point in members], unit, as_list=True)
            lists.append(
                _group_list(group, [_places(record.series, members), DCC.quantity(text("name", name), values)])
            )
        yield _figure_element(name, next(figure for figure in figures if figure), lists)


def _figure_element(name: str, figure: StatedFigure, data: Sequence[Any]) -> Any:
    return DCC.result(text("name", name), text("description", figure.description or name), DCC.data(*data))


def _sides_with_a_limit(result: Result) -> list[bool]:
    conformity = result.conformity
    if conformity is None:
        return []
    return [limit is not None for limit in (conformity.lower, conformity.upper, *conformity.acceptance)]


def _group_list(group: str, quantities: Iterable[Any]) -> Any:
    if group:
        return DCC.list(text("name", group), *quantities)
    return DCC.list(*quantities)


def _quantities(record: Record, name: str, points: Sequence[SeriesPoint]) -> Iterator[Any]:
    """Yield the points' places, the output, and the quantities beside it. Only a role in the record gives a refType.

    Each quantity is a list with a value for each of the points, or a single value if there are none.
    """
    results = [point.results[name] for point in points] or [record.results[name]]
    as_list = bool(points)
    if points and record.series:
        yield _places(record.series, points)

    role = record.results[name].role
    children = [text("name", name)]
    if role and role.kind == "correction":
        children.append(text("description", phrase("correction-in-a-dcc")))
    children.append(_stated_values(record, results, as_list))
    children += _conformity(record, results, as_list)
    output = DCC.quantity(*children)
    if role and role.kind in _REF_TYPES:
        output.set("refType", _REF_TYPES[role.kind])
    yield output

    terms = contents.compared_terms(record, name)
    for term, part in terms.items():
        quantity = _estimates(record, term, points)
        quantity.set("refType", _REF_TYPES[part])
        yield quantity
    if role is None:
        for input_name in contents.quantities_beside(record, name):
            yield _estimates(record, input_name, points)


def _places(series: Series, points: Sequence[SeriesPoint]) -> Any:
    """Return the nominal values of the points, or their times."""
    values = real([point.at for point in points], series.at_unit, as_list=True)
    quantity = DCC.quantity(text("name", series.at_name or "at"), values)
    if not series.against_time:
        quantity.set("refType", "basic_nominalValue")
    return quantity


def _estimates(record: Record, name: str, points: Sequence[SeriesPoint]) -> Any:
    """Return the estimates of an input or an equation, all in the unit that it has at the last point."""
    estimates = contents.estimates(record, name, points)
    unit = parse_unit(estimates[-1].unit)
    values = []
    for estimate in estimates:
        if estimate.unit == unit.text:
            values.append(estimate.value)
        else:
            values.append(unit.from_si(parse_unit(estimate.unit).to_si(estimate.value)))
    return DCC.quantity(text("name", name), real(values, unit.text, as_list=bool(points)))


def _stated_values(record: Record, results: Sequence[Result], as_list: bool) -> Any:
    """Return the results with their expanded uncertainties, or with their intervals if Monte Carlo states them."""
    values = [contents.stated_result(record, result).value for result in results]
    coverages = [result.coverage for result in results]
    if record.budget.evaluation.interval == "gum":
        tag = "expandedMU"
        children = {
            "valueExpandedMU": [result.U for result in results],
            "coverageFactor": [max(result.k, 1.0) for result in results],  # The schema allows no k below 1.
            "coverageProbability": coverages,
        }
    else:
        tag = "coverageIntervalMU"
        children = {
            "valueStandardMU": [contents.stated_result(record, result).u or result.u for result in results],
            "intervalMin": [result.interval[0] for result in results],
            "intervalMax": [result.interval[1] for result in results],
            "coverageProbability": coverages,
        }
    return real(values, results[0].unit, as_list=as_list, uncertainty=UncertaintyElement(tag, children))


def _conformity(record: Record, results: Sequence[Result], as_list: bool) -> list[Any]:
    """Return the element with the decision rule, the verdicts and the limits, if every result has a verdict."""
    conformities = []
    for result in results:
        conformity = contents.conformity(record, result)
        if conformity is None:
            return []
        conformities.append(conformity)
    verdicts = " ".join(_VERDICTS[conformity.verdict] for conformity in conformities)
    metadata = DCC.metaData(
        DCC.convention(f"ILAC G8:2019, {conformities[0].rule}"),
        DCC("conformityXMLList" if as_list else "conformity", verdicts),
        refType="basic_conformity",
    )
    limits = list(_limits(conformities, results[0].unit, as_list))
    if limits:
        metadata.append(DCC.data(*limits))
    return [DCC.measurementMetaData(metadata)]


def _limits(conformities: Sequence[Conformity], unit: str, as_list: bool) -> Iterator[Any]:
    limits_by_ref_type = {
        "basic_toleranceLimitLower": [conformity.lower for conformity in conformities],
        "basic_toleranceLimitUpper": [conformity.upper for conformity in conformities],
        "basic_acceptanceLimitLower": [conformity.acceptance[0] for conformity in conformities],
        "basic_acceptanceLimitUpper": [conformity.acceptance[1] for conformity in conformities],
    }
    for ref_type, limits in limits_by_ref_type.items():
        values = [limit for limit in limits if limit is not None]
        if values:  # The points of one list have limits on the same sides.
            yield DCC.quantity(real(values, unit, as_list=as_list), refType=ref_type)
