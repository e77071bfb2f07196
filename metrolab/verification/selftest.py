"""The published examples and reference tables, run on this installation (ISO/IEC 17025, 7.11)."""

import math
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from metrolab import shipped
from metrolab.budgeting import budget
from metrolab.capillarity import bubble, drop, fluids, rod
from metrolab.capillarity.bubble import formulas
from metrolab.evaluation import analysis
from metrolab.records import storage
from metrolab.records.record import Record
from metrolab.reporting import issuing
from metrolab.validation.accuracy import errors
from metrolab.validation.comparisons import PublishedFigure, Selftest, compare
from metrolab.verification.replay.recomputation import replay
from metrolab.verification.second_calculation import CALCULATIONS

_TRIALS = 1_000_000
_AGREEMENT = 1e-6  # between the two calculations of a budget, as a part of u
_CLOSED_FORMS = 6  # the first rows of 2010 Table 3, whose errors the paper prints to 1e-4


def run() -> Selftest:
    """Run every check, and return the figures with the versions of the software."""
    expectations = shipped.table("worked_examples")
    names = dict.fromkeys(row["budget"] for row in expectations)
    records = {name: _evaluated(name) for name in names}
    figures = [
        *_budgets(expectations, records),
        *_second_calculations(records),
        _replay("water-teaching-lab", records),
        *_bubbles(),
        *_rods(),
        *_formulas(),
        *_fluids(),
        *_drops(),
    ]
    return Selftest(software=analysis.software(), findings=figures)


def _evaluated(name: str) -> Record:
    loaded = budget.load(shipped.budget(name))
    return analysis.evaluate(analysis.with_settings(loaded, trials=_TRIALS))


def _budgets(expectations: list[dict[str, str]], records: Mapping[str, Record]) -> Iterator[PublishedFigure]:
    for row in expectations:
        computed = _figure_at(records[row["budget"]], row["figure"])
        figure = row["figure"].removeprefix("results.")
        source = f"Budgets: {row['basis']}"
        yield compare(source, row["budget"], figure, row["expected"], computed, float(row["tolerance"]))


def _figure_at(record: Record, path: str) -> float:
    """Return the figure at a path such as `results.l.interval.0`. A missing one is infinite, so that it fails."""
    entry: Any = storage.as_builtins(record)
    for key in path.split("."):
        if key.isdigit():
            entry = entry[int(key)]
        else:
            entry = entry[key]
    if entry is None:
        return math.inf
    return float(entry)


def _second_calculations(records: Mapping[str, Record]) -> Iterator[PublishedFigure]:
    source = "Budgets: recomputed here with uncertainties"
    for name, calculate in CALCULATIONS.items():
        tables = tomllib.loads(shipped.budget(name).read_text(encoding="utf-8"))
        expected = calculate(tables)
        for output, result in records[name].results.items():
            value = float(expected[output].nominal_value)
            u = float(expected[output].std_dev)
            allowed = _AGREEMENT * u
            yield compare(source, name, f"{output}.value", repr(value), result.value, allowed)
            yield compare(source, name, f"{output}.u", repr(u), result.u, allowed)


def _replay(name: str, records: Mapping[str, Record]) -> PublishedFigure:
    text = storage.encode(issuing.with_printed_text(records[name]))
    differences = replay(storage.decode(text.encode())).differences
    return compare("Verification", name, "figures that differ on replay", "0", len(differences), 0)


def _bubbles() -> Iterator[PublishedFigure]:
    for row in shipped.table("bubble_check"):
        case = f"β = {row['beta']}"
        exact = bubble.meniscus(bubble.q_at_beta(float(row["beta"])))
        for column, expected in row.items():
            if column != "beta":
                yield compare("The exact bubble", case, column, expected, exact[column], 1e-10 * float(expected))


def _rods() -> Iterator[PublishedFigure]:
    for row in shipped.table("rod_check"):
        case = f"r/a = {row['r_over_a']}, θ = {row['theta_deg']}°"
        expected = row["height_over_a"]
        height = rod.height(float(row["r_over_a"]), math.radians(float(row["theta_deg"])))
        yield compare("The meniscus on a rod", case, "height/a", expected, height, 1e-7 * float(expected))


def _formulas() -> Iterator[PublishedFigure]:
    for row in shipped.table("kisil_2010_table_3")[:_CLOSED_FORMS]:
        largest = errors(formulas.find(row["formula"]), 1.0, sense="as_tabulated").max_abs_error or math.inf
        yield compare("Formulas: 2010 Table 3", row["formula"], "largest |δ|", row["max_error"], largest, 1.5e-4)


def _fluids() -> Iterator[PublishedFigure]:
    for name, case, expected, obtained, allowed in (
        ("water_surface_tension", "300 K, in mN/m", "71.6859625", 1e3 * fluids.water_surface_tension(26.85), 1e-7),
        ("water_density", "20 °C, in kg/m³", "998.2067", fluids.water_density(20.0), 5e-5),
        ("air_density", "20 °C, 101325 Pa, 50 %", "1.199314", fluids.air_density(20.0, 101325.0, 0.5), 5e-7),
        ("local_gravity", "52.3°, 80 m", "9.8124837", fluids.local_gravity(math.radians(52.3), 80.0), 5e-8),
    ):
        yield compare("Reference formulas", name, case, expected, obtained, allowed)


def _drops() -> Iterator[PublishedFigure]:
    for table in (1, 2, 4):
        x, f = drop.sound(table)
        gap = abs(drop.curve(table)(x) - f).max()
        yield compare("Drop factor f", f"ISO 9101 Table {table}", "largest gap to a sound cell", "0", gap, 2e-4)
