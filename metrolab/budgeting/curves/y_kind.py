"""Whether the y of a curve, asked for in K, is a temperature or a difference such as a correction."""

import ast
import copy

import numpy as np

from metrolab.budgeting.curves.point_data import CurveData
from metrolab.budgeting.kinds.input_kinds import input_unit
from metrolab.errors import InputError
from metrolab.models import equations
from metrolab.models.sums import signs_in_sum
from metrolab.quantities.units import parse_unit
from metrolab.records.schema import BudgetFile, output_tables
from metrolab.wording import Finding, finding

_ICE_POINT = 273.15  # K
_LARGEST_CORRECTION = 10.0  # K
_LARGEST_DIFFERENCE = 50.0  # K
_STEEPEST_CORRECTION = 0.2  # K for each K of x


def is_difference(spec: BudgetFile, name: str) -> bool:
    """Tell whether the curve's y is in K, and an output's sum has a meaning only if that y is a difference.

    The temperatures in a sum must cancel or leave one, and in an error or a correction they must cancel.
    """
    try:
        if not parse_unit(spec.curves[name].y_unit or "").is_like_kelvin:
            return False
        return _is_difference_in_a_sum(spec, name)
    except InputError:  # This is reported when that unit or equation is read.
        return False


def _is_difference_in_a_sum(spec: BudgetFile, name: str) -> bool:
    calls = _CallsAsNames(name)
    texts = {}
    for key, text in spec.equations.items():
        texts[key] = ast.unparse(calls.visit(copy.deepcopy(equations.parse(text))))
    for output_name, output in output_tables(spec).items():
        signs = signs_in_sum(output_name, texts)
        sign = signs.get(calls.stand_in)
        others = signs.keys() - {calls.stand_in}
        if not sign or not others <= spec.inputs.keys():
            continue
        count = sum(signs[other] for other in others if _is_temperature(spec, other, calls.arguments))
        meaningful = {0, 1}
        if output.role in ("error", "correction"):
            meaningful = {0}
        is_bare_deviation = not others and meaningful == {0}
        if is_bare_deviation or (count == 1 and count + sign not in meaningful):
            return True
    return False


def _is_temperature(spec: BudgetFile, name: str, arguments: set[str]) -> bool:
    unit = input_unit(spec, name)
    if unit is None:  # a file or the points will give its unit
        return name in arguments
    return not unit.is_difference and unit.kelvin_kind != "presumed difference"


class _CallsAsNames(ast.NodeTransformer):
    """Puts one name in the place of each call of a curve, and collects the names in the arguments."""

    def __init__(self, curve: str) -> None:
        self.curve = curve
        self.stand_in = f"value_of_curve_{curve}"
        self.arguments: set[str] = set()

    def visit_Call(self, node: ast.Call) -> ast.expr:
        """Replace a call of the curve, and leave any other as it is."""
        if ast.unparse(node.func) != self.curve:
            return node
        self.arguments.update(part.id for part in ast.walk(node) if isinstance(part, ast.Name))
        return ast.Name(self.stand_in)


def require_small(data: CurveData) -> None:
    """Raise an InputError if a y that a sum takes as a difference has the size of a temperature."""
    largest = float(np.abs(data.points.y).max() * data.axes.y.scale)
    if largest >= _LARGEST_DIFFERENCE:
        raise InputError(
            f"an output takes its y as a difference, but that reaches {largest:.5g} K. If y is a temperature, give "
            'what is added to it in K; if it is a difference, give y_unit = "delta_degC".'
        ).at_key(*data.keys, "y_unit")


def doubt(data: CurveData) -> Finding | None:
    """Return a warning if y was taken as temperatures, but looks like corrections.

    Such a y is in °C but stays near 0 K, or is in K but stays near 0 °C while the temperature x changes.
    """
    x, y = data.axes.x, data.axes.y
    if y.offset and y.to_si(data.points.y).max() < _LARGEST_DIFFERENCE:
        first = float(data.points.y[0])
        return finding(
            "curve-kelvins-as-temperatures", data.name, first=first, unit=y.text, difference=y.difference.text
        )
    if not y.is_like_kelvin or y.is_difference or x.dimension != y.dimension:
        return None
    in_celsius = y.to_si(data.points.y) - _ICE_POINT
    is_small = np.abs(in_celsius).max() < _LARGEST_CORRECTION
    is_level = np.ptp(in_celsius) < _STEEPEST_CORRECTION * np.ptp(data.points.x) * x.scale
    if is_small and is_level:
        return finding("curve-corrections-as-temperatures", data.name, first=float(y.to_si(data.points.y[0])))
    return None
