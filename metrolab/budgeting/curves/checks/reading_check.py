"""The check that a reading does not claim to be more repeatable than the points of its curve were."""

import math
from typing import Any

import numpy as np

from metrolab.budgeting.curves.calibration import Calibration, SizeAtReading
from metrolab.budgeting.curves.sections import with_unit
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.budgeting.wiring import Wiring
from metrolab.models.graph import Node, Operation, inputs_of
from metrolab.records.schema import BudgetFile, as_table
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.inputs.components import Input, InputQuantities
from metrolab.wording import Finding, as_note, finding

_TOO_SMALL = 0.7  # a reading's u is warned of below this fraction of what the curve's scatter gives
_ROUNDING_NOISE = 1e-12  # a relative size below this is taken as zero


def too_small_u(
    spec: BudgetFile, calibration: Calibration, reading: Node, wiring: Wiring, report: ReportParts
) -> Finding | None:
    """Return a finding if the u of a reading, which is a y in SI, is too small beside the scatter of the points.

    There is none if the reading takes its repeatability from other data, and it is only a note if any input does so
    from a validation. A sample of a batch for which the answer would differ is marked as needing a budget of its own.
    """
    tables = {name: as_table(entry) for name, entry in spec.inputs.items()}
    names = [name for name in tables if name in inputs_of(reading)]
    if not names or any(tables[name].has_pooled_scatter for name in names):
        return None
    sd: SizeAtReading
    if calibration.scatter and math.isfinite(calibration.dof):
        code, sd, least_part = "curve-scatter-left-out", calibration.scatter.sd, _TOO_SMALL
    elif calibration.stated_u:
        code, sd, least_part = "curve-reading-too-certain", calibration.stated_u, _TOO_SMALL * calibration.stated_u.seen
    else:
        return None

    inputs = wiring.inputs
    unit = calibration.axes.y
    results, _ = first_order.propagate({"y": reading}, InputQuantities(inputs, wiring.correlations))
    y = unit.from_si(results["y"].value)
    u = results["y"].u / unit.scale
    root_n = math.sqrt(max(len(inputs[name].observations) or 1 for name in names))
    like_y = [name for name in names if inputs[name].unit.dimension == unit.dimension]
    subject = (like_y or names)[0]

    def is_too_small(other_y_in_si: Any) -> Any:
        other_y = unit.from_si(other_y_in_si)
        other_u = u
        if like_y == names == [subject]:
            other_u = u * _growth_of_u(inputs[subject], np.divide(other_y, y))
        expected_u = sd.at(other_y) / root_n
        is_resolved = expected_u > _ROUNDING_NOISE * np.abs(other_y)
        return np.where(is_resolved & (other_u <= least_part * expected_u), 1.0, 0.0)

    with np.errstate(all="ignore"):
        verdict = float(is_too_small(results["y"].value))
    verdict_node = Node(Operation("u is too small", is_too_small), (reading,))
    report.valid_ranges.append(ValidRange(verdict_node, low=verdict, high=verdict))
    if not verdict:
        return None
    warning = finding(
        code,
        subject,
        curve=calibration.name,
        u=with_unit(u, unit.difference, 2),
        expected=with_unit(float(sd.at(y)) / root_n, unit.difference, 2),
    )
    is_validated = any(table.validation and table.validation.has_precision for table in tables.values())
    return as_note(warning, is_validated)


def _growth_of_u(input_quantity: Input, times: Any) -> Any:
    """Return the factor by which an input's u grows if its estimate is so many times as large."""
    if not input_quantity.u or not input_quantity.value:
        return 1.0
    change = abs(input_quantity.value) * (np.abs(times) - 1)
    variance = sum((component.u + component.relative * change) ** 2 for component in input_quantity.components)
    return np.sqrt(variance) / input_quantity.u
