"""The request that an adapter receives, and the readings that it returns."""

from pathlib import Path
from typing import Any, Literal

from msgspec.structs import replace

from metrolab import limits, wording
from metrolab.adapters.lineage import Lineage, Provenance
from metrolab.report_items import Data, Figure
from metrolab.uncertainty.inputs.type_b import StatedComponent
from metrolab.wording import Finding

TOO_MANY = (
    f"it has more than {limits.OBSERVATIONS} readings. Choose some with first_row and last_row, or read a pressure "
    'trace with adapter = "bubble-peaks".'
)


class ColumnRole(Data, frozen=True, kw_only=True, omit_defaults=True):
    """What a column holds: readings of an input, which belong to one group."""

    input: str
    group: str = ""


class Request(Data, frozen=True, kw_only=True, omit_defaults=True):
    """The `readings` table of a budget. The optional keys say how to read a file that is ambiguous."""

    file: str
    adapter: str = "auto"  # The contents show whether it is a table, a balance's log or a pressure trace.
    column: str | int | None = None
    columns: dict[str, str | ColumnRole] = {}  # by its heading, the input whose readings a column holds
    where: dict[str, str | float] = {}  # only the rows that have these labels or numbers in these columns
    group: str | None = None  # the column of the groups' labels; in a series, by default the column "group"
    ignore: list[str] = []  # columns that neither hold readings nor tell rows apart
    unit: str | None = None
    input_unit: str | None = None  # the unit of the input; metrolab fills it in
    as_repeats: bool = False  # the rows are taken as repeats of one measurement; metrolab fills it in
    may_be_dates: bool = False  # the column is the x of a curve; metrolab fills it in
    ignore_header_unit: bool = False
    sheet: str | int | None = None
    encoding: str | None = None
    separator: Literal[",", ";", "|", "tab", "\t", "space", " ", "none"] | None = None
    decimal: Literal[".", ","] | None = None
    header_row: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    hidden_rows: Literal["skip", "read"] | None = None
    summaries: Literal["skip", "read"] | None = None  # rows that look like a mean or a sum of the others
    signs: Literal["apply", "ignore"] | None = None  # a dash in a cell of its own, a trailing minus, or brackets
    flags: Literal["skip", "read"] | None = None  # readings that are flagged, as by "unstable" or "*"
    across: bool | None = None  # the readings run along a row
    day_first: bool | None = None  # in a date such as 03/04/2026
    time_column: str | int | None = None  # bubble-peaks
    suction: bool | None = None  # bubble-peaks: the bubbles are drawn, so that each is a minimum
    dynamic: bool = False  # bubble-peaks: a series against the bubbles' lifetime
    steps: bool = False  # balance logs
    weight: Literal["net", "gross"] | None = None  # balance logs
    crop: list[int] | None = None  # rod-image
    options: dict[str, str | float | bool] = {}  # for a lab's own adapter

    def path(self, folder: Path) -> Path:
        """Return the path of the file, for a budget that lies in `folder`."""
        return folder / self.file.replace("\\", "/")  # a budget from Windows opens everywhere


class Readings(Data, frozen=True, kw_only=True, omit_defaults=True):
    """The numbers that were read from a file. `rows` and each of `columns` have one entry for each value."""

    values: list[float]
    unit: str | None = None
    rows: list[int] = []
    groups: list[str] = []  # if the values are in groups, the label of each
    columns: dict[str, list[float | None]] = {}
    sheet: str | None = None
    column: str | None = None
    notes: list[str] = []  # remarks that need no action, such as which rows were skipped
    warnings: list[str] = []  # in a record, these include the text of each warning among `findings`
    findings: list[Finding] = []
    components: list[StatedComponent] = []  # the uncertainty that the way of reading adds to the input
    points: list[dict[str, Any]] = []  # if the file holds a series, its points as [[series]] tables
    at_name: str = ""  # the name of the quantity that varies along the series
    figure: Figure | None = None
    ancestors: list[str] = []  # if the file is a record, the SHA-256 of each record that it drew on
    are_dates: bool = False  # the values are dates, as days since 1970-01-01
    is_difference: bool = False  # the values are known to be temperature differences, even if their unit is K
    lineage: Lineage | None = None  # if the file is a record, the sources of the result's uncertainty
    provenance: Provenance | None = None  # if the values are a certified result, whose it is
    file: str = ""
    sha256: str = ""
    adapter: str = ""

    def uncoded_warnings(self) -> list[str]:
        """Return the warnings that are not among the findings, such as those of a laboratory's own adapter."""
        coded = wording.warnings(self.findings)
        return [text for text in self.warnings if text not in coded]

    def as_recorded(self) -> "Readings":
        """Return the readings as a record keeps them, with the text of every warning in `warnings`."""
        return replace(self, warnings=[*self.uncoded_warnings(), *wording.warnings(self.findings)])
