"""The routes by which a statement reaches its result: alone, as a point, as a sample, or through a record."""

import re
import warnings
from dataclasses import dataclass
from unittest import mock

import metrolab
from metrolab.batches import outcomes
from tests.equal_statements import data_files
from tests.equal_statements.spelling import Column, Size, Unit, Value


@dataclass
class Answer:
    """What a route says of `y`. Its figures are in the first unit of their kind, and it may give only some of them."""

    figures: dict
    warnings: set[str] | None
    probability_from: str = "gum"


def _save(budget, speller, name="budget.toml"):
    path = speller.folder / name
    path.write_text(data_files.toml(budget), "utf-8")
    return path


def _evaluate(budget, speller, name="budget.toml"):
    return metrolab.evaluate(metrolab.load(_save(budget, speller, name)))


def _warning_codes(findings):
    return {finding.code for finding in findings if finding.level == "warning"}


def _converters(measurement, speller):
    """Return the functions that bring a value of the output, and a width, back to the first unit of its kind."""
    output = measurement.output
    unit = output.spell(speller)

    def value(number):
        if number is None:
            return None
        return output.kind.from_unit(number, unit, output.is_difference)

    def width(number):
        return output.kind.from_unit(number, unit, True)

    return value, width


def _figures(result, measurement, speller):
    value, width = _converters(measurement, speller)
    figures = {"value": value(result.value), "u": width(result.u), "U": width(result.U), "k": result.k}
    figures["interval from"], figures["interval to"] = map(value, result.interval)
    figures["relative U"] = result.stated.U_relative
    if result.comparison:
        figures["E_n"] = result.comparison.E_n
    conformity = result.conformity
    if conformity:
        figures |= {"verdict": conformity.verdict, "probability": conformity.probability}
        figures |= {"lower": value(conformity.lower), "upper": value(conformity.upper)}
        figures["accepted from"], figures["accepted to"] = map(value, conformity.acceptance)
    if conformity and conformity.global_risk:
        figures["consumer's risk"] = conformity.global_risk.consumer
        figures["producer's risk"] = conformity.global_risk.producer
    return figures


def alone(measurement, speller):
    record = _evaluate(speller.spell(measurement.budget), speller)
    figures = _figures(record.results["y"], measurement, speller)
    for region in record.regions:
        figures |= {"k of the region": region.gum.k, "r of the region": region.gum.r}
    return Answer(figures, _warning_codes(record.findings), record.results["y"].conformity.probability_from)


def _with_other_readings(measurement, speller):
    """Return the budget with an `x` that was read on another item, so that a point or a sample has to replace it."""
    budget = speller.spell(measurement.budget)
    x = budget["inputs"]["x"]
    kind = measurement.kind_of_x
    if "value" in x:
        x["value"] = Value(kind, 1.01 * measurement.readings[0]).spell(speller)
    else:
        x.pop("readings", None)
        x["observations"] = [kind.to_unit(number, x["unit"], False) for number in _other_item(measurement)]
    return budget


def _other_item(measurement):
    return [1.01 * number for number in measurement.readings]


def _answer_of_point(record, group, measurement, speller):
    (point,) = [point for point in record.series.points if point.group == group]
    # A finding names the points at which it holds, unless it holds alike at all of them.
    findings = [finding for finding in record.findings if group in finding.about or "as found" not in finding.about]
    return Answer(_figures(point.results["y"], measurement, speller), _warning_codes(findings))


def _far_limit(key, measurement, speller):
    """Return a limit that no result comes near, for a point to replace."""
    kind = measurement.output.kind
    distance = 200 * measurement.u
    if key == "tolerance":
        return Size(kind, distance).spell(speller)
    if key == "lower":
        distance = -distance
    quantity = Size if measurement.output.is_difference else Value
    return quantity(kind, measurement.estimate + distance).spell(speller)


def as_a_listed_point(measurement, speller):
    """The point gives the readings, the options and the limits."""
    budget = _with_other_readings(measurement, speller)
    kind = measurement.kind_of_x
    if len(measurement.readings) == 1:
        x = Value(kind, measurement.readings[0])
    else:
        unit = Unit(kind)
        x = {"observations": [Value(kind, number) for number in speller.shuffled(measurement.readings)], "unit": unit}
    point = speller.spell({"at": Value(kind, kind.typical), "group": "as left", "inputs": {"x": x}})

    if "options" in budget:
        point["options"] = budget.pop("options")
    specification = budget["specification"]
    if isinstance(specification, list):
        specification = specification[0]
    for key in ("lower", "upper", "tolerance"):
        if key in specification:
            point[key] = specification[key]
            specification[key] = _far_limit(key, measurement, speller)
    record = _evaluate(budget | {"series": [point]}, speller)
    return _answer_of_point(record, "as left", measurement, speller)


def _write_table(measurement, speller, heading, own_label, other_label):
    """Write the readings into a table, among those of another item."""
    unit = Unit(measurement.kind_of_x)
    rows = []
    for label, readings in ((other_label, _other_item(measurement)), (own_label, measurement.readings)):
        numbers = Column(unit, readings, keeps_order=True).in_unit(speller, unit.spell(speller))
        rows += [[label, 1, number, 45] for number in numbers]
    header = [heading, "position", f"x ({unit.spell(speller)})", "humidity"]
    data_files.write_rows(speller.folder / "table.csv", [header, *speller.shuffled(rows)])


def as_a_point_of_a_table(measurement, speller):
    budget = _with_other_readings(measurement, speller)
    _write_table(measurement, speller, "state", "as left", "as found")
    series = {"file": "table.csv", "at": "position", "group": "state", "ignore": ["humidity"]}
    record = _evaluate(budget | {"series": series}, speller)
    return _answer_of_point(record, "as left", measurement, speller)


def as_a_point_of_a_mapped_sheet(measurement, speller):
    """The readings stand side by side under a technician's headings, among those of another group and item."""
    budget = _with_other_readings(measurement, speller)
    unit = Unit(measurement.kind_of_x)
    header = ["No.", "Item", "Step"]
    cells = []
    columns = {}
    for group, readings in (("as found", _other_item(measurement)), ("as left", measurement.readings)):
        cells += Column(unit, readings, keeps_order=True).in_unit(speller, unit.spell(speller))
        heading = group.removeprefix("as ").title()
        for number in range(1, len(readings) + 1):
            header.append(f"{heading}{number} ({unit.spell(speller)})")
            columns[f"{heading}{number}"] = {"input": "x", "group": group}
    rows = [header, [1, "ours", 1, *cells], [2, "other", 1, *reversed(cells)]]
    data_files.write_rows(speller.folder / "sheet.csv", rows)
    series = {"file": "sheet.csv", "at": "Step", "columns": columns, "where": {"Item": "ours"}, "decides": "as left"}
    record = _evaluate(budget | {"series": series}, speller)
    return _answer_of_point(record, "as left", measurement, speller)


def as_a_sample(measurement, speller):
    path = _save(_with_other_readings(measurement, speller), speller)
    _write_table(measurement, speller, "id", "ours", "other")
    # The table that a batch returns has the words of the warnings, but not their codes.
    with warnings.catch_warnings(), mock.patch.object(outcomes, "warnings", wraps=outcomes.warnings) as reported:
        warnings.simplefilter("ignore", UserWarning)
        table = metrolab.batch(path, speller.folder / "table.csv", ignore=["position", "humidity"])
    ids, sample_outcomes = reported.call_args.args
    codes = _warning_codes(sample_outcomes[list(ids).index("ours")].warnings)

    row = table[(table["id"] == "ours") & (table["output"] != "sigma")].iloc[0]
    if not row["status"].startswith("ok"):
        raise metrolab.InputError(row["status"])
    value, width = _converters(measurement, speller)
    verdict = row["status"].partition("decision: ")[2].partition(";")[0] or "pass"
    figures = {"value": value(row["value"]), "u": width(row["u"]), "U": width(row["U"]), "k": row["k"]}
    return Answer(figures | {"verdict": verdict}, codes)


def _store(record, speller):
    """Save a record, and return the name by which a budget takes it as an input."""
    (path,) = record.save(speller.folder, [])
    return path.name


def with_an_input_from_a_record(measurement, speller):
    budget = speller.spell(measurement.budget)
    name, unit = measurement.separable
    earlier = {key: budget[key] for key in ("format", "units")} | {"evaluation": {"trials": 0}}
    earlier |= {"inputs": {name: budget["inputs"][name]}, "outputs": {name: unit.spell(speller)}}
    file = _store(_evaluate(earlier, speller, "earlier.toml"), speller)
    budget["inputs"][name] = {"result": {"file": file, "output": name}}
    record = _evaluate(budget, speller)
    return Answer(_figures(record.results["y"], measurement, speller), _warning_codes(record.findings))


def passed_on_through_a_record(measurement, speller):
    """A second budget states nothing but the result of the first, and must state the same."""
    budget = speller.spell(measurement.budget)
    file = _store(_evaluate(budget, speller, "earlier.toml"), speller)
    return _restated(budget, {"file": file, "output": "y"}, measurement, speller)


def _among_other_points(measurement, speller):
    """Return the budget, the record of a series in whose middle it stands, and the `at` of that point."""
    budget = speller.spell(measurement.budget)
    kind = measurement.kind_of_x
    other = {"x": Value(kind, 1.01 * measurement.readings[0])}
    if len(measurement.readings) > 1:
        other = {
            "x": {"observations": [Value(kind, number) for number in _other_item(measurement)], "unit": Unit(kind)}
        }
    place = Value(kind, kind.typical).spell(speller)
    points = [
        {"at": place, "group": "as found", "inputs": speller.spell(other)},
        {"at": place, "group": "as left"},
        {"at": Value(kind, 1.1 * kind.typical).spell(speller), "group": "as left", "inputs": speller.spell(other)},
    ]
    record = _evaluate(budget | {"series": points}, speller, "earlier.toml")
    return budget, record, [Value(kind, kind.typical).spell(speller), "as left"]


def passed_on_through_a_point(measurement, speller):
    budget, record, at = _among_other_points(measurement, speller)
    return _restated(budget, {"file": _store(record, speller), "output": "y", "at": at}, measurement, speller)


def passed_on_through_a_bare_dcc(measurement, speller):
    """The DCC is stripped of its record, as another laboratory's would come."""
    budget = speller.spell(measurement.budget)
    certificate = {"kind": "calibration-certificate", "country": "DE"}
    budget["certificate"] = budget.get("certificate", {}) | certificate
    record = _evaluate(budget, speller, "earlier.toml")
    (path,) = [path for path in record.save(speller.folder, ["dcc"]) if path.suffix == ".xml"]
    path.write_text(re.sub("<dcc:document>.*</dcc:document>", "", path.read_text("utf-8"), flags=re.DOTALL), "utf-8")
    budget["evaluation"] = {key: entry for key, entry in budget["evaluation"].items() if key != "coverage"}
    budget["evaluation"]["k"] = record.results["y"].k
    return _restated(budget, {"file": path.name, "output": "y"}, measurement, speller)


def _restated(budget, result, measurement, speller):
    later = {key: budget[key] for key in ("format", "units", "evaluation")}
    later["evaluation"].pop("regions", None)
    later["inputs"] = {"y": {"result": result}}
    later["outputs"] = {"y": measurement.output.spell(speller)}
    figures = _figures(_evaluate(later, speller).results["y"], measurement, speller)
    return Answer({name: figures[name] for name in ("value", "U")}, None)


def routes_for(measurement):
    """Return the routes, other than `alone`, that this measurement can take."""
    if measurement.draws_trials:  # another route draws other trials
        return []
    routes = [passed_on_through_a_record, passed_on_through_a_bare_dcc]
    if measurement.readings:
        routes += [as_a_listed_point, as_a_point_of_a_table, as_a_sample, passed_on_through_a_point]
        routes.append(as_a_point_of_a_mapped_sheet)
    if measurement.separable:
        routes.append(with_an_input_from_a_record)
    return routes
