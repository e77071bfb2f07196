"""The contour of a rod and its meniscus from a table: x, and y (downward, as in an image) or z (upward)."""

from pathlib import Path

import numpy as np

from metrolab.adapters.readings import Readings, Request
from metrolab.adapters.tables import table
from metrolab.errors import InputError
from metrolab.quantities.units import parse_unit


def read(path: Path, request: Request) -> Readings:
    source = table.load(path, request)
    numeric = source.numeric_columns()
    names = {source.name(i).casefold().partition("_")[0]: i for i in numeric}
    chosen = [names.get("x"), names.get("y", names.get("z"))]
    if None in chosen and len(numeric) != 2:
        raise InputError("a profile needs two columns of numbers. Name them x and y, in pixels.")
    across, down = (i for i in (numeric if None in chosen else chosen) if i is not None)
    x, y = source.column(across), source.column(down)
    if not np.array_equal(x.rows, y.rows):
        raise InputError(f"row {np.setxor1d(x.rows, y.rows)[0]} lacks x or y. Complete or remove it.")
    if any(source.headings[i].casefold().endswith(("_mm", "_m", "_um", "_cm")) for i in (across, down)):
        raise InputError("the unit is part of a column's name. Write it in brackets, as in x (mm).")
    unit = parse_unit(x.unit or "px")
    heights = parse_unit(y.unit or "px").convert(y.values, unit) * (-1 if down == names.get("z") else 1)
    return Readings(values=heights.tolist(), unit=unit.text, rows=x.rows.tolist(), columns={"x": x.values.tolist()})
