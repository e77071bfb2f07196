"""Interfacial tension by drop volume, to ISO 9101:1987 and GOST R 50097-92."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from metrolab.capillarity import drop
from metrolab.errors import InputError, at_key
from metrolab.methods import plausibility, readings
from metrolab.methods.method import ALONE, Context, Method, Setup
from metrolab.models.graph import Number, Operation
from metrolab.models.python.model import Model, built_in_model
from metrolab.quantities.quantity_text import in_unit
from metrolab.quantities.unit_format import label
from metrolab.quantities.units import parse_unit
from metrolab.report_items import Data, Grid, Section
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.uncertainty.inputs.distributions import Rectangular
from metrolab.wording import finding, phrase

INPUTS = {"volume": "m^3", "r": "m", "rho_drop": "kg/m^3", "rho_bulk": "kg/m^3", "g": "m/s^2"}
_EQUATIONS = ["x = r/cbrt(volume)", "f = f_table(x) + delta_f", "sigma = volume*abs(rho_drop - rho_bulk)*g/(2*pi*r*f)"]
_NO_TABLE = 0
_LESS_EXACT_TABLE = 4  # the only one that goes beyond r/V^⅓ = 1.2

# What the standard asks of a measurement.
_FEWEST_DROPS = 4
_RADIUS_LIMIT = 1e-3  # relative
_VOLUME_LIMIT = 1e-4  # cm³
_TEMPERATURE_LIMIT = 0.5  # K
_ROUNDING = 1e-9  # an allowance, so that a budget that just meets a limit does not depart from it

# The options that a report must state (§8, a to e), and their titles.
_REPORTED_OPTIONS = {
    "drop_liquid": "Liquid of the drop",
    "bulk_liquid": "Surrounding liquid",
    "concentration": "Surfactant and its concentration",
    "solvent": "Water or solvent",
    "radius_method": "Radius measured by",
    "temperature": "Test temperature",
    "formation_time": "Time to form a drop",
    "drop_age": "Age of a drop as it falls",
}


class Options(Data, frozen=True):
    """Whether the first drop is left out, and the particulars that the test report states."""

    discard_first: bool = True
    drop_liquid: str = ""
    bulk_liquid: str = ""
    concentration: str = ""
    solvent: str = ""
    radius_method: str = ""
    temperature: str = ""
    formation_time: str = ""
    drop_age: str = ""


@cache
def _model(table: int) -> Model:
    """Return the model with one table of f. It jumps between tables, so all trials keep the table of the estimate."""
    curve = drop.curve(table)
    f_table = Operation("f", curve, (curve.slope,))

    @built_in_model(inputs=INPUTS | {"delta_f": ""}, outputs={"sigma": "mN/m", "x": "", "f": ""})
    def drop_volume(volume: Number, r: Number, rho_drop: Number, rho_bulk: Number, g: Number, delta_f: Number) -> Any:
        """ISO 9101, §7.1, for a falling or a rising drop."""
        x = r / np.cbrt(volume)
        f = f_table(x) + delta_f
        return volume * abs(rho_drop - rho_bulk) * g / (2 * math.pi * r * f), x, f

    return drop_volume


def _estimates(x: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """Return σ, r/V^⅓ and the number of the table of f that applies, for numbers or arrays."""
    ratio = x["r"] / np.cbrt(x["volume"])
    tables = drop.table_for(ratio)
    arguments = {name: x[name] for name in INPUTS}
    sigma: Any = np.nan
    for table in np.unique(tables).tolist():
        if table != _NO_TABLE:
            sigma_by_table, _, _ = _model(table).function(**arguments, delta_f=0.0)
            sigma = np.where(tables == table, sigma_by_table, sigma)[()]
    return sigma, ratio, tables


def set_up(context: Context) -> Setup:
    """Check the estimates, and return the model with the table of f that applies to them."""
    x = context.x
    sigma, ratio, table = _estimates(x)
    table = int(table)
    _check(context, ratio, table)
    findings = plausibility.findings(sigma, x["rho_drop"], x["rho_bulk"], suspects="volume, r, g and the densities")
    if table == _LESS_EXACT_TABLE:
        findings.append(finding("drop-less-exact-range", x=ratio, advice=_better_tip(x)))
    sections = [_test_section(context, ratio, table)]
    if context.repeated:
        sections.append(_drops_section(context, context.repeated))
    return Setup(
        model=_model(table),
        equations=_EQUATIONS,
        inputs={"delta_f": _error_of_f(table)},
        sections=sections,
        findings=findings,
        departures=_departures(context),
        missing=[f"options.{key}" for key in _REPORTED_OPTIONS if not getattr(context.options, key)],
    )


def _error_of_f(table: int) -> Input:
    source = f"ISO 9101 Table {table}, from its disagreement with the other tables"
    u = drop.limit_of_error(table) / Rectangular.half_width
    component = Component("correction factor f", u, Rectangular(), source=source)
    return Input(0.0, parse_unit(""), (component,))


def _check(context: Context, ratio: float, table: int) -> None:
    if context.x["rho_drop"] == context.x["rho_bulk"]:
        raise InputError("rho_drop equals rho_bulk, so no drop would leave the tip. Check the two densities.")
    if context.repeated:
        with at_key("inputs", context.repeated):
            _require_enough_drops(context.inputs[context.repeated])
    if table == _NO_TABLE:
        raise InputError(
            f"r/V^⅓ = {ratio:.3g} is outside the tables of ISO 9101, 0.3 to 1.6. Check the units of r and volume, and "
            f"that r is the outer radius. {_better_tip(context.x)}"
        )


def _require_enough_drops(drops: Input) -> None:
    if len(drops.observations) >= _FEWEST_DROPS:
        return
    count = f"{len(drops.observations)} drops"
    if drops.left_out:
        count += " besides the first, which is left out"
    raise InputError(f"it has {count}. ISO 9101 §6.4 needs at least four: measure more.")


def _better_tip(x: Mapping[str, float]) -> str:
    """Return a sentence that names the radii of the tips that would suit these liquids best."""
    K = drop.capillary_constant(x["volume"], x["r"])
    low, high = drop.RANGES["best"]
    return phrase("drop-better-tip", low=1e3 * drop.tip_for(low, K), high=1e3 * drop.tip_for(high, K))


def _test_section(context: Context, ratio: float, table: int) -> Section:
    x = context.x
    particulars = {}
    for key, title in _REPORTED_OPTIONS.items():
        text = getattr(context.options, key)
        if text:
            particulars[title] = text
    grade = drop.grade(table)
    low, high = drop.RANGES[grade]
    fields = {
        "Drop": "falling" if x["rho_drop"] > x["rho_bulk"] else "rising",
        "Densities of drop and surroundings": f"{x['rho_drop']:.6g} and {x['rho_bulk']:.6g} kg/m³",
        "Outer radius of the tip": f"{1e3 * x['r']:#.5g} mm",
        "Mean volume of a drop": f"{1e6 * x['volume']:#.5g} cm³",
        "r/V^⅓": f"{ratio:.4f}, in the {grade} range ({low} to {high})",
        "Correction factor f": f"{drop.curve(table)(ratio):.4f}, by Table {table}",
    }
    if "T" in x:
        fields["Measured temperature"] = f"{x['T'] - 273.15:.4g} °C"
    return Section(title="Liquids, tip and drops (§8)", given=particulars, fields=fields, front=True)


def _drops_section(context: Context, observed_name: str) -> Section:
    """Return a table of each drop's volume, from what was observed of it: a volume, a travel or a mass."""
    drops = context.inputs[observed_name]
    volumes = readings.at_readings(context, "volume", observed_name, [*drops.left_out, *drops.observations])
    uses = [(reading, "left out (§6.4)") for reading in drops.left_out]
    uses += [(reading, "used") for reading in drops.observations]
    rows = []
    for number, ((reading, use), volume) in enumerate(zip(uses, volumes, strict=True), 1):
        rows.append([str(number), f"{reading:.8g}", f"{1e6 * volume:#.5g}", use])
    columns = ["Drop", f"Observed / {label(drops.unit.text)}", "Volume / cm³", "Use"]
    return Section(title="The single drops", grid=Grid(columns=columns, rows=rows))


def _limit_of_error(u: float) -> float:
    """Return the half-width of the rectangular distribution with this u, since the standard states limits of error."""
    return Rectangular.half_width * u * (1 - _ROUNDING)


def _departures(context: Context) -> list[str]:
    """Return a sentence for each way in which the measurement departs from the standard."""
    departures = []
    radius_limit = _limit_of_error(context.u["r"]) / context.x["r"]
    if radius_limit > _RADIUS_LIMIT:
        departures.append(phrase("drop-radius-departs", percent=100 * radius_limit))
    volume_limit = 1e6 * _limit_of_error(context.u_type_b["volume"])
    if volume_limit > _VOLUME_LIMIT:
        departures.append(phrase("drop-volume-departs", limit=volume_limit))
    if "T" in context.x:
        temperature_limit = _temperature_limit(context)
        if temperature_limit > _TEMPERATURE_LIMIT + _ROUNDING:
            departures.append(phrase("drop-temperature-departs", limit=temperature_limit))
    if not context.repeated:
        departures.append(phrase("drop-volumes-missing"))
    elif not context.options.discard_first:
        departures.append(phrase("drop-first-kept"))
    return departures


def _temperature_limit(context: Context) -> float:
    """Return how far the temperature may have been from the test temperature, in kelvin."""
    test_temperature = context.x["T"]
    if context.options.temperature:
        with at_key("options", "temperature"):
            test_temperature = in_unit(context.options.temperature, parse_unit("K"))
    largest_deviation = max(abs(T - test_temperature) for T in readings.extremes(context, "T"))
    return float(largest_deviation + _limit_of_error(context.u_type_b["T"]))


def repeats(options: Options) -> tuple[str, bool]:
    """Return the input that is measured for each drop, and whether the first drop is left out."""
    return "volume", options.discard_first


def case(x: Mapping[str, Any], options: Options) -> Any:
    """Return the `Method.case` of each sample, which is the number of its table of f.

    Departures from the standard depend on the temperature and the tip, so samples that differ in these go alone.
    """
    sigma, _, table = _estimates(x)
    has_exact_table = (table != _NO_TABLE) & (table != _LESS_EXACT_TABLE)
    is_plausible = plausibility.is_plausible(sigma, x["rho_drop"], x["rho_bulk"])
    shares_conditions = np.size(x.get("T", 0)) == 1 and np.size(x["r"]) == 1
    return np.where(has_exact_table & is_plausible & shares_conditions, table, ALONE)


METHOD = Method(
    title="Interfacial tension by drop volume",
    reference="ISO 9101:1987, GOST R 50097-92",
    inputs=INPUTS,
    optional={"T": "K"},
    outputs={"sigma": "mN/m"},
    intermediates=("x", "f"),
    positive=tuple(INPUTS),
    options=Options,
    repeats=repeats,
    set_up=set_up,
    case=case,
    example="drop-falling.toml",
)
