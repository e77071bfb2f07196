"""The quantities of a DCC of release 0.1.0, read by their own units and traced to the record."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from metrolab.errors import InputError
from metrolab.quantities.units import parse_unit
from metrolab.records.opening import tag, text_elements
from metrolab.records.record import Record, Result
from metrolab.verification.outcome import Verification
from metrolab.verification.releases.v0_1.corrections import UNIT_OF_TURNS

# The offset of a unit such as °C applies to a position on its scale, and not to a width.
_POSITIONS = ("value", "intervalMin", "intervalMax")
_WIDTHS = ("valueStandardMU", "valueExpandedMU")
_ROUNDING_ERROR = 1e-14
_ROUNDING_OF_PURE_NUMBERS = 0.6e-10  # k and the coverage probability were written with ten decimals
_PREFIXES = (
    "quecto|ronto|yocto|zepto|atto|femto|pico|nano|micro|milli|centi|deci|deca|hecto|kilo|mega|giga|tera|peta|exa|"
    "zetta|yotta|ronna|quetta"
)


@dataclass(frozen=True)
class _RecordedQuantity:
    """What one `si:real` must hold. `figures` maps the names of its elements to their values in `unit`."""

    name: str
    unit: str
    figures: dict[str, float]
    ref_type: str | None = None

    @property
    def counts_turns(self) -> bool:
        """Whether the unit has turns in it, as rpm has."""
        return re.search(UNIT_OF_TURNS, self.unit) is not None


def check(root: Any, record: Record, outcome: Verification) -> None:
    """Compare each `si:real` of the DCC with the record, and add what differs to `outcome`."""
    reals = list(root.iter("{*}real"))
    quantities = list(_recorded_quantities(record))
    if len(reals) != len(quantities):
        outcome.differences.append(f"XML: it has {len(reals)} quantities where the record has {len(quantities)}.")
        return
    for real, quantity in zip(reals, quantities, strict=True):
        _check_real(real, quantity, outcome)


def _recorded_quantities(record: Record) -> Iterator[_RecordedQuantity]:
    """Yield the quantities in the order in which the DCC has them."""
    for name, input_quantity in record.inputs.items():
        figures = {"value": input_quantity.value, "valueStandardMU": input_quantity.u}
        yield _RecordedQuantity(name, input_quantity.unit, figures)
    by_gum = record.budget.evaluation.interval == "gum"
    for name, result in record.results.items():
        yield _RecordedQuantity(name, result.unit, _figures_of_result(result, by_gum))
        if result.conformity is None:
            continue
        for side, limit in (("Lower", result.conformity.lower), ("Upper", result.conformity.upper)):
            if limit is not None:
                yield _RecordedQuantity(name, result.unit, {"value": limit}, ref_type=f"basic_toleranceLimit{side}")


def _figures_of_result(result: Result, by_gum: bool) -> dict[str, float]:
    monte_carlo = result.monte_carlo
    if by_gum or monte_carlo is None:
        return {
            "value": result.value,
            "valueExpandedMU": result.U,
            "coverageFactor": max(result.k, 1.0),
            "coverageProbability": result.coverage,
        }
    figures = {
        "value": result.value,
        "valueStandardMU": result.u,
        "intervalMin": result.interval[0],
        "intervalMax": result.interval[1],
        "coverageProbability": result.coverage,
    }
    if monte_carlo.mean is not None:
        figures["value"] = monte_carlo.mean
    if monte_carlo.u is not None:
        figures["valueStandardMU"] = monte_carlo.u
    return figures


def _check_real(real: Any, quantity: _RecordedQuantity, outcome: Verification) -> None:
    elements = [(tag(element), (element.text or "").strip()) for element in text_elements(real)]
    texts = dict(elements)
    dsi_unit = texts.pop("unit", "")
    has_every_element = len(elements) == len(quantity.figures) + 1
    has_right_form = has_every_element and real.getparent().get("refType") == quantity.ref_type
    if has_right_form and _agrees(texts, dsi_unit, quantity, turn=1):
        return

    in_dcc = ", ".join(f"{key} {text[:40]}" for key, text in elements)
    in_record = ", ".join(f"{key} {figure!r}" for key, figure in quantity.figures.items())
    message = f"XML, {quantity.name}: it has {in_dcc}, where the record gives {in_record}, in {quantity.unit or 1}."
    if has_right_form and quantity.counts_turns and _agrees(texts, dsi_unit, quantity, turn=2 * math.pi):
        outcome.add_correction(f"{message} Release 0.1.0 wrote a turn as 2π.")
    else:
        outcome.differences.append(message)


def _agrees(texts: dict[str, str], dsi_unit: str, quantity: _RecordedQuantity, turn: float) -> bool:
    """Return whether the DCC's figures are the record's, if one turn counts as `turn` in the DCC's unit."""
    try:
        dcc_unit = parse_unit(_from_dsi(dsi_unit))
        record_unit = parse_unit(quantity.unit)
        numbers = {key: float(text) for key, text in texts.items()}
    except (InputError, ValueError):
        return False
    if numbers.keys() != quantity.figures.keys() or dcc_unit.dimension != record_unit.dimension:
        return False

    scale = record_unit.scale
    if quantity.counts_turns:
        scale *= turn / parse_unit("revolution").scale
    factor = scale / dcc_unit.scale
    shift = (record_unit.offset - dcc_unit.offset) / dcc_unit.scale
    return all(_is_converted(key, numbers[key], figure, factor, shift) for key, figure in quantity.figures.items())


def _is_converted(key: str, number: float, figure: float, factor: float, shift: float) -> bool:
    if key in _POSITIONS:
        expected = figure * factor + shift
    elif key in _WIDTHS:
        expected = figure * factor
    else:
        return abs(number - figure) <= _ROUNDING_OF_PURE_NUMBERS
    return abs(number - expected) <= _ROUNDING_ERROR * max(abs(expected), abs(shift))


def _from_dsi(unit: str) -> str:
    r"""Return a D-SI unit as a budget spells it: \milli\newton\metre\tothe{-1} becomes millinewton*metre^-1."""
    if unit == r"\one":
        return ""
    text = re.sub(rf"\\({_PREFIXES})\\", r"\\\1", unit)
    text = text.replace("degreecelsius", "degC")
    text = re.sub(r"\\tothe\{([-.\d]+)\}", r"^\1", text)
    text = text.removeprefix("\\").replace("\\", "*")
    return text or "?"  # a missing unit must not read as a pure number
