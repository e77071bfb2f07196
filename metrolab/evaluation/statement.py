"""The sentence in which a certificate states a result."""

from metrolab.budgeting.budget import Budget
from metrolab.quantities.unit_format import unit_suffix
from metrolab.records.record import StatedResult
from metrolab.symbols import symbol
from metrolab.uncertainty.rounding import Rounding, coverage_in_per_cent
from metrolab.wording import phrase


def statement(
    name: str, budget: Budget, figures: StatedResult, *, coverage: float, interval: tuple[float, float], cmc: float
) -> str:
    """Return the statement of an output, rounded as the budget's certificate asks and never to below the CMC.

    It gives y ± U and k where `figures` has a U, and otherwise the estimate and the ends of the coverage interval.
    """
    certificate = budget.spec.certificate
    rounding = Rounding(certificate.significant_digits, certificate.round_up)
    unit = unit_suffix(budget.outputs[name].unit.text)
    estimate, ends = rounding.interval(figures.value, *interval)

    if figures.U is None:
        parts = [f"{symbol(name)} = {estimate}{unit}"]
    else:
        plus_minus = rounding.plus_minus(figures.value, figures.U, cmc)
        parts = [f"{symbol(name)} = {plus_minus}{unit}", f"k = {figures.k:.2f}"]

    if figures.by == "gum":
        parts.append(phrase("coverage-probability", coverage=coverage_in_per_cent(coverage)))
    else:
        parts.append(phrase(f"{figures.by}-interval", coverage=coverage_in_per_cent(coverage), interval=ends + unit))

    if figures.U and figures.U_relative:
        U_per_cent = 100 * figures.U_relative
        cmc_per_cent = U_per_cent * cmc / figures.U
        parts.append(phrase("relative-uncertainty", U=rounding.uncertainty(U_per_cent, cmc_per_cent)))
    return ", ".join(parts)
