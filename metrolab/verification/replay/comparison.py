"""Naming each figure of a record that comes out differently when it is recomputed."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from metrolab.verification.pages import printed_numbers

_BY_NAME = re.compile(r"(^|\.)(results|inputs|intermediates)$")  # tables whose keys are the user's names
_SENTENCES = ("warnings", "findings", "departures", "sections", "model", "missing")
_WORDED = re.compile(r"\.(statement|component|name|source|title|reference|surrogate|description)$")


@dataclass(frozen=True)
class Difference:
    place: str
    then: Any
    now: Any

    def __str__(self) -> str:
        then, now = (f"'{x[:200]}'" if isinstance(x, str) else repr(x)[:200] for x in (self.then, self.now))
        return f"{self.place}: recorded {then}, recomputed {now}."


@dataclass(frozen=True)
class RecordComparer:
    precision: float
    other_machine: bool = False  # a rounded figure in a sentence may then come out one digit apart
    earlier_release: bool = False  # which lacks the keys that have been added since
    typed: Collection[str] | None = None  # if the wording is another, only these texts, the user's own, must stay

    def between(self, then: Any, now: Any, place: str, scale: float = 0.0) -> Iterator[Difference]:
        if then == now:
            return
        if isinstance(then, dict) and isinstance(now, dict):
            for key in then if self.earlier_release and not _BY_NAME.search(place) else {**now, **then}:
                yield from self.between(then.get(key), now.get(key), f"{place}.{key}", _scale(key, now, scale))
        elif isinstance(then, list | tuple) and isinstance(now, list | tuple) and len(then) == len(now):
            if ".layers" in place and all(isinstance(x, float) for x in now):  # points of a plot
                scale = 1e3 * max(map(abs, now), default=0.0)
            for i, pair in enumerate(zip(then, now, strict=True), 1):
                yield from self.between(*pair, f"{place}[{i}]", scale)
        elif not self._same(then, now, place, scale):
            yield Difference(place, then, now)

    def _same(self, then: Any, now: Any, place: str, scale: float) -> bool:
        if isinstance(then, float) and isinstance(now, float):
            size = 1e3 * abs(now) if place.startswith("findings") else scale or abs(now)  # they are printed coarsely
            return abs(then - now) <= self.precision * size + 1e-14 * abs(now)
        if not (isinstance(then, str) and isinstance(now, str)):
            return False
        if self.typed is not None and _WORDED.search(place):
            return now not in self.typed
        return self.other_machine and place.startswith(_SENTENCES) and printed_numbers.alike(then, now)


def _scale(key: str, siblings: Mapping[str, Any], outer: float) -> float:
    """What a figure's differences are measured against; 0 stands for the figure itself."""
    u, value = (siblings[name] if isinstance(siblings.get(name), float) else 0.0 for name in ("u", "value"))
    if key in ("share", "r", "probability", "E_n", "consumer", "producer", "nonconforming"):
        return 1.0
    if key in ("value", "estimate", "interval", "bias", "budget", "monte_carlo", "stated") and u:
        return u + 1e-4 * abs(value)
    if key == "u_second_order":  # differences of differences amplify rounding
        return 1e4 * u
    if key == "sensitivity" and u:
        return outer / u
    return outer if key in ("contribution", "gaps") else 0.0
