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
    """The assessment of each formula by its id, and the audit of the publications."""

    metrolab: str
    tolerance: float
    q_range: Range
    formulas: dict[str, Assessment]
    audit: list[PublishedFigure]


def validate(selection: Sequence[Formula], tolerance: float, q: Range = PUBLISHED) -> Validation:
    """Assess the selected formulas. If there are none, assess the whole catalogue and audit the publications."""
    assessments: dict[str, Assessment] = {}
    for formula in selection or formulas.catalogue().values():
        key = formula.id
        if key == "own" and key in assessments:
            key = f"own-{len(assessments) + 1}"
        assessments[key] = assess(formula, tolerance, q)
    audit = []
    if not selection:
        audit = audit_bubble.audit() + audit_drop.audit()
    return Validation(metrolab=VERSION, tolerance=tolerance, q_range=q, formulas=assessments, audit=audit)
