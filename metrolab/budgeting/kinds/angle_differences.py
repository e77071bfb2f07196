"""Taking the difference of two directions the shorter way round the circle."""

import math
from collections.abc import Mapping
from dataclasses import replace

from metrolab.budgeting.kinds.deviations import declared_role, is_deviation
from metrolab.budgeting.outputs import Output
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.budgeting.wiring import Wiring
from metrolab.models.graph import Node
from metrolab.models.operations import elementary
from metrolab.models.semantics.angles import LARGEST_DIRECTION, is_angle
from metrolab.models.sums import signed_terms
from metrolab.records.schema import BudgetFile
from metrolab.wording import finding


def on_the_circle(
    spec: BudgetFile, outputs: Mapping[str, Output], wiring: Wiring, report: ReportParts
) -> dict[str, Output]:
    """Return the outputs, with each error or correction of a direction brought within half a turn of zero.

    The turns are counted at the estimates and then held fixed, so no Monte Carlo trial jumps by a turn.
    """
    results = dict(outputs)
    for name, output in outputs.items():
        if is_angle(output.unit) and declared_role(spec, name) != "value":
            results[name] = replace(output, node=_shorter_way(name, output, is_deviation(spec, name), wiring, report))
    return results


def _shorter_way(name: str, output: Output, wraps: bool, wiring: Wiring, report: ReportParts) -> Node:
    """Return the node of a difference of angles. If nothing says that it `wraps`, it is left, with a warning."""
    difference = output.node
    is_magnitude = difference.operation is not None and difference.operation.name == "absolute"
    if is_magnitude:
        (difference,) = difference.arguments
    terms = signed_terms(difference)
    if {sign for _, sign in terms} != {1, -1} or (output.period and not wraps):
        return output.node

    # The valid ranges send a sample of a batch that needs other turns to a budget of its own.
    largest = elementary("absolute", terms[0][0])
    for term, _ in terms[1:]:
        largest = elementary("maximum", largest, elementary("absolute", term))
    if wiring.estimate(largest) > LARGEST_DIRECTION:
        report.valid_ranges.append(ValidRange(largest, LARGEST_DIRECTION, math.inf))
        return output.node
    turns = round(wiring.estimate(difference) / math.tau)
    report.valid_ranges.append(ValidRange(difference, (turns - 0.5) * math.tau, (turns + 0.5) * math.tau))
    if turns == 0:
        return output.node
    report.valid_ranges.append(ValidRange(largest, 0, LARGEST_DIRECTION))

    if not wraps:
        report.findings.append(finding("angle-may-wrap", name, name=name, unit=output.unit.text))
        return output.node
    report.findings.append(finding("angle-wrapped", name))
    shorter = elementary("subtract", difference, Node(constant=turns * math.tau))
    if is_magnitude:
        return elementary("absolute", shorter)
    return shorter
