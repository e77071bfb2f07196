"""Surface tension by maximum bubble pressure."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from metrolab.capillarity import bubble
from metrolab.capillarity.bubble import formulas
from metrolab.errors import InputError, at
from metrolab.methods import plausibility
from metrolab.methods.method import Context, Method, Setup, require_lighter_gas
from metrolab.models.graph import Number, Operation
from metrolab.models.python.model import Model, built_in_model
from metrolab.report_items import Data, Section
from metrolab.wording import finding, phrase

INPUTS = {"p_max": "Pa", "r": "m", "depth": "m", "rho_liquid": "kg/m^3", "rho_gas": "kg/m^3", "g": "m/s^2"}
_EQUATIONS = ["P = p_max - (rho_liquid - rho_gas)*g*depth", "q = (rho_liquid - rho_gas)*g*r/P"]


class Options(Data, frozen=True):
    formula: str = "exact"
    correct: bool = True


@cache
def _model(formula: str) -> Model:
    F = _operation(formula)

    @built_in_model(inputs=INPUTS, outputs={"sigma": "mN/m", "P": "Pa", "q": ""})
    def bubble_pressure(p_max: Number, r: Number, depth: Number, rho_liquid: Number, rho_gas: Number, g: Number) -> Any:
        """Kisil, Kuchirka and Kisil (2010), eq. 9 and 22."""
        weight = (rho_liquid - rho_gas) * g
        P = p_max - weight * depth
        q = weight * r / P
        return P * r * F(q), P, q

    return bubble_pressure


def _operation(id: str) -> Operation:
    if id == "exact":
        return Operation("F", bubble.F, (bubble.dF_dq,))
    formula = formulas.find(id)
    return Operation("F", lambda q: np.where(q >= 0, formula.as_used(q), np.nan)[()], (formula.slope,))


def _estimates(x: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """The exact σ, P and q, for numbers or arrays."""
    with np.errstate(all="ignore"):
        sigma, P, q = _model("exact").function(**{name: np.float64(x[name]) for name in INPUTS})
    return sigma, P, q


def set_up(context: Context) -> Setup:
    x, options = context.x, context.options
    sigma, P, q = _estimates(x)
    _check(x, P, q)
    findings = plausibility.findings(sigma, x["rho_liquid"], x["rho_gas"], "p_max and r")
    if options.formula == "exact":
        sections = [_bubble_section(P, q, phrase("bubble-exact"))]
        return Setup(_model("exact"), [*_EQUATIONS, "sigma = P*r*F(q)"], sections=sections, findings=findings)
    formula = _prescribed(options.formula, q)
    if formula.claim and not formula.claim.covers(q, x["r"]):
        code = "formula-corrected-outside-range" if options.correct else "formula-outside-range"
        findings.append(finding(code, formula=formula.id, claim=str(formula.claim)))
    equations = [*_EQUATIONS, f"F_formula = {formula.expression}"]
    if options.correct:
        equations += ["delta = F_formula/F(q) - 1", "sigma = P*r*F_formula/(1 + delta)"]
    else:
        equations += ["sigma = P*r*F_formula"]
    return Setup(
        _model("exact" if options.correct else formula.id),
        equations,
        unbiased=None if options.correct else _model("exact"),
        sections=[_bubble_section(P, q), _formula_section(formula, options.correct, P * x["r"], q)],
        findings=findings,
    )


def _prescribed(id: str, q: float) -> formulas.Formula:
    with at("options.formula"):
        formula = formulas.find(id)
        if not formula.as_used(q) > 0:
            raise InputError(f"{id} has no physical solution at q = {q:.5g}. Choose another, or a narrower capillary.")
    return formula


def _check(x: Mapping[str, float], P: float, q: float) -> None:
    require_lighter_gas(x)
    if x["depth"] < 0:
        raise InputError("depth is negative. Give how far the tip is below the surface, as a positive length.")
    if P <= 0:
        raise InputError(
            f"the depth leaves no capillary pressure: P = p_max − Δρ·g·depth = {P:.4g} Pa, so q = {q:.4g}. Check the "
            "units of p_max and depth, and that p_max has not been corrected for depth already."
        )
    if q > bubble.Q_MAX:
        raise InputError(
            f"q = Δρgr/P = {q:.4g} is beyond the solved range, q ≤ {bubble.Q_MAX:.4f}. Check the units of r and p_max, "
            "and that r is the radius and not the diameter."
        )


def _bubble_section(P: float, q: float, text: str = "") -> Section:
    fields = {
        "Capillary pressure P": f"{P:.5g} Pa",
        "q = Δρgr/P": f"{q:.5g}",
        "Shape β, and r/a": f"{bubble.beta(q):.4g}, and {bubble.r_over_a(q):.4g}",
        "Exact F(q) = σ/(Pr)": f"{bubble.F(q):.6f}",
    }
    return Section(title="The bubble", text=text, fields=fields)


def _formula_section(formula: formulas.Formula, correct: bool, Pr: float, q: float) -> Section:
    """The correction is that of Kisil and Kuchirka (2014), eq. 24, with δ as the formula is used."""
    own, delta = 1e3 * Pr * formula.as_used(q), formula.error(q)
    fields = {
        "Formula": f"{formula.id}: {formula.citation}",
        "Its own value of σ": f"{own:.4f} mN/m",
        f"Its error δ at q = {q:.5g}": f"{delta:+.3e}",
        "Corrected, σ/(1 + δ)": f"{own / (1 + delta):.4f} mN/m" + (", the result" if correct else ", not applied"),
    }
    return Section(title="The prescribed formula", fields=fields, front=True)


def case(x: Mapping[str, Any], options: Options) -> Any:
    sigma, P, q = _estimates(x)
    sound = (x["rho_gas"] >= 0) & (x["rho_gas"] < x["rho_liquid"]) & (x["depth"] >= 0) & (P > 0) & (q <= bubble.Q_MAX)
    sound = sound & plausibility.is_plausible(sigma, x["rho_liquid"], x["rho_gas"])
    if options.formula == "exact":
        return np.where(sound, 0, -1)
    formula = formulas.find(options.formula)
    return np.where(sound & (formula.as_used(q) > 0), formula.claim.covers(q, x["r"]) if formula.claim else 0, -1)


def other_capillaries(x: Mapping[str, float]) -> dict[str, Any]:
    """Each radius in the published range of q, with the pressure that the same liquid would give in it."""
    weight, q = (x["rho_liquid"] - x["rho_gas"]) * x["g"], np.geomspace(1e-5, 0.639, 1200)
    r = np.sqrt(_estimates(x)[0] * q / (weight * bubble.F(q)))
    return {"r": r, "p_max": weight * (r / q + x["depth"])}


METHOD = Method(
    title="Surface tension by maximum bubble pressure",
    reference="Kisil, Kuchirka and Kisil (2010)",
    inputs=INPUTS,
    outputs={"sigma": "mN/m"},
    intermediates=("P", "q"),
    positive=("p_max", "r", "rho_liquid", "g"),
    options=Options,
    set_up=set_up,
    case=case,
    alternatives=other_capillaries,
    example="new/new-bubble-pressure.toml",
)
