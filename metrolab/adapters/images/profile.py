"""The `rod-profile` adapter, which reads the contour of a rod and its meniscus from a table.

The table has a column x, and either y, which runs downward as in an image, or z, which runs upward.
"""

from pathlib import Path

import numpy as np

from metrolab.adapters.readings import Readings, Request
from metrolab.adapters.tables import table
from metrolab.errors import InputError
from metrolab.quantities.units import parse_unit

_UNIT_SUFFIXES = ("_mm", "_m", "_um", "_cm")


def read(path: Path, request: Request) -> Readings:
    """Return the contour with y downward as the values, and x as a column, both in the unit of x."""
    source = table.load(path, request)
    numeric = source.numeric_columns()
    index_by_name = {}
    for index in numeric:
        name, _, _ = source.name(index).casefold().partition("_")  # x_px is x
        index_by_name[name] = index

    x_index = index_by_name.get("x")
    y_index = index_by_name.get("y", index_by_name.get("z"))
    if x_index is None or y_index is None:
        if len(numeric) != 2:
            raise InputError("a profile needs two columns of numbers. Name them x and y, in pixels.")
        x_index, y_index = numeric

    x = source.column(x_index)
    y = source.column(y_index)
    if not np.array_equal(x.rows, y.rows):
        raise InputError(f"row {np.setxor1d(x.rows, y.rows)[0]} lacks x or y. Complete or remove it.")
    for index in (x_index, y_index):
        if source.headings[index].casefold().endswith(_UNIT_SUFFIXES):
            raise InputError("the unit is part of a column's name. Write it in brackets, as in x (mm).")

    unit = parse_unit(x.unit or "px")
    downward = parse_unit(y.unit or "px").convert(y.values, unit)
    if y_index == index_by_name.get("z"):
        downward = -downward
    return Readings(values=downward.tolist(), unit=unit.text, rows=x.rows.tolist(), columns={"x": x.values.tolist()})
