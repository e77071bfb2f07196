"""The published examples and reference tables, run on this installation (ISO/IEC 17025, 7.11)."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

from metrolab import shipped
from metrolab.budgeting import budget
from metrolab.capillarity import bubble, drop, fluids, rod
from metrolab.capillarity.bubble import formulas
from metrolab.evaluation import analysis
from metrolab.records import storage
from metrolab.reporting import issuing
from metrolab.validation.accuracy import errors
from metrolab.validation.comparisons import PublishedFigure, Selftest, compare
from metrolab.verification.replay.recomputation import replay


def run() -> Selftest:
    return Selftest(
        software=analysis.software(), findings=[*_budgets(), *_menisci(), *_formulas(), *_fluids(), *_drops()]
    )


def _budgets() -> Iterator[PublishedFigure]:
    @cache
    def record(name: str) -> Any:
        loaded = budget.load(shipped.budget(name))
        return analysis.evaluate(analysis.with_settings(loaded, trials=1_000_000))

    rows = shipped.table("worked_examples")
    for row in rows:
        found: Any = storage.as_plain(record(row["budget"]))
        for key in row["figure"].split("."):
            found = found[int(key) if key.isdigit() else key]
        figure, obtained = row["figure"].removeprefix("results."), math.inf if found is None else float(found)
        yield compare(
            f"Budgets: {row['basis']}", row["budget"], figure, row["expected"], obtained, float(row["tolerance"])
        )
    differences = replay(
        storage.decode(storage.encode(issuing.with_printed_text(record(rows[0]["budget"]))).encode())
    ).differences
    yield compare("Verification", rows[0]["budget"], "figures that differ on replay", "0", len(differences), 0)


def _menisci() -> Iterator[PublishedFigure]:
    for row in shipped.table("bubble_check"):
        exact = bubble.meniscus(bubble.q_at_beta(float(row["beta"])))
        for column, expected in list(row.items())[1:]:
            yield compare(
                "The exact bubble", f"β = {row['beta']}", column, expected, exact[column], 1e-10 * float(expected)
            )
    for row in shipped.table("rod_check"):
        height = rod.height(float(row["r_over_a"]), math.radians(float(row["theta_deg"])))
        case, expected = f"r/a = {row['r_over_a']}, θ = {row['theta_deg']}°", row["height_over_a"]
        yield compare("The meniscus on a rod", case, "height/a", expected, height, 1e-7 * float(expected))


def _formulas() -> Iterator[PublishedFigure]:
    for row in shipped.table("kisil_2010_table_3")[:6]:  # the closed forms, whose errors the paper prints to 1e-4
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
