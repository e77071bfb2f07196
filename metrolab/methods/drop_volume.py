"""Interfacial tension by drop volume, to ISO 9101:1987 and GOST R 50097-92."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from metrolab.capillarity import drop
from metrolab.errors import InputError, at
from metrolab.methods import plausibility
from metrolab.methods.method import Context, Method, Setup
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
_LESS_EXACT = 4  # the table that is left beyond r/V^⅓ = 1.2
_REPORTED = {  # §8, a to e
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
    """f jumps from table to table, so the one chosen at the estimate is held through all differences and trials."""
    f_table = Operation("f", drop.curve(table), (drop.curve(table).slope,))

    @built_in_model(inputs=INPUTS | {"delta_f": ""}, outputs={"sigma": "mN/m", "x": "", "f": ""})
    def drop_volume(volume: Number, r: Number, rho_drop: Number, rho_bulk: Number, g: Number, delta_f: Number) -> Any:
        """ISO 9101, §7.1, for a falling or a rising drop."""
        x = r / np.cbrt(volume)
        f = f_table(x) + delta_f
        return volume * abs(rho_drop - rho_bulk) * g / (2 * math.pi * r * f), x, f

    return drop_volume


def _estimates(x: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """σ, r/V^⅓ and the table of f that applies, for numbers or arrays."""
    ratio = x["r"] / np.cbrt(x["volume"])
    tables = drop.table_for(ratio)
    sigma: Any = np.nan
    for table in set(np.ravel(tables).tolist()) - {0}:
        by_table, _, _ = _model(table).function(**{name: x[name] for name in INPUTS}, delta_f=0.0)
        sigma = np.where(tables == table, by_table, sigma)[()]
    return sigma, ratio, tables


def set_up(context: Context) -> Setup:
    x, options = context.x, context.options
    sigma, ratio, table = _estimates(x)
    table = int(table)
    _check(context, ratio, table)
    findings = plausibility.findings(sigma, x["rho_drop"], x["rho_bulk"], "volume, r, g and the densities")
    if table == _LESS_EXACT:
        findings.append(finding("drop-less-exact-range", x=ratio, advice=_better_tip(x)))
    return Setup(
        _model(table),
        _EQUATIONS,
        inputs={"delta_f": _error_of_f(table)},
        sections=[_test_section(context, ratio, table), *_drop_sections(context)],
        findings=findings,
        departures=_departures(context),
        missing=[f"options.{key}" for key in _REPORTED if not getattr(options, key)],
    )


def _error_of_f(table: int) -> Input:
    source = f"ISO 9101 Table {table}, from its disagreement with the other tables"
    u = drop.limit_of_error(table) / Rectangular.half_width
    return Input(0.0, parse_unit(""), (Component("correction factor f", u, Rectangular(), source=source),))


def _check(context: Context, x: float, table: int) -> None:
    if context.x["rho_drop"] == context.x["rho_bulk"]:
        raise InputError("rho_drop equals rho_bulk, so no drop would leave the tip. Check the two densities.")
    if context.repeated and (count := len(context.inputs[context.repeated].observations)) < 4:
        first = " besides the first, which is left out" if context.inputs[context.repeated].left_out else ""
        raise InputError(
            f"inputs.{context.repeated} has {count} drops{first}. ISO 9101 §6.4 needs at least four: measure more."
        )
    if not table:
        raise InputError(
            f"r/V^⅓ = {x:.3g} is outside the tables of ISO 9101, 0.3 to 1.6. Check the units of r and volume, and that "
            f"r is the outer radius. {_better_tip(context.x)}"
        )


def _better_tip(x: Mapping[str, float]) -> str:
    K = drop.capillary_constant(x["volume"], x["r"])
    low, high = (1e3 * drop.tip_for(end, K) for end in drop.RANGES["best"])
    return phrase("drop-better-tip", low=low, high=high)


def _test_section(context: Context, ratio: float, table: int) -> Section:
    x, options = context.x, context.options
    given = {title: getattr(options, key) for key, title in _REPORTED.items() if getattr(options, key)}
    low, high = drop.RANGES[drop.grade(table)]
    fields = {
        "Drop": "falling" if x["rho_drop"] > x["rho_bulk"] else "rising",
        "Densities of drop and surroundings": f"{x['rho_drop']:.6g} and {x['rho_bulk']:.6g} kg/m³",
        "Outer radius of the tip": f"{1e3 * x['r']:#.5g} mm",
        "Mean volume of a drop": f"{1e6 * x['volume']:#.5g} cm³",
        "r/V^⅓": f"{ratio:.4f}, in the {drop.grade(table)} range ({low} to {high})",
        "Correction factor f": f"{drop.curve(table)(ratio):.4f}, by Table {table}",
    }
    if "T" in x:
        fields["Measured temperature"] = f"{x['T'] - 273.15:.4g} °C"
    return Section(title="Liquids, tip and drops (§8)", given=given, fields=fields, front=True)


def _drop_sections(context: Context) -> list[Section]:
    """Each drop's volume, in proportion to what was observed of it: a volume, a travel or a mass."""
    if not context.repeated:
        return []
    observed = context.inputs[context.repeated]
    volume = 1e6 * context.x["volume"] / observed.value
    rows = [
        [
            str(i + 1),
            f"{reading:.8g}",
            f"{reading * volume:#.5g}",
            "left out (§6.4)" if i < len(observed.left_out) else "used",
        ]
        for i, reading in enumerate(observed.left_out + observed.observations)
    ]
    columns = ["Drop", f"Observed / {label(observed.unit.text)}", "Volume / cm³", "Use"]
    return [Section(title="The single drops", grid=Grid(columns=columns, rows=rows))]


def _limits(u: Mapping[str, Any], name: str) -> Any:
    """The standard states limits of error. These are the rectangular ones that have this u."""
    return Rectangular.half_width * u[name] * (1 - 1e-9)


def _departures(context: Context) -> list[str]:
    x, departures = context.x, []
    if (radius := _limits(context.u, "r") / x["r"]) > 1e-3:
        departures.append(phrase("drop-radius-departs", percent=100 * radius))
    if (volume := 1e6 * _limits(context.u_type_b, "volume")) > 1e-4:
        departures.append(phrase("drop-volume-departs", limit=volume))
    if "T" in x and (temperature := _temperature_range(context)) > 0.5 + 1e-9:
        departures.append(phrase("drop-temperature-departs", limit=temperature))
    if not context.repeated:
        departures.append(phrase("drop-volumes-missing"))
    elif not context.options.discard_first:
        departures.append(phrase("drop-first-kept"))
    return departures


def _temperature_range(context: Context) -> float:
    nominal = context.x["T"]
    if context.options.temperature:
        with at("options.temperature"):
            nominal = in_unit(context.options.temperature, parse_unit("K"))
    given = context.inputs.get("T")
    readings = [given.unit.to_si(reading) for reading in given.observations] if given else []
    return float(max(abs(T - nominal) for T in [context.x["T"], *readings]) + _limits(context.u_type_b, "T"))


def case(x: Mapping[str, Any], options: Options) -> Any:
    """Departures from the standard follow a sample's own temperature and tip, so such samples are evaluated alone."""
    sigma, _, table = _estimates(x)
    sound = (table > 0) & (table != _LESS_EXACT) & plausibility.is_plausible(sigma, x["rho_drop"], x["rho_bulk"])
    return np.where(sound & (np.size(x.get("T", 0)) == 1) & (np.size(x["r"]) == 1), table, -1)


METHOD = Method(
    title="Interfacial tension by drop volume",
    reference="ISO 9101:1987, GOST R 50097-92",
    inputs=INPUTS,
    optional={"T": "K"},
    outputs={"sigma": "mN/m"},
    intermediates=("x", "f"),
    positive=tuple(INPUTS),
    options=Options,
    repeats=lambda options: ("volume", options.discard_first),
    set_up=set_up,
    case=case,
    example="drop-falling.toml",
)
