"""The published budgets, calculated a second time with the package `uncertainties`.

This module imports nothing of metrolab, so a fault in the engine, its units or its parser cannot reach both
calculations. Each function is given the budget file as `tomllib` reads it, takes only its lists of raw data from there,
and returns each result in the unit in which the budget states it.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from uncertainties import UFloat, correlated_values, ufloat, umath

Tables = dict[str, Any]
Results = dict[str, UFloat]


def _rectangular(value: float, half_width: float) -> UFloat:
    return ufloat(value, half_width / math.sqrt(3))


def _arcsine(value: float, half_width: float) -> UFloat:
    return ufloat(value, half_width / math.sqrt(2))


def _curvilinear_trapezoid(half_width: float, inexactness: float) -> UFloat:
    return ufloat(0, math.sqrt(half_width**2 / 3 + inexactness**2 / 9))


def _mean(observations: Sequence[float]) -> UFloat:
    return ufloat(np.mean(observations), np.std(observations, ddof=1) / math.sqrt(len(observations)))


def _fit(residuals: Callable[[Any], Any], start: Sequence[float], *, weighted: bool) -> list[UFloat]:
    """Fit parameters by least squares. Unless the residuals are weighted, their scatter scales the covariance."""
    solution = least_squares(residuals, start, jac="cs", x_scale="jac", xtol=1e-15, ftol=1e-15, gtol=1e-15)
    inverse = np.linalg.pinv(solution.jac)
    covariance = inverse @ inverse.T
    if not weighted:
        covariance *= np.sum(solution.fun**2) / (len(solution.fun) - len(start))
    return list(correlated_values(solution.x, covariance))


def _polynomial(x: Any, y: Any, degree: int) -> tuple[list[UFloat], float]:
    """Return the coefficients of a fitted polynomial, the constant first, and the residual standard deviation."""
    coefficients, covariance = np.polyfit(x, y, degree, cov=True)
    residuals = y - np.polyval(coefficients, x)
    scatter = math.sqrt(np.sum(residuals**2) / (len(x) - degree - 1))
    return list(correlated_values(coefficients[::-1], covariance[::-1, ::-1])), scatter


def _end_gauge(tables: Tables) -> Results:
    standard = ufloat(50_000_623, 25)
    difference = ufloat(215, 5.8) + ufloat(0, 3.9) + ufloat(0, 6.7)
    theta = ufloat(-0.1, 0.2) + _arcsine(0, 0.5)
    expansion = _rectangular(0, 1e-6) * theta + _rectangular(11.5e-6, 2e-6) * _rectangular(0, 0.05)
    return {"l": standard + difference - standard * expansion}


def _impedance(tables: Tables) -> Results:
    observations = np.array([tables["inputs"][name]["observations"] for name in ("V", "I", "phi")])
    covariance = np.cov(observations) / observations.shape[1]
    volts, milliamperes, phase = correlated_values(observations.mean(axis=1), covariance)
    impedance = 1000 * volts / milliamperes
    return {"R": impedance * umath.cos(phase), "X": impedance * umath.sin(phase), "Z": impedance}


def _thermometer(tables: Tables) -> Results:
    line = tables["lines"]["correction"]
    (intercept, slope), _ = _polynomial(np.array(line["x"]) - 20, line["y"], 1)
    return {"b30": intercept + slope * 10, "intercept": intercept, "slope": slope}


def _zener(tables: Tables) -> Results:
    return {"V_S": _mean(tables["inputs"]["V_day"]["observations"])}


def _additive(tables: Tables, last_u: float = 1) -> Results:
    return {"Y": ufloat(0, 1) + ufloat(0, 1) + ufloat(0, 1) + ufloat(0, last_u)}


def _mass(tables: Tables) -> Results:
    reference = ufloat(100_000, 0.05) + ufloat(1.234, 0.02)
    volumes = 1 / _rectangular(8000, 1000) - 1 / _rectangular(8000, 50)
    buoyancy = (_rectangular(1.2, 0.1) - 1.2) * volumes
    return {"dm": reference * (1 + buoyancy) - 100_000}


def _comparison_loss(tables: Tables, real_part: float, r: float) -> Results:
    real, imaginary = correlated_values([real_part, 0], 0.005**2 * np.array([[1, r], [r, 1]]))
    return {"dY": real * real + imaginary * imaginary}


def _gauge_block(tables: Tables) -> Results:
    standard = ufloat(50_000_623, 25)
    difference = ufloat(215, 6) + ufloat(0, 4) + ufloat(0, 7)
    alpha = _rectangular(11.5e-6, 2e-6)
    theta = ufloat(-0.1, 0.2) + _arcsine(0, 0.5)
    d_alpha = _curvilinear_trapezoid(1e-6, 1e-7)
    d_theta = _curvilinear_trapezoid(0.05, 0.025)
    approximate = standard + difference - standard * (d_alpha * theta + alpha * d_theta)
    full = (standard * (1 + alpha * (theta - d_theta)) + difference) / (1 + (alpha + d_alpha) * theta)
    return {"dL": approximate - 50e6, "dL_full": full - 50e6}


def _ball_bearings(tables: Tables) -> Results:
    return {"motion": ufloat(1.6, 0.25)}


def _weight(tables: Tables) -> Results:
    difference = ufloat(np.mean([0.01, 0.03, 0.02]), 0.025 / math.sqrt(3))
    corrections = sum(_rectangular(0, half_width) for half_width in (0.015, 0.01, 0.01))
    return {"m_X": ufloat(10_000.005, 0.0225) + difference + corrections}


def _multimeter(tables: Tables) -> Results:
    return {"E_X": _rectangular(100.1, 0.05) - ufloat(100, 0.001) - _rectangular(0, 0.011)}


def _block_calibrator(tables: Tables) -> Results:
    corrections = sum(_rectangular(0, half_width) for half_width in (0.04, 0.05, 0.1, 0.25, 0.05, 0.03))
    return {"t_X": ufloat(180.1, 0.03 / 2) + ufloat(0, 0.01) + corrections}


def _cadmium_standard(tables: Tables) -> Results:
    return {"c_Cd": ufloat(100.28, 0.05) * _rectangular(0.9999, 0.0001) / ufloat(0.1, 0.00007)}


def _cadmium_release(tables: Tables) -> Results:
    curve = tables["curves"]["cal"]
    (intercept, slope), scatter = _polynomial(curve["x"], curve["y"], 1)
    absorbance = ufloat(np.mean([0.0712, 0.0716]), scatter / math.sqrt(2))
    return {"c0": (absorbance - intercept) / slope}


def _line_with_uncertain_x(tables: Tables) -> Results:
    """The true x of each point is fitted too (ISO/TS 28037, 7)."""
    line = tables["curves"]["line"]

    def residuals(parameters: Any) -> Any:
        intercept, slope, true_x = parameters[0], parameters[1], parameters[2:]
        in_x = (true_x - line["x"]) / line["u_x"]
        in_y = (intercept + slope * true_x - line["y"]) / line["u_y"]
        return np.concatenate([in_x, in_y])

    intercept, slope, *_ = _fit(residuals, [0, 2, *line["x"]], weighted=True)
    return {"a": intercept, "b": slope}


def _adsorption(tables: Tables) -> Results:
    curve = tables["curves"]["isotherm"]
    pressures = np.array(curve["x"])

    def residuals(b: Any) -> Any:
        return b[0] * (1 - np.exp(-b[1] * pressures)) - curve["y"]

    b1, b2 = _fit(residuals, [250, 5e-4], weighted=False)
    return {"volume": b1 * (1 - umath.exp(-b2 * 500)), "b1": b1, "b2": b2}


def _load_cell(tables: Tables) -> Results:
    curve = tables["curves"]["cell"]
    (b0, b1, b2), scatter = _polynomial(np.array(curve["x"], float), curve["y"], 2)
    rise = ufloat(1.2, scatter) - b0
    load = 2 * rise / (b1 + umath.sqrt(b1**2 + 4 * b2 * rise))
    return {"load": load, "B0": b0, "B1": b1, "B2": b2}


def _resistivity(tables: Tables) -> Results:
    groups = np.array(tables["inputs"]["rho"]["validation"]["groups"])
    within = groups.var(axis=1, ddof=1).mean()
    between = groups.mean(axis=1).var(ddof=1) - within / groups.shape[1]
    return {"rho": ufloat(196.2, math.sqrt(within)) + ufloat(0, math.sqrt(between))}


def _thermal_expansion(tables: Tables) -> Results:
    cold_length = ufloat(1.4999, 0.0001)
    warm_length = ufloat(1.5021, 0.0002)
    warming = ufloat(373.1, 0.05) - ufloat(288.15, 0.02)
    return {"alpha": (warm_length - cold_length) / (cold_length * warming)}


def _attenuator(tables: Tables) -> Results:
    reference = _mean(tables["inputs"]["Ls"]["observations"]) + _rectangular(0.003, 0.00433)
    disturbances = sum(_arcsine(0, half_width) for half_width in (0.00198, 0.02828, 0.003))
    resolution = _rectangular(0, 0.0005196) - _rectangular(0, 0.0005196)
    null_detector = ufloat(0, 0.002) - ufloat(0, 0.002)
    return {"L": reference + disturbances + resolution + null_detector}


def _reflection(tables: Tables) -> Results:
    direct_modulus = ufloat(0.24776, 0.00337)
    direct_phase = ufloat(4.88683, 0.01392)
    modulus = ufloat(0.49935, 0.0034) * ufloat(0.24971, 0.0017) / ufloat(0.49952, 0.0034)
    phase = ufloat(4.78595, 0.00835) + ufloat(4.85989, 0.00842) - ufloat(4.79054, 0.00835)
    return {
        "Gamma_re": direct_modulus * umath.cos(direct_phase) - modulus * umath.cos(phase),
        "Gamma_im": direct_modulus * umath.sin(direct_phase) - modulus * umath.sin(phase),
    }


def _ammonium(tables: Tables) -> Results:
    rounds = tables["inputs"]["c"]["validation"]["proficiency_tests"]
    biases = np.array(rounds["results"]) / rounds["assigned"] - 1
    reproducibilities = np.array([float(text.removesuffix("%")) / 100 for text in rounds["s_R"]])
    within_laboratory = ufloat(0, 0.0334 / 2)
    bias = ufloat(0, math.sqrt(np.mean(biases**2)))
    assigned_value = ufloat(0, np.mean(reproducibilities / np.sqrt(rounds["laboratories"])))
    return {"c": 200 * (1 + within_laboratory + bias + assigned_value)}


def _rod(tables: Tables) -> Results:
    return {"error": sum(ufloat(0, u) for u in (0.0064, 0.43, 0.137, 0.00064, 0.005))}


CALCULATIONS: dict[str, Callable[[Tables], Results]] = {
    "gum-h1-end-gauge": _end_gauge,
    "gum-h2-impedance": _impedance,
    "gum-h3-thermometer": _thermometer,
    "gum-h5-zener": _zener,
    "jcgm101-9.2.2-additive-normal": _additive,
    "jcgm101-9.2.3-additive-rectangular": _additive,
    "jcgm101-9.2.4-additive-dominant": partial(_additive, last_u=10),
    "jcgm101-9.3-mass": _mass,
    "jcgm101-9.4-loss-x0.000-r0": partial(_comparison_loss, real_part=0, r=0),
    "jcgm101-9.4-loss-x0.010-r0.9": partial(_comparison_loss, real_part=0.01, r=0.9),
    "jcgm101-9.5-gauge-block": _gauge_block,
    "jcgm102-9.4-impedance": _impedance,
    "jcgm106-9.5.4-ball-bearings": _ball_bearings,
    "ea402-s2-weight": _weight,
    "ea402-s9-multimeter": _multimeter,
    "ea402-s11-block-calibrator": _block_calibrator,
    "eurachem-a1-cadmium": _cadmium_standard,
    "eurachem-a5-calibration": _cadmium_release,
    "iso28037-7.4-x-and-y": _line_with_uncertain_x,
    "nist-misra1a-adsorption": _adsorption,
    "nist-pontius-load-cell": _load_cell,
    "nist-sirstv-precision": _resistivity,
    "nist-thermal-expansion": _thermal_expansion,
    "nist-tn1900-e11-attenuator": _attenuator,
    "nist-tn1900-e15-reflection": _reflection,
    "nordtest-ammonium": _ammonium,
    "rod-kisil-barna-2014": _rod,
}
