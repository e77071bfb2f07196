"""Inputs that are Python objects with an uncertainty, turned into the tables of a budget file.

The record then holds nothing but an ordinary budget, and `verify` needs none of the objects.
"""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations
from typing import Any

from metrolab.adapters.readings import Readings, Request
from metrolab.api import records
from metrolab.api.plain_data import as_plain_data, is_uncertain
from metrolab.budgeting.prior_results import point_choice, result_reader
from metrolab.budgeting.sources import Source
from metrolab.errors import InputError, Key, at_key, dotted
from metrolab.models.python.declared_units import text_of
from metrolab.quantities.units import parse_unit
from metrolab.records.record import Result
from metrolab.uncertainty.inputs.components import Input

_PLAIN_DIGITS = 7  # A u with a larger power of ten is written with an exponent.
_UNCORRELATED = 1e-12  # A smaller r is a rounding error of zero.


@dataclass(frozen=True)
class UncertainNumber:
    """A `ufloat` or a GTC `ureal`, with its unit and its place in the budget."""

    number: Any
    unit: str
    keys: tuple[Key, ...]

    @property
    def is_from_gtc(self) -> bool:
        """Whether it is GTC's, and not one of `uncertainties`."""
        return hasattr(self.number, "uid")

    @property
    def value(self) -> float:
        """Its estimate."""
        if self.is_from_gtc:
            return float(self.number.x)
        return float(self.number.nominal_value)

    @property
    def u(self) -> float:
        """Its standard uncertainty."""
        if self.is_from_gtc:
            return float(self.number.u)
        return float(self.number.std_dev)

    @property
    def dof(self) -> float:
        """Its degrees of freedom, which only GTC keeps."""
        if self.is_from_gtc:
            return float(self.number.df)
        return math.inf

    def correlation_with(self, other: "UncertainNumber") -> float:
        """Return the correlation coefficient, as the library of the two numbers gives it."""
        if self.is_from_gtc != other.is_from_gtc or self.u == 0 or other.u == 0:
            return 0.0
        if self.is_from_gtc:
            r = self.number.get_correlation(other.number)
        else:
            from uncertainties import correlation_matrix

            r = correlation_matrix([self.number, other.number])[0][1]
        return max(-1.0, min(1.0, float(r)))


class UncertainInputs:
    """Rewrites the uncertain objects among a budget's inputs, and remembers what their tables cannot hold."""

    def __init__(self) -> None:
        self._numbers: list[UncertainNumber] = []
        self._set_by_points: set[str] = set()  # The names of the inputs that a point of a series gives anew.
        self._records: dict[str, bytes] = {}  # The JSON of each earlier record, by its file name.

    def rewrite(self, tables: Mapping[str, Any]) -> dict[str, Any]:
        """Return the budget's tables, with an ordinary table in place of each uncertain object."""
        rewritten: dict[str, Any] = self._with_inputs(tables, ())
        points = tables.get("series")
        if isinstance(points, list | tuple):
            rewritten["series"] = [self._with_inputs(point, ("series", place)) for place, point in enumerate(points)]
        for number in self._numbers:
            if math.isfinite(number.dof) and number.keys[-1] in self._set_by_points:
                raise InputError(
                    "a number with degrees of freedom cannot be laid over another, nor under one. Give its value, u "
                    "and dof as keys."
                ).at_key(*number.keys)
        return rewritten

    def source(self, files: Source) -> Source:
        """Return a source that reads earlier records from memory, and everything else from `files`."""

        def read(place: str, request: Request) -> Readings:
            if request.adapter == "record" and request.file in self._records:
                data = self._records[request.file]
                return result_reader.read(data, request, hashlib.sha256(data).hexdigest())
            return files(place, request)

        return read

    def correlations(self, inputs: Mapping[str, Input]) -> list[dict[str, Any]]:
        """Return the `[[correlations]]` tables between the numbers, which have become these inputs."""
        tables = []
        for first, second in combinations(self._numbers, 2):
            r = first.correlation_with(second)
            if abs(r) < _UNCORRELATED:
                continue
            names = [str(first.keys[-1]), str(second.keys[-1])]
            if self._set_by_points.intersection(names):
                raise InputError(
                    f"it is correlated with {dotted(first.keys)}, which a point of a series cannot state. Give what "
                    "the two share as an input of its own, and join it to them by an equation."
                ).at_key(*second.keys)
            if len({component.dof for name in names for component in inputs[name].components}) > 1:
                raise InputError(
                    f"it is correlated with {dotted(first.keys)}, and their components differ in their degrees of "
                    "freedom, so no coverage factor follows. Give what the two share as an input of its own, and join "
                    "it to them by an equation."
                ).at_key(*second.keys)
            # A stated r holds between whole inputs, so it is diluted by any further components that they have.
            r *= _share(first, inputs[names[0]]) * _share(second, inputs[names[1]])
            tables.append({"inputs": names, "r": r})
        return tables

    def _with_inputs(self, table: Any, keys: tuple[Key, ...]) -> Any:
        if not isinstance(table, Mapping):
            return table
        rewritten = dict(table)
        if isinstance(table.get("inputs"), Mapping):
            inputs = table["inputs"].items()
            if keys:
                self._set_by_points.update(table["inputs"])
            rewritten["inputs"] = {name: self._input(entry, (*keys, "inputs", name)) for name, entry in inputs}
        return rewritten

    def _input(self, entry: Any, keys: tuple[Key, ...]) -> Any:
        if isinstance(entry, Mapping):
            table = dict(entry)
        else:
            table = {"value": entry}
        value = table.get("value")
        with at_key(*keys):
            if isinstance(value, Result):
                return self._from_result(table)
            if is_uncertain(getattr(value, "magnitude", value)):
                return self._from_number(table, keys)
        return entry

    def _from_result(self, table: dict[str, Any]) -> dict[str, Any]:
        record, output, index = records.origin_of(table.pop("value"))
        file = records.file_name(record)
        self._records[file] = record.to_json().encode()
        result: dict[str, Any] = {"file": file, "output": output}
        if index is not None:
            result["at"] = point_choice.ordinal(index)
        return table | {"result": result}

    def _from_number(self, table: dict[str, Any], keys: tuple[Key, ...]) -> dict[str, Any]:
        value = table["value"]
        if hasattr(value, "magnitude"):
            number = UncertainNumber(value.magnitude, text_of(value.units), keys)
        else:
            number = UncertainNumber(value, as_plain_data(table.get("unit", "")), keys)
        if number.is_from_gtc and isinstance(number.number.x, complex):
            raise InputError("an input cannot be complex. Pass its .real and its .imag as two inputs.")
        if not math.isfinite(number.value) or not math.isfinite(number.u):
            raise InputError(f"its value is {number.value} and its u is {number.u}. Pass finite numbers.")
        self._numbers.append(number)

        if number.u == 0:
            return table | {"value": f"{number.value!r} {number.unit}".strip()}
        if math.isinf(number.dof):
            return table | {"value": _concise(number)}
        component = {"u": f"{number.u!r} {number.unit} absolute", "dof": number.dof}
        table["value"] = f"{number.value!r} {number.unit}".strip()
        return table | {"components": [component, *table.get("components", ())]}


def _concise(number: UncertainNumber) -> str:
    """Return the number as in "5.0(0.4)e-3 m", with all its digits, so that it behaves as a typed one does."""
    value = Decimal(repr(number.value))
    u = Decimal(repr(number.u))
    exponent = u.adjusted()
    if abs(exponent) < _PLAIN_DIGITS:
        return f"{value:f}({_with_point(u)}) {number.unit}".strip()
    return f"{value.scaleb(-exponent):f}({_with_point(u.scaleb(-exponent))})e{exponent} {number.unit}".strip()


def _with_point(u: Decimal) -> str:
    """Without a decimal point, the digits in brackets would count in the last places of the value."""
    digits = f"{u:f}"
    if "." in digits:
        return digits
    return f"{digits}.0"


def _share(number: UncertainNumber, input_quantity: Input) -> float:
    """Return the part of the input's standard uncertainty that the number brought with it."""
    if len(input_quantity.components) == 1:
        return 1.0
    u = number.u * parse_unit(number.unit).size_in(input_quantity.unit)
    return min(1.0, u / input_quantity.u)
