"""The results in a DCC: D-SI quantities under PTB's refTypes. A table of points has a list for each group."""

from collections.abc import Iterator, Sequence
from typing import Any

from lxml.builder import ElementMaker

from metrolab.quantities.units import parse_unit
from metrolab.records.record import Record, Result, SeriesPoint
from metrolab.reporting import contents
from metrolab.reporting.formats import dsi

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
D, _SI = (ElementMaker(namespace=namespace, nsmap=NAMESPACES) for namespace in NAMESPACES.values())
_VERDICTS = {
    "pass": "pass",
    "fail": "fail",
    "conditional pass": "conditionalPass",
    "conditional fail": "conditionalFail",
}
_POSITIONS, _PURE = ("value", "intervalMin", "intervalMax"), ("coverageFactor", "coverageProbability")


def filled(text: str) -> str:
    return text.strip() or "not stated"


def text(tag: str, words: str) -> Any:
    return D(tag, D.content(filled(words), lang="en"))


def real(values: Sequence[float], unit: str, listed: bool = False, kind: str = "", **figures: Sequence[float]) -> Any:
    """One value, or a list. `kind` and `figures` are the tags of their uncertainty and of its parts."""
    (name, scale, offset), suffix = dsi.expressed(parse_unit(unit)), "XMLList" * listed

    def element(tag: str, numbers: Sequence[float]) -> Any:
        if tag in _PURE:
            return _SI(tag + suffix, " ".join(f"{x:.10f}".rstrip("0").rstrip(".") for x in numbers))
        return _SI(tag + suffix, " ".join(repr(x * scale + offset * (tag in _POSITIONS)) for x in numbers))

    parts = [element("value", values), _SI("unit" + suffix, name)]
    if kind:
        stated = _SI(kind + suffix, *(element(tag, numbers) for tag, numbers in figures.items()))
        parts.append(_SI("measurementUncertaintyUnivariate" + suffix, stated))
    return _SI("realListXMLList" if listed else "real", *parts)


def result(record: Record, name: str) -> Any:
    own, points = record.results[name], contents.points(record)
    groups = {point.group: [other for other in points if other.group == point.group] for point in points}
    lists = [
        D.list(*[text("name", group)] * bool(group), *_quantities(record, name, members))
        for group, members in groups.items()
    ]
    description = (own.description or name) if points else ": ".join(filter(None, (own.description, own.statement)))
    data = D.data(*(lists or _quantities(record, name, [])))
    return D.result(text("name", name), text("description", description), data)


def _quantities(record: Record, name: str, points: Sequence[SeriesPoint]) -> Iterator[Any]:
    results, listed = [point.results[name] for point in points] or [record.results[name]], bool(points)
    difference = contents.difference(record, name)
    is_error = difference is not None and difference.is_error
    if points and record.series:
        at = real([point.at for point in points], record.series.at_unit, listed)
        role = {} if record.series.against_time else {"refType": "basic_nominalValue"}
        yield D.quantity(text("name", record.series.at_name or "at"), at, **role)
    yield D.quantity(
        text("name", name),
        _stated(record, results, listed),
        *_conformity(record, results, listed),
        refType="basic_measurementError" if is_error else "basic_measuredValue",
    )
    if difference and is_error:
        places: Sequence[SeriesPoint | None] = points or (None,)
        for term, kind in ((difference.subtrahend, "referenceValue"), (difference.minuend, "measuredValue")):
            estimates = [x for point in places if (x := contents.estimate(record, term, point))]
            unit = parse_unit(estimates[-1].unit)
            values = [
                x.value if x.unit == unit.text else unit.from_si(parse_unit(x.unit).to_si(x.value)) for x in estimates
            ]
            yield D.quantity(text("name", term), real(values, unit.text, listed), refType=f"basic_{kind}")


def _stated(record: Record, results: Sequence[Result], listed: bool) -> Any:
    stated = [contents.stated_result(record, each) for each in results]
    values, coverages = [each.value for each in stated], [each.coverage for each in results]
    if record.budget.evaluation.interval == "gum":
        return real(
            values, results[0].unit, listed, "expandedMU",
            valueExpandedMU=[each.U for each in results],
            coverageFactor=[max(each.k, 1.0) for each in results],
            coverageProbability=coverages,
        )  # fmt: skip
    return real(
        values, results[0].unit, listed, "coverageIntervalMU",
        valueStandardMU=[by_trials.u or each.u for by_trials, each in zip(stated, results, strict=True)],
        intervalMin=[each.interval[0] for each in results],
        intervalMax=[each.interval[1] for each in results],
        coverageProbability=coverages,
    )  # fmt: skip


def _conformity(record: Record, results: Sequence[Result], listed: bool) -> Iterator[Any]:
    judged = [judgement for each in results if (judgement := contents.conformity(record, each))]
    if len(judged) < len(results):
        return
    limits = {
        "toleranceLimitLower": [judgement.lower for judgement in judged],
        "toleranceLimitUpper": [judgement.upper for judgement in judged],
        "acceptanceLimitLower": [judgement.acceptance[0] for judgement in judged],
        "acceptanceLimitUpper": [judgement.acceptance[1] for judgement in judged],
    }
    data = [
        D.quantity(real([x for x in ends if x is not None], results[0].unit, listed), refType=f"basic_{kind}")
        for kind, ends in limits.items()
        if None not in ends  # a list cannot have gaps
    ]
    yield D.measurementMetaData(
        D.metaData(
            D.convention(f"ILAC G8:2019, {judged[0].rule}"),
            D("conformity" + "XMLList" * listed, " ".join(_VERDICTS[judgement.verdict] for judgement in judged)),
            *[D.data(*data)] * bool(data),
            refType="basic_conformity",
        )
    )
