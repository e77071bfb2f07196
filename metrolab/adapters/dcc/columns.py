"""A table of results as plain columns: each quantity, and beside it its U, k and u."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from metrolab.adapters.dcc.certificate import CertifiedQuantity, ResultTable
from metrolab.adapters.dcc.dsi_values import Entry
from metrolab.errors import InputError
from metrolab.quantities.units import parse_unit
from metrolab.wording import Finding

_KELVIN_DIFFERENCE = "Δ°C"  # Unlike K, it cannot be taken for a temperature.


@dataclass(frozen=True, kw_only=True)
class PlainColumn:
    """A cell for each point. Where a number is missing, the cell is blank and `faults` may say why."""

    names: tuple[str, ...]
    cells: Sequence[float | str]
    unit: str | None = None  # None if it holds no numbers
    faults: Sequence[str] = ()
    findings: Sequence[Finding] = ()
    coverage_factors: Sequence[float | None] = ()  # only of a column of expanded uncertainties
    is_standard_uncertainty: bool = False

    @property
    def title(self) -> str:
        """Its first name, with its unit."""
        if self.unit:
            return f"{self.names[0]} [{self.unit}]"
        return self.names[0]


def plain_columns(table: ResultTable) -> list[PlainColumn]:
    """Return the columns of a table. If only one quantity has an uncertainty, `U`, `k` and `u` suffice as names."""
    is_sole_result = sum(quantity.has_uncertainty for quantity in table.quantities) == 1
    columns = []
    for quantity in table.quantities:
        names = (quantity.names + quantity.ref_types) or (quantity.name,)
        if quantity.texts:
            columns.append(PlainColumn(names=names, cells=quantity.texts))
            continue
        try:
            columns += _number_columns(quantity, names, is_sole_result)
        except InputError as error:
            count = max(table.count, 1)
            columns.append(PlainColumn(names=names, cells=[""] * count, unit="", faults=[str(error)] * count))
    return columns


def _number_columns(quantity: CertifiedQuantity, names: tuple[str, ...], is_sole_result: bool) -> list[PlainColumn]:
    if quantity.fault:
        raise InputError(quantity.fault)
    entries = _in_one_unit(quantity.entries)
    values = PlainColumn(
        names=names,
        cells=_cells([entry.value for entry in entries]),
        unit=entries[0].unit,
        faults=[entry.fault for entry in entries],
        findings=quantity.all_findings(),
    )
    if quantity.is_difference:
        size = parse_unit(entries[0].unit).scale
        values = replace(values, cells=_cells([entry.value * size for entry in entries]), unit=_KELVIN_DIFFERENCE)
    columns = [values]
    if quantity.has_uncertainty:
        columns += _uncertainty_columns(values, entries, is_sole_result)
    if not quantity.is_difference:
        columns += _other_forms(quantity, names[0])
    return columns


def _uncertainty_columns(values: PlainColumn, entries: list[Entry], is_sole_result: bool) -> Iterator[PlainColumn]:
    unit = parse_unit(entries[0].unit)
    size_unit = unit.text
    if unit.offset:
        size_unit = "K"
    elif unit.level:
        size_unit = unit.difference.text
    factors = [entry.k for entry in entries]
    numbers_by_symbol = {"U": [entry.U for entry in entries], "k": factors, "u": [entry.u for entry in entries]}
    for symbol, numbers in numbers_by_symbol.items():
        if symbol != "u" and not any(factors):
            continue
        names = [f"{symbol}({name})" for name in values.names]
        if is_sole_result:
            names.append(symbol)
        column = replace(values, names=tuple(names), cells=_cells(numbers), unit=size_unit)
        if symbol == "k":
            column = replace(column, unit="")
        elif symbol == "U":
            column = replace(column, coverage_factors=factors)
        else:
            column = replace(column, is_standard_uncertainty=True)
        yield column


def _other_forms(quantity: CertifiedQuantity, name: str) -> Iterator[PlainColumn]:
    """Yield the quantity in each further unit of a hybrid."""
    for form in quantity.forms[1:]:
        if len({entry.unit for entry in form}) == 1 and not any(entry.doubtful_unit for entry in form):
            cells = _cells([entry.value for entry in form])
            yield PlainColumn(names=(f"{name} in {form[0].unit}",), cells=cells, unit=form[0].unit)


def _in_one_unit(entries: Sequence[Entry]) -> list[Entry]:
    """Return the entries in the unit of the first."""
    into = parse_unit(entries[0].unit)
    converted = []
    for entry in entries:
        unit = parse_unit(entry.unit)
        if unit.dimension != into.dimension or unit.level != into.level:
            raise InputError(f"it has values in {into.text or 1} and in {unit.text or 1}, which make no one column")
        size = unit.size_in(into)
        entry = replace(entry, value=unit.convert(entry.value, into), unit=into.text)
        converted.append(replace(entry, u=entry.u and entry.u * size, U=entry.U and entry.U * size))
    return converted


def _cells(numbers: Sequence[float | None]) -> list[float | str]:
    return ["" if number is None or math.isnan(number) else number for number in numbers]
