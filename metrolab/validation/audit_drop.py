"""The tables of ISO 9101 against themselves and one another. f is empirical, so there is no exact one to ask."""

import math
from collections.abc import Iterator

import numpy as np

from metrolab import shipped
from metrolab.capillarity import drop
from metrolab.validation.comparisons import PublishedFigure, compare

_STRAY = 2e-4  # two units in the last place
_G = 980.76  # from the notes to Table 3


def findings() -> list[PublishedFigure]:
    return [*_cells(1), *_cells(2), *_liquids(), *_table_4(), *_between_tables()]


def _cells(table: int) -> Iterator[PublishedFigure]:
    """Cells off the curve are set aside and the curve is fitted again, until no more are found."""
    x, f = drop.printed(table)
    kept = np.ones(len(x), bool)
    while True:
        smooth = drop.smooth(table, x[kept], f[kept])(x)
        if not (kept & (np.abs(f - smooth) > _STRAY)).any():
            break
        kept &= np.abs(f - smooth) <= _STRAY
    for at, printed, value in zip(x, f, smooth, strict=True):
        yield compare(f"ISO 9101 Table {table}", f"x = {at:.3f}", "f", f"{printed:.4f}", value, _STRAY)


def _liquids() -> Iterator[PublishedFigure]:
    for liquid, row in drop.reference_liquids().items():
        tension, density, difference, K = list(row)[1:]
        computed = abs(drop.WATER_DENSITY - float(row[density]))
        yield compare("ISO 9101 Table 3", liquid, difference, row[difference], computed, 1e-5)
        yield compare("ISO 9101 Table 3", liquid, K, row[K], computed * _G / float(row[tension]), 0.01)


def _table_4() -> Iterator[PublishedFigure]:
    """r₀² = 2πfx³ and V₀ = (r₀/x)³ tie each row together. A part in 1000 is well above their rounding."""
    for row in shipped.table("iso_9101_table_4")[1:]:
        x, r0 = float(row["x"]), float(row["r0"])
        for column, value in (("f", r0**2 / (2 * math.pi * x**3)), ("V0", (r0 / x) ** 3)):
            yield compare("ISO 9101 Table 4", f"x = {row['x']}", column, row[column], value, 1e-3 * value)


def _between_tables() -> Iterator[PublishedFigure]:
    for table, other in ((1, 2), (1, 4), (2, 4)):
        gap = drop.disagreement(table, other)
        yield compare(
            "ISO 9101, table against table", f"Tables {table} and {other}", "largest gap in f", "0", gap, _STRAY
        )
