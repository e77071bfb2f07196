"""Holding formulas against the exact meniscus."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import msgspec

from metrolab.api.arguments import require_type
from metrolab.errors import InputError
from metrolab.validation import own_formulas, report
from metrolab.validation.accuracy import PUBLISHED


def validate(
    formula: str | Callable[[Any], Any] | None = None, tolerance: float = 1e-3, q: tuple[float, float] | None = None
) -> dict[str, Any]:
    """Return what `metrolab validate --json` prints, for every published formula or for one.

    `formula` is an id, or σ/(Pr) as an expression or a function of `q` or of `r_over_a`.
    """
    if not callable(formula):
        require_type("formula", formula, str | None, 'an id such as "schroedinger", an expression, or a function of q')
    formulas = []
    if formula is not None:
        formulas.append(own_formulas.formula_from(formula))
    validation = report.validate(formulas, _tolerance(tolerance), _range_of_q(q))
    answer: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(validation))
    return answer


def fit_polynomial(tolerance: float = 1e-3, q: tuple[float, float] | None = None) -> str:
    """Return σ/(Pr) as the polynomial in q of the lowest degree that meets the tolerance on the range."""
    return own_formulas.fit_polynomial(_tolerance(tolerance), _range_of_q(q)).expression


def _tolerance(tolerance: float) -> float:
    require_type("tolerance", tolerance, Real, "the relative error that is allowed, such as 1e-3")
    return float(tolerance)


def _range_of_q(q: tuple[float, float] | None) -> tuple[float, float]:
    if q is None:
        return PUBLISHED
    try:
        low, high = q
        return float(low), float(high)
    except (TypeError, ValueError):
        raise InputError(f"`q` cannot be {q!r}. Pass the two ends of its range, such as (0, 0.3).") from None
