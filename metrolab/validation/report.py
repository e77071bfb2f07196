"""The validation of formulas and the audit of the publications, as plain data."""

from collections.abc import Sequence

from metrolab.capillarity.bubble import formulas
from metrolab.capillarity.bubble.formulas import Formula
from metrolab.report_items import Data
from metrolab.validation import audit_bubble, audit_drop
from metrolab.validation.accuracy import PUBLISHED, Assessment, Range, assess
from metrolab.validation.comparisons import PublishedFigure
from metrolab.version import VERSION


class Validation(Data, frozen=True, kw_only=True):
    metrolab: str
    tolerance: float
    q_range: Range
    formulas: dict[str, Assessment]
    audit: list[PublishedFigure]


def validate(chosen: Sequence[Formula], tolerance: float, q: Range = PUBLISHED) -> Validation:
    """With no formula chosen, the whole catalogue and the audit."""
    assessed: dict[str, Assessment] = {}
    for formula in chosen or formulas.catalogue().values():
        id = f"own-{len(assessed) + 1}" if formula.id == "own" and "own" in assessed else formula.id
        assessed[id] = assess(formula, tolerance, q)
    audit = [] if chosen else audit_bubble.findings() + audit_drop.findings()
    return Validation(metrolab=VERSION, tolerance=tolerance, q_range=q, formulas=assessed, audit=audit)
