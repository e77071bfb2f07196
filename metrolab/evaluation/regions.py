"""The coverage region of a pair of outputs (JCGM 102): by the GUM, by Monte Carlo, and as a section of the report."""

import dataclasses
import math
from collections.abc import Iterator, Mapping

import msgspec
import numpy as np

from metrolab.errors import InputError
from metrolab.evaluation import settings
from metrolab.evaluation.propagation import Propagation
from metrolab.quantities.unit_format import label
from metrolab.records.record import Ellipse, Region, RegionTrials, finite_or_none
from metrolab.report_items import Figure, Grid, Layer, Section
from metrolab.symbols import symbol
from metrolab.uncertainty import regions
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.monte_carlo import validation
from metrolab.uncertainty.monte_carlo.sample import TrialValues
from metrolab.uncertainty.regions import CovarianceEllipse
from metrolab.uncertainty.rounding import beside, significant
from metrolab.wording import Finding, finding, phrase

OutputPair = tuple[str, str]

_PLOTTED_TRIALS = 400
_FULL_CORRELATION = 1 - 1e-9  # from this |r| up, the region is a line
_FEWEST_DOF = 1.5


def region(pair: OutputPair, propagation: Propagation, trials: RegionTrials | None) -> Region:
    """Return the coverage region of two outputs as a record holds it."""
    ellipse, dof = _gum_ellipse(pair, propagation)
    by_gum = None
    if ellipse:
        by_gum = _for_record(ellipse)
    return Region(
        outputs=pair, coverage=_coverage(propagation), dof=finite_or_none(dof), gum=by_gum, monte_carlo=trials
    )


def of_trials(pair: OutputPair, propagation: Propagation, samples: Mapping[str, TrialValues]) -> RegionTrials | None:
    """Return the ellipse of the trials, and the part of them that the GUM's ellipse covers.

    Return None if the trials lie on a line or at one point.
    """
    x_name, y_name = pair
    outputs = propagation.budget.outputs
    x = outputs[x_name].unit.from_si(samples[x_name].values)
    y = outputs[y_name].unit.from_si(samples[y_name].values)
    in_domain = ~np.isnan(x)
    x = x[in_domain]
    y = y[in_domain]
    if x.std() == 0 or y.std() == 0:
        return None
    if abs(np.corrcoef(x, y)[0, 1]) > _FULL_CORRELATION:
        return None

    gum_ellipse, _ = _gum_ellipse(pair, propagation)
    covered = None
    if gum_ellipse:
        covered = float(np.mean(gum_ellipse.distances(x, y) <= gum_ellipse.k))
    return RegionTrials(
        ellipse=_for_record(regions.of_trials(x, y, _coverage(propagation))),
        covered=covered,
        trials=len(x),
        plotted=(x[:_PLOTTED_TRIALS].tolist(), y[:_PLOTTED_TRIALS].tolist()),
    )


def _coverage(propagation: Propagation) -> float:
    """Return the coverage probability of a region. A fixed k stands for the probability that it has for a normal."""
    infinite_dof = np.array([math.inf])
    return float(settings.coverage(propagation.budget.spec.evaluation, infinite_dof).item())


def _gum_ellipse(pair: OutputPair, propagation: Propagation) -> tuple[CovarianceEllipse | None, float]:
    """Return the first-order ellipse and its degrees of freedom. There is none if the region is a line or a point."""
    budget = propagation.budget
    x_name, y_name = pair
    x = propagation.single[x_name]
    y = propagation.single[y_name]
    covariance = float(first_order.covariance([x, y], budget.quantities)[0, 1])
    if abs(covariance) >= _FULL_CORRELATION * x.u * y.u:
        return None, math.inf
    r = covariance / x.u / y.u

    if budget.outputs[x_name].unit.dimension != budget.outputs[y_name].unit.dimension:
        # Give both the same u, or the degrees of freedom would depend on the units.
        y = dataclasses.replace(y, terms=y.terms * x.u / y.u)
    dof = regions.effective_dof(x, y, budget.quantities)
    if dof < _FEWEST_DOF:
        raise InputError(
            f"{x_name} and {y_name} have too few degrees of freedom for a region. Observe three sets or more."
        )

    x_result = propagation.expanded[x_name]
    y_result = propagation.expanded[y_name]
    ellipse = CovarianceEllipse(
        centre=(x_result.value.item(), y_result.value.item()),
        u=(x_result.u.item(), y_result.u.item()),
        r=r,
        k=regions.coverage_factor(_coverage(propagation), dof),
    )
    return ellipse, dof


def _for_record(ellipse: CovarianceEllipse) -> Ellipse:
    return Ellipse(**dataclasses.asdict(ellipse))


def _from_record(ellipse: Ellipse) -> CovarianceEllipse:
    return CovarianceEllipse(**msgspec.structs.asdict(ellipse))


def findings(region: Region) -> Iterator[Finding]:
    """Yield a finding if the GUM's region is a line, or if it covers too few of the trials."""
    about = ", ".join(region.outputs)
    if not region.gum:
        yield finding("region-is-a-line", about)
        return
    trials = region.monte_carlo
    if trials is None or trials.covered is None:
        return
    if validation.covers_too_little(region.coverage, trials.covered, trials.trials):
        yield finding("region-covers-too-little", about, covered=100 * trials.covered, claimed=100 * region.coverage)


def sections(region: Region, propagation: Propagation) -> Iterator[Section]:
    """Yield the section of the report that tabulates and plots a region, unless it has no ellipse at all."""
    ellipses = {}
    layers = []
    if region.gum:
        ellipses[phrase("by-gum")] = _from_record(region.gum)
    if region.monte_carlo:
        ellipses[phrase("by-monte-carlo")] = _from_record(region.monte_carlo.ellipse)
        x_trials, y_trials = region.monte_carlo.plotted
        layers.append(Layer(kind="points", x=x_trials, y=list(y_trials), label=phrase("some-trials")))
    if not ellipses:
        return

    rows = []
    for method, ellipse in ellipses.items():
        x, y = ellipse.outline()
        layers.append(Layer(kind="line", x=x.tolist(), y=y.tolist(), label=method))
        rows.append(_table_row(method, ellipse))

    x_name, y_name = region.outputs
    x_label = _axis_label(x_name, propagation)
    y_label = _axis_label(y_name, propagation)
    caption = phrase("region-caption", coverage=100 * region.coverage)
    yield Section(
        title=phrase("region-title", first=symbol(x_name), second=symbol(y_name)),
        text=phrase("region-text", coverage=100 * region.coverage),
        grid=Grid(columns=["", x_label, "u", y_label, "u", "r", "k"], rows=rows),
        figures=[Figure(caption=caption, x_label=x_label, y_label=y_label, layers=layers, height=75)],
    )


def _axis_label(name: str, propagation: Propagation) -> str:
    unit = label(propagation.budget.outputs[name].unit.text)
    if not unit:
        return symbol(name)
    return f"{symbol(name)} / {unit}"


def _table_row(method: str, ellipse: CovarianceEllipse) -> list[str]:
    row = [method]
    for centre, u in zip(ellipse.centre, ellipse.u, strict=True):
        row.append(beside(centre, u))
        row.append(significant(u, 2))
    return [*row, f"{ellipse.r:.3f}", f"{ellipse.k:.2f}"]
