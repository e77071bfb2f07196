"""The tables of a budget that hold raw data: calibration curves and the validation of a method."""

from typing import Literal

from metrolab.adapters.readings import Request
from metrolab.quantities.quantity_text import Written
from metrolab.records.budget_table import BudgetTable

Column = list[Written] | Request
Weights = Literal["1/x", "1/x^2", "1/y", "1/y^2"]


class DetectionTable(BudgetTable, frozen=True, kw_only=True):
    """What the limits of detection and quantification of a straight line rest on (DIN 32645)."""

    alpha: float = 0.01  # the probability that a blank is taken for a sample that holds the analyte
    beta: float | None = None  # the probability that a sample at the detection limit is missed; by default alpha
    k: float = 3.0  # at the limit of quantification, the half-width of the confidence interval is 1/k of the result


class LineTable(BudgetTable, frozen=True, kw_only=True):
    """A straight-line calibration, which supplies the inputs named by `intercept` and `slope`."""

    slope: str
    intercept: str | None = None
    through_origin: bool = False
    x: list[float] | Request
    y: list[float] | Request
    u_y: list[float] | None = None
    x_unit: str | None = None
    y_unit: str | None = None
    x0: Written | None = None
    weights: Weights | None = None
    detection: DetectionTable | None = None


class CurveTable(BudgetTable, frozen=True, kw_only=True):
    """A calibration curve: a polynomial of some `degree`, a `model`, or a table to `interpolate` in."""

    description: str = ""
    source: str = ""
    x: Column
    y: Column
    x_unit: str | None = None
    y_unit: str | None = None
    x0: Written | None = None
    u_x: Written | Column | None = None
    u_y: Written | Column | None = None
    expanded_y: Written | Column | None = None
    k: float | None = None
    scale_by_scatter: bool = False  # u_x and u_y are only relative weights, and the residuals give their scale
    u_x_common: Written | Column | None = None  # the standard uncertainty of an error that all points share
    u_y_common: Written | Column | None = None
    degree: int | None = None
    through_origin: bool = False
    coefficients: list[str] = []  # the names of a polynomial's coefficients, lowest power first
    model: str | None = None
    start: dict[str, Written] = {}
    interpolate: bool = False
    weights: Weights | None = None  # of the points, which the scatter of a sample follows too
    detection: DetectionTable | None = None


class ProficiencyTests(BudgetTable, frozen=True, kw_only=True):
    """The laboratory's results in proficiency tests, with one entry in each column for each round.

    The uncertainty of the assigned values is given as `u_assigned`, or follows from `s_R` and `laboratories`.
    """

    results: Column
    assigned: Column
    u_assigned: Written | Column | None = None
    s_R: Written | Column | None = None
    laboratories: Column | None = None
    robust: bool = False  # the assigned values are medians or robust means (ISO 13528)


class ReferenceMaterial(BudgetTable, frozen=True, kw_only=True):
    """The laboratory's results for a reference material, and the certified value with its uncertainty."""

    results: Column
    certified: Written
    u: Written | None = None
    expanded: Written | None = None
    k: float | None = None


class ValidationTable(BudgetTable, frozen=True, kw_only=True):
    """The validation and quality-control data of a method, which give its precision and bias.

    They are evaluated by ISO 5725 and Nordtest TR 537.
    """

    relative: bool  # errors grow in proportion to the result
    unit: str | None = None
    source: str = ""
    groups: list[Column] | Request = []
    control: Column | None = None
    group: Column | None = None  # the number of the group of each result in `control`
    control_limit: Written | None = None  # the warning limit of a control chart, 2s
    duplicates: list[Column] = []
    runs: int = 1  # the number of runs, such as days, over which the result's readings are spread
    repeatability_only: bool = False
    proficiency_tests: ProficiencyTests | None = None
    reference_material: ReferenceMaterial | None = None

    @property
    def has_precision(self) -> bool:
        """Tell whether the table has data on precision, and not only on bias."""
        return bool(self.groups or self.duplicates) or self.control is not None or self.control_limit is not None
