"""A figure that someone states, beside the figure that is computed for it."""

from decimal import Decimal

from metrolab.report_items import Data


class PublishedFigure(Data, frozen=True, kw_only=True):
    source: str
    row: str
    column: str
    stated: str
    computed: float
    difference: float  # stated less computed; for a stated bound, by how much it is exceeded
    allowed: float
    confirmed: bool


class Selftest(Data, frozen=True, kw_only=True):
    software: dict[str, str]
    findings: list[PublishedFigure]


def rounding_of(printed: str) -> float:
    """Half a unit in the last printed place."""
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


def compare(source: str, row: str, column: str, stated: str, computed: float, allowed: float) -> PublishedFigure:
    difference = max(float(computed) - float(stated[1:]), 0.0) if stated[0] == "≤" else float(stated) - float(computed)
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
