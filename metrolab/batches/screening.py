"""The Monte Carlo check of many samples, which share their standardised draws.

A table of samples holds only the GUM's figures, so the trials have one question: whether they reject them. A sample
goes on to more trials only while that is in doubt.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from msgspec.structs import replace as with_fields

from metrolab import cores
from metrolab.evaluation import settings
from metrolab.evaluation.findings import monte_carlo_findings
from metrolab.evaluation.findings.gum_findings import IndexedFinding
from metrolab.evaluation.propagation import Propagation
from metrolab.models.graph import Array, Program
from metrolab.uncertainty.inputs.components import Key
from metrolab.uncertainty.inputs.measurements import Measurements
from metrolab.uncertainty.monte_carlo import copula, sobol, trials, validation
from metrolab.wording import finding

_STAGES = (2**12, 2**14, 2**sobol.BITS)  # trials, all from one net
_DOUBT = 2.5  # times the scatter of random trials, which is some five times that of a net
_BLOCK = 2**16  # values that stay in the processor's cache


@dataclass(frozen=True)
class Screened:
    """Of one result, with an entry for each sample. An undecided sample needs a run of its own."""

    decided: Any
    covers_too_little: Any
    too_wide: Any
    covered: Array
    reach: Array  # from the estimate to the further end of the trials' interval

    @property
    def rejects(self) -> Any:
        return self.covers_too_little | self.too_wide


def screen(propagation: Propagation, wanted: Any) -> dict[str, Screened]:
    count, chosen = len(propagation), propagation.budget.spec.evaluation
    screened = {name: Screened(*np.zeros((3, count), bool), *np.zeros((2, count))) for name in propagation.nodes}
    deviations, pending = _standardised(propagation.measurements, chosen.seed), np.flatnonzero(wanted)
    if deviations is None:
        return screened
    program = Program(list(propagation.nodes.values()))
    for size in _STAGES:
        if not len(pending):
            break
        shared, step = {key: drawn[:size] for key, drawn in deviations.items()}, max(_BLOCK // size, 1)
        blocks = [(pending[start : start + step],) for start in range(0, len(pending), step)]
        figures = np.concatenate(list(cores.in_turn(partial(_figures, propagation, program, shared), blocks)), axis=-1)
        doubts = [
            _judge(name, propagation, screened[name], pending, rows, size)
            for name, rows in zip(screened, figures, strict=True)
        ]
        pending = pending[np.any(doubts, axis=0)]
    return screened


def _standardised(measurements: Measurements, seed: int) -> dict[Key, Array] | None:
    """In units of u. Members whose correlation differs from sample to sample are left independent."""
    quantities, size = measurements.quantities, _STAGES[-1]
    draw, deviations = trials.draws(seed, 0, size, size, size), dict[Key, Array]()
    for group, matrix in zip(quantities.correlations, measurements.matrices, strict=True):
        varies = matrix.shape[-1] > 1
        shapes = [quantities.components[i].distribution for i in quantities.positions(group.members)]
        joint = copula.Copula(replace(group, matrix=np.eye(len(shapes)) if varies else matrix[..., 0]), shapes)
        if joint.shortfall > validation.UNREACHED or (varies and any(table is not None for table in joint.maps)):
            return None
        deviations.update(zip(group.members, joint.sample(draw), strict=True))
    for key, component, u in zip(quantities.keys, quantities.components, measurements.u, strict=True):
        if key not in deviations and u.any():
            deviations[key] = draw(component.distribution, 1.0)
    return deviations


def _inputs(all_samples: Measurements, block: Any, shared: Mapping[Key, Array]) -> dict[str, Array]:
    """A row of trials for each sample of the block, or one for all where they are the same."""
    measurements, quantities, deviations = all_samples.select(block), all_samples.quantities, dict(shared)
    for group, matrix in zip(quantities.correlations, all_samples.matrices, strict=True):
        if matrix.shape[-1] > 1:
            roots = copula.square_root(np.moveaxis(matrix[..., block], -1, 0))
            mixed = np.einsum("sij,jt->ist", roots, np.array([shared[key] for key in group.members]))
            deviations.update(zip(group.members, mixed, strict=True))
    x = {name: estimates[:, None] for name, estimates in measurements.x.items()}
    for key, u in zip(quantities.keys, measurements.u, strict=True):
        if key in deviations:
            x[key[0]] = x[key[0]] + (u[:1] if (u == u[0]).all() else u)[:, None] * deviations[key]
    return x


def _figures(propagation: Propagation, program: Program, shared: Mapping[Key, Array], block: Any) -> Array:
    """For each result and sample: the part covered, the count outside the domain, and the interval's ends."""
    size, figures = len(next(iter(shared.values()), [0.0])), []
    chosen = propagation.budget.spec.evaluation
    with np.errstate(all="ignore"):
        results = program(_inputs(propagation.measurements, block, shared))
        for name, values in zip(propagation.nodes, results, strict=True):
            first, result = propagation.first[name], propagation.expanded[name]
            errors = np.broadcast_to(values - first.value[block, None], (len(block), size)).astype(np.float32)
            reach = result.k[block] * first.u[block] + 1e-6 * np.abs(first.terms[:, block]).sum(axis=0)
            covered = np.count_nonzero(np.abs(errors) <= reach[:, None], axis=1)
            tail = ((1 - settings.coverage(chosen, result.dof[block])) / 2 * size).astype(int)
            errors.sort(axis=1)
            outside, rows = size - np.count_nonzero(np.isfinite(errors), axis=1), np.arange(len(block))
            figures.append(
                [
                    covered / (size - outside),
                    outside,
                    errors[rows, tail],
                    errors[rows, np.maximum(size - 1 - tail - outside, 0)],
                ]
            )
    return np.array(figures)


def _judge(name: str, propagation: Propagation, screened: Screened, which: Any, figures: Array, size: int) -> Any:
    """Fill in these samples, and say which of them more trials would help."""
    (covered, outside, low, high), chosen = figures, propagation.budget.spec.evaluation
    u, claimed = propagation.first[name].u[which], settings.coverage(chosen, propagation.expanded[name].dof[which])
    own_trials = 10**6 if chosen.trials == "adaptive" else chosen.trials
    doubt = _DOUBT * validation.scatter(claimed, size) * (size < _STAGES[-1])
    at_best, at_worst = (validation.covers_too_little(claimed, covered + sign * doubt, own_trials) for sign in (1, -1))
    excess = validation.excess_width(u, claimed, (low, high))
    in_doubt = (at_best != at_worst) | (np.abs(excess / validation.TOO_WIDE - 1) < 15 * doubt)
    in_domain = ~validation.leaves_the_domain(3 * outside, claimed, size)
    resolved = (u > 1e-30) & (u < 1e30) & (u > 1e-12 * np.abs(propagation.first[name].value[which]))
    screened.decided[which] = ~in_doubt & in_domain & (resolved | (low == high) & (u == 0)) & (claimed < 0.9975)
    screened.covers_too_little[which], screened.too_wide[which] = at_best, excess > validation.TOO_WIDE
    screened.covered[which] = covered
    screened.reach[which] = np.maximum(-low, high) / propagation.budget.outputs[name].unit.scale
    return in_doubt & in_domain


def warnings(name: str, propagation: Propagation, screened: Screened) -> Iterator[IndexedFinding]:
    """As a run of the sample's own gives them, but without the figures that only such a run has."""
    claimed = settings.coverage(propagation.budget.spec.evaluation, propagation.expanded[name].dof)
    for i in np.flatnonzero(screened.rejects & screened.decided).tolist():
        code = "covers-too-little" if screened.covers_too_little[i] else "far-too-wide"
        cause = monte_carlo_findings.cause_of_rejection(name, propagation, screened.covers_too_little[i], i)
        warning = finding(
            f"{code}-in-batch", name, covered=100 * screened.covered[i], claimed=100 * claimed[i], cause=cause
        )
        yield i, with_fields(warning, code=code)
