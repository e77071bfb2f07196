"""One result of a record: its budget, what is stated of it, and the verdicts on it."""

import math

import numpy as np
from msgspec.structs import replace

from metrolab.errors import InputError
from metrolab.evaluation import settings, statement
from metrolab.evaluation.conformity import judgement
from metrolab.evaluation.conformity.decisions import Interval
from metrolab.evaluation.propagation import Propagation
from metrolab.models.graph import inputs_of
from metrolab.records.record import MonteCarlo, Result, Row, Stated, finite
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.monte_carlo import validation
from metrolab.uncertainty.monte_carlo.adaptive import numerical_tolerance

_LOPSIDED = 0.1  # an interval whose middle is further from the estimate, as a part of its half-width, has no U


def result(name: str, propagation: Propagation, trials: MonteCarlo | None) -> Result:
    budget, expanded = propagation.budget, propagation.expanded[name]
    chosen, unit = budget.spec.evaluation, budget.outputs[name].unit
    value, u, k, U = (figure.item() for figure in (expanded.value, expanded.u, expanded.k, expanded.U))
    bias, cmc, coverage = expanded.bias.item(), expanded.cmc.item(), settings.coverage(chosen, expanded.dof).item()
    trials = trials and _validated(trials, value, u, k, coverage, chosen.digits)
    stated, interval = Stated(by="gum", value=value, u=u, U=U, k=k), Interval(value, value - U, value + U)
    basis = interval
    if chosen.interval != "gum":
        if trials is None:
            raise InputError("evaluation.interval: it needs Monte Carlo, which is not run. Remove it, or set trials.")
        centre = value if trials.mean is None else trials.mean
        basis = interval = Interval(centre, *_widened(getattr(trials, chosen.interval), value, bias, cmc))
        stated = _stated_by_trials(replace(stated, by=chosen.interval), interval, trials, bias, cmc)
    elif trials and trials.covered is not None:
        if chosen.k is not None and validation.differs(coverage, trials.covered, trials.trials):
            coverage = round(trials.covered, 3)
        if trials.rejects_gum:
            low, high = _widened(trials.symmetric, value, bias, cmc)
            basis = Interval(value, min(low, value), max(high, value))
    stated = replace(stated, U_relative=relative(name, propagation, stated.U))
    ends, rounding = (interval.low, interval.high), statement.rounding_of(budget.spec.certificate)
    return Result(
        description=budget.descriptions.get(name, ""),
        unit=unit.text,
        value=value,
        u=u,
        dof=finite(expanded.dof.item()),
        k=k,
        U=U,
        coverage=coverage,
        stated=stated,
        statement=statement.statement(name, unit.text, stated, coverage, ends, cmc, rounding),
        interval=ends,
        u_second_order=finite(propagation.second[name].u.item() / unit.scale),
        bias=bias or None,
        cmc=cmc or None,
        budget=_rows(name, propagation),
        monte_carlo=trials,
        conformity=judgement.conformity(name, propagation, basis, trials),
        comparison=judgement.comparison(name, propagation, basis),
    )


def relative(name: str, propagation: Propagation, U: float | None) -> float | None:
    """U as a part of the reading, if the certificate asks for it. On a scale with an arbitrary zero there is none."""
    budget = propagation.budget
    if not (U and budget.spec.certificate.relative_uncertainty) or budget.outputs[name].unit.offset:
        return None
    size = abs(np.asarray(budget.requirements[name].reading.at(propagation.x)).item())
    return U / size if size else None


def _validated(trials: MonteCarlo, value: float, u: float, k: float, coverage: float, digits: int) -> MonteCarlo:
    """The validation of JCGM 101, 8.2, and the coarser one that decides whether the GUM's interval may be relied on."""
    low, high = trials.symmetric
    gaps = abs(value - k * u - low), abs(value + k * u - high)
    tolerance = numerical_tolerance(u, trials.symmetric, digits)
    complete = not validation.leaves_the_domain(trials.outside_domain, coverage, trials.trials)
    rejects = trials.covered is not None and bool(
        validation.covers_too_little(coverage, trials.covered, trials.trials)
        or (u > 1e-14 * abs(value) and validation.excess_width(u, coverage, trials.symmetric) > validation.TOO_WIDE)
    )
    validates = max(gaps) <= tolerance + 1e-14 * abs(value) and complete
    return replace(trials, gaps=gaps, tolerance=tolerance, validates_gum=validates, rejects_gum=rejects)


def _widened(ends: tuple[float, float], value: float, bias: float, cmc: float) -> tuple[float, float]:
    """A Monte Carlo interval takes an uncorrected bias and the CMC as U does."""
    low, high = ends[0] - abs(bias), ends[1] + abs(bias)
    return (min(low, value - cmc), max(high, value + cmc)) if cmc else (low, high)


def _stated_by_trials(stated: Stated, interval: Interval, trials: MonteCarlo, bias: float, cmc: float) -> Stated:
    low, high = getattr(trials, stated.by)
    half, u = (high - low) / 2, trials.u or stated.u
    if not u or abs((low + high) / 2 - interval.value) > _LOPSIDED * half:
        return replace(stated, value=interval.value, u=trials.u, U=None, k=None)
    return replace(stated, value=interval.value, u=u, U=max(half + abs(bias), cmc), k=half / u)


def _rows(name: str, propagation: Propagation) -> list[Row]:
    output, quantities, first = (
        propagation.budget.outputs[name],
        propagation.budget.quantities,
        propagation.single[name],
    )
    scale, variance, used = output.unit.scale, first.u**2 or math.inf, inputs_of(output.node)
    columns = zip(
        quantities.keys, quantities.components, first.sensitivities.tolist(), first.terms.tolist(), strict=True
    )
    rows = [
        Row(
            input=owner,
            component=component.name,
            type=component.type,
            distribution=component.distribution.name,
            estimate=quantities.inputs[owner].value,
            unit=quantities.inputs[owner].unit.text,
            u=component.u,
            dof=finite(component.dof),
            sensitivity=slope * quantities.inputs[owner].unit.scale / scale + 0.0,
            contribution=abs(term) / scale,
            share=term**2 / variance,
        )
        for (owner, _), component, slope, term in columns
        if owner in used
    ]
    blank = dict.fromkeys(("type", "distribution", "estimate", "u", "dof", "sensitivity"))
    for pair, term in first_order.covariance_terms(first, quantities).items():
        if used.issuperset(pair):
            root, share = math.copysign(math.sqrt(abs(term)), term) / scale + 0.0, term / variance + 0.0
            rows.append(
                Row(input=", ".join(pair), component="correlation", unit="", contribution=root, share=share, **blank)
            )
    return rows
