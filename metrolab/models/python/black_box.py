"""Real calls of a Python function: as an operation of the graph, and as the check on every faster way to its value."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np

from metrolab.errors import InputError
from metrolab.models.graph import Array, Node, Operation

_EVENLY_SPACED = 6  # trials of each vectorised call that are checked, besides the extremes
_REPEATED = 8


@dataclass(frozen=True)
class Calls:
    """Points are the columns of an array, with a row for each argument. So are the results."""

    function: Callable[..., list[Any]]  # real numbers in SI go in, and come out
    count: int

    def one_by_one(self, points: Array) -> Array:
        return np.array([self._one(point) for point in points.T.tolist()]).reshape(-1, self.count).T

    def _one(self, point: list[float]) -> list[float]:
        try:
            return [single(result) for result in self.function(*point)]
        except InputError:
            raise
        except (ArithmeticError, ValueError, TypeError, RuntimeError, AssertionError, LookupError):
            return [np.nan] * self.count  # outside its domain, and counted as such

    def vectorised(self, points: Array) -> Array | None:
        try:
            results = self.function(*points.copy())  # a copy: the function may write to its arguments
            return np.array([np.broadcast_to(result, points.shape[1]) for result in results], float)
        except Exception:  # whatever a function for single numbers does with an array
            return None

    def checked(self, points: Array) -> Array:
        """In one call if that gives what single calls give at the extremes, and else in halves.

        Taking arrays is not enough: np.mean([a, b]) and np.any(x > 1) take them, and give one answer for all.
        """
        size = points.shape[1]
        if size <= 4 * (len(points) + self.count) + 2 * _EVENLY_SPACED:
            return self.one_by_one(points)
        if (results := self.vectorised(points)) is not None:
            rows = (*points, *results)
            spaced = np.linspace(0, size - 1, _EVENLY_SPACED).astype(int)
            spots = np.unique([*spaced, *map(np.argmin, rows), *map(np.argmax, rows)])
            if agree(results[:, spots], self.one_by_one(points[:, spots])):
                return results
        return np.hstack([self.checked(half) for half in np.array_split(points, 2, axis=1)])

    def require_repeatable(self, points: Array) -> None:
        first, again = (self.one_by_one(points[:, -_REPEATED:]) for _ in range(2))
        if not agree(first, again, of_range=1e-3):
            raise InputError(
                "it gives different results for the same arguments, so it draws random numbers or keeps a state. "
                "Make what varies an input, with its distribution."
            )

    def nodes(self, name: str, arguments: Sequence[Node], points: Array) -> list[Node]:
        """One for each result. `points` lie where most trials will."""
        results = self.vectorised(points)
        takes_arrays = results is not None and agree(results, self.one_by_one(points))

        def call(*numbers: Any) -> Array:
            arrays = np.broadcast_arrays(*numbers)
            columns = np.array([array.ravel() for array in arrays], float)
            results = self.checked(columns) if takes_arrays else self.one_by_one(columns)
            return results.reshape(self.count, *arrays[0].shape)

        whole = Node(Operation(name, call, slow=not takes_arrays), tuple(arguments))
        return [Node(Operation(name, itemgetter(i)), (whole,)) for i in range(self.count)]


def single(result: Any) -> float:
    """A solver may return its number in an array of one."""
    return float(result if isinstance(result, float) else np.asarray(result).item())


def agree(results: Array, real: Array, of_range: float = 1e-6) -> bool:
    """But for rounding, or for a small part of the range of each row."""
    finite = np.isfinite(real)
    if (finite != np.isfinite(results)).any():
        return False
    high, low = np.max(real, 1, where=finite, initial=-np.inf), np.min(real, 1, where=finite, initial=np.inf)
    with np.errstate(all="ignore"):
        allowed = 1e-12 * np.abs(real) + of_range * (high - low)[:, None]
        return bool((np.abs(results - real) <= allowed)[finite].all())


def quietly() -> "warnings.catch_warnings[None]":
    """For calls that only probe the function, perhaps where it was not meant to go."""
    return warnings.catch_warnings(action="ignore")
