"""A format-1 record as 0.1.0.toml names its parts: its own keys, and the facts that follow from them."""

from collections import ChainMap
from typing import Any

from msgspec import to_builtins

from metrolab.records import storage
from metrolab.records.record import InputRecord, Record, Result
from metrolab.uncertainty.rounding import last_place
from metrolab.verification.releases.v0_1.vocabulary import Scope

_LISTED, _LISTED_OF_A_POINT, _BARS = 500, 50, 12


def scope(record: Record) -> Scope:
    plain = storage.as_plain(record)
    for name, result in record.results.items():
        _add_to_result(plain["results"][name], result, record)
        plain["results"][name]["is_first"] = name == next(iter(record.results))
    for name, given in record.inputs.items():
        plain["inputs"][name] |= _of_input(name, given, record)
    for section in plain["sections"]:
        rows = [*section.get("given", {}).items(), *section.get("fields", {}).items()]
        section["pairs"] = [text for row in rows for text in row]
        section["captions"] = [figure["caption"] for figure in section.get("figures", ())]
    plain["sections"].sort(key=lambda section: not section.get("front"))
    for pair in plain["budget"].get("correlations", ()):
        pair["together"] = pair["r"] == "observed"
    for point in plain["series"]["points"] if record.series else ():
        point["listed"] = point["observations"][:_LISTED_OF_A_POINT]
    return ChainMap({"this": plain}, _of_record(record), plain, to_builtins(record.budget.certificate))


def _of_record(record: Record) -> dict[str, Any]:
    fields, series = record.budget.certificate, record.series
    location = fields.location.casefold()
    return {
        "kind": fields.kind,
        "short_digest": record.digest[:12],
        "missing_keys": [key.partition(".")[2] for key in record.missing],
        "by_gum": record.budget.evaluation.interval == "gum",
        "several": len(record.results) > 1,
        "described": any(given.description for given in record.inputs.values()),
        "versions": [f"{name} {version}" for name, version in record.software.items()],
        "last_at": series and series.points[-1].at,
        "series_unit": series and record.results[series.output].unit,
        "observed": series and any(point.observations for point in series.points),
        "at_laboratory": location in ("laboratory", fields.laboratory_address.casefold()),
        "at_customer": location == "customer",
    }


def _add_to_result(plain: dict[str, Any], result: Result, record: Record) -> None:
    trials, second = result.monte_carlo, result.u_second_order
    plain |= {
        "rows": plain.pop("budget"),
        "ku": result.k * result.u,
        "raised": (result.cmc or 0) > result.k * result.u + abs(result.bias or 0),
        "many_dof": (result.dof or 0) >= 1000,
        "shown_dof": result.dof and f"{result.dof:.1f}".removesuffix(".0"),
        "bends": bool(second and abs(second - result.u) > 0.005 * result.u),
        "has_shares": any(row.share for row in result.budget),
        "many_rows": len(result.budget) > _BARS,
        "half": trials and (trials.symmetric[1] - trials.symmetric[0]) / 2,
        "has_histogram": trials and trials.histogram.low < trials.histogram.high,
    }
    for row in plain["rows"]:
        row["input_u"] = record.inputs[row["input"]].u if row["input"] in record.inputs else 0.0
        row["shown_dof"] = "∞" if row["dof"] is None else f"{row['dof']:.6g}"
    if conformity := result.conformity:
        per_cent = f"{100 * (conformity.probability or 0):.2f}"
        plain["conformity"] |= {
            "guarded": conformity.rule != "simple",
            "two_bands": len({f"{band * (1 + 1e-12):.1e}" for band in conformity.guard_band}) > 1,
            "certain": per_cent == "100.00",
            "excluded": per_cent == "0.00",
        }


def _of_input(name: str, given: InputRecord, record: Record) -> dict[str, Any]:
    sources = [given.source, *(component.source for component in given.components)]
    places = [place for place in record.readings if place.endswith(f"inputs.{name}") and given.observations]
    readings = record.readings[places[-1]] if places else None
    columns = readings.columns.items() if readings else ()
    return {
        "sources": list(dict.fromkeys(sources)),
        "described_sources": list(dict.fromkeys([given.description, *sources])),
        "has_unit": given.unit not in ("", "1", "dimensionless"),
        "count": len(given.observations),
        "more": len(given.observations[_LISTED:]) or None,
        "listed": _listed(given.observations, given.u),
        "listed_left_out": _listed(given.left_out, given.u),
        "read": to_builtins(readings),
        "notes": readings and [note[:1].upper() + note[1:] for note in readings.notes],
        "columns": [
            text
            for key, values in columns
            for text in (key.capitalize(), *(f"{x:.6g}" for x in values[:_LISTED] if x is not None))
        ],
    }


def _listed(values: list[float], u: float) -> list[str]:
    """With all their decimals, but none beyond the fourth digit of u."""
    full = [f"{x:.12g}" for x in values]
    if u <= 1e-9 or any("e" in text for text in full):
        return full[:_LISTED]
    places = min(max((len(text.partition(".")[2]) for text in full), default=0), max(-last_place(u, 4), 0))
    return [f"{x:.{places}f}" for x in values[:_LISTED]]
