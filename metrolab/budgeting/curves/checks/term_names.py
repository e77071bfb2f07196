"""Keeping equations from taking the orthogonal terms of a polynomial, such as cal_level, for its coefficients."""

import ast
from collections.abc import Collection, Mapping

from metrolab.budgeting.curves.calibration import Calibration
from metrolab.errors import InputError, at_key, quoted, suggest
from metrolab.models import equations
from metrolab.wording import Finding, finding, phrase


def _misleading(calibration: Calibration) -> list[str]:
    """Return the names of the terms that differ from the coefficient of their power, as all but the highest do."""
    if not calibration.has_orthogonal_terms:
        return []
    return list(calibration.parameters)[:-1]


def taken_for_coefficients(calibration: Calibration, texts: Mapping[str, str]) -> list[Finding]:
    """Return a warning for each such term that one of the equations names."""
    used = {name for text in texts.values() for name in equations.names_in(text)}
    terms = [name for name in _misleading(calibration) if name in used]
    return [finding("curve-term-used", name, curve=calibration.name) for name in terms]


def require_known(texts: Mapping[str, str], inputs: Collection[str], curves: Collection[Calibration]) -> None:
    """Raise an InputError for an unknown name in an equation, with a hint that leads to the curve and not its terms."""
    known = [*inputs, *texts, *(name for curve in curves for name in curve.coefficients)]
    terms = {name for curve in curves if curve.has_orthogonal_terms for name in curve.parameters}
    if not terms:
        return
    for key, text in texts.items():
        with at_key("equations", key):
            for name in _quantities_in(text):
                if name in known or name == "pi":
                    continue
                names = [curve.name for curve in curves if curve.has_orthogonal_terms]
                curve = next((curve for curve in names if name.startswith(curve)), names[0])
                raise InputError(
                    f"{quoted(name)} is neither an input nor an equation. "
                    f"{suggest(name, [other for other in known if other not in terms and other != key])} "
                    f"{phrase('curve-how-to-read', curve=curve)}"
                )


def _quantities_in(text: str) -> list[str]:
    """Return the names in an equation that stand for quantities, and not for functions or for the curve of inverse."""
    syntax = equations.parse(text)
    others: list[ast.expr] = []
    for part in ast.walk(syntax):
        if isinstance(part, ast.Call):
            others.append(part.func)
            if ast.unparse(part.func) == "inverse":
                others += part.args[:1]
    return [part.id for part in ast.walk(syntax) if isinstance(part, ast.Name) and part not in others]
