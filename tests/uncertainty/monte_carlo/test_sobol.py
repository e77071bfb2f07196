import numpy as np
import pytest
from scipy import stats

from metrolab.uncertainty.inputs.distributions import Rectangular
from metrolab.uncertainty.monte_carlo import sobol, trials
from tests.conftest import codes, record, result

STANDARD = {"value": 0, "u": 1}


def strata_of(start, size):
    return sobol.net_strata(np.random.default_rng(3), dimensions=3, start=start, size=size)


def test_the_largest_net_has_one_point_in_every_stratum():
    for dimension in strata_of(0, 2**sobol.BITS):
        assert np.array_equal(np.sort(dimension), np.arange(2**sobol.BITS))


@pytest.mark.parametrize(("start", "size"), [(0, 1), (0, 100), (0, 5000), (256, 7), (65_280, 256), (0, 65_535)])
def test_any_stretch_is_part_of_the_whole_net(start, size):
    whole = strata_of(0, 2**sobol.BITS)
    assert np.array_equal(strata_of(start, size), whole[:, start : start + size])


def test_a_net_is_the_same_in_any_chunks_and_fills_every_stratum():
    rectangle = Rectangular()
    u = 1 / rectangle.half_width  # so that it reaches from -1 to 1
    whole = trials.draws(seed=3, index=0, size=1024, chunk=1024, net=1024)
    chunks = [trials.draws(seed=3, index=index, size=256, chunk=256, net=1024) for index in range(4)]
    for _ in range(5):
        deviations = whole(rectangle, u)
        assert np.concatenate([chunk(rectangle, u) for chunk in chunks]) == pytest.approx(deviations, abs=2**-15)
        assert sorted(((deviations + 1) * 512).astype(int)) == list(range(1024))


def test_each_net_has_its_own_scramble():
    first = trials.draws(seed=3, index=0, size=1024, chunk=1024, net=1024)
    second = trials.draws(seed=3, index=1, size=1024, chunk=1024, net=1024)
    assert np.mean(first(Rectangular(), 1) == second(Rectangular(), 1)) < 0.1


@pytest.mark.parametrize(
    ("keys", "exact"),
    [
        ({"u": 1}, stats.norm()),
        ({"u": 1, "dof": 4}, stats.t(4)),
        ({"half_width": 1, "distribution": "triangular"}, stats.triang(0.5, -1, 2)),
        ({"half_width": 1, "distribution": "arcsine"}, stats.arcsine(-1, 2)),
    ],
)
def test_quasi_random_draws_have_the_distribution(keys, exact):
    evaluated = record("x", trials=2**17, evaluation={"sampling": "quasi", "coverage": 0.99}, x={"value": 0, **keys})
    monte_carlo = evaluated.results["y"].monte_carlo
    assert monte_carlo.symmetric == pytest.approx(exact.interval(0.99), rel=2e-3)
    assert monte_carlo.u == pytest.approx(exact.std(), rel=0.02)
    assert "quasi-random" in codes(evaluated, "note")


def errors_of_interval_ends(sampling, count):
    ends = []
    for seed in range(20):
        evaluation = {"sampling": sampling, "seed": seed}
        y = result("a + b + c/2", trials=count, evaluation=evaluation, a=STANDARD, b=STANDARD, c=STANDARD)
        ends.append(y.monte_carlo.symmetric)
    return np.array(ends) - [-3, 3]


def test_quasi_random_intervals_scatter_less_than_random_ones():
    quasi = np.mean(errors_of_interval_ends("quasi", 2**14) ** 2)
    random = np.mean(errors_of_interval_ends("random", 2**14) ** 2)
    assert quasi < random / 5


def test_an_adaptive_quasi_random_run_keeps_its_tolerance():
    assert np.abs(errors_of_interval_ends("quasi", "adaptive")).max() < 0.05


def test_correlated_and_very_many_inputs():
    inputs = {f"x{i}": STANDARD for i in range(140)}
    correlations = [{"inputs": ["x0", "x1"], "r": 0.5}]
    y = result("+".join(inputs), trials=2**15, evaluation={"sampling": "quasi"}, correlations=correlations, **inputs)
    assert y.monte_carlo.u == pytest.approx(np.sqrt(141), rel=0.01)
