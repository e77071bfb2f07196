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


class Question:
    """What was typed, and after `read` what it means. `field` names the entry that an error is about."""

    def __init__(self, call: Call) -> None:
        self.typed = {key: call.query.get(key, default).strip() for key, default in _DEFAULTS.items()}
        self.field = ""

    def read(self) -> None:
        self.tolerance = self._quantity("tolerance", "")
        with self._about("tolerance"):
            accuracy.check(self.tolerance, accuracy.PUBLISHED)
        self.capillary_length = None
        if self.typed["by"] == "q":
            self.q = self._quantity("q_from", "", zero=True), self._quantity("q_to", "")
            with self._about("q_to"):
                accuracy.check(self.tolerance, self.q)
        else:
            tensions = [
                self._quantity(key, "N/m") for key in ("sigma", "sigma_to") if key == "sigma" or self.typed[key]
            ]
            weight = self._quantity("delta_rho", "kg/m^3") * self._quantity("g", "m/s^2")
            radius, lengths = self._quantity("radius", "m"), [math.sqrt(tension / weight) for tension in tensions]
            with self._about("radius"):
                ends = [advice.q_for(radius, length) for length in lengths]
            self.q, self.capillary_length = (min(ends), max(ends)), min(lengths)
        with self._about("own"):
            self.own = own_formulas.formula_from(self.typed["own"]) if self.typed["own"] else None

    @contextmanager
    def _about(self, key: str) -> Iterator[None]:
        self.field = key
        yield
        self.field = ""

    def _quantity(self, key: str, unit: str, zero: bool = False) -> float:
        with self._about(key):
            value = in_unit(self.typed[key], parse_unit(unit))
            if value <= 0 and not zero:
                raise InputError(f"{quoted(self.typed[key])} is not above zero. Give its size, without a sign.")
        return value


@dataclass(frozen=True)
class Judged:
    name: str
    citation: str
    ranked: advice.Ranked
    ranges: str
    largest_radius: str
    curve: Figure


def show(call: Call) -> Response:
    question, judged, error = Question(call), [], ""
    try:
        question.read()
        judged = list(_judged(question))
    except InputError as refusal:
        error = str(refusal)
    return rendering.page("formulas", bench=call.bench, question=question, judged=judged, error=error)


def _judged(question: Question) -> Iterator[Judged]:
    catalogue = formulas.catalogue()
    chosen = [question.own] if question.own else []
    for only in (*chosen, None):
        for ranked in advice.rank(question.q, question.tolerance, question.capillary_length, only).formulas:
            formula = only or catalogue[ranked.id]
            yield Judged(
                name=validation_view.formula_name(ranked.id),
                citation=formula.citation,
                ranked=ranked,
                ranges=validation_view.ranges(ranked.ranges),
                largest_radius=validation_view.limit(1e3 * ranked.largest_radius) if ranked.largest_radius else "",
                curve=_curve(formula, question),
            )


def _curve(formula: Formula, question: Question) -> Figure:
    (low, high), tolerance = question.q, question.tolerance
    end = max(high, min(accuracy.PUBLISHED[1], 5 * high))
    grid = np.linspace(0, end, 161)
    errors = np.abs(formula.error(grid, "as_used"))
    layers = [
        Layer(kind="line", x=grid.tolist(), y=[float(error) if error > 1e-12 else None for error in errors]),
        Layer(kind="limit", x=[0.0, end], y=[tolerance] * 2),
        Layer(kind="band", x=[low, high]) if low < high else Layer(kind="marks", x=[low]),
    ]
    return Figure(caption=f"Error of {formula.id}", x_label="q", y_label="|δ|", layers=layers, log_y=True, height=36.0)


def report(call: Call) -> Response:
    """The files of `metrolab validate --out`: the PDF alone, or all of them in a ZIP."""
    question = Question(call)
    question.read()
    validated = validation.validate([question.own] if question.own else [], question.tolerance, question.q)
    files = validation_files.files(validated, ["html", "pdf"])
    pdf = next(name for name in files if name.endswith(".pdf"))
    if call.text("format") == "pdf":
        return rendering.attachment(pdf, files[pdf])
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return rendering.attachment(f"{pdf.removesuffix('.pdf')}.zip", buffer.getvalue())
