"""The budgets of a series in brief: a line for each point, with a column for each of the largest contributions."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from metrolab.quantities.unit_format import label
from metrolab.records.record import Result
from metrolab.reporting import contents
from metrolab.reporting.document import Block, Paragraph
from metrolab.reporting.documents.certificate import decisions, point_columns
from metrolab.reporting.documents.certificate.point_columns import TextColumn
from metrolab.reporting.documents.notation import Notation, degrees_of_freedom, yes_or_no

_MOST_INPUT_COLUMNS = 6  # The contributions of the remaining inputs share one more.


def at_every_point(notation: Notation, name: str) -> Iterator[Block]:
    """Yield the table of what each input contributes to an output's u at each point, if the record has a series."""
    results = [point.results[name] for point in contents.points(notation.record)]
    if not results:
        return
    columns = [
        *point_columns.place_columns(notation),
        *_contribution_columns(notation, results),
        TextColumn("u", [notation.significant(result.u, 3) for result in results]),
        TextColumn("dof", [_abbreviated(notation.numbers(degrees_of_freedom(result.dof))) for result in results]),
        *_monte_carlo_columns(notation, results),
    ]
    judgements = decisions.judgements(notation, results)
    if len(judgements) == len(results):
        probabilities = [_abbreviated(decisions.probability(notation, judgement)) for judgement in judgements]
        columns.append(TextColumn("Probability of\nconformity", probabilities))

    introduction = f"What each input contributes to u({notation.name(name)}) at each point"
    unit = label(results[0].unit)
    if unit:
        introduction += f", in {unit}"
    yield Paragraph(f"{introduction}:")
    yield point_columns.as_table(columns)


def _abbreviated(text: str) -> str:
    return text.replace("above ", ">").replace("below ", "<")


def _contribution_columns(notation: Notation, results: Sequence[Result]) -> list[TextColumn]:
    """Return a column for each of the largest inputs, and one for the other inputs and the correlations together."""
    largest = _largest_inputs(results)
    variances_at_points = [_variances_by_input(result) for result in results]
    columns = []
    for name in largest:
        cells = [_contribution(notation, variances.get(name, 0.0)) for variances in variances_at_points]
        columns.append(TextColumn(notation.name(name), cells))
    remainders = []
    for variances in variances_at_points:
        remainders.append(sum(variance for name, variance in variances.items() if name not in largest))
    if any(remainders):
        columns.append(TextColumn("Others", [_contribution(notation, variance) for variance in remainders]))
    return columns


def _largest_inputs(results: Sequence[Result]) -> list[str]:
    """Return the inputs whose shares of u², summed over the points, are the largest, in the order of the budget."""
    shares: dict[str, float] = defaultdict(float)
    for result in results:
        for row in result.budget:
            if row.sensitivity is not None:
                shares[row.input] += row.share
    largest = sorted(shares, key=lambda name: -shares[name])[:_MOST_INPUT_COLUMNS]
    return [name for name in shares if name in largest]


def _variances_by_input(result: Result) -> dict[str, float]:
    """Return what each input, and each pair of correlated inputs, adds to u²."""
    variances: dict[str, float] = defaultdict(float)
    for row in result.budget:
        variances[row.input] += contents.variance(row)
    return variances


def _contribution(notation: Notation, variance: float) -> str:
    """Write the root of a variance, with a minus sign if correlations make the variance negative."""
    return notation.significant(math.copysign(math.sqrt(abs(variance)), variance), 2)


def _monte_carlo_columns(notation: Notation, results: Sequence[Result]) -> list[TextColumn]:
    """Return how well Monte Carlo agrees with the GUM at each point, if it was run at all of them."""
    covered = []
    validated = []
    for result in results:
        if result.monte_carlo is None or result.monte_carlo.covered is None:
            return []
        covered.append(notation.per_cent(result.monte_carlo.covered))
        validated.append(yes_or_no(result.monte_carlo.validates_gum))
    return [TextColumn("Trials in\n± k·u", covered), TextColumn("GUM\nvalidated", validated)]
