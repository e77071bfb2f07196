"""The warning that a curve's points do not scatter as its weights say, with the weights that suit them."""

import numpy as np

from metrolab.budgeting.curves.calibration import Misfit
from metrolab.budgeting.curves.point_data import CurveData
from metrolab.budgeting.curves.sections import with_unit
from metrolab.budgeting.curves.weights import WEIGHTINGS
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.models.graph import Array, Node, Operation
from metrolab.uncertainty.fitting import equal_variance
from metrolab.uncertainty.fitting.least_squares import Fit
from metrolab.wording import finding, phrase

# With the 1 % of the test for lack of fit, at most 2.5 % of sound curves are warned of.
_SIGNIFICANCE_OF_TREND = 0.01
_SIGNIFICANCE_OF_ONE_LEVEL = 0.005
_EQUAL = "equal"
_DECADE = 10.0

# The true scatter over the one that is taken. A u that is too small does more harm than one that is too large.
_LEAST_RATIO = 1 / 3
_GREATEST_RATIO = 1.25


def unequal_scatter(data: CurveData, fit: Fit, lacks_fit: bool, report: ReportParts) -> Misfit | None:
    """Report if other weights suit the points far better, or if the replicates at one x stand out.

    Where the weights are out by less than a decade from end to end, the report gets only a note. The misfit is then
    returned, so that each use of the curve at which it matters can be warned of.
    """
    candidates = _candidates(data, fit)
    better = equal_variance.better_weights(fit, candidates, _SIGNIFICANCE_OF_TREND, bends=lacks_fit)
    if better is None:
        x = equal_variance.stands_out(fit, _SIGNIFICANCE_OF_ONE_LEVEL)
        if x is not None:
            place = with_unit(x + data.axes.x0, data.axes.x, 6)
            report.findings.append(finding("curve-level-scatters", data.name, x=place))
        return None
    code = "curve-scatter-unequal"
    if data.points.u_y is not None:
        code = "curve-weights-misfit"
    remedy = _remedy(data, better)
    warning = finding(code, data.name, remedy=remedy)
    ratios = candidates[better] / fit.u
    if ratios.max() >= _DECADE * ratios.min() or data.table.detection is not None:
        report.findings.append(warning)
        return None
    report.findings.append(finding("curve-scatter-somewhat-unequal", data.name, remedy=remedy))
    ratios = ratios / np.sqrt(np.mean(ratios**2))
    order = np.argsort(data.points.x)
    return Misfit(x=data.points.x[order], ratios=ratios[order], warning=warning)


def valid_range(misfit: Misfit, x: Node) -> ValidRange:
    """Return the range in which the scatter at the number x − x0 is near enough to what the curve takes it to be."""
    ratio = Node(Operation("ratio of scatters", lambda x: np.interp(x, misfit.x, misfit.ratios)), (x,))
    return ValidRange(ratio, low=_LEAST_RATIO, high=_GREATEST_RATIO, outside=lambda _: misfit.warning)


def _candidates(data: CurveData, fit: Fit) -> dict[str, Array]:
    """Return the relative standard deviations of the points under each weighting that the curve might have instead."""
    candidates = {}
    if np.ptp(fit.u):
        candidates[_EQUAL] = np.ones_like(fit.u)
    axis = _axis_of_level(data)
    for name, weighting in reversed(WEIGHTINGS.items()):  # a constant relative scatter is the commonest, so it is first
        if weighting.axis != axis or name == data.table.weights:
            continue
        sizes = np.abs(weighting.levels(data.points, data.axes))
        lowest = sizes[sizes > 0].min()
        candidates[name] = np.maximum(sizes, lowest) ** weighting.power  # a blank scatters as the lowest standard does
    return candidates


def _axis_of_level(data: CurveData) -> str | None:
    """Return the axis that the scatter may grow with: x if the signal grows with it, or else y, or else none."""
    points = data.points
    by_x = WEIGHTINGS["1/x"]
    by_y = WEIGHTINGS["1/y"]
    x = by_x.levels(points, data.axes)
    x_is_level = by_x.has_true_zero(data.axes) and x.min() >= 0 and x.max() > 0
    y_is_level = by_y.has_true_zero(data.axes) and by_y.is_defined(points, data.axes)
    signal_grows = abs(points.y[x.argmax()]) > abs(points.y[x.argmin()])
    if x_is_level and (signal_grows or not y_is_level):
        return "x"
    if y_is_level:
        return "y"
    return None


def _remedy(data: CurveData, better: str) -> str:
    table = data.table
    if better == _EQUAL:
        if table.weights:
            return phrase("curve-remove-weights")
        return phrase("curve-remove-u-y")
    if table.weights:
        remedy = phrase("curve-change-weights", weights=better)
    elif data.points.u_y is not None:
        remedy = phrase("curve-replace-u-y", weights=better)
    else:
        remedy = phrase("curve-add-weights", weights=better)
    if not WEIGHTINGS[better].is_defined(data.points, data.axes):
        remedy += f" {phrase('curve-leave-out-blanks')}"
    return remedy
