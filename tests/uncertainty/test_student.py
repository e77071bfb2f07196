import math

import numpy as np
import pytest

from metrolab.uncertainty import regions, student

PROBABILITIES = [0.5, 0.6827, 0.95, 0.9973, 0.999999]


@pytest.mark.parametrize(
    ("probability", "dof", "k"),
    [(0.95, 1, 12.71), (0.95, 9, 2.26), (0.99, 16, 2.92), (0.9545, 20, 2.13), (0.9973, 50, 3.16), (0.9, 100, 1.66)],
)
def test_coverage_factors_of_gum_table_g2(probability, dof, k):
    assert round(student.coverage_factor(probability, dof), 2) == k


@pytest.mark.parametrize("p", PROBABILITIES)
def test_one_and_two_degrees_of_freedom_have_closed_forms(p):
    assert student.coverage_factor(p, 1) == pytest.approx(1 / math.tan(math.pi * (1 - p) / 2), rel=1e-13)
    assert student.coverage_factor(p, 2) == pytest.approx(p * math.sqrt(2 / ((1 - p) * (1 + p))), rel=1e-13)


@pytest.mark.parametrize("p", PROBABILITIES)
def test_the_probability_is_the_inverse_of_the_factor(p):
    dofs = np.array([9, 1, 3, 9, 300, 5001, 1e6, 1e14, 1e20, math.inf])
    factors = student.coverage_factors(p, dofs)
    assert student.coverage_probabilities(factors, dofs) == pytest.approx(p, rel=0, abs=1e-14)
    assert factors.tolist() == [student.coverage_factor(p, dof) for dof in dofs]


def test_infinite_degrees_of_freedom_give_the_normal_distribution():
    assert student.coverage_probability(2, math.inf) == pytest.approx(math.erf(math.sqrt(2)), rel=1e-14)


@pytest.mark.parametrize(("dof", "whole"), [(4.9, 4), (3.9999999999, 4), (0.3, 1)])
def test_degrees_of_freedom_are_truncated(dof, whole):
    assert student.coverage_factor(0.95, dof) == student.coverage_factor(0.95, whole)


@pytest.mark.parametrize("p", PROBABILITIES)
def test_the_factor_of_an_ellipse_has_a_closed_form(p):
    chi_squared = -2 * math.log1p(-p)
    assert regions.coverage_factor(p, math.inf) ** 2 == pytest.approx(chi_squared, rel=1e-12)
    for dof in (2, 4.5, 1e9):
        hotelling = dof * math.expm1(chi_squared / (dof - 1))
        assert regions.coverage_factor(p, dof) ** 2 == pytest.approx(hotelling, rel=1e-12)
