"""Compare a published figure with the one that is computed for it."""

from decimal import Decimal

from metrolab.report_items import Data


class PublishedFigure(Data, frozen=True, kw_only=True):
    """A figure as it is printed, where it stands, and whether the computed one confirms it."""

    source: str
    row: str
    column: str
    stated: str
    computed: float
    difference: float  # stated less computed; for a stated bound, by how much it is exceeded
    allowed: float
    confirmed: bool


class Selftest(Data, frozen=True, kw_only=True):
    """The published figures that an installation has recomputed, and the versions of its software."""

    software: dict[str, str]
    findings: list[PublishedFigure]


def rounding_of(printed: str) -> float:
    """Return half a unit in the last printed place."""
    exponent = int(Decimal(printed).as_tuple().exponent)
    return 0.5 * 10.0**exponent


def compare(source: str, row: str, column: str, stated: str, computed: float, allowed: float) -> PublishedFigure:
    """Compare a printed number, or a bound such as "≤0.001", with the computed one. They may differ by `allowed`."""
    if stated.startswith("≤"):
        bound = float(stated.removeprefix("≤"))
        difference = max(float(computed) - bound, 0.0)
    else:
        difference = float(stated) - float(computed)
    return PublishedFigure(
        source=source,
        row=row,
        column=column,
        stated=stated,
        computed=float(computed),
        difference=difference,
        allowed=float(allowed),
        confirmed=bool(abs(difference) <= allowed),
    )
