"""The record, format 2: plain data that holds a budget, its readings and its results. Numbers are unrounded.

A key with a default is one that format 1 lacks.
"""

import math
from typing import Literal

from metrolab import displays
from metrolab.adapters.readings import Readings
from metrolab.quantities.unit_format import unit_suffix
from metrolab.records.schema import BudgetFile, RoleName
from metrolab.report_items import Data, Section
from metrolab.uncertainty.conformity import Rule, Verdict
from metrolab.uncertainty.gum.sensitivity import Differentiation
from metrolab.wording import Finding

BaseName = Literal["result", "indication", "reference", "nominal", "point", "quantity"]


def finite_or_none(number: float) -> float | None:
    """Return the number as a float, or None if it is infinite or NaN, which JSON cannot hold."""
    if math.isfinite(number):
        return float(number)
    return None


class ComponentRecord(Data, frozen=True, kw_only=True):
    """One component of an input's uncertainty. `u` is in the input's unit, and `dof` is null when infinite."""

    name: str
    type: Literal["A", "B"]
    distribution: str
    u: float
    dof: float | None
    source: str


class InputRecord(Data, frozen=True, kw_only=True):
    """An input quantity as it was evaluated. `left_out` holds the observations that were discarded."""

    unit: str
    value: float
    u: float
    description: str
    source: str
    components: list[ComponentRecord]
    observations: list[float]
    left_out: list[float]


class Row(Data, frozen=True, kw_only=True):
    """One row of an uncertainty budget.

    The sensitivity is in the result's unit per the input's unit, and the share is a fraction of u². A correlation has a
    row of its own, without a sensitivity, whose contribution is the signed square root of its term in u².
    """

    input: str
    component: str
    type: Literal["A", "B"] | None
    distribution: str | None
    estimate: float | None
    unit: str
    u: float | None
    dof: float | None
    sensitivity: float | None
    contribution: float
    share: float


class Histogram(Data, frozen=True, kw_only=True):
    """The fraction of the first 250 000 trials that falls in each of equal bins from `low` to `high`."""

    low: float
    high: float
    parts: list[float]


class MonteCarlo(Data, frozen=True, kw_only=True):
    """The result of the Monte Carlo method (JCGM 101) for one output.

    `mean` and `u` are null where the distribution has none. `gaps` are the distances between the ends of the GUM's
    coverage interval and those of the trials' interval (JCGM 101, 8.2).
    """

    trials: int
    outside_domain: int
    mean: float | None
    u: float | None
    symmetric: tuple[float, float]
    shortest: tuple[float, float]
    within_limits: float | None
    histogram: Histogram
    validates_gum: bool
    tolerance: float
    gaps: tuple[float, float]
    covered: float | None = None  # the fraction of the trials that lies within y ± k·u
    rejects_gum: bool = False  # y ± k·u covers a percentage point less than it claims, or is far too wide


class GlobalRisk(Data, frozen=True, kw_only=True):
    """The consumer's and the producer's risk over all items of a process (JCGM 106, 9.5).

    `nonconforming` is the fraction of the items that lies outside the limits.
    """

    consumer: float
    producer: float
    acceptance: tuple[float | None, float | None]
    nonconforming: float


class Conformity(Data, frozen=True, kw_only=True):
    """The decision on whether a result meets its specification, with the probability that it conforms."""

    rule: Rule
    lower: float | None
    upper: float | None
    guard_band: tuple[float, float]
    verdict: Verdict
    probability: float | None  # null where first order misleads and Monte Carlo was not run
    probability_from: Literal["gum", "monte-carlo", "chi-squared"]
    name: str = ""
    acceptance: tuple[float | None, float | None] = (None, None)  # the acceptance limits, within which a value passes
    guard_band_from: Literal["gum", "monte-carlo", "given", "risk", "chi-squared"] = "gum"
    global_risk: GlobalRisk | None = None


class Comparison(Data, frozen=True, kw_only=True):
    """The comparison of a result with a reference value by the E_n number."""

    reference: float
    U_reference: float
    E_n: float
    satisfactory: bool


class StatedResult(Data, frozen=True, kw_only=True):
    """The value and the uncertainty that the certificate states.

    U and k are null for a Monte Carlo interval that is too asymmetric to have them.
    """

    by: Literal["gum", "symmetric", "shortest"]
    value: float
    u: float | None
    U: float | None
    k: float | None
    U_relative: float | None = None  # U as a fraction of the reading, if the certificate asks for it


class Role(Data, frozen=True, kw_only=True):
    """What a result is: a value, or the error or the correction of an indication against a reference.

    `indication` and `reference` name inputs or equations. They are null for a value, and where the budget names none.
    """

    kind: RoleName
    indication: str | None = None
    reference: str | None = None


class Percentage(Data, frozen=True, kw_only=True):
    """What a percentage is taken of.

    `name` is that of an input, an equation or the result, or else "nominal" or "at". `words` completes "a percentage
    of", as in "the indication V_x". `value` is the magnitude of the base, in the result's unit.
    """

    base: BaseName
    name: str
    words: str
    value: float | None = None


class Result(Data, frozen=True, kw_only=True, dict=True):
    """The result for one output, with its uncertainty budget and any decision on it.

    `dof` is null when infinite. U is k·u plus the magnitude of `bias`, and is at least `cmc`.
    """

    unit: str
    value: float
    u: float
    dof: float | None
    k: float
    U: float
    coverage: float
    statement: str
    interval: tuple[float, float]  # the coverage interval that the certificate states
    u_second_order: float | None
    bias: float | None
    cmc: float | None
    budget: list[Row]
    monte_carlo: MonteCarlo | None
    conformity: Conformity | None
    comparison: Comparison | None
    description: str = ""
    stated: StatedResult | None = None
    is_difference: bool = False  # of two temperatures, which a unit such as K does not show
    role: Role | None = None  # null unless the budget or its method says what the result is
    percentages: dict[str, list[Percentage]] = {}  # by use: "limits", "guard_band", "cmc" or "relative_U"

    def __repr__(self) -> str:
        return displays.as_text(self.statement, self._displayed())

    def _repr_html_(self) -> str:
        return displays.as_html(self.statement, self._displayed())

    def _displayed(self) -> displays.Fields:
        fields = [("u", f"{self.u:.3g}{unit_suffix(self.unit)}")]
        if self.dof is not None:
            fields.append(("Degrees of freedom", f"{self.dof:.3g}"))
        if self.budget:
            largest = max(self.budget, key=lambda row: row.share)
            fields.append(("Largest share", f"{largest.input}, {100 * largest.share:.0f} % of u²"))
        if self.conformity is not None:
            fields.append(("Decision", self.conformity.verdict))
        return fields


class Intermediate(Data, frozen=True, kw_only=True):
    """The value and the standard uncertainty of an equation that is not an output."""

    unit: str
    value: float
    u: float


class StatedFigure(Data, frozen=True, kw_only=True):
    """A number that is stated without an uncertainty, such as a limit of detection."""

    value: float
    unit: str
    description: str = ""


class OutputCorrelation(Data, frozen=True, kw_only=True):
    """The correlation coefficient of two outputs, to first order (`r`) and from the Monte Carlo trials."""

    outputs: tuple[str, str]
    r: float | None
    monte_carlo: float | None


class Ellipse(Data, frozen=True, kw_only=True):
    """The points whose Mahalanobis distance from the centre is at most `k`, for the covariance of `u` and `r`."""

    centre: tuple[float, float]
    u: tuple[float, float]
    r: float
    k: float


class RegionTrials(Data, frozen=True, kw_only=True):
    """The coverage region of two results according to the Monte Carlo trials.

    `covered` is the fraction of the trials within the GUM's ellipse. `plotted` holds the first few trials.
    """

    ellipse: Ellipse
    covered: float | None
    trials: int
    plotted: tuple[list[float], list[float]]


class Region(Data, frozen=True, kw_only=True):
    """A coverage region of two results (JCGM 102). An ellipse is null where it would be a line."""

    outputs: tuple[str, str]
    coverage: float
    dof: float | None
    gum: Ellipse | None
    monte_carlo: RegionTrials | None


class Simulation(Data, frozen=True, kw_only=True):
    """How the Monte Carlo run went.

    `stable` is null for a fixed number of trials. `shortfall` is how far the correlation of the draws fell from the
    coefficient that the budget gives.
    """

    seed: int
    stable: bool | None
    shortfall: float


class SeriesPoint(Data, frozen=True, kw_only=True):
    """The results at one point of a series.

    `value`, `u` and `U` are those of the first output. `inputs` holds the inputs that differ from point to point, and
    `observations` are those of the first of them.
    """

    observations: list[float]
    at: float
    value: float
    u: float
    U: float
    group: str = ""
    results: dict[str, Result] = {}
    inputs: dict[str, InputRecord] = {}
    intermediates: dict[str, Intermediate] = {}
    decision: Verdict | None = None
    figures: dict[str, StatedFigure] = {}


class Plateau(Data, frozen=True, kw_only=True):
    """The value at which a series against time has levelled off, from `start` onward."""

    start: float
    points: int
    value: float
    u: float
    k: float
    U: float
    statement: str


class Series(Data, frozen=True, kw_only=True):
    """The points of a series. `plateau` is null unless the series is against time and has levelled off."""

    output: str
    at_unit: str
    points: list[SeriesPoint]
    plateau: Plateau | None
    at_name: str = ""
    against_time: bool = False


class PythonModel(Data, frozen=True, kw_only=True):
    """The name of a model that is written in Python, and the SHA-256 of its source if that could be read."""

    name: str
    sha256: str | None


class ModelRecord(Data, frozen=True, kw_only=True):
    """The measurement model: its equations, where it was published, and how it was differentiated."""

    title: str
    reference: str
    equations: list[str]
    source: str | None
    python: PythonModel | None
    differentiation: Differentiation
    surrogate: str | None


class Record(Data, frozen=True, kw_only=True):
    """A metrolab record: a budget, its readings and its results. `digest` is the SHA-256 of all the other keys."""

    format: Literal[1, 2]
    title: str
    results: dict[str, Result]
    warnings: list[str]
    departures: list[str]
    missing: list[str]
    model: ModelRecord
    inputs: dict[str, InputRecord]
    intermediates: dict[str, Intermediate]
    correlations: list[OutputCorrelation]
    simulation: Simulation | None
    series: Series | None
    sections: list[Section]
    budget: BudgetFile
    readings: dict[str, Readings]
    sources: dict[str, str]
    budget_file: str
    templates: str | None
    software: dict[str, str]
    digest: str
    findings: list[Finding] = []
    regions: list[Region] = []
    decision: Verdict | None = None  # the worst verdict over all points and specifications
    figures: dict[str, StatedFigure] = {}  # in a series, those of the last point
    printed: dict[str, list[tuple[str, str]]] = {}  # for each edition of the certificate, every line with its heading
