import math

import numpy as np
import pytest
from scipy import stats

import metrolab
from metrolab import shipped
from tests.conftest import record, result, warned

F_RATIO = "F, between over within groups"
NOISE = np.random.default_rng(5).standard_normal(60)


def test_observations_with_a_type_b_component():
    y = result("x", trials=400_000, x={"observations": [1, 2, 3, 4, 5], "u": 2})
    assert y.u == pytest.approx(2.1213203)
    assert y.monte_carlo.u == pytest.approx(math.sqrt(4 + 1), rel=0.02)  # t with 4 dof doubles the variance


def test_a_pooled_standard_deviation():
    assert result("x", x={"value": 5, "pooled_sd": 3, "n": 4, "pooled_dof": 20}).u == pytest.approx(1.5)


def test_grouped_data_of_gum_h5(edited):
    by_days = metrolab.evaluate(metrolab.load(shipped.budget("gum-h5-zener")), trials=0)
    assert by_days.sections[0].fields[F_RATIO].startswith("2.2")

    path = edited("gum-h5-zener", ("group_size", "pool_groups = true\ngroup_size"))
    pooled = metrolab.evaluate(metrolab.load(path), trials=0)
    assert round(pooled.results["V_S"].u * 1e6) == 13
    assert pooled.results["V_S"].dof == pytest.approx(49)
    assert warned(pooled, "differ significantly")


def test_raw_groups_agree_with_scipy():
    groups = [[1.0, 1.2, 0.9], [1.4, 1.3], [1.1, 1.0, 1.3, 1.2]]
    evaluated = record("x", x={"groups": groups})
    assert evaluated.sections[0].fields[F_RATIO].startswith(f"{stats.f_oneway(*groups).statistic:.3g}")
    assert evaluated.results["y"].u == pytest.approx(stats.sem([np.mean(group) for group in groups]))


@pytest.mark.parametrize(
    ("warning", "observations"),
    [("drift", NOISE + np.arange(60) / 15), ("autocorrelated", np.repeat(NOISE[:15], 4)), ("outlier", [*NOISE, 9])],
)
def test_doubtful_observations_draw_a_warning_and_still_count(warning, observations):
    evaluated = record("x", x={"observations": observations})
    assert warned(evaluated, warning)
    assert evaluated.results["y"].value == pytest.approx(np.mean(observations))


def test_sound_observations_seldom_draw_a_warning():
    samples = np.random.default_rng(1).standard_normal((200, 20))
    with_warnings = [sample for sample in samples if record("x", x={"observations": sample}).warnings]
    assert len(with_warnings) < 14
