"""Check the tables of ISO 9101 against themselves and one another, since the empirical f has no exact value."""

import math
from collections.abc import Iterator

import numpy as np

from metrolab import shipped
from metrolab.capillarity import drop
from metrolab.validation.comparisons import PublishedFigure, compare

_ALLOWED_IN_F = 2e-4  # two units in the last printed place
_GRAVITY = 980.76  # cm/s², from the notes to Table 3


def audit() -> list[PublishedFigure]:
    """Return each figure of the standard's tables beside the value that the other figures give for it."""
    return [*_smoothness(1), *_smoothness(2), *_reference_liquids(), *_table_4(), *_between_tables()]


def _smoothness(table: int) -> Iterator[PublishedFigure]:
    """Compare each cell with a smooth curve. Cells off the curve are set aside, and it is fitted again without them."""
    x, f = drop.printed(table)
    kept = np.ones(len(x), bool)
    while True:
        smooth = drop.smooth(table, x[kept], f[kept])(x)
        is_off_curve = np.abs(f - smooth) > _ALLOWED_IN_F
        if not (kept & is_off_curve).any():
            break
        kept &= ~is_off_curve
    for ratio, printed, computed in zip(x, f, smooth, strict=True):
        yield compare(f"ISO 9101 Table {table}", f"x = {ratio:.3f}", "f", f"{printed:.4f}", computed, _ALLOWED_IN_F)


def _reference_liquids() -> Iterator[PublishedFigure]:
    """Recompute Δρ and K = Δρg/γ from each liquid's density and tension."""
    source = "ISO 9101 Table 3"
    for liquid, row in drop.reference_liquids().items():
        _, tension_column, density_column, difference_column, K_column = row.keys()
        difference = abs(drop.WATER_DENSITY - float(row[density_column]))
        K = difference * _GRAVITY / float(row[tension_column])
        yield compare(source, liquid, difference_column, row[difference_column], difference, allowed=1e-5)
        yield compare(source, liquid, K_column, row[K_column], K, allowed=0.01)


def _table_4() -> Iterator[PublishedFigure]:
    """Check each row by r₀² = 2πfx³ and V₀ = (r₀/x)³, to a part in 1000, which is well above their rounding."""
    for row in shipped.table("iso_9101_table_4")[1:]:  # the first row has x = 0
        x = float(row["x"])
        r0 = float(row["r0"])
        computed = {"f": r0**2 / (2 * math.pi * x**3), "V0": (r0 / x) ** 3}
        for column, value in computed.items():
            yield compare("ISO 9101 Table 4", f"x = {row['x']}", column, row[column], value, allowed=1e-3 * value)


def _between_tables() -> Iterator[PublishedFigure]:
    source = "ISO 9101, table against table"
    for table, other in ((1, 2), (1, 4), (2, 4)):
        gap = drop.disagreement(table, other)
        yield compare(source, f"Tables {table} and {other}", "largest gap in f", "0", gap, _ALLOWED_IN_F)
