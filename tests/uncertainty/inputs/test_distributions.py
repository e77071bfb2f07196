import numpy as np
import pytest
from scipy import integrate, stats

from metrolab.uncertainty.inputs import distributions

PEERS = [
    (distributions.Normal(), stats.norm()),
    *((distributions.StudentT(dof=dof), stats.t(dof)) for dof in (1, 2, 4.5, 30, 1e6)),
    (distributions.Rectangular(), stats.uniform()),
    (distributions.Triangular(), stats.triang(0.5)),
    (distributions.Trapezoidal(beta=0.5), stats.trapezoid(0.25, 0.75)),
    (distributions.Arcsine(), stats.arcsine()),
    (distributions.Lognormal(relative_u=0.5), stats.lognorm(np.sqrt(np.log(1.25)))),
    (distributions.Exponential(), stats.expon()),
    (distributions.Gamma(shape=2.5), stats.gamma(2.5)),
]
CHUNK = 1_000_000


@pytest.mark.parametrize(("distribution", "peer"), PEERS, ids=[str(distribution) for distribution, _ in PEERS])
def test_samplers_out_to_tails_of_one_in_a_million(distribution, peer):
    mean, sd = peer.mean(), peer.std()
    if distribution.name == "t":  # its u is its scale
        mean, sd = 0, 1
    tails = 10.0 ** -np.arange(1, 7)
    if distribution.name == "arcsine":  # its outer millionth is 5e-12 wide, far below single precision
        tails = tails[:3]
    p = np.concatenate([tails[::-1], [0.3, 0.5, 0.7], 1 - tails])
    quantiles = (peer.ppf(p) - mean) / sd
    assert distribution.quantile(p) == pytest.approx(quantiles, abs=1e-7, rel=1e-7)

    rng = np.random.Generator(np.random.SFC64(7))
    chunks = 40 if distribution.name in ("normal", "t") else 10
    below = sum(np.searchsorted(np.sort(distribution.sample(CHUNK, rng)), quantiles) for _ in range(chunks))
    n = CHUNK * chunks
    assert (np.abs(below - n * p) < 4.5 * np.sqrt(n * p * (1 - p))).all()

    draws = distribution.sample(100_001, rng)
    assert stats.kstest(draws * sd + mean, peer.cdf).pvalue > 1e-3
    # The two halves of a normal sample share their radii.
    assert abs(stats.spearmanr(np.abs(draws[:50_000]), np.abs(draws[50_001:])).statistic) < 0.02


@pytest.mark.parametrize("inexactness", [0.01, 0.5, 1.0])
def test_curvilinear_trapezoid_has_the_density_of_jcgm_101(inexactness):
    distribution = distributions.CurvilinearTrapezoid(inexactness=inexactness)
    low, high = 1 - inexactness, 1 + inexactness

    def density(x):
        return np.log(high / max(x, low)) / (4 * inexactness)

    p = np.array([0.55, 0.7, 0.9, 0.999])
    for x, expected in zip(distribution.quantile(p) / distribution.half_width, p, strict=True):
        area, _ = integrate.quad(density, 0, x, points=[min(x, low)], epsabs=1e-13, epsrel=1e-13)
        assert 0.5 + area == pytest.approx(expected, abs=1e-12)
    assert distribution.quantile(1 - p) == pytest.approx(-distribution.quantile(p))

    draws = distribution.sample(10**6, np.random.default_rng(1))
    assert np.quantile(draws, p) == pytest.approx(distribution.quantile(p), abs=0.01)
    assert draws.std() == pytest.approx(1, abs=3e-3)
