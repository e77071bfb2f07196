"""The quantities of a DCC, read by their own units and traced to the record."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from metrolab.errors import InputError
from metrolab.quantities.units import parse_unit
from metrolab.records.record import Record
from metrolab.verification.outcome import Verification
from metrolab.verification.pages.opening import leaves, tag

_POSITIONS, _WIDTHS = ("value", "intervalMin", "intervalMax"), ("valueStandardMU", "valueExpandedMU")
_PREFIXES = (
    "quecto|ronto|yocto|zepto|atto|femto|pico|nano|micro|milli|centi|deci|deca|hecto|kilo|mega|giga|tera|peta|exa|"
    "zetta|yotta|ronna|quetta"
)


@dataclass(frozen=True)
class _Quantity:
    name: str
    unit: str
    figures: dict[str, float]
    role: str | None = None  # its refType


def _format_1_quantities(record: Record) -> Iterator[_Quantity]:
    for name, given in record.inputs.items():
        yield _Quantity(name, given.unit, {"value": given.value, "valueStandardMU": given.u})
    for name, result in record.results.items():
        figures = {"value": result.value, "valueExpandedMU": result.U, "coverageFactor": max(result.k, 1.0)}
        if record.budget.evaluation.interval != "gum" and (trials := result.monte_carlo):
            figures = {
                "value": result.value if trials.mean is None else trials.mean,
                "valueStandardMU": result.u if trials.u is None else trials.u,
                "intervalMin": result.interval[0],
                "intervalMax": result.interval[1],
            }
        yield _Quantity(name, result.unit, figures | {"coverageProbability": result.coverage})
        limits = {"Lower": result.conformity.lower, "Upper": result.conformity.upper} if result.conformity else {}
        for side, limit in limits.items():
            if limit is not None:
                yield _Quantity(name, result.unit, {"value": limit}, f"basic_toleranceLimit{side}")


def check_format_1(root: Any, record: Record, outcome: Verification) -> None:
    reals, quantities = list(root.iter("{*}real")), list(_format_1_quantities(record))
    if len(reals) != len(quantities):
        outcome.differences.append(f"XML: it has {len(reals)} quantities where the record has {len(quantities)}.")
        return
    for real, quantity in zip(reals, quantities, strict=True):
        elements = [(tag(element), (element.text or "").strip()) for element in leaves(real)]
        shown = dict(elements)
        unit = shown.pop("unit", "")
        whole = len(elements) == len(quantity.figures) + 1 and real.getparent().get("refType") == quantity.role
        if whole and _agrees(shown, unit, quantity):
            continue
        stated = ", ".join(f"{key} {text[:40]}" for key, text in elements)
        recorded = ", ".join(f"{key} {figure!r}" for key, figure in quantity.figures.items())
        text = f"XML, {quantity.name}: it has {stated}, where the record gives {recorded}, in {quantity.unit or 1}."
        if whole and counts_turns(quantity.unit) and _agrees(shown, unit, quantity, turn=2 * math.pi):
            outcome.add_correction(f"{text} Release 0.1.0 wrote a turn as 2π.")
        else:
            outcome.differences.append(text)


def counts_turns(text: str) -> bool:
    return bool(re.search(r"\b(rpm|rps|revolutions?(_per_\w+)?|turns?|cycles?|circles?)\b", text))


def _agrees(shown: dict[str, str], dsi_unit: str, quantity: _Quantity, turn: float | None = None) -> bool:
    """`turn` is what one counts for in the DCC's unit, if the record's has turns."""
    try:
        theirs, ours = parse_unit(_from_dsi(dsi_unit)), parse_unit(quantity.unit)
        numbers = {key: float(text) for key, text in shown.items()}
    except (InputError, ValueError):
        return False
    scale = ours.scale
    if counts_turns(quantity.unit):
        scale *= (turn or 1) / parse_unit("revolution").scale
    if numbers.keys() != quantity.figures.keys() or theirs.dimension != ours.dimension:
        return False
    factor = scale / theirs.scale
    shift = (ours.offset - theirs.offset) / theirs.scale
    for key, figure in quantity.figures.items():
        expected = figure * factor + shift if key in _POSITIONS else figure * factor if key in _WIDTHS else figure
        rounding = 1e-14 * max(abs(expected), abs(shift)) if key in _POSITIONS + _WIDTHS else 0.6e-10
        if not abs(numbers[key] - expected) <= rounding:
            return False
    return True


def _from_dsi(unit: str) -> str:
    r"""\milli\newton\metre\tothe{-1} becomes millinewton*metre^-1."""
    text = re.sub(rf"\\({_PREFIXES})\\", r"\\\1", unit).replace("degreecelsius", "degC")
    text = re.sub(r"\\tothe\{([-.\d]+)\}", r"^\1", text)
    return "" if unit == r"\one" else text.removeprefix("\\").replace("\\", "*") or "?"
