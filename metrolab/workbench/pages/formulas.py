"""The page for QA: which bubble-pressure formulas hold for a liquid and a capillary, or over a range of q."""

import io
import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from starlette.responses import Response

from metrolab.capillarity.bubble import formulas
from metrolab.capillarity.bubble.formulas import Formula
from metrolab.errors import InputError, quoted
from metrolab.quantities.quantity_text import in_unit
from metrolab.quantities.units import parse_unit
from metrolab.report_items import Figure, Layer
from metrolab.reporting import validation_files
from metrolab.reporting.documents.views import validation_view
from metrolab.validation import accuracy, advice, own_formulas
from metrolab.validation import report as validation
from metrolab.workbench import rendering
from metrolab.workbench.web.requests import Call

_POINTS_OF_A_CURVE = 161
_SMALLEST_PLOTTED_ERROR = 1e-12  # the axis is logarithmic
_DEFAULTS = {
    "by": "liquid",
    "sigma": "72.8 mN/m",
    "sigma_to": "",
    "delta_rho": "997 kg/m^3",
    "radius": "0.5 mm",
    "g": "9.80665 m/s^2",
    "q_from": "0",
    "q_to": "0.1",
    "tolerance": "0.1 %",
    "own": "",
}


class FormulaQuery:
    """What was typed into the page, and after `read` what it means. `field` names the entry that an error is about."""

    def __init__(self, call: Call) -> None:
        self.typed = {key: call.query.get(key, default).strip() for key, default in _DEFAULTS.items()}
        self.field = ""
        self.capillary_length: float | None = None
        self.user_formulas: list[Formula] = []  # at most one

    def read(self) -> None:
        """Turn the typed texts into the tolerance, the range of q and the user's formula."""
        self.tolerance = self._quantity("tolerance", "")
        with self._about("tolerance"):
            accuracy.check(self.tolerance, accuracy.PUBLISHED)
        if self.typed["by"] == "q":
            self.q = self._typed_range()
        else:
            self.q = self._range_of_liquid()
        if self.typed["own"]:
            with self._about("own"):
                self.user_formulas = [own_formulas.formula_from(self.typed["own"])]

    def _typed_range(self) -> tuple[float, float]:
        q = (self._quantity("q_from", "", may_be_zero=True), self._quantity("q_to", ""))
        with self._about("q_to"):
            accuracy.check(self.tolerance, q)
        return q

    def _range_of_liquid(self) -> tuple[float, float]:
        """Return the range of q for the liquid in the capillary, and keep its shortest capillary length."""
        tensions = [self._quantity("sigma", "N/m")]
        if self.typed["sigma_to"]:
            tensions.append(self._quantity("sigma_to", "N/m"))
        specific_weight = self._quantity("delta_rho", "kg/m^3") * self._quantity("g", "m/s^2")
        radius = self._quantity("radius", "m")
        capillary_lengths = [math.sqrt(tension / specific_weight) for tension in tensions]
        with self._about("radius"):
            ends = [advice.q_for(radius, length) for length in capillary_lengths]
        self.capillary_length = min(capillary_lengths)
        return min(ends), max(ends)

    @contextmanager
    def _about(self, key: str) -> Iterator[None]:
        """Leave `field` set to this key if an error is raised inside."""
        self.field = key
        yield
        self.field = ""

    def _quantity(self, key: str, unit: str, may_be_zero: bool = False) -> float:
        with self._about(key):
            value = in_unit(self.typed[key], parse_unit(unit))
            if value <= 0 and not may_be_zero:
                raise InputError(f"{quoted(self.typed[key])} is not above zero. Give its size, without a sign.")
        return value


@dataclass(frozen=True)
class JudgedFormula:
    """One row of the page: a formula, how well it holds, and the plot of its error."""

    name: str
    citation: str
    ranked: advice.Ranked
    ranges: str
    largest_radius: str
    curve: Figure


def show(call: Call) -> Response:
    """Show the formulas ranked by their errors, or what is wrong with the query."""
    question = FormulaQuery(call)
    judged = []
    error = ""
    try:
        question.read()
        judged = list(_judged(question))
    except InputError as refusal:
        error = str(refusal)
    return rendering.page("formulas", bench=call.bench, question=question, judged=judged, error=error)


def _judged(question: FormulaQuery) -> Iterator[JudgedFormula]:
    """Yield the user's formula, and then the published ones in their ranking."""
    for formula in question.user_formulas:
        for ranked in advice.rank(question.q, question.tolerance, question.capillary_length, formula).formulas:
            yield _judged_formula(formula, ranked, question)
    catalogue = formulas.catalogue()
    for ranked in advice.rank(question.q, question.tolerance, question.capillary_length, None).formulas:
        yield _judged_formula(catalogue[ranked.id], ranked, question)


def _judged_formula(formula: Formula, ranked: advice.Ranked, question: FormulaQuery) -> JudgedFormula:
    largest_radius_in_mm = ""
    if ranked.largest_radius:
        largest_radius_in_mm = validation_view.limit(1e3 * ranked.largest_radius)
    return JudgedFormula(
        name=validation_view.formula_name(ranked.id),
        citation=formula.citation,
        ranked=ranked,
        ranges=validation_view.ranges(ranked.ranges),
        largest_radius=largest_radius_in_mm,
        curve=_curve(formula, question),
    )


def _curve(formula: Formula, question: FormulaQuery) -> Figure:
    """Plot the formula's error against q, with the tolerance and the range that was asked for."""
    low, high = question.q
    end = max(high, min(accuracy.PUBLISHED[1], 5 * high))
    grid = np.linspace(0, end, _POINTS_OF_A_CURVE)
    errors = np.abs(formula.error(grid, "as_used"))
    plotted_errors = [float(error) if error > _SMALLEST_PLOTTED_ERROR else None for error in errors]
    layers = [
        Layer(kind="line", x=grid.tolist(), y=plotted_errors),
        Layer(kind="limit", x=[0.0, end], y=[question.tolerance, question.tolerance]),
    ]
    if low < high:
        layers.append(Layer(kind="band", x=[low, high]))
    else:
        layers.append(Layer(kind="marks", x=[low]))
    return Figure(caption=f"Error of {formula.id}", x_label="q", y_label="|δ|", layers=layers, log_y=True, height=36.0)


def report(call: Call) -> Response:
    """Send the files of `metrolab validate --out`: the PDF alone, or all of them in a ZIP."""
    question = FormulaQuery(call)
    question.read()
    validated = validation.validate(question.user_formulas, question.tolerance, question.q)
    files = validation_files.files(validated, ["html", "pdf"])
    pdf = next(name for name in files if name.endswith(".pdf"))
    if call.text("format") == "pdf":
        return rendering.attachment(pdf, files[pdf])
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return rendering.attachment(f"{pdf.removesuffix('.pdf')}.zip", buffer.getvalue())
