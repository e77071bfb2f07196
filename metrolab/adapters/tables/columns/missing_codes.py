"""The numbers that loggers write where they have no reading, such as -9999."""

import numpy as np
from numpy.typing import NDArray

from metrolab.adapters.tables.cells import as_text
from metrolab.adapters.tables.columns.cell_table import CellTable
from metrolab.adapters.tables.columns.numeric import ColumnNumbers
from metrolab.errors import quoted
from metrolab.models.graph import Array

_NINES = [float("9" * whole + "." + "9" * decimals) for whole in range(2, 10) for decimals in range(5)]
_OTHER_CODES = [-999.25, -6999.0, -7999.0, -32767.0, -32768.0, 32767.0, 65535.0]
# 99.9, 999 and 999.9 are everyday readings, and may stand alone beside a zero.
_POSITIVE_NINES = [code for code in _NINES if code >= 9999 and code.is_integer()]
_CODES = np.array([-code for code in _NINES] + _POSITIVE_NINES + _OTHER_CODES)
_SMALLEST_SIZE = np.abs(_CODES).min()

# How many ranges of the other readings lie between them and a code. Points that go up in decades stay below _FAR.
_FAR = 20
_FAR_BELOW_ZERO = 3  # for a negative code, if some readings are positive


def refuse_codes(table: CellTable, index: int, numbers: ColumnNumbers) -> None:
    """Treat each code that lies far outside the column's other readings as an overload, unless flags = "read"."""
    has_several_units = len(set(numbers.units.values())) > 1  # 999 mg is not far from 1.001 g.
    if table.request.flags == "read" or has_several_units or not _is_code(numbers.values).any():
        return
    values = numbers.values
    if table.body is not None and index in table.body.values:
        values = np.concatenate([values, table.body.values[index]])
    codes = _far_codes(values[~np.isnan(values)], _FAR)
    for position in np.flatnonzero(np.isin(numbers.values, codes)).tolist():
        cell = table.rows[position].cell(index)
        numbers.overloads[position] = as_text(cell)
        numbers.refuse(
            position,
            f"{quoted(cell)} is how loggers report a missing value, and lies far from the other readings. "
            'Set flags = "skip" to leave it out, or flags = "read" if it is a reading.',
        )


def may_hold_code(values: Array) -> bool:
    """Return whether a part of a column has a number that `refuse_codes` might refuse, given the whole column."""
    is_code = _is_code(values)
    if not is_code.any():
        return False
    return bool(is_code.all() or _far_codes(values, _FAR_BELOW_ZERO))


def _is_code(values: Array) -> NDArray[np.bool_]:
    is_large = np.abs(values) >= _SMALLEST_SIZE
    is_code = np.zeros(len(values), dtype=bool)
    is_code[is_large] = np.isin(values[is_large], _CODES)
    return is_code


def _far_codes(values: Array, least_ranges: float) -> list[float]:
    """Return the codes that lie far outside the other values. One that is near them counts as a reading."""
    is_code = _is_code(values)
    if is_code.all():
        return []
    readings = values[~is_code]
    low, high = float(readings.min()), float(readings.max())
    far = []
    for code in sorted(np.unique(values[is_code]).tolist(), key=abs):
        gap = max(low - code, code - high)
        ranges = least_ranges
        if code < 0 < high:
            ranges = _FAR_BELOW_ZERO
        if gap > ranges * (high - low) and gap > abs(code) / 2:
            far.append(code)
        else:
            low, high = min(low, code), max(high, code)
    return far
