"""Statements of conformity: the specification, the decision rule, the decision, and the risk that it carries."""

import math
from collections.abc import Iterator, Sequence

from metrolab.records.record import Conformity, Result
from metrolab.reporting import contents
from metrolab.reporting.document import Block, Fields, Heading, Statement
from metrolab.reporting.documents.certificate import charts
from metrolab.reporting.documents.notation import Notation
from metrolab.uncertainty.conformity import Verdict
from metrolab.uncertainty.rounding import Rounding

Judged = tuple[Result, Conformity]
Ends = tuple[float | None, float | None]


def judged(notation: Notation, result: Result) -> Judged | None:
    conformity = contents.conformity(notation.record, result)
    return (result, conformity) if conformity else None


def overall(verdict: Verdict, detail: str = "") -> Statement:
    return Statement(f"Decision: {verdict.upper()}{detail}", alert=verdict != "pass", stress=verdict.upper())


def conformity(notation: Notation) -> Iterator[Block]:
    """Of a record's own results."""
    record = notation.record
    pairs = {name: pair for name, result in record.results.items() if (pair := judged(notation, result))}
    if not (verdict := contents.decision(record)):
        return
    yield Heading("Conformity")
    yield overall(verdict, notation.phrase("decision-of-last-point") if record.series else "")
    for name, (result, judgement) in pairs.items():
        rows = {f"Decision on {notation.name(name)}": judgement.verdict.upper()} if len(pairs) > 1 else {}
        named = f" ({judgement.name})" if judgement.name else ""
        rows["Specification"] = inequality(notation, name, result, (judgement.lower, judgement.upper)) + named
        rows["Decision rule"] = rule(notation, [(result, judgement)])
        if judgement.rule != "simple":
            rows["Acceptance limits"] = inequality(notation, name, result, judgement.acceptance)
        rows["Probability of conformity"] = _probability_and_source(notation, result, judgement)
        yield Fields([*rows.items(), *global_risk(notation, [(result, judgement)])])
        yield notation.picture(charts.against_limits(name, result, judgement))


def _is_empty(ends: Ends) -> bool:
    return ends[0] is not None and ends[1] is not None and ends[0] > ends[1]


def inequality(notation: Notation, name: str, result: Result, ends: Ends) -> str:
    if _is_empty(ends):
        return notation.phrase("nothing-accepted")
    low, high = ("" if end is None else notation.with_unit(notation.limit(end, result.U), result.unit) for end in ends)
    if not high:
        return f"{notation.name(name)} ≥ {low}"
    return " ≤ ".join(filter(None, (low, notation.name(name), high)))


def span(notation: Notation, result: Result, ends: Ends) -> str:
    """Limits in the cell of a table."""
    if _is_empty(ends):
        return "none"
    low, high = ("" if end is None else notation.limit(end, result.U) for end in ends)
    if low and high:
        return f"±{high}" if low.lstrip("-−") == high != low else f"{low} to {high}"
    return f"≥ {low}" if low else f"≤ {high}"


def _bands(judgement: Conformity) -> list[float]:
    ends = judgement.lower, judgement.upper
    return [band for band, end in zip(judgement.guard_band, ends, strict=True) if end is not None]


def band_is_U(notation: Notation, result: Result, judgement: Conformity) -> bool:
    U = contents.stated_result(notation.record, result).U
    return U is not None and all(math.isclose(band, U, rel_tol=1e-6) for band in _bands(judgement))


def rule(notation: Notation, pairs: Sequence[Judged]) -> str:
    """It promises no fixed risk, as that depends on k, the distribution and the other limit."""
    result, judgement = pairs[0]
    text = notation.phrase(f"rule-{judgement.rule}")
    if judgement.rule == "simple":
        return text
    if all(band_is_U(notation, *pair) for pair in pairs):
        return f"{text}; w = U"
    sources = {pair[1].guard_band_from for pair in pairs}
    source = next((notation.phrase(f"band-from-{key}") for key in ("risk", "monte-carlo") if key in sources), "")
    widths = {" and ".join(dict.fromkeys(notation.quantity(w, result.unit) for w in _bands(j))) for _, j in pairs}
    width = f"w = {widths.pop()}" if len(widths) == 1 else notation.phrase("band-varies")
    return f"{text}; {', '.join(filter(None, (width, source)))}"


def _resolution(result: Result, judgement: Conformity) -> float:
    """The least probability, in per cent, that can be told from none. Trials show none below three in their number."""
    trials = (
        result.monte_carlo.trials if result.monte_carlo and judgement.probability_from == "monte-carlo" else math.inf
    )
    return float(Rounding(1, up=True).uncertainty(max(0.01, 300 / trials)))


def probability(notation: Notation, result: Result, judgement: Conformity) -> str:
    if judgement.probability is None:
        return "–"
    per_cent, least = 100 * judgement.probability, _resolution(result, judgement)
    text = f"above {100 - least:g}" if per_cent > 100 - least else f"below {least:g}" if per_cent < least else ""
    return notation.own(f"{text or format(per_cent, '.2f')} %")


def _probability_and_source(notation: Notation, result: Result, judgement: Conformity) -> str:
    if judgement.probability is None:
        return notation.phrase("probability-unknown")
    source = notation.phrase(f"probability-by-{judgement.probability_from}")
    source += notation.phrase("probability-without-bias") if result.bias else ""
    return f"{probability(notation, result, judgement)}, {source} (JCGM 106)"


def false_accept(notation: Notation, pairs: Sequence[Judged]) -> list[tuple[str, str]]:
    """The largest specific risk among the points that pass."""
    passed = [(result, judgement) for result, judgement in pairs if judgement.verdict == "pass"]
    risks = [max(100 * (1 - j.probability), _resolution(r, j)) for r, j in passed if j.probability is not None]
    if not passed or len(risks) < len(passed):
        return []
    risk = f"{float(Rounding(2, up=True).uncertainty(max(risks))):g}"
    return [("Risk of a false pass", notation.phrase("false-accept", risk=risk))]


def global_risk(notation: Notation, pairs: Sequence[Judged]) -> list[tuple[str, str]]:
    if not (risks := [judgement.global_risk for _, judgement in pairs if judgement.global_risk]):
        return []
    largest = {
        key: 100 * max(getattr(risk, key) for risk in risks) for key in ("consumer", "producer", "nonconforming")
    }
    text = notation.phrase("global-risk", **largest)
    return [("Global risks, at most" if len(risks) > 1 else "Global risks", text)]
