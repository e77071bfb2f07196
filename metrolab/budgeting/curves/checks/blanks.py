"""Which contents are held against a curve's limits of detection, where the equations subtract a blank."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from metrolab.budgeting.curves import nodes
from metrolab.budgeting.curves.calibration import Calibration
from metrolab.budgeting.curves.checks import direct_uses
from metrolab.budgeting.named_quantities import slope
from metrolab.budgeting.wiring import Wiring
from metrolab.models.graph import Node, Operation, Program, in_order, inputs_of


def differences(results: list[Node], contents: Collection[Node]) -> dict[Node, tuple[Node, Node]]:
    """Return each subtraction of one content that a curve gives from another, with the sample's and the blank's."""
    found = {}
    for node in in_order(results):
        if not _is(node, "subtract") or not Program([node]).differentiable:
            continue
        samples, blanks = ([x for x in in_order([side]) if x in contents] for side in node.arguments)
        if len(samples) == len(blanks) == 1 and samples != blanks:
            found[node] = (samples[0], blanks[0])
    return found


def only_subtracted(results: list[Node], subtractions: dict[Node, tuple[Node, Node]]) -> set[Node]:
    """Return the contents that enter the results as blanks alone. A blank is meant to lie below the limits."""
    samples = {sample for sample, _ in subtractions.values()}
    blanks = {blank for _, blank in subtractions.values()}
    return blanks - samples - set(in_order(results, known=subtractions))


def net_content(difference: Node, sample: Node, wiring: Wiring) -> Node:
    """Return a difference as a number on the curve's x axis, without the sample's dilution."""
    names = sorted(inputs_of(difference))

    def undiluted(value: Any, *si_values: Any) -> Any:
        with np.errstate(all="ignore"):
            return np.divide(value, slope(difference, sample, dict(zip(names, si_values, strict=True))))

    return Node(Operation("net content", undiluted), (difference, *(wiring.terms[name].node for name in names)))


def by_slope_alone(results: list[Node], calibration: Calibration, wiring: Wiring) -> Iterator[Node]:
    """Yield each content that is written as (A − A_blank)/b, where the blank's reading replaces the intercept."""
    names = list(direct_uses.named_coefficients(calibration))
    if len(names) != 2:
        return
    intercept, line_slope = (wiring.terms[name].node for name in names)
    signals = {term.node for term in wiring.terms.values() if term.dimension == calibration.axes.y.dimension}
    for node in in_order(results):
        if _is(node, "divide") and node.arguments[1] is line_slope:
            net = node.arguments[0]
            if _is(net, "subtract") and signals.issuperset(net.arguments) and intercept not in in_order([net]):
                yield nodes.to_number(node, calibration.axes.x.scale, 0.0)


def _is(node: Node, operation: str) -> bool:
    return node.operation is not None and node.operation.name == operation
