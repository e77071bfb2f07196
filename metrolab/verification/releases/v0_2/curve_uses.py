"""What release 0.2.0 missed in curves: uses of coefficients other than a + b*x and (y - a)/b, and x as an angle."""

import re

from metrolab.records.record import Record
from metrolab.verification.corrections.correction import ALL_FIGURES, FINDINGS, Correction

_CHECKS_OF_USES = ("curve-beyond-points", "curve-scatter-left-out")


def _has_unchecked_use(recorded: Record, recomputed: Record) -> bool:
    if not any(finding.code in _CHECKS_OF_USES for finding in recomputed.findings):
        return False
    budget = recorded.budget
    text = " ; ".join(budget.equations.values())
    words = set(re.findall(r"\w+", text))
    for name, curve in budget.curves.items():
        if words & {*curve.coefficients, *curve.start, f"{name}_slope"}:
            return True
    return any(not _is_in_usual_form(text, line.intercept, line.slope) for line in budget.lines.values())


def _is_in_usual_form(text: str, intercept: str | None, slope: str) -> bool:
    """Tell whether every use of a line's slope is one that release 0.2.0 surely found."""
    text = text.replace(" ", "")
    b = re.escape(slope)
    forms = rf"(?<![\w*/)])\w+/{b}\b|(?<![\w*/)]){b}\*\w+"
    if intercept is not None:
        a = re.escape(intercept)
        forms = rf"\(\w+-{a}\)/{b}\b|(?<![\w*/)-]){a}\+{b}\*(?:\w+|\([^()]*\))(?![\w*/])"
    return not re.search(rf"\b{b}\b", re.sub(forms, ";", text))


def _has_angle_as_number(recorded: Record, recomputed: Record) -> bool:
    """Tell whether a model takes the sine, cosine or tangent of an x in degrees."""
    for name, curve in recorded.budget.curves.items():
        if not re.search(r"\b(sin|cos|tan)\b", curve.model or ""):
            continue
        sections = [section for section in recomputed.sections if section.title.endswith(f" {name}")]
        if any(section.grid and re.search(r"°|deg|gon|′|″", section.grid.columns[0]) for section in sections):
            return True
    return False


CORRECTIONS = [
    Correction(
        fault="did not check every use of a curve's coefficients against its points and their scatter",
        releases=("0.1.0", "0.2.0"),
        touches=_has_unchecked_use,
        alters=FINDINGS,
    ),
    Correction(
        fault="took an x in degrees as radians in the model of a curve",
        releases=("0.2.0",),
        touches=_has_angle_as_number,
        alters=ALL_FIGURES,
        certain=False,
    ),
]
