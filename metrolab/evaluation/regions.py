"""The coverage regions of a record: by the GUM, by Monte Carlo, and as a part of the report."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace

import numpy as np
from msgspec.structs import asdict as fields_of

from metrolab.errors import InputError
from metrolab.evaluation import settings
from metrolab.evaluation.propagation import Propagation
from metrolab.quantities.unit_format import label
from metrolab.records import record
from metrolab.records.record import Region, RegionTrials, finite
from metrolab.report_items import Figure, Grid, Layer, Section
from metrolab.symbols import symbol
from metrolab.uncertainty import regions
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.monte_carlo import validation
from metrolab.uncertainty.monte_carlo.sample import TrialValues
from metrolab.uncertainty.regions import CovarianceEllipse
from metrolab.uncertainty.rounding import beside, significant
from metrolab.wording import Finding, finding, phrase

Pair = tuple[str, str]

_PLOTTED = 400  # trials


def _coverage(propagation: Propagation) -> float:
    return float(settings.coverage(propagation.budget.spec.evaluation, np.array([math.inf])).item())


def _by_gum(pair: Pair, propagation: Propagation) -> tuple[CovarianceEllipse | None, float]:
    """With its degrees of freedom. There is none where first order makes the region a line or a point."""
    budget, (a, b) = propagation.budget, (propagation.single[name] for name in pair)
    covariance = float(first_order.covariance([a, b], budget.quantities)[0, 1])
    if abs(covariance) >= (1 - 1e-9) * a.u * b.u:
        return None, math.inf
    r = covariance / a.u / b.u
    if budget.outputs[pair[0]].unit.dimension != budget.outputs[pair[1]].unit.dimension:
        b = replace(b, terms=b.terms * a.u / b.u)  # or the degrees of freedom would depend on the units
    dof = regions.effective_dof(a, b, budget.quantities)
    if dof < 1.5:
        raise InputError(
            f"{' and '.join(pair)} have too few degrees of freedom for a region. Observe three sets or more."
        )
    first, second = (propagation.expanded[name] for name in pair)
    centre, u = (first.value.item(), second.value.item()), (first.u.item(), second.u.item())
    return CovarianceEllipse(centre, u, r, regions.coverage_factor(_coverage(propagation), dof)), dof


def of_trials(pair: Pair, propagation: Propagation, samples: Mapping[str, TrialValues]) -> RegionTrials | None:
    first, second = (propagation.budget.outputs[name].unit.from_si(samples[name].values) for name in pair)
    valid = ~np.isnan(first)
    first, second = first[valid], second[valid]
    if not (first.std() and second.std()) or abs(np.corrcoef(first, second)[0, 1]) > 1 - 1e-9:
        return None
    gum, _ = _by_gum(pair, propagation)
    return RegionTrials(
        ellipse=record.Ellipse(**asdict(regions.of_trials(first, second, _coverage(propagation)))),
        covered=float(np.mean(gum.distances(first, second) <= gum.k)) if gum else None,
        trials=len(first),
        plotted=(first[:_PLOTTED].tolist(), second[:_PLOTTED].tolist()),
    )


def region(pair: Pair, propagation: Propagation, trials: RegionTrials | None) -> Region:
    gum, dof = _by_gum(pair, propagation)
    ellipse = record.Ellipse(**asdict(gum)) if gum else None
    return Region(outputs=pair, coverage=_coverage(propagation), dof=finite(dof), gum=ellipse, monte_carlo=trials)


def findings(region: Region) -> Iterator[Finding]:
    about, trials = ", ".join(region.outputs), region.monte_carlo
    if not region.gum:
        yield finding("region-is-a-line", about)
    elif (
        trials
        and trials.covered is not None
        and validation.covers_too_little(region.coverage, trials.covered, trials.trials)
    ):
        yield finding("region-covers-too-little", about, covered=100 * trials.covered, claimed=100 * region.coverage)


def sections(region: Region, propagation: Propagation) -> Iterator[Section]:
    trials = region.monte_carlo
    given = {phrase("by-gum"): region.gum, phrase("by-monte-carlo"): trials.ellipse if trials else None}
    if not (ellipses := {name: CovarianceEllipse(**fields_of(ellipse)) for name, ellipse in given.items() if ellipse}):
        return
    units = [label(propagation.budget.outputs[name].unit.text) for name in region.outputs]
    x_label, y_label = (
        f"{symbol(n)} / {unit}".removesuffix(" / ") for n, unit in zip(region.outputs, units, strict=True)
    )
    layers = (
        [Layer(kind="points", x=trials.plotted[0], y=[*trials.plotted[1]], label=phrase("some-trials"))]
        if trials
        else []
    )
    rows = []
    for name, ellipse in ellipses.items():
        x, y = ellipse.outline()
        layers.append(Layer(kind="line", x=x.tolist(), y=y.tolist(), label=name))
        figures = [
            text for at, u in zip(ellipse.centre, ellipse.u, strict=True) for text in (beside(at, u), significant(u, 2))
        ]
        rows.append([name, *figures, f"{ellipse.r:.3f}", f"{ellipse.k:.2f}"])
    caption = phrase("region-caption", coverage=100 * region.coverage)
    yield Section(
        title=phrase("region-title", first=symbol(region.outputs[0]), second=symbol(region.outputs[1])),
        text=phrase("region-text", coverage=100 * region.coverage),
        grid=Grid(columns=["", x_label, "u", y_label, "u", "r", "k"], rows=rows),
        figures=[Figure(caption=caption, x_label=x_label, y_label=y_label, layers=layers, height=75)],
    )
