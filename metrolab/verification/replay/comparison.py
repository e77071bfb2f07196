"""Naming each figure of a record that comes out differently when it is recomputed."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from metrolab.verification.pages import printed_numbers

_TABLE_OF_USER_NAMES = re.compile(r"(^|\.)(results|inputs|intermediates)$")
_PLACES_OF_SENTENCES = ("warnings", "findings", "departures", "sections", "model", "missing")
_PLACE_OF_WORDING = re.compile(r"\.(statement|component|name|source|title|reference|surrogate|description)$")
_KEYS_OF_FRACTIONS = ("share", "r", "probability", "E_n", "consumer", "producer", "nonconforming")
_KEYS_MEASURED_AGAINST_U = ("value", "estimate", "interval", "bias", "budget", "monte_carlo", "stated")
_COARSE = 1e3  # widens the scale of figures that are only plotted, or printed with few digits
_ROUNDING_ERROR = 1e-14
# Releases before 0.3.0 approximated Student's t beyond 5000 degrees of freedom, and the curvilinear trapezoid.
_PLACES_OF_PROBABILITIES = (".probability", ".coverage", ".consumer", ".producer", ".nonconforming")
_PRECISION_OF_EARLIER_PROBABILITIES = 1e-7
_LONGEST_SHOWN = 200  # characters


@dataclass(frozen=True)
class Difference:
    """A place in a record, such as `results.R.u`, whose value does not replay."""

    place: str
    recorded: Any
    recomputed: Any

    def __str__(self) -> str:
        return f"{self.place}: recorded {_shown(self.recorded)}, recomputed {_shown(self.recomputed)}."


def _shown(value: Any) -> str:
    if isinstance(value, str):
        return f"'{value[:_LONGEST_SHOWN]}'"
    return repr(value)[:_LONGEST_SHOWN]


@dataclass(frozen=True, kw_only=True)
class RecordComparer:
    """Compares the plain data of two records.

    Attributes:
        precision: The part of its scale by which a figure may differ.
        other_machine: Whether a rounded figure in a sentence may come out one digit apart.
        earlier_release: Whether the record may lack the keys that have been added since.
        user_texts: The texts that the user typed. If they are given, only these must stay; others may be reworded.
    """

    precision: float
    other_machine: bool = False
    earlier_release: bool = False
    user_texts: Collection[str] | None = None

    def between(self, recorded: Any, recomputed: Any, place: str, scale: float = 0.0) -> Iterator[Difference]:
        """Yield the differences at and below `place`. With a `scale` of 0, a figure is measured against itself."""
        if recorded == recomputed:
            return
        are_lists = isinstance(recorded, list | tuple) and isinstance(recomputed, list | tuple)
        if isinstance(recorded, dict) and isinstance(recomputed, dict):
            yield from self._between_tables(recorded, recomputed, place, scale)
        elif are_lists and len(recorded) == len(recomputed):
            yield from self._between_lists(recorded, recomputed, place, scale)
        elif not self._agree(recorded, recomputed, place, scale):
            yield Difference(place, recorded, recomputed)

    def _between_tables(
        self, recorded: dict[str, Any], recomputed: dict[str, Any], place: str, scale: float
    ) -> Iterator[Difference]:
        if self.earlier_release and not _TABLE_OF_USER_NAMES.search(place):
            keys = list(recorded)
        else:
            keys = list(recomputed | recorded)
        for key in keys:
            scale_of_key = _scale_of(key, recomputed, scale)
            yield from self.between(recorded.get(key), recomputed.get(key), f"{place}.{key}", scale_of_key)

    def _between_lists(
        self, recorded: Sequence[Any], recomputed: Sequence[Any], place: str, scale: float
    ) -> Iterator[Difference]:
        is_plotted = ".layers" in place and all(isinstance(item, float) for item in recomputed)
        if is_plotted:
            scale = _COARSE * max(map(abs, recomputed), default=0.0)
        for position, (old, new) in enumerate(zip(recorded, recomputed, strict=True), 1):
            yield from self.between(old, new, f"{place}[{position}]", scale)

    def _agree(self, recorded: Any, recomputed: Any, place: str, scale: float) -> bool:
        if isinstance(recorded, float) and isinstance(recomputed, float):
            return self._figures_agree(recorded, recomputed, place, scale)
        if isinstance(recorded, str) and isinstance(recomputed, str):
            return self._texts_agree(recorded, recomputed, place)
        return False

    def _figures_agree(self, recorded: float, recomputed: float, place: str, scale: float) -> bool:
        is_earlier_probability = self.earlier_release and place.endswith(_PLACES_OF_PROBABILITIES)
        if is_earlier_probability and abs(recorded - recomputed) <= _PRECISION_OF_EARLIER_PROBABILITIES:
            return True
        if place.startswith("findings"):
            scale = _COARSE * abs(recomputed)
        elif scale == 0:
            scale = abs(recomputed)
        return abs(recorded - recomputed) <= self.precision * scale + _ROUNDING_ERROR * abs(recomputed)

    def _texts_agree(self, recorded: str, recomputed: str, place: str) -> bool:
        if self.user_texts is not None and _PLACE_OF_WORDING.search(place):
            return recomputed not in self.user_texts
        if self.other_machine and place.startswith(_PLACES_OF_SENTENCES):
            return printed_numbers.alike(recorded, recomputed)
        return False


def _scale_of(key: str, table: Mapping[str, Any], scale_of_table: float) -> float:
    """Return what the differences at one key of a table are measured against, or 0 for the figure itself."""
    u = _figure_or_zero(table, "u")
    if key in _KEYS_OF_FRACTIONS:
        return 1.0
    if key in _KEYS_MEASURED_AGAINST_U and u:
        return u + 1e-4 * abs(_figure_or_zero(table, "value"))
    if key == "u_second_order":  # differences of differences amplify rounding
        return 1e4 * u
    if key == "sensitivity" and u:
        return scale_of_table / u
    if key in ("contribution", "gaps"):
        return scale_of_table
    return 0.0


def _figure_or_zero(table: Mapping[str, Any], key: str) -> float:
    figure = table.get(key)
    if isinstance(figure, float):
        return figure
    return 0.0
