"""The fault of releases 0.1.0 and 0.2.0 in comparing a direction with a reference across the end of the circle."""

from metrolab.models.semantics.angles import turns_between
from metrolab.quantities.units import is_unit, parse_unit
from metrolab.records.record import Record
from metrolab.verification.corrections.correction import Correction


def _compares_across_the_wrap(recorded: Record, recomputed: Record) -> bool:
    results = list(recorded.results.values())
    if recorded.series:
        for point in recorded.series.points:
            results.extend(point.results.values())
    for result in results:
        if not result.comparison or not is_unit(result.unit):
            continue
        if turns_between(result.value, result.comparison.reference, parse_unit(result.unit)):
            return True
    return False


CORRECTIONS = [
    Correction(
        fault="did not compare a direction with its reference value on the circle",
        releases=("0.1.0", "0.2.0"),
        touches=_compares_across_the_wrap,
        alters=(r".*\.comparison\.(E_n|satisfactory)$",),
    ),
]
