"""Calling a Python function with real numbers at many points, one point at a time or all at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolab.errors import InputError
from metrolab.models.graph import Array

# These errors mean that a point lies outside the function's domain.
_DOMAIN_ERRORS = (ArithmeticError, ValueError, TypeError, RuntimeError, AssertionError, LookupError)

_EVENLY_SPACED_CHECKS = 6  # the points of each vectorised call that are checked, besides the extremes
_RELATIVE_ROUNDING = 1e-12


@dataclass(frozen=True)
class Calls:
    """A function of numbers in SI units, seen as a function from real numbers to real numbers.

    `points` have a column for each point, and a row for each real argument. Results have the same layout. A complex
    argument or result takes two rows.
    """

    function: Callable[..., list[Any]]
    complex_arguments: Sequence[bool]
    complex_results: Sequence[bool]

    @property
    def result_count(self) -> int:
        """The number of rows of the results."""
        return len(self.complex_results) + self.complex_results.count(True)

    def one_by_one(self, points: Array) -> Array:
        """Call the function once for each point. A point outside its domain gives NaN."""
        results = [self._at_point(point) for point in points.T.tolist()]
        return np.array(results).reshape(-1, self.result_count).T

    def vectorised(self, points: Array) -> Array | None:
        """Call the function once with arrays. Return None if it does not take them."""
        try:
            results = self._real_results(points.copy())  # The function may write to its arguments.
            return np.array([np.broadcast_to(result, points.shape[1]) for result in results], float)
        except Exception:  # A function for single numbers may do anything with an array.
            return None

    def checked(self, points: Array) -> Array:
        """Call the function with arrays, and check the results against single calls. If they differ, try each half.

        Taking arrays is not enough: np.mean([a, b]) and np.any(x > 1) take them, and give one answer for all points.
        """
        most_checks = 2 * (len(points) + self.result_count) + _EVENLY_SPACED_CHECKS
        if points.shape[1] <= 2 * most_checks:
            return self.one_by_one(points)
        results = self.vectorised(points)
        if results is not None:
            columns = _columns_to_check(points, results)
            if agree(results[:, columns], self.one_by_one(points[:, columns])):
                return results
        halves = np.array_split(points, 2, axis=1)
        return np.hstack([self.checked(half) for half in halves])

    def _at_point(self, point: list[float]) -> list[float]:
        try:
            return [as_float(result) for result in self._real_results(point)]
        except InputError:
            raise
        except _DOMAIN_ERRORS:
            return [np.nan] * self.result_count

    def _real_results(self, real_arguments: Sequence[Any] | Array) -> list[Any]:
        results = self.function(*join_parts(real_arguments, self.complex_arguments))
        real_results = []
        for result, is_complex in zip(results, self.complex_results, strict=True):
            if is_complex:
                real_results += [np.real(result), np.imag(result)]
            else:
                real_results.append(_real_or_nan(result))
        return real_results


def join_parts(real_numbers: Sequence[Any] | Array, are_complex: Sequence[bool]) -> list[Any]:
    """Return a function's arguments, making each complex one from two successive real numbers."""
    remaining = iter(real_numbers)
    arguments = []
    for is_complex in are_complex:
        argument = next(remaining)
        if is_complex:
            argument = argument + 1j * next(remaining)
        arguments.append(argument)
    return arguments


def _real_or_nan(result: Any) -> Any:
    """Return NaN where a real result has become complex, as Python's (−1)**0.5 does outside its domain."""
    if isinstance(result, float) or not np.iscomplexobj(result):
        return result
    return np.where(np.imag(result) == 0, np.real(result), np.nan)


def _columns_to_check(points: Array, results: Array) -> Any:
    """Return a few evenly spaced columns, and those where an argument or a result is at an extreme."""
    columns = list(np.linspace(0, points.shape[1] - 1, _EVENLY_SPACED_CHECKS).astype(int))
    for row in (*points, *results):
        columns += [np.argmin(row), np.argmax(row)]
    return np.unique(columns)


def as_float(result: Any) -> float:
    """Return a result as a float. A solver may return its number in an array of one element."""
    if isinstance(result, float):
        return float(result)
    return float(np.asarray(result).item())


def agree(results: Array, reference: Array, of_range: float = 1e-6) -> bool:
    """Return whether results equal the reference, but for rounding and for the part `of_range` of each row's range."""
    finite = np.isfinite(reference)
    if (finite != np.isfinite(results)).any():
        return False
    high = np.max(reference, axis=1, where=finite, initial=-np.inf, keepdims=True)
    low = np.min(reference, axis=1, where=finite, initial=np.inf, keepdims=True)
    with np.errstate(all="ignore"):
        tolerance = _RELATIVE_ROUNDING * np.abs(reference) + of_range * (high - low)
        is_close = np.abs(results - reference) <= tolerance
    return bool(is_close[finite].all())
