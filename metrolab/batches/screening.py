"""The Monte Carlo check of many samples, which share their standardised draws.

The table of a batch holds only the GUM's figures, so the trials have one question to answer: whether they reject those
figures. A sample goes on to more trials only while the answer is in doubt.
"""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Self

import msgspec
import numpy as np
from numpy.typing import NDArray

from metrolab import cores
from metrolab.batches.array_inputs import Mask, Positions
from metrolab.evaluation import settings, simulation, t_draws
from metrolab.evaluation.findings import monte_carlo_findings
from metrolab.evaluation.findings.gum_findings import IndexedFinding
from metrolab.evaluation.propagation import Propagation
from metrolab.models.graph import Array, Program
from metrolab.uncertainty.inputs.components import ComponentKey
from metrolab.uncertainty.inputs.measurements import Measurements
from metrolab.uncertainty.monte_carlo import copula, sobol, trials, validation
from metrolab.wording import finding

_STAGES = (2**12, 2**14, 2**sobol.BITS)  # the trials of each stage, all from one Sobol net
_VALUES_IN_CACHE = 2**16  # a block of samples has about as many trials in all, so that they stay in the processor

# The doubt in a coverage is this many times the scatter of random trials, which is some five times that of a net.
_DOUBT_IN_COVERAGE = 2.5
_DOUBT_IN_WIDTH = 15  # the relative doubt in an excess of width, as a multiple of the doubt in the coverage
_SAFETY_OUTSIDE_DOMAIN = 3  # a sample is left alone if this many times its trials outside the domain would matter
_TRIALS_IF_ADAPTIVE = 10**6  # what an adaptive run of the sample's own is taken to draw
_HIGHEST_COVERAGE = 0.9975  # beyond it, too few of the shared trials fall in the tails

# The trials' errors are held in single precision, which resolves a u only within these bounds.
_SMALLEST_U = 1e-30
_LARGEST_U = 1e30
_SMALLEST_RELATIVE_U = 1e-12


@dataclass(frozen=True)
class Screening:
    """What the shared trials say of one output. Each array has an entry for each sample.

    Attributes:
        is_decided: The trials have given their answer. Any other sample needs a run of its own.
        covers_too_little: The GUM's interval covers too few of the trials.
        is_too_wide: The GUM's interval is far wider than that of the trials.
        covered: The part of the trials that the GUM's interval covers.
        longer_side: The distance from the estimate to the further end of the trials' interval, in the output's unit.
    """

    is_decided: Mask
    covers_too_little: Mask
    is_too_wide: Mask
    covered: Array
    longer_side: Array

    @classmethod
    def undecided(cls, sample_count: int) -> Self:
        """Return the screening of samples that have had no trials yet."""
        return cls(
            is_decided=np.zeros(sample_count, bool),
            covers_too_little=np.zeros(sample_count, bool),
            is_too_wide=np.zeros(sample_count, bool),
            covered=np.zeros(sample_count),
            longer_side=np.zeros(sample_count),
        )

    @property
    def rejects_gum(self) -> Mask:
        """The samples whose GUM interval must not be relied on."""
        return self.covers_too_little | self.is_too_wide


def screen(propagation: Propagation, wanted: Mask) -> dict[str, Screening]:
    """Check the GUM intervals of the `wanted` samples against shared trials, and return the screening by output."""
    screenings = {name: Screening.undecided(len(propagation)) for name in propagation.nodes}
    deviations = _standardised_draws(propagation.measurements, propagation.budget.spec.evaluation.seed)
    if deviations is None:
        return screenings

    program = Program(list(propagation.nodes.values()))
    pending = np.flatnonzero(wanted)
    for trial_count in _STAGES:
        if len(pending) == 0:
            break
        shared = {key: draws[:trial_count] for key, draws in deviations.items()}
        block_size = max(_VALUES_IN_CACHE // trial_count, 1)
        tasks = [(pending[start : start + block_size],) for start in range(0, len(pending), block_size)]
        run_block = partial(_run_block, propagation, program, shared)
        figures = np.concatenate(list(cores.in_turn(run_block, tasks)), axis=-1)

        needs_more_trials = np.zeros(len(pending), bool)
        for name, output_figures in zip(screenings, figures, strict=True):
            needs_more_trials |= _update(name, propagation, screenings[name], pending, output_figures, trial_count)
        pending = pending[needs_more_trials]
    return screenings


def _varies_by_sample(matrix: Array) -> bool:
    return bool(matrix.shape[-1] > 1)


def _standardised_draws(measurements: Measurements, seed: int) -> dict[ComponentKey, Array] | None:
    """Return the draws of each component in units of its u, or None if the samples cannot share their draws.

    Components whose correlation differs from sample to sample are drawn independently, and mixed later.
    """
    quantities = measurements.quantities
    trial_count = _STAGES[-1]
    # Each component takes at most one draw, and so does the common scale of each multivariate t.
    most_draws = len(quantities.components) + len(quantities.correlations)
    dimensions = min(max(most_draws, 1), sobol.MOST_DIMENSIONS)
    draw = trials.draws(seed, 0, trial_count, trial_count, trial_count, dimensions=dimensions)

    deviations: dict[ComponentKey, Array] = {}
    for group, matrix in zip(quantities.correlations, measurements.matrices, strict=True):
        distributions = [quantities.components[i].distribution for i in quantities.positions(group.members)]
        shared_matrix = matrix[..., 0]
        if _varies_by_sample(matrix):
            shared_matrix = np.eye(len(distributions))
        joint = copula.Copula(dataclasses.replace(group, matrix=shared_matrix), distributions)
        if joint.shortfall > validation.UNREACHED:
            return None
        # Mixing would spoil the shape of a distribution that the copula has to map.
        if _varies_by_sample(matrix) and any(mapping is not None for mapping in joint.maps):
            return None
        deviations.update(zip(group.members, joint.sample(draw), strict=True))

    for key, component, u in zip(quantities.keys, quantities.components, measurements.u, strict=True):
        if key not in deviations and u.any():
            deviations[key] = draw(component.distribution, 1.0)
    return deviations


def _trial_inputs(
    all_samples: Measurements, block: Positions, shared: Mapping[ComponentKey, Array]
) -> dict[str, Array]:
    """Return the trials of each input: a row for each sample of the block, or one row where they are all the same."""
    quantities = all_samples.quantities
    deviations = dict(shared)
    for group, matrix in zip(quantities.correlations, all_samples.matrices, strict=True):
        if _varies_by_sample(matrix):
            roots = copula.square_root(np.moveaxis(matrix[..., block], -1, 0))
            independent = np.array([shared[key] for key in group.members])
            mixed = np.einsum("sij,jt->ist", roots, independent)  # s: sample; i and j: component; t: trial
            deviations.update(zip(group.members, mixed, strict=True))

    measurements = all_samples.select(block)
    x = {name: estimates[:, None] for name, estimates in measurements.x.items()}
    for key, u in zip(quantities.keys, measurements.u, strict=True):
        if key not in deviations:
            continue
        if (u == u[0]).all():
            u = u[:1]
        name, _ = key
        x[name] = x[name] + u[:, None] * deviations[key]
    return x


def _run_block(
    propagation: Propagation, program: Program, shared: Mapping[ComponentKey, Array], block: Positions
) -> Array:
    """Run the shared trials for a block of samples. The axes of the result are output, figure and sample."""
    trial_count = max((len(draws) for draws in shared.values()), default=1)
    figures = []
    with np.errstate(all="ignore"):
        outputs = program(_trial_inputs(propagation.measurements, block, shared))
        for name, values in zip(propagation.nodes, outputs, strict=True):
            estimates = propagation.first[name].value[block, None]
            errors = np.broadcast_to(values - estimates, (len(block), trial_count)).astype(np.float32)
            figures.append(_figures_of_errors(name, propagation, block, errors))
    return np.array(figures)


def _figures_of_errors(
    name: str, propagation: Propagation, block: Positions, errors: NDArray[np.float32]
) -> list[Array]:
    """Return four figures for each sample, from a row of its trials' differences from its estimate.

    They are the part of the trials that y ± k·u covers, the count of trials outside the model's domain, and the two
    ends of the symmetric interval about the estimate. `errors` is sorted in place.
    """
    first = propagation.first[name]
    result = propagation.expanded[name]
    trial_count = errors.shape[1]

    sum_of_terms = np.abs(first.terms[:, block]).sum(axis=0)
    half_width = result.k[block] * first.u[block] + simulation.PRECISION_OF_DRAWS * sum_of_terms
    covered_count = np.count_nonzero(np.abs(errors) <= half_width[:, None], axis=1)
    valid_count = np.count_nonzero(np.isfinite(errors), axis=1)

    claimed = settings.coverage(propagation.budget.spec.evaluation, result.dof[block])
    tail_count = ((1 - claimed) / 2 * trial_count).astype(int)
    errors.sort(axis=1)  # NaN goes last
    rows = np.arange(len(block))
    low = errors[rows, tail_count]
    high = errors[rows, np.maximum(valid_count - 1 - tail_count, 0)]
    return [covered_count / valid_count, trial_count - valid_count, low, high]


def _update(
    name: str, propagation: Propagation, screening: Screening, samples: Positions, figures: Array, trial_count: int
) -> Mask:
    """Enter one stage's figures for these samples in `screening`. Return a mask of those that more trials help."""
    covered, outside_count, low, high = figures
    evaluation = propagation.budget.spec.evaluation
    value = propagation.first[name].value[samples]
    u = propagation.first[name].u[samples]
    claimed = settings.coverage(evaluation, propagation.expanded[name].dof[samples])

    trials_if_alone = _TRIALS_IF_ADAPTIVE
    if evaluation.trials != "adaptive":
        trials_if_alone = evaluation.trials
    doubt = np.zeros(len(samples))  # the last stage has to decide
    if trial_count < _STAGES[-1]:
        doubt = _DOUBT_IN_COVERAGE * validation.scatter(claimed, trial_count)

    covered_but_for_t = covered + t_draws.lost_coverage(name, propagation, samples)
    surely_too_little = validation.covers_too_little(claimed, covered_but_for_t + doubt, trials_if_alone)
    perhaps_too_little = validation.covers_too_little(claimed, covered_but_for_t - doubt, trials_if_alone)
    excess_width = validation.excess_width(u, claimed, (low, high))
    coverage_in_doubt = surely_too_little != perhaps_too_little
    width_in_doubt = np.abs(excess_width / validation.TOO_WIDE - 1) < _DOUBT_IN_WIDTH * doubt
    in_doubt = coverage_in_doubt | width_in_doubt

    in_domain = ~validation.leaves_the_domain(_SAFETY_OUTSIDE_DOMAIN * outside_count, claimed, trial_count)
    fits_single_precision = (u > _SMALLEST_U) & (u < _LARGEST_U)
    is_resolved = fits_single_precision & (u > _SMALLEST_RELATIVE_U * np.abs(value))
    is_exact = (low == high) & (u == 0)
    has_enough_in_tails = claimed < _HIGHEST_COVERAGE
    can_be_judged = in_domain & has_enough_in_tails & (is_resolved | is_exact)

    screening.is_decided[samples] = can_be_judged & ~in_doubt
    screening.covers_too_little[samples] = surely_too_little
    screening.is_too_wide[samples] = excess_width > validation.TOO_WIDE
    screening.covered[samples] = covered
    screening.longer_side[samples] = np.maximum(-low, high) / propagation.budget.outputs[name].unit.scale
    return np.asarray(in_doubt & in_domain)


def warnings(name: str, propagation: Propagation, screening: Screening) -> Iterator[IndexedFinding]:
    """Yield a warning for each sample whose GUM interval the shared trials reject.

    It has the code that a run of the sample's own gives, but lacks the figures that only such a run has.
    """
    claimed = settings.coverage(propagation.budget.spec.evaluation, propagation.expanded[name].dof)
    for i in np.flatnonzero(screening.rejects_gum & screening.is_decided).tolist():
        covers_too_little = screening.covers_too_little[i]
        code = "covers-too-little" if covers_too_little else "far-too-wide"
        cause = monte_carlo_findings.cause_of_rejection(name, propagation, covers_too_little, i)
        covered = 100 * screening.covered[i]
        warning = finding(f"{code}-in-batch", name, covered=covered, claimed=100 * claimed[i], cause=cause)
        yield i, msgspec.structs.replace(warning, code=code)
