import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metrolab import InputError
from metrolab.quantities.units import parse_unit
from metrolab.uncertainty.inputs import distributions
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.uncertainty.risk import Process, acceptance_limits, global_risks

INF = math.inf
BEARINGS = Process(1.0, 0.5, distributions.Gamma(shape=4))


def test_ball_bearings_of_jcgm_106():
    risks = global_risks(BEARINGS, 0.25, INF, (-INF, 2), (-INF, 2))
    assert (risks.nonconforming, risks.consumer) == approx((0.0423801, 0.0080191), abs=1e-7)
    limits = acceptance_limits(BEARINGS, 0.25, INF, (-INF, 2), 0.001)
    assert limits == approx((-INF, 1.671829), abs=1e-6)
    assert global_risks(BEARINGS, 0.25, INF, (-INF, 2), limits).producer == approx(0.075494, abs=1e-6)


@pytest.mark.parametrize("u", [1e-4, 0.03, 1, 20])
def test_a_limit_at_the_mean_has_a_closed_form(u):
    risks = global_risks(Process(1e6, 1, distributions.Normal()), u, INF, (1e6, INF), (1e6, INF))
    assert (risks.consumer, risks.producer) == approx((math.atan(u) / (2 * math.pi),) * 2, rel=1e-9)


@pytest.mark.parametrize(
    "distribution",
    [
        distributions.Normal(),
        distributions.Rectangular(),
        distributions.Triangular(),
        distributions.Arcsine(),
        distributions.StudentT(dof=3),
        distributions.Lognormal(relative_u=0.4),
        distributions.Exponential(),
        distributions.CurvilinearTrapezoid(inexactness=0.5),
    ],
)
def test_risks_are_those_of_simulated_inspection(distribution):
    rng = np.random.default_rng(1)
    count = 400_000
    items = 5 + distribution.sample(count, rng, 2.0)
    measured = items + 0.4 * rng.standard_t(6, count)
    conforms = (items > 3.2) & (items < 7.5)
    accepted = (measured > 3.4) & (measured < 7.3)
    risks = global_risks(Process(5, 2, distribution), 0.4, 6, (3.2, 7.5), (3.4, 7.3))
    for risk, counted in (
        (risks.consumer, accepted & ~conforms),
        (risks.producer, conforms & ~accepted),
        (risks.nonconforming, ~conforms),
    ):
        assert risk == approx(counted.mean(), abs=4 * math.sqrt(risk / count))


@pytest.mark.parametrize("risk", [1e-3, 1e-6, 1e-10])
@pytest.mark.parametrize("tolerance", [(-2, 2.5), (-2, INF)])
def test_acceptance_limits_meet_the_risk(tolerance, risk):
    process = Process(0, 1, distributions.Normal())
    limits = acceptance_limits(process, 0.25, 30, tolerance, risk)
    assert global_risks(process, 0.25, 30, tolerance, limits).consumer == approx(risk, rel=1e-6)


def test_a_capable_process_is_accepted_up_to_the_tolerance_and_no_further():
    process = Process(0, 1, distributions.Normal())
    assert acceptance_limits(process, 0.1, INF, (-5, 5), 0.02) == (-5, 5)
    assert global_risks(process, 0.1, INF, (-5, 5), (-5, 5)).nonconforming == approx(2 * stats.norm.sf(5), rel=1e-6)


def test_observations_are_a_sample_of_the_items():
    mean = Component("repeatability", 1 / math.sqrt(3), distributions.StudentT(dof=2), 2, "A", follows="scatter")
    process = Process.from_input(Input(2, parse_unit("mm"), (mean,), (1, 2, 3)), parse_unit("um"))
    assert (process.mean, process.sd) == approx((2000, 1000))
    with pytest.raises(InputError, match="no spread"):
        Process.from_input(Input(2, parse_unit("mm")), parse_unit("um"))
