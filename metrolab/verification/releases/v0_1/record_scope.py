"""A format-1 record as `facts.toml` names its parts: its own keys, and the facts that follow from them."""

from collections import ChainMap
from typing import Any

from msgspec import to_builtins

from metrolab.adapters.readings import Readings
from metrolab.records import storage
from metrolab.records.record import Conformity, InputRecord, Record, Result
from metrolab.uncertainty.rounding import last_place
from metrolab.verification.releases.v0_1.vocabulary import Scope

# The most that release 0.1.0 printed.
_MOST_OBSERVATIONS = 500
_MOST_OBSERVATIONS_OF_A_POINT = 50
_MOST_BARS = 12


def scope(record: Record) -> Scope:
    """Return the values that the slots of a line can name."""
    data = storage.as_builtins(record)
    first_result = next(iter(record.results), None)
    for name, result in record.results.items():
        _add_to_result(data["results"][name], result, record)
        data["results"][name]["is_first"] = name == first_result
    for name, input_quantity in record.inputs.items():
        data["inputs"][name] |= _facts_of_input(name, input_quantity, record)
    for section in data["sections"]:
        _add_to_section(section)
    data["sections"].sort(key=lambda section: not section.get("front"))
    for correlation in data["budget"].get("correlations", ()):
        correlation["together"] = correlation["r"] == "observed"
    if record.series:
        for point in data["series"]["points"]:
            point["listed"] = point["observations"][:_MOST_OBSERVATIONS_OF_A_POINT]
    return ChainMap({"this": data}, _facts_of_record(record), data, to_builtins(record.budget.certificate))


def _facts_of_record(record: Record) -> dict[str, Any]:
    certificate = record.budget.certificate
    location = certificate.location.casefold()
    facts: dict[str, Any] = {
        "kind": certificate.kind,
        "short_digest": record.digest[:12],
        "missing_keys": [key.partition(".")[2] for key in record.missing],
        "by_gum": record.budget.evaluation.interval == "gum",
        "several": len(record.results) > 1,
        "described": any(input_quantity.description for input_quantity in record.inputs.values()),
        "versions": [f"{name} {version}" for name, version in record.software.items()],
        "at_laboratory": location in ("laboratory", certificate.laboratory_address.casefold()),
        "at_customer": location == "customer",
    }
    if record.series:
        facts["last_at"] = record.series.points[-1].at
        facts["series_unit"] = record.results[record.series.output].unit
        facts["observed"] = any(point.observations for point in record.series.points)
    return facts


def _add_to_section(section: dict[str, Any]) -> None:
    section["pairs"] = []
    for table in ("given", "fields"):
        for name, text in section.get(table, {}).items():
            section["pairs"] += [name, text]
    section["captions"] = [figure["caption"] for figure in section.get("figures", ())]


def _add_to_result(data: dict[str, Any], result: Result, record: Record) -> None:
    data["rows"] = data.pop("budget")
    for row in data["rows"]:
        _add_to_row(row, record)
    data["has_shares"] = any(row.share for row in result.budget)
    data["many_rows"] = len(result.budget) > _MOST_BARS

    data["ku"] = result.k * result.u
    data["raised"] = (result.cmc or 0) > result.k * result.u + abs(result.bias or 0)
    data["many_dof"] = (result.dof or 0) >= 1000
    data["shown_dof"] = result.dof
    if result.dof:
        data["shown_dof"] = f"{result.dof:.1f}".removesuffix(".0")
    if result.u_second_order:
        data["bends"] = abs(result.u_second_order - result.u) > 0.005 * result.u

    if result.monte_carlo:
        low, high = result.monte_carlo.symmetric
        data["half"] = (high - low) / 2
        data["has_histogram"] = result.monte_carlo.histogram.low < result.monte_carlo.histogram.high
    if result.conformity:
        data["conformity"] |= _facts_of_conformity(result.conformity)


def _add_to_row(row: dict[str, Any], record: Record) -> None:
    row["input_u"] = 0.0
    if row["input"] in record.inputs:
        row["input_u"] = record.inputs[row["input"]].u
    row["shown_dof"] = "∞" if row["dof"] is None else f"{row['dof']:.6g}"


def _facts_of_conformity(conformity: Conformity) -> dict[str, bool]:
    per_cent = f"{100 * (conformity.probability or 0):.2f}"
    printed_bands = {f"{band * (1 + 1e-12):.1e}" for band in conformity.guard_band}
    return {
        "guarded": conformity.rule != "simple",
        "two_bands": len(printed_bands) > 1,
        "certain": per_cent == "100.00",
        "excluded": per_cent == "0.00",
    }


def _facts_of_input(name: str, input_quantity: InputRecord, record: Record) -> dict[str, Any]:
    sources = [input_quantity.source, *(component.source for component in input_quantity.components)]
    observations = input_quantity.observations
    facts: dict[str, Any] = {
        "sources": list(dict.fromkeys(sources)),
        "described_sources": list(dict.fromkeys([input_quantity.description, *sources])),
        "has_unit": input_quantity.unit not in ("", "1", "dimensionless"),
        "count": len(observations),
        "more": len(observations[_MOST_OBSERVATIONS:]) or None,
        "listed": _listed(observations, input_quantity.u),
        "listed_left_out": _listed(input_quantity.left_out, input_quantity.u),
        "read": None,
        "notes": None,
        "columns": [],
    }
    places = [place for place in record.readings if place.endswith(f"inputs.{name}")]
    if observations and places:
        facts |= _facts_of_readings(record.readings[places[-1]])
    return facts


def _facts_of_readings(readings: Readings) -> dict[str, Any]:
    cells = []
    for heading, values in readings.columns.items():
        cells.append(heading.capitalize())
        cells += [f"{value:.6g}" for value in values[:_MOST_OBSERVATIONS] if value is not None]
    return {
        "read": to_builtins(readings),
        "notes": [note[:1].upper() + note[1:] for note in readings.notes],
        "columns": cells,
    }


def _listed(observations: list[float], u: float) -> list[str]:
    """Return observations as they were printed: with all their decimals, but none beyond the fourth digit of u."""
    unrounded = [f"{observation:.12g}" for observation in observations]
    if u <= 1e-9 or any("e" in text for text in unrounded):
        return unrounded[:_MOST_OBSERVATIONS]
    decimals_read = max((len(text.partition(".")[2]) for text in unrounded), default=0)
    decimals_of_u = max(-last_place(u, 4), 0)
    decimals = min(decimals_read, decimals_of_u)
    return [f"{observation:.{decimals}f}" for observation in observations[:_MOST_OBSERVATIONS]]
