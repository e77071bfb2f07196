"""Surface tension by maximum bubble pressure."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from metrolab.capillarity import bubble
from metrolab.capillarity.bubble import formulas
from metrolab.errors import InputError, at_key
from metrolab.methods import plausibility
from metrolab.methods.method import ALONE, Context, Method, Setup, require_lighter_gas
from metrolab.models.graph import Number, Operation
from metrolab.models.python.model import Model, built_in_model
from metrolab.report_items import Data, Section
from metrolab.wording import Finding, finding, phrase

INPUTS = {"p_max": "Pa", "r": "m", "depth": "m", "rho_liquid": "kg/m^3", "rho_gas": "kg/m^3", "g": "m/s^2"}
_EQUATIONS = ["P = p_max - (rho_liquid - rho_gas)*g*depth", "q = (rho_liquid - rho_gas)*g*r/P"]


class Options(Data, frozen=True):
    """The formula for F = σ/(Pr), and whether its known error is corrected."""

    formula: str = "exact"
    correct: bool = True


@cache
def _model(formula_id: str) -> Model:
    F = _operation(formula_id)

    @built_in_model(inputs=INPUTS, outputs={"sigma": "mN/m", "P": "Pa", "q": ""})
    def bubble_pressure(p_max: Number, r: Number, depth: Number, rho_liquid: Number, rho_gas: Number, g: Number) -> Any:
        """Kisil, Kuchirka and Kisil (2010), eq. 9 and 22."""
        weight = (rho_liquid - rho_gas) * g
        P = p_max - weight * depth
        q = weight * r / P
        return P * r * F(q), P, q

    return bubble_pressure


def _operation(formula_id: str) -> Operation:
    """Return F(q) with its derivative."""
    if formula_id == "exact":
        return Operation("F", bubble.F, (bubble.dF_dq,))
    formula = formulas.find(formula_id)

    def F(q: Any) -> Any:
        return np.where(q >= 0, formula.as_used(q), np.nan)[()]

    return Operation("F", F, (formula.slope,))


def _estimates(x: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """Return σ, P and q by the exact meniscus, for numbers or arrays."""
    arguments = {name: np.float64(x[name]) for name in INPUTS}
    with np.errstate(all="ignore"):
        sigma, P, q = _model("exact").function(**arguments)
    return sigma, P, q


def set_up(context: Context) -> Setup:
    """Check the estimates, and return the model with the exact meniscus or with the prescribed formula."""
    x = context.x
    sigma, P, q = _estimates(x)
    _check(x, P, q)
    findings = plausibility.findings(sigma, x["rho_liquid"], x["rho_gas"], suspects="p_max and r")
    if context.options.formula != "exact":
        return _set_up_formula(context, P, q, findings)
    return Setup(
        model=_model("exact"),
        equations=[*_EQUATIONS, "sigma = P*r*F(q)"],
        sections=[_bubble_section(P, q, phrase("bubble-exact"))],
        findings=findings,
    )


def _set_up_formula(context: Context, P: float, q: float, findings: list[Finding]) -> Setup:
    """Return the setup for a prescribed formula. Once its error is corrected, it gives the exact result."""
    r = context.x["r"]
    formula = _prescribed(context.options.formula, q)
    equations = [*_EQUATIONS, f"F_formula = {formula.expression}"]
    if context.options.correct:
        model = _model("exact")
        unbiased = None
        equations += ["delta = F_formula/F(q) - 1", "sigma = P*r*F_formula/(1 + delta)"]
        range_code = "formula-corrected-outside-range"
    else:
        model = _model(formula.id)
        unbiased = _model("exact")
        equations += ["sigma = P*r*F_formula"]
        range_code = "formula-outside-range"
    if formula.claim and not formula.claim.covers(q, r):
        findings = [*findings, finding(range_code, formula=formula.id, claim=str(formula.claim))]
    return Setup(
        model=model,
        equations=equations,
        unbiased=unbiased,
        sections=[_bubble_section(P, q), _formula_section(formula, context.options.correct, P * r, q)],
        findings=findings,
    )


def _prescribed(formula_id: str, q: float) -> formulas.Formula:
    with at_key("options", "formula"):
        formula = formulas.find(formula_id)
        if not formula.as_used(q) > 0:
            raise InputError(
                f"{formula_id} has no physical solution at q = {q:.5g}. Choose another, or a narrower capillary."
            )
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
    """Return the formula's result and its correction, which is that of Kisil and Kuchirka (2014), eq. 24."""
    uncorrected = 1e3 * Pr * formula.as_used(q)
    delta = formula.error(q)
    use = "the result" if correct else "not applied"
    fields = {
        "Formula": f"{formula.id}: {formula.citation}",
        "Its own value of σ": f"{uncorrected:.4f} mN/m",
        f"Its error δ at q = {q:.5g}": f"{delta:+.3e}",
        "Corrected, σ/(1 + δ)": f"{uncorrected / (1 + delta):.4f} mN/m, {use}",
    }
    return Section(title="The prescribed formula", fields=fields, front=True)


def case(x: Mapping[str, Any], options: Options) -> Any:
    """Return the `Method.case` of each sample: 1 within a formula's claimed range, and otherwise 0 or ALONE."""
    sigma, P, q = _estimates(x)
    gas_is_lighter = (x["rho_gas"] >= 0) & (x["rho_gas"] < x["rho_liquid"])
    has_solution = (x["depth"] >= 0) & (P > 0) & (q <= bubble.Q_MAX)
    is_sound = gas_is_lighter & has_solution & plausibility.is_plausible(sigma, x["rho_liquid"], x["rho_gas"])
    if options.formula == "exact":
        return np.where(is_sound, 0, ALONE)
    formula = formulas.find(options.formula)
    is_sound = is_sound & (formula.as_used(q) > 0)
    if not formula.claim:
        return np.where(is_sound, 0, ALONE)
    cases = np.where(formula.claim.covers(q, x["r"]), 1, 0)
    return np.where(is_sound, cases, ALONE)


def other_capillaries(x: Mapping[str, float]) -> dict[str, Any]:
    """Return radii across the published range of q, and the pressure that the same liquid would give in each."""
    sigma, _, _ = _estimates(x)
    weight = (x["rho_liquid"] - x["rho_gas"]) * x["g"]
    q = np.geomspace(1e-5, 0.639, 1200)
    r = np.sqrt(sigma * q / (weight * bubble.F(q)))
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
