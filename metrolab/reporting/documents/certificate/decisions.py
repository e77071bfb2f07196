"""Statements of conformity: the specification, the decision rule, the decision, and the risk that it carries."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from metrolab.records.record import Conformity, Result
from metrolab.reporting import contents
from metrolab.reporting.document import Block, Fields, Heading, Statement
from metrolab.reporting.documents.certificate import charts
from metrolab.reporting.documents.notation import NO_VALUE, Notation
from metrolab.reporting.typesetting import join_non_empty
from metrolab.uncertainty.conformity import Verdict
from metrolab.uncertainty.rounding import Rounding

LimitPair = tuple[float | None, float | None]  # the lower and the upper limit, or None where there is none

_SMALLEST_PER_CENT = 0.01  # No probability is stated more finely than this.
_RULE_OF_THREE = 3  # An event that none of n trials shows may still have a probability of 3/n.


class JudgedResult(NamedTuple):
    """A result that has a specification, with its conformity."""

    result: Result
    conformity: Conformity

    @property
    def tolerance_limits(self) -> LimitPair:
        """The limits of the specification, as opposed to the acceptance limits."""
        return self.conformity.lower, self.conformity.upper


def judgements(notation: Notation, results: Iterable[Result]) -> list[JudgedResult]:
    """Return those of the results that have a specification, each with its conformity."""
    judged = []
    for result in results:
        conformity = contents.conformity(notation.record, result)
        if conformity:
            judged.append(JudgedResult(result, conformity))
    return judged


def overall(verdict: Verdict, detail: str = "") -> Statement:
    """Return the box that states the decision, with `detail` after it."""
    return Statement(f"Decision: {verdict.upper()}{detail}", alert=verdict != "pass", stress=verdict.upper())


def conformity_section(notation: Notation) -> Iterator[Block]:
    """Yield the section on conformity for a single measurement, or for the last point of a series of format 1."""
    record = notation.record
    verdict = contents.decision(record)
    if not verdict:
        return
    yield Heading("Conformity")
    if record.series:
        yield overall(verdict, notation.phrase("decision-of-last-point"))
    else:
        yield overall(verdict)
    names = [name for name, result in record.results.items() if result.conformity]
    for name, judgement in zip(names, judgements(notation, record.results.values()), strict=True):
        rows = []
        if len(names) > 1:
            rows.append((f"Decision on {notation.name(name)}", judgement.conformity.verdict.upper()))
        rows += _grounds(notation, name, judgement)
        yield Fields(rows)
        yield notation.picture(charts.against_limits(name, judgement.result, judgement.conformity))


def _grounds(notation: Notation, name: str, judgement: JudgedResult) -> Iterator[tuple[str, str]]:
    """Yield the fields that say on what a decision rests."""
    result, conformity = judgement
    specification = _inequality(notation, name, result, judgement.tolerance_limits)
    if conformity.name:
        specification += f" ({conformity.name})"
    yield "Specification", specification
    yield "Decision rule", rule(notation, [judgement])
    if conformity.rule != "simple":
        yield "Acceptance limits", _inequality(notation, name, result, conformity.acceptance)
    yield "Probability of conformity", _probability_and_source(notation, judgement)
    yield from global_risk(notation, [judgement])


def _accepts_nothing(limits: LimitPair) -> bool:
    lower, upper = limits
    return lower is not None and upper is not None and lower > upper


def _inequality(notation: Notation, name: str, result: Result, limits: LimitPair) -> str:
    """Write limits as an inequality, such as "9 V ≤ x ≤ 11 V"."""

    def written(limit: float | None) -> str:
        if limit is None:
            return ""
        return notation.with_unit(notation.limit(limit, result.U), result.unit)

    if _accepts_nothing(limits):
        return notation.phrase("nothing-accepted")
    lower, upper = map(written, limits)
    if not upper:
        return f"{notation.name(name)} ≥ {lower}"
    return join_non_empty(" ≤ ", lower, notation.name(name), upper)


def limits_cell(notation: Notation, result: Result, limits: LimitPair) -> str:
    """Write limits briefly and without their unit, for the cell of a table."""

    def written(limit: float | None) -> str:
        if limit is None:
            return ""
        return notation.limit(limit, result.U)

    if _accepts_nothing(limits):
        return "none"
    lower, upper = map(written, limits)
    if not lower:
        return f"≤ {upper}"
    if not upper:
        return f"≥ {lower}"
    if lower in (f"-{upper}", f"−{upper}"):
        return f"±{upper}"
    return f"{lower} to {upper}"


def _guard_bands(judgement: JudgedResult) -> list[float]:
    """Return the width of the guard band at each limit that there is."""
    sides = zip(judgement.conformity.guard_band, judgement.tolerance_limits, strict=True)
    return [width for width, limit in sides if limit is not None]


def guard_band_is_U(notation: Notation, judgement: JudgedResult) -> bool:
    """Return whether each guard band equals the expanded uncertainty that the certificate states."""
    U = contents.stated_result(notation.record, judgement.result).U
    if U is None:
        return False
    return all(math.isclose(width, U, rel_tol=1e-6) for width in _guard_bands(judgement))


def rule(notation: Notation, judged: Sequence[JudgedResult]) -> str:
    """Describe the decision rule that these results share, with its guard band w.

    The text promises no fixed risk, since the risk depends on k, on the distribution and on the other limit.
    """
    rule_name = judged[0].conformity.rule
    description = notation.phrase(f"rule-{rule_name}")
    if rule_name == "simple":
        return description
    if all(guard_band_is_U(notation, judgement) for judgement in judged):
        return f"{description}; w = U"
    guard_band = join_non_empty(", ", _guard_band_width(notation, judged), _guard_band_source(notation, judged))
    return f"{description}; {guard_band}"


def _guard_band_width(notation: Notation, judged: Sequence[JudgedResult]) -> str:
    unit = judged[0].result.unit
    widths = set()
    for judgement in judged:
        distinct = dict.fromkeys(notation.quantity(width, unit) for width in _guard_bands(judgement))
        widths.add(" and ".join(distinct))
    if len(widths) == 1:
        return f"w = {widths.pop()}"
    return notation.phrase("band-varies")


def _guard_band_source(notation: Notation, judged: Sequence[JudgedResult]) -> str:
    sources = {judgement.conformity.guard_band_from for judgement in judged}
    if "risk" in sources:
        return notation.phrase("band-from-risk")
    if "monte-carlo" in sources:
        return notation.phrase("band-from-monte-carlo")
    if "chi-squared" in sources:
        return notation.phrase("band-from-chi-squared")
    return ""


def _smallest_per_cent(judgement: JudgedResult) -> float:
    """Return the smallest probability, in per cent, that the evaluation can tell from zero."""
    result, conformity = judgement
    smallest = _SMALLEST_PER_CENT
    if result.monte_carlo and conformity.probability_from == "monte-carlo":
        smallest = max(smallest, 100 * _RULE_OF_THREE / result.monte_carlo.trials)
    return float(Rounding(1, up=True).uncertainty(smallest))


def probability(notation: Notation, judgement: JudgedResult) -> str:
    """Write the probability of conformity. Near 0 or 100 % it is written as a bound, never as a certainty."""
    if judgement.conformity.probability is None:
        return NO_VALUE
    per_cent = 100 * judgement.conformity.probability
    smallest = _smallest_per_cent(judgement)
    if per_cent > 100 - smallest:
        return notation.numbers(f"above {100 - smallest:g} %")
    if per_cent < smallest:
        return notation.numbers(f"below {smallest:g} %")
    return notation.numbers(f"{per_cent:.2f} %")


def _probability_and_source(notation: Notation, judgement: JudgedResult) -> str:
    result, conformity = judgement
    if conformity.probability is None:
        return notation.phrase("probability-unknown")
    source = notation.phrase(f"probability-by-{conformity.probability_from}")
    if result.bias:
        source += notation.phrase("probability-without-bias")
    return f"{probability(notation, judgement)}, {source} (JCGM 106)"


def false_accept(notation: Notation, judged: Sequence[JudgedResult]) -> list[tuple[str, str]]:
    """Return the field with the largest specific risk among the points that pass, if it is known for all of them."""
    risks = []
    for judgement in judged:
        conformity = judgement.conformity
        if conformity.verdict != "pass":
            continue
        if conformity.probability is None:
            return []
        risks.append(max(100 * (1 - conformity.probability), _smallest_per_cent(judgement)))
    if not risks:
        return []
    largest = float(Rounding(2, up=True).uncertainty(max(risks)))
    return [("Risk of a false pass", notation.phrase("false-accept", risk=f"{largest:g}"))]


def global_risk(notation: Notation, judged: Sequence[JudgedResult]) -> list[tuple[str, str]]:
    """Return the field with the largest global risks (JCGM 106, 9.5), if the budget describes a process."""
    risks = [conformity.global_risk for _, conformity in judged if conformity.global_risk]
    if not risks:
        return []
    text = notation.phrase(
        "global-risk",
        consumer=100 * max(risk.consumer for risk in risks),
        producer=100 * max(risk.producer for risk in risks),
        nonconforming=100 * max(risk.nonconforming for risk in risks),
    )
    if len(risks) > 1:
        return [("Global risks, at most", text)]
    return [("Global risks", text)]
