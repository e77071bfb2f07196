"""The tables and keys of a budget file, format 1."""

import datetime
from typing import Any, Literal

from metrolab.adapters.readings import Request
from metrolab.quantities.quantity_text import Written
from metrolab.records.budget_table import BudgetTable
from metrolab.records.curves import CurveTable, LineTable, ValidationTable
from metrolab.uncertainty.conformity import Rule
from metrolab.uncertainty.gum.sensitivity import Differentiation
from metrolab.uncertainty.inputs.type_b import StatedComponent
from metrolab.uncertainty.monte_carlo.trials import Sampling

RoleName = Literal["value", "error", "correction"]


class EarlierResult(BudgetTable, frozen=True, kw_only=True):
    """A result of a record or a certificate, used as an input. `output` may be left out if there is only one."""

    file: str
    output: str | None = None
    at: Written | list[Written] | None = None  # the point, by its reference value and whatever else tells it apart


class InputTable(StatedComponent, frozen=True, kw_only=True):
    """An input quantity: its estimate, and the components of its uncertainty."""

    description: str = ""
    value: Written | None = None
    unit: str | None = None
    observations: list[Written] | None = None
    readings: Request | None = None
    result: EarlierResult | None = None
    groups: list[list[float]] | Request | None = None
    group_sds: list[Written] | None = None
    group_size: int | None = None
    pool_groups: bool = False
    pooled_sd: Written | None = None
    pooled_dof: float | None = None
    n: int | None = None
    differences: bool = False
    discard_first: bool = False
    components: list[StatedComponent] = []
    scatter: str | None = None  # the curve whose residual scatter is its repeatability
    validation: ValidationTable | None = None

    @property
    def typed_groups(self) -> list[list[float]]:
        """The groups of readings that stand in the table itself."""
        if isinstance(self.groups, list):
            return self.groups
        return []

    @property
    def has_pooled_scatter(self) -> bool:
        """Tell whether the input's repeatability comes from other data than its own observations."""
        validated = self.validation is not None and self.validation.has_precision
        return validated or self.scatter is not None or self.pooled_sd is not None


class CorrelationTable(BudgetTable, frozen=True, kw_only=True):
    """The correlation coefficient of every pair of these inputs.

    With "observed", it is estimated from their simultaneous observations.
    """

    inputs: list[str]
    r: float | Literal["observed"]


class Evaluation(BudgetTable, frozen=True, kw_only=True):
    """How the uncertainty is propagated, and which coverage interval is stated."""

    coverage: Written | None = None
    k: float | None = None
    trials: int | Literal["adaptive"] = "adaptive"
    max_trials: int | None = None
    seed: int = 1
    digits: Literal[1, 2, 3] = 2
    sensitivity: Differentiation = "analytic"
    interval: Literal["gum", "symmetric", "shortest"] = "gum"
    sampling: Sampling = "random"
    t_difference: Literal["note", "counts"] = "note"  # a difference from Monte Carlo that comes only from drawing t
    regions: list[list[str]] = []  # pairs of outputs that get a coverage region


class OutputTable(BudgetTable, frozen=True, kw_only=True):
    """An output quantity: the unit in which it is stated, and what it is.

    An error is the indication minus the reference, and a correction is the reference minus the indication.
    """

    unit: str
    description: str = ""
    role: RoleName | None = None
    indication: str | None = None  # the input or equation that the item under test shows
    reference: str | None = None  # the input or equation with which the indication is compared


class Specification(BudgetTable, frozen=True, kw_only=True):
    """The limits that an output must meet, and the decision rule by which it is judged."""

    rule: Rule
    lower: Written | None = None
    upper: Written | None = None
    guard_band: Written | None = None
    name: str = ""
    output: str | None = None
    tolerance: Written | None = None  # the half-width of the limits about `nominal`, or about zero
    nominal: Written | None = None
    of: str | None = None  # the reading of which a percentage is taken
    process: InputTable | None = None  # the items that come to be tested (JCGM 106)
    consumer_risk: Written | None = None


class Reference(BudgetTable, frozen=True, kw_only=True):
    """The known value of a check sample, for the E_n number."""

    value: Written
    expanded: Written
    name: str = ""
    output: str | None = None


class Certificate(BudgetTable, frozen=True, kw_only=True):
    """The administrative fields of ISO/IEC 17025, 7.8."""

    kind: Literal["test-report", "calibration-certificate"] = "test-report"
    number: str = ""
    laboratory: str = ""
    laboratory_address: str = ""
    country: str = ""
    accreditation: str = ""
    location: str = ""
    customer: str = ""
    customer_address: str = ""
    item: str = ""
    item_id: str = ""
    condition: str = ""
    received: datetime.date | None = None
    measured: datetime.date | None = None
    issued: datetime.date | None = None
    authorised_by: str = ""
    method: str = ""
    departures: list[str] = []
    environment: str = ""
    traceability: str = ""
    external_data: str = ""
    remarks: str = ""
    replaces: str = ""
    amendment: str = ""
    cmc: Written | dict[str, Written] | None = None
    logo: str = ""
    decimal_comma: bool = False
    relative_uncertainty: bool = False  # states U as a part of the value too
    significant_digits: Literal[1, 2] = 2  # the digits to which U is rounded
    round_up: bool = False
    # a second copy of each page format, without the annexes; with "pages-only", without the record too
    customer_copy: bool | Literal["pages-only"] = False


class Point(BudgetTable, frozen=True, kw_only=True):
    """One measurement of a series. It holds only what differs from the rest of the budget."""

    at: Written
    group: str = ""  # such as "as found" or "rising"
    inputs: dict[str, Written | InputTable] = {}
    options: dict[str, Any] = {}
    lower: Written | None = None  # these three replace the limits of the first specification
    upper: Written | None = None
    tolerance: Written | None = None


class SeriesTable(Request, frozen=True, kw_only=True):
    """A table of points. Its columns are named for inputs, and rows that share `at` and `group` are repeats."""

    at: str
    decides: str | None = None  # the group whose verdict heads the page


class BudgetFile(BudgetTable, frozen=True, kw_only=True):
    """A metrolab budget: a measurement model, its input quantities, and what to report of its results."""

    format: Literal[1]
    title: str = ""
    method: str | None = None
    options: dict[str, Any] = {}
    units: dict[str, str] = {}  # the units that the budget defines: the size of each, or "base"
    equations: dict[str, str] = {}
    outputs: dict[str, str | OutputTable] = {}
    inputs: dict[str, Written | InputTable] = {}
    lines: dict[str, LineTable] = {}
    curves: dict[str, CurveTable] = {}
    correlations: list[CorrelationTable] = []
    series: list[Point] | SeriesTable = []
    evaluation: Evaluation = Evaluation()
    specification: Specification | list[Specification] | None = None
    reference: Reference | None = None
    certificate: Certificate = Certificate()


def as_table(entry: Written | InputTable) -> InputTable:
    """Return an input as a table. An input that is written as a bare quantity becomes a table with that value."""
    if isinstance(entry, InputTable):
        return entry
    return InputTable(value=entry)


def specifications(spec: BudgetFile) -> list[Specification]:
    """Return the budget's specifications as a list, whether it has none, one or several."""
    if isinstance(spec.specification, list):
        return spec.specification
    if spec.specification is None:
        return []
    return [spec.specification]


def output_tables(spec: BudgetFile) -> dict[str, OutputTable]:
    """Return each output as a table. An output that is written as a bare unit becomes a table with that unit."""
    tables = {}
    for name, entry in spec.outputs.items():
        if isinstance(entry, str):
            tables[name] = OutputTable(unit=entry)
        else:
            tables[name] = entry
    return tables


def point_label(point: Point) -> str:
    """Return how a message names a point: by its place in the series, and by its group if it has one."""
    if point.group:
        return f"{point.at} ({point.group})"
    return str(point.at)
